//! One memory operation: what it does to the pointers' targets, and the code that replaces it.

use super::alias::Effect;
use super::{Form, Resolver, State, Target};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::assumptions::MEMORY;
use crate::frontend::c::code::{
    Access, Address, Instruction, MemoryOp, Object, ObjectId, Op, Origin, Storage, Stored, Text,
};
use crate::frontend::c::types::Type;

/// Where `address` is in an object. That is not known of a node in a chain.
pub(super) fn target(address: &Address, state: &State) -> Option<Target> {
    lead(address, state).filter(|target| !matches!(target.form, Form::Linked(_)))
}

/// Where `address` is, or else the chain that it is in.
pub(super) fn lead(address: &Address, state: &State) -> Option<Target> {
    let base = match address.origin {
        Origin::Null => Target::start(None),
        Origin::Object(id) => Target::start(Some(id)),
        Origin::Var(var) => *state.get(&var)?,
        Origin::Unknown | Origin::Fresh => return None,
    };
    let step = address.offset.as_constant().and_then(|step| step.to_i64());
    let offset = base
        .offset
        .zip(step)
        .and_then(|(base, step)| base.checked_add(step));
    Some(Target { offset, ..base })
}

/// The offset of `address` in the object that it is known to point into.
pub(super) fn offset(address: &Address) -> Polynomial {
    match address.base() {
        Some(var) => &address.offset + &var.into(),
        None => address.offset.clone(),
    }
}

impl Resolver<'_> {
    pub(super) fn emit(&mut self, op: Op) {
        if let Some(output) = &mut self.output {
            output.push(op);
        }
    }

    pub(super) fn assign(&mut self, var: Var, value: Option<Polynomial>) {
        self.emit(value.map_or(Op::Opaque(var, Vec::new()), |value| Op::Assign(var, value)));
    }

    /// Notes an assumption on which the value of the cell `var` rests.
    pub(super) fn assume_for(&mut self, var: Var, words: String) {
        // Which object a pointer points into may matter even if its offset does not.
        let is_pointer = self.program.variables[var.index()].counts_bytes;
        self.program
            .provisos
            .insert(((!is_pointer).then_some(var), words));
    }

    pub(super) fn step(&mut self, node: usize, instruction: &Instruction, state: &mut State) {
        let Op::Memory(op) = &instruction.op else {
            return;
        };
        self.node = node;
        self.is_in_procedure = self.program.is_in_procedure(instruction);
        if self.output.is_some() {
            self.note_access(op, state);
        }
        match &**op {
            MemoryOp::Point(var, address) => self.point_at(*var, address, None, state),
            MemoryOp::PointOrNull(var, address, is_present) => {
                self.point_at(*var, address, Some(*is_present), state)
            }
            MemoryOp::Load { var, access, .. }
                if self.program.variables[var.index()].counts_bytes =>
            {
                let known = self
                    .follow(access, state)
                    .or_else(|| self.pointer_in(access, state));
                self.point(*var, known, false, state);
            }
            MemoryOp::Store(access, value) => self.store(access, value, state),
            MemoryOp::ForgetAll => self.forget_all(state),
            MemoryOp::Resume => self.resume(state),
            MemoryOp::Share { address, is_const } => {
                if let Some(target) = lead(address, state) {
                    self.shared.add(target, *is_const);
                }
            }
            MemoryOp::Release(vars) => {
                while let Some((&var, _)) = state.range(vars.clone()).next() {
                    state.remove(&var);
                }
            }
            // The rest change no pointer.
            _ if self.output.is_none() => {}
            MemoryOp::Touch(..) => {}
            MemoryOp::Indexes(facts) if self.loops.is_scanning(node) => {
                facts
                    .iter()
                    .for_each(|fact| self.emit(Op::Assume(fact.clone())));
                self.emit(Op::Assumes(MEMORY.into()));
            }
            MemoryOp::Indexes(_) => {}
            MemoryOp::ChainLength(var, address, link) => {
                let length = self.chain_length(target(address, state), link, state);
                self.assign(*var, length);
            }
            MemoryOp::SetErrno => self.set_errno(),
            MemoryOp::Number(var, address) => {
                let number = self.number(address, state);
                self.assign(*var, number);
            }
            MemoryOp::Load {
                var,
                access,
                shadow,
                text,
            } => self.load((*var, *shadow), access, *text == Text::Surely, state),
            MemoryOp::Length(var, address) => {
                let object = target(address, state).and_then(|target| target.object);
                match object.and_then(|object| self.string_length(object, true)) {
                    Some(length) => self.by_position(offset(address), &length, |this, rest| {
                        this.assign(*var, rest.map(|(_, rest)| rest))
                    }),
                    None => self.assign(*var, None),
                }
            }
            MemoryOp::Distance {
                var,
                addresses,
                test,
                unit,
            } => {
                let distance = self.distance(addresses, *test, *unit, state);
                self.assign(*var, distance);
            }
        }
    }

    fn load(
        &mut self,
        (var, shadow): (Var, Option<Var>),
        access: &Access,
        is_text: bool,
        state: &State,
    ) {
        let target = target(&access.address, state);
        let cell = target.and_then(|target| self.scalar_cell(target, access));
        if !is_text && target.is_some_and(|target| self.load_from_table(var, access, target)) {
            if let Some(shadow) = shadow {
                self.assign(shadow, Some(var.into()));
            }
            return;
        }

        let is_byte = cell.is_none() && access.ty.as_ref().is_some_and(|ty| ty.is_byte());
        let object = target.and_then(|target| target.object).filter(|_| is_byte);
        let read = |this: &mut Self, value: Option<Polynomial>, nonzero: bool| {
            this.assign(var, value.or(this.rereads.get(&var).map(|&var| var.into())));
            if let Some(shadow) = shadow {
                let stand_in = if nonzero {
                    Polynomial::constant(1)
                } else {
                    var.into()
                };
                this.assign(shadow, Some(stand_in));
            }
        };
        match object.and_then(|object| self.string_length(object, is_text)) {
            Some(length) => {
                let offset = offset(&access.address);
                self.by_position(offset, &length, |this, place| match place {
                    Some((true, _)) => read(this, Some(Polynomial::zero()), false),
                    Some((false, _)) => read(this, None, true),
                    None => read(this, None, false),
                })
            }
            None => read(self, cell.map(|cell| cell.var.into()), false),
        }
    }

    /// Reads an element of a constant table, if that is what `target` is.
    fn load_from_table(&mut self, var: Var, access: &Access, target: Target) -> bool {
        let object = target.object.map(|id| &self.program.objects[id.0]);
        let Some(Object {
            storage: Storage::Table(values),
            ty,
            ..
        }) = object
        else {
            return false;
        };
        if access.ty.as_ref().and_then(Type::int) != ty.element().int() {
            return false;
        }
        let index = target
            .offset
            .zip(access.size)
            .and_then(|(offset, size)| usize::try_from(offset / size as i64).ok());
        let is_full = ty
            .length()
            .is_some_and(|length| length <= values.len() as u64);
        let all = values.iter().copied().chain((!is_full).then_some(0));
        let range = all
            .map(|value| Interval::new(value, value))
            .reduce(Interval::join);
        self.emit(match index {
            Some(index) => Op::Assign(
                var,
                Polynomial::constant(values.get(index).copied().unwrap_or(0)),
            ),
            None => Op::Opaque(
                var,
                range.unwrap_or(Interval::ALL).facts(&var.into()).collect(),
            ),
        });
        true
    }

    /// The cells that a store to `address`, in `object` if that is known, may touch. The object's own come first.
    fn cells_in_reach(&self, address: &Address, object: Option<ObjectId>) -> Vec<usize> {
        let mut indices = object.map_or(Vec::new(), |object| self.cells.of(object).to_vec());
        let storage = object.map(|object| &self.program.objects[object.0].storage);
        let is_apart = matches!(
            storage,
            Some(
                Storage::Register(_)
                    | Storage::Local
                    | Storage::Parameter
                    | Storage::Anonymous { fresh: true }
            )
        );
        if !is_apart && address.origin != Origin::Fresh {
            let is_elsewhere = |&&index: &&usize| Some(self.cells.all[index].object) != object;
            indices.extend(self.cells.exposed.iter().filter(is_elsewhere));
        }
        indices
    }

    /// Notes that the cell `var` is kept on the assumption that two objects do not overlap.
    fn assume_apart(&mut self, var: Var, one: ObjectId, other: ObjectId) {
        let [a, b] = [one.min(other), one.max(other)].map(|id| &self.program.objects[id.0].name);
        let words = format!("`{a}` and `{b}` do not refer to overlapping memory");
        self.assume_for(var, words);
    }

    fn store(&mut self, access: &Access, value: &Stored, state: &mut State) {
        let place = target(&access.address, state);
        let object = place.and_then(|place| place.object);
        let stored = match value {
            Stored::Pointer(address) => {
                let lead = lead(address, state);
                lead.into_iter()
                    .for_each(|target| self.shared.add(target, false));
                lead.filter(|target| target.form == Form::Plain)
                    .map(|target| (Some(target), offset(address)))
            }
            Stored::Int(value) | Stored::Byte(value, _) => Some((None, value.clone())),
            Stored::Unknown => None,
        };
        self.relink(access, place, state);
        let indices = self.cells_in_reach(&access.address, object);
        self.work += indices.len();
        // The store's own cells come first, while the variables in its address are as they were.
        for index in indices {
            let cell = &self.cells.all[index];
            let (var, home) = (cell.var, cell.object);
            let effect = self.effect(access, place, cell);
            if !matches!(effect, Effect::Untouched | Effect::AssumedApart) {
                self.note_write(home, var);
            }
            match (effect, &stored) {
                (Effect::Untouched, _) => {}
                (Effect::AssumedApart, _) => {
                    if let (Some(object), Some(_)) = (object, &self.output) {
                        self.assume_apart(var, object, home);
                    }
                }
                (Effect::Overwritten, Some((target, value))) => {
                    state.remove(&var);
                    state.extend(target.map(|target| (var, target)));
                    self.assign(var, Some(value.clone()));
                }
                (Effect::ByteOfString, Some((_, byte))) if self.output.is_some() => {
                    let byte = if let Stored::Byte(_, shadow) = value {
                        (*shadow).into()
                    } else {
                        byte.clone()
                    };
                    self.store_byte(var, offset(&access.address), &byte)
                }
                _ => {
                    state.remove(&var);
                    self.assign(var, None);
                }
            }
        }
    }
}
