//! Potentials and anti-potentials: one polynomial for each piece of a graph.
//!
//! The two differ only in the direction of their inequalities, which is a [`Side`].

mod modular;
mod monomials;
mod simultaneous;

use std::sync::Arc;

use crate::algebra::{Monomial, Polynomial, Rational};
use crate::budget::Budget;
use crate::handelman::{Encoder, Entailment, Products, Support, Template};
use crate::invariants::{Edge, Graph};
use crate::system::Location;
pub use modular::{Failure, Templates, loop_by_loop};
pub use simultaneous::Simultaneous;

/// From which side a cost is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// From below, by an anti-potential.
    Lower,
    /// From above, by a potential.
    Upper,
}

impl Side {
    /// The factor that turns this side's bounds into upper bounds.
    pub fn sign(self) -> Rational {
        if self == Self::Upper {
            Rational::ONE
        } else {
            -Rational::ONE
        }
    }

    pub fn opposite(self) -> Self {
        if self == Self::Upper {
            Self::Lower
        } else {
            Self::Upper
        }
    }

    /// The side from which a system is bounded when the measure is bounded from above.
    pub fn of_system(system: usize, systems: usize) -> Self {
        if system + 1 == systems {
            Self::Upper
        } else {
            Self::Lower
        }
    }

    /// What a bound on an integer amounts to.
    pub fn round(self, bound: &Rational) -> Rational {
        if self == Self::Upper {
            bound.floor()
        } else {
            bound.ceil()
        }
    }
}

/// A potential or an anti-potential.
#[derive(Debug)]
pub struct Potential {
    pub graph: Arc<Graph>,
    pub side: Side,
    /// For each piece; zero for a dead one.
    pub values: Vec<Polynomial>,
    /// For each edge, why it is paid for.
    pub supports: Vec<Support>,
    /// Whether every edge is paid for exactly, so that this is the cost of every finishing run.
    pub exact: bool,
}

impl Potential {
    fn zero(graph: &Arc<Graph>, side: Side) -> Self {
        let (values, supports) = (
            vec![Polynomial::zero(); graph.pieces.len()],
            vec![Support::new(); graph.edges.len()],
        );
        Self {
            graph: graph.clone(),
            side,
            values,
            supports,
            exact: false,
        }
    }

    /// The edge's cost plus the value at its target.
    fn due(&self, edge: &Edge) -> Polynomial {
        let rule = self.graph.rule(edge);
        edge.target.map_or_else(
            || rule.cost.clone(),
            |target| &rule.cost + &rule.after(&self.values[target]),
        )
    }

    /// What must be `>= 0` on an edge.
    pub fn slack(&self, edge: &Edge) -> Polynomial {
        (&self.values[edge.source] - &self.due(edge)).scaled(&self.side.sign())
    }

    pub fn degree(&self) -> usize {
        self.values
            .iter()
            .map(Polynomial::degree)
            .max()
            .unwrap_or(0)
    }

    /// The best value among the pieces that hold a state; `None` if no run from it finishes.
    pub fn at(&self, location: Location, state: &[Rational]) -> Option<Rational> {
        if location == Location::EXIT {
            return Some(Rational::ZERO);
        }
        let point = self.graph.model.point(location, state);
        let values = self
            .graph
            .pieces_at(location, &point)
            .filter(|&piece| !self.graph.pieces[piece].dead);
        let values = values.map(|piece| self.values[piece].evaluate(&point));
        if self.side == Side::Upper {
            values.min()
        } else {
            values.max()
        }
    }
}

/// Templates for some pieces of a potential, with the requirements on them.
struct Unknowns {
    /// Sorted by piece.
    templates: Vec<(usize, Template)>,
    entailments: Vec<(usize, Entailment)>,
}

impl Unknowns {
    /// Requires that the templates pay for each edge that leaves their pieces. Other pieces have
    /// their values in `known`. Each template is `base` plus unknown multiples of its monomials.
    fn new(
        encoder: &mut Encoder,
        known: &Potential,
        monomials: &[(usize, Vec<Monomial>)],
        base: &Polynomial,
        products: Products,
        budget: Budget,
    ) -> Option<Self> {
        let template = |(piece, monomials): &(usize, Vec<Monomial>)| {
            (
                *piece,
                Template {
                    known: base.clone(),
                    ..encoder.template(monomials)
                },
            )
        };
        let mut unknowns = Self {
            templates: monomials.iter().map(template).collect(),
            entailments: Vec::new(),
        };
        let (graph, sign) = (&known.graph, known.side.sign());
        for (piece, source) in &unknowns.templates {
            for index in graph
                .leaving(*piece)
                .filter(|&index| graph.is_live(&graph.edges[index]))
            {
                budget.check()?;
                let (edge, rule) = (&graph.edges[index], graph.rule(&graph.edges[index]));
                let due = match edge.target.and_then(|target| unknowns.template(target)) {
                    Some(target) => target
                        .map(|basis| rule.after(basis))
                        .add_scaled(&Rational::ONE, &rule.cost.clone().into()),
                    None => known.due(edge).into(),
                };
                let slack = Template::default()
                    .add_scaled(&sign, source)
                    .add_scaled(&-&sign, &due);
                let entailment = encoder.require(
                    &edge.context.region,
                    &edge.context.nonlinear,
                    &slack,
                    products,
                )?;
                unknowns.entailments.push((index, entailment));
            }
        }
        Some(unknowns)
    }

    fn template(&self, piece: usize) -> Option<&Template> {
        self.templates
            .binary_search_by_key(&piece, |entry| entry.0)
            .ok()
            .map(|index| &self.templates[index].1)
    }

    fn store(&self, solution: &[Rational], potential: &mut Potential) {
        for (piece, template) in &self.templates {
            potential.values[*piece] = template.value(solution);
        }
        for (edge, entailment) in &self.entailments {
            potential.supports[*edge] = entailment.support(solution);
        }
    }
}
