//! Polynomials and conditions, expanded as they are read.
//!
//! One grammar reads both, since a parenthesis may open either. Every expansion is paid for before
//! it is made.

use std::collections::HashMap;

use itertools::iproduct;
use num_bigint::BigInt;

use super::error::{
    Budget, Cause, Error, MAX_ALTERNATIVES, MAX_BITS, MAX_DEGREE, MAX_NESTING, at_most,
};
use super::lexer::Lexer;
use crate::algebra::{Polynomial, Rational, Var};

/// A union of regions; in a region, each polynomial is `>= 0`.
pub type Condition = Vec<Vec<Polynomial>>;

enum Value {
    Number(Polynomial),
    Condition(Condition),
}

/// Reads expressions, and numbers their variables in order of appearance.
pub struct Parser<'a, 'b> {
    pub lexer: Lexer<'a>,
    pub variables: HashMap<&'a str, Var>,
    pub budget: &'b mut Budget,
    depth: usize,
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
    pub fn new(text: &'a str, budget: &'b mut Budget) -> Self {
        Self {
            lexer: Lexer::new(text),
            variables: HashMap::new(),
            budget,
            depth: 0,
        }
    }

    pub fn polynomial(&mut self) -> Result<Polynomial, Error> {
        let value = self.sum()?;
        self.number(value)
    }

    pub fn condition(&mut self) -> Result<Condition, Error> {
        let value = self.disjunction()?;
        self.truth(value)
    }

    /// Places a failure at the current line.
    pub fn here<T>(&self, result: Result<T, Cause>) -> Result<T, Error> {
        result.map_err(|cause| cause.at(self.lexer.line()))
    }

    pub fn spend(&mut self, terms: usize) -> Result<(), Error> {
        let paid = self.budget.spend(terms);
        self.here(paid)
    }

    fn number(&self, value: Value) -> Result<Polynomial, Error> {
        match value {
            Value::Number(number) => Ok(number),
            Value::Condition(_) => self.here(Err(Cause::Syntax {
                expected: "a polynomial".into(),
                found: "a condition".into(),
            })),
        }
    }

    fn truth(&self, value: Value) -> Result<Condition, Error> {
        match value {
            Value::Condition(condition) => Ok(condition),
            Value::Number(_) => Err(self.lexer.unexpected("a comparison")),
        }
    }

    fn disjunction(&mut self) -> Result<Value, Error> {
        let mut value = self.conjunction()?;
        while matches!(self.lexer.peek(), "||" | "\\/") {
            let mut union = self.truth(value)?;
            self.lexer.advance();
            let next = self.conjunction()?;
            union.extend(self.truth(next)?);
            self.alternatives(union.len())?;
            value = Value::Condition(union);
        }
        Ok(value)
    }

    fn conjunction(&mut self) -> Result<Value, Error> {
        let mut value = self.comparison()?;
        while matches!(self.lexer.peek(), "&&" | "/\\") {
            let left = self.truth(value)?;
            self.lexer.advance();
            let right = self.comparison()?;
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

    fn comparison(&mut self) -> Result<Value, Error> {
        let left = self.sum()?;
        if !["<", "<=", ">", ">=", "=", "==", "!="].contains(&self.lexer.peek()) {
            return Ok(left);
        }
        let left = self.number(left)?;
        let operator = self.lexer.advance();
        let above = &left - &self.polynomial()?;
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

    fn sum(&mut self) -> Result<Value, Error> {
        let first = self.product()?;
        if !matches!(self.lexer.peek(), "+" | "-") {
            return Ok(first);
        }
        let mut terms = self.number(first)?.terms().to_vec();
        while matches!(self.lexer.peek(), "+" | "-") {
            let minus = self.lexer.advance() == "-";
            let next = self.product()?;
            let next = self.number(next)?;
            terms.extend_from_slice(if minus { -&next } else { next }.terms());
        }
        self.spend(terms.len())?;
        Ok(Value::Number(Polynomial::new(terms)))
    }

    fn product(&mut self) -> Result<Value, Error> {
        let mut value = self.signed()?;
        while self.lexer.accept(&["*"]) {
            let factor = self.signed()?;
            let (left, right) = (self.number(value)?, self.number(factor)?);
            value = Value::Number(self.times(&left, &right)?);
        }
        if matches!(self.lexer.peek(), "/" | "%") {
            return self.here(Err(Cause::Unsupported("a division")));
        }
        Ok(value)
    }

    fn times(&mut self, left: &Polynomial, right: &Polynomial) -> Result<Polynomial, Error> {
        let degree = left.degree() + right.degree();
        self.here(at_most(degree, MAX_DEGREE, "factors in a term"))?;
        self.spend(weight(left).saturating_mul(weight(right)))?;
        let product = left * right;
        let bits = product.terms().iter().map(|(_, c)| c.bits()).max();
        self.bits(bits.unwrap_or(0) as usize)?;
        Ok(product)
    }

    fn bits(&self, bits: usize) -> Result<(), Error> {
        self.here(at_most(bits, MAX_BITS as usize, "bits in a number"))
    }

    fn signed(&mut self) -> Result<Value, Error> {
        self.depth += 1;
        self.here(at_most(self.depth, MAX_NESTING, "levels of nesting"))?;
        let value = if self.lexer.accept(&["-"]) {
            let operand = self.signed()?;
            let operand = self.number(operand)?;
            self.spend(weight(&operand))?;
            Value::Number(-&operand)
        } else if self.lexer.accept(&["!"]) {
            let operand = self.signed()?;
            let operand = self.truth(operand)?;
            Value::Condition(self.negation(&operand)?)
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Result<Value, Error> {
        let base = self.atom()?;
        if !self.lexer.accept(&["^", "**"]) {
            return Ok(base);
        }
        let exponent = self.signed()?;
        let (base, exponent) = (self.number(base)?, self.number(exponent)?);
        let Some(exponent) = exponent.as_constant().filter(|e| !e.is_negative()) else {
            let cause = Cause::Unsupported("an exponent that is not a natural number");
            return self.here(Err(cause));
        };
        let exponent = exponent.to_i64().map_or(usize::MAX, |e| e as usize);
        self.here(at_most(exponent, MAX_DEGREE, "on an exponent"))?;
        let one = Polynomial::constant(1);
        let power = (0..exponent).try_fold(one, |power, _| self.times(&power, &base))?;
        Ok(Value::Number(power))
    }

    fn atom(&mut self) -> Result<Value, Error> {
        self.spend(1)?;
        if self.lexer.accept(&["("]) {
            let value = self.disjunction()?;
            self.lexer.expect(")")?;
            return Ok(value);
        }
        let token = self.lexer.peek();
        let value = if token.starts_with(|c: char| c.is_ascii_digit()) {
            // A digit holds more than three bits; this keeps a long number from being converted.
            self.bits(3 * token.len())?;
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
