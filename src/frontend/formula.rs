//! Reads a polynomial over named inputs. A name is matched as a whole, spaces aside, so it may be
//! any C text, such as `v->len` or `strlen(s)`.

use super::arithmetic::{Arithmetic, Fault, MAX_BITS};
use super::{Error, Limit};
use crate::algebra::{Polynomial, Var};
use crate::certificate::Builtin;
use crate::system::Term;

/// The most pairs of terms that one product may multiply.
const MAX_PRODUCT: usize = 100_000;
/// The most terms in a limit, and the greatest base of a power.
const MAX_TERMS: usize = 16;
const MAX_BASE: i64 = 1024;

/// Reads numbers, `inputs`, parentheses and `+ - * / ^`.
pub fn parse_polynomial(text: &str, inputs: &[String]) -> Result<Polynomial, Error> {
    read(text, inputs).map_err(|message| wrong_limit(text, message))
}

/// Reads the value of `--limit`, which may also have `log2(e)`, `sqrt(e)` and powers of a constant. The variables of
/// those terms follow the inputs.
pub fn parse_limit(text: &str, inputs: &[String]) -> Result<(Polynomial, Vec<Term>), Error> {
    let mut reader = Reader {
        rest: text,
        names: inputs,
        terms: Some(Vec::new()),
    };
    let limit = reader
        .whole()
        .map_err(|message| wrong_limit(text, message))?;
    Ok((limit, reader.terms.unwrap_or_default()))
}

fn wrong_limit(text: &str, message: String) -> Error {
    Error::Option {
        option: "--limit",
        text: text.into(),
        message,
    }
}

/// The polynomial, in which `names[i]` is variable `i`, or what is wrong with the text.
pub(super) fn read(text: &str, names: &[String]) -> Result<Polynomial, String> {
    Reader {
        rest: text,
        names,
        terms: None,
    }
    .whole()
}

struct Reader<'a> {
    rest: &'a str,
    names: &'a [String],
    /// Those so far, if terms are allowed.
    terms: Option<Vec<Term>>,
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl Arithmetic for Reader<'_> {
    type Value = Polynomial;
    type Error = String;

    const MAX_NESTING: usize = Limit::Nesting.value();
    const MAX_DEGREE: usize = Limit::Degree.value();
    const MAX_EXPONENT: usize = MAX_BITS as usize;
    const DIVIDES: bool = true;

    fn accept(&mut self, symbol: char) -> bool {
        let rest = self.rest.trim_start().strip_prefix(symbol);
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    fn as_polynomial(&self, value: Polynomial) -> Result<Polynomial, String> {
        Ok(value)
    }

    fn pay_for_product(&mut self, left: &Polynomial, right: &Polynomial) -> Result<(), String> {
        match left.terms().len() * right.terms().len() {
            ..=MAX_PRODUCT => Ok(()),
            _ => Err(format!("past the limit of {MAX_PRODUCT} terms")),
        }
    }

    fn pay_for_terms(&mut self, _: usize) -> Result<(), String> {
        Ok(())
    }

    fn error(&self, fault: Fault) -> String {
        match fault {
            Fault::TooDeep => format!("past the limit of {}", Limit::Nesting),
            Fault::DegreeTooHigh => format!("past the limit of {}", Limit::Degree),
            Fault::NumberTooLong => format!("past the limit of {MAX_BITS} bits in a number"),
            Fault::ExponentNotNatural | Fault::ExponentTooHigh => {
                format!("an exponent must be a whole number from 0 to {MAX_BITS}")
            }
            Fault::Division => "a divisor must be a nonzero number".into(),
        }
    }

    fn exponential(
        &mut self,
        base: Polynomial,
        exponent: Polynomial,
    ) -> Result<Polynomial, String> {
        let is_base = base
            .as_constant()
            .and_then(|value| value.to_i64())
            .is_some_and(|base| (2..=MAX_BASE).contains(&base));
        match self.terms {
            None => Err(self.error(Fault::ExponentNotNatural)),
            Some(_) if is_base => self.term(Term::new(Builtin::Power, [base, exponent])),
            Some(_) => Err(format!(
                "an exponent with an input in it needs a base from 2 to {MAX_BASE}"
            )),
        }
    }

    fn operand(&mut self, depth: usize) -> Result<Polynomial, String> {
        for (start, function) in [("log2(", Builtin::Log2), ("sqrt(", Builtin::Sqrt)] {
            if let Some(rest) = self.after(start).filter(|_| self.terms.is_some()) {
                self.rest = rest;
                let argument = self.enclosed(depth)?;
                return self.term(Term::new(function, [argument]));
            }
        }
        let names = self.names.iter().enumerate();
        let matches = names.filter_map(|(index, name)| Some((index, self.after(name)?)));
        if let Some((index, rest)) = matches.min_by_key(|(_, rest)| rest.len()) {
            self.rest = rest;
            return Ok(Var::new(index).into());
        }
        if self.accept('(') {
            return self.enclosed(depth);
        }
        let text = self.rest.trim_start();
        let end = text.find(|c| !is_word(c) && c != '.');
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        self.rest = rest;
        match word.chars().next() {
            None if text.is_empty() => Err("a number or an input is missing at the end".into()),
            None => Err(format!("expected a number or an input at `{text}`")),
            Some('0'..='9' | '.') => number(word).ok_or(format!("`{word}` is not a number")),
            Some(_) if self.names.is_empty() => Err(format!("`{word}` is not an input")),
            Some(_) => Err(format!(
                "`{word}` is not an input; the inputs are {}",
                self.names.join(", ")
            )),
        }
    }
}

impl<'a> Reader<'a> {
    fn whole(&mut self) -> Result<Polynomial, String> {
        let value = self.sum(0)?;
        match self.rest.trim() {
            "" => Ok(value),
            rest => Err(format!("expected an operator before `{rest}`")),
        }
    }

    /// What follows a `(`, up to its `)`.
    fn enclosed(&mut self, depth: usize) -> Result<Polynomial, String> {
        let value = self.sum(depth + 1)?;
        self.accept(')')
            .then_some(value)
            .ok_or("a `)` is missing".into())
    }

    /// The value of `term`, or its variable.
    fn term(&mut self, term: Term) -> Result<Polynomial, String> {
        let (inputs, terms) = (self.names.len(), self.terms.get_or_insert_default());
        if !term.operand().is_integral() || term.vars().any(|var| var.index() >= inputs) {
            return Err("`log2`, `sqrt` and exponents take a polynomial in the inputs, with whole coefficients".into());
        } else if let Some(value) = term.as_constant() {
            return Ok(Polynomial::constant(value));
        } else if !terms.contains(&term) {
            terms.push(term.clone());
        }
        let place = terms
            .iter()
            .take(MAX_TERMS)
            .position(|known| *known == term);
        let place = place.ok_or(format!(
            "past the limit of {MAX_TERMS} logarithms, roots and powers"
        ))?;
        Ok(Var::new(inputs + place).into())
    }

    /// What follows `name`, if the text starts with it.
    fn after(&self, name: &str) -> Option<&'a str> {
        let (mut rest, mut in_word) = (self.rest, false);
        for character in name.chars() {
            if !(in_word && is_word(character)) {
                rest = rest.trim_start();
            }
            if character != ' ' {
                rest = rest.strip_prefix(character)?;
            }
            in_word = is_word(character);
        }
        (!(in_word && rest.starts_with(is_word))).then_some(rest)
    }
}

/// A decimal such as `12`, `0.5` or `1e6`.
fn number(word: &str) -> Option<Polynomial> {
    let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (digits, exponent) = (format!("{whole}{fraction}"), exponent.parse::<u8>().ok()?);
    if digits.len() as u64 > MAX_BITS || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let ten = num_bigint::BigInt::from(10);
    let numerator = digits.parse::<num_bigint::BigInt>().ok()? * ten.pow(exponent.into());
    let value = num_rational::BigRational::new(numerator, ten.pow(fraction.len() as u32));
    Some(Polynomial::constant(value))
}
