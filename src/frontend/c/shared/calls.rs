//! Resolves calls of defined functions, and the start and the end of a procedure.

use std::collections::BTreeSet;

use super::classes::Region;
use super::division::rest;
use super::resolve::{Resolver, apply, views};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Op, Origin, ProcedureCall};
use crate::frontend::c::effect::Call;
use crate::frontend::c::interface::{Interface, Part, Parts};

impl Resolver<'_> {
    fn temporary(&mut self) -> Var {
        self.program.variable("tmp", Interval::ALL)
    }

    /// One value that stands for all that `regions` hold.
    fn joined(&mut self, regions: &BTreeSet<Region>, note: &str) -> Polynomial {
        let states = self.contents(Origin::Unknown, regions);
        if states.is_empty() {
            return Polynomial::zero();
        }
        let var = self.temporary();
        self.output.push(apply(
            var,
            format!("all of {} {note}", views(regions)).trim_end(),
            states,
        ));
        var.into()
    }

    /// The regions that a callee depends on if it reads `parts`. A `void *` may give it memory of any type.
    fn seen(&self, call: &Call, parts: &Parts) -> BTreeSet<Region> {
        let untyped = parts
            .has_cells()
            .then(|| self.division.classes.behind(self.version, &call.untyped));
        self.division
            .read(parts)
            .into_iter()
            .chain(untyped.into_iter().flatten())
            .collect()
    }

    /// The regions that `call` may change.
    fn changed(&self, call: &Call) -> BTreeSet<Region> {
        let writes = &call.interface.writes;
        let untyped = writes
            .has_cells()
            .then(|| self.division.classes.behind(self.version, &call.untyped));
        self.division
            .written(writes)
            .into_iter()
            .chain(untyped.into_iter().flatten())
            .collect()
    }

    pub(super) fn call(&mut self, call: &Call) {
        match call.is_procedure {
            true => self.call_procedure(call),
            false => self.call_symbol(call),
        }
        let unshared = call
            .interface
            .unshared
            .iter()
            .flat_map(|part| self.division.holding(part));
        for region in BTreeSet::from_iter(unshared)
            .iter()
            .filter(|region| **region != rest())
        {
            let state = self.state(region);
            self.output.push(Op::Choose(state));
        }
    }

    /// A symbol of `arguments` and of what a reader of `parts` sees.
    fn event(
        &mut self,
        call: &Call,
        name: &str,
        mut arguments: Vec<Polynomial>,
        parts: &Parts,
    ) -> Var {
        let (regions, event) = (self.seen(call, parts), self.temporary());
        arguments.extend(self.contents(Origin::Unknown, &regions));
        let layout = self.layout(call.untyped.iter().filter(|_| parts.has_cells()));
        let name = format!(
            "{name} of {} on {} {layout}",
            call.application.symbol.name,
            views(&regions)
        );
        self.output.push(apply(event, name.trim_end(), arguments));
        self.resolved.readers.push((Some(event), parts.clone()));
        event
    }

    /// What decides the cost is a symbol of its own, so that data may differ where the cost does not.
    fn call_symbol(&mut self, call: &Call) {
        let (interface, given) = (&*call.interface, &call.application.arguments);
        let choice = (call.chooses || !interface.unshared.is_empty()).then(|| self.temporary());
        self.output.extend(choice.map(Op::Choose));
        let with_choice = |arguments: Vec<Polynomial>| {
            [arguments, Vec::from_iter(choice.map(Polynomial::from))].concat()
        };

        let course = self.event(
            call,
            "course",
            with_choice(deciding_arguments(call)),
            &interface.deciding,
        );
        for (var, name) in [
            (call.cost, "cost"),
            (call.returns, "returns"),
            (call.stopped, "stops"),
        ] {
            self.output.push(apply(var, name, vec![course.into()]));
        }
        let event = self.event(call, "call", with_choice(given.clone()), &interface.reads);
        self.output
            .push(apply(call.value, "result", vec![event.into()]));
        self.change(&self.changed(call), event);
    }

    /// The arguments that stand for memory: one for each of the callee's parameters, and one for the rest.
    fn memory_arguments(&mut self, call: &Call) -> Vec<Polynomial> {
        let (interface, division) = (&*call.interface, self.division);
        let untyped = division.classes.behind(self.version, &call.untyped);
        let (layout, mut arguments) = (self.layout(call.untyped.iter()), Vec::new());
        for part in &interface.parameters {
            let mut regions = division.holding(part);
            regions.extend(
                untyped
                    .iter()
                    .filter(|_| matches!(part, Part::Cells(_)))
                    .cloned(),
            );
            arguments.push(match division.region(part).filter(|_| regions.len() == 1) {
                Some(own) => self.state(own).into(),
                None => self.joined(&regions, layout),
            });
        }

        let own = BTreeSet::from_iter(
            interface
                .parameters
                .iter()
                .filter_map(|part| division.region(part)),
        );
        let others = self
            .seen(call, &interface.reads)
            .into_iter()
            .filter(|region| !own.contains(region) || untyped.contains(region));
        arguments.push(self.joined(&others.collect(), layout));
        arguments
    }

    fn call_procedure(&mut self, call: &Call) {
        let (interface, division) = (&*call.interface, self.division);
        let arguments = [
            call.application.arguments.clone(),
            self.memory_arguments(call),
        ]
        .concat();
        let (passed, mut deciding) = (self.temporary(), deciding_arguments(call));
        deciding.extend(self.contents(Origin::Unknown, &self.seen(call, &interface.deciding)));
        self.resolved.readers.extend([
            (None, interface.deciding.clone()),
            (Some(passed), interface.reads.clone()),
        ]);

        // A part that is one region here comes straight back. Any other region changes with all that comes back.
        let (mut changed, mut outputs) = (self.changed(call), vec![call.value, call.stopped]);
        let has_untyped = !division
            .classes
            .behind(self.version, &call.untyped)
            .is_empty();
        let mut indirect = Vec::new();
        for region in interface
            .results()
            .map(|part| division.region(part))
            .chain([None])
        {
            let region = region.filter(|region| {
                !(has_untyped && region.space.is_none()) && changed.remove(region)
            });
            let var = match region {
                Some(own) => self.state(own),
                None => self.temporary(),
            };
            indirect.extend(region.is_none().then(|| Polynomial::from(var)));
            outputs.push(var);
        }

        self.output.push(Op::Pass(passed, arguments.clone()));
        let callee = call.application.symbol.clone();
        self.output.push(Op::Call(Box::new(ProcedureCall {
            callee,
            arguments,
            deciding,
            cost: call.cost,
        })));
        let source = |var| {
            if var == call.stopped {
                call.cost
            } else {
                passed
            }
        };
        self.output.extend(
            outputs
                .into_iter()
                .enumerate()
                .map(|(index, var)| Op::Outcome(var, index, source(var).into())),
        );
        self.output.push(Op::Assume(Polynomial::zero()));
        let event = self.temporary();
        self.output.push(apply(
            event,
            format!("changes by {}", call.application.symbol.name),
            indirect,
        ));
        self.change(&changed, event);
    }

    /// Makes the variables for the parts that a procedure with this `interface` gets, and for the rest.
    pub(super) fn receive(&mut self, interface: &Interface) {
        let regions = interface
            .parameters
            .iter()
            .map(|part| self.division.holding(part))
            .chain([[rest()].into()]);
        for regions in Vec::from_iter(regions) {
            let var = self
                .program
                .variable(format!("[{}] at the start", views(&regions)), Interval::ALL);
            self.program.parameters.push(var);
            if let Some(whole) = regions.first().and_then(|region| self.scalars.get(region)) {
                self.program.variables[var.index()].range = whole.range[self.version];
            }
            regions
                .into_iter()
                .for_each(|region| self.received.entry(region).or_default().push(var));
        }
    }

    /// Sets the results that stand for memory, of a procedure with this `interface`.
    pub(super) fn hand_back(&mut self, interface: &Interface) {
        let (division, mut values) = (self.division, Vec::new());
        let mut others = division.written(&interface.writes);
        others.retain(|region| !division.is_unshared(region));
        for part in interface.results() {
            values.push(match division.region(part) {
                Some(region) => self.state(region).into(),
                None => self.joined(&division.holding(part), ""),
            });
            division.region(part).map(|region| others.remove(region));
        }
        values.push(self.joined(&others, ""));

        for value in values {
            let var = self.program.variable("result", Interval::ALL);
            self.program.results.push(var);
            self.output.push(Op::Assign(var, value));
        }
        let (all, results) = (
            self.temporary(),
            self.program.results.iter().map(|&var| var.into()).collect(),
        );
        self.output.push(Op::Pass(all, results));
    }
}

fn deciding_arguments(call: &Call) -> Vec<Polynomial> {
    let all = call.application.arguments.iter().enumerate();
    all.filter(|(index, _)| !call.interface.idle.contains(index))
        .map(|(_, argument)| argument.clone())
        .collect()
}
