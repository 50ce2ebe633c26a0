//! Arithmetic on fractions in lowest terms of which one is beyond a word.
//!
//! `BigRational`'s own operators take a slow gcd of their full-size results, even for integers.

use std::borrow::Cow;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::gcd::of_integers;

/// A numerator and a positive denominator.
pub type Parts<'a> = (Cow<'a, BigInt>, Cow<'a, BigInt>);

fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if a.magnitude().is_one() || b.is_one() {
        BigInt::ONE
    } else {
        of_integers(a, b)
    }
}

fn divided<'a>(value: &'a BigInt, divisor: &BigInt) -> Cow<'a, BigInt> {
    if divisor.is_one() {
        Cow::Borrowed(value)
    } else {
        Cow::Owned(value / divisor)
    }
}

pub fn sum((a, b): Parts, (c, d): Parts) -> BigRational {
    let (top, common, rest) = if b == d {
        (&*a + &*c, b.into_owned(), BigInt::ONE)
    } else {
        let common = gcd(&b, &d);
        let (b, d) = (divided(&b, &common), divided(&d, &common));
        (&*a * &*d + &*c * &*b, common, &*b * &*d)
    };
    if top.is_zero() {
        return BigRational::zero();
    }
    let shared = gcd(&top, &common);
    if shared.is_one() {
        return BigRational::new_raw(top, rest * common);
    }
    BigRational::new_raw(top / &shared, rest * (common / shared))
}

pub fn product((a, b): Parts, (c, d): Parts) -> BigRational {
    let (first, second) = (gcd(&a, &d), gcd(&c, &b));
    BigRational::new_raw(
        &*divided(&a, &first) * &*divided(&c, &second),
        &*divided(&b, &second) * &*divided(&d, &first),
    )
}

/// The gcd of the numerators over the lcm of the denominators.
pub fn common_measure((a, b): Parts, (c, d): Parts) -> BigRational {
    BigRational::new_raw(gcd(&a, &c), &*divided(&b, &gcd(&b, &d)) * &*d)
}

/// Roughly `top / bottom`, even if neither fits a float.
pub fn quotient(top: &BigInt, bottom: &BigInt) -> f64 {
    let leading = |value: &BigInt| {
        let mut words = value.iter_u64_digits();
        let high = words.next_back().unwrap_or(0);
        let low = words.next_back().unwrap_or(0);
        let size = high as f64 + low as f64 / 2_f64.powi(64);
        (
            if value.sign() == num_bigint::Sign::Minus {
                -size
            } else {
                size
            },
            value.bits().div_ceil(64) as i64,
        )
    };
    let ((top, top_words), (bottom, bottom_words)) = (leading(top), leading(bottom));
    top / bottom * 2_f64.powi(64 * (top_words - bottom_words).clamp(-17, 17) as i32)
}
