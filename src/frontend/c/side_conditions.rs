//! Chooses the side conditions that a system keeps for its witnesses.
//!
//! Every condition on a value of the slice is kept. So is one on a value that the cost does not
//! depend on, such as a sum of the loop's counter, if plain assignments are enough to follow it.
//! One that needs more branches, choices or inputs would burden the search for a bound, and stays
//! an assumption.

use std::collections::HashSet;

use super::code::Op;
use super::slice::Slicer;
use crate::algebra::Var;
use crate::system::Stopped;

/// A variable's value just before a node.
type Use = (usize, Var);

impl Slicer<'_> {
    /// Keeps the side conditions that can be followed, with the assignments that they need.
    pub fn keep_side_conditions(&mut self) -> Result<(), Stopped> {
        let is_candidate = |&node: &usize| {
            matches!(self.op(node), Some(Op::Requires(_))) && self.is_decided_by_slice(node)
        };
        let nodes = self.flow.order.nodes.iter().copied();
        let mut candidates: Vec<usize> = nodes.filter(is_candidate).collect();

        let (uses, lost) = self.uses_behind(&candidates)?;
        let lost = self.spread(lost, &uses);
        candidates.retain(|&node| self.reads(node).all(|read| !lost.contains(&read)));
        self.keep(candidates)
    }

    fn reads(&self, node: usize) -> impl Iterator<Item = Use> {
        let vars = self.op(node).into_iter().flat_map(Op::read);
        vars.map(move |var| (node, var))
    }

    /// Whether the slice has every branch that decides if `node` is reached.
    fn is_decided_by_slice(&self, node: usize) -> bool {
        let mut branches = self.controllers[node].iter();
        branches.all(|&branch| self.kept[branch as usize])
    }

    /// The uses beyond the slice that `nodes` depend on through plain assignments, and those among
    /// them whose value comes from something else.
    fn uses_behind(&mut self, nodes: &[usize]) -> Result<(HashSet<Use>, Vec<Use>), Stopped> {
        let mut pending: Vec<Use> = nodes.iter().flat_map(|&node| self.reads(node)).collect();
        let (mut uses, mut lost) = (HashSet::new(), Vec::new());
        while let Some((node, var)) = pending.pop() {
            if self.is_needed(node, var) || !uses.insert((node, var)) {
                continue;
            }
            self.spend()?;
            let variable = &self.program.variables[var.index()];
            if node == 0 && variable.is_input && !variable.is_parameter {
                lost.push((node, var));
            }
            for &before in &self.predecessors[node] {
                match self.op(before).filter(|op| op.written() == Some(var)) {
                    None => pending.push((before, var)),
                    Some(_) if self.kept[before] => {}
                    Some(Op::Assign(..)) if self.is_decided_by_slice(before) => {
                        pending.extend(self.reads(before));
                    }
                    Some(_) => lost.push((node, var)),
                }
            }
        }
        Ok((uses, lost))
    }

    /// All of `uses` that a value in `pending` reaches.
    fn spread(&self, mut pending: Vec<Use>, uses: &HashSet<Use>) -> HashSet<Use> {
        let mut reached = HashSet::new();
        while let Some((node, var)) = pending.pop() {
            if !uses.contains(&(node, var)) || !reached.insert((node, var)) {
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
