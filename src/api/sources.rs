//! Whether a certificate is about some sources.
//!
//! It is if they translate, under its setting, to its systems: only line numbers and the names of
//! locations may differ. Otherwise, as when another release wrote it, its claim must be proved afresh.

use std::collections::BTreeSet;

use super::afresh::Afresh;
use super::inquiry::Inquiry;
use super::{Error, replay};
use crate::certificate::{Certificate, CostModel, Problem, Setting, Shared, System, Transition};
use crate::frontend::{self, Programs, Source, Variant};
use crate::report::Confirmation;
use crate::runtime::Deadline;
use crate::search::Summaries;
use crate::system::Quantity;
use crate::system::embed::{self, embed};

/// Words from the assumptions that every release has listed wherever they apply. A certificate may
/// lack the others, which are then reported with it.
const ALWAYS_LISTED: [&str; 5] = [
    "does not overflow",
    "is not defined here",
    "is the C library's",
    "each call of",
    "fits the type",
];

/// Succeeds only if the claim of `certificate` is true of `sources`.
pub fn confirm(
    certificate: &Certificate,
    sources: &[Source],
    deadline: Deadline,
) -> Result<Confirmation, Error> {
    let (systems, given) = (certificate.problem.systems.len(), sources.len());
    if systems != given {
        let about = ["one program", "an old and a new version"][usize::from(systems > 1)];
        let message = format!("it is about {about}, but the number of sources is {given}");
        return Err(Error::OtherSources(message));
    }

    let claim = &certificate.claim;
    let is_c = certificate.setting.cost != Some(CostModel::Rules);
    let inputs = certificate.problem.inputs.iter().filter(|_| is_c);
    let named = BTreeSet::from_iter(inputs.filter_map(|input| Quantity::of_input(input)));
    if !named.is_empty() && (claim.terminates.contains(&true) || claim.relative_termination) {
        return Err(Error::OtherSources(
            "it claims termination of loops and calls that its inputs cut short".into(),
        ));
    }

    let programs = Programs::load(sources, &certificate.setting, deadline).map_err(unfit)?;
    let comparison = Comparison {
        certificate,
        sources,
        programs,
        named: named.into_iter().collect(),
        summaries: Summaries::default(),
        deadline,
    };

    let today = comparison.translate(Variant::default()).map_err(unfit)?;
    let mut outcome = comparison.holds_of(&today);
    if outcome.is_err() && certificate.format == 1 && is_c {
        let first_release = Variant {
            is_first_release: true,
            ..Variant::default()
        };
        let earlier = comparison.translate(first_release).map_err(unfit)?;
        if earlier.translation.problem != today.translation.problem {
            outcome = comparison.holds_of(&earlier).or(outcome);
        }
    }
    outcome.map_err(|difference| match deadline.passed() {
        true => Error::from_frontend(&frontend::Error::Timeout),
        false => Error::OtherSources(difference),
    })
}

fn unfit(error: frontend::Error) -> Error {
    let unmodelled = error.is_unknown() && !matches!(error, frontend::Error::Timeout);
    match Error::from_frontend(&error) {
        // The sources can be read, but the certificate's setting does not fit them.
        Error::Entry(message) | Error::Option(message) => Error::OtherSources(message),
        _ if unmodelled => Error::OtherSources(error.to_string()),
        unreadable => unreadable,
    }
}

/// A certificate, and the sources that it is said to be about.
struct Comparison<'a> {
    certificate: &'a Certificate,
    sources: &'a [Source],
    programs: Programs,
    named: Vec<Quantity>,
    summaries: Summaries,
    deadline: Deadline,
}

impl Comparison<'_> {
    /// The sources in `variant`, paired and named as the certificate has them.
    fn translate(&self, variant: Variant) -> Result<Inquiry<'_>, frontend::Error> {
        let Certificate {
            problem, setting, ..
        } = self.certificate;
        let has_data = problem.shared.is_some() || problem.concrete.is_some();
        let variant = Variant {
            is_paired: has_data && matches!(self.programs, Programs::C(_)),
            named: self.named.clone(),
            ..variant
        };
        Inquiry::new(
            &self.programs,
            &self.summaries,
            setting,
            variant,
            self.deadline,
        )
    }

    /// How the claim is true of the inquiry's translation; or else what differs.
    fn holds_of(&self, inquiry: &Inquiry) -> Result<Confirmation, String> {
        let is_first_release = inquiry.variant.is_first_release;
        let afresh = Afresh::new(self.certificate, inquiry, self.deadline)?;
        let today = &inquiry.translation;
        let (shared, mut setting) = self.shared_model(inquiry)?;
        setting.assume_too(&replay::examples(self.certificate, inquiry, self.deadline)?);
        same_setting(&self.certificate.setting, &setting)?;

        let mut confirmation = Confirmation {
            proved_afresh: false,
            is_first_release,
            witness_may_be_undefined: false,
            assumptions: setting.assumptions,
        };
        let recorded = &self.certificate.problem;
        let found = Problem {
            shared: shared.clone(),
            ..embed(&today.problem)
        };
        let Some(difference) = self.difference(&found) else {
            return Ok(confirmation);
        };

        // Side conditions add no runs, so a proof of bounds holds with them as without.
        let bare = self
            .translate(Variant {
                is_first_release,
                without_side_conditions: true,
                ..Variant::default()
            })
            .map_err(|error| error.to_string())?;
        let bare = Problem {
            shared,
            ..embed(&bare.translation.problem)
        };
        let has_same_runs = self.difference(&bare).is_none();
        if !has_same_runs && (is_exchanged(recorded, &found) || is_exchanged(recorded, &bare)) {
            return Err(format!("{difference}: old and new are exchanged"));
        }

        let unproved = |part| format!("{difference}, of which the claim's {part} is not proved");
        let claim = &self.certificate.claim;
        let refutes = claim.refuted.is_some() || claim.endless.is_some();
        match afresh.runs() {
            // The first release let a witness overflow. Its bounds are none the worse for that.
            Err(_) if has_same_runs && !refutes => confirmation.witness_may_be_undefined = true,
            outcome => outcome.map_err(unproved)?,
        }
        if !has_same_runs {
            afresh.bounds().map_err(unproved)?;
        }
        confirmation.proved_afresh = true;
        Ok(confirmation)
    }

    /// The shared model of the sources if the certificate has one, and their setting with its assumptions.
    fn shared_model(&self, inquiry: &Inquiry) -> Result<(Option<Shared>, Setting), String> {
        let mut setting = inquiry.translation.setting.clone();
        let Some(recorded) = self
            .certificate
            .problem
            .shared
            .as_ref()
            .filter(|_| inquiry.variant.is_paired)
        else {
            return Ok((None, setting));
        };
        let shared = inquiry.shared(
            self.certificate.setting.sharing.unwrap_or_default(),
            self.deadline,
        )?;
        setting.assume_too(&shared.assumptions);

        // Its procedures are those that the certificate has, in that order.
        let names = Vec::from_iter(recorded.procedures.iter().map(|procedure| &*procedure.name));
        let all = shared.procedures();
        let number = |name: &str| names.iter().position(|recorded| *recorded == name);
        let procedures = names
            .iter()
            .filter_map(|name| Some(embed::procedure(all.get(name)?, &number)))
            .collect();
        Ok((
            Some(Shared {
                procedures,
                ..embed::shared(&shared.model, &number)
            }),
            setting,
        ))
    }

    /// Says where the problem that was `found` first departs from the certificate's, if it does.
    fn difference(&self, found: &Problem) -> Option<String> {
        let recorded = &self.certificate.problem;
        let mut versions = recorded
            .systems
            .iter()
            .zip(&found.systems)
            .zip(self.sources);
        let in_systems = versions.find_map(|((recorded, found), source)| {
            let (recorded, plain) = (essence(recorded), essence(found));
            let mut steps = plain.transitions.iter().zip(&found.transitions);
            (recorded != plain).then(|| {
                let odd = steps.find(|(step, _)| !recorded.transitions.contains(step));
                let line = odd.map_or(String::new(), |(_, step)| {
                    format!(", at line {}", step.line)
                });
                format!("{} translates to another system{line}", source.name())
            })
        });
        let has_same_code = recorded.shared.as_ref().map(code) == found.shared.as_ref().map(code);
        in_systems
            .or((recorded.inputs != found.inputs).then(|| "they have other inputs".into()))
            .or((!has_same_code).then(|| "they translate to another shared model".into()))
    }
}

/// All of a shared model but its names and lines.
fn code(model: &Shared) -> impl PartialEq {
    let bodies = model
        .procedures
        .iter()
        .flat_map(|procedure| [&procedure.old, &procedure.new]);
    let programs = [&model.old, &model.new]
        .into_iter()
        .chain(bodies)
        .map(|program| {
            let blocks = program
                .blocks
                .iter()
                .map(|block| (&block.call, &block.code, &block.exits));
            (program.variables.len(), Vec::from_iter(blocks))
        });
    let signatures = model
        .procedures
        .iter()
        .map(|procedure| (procedure.parameters, procedure.results));
    (Vec::from_iter(programs), Vec::from_iter(signatures))
}

fn same_setting(recorded: &Setting, found: &Setting) -> Result<(), String> {
    let is_omitted = |words: &&String| {
        ALWAYS_LISTED.iter().any(|known| words.contains(known))
            && !recorded.assumptions.contains(words)
    };
    let other = |part| Err(format!("its {part} is not the one that they give"));
    if recorded.function != found.function {
        other("entry function")
    } else if recorded.cost != found.cost {
        other("cost model")
    } else if let Some(words) = found.assumptions.iter().find(is_omitted) {
        Err(format!("it does not list the assumption that {words}"))
    } else {
        Ok(())
    }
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

/// Whether the two systems of `recorded` are those `found`, in the other order.
fn is_exchanged(recorded: &Problem, found: &Problem) -> bool {
    let exchanged = found.systems.iter().rev().map(essence);
    found.systems.len() > 1 && recorded.systems.iter().map(essence).eq(exchanged)
}
