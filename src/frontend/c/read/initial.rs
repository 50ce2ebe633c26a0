//! Tells whether a variable starts with the same value in two revisions.

use std::collections::HashSet;
use std::ops::Range;

use itertools::Itertools;

use super::declaration::{Scope, initialiser};
use super::items::Item;
use super::unit::Unit;
use super::words::{Position, is_qualifier, is_word};
use crate::runtime::digest;

/// A declarator that has an initialiser.
struct Initialised {
    /// The tokens of its declaration before the first name.
    specifiers: Range<Position>,
    value: Range<Position>,
}

impl Unit {
    /// A hash of the initialiser of `variable`, which is `name`, `::name` or `function::name`.
    /// `None` if the file does not declare it.
    pub(crate) fn initial_value(&self, variable: &str) -> Option<u64> {
        let (function, name) = variable.rsplit_once("::").unwrap_or(("", variable));
        if let Some(item) = self.definition(function) {
            return self.initial_local(item, name);
        }

        self.declarations(name).next()?;
        let mut declarations = self.declarations(name);
        let found =
            declarations.find_map(|item| self.initialised(item.range.start, &item.declared, name));
        Some(found.map_or(0, |found| self.value_digest(&found)))
    }

    /// The names at file scope that the initialiser of `variable` may lead to, short of what functions name.
    pub(crate) fn named_by_initialiser(&self, variable: &str) -> Vec<&str> {
        let (function, name) = variable.rsplit_once("::").unwrap_or(("", variable));
        let declarations = match self.definition(function) {
            Some(item) => self.static_declarations(item),
            None => self
                .declarations(name)
                .map(|item| item.range.clone())
                .collect(),
        };
        let first = declarations
            .iter()
            .flat_map(|range| self.items_named_in(range.clone()));
        let items = self.closure(first.collect(), |item| item.function.is_none());

        // The words themselves count for what only a block declares.
        let declared = items
            .into_iter()
            .flat_map(|item| item.declared.iter().copied());
        let positions = declarations.iter().cloned().flatten().chain(declared);
        positions
            .map(|at| self.tokens.get(at))
            .filter(|word| is_word(word))
            .unique()
            .collect()
    }

    fn static_declarations(&self, item: &Item) -> Vec<Range<Position>> {
        let all = self
            .block_declarations(item)
            .into_iter()
            .map(|(range, _)| range);
        all.filter(|range| self.tokens.says(range.clone(), "static"))
            .collect()
    }

    /// A hash of the initialisers of the static locals called `name` of the function `item`.
    fn initial_local(&self, item: &Item, name: &str) -> Option<u64> {
        let all = self.block_declarations(item);
        let is_static = |range: &Range<Position>| self.tokens.says(range.clone(), "static");
        let statics = Vec::from_iter(all.iter().filter(|(range, _)| is_static(range)));
        let is_static_local = |word: &str| {
            let mut declared = statics
                .iter()
                .flat_map(|(_, declaration)| &declaration.declared);
            declared.any(|&at| self.tokens.get(at) == word)
        };

        let mut digests = Vec::new();
        for (range, declaration) in &statics {
            let Some(found) = self.initialised(range.start, &declaration.declared, name) else {
                continue;
            };
            digests.push(self.value_digest(&found));

            // What the function declares before the value may give that its meaning.
            let names_local = found
                .value
                .clone()
                .any(|at| is_static_local(self.tokens.get(at)));
            let earlier = all
                .iter()
                .map(|(other, _)| other)
                .filter(|other| other.start <= range.start);
            let relevant = earlier
                .filter(|other| self.defines_type(other) || (names_local && is_static(other)));
            digests.extend(relevant.map(|other| self.data_digest(other.clone())));
        }
        (!statics.is_empty()).then(|| digest(digests))
    }

    /// Whether the declaration in `range` is a typedef, or has the body of a struct, a union or an enum.
    fn defines_type(&self, range: &Range<Position>) -> bool {
        let opens_members = |at| self.tokens.get(at) == "{" && self.tokens.before(at) != "=";
        self.tokens.says(range.clone(), "typedef")
            || self.tokens.outermost(range.clone()).any(opens_members)
    }

    /// The declarator of `name`, among those that are `declared` by the declaration at `start`.
    fn initialised(
        &self,
        start: Position,
        declared: &[Position],
        name: &str,
    ) -> Option<Initialised> {
        let &at = declared.iter().find(|&&at| self.tokens.get(at) == name)?;
        Some(Initialised {
            specifiers: start..declared[0],
            value: initialiser(&self.tokens, at)?,
        })
    }

    /// The type counts if it decides which member gets which value.
    fn value_digest(&self, Initialised { specifiers, value }: &Initialised) -> u64 {
        let is_placed_by_order = |at| {
            let is_zero =
                self.tokens.get(at) == "0" && matches!(self.tokens.get(at + 1), "," | "}");
            matches!(self.tokens.before(at), "{" | ",")
                && !matches!(self.tokens.get(at), "." | "[" | "{" | "}")
                && !is_zero
        };
        let ty = value.clone().any(is_placed_by_order).then(|| {
            let first = specifiers
                .clone()
                .find(|&at| !is_qualifier(self.tokens.get(at)));
            self.layout_digest(first.unwrap_or(specifiers.end)..specifiers.end)
        });
        digest((self.data_digest(value.clone()), ty))
    }

    /// A hash of the type that `specifiers` spell, short of the types that its members point to.
    fn layout_digest(&self, specifiers: Range<Position>) -> u64 {
        let (mut pending, mut seen, mut spellings) = (vec![specifiers], HashSet::new(), Vec::new());
        while let Some(range) = pending.pop() {
            spellings.push(self.spelling(range.clone()));
            let held = range.filter(|&at| !self.is_only_pointed_to(at));
            for index in held.flat_map(|at| self.items_named_in(at..at + 1)) {
                let item = &self.items.all[index];
                if item.function.is_none() && seen.insert(index) {
                    pending.push(item.range.clone());
                }
            }
        }
        digest(spellings)
    }

    /// Whether the name at `at` is the type that one member, or a parameter, points to.
    fn is_only_pointed_to(&self, at: Position) -> bool {
        let tokens = &self.tokens;
        let is_type = tokens.before(at) == "struct" || self.items.is_typedef(tokens.get(at));
        if !is_type || tokens.get(at + 1) != "*" {
            return false;
        }
        let rest = || tokens.outermost(at..tokens.len()).map(|at| tokens.get(at));
        let is_parameter = rest().find(|word| matches!(*word, ")" | ";")) == Some(")");
        is_parameter || rest().find(|word| matches!(*word, "," | ";")) == Some(";")
    }

    /// A hash of `tokens`, and of the types and variables that they name. A function counts only if they call it, as
    /// under `sizeof`; its address does not depend on its code.
    fn data_digest(&self, tokens: Range<Position>) -> u64 {
        let is_called = |&at: &Position| {
            let mut following = (at + 1..).map(|at| self.tokens.get(at));
            is_word(self.tokens.get(at)) && following.find(|&word| word != ")") == Some("(")
        };
        let mut items = self.items_named_in(tokens.clone());
        items.retain(|&index| self.items.all[index].function.is_none());
        for at in tokens.clone().filter(is_called) {
            items.extend(self.items_named_in(at..at + 1));
        }
        digest((self.spelling(tokens), self.fingerprint(items)))
    }
}
