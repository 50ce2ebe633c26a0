//! Where variables may be written, as far as tokens alone tell.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::tokens::Tokens;
use super::words::{Position, is_word};

/// Where variables may be assigned or have their address taken, by name.
#[derive(Debug, Default)]
pub struct Writes {
    assigned: HashMap<Box<str>, Vec<Position>>,
    addressed: HashSet<Box<str>>,
    addressed_members: HashSet<Box<str>>,
}

fn is_assignment(token: &str) -> bool {
    matches!(token, "++" | "--")
        || (token.ends_with('=') && !matches!(token, "==" | "!=" | "<=" | ">="))
}

/// The identifiers and keywords in `range` that do not name a member.
pub(super) fn names(
    tokens: &Tokens,
    range: Range<Position>,
) -> impl Iterator<Item = (Position, &str)> {
    let words = range.map(|at| (at, tokens.get(at)));
    words.filter(|&(at, word)| is_word(word) && !matches!(tokens.before(at), "." | "->"))
}

/// The last member that is named in the postfix expression that starts at `first`, if it ends with one.
fn last_member(tokens: &Tokens, first: Position) -> Option<&str> {
    let mut end = tokens.skip(first);
    loop {
        end = match tokens.get(end) {
            "." | "->" => end + 2,
            "[" | "(" | "++" | "--" => tokens.skip(end),
            "{" if tokens.before(end) == ")" => tokens.skip(end),
            _ => break,
        };
    }
    let last = (first..end).rfind(|&at| tokens.get(at) != ")")?;
    matches!(tokens.before(last), "." | "->").then(|| tokens.get(last))
}

/// Whether the token before the operand that starts at `first` may take its address.
fn follows_address_operator(tokens: &Tokens, first: Position) -> bool {
    let (operator, left) = (tokens.before(first), tokens.get(first.wrapping_sub(2)));
    let is_binary = left == "]" || (is_word(left) && !matches!(left, "return" | "else" | "do"));
    // A string before parentheses is the constraint of an `asm` operand.
    (operator == "&" && !is_binary)
        || operator.ends_with('"')
        || matches!(operator.trim_matches('_'), "real" | "imag")
}

impl Writes {
    pub(super) fn new(tokens: &Tokens, range: Range<Position>) -> Self {
        let mut writes = Self::default();
        // A selection may give any of its operands as an lvalue.
        let mut selection_end = 0;
        for at in range {
            let word = tokens.get(at);
            let is_name = is_word(word) && !matches!(tokens.before(at), "." | "->");
            if is_name
                && at >= selection_end
                && matches!(word, "_Generic" | "__builtin_choose_expr")
            {
                selection_end = tokens.skip(at + 1);
            }
            let is_addressed =
                |first| at < selection_end || follows_address_operator(tokens, first);

            // The operand need not start with a name, as `&(*link)->next` shows.
            let starts_operand =
                is_name || word == "(" || word.starts_with(|c: char| c.is_ascii_digit());
            if starts_operand && is_addressed(at) {
                writes
                    .addressed_members
                    .extend(last_member(tokens, at).map(Box::from));
            }
            if !is_name {
                continue;
            }

            // The parentheses around a name are passed over.
            let first = (0..=at).rfind(|&at| tokens.before(at) != "(").unwrap_or(0);
            let next = (at + 1..)
                .map(|at| tokens.get(at))
                .find(|&token| token != ")");
            if is_addressed(first) {
                writes.addressed.insert(word.into());
            }
            if matches!(tokens.before(first), "++" | "--") || next.is_some_and(is_assignment) {
                writes.assigned.entry(word.into()).or_default().push(at);
            }
        }
        writes
    }

    /// Whether the address of a variable called `name` may be taken.
    pub fn is_addressed(&self, name: &str) -> bool {
        self.addressed.contains(name)
    }

    /// Whether the address of a member called `name` may be taken.
    pub fn is_addressed_member(&self, name: &str) -> bool {
        self.addressed_members.contains(name)
    }

    /// Adds the addresses that `other` takes.
    pub fn include(&mut self, other: &Self) {
        self.addressed.extend(other.addressed.iter().cloned());
        self.addressed_members
            .extend(other.addressed_members.iter().cloned());
    }

    /// Whether a scalar called `name` is written nowhere but in its declaration at `declared`.
    pub fn is_constant(&self, name: &str, declared: Position) -> bool {
        let mut assigned = self.assigned.get(name).into_iter().flatten();
        !self.is_addressed(name) && assigned.all(|&at| at == declared)
    }
}
