//! The grammar of polynomials, which `--limit`, `--price` and `.koat` files share. A polynomial is
//! expanded as it is read, and every expansion is paid for before it is made.
//!
//! ```text
//! sum     = product { ( "+" | "-" ) product }
//! product = signed { ( "*" | "/" ) signed }
//! signed  = ( "-" | "+" ) signed | operand [ "^" signed ]
//! ```

use crate::algebra::{Polynomial, Rational};

/// The most bits in a coefficient.
pub const MAX_BITS: u64 = 4096;

/// What can be wrong with the arithmetic itself. Each language has its own words for it.
#[derive(Clone, Copy)]
pub enum Fault {
    TooDeep,
    DegreeTooHigh,
    NumberTooLong,
    ExponentNotNatural,
    ExponentTooHigh,
    /// By something other than a nonzero number, or in a language that has none.
    Division,
}

/// A reader of some language that has polynomials in it.
pub trait Arithmetic {
    /// A polynomial, or whatever else an operand can be.
    type Value: From<Polynomial>;
    type Error;

    const MAX_NESTING: usize;
    const MAX_DEGREE: usize;
    const MAX_EXPONENT: usize;
    /// Whether coefficients may be fractions.
    const DIVIDES: bool;

    /// Takes `operator`, however the language spells it, if it comes next.
    fn accept(&mut self, operator: char) -> bool;
    /// A number, a name, or something in parentheses, that lies `depth` levels deep.
    fn operand(&mut self, depth: usize) -> Result<Self::Value, Self::Error>;
    fn as_polynomial(&self, value: Self::Value) -> Result<Polynomial, Self::Error>;
    fn pay_for_product(&mut self, left: &Polynomial, right: &Polynomial)
    -> Result<(), Self::Error>;
    fn pay_for_terms(&mut self, count: usize) -> Result<(), Self::Error>;
    fn error(&self, fault: Fault) -> Self::Error;

    /// `base` to an `exponent` that is not a constant, if the language has such powers.
    fn exponential(
        &mut self,
        _base: Polynomial,
        _exponent: Polynomial,
    ) -> Result<Polynomial, Self::Error> {
        Err(self.error(Fault::ExponentNotNatural))
    }

    fn require(&self, holds: bool, fault: Fault) -> Result<(), Self::Error> {
        holds.then_some(()).ok_or_else(|| self.error(fault))
    }

    fn accept_either(&mut self, operators: [char; 2]) -> Option<char> {
        operators.into_iter().find(|&one| self.accept(one))
    }

    fn sum(&mut self, depth: usize) -> Result<Self::Value, Self::Error> {
        let first = self.product(depth)?;
        let mut next = self.accept_either(['+', '-']);
        if next.is_none() {
            return Ok(first);
        }

        let mut terms = self.as_polynomial(first)?.terms().to_vec();
        while let Some(sign) = next {
            let summand = self.product(depth)?;
            let summand = self.as_polynomial(summand)?;
            terms.extend_from_slice(if sign == '-' { -&summand } else { summand }.terms());
            next = self.accept_either(['+', '-']);
        }
        self.pay_for_terms(terms.len())?;
        Ok(Polynomial::new(terms).into())
    }

    fn product(&mut self, depth: usize) -> Result<Self::Value, Self::Error> {
        let mut value = self.signed(depth)?;
        while let Some(operator) = self.accept_either(['*', '/']) {
            self.require(operator == '*' || Self::DIVIDES, Fault::Division)?;
            let factor = self.signed(depth)?;
            let (left, mut right) = (self.as_polynomial(value)?, self.as_polynomial(factor)?);
            if operator == '/' {
                let divisor = right.as_constant().filter(|divisor| !divisor.is_zero());
                let divisor = divisor.ok_or_else(|| self.error(Fault::Division))?;
                right = Polynomial::constant(divisor.recip());
            }
            value = self.times(&left, &right)?.into();
        }
        Ok(value)
    }

    fn signed(&mut self, depth: usize) -> Result<Self::Value, Self::Error> {
        self.require(depth <= Self::MAX_NESTING, Fault::TooDeep)?;
        let Some(sign) = self.accept_either(['-', '+']) else {
            return self.power(depth);
        };
        let operand = self.signed(depth + 1)?;
        let operand = self.as_polynomial(operand)?;
        let factor = Polynomial::constant(if sign == '-' { -1 } else { 1 });
        Ok(self.times(&factor, &operand)?.into())
    }

    fn power(&mut self, depth: usize) -> Result<Self::Value, Self::Error> {
        let base = self.operand(depth)?;
        if !self.accept('^') {
            return Ok(base);
        }

        let exponent = self.signed(depth + 1)?;
        let (base, exponent) = (self.as_polynomial(base)?, self.as_polynomial(exponent)?);
        if exponent.degree() > 0 {
            return Ok(self.exponential(base, exponent)?.into());
        }
        let is_natural = |number: &Rational| number.is_integer() && !number.is_negative();
        let exponent = exponent.as_constant().filter(is_natural);
        let exponent = exponent.ok_or_else(|| self.error(Fault::ExponentNotNatural))?;
        let exponent = exponent.to_i64().map_or(usize::MAX, |small| small as usize);
        self.require(exponent <= Self::MAX_EXPONENT, Fault::ExponentTooHigh)?;

        let one = Polynomial::constant(1);
        let power = (0..exponent).try_fold(one, |power, _| self.times(&power, &base))?;
        Ok(power.into())
    }

    fn times(&mut self, left: &Polynomial, right: &Polynomial) -> Result<Polynomial, Self::Error> {
        let degree = left.degree() + right.degree();
        self.require(degree <= Self::MAX_DEGREE, Fault::DegreeTooHigh)?;
        self.pay_for_product(left, right)?;

        let product = left * right;
        let is_short = product.terms().iter().all(|term| term.1.bits() <= MAX_BITS);
        self.require(is_short, Fault::NumberTooLong)?;
        Ok(product)
    }
}
