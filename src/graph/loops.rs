//! The loop structure of a directed graph.

use std::collections::BTreeMap;

use super::order::Order;

/// The strongly connected components of the graph with these nodes and arcs, by Kosaraju's algorithm.
/// A component comes before every one that leads to it, and opens with the node by which the
/// search entered it. Arcs that touch other nodes are ignored.
pub fn strongly_connected(
    nodes: &[usize],
    arcs: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let number: BTreeMap<usize, usize> = nodes.iter().copied().zip(0..).collect();
    let mut successors = vec![Vec::new(); nodes.len()];
    let mut predecessors = successors.clone();
    for (source, target) in arcs {
        if let (Some(&source), Some(&target)) = (number.get(&source), number.get(&target)) {
            successors[source].push(target);
            predecessors[target].push(source);
        }
    }

    // One more node leads to all the others, the first one first.
    let root = nodes.len();
    successors.push((0..root).rev().collect());
    let order = Order::new(root + 1, root, |node| {
        successors[node].iter().rev().copied()
    });

    let (mut is_placed, mut components) = (vec![false; root], Vec::new());
    for &head in &order.nodes[1..] {
        let (mut members, mut pending) = (Vec::new(), vec![head]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_placed[node], true) {
                members.push(node);
                pending.extend(&predecessors[node]);
            }
        }
        if !members.is_empty() {
            members.sort_by_key(|&member| order.place[member]);
            components.push(members.into_iter().map(|member| nodes[member]).collect());
        }
    }
    components.reverse();
    components
}

/// Bourdoncle's weak topological order: each node, with the number of nodes in the loop that it
/// heads, or 1 if it heads none. A loop's nodes are adjacent, and its head is the first.
pub fn weak_topological_order(nodes: &[usize], successors: &[Vec<usize>]) -> Vec<(usize, usize)> {
    let split = |nodes: &[usize]| {
        let arcs = nodes
            .iter()
            .flat_map(|&node| successors[node].iter().map(move |&next| (node, next)));
        strongly_connected(nodes, arcs)
    };
    let (mut open, mut order) = (split(nodes), Vec::new());
    while let Some(members) = open.pop() {
        order.push((members[0], members.len()));
        if members.len() > 1 {
            open.extend(split(&members[1..]));
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_component_precedes_those_that_lead_to_it() {
        let arcs = [(5, 7), (7, 6), (6, 7), (6, 8), (8, 8), (8, 1)];
        let found = strongly_connected(&[5, 6, 7, 8], arcs);
        assert_eq!(found, [vec![8], vec![7, 6], vec![5]]);
    }

    #[test]
    fn nested_loops_follow_their_heads() {
        let successors = [vec![2], vec![], vec![3, 1], vec![4, 2], vec![3, 4]];
        assert_eq!(
            weak_topological_order(&[0, 1, 2, 3, 4], &successors),
            [(0, 1), (2, 3), (3, 2), (4, 1), (1, 1)]
        );
    }
}
