//! The admitted inputs. A condition becomes a union of regions where it is affine and that union
//! stays small; otherwise it becomes a gate, which each system must pass before it starts.

use std::collections::{BTreeMap, BTreeSet};

use super::lower::{Expr, Job, Part};
use super::model::{Input, Model, model};
use crate::algebra::{Polynomial, Var};
use crate::frontend::Error;
use crate::system::{Bounds, Interval, Location, Site, System, Transition, normalize};

/// The most regions, and the most steps taken to list those of one condition.
const MAX_REGIONS: usize = 32;
const MAX_STEPS: usize = 4096;

/// The inputs of all versions, by name, and what is known of them.
pub struct Admission {
    /// Input `i` is variable `i` of the regions.
    pub inputs: Vec<Input>,
    index: BTreeMap<String, usize>,
    pub regions: Vec<Vec<Polynomial>>,
    pub gates: Vec<Model>,
    pub assumptions: BTreeSet<String>,
}

/// The guards of the ways through `system`, if they are few and affine and make no choice.
fn regions(system: &System) -> Option<Vec<Vec<Polynomial>>> {
    let mut pending = vec![(
        Location::START,
        Vec::new(),
        BTreeMap::<Var, Polynomial>::new(),
    )];
    let mut found = Vec::new();
    for _ in 0..MAX_STEPS {
        let Some((location, guard, values)) = pending.pop() else {
            found.reverse();
            return Some(found);
        };
        let now = |polynomial: &Polynomial| polynomial.substitute(|var| values.get(&var));
        for step in system
            .transitions
            .iter()
            .filter(|step| step.source == location)
        {
            if !step.choices.is_empty() || step.polynomials().any(|p| p.degree() > 1) {
                return None;
            }
            let mut after = values.clone();
            after.extend(step.updates.iter().map(|(var, value)| (*var, now(value))));
            let facts = normalize(guard.iter().cloned().chain(step.guard.iter().map(now)));
            pending.extend(facts.map(|facts| (step.target, facts, after)));
        }
        found.extend((location == Location::EXIT).then_some(guard));
    }
    None
}

impl Admission {
    pub fn new() -> Self {
        Self {
            inputs: Vec::new(),
            index: BTreeMap::new(),
            regions: vec![Vec::new()],
            gates: Vec::new(),
            assumptions: BTreeSet::new(),
        }
    }

    /// The common number of each of `inputs`. Two versions may give one input different types.
    pub fn register(&mut self, inputs: &[Input]) -> Vec<Var> {
        let mut places = Vec::new();
        for input in inputs {
            let index = *self
                .index
                .entry(input.name.clone())
                .or_insert(self.inputs.len());
            match self.inputs.get_mut(index) {
                None => self.inputs.push(input.clone()),
                Some(known) if known.range != input.range => {
                    known.range = known.range.meet(input.range);
                    self.assumptions.insert(format!(
                        "`{}` fits the type that each version gives it",
                        input.name
                    ));
                }
                Some(_) => {}
            }
            places.push(Var::new(index));
        }
        places
    }

    pub fn names(&self) -> Vec<String> {
        self.inputs.iter().map(|input| input.name.clone()).collect()
    }

    /// For each input by name, a range that holds its admitted values.
    pub fn ranges(&self) -> impl Fn(&str) -> Interval + Sync + use<> {
        let regions: Vec<Bounds> = self
            .regions
            .iter()
            .filter_map(|region| Bounds::default().given(region.iter()))
            .collect();
        let hull = |index| {
            regions
                .iter()
                .map(|bounds| bounds.get(Var::new(index)))
                .reduce(Interval::join)
        };
        let ranges = self
            .index
            .iter()
            .filter_map(|(name, &index)| Some((name.clone(), hull(index)?)));
        let ranges: BTreeMap<String, Interval> = ranges.collect();
        move |name| ranges.get(name).copied().unwrap_or(Interval::ALL)
    }

    /// Takes on as many of `conditions` as depend on the inputs alone, and gives those.
    pub fn admit<'u>(
        &mut self,
        job: &'u Job<'u>,
        conditions: &[&'u Expr],
        part: for<'a> fn(&'a [&'u Expr]) -> Part<'u, 'a>,
    ) -> Result<Vec<&'u Expr>, Error> {
        if conditions.is_empty() {
            return Ok(Vec::new());
        }
        let gate = model(job, part(conditions), &self.names(), |_| Interval::ALL)?;
        let is_exact = gate
            .system
            .transitions
            .iter()
            .all(|step: &Transition| step.exact);
        if is_exact && self.intersect(&gate) {
            self.assumptions.extend(gate.assumptions);
        } else if conditions.len() > 1 {
            let (first, second) = conditions.split_at(conditions.len() / 2);
            return Ok([
                self.admit(job, first, part)?,
                self.admit(job, second, part)?,
            ]
            .concat());
        } else if is_exact {
            self.gates.push(gate);
        } else {
            return Ok(Vec::new());
        }
        Ok(conditions.to_vec())
    }

    /// Restricts the regions to what `gate` lets pass, if they stay few.
    fn intersect(&mut self, gate: &Model) -> bool {
        let places = self.register(&gate.inputs);
        let Some(own) = regions(&gate.system).filter(|own| own.len() <= MAX_REGIONS) else {
            return false;
        };
        if own
            .iter()
            .flatten()
            .flat_map(Polynomial::vars)
            .any(|var| var.index() >= places.len())
        {
            return false;
        }
        let mut both = Vec::new();
        for (region, other) in itertools::iproduct!(&self.regions, &own) {
            let renamed = other
                .iter()
                .map(|fact| fact.rename(|var| places[var.index()]));
            both.extend(normalize(region.iter().cloned().chain(renamed)));
        }
        both.sort();
        both.dedup();
        let fits = both.len() <= MAX_REGIONS;
        if fits {
            self.regions = both;
        }
        fits
    }
}

/// `gate` and then `system`. Both have the same first `inputs` variables.
pub fn guard_with(mut gate: System, mut system: System, inputs: usize) -> System {
    let (own, variables) = (
        system.variables.len(),
        [&system.variables[..], &gate.variables[inputs..]].concat(),
    );
    gate.renumber(variables.clone(), |var| {
        if var.index() < inputs {
            var
        } else {
            Var::new(var.index() - inputs + own)
        }
    });
    system.renumber(variables, |var| var);
    // The gate's exit becomes the old start, and the gate's other locations follow it.
    let passed = system.locations.len();
    let start = system.locations[Location::START.0].clone();
    system
        .locations
        .extend(gate.locations[1..].iter().map(|_| Site {
            name: "join".into(),
            ..start.clone()
        }));
    for step in system
        .transitions
        .iter_mut()
        .filter(|step| step.source == Location::START)
    {
        step.source = Location(passed);
    }
    let moved = |location: Location| {
        if location == Location::START {
            location
        } else {
            Location(passed + location.0 - 1)
        }
    };
    system
        .transitions
        .extend(gate.transitions.into_iter().map(|step| Transition {
            source: moved(step.source),
            target: moved(step.target),
            span: start.span.clone(),
            ..step
        }));
    system
}
