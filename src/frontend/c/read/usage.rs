//! What tokens alone tell of how names are used. Each answer errs toward "is used" and "may be
//! written", since scopes are not known here.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::items::Item;
use super::tokens::{Position, Tokens, is_word};
use super::unit::Unit;

/// A function that a file defines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function {
    /// Its name.
    pub name: String,
    /// The line of its name.
    pub line: u32,
    /// Changes with its code, callees and macros, and the types and globals that they use.
    pub fingerprint: u64,
}

/// Where variables may be assigned or have their address taken, by name.
#[derive(Debug, Default)]
pub struct Writes {
    assigned: HashMap<Box<str>, Vec<Position>>,
    addressed: HashSet<Box<str>>,
}

fn is_assignment(token: &str) -> bool {
    matches!(token, "++" | "--")
        || (token.ends_with('=') && !matches!(token, "==" | "!=" | "<=" | ">="))
}

/// The identifiers and keywords in `range` that do not name a member.
fn names(tokens: &Tokens, range: Range<Position>) -> impl Iterator<Item = (Position, &str)> {
    let words = range.map(|at| (at, tokens.get(at)));
    words.filter(|&(at, word)| is_word(word) && !matches!(tokens.before(at), "." | "->"))
}

impl Writes {
    fn new(tokens: &Tokens, range: Range<Position>) -> Self {
        let mut writes = Self::default();
        for (at, name) in names(tokens, range) {
            let first = (0..=at).rfind(|&at| tokens.before(at) != "(").unwrap_or(0);
            let next = (at + 1..)
                .map(|at| tokens.get(at))
                .find(|&token| token != ")");
            let (before, operand) = (tokens.before(first), tokens.get(first.wrapping_sub(2)));
            let is_binary = operand == "]"
                || (is_word(operand) && !matches!(operand, "return" | "else" | "do"));
            // A string before parentheses is the constraint of an `asm` operand.
            if (before == "&" && !is_binary) || before.ends_with('"') {
                writes.addressed.insert(name.into());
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

    /// Whether a scalar called `name` is written nowhere but in its declaration at `declared`.
    pub fn is_constant(&self, name: &str, declared: Position) -> bool {
        let mut assigned = self.assigned.get(name).into_iter().flatten();
        !self.is_addressed(name) && assigned.all(|&at| at == declared)
    }
}

/// The 64-bit FNV-1a hash, which is the same in every release.
fn hash(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

impl Unit {
    /// The functions that the file itself defines, in order.
    pub fn functions(&self) -> Vec<Function> {
        let mut digests = HashMap::new();
        let mut visited_by = vec![usize::MAX; self.items.all.len()];
        let functions = self.own_functions().map(|(root, at)| {
            let (mut pending, mut fingerprint) = (vec![root], 0_u64);
            while let Some(index) = pending.pop() {
                if std::mem::replace(&mut visited_by[index], root) != root {
                    let digest = || (self.digest(index), self.dependencies(index));
                    let (digest, dependencies) = digests.entry(index).or_insert_with(digest);
                    fingerprint = fingerprint.wrapping_add(*digest);
                    pending.extend(dependencies.iter());
                }
            }
            Function {
                name: self.tokens.get(at).into(),
                line: self.span(at).line,
                fingerprint,
            }
        });
        functions.collect()
    }

    /// The index and the name's position of each function that the file itself defines.
    fn own_functions(&self) -> impl Iterator<Item = (usize, Position)> {
        let items = self.items.all.iter().enumerate();
        let functions = items.filter_map(|(index, item)| Some((index, item.function?)));
        functions.filter(|&(_, at)| self.tokens.is_in_source(at))
    }

    fn digest(&self, index: usize) -> u64 {
        let item = &self.items.all[index];
        let (mut at, mut bytes) = (item.range.start, Vec::new());
        while at < item.range.end {
            let word = self.tokens.get(at);
            bytes.extend(word.bytes().chain([0]));
            // Whether a static variable is a constant depends on the rest of the file.
            if item.function.is_none() && self.tokens.get(item.range.start) == "static" {
                bytes.push(self.writes().is_constant(word, at).into());
            }
            // A failed `assert` reports its file and line, which is no change of code.
            let reports = matches!(word, "__assert_fail" | "__assert_rtn");
            at = if reports {
                self.tokens.skip(at + 1)
            } else {
                at + 1
            };
        }
        bytes.extend(self.tokens.attributes(item.range.clone()).map(|a| a as u8));
        hash(bytes.into_iter())
    }

    /// The items that declare a name or a tag that item `index` mentions.
    fn dependencies(&self, index: usize) -> Vec<usize> {
        let mut found = Vec::new();
        for (at, name) in names(&self.tokens, self.items.all[index].range.clone()) {
            if matches!(self.tokens.before(at), "struct" | "union" | "enum") {
                found.extend(self.items.tags.get(name));
            } else if let Some(items) = self.items.names.get(name) {
                let defines = |&index: &usize| self.items.all[index].function.is_some();
                let defined = items.iter().any(defines);
                found.extend(items.iter().filter(|index| !defined || defines(index)));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The names of the functions that the file itself defines.
    pub(crate) fn function_names(&self) -> impl Iterator<Item = &str> {
        self.own_functions().map(|(_, at)| self.tokens.get(at))
    }

    /// The names that a function of the file itself calls, other than its own.
    pub(crate) fn called(&self) -> HashSet<&str> {
        let calls = self.own_functions().flat_map(|(index, own)| {
            let names = names(&self.tokens, own..self.items.all[index].range.end);
            names.filter(move |&(at, name)| {
                self.tokens.get(at + 1) == "(" && name != self.tokens.get(own)
            })
        });
        calls.map(|(_, name)| name).collect()
    }

    /// Whether `tick` is called or `cost` assigned, in the file itself or in what `entry` reaches.
    pub(crate) fn has_ticks(&self, entry: &str) -> bool {
        let own = self.own_functions().map(|(index, _)| index);
        let entry = self.items.names.get(entry).into_iter().flatten().copied();
        let (mut pending, mut seen) = (own.chain(entry).collect::<Vec<_>>(), HashSet::new());
        while let Some(index) = pending.pop() {
            let item = &self.items.all[index];
            let Some(name) = item.function.filter(|_| seen.insert(index)) else {
                continue;
            };
            for (at, word) in names(&self.tokens, name + 1..item.range.end) {
                let next = self.tokens.get(at + 1);
                let steps = matches!(self.tokens.before(at), "++" | "--");
                if (word, next) == ("tick", "(")
                    || (word == "cost" && (steps || is_assignment(next)))
                {
                    return true;
                } else if next == "(" {
                    pending.extend(self.items.names.get(word).into_iter().flatten());
                }
            }
        }
        false
    }

    /// The writes in the whole file.
    pub(crate) fn writes(&self) -> &Writes {
        let all = || Writes::new(&self.tokens, 0..self.tokens.len());
        self.writes.get_or_init(all)
    }

    /// The writes in one item.
    pub(crate) fn writes_in<'a>(&self, item: &'a Item) -> &'a Writes {
        let own = || Writes::new(&self.tokens, item.range.clone()).into();
        item.writes.get_or_init(own)
    }
}
