//! Termination by lexicographic ranking functions.
//!
//! Each round numbers the strongly connected sets of the edges that are left, which ranks the edges
//! between them, and finds for each set a function that no edge raises and some edge lowers while
//! it is `>= 0`. Those edges are then ranked too (Alias, Darte, Feautrier and Gonnord, 2010).

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use crate::algebra::{Monomial, Polynomial, Rational};
use crate::budget::Budget;
use crate::handelman::{Encoder, Products, Support, Template};
use crate::invariants::{Edge, Graph, strongly_connected};
use crate::simplex::Bounds;

/// How many edges of one set are tried alone, when no function is `>= 0` on all of them.
const MOST_SINGLE_EDGES: usize = 24;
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

/// One component for a set of pieces.
struct Component {
    values: BTreeMap<usize, Polynomial>,
    /// For each edge: why it does not rise and, if it falls, why it is `>= 0`.
    edges: Vec<(Support, Option<Support>)>,
}

impl Ranking {
    pub fn find(graph: &Arc<Graph>, budget: Budget) -> Option<Self> {
        let mut ranking = Self {
            graph: graph.clone(),
            ranks: vec![Vec::new(); graph.pieces.len()],
            descents: vec![Descent::default(); graph.edges.len()],
        };
        let inner = graph
            .edges
            .iter()
            .enumerate()
            .filter_map(|(index, edge)| Some((index, edge.source, edge.target?)));
        let mut open = vec![((0..graph.pieces.len()).collect_vec(), inner.collect_vec())];
        while let Some((pieces, edges)) = open.pop() {
            let sets = strongly_connected(
                &pieces,
                edges.iter().map(|&(_, source, target)| (source, target)),
            );
            let number: BTreeMap<usize, usize> = sets
                .iter()
                .enumerate()
                .flat_map(|(number, set)| set.iter().map(move |&piece| (piece, number)))
                .collect();
            let mut within = vec![Vec::new(); sets.len()];
            for &(edge, source, target) in &edges {
                if sets.len() > 1 {
                    ranking.descents[edge].components.push(Support::new());
                }
                if number[&source] == number[&target] {
                    within[number[&source]].push((edge, source, target));
                }
            }
            if sets.len() > 1 {
                number.iter().for_each(|(&piece, &number)| {
                    ranking.ranks[piece].push(Polynomial::constant(number))
                });
            }
            for (set, edges) in sets
                .into_iter()
                .zip(within)
                .filter(|(_, edges)| !edges.is_empty())
            {
                budget.check()?;
                let cycle = edges
                    .iter()
                    .map(|&(edge, _, _)| &graph.edges[edge])
                    .collect_vec();
                let component = from_guards(graph, &set, &cycle).or_else(|| {
                    let choices = [None]
                        .into_iter()
                        .chain((0..cycle.len().min(MOST_SINGLE_EDGES)).map(Some));
                    choices
                        .take(if cycle.len() == 1 { 1 } else { usize::MAX })
                        .find_map(|only| by_program(graph, &set, &cycle, only, budget))
                })?;
                component
                    .values
                    .into_iter()
                    .for_each(|(piece, value)| ranking.ranks[piece].push(value));
                let mut left = Vec::new();
                for (edge, (kept, bounded)) in edges.into_iter().zip(component.edges) {
                    ranking.descents[edge.0].components.push(kept);
                    match bounded {
                        Some(bounded) => ranking.descents[edge.0].bounded = bounded,
                        None => left.push(edge),
                    }
                }
                open.push((set, left));
            }
        }
        Some(ranking)
    }
}

/// Most loops are ranked by one of their own guards, which takes no linear program.
fn from_guards(graph: &Graph, pieces: &[usize], edges: &[&Edge]) -> Option<Component> {
    let mut guards = edges
        .iter()
        .flat_map(|edge| &graph.rule(edge).guard)
        .filter_map(Polynomial::as_affine)
        .unique();
    guards.find_map(|guard| {
        pieces
            .iter()
            .all(|&piece| {
                graph
                    .model
                    .can_express(graph.pieces[piece].location, &guard)
            })
            .then_some(())?;
        let edges = edges.iter().map(|edge| {
            let region = &edge.context.region;
            let fall = region
                .minimum(&(&guard - &graph.rule(edge).affine_after(&guard)?))
                .filter(|fall| !fall.is_negative())?;
            Some((
                Support::new(),
                (fall >= Rational::ONE && region.entails(&guard)).then(Support::new),
            ))
        });
        let edges = edges
            .collect::<Option<Vec<_>>>()
            .filter(|edges| edges.iter().any(|edge| edge.1.is_some()))?;
        Some(Component {
            values: pieces
                .iter()
                .map(|&piece| (piece, (&guard).into()))
                .collect(),
            edges,
        })
    })
}

/// An affine function that falls on as many edges as can be, or on `only` that one.
fn by_program(
    graph: &Graph,
    pieces: &[usize],
    edges: &[&Edge],
    only: Option<usize>,
    budget: Budget,
) -> Option<Component> {
    let mut encoder = Encoder::default();
    let template = |&index: &usize| {
        let piece = &graph.pieces[index];
        let vars = graph.model.live[piece.location.0]
            .iter()
            .filter(|&&var| piece.invariant.definition(var).is_none());
        (
            index,
            encoder.template(
                &vars
                    .map(|&var| Monomial::from(var))
                    .chain([Monomial::one()])
                    .collect_vec(),
            ),
        )
    };
    let templates: BTreeMap<usize, Template> = pieces.iter().map(template).collect();
    let mut requirements = Vec::new();
    for (index, edge) in edges.iter().enumerate() {
        budget.check()?;
        let (source, may_fall) = (
            &templates[&edge.source],
            only.is_none_or(|only| only == index),
        );
        let fall = encoder.unknown(Bounds {
            lower: Some(Rational::ZERO),
            upper: Some(i64::from(may_fall).into()),
        });
        encoder.minimize(fall, &-Rational::ONE);
        let after = templates[&edge.target?].map(|basis| graph.rule(edge).after(basis));
        let slack = source
            .clone()
            .add_scaled(&-Rational::ONE, &after)
            .add_scaled(&-Rational::ONE, &Template::scalar(fall));
        let mut require = |goal: &Template| {
            encoder.require(
                &edge.context.region,
                &edge.context.nonlinear,
                goal,
                PRODUCTS,
            )
        };
        requirements.push((
            fall,
            require(&slack)?,
            if may_fall {
                Some(require(source)?)
            } else {
                None
            },
        ));
    }
    let solution = encoder.solve(budget)?.values;
    let edges = requirements.iter().map(|(fall, kept, bounded)| {
        (
            kept.support(&solution),
            bounded
                .as_ref()
                .filter(|_| solution[*fall].is_one())
                .map(|bounded| bounded.support(&solution)),
        )
    });
    let edges =
        Some(edges.collect_vec()).filter(|edges| edges.iter().any(|edge| edge.1.is_some()))?;
    Some(Component {
        values: templates
            .iter()
            .map(|(&piece, template)| (piece, template.value(&solution)))
            .collect(),
        edges,
    })
}
