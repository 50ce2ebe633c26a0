//! What an access needs in order to be defined: a pointer that is not null, and a place inside its
//! object, where the object's size is known.

use super::chains::position;
use super::transfer::{offset, target};
use super::{Resolver, State};
use crate::algebra::Polynomial;
use crate::frontend::c::code::{Access, MemoryOp, ObjectId, Op, Storage};

impl Resolver<'_> {
    /// If `op` reads or writes memory, notes which object and emits its side conditions.
    pub(super) fn note_access(&mut self, op: &MemoryOp, state: &State) {
        let size = |access: &Access| Some(Polynomial::constant(access.size.unwrap_or(0)));
        let (address, size, result) = match op {
            MemoryOp::Load { var, access, .. } => (&access.address, size(access), Some(*var)),
            MemoryOp::Store(access, _) => (&access.address, size(access), None),
            MemoryOp::Touch(address, size) => (address, Some(size.clone()), None),
            MemoryOp::Length(var, address) => (address, None, Some(*var)),
            _ => return,
        };
        if let Some(var) = result {
            self.program.variables[var.index()].is_loaded = true;
        }
        if let Some(position) = position(address, state) {
            return self.emit(Op::Requires(vec![self.nodes_after(position)]));
        }
        let Some(target) = target(address, state) else {
            return;
        };
        self.program.accessed.extend(target.object);

        let mut facts = match target.object {
            None => vec![Polynomial::constant(-1)],
            Some(id) => {
                let start = target
                    .offset
                    .map_or_else(|| offset(address), Polynomial::constant);
                self.inside(id, start, size)
            }
        };
        facts.retain(|fact| fact.as_constant().is_none_or(|value| value.is_negative()));
        if !facts.is_empty() {
            self.emit(Op::Requires(facts));
        }
    }

    /// The facts that put `size` bytes from `start`, or else a whole string, inside the object `id`.
    fn inside(
        &mut self,
        id: ObjectId,
        start: Polynomial,
        size: Option<Polynomial>,
    ) -> Vec<Polynomial> {
        let object = &self.program.objects[id.0];
        let room = match object.storage {
            Storage::Pointee => {
                let flag = self.cells.flags.get(&id);
                return Vec::from_iter(flag.map(|&flag| Polynomial::from(flag).plus(-1)));
            }
            Storage::Anonymous { .. } => None,
            _ => self.program.records.size(&object.ty),
        };
        let Some(room) = room.map(Polynomial::constant) else {
            return Vec::new();
        };

        let end = match size {
            Some(size) => &start + &size,
            None => self
                .string_length(id, true)
                .unwrap_or(start.clone())
                .plus(1),
        };
        vec![&room - &end, start]
    }
}
