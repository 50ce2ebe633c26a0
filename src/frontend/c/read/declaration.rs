//! Finds the names that one declaration declares, and which are functions, without parsing it.

use std::ops::Range;

use super::tokens::Tokens;
use super::words::{Position, is_qualifier, is_type_keyword, is_word};

/// What is known of the names that were declared earlier.
pub(super) trait Scope {
    fn is_typedef(&self, name: &str) -> bool;
    /// Whether `name` may be a function, or a typedef of a function type.
    fn has_function_type(&self, name: &str) -> bool;
}

#[derive(Debug, Default)]
pub(super) struct Declaration {
    pub declared: Vec<Position>,
    /// Those whose type is a function type, or may be one by a `typeof`.
    pub functions: Vec<Position>,
    /// Whether its type is left to default to `int`.
    pub implicit_int: bool,
}

impl Declaration {
    /// Reads the tokens in `head`.
    pub fn new(tokens: &Tokens, head: Range<Position>, scope: &impl Scope) -> Self {
        let (mut found, mut at) = (Self::default(), head.start);
        let (mut typed, mut has_function_type, mut is_pointer) = (false, false, false);
        while at < head.end && tokens.get(at) != "_Static_assert" {
            let (word, next) = (tokens.get(at), tokens.get(at + 1));
            if matches!(word, "struct" | "union" | "enum") {
                at += 1 + usize::from(is_word(next));
                if tokens.get(at) == "{" {
                    at = tokens.skip(at);
                }
                typed = true;
            } else if next == "(" && takes_a_type(word) {
                let operand = at + 2..tokens.skip(at + 1);
                has_function_type = operand
                    .clone()
                    .map(|at| tokens.get(at))
                    .any(|word| matches!(word, "(" | "*") || scope.has_function_type(word));
                (at, typed) = (operand.end, true);
            } else if !is_word(word) || is_qualifier(word) {
                is_pointer |= word == "*";
                at += 1;
            } else if is_type_keyword(word)
                || is_word(next)
                || (!typed && (next == "*" || scope.is_typedef(word)))
            {
                has_function_type |= scope.has_function_type(word);
                (at, typed) = (at + 1, true);
            } else {
                let is_bare =
                    !is_pointer && !matches!(tokens.get(after_name(tokens, at)), "[" | "=");
                if parameters(tokens, at).is_some() || (is_bare && has_function_type) {
                    found.functions.push(at);
                }
                found.declared.push(at);
                found.implicit_int = !typed;

                let comma = tokens
                    .outermost(at..head.end)
                    .find(|&at| tokens.get(at) == ",");
                (at, is_pointer) = (comma.unwrap_or(head.end), false);
            }
        }
        found
    }
}

/// Whether `word` makes a type of what the parentheses after it hold.
pub(super) fn takes_a_type(word: &str) -> bool {
    matches!(
        word.trim_matches('_'),
        "typeof" | "typeof_unqual" | "Atomic"
    )
}

/// The token after the declared `name`, and after the parentheses that hold nothing else.
fn after_name(tokens: &Tokens, name: Position) -> Position {
    let encloses = |&distance: &usize| {
        tokens.get(name.wrapping_sub(distance)) == "(" && tokens.get(name + distance) == ")"
    };
    name + 1 + (1..).take_while(encloses).count()
}

/// Where the parameters of the declared `name` open, if it is a function that lists them.
pub(super) fn parameters(tokens: &Tokens, name: Position) -> Option<Position> {
    Some(after_name(tokens, name)).filter(|&open| tokens.get(open) == "(")
}

/// The tokens of the initialiser of the declared `name`, from its `=` on.
pub(super) fn initialiser(tokens: &Tokens, name: Position) -> Option<Range<Position>> {
    let mut rest = tokens.outermost(name..tokens.len());
    let start = rest.find(|&at| matches!(tokens.get(at), "=" | "," | ";"))?;
    if tokens.get(start) != "=" {
        return None;
    }
    let end = rest.find(|&at| matches!(tokens.get(at), "," | ";"))?;
    Some(start..end)
}
