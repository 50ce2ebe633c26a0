//! What a translation notices that its systems do not show.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::lower::Job;
use super::model::Model;
use crate::certificate::{CostModel, Setting};
use crate::system::Span;

/// How an assumption that is a condition on the inputs begins and ends.
const CONDITION: [&str; 2] = ["the inputs satisfy `", "`"];

/// What a reader of the answer should know besides the assumptions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notes {
    /// Why a version's system allows anything, if one does.
    pub obstacle: Option<String>,
    /// Whether a version was not read to its end, so that the lists here may be short.
    pub is_partial: bool,
    /// Signs that the question is not the one that was meant.
    pub warnings: Vec<String>,
    /// The prices that no call pays, as they were written.
    pub unused_prices: Vec<String>,
    /// How a version leaves inputs or runs out of the comparison.
    pub narrowings: Vec<String>,
    /// The variables among the inputs whose initialisers differ between the versions.
    pub initial_values: Vec<String>,
    /// For each version, the undefined functions that it calls without a price, and where first.
    pub unknown_calls: Vec<BTreeMap<String, Span>>,
}

impl Notes {
    /// Adds what the `models` of the `jobs` show.
    pub(super) fn observe(&mut self, jobs: &[Job], models: &[Model]) {
        let remarks = || models.iter().map(|model| &model.remarks);
        self.obstacle = models.iter().find_map(|model| model.obstacle.clone());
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
        self.narrowings.extend(last.map(|Span { file, line }| {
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
        let [old, new] = [old, new].map(|job| job.unit.initial_value(name));
        !is_parameter(name) && old.zip(new).is_some_and(|(old, new)| old != new)
    };
    let variables = inputs.iter().map(|input| variable_in(input)).unique();
    variables.filter(is_changed).map(String::from).collect()
}

/// The variable that an input such as `strlen(config.name)` starts from.
fn variable_in(input: &str) -> &str {
    let path = input.trim_start_matches("strlen(").trim_start_matches('(');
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

/// The assumption that stands for a condition on the inputs that no region expresses.
pub(super) fn as_assumption(condition: &str) -> String {
    format!("{}{condition}{}", CONDITION[0], CONDITION[1])
}

/// The conditions that the admitted inputs meet beyond their regions, as C.
pub fn conditions(setting: &Setting) -> impl Iterator<Item = &str> {
    let all = setting.assumptions.iter();
    all.filter_map(|words| words.strip_prefix(CONDITION[0])?.strip_suffix(CONDITION[1]))
}
