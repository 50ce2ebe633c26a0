//! The limits on what is read. `spec/c.md` lists them.

use std::fmt;

/// A limit on the sources or on their model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in a source, before and after preprocessing.
    SourceSize,
    /// Seconds of processor time for the preprocessor.
    PreprocessorTime,
    /// Megabytes of memory for the preprocessor.
    PreprocessorMemory,
    /// Tokens in a source with its headers.
    Tokens,
    /// Tokens in one function or declaration, each counted again for every parenthesis around it.
    ItemSize,
    /// Brackets open at once.
    Nesting,
    /// Casts and other types in parentheses inside one another.
    TypeNesting,
    /// Operators, `else if` arms and labels that hang from one another.
    Chain,
    /// Parameters of a function.
    Parameters,
    /// Calls inlined into one another.
    CallDepth,
    /// Operations in the entry function with its calls inlined.
    Inlining,
    /// Pairs of an operation and a variable that is in use there.
    LiveValues,
    /// The degree of a polynomial in an option.
    Degree,
}

impl Limit {
    /// The greatest amount that is allowed.
    pub const fn value(self) -> usize {
        match self {
            Self::SourceSize => 16 << 20,
            Self::PreprocessorTime => 2,
            Self::PreprocessorMemory => 512,
            Self::Tokens => 2_000_000,
            Self::ItemSize => 500_000,
            Self::Nesting => 256,
            Self::TypeNesting => 12,
            Self::Chain => 4_000,
            Self::Parameters => 1_024,
            Self::CallDepth => 200,
            Self::Inlining => 400_000,
            Self::LiveValues => crate::system::MAX_LIVE_VALUES,
            Self::Degree => 32,
        }
    }

    /// Whether the source was read, and only its model is too large.
    pub(super) fn is_on_the_model(self) -> bool {
        matches!(self, Self::CallDepth | Self::Inlining | Self::LiveValues)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = match self {
            Self::SourceSize => "bytes on source size, before or after preprocessing",
            Self::PreprocessorTime => "seconds on the preprocessor's time",
            Self::PreprocessorMemory => "MB on the preprocessor's memory",
            Self::Tokens => "tokens on source size",
            Self::ItemSize => {
                "tokens, weighted by nesting, on the size of a function or declaration"
            }
            Self::Nesting => "levels on the nesting of brackets",
            Self::TypeNesting => "levels on the nesting of types in parentheses",
            Self::Chain => "levels on the nesting of operators, `else if` arms and labels",
            Self::Parameters => "on the parameters of a function",
            Self::CallDepth => "nested calls on inlining",
            Self::Inlining => "operations on a function's size after inlining",
            Self::LiveValues => "on operations times the variables in use at each",
            Self::Degree => "on a polynomial's degree",
        };
        write!(f, "{} {unit}", self.value())
    }
}
