//! `__LINE__`. A line that moves is no change of code, so the preprocessor puts a marker in its place. That works
//! only where the number is passed to a function or quoted; a file with any other use gets the real numbers.

use super::tokens::Tokens;
use super::words::is_word;

/// Stands for `__LINE__`, as a call without arguments: a condition of the preprocessor's cannot take that for 0.
pub const LINE: &str = "__diffcost_line";

/// Words before a parenthesis whose contents must be known exactly.
const NO_CALLS: [&str; 10] = [
    "if",
    "while",
    "for",
    "switch",
    "case",
    "return",
    "sizeof",
    "_Static_assert",
    "tick",
    "assume",
];

/// Whether `tokens` have the marker where it cannot stand for the number.
pub(super) fn are_needed(tokens: &Tokens) -> bool {
    // For each open bracket, whether it is a call's or lies in one.
    let mut open = Vec::new();
    (0..tokens.len()).any(|at| {
        let (before, word) = (tokens.before(at), tokens.get(at));
        let is_passed = open.last() == Some(&true);
        match word {
            "(" => {
                // At file scope, a name and a parenthesis start a declarator.
                let is_call = !open.is_empty() && is_word(before) && !NO_CALLS.contains(&before);
                open.push(is_passed || is_call);
            }
            "[" | "{" => open.push(false),
            ")" | "]" | "}" => drop(open.pop()),
            _ => {}
        }
        word.contains(LINE) && !word.ends_with('"') && !(word == LINE && is_passed)
    })
}
