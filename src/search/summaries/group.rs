//! Finds the summaries of a group of the call graph.
//!
//! Procedures that call each other start from the strongest statement, that nothing changed. Each is weakened to
//! what can be shown if the others hold, until they all bear each other out.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;

use super::find::{Attempt, FIRST_REGION, Found, Means, is_of_use, unchanged};
use crate::algebra::{Polynomial, Var};
use crate::joint::{Statement, Statements};
use crate::runtime::Failure;
use crate::system::Procedure;

/// A summary for each of `members`, given the `statements` about their other callees.
pub(super) fn summaries(
    members: &[Procedure],
    mut statements: Statements,
    means: Means,
) -> Result<Vec<Found>, Failure> {
    let is_member = |name: &str| members.iter().any(|member| member.name == name);
    let callees = BTreeSet::from_iter(members.iter().flat_map(|member| member.model.callees()));
    // After a call with no summary nothing is known to be equal.
    let is_summarised = |&name: &&str| statements.contains_key(name) || is_member(name);
    Failure::NotApplicable.unless(callees.iter().all(is_summarised))?;

    if !callees.into_iter().any(is_member) {
        let best = |procedure| {
            Attempt {
                procedure,
                statements: &statements,
                means,
            }
            .best()
        };
        return members.iter().map(best).collect();
    }

    statements.extend(
        members
            .iter()
            .map(|member| (member.name.clone(), Arc::new(unchanged(member)))),
    );
    let start = |lets_memory_differ| Weakening {
        members,
        statements: statements.clone(),
        means,
        lets_memory_differ,
    };
    // Letting memory differ keeps more summaries, but it may cost a bound that depends on that memory.
    let mut lenient = start(true);
    match lenient.run() {
        Ok(all) if all.iter().all(|found| found.statement.upper.is_some()) => Ok(all),
        first if lenient.has_parameters_apart() => start(false).run().or(first),
        first => first,
    }
}

/// The statements about a recursive group, on their way to bearing each other out.
struct Weakening<'a> {
    members: &'a [Procedure],
    statements: Statements,
    means: Means,
    /// Whether memory that comes to differ in a call need not be equal when one starts.
    lets_memory_differ: bool,
}

impl Weakening<'_> {
    fn has_parameters_apart(&self) -> bool {
        self.members
            .iter()
            .any(|member| !self.statements[&member.name].apart.is_empty())
    }

    fn run(&mut self) -> Result<Vec<Found>, Failure> {
        // An edited one is the likeliest to fail.
        let order = Vec::from_iter(
            self.members
                .iter()
                .enumerate()
                .sorted_by_key(|(_, member)| !member.is_edited),
        );
        loop {
            let (mut all, mut is_stable) = (BTreeMap::new(), true);
            for &(place, procedure) in &order {
                let assumed = self.statements[&procedure.name].clone();
                let (next, found) = self.weaken(procedure, &assumed)?;
                all.extend(found.map(|found| (place, found)));
                is_stable &= next == *assumed;
                self.statements.insert(procedure.name.clone(), next.into());
            }
            if is_stable {
                return Ok(all.into_values().collect());
            }
        }
    }

    /// What to assume of `procedure` next, with its proof unless more parameters are apart now.
    fn weaken(
        &self,
        procedure: &Procedure,
        assumed: &Statement,
    ) -> Result<(Statement, Option<Found>), Failure> {
        let attempt = Attempt {
            procedure,
            statements: &self.statements,
            means: self.means,
        };
        let found = attempt.with_apart(&assumed.apart)?;
        let lost =
            lost_memory(procedure, &found.statement.same).filter(|_| self.lets_memory_differ);
        let (results, parameters): (BTreeSet<_>, BTreeSet<_>) = lost.unzip();
        if parameters.is_subset(&assumed.apart) {
            let found = weakened(found, assumed)?;
            return Ok((found.statement.clone(), Some(found)));
        }

        // What was shown under the narrower assumption may be too little.
        let next = Statement {
            same: &assumed.same - &results,
            apart: &assumed.apart | &parameters,
            ..assumed.clone()
        };
        Ok((next, None))
    }
}

/// The regions of memory whose results are not among the `same`, each by that result and by its parameter. The last result
/// is all other memory, which must stay the same.
fn lost_memory(
    procedure: &Procedure,
    same: &BTreeSet<usize>,
) -> impl Iterator<Item = (usize, usize)> {
    let program = &procedure.model.programs.new;
    let first_source = |var: Var| {
        let mut code = program.blocks.iter().flat_map(|block| &block.code);
        code.find(|instruction| instruction.written() == Some(var))?
            .polynomials()
            .flat_map(Polynomial::vars)
            .exactly_one()
            .ok()
    };
    let lost = (FIRST_REGION..program.results.len() - 1).filter(|result| !same.contains(result));
    lost.filter_map(move |result| {
        let parameter = first_source(first_source(program.results[result])?)?.index();
        (parameter < procedure.parameters).then_some((result, parameter))
    })
}

/// What is `found`, but no more than was `assumed`, so that the weakening ends.
fn weakened(found: Found, assumed: &Statement) -> Result<Found, Failure> {
    let Found {
        mut statement,
        mut summary,
    } = found;
    statement
        .same
        .retain(|result| assumed.same.contains(result));
    statement.is_even &= assumed.is_even;
    // Ranks in a proof are read only if they are claimed.
    statement.ends &= assumed.ends;
    if statement.upper != assumed.upper {
        (statement.upper, summary.upper) = (None, None);
    }
    summary.same = statement.same.iter().copied().collect();
    summary.ends = statement.ends;

    Failure::Infeasible.unless(is_of_use(&statement))?;
    Ok(Found { statement, summary })
}
