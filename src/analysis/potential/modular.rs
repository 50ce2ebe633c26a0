//! Finds a potential loop by loop, from the exit backwards.
//!
//! Each strongly connected set of pieces is one small linear program, so time grows with the length
//! of the program and not with its square. A set first tries to pay for every edge exactly, which
//! is plain linear algebra. Failing that, it takes the lowest degree that works and the least value
//! at typical states on entry.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use super::monomials::{HIGHEST_DEGREE, Region, Sets};
use super::{Potential, Side, Unknowns};
use crate::algebra::{Polynomial, Rational, Var};
use crate::analysis::inputs::typical_point;
use crate::budget::Budget;
use crate::handelman::{Encoder, Products};
use crate::invariants::Graph;
use crate::system::Location;

/// How many edges into one piece the objective looks at.
const MOST_ENTRIES: usize = 3;
/// A lower bound tries every quadratic monomial if the loop has at most this many in all.
const SMALL_TEMPLATE: usize = 60;

/// The templates to try.
#[derive(Clone, Copy, Debug)]
pub struct Templates {
    /// The highest degree of a dense template.
    pub dense: usize,
    /// The highest degree of any template, if the user set one.
    pub degree: Option<usize>,
    pub products: Products,
}

/// The location for which no template worked.
#[derive(Clone, Copy, Debug)]
pub struct Failure(pub Location);

/// A potential for the graph.
pub fn loop_by_loop(
    graph: &Arc<Graph>,
    side: Side,
    templates: Templates,
    budget: Budget,
) -> Result<Potential, Failure> {
    let mut entering = vec![Vec::new(); graph.pieces.len()];
    for (index, edge) in graph.edges.iter().enumerate() {
        entering
            .get_mut(edge.target.unwrap_or(usize::MAX))
            .into_iter()
            .for_each(|edges| edges.push(index));
    }
    let mut solver = Solver {
        potential: Potential {
            exact: true,
            ..Potential::zero(graph, side)
        },
        entering,
        templates,
        budget,
    };
    let mut solved: Vec<usize> = Vec::new();
    for mut members in graph
        .components()
        .into_iter()
        .filter(|members| !graph.pieces[members[0]].dead)
    {
        let failure = Failure(graph.pieces[members[0]].location);
        members.sort_unstable();
        solved.extend(&members);
        if solver.solve(&members).is_none() {
            // What suited the later loops best may be out of reach here, so choose again for all.
            solved.sort_unstable();
            let had_choice = !solver.potential.exact && solved.len() > members.len();
            had_choice
                .then(|| solver.solve(&solved))
                .flatten()
                .ok_or(failure)?;
        }
    }
    Ok(solver.potential)
}

struct Solver {
    potential: Potential,
    entering: Vec<Vec<usize>>,
    templates: Templates,
    budget: Budget,
}

/// Values for some pieces, and how large they are at the typical states.
struct Candidate {
    unknowns: Unknowns,
    solution: Vec<Rational>,
    objective: Option<Rational>,
}

impl Solver {
    fn solve(&mut self, members: &[usize]) -> Option<()> {
        self.budget.check()?;
        let graph = self.potential.graph.clone();
        let edges = members
            .iter()
            .flat_map(|&piece| &graph.edges[graph.leaving(piece)])
            .filter(|edge| graph.is_live(edge));
        let (inner, exits): (Vec<_>, Vec<_>) = edges.partition(|edge| {
            edge.target
                .is_some_and(|target| members.binary_search(&target).is_ok())
        });
        let dues = exits
            .iter()
            .map(|edge| self.potential.due(edge))
            .collect_vec();

        // Terms that every way out owes, and no round changes, pass through untouched.
        let constant = |var: Var| {
            members
                .iter()
                .all(|&piece| graph.model.live[graph.pieces[piece].location.0].contains(&var))
                && inner
                    .iter()
                    .all(|edge| graph.rule(edge).update(var).is_none())
        };
        let shared = dues.first()?.terms().iter().filter(|(monomial, c)| {
            monomial.factors().iter().all(|&var| constant(var))
                && dues.iter().all(|due| due.coefficient(monomial) == *c)
        });
        let base = Polynomial::new(shared.cloned().collect());
        let rest = exits
            .iter()
            .zip(&dues)
            .map(|(edge, due)| (graph.pieces[edge.source].location.0, due - &base))
            .collect_vec();
        if rest.iter().all(|(_, due)| due.is_zero())
            && inner.iter().all(|edge| graph.rule(edge).cost.is_zero())
        {
            for &piece in members {
                self.potential.values[piece] = base.clone();
                graph
                    .leaving(piece)
                    .for_each(|edge| self.potential.supports[edge].clear());
            }
            return Some(());
        }

        let region = Region::new(
            &graph,
            members,
            &rest,
            self.templates.degree.unwrap_or(HIGHEST_DEGREE),
        );
        let attempt =
            |sets: Option<&Sets>, products: Products, states: &[(usize, Vec<Rational>)]| {
                let mut encoder = Encoder::default();
                self.budget.check()?;
                let unknowns = Unknowns::new(
                    &mut encoder,
                    &self.potential,
                    &region.templates(sets?)?,
                    &base,
                    products,
                    self.budget,
                )?;
                for (piece, state) in states {
                    encoder.minimize_at(
                        unknowns.template(*piece)?,
                        state,
                        &self.potential.side.sign(),
                    );
                }
                let solution = encoder.solve(self.budget)?;
                Some(Candidate {
                    unknowns,
                    solution: solution.values,
                    objective: solution.optimum,
                })
            };
        let lean = region.lean();
        let exact = attempt(lean.as_ref(), Products::NONE, &[]);
        let is_exact = exact.is_some();
        let best = exact.or_else(|| {
            let (states, products) = (self.typical_entries(members), self.templates.products);
            let linear = region.dense(1);
            let first = attempt(linear.as_ref(), products, &states);
            if first.is_some() && self.potential.side == Side::Upper {
                return first;
            }
            // A lower bound of low degree nearly always exists, so a higher one must earn its place.
            let is_small = |sets: &Sets| {
                sets.values().map(BTreeSet::len).max().unwrap_or(0) * members.len()
                    <= SMALL_TEMPLATE
            };
            let quadratic = (first.is_some() && !inner.is_empty() && self.templates.dense >= 2)
                .then(|| region.dense(2).filter(is_small))
                .flatten();
            let mut richer = lean.clone();
            if let Some((richer, quadratic)) = richer.as_mut().zip(quadratic) {
                quadratic
                    .into_iter()
                    .for_each(|(location, set)| richer.entry(location).or_default().extend(set));
            }
            let second = attempt(
                richer.as_ref().filter(|_| richer != linear),
                products,
                &states,
            );
            let best = match (first, second) {
                (Some(first), Some(second)) if !much_lower(&second.objective, &first.objective) => {
                    Some(first)
                }
                (first, second) => second.or(first),
            };
            best.or_else(|| {
                (2..=self.templates.dense)
                    .find_map(|degree| attempt(region.dense(degree).as_ref(), products, &states))
            })
        })?;
        best.unknowns.store(&best.solution, &mut self.potential);
        self.potential.exact &= is_exact;
        Some(())
    }

    /// States in which runs enter these pieces.
    fn typical_entries(&self, members: &[usize]) -> Vec<(usize, Vec<Rational>)> {
        let graph = &self.potential.graph;
        let mut states = Vec::new();
        for &member in members {
            let piece = &graph.pieces[member];
            let live = &graph.model.live[piece.location.0];
            let edges = self.entering[member].iter().map(|&edge| &graph.edges[edge]);
            let outside = edges
                .filter(|edge| members.binary_search(&edge.source).is_err())
                .take(MOST_ENTRIES);
            let arrivals = outside.map(|edge| {
                let updates = graph
                    .rule(edge)
                    .updates
                    .iter()
                    .map(|(var, value)| Some((*var, value.as_affine()?)));
                let updates = updates.collect::<Option<Vec<_>>>();
                updates.map_or_else(
                    || piece.invariant.clone(),
                    |updates| {
                        edge.context
                            .region
                            .image(&updates, |var| live.contains(&var))
                    },
                )
            });
            let start = (piece.location == Location::START).then(|| piece.invariant.clone());
            let vars = live.iter().copied().collect_vec();
            let points = arrivals
                .chain(start)
                .filter_map(|region| typical_point(&region, &vars, graph.model.width()));
            states.extend(points.map(|point| (member, point)));
        }
        states
    }
}

fn much_lower(new: &Option<Rational>, old: &Option<Rational>) -> bool {
    new.as_ref()
        .zip(old.as_ref())
        .is_some_and(|(new, old)| new + new.abs() * Rational::new(1, 5) < *old)
}
