//! Splits the inputs by the pieces in which they start each system.

use std::sync::Arc;

use crate::algebra::{Affine, Polynomial, Var};
use crate::analysis::potential::Potential;
use crate::budget::Budget;
use crate::invariants::{Context, Floor, Graph, Tree, defining_facts, directions};
use crate::system::Location;

/// How the systems' initial states read in terms of the inputs.
#[derive(Clone, Debug)]
pub struct Frame {
    pub graphs: Vec<Arc<Graph>>,
    /// The quotients of inputs that ghosts start with. Their variables follow the inputs.
    pub quotients: Vec<(Var, Floor)>,
    /// For each graph, each ghost's initial value.
    pub ghosts: Vec<Vec<Polynomial>>,
}

/// Inputs that start each system in one piece.
#[derive(Clone, Debug)]
pub struct Cell {
    pub context: Context,
    pub pieces: Vec<usize>,
}

/// Some inputs, split into cells.
pub struct Cells {
    pub frame: Frame,
    pub tree: Tree<Cell>,
}

impl Frame {
    pub fn new(graphs: Vec<Arc<Graph>>) -> Self {
        let (mut quotients, mut ghosts) = (Vec::new(), Vec::new());
        for model in graphs.iter().map(|graph| &graph.model) {
            let (mut values, zero) = (
                vec![Polynomial::zero(); model.width() - model.first_ghost],
                Affine::default(),
            );
            for (ghost, floor) in model.ghosts_at(Location::START) {
                let dividend = floor
                    .dividend
                    .substitute(|var| (var.index() >= model.inputs).then_some(&zero));
                let floor = Floor { dividend, ..floor };
                let value = floor.in_terms_of(&quotients).unwrap_or_else(|| {
                    let quotient = Var::new(model.inputs + quotients.len());
                    quotients.push((quotient, floor));
                    quotient.into()
                });
                values[ghost.index() - model.first_ghost] = (&value).into();
            }
            ghosts.push(values);
        }
        Self {
            graphs,
            quotients,
            ghosts,
        }
    }

    /// The inputs, then the quotients.
    pub fn vars(&self) -> Vec<Var> {
        let inputs = self.graphs.first().map_or(0, |graph| graph.model.inputs);
        (0..inputs + self.quotients.len()).map(Var::new).collect()
    }

    /// The initial value of a polynomial of graph `index`.
    pub fn initial(&self, index: usize, polynomial: &Polynomial) -> Polynomial {
        let (model, zero) = (&self.graphs[index].model, Polynomial::zero());
        polynomial.substitute(|var| match var.index().checked_sub(model.first_ghost) {
            Some(ghost) => Some(&self.ghosts[index][ghost]),
            None => (var.index() >= model.inputs).then_some(&zero),
        })
    }

    /// Whether some system never finishes from its piece.
    pub fn is_dead(&self, pieces: &[usize]) -> bool {
        self.graphs
            .iter()
            .zip(pieces)
            .any(|(graph, &piece)| graph.pieces[piece].dead)
    }

    /// The potentials less the anti-potentials, at the start of their pieces.
    pub fn difference(&self, potentials: &[Arc<Potential>], pieces: &[usize]) -> Polynomial {
        potentials.iter().zip(pieces).enumerate().fold(
            Polynomial::zero(),
            |sum, (index, (potential, &piece))| {
                sum.add_scaled(
                    &potential.side.sign(),
                    &self.initial(index, &potential.values[piece]),
                )
            },
        )
    }

    /// Follows `tree` of the next graph, and then the other graphs' trees.
    fn descend(&self, tree: &Tree<usize>, mut cell: Cell, budget: Budget) -> Option<Tree<Cell>> {
        budget.check()?;
        match tree {
            Tree::Empty(_) => None,
            Tree::Leaf(piece) => {
                cell.pieces.push(*piece);
                match self.graphs.get(cell.pieces.len()) {
                    Some(next) => self.descend(&next.start, cell, budget),
                    None => Some(Tree::Leaf(cell)),
                }
            }
            Tree::Split(form, sides) => {
                let form = self.initial(cell.pieces.len(), form);
                cell.context
                    .split(&[form], budget)?
                    .graft(&mut |(context, signs)| {
                        let cell = Cell {
                            context: context.clone(),
                            pieces: cell.pieces.clone(),
                        };
                        self.descend(&sides[usize::from(!signs[0])], cell, budget)
                    })
            }
        }
    }
}

impl Cells {
    /// Splits `inputs`, which every graph must cover.
    pub fn new(graphs: Vec<Arc<Graph>>, inputs: &Context, budget: Budget) -> Option<Self> {
        let frame = Frame::new(graphs);
        let defining = defining_facts(&frame.quotients);
        let context = Context {
            directions: directions(&frame.quotients),
            ..inputs.clone()
        };
        let tree = match (context.assume(&defining), frame.graphs.first()) {
            (Err(lemmas), _) => Tree::Empty(lemmas),
            (Ok(context), None) => Tree::Leaf(Cell {
                context,
                pieces: Vec::new(),
            }),
            (Ok(context), Some(first)) => frame.descend(
                &first.start,
                Cell {
                    context,
                    pieces: Vec::new(),
                },
                budget,
            )?,
        };
        Some(Self { frame, tree })
    }
}
