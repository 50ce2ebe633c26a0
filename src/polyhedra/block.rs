//! The canonical form of a connected set of constraints.
//!
//! Every equality, stated or implied, defines its highest variable, which occurs nowhere else. The
//! inequalities are normalised, sorted and irredundant.

use std::sync::OnceLock;

use super::constraints::{Constraints, components};
use crate::algebra::{Affine, Rational, Var};
use crate::simplex::Tableau;

#[derive(Debug)]
pub struct Block {
    pub vars: Vec<Var>,
    pub definitions: Vec<(Var, Affine)>,
    pub inequalities: Vec<Affine>,
    tableau: OnceLock<Option<Tableau>>,
}

impl PartialEq for Block {
    fn eq(&self, other: &Self) -> bool {
        self.definitions == other.definitions && self.inequalities == other.inequalities
    }
}

impl Eq for Block {}

/// The normalised form that a definition makes zero.
pub fn equation((var, value): &(Var, Affine)) -> Affine {
    (&Affine::from(*var) - value).normalized()
}

impl Block {
    /// The blocks that describe the same points; `None` if there is no point.
    pub fn from_constraints(constraints: Constraints) -> Option<Vec<Self>> {
        let (definitions, inequalities) = constraints.minimize()?;
        let supports: Vec<Vec<Var>> = (definitions
            .iter()
            .map(|(var, value)| value.vars().chain([*var]).collect()))
        .chain(inequalities.iter().map(|fact| fact.vars().collect()))
        .collect();
        let blocks = components(&supports, |vars| vars.iter().copied())
            .into_iter()
            .map(|members| {
                let mut vars: Vec<Var> = members
                    .iter()
                    .flat_map(|&index| &supports[index])
                    .copied()
                    .collect();
                vars.sort_unstable();
                vars.dedup();
                let (equal, unequal) =
                    members.split_at(members.partition_point(|&index| index < definitions.len()));
                Self {
                    vars,
                    definitions: equal
                        .iter()
                        .map(|&index| definitions[index].clone())
                        .collect(),
                    inequalities: unequal
                        .iter()
                        .map(|&index| inequalities[index - definitions.len()].clone())
                        .collect(),
                    tableau: OnceLock::new(),
                }
            });
        Some(blocks.collect())
    }

    pub fn has(&self, var: Var) -> bool {
        self.vars.contains(&var)
    }

    /// The least value of a form over this block's variables.
    pub fn minimum(&self, form: &Affine) -> Option<Rational> {
        let form =
            form.substitute(|var| self.definitions.iter().find(|d| d.0 == var).map(|d| &d.1));
        if form.is_constant() {
            return Some(form.constant().clone());
        }
        if let Some(parallel) = self
            .inequalities
            .iter()
            .find(|fact| fact.terms() == form.terms())
        {
            return Some(form.constant() - parallel.constant());
        }
        // Threads share blocks, so the work of building the tableau must not count for either.
        let build = || crate::runtime::unmetered(|| Tableau::new(&self.inequalities).ok());
        let mut tableau = self.tableau.get_or_init(build).clone()?;
        tableau.minimize(&form).map(|(least, _)| least)
    }
}
