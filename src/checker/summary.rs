//! The rule `summary`. Summaries may use each other and themselves: they hold by induction on how deep the old
//! version's calls nest.

use std::sync::Arc;

use super::blame::{Blame, Locate, exactly};
use super::calls::Task;
use super::error::{Error, Fault, Rule};
use super::format::Format;
use super::limits::Limit;
use super::meter::Meter;
use super::shared::{self, Statement};
use super::{Checker, Side, joint, problem};
use crate::certificate::{self, Procedure, Summary};

/// A summary that the checker has accepted. Nothing else can make one.
#[derive(Clone)]
pub struct Lemma(Arc<Statement>);

/// Checks a summary for each of `procedures`, whose calls number those of `earlier` first, and then these.
pub fn lemmas(
    earlier: &[Lemma],
    procedures: &[Procedure],
    summaries: &[Summary],
) -> Result<Vec<Lemma>, Error> {
    let all = statements(&Meter::default(), earlier, procedures, summaries)?;
    Ok(all.into_iter().skip(earlier.len()).map(Lemma).collect())
}

/// What the `earlier` summaries state, and then these, once they are proved.
pub(super) fn statements(
    meter: &Meter,
    earlier: &[Lemma],
    procedures: &[Procedure],
    summaries: &[Summary],
) -> Result<Vec<Arc<Statement>>, Error> {
    exactly("summaries", procedures.len(), summaries.len()).rule(Rule::Summary)?;
    let pairs = || procedures.iter().zip(summaries).enumerate();
    let mut all = Vec::from_iter(earlier.iter().map(|lemma| lemma.0.clone()));
    for (index, (procedure, summary)) in pairs() {
        let stated = statement(meter, procedure, summary).rule(Rule::Summary);
        all.push(stated.at(|place| place.summary = Some(index))?.into());
    }

    for (index, (procedure, summary)) in pairs() {
        let goal = &all[earlier.len() + index];
        prove(meter, procedure, summary, goal, &all).at(|place| place.summary = Some(index))?;
    }
    Ok(all)
}

fn statement(meter: &Meter, procedure: &Procedure, summary: &Summary) -> Result<Statement, Fault> {
    Limit::Variables.admit(procedure.parameters.max(procedure.results))?;
    let upper = summary
        .upper
        .as_ref()
        .map(|cases| meter.read_cases(cases, procedure.parameters, 0));
    Ok(Statement {
        parameters: procedure.parameters,
        results: procedure.results,
        apart: summary.apart.iter().copied().collect(),
        same: summary.same.iter().copied().collect(),
        upper: upper.transpose()?,
        ends: summary.ends,
    })
}

/// Checks that the summary's proof shows its `goal`, given the `statements` of all summaries.
fn prove(
    meter: &Meter,
    procedure: &Procedure,
    summary: &Summary,
    goal: &Statement,
    statements: &[Arc<Statement>],
) -> Result<(), Error> {
    let read = |program| shared::program(meter, program).rule(Rule::Problem);
    let programs = &[read(&procedure.old)?, read(&procedure.new)?];
    let proof = &summary.proof;

    let all_arguments = certificate::Problem {
        inputs: vec![String::new(); goal.parameters],
        admitted: vec![Vec::new()],
        systems: Vec::new(),
        shared: None,
        concrete: None,
    };
    let problem = problem::difference(meter, &all_arguments, proof)?;
    let task = Task {
        programs,
        statements,
        is_ranked: goal.ends,
        goal: Some(goal),
    };
    joint::pairing(meter, &problem, task, proof)?;

    let checker = Checker::new(meter, Format::Second, &problem, &[], &proof.annotations)?;
    if let Some(cases) = &summary.upper {
        checker.piecewise(Side::Upper, cases, &proof.upper)?;
    }
    Ok(())
}
