//! Finds the operations that can affect cost or termination. Every payment, loop and failed
//! `assume` is kept, with all that they depend on by data or by control.

use super::code::{Flow, Op, Program};
use crate::graph::{Liveness, Order};
use crate::runtime::Deadline;
use crate::runtime::Failure;
use crate::system::MAX_LIVE_VALUES;

pub struct Slice {
    /// For each node, whether it is kept. The end is.
    pub kept: Vec<bool>,
    /// For each node, the first kept node at or after it on every way on.
    pub next_kept: Vec<usize>,
    /// For each variable, whether a kept operation reads it.
    pub read: Vec<bool>,
}

/// For each node that is reached, the nodes with an edge to it.
fn predecessors(flow: &Flow) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); flow.end() + 1];
    for &node in &flow.order.nodes {
        flow.successors(node)
            .for_each(|next| predecessors[next].push(node));
    }
    predecessors
}

/// The immediate post-dominators, by the iteration of Cooper, Harvey and Kennedy, and the search of
/// the reversed graph. A loop that never ends is given an edge from its head to the end.
fn post_dominators(
    flow: &Flow,
    predecessors: &[Vec<usize>],
    deadline: Deadline,
) -> Result<(Vec<usize>, Order), Failure> {
    let end = flow.end();
    let search = |extra: &[usize]| {
        let from_end = |node| if node == end { extra } else { &[] };
        Order::new(end + 1, end, |node| {
            predecessors[node].iter().chain(from_end(node)).copied()
        })
    };
    let plain = search(&[]);
    let is_endless = |node: usize| flow.order.is_head[node] && plain.place[node].is_none();
    let endless: Vec<usize> = (0..end).filter(|&node| is_endless(node)).collect();
    let order = if endless.is_empty() {
        plain.clone()
    } else {
        search(&endless)
    };
    let mut parents = vec![None; end + 1];
    parents[end] = Some(end);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        deadline.check()?;
        for &node in &order.nodes[1..] {
            let successors = flow.successors(node).chain(is_endless(node).then_some(end));
            let parent =
                successors
                    .filter(|&next| parents[next].is_some())
                    .reduce(|mut a, mut b| {
                        while a != b {
                            let deeper = if order.place[a] > order.place[b] {
                                &mut a
                            } else {
                                &mut b
                            };
                            *deeper = parents[*deeper].unwrap_or(end);
                        }
                        a
                    });
            changed |= std::mem::replace(&mut parents[node], parent) != parent;
        }
    }
    Ok((
        parents
            .into_iter()
            .map(|parent| parent.unwrap_or(end))
            .collect(),
        order,
    ))
}

/// A slice while it grows.
pub struct Slicer<'a> {
    pub(super) program: &'a Program,
    pub(super) flow: &'a Flow,
    pub(super) predecessors: Vec<Vec<usize>>,
    /// For each node, the branches that decide whether it is reached.
    pub(super) controllers: Vec<Vec<u32>>,
    pub(super) kept: Vec<bool>,
    pub(super) read: Vec<bool>,
    /// The values that a kept operation depends on.
    pub(super) needed: Liveness,
    post_dominators: Vec<usize>,
    /// The search of the reversed graph.
    backwards: Order,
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
        let (end, predecessors) = (flow.end(), predecessors(flow));
        let (post_dominators, backwards) = post_dominators(flow, &predecessors, deadline)?;
        let mut slicer = Self {
            program,
            flow,
            predecessors,
            controllers: vec![Vec::new(); end + 1],
            kept: vec![false; end + 1],
            read: vec![false; program.variables.len()],
            needed: Liveness::new(end + 1),
            post_dominators,
            backwards,
            effort: Effort { work: 0, deadline },
        };
        slicer.find_controllers()?;

        let is_root = |&node: &usize| match program.code.get(node) {
            Some(own) => flow.order.is_head[node] || matches!(own.op, Op::Pay(_) | Op::Block),
            None => false,
        };
        slicer.kept[end] = true;
        slicer.keep(flow.order.nodes.iter().copied().filter(is_root).collect())?;
        Ok(slicer)
    }

    /// The operation at `node`. The end has none.
    pub(super) fn op(&self, node: usize) -> Option<&'a Op> {
        self.program.code.get(node).map(|own| &own.op)
    }

    fn find_controllers(&mut self) -> Result<(), Failure> {
        let flow = self.flow;
        for &branch in &flow.order.nodes {
            for mut node in flow.successors(branch) {
                while node != self.post_dominators[branch] && node != flow.end() {
                    self.effort.spend()?;
                    self.controllers[node].push(branch as u32);
                    node = self.post_dominators[node];
                }
            }
        }
        Ok(())
    }

    /// Keeps the nodes that are `pending`, and all that they depend on.
    pub(super) fn keep(&mut self, mut pending: Vec<usize>) -> Result<(), Failure> {
        let code = &self.program.code;
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut self.kept[node], true) {
                continue;
            }
            pending.extend(self.controllers[node].iter().map(|&branch| branch as usize));

            let uses = code[node].op.read().map(|var| (node, var)).collect();
            self.needed.propagate(uses, |(node, var), uses| {
                self.read[var.index()] = true;
                for &before in &self.predecessors[node] {
                    match code[before].op.written() == Some(var) {
                        true => pending.push(before),
                        false => uses.push((before, var)),
                    }
                }
                self.effort.spend()
            })?;
        }
        Ok(())
    }

    /// What is kept so far.
    pub fn slice(&self) -> Slice {
        let mut next_kept: Vec<usize> = (0..self.kept.len()).collect();
        for &node in self
            .backwards
            .nodes
            .iter()
            .filter(|&&node| !self.kept[node])
        {
            next_kept[node] = next_kept[self.post_dominators[node]];
        }
        Slice {
            kept: self.kept.clone(),
            next_kept,
            read: self.read.clone(),
        }
    }
}
