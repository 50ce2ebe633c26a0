//! The rules for calls in a joint tree, and what a summary asks of its own tree.

use std::sync::Arc;

use super::blame::{get, present, require};
use super::error::Fault;
use super::machine::{Machine, Runner, Value, evaluate};
use super::meter::Meter;
use super::polynomial::{Polynomial, variable};
use super::problem::EXIT;
use super::shared::{Block, Call, Program, Statement};

const VERSIONS: [Runner; 2] = [Runner::Old, Runner::New];

/// What a joint proof is about.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub programs: &'a [Program; 2],
    /// Of the procedures that the programs may call.
    pub statements: &'a [Arc<Statement>],
    /// Whether the new version is to end wherever the old one does.
    pub is_ranked: bool,
    /// What is to be proved, if the programs are a procedure's.
    pub goal: Option<&'a Statement>,
}

impl<'a> Task<'a> {
    /// The block that a version is at.
    pub fn block(&self, machine: &Machine, runner: Runner) -> Result<&'a Block, Fault> {
        let at = machine.position.at[runner as usize];
        require(at != EXIT, Fault::AtExit)?;
        let program = &self.programs[usize::from(runner == Runner::New)];
        get("block", &program.blocks, at)
    }

    /// Gives the new version a variable of its own for each parameter that is apart.
    pub fn enter(&self, meter: &Meter, machine: &mut Machine) -> Result<(), Fault> {
        let Some(goal) = self.goal else {
            return Ok(());
        };
        meter.work(goal.parameters)?;
        for parameter in 0..goal.parameters {
            let fresh = machine.facts.fresh();
            if goal.apart.contains(&parameter) && parameter < self.programs[1].variables {
                machine.set(machine.number(Runner::New, parameter), fresh.into())?;
            }
        }
        Ok(())
    }

    /// At the exit, the results that are to be the same are identical.
    pub fn leave(&self, meter: &Meter, machine: &Machine) -> Result<(), Fault> {
        let Some(goal) = self.goal else {
            return Ok(());
        };
        for &result in &goal.same {
            let place = goal.parameters.saturating_add(result);
            let in_scope = |program: &Program| place < program.variables;
            require(self.programs.iter().all(in_scope), Fault::OutOfScope(place))?;
            let [old, new] = VERSIONS.map(|runner| machine.value(machine.number(runner, place)));
            meter.identical(&old, &new)?;
        }
        Ok(())
    }

    /// The rule `abandon`.
    pub fn abandon(&self, machine: &mut Machine) -> Result<(), Fault> {
        let needs_no_result = self.goal.is_none_or(|goal| goal.same.is_empty());
        require(
            machine.position.at[Runner::Old as usize] != EXIT,
            Fault::AtExit,
        )?;
        require(self.programs[0].never_refunds, Fault::MayRefund)?;
        require(needs_no_result, Fault::Missing("the old version's result"))?;

        machine.position.step(Runner::Old, EXIT);
        Ok(())
    }

    /// A call that one version makes by itself may give anything, and may never return.
    pub fn unpaired(
        &self,
        machine: &mut Machine,
        runner: Runner,
        call: &Call,
    ) -> Result<(), Fault> {
        require(!self.is_ranked || runner == Runner::Old, Fault::NotPaired)?;
        machine.choose(runner, call.cost)?;
        for &(output, _) in &call.results {
            machine.choose(runner, output)?;
        }
        Ok(())
    }

    /// The call that a version is at, and the block after it.
    fn bare_call(&self, machine: &Machine, runner: Runner) -> Result<(&'a Call, usize), Fault> {
        let block = self.block(machine, runner)?;
        match (&block.call, &block.code[..], &block.exits[..]) {
            (Some(call), [], [(next, guard)]) if guard.is_empty() => Ok((call, *next)),
            _ => Err(Fault::NotPaired),
        }
    }

    /// The rule `calls`. Gives the new facts of each subtree.
    pub fn calls(&self, meter: &Meter, machine: &mut Machine) -> Result<Vec<Vec<Value>>, Fault> {
        let (old, after_old) = self.bare_call(machine, Runner::Old)?;
        let (new, after_new) = self.bare_call(machine, Runner::New)?;
        require(old.procedure == new.procedure, Fault::NotPaired)?;
        let procedure = *present("the procedure", &old.procedure)?;
        let statement = get("procedure", self.statements, procedure)?;
        require(
            statement.ends || !self.is_ranked,
            Fault::Missing("the summary's `ends`"),
        )?;

        meter.work(statement.parameters + statement.results)?;
        let arguments = equal_arguments(meter, machine, statement, [old, new])?;

        let returned = Returned {
            statement,
            first: machine.facts.scope,
        };
        machine.facts.scope += returned.count();
        for (runner, call, next) in [(Runner::Old, old, after_old), (Runner::New, new, after_new)] {
            returned.assign(machine, runner, call)?;
            machine.position.step(runner, next);
        }
        returned.cases(meter, &arguments)
    }
}

/// The old call's arguments, once the new one's are seen to be identical wherever they may not be apart.
fn equal_arguments(
    meter: &Meter,
    machine: &Machine,
    statement: &Statement,
    [old, new]: [&Call; 2],
) -> Result<Vec<Value>, Fault> {
    let read = |runner, call: &Call, index: usize| match call.arguments.get(index) {
        Some(argument) => machine.read(runner, argument),
        None => Ok(Value::default()),
    };

    let mut arguments = Vec::new();
    for index in 0..statement.parameters {
        let argument = read(Runner::Old, old, index)?;
        if !statement.apart.contains(&index) {
            meter.identical(&argument, &*read(Runner::New, new, index)?)?;
        }
        arguments.push(argument);
    }
    Ok(arguments)
}

/// The variables that a pair of calls brings into scope: the old cost, the new one, the old results and the new ones.
struct Returned<'a> {
    statement: &'a Statement,
    first: usize,
}

impl Returned<'_> {
    fn count(&self) -> usize {
        2 + 2 * self.statement.results
    }

    fn cost(&self, runner: Runner) -> Polynomial {
        variable(self.first + usize::from(runner == Runner::New))
    }

    /// A result that is the same in both versions has the old one's variable.
    fn result(&self, runner: Runner, result: usize) -> Polynomial {
        let is_separate = runner == Runner::New && !self.statement.same.contains(&result);
        variable(self.first + 2 + usize::from(is_separate) * self.statement.results + result)
    }

    /// Sets the variables that get the cost and the results of one version's call.
    fn assign(&self, machine: &mut Machine, runner: Runner, call: &Call) -> Result<(), Fault> {
        machine.set(machine.number(runner, call.cost), self.cost(runner).into())?;
        for &(output, result) in &call.results {
            require(
                result < self.statement.results,
                Fault::NoSuch("result", result),
            )?;
            let value = self.result(runner, result);
            machine.set(machine.number(runner, output), value.into())?;
        }
        Ok(())
    }

    /// For each case of the summary's bound: its conditions, and that it bounds the new cost less the old.
    fn cases(&self, meter: &Meter, arguments: &[Value]) -> Result<Vec<Vec<Value>>, Fault> {
        let Some(cases) = &self.statement.upper else {
            return Ok(vec![Vec::new()]);
        };
        let applied = |polynomial| evaluate(meter, polynomial, |index| arguments[index].clone());

        let mut all = Vec::new();
        for case in cases {
            let mut room = meter.sum();
            room.add(1, &*applied(&case.value)?)?;
            room.add(1, &self.cost(Runner::Old))?;
            room.add(-1, &self.cost(Runner::New))?;

            let mut facts: Vec<_> = case.when.iter().map(applied).collect::<Result<_, _>>()?;
            facts.push(room.finish().into());
            meter.store(facts.iter().map(|fact| fact.size()).sum())?;
            all.push(facts);
        }
        Ok(all)
    }
}
