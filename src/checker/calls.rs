//! The rules for calls in a joint tree, and what a summary asks of its own tree.

use std::sync::Arc;

use super::blame::{get, present, require};
use super::error::Fault;
use super::machine::{Machine, Runner, Value, evaluate};
use super::meter::Meter;
use super::polynomial::variable;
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
        get(
            "block",
            &self.programs[usize::from(runner == Runner::New)].blocks,
            at,
        )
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
            require(
                self.programs
                    .iter()
                    .all(|program| place < program.variables),
                Fault::OutOfScope(place),
            )?;
            let [old, new] = VERSIONS.map(|runner| machine.value(machine.number(runner, place)));
            meter.identical(&old, &new)?;
        }
        Ok(())
    }

    /// The rule `abandon`.
    pub fn abandon(&self, machine: &mut Machine) -> Result<(), Fault> {
        let (old, position) = (Runner::Old as usize, &mut machine.position);
        require(position.at[old] != EXIT, Fault::AtExit)?;
        require(self.programs[0].never_refunds, Fault::MayRefund)?;
        require(
            self.goal.is_none_or(|statement| statement.same.is_empty()),
            Fault::Missing("the old version's result"),
        )?;
        (position.at[old], position.moved[old]) = (EXIT, true);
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
        let mut outputs = [call.cost]
            .into_iter()
            .chain(call.results.iter().map(|&(output, _)| output));
        outputs.try_for_each(|output| machine.choose(runner, output))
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
        let calls = [
            self.bare_call(machine, Runner::Old)?,
            self.bare_call(machine, Runner::New)?,
        ];
        let [old, new] = calls.map(|(call, _)| call);
        require(old.procedure == new.procedure, Fault::NotPaired)?;
        let statement = get(
            "procedure",
            self.statements,
            *present("the procedure", &old.procedure)?,
        )?;
        require(
            statement.ends || !self.is_ranked,
            Fault::Missing("the summary's `ends`"),
        )?;
        meter.work(statement.parameters + statement.results)?;
        let arguments = equal_arguments(meter, machine, statement, [old, new])?;

        let first = machine.facts.scope;
        machine.facts.scope += 2 + 2 * statement.results;
        for (version, (runner, (call, next))) in VERSIONS.into_iter().zip(calls).enumerate() {
            machine.set(
                machine.number(runner, call.cost),
                variable(first + version).into(),
            )?;
            for &(output, result) in &call.results {
                require(result < statement.results, Fault::NoSuch("result", result))?;
                let is_own = runner == Runner::New && !statement.same.contains(&result);
                let value = variable(first + 2 + usize::from(is_own) * statement.results + result);
                machine.set(machine.number(runner, output), value.into())?;
            }
            (
                machine.position.at[runner as usize],
                machine.position.moved[runner as usize],
            ) = (next, true);
        }
        cases(meter, statement, &arguments, first)
    }
}

/// The old call's arguments, once the new one's are seen to be identical wherever they may not be apart.
fn equal_arguments(
    meter: &Meter,
    machine: &Machine,
    statement: &Statement,
    [old, new]: [&Call; 2],
) -> Result<Vec<Value>, Fault> {
    let read = |runner, call: &Call, index: usize| {
        call.arguments
            .get(index)
            .map_or(Ok(Value::default()), |polynomial| {
                machine.read(runner, polynomial)
            })
    };
    let argument = |index| {
        let value = read(Runner::Old, old, index)?;
        if !statement.apart.contains(&index) {
            meter.identical(&value, &*read(Runner::New, new, index)?)?;
        }
        Ok(value)
    };
    (0..statement.parameters).map(argument).collect()
}

/// For each case of the bound: its conditions, and that it bounds the costs, which are the variables from `first`.
fn cases(
    meter: &Meter,
    statement: &Statement,
    arguments: &[Value],
    first: usize,
) -> Result<Vec<Vec<Value>>, Fault> {
    let Some(cases) = &statement.upper else {
        return Ok(vec![Vec::new()]);
    };
    let (at, mut all) = (
        |polynomial| evaluate(meter, polynomial, |index| arguments[index].clone()),
        Vec::new(),
    );
    for case in cases {
        let mut room = meter.sum();
        room.add(1, &*at(&case.value)?)?;
        room.add(1, &variable(first))?;
        room.add(-1, &variable(first + 1))?;
        let facts = case.when.iter().map(at).chain([Ok(room.finish().into())]);
        let facts: Vec<Value> = facts.collect::<Result<_, _>>()?;
        meter.store(facts.iter().map(|fact| fact.size()).sum())?;
        all.push(facts);
    }
    Ok(all)
}
