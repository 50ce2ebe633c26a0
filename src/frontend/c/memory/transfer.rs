//! One memory operation: what it does to the pointers' targets, and the code that replaces it.

use super::alias::Effect;
use super::chains::position;
use super::{Form, Resolver, State, Target};
use crate::algebra::Interval;
use crate::algebra::{Polynomial, Var};
use crate::frontend::c::assumptions::MEMORY;
use crate::frontend::c::code::{
    Access, Address, Instruction, MemoryOp, Object, ObjectId, Op, Origin, Storage, Stored, Test,
    Text,
};
use crate::frontend::c::types::{Kind, Type};

/// Where `address` is in an object. That is not known of a node in a chain.
pub(super) fn target(address: &Address, state: &State) -> Option<Target> {
    lead(address, state).filter(|own| !matches!(own.form, Form::Linked(_)))
}

/// Where `address` is, or else the chain that it is in.
fn lead(address: &Address, state: &State) -> Option<Target> {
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
    match address.origin {
        Origin::Var(var) => &address.offset + &var.into(),
        _ => address.offset.clone(),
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
        self.is_in_procedure = self
            .program
            .first_procedure
            .is_some_and(|own| own <= instruction.serial);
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
                    .for_each(|own| self.emit(Op::Assume(own.clone())));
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
                        this.assign(*var, rest.map(|rest| rest.1))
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

    /// The pointer that `access` reads, if it is in a cell.
    fn pointer_in(&mut self, access: &Access, state: &State) -> Option<(Target, Polynomial)> {
        let cell = self.scalar_cell(target(&access.address, state)?, access)?;
        // A pointer found in this round is not in the state yet. The next round is right.
        let new = cell.pointee.filter(|&(_, round)| round == self.cells.round);
        let new = new.map(|(object, _)| Target::start(Some(object)));
        Some((new.or(state.get(&cell.var).copied())?, cell.var.into()))
    }

    /// Sets a pointer variable to `address`, or to null if there is a variable that `is_present` and that is 0.
    fn point_at(
        &mut self,
        var: Var,
        address: &Address,
        is_present: Option<Var>,
        state: &mut State,
    ) {
        let lead = lead(address, state);
        let is_followed = |own: &Target| match own.form {
            Form::Linked(_) => {
                address.offset.is_zero() && is_present.is_none() && !self.is_cell(var)
            }
            Form::Nullable => !self.is_cell(var),
            Form::Plain => is_present.is_none() || !self.is_cell(var) && own.object.is_some(),
        };
        let mut known = lead.filter(is_followed);
        lead.filter(|_| known.is_none())
            .into_iter()
            .for_each(|lost| self.shared.add(lost, false));

        let is_present = is_present.or(self.presence_of(address, state));
        if let (Some(target), Some(is_present)) = (&mut known, is_present) {
            target.form = Form::Nullable;
            let own = *self
                .presence
                .entry(var)
                .or_insert_with(|| self.program.variable("found", Interval::new(0, 1)));
            self.assign(own, Some(is_present.into()));
        }
        self.point(
            var,
            known.map(|own| (own, offset(address))),
            address.origin == Origin::Fresh,
            state,
        );
    }

    /// Whether `var` can also be set through a pointer.
    fn is_cell(&self, var: Var) -> bool {
        self.program.variables[var.index()].in_memory
    }

    /// The variable that tells whether `address` is not null, if it has one.
    fn presence_of(&self, address: &Address, state: &State) -> Option<Var> {
        let Origin::Var(var) = address.origin else {
            return None;
        };
        self.presence.get(&var).copied().filter(|_| {
            state
                .get(&var)
                .is_some_and(|own| own.form == Form::Nullable)
        })
    }

    /// Sets a pointer variable. One that is not `known` gets an object of its own.
    fn point(
        &mut self,
        var: Var,
        known: Option<(Target, Polynomial)>,
        fresh: bool,
        state: &mut State,
    ) {
        let (target, offset) = known
            .filter(|_| !self.unstable.contains(&self.node))
            .unwrap_or_else(|| {
                // No other variable can still point into it: it is unknown on the first way here.
                let object = || {
                    self.program
                        .object("", Kind::Void.into(), Storage::Anonymous { fresh })
                };
                let object = Some(*self.anonymous.entry(self.node).or_insert_with(object));
                (Target::start(object), Polynomial::zero())
            });
        if self
            .seen
            .insert(self.node, target.object)
            .is_some_and(|before| before != target.object)
        {
            self.changing.insert(self.node);
        }
        if let Some(&own) = self
            .presence
            .get(&var)
            .filter(|_| target.form == Form::Plain && self.output.is_some())
        {
            let is_present = target.object.and_then(|id| self.is_not_null(id));
            self.assign(own, is_present);
        }
        state.insert(var, target);
        self.assign(var, Some(offset));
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
            shadow
                .into_iter()
                .for_each(|own| self.assign(own, Some(var.into())));
            return;
        }
        let is_byte = cell.is_none() && access.ty.as_ref().is_some_and(|ty| ty.is_byte());
        let object = target.and_then(|target| target.object).filter(|_| is_byte);
        let read = |this: &mut Self, value: Option<Polynomial>, nonzero: bool| {
            this.assign(var, value.or(this.rereads.get(&var).map(|&own| own.into())));
            if let Some(shadow) = shadow {
                this.assign(
                    shadow,
                    Some(if nonzero {
                        Polynomial::constant(1)
                    } else {
                        var.into()
                    }),
                );
            }
        };
        match object.and_then(|object| self.string_length(object, is_text)) {
            Some(length) => self.by_position(offset(&access.address), &length, |this, place| {
                let terminator = place.map(|place| place.0);
                read(
                    this,
                    (terminator == Some(true)).then(Polynomial::zero),
                    terminator == Some(false),
                );
            }),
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

    fn store(&mut self, access: &Access, value: &Stored, state: &mut State) {
        let place = target(&access.address, state);
        let object = place.and_then(|place| place.object);
        let stored = match value {
            Stored::Pointer(address) => {
                let lead = lead(address, state);
                lead.into_iter().for_each(|own| self.shared.add(own, false));
                lead.filter(|own| own.form == Form::Plain)
                    .map(|own| (Some(own), offset(address)))
            }
            Stored::Int(value) | Stored::Byte(value, _) => Some((None, value.clone())),
            Stored::Unknown => None,
        };
        self.relink(access, place, state);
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
        if !is_apart && access.address.origin != Origin::Fresh {
            indices.extend(
                self.cells
                    .exposed
                    .iter()
                    .filter(|&&index| Some(self.cells.all[index].object) != object),
            );
        }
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
                        let [a, b] = [object.min(home), object.max(home)]
                            .map(|id| &self.program.objects[id.0].name);

                        let words = format!("`{a}` and `{b}` do not refer to overlapping memory");
                        self.assume_for(var, words);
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

    fn distance(
        &mut self,
        [left, right]: &[Address; 2],
        test: Test,
        unit: Option<u64>,
        state: &State,
    ) -> Option<Polynomial> {
        let difference = &offset(left) - &offset(right);
        let (a, b) = (lead(left, state)?, lead(right, state)?);
        if test == Test::Zero && (a.form != Form::Plain || b.form != Form::Plain) {
            return self.unlike([left, right], state);
        }
        let (a, b) = (target(left, state)?, target(right, state)?);
        let storage = |id: ObjectId| &self.program.objects[id.0].storage;
        match (a.object, b.object) {
            (x, y) if x == y => Some(difference),
            (Some(x), Some(y)) => {
                let walks = test == Test::NotNegative || a.offset.is_none() || b.offset.is_none();
                let are_inputs = [x, y].iter().all(|&id| *storage(id) == Storage::Pointee);
                (walks && are_inputs).then(|| Some(&self.separation(x, y, unit?)? + &difference))?
            }
            (x, y) => {
                let (id, null) = (x.or(y)?, if x.is_none() { a } else { b });
                (test == Test::Zero && null.offset == Some(0)).then(|| self.is_not_null(id))?
            }
        }
    }

    /// 1 if a pointer into the object `id` is not null, and else 0.
    fn is_not_null(&mut self, id: ObjectId) -> Option<Polynomial> {
        let object = &self.program.objects[id.0];
        match object.storage {
            _ if object.may_be_absent => None,
            Storage::Anonymous { .. } => None,
            Storage::Pointee => {
                let flag = self.null_flag(id)?;
                self.tie_to_flag(id, flag);
                Some(flag.into())
            }
            _ => Some(Polynomial::constant(1)),
        }
    }

    /// What is zero just if two addresses are equal, of which one may be null or is in a chain.
    fn unlike(&mut self, addresses: [&Address; 2], state: &State) -> Option<Polynomial> {
        let [left, right] = addresses;
        addresses
            .iter()
            .all(|own| own.offset.is_zero())
            .then_some(())?;
        let Some(other) = [(left, right), (right, left)]
            .into_iter()
            .find_map(|(null, other)| (null.origin == Origin::Null).then_some(other))
        else {
            let both = lead(left, state)?.join(lead(right, state)?)?;
            return matches!(both.form, Form::Linked(_)).then(|| &offset(left) - &offset(right));
        };
        match position(other, state) {
            Some(position) => Some(self.is_node(position)),
            None => self.presence_of(other, state).map(Polynomial::from),
        }
    }
}
