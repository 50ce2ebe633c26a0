//! Splits the inputs by the pieces in which they start each system.

use std::sync::Arc;

use super::points::best_point;
use super::potential::Potential;
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::invariants::{Context, Floor, Graph, Tree, look_up};
use crate::polyhedra::Polyhedron;
use crate::runtime::{Budget, Failure};
use crate::system::{Location, Term};

/// How the systems' initial states read in terms of the inputs.
#[derive(Clone, Debug)]
pub struct Frame {
    pub graphs: Vec<Arc<Graph>>,
    inputs: usize,
    /// The terms that it was given, and then those that ghosts start with. Their variables follow the inputs.
    pub terms: Vec<(Var, Term)>,
    /// The quotients of inputs that ghosts start with. Their variables follow those.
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
    /// The frame of some `graphs`, with no other terms than theirs.
    pub fn new(graphs: Vec<Arc<Graph>>) -> Self {
        Self::over(graphs[0].model.inputs, graphs, &[])
    }

    /// The frame that has these `terms` first.
    pub fn over(inputs: usize, graphs: Vec<Arc<Graph>>, terms: &[Term]) -> Self {
        let unset = |graph: &Arc<Graph>| {
            vec![Polynomial::zero(); graph.model.width() - graph.model.first_ghost]
        };
        let mut frame = Self {
            inputs,
            terms: (inputs..)
                .map(Var::new)
                .zip(terms.iter().cloned())
                .collect(),
            quotients: Vec::new(),
            ghosts: graphs.iter().map(unset).collect(),
            graphs,
        };
        // The variables of all terms come before those of the quotients.
        for index in 0..frame.graphs.len() {
            frame.start_terms(index);
        }
        for index in 0..frame.graphs.len() {
            frame.start_quotients(index);
        }
        frame
    }

    fn width(&self) -> usize {
        self.inputs + self.terms.len() + self.quotients.len()
    }

    fn start_terms(&mut self, index: usize) {
        let model = self.graphs[index].model.clone();
        for (ghost, term) in model.terms_at(Location::START) {
            let term = term.map(|polynomial| self.initial(index, polynomial));
            let value = look_up(&term, &self.terms).unwrap_or_else(|| {
                let var = Var::new(self.width());
                self.terms.push((var, term));
                var.into()
            });
            self.ghosts[index][ghost.index() - model.first_ghost] = value;
        }
    }

    fn start_quotients(&mut self, index: usize) {
        let (model, zero) = (self.graphs[index].model.clone(), Affine::default());
        for (ghost, floor) in model.ghosts_at(Location::START) {
            let initial = |var: Var| (var.index() >= model.inputs).then_some(&zero);
            let floor = Floor::new(floor.dividend.substitute(initial), &floor.divisor);
            let value = floor.in_terms_of(&self.quotients).unwrap_or_else(|| {
                let var = Var::new(self.width());
                self.quotients.push((var, floor));
                var.into()
            });
            self.ghosts[index][ghost.index() - model.first_ghost] = (&value).into();
        }
    }

    /// The inputs, then the terms and the quotients.
    pub fn vars(&self) -> Vec<Var> {
        (0..self.width()).map(Var::new).collect()
    }

    /// A point of `region` at which `goal` is large, with the true values of the terms.
    pub fn best_point(
        &self,
        region: &Polyhedron,
        goal: &Polynomial,
        reach: &Rational,
    ) -> Option<Vec<Rational>> {
        if self.terms.is_empty() {
            return best_point(region, &self.vars(), goal, reach);
        }

        // A term rises with its operand, but may matter little beside it. So the operand is tried in its place, and 0.
        let term = |var: Var| self.terms.iter().find(|(ghost, _)| *ghost == var);
        let zero = Polynomial::zero();
        let likenesses = [
            goal.substitute(|var| term(var).map(|(_, term)| term.operand())),
            goal.substitute(|var| term(var).and(Some(&zero))),
        ];
        let region = region.project(|var| term(var).is_none());
        let points = likenesses.iter().filter_map(|likeness| {
            let mut point = best_point(&region, &self.vars(), likeness, reach)?;
            for (var, term) in &self.terms {
                point[var.index()] = term.evaluate(&point);
            }
            Some(point)
        });
        points.max_by_key(|point| goal.evaluate(point))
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
        let terms = self.terms.clone();
        let defined = Context {
            terms,
            ..inputs.clone()
        }
        .defining(&self.quotients);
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
            None => Ok(context.related().map_into(|context| Cell {
                context,
                pieces: pieces.clone(),
            })),
        }
    }

    /// Splits by the `tree` that leads to the next graph's starting pieces.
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
