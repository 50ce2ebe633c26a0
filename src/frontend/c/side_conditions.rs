//! Chooses the side conditions that a system keeps for its witnesses.
//!
//! Every condition on a value of the slice is kept. So is one on a value that the cost does not
//! depend on, such as a sum of the loop's counter, if a few plain assignments are enough to follow it.
//! One that needs more branches, choices or memory would burden the search for a bound, and stays
//! an assumption.

use std::collections::HashSet;

use super::code::Op;
use super::slice::Slicer;
use crate::algebra::Var;
use crate::graph::{Liveness, Use};
use crate::runtime::Failure;

/// With more to follow than this, as in a cipher, only the slice's own values are covered.
const MAX_ASSIGNMENTS: usize = 256;
const MAX_USES: usize = 20_000;

impl Slicer<'_> {
    /// Keeps the side conditions that can be followed, with the assignments that they need.
    pub fn keep_side_conditions(&mut self) -> Result<(), Failure> {
        // A run that returns from a call is not exact.
        let has_calls = self.program.forks(self.flow);
        let is_candidate = |&node: &usize| {
            matches!(self.op(node), Some(Op::Requires(_)))
                && !(has_calls && self.program.is_in_procedure(&self.program.code[node]))
                && self.is_decided_by_slice(node)
        };
        let nodes = self.flow.order.nodes.iter().copied();
        let mut candidates: Vec<usize> = nodes.filter(is_candidate).collect();

        let lost = self.lost_uses(&candidates);
        let is_followed = |(node, var): Use| match &lost {
            Ok(lost) => !lost.contains(&(node, var)),
            Err(_) => self.needed.has(node, var),
        };
        candidates.retain(|&node| self.reads(node).all(is_followed));
        self.keep(candidates)
    }

    fn reads(&self, node: usize) -> impl Iterator<Item = Use> {
        let vars = self.op(node).into_iter().flat_map(Op::read);
        vars.map(move |var| (node, var))
    }

    /// Whether `var` is in memory, and the slice has no use for it.
    fn is_other_memory(&self, var: Var) -> bool {
        self.program.variables[var.index()].in_memory && !self.read[var.index()]
    }

    /// Whether the slice has every branch that decides if `node` is reached.
    fn is_decided_by_slice(&self, node: usize) -> bool {
        let mut branches = self.control.controllers[node].iter();
        branches.all(|&branch| self.kept[branch as usize])
    }

    /// The uses behind `nodes` whose values neither the slice nor plain assignments give.
    fn lost_uses(&self, nodes: &[usize]) -> Result<HashSet<Use>, Failure> {
        let pending = nodes.iter().flat_map(|&node| self.reads(node)).collect();
        let (mut uses, mut count) = (Liveness::new(self.kept.len()), 0);
        let (mut assignments, mut lost) = (HashSet::new(), Vec::new());
        uses.propagate(pending, |(node, var), pending| {
            if self.needed.has(node, var) {
                return Ok(());
            } else if self.is_other_memory(var) {
                lost.push((node, var));
                return Ok(());
            }

            for &before in &self.control.predecessors[node] {
                match self.op(before).filter(|op| op.written() == Some(var)) {
                    None => pending.push((before, var)),
                    Some(_) if self.kept[before] => {}
                    Some(Op::Assign(..)) if self.is_decided_by_slice(before) => {
                        assignments.insert(before);
                        pending.extend(self.reads(before));
                    }
                    Some(_) => lost.push((node, var)),
                }
            }
            count += 1;
            Failure::TooLarge.unless(count <= MAX_USES && assignments.len() <= MAX_ASSIGNMENTS)
        })?;
        Ok(self.spread(lost, &uses))
    }

    /// All of `uses` that a value in `pending` reaches.
    fn spread(&self, mut pending: Vec<Use>, uses: &Liveness) -> HashSet<Use> {
        let mut reached = HashSet::new();
        while let Some((node, var)) = pending.pop() {
            let is_beyond_slice = uses.has(node, var) && !self.needed.has(node, var);
            if !is_beyond_slice || !reached.insert((node, var)) {
                continue;
            }
            let written = self.op(node).and_then(Op::written);
            let passed = Some(var).filter(|&var| written != Some(var));
            let derived = written.filter(|_| self.reads(node).any(|read| read.1 == var));
            for next in self.flow.successors(node) {
                pending.extend(passed.iter().chain(&derived).map(|&var| (next, var)));
            }
        }
        reached
    }
}
