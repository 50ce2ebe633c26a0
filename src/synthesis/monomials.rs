//! Which monomials a template needs.
//!
//! Dense templates grow as `variables^degree`. Lean ones follow the loops instead: a loop costs
//! what one round costs, times a number of rounds that is affine in the variables of its guard.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};

use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::graph::relevant;
use crate::handelman::divisors;
use crate::invariants::{Action, Edge, Graph};
use crate::runtime::tuning::{HIGHEST_DEGREE, MOST_MONOMIALS};
use crate::runtime::{Failure, charge};
use crate::system::Location;

/// The monomials for each location.
pub type Sets = BTreeMap<usize, BTreeSet<Monomial>>;

/// Pieces that are solved together, seen as locations and actions.
pub struct Component<'a> {
    graph: &'a Graph,
    pub members: &'a [usize],
    /// The actions that lead from member to member.
    inner: Vec<&'a Action>,
    /// The actions of all edges that leave a member.
    all: Vec<&'a Action>,
    degree: usize,
    /// What the code after these pieces needs.
    carried: Sets,
}

impl<'a> Component<'a> {
    /// `members` is sorted. `dues` has what is owed at each way out, by location.
    pub fn new(
        graph: &'a Graph,
        members: &'a [usize],
        dues: &[(usize, Polynomial)],
        degree: usize,
    ) -> Self {
        let actions = |edges: &mut dyn Iterator<Item = &Edge>| {
            let numbers = edges.map(|edge| edge.action).sorted().dedup();
            numbers.map(|index| &graph.model.actions[index]).collect()
        };
        let edges = graph.edges_from(members);
        let mut component = Self {
            graph,
            members,
            inner: actions(&mut edges.clone().filter(|edge| edge.enters(members))),
            all: actions(&mut edges.clone()),
            degree,
            carried: Sets::new(),
        };

        let mut carried = Sets::new();
        for (location, due) in dues {
            component.add(&mut carried, *location, due);
        }
        component.close(&mut carried, &component.inner);
        component.carried = carried;
        component
    }

    /// Each member's template.
    pub fn templates(&self, sets: &Sets) -> Result<Vec<(usize, Vec<Monomial>)>, Failure> {
        // Updates that are not affine multiply the degree of what must be proved.
        let stays_low = |monomial: &&Monomial| {
            let mut degrees = self
                .inner
                .iter()
                .map(|action| degree_after(action, monomial));
            degrees.all(|degree| degree <= HIGHEST_DEGREE.max(self.degree))
        };
        let template = |&member: &usize| {
            let piece = &self.graph.pieces[member];
            let wanted = set_at(sets, piece.location).chain(set_at(&self.carried, piece.location));
            let reduce = |monomial: &Monomial| piece.invariant.reduce(&monomial.clone().into());
            let reduced = wanted.filter(stays_low).map(reduce).collect_vec();
            let monomials = divisors(reduced.iter().flat_map(Polynomial::monomials));
            charge(10 * monomials.len());
            Failure::TooLarge.unless(monomials.len() <= MOST_MONOMIALS)?;
            Ok((member, monomials.into_iter().collect()))
        };
        self.members.iter().map(template).collect()
    }

    /// Every monomial of at most this degree in the variables that bear on these pieces.
    pub fn dense(&self, degree: usize) -> Result<Sets, Failure> {
        let relevant = self.relevant();
        let set = |location: usize| {
            let live = &self.graph.model.live[location];
            let vars = live.intersection(&relevant).copied();
            let all =
                (1..=degree).flat_map(|degree| vars.clone().combinations_with_replacement(degree));
            let set = BTreeSet::from_iter(all.take(MOST_MONOMIALS).map(Monomial::from_iter));
            Failure::TooLarge.unless(set.len() < MOST_MONOMIALS)?;
            Ok((location, set))
        };
        let location = |&piece: &usize| self.graph.pieces[piece].location.0;
        let locations = self.members.iter().map(location).unique();
        locations.map(set).collect()
    }

    /// The linear monomials, and each variable times each term.
    pub fn mixed(&self) -> Result<Sets, Failure> {
        let mut sets = self.dense(1)?;
        for (&location, set) in &mut sets {
            let terms = self.graph.model.terms_at(Location(location));
            let is_term = |monomial: &Monomial| {
                terms
                    .iter()
                    .any(|(ghost, _)| monomial.factors() == [*ghost])
            };
            let (terms, plain): (Vec<_>, Vec<_>) = set.iter().cloned().partition(is_term);
            set.extend(iproduct!(&terms, &plain).map(|(a, b)| a.times(b)));
        }
        Ok(sets)
    }

    /// The monomials that the loop structure suggests, and the linear ones.
    pub fn lean(&self) -> Result<Sets, Failure> {
        let mut sets = Sets::new();
        for action in &self.inner {
            self.add(&mut sets, action.source.0, &action.cost);
            // What a later loop will cost can grow with each round of this one.
            let before = BTreeSet::from_iter(set_at(&self.carried, action.source));
            for monomial in set_at(&self.carried, action.target).filter(|m| before.contains(m)) {
                let value = Polynomial::from(monomial.clone());
                self.add(
                    &mut sets,
                    action.source.0,
                    &(&action.after(&value) - &value),
                );
            }
        }

        let closing = self.inner.iter().filter(|action| action.backward);
        let heads = closing.map(|action| action.target).unique();
        let position = |head: &Location| self.graph.model.extent[head.0].start;
        for head in heads.sorted_by_key(position).rev() {
            self.sum_over_loop(&mut sets, head)?;
        }
        self.close(&mut sets, &self.inner);
        for (location, linear) in self.dense(1)? {
            sets.entry(location).or_default().extend(linear);
        }
        Ok(sets)
    }

    /// Multiplies what one round of the loop at `head` costs by what counts its rounds.
    fn sum_over_loop(&self, sets: &mut Sets, head: Location) -> Result<(), Failure> {
        let model = &self.graph.model;
        let is_inside = |location| model.encloses(head.0, location);
        let mut actions = self.inner.clone();
        actions.retain(|action| is_inside(action.source) && is_inside(action.target));
        let within_round = actions
            .iter()
            .copied()
            .filter(|action| action.target != head);
        self.close(sets, &within_round.collect_vec());

        let changes = |var: Var| {
            let is_rounded = var.index() >= model.first_ghost
                && model.terms.is_empty()
                && model.products.is_empty();
            is_rounded || actions.iter().any(|action| action.update(var).is_some())
        };
        let counts = |test: &&Polynomial| {
            test.vars().all(|var| model.live[head.0].contains(&var)) && test.vars().any(changes)
        };
        let leaving = self.all.iter().filter(|action| is_inside(action.source));
        let tests = leaving
            .flat_map(|action| &action.guard)
            .map(|polynomial| model.linearised(head, polynomial))
            .collect_vec();
        let tested = tests.iter().filter(counts).flat_map(Polynomial::vars);
        let ghosts = model.ghosts_at(head).into_iter().map(|(ghost, _)| ghost);
        let ghosts = ghosts.chain(model.terms_at(head).into_iter().map(|(ghost, _)| ghost));
        let counters = Vec::from_iter(tested.chain(ghosts).unique().map(Monomial::from));

        // A variable that the loop moves ends up at a value made of the counters.
        let ends = counters
            .iter()
            .map(|monomial| (monomial.clone(), Rational::ONE));
        let ends = Polynomial::new(ends.collect());
        let swept = |var: Var| changes(var).then(|| &ends + &var.into());
        let mut round = BTreeSet::new();
        for monomial in set_at(sets, head).filter(|monomial| monomial.degree() < self.degree) {
            let moving = monomial.factors().iter().filter(|&&var| changes(var));
            let terms = (counters.len() + 1).saturating_pow(moving.count() as u32);
            Failure::TooLarge
                .unless(terms <= 100 * MOST_MONOMIALS && round.len() <= MOST_MONOMIALS)?;
            let spread = Polynomial::from(monomial.clone()).substitute(swept);
            round.extend(spread.monomials().cloned());
        }

        let total = iproduct!(divisors(&round), &counters).map(|(a, b)| a.times(b));
        let total = total.filter(|monomial| monomial.degree() <= self.degree);
        sets.entry(head.0).or_default().extend(total);
        self.close(sets, &actions);
        Ok(())
    }

    /// The variables that a guard, a cost or the later code depends on, by updates or by invariants.
    fn relevant(&self) -> BTreeSet<Var> {
        let actions = self.all.iter();
        let read = actions.flat_map(|action| action.guard.iter().chain([&action.cost]));
        let carried = self.carried.values().flatten().flat_map(Monomial::factors);
        let needed = read.flat_map(Polynomial::vars).chain(carried.copied());
        let model = &self.graph.model;
        let ghosts = (model.first_ghost..)
            .take(model.width() - model.first_ghost - model.floors.len())
            .map(Var::new);
        relevant(needed.chain(ghosts), |var| {
            let values = self
                .inner
                .iter()
                .filter_map(move |action| action.update(var));
            let pieces = self.members.iter().map(|&piece| &self.graph.pieces[piece]);
            let related = pieces.flat_map(move |piece| piece.invariant.related(var));
            values.flat_map(Polynomial::vars).chain(related.copied())
        })
    }

    /// Adds what a location can express of the polynomial's monomials. Says whether any was new.
    fn add(&self, sets: &mut Sets, location: usize, polynomial: &Polynomial) -> bool {
        let set = sets.entry(location).or_default();
        let live = &self.graph.model.live[location];
        let before = set.len();
        for monomial in polynomial.monomials().filter(|_| before <= MOST_MONOMIALS) {
            let factors = monomial.factors().iter().filter(|var| live.contains(var));
            let expressible = Monomial::from_iter(factors.copied());
            if expressible.degree() <= self.degree {
                set.insert(expressible);
            }
        }
        set.len() > before
    }

    /// Adds to the source of each action what its target's monomials become.
    fn close(&self, sets: &mut Sets, actions: &[&Action]) {
        let mut open = actions.to_vec();
        while let Some(action) = open.pop() {
            let mut grew = false;
            for monomial in sets.get(&action.target.0).cloned().unwrap_or_default() {
                charge(20);
                if degree_after(action, &monomial) <= self.degree {
                    grew |= self.add(sets, action.source.0, &action.after(&monomial.into()));
                }
            }
            if grew {
                open.extend(
                    actions
                        .iter()
                        .filter(|earlier| earlier.target == action.source),
                );
            }
        }
    }
}

fn set_at(sets: &Sets, location: Location) -> impl Iterator<Item = &Monomial> {
    sets.get(&location.0).into_iter().flatten()
}

fn degree_after(action: &Action, monomial: &Monomial) -> usize {
    let degree = |&var: &Var| action.update(var).map_or(1, Polynomial::degree);
    monomial.factors().iter().map(degree).sum()
}
