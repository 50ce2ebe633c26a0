//! Strings, by their length: the byte there is zero, and none before it is.

use super::Resolver;
use crate::algebra::{Polynomial, Var};
use crate::frontend::c::code::{Label, Op, Test};

impl Resolver<'_> {
    /// Emits `case` once for each place that `offset` may have in a string of this `length`. It is
    /// told whether the byte there is the terminator, and how many bytes are left; or `None` if the
    /// offset is outside the string.
    pub(super) fn by_position(
        &mut self,
        offset: Polynomial,
        length: &Polynomial,
        mut case: impl FnMut(&mut Self, Option<(bool, Polynomial)>),
    ) {
        let [started, inside, beyond, terminator, outside, end]: [Label; 6] =
            std::array::from_fn(|_| self.program.label());
        let left = length - &offset;
        self.emit(Op::branch(Test::NotNegative, offset, [started, outside]));
        self.emit(Op::Label(started));
        self.emit(Op::branch(
            Test::NotNegative,
            left.plus(-1),
            [inside, beyond],
        ));
        self.emit(Op::Label(beyond));
        self.emit(Op::branch(
            Test::NotNegative,
            left.clone(),
            [terminator, outside],
        ));
        for (label, place) in [
            (inside, Some((false, left.clone()))),
            (terminator, Some((true, left))),
            (outside, None),
        ] {
            self.emit(Op::Label(label));
            case(self, place);
            self.emit(Op::Jump(end));
        }
        self.emit(Op::Label(end));
    }

    /// Updates the `length` of a string for a store of `byte` at `offset`.
    pub(super) fn store_byte(&mut self, length: Var, offset: Polynomial, byte: &Polynomial) {
        self.by_position(offset.clone(), &length.into(), |this, place| {
            let Some((terminator, _)) = place else { return };
            let [changes, end] = [(); 2].map(|()| this.program.label());
            this.emit(Op::branch(
                Test::Zero,
                byte.clone(),
                if terminator {
                    [end, changes]
                } else {
                    [changes, end]
                },
            ));
            this.emit(Op::Label(changes));
            this.assign(length, (!terminator).then(|| offset.clone()));
            this.emit(Op::Label(end));
        });
    }
}
