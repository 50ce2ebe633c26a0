//! Sets pointer variables, and compares what they hold.

use super::chains::position;
use super::transfer::{lead, offset, target};
use super::{Form, Resolver, State, Target};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Access, Address, ObjectId, Origin, Storage, Test};
use crate::frontend::c::types::Kind;

impl Resolver<'_> {
    /// The pointer that `access` reads, if it is in a cell.
    pub(super) fn pointer_in(
        &mut self,
        access: &Access,
        state: &State,
    ) -> Option<(Target, Polynomial)> {
        let cell = self.scalar_cell(target(&access.address, state)?, access)?;
        // A pointer found in this round is not in the state yet. The next round is right.
        let new = cell.pointee.filter(|&(_, round)| round == self.cells.round);
        let new = new.map(|(object, _)| Target::start(Some(object)));
        Some((new.or(state.get(&cell.var).copied())?, cell.var.into()))
    }

    /// Sets a pointer variable to `address`, or to null if there is a variable that `is_present` and that is 0.
    pub(super) fn point_at(
        &mut self,
        var: Var,
        address: &Address,
        is_present: Option<Var>,
        state: &mut State,
    ) {
        let lead = lead(address, state);
        let is_followed = |target: &Target| match target.form {
            Form::Linked(_) => {
                address.offset.is_zero() && is_present.is_none() && !self.is_cell(var)
            }
            Form::Nullable => !self.is_cell(var),
            Form::Plain => is_present.is_none() || !self.is_cell(var) && target.object.is_some(),
        };
        let mut known = lead.filter(is_followed);
        if let (Some(lost), None) = (lead, known) {
            self.shared.add(lost, false);
        }

        let is_present = is_present.or(self.presence_of(address, state));
        if let (Some(target), Some(is_present)) = (&mut known, is_present) {
            target.form = Form::Nullable;
            let flag = *self
                .presence
                .entry(var)
                .or_insert_with(|| self.program.variable("found", Interval::new(0, 1)));
            self.assign(flag, Some(is_present.into()));
        }
        self.point(
            var,
            known.map(|target| (target, offset(address))),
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
        let var = address.base()?;
        match state.get(&var)?.form {
            Form::Nullable => self.presence.get(&var).copied(),
            _ => None,
        }
    }

    /// Sets a pointer variable. One that is not `known` gets an object of its own.
    pub(super) fn point(
        &mut self,
        var: Var,
        known: Option<(Target, Polynomial)>,
        fresh: bool,
        state: &mut State,
    ) {
        let (target, offset) = match known {
            Some(known) if !self.unstable.contains(&self.node) => known,
            _ => (self.anonymous_target(fresh), Polynomial::zero()),
        };
        let before = self.seen.insert(self.node, target.object);
        if before.is_some_and(|before| before != target.object) {
            self.changing.insert(self.node);
        }

        if target.form == Form::Plain
            && self.output.is_some()
            && let Some(&flag) = self.presence.get(&var)
        {
            let is_present = target.object.and_then(|id| self.is_not_null(id));
            self.assign(flag, is_present);
        }
        state.insert(var, target);
        self.assign(var, Some(offset));
    }

    /// The object for the unknown pointer that this instruction makes. No other variable can still point into it, since
    /// it is unknown on the first way here.
    fn anonymous_target(&mut self, fresh: bool) -> Target {
        let storage = Storage::Anonymous { fresh };
        let object = || self.program.object("", Kind::Void.into(), storage);
        Target::start(Some(
            *self.anonymous.entry(self.node).or_insert_with(object),
        ))
    }

    /// The value of a `MemoryOp::Distance`, if it is known.
    pub(super) fn distance(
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
        if !left.offset.is_zero() || !right.offset.is_zero() {
            return None;
        }
        let other = match (left.origin, right.origin) {
            (Origin::Null, _) => right,
            (_, Origin::Null) => left,
            _ => {
                let both = lead(left, state)?.join(lead(right, state)?)?;
                let are_in_one_chain = matches!(both.form, Form::Linked(_));
                return are_in_one_chain.then(|| &offset(left) - &offset(right));
            }
        };
        match position(other, state) {
            Some(position) => Some(self.is_node(position)),
            None => self.presence_of(other, state).map(Polynomial::from),
        }
    }
}
