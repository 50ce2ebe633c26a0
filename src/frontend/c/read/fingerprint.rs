//! Tells whether a function differs between two revisions, without translating it.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::attributes::Attribute;
use super::items::{Digested, Item};
use super::unit::Unit;
use super::words::Position;
use super::writes::names;
use crate::runtime::digest;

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
}

/// What a definition depends on within its file, short of the functions that are defined there.
#[derive(Default)]
pub struct Surroundings<'u> {
    /// Of the definition, and of the types, variables and prototypes that it names, however indirectly.
    pub digest: u64,
    /// The functions among all that it names, and the variables that another file may define.
    pub names: Vec<&'u str>,
}

impl Unit {
    fn digested<'a>(&self, item: &'a Item) -> &'a Digested {
        item.digested.get_or_init(|| Digested {
            digest: self.digest(item),
            named: self.items_named_in(item.range.clone()),
            externals: self.block_externals(item),
        })
    }

    /// The items that are `pending`, and all that they name by way of those that are `followed`.
    pub(super) fn closure(
        &self,
        mut pending: Vec<usize>,
        is_followed: impl Fn(&Item) -> bool,
    ) -> Vec<&Item> {
        let (mut seen, mut found) = (HashSet::new(), Vec::new());
        while let Some(index) = pending.pop() {
            let item = &self.items.all[index];
            if seen.insert(index) {
                found.push(item);
                if is_followed(item) {
                    pending.extend(&self.digested(item).named);
                }
            }
        }
        found
    }

    pub(super) fn fingerprint(&self, items: Vec<usize>) -> u64 {
        let digests = self
            .closure(items, |_| true)
            .into_iter()
            .map(|item| self.digested(item).digest);
        digests.fold(0, u64::wrapping_add)
    }

    /// Changes with the code of `name`, its callees in the file and its macros, and the types and globals that they use.
    pub fn fingerprint_of(&self, name: &str) -> u64 {
        self.fingerprint(self.items.names.get(name).cloned().unwrap_or_default())
    }

    /// Changes with the code of the function `name` itself, once that is preprocessed.
    pub fn own_code(&self, name: &str) -> Option<u64> {
        Some(self.digested(self.definition(name)?).digest)
    }

    /// Changes with the definition of `name`, and with the types and variables that it uses.
    pub fn digest_of(&self, name: &str) -> u64 {
        self.surroundings(name)
            .digest
            .wrapping_add(u64::from(self.definition(name).is_some()))
    }

    /// The functions that it or its headers define, and the variables that it defines for other files.
    pub fn defined_names(&self) -> impl Iterator<Item = &str> {
        let functions = self
            .items
            .all
            .iter()
            .filter_map(|item| Some(self.tokens.get(item.function?)));
        functions.chain(
            self.symbols()
                .filter(|&(_, is_exported)| is_exported)
                .map(|(name, _)| name),
        )
    }

    /// Of the function or variable `name`.
    pub(crate) fn surroundings(&self, name: &str) -> Surroundings<'_> {
        let mut all = Surroundings {
            digest: self.own_code(name).unwrap_or(0),
            names: Vec::new(),
        };
        let first = match self.definition(name) {
            Some(item) => self.digested(item).named.clone(),
            None => self.items.names.get(name).cloned().unwrap_or_default(),
        };
        for item in self.closure(first, |item| item.function.is_none()) {
            if item.function.is_none() {
                all.digest = all.digest.wrapping_add(self.digested(item).digest);
            }
            let is_typedef = |name: &&str| self.items.typedefs.contains_key(*name);
            all.names.extend(
                item.declared
                    .iter()
                    .map(|&at| self.tokens.get(at))
                    .filter(|declared| !is_typedef(declared)),
            );
        }
        if let Some(item) = self.definition(name) {
            let externals = self.digested(item).externals.iter();
            all.names.extend(externals.map(|&at| self.tokens.get(at)));
        }

        // Its own name stands at its head, which is no call.
        let is_recursive = self
            .definition(name)
            .is_some_and(|item| self.count_in(name, item) > 1);
        all.names.retain(|named| *named != name || is_recursive);
        all
    }

    /// A hash of `tokens` and of all that they name.
    pub(crate) fn meaning(&self, tokens: Range<Position>) -> u64 {
        digest((
            self.spelling(tokens.clone()),
            self.fingerprint(self.items_named_in(tokens)),
        ))
    }

    /// The functions that the file itself defines, in order.
    pub fn functions(&self) -> Vec<Function> {
        self.functions_in(|_| false)
    }

    /// The functions of the file itself and of the headers that are `wanted`, in order.
    pub fn functions_in(&self, wanted: impl Fn(&str) -> bool) -> Vec<Function> {
        let mut functions = Vec::new();
        for item in &self.items.all {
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
                });
            }
        }
        functions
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
            let by_pragmas = by_pragmas.filter(|(symbol, _)| symbol == name);
            let by_pragmas: Vec<Attribute> = by_pragmas.map(|&(_, attribute)| attribute).collect();
            (is_constant, by_pragmas).hash(&mut hasher);
        }
        hasher.finish()
    }
}
