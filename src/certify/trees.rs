//! Writes the search's case splits as proof trees.

use std::collections::BTreeSet;

use super::prover::Prover;
use crate::algebra::{Affine, Polynomial, Var};
use crate::certificate::Node;
use crate::invariants::{Floor, Tree};
use crate::system::Term;
use crate::system::embed::{number, polynomial, term};

/// A node of a tree that has been flattened in prefix order.
pub enum Flat<'a, T> {
    Split(&'a Polynomial),
    /// An empty branch, with its refutation.
    Empty(Box<Prover<'a>>),
    /// A leaf, with the facts there.
    Leaf(&'a T, Vec<Polynomial>),
}

/// Flattens a tree that starts from `invariant` and then `facts`.
pub fn flatten<'a, T>(
    tree: &'a Tree<T>,
    invariant: &[Affine],
    facts: Vec<Polynomial>,
) -> Option<Vec<Flat<'a, T>>> {
    let (mut open, mut nodes) = (vec![(tree, facts)], Vec::new());
    while let Some((tree, facts)) = open.pop() {
        nodes.push(match tree {
            Tree::Split(form, sides) => {
                open.push((&sides[1], [&facts[..], &[form.complement()]].concat()));
                open.push((&sides[0], [facts, vec![form.clone()]].concat()));
                Flat::Split(form)
            }
            Tree::Empty(lemmas) => {
                let mut prover = Prover::new(invariant, &facts, lemmas);
                prover.refute()?;
                Flat::Empty(Box::new(prover))
            }
            Tree::Leaf(leaf) => Flat::Leaf(leaf, facts),
        });
    }
    Some(nodes)
}

/// Writes a tree none of whose facts is optional. `leaf` writes a leaf, given the facts there.
pub fn write_tree<T, L>(
    tree: &Tree<T>,
    facts: Vec<Polynomial>,
    leaf: &impl Fn(&T, Vec<Polynomial>) -> Option<Vec<Node<L>>>,
) -> Option<Vec<Node<L>>> {
    let mut nodes = Vec::new();
    for node in flatten(tree, &[], facts)? {
        match node {
            Flat::Split(form) => nodes.push(Node::Split(polynomial(form))),
            Flat::Empty(prover) => nodes.extend(prover.finish(ALL_FACTS, |_| None)?),
            Flat::Leaf(value, facts) => nodes.extend(leaf(value, facts)?),
        }
    }
    Some(nodes)
}

/// For [`Prover::finish`]: no fact is left out.
pub const ALL_FACTS: (usize, &BTreeSet<usize>) = (0, &BTreeSet::new());

/// The nodes that introduce terms, and then quotients.
pub fn defining_nodes<L>(terms: &[(Var, Term)], quotients: &[(Var, Floor)]) -> Vec<Node<L>> {
    let node = |(_, floor): &(_, Floor)| Node::Quotient {
        dividend: polynomial(&(&floor.dividend).into()),
        divisor: number(&floor.divisor),
    };
    let terms = terms.iter().map(|(_, defined)| Node::Term(term(defined)));
    terms.chain(quotients.iter().map(node)).collect()
}
