//! Writes the kept operations of a program as a transition system, with a location for each.

use super::code::{Flow, Fork, Op, Program, Test};
use super::lower::Job;
use super::slice::Slice;
use crate::algebra::{Polynomial, Rational, Var};
use crate::system::{Choice, Location, Passed, System, Transition};

/// The system's number for a return that ends the whole run, as `exit` does. The procedures follow it.
const ENDED: usize = 0;

/// For each variable, a number that divides all its values: the unit that it will be counted in.
/// Only offsets get one other than 1, so that a pointer steps by elements.
fn units(program: &Program, slice: &Slice) -> Vec<Rational> {
    let start = |counts_bytes| {
        if counts_bytes {
            Rational::ZERO
        } else {
            Rational::ONE
        }
    };
    let mut units: Vec<_> = program
        .variables
        .iter()
        .map(|v| start(v.counts_bytes))
        .collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (instruction, _) in program
            .code
            .iter()
            .zip(&slice.kept)
            .filter(|(_, kept)| **kept)
        {
            let Some(var) = instruction
                .op
                .written()
                .filter(|var| !units[var.index()].is_one())
            else {
                continue;
            };
            let unit = match &instruction.op {
                Op::Assign(_, value) => value.terms().iter().fold(
                    units[var.index()].clone(),
                    |unit, (monomial, coefficient)| {
                        let factors = monomial.factors().iter();
                        unit.gcd(&factors.fold(coefficient.clone(), |term, factor| {
                            term * &units[factor.index()]
                        }))
                    },
                ),
                _ => Rational::ONE,
            };
            changed |= unit != units[var.index()];
            units[var.index()] = unit;
        }
    }
    units
}

/// Writes one transition for each way through each kept operation.
pub struct Emitter<'a> {
    program: &'a Program,
    flow: &'a Flow,
    slice: &'a Slice,
    order: &'a [usize],
    /// Each variable's number in the system, and its unit. A unit of 0 means that it is always 0.
    places: Vec<Var>,
    units: Vec<Rational>,
}

impl<'a> Emitter<'a> {
    /// `order` lists the variables that the system is to have.
    pub fn new(program: &'a Program, flow: &'a Flow, slice: &'a Slice, order: &'a [usize]) -> Self {
        let mut places = vec![Var(0); program.variables.len()];
        for (place, &index) in order.iter().enumerate() {
            places[index] = Var::new(place);
        }
        Self {
            program,
            flow,
            slice,
            order,
            places,
            units: units(program, slice),
        }
    }

    fn value(&self, value: &Polynomial) -> Polynomial {
        let terms = value.terms().iter().map(|(monomial, coefficient)| {
            let factors = monomial.factors().iter().map(|var| var.index());
            let scaled = factors
                .clone()
                .fold(coefficient.clone(), |c, index| c * &self.units[index]);
            (factors.map(|index| self.places[index]).collect(), scaled)
        });
        Polynomial::new(terms.collect())
    }

    pub fn system(&self, job: &Job) -> System {
        let (code, end) = (&self.program.code, self.flow.end());
        let mut locations = job.ends().to_vec();
        let mut places = vec![Location::EXIT; end + 1];
        let kept = || (0..end).filter(|&node| self.slice.kept[node]);
        for node in kept() {
            places[node] = Location(locations.len());
            locations.push(self.program.site(node, job.linked()));
        }
        let step = |source: Location, next: usize| Transition {
            source,
            target: places[self.slice.next_kept[next]],
            choices: Vec::new(),
            guard: Vec::new(),
            updates: Vec::new(),
            cost: Polynomial::zero(),
            exact: true,
            requires: Vec::new(),
            marks: Default::default(),
            span: locations[source.0].span.clone(),
        };
        let mut transitions = vec![step(Location::START, 0)];
        let has_calls = self.program.forks(self.flow);
        for node in kept() {
            let first = transitions.len();
            let mut steps = self
                .flow
                .successors(node)
                .map(|next| step(places[node], next));
            match (&code[node].op, steps.next(), steps.next()) {
                (Op::Branch(test, value, _), Some(no), Some(yes)) => {
                    let value = self.value(value);
                    let (below, above) = (value.complement(), value.plus(-1));
                    match test {
                        Test::NotNegative => transitions.push(Transition {
                            guard: vec![value],
                            ..yes
                        }),
                        Test::Zero => transitions.extend([
                            Transition {
                                guard: vec![-&value, value],
                                ..yes
                            },
                            Transition {
                                guard: vec![above],
                                ..no.clone()
                            },
                        ]),
                    }
                    transitions.push(Transition {
                        guard: vec![below],
                        ..no
                    });
                }
                (Op::Fork(fork), Some(on), Some(way_in)) => {
                    transitions.extend(self.call(fork, on, way_in))
                }
                (Op::Return(..), Some(step), _) if !has_calls => transitions.push(step),
                (Op::Block, ..) | (_, None, _) => {}
                (op, Some(step), _) => transitions.push(self.perform(op, step)),
            }
            if has_calls && self.program.is_in_procedure(&code[node]) {
                transitions[first..].iter_mut().for_each(mark_ending);
            }
        }
        drop_idle_endings(&mut transitions);
        let variables = self
            .order
            .iter()
            .map(|&index| self.program.variables[index].name.clone());
        System {
            variables: variables.collect(),
            locations,
            transitions,
        }
    }

    /// The mark for what `procedure` returns. It has the `values` only if they matter.
    fn passed(&self, procedure: usize, values: &[Polynomial]) -> Box<Passed> {
        let values = values
            .iter()
            .filter(|_| self.slice.summarised.contains(&procedure));
        Box::new(Passed {
            procedure: ENDED + 1 + procedure,
            values: values.map(|polynomial| self.value(polynomial)).collect(),
        })
    }

    /// The transitions of a call: into the callee, on after it, and to the exit if it has ended the run.
    fn call(&self, fork: &Fork, mut on: Transition, mut way_in: Transition) -> [Transition; 3] {
        (on.exact, way_in.exact, way_in.marks.enters) = (false, false, true);
        let mut ended = Transition {
            target: Location::EXIT,
            ..on.clone()
        };
        ended.marks.resumes = Some(ending());

        let mut passed = self.passed(fork.procedure, &fork.arguments);
        if self.slice.read[fork.result.index()] {
            on = self.perform(&Op::Opaque(fork.result, Vec::new()), on);
        } else {
            on.choices.push(Choice::Opaque);
        }
        let is_summarised = self.slice.summarised.contains(&fork.procedure);
        passed
            .values
            .extend(is_summarised.then(|| Var::new(self.order.len()).into()));
        on.marks.resumes = Some(passed);
        [way_in, on, ended]
    }

    fn perform(&self, op: &Op, mut step: Transition) -> Transition {
        let choice = Polynomial::from(Var::new(self.order.len()));
        let value = match op {
            Op::Pay(amount) => {
                return Transition {
                    cost: self.value(amount),
                    ..step
                };
            }
            Op::Return(procedure, values) => {
                (step.marks.returns, step.exact) = (Some(self.passed(*procedure, values)), false);
                return step;
            }
            Op::Assume(fact) => {
                return Transition {
                    guard: vec![self.value(fact)],
                    ..step
                };
            }
            Op::Requires(facts) => {
                let requires = facts.iter().map(|fact| self.value(fact)).collect();
                return Transition { requires, ..step };
            }
            Op::Assign(var, value) => match &self.units[var.index()] {
                unit if unit.is_zero() => return step,
                unit => self.value(value).scaled(&unit.recip()),
            },
            Op::Quotient(_, dividend, divisor) => {
                step.choices.push(Choice::Quotient {
                    dividend: self.value(dividend),
                    divisor: divisor.clone(),
                });
                choice
            }
            Op::Choose(var) | Op::Opaque(var, _) => {
                step.guard
                    .extend(self.program.variables[var.index()].range.facts(&choice));
                step.choices.push(if let Op::Choose(_) = op {
                    Choice::Free
                } else {
                    Choice::Opaque
                });
                choice
            }
            _ => return step,
        };
        step.updates
            .extend(op.written().map(|var| (self.places[var.index()], value)));
        if let Op::Opaque(_, facts) = op {
            let facts: Vec<_> = facts
                .iter()
                .map(|fact| step.after(&self.value(fact)))
                .collect();
            step.guard.extend(facts);
        }
        step
    }
}

fn ending() -> Box<Passed> {
    Box::new(Passed {
        procedure: ENDED,
        values: Vec::new(),
    })
}

/// Marks a step of a procedure that ends the run, if it is one.
fn mark_ending(step: &mut Transition) {
    if step.target == Location::EXIT && step.marks.returns.is_none() {
        (step.marks.returns, step.exact) = (Some(ending()), false);
    }
}

/// Drops the steps that pass on the end of the run, unless some procedure ends it.
fn drop_idle_endings(transitions: &mut Vec<Transition>) {
    let is_ending = |mark: &Option<Box<Passed>>| {
        mark.as_ref()
            .is_some_and(|passed| passed.procedure == ENDED)
    };
    let ends = |transition: &Transition| {
        is_ending(&transition.marks.returns) && !is_ending(&transition.marks.resumes)
    };
    if !transitions.iter().any(ends) {
        transitions.retain(|transition| !is_ending(&transition.marks.resumes));
    }
}
