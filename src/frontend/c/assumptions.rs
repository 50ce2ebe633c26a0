//! The words of the assumptions that reports pick out.

use crate::certificate::Setting;

pub const NO_OVERFLOW: &str = "signed arithmetic does not overflow";
pub const MEMORY: &str =
    "memory is accessed within its bounds, by its own type, and by this thread alone";
pub const SAME_DATA: &str = "both versions meet the same data and environment: the same memory and addresses, \
    and the same answers to the same calls";
pub const OWN_TYPE: &str = "a pointer leads to memory of its own type, and to no member or global whose address \
    the sources never take";
pub const LINKED: &str = "a function that another of the files defines is the one that is linked";
pub const POINTERS_RETURN: &str =
    "a function that a pointer calls, and that is not defined here, returns";

pub const POINTERS_ANSWER: &str =
    "a function that a pointer calls, and that is not defined here, is free in an example";
pub const SHORT_STRINGS: &str =
    "a string whose length is converted to 32 bits is shorter than `INT_MAX`";

/// What nearly every comparison assumes.
pub const USUAL_ASSUMPTIONS: [&str; 4] = [NO_OVERFLOW, MEMORY, SAME_DATA, OWN_TYPE];

/// How an assumption that is a condition on the inputs begins and ends.
const CONDITION: [&str; 2] = ["the inputs satisfy `", "`"];

/// The assumption that stands for a condition on the inputs that no region expresses.
pub(super) fn as_assumption(condition: &str) -> String {
    format!("{}{condition}{}", CONDITION[0], CONDITION[1])
}

/// The conditions that the admitted inputs meet beyond their regions, as C.
pub fn conditions(setting: &Setting) -> impl Iterator<Item = &str> {
    let all = setting.assumptions.iter();
    all.filter_map(|words| words.strip_prefix(CONDITION[0])?.strip_suffix(CONDITION[1]))
}

/// The function that is not defined here, if `assumption` is that it costs nothing.
pub fn free_function(assumption: &str) -> Option<&str> {
    let (name, rest) = assumption.strip_prefix('`')?.split_once('`')?;
    rest.ends_with("costs nothing").then_some(name)
}
