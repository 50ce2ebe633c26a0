//! Which monomials a template needs.
//!
//! Dense templates grow as `variables^degree`. Lean ones follow the loops instead: a loop costs
//! what one round costs, times a number of rounds that is affine in the variables of its guard.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};

use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::budget::charge;
use crate::handelman::divisors;
use crate::invariants::{Graph, Rule};

/// One location's template has at most this many monomials.
const MOST_MONOMIALS: usize = 700;
/// No template has a monomial of higher degree.
pub const HIGHEST_DEGREE: usize = 8;

/// The monomials for each location.
pub type Sets = BTreeMap<usize, BTreeSet<Monomial>>;

/// Pieces that are solved together, seen as locations and rules.
pub struct Region<'a> {
    graph: &'a Graph,
    members: &'a [usize],
    /// The rules that lead from member to member.
    inner: Vec<&'a Rule>,
    /// The rules of all edges that leave a member.
    all: Vec<&'a Rule>,
    degree: usize,
    /// What the code after these pieces needs.
    carried: Sets,
}

impl<'a> Region<'a> {
    /// `members` is sorted. `dues` has what is owed at each way out, by location.
    pub fn new(
        graph: &'a Graph,
        members: &'a [usize],
        dues: &[(usize, Polynomial)],
        degree: usize,
    ) -> Self {
        let edges = members
            .iter()
            .flat_map(|&piece| &graph.edges[graph.leaving(piece)]);
        let inner = edges.clone().filter(|edge| {
            edge.target
                .is_some_and(|target| members.binary_search(&target).is_ok())
        });
        let rule = |index: usize| &graph.model.rules[index];
        let mut region = Self {
            graph,
            members,
            inner: inner
                .map(|edge| edge.rule)
                .sorted()
                .dedup()
                .map(rule)
                .collect(),
            all: edges
                .map(|edge| edge.rule)
                .sorted()
                .dedup()
                .map(rule)
                .collect(),
            degree,
            carried: Sets::new(),
        };
        let mut carried = Sets::new();
        for (location, due) in dues {
            region.add(&mut carried, *location, due);
        }
        region.close(&mut carried, &region.inner);
        region.carried = carried;
        region
    }

    /// Each member's template, or `None` if one is too large.
    pub fn templates(&self, sets: &Sets) -> Option<Vec<(usize, Vec<Monomial>)>> {
        let template = |&member: &usize| {
            let piece = &self.graph.pieces[member];
            let wanted = [sets, &self.carried]
                .into_iter()
                .filter_map(|sets| sets.get(&piece.location.0))
                .flatten();
            // Updates that are not affine multiply the degree of what must be proved.
            let stays_low = |monomial: &&Monomial| {
                self.inner
                    .iter()
                    .all(|rule| degree_after(rule, monomial) <= HIGHEST_DEGREE.max(self.degree))
            };
            let reduced = wanted
                .filter(stays_low)
                .map(|monomial| piece.invariant.reduce(&monomial.clone().into()))
                .collect_vec();
            let monomials = divisors(reduced.iter().flat_map(Polynomial::monomials));
            charge(10 * monomials.len());
            (monomials.len() <= MOST_MONOMIALS).then(|| (member, monomials.into_iter().collect()))
        };
        self.members.iter().map(template).collect()
    }

    /// Every monomial of at most this degree in the variables that bear on these pieces.
    pub fn dense(&self, degree: usize) -> Option<Sets> {
        let relevant = self.relevant();
        let set = |location: usize| {
            let vars = self.graph.model.live[location]
                .intersection(&relevant)
                .copied()
                .collect_vec();
            let all = (1..=degree)
                .flat_map(|degree| vars.iter().copied().combinations_with_replacement(degree));
            let set: BTreeSet<Monomial> =
                all.take(MOST_MONOMIALS).map(Monomial::from_iter).collect();
            (set.len() < MOST_MONOMIALS).then_some((location, set))
        };
        self.locations().map(set).collect()
    }

    /// The monomials that the loop structure suggests, and the linear ones.
    pub fn lean(&self) -> Option<Sets> {
        let model = &self.graph.model;
        let mut sets = Sets::new();
        for rule in &self.inner {
            self.add(&mut sets, rule.source.0, &rule.cost);
            // What a later loop will cost can grow with each round of this one.
            let shared = |monomial: &&Monomial| {
                self.carried
                    .get(&rule.source.0)
                    .is_some_and(|set| set.contains(*monomial))
            };
            for monomial in self
                .carried
                .get(&rule.target.0)
                .into_iter()
                .flatten()
                .filter(shared)
            {
                let value = Polynomial::from(monomial.clone());
                self.add(&mut sets, rule.source.0, &(&rule.after(&value) - &value));
            }
        }
        let heads = self
            .inner
            .iter()
            .filter(|rule| rule.backward)
            .map(|rule| rule.target)
            .unique();
        for head in heads.sorted_by_key(|head| model.extent[head.0].start).rev() {
            let within = |rule: &&Rule| {
                model.encloses(head.0, rule.source) && model.encloses(head.0, rule.target)
            };
            let rules = self.inner.iter().copied().filter(within).collect_vec();
            self.close(
                &mut sets,
                &rules
                    .iter()
                    .copied()
                    .filter(|rule| rule.target != head)
                    .collect_vec(),
            );
            let changes = |var: Var| {
                var.index() >= model.first_ghost
                    || rules.iter().any(|rule| rule.update(var).is_some())
            };
            let tests = self
                .all
                .iter()
                .filter(|rule| model.encloses(head.0, rule.source))
                .flat_map(|rule| &rule.guard);
            let tests = tests.filter(|test| {
                test.vars().all(|var| model.live[head.0].contains(&var)) && test.vars().any(changes)
            });
            let ghosts = model.ghosts_at(head).into_iter().map(|ghost| ghost.0);
            let counters = tests
                .flat_map(Polynomial::vars)
                .chain(ghosts)
                .unique()
                .map(Monomial::from)
                .collect_vec();
            // A variable that the loop moves ends up at a value made of the counters.
            let ends = Polynomial::new(
                counters
                    .iter()
                    .map(|counter| (counter.clone(), Rational::ONE))
                    .collect(),
            );
            let swept = |var: Var| changes(var).then(|| &ends + &var.into());
            let round = sets
                .get(&head.0)
                .into_iter()
                .flatten()
                .filter(|monomial| monomial.degree() < self.degree);
            let mut spread = BTreeSet::new();
            for monomial in round {
                let moving = monomial
                    .factors()
                    .iter()
                    .filter(|&&var| changes(var))
                    .count();
                ((counters.len() + 1).saturating_pow(moving as u32) <= 100 * MOST_MONOMIALS
                    && spread.len() <= MOST_MONOMIALS)
                    .then_some(())?;
                spread.extend(
                    Polynomial::from(monomial.clone())
                        .substitute(swept)
                        .monomials()
                        .cloned(),
                );
            }
            let round = divisors(&spread);
            let total = iproduct!(&round, &counters)
                .map(|(a, b)| a.times(b))
                .filter(|monomial| monomial.degree() <= self.degree);
            sets.entry(head.0).or_default().extend(total);
            self.close(&mut sets, &rules);
        }
        self.close(&mut sets, &self.inner);
        for (location, linear) in self.dense(1)? {
            sets.entry(location).or_default().extend(linear);
        }
        Some(sets)
    }

    fn locations(&self) -> impl Iterator<Item = usize> {
        self.members
            .iter()
            .map(|&piece| self.graph.pieces[piece].location.0)
            .unique()
    }

    fn relevant(&self) -> BTreeSet<Var> {
        let read = self
            .all
            .iter()
            .flat_map(|rule| rule.guard.iter().chain([&rule.cost]))
            .flat_map(Polynomial::vars);
        let carried = self
            .carried
            .values()
            .flatten()
            .flat_map(Monomial::factors)
            .copied();
        let mut open = read.chain(carried).collect_vec();
        let mut relevant = BTreeSet::new();
        while let Some(var) = open.pop() {
            if relevant.insert(var) {
                open.extend(
                    self.inner
                        .iter()
                        .filter_map(|rule| rule.update(var))
                        .flat_map(Polynomial::vars),
                );
                open.extend(
                    self.members
                        .iter()
                        .flat_map(|&piece| self.graph.pieces[piece].invariant.related(var)),
                );
            }
        }
        relevant
    }

    /// Adds what a location can express of the polynomial's monomials. Says whether any was new.
    fn add(&self, sets: &mut Sets, location: usize, polynomial: &Polynomial) -> bool {
        let (set, live) = (
            sets.entry(location).or_default(),
            &self.graph.model.live[location],
        );
        let before = set.len();
        let expressible = polynomial.monomials().map(|m| {
            m.factors()
                .iter()
                .copied()
                .filter(|var| live.contains(var))
                .collect()
        });
        set.extend(expressible.filter(|monomial: &Monomial| {
            before <= MOST_MONOMIALS && monomial.degree() <= self.degree
        }));
        set.len() > before
    }

    /// Adds to the source of each rule what its target's monomials become.
    fn close(&self, sets: &mut Sets, rules: &[&Rule]) {
        let mut open = rules.to_vec();
        while let Some(rule) = open.pop() {
            let mut grew = false;
            for monomial in sets.get(&rule.target.0).cloned().unwrap_or_default() {
                charge(20);
                if degree_after(rule, &monomial) <= self.degree {
                    grew |= self.add(sets, rule.source.0, &rule.after(&monomial.into()));
                }
            }
            if grew {
                open.extend(rules.iter().filter(|earlier| earlier.target == rule.source));
            }
        }
    }
}

fn degree_after(rule: &Rule, monomial: &Monomial) -> usize {
    monomial
        .factors()
        .iter()
        .map(|&var| rule.update(var).map_or(1, Polynomial::degree))
        .sum()
}
