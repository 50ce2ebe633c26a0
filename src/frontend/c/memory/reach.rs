//! What an undefined function may change: every global, every local whose address is taken, and what
//! the function's inputs point to. Only memory behind a parameter whose pointer is never seen to
//! get away is spared, and a static variable that one function alone names. Each is listed as an assumption.
//!
//! A procedure changes only what the code of some procedure writes.

use std::collections::BTreeMap;

use super::{Resolver, State, Target};
use crate::algebra::Var;
use crate::frontend::c::code::{ObjectId, Storage};

/// The objects whose pointers get away, and for each whether that is only ever as a pointer to `const`.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Shared(BTreeMap<ObjectId, bool>);

impl Shared {
    pub fn has(&self, object: ObjectId) -> bool {
        self.0.contains_key(&object)
    }

    pub fn add(&mut self, target: Target, is_const: bool) {
        if let Some(object) = target.object {
            *self.0.entry(object).or_insert(is_const) &= is_const;
        }
    }
}

impl Resolver<'_> {
    pub(super) fn is_spared(&self, id: ObjectId) -> bool {
        let storage = |id: ObjectId| &self.program.objects[id.0].storage;
        let mut owners = std::iter::successors(self.cells.owner(id), |&id| self.cells.owner(id));
        *storage(id) == Storage::Pointee
            && self.shared.0.get(&id) != Some(&false)
            && owners.all(|id| *storage(id) != Storage::Global && !self.shared.0.contains_key(&id))
    }

    /// A function of the C library is taken not to reach an input through `errno`.
    pub(super) fn set_errno(&mut self) {
        self.work += self.cells.all.len();
        let cells = self.cells.all.iter().filter(|cell| self.may_be_errno(cell));
        for (var, id) in Vec::from_iter(cells.map(|cell| (cell.var, cell.object))) {
            let name = &self.program.objects[id.0].name;
            self.assume_for(var, format!("`{name}` does not point to `errno`"));
        }
    }

    pub(super) fn forget_all(&mut self, state: &mut State) {
        self.forget_chains(state);
        self.work += self.cells.all.len();
        for index in 0..self.cells.all.len() {
            let (id, var) = (self.cells.all[index].object, self.cells.all[index].var);
            let object = &self.program.objects[id.0];
            if self.is_spared(id) {
                if self.output.is_some() {
                    let words = format!(
                        "undefined or priced functions do not change what `{}` points to",
                        object.name
                    );
                    self.assume_for(var, words);
                }
            } else if let Some(user) = object
                .sole_user
                .as_ref()
                .filter(|_| !self.program.has_unseen_calls)
            {
                let words = format!(
                    "undefined functions lead to no call of `{user}`, which alone names `{}`",
                    object.name
                );
                self.assume_for(var, words);
            } else if object.exposed || object.storage == Storage::Global {
                // What a local pointer leads to can be reached through its address.
                let is_local = matches!(object.storage, Storage::Register(_));
                if let Some(target) = state.remove(&var).filter(|_| is_local) {
                    self.shared.add(target, false);
                }
                self.assign(var, None);
                self.note_write(id, var);
            }
        }
    }

    /// Notes that the cell `var` of the object `id` is written here.
    pub(super) fn note_write(&mut self, id: ObjectId, var: Var) {
        let object = &self.program.objects[id.0];
        let is_callers = object.exposed || object.storage == Storage::Global;
        self.cells.learnt |= self.is_in_procedure && is_callers && self.written.insert(var);
    }

    pub(super) fn resume(&mut self, state: &mut State) {
        self.work += self.written.len();
        for var in self.written.clone() {
            if let Some(target) = state.remove(&var) {
                self.shared.add(target, false);
            }
            self.assign(var, None);
        }
    }
}
