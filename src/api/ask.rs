//! The way from sources to findings, which every question takes.

use std::sync::Arc;

use super::Refusal;
use super::attempts::{Asker, Attempt};
use super::curves::curves;
use super::inquiry::Inquiry;
use super::{Error, Manner, Options, Source, caveats};
use crate::certificate::{Claim, Sharing};
use crate::frontend::{self, Programs, Translation};
use crate::report::{self, Certificate, Excerpt, Findings, Mark};
use crate::runtime::{Deadline, threads};
use crate::search::Obstacle;
use crate::system::embed::terms_of;
use crate::system::{Quantity, Span};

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

    let witness = |options: &Options, deadline| {
        analyse(&programs, options, &Manner::default(), deadline)
            .ok()?
            .witness()
    };
    findings.curves = manner
        .plots
        .then(|| curves(&findings, options, &witness, deadline));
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

    let shown = asker.exemplify(&mut attempt);

    let is_bound = |claim: &&Claim| {
        claim.upper.is_some() || claim.threshold.is_some() || claim.limit.is_some()
    };
    let (mut notes, obstacle) = (attempt.inquiry.notes(), reason(&attempt));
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
        .filter(|own| own.len() > terms.len())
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
fn blamed<'a>(
    Attempt {
        inquiry, answer, ..
    }: &'a Attempt,
) -> Option<&'a Span> {
    match answer.obstacle.as_ref()? {
        obstacle if obstacle.is_about_the_search() => None,
        _ if inquiry.translation.notes.obstacle.is_some() => {
            answer.causes.first().map(|site| &site.span)
        }
        Obstacle::Loop { span, .. } | Obstacle::Payment { span, .. } => Some(span),
        _ => None,
    }
}

/// What stood in the way of a better answer.
fn reason(
    Attempt {
        inquiry, answer, ..
    }: &Attempt,
) -> Option<String> {
    let (obstacle, Translation { problem, notes, .. }) =
        (answer.obstacle.as_ref()?, &inquiry.translation);

    Some(match &notes.obstacle {
        Some(own) if !obstacle.is_about_the_search() => inquiry.unshared().unwrap_or_else(|| {
            report::unpaired(&answer.causes, Some(own).filter(|_| !notes.is_large))
        }),
        _ => report::obstacle(obstacle, problem),
    })
}

/// A warning for each quantity that is named, and is no loop or call of the function.
fn idle_names(inquiry: &Inquiry, deadline: Deadline) -> Vec<String> {
    let (variant, setting) = (&inquiry.variant, &inquiry.translation.setting);
    let asked = Vec::from_iter(
        setting
            .assume
            .iter()
            .flat_map(|condition| Quantity::all_in(condition))
            .map(|own| own.0),
    );
    let all = match variant.is_paired {
        _ if asked.is_empty() => return Vec::new(),
        true => inquiry
            .shared(Sharing::default(), deadline)
            .map(|model| model.quantities.clone())
            .unwrap_or_default(),
        false => inquiry
            .programs
            .quantities(setting, variant, deadline)
            .into_keys()
            .collect(),
    };
    asked
        .iter()
        .filter(|quantity| !all.contains(quantity))
        .map(|quantity| format!("`{quantity}` matches no loop or call"))
        .collect()
}
