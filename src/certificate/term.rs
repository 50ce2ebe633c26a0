//! Terms, such as `log2(n)`, and the laws that relate them.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{Number, Polynomial};

/// A function with its arguments.
pub type Term = (Builtin, Vec<Polynomial>);

/// A function of integers that `spec/semantics.md` defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Builtin {
    /// Rounded down, and 0 below 1.
    Log2,
    /// Rounded down, and 0 below 0.
    Sqrt,
    /// Of a base and an exponent; 0 if that is negative.
    Power,
    /// Rounded down, and 0 if the divisor is.
    Quotient,
    /// The sum of the first argument's quotients by 1, 2 and so on up to the second.
    Harmonic,
}

impl Builtin {
    /// How many arguments it takes.
    pub fn arity(self) -> usize {
        if matches!(self, Self::Log2 | Self::Sqrt) {
            1
        } else {
            2
        }
    }
}

/// A row of the table of laws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "`schema` states each")]
pub enum Law {
    Log2Natural,
    Log2Small,
    Log2Above,
    Log2Below,
    PowerNatural,
    PowerLarge,
    PowerAbove,
    PowerBelow,
    SqrtNatural,
    SqrtAbove,
    SqrtBelow,
    SqrtMonotone,
    QuotientAbove,
    QuotientBelow,
    QuotientApart,
    HarmonicNatural,
    HarmonicMonotone,
    HarmonicStep,
    HarmonicSmall,
}

/// What a law states. Its variables are the parameters, and then the values of the terms.
pub struct Schema {
    /// How many values a use of it gives.
    pub parameters: usize,
    /// Over the parameters.
    pub terms: Vec<Term>,
    /// Where each of these is `>= 0`, so is the conclusion.
    pub premises: Vec<Polynomial>,
    /// See [`Self::premises`].
    pub conclusion: Polynomial,
}

/// A letter for each parameter, the terms, the premises and the conclusion. The terms' values are `u`, `v` and `w`.
type Row = (
    &'static str,
    &'static [(Builtin, &'static str)],
    &'static [&'static str],
    &'static str,
);

impl Law {
    #[rustfmt::skip]
    fn row(self) -> Row {
        use Builtin::*;
        const LOGS: &[(Builtin, &str)] = &[(Log2, "a"), (Log2, "b"), (Power, "2, k")];
        const POWERS: &[(Builtin, &str)] = &[(Power, "r, a"), (Power, "r, b"), (Power, "r, k")];
        const SUMS: &[(Builtin, &str)] = &[(Harmonic, "n, d"), (Harmonic, "n, e")];
        const STEP: &[(Builtin, &str)] = &[(Harmonic, "n, d"), (Harmonic, "n, e"), (Quotient, "n, d")];
        const RATIOS: &[(Builtin, &str)] = &[(Quotient, "a, d"), (Quotient, "b, d")];
        match self {
            Self::Log2Natural      => ("a",    &[(Log2, "a")],        &[],                             "u"),
            Self::Log2Small        => ("a",    &[(Log2, "a")],        &["a -1"],                       "a -1 -u"),
            Self::Log2Above        => ("abk",  LOGS,                  &["k", "b -1", "a -wb"],         "u -v -k"),
            Self::Log2Below        => ("abk",  LOGS,                  &["k", "wb w -1 -a"],            "v k -u"),
            Self::PowerNatural     => ("ra",   &[(Power, "r, a")],    &["r"],                          "u"),
            Self::PowerLarge       => ("ra",   &[(Power, "r, a")],    &["r -2"],                       "u -a -1"),
            Self::PowerAbove       => ("rabk", POWERS,                &["r -1", "k", "a -b -k"],       "u -wv"),
            Self::PowerBelow       => ("rabk", POWERS,                &["r -1", "k", "b", "b k -a"],   "wv -u"),
            Self::SqrtNatural      => ("a",    &[(Sqrt, "a")],        &[],                             "u"),
            Self::SqrtAbove        => ("ad",   &[(Sqrt, "a")],        &["a -dd"],                      "u -d"),
            Self::SqrtBelow        => ("ad",   &[(Sqrt, "a")],        &["d", "dd 2d -a"],              "d -u"),
            Self::SqrtMonotone     => ("ab",   &[(Sqrt, "a"), (Sqrt, "b")], &["a -b"],                 "u -v"),
            Self::QuotientAbove    => ("adk",  &[(Quotient, "a, d")], &["d -1", "a -kd"],              "u -k"),
            Self::QuotientBelow    => ("adk",  &[(Quotient, "a, d")], &["d -1", "kd d -1 -a"],         "k -u"),
            Self::QuotientApart    => ("abdk", RATIOS,                &["d -1", "a -b -kd"],           "u -v -k"),
            Self::HarmonicNatural  => ("nd",   &[(Harmonic, "n, d")], &["n"],                          "u"),
            Self::HarmonicMonotone => ("nde",  SUMS,                  &["n", "d -e"],                  "u -v"),
            Self::HarmonicStep     => ("nde",  STEP,                  &["n", "d -1", "d -1 -e"],       "u -v -w"),
            Self::HarmonicSmall    => ("nd",   &[(Harmonic, "n, d"), (Log2, "d")], &["n"],             "nv n -u"),
        }
    }

    /// What it states.
    pub fn schema(self) -> Schema {
        let (parameters, terms, premises, conclusion) = self.row();
        let letters = format!("{parameters}uvw");
        let read = |text: &str| sum(text, &letters);
        let term = |&(function, arguments): &(Builtin, &str)| {
            (function, arguments.split(", ").map(read).collect())
        };
        Schema {
            parameters: parameters.len(),
            terms: terms.iter().map(term).collect(),
            premises: premises.iter().copied().map(read).collect(),
            conclusion: read(conclusion),
        }
    }
}

/// The sum of the words of `text`. In a word, a minus, a digit and `letters` are multiplied:
/// `dd 2d -a` is `d*d + 2*d - a`. A letter is the variable with its position in `letters`.
fn sum(text: &str, letters: &str) -> Polynomial {
    let product = |word: &str| {
        let digit = word.chars().find_map(|c| c.to_digit(10));
        let magnitude = digit.map_or(1, i64::from);
        let sign = if word.starts_with('-') { -1 } else { 1 };
        let variables = word.chars().filter_map(|c| letters.find(c)).collect();
        (Number(BigInt::from(sign * magnitude).into()), variables)
    };
    Polynomial(text.split(' ').map(product).collect())
}
