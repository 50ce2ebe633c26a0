//! Tells whether a function differs between two revisions, without translating it.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::attributes::Attribute;
use super::items::Item;
use super::unit::Unit;
use super::words::Position;
use super::writes::names;

/// A function that a file or one of its headers defines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function {
    /// Its name.
    pub name: String,
    /// The header that defines it, unless the file itself does.
    pub header: Option<Arc<str>>,
    /// The line of its name.
    pub line: u32,
    /// Changes with its code, callees and macros, and the types and globals that they use.
    pub fingerprint: u64,
}

impl Unit {
    /// The items that are `pending`, and all that they name, however indirectly; each with its hash.
    fn closure(&self, mut pending: Vec<usize>) -> Vec<(&Item, u64)> {
        let (mut seen, mut found) = (HashSet::new(), Vec::new());
        while let Some(index) = pending.pop() {
            if seen.insert(index) {
                let item = &self.items.all[index];
                let own = || (self.digest(item), self.items_named_in(item.range.clone()));
                let (digest, named) = item.digest.get_or_init(own);
                found.push((item, *digest));
                pending.extend(named);
            }
        }
        found
    }

    fn fingerprint(&self, items: Vec<usize>) -> u64 {
        let digests = self.closure(items).into_iter().map(|own| own.1);
        digests.fold(0, u64::wrapping_add)
    }

    /// A hash of the defined `functions` and all that they name, and the bodies of the functions among that.
    pub(crate) fn reached_from(&self, functions: &[&str]) -> (u64, Vec<Range<Position>>) {
        let names = functions
            .iter()
            .filter_map(|name| self.definition(name)?.function);
        let items = Vec::from_iter(names.flat_map(|at| self.items_named_in(at..at + 1)));
        let closure = self.closure(items.clone()).into_iter();
        let bodies = closure.filter_map(|(item, _)| Some(item.body?..item.range.end));
        (self.fingerprint(items), bodies.collect())
    }

    /// A hash of `tokens` and of all that they name.
    pub(crate) fn meaning(&self, tokens: Range<Position>) -> u64 {
        let mut hasher = DefaultHasher::new();
        (
            self.spelling(tokens.clone()),
            self.fingerprint(self.items_named_in(tokens)),
        )
            .hash(&mut hasher);
        hasher.finish()
    }

    /// The functions that the file itself defines, in order.
    pub fn functions(&self) -> Vec<Function> {
        self.functions_in(|_| false)
    }

    /// The functions of the file itself and of the headers that are `wanted`, in order.
    pub fn functions_in(&self, wanted: impl Fn(&str) -> bool) -> Vec<Function> {
        let mut functions = Vec::new();
        for (index, item) in self.items.all.iter().enumerate() {
            let Some(at) = item.function else { continue };
            let span = self.span(at);
            let header = Some(span.file).filter(|_| !self.tokens.is_in_source(at));
            let is_replaced = self
                .definition(self.tokens.get(at))
                .is_some_and(|last| last.function != Some(at));
            if header.as_deref().is_none_or(&wanted) && !is_replaced {
                functions.push(Function {
                    name: self.tokens.get(at).into(),
                    header,
                    line: span.line,
                    fingerprint: self.fingerprint(vec![index]),
                });
            }
        }
        functions
    }

    /// A hash of the initialiser of `variable`, which is `name`, `::name` or `function::name`.
    /// `None` if the file does not declare it.
    pub(crate) fn initial_value(&self, variable: &str) -> Option<u64> {
        let (function, name) = variable.rsplit_once("::").unwrap_or(("", variable));
        let starts: Vec<Position> = match self.definition(function) {
            Some(item) => item
                .range
                .clone()
                .filter(|&at| self.tokens.get(at) == "static")
                .collect(),
            None => self
                .declarations(name)
                .map(|item| item.range.start)
                .collect(),
        };
        let tokens = starts
            .iter()
            .find_map(|&start| self.initialiser(start, name));
        let tokens = tokens.unwrap_or_default();

        let mut hasher = DefaultHasher::new();
        self.tokens.spelling(tokens.clone()).hash(&mut hasher);
        let mut items = self.items_named_in(tokens);
        items.retain(|&index| self.items.all[index].function.is_none());
        self.fingerprint(items).hash(&mut hasher);
        (!starts.is_empty()).then(|| hasher.finish())
    }

    /// The tokens of the initialiser of `name`, in the declaration that begins at `start`.
    fn initialiser(&self, start: Position, name: &str) -> Option<Range<Position>> {
        let outermost = std::iter::successors(Some(start), |&at| Some(self.tokens.skip(at)));
        let word = |at| self.tokens.get(at);
        let mut declaration = outermost.take_while_inclusive(|&at| !matches!(word(at), ";" | ""));
        declaration.find(|&at| word(at) == name)?;
        let equals = declaration.find(|&at| matches!(word(at), "=" | "," | ";"))?;
        let end = declaration.find(|&at| matches!(word(at), "," | ";"))?;
        (word(equals) == "=").then_some(equals..end)
    }

    /// A hash of all that decides what `item` itself means.
    fn digest(&self, item: &Item) -> u64 {
        let mut hasher = DefaultHasher::new();
        let mut at = item.range.start;
        while at < item.range.end {
            let word = self.tokens.get(at);
            word.hash(&mut hasher);
            // A failed `assert` reports its file and line, which is no change of code.
            let reports = matches!(word, "__assert_fail" | "__assert_rtn");
            at = match reports {
                true => self.tokens.skip(at + 1),
                false => at + 1,
            };
        }

        let mut words = item.range.clone().map(|at| self.tokens.get(at));
        if words.any(|word| matches!(word, "struct" | "union")) {
            let packings = self.tokens.pragmas.packings(item.range.clone());
            packings.for_each(|packing| packing.hash(&mut hasher));
        }
        for note in self.annotations(item.range.clone()) {
            (note.at - item.range.start, &note.name, &note.argument).hash(&mut hasher);
        }

        // The rest of the file decides whether a static variable is a constant, and pragmas may
        // say that a name is weak.
        let head = item.range.start..item.body.unwrap_or(item.range.end);
        let is_static =
            item.body.is_none() && head.clone().any(|at| self.tokens.get(at) == "static");
        for (at, name) in names(&self.tokens, head) {
            let is_constant =
                is_static && self.writes().is_constant(name, at) && !self.is_reachable(name);
            let by_pragmas = self.tokens.pragmas.symbols.iter();
            let by_pragmas = by_pragmas.filter(|symbol| symbol.0 == name);
            let by_pragmas: Vec<Attribute> = by_pragmas.map(|symbol| symbol.1).collect();
            (is_constant, by_pragmas).hash(&mut hasher);
        }
        hasher.finish()
    }
}
