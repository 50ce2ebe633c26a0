//! The way from sources to findings, which every question takes.

use std::sync::Arc;

use super::{Error, Options, Source, worker};
use crate::analysis::{self, Obstacle, Question};
use crate::deadline::Deadline;
use crate::frontend::{self, Translation};
use crate::report::{self, Certificate, Findings};

/// Bounds one source, or compares an old and a new one.
pub fn ask(sources: &[&Source], options: &Options, keep_program: bool) -> Result<Findings, Error> {
    let compares = sources.len() > 1;
    let sources: Vec<_> = sources.iter().map(|source| source.0.clone()).collect();
    let own = options.clone();
    let ending = worker::run(options.timeout, move |deadline| {
        let translation = frontend::translate(&sources, &own.request(), deadline);
        analyse(translation, compares, &own, keep_program, deadline)
    })?;
    let overran = || Ok(unanswered(compares, options, report::OVERRUN.into()));
    ending.in_time().unwrap_or_else(overran)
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

/// Asks the options' question about a translation.
pub fn analyse(
    translation: Result<Translation, frontend::Error>,
    compares: bool,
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
    let Translation { problem, setting } = match translation {
        Ok(translation) => translation,
        Err(frontend::Error::Timeout) => {
            return Ok(unanswered(compares, options, report::TIMEOUT.into()));
        }
        Err(error) if error.is_unknown() => {
            return Ok(unanswered(compares, options, error.to_string()));
        }
        Err(error) => return Err(Error::from_frontend(&error)),
    };
    let limit = options.limit.as_ref();
    let limit = limit.map(|text| frontend::parse_polynomial(text, &problem.inputs));
    let question = Question {
        limit: limit.transpose().map_err(|e| Error::from_frontend(&e))?,
        paper: options.paper,
        degree: options.degree,
        products: options.products,
        keep_program,
        deadline,
    };
    let answer = analysis::answer(&problem, &setting, &question);
    if answer.obstacle == Some(Obstacle::NoInputs) {
        return Err(Error::NoInputs);
    }
    Ok(Findings {
        compares,
        setting,
        limit: question.limit,
        unread_limit: None,
        certificate: answer.certificate.map(Arc::new).map(Certificate),
        optimum: answer.optimum,
        hint: answer.hint,
        gap: answer.gap.as_ref().map(report::gap),
        obstacle: answer.obstacle.map(|o| report::obstacle(&o, &problem)),
        program: answer.program,
        problem: Some(problem),
    })
}
