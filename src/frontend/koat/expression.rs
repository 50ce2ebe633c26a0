//! Polynomials and conditions, expanded as they are read.
//!
//! One grammar reads both, since a parenthesis may open either. Every expansion is paid for before
//! it is made.

use std::collections::HashMap;

use itertools::iproduct;
use num_bigint::BigInt;

use super::error::{Allowance, Cause, Error, MAX_ALTERNATIVES, MAX_DEGREE, MAX_NESTING, at_most};
use super::lexer::Lexer;
use crate::algebra::{Polynomial, Rational, Var};
use crate::frontend::arithmetic::{Arithmetic, Fault, MAX_BITS};

/// A union of regions; in a region, each polynomial is `>= 0`.
pub type Condition = Vec<Vec<Polynomial>>;

pub enum Value {
    Number(Polynomial),
    Condition(Condition),
}

impl From<Polynomial> for Value {
    fn from(number: Polynomial) -> Self {
        Self::Number(number)
    }
}

/// Reads expressions, and numbers their variables in order of appearance.
pub struct Parser<'a, 'b> {
    pub lexer: Lexer<'a>,
    pub variables: HashMap<&'a str, Var>,
    pub allowance: &'b mut Allowance,
}

/// How many terms it takes to store these.
pub fn size<'a>(polynomials: impl IntoIterator<Item = &'a Polynomial>) -> usize {
    polynomials.into_iter().map(|p| 1 + weight(p)).sum()
}

/// The number of terms, in which one of high degree or with a long coefficient counts for more.
fn weight(polynomial: &Polynomial) -> usize {
    let terms = polynomial.terms().iter();
    terms
        .map(|(monomial, c)| 1 + monomial.degree() / 6 + c.bits() as usize / 64)
        .sum()
}

impl<'a, 'b> Parser<'a, 'b> {
    pub fn new(text: &'a str, allowance: &'b mut Allowance) -> Self {
        Self {
            lexer: Lexer::new(text),
            variables: HashMap::new(),
            allowance,
        }
    }

    pub fn polynomial(&mut self) -> Result<Polynomial, Error> {
        self.polynomial_at(1)
    }

    fn polynomial_at(&mut self, depth: usize) -> Result<Polynomial, Error> {
        let value = self.sum(depth)?;
        self.as_polynomial(value)
    }

    pub fn condition(&mut self) -> Result<Condition, Error> {
        let value = self.disjunction(1)?;
        self.truth(value)
    }

    /// Places a failure at the current line.
    pub fn here<T>(&self, result: Result<T, Cause>) -> Result<T, Error> {
        result.map_err(|cause| cause.at(self.lexer.line()))
    }

    pub fn spend(&mut self, terms: usize) -> Result<(), Error> {
        let paid = self.allowance.spend(terms);
        self.here(paid)
    }

    fn truth(&self, value: Value) -> Result<Condition, Error> {
        match value {
            Value::Condition(condition) => Ok(condition),
            Value::Number(_) => Err(self.lexer.unexpected("a comparison")),
        }
    }

    fn disjunction(&mut self, depth: usize) -> Result<Value, Error> {
        let mut value = self.conjunction(depth)?;
        while matches!(self.lexer.peek(), "||" | "\\/") {
            let mut union = self.truth(value)?;
            self.lexer.advance();
            let next = self.conjunction(depth)?;
            union.extend(self.truth(next)?);
            self.alternatives(union.len())?;
            value = Value::Condition(union);
        }
        Ok(value)
    }

    fn conjunction(&mut self, depth: usize) -> Result<Value, Error> {
        let mut value = self.comparison(depth)?;
        while matches!(self.lexer.peek(), "&&" | "/\\") {
            let left = self.truth(value)?;
            self.lexer.advance();
            let right = self.comparison(depth)?;
            let right = self.truth(right)?;
            value = Value::Condition(self.both(left, &right)?);
        }
        Ok(value)
    }

    fn alternatives(&self, count: usize) -> Result<(), Error> {
        self.here(at_most(count, MAX_ALTERNATIVES, "alternatives in a guard"))
    }

    pub fn both(&mut self, mut left: Condition, right: &Condition) -> Result<Condition, Error> {
        self.alternatives(left.len() * right.len())?;
        self.spend(left.len() * size(right.iter().flatten()))?;
        if let [facts] = &right[..] {
            for region in &mut left {
                region.extend_from_slice(facts);
            }
            return Ok(left);
        }
        self.spend(right.len() * size(left.iter().flatten()))?;
        let pairs = iproduct!(&left, right);
        Ok(pairs.map(|(a, b)| [&a[..], b].concat()).collect())
    }

    fn negation(&mut self, condition: &Condition) -> Result<Condition, Error> {
        condition.iter().try_fold(vec![vec![]], |outside, region| {
            let fails = region.iter().map(|fact| vec![fact.complement()]);
            self.both(outside, &fails.collect())
        })
    }

    fn comparison(&mut self, depth: usize) -> Result<Value, Error> {
        let left = self.sum(depth)?;
        if !["<", "<=", ">", ">=", "=", "==", "!="].contains(&self.lexer.peek()) {
            return Ok(left);
        }
        let left = self.as_polynomial(left)?;
        let operator = self.lexer.advance();
        let above = &left - &self.polynomial_at(depth)?;
        let below = -&above;
        Ok(Value::Condition(match operator {
            "<" => vec![vec![below.plus(-1)]],
            "<=" => vec![vec![below]],
            ">" => vec![vec![above.plus(-1)]],
            ">=" => vec![vec![above]],
            "!=" => vec![vec![below.plus(-1)], vec![above.plus(-1)]],
            _ => vec![vec![above, below]],
        }))
    }
}

impl Arithmetic for Parser<'_, '_> {
    type Value = Value;
    type Error = Error;

    const MAX_NESTING: usize = MAX_NESTING;
    const MAX_DEGREE: usize = MAX_DEGREE;
    const MAX_EXPONENT: usize = MAX_DEGREE;
    const DIVIDES: bool = false;

    fn accept(&mut self, operator: char) -> bool {
        match operator {
            '^' => self.lexer.accept(&["^", "**"]),
            '/' => self.lexer.accept(&["/", "%"]),
            _ => self.lexer.accept(&[operator.encode_utf8(&mut [0; 4])]),
        }
    }

    fn as_polynomial(&self, value: Value) -> Result<Polynomial, Error> {
        match value {
            Value::Number(number) => Ok(number),
            Value::Condition(_) => self.here(Err(Cause::Syntax {
                expected: "a polynomial".into(),
                found: "a condition".into(),
            })),
        }
    }

    fn pay_for_product(&mut self, left: &Polynomial, right: &Polynomial) -> Result<(), Error> {
        self.spend(weight(left).saturating_mul(weight(right)))
    }

    fn pay_for_terms(&mut self, count: usize) -> Result<(), Error> {
        self.spend(count)
    }

    fn error(&self, fault: Fault) -> Error {
        let past = |limit, what| Cause::TooLarge { what, limit };
        let cause = match fault {
            Fault::TooDeep => past(MAX_NESTING, "levels of nesting"),
            Fault::DegreeTooHigh => past(MAX_DEGREE, "factors in a term"),
            Fault::NumberTooLong => past(MAX_BITS as usize, "bits in a number"),
            Fault::ExponentTooHigh => past(MAX_DEGREE, "on an exponent"),
            Fault::ExponentNotNatural => {
                Cause::Unsupported("an exponent that is not a natural number")
            }
            Fault::Division => Cause::Unsupported("a division"),
        };
        cause.at(self.lexer.line())
    }

    fn operand(&mut self, depth: usize) -> Result<Value, Error> {
        self.spend(1)?;
        if self.lexer.accept(&["!"]) {
            let operand = self.signed(depth + 1)?;
            let operand = self.truth(operand)?;
            return Ok(Value::Condition(self.negation(&operand)?));
        } else if self.lexer.accept(&["("]) {
            let value = self.disjunction(depth + 1)?;
            self.lexer.expect(")")?;
            return Ok(value);
        }

        let token = self.lexer.peek();
        let value = if token.starts_with(|c: char| c.is_ascii_digit()) {
            // A digit holds more than three bits; this keeps a long number from being converted.
            self.require(3 * token.len() as u64 <= MAX_BITS, Fault::NumberTooLong)?;
            let number: BigInt = token.parse().expect("the token is all digits");
            Value::Number(Polynomial::constant(Rational::from(number)))
        } else if !self.lexer.at_name() {
            return Err(self.lexer.unexpected("a number, a variable or `(`"));
        } else if let Some(&var) = self.variables.get(token) {
            Value::Number(var.into())
        } else if matches!(token, "TRUE" | "true") {
            Value::Condition(vec![vec![]])
        } else if matches!(token, "FALSE" | "false") {
            Value::Condition(vec![])
        } else {
            let var = Var::new(self.variables.len());
            self.variables.insert(token, var);
            Value::Number(var.into())
        };
        self.lexer.advance();
        Ok(value)
    }
}
