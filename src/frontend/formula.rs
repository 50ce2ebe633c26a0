//! Reads a polynomial over named inputs. A name is matched as a whole, spaces aside, so it may be
//! any C text, such as `v->len` or `strlen(s)`.

use super::arithmetic::{Arithmetic, Fault, MAX_BITS};
use super::{Error, Limit};
use crate::algebra::{Polynomial, Var};

/// The most pairs of terms that one product may multiply.
const MAX_PRODUCT: usize = 100_000;

/// Reads the value of `--limit`: numbers, `inputs`, parentheses and `+ - * / ^`.
pub fn parse_polynomial(text: &str, inputs: &[String]) -> Result<Polynomial, Error> {
    read(text, inputs).map_err(|message| Error::Option {
        option: "--limit",
        text: text.into(),
        message,
    })
}

/// The polynomial, in which `names[i]` is variable `i`, or what is wrong with the text.
pub(super) fn read(text: &str, names: &[String]) -> Result<Polynomial, String> {
    let mut reader = Reader { rest: text, names };
    let value = reader.sum(0)?;
    match reader.rest.trim() {
        "" => Ok(value),
        rest => Err(format!("expected an operator before `{rest}`")),
    }
}

struct Reader<'a> {
    rest: &'a str,
    names: &'a [String],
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

    fn operand(&mut self, depth: usize) -> Result<Polynomial, String> {
        let names = self.names.iter().enumerate();
        let matches = names.filter_map(|(index, name)| Some((index, self.after(name)?)));
        if let Some((index, rest)) = matches.min_by_key(|(_, rest)| rest.len()) {
            self.rest = rest;
            return Ok(Var::new(index).into());
        }
        if self.accept('(') {
            let value = self.sum(depth + 1)?;
            let closed = self.accept(')');
            return closed.then_some(value).ok_or("a `)` is missing".into());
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
