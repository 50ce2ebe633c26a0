//! The admitted inputs. A condition becomes a union of regions where it is affine and that union
//! stays small; otherwise it becomes a gate, which each system must pass before it starts.

use std::collections::{BTreeMap, BTreeSet};

use super::assumptions::as_assumption;
use super::lower::{Expr, Fragment, Job};
use super::model::{Input, Model, model};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::Error;
use crate::system::{Bounds, Location, Site, Span, System, Transition, normalize};

/// The most regions, and the most steps taken to list those of one condition.
const MAX_REGIONS: usize = 32;
const MAX_STEPS: usize = 4096;

/// The inputs of all versions, by name, and what is known of them.
#[derive(Clone)]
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

/// Whether two gates test the same, wherever they are written.
fn are_alike(left: &Model, right: &Model) -> bool {
    let steps = |gate: &Model| {
        let placeless = |step: &Transition| Transition {
            span: Span::default(),
            ..step.clone()
        };
        Vec::from_iter(gate.system.transitions.iter().map(placeless))
    };
    left.system.variables == right.system.variables && steps(left) == steps(right)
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
            if let Some(known) = self.inputs.get_mut(index) {
                known.real_range = known.real_range.meet(input.real_range);
            }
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

    /// Takes on as many of `conditions` as depend on the inputs alone, and gives those. `spell`
    /// gives the text of one.
    pub fn admit<'u>(
        &mut self,
        job: &'u Job<'u>,
        conditions: &[&'u Expr],
        part: for<'a> fn(&'a [&'u Expr]) -> Fragment<'u, 'a>,
        spell: &impl Fn(&Expr) -> String,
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
                self.admit(job, first, part, spell)?,
                self.admit(job, second, part, spell)?,
            ]
            .concat());
        } else if is_exact {
            self.assumptions
                .insert(as_assumption(&spell(conditions[0])));
            self.gates.push(gate);
        } else {
            return Ok(Vec::new());
        }
        Ok(conditions.to_vec())
    }

    /// Takes on the leading `assume`s of `job` that depend on the inputs alone, and gives those.
    pub fn admit_leading<'u>(&mut self, job: &'u Job<'u>) -> Result<Vec<&'u Expr>, Error> {
        let conditions = job.outline.leading_conditions();
        let spell = |condition: &Expr| job.outline.spelling(job.unit, condition);
        self.admit(job, &conditions, |kept| Fragment::Leading(kept), &spell)
    }

    /// Whether the leading `assume`s of `second` may exclude an input that those of `first` admit.
    pub fn is_narrowed<'u>(&self, first: &'u Job<'u>, second: &'u Job<'u>) -> Result<bool, Error> {
        let mut before = self.clone();
        before.admit_leading(first)?;
        let mut after = before.clone();
        after.admit_leading(second)?;

        let keeps_regions = before
            .regions
            .iter()
            .all(|region| after.regions.contains(region));
        let is_known = |gate| before.gates.iter().any(|known| are_alike(known, gate));
        Ok(!keeps_regions || !after.gates.iter().all(is_known))
    }

    /// Whether some admitted region has an input within its type, as far as intervals tell.
    pub fn fits_types(&self) -> bool {
        let mut types = Bounds::default();
        for (index, input) in self.inputs.iter().enumerate() {
            types.restrict(Var::new(index), input.real_range);
        }
        let mut regions = self.regions.iter();
        regions.any(|region| types.clone().given(region.iter()).is_some())
    }

    /// Restricts the regions to what `gate` lets pass, if they stay few.
    fn intersect(&mut self, gate: &Model) -> bool {
        let places = self.register(&gate.inputs);
        let Some(passing) = regions(&gate.system).filter(|passing| passing.len() <= MAX_REGIONS)
        else {
            return false;
        };
        if passing
            .iter()
            .flatten()
            .flat_map(Polynomial::vars)
            .any(|var| var.index() >= places.len())
        {
            return false;
        }
        let mut both = Vec::new();
        for (region, other) in itertools::iproduct!(&self.regions, &passing) {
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
    let count = system.variables.len();
    let variables = [&system.variables[..], &gate.variables[inputs..]].concat();
    gate.renumber(variables.clone(), |var| {
        if var.index() < inputs {
            var
        } else {
            Var::new(var.index() - inputs + count)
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
