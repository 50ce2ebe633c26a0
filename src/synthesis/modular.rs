//! Finds a potential loop by loop, from the exit backwards.
//!
//! Each strongly connected set of pieces is one small linear program, so time grows with the length
//! of the program and not with its square. A set first tries to pay for every edge exactly, which
//! is plain linear algebra. Failing that, it takes the lowest degree that works and the least value
//! at typical states on entry.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use itertools::Itertools;

use super::monomials::{Component, Sets};
use super::points::typical_state;
use super::potential::{Potential, Side, Unknowns};
use crate::algebra::{Polynomial, Rational, Var};
use crate::handelman::{Encoder, Products, Solution};
use crate::invariants::{Edge, Graph};
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::{HIGHEST_DEGREE, MOST_ENTRIES, SMALL_TEMPLATE};
use crate::runtime::{Budget, Failure};
use crate::system::Location;

/// The templates to try.
#[derive(Clone, Copy, Debug)]
pub struct Templates {
    /// The highest degree of a dense template.
    pub dense: usize,
    /// The highest degree of any template, if the user set one.
    pub degree: Option<usize>,
    pub products: Products,
}

/// A potential for the graph, or the location for which no template worked.
pub fn loop_by_loop(
    graph: &Arc<Graph>,
    side: Side,
    templates: Templates,
    budget: Budget,
) -> Result<Potential, (Location, Failure)> {
    let mut solver = Solver {
        potential: Potential::zero(graph, side),
        entering: graph.edges.iter().into_group_map_by(|edge| edge.target),
        templates,
        budget,
    };
    solver.potential.exact = true;

    let mut solved: Vec<usize> = Vec::new();
    for mut members in graph.components() {
        let head = &graph.pieces[members[0]];
        if head.dead {
            continue;
        }
        members.sort_unstable();
        let had_choice = !solver.potential.exact;
        solved.extend(&members);

        let mut outcome = solver.solve(&members);
        if outcome.is_err() && had_choice {
            // What suited the later loops best may be out of reach here, so choose again for all.
            solved.sort_unstable();
            outcome = solver.solve(&solved);
        }
        outcome.map_err(|failure| (head.location, failure))?;
    }
    Ok(solver.potential)
}

struct Solver<'a> {
    potential: Potential,
    entering: HashMap<Option<usize>, Vec<&'a Edge>>,
    templates: Templates,
    budget: Budget,
}

/// The linear programs for one set of pieces.
struct Candidates<'a> {
    solver: &'a Solver<'a>,
    component: Component<'a>,
    /// The part of every template that is known.
    base: Polynomial,
    products: Products,
    /// Pieces, with states in which their values are minimised.
    states: Vec<(usize, Vec<Rational>)>,
}

type Candidate = Result<(Unknowns, Solution), Failure>;

impl Solver<'_> {
    /// Finds values for the sorted pieces `members`, given those of the pieces after them.
    fn solve(&mut self, members: &[usize]) -> Result<(), Failure> {
        self.budget.check()?;
        let graph = self.potential.graph.clone();
        let edges = graph.edges_from(members).filter(|edge| graph.is_live(edge));
        let (inner, exits): (Vec<_>, Vec<_>) = edges.partition(|edge| edge.enters(members));
        let location = |piece: usize| graph.pieces[piece].location.0;
        let due = |edge: &&Edge| (location(edge.source), self.potential.due(edge));
        let mut dues = exits.iter().map(due).collect_vec();

        let base = take_passing_terms(&graph, members, &inner, &mut dues);
        let is_free = inner.iter().all(|edge| graph.action(edge).cost.is_zero());
        if is_free && dues.iter().all(|(_, due)| due.is_zero()) {
            for &piece in members {
                self.potential.values[piece] = base.clone();
                self.potential.reserves.remove(&piece);
                self.potential.supports[graph.leaving(piece)].fill(Vec::new());
            }
            return Ok(());
        }

        let degree = self.templates.degree.unwrap_or(HIGHEST_DEGREE);
        let mut candidates = Candidates {
            solver: self,
            component: Component::new(&graph, members, &dues, degree),
            base,
            products: Products::NONE,
            states: Vec::new(),
        };
        let lean = candidates.component.lean();
        let exact = candidates.solve(&lean);
        let is_exact = exact.is_ok();
        let (unknowns, solution) = exact.or_else(|_| {
            candidates.products = self.templates.products;
            candidates.states = self.entries(members);
            candidates.solve_inexactly(lean, !inner.is_empty())
        })?;
        unknowns.store(&solution.values, &mut self.potential);
        self.potential.exact &= is_exact;
        Ok(())
    }

    /// Typical states in which runs enter these pieces.
    fn entries(&self, members: &[usize]) -> Vec<(usize, Vec<Rational>)> {
        let graph = &self.potential.graph;
        let mut states = Vec::new();
        for &member in members {
            let piece = &graph.pieces[member];
            let edges = self.entering.get(&Some(member)).into_iter().flatten();
            let outside = edges.filter(|edge| members.binary_search(&edge.source).is_err());
            let arrivals = outside.take(MOST_ENTRIES).map(|edge| image(graph, edge));
            let start = (piece.location == Location::START).then_some(None);

            for region in arrivals.chain(start) {
                let region = region.as_ref().unwrap_or(&piece.invariant);
                let point = typical_state(region, &graph.model, piece.location);
                states.extend(point.map(|point| (member, point)));
            }
        }
        states
    }
}

impl Candidates<'_> {
    fn solve(&self, sets: &Result<Sets, Failure>) -> Candidate {
        let Solver {
            potential, budget, ..
        } = self.solver;
        budget.check()?;
        let sets = sets.as_ref().map_err(|failure| *failure)?;
        let monomials = self.component.templates(sets)?;

        let (mut encoder, base) = (Encoder::default(), &self.base);
        let unknowns = Unknowns::new(
            &mut encoder,
            potential,
            &monomials,
            base,
            self.products,
            *budget,
        )?;
        for (piece, state) in &self.states {
            encoder.minimize_at(&unknowns.templates[piece], state, &potential.side.sign());
        }
        Ok((unknowns, encoder.solve(*budget)?))
    }

    /// Linear templates, then their products with terms, then the `lean` ones, then dense ones of rising degree.
    fn solve_inexactly(&self, mut lean: Result<Sets, Failure>, is_loop: bool) -> Candidate {
        let (linear, dense) = (self.component.dense(1), self.solver.templates.dense);
        let mut best = self.solve(&linear);
        let Potential { side, graph, .. } = &self.solver.potential;
        if *side == Side::Upper && !graph.model.terms.is_empty() && dense >= 2 {
            best = best.or_else(|_| self.solve(&self.component.mixed()));
        }
        if best.is_ok() && *side == Side::Upper {
            return best;
        }

        // A lower bound of low degree nearly always exists, so a higher one must earn its place.
        if best.is_ok()
            && is_loop
            && dense >= 2
            && let (Ok(lean), Ok(quadratic)) = (&mut lean, self.component.dense(2))
        {
            let widest = quadratic.values().map(BTreeSet::len).max().unwrap_or(0);
            if widest * self.component.members.len() <= SMALL_TEMPLATE {
                for (location, set) in quadratic {
                    lean.entry(location).or_default().extend(set);
                }
            }
        }
        if lean != linear {
            best = match (best, self.solve(&lean)) {
                (Ok(low), Ok(high)) if is_much_lower(&high.1, &low.1) => Ok(high),
                (low, high) => low.or(high),
            };
        }
        for degree in 2..=dense {
            best = best.or_else(|_| self.solve(&self.component.dense(degree)));
        }
        best
    }
}

/// Takes out of `dues` the terms that every way out owes and no `inner` edge changes. They pass through a loop.
fn take_passing_terms(
    graph: &Graph,
    members: &[usize],
    inner: &[&Edge],
    dues: &mut [(usize, Polynomial)],
) -> Polynomial {
    let model = &graph.model;
    let locations = || members.iter().map(|&piece| graph.pieces[piece].location);
    // What a call owes is the sum for its two ways out, so nothing merely passes through it.
    if locations().any(|location| model.calls_at(location)) {
        return Polynomial::zero();
    }

    let is_constant = |&var: &Var| {
        let keeps = |edge: &&Edge| graph.action(edge).update(var).is_none();
        locations().all(|location| model.live[location.0].contains(&var)) && inner.iter().all(keeps)
    };
    let first = dues.iter().take(1).flat_map(|(_, due)| due.terms());
    let mut terms = first.cloned().collect_vec();
    terms.retain(|(monomial, _)| monomial.factors().iter().all(is_constant));
    terms.retain(|(monomial, c)| dues.iter().all(|(_, due)| due.coefficient(monomial) == *c));

    let shared = Polynomial::new(terms);
    for (_, due) in dues {
        *due = &*due - &shared;
    }
    shared
}

/// The states after an edge, if its updates are affine.
fn image(graph: &Graph, edge: &Edge) -> Option<Polyhedron> {
    let action = graph.action(edge);
    let affine = |(var, value): &(Var, Polynomial)| Some((*var, value.as_affine()?));
    let updates: Vec<_> = action.updates.iter().map(affine).collect::<Option<_>>()?;
    let is_live = |var| graph.model.live[action.target.0].contains(&var);
    Some(edge.context.region.image(&updates, is_live))
}

/// Whether the objective is lower by a fifth.
fn is_much_lower(new: &Solution, old: &Solution) -> bool {
    let optima = new.optimum.as_ref().zip(old.optimum.as_ref());
    optima.is_some_and(|(new, old)| new + new.abs() * Rational::new(1, 5) < *old)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{graph, numbers};
    use crate::invariants::Level;

    fn potential(body: &str, side: Side) -> Result<Potential, (Location, Failure)> {
        let products = Products {
            most: None,
            lean: true,
            type_limits: false,
        };
        let templates = Templates {
            dense: 2,
            degree: None,
            products,
        };
        let graph = graph(body, "n >= 0", Level::Whole).unwrap();
        loop_by_loop(&graph, side, templates, Budget::UNLIMITED)
    }

    #[test]
    fn a_triangle_is_paid_for_exactly() {
        let triangle = "for (long i = 0; i < n; i++) for (long j = 0; j < i; j++) {}";
        let found = potential(triangle, Side::Upper).unwrap();
        assert!(found.exact);
        assert_eq!(found.at(Location::START, &numbers([10])), Some(55.into()));
    }

    #[test]
    fn a_choice_parts_the_potential_from_the_anti_potential() {
        let body = "for (long i = 0; i < n; i++) if (nondet()) break;";
        let at_ten = |side| {
            potential(body, side)
                .unwrap()
                .at(Location::START, &numbers([10]))
        };
        assert_eq!(at_ten(Side::Upper), Some(10.into()));
        assert!(at_ten(Side::Lower) <= Some(1.into()));
    }

    #[test]
    fn a_loop_without_a_bound_is_infeasible_at_its_head() {
        let outcome = potential("while (nondet()) {}", Side::Upper);
        assert_eq!(outcome.err(), Some((Location(2), Failure::Infeasible)));
    }
}
