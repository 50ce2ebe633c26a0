//! Case splits, in the shape of a certificate's proof trees.

use super::Lemma;
use crate::algebra::Polynomial;

/// A decision tree over integer points.
#[derive(Clone, Debug)]
pub enum Tree<T> {
    /// The first subtree is where the polynomial is `>= 0`, the second where it is `<= -1`.
    Split(Polynomial, Box<[Tree<T>; 2]>),
    /// No integer point comes here, as these lemmas show.
    Empty(Vec<Lemma>),
    /// Points that are not split further.
    Leaf(T),
}

impl<T> Tree<T> {
    /// The leaves, first subtree first.
    pub fn leaves(&self) -> Vec<&T> {
        let (mut open, mut leaves) = (vec![self], Vec::new());
        while let Some(tree) = open.pop() {
            match tree {
                Self::Split(_, sides) => open.extend(sides.iter().rev()),
                Self::Empty(_) => {}
                Self::Leaf(leaf) => leaves.push(leaf),
            }
        }
        leaves
    }

    /// The subtrees that are not splits, to replace.
    pub fn ends_mut(&mut self) -> Vec<&mut Self> {
        let (mut open, mut leaves) = (vec![self], Vec::new());
        while let Some(tree) = open.pop() {
            match tree {
                Self::Split(_, sides) => open.extend(sides.iter_mut().rev()),
                end => leaves.push(end),
            }
        }
        leaves
    }

    /// Replaces each leaf by a tree; `None` if `grow` fails on one.
    pub fn graft<U>(&self, grow: &mut impl FnMut(&T) -> Option<Tree<U>>) -> Option<Tree<U>> {
        Some(match self {
            Self::Split(form, sides) => Tree::Split(
                form.clone(),
                Box::new([sides[0].graft(grow)?, sides[1].graft(grow)?]),
            ),
            Self::Empty(lemmas) => Tree::Empty(lemmas.clone()),
            Self::Leaf(leaf) => grow(leaf)?,
        })
    }

    /// Replaces each leaf by another; `None` if `change` fails on one.
    pub fn try_map<U>(&self, mut change: impl FnMut(&T) -> Option<U>) -> Option<Tree<U>> {
        self.graft(&mut |leaf| change(leaf).map(Tree::Leaf))
    }
}
