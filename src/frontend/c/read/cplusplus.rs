//! Tells C++ from mistakes in C. It is asked only once a file has failed, so C in a `.cpp` file is still read.

use std::path::Path;

use super::tokens::Tokens;
use super::words::{Position, is_word};

pub(super) const UNSUPPORTED: &str = "this is C++, which is not supported";

/// How many tokens before a syntax error may show its cause.
const LOOKBACK: usize = 3;

/// Whether `file` is named as C++ is.
pub fn is_named_as_cplusplus(file: &Path) -> bool {
    let endings = ["cc", "cpp", "cxx", "c++", "C", "hh", "hpp", "hxx"];
    file.extension()
        .is_some_and(|extension| endings.iter().any(|ending| extension == *ending))
}

/// Whether the preprocessor's `message` is about a missing header with no ending, as those of the C++ library have none.
pub(super) fn misses_header(message: &str) -> bool {
    let missing = message.split_once("error: ").and_then(|(_, error)| {
        error
            .strip_suffix(": No such file or directory")
            .or(error.strip_suffix(" file not found"))
    });
    missing.is_some_and(|header| !header.contains(['.', '/']))
}

/// Whether the tokens before a syntax error at `at` are of C++.
pub(super) fn is_near(tokens: &Tokens, at: Position) -> bool {
    let is_sign = |at: Position| match (tokens.get(at), tokens.get(at + 1)) {
        ("::", _) | ("template", "<") => true,
        (":", ":") => is_word(tokens.before(at)),
        ("class" | "namespace" | "using" | "virtual" | "typename" | "constexpr", next) => {
            is_word(next)
        }
        ("extern", next) => next.starts_with('"'),
        _ => false,
    };
    is_named_as_cplusplus(Path::new(&*tokens.span(at).file))
        || (at.saturating_sub(LOOKBACK)..=at).any(is_sign)
}
