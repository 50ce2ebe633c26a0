//! Calls that the shared model does not follow: of undefined functions, through pointers, and of defined
//! functions that did not change or that recurse. What each gives, changes and costs are symbols.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::CostModel;
use crate::frontend::c::code::{Op, Test};
use crate::frontend::c::effect::{DataOp, Reach};
use crate::frontend::c::lower::library::{ends_the_run, is_known, plain_name};
use crate::frontend::c::lower::{Counted, Lowerer, Result, Value};
use crate::frontend::c::price::Amount;
use crate::frontend::c::read::{Attribute, Unit};
use crate::frontend::c::types::Type;

/// A callee without loops and with fewer tokens than this is inlined, so that it disturbs only what it touches.
const SMALL: usize = 300;

/// Words that stand before a parenthesis in something other than a call.
const NO_CALLS: [&str; 12] = [
    "if", "while", "for", "switch", "return", "sizeof", "else", "do", "case", "tick", "assume",
    "nondet",
];

/// What tokens tell of some defined functions and all that they name. Each flag errs toward true.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Callee {
    /// Of all that decides what they do.
    digest: u64,
    tokens: usize,
    repeats: bool,
    chooses: bool,
    ticks: bool,
    may_end: bool,
    calls_out: bool,
    is_unchanged: bool,
}

impl Callee {
    fn of(unit: &Unit, names: &[&str]) -> Self {
        let (fingerprint, bodies) = unit.reached_from(names);
        let mut callee = Self::default();
        for [before, word, next] in bodies.into_iter().flat_map(|body| unit.words_in(body)) {
            callee.tokens += 1;
            callee.repeats |= matches!(word, "for" | "while" | "goto");
            callee.chooses |= matches!(word, "nondet" | "__VERIFIER_nondet_int" | "random");
            callee.ticks |= matches!(word, "tick" | "cost");
            if next != "(" || NO_CALLS.contains(&word) {
                continue;
            }
            let is_name = word.starts_with(|c: char| c.is_alphabetic() || c == '_');
            let is_followed = unit.definition(word).is_some() || is_known(plain_name(word));
            callee.calls_out |= matches!(word, ")" | "]")
                || is_name && (!is_followed || matches!(before, "." | "->"));
            callee.may_end |=
                is_name && (ends_the_run(word) || unit.may_be_declared(word, Attribute::NoReturn));
        }
        let mut hasher = DefaultHasher::new();
        (fingerprint, unit.dialect).hash(&mut hasher);
        callee.digest = hasher.finish();
        callee
    }

    /// The defined functions `names`, with those that they may call through a pointer. With no names,
    /// all that a pointer may call.
    fn with_callbacks(unit: &Unit, names: &[&str]) -> Self {
        let (own, callbacks) = (Self::of(unit, names), Vec::from_iter(unit.callbacks()));
        match (own.calls_out || names.is_empty()) && !callbacks.is_empty() {
            true => Self::of(unit, &[names, &callbacks].concat()),
            false => own,
        }
    }
}

impl Lowerer<'_> {
    /// The defined function `name`; without one, all that a pointer may call.
    fn callee(&mut self, name: Option<&str>) -> Callee {
        let (unit, Some(shared)) = (self.job.unit, &mut self.shared) else {
            return Callee::default();
        };
        let units = shared.agreement.units;
        *shared
            .callees
            .entry(name.unwrap_or("").into())
            .or_insert_with(|| {
                let own = Callee::with_callbacks(unit, name.as_slice());
                let is_same = |other: &&Unit| {
                    std::ptr::eq(*other, unit)
                        || Callee::with_callbacks(other, name.as_slice()).digest == own.digest
                };
                Callee {
                    is_unchanged: units.iter().all(is_same),
                    ..own
                }
            })
    }

    /// Whether a call of the defined function `name` is a symbol, and is not inlined.
    pub(in super::super) fn is_symbol(&mut self, name: &str) -> bool {
        let Some(shared) = self.shared.as_ref().filter(|_| name != "tick") else {
            return false;
        };
        if self.active.contains(&name) || shared.agreement.sharing.inlined {
            return self.active.contains(&name);
        }
        let callee = self.callee(Some(name));
        callee.is_unchanged && !callee.chooses && (callee.repeats || callee.tokens >= SMALL)
    }

    /// Whether an undefined function may call a defined one.
    pub(in super::super) fn calls_back(&self) -> bool {
        self.shared
            .as_ref()
            .is_some_and(|own| own.agreement.calls_back)
    }

    /// A call of the defined function `name`.
    pub(in super::super) fn call_symbol(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let callee = self.callee(Some(name));
        let event = self.call_event(name, Reach::Everything, callee, arguments);
        self.pay_for_call(event, callee);
        self.may_not_return(event, callee);
        self.outcome_of(event, result)
    }

    /// A call of `name`, which may run any function whose address is taken, or one from outside.
    pub(in super::super) fn call_anything(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let callee = Callee {
            ticks: true,
            ..self.callee(None)
        };
        let is_defined = callee.tokens > 0;
        let reach = if is_defined {
            Reach::Everything
        } else {
            Reach::Outside
        };
        let event = self.call_event(name, reach, callee, arguments);
        self.pay_for_call(event, callee);
        if is_defined {
            self.may_not_return(event, callee);
        }
        self.outcome_of(event, result)
    }

    /// A call of the undefined function `name`, which calls no defined one.
    pub(in super::super) fn call_outside(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let reach = match self.job.unit.is_declared(name, Attribute::Pure) {
            true => Reach::ReadsAll,
            false
                if name == "fflush"
                    && arguments.first().is_some_and(|own| self.is_terminal(own)) =>
            {
                Reach::Nothing
            }
            false => Reach::Outside,
        };
        let event = self.call_event(name, reach, Callee::default(), arguments);
        if self.job.variant.counted == Some(Counted::All) && !self.muted {
            self.pay_for_call(event, Callee::default());
        }
        self.outcome_of(event, result)
    }

    fn call_event(&mut self, name: &str, reach: Reach, callee: Callee, arguments: &[Value]) -> Var {
        let mut effect = self.effect(format!("call of {name} {:x}", callee.digest), arguments);
        effect.reach = reach;
        if callee.chooses {
            effect
                .application
                .arguments
                .push(self.opaque(Interval::ALL));
        }
        for handle in &effect.handles {
            self.emit_data(DataOp::Escapes(handle.pointer));
        }
        self.perform(effect)
    }

    fn pay_for_call(&mut self, event: Var, callee: Callee) {
        let job = self.job;
        let is_positive = |amount: &Amount| matches!(amount, Amount::Polynomial(own) if own.as_constant().is_some_and(|own| !own.is_negative()));
        let has_ticks = job.model == CostModel::Ticks && callee.ticks;
        let may_refund = has_ticks || !job.prices.iter().all(|price| is_positive(&price.amount));
        let range = match &job.variant.counted {
            Some(_) => Interval::at_least(0),
            None if self.muted => return,
            None if may_refund => Interval::ALL,
            None if job.model == CostModel::Ticks && job.prices.is_empty() => return,
            None => Interval::at_least(0),
        };
        let cost = self.number("cost", vec![event.into()], range);
        self.emit(Op::Pay(cost.into()));
    }

    /// The callee may never return, or end the run.
    fn may_not_return(&mut self, event: Var, callee: Callee) {
        let ways = [("returns", self.endless)].into_iter();
        for (name, otherwise) in ways.chain(callee.may_end.then_some(("goes on", Op::END))) {
            let (truth, [on]) = (
                self.number(name, vec![event.into()], Interval::ALL),
                self.labels(),
            );
            self.branch(Test::NotNegative, truth.into(), [on, otherwise]);
            self.emit(Op::Label(on));
        }
    }

    /// What stands for the arguments that a variadic function has no parameters for.
    pub(in super::super) fn further_arguments(&mut self, arguments: &[Value]) -> Polynomial {
        let effect = self.effect("further arguments".into(), arguments);
        for handle in &effect.handles {
            self.emit_data(DataOp::Escapes(handle.pointer));
        }
        self.perform(effect).into()
    }
}
