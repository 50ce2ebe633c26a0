//! The transition systems that a certificate embeds, and how they were made from the sources.

use serde::{Deserialize, Serialize};

use super::{Concrete, Polynomial, Shared, absent};

/// What a program pays for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CostModel {
    /// `tick(e)` pays `e`, as does adding `e` to a variable named `cost`.
    Ticks,
    /// Entering a loop body or taking a backward `goto` pays 1; string functions pay their length.
    Loops,
    /// Each rule of a `.koat` system pays 1, or the cost that it states.
    Rules,
}

/// All that is needed to translate the sources again. The checker does not read it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Setting {
    /// The entry function. A request may leave it open; a certificate names it.
    pub function: Option<String>,
    /// The cost model. A request may leave it open; a certificate names it.
    pub cost: Option<CostModel>,
    /// Prices of calls, each as `f(a, b)=EXPR`.
    pub prices: Vec<String>,
    /// C conditions on the inputs.
    pub assume: Vec<String>,
    /// Directories for `-I`.
    pub includes: Vec<String>,
    /// Macros for `-D`.
    pub defines: Vec<String>,
    /// What the translation took for granted about the program, in words.
    pub assumptions: Vec<String>,
    /// Further sources that define what is called: each as the old version has it, and as the new. Needs format 2.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub linked: Vec<(String, String)>,
    /// How the shared model was made, if there is one. Needs format 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sharing: Option<Sharing>,
}

impl Setting {
    /// Adds those of `assumptions` that are not listed yet.
    pub fn assume_too(&mut self, assumptions: &[String]) {
        for words in assumptions {
            if !self.assumptions.contains(words) {
                self.assumptions.push(words.clone());
            }
        }
    }
}

/// The choices in a translation to the shared model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sharing {
    /// Which callees are inlined.
    pub inlined: Inlined,
    /// What the parameters point to is assumed to be apart from other memory.
    pub apart: bool,
}

/// Which callees a shared model inlines. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Inlined {
    /// The short ones without loops, and those that only one version has.
    #[default]
    Few,
    /// Those that changed, or that are called more or less often.
    Changed,
    /// All that do not recurse.
    All,
}

/// The systems and their admitted inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Problem {
    /// The inputs' names. Input `i` is variable `i`.
    pub inputs: Vec<String>,
    /// A union of regions. In a region, each polynomial is `>= 0`.
    pub admitted: Vec<Vec<Polynomial>>,
    /// One program, or the old version and then the new.
    pub systems: Vec<System>,
    /// A second model of the two versions. Needs format 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shared: Option<Shared>,
    /// A third, which examples run. Needs format 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub concrete: Option<Concrete>,
}

/// A transition system. Runs start at location 0 and finish at location 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct System {
    /// The state variables' names: the inputs, then variables that start at 0.
    pub variables: Vec<String>,
    /// How many choice variables follow the state variables.
    pub choices: usize,
    /// The locations.
    pub locations: Vec<Location>,
    /// The transitions.
    pub transitions: Vec<Transition>,
}

/// How messages name a location.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Location {
    /// A short description.
    pub name: String,
    /// Its source line.
    pub line: u32,
}

/// One step of a system. Its polynomials are over the state and the choices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Transition {
    /// The location that it leaves.
    pub source: usize,
    /// The location that it enters.
    pub target: usize,
    /// Each of these must be `>= 0`.
    pub guard: Vec<Polynomial>,
    /// Simultaneous assignments to state variables.
    pub updates: Vec<(usize, Polynomial)>,
    /// What it pays.
    pub cost: Polynomial,
    /// Whether a witness may take it.
    pub exact: bool,
    /// Its source line.
    pub line: u32,
    /// Whether it starts a callee's run. Needs format 2, as the next two do.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[serde(deserialize_with = "absent::field")]
    pub enters: bool,
    /// The call after which it goes on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resumes: Option<Passed>,
    /// The call that it ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub returns: Option<Passed>,
}

/// A procedure's number, and the values that it returns.
pub type Passed = (usize, Vec<Polynomial>);

impl Transition {
    /// Whether it is a part of a call.
    pub fn is_marked(&self) -> bool {
        self.enters || self.resumes.is_some() || self.returns.is_some()
    }
}
