//! Conditions, as branches. One whose outcome is plain leaves no code, so that it can be part of a
//! constant expression.

use lang_c::ast::{
    BinaryOperator as Binary, ConditionalExpression, Expression, UnaryOperator as Unary,
};

use super::syntax::{chained_comparison, conjuncts, is_chained_comparison, is_pure};
use super::{Data, Expr, Lowerer, Result, Value, identity};
use crate::algebra::{Interval, Polynomial};
use crate::frontend::c::code::{Label, MemoryOp, Op, Origin, Test};
use crate::frontend::c::types::{Int, Kind, Type};

/// Whether `operator` gives a truth value.
pub(super) fn is_logical(operator: &Binary) -> bool {
    use Binary::{
        Equals, Greater, GreaterOrEqual, Less, LessOrEqual, LogicalAnd, LogicalOr, NotEquals,
    };
    matches!(
        operator,
        Less | Greater | LessOrEqual | GreaterOrEqual | Equals | NotEquals | LogicalAnd | LogicalOr
    )
}

pub(super) fn is_null(value: &Value) -> bool {
    match &value.data {
        Data::Pointer(address) => address.origin == Origin::Null && address.offset.is_zero(),
        _ => value.constant() == Some(0),
    }
}

/// The type of a conditional expression with these arms.
fn common_type(left: &Value, right: &Value) -> Type {
    let to_void = |value: &Value| {
        value
            .ty
            .pointee()
            .is_some_and(|pointee| pointee.kind == Kind::Void)
    };
    match (&left.ty.kind, &right.ty.kind) {
        (Kind::Int(a), Kind::Int(b)) => a.common(*b).into(),
        (Kind::Void, _) | (_, Kind::Void) => Kind::Void.into(),
        (Kind::Pointer(_), Kind::Pointer(_))
            if (to_void(left) && is_null(left)) || (to_void(right) && !is_null(right)) =>
        {
            right.ty.clone()
        }
        (Kind::Pointer(_) | Kind::Record(_), _) => left.ty.clone(),
        (_, Kind::Pointer(_) | Kind::Record(_)) => right.ty.clone(),
        _ => super::arithmetic::float_type(&left.ty, &right.ty),
    }
}

impl<'u> Lowerer<'u> {
    /// Goes to the first of `targets` if `expression` is true, else to the second.
    pub(super) fn condition(&mut self, expression: &'u Expr, targets: [Label; 2]) -> Result<()> {
        self.visit_expression(expression, |this| this.bare_condition(expression, targets))
    }

    pub(super) fn bare_condition(
        &mut self,
        expression: &'u Expr,
        [yes, no]: [Label; 2],
    ) -> Result<()> {
        match &expression.node {
            Expression::UnaryOperator(not) if not.node.operator.node == Unary::Negate => {
                self.condition(&not.node.operand, [no, yes])
            }
            Expression::BinaryOperator(binary) if is_logical(&binary.node.operator.node) => {
                let operator = &binary.node.operator.node;
                if !matches!(operator, Binary::LogicalAnd | Binary::LogicalOr) {
                    let (left, right) = self.both(&binary.node)?;
                    return self.compare(operator, left, right, [yes, no]);
                }
                let [middle] = self.labels();
                let first = if *operator == Binary::LogicalAnd {
                    [middle, no]
                } else {
                    [yes, middle]
                };
                self.condition(&binary.node.lhs, first)?;
                self.emit(Op::Label(middle));
                self.condition(&binary.node.rhs, [yes, no])
            }
            _ => {
                let value = self.value(expression)?;
                self.test(value, [yes, no])
            }
        }
    }

    /// Branches on whether `value` is not zero.
    pub(super) fn test(&mut self, value: Value, targets: [Label; 2]) -> Result<()> {
        let zero = Value::int(Int::INT, Polynomial::zero());
        self.compare(&Binary::NotEquals, value, zero, targets)
    }

    fn compare(
        &mut self,
        operator: &Binary,
        left: Value,
        right: Value,
        [yes, no]: [Label; 2],
    ) -> Result<()> {
        let is_equality = matches!(operator, Binary::Equals | Binary::NotEquals);
        let test = if is_equality {
            Test::Zero
        } else {
            Test::NotNegative
        };
        let is_defined = |value: &Value| matches!(&value.data, Data::Function(name, file) if self.linked().unit(*file).definition(name).is_some());
        let difference = if let (Some(a), Some(b)) = (left.ty.int(), right.ty.int()) {
            &self.integer_as(left, a.common(b))? - &self.integer_as(right, a.common(b))?
        } else if is_defined(&left) && is_null(&right) {
            Polynomial::constant(1)
        } else if left.ty.pointee().is_some() || right.ty.pointee().is_some() {
            self.distance(&left, &right, test)
        } else if self.shares() {
            self.compare_floats(operator, [&left, &right], [yes, no]);
            return Ok(());
        } else {
            self.opaque(Interval::ALL)
        };
        match operator {
            Binary::Equals | Binary::GreaterOrEqual => self.branch(test, difference, [yes, no]),
            Binary::NotEquals | Binary::Less => self.branch(test, difference, [no, yes]),
            Binary::LessOrEqual => self.branch(test, -&difference, [yes, no]),
            _ => self.branch(test, -&difference, [no, yes]),
        }
        Ok(())
    }

    /// `left - right` in bytes, as [`MemoryOp::Distance`] gives it.
    pub(super) fn distance(&mut self, left: &Value, right: &Value, test: Test) -> Polynomial {
        let addresses = [self.address(left), self.address(right)];
        let var = self.temporary(Interval::ALL);
        self.program.variables[var.index()].counts_bytes = true;
        let pointees = [left, right].map(|side| side.ty.pointee());
        let unit = pointees[0].or(pointees[1]).cloned();
        let is_null_test = is_null(left) || is_null(right);
        // A type that cannot be read leaves the distance opaque.
        let unit = unit
            .filter(|_| !is_null_test)
            .and_then(|pointee| self.size_of(&pointee).ok()?);
        self.emit_memory(MemoryOp::Distance {
            var,
            addresses,
            test,
            unit,
        });
        var.into()
    }

    /// Which of `targets` the code from `start` on goes to, if it does nothing else.
    fn outcome(&self, start: usize, targets: [Label; 2]) -> Option<bool> {
        let mut sought = None;
        for instruction in &self.program.code[start..] {
            match (&instruction.op, sought) {
                (Op::Label(label), _) => sought = sought.filter(|sought| sought != label),
                (Op::Jump(label), None) if targets.contains(label) => {
                    return Some(*label == targets[0]);
                }
                (Op::Jump(label), None) => sought = Some(*label),
                (Op::Skip | Op::Requires(_), _) | (_, Some(_)) => {}
                _ => return None,
            }
        }
        None
    }

    /// 1 or 0, as the branches that `test` emits go to their first or their second target.
    pub(super) fn truth_value(
        &mut self,
        test: impl FnOnce(&mut Self, [Label; 2]) -> Result<()>,
    ) -> Result<Value> {
        let (start, [yes, no, end]) = (self.program.code.len(), self.labels());
        test(self, [yes, no])?;
        if let Some(outcome) = self.outcome(start, [yes, no]) {
            self.discard(start);
            return Ok(Value::int(
                Int::INT,
                Polynomial::constant(i32::from(outcome)),
            ));
        }
        let var = self.temporary(Interval::new(0, 1));
        for (label, value) in [(yes, 1), (no, 0)] {
            self.emit(Op::Label(label));
            self.emit(Op::Assign(var, Polynomial::constant(value)));
            self.emit(Op::Jump(end));
        }
        self.emit(Op::Label(end));
        Ok(Value::int(Int::INT, var.into()))
    }

    /// `condition ? a : b`.
    pub(super) fn choose(&mut self, syntax: &'u ConditionalExpression) -> Result<Value> {
        let (start, [yes, no, after_yes, end]) = (self.program.code.len(), self.labels());
        let arms = [&*syntax.then_expression, &*syntax.else_expression];
        self.condition(&syntax.condition, [yes, no])?;
        if let Some(outcome) = self.outcome(start, [yes, no]) {
            self.discard(start);
            let other = self.without_code(|this| this.value(arms[usize::from(outcome)]))?;
            let value = self.value(arms[usize::from(!outcome)])?;
            let ty = common_type(&value, &other);
            return self.convert(value, &ty);
        }
        self.emit(Op::Label(yes));
        let first = self.value(arms[0])?;
        self.emit(Op::Jump(after_yes));
        self.emit(Op::Label(no));
        let second = self.value(arms[1])?;
        let result = self.scratch("tmp", &common_type(&first, &second))?;
        self.store(&result, second)?;
        self.emit(Op::Jump(end));
        self.emit(Op::Label(after_yes));
        self.store(&result, first)?;
        self.emit(Op::Label(end));
        self.load(result)
    }

    /// Runs in which `condition` is false do not count. A `strlen` in it is not paid for.
    pub(super) fn assume(&mut self, condition: &'u Expr) -> Result<()> {
        for conjunct in conjuncts(condition) {
            if is_chained_comparison(conjunct) && self.context.item.is_some() {
                let span = self.unit.span(self.at);
                let place = format!("the assume() at {}:{}", span.file, span.line);
                self.program.warnings.insert(chained_comparison(&place));
            }
            if self.omitted.contains(&identity(conjunct)) {
                continue;
            }

            let (muted, [yes, no]) = (self.muted, self.labels());
            self.muted |= is_pure(conjunct);
            self.condition(conjunct, [yes, no])?;
            self.muted = muted;
            self.emit(Op::Label(no));
            self.emit(Op::Block);
            self.emit(Op::Label(yes));
        }
        Ok(())
    }
}
