//! Named quantities. Each is an input, and a guard holds a loop's rounds or a call's cost below it.

use std::collections::{BTreeMap, HashMap};

use super::{Lowerer, Value};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Label, Op};
use crate::frontend::c::read::Position;
use crate::frontend::c::types::Int;
use crate::system::Quantity;

const PREFIX: &str = "__diffcost_named";

/// How an option's C spells quantity number `index` of the variant.
pub fn identifier(index: usize) -> String {
    format!("{PREFIX}{index}")
}

#[derive(Default)]
pub(super) struct Names {
    inputs: BTreeMap<Quantity, Var>,
    /// Whether this version has the guards.
    pub are_guarded: bool,
}

/// The counters of one function's body.
#[derive(Default)]
pub(super) struct Counters {
    /// Each with its input. It is set when the function starts, since a jump may pass the start of its loop.
    all: Vec<(Var, Var)>,
    of_labels: HashMap<Position, Option<Var>>,
    /// How many labels have been passed that a jump from outside the loop at hand may lead to.
    pub ways_in: usize,
}

/// A loop that is being lowered.
pub(super) struct CountedLoop {
    pub counter: Option<Var>,
    /// Where its counter is set, and the ways in that were known by then.
    start: usize,
    ways_in: usize,
}

impl Lowerer<'_> {
    pub(super) fn declare_quantity(&mut self, quantity: Quantity, input: Var) {
        self.names.inputs.insert(quantity, input);
    }

    /// Makes an input of each quantity that the variant names.
    pub(super) fn declare_quantities(&mut self) {
        for quantity in &self.job.variant.named {
            let input = self
                .program
                .variable(quantity.to_string(), Interval::at_least(0));
            self.program.variables[input.index()].is_input = true;
            self.declare_quantity(quantity.clone(), input);
        }
    }

    /// The quantity that an option calls `name`.
    pub(super) fn quantity_called(&self, name: &str) -> Option<Value> {
        let index: usize = name.strip_prefix(PREFIX)?.parse().ok()?;
        let input = self.names.inputs.get(self.job.variant.named.get(index)?)?;
        Some(Value::int(Int::LONG, (*input).into()))
    }

    /// The input that is to guard `quantity` here.
    fn guard(&self, quantity: &Quantity) -> Option<Var> {
        let is_counted = self.names.are_guarded && !self.muted && !self.unevaluated;
        self.names
            .inputs
            .get(quantity)
            .copied()
            .filter(|_| is_counted)
    }

    /// Whether the cost of calling `name` is a quantity.
    pub(super) fn is_named(&self, name: &str) -> bool {
        self.names.inputs.contains_key(&Quantity::Cost(name.into()))
    }

    /// Holds what a call of `name` is about to pay below its quantity, if that is named.
    pub(super) fn guard_cost(&mut self, name: &str, cost: &Polynomial) {
        let quantity = Quantity::Cost(name.into());
        if let Some(most) = self.guard(&quantity) {
            self.emit(Op::Assume(&Polynomial::from(most) - cost));
        }
        self.offer(quantity, false);
    }

    /// Pays `amount` for a call of `name`, whose code is not what decides that.
    pub(super) fn pay_for_call(&mut self, name: &str, amount: Polynomial) {
        if amount.degree() > 0 {
            self.guard_cost(name, &amount);
        }
        self.pay(amount);
    }

    /// Pays `cost`, which stands for all that a call of `name` pays.
    pub(super) fn pay_call(&mut self, name: &str, cost: Var) {
        self.guard_cost(name, &cost.into());
        self.program.payees.insert(cost, name.into());
        self.emit(Op::Pay(cost.into()));
    }

    /// Notes that `quantity` could be named, or `is_needed`. By itself, the cost of the entry would say nothing.
    pub(super) fn offer(&mut self, quantity: Quantity, is_needed: bool) {
        let is_entry = matches!(&quantity, Quantity::Cost(name) if name == self.job.function && self.job.is_alone);
        if !self.muted && !self.unevaluated && !is_entry {
            *self.program.quantities.entry(quantity).or_default() |= is_needed;
        }
    }

    /// A counter of the rounds left to the loop at `at`, with the input that it starts from, if that is named.
    fn counter(&mut self, at: Position) -> Option<(Var, Var)> {
        let quantity = Quantity::rounds(&self.unit.span(at));
        let counter = self.guard(&quantity).map(|most| {
            let name = format!("left of {quantity}");
            (self.program.variable(name, Interval::ALL), most)
        });
        self.offer(quantity, false);
        self.program.counters.extend(counter);
        self.context.body.counters.all.extend(counter);
        counter
    }

    pub(super) fn enter_loop(&mut self) -> CountedLoop {
        let (named, start) = (self.counter(self.at), self.program.code.len());
        if let Some((counter, most)) = named {
            self.emit(Op::Assign(counter, most.into()));
        }
        CountedLoop {
            counter: named.map(|(counter, _)| counter),
            start,
            ways_in: self.context.body.counters.ways_in,
        }
    }

    /// A loop that a jump may enter is counted over the whole call.
    pub(super) fn leave_loop(&mut self, counted: &CountedLoop) {
        if counted.counter.is_some() && self.context.body.counters.ways_in > counted.ways_in {
            self.program.code[counted.start].op = Op::Skip;
        }
    }

    pub(super) fn count_round(&mut self, counter: Option<Var>) {
        if let Some(counter) = counter {
            self.emit(Op::Assign(counter, Polynomial::from(counter).plus(-1)));
            self.emit(Op::Assume(counter.into()));
        }
    }

    /// Counts a jump back to the label at `at`.
    pub(super) fn count_jump(&mut self, at: Position) {
        let known = self.context.body.counters.of_labels.get(&at).copied();
        let counter = known.unwrap_or_else(|| self.counter(at).map(|(counter, _)| counter));
        self.context.body.counters.of_labels.insert(at, counter);
        self.count_round(counter);
    }

    /// Starts a body with a detour to code that is not known yet.
    pub(super) fn begin_counting(&mut self) -> Option<[Label; 2]> {
        let [detour, back] = (!self.names.inputs.is_empty()).then(|| self.labels())?;
        self.emit(Op::Jump(detour));
        self.emit(Op::Label(back));
        Some([detour, back])
    }

    /// Writes the detour, which sets the counters. The body goes on at `end`.
    pub(super) fn end_counting(&mut self, [detour, back]: [Label; 2], end: Label) {
        self.emit(Op::Jump(end));
        self.emit(Op::Label(detour));
        for (counter, most) in std::mem::take(&mut self.context.body.counters.all) {
            self.emit(Op::Assign(counter, most.into()));
        }
        self.emit(Op::Jump(back));
    }
}
