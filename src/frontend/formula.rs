//! Reads a polynomial over named inputs. A name is matched as a whole, spaces aside, so it may be
//! any C text, such as `v->len` or `strlen(s)`.

use super::{Error, Limit};
use crate::algebra::{Polynomial, Rational, Var};

/// The most pairs of terms that one product may multiply.
const MAX_PRODUCT: usize = 100_000;
/// The most bits in a coefficient.
const MAX_BITS: u64 = 4096;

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

impl<'a> Reader<'a> {
    fn eat(&mut self, symbol: char) -> bool {
        let rest = self.rest.trim_start().strip_prefix(symbol);
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    fn sum(&mut self, depth: usize) -> Result<Polynomial, String> {
        let mut value = self.product(depth)?;
        loop {
            if self.eat('+') {
                value = &value + &self.product(depth)?;
            } else if self.eat('-') {
                value = &value - &self.product(depth)?;
            } else {
                return Ok(value);
            }
        }
    }

    fn product(&mut self, depth: usize) -> Result<Polynomial, String> {
        let mut value = self.power(depth)?;
        loop {
            let factor = if self.eat('*') {
                self.power(depth)?
            } else if self.eat('/') {
                let divisor = self.power(depth)?.as_constant().filter(|d| !d.is_zero());
                Polynomial::constant(divisor.ok_or("a divisor must be a nonzero number")?.recip())
            } else {
                return Ok(value);
            };
            value = multiply(&value, &factor)?;
        }
    }

    fn power(&mut self, depth: usize) -> Result<Polynomial, String> {
        if depth > Limit::Nesting.value() {
            return Err(format!("past the limit of {}", Limit::Nesting));
        }
        if self.eat('-') {
            return Ok(-&self.power(depth + 1)?);
        }
        if self.eat('+') {
            return self.power(depth + 1);
        }
        let base = self.atom(depth)?;
        if !self.eat('^') {
            return Ok(base);
        }
        let exponent = self.power(depth + 1)?.as_constant();
        let exponent = exponent
            .filter(Rational::is_integer)
            .and_then(|e| e.to_i64());
        let exponent = exponent
            .filter(|&e| (0..=MAX_BITS as i64).contains(&e))
            .ok_or_else(|| format!("an exponent must be a whole number from 0 to {MAX_BITS}"))?;
        (0..exponent).try_fold(Polynomial::constant(1), |all, _| multiply(&all, &base))
    }

    fn atom(&mut self, depth: usize) -> Result<Polynomial, String> {
        let names = self.names.iter().enumerate();
        let matches = names.filter_map(|(index, name)| Some((index, self.after(name)?)));
        if let Some((index, rest)) = matches.min_by_key(|(_, rest)| rest.len()) {
            self.rest = rest;
            return Ok(Var::new(index).into());
        }
        if self.eat('(') {
            let value = self.sum(depth + 1)?;
            let closed = self.eat(')');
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

fn multiply(left: &Polynomial, right: &Polynomial) -> Result<Polynomial, String> {
    if left.degree() + right.degree() > Limit::Degree.value() {
        return Err(format!("past the limit of {}", Limit::Degree));
    }
    if left.terms().len() * right.terms().len() > MAX_PRODUCT {
        return Err(format!("past the limit of {MAX_PRODUCT} terms"));
    }
    let product = left * right;
    if product.terms().iter().any(|(_, c)| c.bits() > MAX_BITS) {
        return Err(format!("past the limit of {MAX_BITS} bits in a number"));
    }
    Ok(product)
}
