//! Splits the inputs by the pieces in which they start each system.

use std::sync::Arc;

use super::potential::Potential;
use crate::algebra::{Affine, Polynomial, Var};
use crate::invariants::{Context, Floor, Graph, Tree};
use crate::runtime::{Budget, Failure};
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

impl Frame {
    pub fn new(graphs: Vec<Arc<Graph>>) -> Self {
        let (mut quotients, mut ghosts) = (Vec::new(), Vec::new());
        for model in graphs.iter().map(|graph| &graph.model) {
            let mut values = vec![Polynomial::zero(); model.width() - model.first_ghost];
            let zero = Affine::default();
            for (ghost, floor) in model.ghosts_at(Location::START) {
                let initial = |var: Var| (var.index() >= model.inputs).then_some(&zero);
                let floor = Floor::new(floor.dividend.substitute(initial), &floor.divisor);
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

    /// The frame of the graphs that `potentials` are on.
    pub fn of(potentials: &[Arc<Potential>]) -> Self {
        Self::new(potentials.iter().map(|own| own.graph.clone()).collect())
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
        let mut starts = self.graphs.iter().zip(pieces);
        starts.any(|(graph, &piece)| graph.pieces[piece].dead)
    }

    /// The potentials less the anti-potentials, at the start of their pieces.
    pub fn difference(&self, potentials: &[Arc<Potential>], pieces: &[usize]) -> Polynomial {
        let mut sum = Polynomial::zero();
        for (index, (potential, &piece)) in potentials.iter().zip(pieces).enumerate() {
            let initial = self.initial(index, &potential.values[piece]);
            sum = sum.add_scaled(&potential.side.sign(), &initial);
        }
        sum
    }

    /// Splits `inputs`, which every graph must cover.
    pub fn cells(&self, inputs: &Context, budget: Budget) -> Result<Tree<Cell>, Failure> {
        let defined = inputs.clone().defining(&self.quotients);
        defined.graft(&mut |context| self.next_graph(context.clone(), Vec::new(), budget))
    }

    /// Splits inputs that start the first graphs in `pieces` by the other graphs.
    fn next_graph(
        &self,
        context: Context,
        pieces: Vec<usize>,
        budget: Budget,
    ) -> Result<Tree<Cell>, Failure> {
        match self.graphs.get(pieces.len()) {
            Some(next) => self.descend(&next.start, context, &pieces, budget),
            None => Ok(Tree::Leaf(Cell { context, pieces })),
        }
    }

    fn descend(
        &self,
        tree: &Tree<usize>,
        context: Context,
        pieces: &[usize],
        budget: Budget,
    ) -> Result<Tree<Cell>, Failure> {
        budget.check()?;
        match tree {
            Tree::Empty(_) => Err(Failure::Infeasible),
            Tree::Leaf(piece) => self.next_graph(context, [pieces, &[*piece]].concat(), budget),
            Tree::Split(form, sides) => {
                let halves = context.split(&[self.initial(pieces.len(), form)], budget)?;
                halves.graft(&mut |(half, signs)| {
                    self.descend(&sides[usize::from(!signs[0])], half.clone(), pieces, budget)
                })
            }
        }
    }
}
