//! The C front end: `read` parses, `lower` makes a flat program of the entry function, `memory`
//! turns its pointers into integers, `slice` finds what matters and `emit` writes the system.
//! `model` runs those steps for one version, and `problem` puts the versions together.

mod address;
mod admission;
mod code;
mod effect;
mod emit;
mod hazards;
mod layout;
mod lower;
mod memory;
mod model;
mod notes;
mod overlap;
mod price;
mod problem;
mod read;
mod shared;
mod side_conditions;
mod slice;
mod types;

use std::collections::BTreeSet;
use std::ops::Range;

use itertools::Itertools;

pub use lower::{Counted, Variant};
pub use notes::{Notes, conditions};
pub use read::{Flags, Function, Ticks, Unit};

use self::lower::{Job, Outline};
use self::problem::problem;
use super::{Error, Translation};
use crate::certificate::{CostModel, Setting, Sharing};
use crate::runtime::Deadline;
use crate::runtime::threads::{self, Stack};
use crate::system::SharedModel;

/// Entry functions with this many tokens are translated at the same time. A shorter one is done
/// before a thread would start, and two longer ones would take too much memory.
const LONG: Range<usize> = 400..50_000;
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

/// How many threads should translate `function`.
fn workers(units: &[&Unit], function: &str) -> usize {
    let is_long = |unit: &&Unit| {
        unit.definition(function)
            .is_some_and(|item| LONG.contains(&item.range.len()))
    };
    if units.iter().all(is_long) { 2 } else { 1 }
}

/// A job for each of `units`.
fn jobs<'u>(
    units: &[&'u Unit],
    request: &'u Setting,
    variant: &'u Variant,
    deadline: Deadline,
) -> Result<Vec<Job<'u>>, Error> {
    let function = request
        .function
        .as_deref()
        .map_or_else(|| default_entry(units), Ok)?;
    let outlines = threads::map(units, workers(units, function), Stack::Deep, |&unit| {
        outline(unit, function)
    });
    let outlines: Vec<_> = outlines.into_iter().collect::<Result<_, _>>()?;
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
        None if units
            .iter()
            .any(|unit| unit.has_ticks(function, variant.ticks)) =>
        {
            CostModel::Ticks
        }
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
            variant,
            prices: price::prices(&request.prices, unit, deadline)?,
            deadline,
        });
    }
    Ok(jobs)
}

pub(super) fn translate(
    units: &[&Unit],
    request: &Setting,
    variant: &Variant,
    deadline: Deadline,
) -> Result<Translation, Error> {
    let jobs = jobs(units, request, variant, deadline)?;
    let (function, mut notes) = (jobs[0].function, Notes::default());
    let names = Vec::from_iter(jobs.iter().flat_map(|job| job.outline.parameter_names()));
    let (problem, assumptions) = problem(
        &jobs,
        &request.assume,
        &names,
        workers(units, function),
        &mut notes,
    )?;
    let setting = Setting {
        function: Some(function.into()),
        cost: Some(jobs[0].model),
        assumptions: std::iter::once(NO_OVERFLOW.into())
            .chain(assumptions)
            .collect(),
        sharing: None,
        ..request.clone()
    };
    Ok(Translation {
        problem,
        setting,
        notes,
    })
}

/// The shared model of two `units`, over the inputs of their `translation`.
pub(super) fn share(
    units: &[&Unit],
    translation: &Translation,
    variant: &Variant,
    sharing: Sharing,
    deadline: Deadline,
) -> Result<SharedModel, Error> {
    let jobs = jobs(units, &translation.setting, variant, deadline)?;
    let [old, new] = &jobs[..] else {
        return Err(Error::Sources(jobs.len()));
    };
    let (model, assumptions) = shared::model([old, new], &translation.problem.inputs, sharing)?;
    Ok(SharedModel {
        model,
        sharing,
        assumptions: assumptions.into_iter().collect(),
    })
}
