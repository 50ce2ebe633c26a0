//! Potentials and anti-potentials: one polynomial for each piece of a graph.
//!
//! The two differ only in the direction of their inequalities, which is a [`Side`].

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::algebra::{Monomial, Polynomial, Rational};
use crate::handelman::{Encoder, Entailment, Products, Support, Template};
use crate::invariants::{Edge, Graph};
use crate::runtime::{Budget, Failure};
use crate::system::{Location, Version};

/// From which side a cost is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// From below, by an anti-potential.
    Lower,
    /// From above, by a potential.
    Upper,
}

impl Side {
    /// The side from which a version is bounded when the measure is bounded from above.
    pub fn of(version: Version) -> Self {
        match version {
            Version::Old => Self::Lower,
            Version::New => Self::Upper,
        }
    }

    /// The factor that turns this side's bounds into upper bounds.
    pub fn sign(self) -> Rational {
        match self {
            Self::Lower => -Rational::ONE,
            Self::Upper => Rational::ONE,
        }
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    /// What a bound on an integer amounts to.
    pub fn round(self, bound: &Rational) -> Rational {
        (bound * self.sign()).floor() * self.sign()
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
    pub(super) fn zero(graph: &Arc<Graph>, side: Side) -> Self {
        Self {
            graph: graph.clone(),
            side,
            values: vec![Polynomial::zero(); graph.pieces.len()],
            supports: vec![Support::new(); graph.edges.len()],
            exact: false,
        }
    }

    /// The edge's cost plus the value at its target.
    pub(super) fn due(&self, edge: &Edge) -> Polynomial {
        let action = self.graph.action(edge);
        edge.target.map_or_else(
            || action.cost.clone(),
            |target| &action.cost + &action.after(&self.values[target]),
        )
    }

    /// What must be `>= 0` on an edge.
    pub fn slack(&self, edge: &Edge) -> Polynomial {
        (&self.values[edge.source] - &self.due(edge)).scaled(&self.side.sign())
    }

    pub fn degree(&self) -> usize {
        let degrees = self.values.iter().map(Polynomial::degree);
        degrees.max().unwrap_or(0)
    }

    /// The best value among the pieces that hold a state; `None` if no run from it finishes.
    pub fn at(&self, location: Location, state: &[Rational]) -> Option<Rational> {
        if location == Location::EXIT {
            return Some(Rational::ZERO);
        }
        let point = self.graph.model.point(location, state);
        let pieces = self.graph.pieces_at(location, &point);
        let live = pieces.filter(|&piece| !self.graph.pieces[piece].dead);
        let values = live.map(|piece| self.values[piece].evaluate(&point));
        values.min_by_key(|value| value * self.side.sign())
    }
}

/// Templates for some pieces of a potential, with the requirements on them.
pub(super) struct Unknowns {
    /// By piece.
    pub templates: BTreeMap<usize, Template>,
    /// With their edges.
    entailments: Vec<(usize, Entailment)>,
}

impl Unknowns {
    /// Requires that the templates pay for each edge that leaves their pieces. Other pieces have
    /// their values in `known`. Each template is `base` plus unknown multiples of its monomials.
    pub fn new(
        encoder: &mut Encoder,
        known: &Potential,
        monomials: &[(usize, Vec<Monomial>)],
        base: &Polynomial,
        products: Products,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let mut templates = BTreeMap::new();
        for (piece, monomials) in monomials {
            let mut template = encoder.template(monomials);
            template.known = base.clone();
            templates.insert(*piece, template);
        }

        let (graph, sign, mut entailments) = (&known.graph, known.side.sign(), Vec::new());
        for index in templates.keys().flat_map(|&piece| graph.leaving(piece)) {
            let (edge, action) = (&graph.edges[index], graph.action(&graph.edges[index]));
            if !graph.is_live(edge) {
                continue;
            }
            budget.check()?;
            let due = match edge.target.and_then(|target| templates.get(&target)) {
                Some(target) => target
                    .map(|basis| action.after(basis))
                    .add_scaled(&Rational::ONE, &action.cost.clone().into()),
                None => known.due(edge).into(),
            };
            let surplus = templates[&edge.source].clone().minus(&due);
            let slack = Template::default().add_scaled(&sign, &surplus);
            let (region, nonlinear) = (&edge.context.region, &edge.context.nonlinear);
            entailments.push((index, encoder.require(region, nonlinear, &slack, products)?));
        }
        Ok(Self {
            templates,
            entailments,
        })
    }

    pub fn store(&self, solution: &[Rational], potential: &mut Potential) {
        for (piece, template) in &self.templates {
            potential.values[*piece] = template.value(solution);
        }
        for (edge, entailment) in &self.entailments {
            potential.supports[*edge] = entailment.support(solution);
        }
    }
}
