//! Depth-first order on a directed graph whose nodes are numbered from 0.

/// The nodes that a root reaches, and which of them head a cycle.
#[derive(Clone, Debug)]
pub struct Order {
    /// In reverse postorder: an edge goes forward unless it closes a cycle.
    pub nodes: Vec<usize>,
    /// Each node's place in `nodes`.
    pub place: Vec<Option<usize>>,
    /// Whether an edge goes back to the node. Every cycle has such a node.
    pub is_head: Vec<bool>,
}

impl Order {
    /// Searches from `root`, among `count` nodes.
    pub fn new<I: Iterator<Item = usize>>(
        count: usize,
        root: usize,
        successors: impl Fn(usize) -> I,
    ) -> Self {
        let (mut seen, mut open) = (vec![false; count], vec![false; count]);
        let (mut nodes, mut is_head) = (Vec::new(), vec![false; count]);
        let mut stack = vec![(root, successors(root))];
        (seen[root], open[root]) = (true, true);
        while let Some((node, rest)) = stack.last_mut() {
            match rest.next() {
                Some(next) if seen[next] => is_head[next] |= open[next],
                Some(next) => {
                    (seen[next], open[next]) = (true, true);
                    stack.push((next, successors(next)));
                }
                None => {
                    open[*node] = false;
                    nodes.push(*node);
                    stack.pop();
                }
            }
        }
        nodes.reverse();
        let mut place = vec![None; count];
        for (index, &node) in nodes.iter().enumerate() {
            place[node] = Some(index);
        }
        Self {
            nodes,
            place,
            is_head,
        }
    }

    /// Whether the edge between two reached nodes closes a cycle.
    pub fn goes_back(&self, source: usize, target: usize) -> bool {
        self.place[target] <= self.place[source]
    }
}
