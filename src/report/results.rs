//! The answers as the library returns them. Serialised, they are the command's JSON.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::algebra::Rational;
use crate::certificate::CostModel;
use crate::runtime::tuning::TYPE_SCALE;

/// An exact rational. It displays, and serialises as a string, like `10000` or `4999/50`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub(crate) Rational);

impl Number {
    /// The value, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        self.0.to_i64()
    }

    /// The value, rounded.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64()
    }

    /// Whether it is as large as only the range of a type makes a number.
    pub(crate) fn is_huge(&self) -> bool {
        self.0.abs() >= TYPE_SCALE.into()
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The answer in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// No limit was given, and an upper bound was found.
    Bounded,
    /// The limit holds on every admitted input.
    Proved,
    /// The witness exceeds the limit, or the new version cannot finish where the old one does.
    Refuted,
    /// There is no upper bound, or the limit is undecided. The reason says why.
    Unknown,
}

/// Whether a program is known to finish on every admitted input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Termination {
    /// It has no infinite run.
    Proved,
    /// It may have one. Bounds are about the runs that finish.
    Unknown,
}

/// [`Termination`] for two versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Terminations {
    /// Of the old version.
    pub old: Termination,
    /// Of the new version.
    pub new: Termination,
    /// Of the new version, on the inputs and data on which the old one finishes.
    pub relative: Termination,
}

/// One case of a piecewise bound. Together, the cases cover the admitted inputs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Case {
    /// A condition on the inputs, such as `n >= 1 && m < n`; `1` always holds.
    pub when: String,
    /// The bound there, such as `n^2/2 - m` or `n*log2(n)`.
    pub value: String,
}

/// An input, and what a run of each version costs on it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// Each input's name and value.
    #[serde(serialize_with = "as_object")]
    pub input: Vec<(String, Number)>,
    /// The old version's cost; absent where one program is bounded.
    pub old_cost: Option<Number>,
    /// The cost of the new version, or of the one program.
    pub new_cost: Number,
    /// Whether the checker replayed the runs. If not, it certified by the paper's Theorem 4.3 that
    /// the old cost is at most, and the new at least, what is given here.
    pub replayed: bool,
    /// What memory holds and what outside functions answer, if the runs depend on that, such as `s = "aa"`. All else
    /// is 0. A long list ends in `…`; the certificate has it whole.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub data: Vec<String>,
}

impl Witness {
    /// Whether an input is as large as only the range of its type makes it.
    pub(crate) fn is_huge(&self) -> bool {
        self.input.iter().any(|(_, value)| value.is_huge())
    }

    /// The new cost less the old.
    pub fn difference(&self) -> Number {
        let old = self.old_cost.as_ref().map_or(&Rational::ZERO, |old| &old.0);
        Number(&self.new_cost.0 - old)
    }
}

/// An input on which the old version finishes, and the new one has a run that cannot.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Endless {
    /// Each input's name and value.
    #[serde(serialize_with = "as_object")]
    pub input: Vec<(String, Number)>,
}

/// Certified runs at three sizes, each twice the last, on which the new cost rises by a higher power than the old.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Growth {
    /// Each input that changes, with its values. The data may grow too.
    #[serde(serialize_with = "as_object")]
    pub inputs: Vec<(String, Vec<Number>)>,
    /// What the old version costs.
    pub old_costs: Vec<Number>,
    /// What the new version costs.
    pub new_costs: Vec<Number>,
    /// The two orders, if certified bounds agree with the runs.
    pub orders: Option<Orders>,
}

/// The degrees of the two versions' costs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Orders {
    /// The old version's: 0 for a constant, 1 for a linear cost, and so on.
    pub old: usize,
    /// The new version's, which is higher.
    pub new: usize,
    /// The inputs that they are degrees in.
    pub inputs: Vec<String>,
}

fn as_object<S: Serializer>(
    pairs: &[(String, impl Serialize)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

/// What every answer says besides its bounds. In JSON, these fields stand beside the answer's own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Context {
    /// The entry function, if the sources were read that far.
    pub function: Option<String>,
    /// The cost model, if the sources were read that far.
    pub cost: Option<CostModel>,
    /// The admitted inputs as a condition, with the ranges of their types.
    pub admitted: Option<String>,
    /// The limit that was asked about.
    pub limit: Option<String>,
    /// Costlier runs than the witness, which the real programs may be unable to take. Unchecked.
    pub hint: Option<Witness>,
    /// Why the bound may be wider than the change warrants.
    pub gap: Option<String>,
    /// What was taken for granted about the program.
    pub assumptions: Vec<String>,
    /// How the new version may be worse than its bound suggests: it may not finish, it calls
    /// functions whose cost is not known, or an `assume` leaves inputs out.
    pub caveats: Vec<String>,
    /// Signs that the question is not the one that was meant, such as a price that no call pays.
    pub warnings: Vec<String>,
    /// Why the verdict is unknown, and what would help.
    pub reason: Option<String>,
}

/// How much more the new version can cost than the old. It displays as the command's text.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The answer in one word.
    pub verdict: Verdict,
    /// `new - old` is at most this integer on every admitted input.
    pub threshold: Option<Number>,
    /// The linear program's exact value, which the threshold is rounded down from.
    pub optimum: Option<Number>,
    /// An upper bound on `new - old` in terms of the inputs.
    pub bound: Option<Vec<Case>>,
    /// Whether the witness reaches the threshold.
    pub tight: bool,
    /// The certified runs with the greatest difference that was found.
    pub witness: Option<Witness>,
    /// Smaller certified runs with data, which also show an increase or exceed the limit.
    pub example: Option<Witness>,
    /// How the two costs grow, if the new one grows faster.
    pub growth: Option<Growth>,
    /// Where the new version cannot finish though the old one does. That refutes every limit.
    pub endless: Option<Endless>,
    /// The loops and calls that the new version may pay more for, in words and with their places.
    #[serde(rename = "where")]
    pub causes: Vec<String>,
    /// Which versions are proved to finish.
    pub termination: Terminations,
    /// The setting, the assumptions and the reason for an unknown verdict.
    #[serde(flatten)]
    pub context: Context,
    /// The proof of all this; absent if nothing was proved.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    #[serde(skip)]
    pub(super) text: String,
}

/// What one program can cost. It displays as the command's text.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// The answer in one word. It is unknown if there is a lower bound alone.
    pub verdict: Verdict,
    /// No finishing run costs more.
    pub upper: Option<Vec<Case>>,
    /// No finishing run costs less.
    pub lower: Option<Vec<Case>>,
    /// The two bounds are at most this far apart.
    pub precision: Option<Number>,
    /// The cost is at most this integer on every admitted input.
    pub threshold: Option<Number>,
    /// Whether the witness reaches the threshold.
    pub tight: bool,
    /// The costliest certified run that was found.
    pub witness: Option<Witness>,
    /// Whether the program is proved to finish.
    pub termination: Termination,
    /// The setting, the assumptions and the reason for an unknown verdict.
    #[serde(flatten)]
    pub context: Context,
    /// The proof of all this; absent if nothing was proved.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    #[serde(skip)]
    pub(super) text: String,
}

/// A claim, the transition systems that it is about, and its proof.
#[derive(Clone, PartialEq)]
pub struct Certificate(pub(crate) std::sync::Arc<crate::certificate::Certificate>);

impl fmt::Debug for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Certificate").finish_non_exhaustive()
    }
}

/// A certificate that the checker accepted. It displays as the command's text.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Checked {
    /// Whether sources were given, and so are known to be what the claim is about.
    pub sources_compared: bool,
    /// Whether they translate to other systems than the certificate's, so that the claim was
    /// proved again about those.
    pub proved_afresh: bool,
    /// The claim's threshold, if it has one.
    pub threshold: Option<Number>,
    /// Each statement of the claim.
    pub claim: Vec<String>,
    /// The admitted inputs, as a condition.
    pub admitted: String,
    /// The entry function.
    pub function: Option<String>,
    /// The cost model.
    pub cost: Option<CostModel>,
    /// The prices of calls.
    pub prices: Vec<String>,
    /// The conditions on the inputs that were given as options.
    pub assume: Vec<String>,
    /// The directories searched for headers.
    pub includes: Vec<String>,
    /// The macros that were defined.
    pub defines: Vec<String>,
    /// The further sources that were linked, as [`Options::with`](crate::Options::with) spells them.
    pub with: Vec<String>,
    /// What the translation took for granted about the program.
    pub assumptions: Vec<String>,
    /// Why the claim may say less than it seems to, such as that no input is admitted.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) text: String,
}

macro_rules! display_text {
    ($($result:ty),*) => {$(
        impl fmt::Display for $result {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.text)
            }
        }
    )*};
}
display_text!(Comparison, Bounds, Checked);
