//! Arithmetic. The polynomial of an integer value is its value in C, provided that
//! no signed operation overflows.

use lang_c::ast::BinaryOperator as Binary;

use super::{Data, Lowerer, Result, Value};
use crate::algebra::{Interval, Polynomial, Rational, Var, to_i128};
use crate::frontend::c::code::{MemoryOp, Op, Test};
use crate::frontend::c::types::{Int, Kind, Type};
use crate::system::exact_quotient;

/// An operand past one of these sizes gets a variable of its own.
const MAX_DEGREE: usize = 3;
const MAX_SUM: usize = 128;
const MAX_FACTOR: usize = 12;
const MAX_BITS: u64 = 80;

/// The type of an operation on these, of which one is not an integer type.
pub(super) fn float_type(left: &Type, right: &Type) -> Type {
    match (&left.kind, &right.kind) {
        // Sixteen bytes may be an `__int128`, which any floating type outranks.
        (Kind::Float(a), Kind::Float(b)) => Kind::Float(
            a.zip(*b)
                .and_then(|(a, b)| Some(a.max(b)).filter(|&size| size < 16 || a == b)),
        ),
        (float @ Kind::Float(_), _) | (_, float @ Kind::Float(_)) => float.clone(),
        _ => Kind::Float(None),
    }
    .into()
}

/// What the shared model calls an operation on integers.
pub(super) fn symbol_name(operator: &Binary, int: Int) -> String {
    format!(
        "{operator:?} in {}{}",
        if int.signed { 'i' } else { 'u' },
        int.bits
    )
}

impl Lowerer<'_> {
    /// The floor of `dividend` over `divisor`, which is positive.
    pub(super) fn floor(&mut self, dividend: &Polynomial, divisor: i128) -> Polynomial {
        let bounds = self.bounds(dividend);
        let [low, high] =
            [bounds.low, bounds.high].map(|bound| bound.map(|b| b.div_euclid(divisor)));
        let range = Interval { low, high };
        let known = range.value().map(Polynomial::constant);
        known
            .or_else(|| exact_quotient(dividend, &divisor.into()))
            .unwrap_or_else(|| {
                let var = self.temporary(range);
                self.emit(Op::Quotient(var, dividend.clone(), divisor.into()));
                var.into()
            })
    }

    /// `value`, or a variable for it if it is too large to compute with.
    fn modest(&mut self, value: Polynomial, terms: usize, degree: usize) -> Polynomial {
        let is_large = value.terms().len() > terms
            || value.degree() > degree
            || value.terms().iter().any(|(_, c)| c.bits() > MAX_BITS);
        if is_large {
            self.snapshot(value.clone(), self.bounds(&value))
        } else {
            value
        }
    }

    pub(super) fn multiply(&mut self, left: Polynomial, right: Polynomial) -> Polynomial {
        &self.modest(left, MAX_FACTOR, MAX_DEGREE) * &self.modest(right, MAX_FACTOR, MAX_DEGREE)
    }

    /// Applies an operator that neither assigns nor gives a truth value.
    pub(super) fn arithmetic(
        &mut self,
        operator: &Binary,
        left: Value,
        right: Value,
    ) -> Result<Value> {
        let is_shift = matches!(operator, Binary::ShiftLeft | Binary::ShiftRight);
        let (a, b) = match (&left.ty.kind, &right.ty.kind) {
            (&Kind::Int(a), &Kind::Int(b)) => (a, b),
            (Kind::Pointer(_), _) => return self.pointer_arithmetic(operator, &left, &right),
            (_, Kind::Pointer(_)) if *operator == Binary::Plus => {
                return self.pointer_arithmetic(operator, &right, &left);
            }
            (Kind::Int(int), Kind::Float(_)) if is_shift => {
                return Ok(self.operation(operator, &[&left, &right], int.promoted().into()));
            }
            (Kind::Int(_) | Kind::Float(_), Kind::Int(_) | Kind::Float(_)) => {
                return Ok(self.operation(
                    operator,
                    &[&left, &right],
                    float_type(&left.ty, &right.ty),
                ));
            }
            _ => return Err(self.invalid("an operand is not a number")),
        };
        if is_shift {
            let (left, right, int) = (self.integer(&left), self.integer(&right), a.promoted());
            let computed = self.computed(operator, [&left, &right], int);
            return Ok(Value::int(
                int,
                computed.unwrap_or_else(|| self.shift(operator, left, &right, int)),
            ));
        }
        let int = a.common(b);
        let (left, right) = (self.integer_as(left, int)?, self.integer_as(right, int)?);
        let left = self.modest(left, MAX_SUM, usize::MAX);
        let right = self.modest(right, MAX_SUM, usize::MAX);
        if let Some(value) = self.computed(operator, [&left, &right], int) {
            return Ok(Value::int(int, value));
        }
        let [of_left, of_right] = [&left, &right].map(|side| self.bounds(side).meet(int.range()));
        let (value, shape) = match operator {
            Binary::Plus => (&left + &right, &Polynomial::from(Var(0)) + &Var(1).into()),
            Binary::Minus => (&left - &right, &Polynomial::from(Var(0)) - &Var(1).into()),
            Binary::Multiply => (
                self.multiply(left, right),
                &Polynomial::from(Var(0)) * &Var(1).into(),
            ),
            Binary::Divide | Binary::Modulo => {
                return Ok(Value::int(
                    int,
                    self.divide(left, &right, int, *operator == Binary::Modulo),
                ));
            }
            _ => return Ok(Value::int(int, self.bitwise(operator, left, right, int))),
        };
        if self.may_overflow(int) {
            self.require_within(&value, int.range());
            return Ok(Value::int(int, value));
        }
        let bounds =
            Interval::of(&shape, |var| [of_left, of_right][var.index()]).meet(self.bounds(&value));
        Ok(Value::int(int, self.wrap(value, bounds, int)))
    }

    fn pointer_arithmetic(
        &mut self,
        operator: &Binary,
        pointer: &Value,
        other: &Value,
    ) -> Result<Value> {
        let pointee = pointer.ty.pointee().cloned().unwrap_or(Kind::Void.into());
        let (size, stride) = (self.size_of(&pointee)?, self.stride_symbol(&pointee));
        if let (Binary::Minus, Kind::Pointer(_)) = (operator, &other.ty.kind) {
            let bytes = self.distance(pointer, other, Test::NotNegative);
            if let Some(stride) = stride {
                return Ok(self.applied("elements", vec![bytes, stride], &Int::LONG.into()));
            }
            return Ok(match size.filter(|&size| size > 0) {
                Some(size) => Value::int(Int::LONG, self.floor(&bytes, size.into())),
                None => Value::unknown(Int::LONG),
            });
        }
        let sign = match (operator, &other.ty.kind) {
            (Binary::Plus, Kind::Int(_) | Kind::Float(_)) => Rational::ONE,
            (Binary::Minus, Kind::Int(_) | Kind::Float(_)) => -Rational::ONE,
            _ => return Err(self.invalid("this operator does not apply to a pointer")),
        };
        let bytes = match stride.or(size.map(Polynomial::constant)) {
            Some(stride) => &self.integer(other).scaled(&sign) * &stride,
            None => self.opaque(Interval::ALL),
        };
        let start = self.address(pointer);
        let mut address = start.plus(&bytes);
        if self.is_concrete() {
            self.emit_memory(MemoryOp::Touch(start, bytes));
        }
        address.offset = self.modest(address.offset, MAX_SUM, usize::MAX);
        Ok(Value {
            ty: pointer.ty.clone(),
            data: Data::Pointer(address),
        })
    }

    /// The quotient toward zero, or the `remainder`.
    fn divide(
        &mut self,
        dividend: Polynomial,
        divisor: &Polynomial,
        int: Int,
        remainder: bool,
    ) -> Polynomial {
        self.require_quotient(&dividend, divisor, int);
        let Some(by) = divisor
            .as_constant()
            .as_ref()
            .and_then(to_i128)
            .filter(|&by| by != 0)
        else {
            return self.divide_by_variable(&dividend, divisor, int, remainder);
        };
        let (size, bounds) = (by.abs(), self.bounds(&dividend).meet(int.range()));
        let whole =
            exact_quotient(&dividend, &size.into()).filter(|q| q.scaled(&size.into()) == dividend);
        let quotient = if let Some(whole) = whole {
            whole
        } else if bounds.low >= Some(0) {
            self.floor(&dividend, size)
        } else if bounds.high.is_some_and(|high| high <= 0) {
            -&self.floor(&-&dividend, size)
        } else {
            let (result, [positive, negative, end]) =
                (self.temporary(Interval::ALL), self.labels());
            self.branch(Test::NotNegative, dividend.clone(), [positive, negative]);
            for (label, sign) in [(positive, Rational::ONE), (negative, -Rational::ONE)] {
                self.emit(Op::Label(label));
                let quotient = self.floor(&dividend.scaled(&sign), size);
                self.emit(Op::Assign(result, quotient.scaled(&sign)));
                self.emit(Op::Jump(end));
            }
            self.emit(Op::Label(end));
            result.into()
        };
        if !remainder {
            return quotient.scaled(&by.signum().into());
        }
        let least = if bounds.low >= Some(0) { 0 } else { 1 - size };
        self.ranged(
            dividend.add_scaled(&(-size).into(), &quotient),
            Interval::new(least, size - 1),
        )
    }

    /// `value`, in a form that shows it to be within `range`.
    pub(super) fn ranged(&mut self, value: Polynomial, range: Interval) -> Polynomial {
        if self.bounds(&value).is_within(range) {
            value
        } else {
            self.snapshot(value, range)
        }
    }

    /// A quotient or a `remainder` that is not modelled, with the linear facts that say how it shrinks.
    fn divide_by_variable(
        &mut self,
        dividend: &Polynomial,
        divisor: &Polynomial,
        int: Int,
        remainder: bool,
    ) -> Polynomial {
        let operator = if remainder {
            &Binary::Modulo
        } else {
            &Binary::Divide
        };
        let is_natural = [dividend.clone(), divisor.plus(-1)];
        let shrinks = if remainder {
            dividend - divisor
        } else {
            divisor.plus(-2)
        };
        let facts = |result: &Polynomial, is_less: bool| {
            let room = dividend - result;
            let below_divisor = remainder.then(|| (divisor - result).plus(-1));
            let room = if is_less {
                &room - if remainder { divisor } else { result }
            } else {
                room
            };
            [result.clone(), room]
                .into_iter()
                .chain(below_divisor)
                .collect()
        };
        self.shrinking(
            (operator, [dividend, divisor]),
            int,
            (&is_natural, shrinks),
            facts,
        )
    }

    /// The result of an operation in `int` that is not modelled. Where each of `premises` is `>= 0`, so is each of its
    /// `facts`, which are told if the operation is known to change its first operand. It does that where `changes >= 0`.
    pub(super) fn shrinking(
        &mut self,
        (operator, operands): (&Binary, [&Polynomial; 2]),
        int: Int,
        (premises, changes): (&[Polynomial], Polynomial),
        facts: impl FnOnce(&Polynomial, bool) -> Vec<Polynomial>,
    ) -> Polynomial {
        let (result, [otherwise, end]) = (self.temporary(int.modelled()), self.labels());
        for premise in premises {
            let [holds] = self.labels();
            self.branch(Test::NotNegative, premise.clone(), [holds, otherwise]);
            self.emit(Op::Label(holds));
        }
        if self.is_refined() {
            let [less, same] = self.labels();
            self.branch(Test::NotNegative, changes, [less, same]);
            self.emit(Op::Label(same));
            self.emit(Op::Assign(result, operands[0].clone()));
            self.emit(Op::Jump(end));
            self.emit(Op::Label(less));
        }

        let name = || symbol_name(operator, int);
        self.choose_as(
            result,
            name,
            &operands,
            facts(&result.into(), self.is_refined()),
        );
        self.emit(Op::Jump(end));
        self.emit(Op::Label(otherwise));
        self.choose_as(result, name, &operands, Vec::new());
        self.emit(Op::Label(end));
        result.into()
    }
}
