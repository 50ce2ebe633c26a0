//! What the loops of a program do with memory: which walk a chain, and which end only on what they read.
//!
//! This only chooses what is modelled. A wrong guess costs a bound or some time, and never makes one false.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::algebra::Var;
use crate::frontend::c::code::{Flow, Instruction, Link, MemoryOp, Op, Origin, Program, Text};
use crate::graph::relevant;

/// How far a branch is followed to see whether it leaves its loop.
const LOOKAHEAD: usize = 12;

#[derive(Default)]
pub(super) struct Loops {
    /// The operations in some loop.
    repeated: Vec<bool>,
    /// Those whose innermost loop has no exit that a counter or a pointer's position decides.
    scanning: Vec<bool>,
    /// The reads of a link, in a loop, whose result may become their own address.
    pub walks: BTreeSet<usize>,
}

/// Each variable with those that lead from it.
#[derive(Default)]
pub(super) struct Edges(BTreeMap<Var, Vec<Var>>);

impl Edges {
    fn add(&mut self, from: Var, to: Var) {
        self.0.entry(from).or_default().push(to);
    }

    pub fn closure(&self, roots: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
        relevant(Vec::from_iter(roots), |var| {
            self.0.get(&var).cloned().unwrap_or_default()
        })
    }
}

pub(super) fn memory(instruction: &Instruction) -> Option<&MemoryOp> {
    if let Op::Memory(op) = &instruction.op {
        Some(op)
    } else {
        None
    }
}

/// From each loop's head to its last way back, the outer ones first.
fn extents(flow: &Flow) -> Vec<RangeInclusive<usize>> {
    let mut ends = BTreeMap::new();
    for node in 0..flow.end() {
        ends.extend(
            flow.successors(node)
                .filter(|&next| next <= node && flow.order.is_head[next])
                .map(|head| (head, node)),
        );
    }
    ends.into_iter().map(|(head, end)| head..=end).collect()
}

/// The variables that the branches out of a loop read.
fn tested(program: &Program, flow: &Flow, extent: &RangeInclusive<usize>) -> BTreeSet<Var> {
    let is_branch = |node: &usize| matches!(program.code[*node].op, Op::Branch(..));
    let straight = |node: &usize| {
        (extent.contains(node) && !is_branch(node)).then(|| flow.successors(*node).next())?
    };
    let leaves = |next| {
        std::iter::successors(Some(next), straight)
            .take(LOOKAHEAD)
            .any(|successor| !extent.contains(&successor))
    };
    let exits = extent
        .clone()
        .filter(is_branch)
        .filter(|&node| flow.successors(node).any(leaves));
    exits
        .flat_map(|node| program.code[node].op.read())
        .collect()
}

/// How the assignments in some code lead from variable to variable.
#[derive(Default)]
pub(super) struct Assignments {
    /// From what they read to what they set.
    onward: Edges,
    pub back: Edges,
}

impl Assignments {
    pub fn new(code: &[Instruction]) -> Self {
        let mut all = Self::default();
        for Instruction { op, .. } in code {
            if let Op::Assign(to, _) | Op::Quotient(to, ..) = *op {
                for from in op.read() {
                    all.onward.add(from, to);
                    all.back.add(to, from);
                }
            }
        }
        all
    }
}

/// The variables that `code` computes by arithmetic on themselves, or on what it has not read from memory.
fn counters(code: &[Instruction], onward: &Edges) -> BTreeSet<Var> {
    let loaded = code.iter().filter_map(memory).filter_map(|op| match op {
        MemoryOp::Load { var, .. } => Some(*var),
        _ => None,
    });
    let loaded = onward.closure(loaded);

    let mut stepped = Vec::new();
    for instruction in code {
        if let Op::Assign(var, value) = &instruction.op
            && value.terms().len() > 1
            && (!loaded.contains(var) || value.vars().any(|read| read == *var))
        {
            stepped.push(*var);
        } else if let Some(MemoryOp::Distance { var, addresses, .. }) = memory(instruction)
            && addresses.iter().all(|end| end.origin != Origin::Null)
        {
            stepped.push(*var);
        }
    }
    onward.closure(stepped)
}

impl Loops {
    /// Also marks as a string each byte that a scan tests.
    pub fn new(program: &mut Program) -> Self {
        let (flow, count) = (program.flow(), program.code.len());
        let mut loops = Self {
            repeated: vec![false; count],
            scanning: vec![false; count],
            walks: BTreeSet::new(),
        };
        let mut deciding = BTreeSet::new();
        for extent in extents(&flow) {
            let code = &program.code[extent.clone()];
            let tested = tested(program, &flow, &extent);
            let Assignments { onward, back } = Assignments::new(code);
            let is_scan = !tested.is_empty() && tested.is_disjoint(&counters(code, &onward));
            loops.repeated[extent.clone()].fill(true);
            loops.scanning[extent.clone()].fill(is_scan);
            let tested = back.closure(tested);
            if is_scan {
                mark_text(&mut program.code[extent], &tested);
            }
            deciding.extend(tested);
        }
        loops.unmark_flags(program, &deciding);
        loops.find_walks(program);
        loops
    }

    pub fn is_repeated(&self, node: usize) -> bool {
        self.repeated.get(node) == Some(&true)
    }

    pub fn is_scanning(&self, node: usize) -> bool {
        self.scanning.get(node) == Some(&true)
    }

    /// A byte that a counted loop tests against zero is a flag, unless it is among those `deciding` when a loop ends.
    fn unmark_flags(&self, program: &mut Program, deciding: &BTreeSet<Var>) {
        for (node, instruction) in program.code.iter_mut().enumerate() {
            if self.repeated[node]
                && !self.scanning[node]
                && let Op::Memory(op) = &mut instruction.op
                && let MemoryOp::Load {
                    text,
                    shadow: Some(shadow),
                    ..
                } = &mut **op
                && !deciding.contains(shadow)
            {
                *text = Text::Perhaps;
            }
        }
    }

    /// Finds the reads of a link whose result is copied, within loops, to the pointer that they read through.
    fn find_walks(&mut self, program: &Program) {
        let is_link = |member| Link::new(&program.records, member).is_some();
        let (mut copies, mut links) = (Edges::default(), Vec::new());
        for (node, instruction) in program.code.iter().enumerate() {
            let (var, address) = match memory(instruction) {
                _ if !self.repeated[node] => continue,
                Some(MemoryOp::Point(var, address)) => (*var, address),
                Some(MemoryOp::Load { var, access, .. }) if access.member.is_some_and(is_link) => {
                    links.extend(access.address.base().map(|pointer| (node, *var, pointer)));
                    (*var, &access.address)
                }
                _ => continue,
            };
            address.vars().for_each(|source| copies.add(source, var));
        }

        for (node, next, pointer) in links {
            if copies.closure([next]).contains(&pointer) {
                self.walks.insert(node);
            }
        }
    }
}

/// Makes strings of the bytes that `code` reads in a loop's test or for the `deciding` variables.
fn mark_text(code: &mut [Instruction], deciding: &BTreeSet<Var>) {
    for instruction in code {
        if let Op::Memory(op) = &mut instruction.op
            && let MemoryOp::Load { var, text, .. } = &mut **op
            && (*text == Text::InLoopTest || *text == Text::Perhaps && deciding.contains(var))
        {
            *text = Text::Surely;
        }
    }
}
