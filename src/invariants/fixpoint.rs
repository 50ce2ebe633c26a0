//! Finds the pieces' invariants by abstract interpretation.
//!
//! Each outermost loop is settled before the next: ascend with delayed widening, narrow, and ascend
//! again. Ending on an ascent means that every edge was seen to land inside its target.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;

use super::draft::{Draft, Key, Step, cell};
use super::partition::tests;
use super::{Action, Context, Model, Partition, Tree};
use crate::algebra::{Affine, Polynomial, Rational};
use crate::certificate::Builtin;
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::{
    FIRST_FORCED_ROUND, FIRST_WIDENED_ROUND, MOST_INVARIANT_BITS, MOST_WIDENING_LIMITS,
    NARROWING_PASSES,
};
use crate::runtime::{Budget, Failure, charge};
use crate::system::Location;

/// The state of the iteration inside one outermost loop.
struct Iteration<'a> {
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
) -> Result<BTreeMap<Key, Draft>, Failure> {
    let (drafts, changed) = Default::default();
    let mut iteration = Iteration {
        model,
        partition,
        budget,
        head,
        limits: limits(model, head),
        drafts,
        changed,
    };
    iteration.settle(entries)?;
    Ok(iteration.drafts)
}

impl Iteration<'_> {
    fn owns(&self, key: &Key) -> bool {
        self.model.extent[self.head].contains(&key.position)
    }

    fn settle(&mut self, entries: &[(Key, Polyhedron)]) -> Result<(), Failure> {
        self.ascend(entries)?;
        let mut narrowed = false;
        for _ in 0..NARROWING_PASSES {
            narrowed |= self.narrow(entries)?;
        }
        if narrowed {
            self.ascend(entries)
        } else {
            Ok(())
        }
    }

    /// Grows the pieces until they hold the entries and every step's landing.
    fn ascend(&mut self, entries: &[(Key, Polyhedron)]) -> Result<(), Failure> {
        for (key, states) in entries {
            self.merge(key, states, false);
        }
        for key in self.drafts.keys().cloned().collect_vec() {
            self.propagate(&key);
        }

        let most = self.model.extent[self.head].len() + self.partition.most_extra_pieces();
        while let Some(key) = self.changed.pop_first() {
            self.budget.check()?;
            Failure::TooLarge.unless(self.drafts.len() <= most)?;
            self.explore(&key)?;
            self.propagate(&key);
        }
        Ok(())
    }

    fn draft(&mut self, key: &Key) -> &mut Draft {
        self.drafts.get_mut(key).expect("the piece was entered")
    }

    /// Works out the steps from a piece's present invariant.
    fn explore(&mut self, key: &Key) -> Result<(), Failure> {
        let location = self.model.order[key.position];
        self.draft(key).conjectures = self.conjectures(Location(location), key);
        let steps = self
            .model
            .leaving(location)
            .map(|action| self.step(key, action));
        self.draft(key).steps = steps.try_collect()?;
        Ok(())
    }

    fn conjectures(&self, location: Location, key: &Key) -> Vec<Polynomial> {
        let is_enabled = |(action, _): &&(usize, Vec<Polynomial>)| {
            let context = Context::from(self.drafts[key].invariant.clone());
            context.assume(&self.model.actions[*action].guard).is_ok()
        };
        let counters = self.model.counters.iter();
        let candidates = counters.filter_map(|counter| counter.conjectures.get(&location));
        let chosen = candidates.filter_map(|candidates| candidates.iter().find(is_enabled));
        chosen
            .flat_map(|(_, conjectures)| conjectures.clone())
            .chain(self.model.product_facts(location))
            .collect()
    }

    fn step(&self, key: &Key, action: &Action) -> Result<Tree<Step>, Failure> {
        self.budget.check()?;
        charge(300);
        let context = Context::from(self.drafts[key].invariant.clone());
        if action.positive_parts.is_empty() {
            return self.step_from(context, key, action, None);
        }

        let parts = Vec::from_iter(action.positive_parts.iter().map(|(_, part)| part.clone()));
        context
            .split(&parts, self.budget)?
            .graft(&mut |(context, signs)| {
                let variant = Arc::new(action.with_signs(signs));
                self.step_from(context.clone(), key, &variant, Some(&variant))
            })
    }

    /// The step from a `context` in the piece `key`.
    fn step_from(
        &self,
        mut context: Context,
        key: &Key,
        action: &Action,
        variant: Option<&Arc<Action>>,
    ) -> Result<Tree<Step>, Failure> {
        let (draft, target) = (&self.drafts[key], action.target);
        context.directions = action.directions.clone();
        context.terms = [self.model.terms_at(action.source), action.terms.clone()].concat();
        let linear = |(var, value): &(_, _)| (*var, context.atoms.linear(value));
        let updates = action.updates.iter().map(linear).collect_vec();
        let context = match context.assume(&[&draft.conjectures[..], &action.facts()].concat()) {
            Ok(context) => context,
            Err(lemmas) => return Ok(Tree::Empty(lemmas)),
        };

        let predicates = self.partition.predicates[target.0].iter();
        let mut forms = action.splits.clone();
        forms.extend(predicates.map(|predicate| action.after(&predicate.into())));
        let age = match self.model.encloses(self.head, target) {
            true => (key.age + usize::from(action.backward)).min(self.partition.unfold),
            false => 0,
        };
        let landing = |context: &Context, signs: &[bool]| {
            let key = Key {
                age,
                position: self.model.extent[target.0].start,
                again: self.partition.peel && action.backward,
                signs: signs[action.splits.len()..].to_vec(),
            };
            let is_live = |var| self.model.live[target.0].contains(&var);
            let states = self.without_long_numbers(context.region.image(&updates, is_live), &key);
            (key, states)
        };
        let cases = context.split(&forms, self.budget)?;
        cases.graft(&mut |(context, signs)| {
            Ok(context.clone().related().map_into(|context| Step {
                variant: variant.cloned(),
                backward: action.backward && age == key.age,
                landing: (target != Location::EXIT).then(|| landing(&context, signs)),
                context,
            }))
        })
    }

    fn without_long_numbers(&self, states: Polyhedron, key: &Key) -> Polyhedron {
        let is_short = |form: &Affine| {
            let coefficients = form.terms().iter().map(|term| &term.1);
            let mut numbers = coefficients.chain([form.constant()]);
            numbers.all(|number| number.bits() <= MOST_INVARIANT_BITS)
        };
        let values = states.definitions().map(|definition| &definition.1);
        if states.inequalities().chain(values).all(is_short) {
            return states;
        }
        let short = states.facts().into_iter().filter(is_short);
        Polyhedron::new(short.chain(cell(self.model, self.partition, key))).unwrap_or(states)
    }

    fn propagate(&mut self, key: &Key) {
        let inner = self.drafts[key]
            .landings()
            .filter(|(target, ..)| self.owns(target));
        let owned = inner.map(|(key, states, backward)| (key.clone(), states.clone(), backward));
        for (key, states, backward) in owned.collect_vec() {
            self.merge(&key, &states, backward);
        }
    }

    /// Grows a piece to include `states`.
    fn merge(&mut self, key: &Key, states: &Polyhedron, backward: bool) {
        let Some(draft) = self.drafts.get_mut(key) else {
            let draft = Draft {
                invariant: states.clone(),
                ..Draft::default()
            };
            self.drafts.insert(key.clone(), draft);
            self.changed.insert(key.clone());
            return;
        };
        if draft.invariant.includes(states) {
            return;
        }
        self.changed.insert(key.clone());
        // The ascent fails when it comes to this piece, so the join can be saved.
        if !self.budget.lasts() {
            return;
        }
        draft.rounds = if backward { draft.rounds + 1 } else { 0 };
        draft.loose |= draft.rounds >= FIRST_WIDENED_ROUND;
        let old = &draft.invariant;
        let grown = match draft.rounds {
            ..FIRST_WIDENED_ROUND => old.join(states),
            FIRST_WIDENED_ROUND..FIRST_FORCED_ROUND => old.widen(&old.join(states), &self.limits),
            _ => {
                let kept = old.facts().into_iter().filter(|fact| states.entails(fact));
                Polyhedron::new(kept).unwrap_or_default()
            }
        };
        let within_cell = grown.meet(cell(self.model, self.partition, key));
        draft.invariant = within_cell.unwrap_or(grown);
    }

    /// Shrinks each loose piece to what the steps into it need. Says whether any shrank.
    fn narrow(&mut self, entries: &[(Key, Polyhedron)]) -> Result<bool, Failure> {
        let mut sources: BTreeMap<Key, BTreeSet<Key>> = BTreeMap::new();
        for (source, draft) in &self.drafts {
            for (target, ..) in draft.landings() {
                let known = sources.entry(target.clone()).or_default();
                known.insert(source.clone());
            }
        }

        let mut shrank = false;
        for key in self.drafts.keys().cloned().collect_vec() {
            if !std::mem::take(&mut self.draft(&key).loose) {
                continue;
            }
            let needed = self.arriving(&key, entries, &sources.remove(&key).unwrap_or_default())?;
            let old = &self.drafts[&key];
            let narrower = needed.and_then(|needed| old.invariant.meet(needed.facts()));
            if narrower.as_ref() == Some(&old.invariant) {
                continue;
            }

            shrank = true;
            for next in Vec::from_iter(old.landings().map(|landing| landing.0.clone())) {
                self.drafts.entry(next).and_modify(|next| next.loose = true);
            }
            match narrower {
                Some(invariant) => {
                    self.draft(&key).invariant = invariant;
                    self.explore(&key)?;
                }
                None => drop(self.drafts.remove(&key)),
            }
        }
        Ok(shrank)
    }

    /// The join of the states that enter a piece, from outside and from its `sources`.
    fn arriving(
        &self,
        key: &Key,
        entries: &[(Key, Polyhedron)],
        sources: &BTreeSet<Key>,
    ) -> Result<Option<Polyhedron>, Failure> {
        let drafts = sources.iter().filter_map(|source| self.drafts.get(source));
        let inner = drafts
            .flat_map(Draft::landings)
            .map(|(target, states, _)| (target, states));
        let outer = entries.iter().map(|(key, states)| (key, states));

        let mut all: Option<Polyhedron> = None;
        for (_, next) in outer.chain(inner).filter(|landing| landing.0 == key) {
            self.budget.check()?;
            all = Some(match all {
                Some(all) if all.includes(next) => all,
                Some(all) => all.join(next),
                None => next.clone(),
            });
        }
        Ok(all)
    }
}

/// Facts at which widening may stop: the loop's guards, and how far a step can overshoot them.
fn limits(model: &Model, head: usize) -> Vec<Affine> {
    let actions = model.loop_actions(head);
    let guards = actions.iter().flat_map(|action| tests(model, action));

    // A counter may run up to a power that is computed anew in each round.
    let powers = model
        .terms_at(Location(head))
        .into_iter()
        .filter(|(_, term)| term.function == Builtin::Power);
    let changed = actions
        .iter()
        .flat_map(|action| &action.updates)
        .map(|&(var, _)| var)
        .filter(|var| var.index() < model.state);
    let below = powers.cartesian_product(changed.unique().collect_vec());
    let mut limits =
        Vec::from_iter(below.map(|((power, _), var)| &Affine::from(power) - &var.into()));
    for guard in guards.unique().take(MOST_WIDENING_LIMITS) {
        for fact in [guard.complement(), guard] {
            let steps = actions.iter().filter_map(|action| action.increment(&fact));
            let falls = steps.filter(Rational::is_negative);
            limits.extend(falls.map(|step| fact.plus(-step)));
            limits.push(fact);
        }
    }
    Vec::from_iter(limits.into_iter().unique().take(MOST_WIDENING_LIMITS))
}
