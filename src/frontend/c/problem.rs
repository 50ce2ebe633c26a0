//! Puts the versions' systems over one list of inputs: the parameters, and then the parts of memory
//! that a condition names or a system uses.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::admission::{Admission, guard_with};
use super::lower::{
    Expr, Fragment, Job, chained_comparison, conjuncts, is_chained_comparison, option_expression,
    quantity_identifier,
};
use super::model::{Input, Model, anything, explain, model};
use super::notes::{Notes, changed_initialisers};
use super::overlap;
use super::read::Parsed;
use crate::algebra::{Affine, Interval, Polynomial, Var};
use crate::frontend::{Error, Limit};
use crate::runtime::threads::{self, Stack};
use crate::system::{
    Knowledge, Location, Problem, Quantity, System, Transition, Versions, normalize,
    simplify_knowing,
};

/// The size, with all calls inlined, up to which each of two paired versions gets a system.
pub const MOST_TOKENS: usize = 200_000;

/// The problem for the inputs that pass the `given` conditions, and the assumptions that it rests on.
pub fn problem<'u>(
    jobs: &'u [Job<'u>],
    given: &[String],
    parameters: &[&str],
    workers: usize,
    notes: &mut Notes,
) -> Result<(Problem, BTreeSet<String>), Error> {
    let mut admission = Admission::new();
    for text in given {
        admit_option(&mut admission, jobs, text, parameters, notes)?;
    }
    let named_by_options = admission.inputs.len();
    notes.narrowings = narrowings(&admission, jobs)?;
    let admitted: Vec<_> = jobs
        .iter()
        .map(|job| admission.admit_leading(job))
        .try_collect()?;

    let (named, ranges) = (admission.names(), admission.ranges());
    let versions = jobs.iter().zip(&admitted);
    let models = threads::map(versions, workers, Stack::Deep, |(job, admitted)| {
        body_model(job, admitted, &named, &ranges)
    });
    let mut models: Vec<_> = models.into_iter().try_collect()?;
    notes.obstacle = models.iter().find_map(|model| model.obstacle.clone());
    notes.is_large = jobs.iter().any(|job| check_size(job).is_err());
    notes.observe(
        jobs,
        &Vec::from_iter(models.iter().map(|model| &model.remarks)),
    );
    let overlaps = models.iter().map(overlap::within_an_object).collect_vec();
    let used_pointers = BTreeSet::from_iter(
        models
            .iter()
            .flat_map(|model| model.untested.iter().cloned()),
    );
    models.append(&mut admission.gates);

    let places = models
        .iter()
        .map(|model| admission.register(&model.inputs))
        .collect_vec();
    let wanted = wanted(&admission, named_by_options, &models, &places);
    let inputs = Inputs::new(&admission, jobs, &wanted);
    let (admitted, type_facts) = inputs.facts(&admission);

    let (mut assumptions, mut systems) = (admission.assumptions.clone(), Vec::new());
    for (mut model, places) in models.into_iter().zip(&places) {
        assumptions.append(&mut model.assumptions);
        systems.push(inputs.adopt(model, places));
    }
    let gates = systems.split_off(jobs.len());
    let guarded = systems
        .into_iter()
        .zip(jobs)
        .map(|(system, job)| behind(&gates, system, inputs.names.len(), job));
    let mut systems: Vec<System> = guarded.try_collect()?;
    if !jobs[0].variant.named.is_empty() {
        systems.iter_mut().for_each(System::bar_witnesses);
    } else if !jobs[0].variant.without_side_conditions {
        for (system, overlaps) in systems.iter_mut().zip(overlaps) {
            inputs.require_real(&admission, system, overlaps, &used_pointers);
        }
    }
    notes.initial_values = changed_initialisers(jobs, &inputs.names);
    let problem = Problem {
        systems: Versions::from_list(systems).ok_or(Error::Sources(jobs.len()))?,
        inputs: inputs.names,
        admitted,
        type_facts,
    };
    Ok((problem, assumptions))
}

/// The model of a body without its `admitted` conditions. A version that is paired can do with one that allows anything.
fn body_model<'u>(
    job: &'u Job<'u>,
    admitted: &[&'u Expr],
    named: &[String],
    ranges: impl Fn(&str) -> Interval,
) -> Result<Model, Error> {
    match check_size(job).and_then(|()| model(job, Fragment::Body(admitted), named, ranges)) {
        Err(cause) if job.variant.is_paired && cause.is_unknown() && !job.deadline.passed() => {
            anything(job, &cause)
        }
        outcome => outcome,
    }
}

/// Fails if inlining all that the function calls would take long, and pairing the versions can do without.
fn check_size(job: &Job) -> Result<(), Error> {
    let variant = job.variant;
    let is_large = job.node().size > variant.most_tokens.unwrap_or(MOST_TOKENS);
    if variant.is_paired && (variant.without_systems || is_large) {
        return Err(job.past(Limit::Inlining));
    }
    Ok(())
}

/// Says which version's leading `assume`s keep inputs of the other out of the comparison.
fn narrowings<'u>(given: &Admission, jobs: &'u [Job<'u>]) -> Result<Vec<String>, Error> {
    let [old, new] = jobs else {
        return Ok(Vec::new());
    };
    let mut found = Vec::new();
    for (first, second, version) in [(old, new, "new"), (new, old, "old")] {
        if !second.outline.leading_conditions().is_empty() && given.is_narrowed(first, second)? {
            found.push(format!(
                "the {version} version's assume() admits fewer inputs, and only those are compared"
            ));
        }
    }
    Ok(found)
}

/// The inputs that an option names, that a region limits, or that one of `models` uses.
fn wanted(
    admission: &Admission,
    named: usize,
    models: &[Model],
    places: &[Vec<Var>],
) -> BTreeSet<Var> {
    let mut wanted: BTreeSet<Var> = (0..named).map(Var::new).collect();
    let is_quantity = |input: &Input| Quantity::of_input(&input.name).is_some();
    wanted.extend(admission.inputs.iter().positions(is_quantity).map(Var::new));
    let facts = admission.regions.iter().flatten();
    wanted.extend(facts.flat_map(Polynomial::vars));
    for (model, places) in models.iter().zip(places) {
        let used = places.iter().zip(model.system.used_variables());
        wanted.extend(used.filter_map(|(&place, used)| used.then_some(place)));
    }
    wanted
}

/// The inputs that the problem keeps.
struct Inputs {
    names: Vec<String>,
    /// The admission's number of each, and the other way round.
    order: Vec<usize>,
    places: Vec<Var>,
}

impl Inputs {
    fn new(admission: &Admission, jobs: &[Job], wanted: &BTreeSet<Var>) -> Self {
        let all = &admission.inputs;
        let parameters = jobs
            .iter()
            .flat_map(|job| &job.parameters)
            .map(|names| names[0])
            .collect_vec();
        let rank = |&index: &usize| parameters.iter().position(|name| *name == all[index].name);
        let order = (0..all.len())
            .filter(|index| wanted.contains(&Var::new(*index)) || rank(index).is_some());
        let order = order
            .sorted_by_cached_key(|index| rank(index).unwrap_or(usize::MAX))
            .collect_vec();
        let mut places = vec![Var(0); all.len()];
        for (place, &index) in order.iter().enumerate() {
            places[index] = Var::new(place);
        }
        let names = order.iter().map(|&index| all[index].name.clone()).collect();
        Self {
            names,
            order,
            places,
        }
    }

    /// The admitted regions, and the facts of each that the types give.
    fn facts(&self, admission: &Admission) -> (Vec<Vec<Affine>>, Vec<Affine>) {
        let of_type = |&index: &usize| {
            admission.inputs[index]
                .range
                .facts(&self.places[index].into())
        };
        let type_facts = self.order.iter().flat_map(of_type).collect_vec();
        let affine =
            |facts: &[Polynomial]| facts.iter().filter_map(Polynomial::as_affine).collect();

        let place_region = |region: &Vec<Polynomial>| {
            let renamed = region
                .iter()
                .map(|fact| fact.rename(|var| self.places[var.index()]));
            let mut facts = normalize(renamed.chain(type_facts.iter().cloned()))?;
            facts.retain(|fact| !type_facts.contains(fact));
            facts.extend_from_slice(&type_facts);
            Some(affine(&facts))
        };
        let regions = match admission.fits_types() {
            true => admission.regions.iter().filter_map(place_region).collect(),
            false => Vec::new(),
        };
        (regions, affine(&type_facts))
    }

    /// Keeps the witnesses of `system` to inputs that a real call can have. It has none if it
    /// `overlaps` two inputs in one object.
    fn require_real(
        &self,
        admission: &Admission,
        system: &mut System,
        overlaps: bool,
        used_pointers: &BTreeSet<String>,
    ) {
        let inputs = self.order.iter().map(|&index| &admission.inputs[index]);
        let chains = overlap::chain_conditions(&self.names, used_pointers);
        if overlaps || overlap::within_an_array(inputs.clone()) || chains.is_none() {
            system.bar_witnesses();
        }

        let admitted = admission.ranges();
        let mut facts = chains.unwrap_or_default();
        for (place, input) in inputs.enumerate() {
            let known = input.range.meet(admitted(&input.name));
            let all = input.real_range.facts(&Var::new(place).into());
            facts.extend(all.filter(|fact| Interval::of(fact, |_| known).low < Some(0)));
        }
        system.require_at_start(&facts);
    }

    /// The system of `model`, whose own inputs have the `numbers` in the admission.
    fn adopt(&self, model: Model, numbers: &[Var]) -> System {
        let mut system = model.system;
        let variables = [&self.names[..], &system.variables[numbers.len()..]].concat();
        system.renumber(variables, |var| match numbers.get(var.index()) {
            Some(number) => self.places[number.index()],
            None => Var::new(var.index() - numbers.len() + self.names.len()),
        });
        system.disambiguate();
        // The other version tests these pointers. This one may crash on a null one.
        let flags = self
            .names
            .iter()
            .positions(|name| model.untested.contains(name));
        let set = flags.map(|flag| Polynomial::from(Var::new(flag)).plus(-1));
        if let Some(all_set) = set.reduce(|sum, flag| &sum + &flag) {
            let cases = |step: Transition| match step.source == Location::START && step.exact {
                true => [(all_set.clone(), true), (all_set.complement(), false)]
                    .map(|(fact, exact)| Transition {
                        guard: [&step.guard[..], &[fact]].concat(),
                        exact,
                        ..step.clone()
                    })
                    .to_vec(),
                false => vec![step],
            };
            system.transitions = system.transitions.into_iter().flat_map(cases).collect();
        }
        system
    }
}

/// Admits the inputs that pass `text`, as the first version that understands it reads it.
fn admit_option(
    admission: &mut Admission,
    jobs: &[Job],
    text: &str,
    parameters: &[&str],
    notes: &mut Notes,
) -> Result<(), Error> {
    let wrong = |message| Error::Option {
        option: "--assume",
        text: text.into(),
        message,
    };
    let named = &jobs[0].variant.named;
    let code = Quantity::respell(text, |quantity| {
        quantity_identifier(named.iter().take_while(|other| *other != quantity).count())
    });
    let identifiers = Vec::from_iter((0..named.len()).map(quantity_identifier));
    let names = Vec::from_iter(
        parameters
            .iter()
            .copied()
            .chain(identifiers.iter().map(String::as_str)),
    );
    let mut attempt = |job: &Job| {
        let parsed: Parsed =
            job.unit
                .parse_option(("--assume", text), &code, &names, job.deadline)?;
        let conditions = option_expression(&parsed)
            .map(conjuncts)
            .unwrap_or_default();
        let spell = |_: &Expr| text.trim().into();
        match admission.admit(job, &conditions, |given| Fragment::Given(given), &spell) {
            Ok(admitted) if admitted.len() == conditions.len() => {
                if conditions.iter().any(|one| is_chained_comparison(one)) {
                    notes.warnings.push(chained_comparison(&format!("--assume '{text}'")));
                }
                Ok(())
            }
            Ok(_) => Err(wrong("it depends on a value that is not an input, such as a float or the contents of an array".into())),
            Err(Error::Syntax { message, .. }) => {
                let known = parameters.iter().filter(|name| !name.is_empty()).unique().join(", ");
                Err(wrong(format!("{message}; the function is {}({known})", job.function)))
            }
            Err(other) => Err(other),
        }
    };
    let first = attempt(&jobs[0]);
    match (first, jobs.get(1)) {
        (Err(error @ Error::Option { .. }), Some(other)) => attempt(other).map_err(|_| error),
        (first, _) => first,
    }
}

/// `system`, entered through each of `gates`.
fn behind(gates: &[System], system: System, inputs: usize, job: &Job) -> Result<System, Error> {
    if gates.is_empty() {
        return Ok(system);
    }
    let system = gates.iter().fold(system, |system, gate| {
        guard_with(gate.clone(), system, inputs)
    });
    let knowledge = Knowledge {
        inputs: vec![Interval::ALL; inputs],
        ranges: vec![Interval::ALL; system.variables.len()],
    };
    simplify_knowing(system, &knowledge, job.deadline).map_err(|stopped| explain(job, stopped))
}
