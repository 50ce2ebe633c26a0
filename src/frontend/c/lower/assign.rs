//! Assignments, and what they pay when the variable is called `cost`.

use lang_c::ast::{BinaryOperator as Binary, BinaryOperatorExpression, Expression};

use super::place::Place;
use super::syntax::{compound, name_of};
use super::{Expr, Lowerer, Result, Value};
use crate::algebra::Polynomial;
use crate::certificate::CostModel;
use crate::frontend::c::types::Int;

/// Whether `expression` is a sum in which `cost` is added.
fn adds_to_cost(mut expression: &Expr) -> bool {
    while let Expression::BinaryOperator(sum) = &expression.node {
        match sum.node.operator.node {
            Binary::Plus if adds_to_cost(&sum.node.rhs) => return true,
            Binary::Plus | Binary::Minus => expression = &sum.node.lhs,
            _ => return false,
        }
    }
    name_of(expression) == Some("cost")
}

impl<'u> Lowerer<'u> {
    fn is_cost(&self, target: &Expr) -> bool {
        self.job.model == CostModel::Ticks && !self.muted && name_of(target) == Some("cost")
    }

    pub(super) fn assign(&mut self, syntax: &'u BinaryOperatorExpression) -> Result<Value> {
        let operator = compound(&syntax.operator.node);
        let is_cost = self.is_cost(&syntax.lhs);
        if is_cost && operator.is_none() && adds_to_cost(&syntax.rhs) {
            let amount = self.split_sum(&syntax.rhs)?;
            let place = self.place(&syntax.lhs)?;
            self.pay(amount.clone());
            return self.add_exactly(&place, &amount);
        }
        // The right side goes first, so that the left one sees all that its calls forget.
        let mut places = self.unordered(2, |this, index| match index {
            0 => this.value(&syntax.rhs).map(Place::Value),
            _ => this.place(&syntax.lhs),
        })?;
        let (place, value) = (places.swap_remove(1), self.load(places.swap_remove(0))?);
        if is_cost {
            self.pay_for(&place, operator.as_ref(), &value);
        }
        match operator {
            Some(operator) => Ok(self.update(&place, &operator, value)?.1),
            None => self.store(&place, value),
        }
    }

    /// The value of a sum that adds `cost`, without that term.
    fn split_sum(&mut self, sum: &'u Expr) -> Result<Polynomial> {
        let Expression::BinaryOperator(binary) = &sum.node else {
            return Ok(Polynomial::zero());
        };
        let sides = [&*binary.node.lhs, &*binary.node.rhs];
        let inner =
            usize::from(binary.node.operator.node == Binary::Plus && adds_to_cost(sides[1]));
        let mut places = self.unordered(2, |this, index| {
            let value = match index == inner {
                true => this
                    .visit_here(|this| this.split_sum(sides[index]))
                    .map(|rest| Value::int(Int::LONG, rest))?,
                false => this.value(sides[index])?,
            };
            Ok(Place::Value(value))
        })?;
        let right = self.load(places.swap_remove(1))?;
        let left = self.load(places.swap_remove(0))?;
        let (left, right) = (self.integer(&left), self.integer(&right));
        let adds = binary.node.operator.node == Binary::Plus;
        Ok(if adds { &left + &right } else { &left - &right })
    }

    /// Adds `amount` to `place`, wrapping only if its type does.
    fn add_exactly(&mut self, place: &Place, amount: &Polynomial) -> Result<Value> {
        let old = self.load(place.clone())?;
        let sum = &self.integer(&old) + amount;
        let new = match old.ty.int() {
            Some(int) => Value::int(int, self.fit(sum, int)),
            None => Value::unknown(old.ty),
        };
        self.store(place, new)
    }

    /// Pays for applying `operator` and `value` to `cost`.
    fn pay_for(&mut self, place: &Place, operator: Option<&Binary>, value: &Value) {
        let amount = self.integer(value);
        match operator.filter(|_| place.ty().pointee().is_none()) {
            Some(Binary::Plus) => self.pay(amount),
            Some(Binary::Minus) => self.pay(-&amount),
            None if amount.is_zero() => {}
            _ => self.refuse("an assignment to `cost` that neither adds to it nor clears it; if it is no cost counter, use --cost loops"),
        }
    }

    /// Applies a compound assignment. Gives the old value and the new.
    fn update(&mut self, place: &Place, operator: &Binary, value: Value) -> Result<(Value, Value)> {
        let old = self.load(place.clone())?;
        let new = self.arithmetic(operator, old.clone(), value)?;
        Ok((old, self.store(place, new)?))
    }

    /// `++` or `--`.
    pub(super) fn step(
        &mut self,
        target: &'u Expr,
        operator: Binary,
        gives_old: bool,
    ) -> Result<Value> {
        let place = self.place(target)?;
        let one = Value::int(Int::INT, Polynomial::constant(1));
        if self.is_cost(target) {
            self.pay_for(&place, Some(&operator), &one);
        }
        let saved = match &place {
            Place::Register(..) if gives_old => {
                Some(self.load(place.clone()).and_then(|old| self.keep(old))?)
            }
            _ => None,
        };
        let (old, new) = self.update(&place, &operator, one)?;
        Ok(if gives_old { saved.unwrap_or(old) } else { new })
    }
}
