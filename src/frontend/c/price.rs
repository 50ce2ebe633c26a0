//! Reads `--price 'f(a, b)=EXPR'`. The amount is a polynomial in the parameters, over the
//! mathematical integers, or else a C expression.

use super::read::{Parsed, Unit};
use crate::algebra::Polynomial;
use crate::frontend::{Error, formula};
use crate::runtime::Deadline;

pub enum Amount {
    /// Parameter `i` is variable `i`.
    Polynomial(Polynomial),
    C(Box<Parsed>),
}

pub struct Price {
    /// As the user wrote it.
    pub text: String,
    pub function: String,
    pub parameters: Vec<String>,
    pub amount: Amount,
}

impl Price {
    /// The tokens of its amount, with the macros of `unit` expanded.
    pub fn words(&self, unit: &Unit, deadline: Deadline) -> Result<Vec<String>, Error> {
        let names = Vec::from_iter(self.parameters.iter().map(String::as_str));
        let amount = self.text.split_once('=').unwrap_or_default().1;
        unit.option_words(("--price", &self.text), amount, &names, deadline)
    }

    /// Whether it is a number that is at least 0.
    pub fn is_constant_charge(&self) -> bool {
        matches!(&self.amount, Amount::Polynomial(amount) if amount.as_constant().is_some_and(|value| !value.is_negative()))
    }
}

fn is_identifier(word: &str) -> bool {
    let is_letter = |c: char| c.is_ascii_alphabetic() || c == '_';
    word.starts_with(is_letter) && word.chars().all(|c| is_letter(c) || c.is_ascii_digit())
}

/// Reads each of `texts`, with the macros and types of `unit`.
pub fn prices(texts: &[String], unit: &Unit, deadline: Deadline) -> Result<Vec<Price>, Error> {
    let mut prices: Vec<Price> = Vec::new();
    for text in texts {
        let wrong = |message: &str| Error::Option {
            option: "--price",
            text: text.clone(),
            message: message.into(),
        };
        let malformed = || wrong("expected a form such as 'f(a, b)=a + 1'");
        let (call, amount) = text.split_once('=').ok_or_else(malformed)?;
        let (function, list) = call.split_once('(').unwrap_or((call, ")"));
        let list = list.trim().strip_suffix(')').ok_or_else(malformed)?;
        let mut names: Vec<&str> = list.split(',').map(str::trim).collect();
        names.pop_if(|last| matches!(*last, "" | "..." | "void"));
        let function = function.trim();
        if !is_identifier(function) || !names.iter().all(|name| is_identifier(name)) {
            return Err(malformed());
        } else if prices.iter().any(|price| price.function == function) {
            return Err(wrong("this function has a price already"));
        } else if (1..names.len())
            .any(|index| names[index] != "_" && names[..index].contains(&names[index]))
        {
            return Err(wrong("two parameters have the same name"));
        }
        let parameters: Vec<String> = names.iter().map(|&name| name.into()).collect();
        let amount = match formula::read(amount, &parameters) {
            Ok(polynomial) if polynomial.is_integral() => Amount::Polynomial(polynomial),
            Ok(_) if amount.contains(['^', '.']) => {
                return Err(wrong(
                    "a price with `^` or a decimal needs whole coefficients",
                ));
            }
            Err(message) if amount.contains('^') => return Err(wrong(&message)),
            _ => Amount::C(
                unit.parse_option(("--price", text), amount, &names, deadline)?
                    .into(),
            ),
        };
        prices.push(Price {
            text: text.clone(),
            function: function.into(),
            parameters,
            amount,
        });
    }
    Ok(prices)
}
