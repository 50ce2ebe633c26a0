//! Addresses as numbers. An object that outlives the call has one address, which is not known.

use super::transfer::{offset, target};
use super::{Form, Resolver, State};
use crate::algebra::{Interval, Polynomial};
use crate::frontend::c::code::{Address, Instruction, Op, Storage};

impl Resolver<'_> {
    /// The number that `address` is, if it is in such an object.
    pub(super) fn number(&mut self, address: &Address, state: &State) -> Option<Polynomial> {
        let id = target(address, state)
            .filter(|target| target.form == Form::Plain)?
            .object?;
        let object = &self.program.objects[id.0];
        if !matches!(object.storage, Storage::Pointee | Storage::Global) {
            return None;
        }

        let name = format!("&{}[0]", object.name);
        let base = *self
            .bases
            .entry(id)
            .or_insert_with(|| self.program.variable(name, Interval::at_least(0)));
        Some(&offset(address) + &base.into())
    }

    /// `code`, after a choice of each address that it uses.
    pub(super) fn choose_bases(&self, code: Vec<Instruction>) -> Vec<Instruction> {
        let choices = self.bases.values().map(|&base| Instruction {
            op: Op::Opaque(base, Vec::new()),
            ..code[0]
        });
        Vec::from_iter(choices).into_iter().chain(code).collect()
    }
}
