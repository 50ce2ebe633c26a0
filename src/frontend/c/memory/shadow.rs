//! A byte inside a string is not zero, which no convex fact about a signed byte can say. So each
//! variable that carries a loaded byte to a test against zero gets a shadow, which is zero exactly
//! when the variable is, and the test reads the shadow. So does a store, to tell whether it ends the string.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Instruction, MemoryOp, Op, Program, Stored, Test, Text};

/// The variable that `value` is a multiple of.
fn sole_variable(value: &Polynomial) -> Option<Var> {
    match value.terms() {
        [(monomial, _)] if monomial.degree() == 1 => value.vars().next(),
        _ => None,
    }
}

/// The variables that `roots` lead to along `edges`, within those that `allowed` lets pass.
fn closure(
    mut roots: Vec<Var>,
    edges: &BTreeSet<(Var, Var)>,
    allowed: impl Fn(&Var) -> bool,
) -> BTreeSet<Var> {
    let mut reached = BTreeSet::new();
    while let Some(var) = roots.pop() {
        if allowed(&var) && reached.insert(var) {
            roots.extend(
                edges
                    .range((var, Var(0))..=(var, Var(u32::MAX)))
                    .map(|edge| edge.1),
            );
        }
    }
    reached
}

pub(super) fn add_shadows(program: &mut Program) {
    let (mut loaded, mut tested, mut copies) = (Vec::new(), Vec::new(), BTreeSet::new());
    let (mut converted, mut unfit, mut stored) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
    for instruction in &program.code {
        match &instruction.op {
            Op::Memory(op) => match &**op {
                MemoryOp::Load { var, text, .. } if *text != Text::No => loaded.push(*var),
                MemoryOp::Store(_, Stored::Int(value)) => stored.extend(sole_variable(value)),
                _ => {}
            },
            Op::Branch(Test::Zero, value, _) => tested.extend(sole_variable(value)),
            Op::SameZero(var, source) => {
                copies.insert((*source, *var));
                converted.insert(*var);
            }
            Op::Assign(var, value) if value.degree() > 0 && !converted.contains(var) => {
                match sole_variable(value) {
                    Some(source) => drop(copies.insert((source, *var))),
                    None => drop(unfit.insert(*var)),
                }
            }
            _ => {}
        }
    }
    unfit.extend(program.addressed_registers());
    let is_fit = |var: &Var| !unfit.contains(var) && !program.variables[var.index()].is_input;
    let bytes = closure(loaded, &copies, is_fit);
    let sources = copies.iter().map(|&(source, var)| (var, source)).collect();
    let [tested, stored] =
        [tested, stored].map(|roots| closure(roots, &sources, |var| bytes.contains(var)));
    let shadow_for = |var: Var| {
        let name = format!("{}_nonzero", program.variables[var.index()].name);
        (var, program.variable(name, Interval::ALL))
    };
    let shadows: BTreeMap<Var, Var> = tested.union(&stored).copied().map(shadow_for).collect();
    if !shadows.is_empty() {
        rewrite(program, &shadows, &converted, &tested);
    }
}

fn rewrite(
    program: &mut Program,
    shadows: &BTreeMap<Var, Var>,
    converted: &BTreeSet<Var>,
    tested: &BTreeSet<Var>,
) {
    let shadow_of =
        |value: &Polynomial| Some(Polynomial::from(*shadows.get(&sole_variable(value)?)?));
    for mut instruction in std::mem::take(&mut program.code) {
        let follows = match &mut instruction.op {
            Op::Memory(op) => {
                shade(op, shadows, tested);
                None
            }
            Op::Branch(Test::Zero, value, _) => {
                *value = shadow_of(value).unwrap_or_else(|| value.clone());
                None
            }
            Op::SameZero(var, source) => Some((
                *var,
                shadows.get(source).unwrap_or(source).to_owned().into(),
            )),
            Op::Assign(var, _) if converted.contains(var) => None,
            Op::Assign(var, value) => Some((*var, shadow_of(value).unwrap_or((*var).into()))),
            other => other.written().map(|var| (var, var.into())),
        };
        let op = follows.and_then(|(var, value)| Some(Op::Assign(*shadows.get(&var)?, value)));
        let follower = op.map(|op| Instruction { op, ..instruction });
        program.code.push(instruction);
        program.code.extend(follower);
    }
}

/// Gives a load or a store its shadow. A byte that is `tested` against zero is of a string.
fn shade(op: &mut MemoryOp, shadows: &BTreeMap<Var, Var>, tested: &BTreeSet<Var>) {
    match op {
        MemoryOp::Load {
            var, shadow, text, ..
        } => {
            *shadow = shadows.get(var).copied();
            if tested.contains(var) {
                *text = Text::Surely;
            }
        }
        MemoryOp::Store(_, stored) => {
            if let Stored::Int(value) = stored
                && let Some(&shadow) = sole_variable(value).and_then(|var| shadows.get(&var))
            {
                *stored = Stored::Byte(value.clone(), shadow);
            }
        }
        _ => {}
    }
}
