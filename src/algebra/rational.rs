//! Rationals that are two machine words until they outgrow them.
//!
//! A value that fits the small form always has it, so equality and hashing are structural.

pub(crate) mod big;
pub(crate) mod gcd;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// An exact rational number.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// In lowest terms; the denominator is positive and the numerator is not `i64::MIN`.
    Small(i64, i64),
    Big(Box<BigRational>),
}
use Repr::{Big, Small};

fn small(value: i128) -> Option<i64> {
    i64::try_from(value).ok().filter(|&v| v != i64::MIN)
}

#[inline]
fn gcd(a: i64, b: i64) -> i64 {
    gcd::of_words(a.unsigned_abs(), b.unsigned_abs()) as i64
}

/// `value / divisor`, without the slow instruction in the commonest case.
#[inline]
fn divided(value: i64, divisor: i64) -> i128 {
    i128::from(if divisor > 1 { value / divisor } else { value })
}

impl Rational {
    /// Zero.
    pub const ZERO: Self = Self(Small(0, 1));
    /// One.
    pub const ONE: Self = Self(Small(1, 1));

    /// `numerator / denominator`; the denominator must not be zero.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        Self::from(numerator) / Self::from(denominator)
    }

    #[inline]
    fn from_lowest_terms(numerator: i128, denominator: i128) -> Self {
        match (small(numerator), small(denominator)) {
            (Some(n), Some(d)) => Self(Small(n, d)),
            _ => Self::from_double_words(numerator, denominator),
        }
    }

    #[cold]
    fn from_double_words(numerator: i128, denominator: i128) -> Self {
        Self(Big(Box::new(BigRational::new_raw(
            numerator.into(),
            denominator.into(),
        ))))
    }

    fn parts(&self) -> big::Parts<'_> {
        match &self.0 {
            Small(n, d) => (Cow::Owned((*n).into()), Cow::Owned((*d).into())),
            Big(value) => (Cow::Borrowed(value.numer()), Cow::Borrowed(value.denom())),
        }
    }

    /// The same value as a `BigRational`.
    pub fn to_big(&self) -> BigRational {
        match &self.0 {
            Small(n, d) => BigRational::new_raw((*n).into(), (*d).into()),
            Big(value) => (**value).clone(),
        }
    }

    /// The value, if it is an integer of the small form.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(n, 1) => Some(n),
            _ => None,
        }
    }

    /// An approximation, for ranking candidates only.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(n, d) => *n as f64 / *d as f64,
            Big(value) => big::quotient(value.numer(), value.denom()),
        }
    }

    /// The length in bits of the longer of numerator and denominator.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Small(n, d) => u64::from(64 - (n.abs() | d).leading_zeros()),
            Big(value) => value.numer().bits().max(value.denom().bits()),
        }
    }

    /// Roughly how many operations on small values one operation on this value costs.
    #[inline]
    pub fn work(&self) -> u64 {
        match &self.0 {
            Small(..) => 1,
            Big(_) => 10 + self.bits() / 4 + (self.bits() / 64).pow(2),
        }
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn sign(&self) -> i32 {
        match &self.0 {
            Small(n, _) => n.signum() as i32,
            Big(value) if value.is_negative() => -1,
            Big(_) => 1,
        }
    }

    /// Whether the value is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    /// Whether the value is 1.
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1, 1))
    }

    /// Whether the value is above 0.
    pub fn is_positive(&self) -> bool {
        self.sign() > 0
    }

    /// Whether the value is below 0.
    pub fn is_negative(&self) -> bool {
        self.sign() < 0
    }

    /// Whether the denominator is 1.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, d) => *d == 1,
            Big(value) => value.is_integer(),
        }
    }

    /// The absolute value.
    pub fn abs(&self) -> Self {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    /// The greatest integer that is not above the value.
    pub fn floor(&self) -> Self {
        match &self.0 {
            Small(n, d) => Self(Small(n.div_euclid(*d), 1)),
            Big(value) => value.floor().into(),
        }
    }

    /// The least integer that is not below the value.
    pub fn ceil(&self) -> Self {
        -(-self).floor()
    }

    /// `1 / self`; the value must not be zero.
    pub fn recip(&self) -> Self {
        assert!(!self.is_zero(), "division by zero");
        match &self.0 {
            Small(n, d) => Self(Small(d * n.signum(), n.abs())),
            Big(value) => value.recip().into(),
        }
    }

    /// The greatest rational of which both values are integer multiples; 0 for two zeros.
    pub fn gcd(&self, other: &Self) -> Self {
        if let (Small(a, b), Small(c, d)) = (&self.0, &other.0) {
            let lcm = i128::from(b / gcd(*b, *d)) * i128::from(*d);
            return Self::from_lowest_terms(gcd(*a, *c).into(), lcm);
        }
        self.on_big(other, big::common_measure)
    }

    #[inline]
    fn sum(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Small(a, 1), Small(c, 1)) => Self::from(i128::from(*a) + i128::from(*c)),
            _ => self.sum_of_fractions(other),
        }
    }

    /// Knuth's addition (TAOCP 4.5.1), which keeps the operands of each gcd small.
    fn sum_of_fractions(&self, other: &Self) -> Self {
        let (&Small(a, b), &Small(c, d)) = (&self.0, &other.0) else {
            return match (self.is_zero(), other.is_zero()) {
                (true, _) => other.clone(),
                (_, true) => self.clone(),
                _ => self.on_big(other, big::sum),
            };
        };
        let common = gcd(b, d);
        let top = i128::from(a) * divided(d, common) + i128::from(c) * divided(b, common);
        if top == 0 {
            return Self::ZERO;
        }
        if common == 1 {
            return Self::from_lowest_terms(top, i128::from(b) * i128::from(d));
        }
        let shared = gcd(
            small(top).unwrap_or_else(|| (top % i128::from(common)) as i64),
            common,
        );
        let top = small(top).map_or_else(|| top / i128::from(shared), |top| divided(top, shared));
        Self::from_lowest_terms(top, divided(b, common) * divided(d, shared))
    }

    #[inline]
    fn product(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Small(a, 1), Small(c, 1)) => Self::from(i128::from(*a) * i128::from(*c)),
            _ => self.product_of_fractions(other),
        }
    }

    fn product_of_fractions(&self, other: &Self) -> Self {
        let (&Small(a, b), &Small(c, d)) = (&self.0, &other.0) else {
            return self.on_big(other, big::product);
        };
        let (first, second) = (gcd(a, d), gcd(c, b));
        Self::from_lowest_terms(
            divided(a, first) * divided(c, second),
            divided(b, second) * divided(d, first),
        )
    }

    #[cold]
    fn on_big(&self, other: &Self, operation: fn(big::Parts, big::Parts) -> BigRational) -> Self {
        operation(self.parts(), other.parts()).into()
    }

    #[cold]
    fn compare_big(&self, other: &Self) -> Ordering {
        self.sign().cmp(&other.sign()).then_with(|| {
            let ((a, b), (c, d)) = (self.parts(), other.parts());
            (&*a * &*d).cmp(&(&*c * &*b))
        })
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<BigRational> for Rational {
    fn from(value: BigRational) -> Self {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(n), Some(d)) if n != i64::MIN => Self(Small(n, d)),
            _ => Self(Big(Box::new(value))),
        }
    }
}

impl From<BigInt> for Rational {
    fn from(value: BigInt) -> Self {
        BigRational::from_integer(value).into()
    }
}

macro_rules! from_integer {
    ($($type:ty),*) => {$(
        impl From<$type> for Rational {
            #[inline]
            fn from(value: $type) -> Self {
                Self::from_lowest_terms(value as i128, 1)
            }
        }
    )*};
}
from_integer!(i32, i64, i128, u64, usize);

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Small(n, d) => Rational(Small(-n, *d)),
            Big(value) => Rational(Big(Box::new(-&**value))),
        }
    }
}

impl Neg for Rational {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

macro_rules! operator {
    ($trait:ident $method:ident $(, $assign:ident $assign_method:ident)?: |$a:ident, $b:ident| $body:expr) => {
        operator!(@one $trait $method, &Rational, &Rational, $a, $b, $body);
        operator!(@one $trait $method, &Rational, Rational, $a, $b, $body);
        operator!(@one $trait $method, Rational, &Rational, $a, $b, $body);
        operator!(@one $trait $method, Rational, Rational, $a, $b, $body);
        $(impl<T: std::borrow::Borrow<Rational>> $assign<T> for Rational {
            #[inline]
            fn $assign_method(&mut self, other: T) {
                *self = $trait::$method(&*self, other.borrow());
            }
        })?
    };
    (@one $trait:ident $method:ident, $left:ty, $right:ty, $a:ident, $b:ident, $body:expr) => {
        impl $trait<$right> for $left {
            type Output = Rational;
            #[inline]
            fn $method(self, other: $right) -> Rational {
                let apply = |$a: &Rational, $b: &Rational| $body;
                apply(&self, &other)
            }
        }
    };
}
operator!(Add add, AddAssign add_assign: |a, b| a.sum(b));
operator!(Sub sub, SubAssign sub_assign: |a, b| a.sum(&-b));
operator!(Mul mul, MulAssign mul_assign: |a, b| a.product(b));
operator!(Div div: |a, b| a.product(&b.recip()));

impl std::iter::Sum for Rational {
    fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
        values.fold(Self::ZERO, |total, value| total + value)
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a, b), Small(c, d)) => {
                (i128::from(*a) * i128::from(*d)).cmp(&(i128::from(*c) * i128::from(*b)))
            }
            _ => self.compare_big(other),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(n, 1) => write!(f, "{n}"),
            Small(n, d) => write!(f, "{n}/{d}"),
            Big(value) => write!(f, "{value}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Rational {
    type Err = num_rational::ParseRatioError;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<BigRational>().map(Self::from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_big_rationals_around_the_word_limit() {
        let parts = [
            0,
            1,
            -1,
            2,
            6,
            -15,
            1 << 32,
            i64::MAX - 1,
            i64::MAX,
            i64::MIN,
        ];
        let values: Vec<BigRational> = itertools::iproduct!(parts, &parts[1..])
            .map(|(n, &d)| BigRational::new(n.into(), d.into()))
            .collect();
        for (a, b) in itertools::iproduct!(&values, &values) {
            let (x, y) = (Rational::from(a.clone()), Rational::from(b.clone()));
            assert_eq!(&x + &y, (a + b).into());
            assert_eq!(&x - &y, (a - b).into());
            assert_eq!(&x * &y, (a * b).into());
            assert_eq!(x.cmp(&y), a.cmp(b));
            assert_eq!(x.floor(), a.floor().into());
            assert_eq!(x.ceil(), a.ceil().into());
            if !y.is_zero() {
                assert_eq!(&x / &y, (a / b).into());
                assert!((&x / x.gcd(&y)).is_integer());
            }
        }
    }
}
