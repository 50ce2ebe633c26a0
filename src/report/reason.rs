//! Why there is no answer, and what would help.

use crate::search::{Cause, Gap, Obstacle};
use crate::system::{Problem, Site, Span, Version};

/// The reason for an answer that came too late.
pub const TIMEOUT: &str = "the time ran out; a longer --timeout may help";

/// The reason where a step did not stop at the deadline, so that what it had found is lost.
pub const OVERRUN: &str =
    "the time ran out in a step that could not be stopped; a longer --timeout may help";

/// The reason where the models of the two versions disagree.
pub const CONTRADICTION: &str = "a certified run exceeds the bound that was found, so the code breaks what that bound assumes \
    of its memory, or diffcost has a defect; --paper does without those assumptions";

pub(super) fn place(span: &Span) -> String {
    format!("{}:{}", span.file, span.line)
}

/// How messages call `version`, where the question `compares` two or bounds one program.
pub(super) fn name_of(version: Version, compares: bool) -> &'static str {
    match version {
        _ if !compares => "the program",
        Version::Old => "the old version",
        Version::New => "the new version",
    }
}

/// What would help a loop to a bound.
fn advice(cause: Cause) -> &'static str {
    match cause {
        Cause::Opaque => {
            ": whether it goes on depends on a value that is not modelled, such as memory or \
             the result of a call; a counter that limits it, or an assume() on that value, \
             would help"
        }
        Cause::LowDegree => "; it ends, so a higher --degree may help",
        Cause::Ends => {
            "; it ends, but its rounds may grow too fast or depend on nondet(); limits on the inputs \
             with --assume, or an assume() on that choice, may help"
        }
        Cause::MayNotEnd => "; if it ends only on some inputs, give those with --assume",
    }
}

/// The reason that `obstacle` gives.
pub fn obstacle(obstacle: &Obstacle, problem: &Problem) -> String {
    let name = |version: &Version| name_of(*version, problem.systems.compares());
    match obstacle {
        Obstacle::NoInputs => "no input is admitted".into(),
        Obstacle::NeverFinishes(version) => format!(
            "{} finishes on no admitted input, so any bound would be vacuous; look for an endless \
             loop, or an assumption that always fails",
            name(version)
        ),
        Obstacle::NeverFinishTogether => {
            "there is no admitted input on which both versions finish, \
            so any bound would be vacuous"
                .into()
        }
        Obstacle::Loop {
            version,
            span,
            function,
            cause,
        } => {
            let mut place = place(span);
            if problem.systems.compares() {
                place += &format!(" in {}", name(version));
            }
            let what = function.as_ref().map_or("the loop".into(), |name| {
                format!("the recursion of `{name}`")
            });
            format!("no bound was found for {what} at {place}{}", advice(*cause))
        }
        Obstacle::Payment { version, span } => format!(
            "what {} pays after {} has no bound in terms of the inputs; an assume() on the amount \
             would help if it comes from memory, a call or nondet()",
            name(version),
            place(span)
        ),
        Obstacle::LimitUndecided => "the bounds found do not prove the limit, and no run was \
            found that exceeds it; a narrower --assume may decide it"
            .into(),
        Obstacle::TooLarge => "the problem is too large for the search; analyse a callee with \
            --function and give its bound to the caller with --price"
            .into(),
        Obstacle::Timeout => TIMEOUT.into(),
        Obstacle::Rejected(message) => format!(
            "the checker rejected the proof that was found, which is a defect in diffcost: {message}"
        ),
    }
}

/// Why pairing the versions gave no bound, given the `causes` of their difference and what keeps each from
/// being bounded `alone`.
pub fn unpaired(causes: &[Site], alone: Option<&String>) -> String {
    let first = causes
        .first()
        .map_or("the versions differ too much to be paired".into(), |site| {
            format!("{} differs in a way that has no bound", cause(site))
        });
    match alone {
        Some(reason) => format!("{first}, and neither can be bounded alone: {reason}"),
        None => first + "; an assume() on what decides it, or a --price for a callee, may help",
    }
}

/// What pays at `site`, whose name is the first word there.
pub(super) fn cause(Site { name, span }: &Site) -> String {
    let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
    let what = match &**name {
        "for" | "while" | "do" | "goto" | "join" => "the loop".into(),
        "cost" | "++" | "--" => "the payment".into(),
        _ if is_name => format!("the call of `{name}`"),
        _ => "the call".into(),
    };
    format!("{what} at {}", place(span))
}

/// What `gap` says.
pub fn gap(gap: &Gap) -> String {
    match gap {
        Gap::IndependentChoices(span) => format!(
            "the branch at {} depends on data, and each version is taken to choose on its own; \
             that widens the bound even where the code did not change",
            place(span)
        ),
    }
}
