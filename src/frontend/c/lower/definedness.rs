//! What must hold for an operation to be defined. A bound takes that for granted; a witness must
//! show it.

use super::Lowerer;
use crate::algebra::{Interval, Polynomial};
use crate::frontend::c::code::Op;
use crate::frontend::c::types::Int;

impl Lowerer<'_> {
    /// Whether arithmetic in `int` is undefined where its result does not fit.
    pub(super) fn may_overflow(&self, int: Int) -> bool {
        int.modelled() == Interval::ALL && !self.unit.dialect.wraps
    }

    /// The values that `value` may have in a run that is defined so far.
    fn real_bounds(&self, value: &Polynomial) -> Interval {
        Interval::of(value, |var| {
            self.program.variables[var.index()].real_range()
        })
    }

    /// Requires `facts` to be `>= 0`, unless the types of their variables see to that.
    fn require(&mut self, facts: impl Iterator<Item = Polynomial>) {
        let open: Vec<_> = facts
            .filter(|fact| self.real_bounds(fact).low < Some(0))
            .collect();
        if !open.is_empty() {
            self.emit(Op::Requires(open));
        }
    }

    pub(super) fn require_within(&mut self, value: &Polynomial, range: Interval) {
        self.require(range.facts(value));
    }

    /// Requires a divisor that is not 0, and a quotient that fits `int`.
    pub(super) fn require_quotient(
        &mut self,
        dividend: &Polynomial,
        divisor: &Polynomial,
        int: Int,
    ) {
        if self.real_bounds(divisor).low >= Some(0) {
            return self.require_within(divisor, Interval::at_least(1));
        }
        let square = self.multiply(divisor.clone(), divisor.clone());
        self.require_within(&square, Interval::at_least(1));
        // Only the least value over -1 does not fit. Leaving that value out is simpler.
        self.require_within(&-dividend, int.range());
    }

    /// No run that gets here is defined, or none is known to be.
    pub(super) fn undefined(&mut self) {
        self.emit(Op::Requires(vec![Polynomial::constant(-1)]));
    }
}
