//! Integer intervals. Every operation rounds outward: a bound that overflows is dropped.

use num_traits::ToPrimitive;

use crate::algebra::{Monomial, Polynomial, Rational, Var};

/// The integers between two bounds, either of which may be absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    /// The least value.
    pub low: Option<i128>,
    /// The greatest value.
    pub high: Option<i128>,
}

/// The value of `number`, if it is an integer that fits.
pub fn to_i128(number: &Rational) -> Option<i128> {
    let small = || number.to_i64().map(i128::from);
    let big = || number.to_big().numer().to_i128();
    number.is_integer().then(|| small().or_else(big))?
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

    /// Whether there is no value.
    pub fn is_empty(self) -> bool {
        self.low.zip(self.high).is_some_and(|(l, h)| l > h)
    }

    /// Whether every value is in `other`.
    pub fn is_within(self, other: Self) -> bool {
        self.meet(other) == self
    }

    /// The values in both.
    pub fn meet(self, other: Self) -> Self {
        Self {
            low: self.low.max(other.low),
            high: self.high.into_iter().chain(other.high).min(),
        }
    }

    /// The least interval that holds both.
    pub fn join(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.zip(other.high).map(|(a, b)| a.max(b)),
        }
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

    fn of_terms<'a>(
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

/// An interval for some variables, sorted by variable. Nothing is known of the others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds(pub(super) Vec<(Var, Interval)>);

impl Bounds {
    /// How often facts are applied in turn. More rounds find little, and may never end.
    const ROUNDS: usize = 3;

    /// What is known of `var`.
    pub fn get(&self, var: Var) -> Interval {
        let found = self.0.binary_search_by_key(&var, |entry| entry.0);
        found.map_or(Interval::ALL, |index| self.0[index].1)
    }

    /// The values of `polynomial`.
    pub fn of(&self, polynomial: &Polynomial) -> Interval {
        Interval::of(polynomial, |var| self.get(var))
    }

    /// Adds that `var` is in `range`.
    pub fn restrict(&mut self, var: Var, range: Interval) {
        match self.0.binary_search_by_key(&var, |entry| entry.0) {
            Ok(index) => self.0[index].1 = self.0[index].1.meet(range),
            Err(index) => self.0.insert(index, (var, range)),
        }
    }

    /// The bounds once each of `facts` is `>= 0`, unless that is seen to be impossible.
    pub fn given<'a>(
        mut self,
        facts: impl Iterator<Item = &'a Polynomial> + Clone,
    ) -> Option<Self> {
        for _ in 0..Self::ROUNDS {
            let mut changed = false;
            for fact in facts.clone() {
                if self.of(fact).high.is_some_and(|high| high < 0) {
                    return None;
                }
                for index in 0..fact.terms().len() {
                    if let Some((var, range)) = self.solve(fact, index)
                        && !self.get(var).is_within(range)
                    {
                        self.restrict(var, range);
                        if self.get(var).is_empty() {
                            return None;
                        }
                        changed = true;
                    }
                }
            }
            if !changed {
                break;
            }
        }
        Some(self)
    }

    /// What `fact` says of the variable in its term `index`, if that term is linear.
    fn solve(&self, fact: &Polynomial, index: usize) -> Option<(Var, Interval)> {
        let terms = fact.terms();
        let &[var] = terms[index].0.factors() else {
            return None;
        };
        let others = terms[..index].iter().chain(&terms[index + 1..]);
        let rest = Interval::of_terms(others, &|var| self.get(var)).high?;
        let coefficient = to_i128(&terms[index].1)?;
        let slack = rest.div_euclid(coefficient.checked_abs()?);
        let range = if coefficient > 0 {
            Interval::at_least(slack.checked_neg()?)
        } else {
            Interval {
                low: None,
                high: Some(slack),
            }
        };
        Some((var, range))
    }
}
