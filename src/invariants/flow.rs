//! The loop structure of a directed graph.

use std::collections::BTreeMap;

/// The strongly connected components of the graph with these nodes and arcs, by Tarjan's algorithm.
/// A component comes before every one that leads to it, and opens with the node by which the
/// search entered it. Arcs that touch other nodes are ignored.
pub fn strongly_connected(
    nodes: &[usize],
    arcs: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    const DONE: usize = usize::MAX;
    let position: BTreeMap<usize, usize> = nodes
        .iter()
        .enumerate()
        .map(|(index, &node)| (node, index))
        .collect();
    let mut successors = vec![Vec::new(); nodes.len()];
    for (source, target) in arcs {
        if let (Some(&source), Some(&target)) = (position.get(&source), position.get(&target)) {
            successors[source].push(target);
        }
    }
    // `low` is 0 for a node not seen, else the least stack height that it reaches.
    let mut low = vec![0; nodes.len()];
    let (mut stack, mut components) = (Vec::new(), Vec::new());
    for root in 0..nodes.len() {
        let mut path: Vec<(usize, usize)> = Vec::new();
        let mut entering = (low[root] == 0).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                stack.push(node);
                low[node] = stack.len();
                path.push((node, stack.len()));
            }
            let Some(&(node, height)) = path.last() else {
                break;
            };
            match successors[node].last() {
                Some(&next) if low[next] == 0 => entering = Some(next),
                Some(&next) => {
                    low[node] = low[node].min(low[next]);
                    successors[node].pop();
                }
                None => {
                    path.pop();
                    if low[node] == height {
                        let members = stack.split_off(height - 1);
                        members.iter().for_each(|&member| low[member] = DONE);
                        components.push(members.into_iter().map(|member| nodes[member]).collect());
                    }
                }
            }
        }
    }
    components
}

/// The strongly connected components that hold a cycle.
pub fn cyclic_components(nodes: &[usize], arcs: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let mut components = strongly_connected(nodes, arcs.iter().copied());
    components.retain(|members| members.len() > 1 || arcs.contains(&(members[0], members[0])));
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
    fn nested_loops_follow_their_heads() {
        let successors = [vec![2], vec![], vec![3, 1], vec![4, 2], vec![3, 4]];
        assert_eq!(
            weak_topological_order(&[0, 1, 2, 3, 4], &successors),
            [(0, 1), (2, 3), (3, 2), (4, 1), (1, 1)]
        );
    }
}
