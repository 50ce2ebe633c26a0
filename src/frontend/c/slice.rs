//! Finds the operations that can affect cost or termination. Every payment, loop and failed
//! `assume` is kept, with all that they depend on by data or by control.

use super::code::{Flow, Op, Program};
use crate::algebra::Var;
use crate::deadline::Deadline;
use crate::system::{MAX_LIVE_VALUES, Order, Stopped};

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
) -> Result<(Vec<usize>, Order), Stopped> {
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
        Stopped::check(deadline)?;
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

pub fn slice(program: &Program, flow: &Flow, deadline: Deadline) -> Result<Slice, Stopped> {
    let (end, predecessors) = (flow.end(), predecessors(flow));
    let (parents, order) = post_dominators(flow, &predecessors, deadline)?;
    let mut work = 0;
    let mut spend = || {
        work += 1;
        match work {
            _ if work > 2 * MAX_LIVE_VALUES => Err(Stopped::TooLarge),
            _ if work % 65_536 == 0 => Stopped::check(deadline),
            _ => Ok(()),
        }
    };
    let mut controllers = vec![Vec::new(); end + 1];
    for &branch in &flow.order.nodes {
        for mut node in flow.successors(branch) {
            while node != parents[branch] && node != end {
                spend()?;
                controllers[node].push(branch as u32);
                node = parents[node];
            }
        }
    }

    let is_root = |&node: &usize| {
        node == end
            || flow.order.is_head[node]
            || matches!(program.code[node].op, Op::Pay(_) | Op::Block)
    };
    let mut to_keep: Vec<usize> = flow.order.nodes.iter().copied().filter(is_root).collect();
    // Pairs of a node and a variable whose value before that node is needed.
    let (mut to_need, mut needed) = (Vec::new(), vec![Vec::<Var>::new(); end + 1]);
    let (mut kept, mut read) = (vec![false; end + 1], vec![false; program.variables.len()]);
    kept[end] = true;
    while let Some(node) = to_keep.pop() {
        if std::mem::replace(&mut kept[node], true) {
            continue;
        }
        to_keep.extend(controllers[node].iter().map(|&branch| branch as usize));
        to_need.extend(program.code[node].op.read().map(|var| (node, var)));
        while let Some((node, var)) = to_need.pop() {
            let Err(place) = needed[node].binary_search(&var) else {
                continue;
            };
            spend()?;
            needed[node].insert(place, var);
            read[var.index()] = true;
            for &before in &predecessors[node] {
                match program.code[before].op.written() == Some(var) {
                    true => to_keep.push(before),
                    false => to_need.push((before, var)),
                }
            }
        }
    }
    let mut next_kept: Vec<usize> = (0..=end).collect();
    for &node in order.nodes.iter().filter(|&&node| !kept[node]) {
        next_kept[node] = next_kept[parents[node]];
    }
    Ok(Slice {
        kept,
        next_kept,
        read,
    })
}
