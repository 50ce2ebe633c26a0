//! A bound that needs no linear program, for a new version in which every loop and call is named.
//!
//! Each loop counts down from its name. A cycle's potential is its counter times the most that one round can
//! pay, so every potential is a sum of products of names, each with at most one counter. Each step's inequality
//! is then such a sum too, which is its own proof.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::align::NEW;
use super::difference::{Difference, Following, identity, site};
use super::explore::Leaf;
use super::machine::Machine;
use super::pairing::Pairing;
use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::certificate::{self as format, Combination, Node};
use crate::graph::strongly_connected;
use crate::runtime::tuning::MOST_COUNTED_TERMS;
use crate::runtime::{Budget, Failure};
use crate::system::embed::{number, polynomial};
use crate::system::{Location, Problem, Sign, System, Transition, Versions};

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

/// The least polynomial whose every coefficient is at least that of `left` and of `right`.
fn join(left: &Polynomial, right: &Polynomial) -> Polynomial {
    let above = (right - left)
        .terms()
        .iter()
        .filter(|own| own.1.is_positive())
        .cloned()
        .collect();
    left + &Polynomial::new(above)
}

/// The most that the new version has paid beyond the old, in terms of names.
fn excess(machine: &Machine) -> Option<Polynomial> {
    let (balance, inputs) = (machine.balance(), machine.slots.inputs);
    if let Some(constant) = balance.as_constant() {
        return Some(Polynomial::constant(constant.max(Rational::ZERO)));
    } else if !machine.may_be_dearer() {
        return Some(Polynomial::zero());
    }
    let is_name = |own: &Polynomial| matches!(own.terms(), [(monomial, one)] if one.is_one() && matches!(monomial.factors(), [var] if var.index() < inputs));
    let named = |amount: &Polynomial| {
        let facts = machine
            .path
            .0
            .iter()
            .map(|own| &own.condition)
            .filter(|own| own.0 == Sign::NotNegative);
        let mut limits = facts.map(|own| &own.1 + amount).filter(is_name);
        amount
            .as_constant()
            .map(Polynomial::constant)
            .or_else(|| limits.next_back())
    };
    let mut unmatched = machine.unmatched().into_iter();
    unmatched.try_fold(Polynomial::zero(), |sum, own| Some(&sum + &named(own.0)?))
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
        .map(|own| (pairing.slots.of(NEW, own.0), own.1))
        .sorted()
        .collect_vec();
    let names = BTreeMap::from_iter(
        counters
            .iter()
            .enumerate()
            .map(|(index, own)| (Var::new(inputs + index), own.1)),
    );
    let step = |(source, leaf): (Option<usize>, &Leaf)| {
        let counts = names.keys().zip(&counters);
        Some(Step {
            leaf: identity(leaf),
            source: source.map_or(Location::START.0, |own| own + 2),
            target: pairing.target(leaf).map_or(Location::EXIT.0, |own| own + 2),
            cost: excess(&leaf.machine)?,
            counts: counts
                .filter_map(|(&var, own)| Some((var, count_of(leaf, own.0, own.1)?)))
                .collect(),
        })
    };
    let steps: Option<Vec<_>> = pairing
        .leaves()
        .filter(|own| pairing.is_live(own.1))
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
            .chain(counters.iter().map(|own| own.0)),
    );
    let slots = |location: usize| {
        needed[location]
            .range(Var::new(inputs)..)
            .map(|own| variables[own.index()])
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
        proof: entry(problem, &start).ok_or(Failure::Infeasible)?,
        annotation,
        difference: Difference {
            problem: Problem {
                systems: Versions {
                    old: None,
                    new: system,
                },
                ..problem.clone()
            },
            pieces: (2..locations)
                .map(|own| (Location(own), slots(own)))
                .collect(),
            followings: steps
                .iter()
                .enumerate()
                .map(|(index, own)| (own.leaf, following(index)))
                .collect(),
            variables,
        },
    })
}

impl Counting<'_> {
    /// `value` with its name in place of each counter that `is_open`.
    fn widened(&self, value: &Polynomial, is_open: impl Fn(Var) -> bool) -> Polynomial {
        value.substitute(|var| {
            self.names
                .get(&var)
                .filter(|_| is_open(var))
                .map(|&own| Polynomial::from(own))
        })
    }

    /// At least the potential after `step`, in terms of the state before it.
    fn onward(&self, step: &Step, potentials: &Potentials) -> Polynomial {
        let is_reset = |var| matches!(step.counts.get(&var), Some(Count::Reset(_)));
        potentials
            .get(&step.target)
            .map(|own| self.widened(own, is_reset))
            .unwrap_or_default()
    }

    /// What `steps` may pay from each of `locations` on.
    fn solve(&self, locations: &[usize], steps: &[&Step]) -> Result<Potentials, Failure> {
        let (leaving, mut potentials) = (
            steps.iter().copied().into_group_map_by(|own| own.source),
            Potentials::new(),
        );
        for members in
            strongly_connected(locations, steps.iter().map(|own| (own.source, own.target)))
        {
            self.budget.check()?;
            let own = members
                .iter()
                .flat_map(|own| leaving.get(own))
                .flatten()
                .copied();
            let (inner, exits): (Vec<_>, Vec<_>) =
                own.partition(|own| !potentials.contains_key(&own.target));
            let is_free = inner.iter().all(|own| own.cost.is_zero());
            let counter = (!is_free)
                .then(|| self.counter_of(&inner).ok_or(Failure::Infeasible))
                .transpose()?;
            let is_round = |step: &Step| {
                counter.is_some_and(|own| matches!(step.counts.get(&own), Some(Count::Down(_))))
            };
            let is_open = |var| inner.iter().any(|own| own.counts.contains_key(&var));

            let tail = exits.iter().fold(Polynomial::zero(), |most, own| {
                let cost = if is_round(own) {
                    Polynomial::zero()
                } else {
                    own.cost.clone()
                };
                join(
                    &most,
                    &self.widened(&(&cost + &self.onward(own, &potentials)), is_open),
                )
            });
            let mut within = Potentials::new();
            let mut looping = tail;
            if let Some(counter) = counter {
                within = self.solve(
                    &members,
                    &inner
                        .iter()
                        .copied()
                        .filter(|own| !is_round(own))
                        .collect_vec(),
                )?;
                let rounds = inner.iter().chain(&exits).filter(|own| is_round(own));
                let round = rounds.fold(Polynomial::zero(), |most, own| {
                    join(
                        &most,
                        &self.widened(&(&own.cost + &self.onward(own, &within)), |_| true),
                    )
                });
                looping = &looping + &(&round * &counter.into());
            }
            Failure::TooLarge.unless(looping.terms().len() <= MOST_COUNTED_TERMS)?;
            potentials.extend(
                members
                    .iter()
                    .map(|own| (*own, &looping + &within.remove(own).unwrap_or_default())),
            );
        }
        Ok(potentials)
    }

    /// A counter that some of `steps` count down, and none resets.
    fn counter_of(&self, steps: &[&Step]) -> Option<Var> {
        let counts = || steps.iter().flat_map(|own| &own.counts);
        let reset = BTreeSet::from_iter(
            counts()
                .filter(|own| matches!(own.1, Count::Reset(_)))
                .map(|own| own.0),
        );
        counts()
            .map(|own| own.0)
            .find(|own| !reset.contains(own))
            .copied()
    }

    /// For each location, the names and counters that its potential, or a later one, depends on.
    fn needed(&self, potentials: &Potentials, locations: usize) -> Vec<BTreeSet<Var>> {
        let (entering, mut needed) = (
            self.steps.iter().into_group_map_by(|own| own.target),
            vec![BTreeSet::new(); locations],
        );
        let mut pending = Vec::from_iter(
            potentials
                .iter()
                .flat_map(|(&at, own)| own.vars().map(move |var| (at, var))),
        );
        while let Some((at, var)) = pending.pop() {
            if needed[at].insert(var) {
                pending.extend(self.names.get(&var).map(|&name| (at, name)));
                let keeping = entering
                    .get(&at)
                    .into_iter()
                    .flatten()
                    .filter(|own| !matches!(own.counts.get(&var), Some(Count::Reset(_))));
                pending.extend(keeping.map(|own| (own.source, var)));
            }
        }
        needed
    }

    fn system(&self, pairing: &Pairing, problem: &Problem, needed: &[BTreeSet<Var>]) -> System {
        let ends = pairing.model.programs.new.blocks[..2]
            .iter()
            .map(|own| own.site.clone());
        let locations =
            Vec::from_iter(ends.chain((0..pairing.pieces.len()).map(|own| site(pairing, own))));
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
            .map(|own| format!("left of {}", problem.inputs[own.index()]));
        let mut system = System {
            variables: problem.inputs.iter().cloned().chain(counters).collect(),
            transitions: self.steps.iter().map(transition).collect(),
            locations,
        };
        system.disambiguate();
        system
    }

    /// Each of `needed` is at least 0, and a counter is at most its name.
    fn invariant(&self, needed: &BTreeSet<Var>) -> Vec<Polynomial> {
        let room = |var: &Var| Some(&Polynomial::from(*self.names.get(var)?) - &(*var).into());
        needed
            .iter()
            .flat_map(|var| [Some((*var).into()), room(var)])
            .flatten()
            .collect()
    }

    /// The annotation, whose first piece is at the start, and that piece's invariant.
    fn annotation(
        &self,
        system: &System,
        potentials: &Potentials,
        needed: &[BTreeSet<Var>],
    ) -> Option<(format::Annotation, Vec<Polynomial>)> {
        let invariants = Vec::from_iter(needed.iter().map(|own| self.invariant(own)));
        let leaving = system
            .transitions
            .iter()
            .into_group_map_by(|own| own.source.0);
        let step = |own: &&Transition| {
            let (source, target) = (own.source.0, own.target.0);
            let facts = Facts {
                all: invariants[source]
                    .iter()
                    .chain(&own.guard)
                    .zip(0..)
                    .collect(),
                names: self.names,
            };
            let arrival = || {
                Some(format::Arrival {
                    piece: target.saturating_sub(1),
                    ghosts: Vec::new(),
                    invariant: invariants[target]
                        .iter()
                        .map(|fact| facts.prove(own.after(fact)))
                        .collect::<Option<_>>()?,
                })
            };
            Some(vec![Node::Step(format::Step {
                to: if own.target == Location::EXIT {
                    None
                } else {
                    Some(arrival()?)
                },
                potential: Some(facts.prove(
                    &(&potentials[&source] - &own.cost) - &own.after(&potentials[&target]),
                )?),
                ..Default::default()
            })])
        };
        let piece = |location: usize| {
            Some(format::Piece {
                location,
                invariant: invariants[location].iter().map(polynomial).collect(),
                potential: Some(polynomial(&potentials[&location])),
                steps: leaving
                    .get(&location)
                    .into_iter()
                    .flatten()
                    .map(step)
                    .collect::<Option<_>>()?,
                ..Default::default()
            })
        };
        let pieces = (0..needed.len())
            .filter(|&own| own != Location::EXIT.0)
            .map(piece)
            .collect::<Option<_>>()?;
        Some((
            format::Annotation {
                system: 0,
                ghosts: 0,
                pieces,
                ensures: Vec::new(),
            },
            invariants[Location::START.0].clone(),
        ))
    }
}

/// The facts at a step, with their numbers.
struct Facts<'f> {
    all: HashMap<&'f Polynomial, usize>,
    names: &'f BTreeMap<Var, Var>,
}

impl Facts<'_> {
    /// `goal` as a sum of products of facts.
    fn prove(&self, mut goal: Polynomial) -> Option<Combination> {
        let mut products = Vec::new();
        if let Some(&fact) = self.all.get(&goal) {
            return Some(sum_of(fact));
        }
        // A term with a counter becomes one with the counter's name, or with one round less.
        for (monomial, coefficient) in goal.clone().terms() {
            let Some(place) = monomial
                .factors()
                .iter()
                .position(|own| self.names.contains_key(own))
            else {
                continue;
            };
            let (counter, rest) = (monomial.factors()[place], monomial.without(place));
            let fact = match coefficient.is_negative() {
                true => &Polynomial::from(self.names[&counter]) - &counter.into(),
                false => Polynomial::from(counter).plus(-1),
            };
            if let Some(&own) = self.all.get(&fact) {
                goal = &goal - &(&fact * &Polynomial::new(vec![(rest.clone(), coefficient.abs())]));
                products.push((
                    number(&coefficient.abs()),
                    [vec![own], self.factors(&rest)?].concat(),
                ));
            }
        }
        for (monomial, coefficient) in goal.terms() {
            products.push((
                number(coefficient),
                self.factors(monomial)
                    .filter(|_| coefficient.is_positive())?,
            ));
        }
        Some(Combination {
            products,
            equalities: Vec::new(),
        })
    }

    fn factors(&self, monomial: &Monomial) -> Option<Vec<usize>> {
        monomial
            .factors()
            .iter()
            .map(|&var| self.all.get(&Polynomial::from(var)).copied())
            .collect()
    }
}

/// The combination that is one fact.
pub(super) fn sum_of(fact: usize) -> Combination {
    Combination {
        products: vec![(number(&Rational::ONE), vec![fact])],
        equalities: Vec::new(),
    }
}

/// Shows that each region has the facts of the `invariant` at the start, so that its potential is a bound.
fn entry(problem: &Problem, invariant: &[Polynomial]) -> Option<format::Piecewise> {
    let enter = |region: &Vec<crate::algebra::Affine>| {
        let place = |fact: &Polynomial| {
            region
                .iter()
                .position(|own| Polynomial::from(own) == *fact)
                .map(sum_of)
        };
        let at = format::Arrival {
            piece: 0,
            ghosts: Vec::new(),
            invariant: invariant.iter().map(place).collect::<Option<_>>()?,
        };
        Some(vec![Node::Step(format::Inequality {
            entries: vec![format::Entry { annotation: 0, at }],
            slack: number(&Rational::ZERO),
            proof: Combination::default(),
        })])
    };
    let in_case = vec![Node::Step(format::InCase {
        case: 0,
        when: Vec::new(),
    })];
    Some(format::Piecewise {
        cover: vec![in_case; problem.admitted.len()],
        cases: vec![problem.admitted.iter().map(enter).collect::<Option<_>>()?],
    })
}
