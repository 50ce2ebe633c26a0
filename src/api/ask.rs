//! The way from sources to findings, which every question takes.

use std::sync::Arc;

use super::inquiry::Inquiry;
use super::{Error, Options, Source, caveats};
use crate::frontend::{self, Programs, Translation, Variant};
use crate::report::{self, Certificate, Findings};
use crate::runtime::{Deadline, threads};
use crate::search::{Obstacle, Question};

/// Bounds one source, or compares an old and a new one.
pub fn ask(sources: &[&Source], options: &Options, keep_program: bool) -> Result<Findings, Error> {
    let compares = sources.len() > 1;
    let sources: Vec<_> = sources.iter().map(|source| source.0.clone()).collect();
    let own = options.clone();
    let ending = threads::within(options.timeout, move |deadline| {
        match Programs::load(&sources, &own.request(), deadline) {
            Ok(programs) => analyse(&programs, &Variant::default(), &own, keep_program, deadline),
            Err(error) => untranslated(&error, compares, &own),
        }
    });
    let overran = || Ok(unanswered(compares, options, report::OVERRUN.into()));
    ending.map_err(Error::Thread)?.unwrap_or_else(overran)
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
    error: &frontend::Error,
    compares: bool,
    options: &Options,
) -> Result<Findings, Error> {
    match error {
        frontend::Error::Timeout => Ok(unanswered(compares, options, report::TIMEOUT.into())),
        _ if error.is_unknown() => Ok(unanswered(compares, options, error.to_string())),
        _ => Err(Error::from_frontend(error)),
    }
}

/// Asks the options' question about `programs`.
pub fn analyse(
    programs: &Programs,
    variant: &Variant,
    options: &Options,
    keep_program: bool,
    deadline: Deadline,
) -> Result<Findings, Error> {
    for (option, value) in [("degree", options.degree), ("products", options.products)] {
        if let Some(value) = value.filter(|&value| value > Options::MAX_DEGREE) {
            let most = Options::MAX_DEGREE;
            let message = format!("--{option} {value}: past the limit of {most}");
            return Err(Error::Option(message));
        }
    }
    let compares = programs.count() > 1;
    let variant = Variant {
        is_paired: compares && !options.paper && matches!(programs, Programs::C(_)),
        ..variant.clone()
    };
    let inquiry = match Inquiry::new(programs, &options.request(), variant, deadline) {
        Ok(inquiry) => inquiry,
        Err(error) => return untranslated(&error, compares, options),
    };
    let translation = &inquiry.translation;
    let limit = options.limit.as_ref();
    let limit = limit.map(|text| frontend::parse_polynomial(text, &translation.problem.inputs));
    // The limit may name an input that only a system would have.
    if let (Some(Err(_)), Some(obstacle)) = (&limit, &translation.notes.obstacle) {
        return Ok(unanswered(compares, options, obstacle.clone()));
    }
    let question = Question {
        limit: limit.transpose().map_err(|e| Error::from_frontend(&e))?,
        paper: options.paper,
        degree: options.degree,
        products: options.products,
        keep_program,
        deadline,
        ..Question::default()
    };
    let answer = inquiry.ask(&translation.problem, &question);
    if answer.obstacle == Some(Obstacle::NoInputs) {
        return Err(Error::NoInputs);
    }

    let claim = answer.certificate.as_ref().map(|proved| &proved.claim);
    let bounds = claim.filter(|claim| {
        claim.upper.is_some() || claim.threshold.is_some() || claim.limit.is_some()
    });
    let caveats = bounds.map(|claim| caveats::find(&inquiry, claim, deadline));
    let Translation {
        problem,
        setting,
        notes,
    } = inquiry.translation;
    let setting = answer
        .certificate
        .as_ref()
        .map_or(setting, |proved| proved.setting.clone());
    let obstacle = answer.obstacle.map(|own| {
        notes
            .obstacle
            .unwrap_or_else(|| report::obstacle(&own, &problem))
    });
    Ok(Findings {
        compares,
        strict: options.strict,
        caveats: caveats.unwrap_or_default(),
        warnings: notes.warnings,
        unused_prices: notes.unused_prices,
        setting,
        limit: question.limit,
        unread_limit: None,
        certificate: answer.certificate.map(Arc::new).map(Certificate),
        optimum: answer.optimum,
        hint: answer.hint,
        gap: answer.gap.as_ref().map(report::gap),
        obstacle,
        causes: answer.causes,
        program: answer.program,
        problem: Some(problem),
    })
}
