//! Control dependence: which branches decide whether a node is reached.

use super::order::Order;
use crate::runtime::{Deadline, Failure};

/// The post-dominators of a graph, and the control dependences that they give.
pub struct Control {
    /// For each node that is reached, the nodes with an edge to it.
    pub predecessors: Vec<Vec<usize>>,
    /// For each node, the branches that decide whether it is reached.
    pub controllers: Vec<Vec<u32>>,
    /// The immediate ones.
    post_dominators: Vec<usize>,
    /// The search of the reversed graph.
    backwards: Order,
}

impl Control {
    /// For the nodes that `order` reaches, of which the last in number is the end. A loop that never ends is
    /// given an edge from its head to the end. It fails with more than `most` dependences.
    pub fn new<I: Iterator<Item = usize>>(
        order: &Order,
        successors: impl Fn(usize) -> I,
        (most, deadline): (usize, Deadline),
    ) -> Result<Self, Failure> {
        let end = order.place.len() - 1;
        let mut predecessors = vec![Vec::new(); end + 1];
        for &node in &order.nodes {
            successors(node).for_each(|next| predecessors[next].push(node));
        }
        let (post_dominators, backwards) =
            post_dominators(order, &successors, &predecessors, deadline)?;

        let (mut controllers, mut count) = (vec![Vec::new(); end + 1], 0);
        for &branch in &order.nodes {
            for mut node in successors(branch) {
                while node != post_dominators[branch] && node != end {
                    controllers[node].push(branch as u32);
                    (node, count) = (post_dominators[node], count + 1);
                }
            }
            Failure::TooLarge.unless(count <= most)?;
        }
        Ok(Self {
            predecessors,
            controllers,
            post_dominators,
            backwards,
        })
    }

    /// For each node, the first node at or after it on every way on that is `kept`, as the end must be.
    pub fn next_kept(&self, kept: &[bool]) -> Vec<usize> {
        let mut next = Vec::from_iter(0..kept.len());
        for &node in self.backwards.nodes.iter().filter(|&&node| !kept[node]) {
            next[node] = next[self.post_dominators[node]];
        }
        next
    }
}

/// The nearest common ancestor of two nodes in the tree of `parents`, whose root is the last node. A parent is
/// earlier in `order` than its children.
fn common_ancestor([mut a, mut b]: [usize; 2], parents: &[Option<usize>], order: &Order) -> usize {
    let parent = |node: usize| parents[node].unwrap_or(parents.len() - 1);
    while a != b {
        if order.place[a] > order.place[b] {
            a = parent(a);
        } else {
            b = parent(b);
        }
    }
    a
}

/// The immediate post-dominators, by the iteration of Cooper, Harvey and Kennedy, and the search of the
/// reversed graph.
fn post_dominators<I: Iterator<Item = usize>>(
    forwards: &Order,
    successors: impl Fn(usize) -> I,
    predecessors: &[Vec<usize>],
    deadline: Deadline,
) -> Result<(Vec<usize>, Order), Failure> {
    let end = predecessors.len() - 1;
    let search = |extra: &[usize]| {
        let from_end = |node| if node == end { extra } else { &[] };
        Order::new(end + 1, end, |node| {
            predecessors[node].iter().chain(from_end(node)).copied()
        })
    };
    let plain = search(&[]);
    let is_endless = |node: usize| forwards.is_head[node] && plain.place[node].is_none();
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
            let successors = successors(node).chain(is_endless(node).then_some(end));
            let known = successors.filter(|&next| parents[next].is_some());
            let parent = known.reduce(|a, b| common_ancestor([a, b], &parents, &order));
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
