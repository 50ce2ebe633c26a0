//! Operands that C may evaluate in any order, where one changes what another uses.
//!
//! A compiler is taken to choose alike for the same expression in both versions. So what each operand finds
//! in such a variable, and what is left there, are symbols that are named by the expression.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use itertools::Itertools;

use super::resolve::apply;
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::Error;
use crate::frontend::c::code::{Instruction, Label, Op, Program, Test, Unordered};
use crate::frontend::c::lower::Job;

/// What one operand does. The variables that it uses are in the order in which it first does.
struct Footprint {
    /// Its place in the code.
    code: Range<usize>,
    used: Vec<Var>,
    written: BTreeSet<Var>,
    pays: bool,
    ends: bool,
}

/// Of the operand of `group` whose code has these `serials`.
fn footprint(program: &Program, serials: &Range<usize>, group: &Unordered) -> Footprint {
    let place = |serial| {
        program
            .code
            .partition_point(|instruction| instruction.serial < serial)
    };
    let ends_the_run = |op: &Op| match op {
        Op::Jump(label) | Op::Branch(_, _, [_, label]) => Some(*label) == program.ending,
        _ => false,
    };

    let code = place(serials.start)..place(serials.end);
    let ops = || {
        program.code[code.clone()]
            .iter()
            .map(|instruction| &instruction.op)
    };
    let used = ops().flat_map(|op| op.read().chain(op.written()));
    Footprint {
        used: used
            .filter(|var| !group.variables.contains(var))
            .unique()
            .collect(),
        written: ops().filter_map(Op::written).collect(),
        pays: ops().any(|op| matches!(op, Op::Pay(_) | Op::Block)),
        ends: ops().any(ends_the_run),
        code,
    }
}

impl Footprint {
    fn only_reads(&self) -> bool {
        !self.ends && self.used.iter().all(|var| !self.written.contains(var))
    }
}

/// Makes the order of operands irrelevant in a program whose memory is resolved.
pub fn settle(program: &mut Program, job: &Job) -> Result<(), Error> {
    let mut settler = Settler {
        program,
        job,
        insertions: BTreeMap::new(),
    };
    for group in std::mem::take(&mut settler.program.unordered) {
        settler.group(&group)?;
    }
    let mut insertions = settler.insertions;
    for (index, instruction) in std::mem::take(&mut program.code).into_iter().enumerate() {
        let ops = insertions.remove(&index).into_iter().flatten();
        program
            .code
            .extend(ops.map(|op| Instruction { op, ..instruction }));
        program.code.push(instruction);
    }
    Ok(())
}

struct Settler<'a> {
    program: &'a mut Program,
    job: &'a Job<'a>,
    /// What is to go before each instruction.
    insertions: BTreeMap<usize, Vec<Op>>,
}

impl Settler<'_> {
    /// Inner groups are settled first, so an outer one's operations go before theirs where an operand starts.
    fn insert_before(&mut self, operand: &Footprint, ops: Vec<Op>) {
        self.insertions
            .entry(operand.code.start)
            .or_default()
            .splice(0..0, ops);
    }

    fn insert_after(&mut self, operand: &Footprint, ops: Vec<Op>) {
        self.insertions
            .entry(operand.code.end)
            .or_default()
            .extend(ops);
    }

    fn group(&mut self, group: &Unordered) -> Result<(), Error> {
        let unit = self.job.linked().unit(group.at.file);
        let operands = Vec::from_iter(
            group
                .operands
                .iter()
                .map(|(serials, _)| footprint(self.program, serials, group)),
        );
        let pairs = || {
            (0..operands.len())
                .array_combinations()
                .flat_map(|[a, b]| [(a, b), (b, a)])
        };

        let changes_value = |(writer, reader): (usize, usize)| {
            let (_, read) = &group.operands[reader];
            read.iter()
                .any(|var| operands[writer].written.contains(var))
        };
        if pairs().any(changes_value) {
            return Err(Error::Unsupported {
                span: unit.span(group.at.token),
                construct: "operands that C evaluates in any order".into(),
            });
        }

        let clashing = pairs().flat_map(|(writer, user)| {
            let written = &operands[writer].written;
            operands[user]
                .used
                .iter()
                .filter(|var| written.contains(var))
        });
        let clashing = Vec::from_iter(clashing.copied().unique());
        let may_end_early = pairs().any(|(a, b)| operands[a].ends && operands[b].pays);
        if !may_end_early
            && (clashing.is_empty() || operands[1..].iter().all(Footprint::only_reads))
        {
            self.before_or_after(&operands, &clashing, || unit.spelling(group.tokens.clone()));
            return Ok(());
        }

        let mut name = format!("order of {:x}", unit.meaning(group.tokens.clone()));
        if group.calls_change {
            name += [" before", " now"][self.job.version];
        }
        let ending = self.program.ending.filter(|_| may_end_early);
        self.in_any_order(&operands, &clashing, name, ending);
        Ok(())
    }

    /// The order is the symbol `name` of all that the operands use. It decides what the `clashing` variables hold
    /// before and after each operand, and whether the run goes to its `ending` first.
    fn in_any_order(
        &mut self,
        operands: &[Footprint],
        clashing: &[Var],
        name: String,
        ending: Option<Label>,
    ) {
        let used = operands.iter().flat_map(|operand| &operand.used);
        let used = Vec::from_iter(used.copied().unique());
        let order = self.program.variable("tmp", Interval::ALL);
        let turn = |turn: usize, vars: &[Var]| {
            let change = |(index, &var): (usize, &Var)| {
                let name = format!("variable {index} at turn {turn}");
                apply(var, name, vec![order.into(), var.into()])
            };
            Vec::from_iter(vars.iter().enumerate().map(change))
        };

        let mut first = vec![apply(
            order,
            name,
            used.iter().map(|&var| var.into()).collect(),
        )];
        if let Some(ending) = ending {
            let is_written =
                |var: &Var| operands.iter().any(|operand| operand.written.contains(var));
            let written = Vec::from_iter(used.into_iter().filter(is_written));
            first.extend(self.early_end(order, turn(operands.len() + 1, &written), ending));
        }
        first.extend(turn(0, clashing));

        for (index, operand) in operands.iter().enumerate() {
            self.insert_after(operand, turn(index + 1, clashing));
        }
        self.insert_before(&operands[0], first);
    }

    /// Only the first operand writes. The others find what was there before it, or what it leaves.
    fn before_or_after(
        &mut self,
        operands: &[Footprint],
        clashing: &[Var],
        spelling: impl Fn() -> String,
    ) {
        for &var in clashing {
            let [before, after] = [(); 2].map(|()| self.program.variable("tmp", Interval::ALL));
            let either = apply(
                var,
                format!("before or after in {}", spelling()),
                vec![before.into(), after.into()],
            );
            let (first, last) = (&operands[0], &operands[operands.len() - 1]);
            self.insert_after(first, vec![Op::Assign(after, var.into()), either]);
            self.insert_after(last, vec![Op::Assign(var, after.into())]);
            self.insert_before(first, vec![Op::Assign(before, var.into())]);
        }
    }

    /// The run may end within the expression, at a cost and with `changes` that depend on the `order`.
    fn early_end(&mut self, order: Var, changes: Vec<Op>, ending: Label) -> Vec<Op> {
        let range = if self.job.may_refund() {
            Interval::ALL
        } else {
            Interval::at_least(0)
        };
        let ends = self.program.variable("tmp", Interval::ALL);
        let cost = self.program.variable("tmp", range);
        let [yes, no] = [(); 2].map(|()| self.program.label());
        let test = [
            apply(ends, "ends early", vec![order.into()]),
            Op::Branch(Test::NotNegative, ends.into(), [yes, no]),
            Op::Label(yes),
        ];
        let end = [
            apply(cost, "cost", vec![order.into()]),
            Op::Pay(Polynomial::from(cost)),
            Op::Jump(ending),
            Op::Label(no),
        ];
        test.into_iter().chain(changes).chain(end).collect()
    }
}
