//! Potentials and anti-potentials: one polynomial for each piece of a graph.
//!
//! The two differ only in the direction of their inequalities, which is a [`Side`].

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::certificate::Builtin;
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
    /// For each piece at which a call is made, the part of its value that pays for the callee.
    pub reserves: BTreeMap<usize, Polynomial>,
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
            reserves: BTreeMap::new(),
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
        let (value, marks) = (&self.values[edge.source], &self.graph.action(edge).marks);
        let available = match self.reserves.get(&edge.source).cloned().unwrap_or_default() {
            reserve if marks.enters => reserve,
            reserve => value - &reserve,
        };
        (&available - &self.due(edge)).scaled(&self.side.sign())
    }

    pub fn degree(&self) -> usize {
        let degrees = self.values.iter().map(Polynomial::degree);
        degrees.max().unwrap_or(0)
    }

    /// How fast it grows with the inputs: by its powers, then by twice its degree, and then by its logarithms.
    pub fn order(&self) -> [usize; 3] {
        let terms = self.graph.model.terms_at(Location::START);
        let of_factor = |var: &Var| match terms.iter().find(|(ghost, _)| ghost == var) {
            None => [0, 2, 0],
            Some((_, term)) if term.function == Builtin::Power => [1, 0, 0],
            Some((_, term)) if term.function == Builtin::Sqrt => [0, term.operand().degree(), 0],
            Some(_) => [0, 0, 1],
        };
        let of_monomial = |monomial: &Monomial| {
            let factors = monomial.factors().iter().map(of_factor);
            factors.fold([0; 3], |sum, order| {
                std::array::from_fn(|at| sum[at] + order[at])
            })
        };
        let starts = self.graph.start.leaves().into_iter();
        let monomials = starts.flat_map(|&piece| self.values[piece].monomials());
        monomials.map(of_monomial).max().unwrap_or_default()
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
    reserves: BTreeMap<usize, Template>,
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
        let graph = &known.graph;
        let (mut templates, mut reserves) = (BTreeMap::new(), BTreeMap::new());
        for (piece, monomials) in monomials {
            let mut template = encoder.template(monomials);
            template.known = base.clone();
            templates.insert(*piece, template);
            if graph.model.calls_at(graph.pieces[*piece].location) {
                reserves.insert(*piece, encoder.template(monomials));
            }
        }

        let (sign, mut entailments) = (known.side.sign(), Vec::new());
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
            let available = match reserves.get(&edge.source) {
                Some(reserve) if action.marks.enters => reserve.clone(),
                Some(reserve) => templates[&edge.source].clone().minus(reserve),
                None => templates[&edge.source].clone(),
            };
            let surplus = available.minus(&due);
            let slack = Template::default().add_scaled(&sign, &surplus);
            let (region, nonlinear) = (&edge.context.region, &edge.context.nonlinear);
            entailments.push((index, encoder.require(region, nonlinear, &slack, products)?));
        }
        Ok(Self {
            templates,
            reserves,
            entailments,
        })
    }

    /// Writes what a solution makes of the templates, and the edges' supports, into `potential`.
    pub fn store(&self, solution: &[Rational], potential: &mut Potential) {
        for (piece, template) in &self.templates {
            potential.values[*piece] = template.value(solution);
        }
        for (piece, template) in &self.reserves {
            potential.reserves.insert(*piece, template.value(solution));
        }
        for (edge, entailment) in &self.entailments {
            potential.supports[*edge] = entailment.support(solution);
        }
    }
}
