//! The scalars that are regions by themselves. A region's variable simply holds such a scalar.

use std::collections::BTreeMap;

use super::classes::{Classes, Region};
use crate::algebra::{Interval, Var};
use crate::frontend::c::code::{ObjectId, Program, Storage};

/// What a scalar holds at the start.
#[derive(Clone, PartialEq)]
pub enum Initial {
    /// The value of the symbol with this name.
    Symbol(String),
    Input(Var),
}

/// A scalar that is a region by itself.
pub struct Whole {
    pub key: String,
    /// For each version.
    pub range: [Interval; 2],
    pub initial: [Initial; 2],
    is_reinitialised: bool,
}

impl Whole {
    pub fn starts_alike(&self) -> bool {
        self.initial[0] == self.initial[1] && !self.is_reinitialised
    }
}

/// The scalars of both programs that are regions by themselves.
pub fn scalars(
    programs: [&Program; 2],
    classes: &Classes,
    inputs: &[String],
) -> BTreeMap<Region, Whole> {
    let mut scalars: BTreeMap<Region, Whole> = BTreeMap::new();
    for (version, program) in programs.into_iter().enumerate() {
        for (index, object) in program.objects.iter().enumerate() {
            let id = ObjectId(index);
            if !classes.is_variable(version, program, id) {
                continue;
            }
            let identity = classes.objects.get(version, id);
            let input = inputs
                .iter()
                .position(|input| object.storage == Storage::Global && *input == object.name);
            let initial = match input {
                Some(input) => Initial::Input(Var::new(input)),
                None => Initial::Symbol(format!("initial {}", identity.name)),
            };
            let range = object.ty.int().map_or(Interval::ALL, |int| int.modelled());
            for region in classes.of_object(version, id) {
                let whole = scalars.entry(region).or_insert_with(|| Whole {
                    key: identity.key.clone(),
                    range: [range; 2],
                    is_reinitialised: object
                        .lasting
                        .as_ref()
                        .is_some_and(|lasting| lasting.is_reinitialised),
                    initial: [initial.clone(), initial.clone()],
                });
                (whole.initial[version], whole.range[version]) = (initial.clone(), range);
            }
        }
    }
    scalars
}
