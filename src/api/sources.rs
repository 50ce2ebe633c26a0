//! Whether a certificate is about some sources.
//!
//! It is if they translate, under its setting, to its problem and its setting. Only line numbers
//! and the names of locations may differ: the claim does not depend on them.

use super::Error;
use crate::analysis::embed;
use crate::certificate::{Certificate, Problem, Setting, System, Transition};
use crate::deadline::Deadline;
use crate::frontend::{self, Source};

/// Succeeds only if `sources` are what `certificate` is about.
pub fn confirm(
    certificate: &Certificate,
    sources: &[Source],
    deadline: Deadline,
) -> Result<(), Error> {
    let (systems, given) = (certificate.problem.systems.len(), sources.len());
    if systems != given {
        let about = ["one program", "an old and a new version"][usize::from(systems > 1)];
        let message = format!("it is about {about}, but the number of sources is {given}");
        return Err(Error::OtherSources(message));
    }
    let request = Setting {
        assumptions: Vec::new(),
        ..certificate.setting.clone()
    };
    let translation = frontend::translate(sources, &request, deadline).map_err(|error| {
        let unmodelled = error.is_unknown() && !matches!(error, frontend::Error::Timeout);
        match Error::from_frontend(&error) {
            // The sources can be read, but the certificate's setting does not fit them.
            Error::Entry(message) | Error::Option(message) => Error::OtherSources(message),
            _ if unmodelled => Error::OtherSources(error.to_string()),
            unreadable => unreadable,
        }
    })?;
    let difference = problems(&certificate.problem, &embed(&translation.problem), sources)
        .or_else(|| settings(&certificate.setting, &translation.setting));
    difference.map_or(Ok(()), |what| Err(Error::OtherSources(what)))
}

fn settings(recorded: &Setting, found: &Setting) -> Option<String> {
    let part = if recorded == found {
        return None;
    } else if recorded.function != found.function {
        "entry function"
    } else if recorded.cost != found.cost {
        "cost model"
    } else if recorded.assumptions != found.assumptions {
        "list of assumptions"
    } else {
        "list of options"
    };
    Some(format!("its {part} is not the one that they give"))
}

fn problems(recorded: &Problem, found: &Problem, sources: &[Source]) -> Option<String> {
    let Problem {
        inputs,
        admitted,
        systems,
    } = found;
    if recorded.inputs != *inputs {
        let (theirs, ours) = (recorded.inputs.join(", "), inputs.join(", "));
        return Some(format!("its inputs are ({theirs}), and theirs ({ours})"));
    } else if recorded.admitted != *admitted {
        return Some("they admit other inputs".into());
    }
    let mut versions = recorded.systems.iter().zip(systems).zip(sources);
    versions.find_map(|((recorded, found), source)| {
        let (recorded, plain) = (essence(recorded), essence(found));
        (recorded != plain).then(|| {
            let mut steps = plain.transitions.iter().zip(&found.transitions);
            let odd = steps.find(|(step, _)| !recorded.transitions.contains(step));
            let line = odd.map_or(String::new(), |(_, step)| {
                format!(", at line {}", step.line)
            });
            format!("{} translates to another system{line}", source.name())
        })
    })
}

/// `system` without its lines and the names of its locations.
fn essence(system: &System) -> System {
    let mut system = system.clone();
    for location in &mut system.locations {
        (location.name, location.line) = (String::new(), 0);
    }
    for Transition { line, .. } in &mut system.transitions {
        *line = 0;
    }
    system
}
