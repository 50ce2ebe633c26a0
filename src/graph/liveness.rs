//! Which variables can still matter at each node. Every slice and every liveness analysis is this
//! one backward propagation, with its own rule for what a use depends on.

use std::collections::BTreeSet;
use std::convert::Infallible;

use crate::algebra::Var;

/// A variable's value on entering a node.
pub type Use = (usize, Var);

/// For each node, the live variables in order.
#[derive(Clone, Debug)]
pub struct Liveness(Vec<Vec<Var>>);

impl Liveness {
    /// Nothing is live at any of `nodes` nodes.
    pub fn new(nodes: usize) -> Self {
        Self(vec![Vec::new(); nodes])
    }

    /// Makes the `pending` uses live. For each that was not, `sources` adds those that give it its
    /// value, or stops the propagation.
    pub fn propagate<E>(
        &mut self,
        mut pending: Vec<Use>,
        mut sources: impl FnMut(Use, &mut Vec<Use>) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some((node, var)) = pending.pop() {
            if let Err(place) = self.0[node].binary_search(&var) {
                self.0[node].insert(place, var);
                sources((node, var), &mut pending)?;
            }
        }
        Ok(())
    }

    /// The variables that are live at `node`.
    pub fn at(&self, node: usize) -> &[Var] {
        &self.0[node]
    }

    /// Whether `var` is live at `node`.
    pub fn has(&self, node: usize, var: Var) -> bool {
        self.0[node].binary_search(&var).is_ok()
    }
}

/// The `read` variables and all their `sources`: liveness with the nodes taken as one.
pub fn relevant<I: IntoIterator<Item = Var>>(
    read: impl IntoIterator<Item = Var>,
    mut sources: impl FnMut(Var) -> I,
) -> BTreeSet<Var> {
    let (mut live, as_use) = (Liveness::new(1), |var| (0, var));
    let pending = read.into_iter().map(as_use).collect();
    let Ok(()) = live.propagate::<Infallible>(pending, |(_, var), pending| {
        pending.extend(sources(var).into_iter().map(as_use));
        Ok(())
    });
    live.at(0).iter().copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_use_is_live_back_to_its_definition() {
        // Node 1 assigns `x1 := x0`, and node 3 reads `x1`.
        let mut live = Liveness::new(4);
        let Ok(()) = live.propagate::<Infallible>(vec![(3, Var(1))], |(node, var), pending| {
            let source = if node == 2 { Var(0) } else { var };
            pending.extend(node.checked_sub(1).map(|before| (before, source)));
            Ok(())
        });
        let expected = [0, 0, 1, 1].map(|var| [Var(var)]);
        assert_eq!([0, 1, 2, 3].map(|node| live.at(node)), expected);
    }

    #[test]
    fn relevance_follows_a_cycle_once() {
        let found = relevant([Var(1)], |var| [Var((var.0 + 2) % 4)]);
        assert_eq!(found, [Var(1), Var(3)].into());
    }
}
