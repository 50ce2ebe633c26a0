//! Finds the operations that can affect cost or termination. Every payment, loop and failed
//! `assume` is kept, with all that they depend on by data or by control.

use std::collections::BTreeSet;

use super::code::{Flow, Op, Program};
use crate::algebra::{Polynomial, Var};
use crate::graph::{Control, Liveness};
use crate::runtime::{Deadline, Failure};
use crate::system::MAX_LIVE_VALUES;

pub struct Slice {
    /// For each node, whether it is kept. The end is.
    pub kept: Vec<bool>,
    /// For each node, the first kept node at or after it on every way on.
    pub next_kept: Vec<usize>,
    /// For each variable, whether a kept operation reads it.
    pub read: Vec<bool>,
    /// The procedures whose results matter.
    pub summarised: BTreeSet<usize>,
}

/// A slice while it grows.
pub struct Slicer<'a> {
    pub(super) program: &'a Program,
    pub(super) flow: &'a Flow,
    pub(super) control: Control,
    pub(super) kept: Vec<bool>,
    pub(super) read: Vec<bool>,
    /// The values that a kept operation depends on.
    pub(super) needed: Liveness,
    summarised: BTreeSet<usize>,
    effort: Effort,
}

/// Counts dependences, since a short source can have very many.
struct Effort {
    work: usize,
    deadline: Deadline,
}

impl Effort {
    fn spend(&mut self) -> Result<(), Failure> {
        self.work += 1;
        match self.work {
            work if work > 2 * MAX_LIVE_VALUES => Err(Failure::TooLarge),
            work if work % 65_536 == 0 => self.deadline.check(),
            _ => Ok(()),
        }
    }
}

impl<'a> Slicer<'a> {
    /// Keeps what cost and termination depend on.
    pub fn new(program: &'a Program, flow: &'a Flow, deadline: Deadline) -> Result<Self, Failure> {
        let (end, most) = (flow.end(), 2 * MAX_LIVE_VALUES);
        let mut slicer = Self {
            program,
            flow,
            control: Control::new(&flow.order, |node| flow.successors(node), (most, deadline))?,
            kept: vec![false; end + 1],
            read: vec![false; program.variables.len()],
            needed: Liveness::new(end + 1),
            summarised: BTreeSet::new(),
            effort: Effort { work: 0, deadline },
        };

        let is_root = |&node: &usize| match slicer.op(node) {
            None => false,
            Some(Op::Pay(_) | Op::Block | Op::Assume(_) | Op::Equate(..)) => true,
            Some(Op::Call(_) | Op::Fork(_) | Op::Return(..)) => true,
            Some(Op::Label(label)) if program.shifts.contains(label) => false,
            Some(_) => flow.order.is_head[node],
        };
        let roots = flow.order.nodes.iter().copied().filter(is_root).collect();
        slicer.kept[end] = true;
        slicer.keep(roots)?;
        while let Some(procedure) = slicer.next_summarised() {
            slicer.keep_passed_values(procedure)?;
        }
        Ok(slicer)
    }

    /// A procedure whose result has come to matter.
    fn next_summarised(&self) -> Option<usize> {
        self.program
            .code
            .iter()
            .find_map(|instruction| match &instruction.op {
                Op::Fork(fork) if self.read[fork.result.index()] => {
                    Some(fork.procedure).filter(|procedure| !self.summarised.contains(procedure))
                }
                _ => None,
            })
    }

    /// Keeps what relates the result of `procedure` to its arguments.
    fn keep_passed_values(&mut self, procedure: usize) -> Result<(), Failure> {
        let mut pending = Vec::new();
        self.summarised.insert(procedure);
        for &node in &self.flow.order.nodes {
            let passed = self
                .op(node)
                .and_then(Op::passed)
                .filter(|&(callee, _)| callee == procedure);
            let values = passed.into_iter().flat_map(|(_, values)| values);
            self.need(node, values.flat_map(Polynomial::vars), &mut pending)?;
        }
        self.keep(pending)
    }

    /// Keeps what goes to other functions too.
    pub fn keep_passed(&mut self) -> Result<(), Failure> {
        let is_passing = |&node: &usize| matches!(self.op(node), Some(Op::Pass(..)));
        self.keep(
            self.flow
                .order
                .nodes
                .iter()
                .copied()
                .filter(is_passing)
                .collect(),
        )
    }

    /// The operation at `node`. The end has none.
    pub(super) fn op(&self, node: usize) -> Option<&'a Op> {
        self.program
            .code
            .get(node)
            .map(|instruction| &instruction.op)
    }

    /// Keeps the nodes that are `pending`, and all that they depend on.
    pub(super) fn keep(&mut self, mut pending: Vec<usize>) -> Result<(), Failure> {
        let code = &self.program.code;
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.kept[node], true) {
                continue;
            }
            pending.extend(
                self.control.controllers[node]
                    .iter()
                    .map(|&branch| branch as usize),
            );

            self.need(node, code[node].op.read(), &mut pending)?;
        }
        Ok(())
    }

    /// Adds to `pending` the operations that set the values which `vars` have at `node`.
    fn need(
        &mut self,
        node: usize,
        vars: impl Iterator<Item = Var>,
        pending: &mut Vec<usize>,
    ) -> Result<(), Failure> {
        let uses = vars.map(|var| (node, var)).collect();
        self.needed.propagate(uses, |(node, var), uses| {
            self.read[var.index()] = true;
            for &before in &self.control.predecessors[node] {
                match self.program.code[before].op.written() == Some(var) {
                    true => pending.push(before),
                    false => uses.push((before, var)),
                }
            }
            self.effort.spend()
        })
    }

    /// What is kept so far.
    pub fn slice(&self) -> Slice {
        Slice {
            kept: self.kept.clone(),
            next_kept: self.control.next_kept(&self.kept),
            read: self.read.clone(),
            summarised: self.summarised.clone(),
        }
    }
}
