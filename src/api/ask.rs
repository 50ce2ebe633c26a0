//! The way from sources to findings, which every question takes.

use std::sync::Arc;

use super::attempts::{Asker, Attempt};
use super::consistency::contradicts_itself;
use super::curves::curves;
use super::naming::idle_names;
use super::{Error, Manner, Options, Refusal, Source, caveats};
use crate::certificate::Claim;
use crate::frontend::{self, Programs, Translation};
use crate::report::{self, Certificate, Excerpt, Findings, Mark};
use crate::runtime::{Deadline, threads};
use crate::search::Obstacle;
use crate::system::Span;
use crate::system::embed::terms_of;

/// Bounds one source, or compares an old and a new one.
pub fn ask(sources: &[&Source], options: &Options, manner: Manner) -> Result<Findings, Error> {
    let compares = sources.len() > 1;
    let sources: Vec<_> = sources.iter().map(|source| source.0.clone()).collect();
    let asked = options.clone();
    let ending = threads::within(options.timeout, move |deadline| {
        let found = read_and_analyse(&sources, &asked, &manner, deadline);
        let mut findings = found.map_err(|refusal| Error::from(refusal).quoting(&sources))?;
        if let Some(excerpt) = &mut findings.excerpt {
            excerpt.look_up(&sources);
        }
        Ok(findings)
    });
    let overran = || Ok(unanswered(compares, options, report::OVERRUN.into()));
    ending.map_err(Error::Thread)?.unwrap_or_else(overran)
}

/// The findings about `sources`, with the curves of a plot if one is wanted.
fn read_and_analyse(
    sources: &[frontend::Source],
    options: &Options,
    manner: &Manner,
    deadline: Deadline,
) -> Result<Findings, Refusal> {
    let programs = match Programs::gather(sources, &options.request(), deadline) {
        Ok(programs) => programs,
        Err(error) => return untranslated(error, sources.len() > 1, options),
    };
    let mut findings = analyse(&programs, options, manner, deadline)?;

    let witness = |options: &Options| {
        let findings = analyse(&programs, options, &Manner::default(), deadline.tenths(1));
        findings.ok()?.witness()
    };
    findings.curves = manner.plots.then(|| curves(&findings, options, &witness));
    Ok(findings)
}

/// The findings when there is no model to ask about.
pub fn unanswered(compares: bool, options: &Options, reason: String) -> Findings {
    Findings {
        compares,
        setting: options.request(),
        unread_limit: options.limit.clone(),
        obstacle: Some(reason),
        ..Findings::default()
    }
}

/// The answer "unknown" if the sources are in order, and else the error.
fn untranslated(
    error: frontend::Error,
    compares: bool,
    options: &Options,
) -> Result<Findings, Refusal> {
    match error {
        frontend::Error::Timeout => Ok(unanswered(compares, options, report::TIMEOUT.into())),
        _ if error.is_unknown() => Ok(Findings {
            excerpt: error
                .span()
                .map(|span| Excerpt::new(span.clone(), Mark::Whole)),
            ..unanswered(compares, options, error.to_string())
        }),
        _ => Err(Refusal::Frontend(error)),
    }
}

fn check_degrees(options: &Options) -> Result<(), Error> {
    let most = Options::MAX_DEGREE;
    for (option, value) in [("degree", options.degree), ("products", options.products)] {
        if let Some(value) = value.filter(|&value| value > most) {
            return Err(Error::Option(format!(
                "--{option} {value}: past the limit of {most}"
            )));
        }
    }
    Ok(())
}

/// Asks the options' question about `programs`.
pub fn analyse(
    programs: &Programs,
    options: &Options,
    manner: &Manner,
    deadline: Deadline,
) -> Result<Findings, Refusal> {
    check_degrees(options).map_err(Refusal::Other)?;
    let compares = programs.count() > 1;
    let asker = Asker {
        programs,
        summaries: &manner.summaries,
        options,
        manner,
        deadline,
    };
    let mut attempt = match asker.best() {
        Ok(attempt) if attempt.answer.obstacle == Some(Obstacle::NoInputs) => {
            return Err(Refusal::Other(Error::NoInputs));
        }
        Ok(attempt) => attempt,
        Err(error) => return untranslated(error, compares, options),
    };

    if attempt
        .answer
        .certificate
        .as_ref()
        .is_some_and(contradicts_itself)
    {
        return Ok(unanswered(compares, options, report::CONTRADICTION.into()));
    }
    let shown = asker.exemplify(&mut attempt);

    let is_bound = |claim: &&Claim| {
        claim.upper.is_some() || claim.threshold.is_some() || claim.limit.is_some()
    };
    let mut notes = attempt.inquiry.notes();
    let obstacle = reason(&attempt);
    let excerpt = blamed(&attempt).map(|span| Excerpt::new(span.clone(), Mark::Whole));
    let caveats = attempt
        .claim()
        .filter(is_bound)
        .map(|claim| caveats::find(&attempt.inquiry, &notes, claim, manner, deadline));
    notes
        .warnings
        .extend(idle_names(&attempt.inquiry, deadline));

    let Attempt {
        inquiry,
        limit,
        terms,
        answer,
    } = attempt;
    let claimed = answer
        .certificate
        .as_ref()
        .map(|certificate| terms_of(&certificate.claim));
    let terms = claimed
        .filter(|claimed| claimed.len() > terms.len())
        .unwrap_or(terms);
    let Translation {
        problem, setting, ..
    } = inquiry.translation;
    Ok(Findings {
        compares,
        strict: options.strict,
        caveats: caveats.unwrap_or_default(),
        warnings: notes.warnings,
        unused_prices: notes.unused_prices,
        setting: answer
            .certificate
            .as_ref()
            .map_or(setting, |proved| proved.setting.clone()),
        limit,
        unread_limit: None,
        certificate: answer.certificate.map(Arc::new).map(Certificate),
        optimum: answer.optimum,
        hint: answer.hint,
        gap: answer.gap.as_ref().map(report::gap),
        obstacle,
        excerpt,
        curves: None,
        causes: answer.causes,
        program: answer.program,
        growth: shown.growth,
        reproducer: shown.reproducer,
        names: report::names_with(&problem.inputs, &terms),
        problem: Some(problem),
    })
}

/// The loop or the call that the reason names first.
fn blamed<'a>(attempt: &'a Attempt) -> Option<&'a Span> {
    let is_unmodelled = attempt.inquiry.translation.notes.obstacle.is_some();
    match attempt.answer.obstacle.as_ref()? {
        obstacle if obstacle.is_about_the_search() => None,
        _ if is_unmodelled => attempt.answer.causes.first().map(|site| &site.span),
        Obstacle::Loop { span, .. } | Obstacle::Payment { span, .. } => Some(span),
        _ => None,
    }
}

/// What stood in the way of a better answer.
fn reason(attempt: &Attempt) -> Option<String> {
    let obstacle = attempt.answer.obstacle.as_ref()?;
    let Translation { problem, notes, .. } = &attempt.inquiry.translation;
    if notes.obstacle.is_none() || obstacle.is_about_the_search() {
        return Some(report::obstacle(obstacle, problem));
    }

    // There are no systems, so only the pairing could have answered.
    let unmodelled = notes.obstacle.as_ref().filter(|_| !notes.is_large);
    let unpaired = || report::unpaired(&attempt.answer.causes, unmodelled);
    Some(attempt.inquiry.unshared().unwrap_or_else(unpaired))
}
