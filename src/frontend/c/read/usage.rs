//! What tokens alone tell of how names are used. Each answer errs toward "is used" and "may be
//! written", since scopes are not known here.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use itertools::Itertools;

use super::attributes::Annotation;
use super::declaration::Scope;
use super::items::Item;
use super::tokens::Tokens;
use super::unit::Unit;
use super::words::Position;
use super::writes::{Writes, names};

/// What makes `ticks` the cost model of a function, where none is asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ticks {
    /// A call of `tick`, or an addition to a variable named `cost`.
    #[default]
    CallsOrCounter,
    /// Only a call of a `tick` that is no function of the program's own.
    Calls,
}

/// Whether the `cost` at `at` is added to or taken from.
pub(super) fn is_counted(tokens: &Tokens, at: Position) -> bool {
    let statement = (at + 1..tokens.len()).map(|at| tokens.get(at));
    let mut statement = statement.take_while(|&token| token != ";");
    match statement.next() {
        Some("++" | "--" | "+=" | "-=") => true,
        Some("=") => statement.any(|token| token == "cost"),
        _ => matches!(tokens.before(at), "++" | "--"),
    }
}

/// Whether the parentheses that open at `open` hold just one argument.
pub(super) fn has_one_argument(tokens: &Tokens, open: Position) -> bool {
    let mut inside = std::iter::successors(Some(open + 1), |&at| Some(tokens.skip(at)));
    let end = inside.find(|&at| matches!(tokens.get(at), "," | ")" | ""));
    end.is_some_and(|end| end > open + 1 && tokens.get(end) == ")")
}

impl Unit {
    /// The index and the name's position of each function that the file itself defines.
    fn own_functions(&self) -> impl Iterator<Item = (usize, Position)> {
        let items = self.items.all.iter().enumerate();
        let functions = items.filter_map(|(index, item)| Some((index, item.function?)));
        functions.filter(|&(_, at)| self.tokens.is_in_source(at))
    }

    /// The items that declare a name or a tag among `tokens`, or in their attributes.
    pub(super) fn items_named_in(&self, tokens: Range<Position>) -> Vec<usize> {
        let mut found = Vec::new();
        for word in self
            .annotations(tokens.clone())
            .iter()
            .flat_map(Annotation::words)
        {
            found.extend(self.items.tags.get(word));
            found.extend(self.items.names.get(word).into_iter().flatten());
        }
        for (at, name) in names(&self.tokens, tokens) {
            if matches!(self.tokens.before(at), "struct" | "union" | "enum") {
                found.extend(self.items.tags.get(name));
            } else if let Some(items) = self.items.names.get(name) {
                // Beside a definition, a prototype matters only by its attributes.
                let item = |&index: &usize| &self.items.all[index];
                let is_defined = items.iter().any(|index| item(index).function.is_some());
                let matters = |index: &&usize| {
                    let has_attributes = !self.annotations(item(index).range.clone()).is_empty();
                    !is_defined || item(index).function.is_some() || has_attributes
                };
                found.extend(items.iter().filter(matters));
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
        let calls = self.own_functions().flat_map(|(index, head)| {
            let names = names(&self.tokens, head..self.items.all[index].range.end);
            names.filter(move |&(at, name)| {
                self.tokens.get(at + 1) == "(" && name != self.tokens.get(head)
            })
        });
        calls.map(|(_, name)| name).collect()
    }

    /// How often `item` has the word `name`, other than for a member.
    pub(super) fn count_in(&self, name: &str, item: &Item) -> usize {
        names(&self.tokens, item.range.clone())
            .filter(|&(_, word)| word == name)
            .count()
    }

    /// Whether one function at most names the variable `name`, and no initialiser does.
    pub(crate) fn has_one_user(&self, name: &str) -> bool {
        let declarators = |item: &Item| {
            item.declared
                .iter()
                .filter(|&&at| self.tokens.get(at) == name)
                .count()
        };
        let mut users = self
            .items
            .all
            .iter()
            .filter(|item| self.count_in(name, item) > declarators(item));
        users.next().is_none_or(|item| item.function.is_some()) && users.next().is_none()
    }

    /// For each word in a function, an initialiser or an attribute, what that defines.
    pub(crate) fn users(&self) -> HashMap<&str, Vec<&str>> {
        let mut users = HashMap::<_, Vec<_>>::new();
        for item in &self.items.all {
            let start = match item.function {
                Some(name) => Some(name + 1),
                None => item.range.clone().find(|&at| self.tokens.get(at) == "="),
            };
            let code = names(&self.tokens, start.map_or(0..0, |at| at..item.range.end));
            let attributes = self.annotations(item.range.clone()).iter();
            let words = code
                .map(|(_, word)| word)
                .chain(attributes.flat_map(Annotation::words));
            for word in words.unique() {
                users
                    .entry(word)
                    .or_default()
                    .extend(item.declared.iter().map(|&at| self.tokens.get(at)));
            }
        }
        users
    }

    /// Whether the file defines `name` to do more than stop a run whose condition is false.
    pub(crate) fn has_own_meaning(&self, name: &str) -> bool {
        let Some(brace) = self.definition(name).and_then(|item| item.body) else {
            return false;
        };
        let start = [1, 2, 3].map(|ahead| self.tokens.get(brace + ahead));
        !matches!(
            start,
            ["}", ..] | ["(", "void", _] | ["if" | "while", "(", "!"]
        )
    }

    /// Whether `item` has a body for a struct, union or enum with this tag.
    pub(crate) fn defines_tag(&self, item: &Item, tag: &str) -> bool {
        let mut words = names(&self.tokens, item.range.clone());
        words.any(|(at, word)| word == tag && self.tokens.get(at + 1) == "{")
    }

    /// The functions whose address the file may take.
    pub(crate) fn callbacks(&self) -> impl Iterator<Item = &str> {
        let found = self.callbacks.get_or_init(|| {
            let in_blocks = self
                .items
                .all
                .iter()
                .flat_map(|item| self.block_externals(item));
            let in_blocks: HashSet<&str> = in_blocks.map(|at| self.tokens.get(at)).collect();
            let may_be_function = |name| {
                in_blocks.contains(name)
                    || (self.items.has_function_type(name) && !self.items.is_typedef(name))
            };
            let is_declarator = |at, name| {
                self.declarations(name)
                    .any(|item| item.declared.contains(&at))
            };

            names(&self.tokens, 0..self.tokens.len())
                .filter(|&(at, name)| self.tokens.get(at + 1) != "(" && may_be_function(name))
                .filter(|&(at, name)| !is_declarator(at, name))
                .unique_by(|&(_, name)| name)
                .map(|(at, _)| at)
                .collect()
        });
        found.iter().map(|&at| self.tokens.get(at))
    }

    /// The writes in the whole file.
    pub(crate) fn writes(&self) -> &Writes {
        let all = || Writes::new(&self.tokens, 0..self.tokens.len());
        self.writes.get_or_init(all)
    }

    /// The writes in one item.
    pub(crate) fn writes_in<'a>(&self, item: &'a Item) -> &'a Writes {
        let within = || Writes::new(&self.tokens, item.range.clone()).into();
        item.writes.get_or_init(within)
    }
}
