//! One memory operation: what it does to the pointers' targets, and the code that replaces it.

use super::alias::Effect;
use super::{Resolver, State, Target};
use crate::algebra::Interval;
use crate::algebra::{Polynomial, Var};
use crate::frontend::c::code::{
    Access, Address, MemoryOp, Object, ObjectId, Op, Origin, Storage, Stored, Test,
};
use crate::frontend::c::types::{Kind, Type};

pub(super) fn target(address: &Address, state: &State) -> Option<Target> {
    let start = |object| Target {
        object,
        offset: Some(0),
    };
    let base = match address.origin {
        Origin::Null => start(None),
        Origin::Object(id) => start(Some(id)),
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

    pub(super) fn step(&mut self, node: usize, op: &Op, state: &mut State) {
        let Op::Memory(op) = op else { return };
        self.node = node;
        if self.output.is_some() {
            self.note_access(op, state);
        }
        match &**op {
            MemoryOp::Point(var, address) => {
                let known = target(address, state).map(|target| (target, offset(address)));
                self.point(*var, known, address.origin == Origin::Fresh, state);
            }
            MemoryOp::Load { var, access, .. }
                if self.program.variables[var.index()].counts_bytes =>
            {
                let cell = target(&access.address, state)
                    .and_then(|target| self.scalar_cell(target, access));
                let known = cell.and_then(|cell| {
                    // A pointer found in this round is not in the state yet. The next round is right.
                    let new = cell.pointee.filter(|&(_, round)| round == self.cells.round);
                    let new = new.map(|(object, _)| Target {
                        object: Some(object),
                        offset: Some(0),
                    });
                    Some((new.or(state.get(&cell.var).copied())?, cell.var.into()))
                });
                self.point(*var, known, false, state);
            }
            MemoryOp::Store(access, value) => self.store(access, value, state),
            MemoryOp::ForgetAll => self.forget_all(state),
            MemoryOp::Share { address, is_const } => {
                if let Some(target) = target(address, state) {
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
            MemoryOp::SetErrno => self.set_errno(),
            MemoryOp::Load {
                var,
                access,
                shadow,
                ..
            } => self.load(*var, access, *shadow, state),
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
                (
                    Target {
                        object,
                        offset: Some(0),
                    },
                    Polynomial::zero(),
                )
            });
        if self
            .seen
            .insert(self.node, target.object)
            .is_some_and(|before| before != target.object)
        {
            self.changing.insert(self.node);
        }
        state.insert(var, target);
        self.assign(var, Some(offset));
    }

    fn load(&mut self, var: Var, access: &Access, shadow: Option<Var>, state: &State) {
        let target = target(&access.address, state);
        let cell = target.and_then(|target| self.scalar_cell(target, access));
        if shadow.is_none()
            && target.is_some_and(|target| self.load_from_table(var, access, target))
        {
            return;
        }
        let is_byte = cell.is_none() && access.ty.as_ref().is_some_and(|ty| ty.is_byte());
        let object = target.and_then(|target| target.object).filter(|_| is_byte);
        let read = |this: &mut Self, value: Option<Polynomial>, nonzero: bool| {
            this.assign(var, value);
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
        match object.and_then(|object| self.string_length(object, shadow.is_some())) {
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
                target(address, state).map(|target| (Some(target), offset(address)))
            }
            Stored::Int(value) => Some((None, value.clone())),
            Stored::Unknown => None,
        };
        if let Some((Some(target), _)) = stored {
            self.shared.add(target, false);
        }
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
            match (self.effect(access, place, cell), &stored) {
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
                    self.store_byte(var, offset(&access.address), byte)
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
        let (a, b) = (target(left, state)?, target(right, state)?);
        let difference = &offset(left) - &offset(right);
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
                match storage(id) {
                    _ if test != Test::Zero || null.offset != Some(0) => None,
                    _ if self.program.objects[id.0].may_be_absent => None,
                    Storage::Anonymous { .. } => None,
                    Storage::Pointee => self.null_flag(id).map(Polynomial::from),
                    _ => Some(Polynomial::constant(1)),
                }
            }
        }
    }
}
