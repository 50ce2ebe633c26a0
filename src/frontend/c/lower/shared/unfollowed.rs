//! Code that the shared model cannot follow: undefined functions, what a pointer calls, and inline assembly. What
//! each gives, changes and costs are symbols.

use lang_c::ast::AsmStatement;
use lang_c::span::Node;

use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::CostModel;
use crate::frontend::c::assumptions::POINTERS_RETURN;
use crate::frontend::c::code::{Op, Test};
use crate::frontend::c::effect::Reach;
use crate::frontend::c::interface::Conduct;
use crate::frontend::c::lower::files::Defined;
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::{Counted, Data, Lowerer, Result, Value, cost_range};
use crate::frontend::c::read::Attribute;
use crate::frontend::c::types::Type;

/// Whether values of these types are passed alike. Programs cast between pointers to functions that are.
fn is_passed_alike(left: &Type, right: &Type) -> bool {
    std::mem::discriminant(&left.kind) == std::mem::discriminant(&right.kind)
}

impl<'u> Lowerer<'u> {
    /// Whether an undefined function may call a defined one.
    pub(in super::super) fn calls_back(&self) -> bool {
        self.shared
            .as_ref()
            .is_some_and(|model| model.agreement.calls_back)
    }

    /// Whether the function at hand may give away the address of one that differs.
    pub(super) fn gives_change(&self) -> bool {
        self.active[0].node.traits.gives_change
    }

    /// The functions that differ, and that a pointer may call with these `arguments`.
    fn changed_targets(&mut self, arguments: &[Value]) -> Vec<Defined<'u>> {
        let graph = &self.job.linkage.graph;
        let mut targets = Vec::new();
        for number in graph.changed_callbacks() {
            let node = &graph.functions[number];
            if node.may_take(arguments.len())
                && let Some(definition) = &node.definitions[self.job.version]
                && let Some(target) = self.defined(&node.name, definition.file)
                && self.may_accept(target, arguments)
            {
                targets.push(target);
            }
        }
        targets
    }

    /// Whether `arguments` are passed as `function` takes them. One that cannot be read may take any.
    fn may_accept(&mut self, function: Defined<'u>, arguments: &[Value]) -> bool {
        let Ok(definition) = self.definition_of(function) else {
            return true;
        };
        let mut pairs = definition.parameters.iter().zip(arguments);
        pairs.all(|((_, ty), given)| is_passed_alike(ty, &given.ty))
    }

    /// A call through `pointer`, which is called `name`. Each function that differs gets a case of its own.
    pub(in super::super) fn call_pointer(
        &mut self,
        name: &str,
        pointer: &Value,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        self.list_assumption(POINTERS_RETURN);
        let operands = [std::slice::from_ref(pointer), arguments].concat();
        let targets = self.changed_targets(arguments);
        let is_in_graph = |target: &Defined| self.current().node.targets.contains(&target.number);
        if targets.is_empty() {
            return self.call_anything("a pointer", name, &operands, result);
        } else if !targets.iter().all(is_in_graph) {
            return Err(self.unsupported("this call through a pointer"));
        }

        let (address, [end]) = (Polynomial::from(self.variable_for(pointer)), self.labels());
        let place = self.result_place("tmp", result)?;
        for target in targets {
            let [yes, no] = self.labels();
            let target_address = self.function_address(&target.node.name, target.file);
            self.branch(Test::Zero, &address - &target_address.into(), [yes, no]);
            self.emit(Op::Label(yes));
            let value = self.call_defined(target, name, arguments.to_vec(), result)?;
            self.store_result(place.as_ref(), value)?;
            self.emit_all([Op::Jump(end), Op::Label(no)]);
        }

        let value = self.call_anything("a pointer", name, &operands, result)?;
        self.store_result(place.as_ref(), value)?;
        self.emit_all([Op::Jump(end), Op::Label(end)]);
        self.load_result(place)
    }

    /// Whether an undefined function that gets these `arguments` may call one that differs.
    fn may_get_change(&mut self, arguments: &[Value]) -> bool {
        let is_handed_on = arguments
            .iter()
            .any(|argument| self.callback_in(argument).is_some());
        self.program.hands_on_callback |= is_handed_on;
        let differs = |value: &Value| match &value.data {
            Data::Function(name, file) => Some(self.defined(name, *file)?.node.differs),
            _ => None,
        };
        let named = Vec::from_iter(arguments.iter().filter_map(differs));
        let is_any_function =
            |value: &Value| value.ty.is_function_pointer() && differs(value).is_none();
        let has_change = self.job.linkage.graph.changed_callbacks().next().is_some();
        let may_find_one = (is_handed_on || named.is_empty()) && self.gives_change();
        named.contains(&true)
            || may_find_one
            || is_handed_on && has_change && arguments.iter().any(is_any_function)
    }

    /// A call of the undefined function `name`, which may call back.
    pub(in super::super) fn call_back(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let differs = self.may_get_change(arguments);
        self.changed_calls += usize::from(differs);
        let symbol = if differs {
            self.of_this_version(name)
        } else {
            name.into()
        };
        self.call_anything(&symbol, name, arguments, result)
    }

    /// A call that may run any function whose address is taken and that does not differ, or one from outside.
    fn call_anything(
        &mut self,
        symbol: &str,
        payee: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let graph = &self.job.linkage.graph;
        let (is_defined, traits) = (!graph.callbacks.is_empty(), graph.of_callbacks);
        let choice = traits.chooses.then(|| self.opaque(Interval::ALL));
        let reach = if is_defined {
            Reach::Everything
        } else {
            Reach::Outside
        };
        let event = self.call_event(symbol, reach, arguments, choice);

        self.pay_unfollowed(payee, event, self.job.may_refund());
        let outcomes =
            ["returns", "stops"].map(|name| self.number(name, vec![event.into()], Interval::ALL));
        let conduct = Conduct {
            hangs: is_defined,
            stops: traits.may_end,
            ..Conduct::default()
        };
        self.may_not_return(conduct, outcomes);
        self.outcome_of(event, result)
    }

    /// A call of the undefined function `name`, which calls no defined one.
    pub(in super::super) fn call_outside(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let flushes_terminal = name == "fflush"
            && arguments
                .first()
                .is_some_and(|stream| self.is_terminal(stream));
        let reach = if self.unit.is_declared(name, Attribute::Pure) {
            Reach::ReadsAll
        } else if flushes_terminal {
            Reach::Nothing
        } else {
            Reach::Outside
        };
        let event = self.call_event(name, reach, arguments, None);
        if self.job.variant.counted == Some(Counted::All) && !self.muted {
            self.pay_unfollowed(name, event, false);
        }
        self.outcome_of(event, result)
    }

    /// Performs a call of `name`, whose outcome may also depend on a free `choice`, and gives its event.
    fn call_event(
        &mut self,
        name: &str,
        reach: Reach,
        arguments: &[Value],
        choice: Option<Polynomial>,
    ) -> Var {
        let mut effect = self.effect(format!("call of {name}"), arguments);
        effect.reach = reach;
        effect.application.arguments.extend(choice);
        self.give_away(&effect);
        self.perform(effect)
    }

    fn pay_unfollowed(&mut self, payee: &str, event: Var, may_refund: bool) {
        if self.pays_for_callees() {
            let cost = self.number("cost", vec![event.into()], cost_range(may_refund));
            self.pay_call(payee, cost);
        }
    }

    /// Inline assembly is a function of its text, its operands and all memory. Under `loops` it has a cost.
    pub(in super::super) fn assembly(&mut self, statement: &'u Node<AsmStatement>) -> Result<()> {
        let (outputs, inputs) = match &statement.node {
            AsmStatement::GnuBasic(_) => (&[][..], &[][..]),
            AsmStatement::GnuExtended(extended) => (&extended.outputs[..], &extended.inputs[..]),
        };
        let (mut places, mut arguments) = (Vec::new(), Vec::new());
        for operand in outputs.iter().chain(inputs) {
            let place = self.place(&operand.node.variable_name)?;
            arguments.push(self.load(place.clone())?);
            arguments
                .extend(matches!(place, Place::Memory(_)).then(|| self.address_of(place.clone())));
            places.push(place);
        }

        self.list_assumption("inline assembly ends, and calls no function");
        let text = self.unit.spelling(self.tokens(statement.span));
        let event = self.call_event(&text, Reach::Everything, &arguments, None);
        if self.job.model == CostModel::Loops || self.job.variant.counted.is_some() {
            self.pay_unfollowed("asm", event, false);
        }
        for (index, place) in places[..outputs.len()].iter().enumerate() {
            let output = self.number(format!("output {index}"), vec![event.into()], Interval::ALL);
            let value = self.outcome_of(output, place.ty())?;
            self.store(place, value)?;
        }
        Ok(())
    }
}
