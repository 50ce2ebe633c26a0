//! Terms: reading them, and computing those whose arguments are constants.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::blame::exactly;
use super::error::Fault;
use super::limits::Limit;
use super::meter::Meter;
use super::polynomial::{Polynomial, Substitution};
use crate::certificate::{self, Builtin};

/// Its arguments are integral, and as many as its function takes.
#[derive(Clone, PartialEq)]
pub(super) struct Term {
    function: Builtin,
    pub arguments: Vec<Polynomial>,
}

/// A term with its value.
pub(super) type Known = (Term, Polynomial);

impl Meter {
    pub fn read_term(
        &self,
        (function, arguments): &certificate::Term,
        in_scope: impl Fn(usize) -> bool,
    ) -> Result<Term, Fault> {
        exactly("arguments", function.arity(), arguments.len())?;
        let arguments = arguments
            .iter()
            .map(|argument| self.read_integral_over(argument, &in_scope));
        Ok(Term {
            function: *function,
            arguments: arguments.collect::<Result<_, _>>()?,
        })
    }

    /// `term` with an integral substitution made in its arguments.
    pub fn instantiate<'s>(
        &self,
        term: &Term,
        substitution: &Substitution<'s>,
    ) -> Result<Term, Fault> {
        let substituted = |argument| self.substitute(argument, substitution);
        let arguments = term.arguments.iter().map(substituted);
        Ok(Term {
            function: term.function,
            arguments: arguments.collect::<Result<_, _>>()?,
        })
    }

    /// The value of `term`: computed if its arguments are constants, and otherwise the latest that is `known`.
    pub fn look_up(&self, term: &Term, known: &[Known]) -> Result<Polynomial, Fault> {
        let arguments = &term.arguments;
        let is_constant = |argument: &Polynomial| argument.variables().next().is_none();
        if arguments.iter().all(is_constant) {
            let integer = |index: usize| arguments[index].constant_term().to_integer();
            let value = self.compute(term.function, &integer(0), &integer(arguments.len() - 1))?;
            return Ok(Polynomial::constant(&value.into()));
        }

        self.work(known.len() * arguments.iter().map(Polynomial::size).sum::<usize>())?;
        let latest = known.iter().rfind(|(other, _)| other == term);
        let (_, value) = latest.ok_or(Fault::Missing("the value of a term"))?;
        self.work(value.size())?;
        Ok(value.clone())
    }

    /// `function` of its `first` argument and its `last`.
    fn compute(&self, function: Builtin, first: &BigInt, last: &BigInt) -> Result<BigInt, Fault> {
        let words = 1 + (first.bits() + last.bits()) as usize / 64;
        self.work(words * words)?;
        let count = last.max(&BigInt::zero()).to_usize().unwrap_or(usize::MAX);
        Ok(match function {
            Builtin::Log2 if first.is_positive() => (first.bits() - 1).into(),
            Builtin::Sqrt if first.is_positive() => first.sqrt(),
            Builtin::Power if !last.is_negative() => {
                let bits = count.saturating_mul(first.bits().max(1) as usize);
                Limit::ComputedBits.admit(bits)?;
                self.work(bits)?;
                first.pow(count as u32)
            }
            Builtin::Quotient if !last.is_zero() => first.div_floor(last),
            Builtin::Harmonic => {
                self.work(count.saturating_mul(words))?;
                (1..=count)
                    .map(|divisor| first.div_floor(&divisor.into()))
                    .sum()
            }
            _ => BigInt::zero(),
        })
    }
}
