//! The operations on integers that the other models leave opaque, computed exactly.

use lang_c::ast::BinaryOperator as Binary;

use crate::algebra::{Interval, Polynomial};
use crate::certificate::{Operation, Operator};
use crate::frontend::c::lower::Lowerer;
use crate::frontend::c::types::Int;

impl Lowerer<'_> {
    fn compute(
        &mut self,
        operator: Operator,
        [left, right]: [&Polynomial; 2],
        range: Interval,
    ) -> Polynomial {
        let var = self.temporary(range);
        self.perform_concretely(Operation::Compute(
            var.index(),
            operator,
            left.clone(),
            right.clone(),
        ));
        var.into()
    }

    /// An operation in `int`, unless this is another model or the usual way is exact.
    pub(in super::super) fn computed(
        &mut self,
        operator: &Binary,
        operands: [&Polynomial; 2],
        int: Int,
    ) -> Option<Polynomial> {
        let [left, right] = operands;
        let are_constants = left.degree() + right.degree() == 0;
        if !self.is_concrete() || are_constants {
            return None;
        }

        let value = match operator {
            Binary::Multiply if int.bits == 64 && !self.may_overflow(int) => {
                let product = self.compute(Operator::Product, operands, Int::SIZE.range());
                return Some(self.fit(product, int));
            }
            Binary::ShiftLeft | Binary::ShiftRight => {
                return Some(self.shifted(operator, operands, int));
            }
            Binary::Divide | Binary::Modulo => {
                let quotient = self.compute(Operator::Quotient, operands, Interval::ALL);
                self.require_within(&quotient, int.range());
                if *operator == Binary::Divide {
                    quotient
                } else {
                    left - &(&quotient * right)
                }
            }
            Binary::BitwiseAnd => return Some(self.compute(Operator::And, operands, int.range())),
            // `a | b` is `a + b - (a & b)`, and `a ^ b` lacks the common bits once more.
            Binary::BitwiseOr | Binary::BitwiseXor => {
                let common = self.compute(Operator::And, operands, int.range());
                let times = if *operator == Binary::BitwiseOr {
                    -1
                } else {
                    -2
                };
                (left + right).add_scaled(&times.into(), &common)
            }
            _ => return None,
        };
        Some(self.snapshot(value, int.range()))
    }

    fn shifted(
        &mut self,
        operator: &Binary,
        [value, by]: [&Polynomial; 2],
        int: Int,
    ) -> Polynomial {
        self.require_within(by, Interval::new(0, i128::from(int.bits) - 1));
        if *operator == Binary::ShiftRight {
            return self.compute(Operator::Shift, [value, &-by], int.range());
        } else if self.may_overflow(int) {
            self.require_within(value, Interval::at_least(0));
        }
        let shifted = self.compute(Operator::Shift, [value, by], Interval::ALL);
        self.fit(shifted, int)
    }
}
