//! How each location is split into pieces.

use std::collections::VecDeque;

use itertools::{Itertools, iproduct};

use super::model::{Model, Rule, quotient_choices};
use crate::algebra::{Affine, Polynomial};
use crate::budget::Budget;
use crate::polyhedra::Polyhedron;
use crate::system::Location;

/// At most this many predicates split one location.
const MOST_PREDICATES: usize = 12;
/// Guards on one variable add pieces one by one, not by doubling, so more of those may split it.
const MOST_STAIRS: usize = 100;
/// How many rounds [`Level::Unfolded`] keeps apart.
const UNFOLDED_ROUNDS: usize = 40;
/// How many differences of a predicate may mark the phases of a loop.
const PHASES: usize = 3;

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
}

impl Level {
    /// Whether this level splits wherever `other` does.
    pub fn refines(self, other: Self) -> bool {
        match self {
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

    /// The partition at a level. `known` has an invariant for each location that can be reached;
    /// what that decides is not worth splitting by. If the budget runs out, it splits less.
    pub fn new(model: &Model, level: Level, known: &[Option<Polyhedron>], budget: Budget) -> Self {
        let mut builder = Builder {
            model,
            known,
            partition: Self::whole(model),
            open: VecDeque::new(),
            one_per_direction: false,
            stairs: level <= Level::Traced,
            budget,
        };
        if level == Level::Sparse {
            builder.one_per_direction = true;
            for &head in model
                .order
                .iter()
                .rev()
                .take_while(|_| budget.check().is_some())
            {
                builder.add_countdowns(head);
                builder.trace();
            }
            return builder.partition;
        }
        if level >= Level::Guards {
            for race in &model.races {
                builder.add(race.location.0, Affine::from(race.counter).plus(-1));
            }
            for rule in &model.rules {
                tests(model, rule)
                    .into_iter()
                    .for_each(|test| builder.add(rule.source.0, test));
            }
        }
        if level == Level::Unfolded {
            return Self {
                unfold: UNFOLDED_ROUNDS,
                ..builder.partition
            };
        }
        if level >= Level::Traced {
            builder.trace();
        }
        if level >= Level::Phases {
            for &location in model
                .order
                .iter()
                .rev()
                .take_while(|_| budget.check().is_some())
            {
                builder.add_phases(location);
                builder.trace();
            }
        }
        if level >= Level::Peeled {
            builder.add_last_rounds();
            builder.trace();
        }
        Self {
            peel: level >= Level::Peeled,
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
    /// Whether a predicate that is parallel to another is left out.
    one_per_direction: bool,
    /// As for [`has_room`].
    stairs: bool,
    budget: Budget,
}

impl Builder<'_> {
    fn add(&mut self, location: usize, predicate: Affine) {
        self.insert(location, predicate, self.stairs);
    }

    fn insert(&mut self, location: usize, predicate: Affine, stairs: bool) {
        let predicate = predicate.tightened();
        let rising = predicate
            .terms()
            .first()
            .is_some_and(|term| term.1.is_positive());
        let predicate = if rising {
            predicate
        } else {
            predicate.complement()
        };
        let here = &mut self.partition.predicates[location];
        let open = |known: &Polyhedron| {
            !known.entails(&predicate) && !known.entails(&predicate.complement())
        };
        if has_room(here, &predicate, stairs)
            && self.model.can_express(Location(location), &predicate)
            && !here.iter().any(|other| {
                other.terms() == predicate.terms()
                    && (self.one_per_direction || *other == predicate)
            })
            && self.known[location].as_ref().is_some_and(open)
        {
            here.push(predicate.clone());
            self.open.push_back((location, predicate));
        }
    }

    /// Carries predicates back along each rule, but round a loop only if that leaves them unchanged.
    fn trace(&mut self) {
        while let Some((location, predicate)) = self.open.pop_front() {
            for rule in self.model.incoming[location]
                .iter()
                .map(|&index| &self.model.rules[index])
            {
                if let Some(before) = rule
                    .affine_after(&predicate)
                    .filter(|before| !rule.backward || *before == predicate)
                {
                    // A predicate that shifts on each trip round a loop would make stairs without end.
                    let stairs = self.stairs && before == predicate;
                    self.insert(rule.source.0, before, stairs);
                }
            }
        }
    }

    /// Adds the guards of a loop's rules that the loop brings nearer to failing, but not those
    /// that merely choose a branch and can come true again.
    fn add_countdowns(&mut self, head: usize) {
        let rules = self.model.loop_rules(head);
        for (source, group) in &rules.iter().chunk_by(|rule| rule.source) {
            let guards = group.map(|rule| tests(self.model, rule)).collect_vec();
            for test in guards.iter().flatten() {
                let falls =
                    |rule: &&Rule| rule.increment(test).is_none_or(|step| step.is_negative());
                let rises =
                    |rule: &&Rule| rule.increment(test).is_some_and(|step| step.is_positive());
                let opposite = -test;
                let is_branch = guards
                    .iter()
                    .flatten()
                    .any(|other| other.terms() == opposite.terms());
                if rules.iter().any(falls) && !(is_branch && rules.iter().any(rises)) {
                    self.add(source.0, test.clone());
                    self.add(head, test.clone());
                }
            }
        }
    }

    fn add_phases(&mut self, head: usize) {
        let rules = self.model.loop_rules(head);
        let leaving = self.model.outgoing[head]
            .iter()
            .map(|&index| &self.model.rules[index]);
        let own = leaving
            .clone()
            .flat_map(|rule| tests(self.model, rule))
            .unique()
            .collect_vec();
        let all = own
            .iter()
            .chain(&self.partition.predicates[head])
            .cloned()
            .unique()
            .collect_vec();
        let mut found = Vec::new();
        for (rule, first, second) in
            iproduct!(&rules, &own, &all).take_while(|_| self.budget.check().is_some())
        {
            let falling =
                |test: &Affine| match rule.increment(test).filter(|step| !step.is_zero())? {
                    step if step.is_negative() => Some((test.clone(), -step)),
                    step => Some((test.complement(), step)),
                };
            if let Some(((first, a), (second, b))) = falling(first).zip(falling(second)) {
                let lead = first.scaled(&b).add_scaled(&-a, &second);
                found.push(
                    if lead
                        .terms()
                        .first()
                        .is_some_and(|term| term.1.is_negative())
                    {
                        -&lead
                    } else {
                        lead
                    },
                );
            }
        }
        let mut moving = all;
        for _ in 0..PHASES {
            let changes = iproduct!(&rules, &moving)
                .filter_map(|(rule, form)| Some(&rule.affine_after(form)? - form));
            moving = changes
                .filter(|change| self.model.can_express(Location(head), change))
                .unique()
                .take(MOST_PREDICATES)
                .collect();
            found.extend(moving.iter().cloned());
        }
        for rule in leaving {
            let polynomials = rule
                .guard
                .iter()
                .chain(rule.updates.iter().map(|update| &update.1))
                .chain([&rule.cost]);
            let products = polynomials
                .flat_map(Polynomial::monomials)
                .filter(|monomial| monomial.degree() > 1);
            found.extend(
                products
                    .flat_map(|monomial| monomial.factors())
                    .map(|&var| Affine::from(var)),
            );
        }
        found
            .into_iter()
            .for_each(|predicate| self.add(head, predicate));
    }

    fn add_last_rounds(&mut self) {
        let predicates = self.partition.predicates.clone();
        for rule in self.model.rules.iter().filter(|rule| rule.backward) {
            let leaving = self.model.outgoing[rule.target.0]
                .iter()
                .map(|&index| &self.model.rules[index]);
            let own = leaving.flat_map(|next| tests(self.model, next));
            for predicate in own.chain(predicates[rule.target.0].iter().cloned()) {
                if let Some(before) = rule.affine_after(&predicate) {
                    self.add(rule.source.0, before);
                }
            }
        }
    }
}

/// Whether one more predicate may split a location. With `stairs`, all those on the same single
/// variable count as one.
fn has_room(predicates: &[Affine], next: &Affine, stairs: bool) -> bool {
    let same_stair =
        |a: &Affine, b: &Affine| stairs && a.terms().len() == 1 && a.terms() == b.terms();
    let counted = predicates
        .iter()
        .chain([next])
        .sorted()
        .dedup_by(|a, b| same_stair(a, b));
    predicates.len() < MOST_STAIRS && counted.count() <= MOST_PREDICATES
}

/// What a rule's guard says about the state and the ghosts.
pub(super) fn tests(model: &Model, rule: &Rule) -> Vec<Affine> {
    let ghosts = model.ghosts_at(rule.source);
    let quotients = quotient_choices(rule, model.state);
    let values = quotients
        .iter()
        .filter_map(|(var, floor)| Some((*var, floor.in_terms_of(&ghosts)?)))
        .collect_vec();
    let guard = rule.guard.iter().filter_map(Polynomial::as_affine);
    let guard = guard.map(|fact| {
        fact.substitute(|var| {
            values
                .iter()
                .find(|value| value.0 == var)
                .map(|value| &value.1)
        })
    });
    let (mut plain, chosen): (Vec<_>, Vec<_>) =
        guard.partition(|fact| model.can_express(rule.source, fact));
    if let Some(chosen) = Polyhedron::new(chosen) {
        plain.extend(
            chosen
                .project(|var| model.live[rule.source.0].contains(&var))
                .facts()
                .into_iter()
                .map(Affine::tightened),
        );
    }
    plain
}
