//! What the library's searches, sorts and tests of characters give in a system: enough to bound the loops around them.

use super::{Lowerer, Result, Value};
use crate::algebra::{Interval, Polynomial};
use crate::frontend::c::code::{MemoryOp, Op, Origin, Test};
use crate::frontend::c::library::Sought;
use crate::frontend::c::memory::STRING_LENGTHS;
use crate::frontend::c::types::{Int, Type};

/// The values of a `char` of either kind.
const CHARACTERS: Interval = Interval::new(-128, 255);

impl Lowerer<'_> {
    /// Any number from 0 to `most`.
    pub(super) fn span_within(&mut self, most: &Polynomial) -> Value {
        let var = self.temporary(STRING_LENGTHS);
        self.emit(Op::Opaque(var, vec![most - &var.into()]));
        Value::int(Int::SIZE, var.into())
    }

    /// Null, or a place in the first `length` bytes of the first argument. A search that fails is left at their end.
    pub(super) fn found(
        &mut self,
        sought: Sought,
        length: &Polynomial,
        arguments: &[Value],
        result: &Type,
    ) -> Value {
        let last = length - &self.bytes_sought(sought, &arguments[1]);
        let is_found = self.temporary(Interval::new(0, 1));
        let offset = self.temporary(Interval::at_least(0));
        let [has_room, hit, miss, end] = self.labels();
        self.branch(Test::NotNegative, last.clone(), [has_room, miss]);
        self.emit(Op::Label(has_room));
        self.emit(Op::Opaque(is_found, Vec::new()));
        self.branch_if_positive(&is_found.into(), [hit, miss]);
        self.emit_all([
            Op::Label(hit),
            Op::Opaque(offset, vec![&last - &offset.into()]),
            Op::Jump(end),
            Op::Label(miss),
            Op::Assign(is_found, Polynomial::zero()),
            Op::Assign(offset, length.clone()),
            Op::Label(end),
        ]);

        let ty = if result.pointee().is_some() {
            result.clone()
        } else {
            Type::void_pointer()
        };
        let var = self.program.typed_variable("tmp", &ty);
        let address = self.address(&arguments[0]).plus(&offset.into());
        self.emit_memory(MemoryOp::PointOrNull(var, address, is_found));
        Value::pointer(ty, Origin::Var(var))
    }

    /// The fewest bytes before the terminator that what is found takes up.
    fn bytes_sought(&mut self, sought: Sought, what: &Value) -> Polynomial {
        match sought {
            Sought::Byte => Polynomial::constant(1),
            Sought::Text => self.string_length(what),
            Sought::Character => {
                let character = self.integer(what);
                match self.bounds(&character).is_within(CHARACTERS) {
                    true => self.unless_zero(
                        &character,
                        |_| Polynomial::constant(1),
                        Interval::new(0, 1),
                    ),
                    false => Polynomial::zero(),
                }
            }
        }
    }

    /// 0 if `test` is, and otherwise what `value` gives. It does not make a string of the memory that `test` is from.
    fn unless_zero(
        &mut self,
        test: &Polynomial,
        value: impl FnOnce(&mut Self) -> Polynomial,
        range: Interval,
    ) -> Polynomial {
        let (result, [not_above, other, end]) = (self.temporary(range), self.labels());
        self.emit(Op::Assign(result, Polynomial::zero()));
        self.branch_if_positive(test, [other, not_above]);
        self.emit(Op::Label(not_above));
        self.branch(Test::NotNegative, test.complement(), [other, end]);
        self.emit(Op::Label(other));
        let value = value(self);
        self.emit(Op::Assign(result, value));
        self.emit(Op::Label(end));
        result.into()
    }

    /// Whether `character` is of a class that the terminator is not of.
    pub(super) fn class_of(&mut self, character: &Value) -> Value {
        let character = self.integer(character);
        Value::int(
            Int::INT,
            self.unless_zero(&character, |this| this.opaque(Interval::ALL), Interval::ALL),
        )
    }

    /// `character` in the other case.
    pub(super) fn other_case(&mut self, character: &Value) -> Value {
        let character = self.integer(character);
        let source = character.as_variable();
        let Some(source) = source.filter(|_| self.bounds(&character).is_within(CHARACTERS)) else {
            return Value::unknown(Int::INT);
        };
        let (value, result) = (self.opaque(CHARACTERS), self.temporary(CHARACTERS));
        self.emit(Op::SameZero(result, source));
        self.emit(Op::Assign(result, value));
        Value::int(Int::INT, result.into())
    }

    /// Calls `comparison` on any two elements, up to `count` times in each of `depth` nested loops.
    pub(super) fn compare_elements(
        &mut self,
        comparison: (&str, usize),
        count: &Polynomial,
        depth: usize,
    ) -> Result<()> {
        let Some(inner) = depth.checked_sub(1) else {
            let element = Value::unknown(Type::void_pointer());
            let (is_called, [call, end]) = (self.opaque(Interval::ALL), self.labels());
            self.branch(Test::NotNegative, is_called, [call, end]);
            self.emit(Op::Label(call));
            self.call_by_name(comparison, vec![element; 2], &Int::INT.into())?;
            self.emit(Op::Label(end));
            return Ok(());
        };
        let (left, [head, body, end]) = (self.temporary(Interval::ALL), self.labels());
        self.program.labels[head.0] = Some("comparisons".into());
        self.emit(Op::Assign(left, count.clone()));
        self.emit(Op::Label(head));
        self.branch_if_positive(&left.into(), [body, end]);
        self.emit(Op::Label(body));
        self.emit(Op::Assign(left, Polynomial::from(left).plus(-1)));
        self.compare_elements(comparison, count, inner)?;
        self.emit(Op::Jump(head));
        self.emit(Op::Label(end));
        Ok(())
    }
}
