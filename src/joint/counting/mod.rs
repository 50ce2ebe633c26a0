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
use crate::certificate as format;
use crate::joint::align::NEW;
use crate::joint::difference::{Difference, Following, end_sites, identity, site};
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
    /// Its [`identity`].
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

/// By location.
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

/// The pieces' locations follow the start and the exit.
const FIRST_PIECE: usize = 2;

/// A step for each leaf that finishing runs may pass. Each of `counters` is a slot with its name.
fn steps(pairing: &Pairing, counters: &[(Var, Var)]) -> Option<Vec<Step>> {
    let location =
        |piece: Option<usize>, end: Location| piece.map_or(end.0, |piece| FIRST_PIECE + piece);
    let step = |(source, leaf): (Option<usize>, &Leaf)| {
        let numbered = (pairing.slots.inputs..).map(Var::new).zip(counters);
        let counts =
            numbered.filter_map(|(var, &(slot, name))| Some((var, count_of(leaf, slot, name)?)));
        Some(Step {
            leaf: identity(leaf),
            source: location(source, Location::START),
            target: location(pairing.target(leaf), Location::EXIT),
            cost: excess(&leaf.machine)?,
            counts: counts.collect(),
        })
    };
    let live = pairing.leaves().filter(|(_, leaf)| pairing.is_live(leaf));
    live.map(step).collect()
}

/// The bound for a `pairing` whose old version never refunds.
pub fn count(pairing: &Pairing, problem: &Problem, budget: Budget) -> Result<Counted, Failure> {
    let (inputs, new) = (problem.inputs.len(), &pairing.model.programs.new);
    let in_slot = |&(counter, name): &(Var, Var)| (pairing.slots.of(NEW, counter), name);
    let counters = new.counters.iter().map(in_slot).sorted().collect_vec();
    let names = counters.iter().map(|&(_, name)| name);
    let names = BTreeMap::from_iter((inputs..).map(Var::new).zip(names));
    let steps = steps(pairing, &counters).ok_or(Failure::Infeasible)?;

    let locations = FIRST_PIECE + pairing.pieces.len();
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
            pieces: (FIRST_PIECE..locations)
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
    /// The difference system, with a transition for each step. A counter is kept only where it is `needed`.
    fn system(&self, pairing: &Pairing, problem: &Problem, needed: &[BTreeSet<Var>]) -> System {
        let mut locations = end_sites(pairing);
        locations.extend((0..pairing.pieces.len()).map(|piece| site(pairing, piece)));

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
                if is_read || is_kept && count != Count::Reset(0) {
                    guard.push(value.clone());
                }
                if is_kept {
                    updates.push((var, value));
                }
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
