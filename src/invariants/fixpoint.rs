//! Finds the pieces' invariants by abstract interpretation.
//!
//! Each outermost loop is settled before the next: ascend with delayed widening, narrow, and ascend
//! again. Ending on an ascent means that every edge was seen to land inside its target.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::draft::{Draft, Key, Step, cell};
use super::partition::tests;
use super::{Context, Model, Partition, Rule, Tree};
use crate::algebra::Affine;
use crate::budget::{Budget, charge};
use crate::polyhedra::Polyhedron;
use crate::system::Location;

/// Splitting may add at most this many pieces.
pub const MOST_EXTRA_PIECES: usize = 500;
/// A piece is widened from this round of its loop on.
const FIRST_WIDENED_ROUND: usize = 2;
/// From this round on a piece only loses facts, so the ascent ends.
const FIRST_FORCED_ROUND: usize = 8;
/// An invariant keeps no fact with a longer number.
const MOST_BITS: u64 = 160;
const NARROWING_PASSES: usize = 2;
/// Widening tries at most this many facts from the loop's guards.
const MOST_LIMITS: usize = 60;

/// The state of the search inside one outermost loop.
struct Search<'a> {
    model: &'a Model,
    partition: &'a Partition,
    budget: Budget,
    head: usize,
    limits: Vec<Affine>,
    drafts: BTreeMap<Key, Draft>,
    changed: BTreeSet<Key>,
}

/// The pieces of the outermost loop at `head`, given the states that enter it.
pub fn settle(
    model: &Model,
    partition: &Partition,
    head: usize,
    entries: &[(Key, Polyhedron)],
    budget: Budget,
) -> Option<BTreeMap<Key, Draft>> {
    let (drafts, changed) = Default::default();
    let mut search = Search {
        model,
        partition,
        budget,
        head,
        limits: limits(model, head),
        drafts,
        changed,
    };
    search.settle(entries)?;
    Some(search.drafts)
}

impl Search<'_> {
    fn owns(&self, key: &Key) -> bool {
        self.model.extent[self.head].contains(&key.position)
    }

    fn settle(&mut self, entries: &[(Key, Polyhedron)]) -> Option<()> {
        entries
            .iter()
            .for_each(|(key, states)| self.merge(key, states, false));
        self.ascend()?;
        let mut narrowed = false;
        for _ in 0..NARROWING_PASSES {
            narrowed |= self.narrow(entries)?;
        }
        if narrowed {
            entries
                .iter()
                .for_each(|(key, states)| self.merge(key, states, false));
            self.drafts
                .keys()
                .cloned()
                .collect_vec()
                .iter()
                .for_each(|key| self.propagate(key));
            self.ascend()?;
        }
        Some(())
    }

    fn ascend(&mut self) -> Option<()> {
        while let Some(key) = self.changed.pop_first() {
            self.budget.check()?;
            (self.drafts.len() <= self.model.extent[self.head].len() + MOST_EXTRA_PIECES)
                .then_some(())?;
            self.explore(&key)?;
            self.propagate(&key);
        }
        Some(())
    }

    /// Works out the steps from a piece's present invariant.
    fn explore(&mut self, key: &Key) -> Option<()> {
        let (model, draft) = (self.model, self.drafts.get_mut(key)?);
        let location = model.order[key.position];
        let is_enabled = |&rule: &usize| {
            Context::from(draft.invariant.clone())
                .assume(&model.rules[rule].guard)
                .is_ok()
        };
        let races = model
            .races
            .iter()
            .filter(|race| race.location.0 == location && race.rounds.iter().any(is_enabled));
        draft.conjectures = races.map(|race| race.conjecture.clone()).collect();
        let rules = model.outgoing[location].iter();
        let steps = rules
            .map(|&rule| self.step(key, &self.model.rules[rule]))
            .collect::<Option<_>>()?;
        self.drafts.get_mut(key)?.steps = steps;
        Some(())
    }

    fn step(&self, key: &Key, rule: &Rule) -> Option<Tree<Step>> {
        self.budget.check()?;
        charge(300);
        let mut context = Context::from(self.drafts[key].invariant.clone());
        context.directions = rule.directions.clone();
        let updates = rule
            .updates
            .iter()
            .map(|(var, value)| (*var, context.atoms.linear(value)))
            .collect_vec();
        let context =
            match context.assume(&[&self.drafts[key].conjectures[..], &rule.facts()].concat()) {
                Ok(context) => context,
                Err(lemmas) => return Some(Tree::Empty(lemmas)),
            };
        let predicates = self.partition.predicates[rule.target.0]
            .iter()
            .map(|predicate| rule.after(&predicate.into()));
        let forms = rule.splits.iter().cloned().chain(predicates).collect_vec();
        let stays = self.model.encloses(self.head, rule.target);
        let age = if stays {
            (key.age + usize::from(rule.backward)).min(self.partition.unfold)
        } else {
            0
        };
        context
            .split(&forms, self.budget)?
            .try_map(|(context, signs)| {
                let landing = (rule.target != Location::EXIT).then(|| {
                    let key = Key {
                        age,
                        position: self.model.extent[rule.target.0].start,
                        again: self.partition.peel && rule.backward,
                        signs: signs[rule.splits.len()..].to_vec(),
                    };
                    let states = context.region.image(&updates, |var| {
                        self.model.live[rule.target.0].contains(&var)
                    });
                    let states = self.without_long_numbers(states, &key);
                    (key, states)
                });
                Some(Step {
                    context: context.clone(),
                    backward: rule.backward && age == key.age,
                    landing,
                })
            })
    }

    /// Repeated squaring would otherwise fill memory with one bound.
    fn without_long_numbers(&self, states: Polyhedron, key: &Key) -> Polyhedron {
        let is_short = |form: &Affine| {
            form.constant().bits() <= MOST_BITS
                && form.terms().iter().all(|term| term.1.bits() <= MOST_BITS)
        };
        if states
            .inequalities()
            .chain(states.definitions().map(|definition| &definition.1))
            .all(is_short)
        {
            return states;
        }
        let short = states.facts().into_iter().filter(is_short);
        Polyhedron::new(short.chain(cell(self.model, self.partition, key))).unwrap_or(states)
    }

    fn propagate(&mut self, key: &Key) {
        let landings = self.drafts[key]
            .landings()
            .filter(|landing| self.owns(landing.0));
        for (key, states, backward) in landings
            .map(|(key, states, backward)| (key.clone(), states.clone(), backward))
            .collect_vec()
        {
            self.merge(&key, &states, backward);
        }
    }

    /// Grows a piece to include `states`.
    fn merge(&mut self, key: &Key, states: &Polyhedron, backward: bool) {
        let Some(draft) = self.drafts.get_mut(key) else {
            self.drafts.insert(
                key.clone(),
                Draft {
                    invariant: states.clone(),
                    conjectures: Vec::new(),
                    steps: Vec::new(),
                    rounds: 0,
                    loose: false,
                },
            );
            self.changed.insert(key.clone());
            return;
        };
        if draft.invariant.includes(states) {
            return;
        }
        self.changed.insert(key.clone());
        // The ascent fails when it comes to this piece, so the join can be saved.
        if self.budget.check().is_none() {
            return;
        }
        draft.rounds = if backward { draft.rounds + 1 } else { 0 };
        draft.loose |= draft.rounds >= FIRST_WIDENED_ROUND;
        let grown = match draft.rounds {
            ..FIRST_WIDENED_ROUND => draft.invariant.join(states),
            FIRST_WIDENED_ROUND..FIRST_FORCED_ROUND => draft
                .invariant
                .widen(&draft.invariant.join(states), &self.limits),
            _ => Polyhedron::new(
                draft
                    .invariant
                    .facts()
                    .into_iter()
                    .filter(|fact| states.entails(fact)),
            )
            .unwrap_or_default(),
        };
        draft.invariant = grown
            .meet(cell(self.model, self.partition, key))
            .unwrap_or(grown);
    }

    /// Shrinks each loose piece to what the steps into it need. Says whether any shrank.
    fn narrow(&mut self, entries: &[(Key, Polyhedron)]) -> Option<bool> {
        let mut shrank = false;
        let arcs = self.drafts.iter().flat_map(|(source, draft)| {
            draft
                .landings()
                .map(move |landing| (landing.0.clone(), source.clone()))
        });
        let mut sources: BTreeMap<Key, BTreeSet<Key>> = BTreeMap::new();
        arcs.for_each(|(target, source)| sources.entry(target).or_default().extend([source]));
        for key in self.drafts.keys().cloned().collect_vec() {
            if !std::mem::take(&mut self.drafts.get_mut(&key)?.loose) {
                continue;
            }
            self.budget.check()?;

            let inner = sources
                .get(&key)
                .into_iter()
                .flatten()
                .filter_map(|source| self.drafts.get(source))
                .flat_map(Draft::landings)
                .map(|(key, states, _)| (key, states));
            let arriving = entries
                .iter()
                .map(|(key, states)| (key, states))
                .chain(inner)
                .filter(|landing| *landing.0 == key);
            let needed = arriving
                .map(|landing| landing.1.clone())
                .reduce(|all, next| {
                    if all.includes(&next) || self.budget.check().is_none() {
                        all
                    } else {
                        all.join(&next)
                    }
                });
            let old = &self.drafts[&key].invariant;
            let narrower = needed.and_then(|needed| old.meet(needed.facts()));
            if narrower.as_ref() == Some(old) {
                continue;
            }
            shrank = true;
            for next in self.drafts[&key]
                .landings()
                .map(|landing| landing.0.clone())
                .collect_vec()
            {
                self.drafts
                    .entry(next)
                    .and_modify(|draft| draft.loose = true);
            }
            match narrower {
                Some(invariant) => {
                    self.drafts.get_mut(&key)?.invariant = invariant;
                    self.explore(&key)?;
                }
                None => drop(self.drafts.remove(&key)),
            }
        }
        Some(shrank)
    }
}

/// Facts at which widening may stop: the loop's guards, and how far a step can overshoot them.
fn limits(model: &Model, head: usize) -> Vec<Affine> {
    let rules = model.loop_rules(head);
    let guards = rules
        .iter()
        .flat_map(|rule| tests(model, rule))
        .unique()
        .take(MOST_LIMITS)
        .collect_vec();
    let limits = guards
        .into_iter()
        .flat_map(|guard| [guard.complement(), guard])
        .flat_map(|guard| {
            let overshoots = rules
                .iter()
                .filter_map(|rule| rule.increment(&guard))
                .filter(|step| step.is_negative());
            overshoots
                .map(|step| guard.plus(-step))
                .chain([guard.clone()])
                .collect_vec()
        });
    limits.unique().take(MOST_LIMITS).collect()
}
