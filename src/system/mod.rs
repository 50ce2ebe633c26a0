//! Transition systems: the paper's model of a program, with cost kept out of the state.
//!
//! `spec/semantics.md` gives their meaning. Every polynomial here has integer coefficients.

mod bounds;
mod choices;
mod compose;
pub mod concrete;
pub mod embed;
mod flow;
mod fold;
mod guard;
mod hoist;
mod liveness;
mod marks;
mod quantity;
mod ranges;
mod shared;
mod side_conditions;
mod simplify;
mod term;
mod variables;
mod versions;

pub use bounds::{Bounds, Knowledge};
pub use choices::exact_quotient;
pub use fold::fold_moved_loops;
pub use guard::normalize;
pub use liveness::MAX_LIVE_VALUES;
pub use marks::{Marks, Passed};
pub use quantity::Quantity;
pub use shared::{
    Application, Block, Call, Condition, Exit, Group, Instruction, Procedure, Program, Shared,
    SharedModel, Sign, Symbol,
};
pub use simplify::{simplify, simplify_knowing};
pub use term::{Term, with_values};
pub use versions::{Version, Versions};

use crate::algebra::{Affine, Polynomial, Rational, Var};

/// A location, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location(pub usize);

impl Location {
    /// Where every run starts. No transition leads here.
    pub const START: Self = Self(0);
    /// Where a finishing run ends. No transition leaves it.
    pub const EXIT: Self = Self(1);
}

/// A place in the user's sources.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The file, as messages name it.
    pub file: std::sync::Arc<str>,
    /// The line, counted from 1.
    pub line: u32,
}

/// What a location stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    /// A short description, such as `start`, `for`, `join` or a label.
    pub name: String,
    /// Where it is.
    pub span: Span,
}

impl Site {
    /// The name of the site at which each call of a recursive `function` starts.
    pub fn name_of_recursion(function: &str) -> String {
        format!("{function}()")
    }

    /// The function, if this is such a site.
    pub fn recursion(&self) -> Option<&str> {
        self.name.strip_suffix("()")
    }
}

/// Where the value of a choice variable comes from. This guides the search and has no part in a
/// transition's meaning: the guard alone constrains the choice.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    /// The program may really choose any value that passes the guard.
    Free,
    /// A value that the model does not track, such as the contents of memory.
    Opaque,
    /// The guard forces `floor(dividend / divisor)`.
    Quotient {
        /// Over the state and earlier choices.
        dividend: Polynomial,
        /// A positive integer.
        divisor: Rational,
    },
}

/// One step of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    /// Where it starts.
    pub source: Location,
    /// Where it ends.
    pub target: Location,
    /// Choice `i` is the variable that follows the state variables by `i`.
    pub choices: Vec<Choice>,
    /// It may be taken when each of these is `>= 0`.
    pub guard: Vec<Polynomial>,
    /// Simultaneous assignments, sorted by variable. Other variables keep their values.
    pub updates: Vec<(Var, Polynomial)>,
    /// What it pays, over the state before the step and the choices.
    pub cost: Polynomial,
    /// False if the real program may be unable to take a step that the model allows.
    pub exact: bool,
    /// Side conditions: the real program's step is defined only where each of these is `>= 0`.
    pub requires: Vec<Polynomial>,
    /// Its part in a call. A transition that has one is not exact.
    pub marks: Marks,
    /// Where it is.
    pub span: Span,
}

impl Transition {
    /// The polynomial assigned to `var`, if there is one.
    pub fn update(&self, var: Var) -> Option<&Polynomial> {
        let found = self.updates.binary_search_by_key(&var, |update| update.0);
        found.ok().map(|index| &self.updates[index].1)
    }

    /// The value that `polynomial` has after the step, in terms of the values before it.
    pub fn after(&self, polynomial: &Polynomial) -> Polynomial {
        polynomial.substitute(|var| self.update(var))
    }
}

/// One version of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    /// The state variables' names. The problem's inputs come first; the others start at 0.
    pub variables: Vec<String>,
    /// Indexed by [`Location`].
    pub locations: Vec<Site>,
    /// The transitions.
    pub transitions: Vec<Transition>,
}

impl System {
    /// Makes it a system that may pay any amount, and need not end. None of its runs is exact.
    pub fn allow_anything(&mut self) {
        self.locations.truncate(2);
        self.locations.push(self.locations[0].clone());
        let step = |(source, target)| Transition {
            source,
            target,
            choices: vec![Choice::Opaque],
            guard: Vec::new(),
            updates: Vec::new(),
            cost: Var::new(self.variables.len()).into(),
            exact: false,
            requires: Vec::new(),
            marks: Default::default(),
            span: self.locations[0].span.clone(),
        };
        let inside = Location(2);
        self.transitions = [
            (Location::START, inside),
            (inside, inside),
            (inside, Location::EXIT),
        ]
        .map(step)
        .into();
    }

    /// The greatest number of choices in one transition.
    pub fn choices(&self) -> usize {
        self.transitions
            .iter()
            .map(|transition| transition.choices.len())
            .max()
            .unwrap_or(0)
    }
}

/// The programs that a question is about, and the inputs that it covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The inputs, spelt as in the source. Input `i` is variable `i` of every system.
    pub inputs: Vec<String>,
    /// The admitted inputs: a union of regions, each a conjunction of facts.
    pub admitted: Vec<Vec<Affine>>,
    /// Those facts of every region that the inputs' types give, such as `0 <= n` for a `size_t`.
    pub type_facts: Vec<Affine>,
    /// One program, or two versions.
    pub systems: Versions<System>,
}

impl Problem {
    /// The problem of one `system` that admits all values of its `inputs`.
    pub fn of_all_inputs(inputs: Vec<String>, system: System) -> Self {
        Self {
            inputs,
            admitted: vec![Vec::new()],
            type_facts: Vec::new(),
            systems: Versions {
                old: None,
                new: system,
            },
        }
    }

    /// The problem of one `system` on the same inputs.
    pub fn with_system(&self, system: System) -> Self {
        Self {
            inputs: self.inputs.clone(),
            admitted: self.admitted.clone(),
            type_facts: self.type_facts.clone(),
            systems: Versions {
                old: None,
                new: system,
            },
        }
    }
}
