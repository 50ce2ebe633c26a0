//! Resolves calls of defined functions, and the start and the end of a procedure.

use std::collections::BTreeSet;

use super::classes::Region;
use super::division::rest;
use super::resolve::{Resolver, apply, views};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Op, Origin, ProcedureCall};
use crate::frontend::c::effect::Call;
use crate::frontend::c::interface::{Interface, Part, Parts};

/// The memory that a procedure hands back.
struct Returned {
    /// One for each result that stands for memory.
    variables: Vec<Var>,
    /// Those of them that are no region's variable, and the regions that change as a function of them all.
    indirect: Vec<Polynomial>,
    changed: BTreeSet<Region>,
}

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

    /// The regions behind the arguments that `call` passes as `void *`. The callee may take them for any cells.
    fn untyped(&self, call: &Call) -> BTreeSet<Region> {
        self.division.classes.behind(self.version, &call.untyped)
    }

    /// The regions that a callee depends on if it reads `parts`.
    fn seen(&self, call: &Call, parts: &Parts) -> BTreeSet<Region> {
        let mut regions = self.division.read(parts);
        if parts.has_cells() {
            regions.extend(self.untyped(call));
        }
        regions
    }

    /// The regions that `call` may change.
    fn changed(&self, call: &Call) -> BTreeSet<Region> {
        let mut regions = self.division.written(&call.interface.writes);
        if call.interface.writes.has_cells() {
            regions.extend(self.untyped(call));
        }
        regions
    }

    pub(super) fn call(&mut self, call: &Call) {
        match call.is_procedure {
            true => self.call_procedure(call),
            false => self.call_symbol(call),
        }

        // The callee may leave anything in what only one version has.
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
        let (untyped, layout) = (self.untyped(call), self.layout(call.untyped.iter()));
        let mut arguments = Vec::new();
        for part in &interface.parameters {
            let mut regions = division.holding(part);
            if let Part::Cells(_) = part {
                regions.extend(untyped.iter().cloned());
            }
            arguments.push(match division.region(part) {
                Some(region) if regions.len() == 1 => self.state(region).into(),
                _ => self.joined(&regions, layout),
            });
        }

        let passed = BTreeSet::from_iter(
            interface
                .parameters
                .iter()
                .filter_map(|part| division.region(part)),
        );
        let mut others = self.seen(call, &interface.reads);
        others.retain(|region| !passed.contains(region) || untyped.contains(region));
        arguments.push(self.joined(&others, layout));
        arguments
    }

    /// Where the results of a procedure that stand for memory go. A part that is one region here comes straight back.
    fn returned(&mut self, call: &Call) -> Returned {
        let (division, has_untyped) = (self.division, !self.untyped(call).is_empty());
        let mut returned = Returned {
            variables: Vec::new(),
            indirect: Vec::new(),
            changed: self.changed(call),
        };
        let regions = call.interface.results().map(|part| division.region(part));
        // The last result is the rest.
        for region in regions.chain([None]) {
            let straight = region.filter(|region| !has_untyped || region.space.is_some());
            if let Some(region) = straight
                && returned.changed.remove(region)
            {
                returned.variables.push(self.state(region));
            } else {
                let var = self.temporary();
                returned.variables.push(var);
                returned.indirect.push(var.into());
            }
        }
        returned
    }

    fn call_procedure(&mut self, call: &Call) {
        let (interface, callee) = (&*call.interface, &call.application.symbol);
        let mut arguments = call.application.arguments.clone();
        arguments.extend(self.memory_arguments(call));
        let (passed, mut deciding) = (self.temporary(), deciding_arguments(call));
        deciding.extend(self.contents(Origin::Unknown, &self.seen(call, &interface.deciding)));
        self.resolved.readers.extend([
            (None, interface.deciding.clone()),
            (Some(passed), interface.reads.clone()),
        ]);
        let returned = self.returned(call);

        self.output.push(Op::Pass(passed, arguments.clone()));
        self.output.push(Op::Call(Box::new(ProcedureCall {
            callee: callee.clone(),
            arguments,
            deciding,
            cost: call.cost,
        })));
        let outputs = [call.value, call.stopped]
            .into_iter()
            .chain(returned.variables);
        for (index, var) in outputs.enumerate() {
            // Whether it stops depends only on what decides its cost.
            let source = if var == call.stopped {
                call.cost
            } else {
                passed
            };
            self.output.push(Op::Outcome(var, index, source.into()));
        }
        // A call has a block to itself, and the next one starts here.
        self.output.push(Op::Assume(Polynomial::zero()));

        let (event, name) = (self.temporary(), format!("changes by {}", callee.name));
        self.output.push(apply(event, name, returned.indirect));
        self.change(&returned.changed, event);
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
                Some(region) => {
                    others.remove(region);
                    self.state(region).into()
                }
                None => self.joined(&division.holding(part), ""),
            });
        }
        values.push(self.joined(&others, ""));

        for value in values {
            let var = self.program.variable("result", Interval::ALL);
            self.program.results.push(var);
            self.output.push(Op::Assign(var, value));
        }
        let all = self.temporary();
        let results = self.program.results.iter().map(|&var| var.into()).collect();
        self.output.push(Op::Pass(all, results));
    }
}

fn deciding_arguments(call: &Call) -> Vec<Polynomial> {
    let all = call.application.arguments.iter().enumerate();
    all.filter(|(index, _)| !call.interface.idle.contains(index))
        .map(|(_, argument)| argument.clone())
        .collect()
}
