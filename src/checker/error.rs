//! Why a certificate is rejected: the place, the rule, and what is wrong.

use std::fmt;

use num_rational::BigRational;

use super::limits::Limit;
use crate::certificate::Location;

/// A rule that a certificate breaks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Error {
    /// Where.
    pub place: Box<Place>,
    /// The rule.
    pub rule: Rule,
    /// How it is broken.
    pub fault: Fault,
}

/// A place in a certificate. Numbers are positions in its lists, from 0.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// The part of the claim.
    pub part: Option<Part>,
    /// Whether it is in the joint proof.
    pub joint: bool,
    /// The summary, by its procedure's number.
    pub summary: Option<usize>,
    /// The example.
    pub example: Option<usize>,
    /// The case of a piecewise bound, or the pair of cases in a proof of precision.
    pub case: Option<usize>,
    /// The admitted region.
    pub region: Option<usize>,
    /// The system's number, and what a message calls it.
    pub system: Option<(usize, &'static str)>,
    /// The annotation.
    pub annotation: Option<usize>,
    /// The piece in that annotation.
    pub piece: Option<usize>,
    /// The location's number, with its name and line.
    pub location: Option<(usize, Location)>,
    /// The transition's number, and its line.
    pub transition: Option<(usize, u32)>,
    /// The node of a proof tree.
    pub node: Option<usize>,
}

/// A part of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the field of `Claim` with that name")]
pub enum Part {
    Threshold,
    Limit,
    Upper,
    Lower,
    Precision,
    Witness,
    Tight,
    Refuted,
    Terminates,
    Endless,
}

/// A rule of `spec/certificate.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the specification defines each by this name")]
pub enum Rule {
    Problem,
    Tree,
    Split,
    Quotient,
    Empty,
    Term,
    Law,
    Annotation,
    Step,
    Arrival,
    Potential,
    AntiPotential,
    Rank,
    Ensures,
    Progress,
    Claim,
    Cover,
    Entry,
    Inequality,
    Case,
    Terminates,
    Witness,
    Take,
    Repeat,
    Replay,
    Finishes,
    Tight,
    Refuted,
    Endless,
    Joint,
    Block,
    Follow,
    Equal,
    Arrive,
    Balance,
    Alone,
    Summary,
    Calls,
    Abandon,
    Example,
    Data,
    Execute,
}

/// How a rule is broken.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fault {
    /// The format version is unknown.
    Format(u32),
    /// The certificate says format 1 and uses the named thing. As format 2 it is valid.
    NeedsFormat2(&'static str),
    /// The certificate is too demanding to check; its claim may still be true.
    Limit(Limit),
    /// An index, into a list of the named things, is out of range.
    NoSuch(&'static str, usize),
    /// A list has the wrong length.
    Count {
        /// What it lists.
        what: &'static str,
        /// The length that it needs, or the nearest that is allowed.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// The named thing is needed, and absent.
    Missing(&'static str),
    /// A polynomial uses a variable that has no meaning there.
    OutOfScope(usize),
    /// A variable is assigned twice.
    AssignedTwice(usize),
    /// A number or coefficient that must be an integer is not.
    Fractional,
    /// A multiplier is negative.
    NegativeMultiplier,
    /// Two facts that are used as an equality do not sum to zero.
    NotOpposite(usize, usize),
    /// Two polynomials that must be identical are not.
    Differs {
        /// The variables of the first term in which they differ.
        monomial: Vec<usize>,
        /// What is required there, less what is given.
        by: Box<BigRational>,
    },
    /// The named quantity is too small.
    TooSmall(&'static str),
    /// The slack is 1 or more, or is not 0 for a bound with a fractional coefficient.
    Slack,
    /// Something is at another location than it must be.
    WrongLocation {
        /// Where it must be.
        expected: usize,
        /// Where it is.
        found: usize,
    },
    /// An annotation is about the system with this number, and not the one needed.
    WrongSystem(usize),
    /// A transition leaves the exit, or a piece is there.
    AtExit,
    /// A step from a dead piece enters the exit or a piece that is not dead.
    LeavesDead,
    /// A run takes a transition that is not exact.
    Inexact,
    /// The piece in which an endless run stays is not dead.
    NotDead,
    /// The input of a witness or an endless run is in no admitted region.
    NotAdmitted,
    /// The versions are not both at a block that only calls one and the same procedure.
    NotPaired,
    /// The old version may pay a negative amount.
    MayRefund,
    /// This is said of a transition that is a part of a call, or of its system, and must not be.
    Marked(&'static str),
    /// The concrete model cannot go on, for this reason.
    Stuck(&'static str),
    /// A run of the concrete model costs this, and not what is stated.
    OtherCost(i128),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Format(found) => write!(f, "format {found} is unknown"),
            Self::NeedsFormat2(what) => write!(f, "{what} needs format 2"),
            Self::Limit(limit) => write!(f, "the checker's limit of {limit} is exceeded"),
            Self::NoSuch(what, index) => write!(f, "there is no {what} {index}"),
            Self::Count {
                what,
                expected,
                found,
            } => write!(f, "the number of {what} is {found}, not {expected}"),
            Self::Missing(what) => write!(f, "{what} is missing"),
            Self::OutOfScope(variable) => write!(f, "variable {variable} is not in scope"),
            Self::AssignedTwice(variable) => write!(f, "variable {variable} is assigned twice"),
            Self::Fractional => f.write_str("a number that must be an integer is a fraction"),
            Self::NegativeMultiplier => f.write_str("a multiplier is negative"),
            Self::NotOpposite(a, b) => write!(f, "facts {a} and {b} do not sum to zero"),
            Self::Differs { monomial, by } if monomial.is_empty() => {
                write!(f, "the two sides differ by the constant {by}")
            }
            Self::Differs { monomial, by } => {
                write!(f, "the two sides differ by the term {by}")?;
                monomial.iter().try_for_each(|index| write!(f, "*x{index}"))
            }
            Self::TooSmall(what) => write!(f, "{what} is too small"),
            Self::Slack => {
                f.write_str("the slack must be below 1, and 0 if the bound has a fraction")
            }
            Self::WrongLocation { expected, found } => {
                write!(f, "location {found} stands where {expected} is needed")
            }
            Self::WrongSystem(found) => write!(f, "the annotation is about system {found}"),
            Self::AtExit => f.write_str("no transition or piece may be at the exit"),
            Self::LeavesDead => f.write_str("a step from a dead piece must enter a dead piece"),
            Self::Inexact => f.write_str("the transition is not exact"),
            Self::NotPaired => f.write_str("the versions are not both at a call of one procedure"),
            Self::MayRefund => f.write_str("the old version may pay a negative amount"),
            Self::Marked(reason) | Self::Stuck(reason) => f.write_str(reason),
            Self::OtherCost(cost) => write!(f, "the run costs {cost}, and not what is stated"),
            Self::NotDead => f.write_str("the piece is not dead"),
            Self::NotAdmitted => f.write_str("the input is not admitted"),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::AntiPotential => f.write_str("anti-potential"),
            _ => f.write_str(&format!("{self:?}").to_lowercase()),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let numbered = |what: &str, index: Option<usize>| Some(format!("{what} {}", index?));
        let location = self.location.as_ref().map(|(index, location)| {
            let name: String = location.name.chars().take(60).collect();
            let (name, line) = (name.escape_debug(), location.line);
            format!("location {index} ({name}, line {line})")
        });
        let transition = |(index, line)| format!("transition {index} (line {line})");
        let parts = [
            self.part.map(|p| format!("claim `{p:?}`").to_lowercase()),
            self.joint.then(|| "the joint proof".into()),
            numbered("summary", self.summary),
            numbered("example", self.example),
            numbered("case", self.case),
            numbered("region", self.region),
            self.system.map(|system| system.1.to_owned()),
            location,
            numbered("annotation", self.annotation),
            numbered("piece", self.piece),
            self.transition.map(transition),
            numbered("node", self.node),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "rule `{}` fails", self.rule)?;
        if *self.place != Place::default() {
            write!(f, " at {}", self.place)?;
        }
        write!(f, ": {}", self.fault)
    }
}

impl std::error::Error for Error {}
