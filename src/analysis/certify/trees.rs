//! Writes the search's case splits as proof trees.

use std::collections::BTreeSet;

use super::prover::Prover;
use crate::algebra::{Affine, Polynomial, Var};
use crate::analysis::embed::{number, polynomial};
use crate::certificate::Node;
use crate::invariants::{Floor, Tree};

/// The splits of a tree in prefix order, with a prover for each end.
pub enum Draft<'a, T> {
    Split(&'a Polynomial),
    /// A leaf of the tree, or an empty branch with its refutation.
    End(Option<&'a T>, Box<Prover<'a>>),
}

/// Flattens a tree that starts from `invariant` and then `facts`. `hints` gives a leaf's lemmas.
pub fn draft<'a, T>(
    tree: &'a Tree<T>,
    invariant: &[Affine],
    facts: Vec<Polynomial>,
    hints: impl Fn(&'a T) -> &'a [crate::invariants::Lemma],
) -> Option<Vec<Draft<'a, T>>> {
    let (mut open, mut nodes) = (vec![(tree, facts)], Vec::new());
    while let Some((tree, facts)) = open.pop() {
        nodes.push(match tree {
            Tree::Split(form, sides) => {
                open.push((&sides[1], [&facts[..], &[form.complement()]].concat()));
                open.push((&sides[0], [&facts[..], std::slice::from_ref(form)].concat()));
                Draft::Split(form)
            }
            Tree::Empty(lemmas) => {
                let mut prover = Prover::new(invariant, &facts, lemmas);
                prover.refute()?;
                Draft::End(None, Box::new(prover))
            }
            Tree::Leaf(leaf) => Draft::End(
                Some(leaf),
                Box::new(Prover::new(invariant, &facts, hints(leaf))),
            ),
        });
    }
    Some(nodes)
}

/// Writes a tree none of whose facts is optional. `leaf` writes a leaf, given the facts there.
pub fn write<T, L>(
    tree: &Tree<T>,
    facts: &mut Vec<Polynomial>,
    leaf: &mut impl FnMut(&T, &mut Vec<Polynomial>) -> Option<Vec<Node<L>>>,
) -> Option<Vec<Node<L>>> {
    match tree {
        Tree::Leaf(value) => leaf(value, &mut facts.clone()),
        Tree::Empty(lemmas) => {
            let mut prover = Prover::new(&[], facts, lemmas);
            prover.refute()?;
            prover.finish(ALL_FACTS, |_| None)
        }
        Tree::Split(form, sides) => {
            let mut nodes = vec![Node::Split(polynomial(form))];
            for (fact, side) in [form.clone(), form.complement()]
                .into_iter()
                .zip(sides.iter())
            {
                facts.push(fact);
                nodes.extend(write(side, facts, leaf)?);
                facts.pop();
            }
            Some(nodes)
        }
    }
}

/// For [`Prover::finish`]: no fact is left out.
pub const ALL_FACTS: (usize, &BTreeSet<usize>) = (0, &BTreeSet::new());

/// The nodes that introduce quotients.
pub fn quotient_nodes<L>(quotients: &[(Var, Floor)]) -> Vec<Node<L>> {
    let node = |floor: &Floor| Node::Quotient {
        dividend: polynomial(&(&floor.dividend).into()),
        divisor: number(&floor.divisor),
    };
    quotients.iter().map(|(_, floor)| node(floor)).collect()
}
