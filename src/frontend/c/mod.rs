//! The C front end: `read` parses, `lower` makes a flat program of the entry function, `memory`
//! turns its pointers into integers, `slice` finds what matters and `model` writes the system.
//! This file does that for each version, over one list of inputs.

mod admission;
mod code;
mod hazards;
mod lower;
mod memory;
mod model;
mod price;
mod read;
mod slice;
mod types;

use std::collections::BTreeSet;

use itertools::Itertools;

pub use read::{Function, Unit, database_flags};

use self::admission::{Admission, guard_with};
use self::lower::{Job, Outline, Part, conjuncts, option_expression};
use self::model::{Model, explain, model};
use self::read::Parsed;
use super::{Error, Translation};
use crate::algebra::{Polynomial, Var};
use crate::certificate::{CostModel, Setting};
use crate::deadline::Deadline;
use crate::system::{Interval, Knowledge, Problem, System, normalize, simplify_knowing};

const NO_OVERFLOW: &str = "signed arithmetic does not overflow";

/// The function that no other calls, in every version.
fn default_entry<'u>(units: &[&'u Unit]) -> Result<&'u str, Error> {
    let is_own = |name: &&str| !matches!(*name, "tick" | "assume" | "__VERIFIER_assume");
    let uncalled = |unit: &&'u Unit| {
        let (called, all) = (
            unit.called(),
            unit.function_names().filter(is_own).collect_vec(),
        );
        let uncalled = all
            .iter()
            .copied()
            .filter(|name| !called.contains(name))
            .collect_vec();
        if uncalled.is_empty() { all } else { uncalled }
    };
    let lists = units.iter().map(uncalled).collect_vec();
    let all = lists.iter().flatten().copied().unique().collect_vec();
    let sets = lists
        .iter()
        .map(|list| list.iter().copied().collect::<BTreeSet<_>>())
        .collect_vec();
    let common = all
        .iter()
        .copied()
        .filter(|name| sets.iter().all(|set| set.contains(name)))
        .collect_vec();
    match (&common[..], &all[..]) {
        (&[only], _) | ([], &[only]) => Ok(only),
        _ => Err(units
            .iter()
            .find_map(|unit| unit.first_syntax_error())
            .unwrap_or_else(|| Error::NoEntry {
                file: units.iter().map(|unit| unit.name()).unique().join(" and "),
                candidates: if common.is_empty() { &all } else { &common }
                    .iter()
                    .map(|&name| name.into())
                    .collect(),
            })),
    }
}

fn outline<'u>(unit: &'u Unit, function: &str) -> Result<Outline<'u>, Error> {
    match unit.definition(function) {
        Some(item) => Outline::new(unit, item),
        None => Err(unit
            .first_syntax_error()
            .unwrap_or_else(|| Error::NoSuchFunction {
                file: unit.name().into(),
                name: function.into(),
                defined: unit.function_names().map(String::from).collect(),
            })),
    }
}

/// For each parameter of `own`, its names, oldest first. A parameter that `old` and `new` call
/// differently is matched by position, unless the other version uses either name.
fn match_parameters<'u>(own: &[&'u str], old: &[&'u str], new: &[&'u str]) -> Vec<Vec<&'u str>> {
    let is_renamed =
        |(a, b): &(&&str, &&str)| !a.is_empty() && !new.contains(a) && !old.contains(b);
    let names = |(index, &name)| match old.get(index).zip(new.get(index)).filter(is_renamed) {
        Some((&a, &b)) => vec![a, b],
        None => vec![name],
    };
    own.iter().enumerate().map(names).collect()
}

pub(super) fn translate(
    units: &[&Unit],
    request: &Setting,
    deadline: Deadline,
) -> Result<Translation, Error> {
    let function = request
        .function
        .as_deref()
        .map_or_else(|| default_entry(units), Ok)?;
    let outlines: Vec<_> = units
        .iter()
        .map(|unit| outline(unit, function))
        .try_collect()?;
    let cost = match request.cost {
        Some(CostModel::Rules) => {
            let message = "this cost model is for .koat systems".into();
            return Err(Error::Option {
                option: "--cost",
                text: "rules".into(),
                message,
            });
        }
        Some(cost) => cost,
        None if units.iter().any(|unit| unit.has_ticks(function)) => CostModel::Ticks,
        None => CostModel::Loops,
    };
    let names = outlines.iter().map(Outline::parameter_names).collect_vec();
    let mut jobs = Vec::new();
    for ((&unit, outline), own) in units.iter().zip(outlines).zip(&names) {
        jobs.push(Job {
            unit,
            function,
            outline,
            parameters: match_parameters(own, &names[0], &names[names.len() - 1]),
            model: cost,
            prices: price::prices(&request.prices, unit, deadline)?,
            deadline,
        });
    }
    let (problem, assumptions) = problem(&jobs, &request.assume, &names.concat())?;
    let setting = Setting {
        function: Some(function.into()),
        cost: Some(cost),
        assumptions: std::iter::once(NO_OVERFLOW.into())
            .chain(assumptions)
            .collect(),
        ..request.clone()
    };
    Ok(Translation { problem, setting })
}

/// Admits the inputs that pass `text`, as the first version that understands it reads it.
fn admit_option(
    admission: &mut Admission,
    jobs: &[Job],
    text: &str,
    parameters: &[&str],
) -> Result<(), Error> {
    let wrong = |message| Error::Option {
        option: "--assume",
        text: text.into(),
        message,
    };
    let mut attempt = |job: &Job| {
        let parsed: Parsed =
            job.unit
                .parse_option(("--assume", text), text, parameters, job.deadline)?;
        let conditions = option_expression(&parsed)
            .map(conjuncts)
            .unwrap_or_default();
        match admission.admit(job, &conditions, |conditions| Part::Given(conditions)) {
            Ok(admitted) if admitted.len() == conditions.len() => Ok(()),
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

fn problem<'u>(
    jobs: &'u [Job<'u>],
    given: &[String],
    parameters: &[&str],
) -> Result<(Problem, BTreeSet<String>), Error> {
    let mut admission = Admission::new();
    let mut admitted = Vec::new();
    for job in jobs {
        admitted.push(
            admission.admit(job, &job.outline.leading_conditions(), |conditions| {
                Part::Leading(conditions)
            })?,
        );
    }
    for text in given {
        admit_option(&mut admission, jobs, text, parameters)?;
    }
    let (named, ranges) = (admission.names(), admission.ranges());
    let mut models = Vec::new();
    for (job, admitted) in jobs.iter().zip(&admitted) {
        models.push(model(job, Part::Body(admitted), &named, &ranges)?);
    }
    models.append(&mut admission.gates);

    // The parameters come first, then the other inputs that are named or used.
    let places = models
        .iter()
        .map(|model| admission.register(&model.inputs))
        .collect_vec();
    let mut wanted = (0..admission.inputs.len())
        .map(|index| index < named.len())
        .collect_vec();
    for (model, places) in models.iter().zip(&places) {
        for (place, used) in places.iter().zip(model.system.used_variables()) {
            wanted[place.index()] |= used;
        }
    }
    let parameters = jobs
        .iter()
        .flat_map(|job| &job.parameters)
        .map(|names| names[0])
        .collect_vec();
    let rank = |&index: &usize| {
        parameters
            .iter()
            .position(|name| *name == admission.inputs[index].name)
    };
    let order = (0..wanted.len()).filter(|index| wanted[*index] || rank(index).is_some());
    let order = order
        .sorted_by_cached_key(|index| rank(index).unwrap_or(usize::MAX))
        .collect_vec();
    let mut final_place = vec![Var(0); wanted.len()];
    for (place, &index) in order.iter().enumerate() {
        final_place[index] = Var::new(place);
    }
    let inputs = order
        .iter()
        .map(|&index| admission.inputs[index].name.clone())
        .collect_vec();

    let mut assumptions = admission.assumptions;
    let mut systems = Vec::new();
    for (
        Model {
            mut system,
            assumptions: own,
            ..
        },
        places,
    ) in models.into_iter().zip(&places)
    {
        let variables = [&inputs[..], &system.variables[places.len()..]].concat();
        let local = |var: Var| Var::new(var.index() - places.len() + inputs.len());
        system.renumber(variables, |var| {
            places
                .get(var.index())
                .map_or_else(|| local(var), |place| final_place[place.index()])
        });
        system.disambiguate();
        systems.push(system);
        assumptions.extend(own);
    }
    let gates = systems.split_off(jobs.len());
    let guarded = systems
        .into_iter()
        .zip(jobs)
        .map(|(system, job)| behind(&gates, system, inputs.len(), job));
    let systems = guarded.try_collect()?;

    let type_facts = order
        .iter()
        .flat_map(|&index| {
            admission.inputs[index]
                .range
                .facts(&final_place[index].into())
        })
        .collect_vec();
    let affine =
        |facts: &[Polynomial]| facts.iter().filter_map(Polynomial::as_affine).collect_vec();
    let admitted = admission.regions.iter().filter_map(|region| {
        let own = region
            .iter()
            .map(|fact| fact.rename(|var| final_place[var.index()]));
        let own = normalize(own.chain(type_facts.iter().cloned()))?
            .into_iter()
            .filter(|fact| !type_facts.contains(fact));
        Some(affine(&own.chain(type_facts.iter().cloned()).collect_vec()))
    });
    let problem = Problem {
        admitted: admitted.collect(),
        type_facts: affine(&type_facts),
        inputs,
        systems,
    };
    Ok((problem, assumptions))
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
