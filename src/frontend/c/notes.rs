//! What a translation notices that its systems do not show.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::lower::Job;
use super::named_input::NamedInput;
use super::remarks::Remarks;
use crate::certificate::CostModel;
use crate::system::Span;

/// What a reader of the answer should know besides the assumptions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notes {
    /// Why a version's system allows anything, if one does.
    pub obstacle: Option<String>,
    /// Whether that is only for its size.
    pub is_large: bool,
    /// Whether a version was not read to its end, so that the lists here may be short.
    pub is_partial: bool,
    /// Whether a version reads through a pointer, or calls what is not followed.
    pub meets_data: bool,
    /// Signs that the question is not the one that was meant.
    pub warnings: Vec<String>,
    /// The prices that no call pays, as they were written.
    pub unused_prices: Vec<String>,
    /// How a version leaves inputs out of the comparison.
    pub narrowings: Vec<String>,
    /// The same for an `assume` that does not lead the new version.
    pub blocked_runs: Vec<String>,
    /// The variables among the inputs whose initialisers differ between the versions.
    pub initial_values: Vec<String>,
    /// For each version, the undefined functions that it calls without a price, and where first.
    pub unknown_calls: Vec<BTreeMap<String, Span>>,
}

impl Notes {
    /// Takes in the `remarks` on each of the `jobs`, in place of earlier ones.
    pub(super) fn observe(&mut self, jobs: &[Job], remarks: &[&Remarks]) {
        let remarks = || remarks.iter();
        self.meets_data = remarks().any(|remarks| remarks.meets_data);
        self.is_partial = remarks().any(|remarks| remarks.is_partial);
        for warning in remarks().flat_map(|remarks| &remarks.warnings) {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
        if jobs[0].model == CostModel::Ticks {
            let pays = Vec::from_iter(remarks().map(|remarks| remarks.pays));
            self.warnings.extend(nothing_pays(&pays));
        }

        let is_used =
            |function: &String| remarks().any(|remarks| remarks.priced.contains(function));
        let unused = jobs[0]
            .prices
            .iter()
            .filter(|price| !is_used(&price.function) && !self.is_partial);
        self.unused_prices = unused.map(|price| price.text.clone()).collect();

        let last = remarks()
            .next_back()
            .into_iter()
            .flat_map(|last| &last.assumes);
        self.blocked_runs = Vec::from_iter(last.map(|Span { file, line }| {
            format!("runs that fail the assume() at {file}:{line} do not count")
        }));
        self.unknown_calls = remarks()
            .map(|remarks| remarks.unknown_calls.clone())
            .collect();
    }
}

/// The lasting variables that `inputs` are or lie in, and that the versions initialise differently.
pub(super) fn changed_initialisers(jobs: &[Job], inputs: &[String]) -> Vec<String> {
    let [old, new] = jobs else {
        return Vec::new();
    };
    let is_parameter = |name: &str| new.parameters.iter().any(|names| names[0] == name);
    let is_changed = |name: &&str| {
        let [old, new] = [old, new].map(|job| initial_value(job, name));
        !is_parameter(name) && old.zip(new).is_some_and(|(old, new)| old != new)
    };
    let paths = inputs
        .iter()
        .flat_map(|input| NamedInput::named(input).paths());
    let variables = paths.map(variable_in).unique();
    variables.filter(is_changed).map(String::from).collect()
}

/// A hash of the initialiser of the variable `name`, which another file may define.
fn initial_value(job: &Job, name: &str) -> Option<u64> {
    let exporter = job
        .linked()
        .exporter(name)
        .filter(|_| !job.unit.is_private(name));
    job.linked()
        .initial_value(exporter.unwrap_or(job.file), name)
}

/// The variable that a `path` such as `config.name` starts from.
fn variable_in(path: &str) -> &str {
    let end = path.find(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | ':'));
    &path[..end.unwrap_or(path.len())]
}

/// The warning for the model `ticks`, given whether each version `pays` anywhere.
fn nothing_pays(pays: &[bool]) -> Option<String> {
    let which = match pays {
        [false] | [false, false] => "nothing pays",
        [false, true] => "nothing pays in the old version",
        [true, false] => "nothing pays in the new version",
        _ => return None,
    };
    Some(format!(
        "{which} under the cost model `ticks`; --cost loops counts rounds of loops"
    ))
}
