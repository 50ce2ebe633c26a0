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
            "[" | "(" => tokens.skip(end),
            _ => break,
        };
    }
    let last = (first..end).rfind(|&at| tokens.get(at) != ")")?;
    matches!(tokens.before(last), "." | "->").then(|| tokens.get(last))
}

impl Writes {
    pub(super) fn new(tokens: &Tokens, range: Range<Position>) -> Self {
        let (mut writes, mut selection_end) = (Self::default(), 0);
        for (at, name) in names(tokens, range) {
            let first = (0..=at).rfind(|&at| tokens.before(at) != "(").unwrap_or(0);
            let next = (at + 1..)
                .map(|at| tokens.get(at))
                .find(|&token| token != ")");
            let (before, operand) = (tokens.before(first), tokens.get(first.wrapping_sub(2)));
            let is_binary = operand == "]"
                || (is_word(operand) && !matches!(operand, "return" | "else" | "do"));
            if at >= selection_end && matches!(name, "_Generic" | "__builtin_choose_expr") {
                selection_end = tokens.skip(at + 1);
            }
            // A string before parentheses is the constraint of an `asm` operand.
            let is_hidden_lvalue = at < selection_end
                || before.ends_with('"')
                || matches!(before.trim_matches('_'), "real" | "imag");
            if (before == "&" && !is_binary) || is_hidden_lvalue {
                writes.addressed.insert(name.into());
                writes
                    .addressed_members
                    .extend(last_member(tokens, first).map(Box::from));
            }
            if matches!(before, "++" | "--") || next.is_some_and(is_assignment) {
                writes.assigned.entry(name.into()).or_default().push(at);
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
