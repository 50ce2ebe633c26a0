//! How each location is split into pieces.

use std::collections::{BTreeMap, VecDeque};

use itertools::{Itertools, iproduct};

use super::model::{Action, Model, quotient_choices};
use crate::algebra::{Affine, Polynomial, Rational};
use crate::handelman::is_type_limit;
use crate::polyhedra::Polyhedron;
use crate::runtime::Budget;
use crate::runtime::tuning::{
    LONGEST_RUN, MOST_EXTRA_PIECES, MOST_PARALLEL_PREDICATES, MOST_PHASES, MOST_PREDICATES,
    UNFOLDED_ROUNDS,
};
use crate::system::Location;

/// How finely to split. Up to `Peeled`, each level includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// One piece for each location, as in the paper.
    Whole,
    /// By the guards that leave the location.
    Guards,
    /// Also by later guards, traced back to the location.
    Traced,
    /// Also by the direction in which a predicate moves, and by which of two fails first.
    Phases,
    /// Also by whether a round is a loop's first or its last.
    Peeled,
    /// Only by whether each loop, here or later, has rounds to go. That loses exactness, but gives
    /// far fewer pieces than `Traced`.
    Sparse,
    /// By the guards and by the number of rounds so far, which suits short loops.
    Unfolded,
    /// By the number of rounds alone, however many, which runs a program that has no inputs.
    Run,
    /// By the whole path to the exit. This is no partition by predicates.
    Paths,
}

impl Level {
    /// Whether this level splits wherever `other` does.
    pub fn refines(self, other: Self) -> bool {
        match self {
            Self::Paths | Self::Run => false,
            Self::Sparse => other == Self::Whole,
            Self::Unfolded => other <= Self::Guards,
            _ => other <= self,
        }
    }
}

/// The predicates and the history that tell a location's pieces apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    /// For each location.
    pub predicates: Vec<Vec<Affine>>,
    /// Whether the first round of every loop has pieces of its own.
    pub peel: bool,
    /// How many rounds of each outermost loop, inner rounds included, have pieces of their own.
    pub unfold: usize,
}

impl Partition {
    /// No location is split.
    pub fn whole(model: &Model) -> Self {
        Self {
            predicates: vec![Vec::new(); model.live.len()],
            peel: false,
            unfold: 0,
        }
    }

    /// How many pieces a graph may have beyond one for each location.
    pub(super) fn most_extra_pieces(&self) -> usize {
        MOST_EXTRA_PIECES.max(2 * self.unfold)
    }

    /// The partition at a level. `known` has an invariant for each location that can be reached;
    /// what that decides is not worth splitting by. If the budget runs out, it splits less.
    pub fn new(model: &Model, level: Level, known: &[Option<Polyhedron>], budget: Budget) -> Self {
        let mut builder = Builder {
            model,
            known,
            partition: Self::whole(model),
            open: VecDeque::new(),
            level,
            budget,
        };
        match level {
            Level::Whole | Level::Paths | Level::Run => {}
            Level::Sparse => builder.at_each_location(Builder::add_countdowns),
            _ => builder.add_guards(),
        }
        if level.refines(Level::Traced) {
            builder.trace();
        }
        if level.refines(Level::Phases) {
            builder.at_each_location(Builder::add_phases);
        }
        if level == Level::Peeled {
            builder.add_last_rounds();
            builder.trace();
        }
        Self {
            peel: level == Level::Peeled,
            unfold: match level {
                Level::Unfolded => UNFOLDED_ROUNDS,
                Level::Run => LONGEST_RUN,
                _ => 0,
            },
            ..builder.partition
        }
    }
}

struct Builder<'a> {
    model: &'a Model,
    known: &'a [Option<Polyhedron>],
    partition: Partition,
    /// Predicates that have not been traced back yet.
    open: VecDeque<(usize, Affine)>,
    level: Level,
    budget: Budget,
}

impl Builder<'_> {
    /// Adds predicates location by location, from the exit backwards, and traces them.
    fn at_each_location(&mut self, add: fn(&mut Self, usize)) {
        for &location in self.model.order.iter().rev() {
            if self.budget.lasts() {
                add(self, location);
                self.trace();
            }
        }
    }

    fn add(&mut self, location: usize, predicate: Affine) {
        self.insert(location, predicate, true);
    }

    /// Up to `Traced`, the `stable` predicates on one single variable count as one.
    fn insert(&mut self, location: usize, predicate: Affine, stable: bool) {
        let mut predicate = predicate.tightened();
        if descends(&predicate) {
            predicate = predicate.complement();
        }

        let here = &mut self.partition.predicates[location];
        let is_redundant = |other: &Affine| match self.level {
            Level::Sparse => other.terms() == predicate.terms(),
            _ => *other == predicate,
        };
        let leaves_open = |known: &Polyhedron| {
            !known.entails(&predicate) && !known.entails(&predicate.complement())
        };
        if has_room(here, &predicate, stable && self.level <= Level::Traced)
            && self.model.can_express(Location(location), &predicate)
            && !here.iter().any(is_redundant)
            && self.known[location].as_ref().is_some_and(leaves_open)
        {
            here.push(predicate.clone());
            self.open.push_back((location, predicate));
        }
    }

    fn add_guards(&mut self) {
        for counter in &self.model.counters {
            if counter.countdown.if_positive.is_empty() {
                self.add(counter.head.0, Affine::from(counter.ghost).plus(-1));
            }
        }
        for action in &self.model.actions {
            for part in action
                .positive_parts
                .iter()
                .filter_map(|(_, part)| part.as_affine())
            {
                self.add(action.source.0, part);
            }
            for test in tests(self.model, action) {
                self.add(action.source.0, test);
            }
        }
        self.add_wrapping();
    }

    /// Sets apart the values, which no round changes, for which a loop's counter reaches the end of its type.
    fn add_wrapping(&mut self) {
        let model = self.model;
        for cycle in model.cycles() {
            let guards = cycle
                .actions
                .iter()
                .filter(|action| action.wraps())
                .filter_map(|action| Polyhedron::new(tests(model, action)));
            let fixed = guards.flat_map(|region| region.project(|var| !cycle.changes(var)).facts());
            for fact in fixed
                .filter(|form| is_type_limit(form.constant()))
                .collect_vec()
            {
                let inside = model.order[model.extent[cycle.head].clone()].iter();
                inside
                    .chain([&Location::START.0])
                    .for_each(|&location| self.add(location, fact.clone()));
            }
        }
    }

    /// Carries predicates back along each action, but round a loop only if that leaves them unchanged.
    fn trace(&mut self) {
        while let Some((location, predicate)) = self.open.pop_front() {
            for action in self.model.entering(location) {
                let Some(before) = action.affine_after(&predicate) else {
                    continue;
                };
                // One that shifts on each trip round a loop would add predicates without end.
                let is_stable = before == predicate;
                if is_stable || !action.backward {
                    self.insert(action.source.0, before, is_stable);
                }
            }
        }
    }

    /// Adds the guards of a loop's actions that the loop brings nearer to failing, but not those
    /// that merely choose a branch and can come true again.
    fn add_countdowns(&mut self, head: usize) {
        let actions = self.model.loop_actions(head);
        for (source, group) in &actions.iter().chunk_by(|action| action.source) {
            let guards = group.map(|action| tests(self.model, action)).collect_vec();
            for test in guards.iter().flatten() {
                let falls = |action: &&Action| action.increment(test) < Some(Rational::ZERO);
                let rises = |action: &&Action| action.increment(test) > Some(Rational::ZERO);
                let opposite = -test;
                let mut others = guards.iter().flatten();
                let is_branch = others.any(|other| other.terms() == opposite.terms());
                if actions.iter().any(falls) && !(is_branch && actions.iter().any(rises)) {
                    self.add(source.0, test.clone());
                    self.add(head, test.clone());
                }
            }
        }
    }

    /// Adds what tells the phases of a loop apart.
    fn add_phases(&mut self, head: usize) {
        let (model, actions) = (self.model, self.model.loop_actions(head));
        let at_head = model.leaving(head).flat_map(|action| tests(model, action));
        let at_head = at_head.unique().collect_vec();
        let all = at_head.iter().chain(&self.partition.predicates[head]);
        let mut moving = all.cloned().unique().collect_vec();

        let pairs = iproduct!(&actions, &at_head, &moving).take_while(|_| self.budget.lasts());
        let mut found = Vec::from_iter(pairs.filter_map(|(action, a, b)| lead(action, a, b)));

        // The sign of a guard's change, of the change of that, and so on.
        for _ in 0..MOST_PHASES {
            let changes = iproduct!(&actions, &moving)
                .filter_map(|(action, form)| Some(&action.affine_after(form)? - form))
                .filter(|change| model.can_express(Location(head), change));
            moving = changes.unique().take(MOST_PREDICATES).collect();
            found.extend(moving.iter().cloned());
        }

        // The signs of factors.
        for action in model.leaving(head) {
            let values = action.updates.iter().map(|update| &update.1);
            let polynomials = action.guard.iter().chain(values).chain([&action.cost]);
            let monomials = polynomials.flat_map(Polynomial::monomials);
            for product in monomials.filter(|monomial| monomial.degree() > 1) {
                found.extend(product.factors().iter().map(|&var| Affine::from(var)));
            }
        }
        for predicate in found {
            self.add(head, predicate);
        }
    }

    fn add_last_rounds(&mut self) {
        let (model, predicates) = (self.model, self.partition.predicates.clone());
        for action in model.actions.iter().filter(|action| action.backward) {
            let next = model.leaving(action.target.0);
            let next_tests = next.flat_map(|next| tests(model, next));
            for predicate in next_tests.chain(predicates[action.target.0].iter().cloned()) {
                if let Some(before) = action.affine_after(&predicate) {
                    self.add(action.source.0, before);
                }
            }
        }
    }
}

fn descends(form: &Affine) -> bool {
    matches!(form.terms(), [(_, first), ..] if first.is_negative())
}

/// A form whose sign says which of two tests changes first, if `action` moves both steadily.
fn lead(action: &Action, first: &Affine, second: &Affine) -> Option<Affine> {
    let falling = |test: &Affine| match action.increment(test)? {
        step if step == Rational::ZERO => None,
        step if step.is_negative() => Some((test.clone(), -step)),
        step => Some((test.complement(), step)),
    };
    let ((first, a), (second, b)) = falling(first).zip(falling(second))?;
    let lead = first.scaled(&b).add_scaled(&-a, &second);
    Some(if descends(&lead) { -&lead } else { lead })
}

/// Whether one more predicate may split a location. If `grouped`, all those on the same single
/// variable count as one.
fn has_room(predicates: &[Affine], next: &Affine, grouped: bool) -> bool {
    let count_as_one =
        |a: &&Affine, b: &&Affine| grouped && a.terms().len() == 1 && a.terms() == b.terms();
    let all = predicates.iter().chain([next]).sorted();
    let counted = all.dedup_by(count_as_one);
    predicates.len() < MOST_PARALLEL_PREDICATES && counted.count() <= MOST_PREDICATES
}

/// What an action's guard says about the state and the ghosts.
pub(super) fn tests(model: &Model, action: &Action) -> Vec<Affine> {
    let ghosts = model.ghosts_at(action.source);
    let quotients = quotient_choices(action, model.state).into_iter();
    let values = quotients.filter_map(|(var, floor)| Some((var, floor.in_terms_of(&ghosts)?)));
    let values = BTreeMap::from_iter(values);
    let guard = action.guard.iter().filter_map(|fact| {
        fact.as_affine()
            .or_else(|| model.linearised(action.source, fact).as_affine())
    });
    let guard = guard.map(|fact| fact.substitute(|var| values.get(&var)));

    let (mut plain, chosen): (Vec<_>, Vec<_>) =
        guard.partition(|fact| model.can_express(action.source, fact));
    if let Some(chosen) = Polyhedron::new(chosen) {
        let shadow = chosen.project(|var| model.live[action.source.0].contains(&var));
        plain.extend(shadow.facts().into_iter().map(Affine::tightened));
    }
    plain
}
