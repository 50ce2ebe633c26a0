//! Case splits, in the shape of a certificate's proof trees.

use crate::algebra::Polynomial;
use crate::certificate::Law;

/// A fact that follows from those before it.
#[derive(Clone, Debug)]
pub enum Lemma {
    /// By a linear combination and one rounding.
    Cut(Polynomial),
    /// As the product of two facts that follow so.
    Product(Polynomial, Polynomial),
    /// By a law whose premises follow so.
    Law(std::sync::Arc<Instance>),
}

/// A law, with values for its parameters.
#[derive(Debug)]
pub struct Instance {
    /// The law.
    pub law: Law,
    /// One for each parameter.
    pub values: Vec<Polynomial>,
    /// Its premises for those.
    pub premises: Vec<Polynomial>,
    /// Its conclusion for those.
    pub conclusion: Polynomial,
}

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

    /// Replaces each leaf by a tree, up to the first failure.
    pub fn graft<U, E>(
        &self,
        grow: &mut impl FnMut(&T) -> Result<Tree<U>, E>,
    ) -> Result<Tree<U>, E> {
        Ok(match self {
            Self::Split(form, sides) => {
                let sides = [sides[0].graft(grow)?, sides[1].graft(grow)?];
                Tree::Split(form.clone(), Box::new(sides))
            }
            Self::Empty(lemmas) => Tree::Empty(lemmas.clone()),
            Self::Leaf(leaf) => grow(leaf)?,
        })
    }

    /// Replaces each leaf by another, up to the first failure.
    pub fn try_map<U, E>(&self, mut change: impl FnMut(&T) -> Result<U, E>) -> Result<Tree<U>, E> {
        self.graft(&mut |leaf| change(leaf).map(Tree::Leaf))
    }

    /// Replaces each leaf by what is made of it.
    pub fn map_into<U>(self, change: impl Fn(T) -> U + Copy) -> Tree<U> {
        match self {
            Self::Split(form, sides) => {
                Tree::Split(form, Box::new(sides.map(|tree| tree.map_into(change))))
            }
            Self::Empty(lemmas) => Tree::Empty(lemmas),
            Self::Leaf(leaf) => Tree::Leaf(change(leaf)),
        }
    }

    /// Replaces each leaf by another.
    pub fn map<U>(&self, mut change: impl FnMut(&T) -> U) -> Tree<U> {
        let Ok(tree) = self.try_map::<_, std::convert::Infallible>(|leaf| Ok(change(leaf)));
        tree
    }
}
