//! A bound that needs no linear program, for a new version in which every loop and call is named.
//!
//! Each loop counts down from its name. A cycle's potential is its counter times the most that one round can
//! pay, so every potential is a sum of products of names, each with at most one counter. Each step's inequality
//! is then such a sum too, which is its own proof.

mod potentials;
mod proof;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use crate::algebra::{Polynomial, Rational, Var};
use crate::certificate::{self as format};
use crate::joint::align::NEW;
use crate::joint::difference::{Difference, Following, identity, site};
use crate::joint::explore::Leaf;
use crate::joint::machine::Machine;
use crate::joint::pairing::Pairing;
use crate::runtime::{Budget, Failure};
use crate::system::embed::polynomial;
use crate::system::{Location, Problem, Sign, System, Transition};

/// A bound with its proof.
pub struct Counted {
    pub difference: Difference,
    pub bound: format::Case,
    pub annotation: format::Annotation,
    pub proof: format::Piecewise,
}

/// What a step does to a counter.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Count {
    /// It takes this much from it.
    Down(i64),
    /// It sets it to its name, less this much.
    Reset(i64),
}

/// A leaf as a step between locations. Its variables are the inputs, and then the counters.
struct Step {
    leaf: usize,
    source: usize,
    target: usize,
    cost: Polynomial,
    counts: BTreeMap<Var, Count>,
}

struct Counting<'p> {
    steps: &'p [Step],
    /// The input that each counter starts from.
    names: &'p BTreeMap<Var, Var>,
    budget: Budget,
}

type Potentials = HashMap<usize, Polynomial>;

/// The most that the new version has paid beyond the old, in terms of names.
fn excess(machine: &Machine) -> Option<Polynomial> {
    let (balance, inputs) = (machine.balance(), machine.slots.inputs);
    if let Some(constant) = balance.as_constant() {
        return Some(Polynomial::constant(constant.max(Rational::ZERO)));
    } else if !machine.may_be_dearer() {
        return Some(Polynomial::zero());
    }
    let is_name = |value: &Polynomial| value.as_variable().is_some_and(|var| var.index() < inputs);
    let named = |amount: &Polynomial| {
        let facts = machine
            .path
            .0
            .iter()
            .map(|fact| &fact.condition)
            .filter(|condition| condition.0 == Sign::NotNegative);
        let mut limits = facts.map(|condition| &condition.1 + amount).filter(is_name);
        amount
            .as_constant()
            .map(Polynomial::constant)
            .or_else(|| limits.next_back())
    };
    let mut unmatched = machine.unmatched().into_iter();
    unmatched.try_fold(Polynomial::zero(), |sum, (amount, _)| {
        Some(&sum + &named(amount)?)
    })
}

/// What the way to `leaf` does to the counter in `slot`, which starts from the input `name`.
fn count_of(leaf: &Leaf, slot: Var, name: Var) -> Option<Count> {
    let now = leaf.machine.value(slot);
    let below = |value: Polynomial| (&value - &now).as_constant()?.to_i64();
    match below(leaf.machine.root_value(slot)) {
        Some(0) => None,
        Some(rounds @ 1..) => Some(Count::Down(rounds)),
        _ => below(name.into()).map(Count::Reset),
    }
}

/// The bound for a `pairing` whose old version never refunds.
pub fn count(pairing: &Pairing, problem: &Problem, budget: Budget) -> Result<Counted, Failure> {
    let (inputs, new) = (problem.inputs.len(), &pairing.model.programs.new);
    let counters = new
        .counters
        .iter()
        .map(|&(counter, name)| (pairing.slots.of(NEW, counter), name))
        .sorted()
        .collect_vec();
    let names = BTreeMap::from_iter(
        counters
            .iter()
            .enumerate()
            .map(|(index, &(_, name))| (Var::new(inputs + index), name)),
    );
    let step = |(source, leaf): (Option<usize>, &Leaf)| {
        let counts = names.keys().zip(&counters);
        Some(Step {
            leaf: identity(leaf),
            source: source.map_or(Location::START.0, |piece| piece + 2),
            target: pairing
                .target(leaf)
                .map_or(Location::EXIT.0, |piece| piece + 2),
            cost: excess(&leaf.machine)?,
            counts: counts
                .filter_map(|(&var, &(slot, name))| Some((var, count_of(leaf, slot, name)?)))
                .collect(),
        })
    };
    let steps: Option<Vec<_>> = pairing
        .leaves()
        .filter(|(_, leaf)| pairing.is_live(leaf))
        .map(step)
        .collect();
    let (steps, locations) = (steps.ok_or(Failure::Infeasible)?, pairing.pieces.len() + 2);
    let counting = Counting {
        steps: &steps,
        names: &names,
        budget,
    };
    let potentials = counting.solve(&Vec::from_iter(0..locations), &Vec::from_iter(&steps))?;
    let needed = counting.needed(&potentials, locations);

    let variables = Vec::from_iter(
        (0..inputs)
            .map(Var::new)
            .chain(counters.iter().map(|&(slot, _)| slot)),
    );
    let slots = |location: usize| {
        needed[location]
            .range(Var::new(inputs)..)
            .map(|var| variables[var.index()])
            .collect()
    };
    let following = |index| Following {
        unequal: Vec::new(),
        transitions: vec![index],
        choices: Vec::new(),
    };
    let system = counting.system(pairing, problem, &needed);
    let (annotation, start) = counting
        .annotation(&system, &potentials, &needed)
        .ok_or(Failure::Infeasible)?;
    Ok(Counted {
        bound: format::Case {
            when: Vec::new(),
            value: polynomial(&potentials[&Location::START.0]),
        },
        proof: proof::entry(problem, &start).ok_or(Failure::Infeasible)?,
        annotation,
        difference: Difference {
            problem: problem.with_system(system),
            pieces: (2..locations)
                .map(|location| (Location(location), slots(location)))
                .collect(),
            followings: steps
                .iter()
                .enumerate()
                .map(|(index, step)| (step.leaf, following(index)))
                .collect(),
            variables,
        },
    })
}

impl Counting<'_> {
    fn system(&self, pairing: &Pairing, problem: &Problem, needed: &[BTreeSet<Var>]) -> System {
        let ends = pairing.model.programs.new.blocks[..2]
            .iter()
            .map(|block| block.site.clone());
        let locations =
            Vec::from_iter(ends.chain((0..pairing.pieces.len()).map(|piece| site(pairing, piece))));
        let transition = |step: &Step| {
            let (mut guard, mut updates) = (Vec::new(), Vec::new());
            for (&var, &count) in &step.counts {
                let (value, is_read) = match count {
                    Count::Down(rounds) => (
                        Polynomial::from(var).plus(-rounds),
                        needed[step.source].contains(&var),
                    ),
                    Count::Reset(rounds) => {
                        (Polynomial::from(self.names[&var]).plus(-rounds), false)
                    }
                };
                let is_kept = needed[step.target].contains(&var);
                guard.extend(
                    (is_read || is_kept && count != Count::Reset(0)).then(|| value.clone()),
                );
                updates.extend(is_kept.then_some((var, value)));
            }
            Transition {
                source: Location(step.source),
                target: Location(step.target),
                choices: Vec::new(),
                guard,
                updates,
                cost: step.cost.clone(),
                exact: false,
                requires: Vec::new(),
                marks: Default::default(),
                span: locations[step.source].span.clone(),
            }
        };
        let counters = self
            .names
            .values()
            .map(|var| format!("left of {}", problem.inputs[var.index()]));
        let mut system = System {
            variables: problem.inputs.iter().cloned().chain(counters).collect(),
            transitions: self.steps.iter().map(transition).collect(),
            locations,
        };
        system.disambiguate();
        system
    }
}
