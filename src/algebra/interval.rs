//! Integer intervals. Their ends are exact rationals, or else machine integers, on which every
//! operation rounds outward: a bound that overflows is dropped.

use num_traits::ToPrimitive;

use super::{Monomial, Polynomial, Rational, Var};

/// The integers between two bounds, either of which may be absent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interval<T = i128> {
    /// The least value.
    pub low: Option<T>,
    /// The greatest value.
    pub high: Option<T>,
}

/// The value of `number`, if it is an integer that fits.
pub fn to_i128(number: &Rational) -> Option<i128> {
    let small = || number.to_i64().map(i128::from);
    let big = || number.to_big().numer().to_i128();
    number.is_integer().then(|| small().or_else(big))?
}

impl<T: Clone + Ord> Interval<T> {
    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    /// Whether every value is in `other`.
    pub fn is_within(&self, other: Self) -> bool {
        self.meet(other) == *self
    }

    /// The values in both.
    pub fn meet(&self, other: Self) -> Self {
        Self {
            low: self.low.clone().max(other.low),
            high: self.high.iter().cloned().chain(other.high).min(),
        }
    }

    /// The least interval that holds both.
    pub fn join(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.zip(other.high).map(|(a, b)| a.max(b)),
        }
    }

    /// The value that is nearest to `wish`.
    pub fn nearest(&self, wish: T) -> T {
        let capped = self.high.iter().cloned().fold(wish, T::min);
        self.low.iter().cloned().fold(capped, T::max)
    }

    /// Both ends, if it has both.
    pub fn ends(self) -> Option<(T, T)> {
        self.low.zip(self.high)
    }
}

impl Interval<Rational> {
    /// The union, if it leaves out no integer between the two.
    pub fn union(&self, other: &Self) -> Option<Self> {
        let mut overlap = self.meet(other.clone());
        overlap.high = overlap.high.map(|high| high + Rational::ONE);
        (!overlap.is_empty()).then(|| self.clone().join(other.clone()))
    }
}

impl Interval {
    /// All integers.
    pub const ALL: Self = Self {
        low: None,
        high: None,
    };

    /// The integers from `low` to `high`.
    pub const fn new(low: i128, high: i128) -> Self {
        Self {
            low: Some(low),
            high: Some(high),
        }
    }

    /// The integers from `low` up.
    pub const fn at_least(low: i128) -> Self {
        Self {
            low: Some(low),
            high: None,
        }
    }

    /// The only value, if there is exactly one.
    pub fn value(self) -> Option<i128> {
        self.low.filter(|_| self.low == self.high)
    }

    /// The bounds of `self` that `other` keeps to.
    pub fn widen(self, other: Self) -> Self {
        let both = self.join(other);
        Self {
            low: self.low.filter(|_| self.low == both.low),
            high: self.high.filter(|_| self.high == both.high),
        }
    }

    /// The facts that put `value` in the interval.
    pub fn facts(self, value: &Polynomial) -> impl Iterator<Item = Polynomial> + use<> {
        let above = self.low.map(|low| value - &Polynomial::constant(low));
        let below = self.high.map(|high| (-value).plus(high));
        above.into_iter().chain(below)
    }

    /// The values of `polynomial` when each variable is in its `range`.
    pub fn of(polynomial: &Polynomial, range: impl Fn(Var) -> Self) -> Self {
        Self::of_terms(polynomial.terms().iter(), &range)
    }

    /// As [`Self::of`], for the sum of `terms`.
    pub fn of_terms<'a>(
        terms: impl Iterator<Item = &'a (Monomial, Rational)>,
        range: &impl Fn(Var) -> Self,
    ) -> Self {
        terms.fold(Self::new(0, 0), |sum, (monomial, coefficient)| {
            let factor = to_i128(coefficient).map_or(Self::ALL, |c| Self::new(c, c));
            let factors = monomial.factors().iter();
            sum.plus(factors.fold(factor, |product, &var| product.times(range(var))))
        })
    }

    fn plus(self, other: Self) -> Self {
        let add = |a: Option<i128>, b: Option<i128>| a?.checked_add(b?);
        Self {
            low: add(self.low, other.low),
            high: add(self.high, other.high),
        }
    }

    fn times(self, other: Self) -> Self {
        let multiply = |a: Option<i128>, b: Option<i128>| a?.checked_mul(b?);
        let (low, high) = match self.value() {
            Some(0) => (Some(0), Some(0)),
            Some(1..) => (
                multiply(self.low, other.low),
                multiply(self.low, other.high),
            ),
            Some(_) => (
                multiply(self.low, other.high),
                multiply(self.low, other.low),
            ),
            None if self.low >= Some(0) && other.low >= Some(0) => (
                multiply(self.low, other.low).or(Some(0)),
                multiply(self.high, other.high),
            ),
            None => {
                let corners = [self.low, self.high]
                    .map(|a| [multiply(a, other.low), multiply(a, other.high)]);
                let corners = corners.as_flattened();
                let low = corners.iter().copied().min().flatten();
                (low, low.and(corners.iter().copied().max().flatten()))
            }
        };
        Self { low, high }
    }
}
