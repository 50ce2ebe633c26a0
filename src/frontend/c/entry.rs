//! Finds the entry function, and matches its parameters between the versions.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::lower::Outline;
use super::read::Unit;
use crate::frontend::Error;

/// The functions of `unit` that no other there calls, or else all. `tick` and `assume` are left out.
fn uncalled(unit: &Unit) -> Vec<&str> {
    let is_candidate = |name: &&str| !matches!(*name, "tick" | "assume" | "__VERIFIER_assume");
    let called = unit.called();
    let all = unit.function_names().filter(is_candidate).collect_vec();
    let uncalled = Vec::from_iter(all.iter().copied().filter(|name| !called.contains(name)));
    if uncalled.is_empty() { all } else { uncalled }
}

/// The function that no other calls, in every version.
pub fn default_entry<'u>(units: &[&'u Unit]) -> Result<&'u str, Error> {
    let lists = units.iter().map(|&unit| uncalled(unit)).collect_vec();
    let all = lists.iter().flatten().copied().unique().collect_vec();
    let sets = lists.iter().map(BTreeSet::from_iter).collect_vec();
    let is_common = |name: &&str| sets.iter().all(|set| set.contains(name));
    let common = all.iter().copied().filter(is_common).collect_vec();

    let candidates = if common.is_empty() { all } else { common };
    if let [only] = candidates[..] {
        return Ok(only);
    }
    let syntax_error = units.iter().find_map(|unit| unit.first_syntax_error());
    Err(syntax_error.unwrap_or_else(|| Error::NoEntry {
        file: units.iter().map(|unit| unit.name()).unique().join(" and "),
        candidates: candidates.into_iter().map(String::from).collect(),
    }))
}

pub fn outline<'u>(unit: &'u Unit, function: &str) -> Result<Outline<'u>, Error> {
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

/// For each of `parameters`, its names, oldest first. A parameter that `old` and `new` call
/// differently is matched by position, unless the other version uses either name.
pub fn match_parameters<'u>(
    parameters: &[&'u str],
    old: &[&'u str],
    new: &[&'u str],
) -> Vec<Vec<&'u str>> {
    let is_renamed =
        |(a, b): &(&&str, &&str)| !a.is_empty() && !new.contains(a) && !old.contains(b);
    let names = |(index, &name)| match old.get(index).zip(new.get(index)).filter(is_renamed) {
        Some((&a, &b)) => vec![a, b],
        None => vec![name],
    };
    parameters.iter().enumerate().map(names).collect()
}
