//! Operands that C may evaluate in any order, where one changes what another uses.
//!
//! A compiler is taken to choose alike for the same expression in both versions. So what each operand finds
//! in such a variable, and what is left there, are symbols that are named by the expression.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::Error;
use crate::frontend::c::code::{Instruction, Op, Program, Unordered};
use crate::frontend::c::effect::application;
use crate::frontend::c::read::Unit;

/// The variables that one operand reads and writes, in the order in which it first does.
#[derive(Default)]
struct Footprint {
    used: Vec<Var>,
    written: BTreeSet<Var>,
    pays: bool,
    ends: bool,
}

fn footprint(code: &[Instruction], group: &Unordered) -> Footprint {
    let mut own = Footprint::default();
    for Instruction { op, .. } in code {
        own.used.extend(op.read().chain(op.written()));
        own.written.extend(op.written());
        own.pays |= matches!(op, Op::Pay(_) | Op::Block);
        own.ends |= matches!(op, Op::Jump(Op::END) | Op::Branch(_, _, [_, Op::END]));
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
pub fn settle(program: &mut Program, unit: &Unit) -> Result<(), Error> {
    let mut insertions: BTreeMap<usize, Vec<Op>> = BTreeMap::new();
    for group in std::mem::take(&mut program.unordered) {
        let place = |serial| program.code.partition_point(|own| own.serial < serial);
        let places = Vec::from_iter(
            group
                .operands
                .iter()
                .map(|own| place(own.0.start)..place(own.0.end)),
        );
        let operands = Vec::from_iter(
            places
                .iter()
                .map(|own| footprint(&program.code[own.clone()], &group)),
        );
        let pairs = || {
            operands
                .iter()
                .enumerate()
                .array_combinations()
                .flat_map(|[a, b]| [(a, b), (b, a)])
        };

        let clashing = pairs()
            .flat_map(|((_, a), (_, b))| b.used.iter().filter(|own| a.written.contains(own)));
        let clashing = Vec::from_iter(clashing.copied().unique());
        let is_value_changed = pairs().any(|((_, a), (index, _))| {
            group.operands[index]
                .1
                .iter()
                .any(|own| a.written.contains(own))
        });
        if is_value_changed
            || clashing.is_empty() && pairs().any(|((_, a), (_, b))| a.ends && b.pays)
        {
            return Err(Error::Unsupported {
                span: unit.span(group.at),
                construct: "operands that C evaluates in any order".into(),
            });
        } else if clashing.is_empty() {
            continue;
        }

        let used = operands.iter().flat_map(|own| &own.used).unique();
        let name = format!("order of {:x}", unit.meaning(group.tokens.clone()));
        let (used, order) = (
            Vec::from_iter(used.map(|&own| Polynomial::from(own))),
            program.variable("tmp", Interval::ALL),
        );
        let points = places
            .iter()
            .map(|own| own.start)
            .chain(places.last().map(|own| own.end));
        for (turn, point) in points.enumerate() {
            let mut ops = Vec::from_iter(
                (turn == 0).then(|| Op::Apply(order, application(&name, used.clone()).into())),
            );
            for (index, &var) in clashing.iter().enumerate() {
                let name = format!("variable {index} at turn {turn}");
                ops.push(Op::Apply(
                    var,
                    application(name, vec![order.into(), var.into()]).into(),
                ));
            }
            insertions.entry(point).or_default().append(&mut ops);
        }
    }

    for (index, instruction) in std::mem::take(&mut program.code).into_iter().enumerate() {
        let ops = insertions.remove(&index).into_iter().flatten();
        program
            .code
            .extend(ops.map(|op| Instruction { op, ..instruction }));
        program.code.push(instruction);
    }
    Ok(())
}
