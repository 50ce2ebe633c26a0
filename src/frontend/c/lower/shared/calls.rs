//! Calls of defined functions in the shared model. One that did not change is a symbol, and one that did is a
//! procedure, unless they are inlined.

use std::sync::Arc;

use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::Inlined;
use crate::frontend::c::code::{Label, Op, Test};
use crate::frontend::c::effect::{Call, DataOp};
use crate::frontend::c::interface::{Conduct, Interface};
use crate::frontend::c::link::Node;
use crate::frontend::c::lower::files::Defined;
use crate::frontend::c::lower::{Lowerer, Result, Value, cost_range};
use crate::frontend::c::types::{Int, Kind, Type};

/// A callee without loops and with fewer tokens than this is inlined, so that it disturbs only what it touches.
const SMALL: usize = 300;

/// One that cannot be paired as a whole is inlined up to this size.
const LARGE: usize = 20_000;

/// Whether calls of `function` are inlined at this `level`, where it is not active already.
pub fn is_inlined(function: &Node, level: Inlined) -> bool {
    let traits = function.traits;
    let is_small = function.size < SMALL && !traits.repeats && !traits.recurses;
    let has_no_partner = !function.keeps_its_parameters() && function.changed_size < LARGE;
    let is_wanted = match level {
        Inlined::Few => false,
        Inlined::Changed => function.is_near_change(),
        Inlined::All => true,
    };
    let chooses = traits.chooses && function.size < LARGE;
    !function.sets_jump
        && (is_small || has_no_partner || chooses || is_wanted && !function.is_recursive)
}

impl<'u> Lowerer<'u> {
    /// Whether this is the shared model, and a call of `callee` is not inlined.
    pub(in super::super) fn keeps_call(&self, callee: Defined) -> bool {
        let Some(shared) = self.shared.as_ref().filter(|_| callee.node.name != "tick") else {
            return false;
        };
        self.is_active(callee)
            || self.is_named(&callee.node.name)
            || !is_inlined(callee.node, shared.agreement.sharing.inlined)
    }

    /// What sets a symbol of this version apart from the other's.
    pub(super) fn of_this_version(&self, name: &str) -> String {
        format!("{name} {}", ["before", "now"][self.job.version])
    }

    /// The `arguments` as `callee` gets them, if they are enough for it.
    fn passed(&mut self, callee: Defined<'u>, arguments: &[Value]) -> Result<Option<Vec<Value>>> {
        let definition = match self.definition_of(callee) {
            Ok(definition) if definition.parameters.len() <= arguments.len() => definition,
            _ => return Ok(None),
        };

        let mut passed = Vec::new();
        for (argument, (_, ty)) in arguments.iter().zip(&definition.parameters) {
            passed.push(self.convert(argument.clone(), ty)?);
        }
        let further = self.further_arguments(&arguments[passed.len()..]);
        passed.push(Value::int(Int::LONG, further));
        Ok(Some(passed))
    }

    /// A call of `callee` that is not inlined, and is paid for under the name `payee`.
    pub(in super::super) fn call_kept(
        &mut self,
        callee: Defined<'u>,
        payee: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let (node, passed) = (callee.node, self.passed(callee, arguments)?);
        let interface = match (&passed, &self.shared) {
            (Some(_), Some(shared)) => (shared.agreement.interfaces)(callee.number)?,
            _ => Arc::new(Interface::anything(self.job.may_refund())),
        };
        // Its own model takes what it calls back to be the same in both versions.
        let gets_change =
            self.gives_change() && interface.conduct.calls_back && !node.traits.gives_change;
        let is_procedure = interface.is_procedure && !gets_change;
        let name = match !is_procedure && (node.differs || gets_change) {
            true => self.of_this_version(&node.label),
            false => node.label.clone(),
        };
        self.changed_calls += usize::from(gets_change);

        let arguments = passed.as_deref().unwrap_or(arguments);
        let mut effect = self.effect(name, arguments);
        self.give_away(&effect);
        let is_untyped = |pointer: Var| {
            let pointee = self.program.variables[pointer.index()].pointee.as_ref();
            pointee.is_some_and(|ty| ty.kind == Kind::Void)
        };
        effect.handles.retain(|handle| is_untyped(handle.pointer));

        let conduct = interface.conduct;
        let cost = self.temporary(cost_range(conduct.refunds));
        let [returns, stopped] = [(); 2].map(|()| self.temporary(Interval::ALL));
        let value = self.program.typed_variable("tmp", result);
        self.emit(Op::Inherits(interface.clone()));
        self.emit_data(DataOp::Call(Box::new(Call {
            callee: callee.number,
            application: effect.application,
            untyped: effect.handles,
            is_procedure,
            chooses: node.traits.chooses,
            interface,
            cost,
            returns,
            stopped,
            value,
        })));

        if conduct.pays && self.pays_for_callees() {
            self.pay_call(payee, cost);
        }
        let hangs = conduct.hangs && !is_procedure;
        self.may_not_return(Conduct { hangs, ..conduct }, [returns, stopped]);
        self.result_in(value, result)
    }

    /// Whether what a callee costs is paid here. A price covers no calls that are counted.
    pub(super) fn pays_for_callees(&self) -> bool {
        !self.muted || self.job.variant.counted.is_some()
    }

    /// Goes on only if `returns` is at least 0 and `stopped` is not above 0, as far as `conduct` leaves doubt.
    pub(super) fn may_not_return(&mut self, conduct: Conduct, [returns, stopped]: [Var; 2]) {
        if conduct.hangs {
            self.leave_if_negative(returns.into(), self.endless);
        }
        if conduct.stops {
            self.leave_if_negative(-&Polynomial::from(stopped), self.ending);
        }
    }

    fn leave_if_negative(&mut self, test: Polynomial, exit: Label) {
        let [on] = self.labels();
        self.branch(Test::NotNegative, test, [on, exit]);
        self.emit(Op::Label(on));
    }

    /// What stands for the arguments that a variadic function has no parameters for.
    pub(in super::super) fn further_arguments(&mut self, arguments: &[Value]) -> Polynomial {
        if arguments.is_empty() {
            return Polynomial::zero();
        }
        let effect = self.effect("further arguments".into(), arguments);
        self.give_away(&effect);
        self.perform(effect).into()
    }
}
