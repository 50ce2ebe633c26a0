//! Termination by lexicographic ranking functions.
//!
//! Each round numbers the strongly connected sets of the edges that are left, which ranks the edges
//! between them, and finds for each set a function that no edge raises and some edge lowers while
//! it is `>= 0`. Those edges are then ranked too (Alias, Darte, Feautrier and Gonnord, 2010).

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use crate::algebra::{Affine, Monomial, Polynomial, Rational};
use crate::graph::strongly_connected;
use crate::handelman::{Encoder, Products, Support, Template};
use crate::invariants::{Edge, Graph};
use crate::runtime::tuning::MOST_SINGLE_EDGES;
use crate::runtime::{Budget, Failure};
use crate::simplex::Bounds;
use crate::system::Location;

const PRODUCTS: Products = Products {
    most: None,
    lean: true,
    type_limits: true,
};

/// Why a rank falls on one edge.
#[derive(Clone, Debug, Default)]
pub struct Descent {
    /// Why each component does not rise; the last one falls by at least 1.
    pub components: Vec<Support>,
    /// Why the last one is `>= 0`.
    pub bounded: Support,
}

/// A proof that no run through a graph is infinite.
#[derive(Debug)]
pub struct Ranking {
    pub graph: Arc<Graph>,
    /// For each piece.
    pub ranks: Vec<Vec<Polynomial>>,
    /// For each edge that does not lead to the exit.
    pub descents: Vec<Descent>,
}

/// One function of the lexicographic order, on a set of pieces.
struct Rank {
    values: BTreeMap<usize, Polynomial>,
    /// For each edge: why it does not rise and, if it falls, why it is `>= 0`.
    edges: Vec<(Support, Option<Support>)>,
}

impl Rank {
    fn if_it_falls(self) -> Option<Self> {
        let falls = self.edges.iter().any(|(_, bounded)| bounded.is_some());
        falls.then_some(self)
    }
}

/// Pieces, and the edges between them that are not ranked yet.
type Subgraph = (Vec<usize>, Vec<usize>);

impl Ranking {
    pub fn find(graph: &Arc<Graph>, budget: Budget) -> Result<Self, Failure> {
        Self::within(graph, |_| true, budget)
    }

    /// One for the runs that stay at some locations.
    pub fn within(
        graph: &Arc<Graph>,
        stays: impl Fn(Location) -> bool,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let mut ranking = Self {
            graph: graph.clone(),
            ranks: vec![Vec::new(); graph.pieces.len()],
            descents: vec![Descent::default(); graph.edges.len()],
        };
        let is_inside = |piece: usize| stays(graph.pieces[piece].location);
        let inner = graph
            .edges
            .iter()
            .positions(|edge| is_inside(edge.source) && edge.target.is_some_and(is_inside));
        let mut open = vec![((0..graph.pieces.len()).collect(), inner.collect())];
        while let Some(subgraph) = open.pop() {
            for cycle in ranking.rank_components(subgraph) {
                open.push(ranking.rank_cycle(cycle, budget)?);
            }
        }
        Ok(ranking)
    }

    /// Ranks the edges between strongly connected sets, and gives the sets that have edges.
    fn rank_components(&mut self, (pieces, edges): Subgraph) -> Vec<Subgraph> {
        let all = &self.graph.edges;
        let ends = |edge: usize| Some((all[edge].source, all[edge].target?));
        let sets = strongly_connected(&pieces, edges.iter().filter_map(|&edge| ends(edge)));
        let mut number = BTreeMap::new();
        for (index, set) in sets.iter().enumerate() {
            number.extend(set.iter().map(|&piece| (piece, index)));
        }

        if sets.len() > 1 {
            for (&piece, &number) in &number {
                self.ranks[piece].push(Polynomial::constant(number));
            }
            for &edge in &edges {
                self.descents[edge].components.push(Support::new());
            }
        }
        let mut cycles = Vec::from_iter(sets.into_iter().map(|set| (set, Vec::new())));
        for edge in edges {
            if let Some((source, target)) = ends(edge)
                && number[&source] == number[&target]
            {
                cycles[number[&source]].1.push(edge);
            }
        }
        cycles.retain(|(_, edges)| !edges.is_empty());
        cycles
    }

    /// Ranks some edges of a strongly connected set, and gives what is left.
    fn rank_cycle(
        &mut self,
        (pieces, numbers): Subgraph,
        budget: Budget,
    ) -> Result<Subgraph, Failure> {
        budget.check()?;
        let graph = &self.graph;
        let edges = numbers.iter().map(|&edge| &graph.edges[edge]).collect_vec();
        let program = |only| by_program(graph, &pieces, &edges, only, budget);
        let mut rank = from_guards(graph, &pieces, &edges).map_or_else(|| program(None), Ok);
        for only in (0..edges.len().min(MOST_SINGLE_EDGES)).filter(|_| edges.len() > 1) {
            rank = rank.or_else(|_| program(Some(only)));
        }

        let (rank, mut left) = (rank?, Vec::new());
        for (piece, value) in rank.values {
            self.ranks[piece].push(value);
        }
        for (edge, (kept, bounded)) in numbers.into_iter().zip(rank.edges) {
            self.descents[edge].components.push(kept);
            match bounded {
                Some(bounded) => self.descents[edge].bounded = bounded,
                None => left.push(edge),
            }
        }
        Ok((pieces, left))
    }
}

/// Most loops are ranked by one of their own guards, which takes no linear program.
fn from_guards(graph: &Graph, pieces: &[usize], edges: &[&Edge]) -> Option<Rank> {
    let is_expressible = |guard: &Affine| {
        let mut locations = pieces.iter().map(|&piece| graph.pieces[piece].location);
        locations.all(|location| graph.model.can_express(location, guard))
    };
    let descent = |guard: &Affine, edge: &Edge| {
        let region = &edge.context.region;
        let fall = region.minimum(&(guard - &graph.action(edge).affine_after(guard)?))?;
        let ranks = fall >= Rational::ONE && region.entails(guard);
        (!fall.is_negative()).then(|| (Support::new(), ranks.then(Support::new)))
    };

    let guards = edges.iter().flat_map(|edge| &graph.action(edge).guard);
    let guards = guards.filter_map(Polynomial::as_affine).unique();
    guards.filter(is_expressible).find_map(|guard| {
        let descents = edges.iter().map(|edge| descent(&guard, edge));
        let values = pieces.iter().map(|&piece| (piece, (&guard).into()));
        let (edges, values) = (descents.collect::<Option<_>>()?, values.collect());
        Rank { values, edges }.if_it_falls()
    })
}

/// An affine function that falls on as many edges as can be, or on `only` that one.
fn by_program(
    graph: &Graph,
    pieces: &[usize],
    edges: &[&Edge],
    only: Option<usize>,
    budget: Budget,
) -> Result<Rank, Failure> {
    let (mut encoder, mut templates) = (Encoder::default(), BTreeMap::new());
    for &index in pieces {
        let piece = &graph.pieces[index];
        let live = graph.model.live[piece.location.0].iter().copied();
        let free = live.filter(|&var| piece.invariant.definition(var).is_none());
        let monomials = Vec::from_iter(free.map(Monomial::from).chain([Monomial::one()]));
        templates.insert(index, encoder.template(&monomials));
    }

    let mut requirements = Vec::new();
    for (index, edge) in edges.iter().enumerate() {
        budget.check()?;
        let may_fall = only.is_none_or(|only| only == index);
        let fall = encoder.unknown(Bounds {
            lower: Some(Rational::ZERO),
            upper: Some(i64::from(may_fall).into()),
        });
        encoder.minimize(fall, &-Rational::ONE);

        let target = edge.target.expect("an edge of a cycle enters a piece");
        let after = templates[&target].map(|basis| graph.action(edge).after(basis));
        let before = templates[&edge.source].clone();
        let slack = before.minus(&after).minus(&Template::scalar(fall));
        let (region, nonlinear) = (&edge.context.region, &edge.context.nonlinear);
        let mut require = |goal: &Template| encoder.require(region, nonlinear, goal, PRODUCTS);
        let kept = require(&slack)?;
        let bounded = may_fall.then(|| require(&templates[&edge.source]));
        requirements.push((fall, kept, bounded.transpose()?));
    }

    let solution = encoder.solve(budget)?.values;
    let edges = requirements.into_iter().map(|(fall, kept, bounded)| {
        let bounded = bounded.filter(|_| solution[fall].is_one());
        (
            kept.support(&solution),
            bounded.map(|entailment| entailment.support(&solution)),
        )
    });
    let solved = |(piece, template): (_, Template)| (piece, template.value(&solution));
    let (values, edges) = (templates.into_iter().map(solved).collect(), edges.collect());
    let rank = Rank { values, edges }.if_it_falls();
    rank.ok_or(Failure::Infeasible)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::graph;
    use crate::invariants::Level;

    fn rank(body: &str) -> Result<Ranking, Failure> {
        Ranking::find(&graph(body, "n >= 0", Level::Whole)?, Budget::UNLIMITED)
    }

    #[test]
    fn a_reset_takes_a_lexicographic_rank() {
        let ranking = rank("while (n > 0) if (m > 0) m--; else n--, m = nondet();").unwrap();
        let functions = ranking.ranks[1].iter().filter(|rank| rank.degree() > 0);
        assert_eq!(functions.count(), 2);
    }

    #[test]
    fn a_loop_that_may_go_on_has_none() {
        assert_eq!(
            rank("while (n > 0) n -= m;").err(),
            Some(Failure::Infeasible)
        );
    }
}
