//! Metered sums and products of rationals, which stay in lowest terms and of limited length.
//!
//! `BigRational`'s own operators take several gcds even for integers, so they are not used.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::blame::require;
use super::error::Fault;
use super::limits::Limit;
use super::meter::Meter;
use crate::certificate::Number;

pub(super) fn integer(value: i64) -> BigRational {
    BigRational::from_integer(value.into())
}

fn bits(value: &BigRational) -> usize {
    value.numer().bits().max(value.denom().bits()) as usize
}

/// The value of a written number.
pub(super) fn read(number: &Number) -> Result<&BigRational, Fault> {
    Limit::WrittenBits.admit(bits(&number.0))?;
    Ok(&number.0)
}

/// The value of a written number that must be an integer.
pub(super) fn read_integer(number: &Number) -> Result<&BigRational, Fault> {
    require(number.0.is_integer(), Fault::Fractional)?;
    read(number)
}

impl Meter {
    pub fn add(&self, a: &BigRational, b: &BigRational) -> Result<BigRational, Fault> {
        self.operate(a, b)?;
        if a.denom() == b.denom() {
            return self.reduce(a.numer() + b.numer(), a.denom().clone());
        }
        let numerator = a.numer() * b.denom() + b.numer() * a.denom();
        self.reduce(numerator, a.denom() * b.denom())
    }

    pub fn multiply(&self, a: &BigRational, b: &BigRational) -> Result<BigRational, Fault> {
        self.operate(a, b)?;
        self.reduce(a.numer() * b.numer(), a.denom() * b.denom())
    }

    pub fn copy(&self, value: &BigRational) -> Result<BigRational, Fault> {
        self.work(4 * (bits(value) / 64))?;
        Ok(value.clone())
    }

    /// Charges enough for both the time and the memory of one operation.
    fn operate(&self, a: &BigRational, b: &BigRational) -> Result<(), Fault> {
        let words = (bits(a) + bits(b)) / 64;
        self.work(1 + 4 * words + words * words / 64)
    }

    fn reduce(&self, mut numerator: BigInt, mut denominator: BigInt) -> Result<BigRational, Fault> {
        if !denominator.is_one() {
            let divisor = self.gcd(numerator.abs(), denominator.clone())?;
            if !divisor.is_one() {
                numerator /= &divisor;
                denominator /= divisor;
            }
        }
        let value = BigRational::new_raw(numerator, denominator);
        Limit::ComputedBits.admit(bits(&value))?;
        Ok(value)
    }

    fn gcd(&self, mut a: BigInt, mut b: BigInt) -> Result<BigInt, Fault> {
        while !b.is_zero() {
            self.work(2 + a.bits() as usize / 512)?;
            if let (Some(a), Some(b)) = (a.to_u64(), b.to_u64()) {
                return Ok(a.gcd(&b).into());
            }
            let remainder = a % &b;
            (a, b) = (b, remainder);
        }
        Ok(a)
    }
}
