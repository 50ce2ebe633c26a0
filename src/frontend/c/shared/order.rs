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

/// The variables that one operand reads and writes, in the order in which it first does.
#[derive(Default)]
struct Footprint {
    /// Its place in the code.
    code: Range<usize>,
    used: Vec<Var>,
    written: BTreeSet<Var>,
    pays: bool,
    ends: bool,
}

fn footprint(program: &Program, serials: &Range<usize>, group: &Unordered) -> Footprint {
    let place = |serial| {
        program
            .code
            .partition_point(|instruction| instruction.serial < serial)
    };
    let mut own = Footprint {
        code: place(serials.start)..place(serials.end),
        ..Footprint::default()
    };
    for Instruction { op, .. } in &program.code[own.code.clone()] {
        own.used.extend(op.read().chain(op.written()));
        own.written.extend(op.written());
        own.pays |= matches!(op, Op::Pay(_) | Op::Block);
        own.ends |= matches!(op, Op::Jump(label) | Op::Branch(_, _, [_, label]) if Some(*label) == program.ending);
    }
    own.used = own
        .used
        .into_iter()
        .filter(|var| !group.variables.contains(var))
        .unique()
        .collect();
    own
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
    /// Inner groups come first, so an outer one's operations go before theirs where an operand starts.
    fn insert(&mut self, place: usize, ops: Vec<Op>, is_start: bool) {
        let known = self.insertions.entry(place).or_default();
        let at = if is_start { 0 } else { known.len() };
        known.splice(at..at, ops);
    }

    fn group(&mut self, group: &Unordered) -> Result<(), Error> {
        let operands = Vec::from_iter(
            group
                .operands
                .iter()
                .map(|own| footprint(self.program, &own.0, group)),
        );
        let pairs = || {
            operands
                .iter()
                .enumerate()
                .array_combinations()
                .flat_map(|[a, b]| [(a, b), (b, a)])
        };
        let unit = self.job.linked().unit(group.at.file);
        if pairs().any(|((_, a), (index, _))| {
            group.operands[index]
                .1
                .iter()
                .any(|var| a.written.contains(var))
        }) {
            let construct = "operands that C evaluates in any order".into();
            return Err(Error::Unsupported {
                span: unit.span(group.at.token),
                construct,
            });
        }

        let clashing = pairs()
            .flat_map(|((_, a), (_, b))| b.used.iter().filter(|var| a.written.contains(var)));
        let clashing = Vec::from_iter(clashing.copied().unique());
        let may_end_early = pairs().any(|((_, a), (_, b))| a.ends && b.pays);
        let only_reads = |footprint: &Footprint| {
            !footprint.ends
                && footprint
                    .used
                    .iter()
                    .all(|var| !footprint.written.contains(var))
        };
        if !may_end_early && (clashing.is_empty() || operands[1..].iter().all(only_reads)) {
            self.before_or_after(&operands, &clashing, || unit.spelling(group.tokens.clone()));
            return Ok(());
        }

        let version = if group.calls_change {
            ["before", "now"][self.job.version]
        } else {
            ""
        };
        let name = format!(
            "order of {:x} {version}",
            unit.meaning(group.tokens.clone())
        );
        let used = Vec::from_iter(
            operands
                .iter()
                .flat_map(|footprint| &footprint.used)
                .copied()
                .unique(),
        );
        let order = self.program.variable("tmp", Interval::ALL);
        let turn = |turn: usize, vars: &[Var]| {
            let own = |(index, &var): (usize, &Var)| {
                apply(
                    var,
                    format!("variable {index} at turn {turn}"),
                    vec![order.into(), var.into()],
                )
            };
            Vec::from_iter(vars.iter().enumerate().map(own))
        };

        let mut first = vec![apply(
            order,
            name.trim_end(),
            used.iter().map(|&var| var.into()).collect(),
        )];
        if let Some(ending) = self.program.ending.filter(|_| may_end_early) {
            let written = used.iter().filter(|var| {
                operands
                    .iter()
                    .any(|footprint| footprint.written.contains(var))
            });
            first.extend(self.early_end(
                order,
                turn(operands.len() + 1, &Vec::from_iter(written.copied())),
                ending,
            ));
        }
        for (index, own) in operands.iter().enumerate() {
            self.insert(own.code.end, turn(index + 1, &clashing), false);
        }
        self.insert(
            operands[0].code.start,
            [first, turn(0, &clashing)].concat(),
            true,
        );
        Ok(())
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
            self.insert(
                operands[0].code.end,
                vec![Op::Assign(after, var.into()), either],
                false,
            );
            self.insert(
                operands[operands.len() - 1].code.end,
                vec![Op::Assign(var, after.into())],
                false,
            );
            self.insert(
                operands[0].code.start,
                vec![Op::Assign(before, var.into())],
                true,
            );
        }
    }

    /// The run may end within the expression, at a cost and with `changes` that depend on the `order`.
    fn early_end(&mut self, order: Var, changes: Vec<Op>, ending: Label) -> Vec<Op> {
        let range = if self.job.may_refund() {
            Interval::ALL
        } else {
            Interval::at_least(0)
        };
        let (ends, cost) = (
            self.program.variable("tmp", Interval::ALL),
            self.program.variable("tmp", range),
        );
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
