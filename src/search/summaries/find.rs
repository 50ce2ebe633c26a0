//! Finds what stays equal in one procedure that changed, and by how much its cost may grow.

use std::collections::{BTreeSet, HashMap};

use crate::algebra::{Polynomial, Var};
use crate::certificate::{self as format, Summary};
use crate::graph::relevant;
use crate::joint::{self, Effort, Pairing, Statement, Statements, Task};
use crate::runtime::tuning::{MOST_SUMMARY_CASES, SUMMARY_STAGE_WORK};
use crate::runtime::{Budget, Failure};
use crate::search::jointly::{self, Answering, Jointly};
use crate::search::question::Question;
use crate::synthesis::ClaimedCase;
use crate::system::{Problem, Procedure, Program, System};

/// A summary, as the search uses it and as a certificate has it.
pub(super) struct Found {
    pub statement: Statement,
    pub summary: Summary,
}

/// A procedure's results are its value, whether it stopped, and then the regions that it writes. The last is all
/// other memory.
pub(super) const FIRST_REGION: usize = 2;

/// That `procedure` does the same in both versions.
pub(super) fn unchanged(procedure: &Procedure) -> Statement {
    let results = procedure.model.programs.new.results.len();
    Statement {
        results,
        apart: BTreeSet::new(),
        same: (0..results).collect(),
        upper: Some(vec![ClaimedCase::everywhere(Polynomial::zero())]),
        ends: true,
        is_even: true,
    }
}

/// Whether callers go on alike if, of so many `results`, these are the `same`: all but the single regions.
fn keeps_course(same: &BTreeSet<usize>, results: usize) -> bool {
    (0..FIRST_REGION)
        .chain([results - 1])
        .all(|result| same.contains(&result))
}

pub(super) fn is_of_use(statement: &Statement) -> bool {
    statement.upper.is_some() || keeps_course(&statement.same, statement.results)
}

/// What a summary is sought with.
#[derive(Clone, Copy)]
pub(super) struct Means {
    pub answering: Answering,
    /// The most work for each step, if the time is short.
    pub haste: Option<u64>,
    pub budget: Budget,
}

pub(super) struct Attempt<'a> {
    pub procedure: &'a Procedure,
    /// About its callees.
    pub statements: &'a Statements,
    pub means: Means,
}

impl Attempt<'_> {
    /// A summary that asks for as few equal arguments as it can, since a caller's data may have come to differ.
    pub(super) fn best(&self) -> Result<Found, Failure> {
        let strongest = unchanged(self.procedure);
        let first = self.with_apart(&strongest.apart)?;
        let shown = &first.statement;
        Failure::Infeasible.unless(is_of_use(shown))?;

        let apart = self.irrelevant(&shown.same);
        if shown.same.is_superset(&strongest.same) || apart.is_empty() {
            return Ok(first);
        }
        let is_as_good = |other: &Statement| {
            other.upper == shown.upper && other.same == shown.same && other.ends == shown.ends
        };
        match self.with_apart(&apart) {
            Ok(wider) if is_as_good(&wider.statement) => Ok(wider),
            _ => Ok(first),
        }
    }

    /// The parameters that neither the cost nor, by data, any of `results` depends on.
    fn irrelevant(&self, results: &BTreeSet<usize>) -> BTreeSet<usize> {
        let program = &self.procedure.model.programs.new;
        let sources = sources(program);
        let returned = results.iter().map(|&result| program.results[result]);
        let read = relevant(returned, |var| {
            sources.get(&var).cloned().unwrap_or_default()
        });

        let matters = |parameter: &usize| {
            read.contains(&Var::new(*parameter)) || self.procedure.deciding.contains(parameter)
        };
        (0..self.procedure.parameters)
            .filter(|parameter| !matters(parameter))
            .collect()
    }

    /// The problem of all arguments.
    fn problem(&self) -> Problem {
        let program = &self.procedure.model.programs.new;
        let inputs = program.variables[..self.procedure.parameters].to_vec();
        let system = System {
            variables: inputs.clone(),
            locations: Vec::new(),
            transitions: Vec::new(),
        };
        Problem::of_all_inputs(inputs, system)
    }

    /// The summary for calls whose arguments are equal, but for those that are `apart`.
    pub(super) fn with_apart(&self, apart: &BTreeSet<usize>) -> Result<Found, Failure> {
        let Means {
            answering,
            haste,
            budget,
        } = self.means;
        let (problem, strongest) = (self.problem(), unchanged(self.procedure));
        let task = Task {
            model: &self.procedure.model,
            problem: &problem,
            statements: self.statements,
            apart: Some(apart),
        };
        let is_perfect = |pairing: &Pairing| {
            pairing.is_never_dearer() && pairing.same_results().is_superset(&strongest.same)
        };
        let pair = |effort| jointly::pair(task, effort, haste, budget);
        let quick = pair(Effort::Quick)?;
        let is_enough = is_perfect(&quick) || haste.is_some() && !self.procedure.is_edited;
        let pairing = if is_enough {
            quick
        } else {
            pair(Effort::Thorough).unwrap_or(quick)
        };

        // A difference that is data has no bound, so then only the results can make a summary worth its proof.
        let pays_for_data = || pairing.surpluses().iter().any(|surplus| surplus.is_data);
        Failure::Infeasible
            .unless(keeps_course(&pairing.same_results(), strongest.results) || !pays_for_data())?;

        let question = Question {
            haste: Some(SUMMARY_STAGE_WORK),
            is_polynomial: true,
            ..Question::default()
        };
        let mut jointly = jointly::prove(&pairing, &problem, (answering, &question), budget)?;

        let upper = take_bound(&mut jointly);
        let statement = Statement {
            apart: apart.clone(),
            same: pairing.same_results(),
            upper: upper
                .as_ref()
                .map(|cases| cases.iter().map(ClaimedCase::from).collect()),
            ends: jointly.claim.relative_termination,
            is_even: pairing.is_even(),
            ..strongest
        };
        let summary = Summary {
            apart: apart.iter().copied().collect(),
            same: statement.same.iter().copied().collect(),
            upper,
            ends: statement.ends,
            proof: jointly.proof,
        };
        Ok(Found { statement, summary })
    }
}

/// For each variable, those that it is computed from anywhere in `program`.
fn sources(program: &Program) -> HashMap<Var, Vec<Var>> {
    let mut sources = HashMap::<Var, Vec<Var>>::new();
    for block in &program.blocks {
        if let Some(call) = &block.call {
            for &(var, _) in &call.results {
                let read = call.arguments.iter().flat_map(Polynomial::vars);
                sources.entry(var).or_default().extend(read);
            }
        }
        for instruction in &block.code {
            if let Some(var) = instruction.written() {
                let read = instruction.polynomials().flat_map(Polynomial::vars);
                sources.entry(var).or_default().extend(read);
            }
        }
    }
    sources
}

/// The cases of the bound that a caller is to use. Their proof is left as the only one.
fn take_bound(Jointly { claim, proof, .. }: &mut Jointly) -> Option<Vec<format::Case>> {
    let constant = claim.threshold.take().zip(proof.threshold.take());
    let is_free = constant
        .as_ref()
        .is_some_and(|(value, _)| value.0 <= Default::default());
    let is_plain = |cases: &Vec<format::Case>| {
        let polynomials = cases
            .iter()
            .flat_map(|case| case.when.iter().chain([&case.value]));
        cases.len() <= MOST_SUMMARY_CASES
            && polynomials
                .flat_map(|polynomial| &polynomial.0)
                .all(|(coefficient, _)| coefficient.0.is_integer())
    };
    if let Some(cases) = claim
        .upper
        .take()
        .filter(|cases| !is_free && is_plain(cases))
    {
        return Some(cases);
    }
    proof.upper = None;
    let (value, cover) = constant?;
    proof.upper = Some(joint::one_case(cover));
    Some(vec![format::Case {
        when: Vec::new(),
        value: format::Polynomial(vec![(value, Vec::new())]),
    }])
}
