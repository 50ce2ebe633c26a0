//! What the declarations of a name say about it, and what the linker may make of it.

use std::ffi::OsString;
use std::path::Path;

use super::attributes::{Annotation, Attribute};
use super::declaration::{Scope, initialiser};
use super::items::Item;
use super::unit::Unit;
use super::words::Position;
use crate::frontend::c::library::is_known;

impl Unit {
    /// The attributes of `item` outside a function's body.
    fn head(&self, item: &Item) -> &[Annotation] {
        let end = item.body.map_or(item.range.end, |brace| brace + 1);
        self.tokens.annotations(item.range.start..end)
    }

    /// Whether `item` has `keyword`, however it is spelt, outside a function's body.
    fn says(&self, item: &Item, keyword: &str) -> bool {
        let head = item.range.start..item.body.unwrap_or(item.range.end);
        self.tokens.says(head, keyword)
    }

    /// Whether no other file can name `name`.
    pub(crate) fn is_private(&self, name: &str) -> bool {
        self.declarations(name)
            .any(|item| self.says(item, "static"))
    }

    /// Whether the declarator whose name is at `at` may declare a function.
    pub(super) fn is_function(&self, at: Position) -> bool {
        self.items.has_function_type(self.tokens.get(at))
    }

    /// Whether `item` defines what its declarator at `at` declares, in a way that other files may use.
    fn defines(&self, item: &Item, at: Position) -> bool {
        let has_value = || initialiser(&self.tokens, at).is_some();
        let is_alias = || self.is_declared(self.tokens.get(at), Attribute::Alias);
        let defines = match item.function {
            Some(_) => !self.is_inline_only(item),
            None if self.is_function(at) => has_value(),
            None => has_value() || !self.says(item, "extern") || is_alias(),
        };
        defines && !self.says(item, "typedef") && !self.is_private(self.tokens.get(at))
    }

    /// The names that it declares at file scope, each with whether it defines that for other files.
    pub(crate) fn symbols(&self) -> impl Iterator<Item = (&str, bool)> {
        self.items.all.iter().flat_map(move |item| {
            item.declared
                .iter()
                .map(move |&at| (self.tokens.get(at), self.defines(item, at)))
        })
    }

    /// The first declarator that defines `name` for other files.
    fn exported(&self, name: &str) -> Option<Position> {
        self.declarations(name).find_map(|item| {
            let mut declared = item.declared.iter().copied();
            declared.find(|&at| self.tokens.get(at) == name && self.defines(item, at))
        })
    }

    /// Whether it defines `name` for other files.
    pub(crate) fn exports(&self, name: &str) -> bool {
        self.exported(name).is_some()
    }

    /// The name of the file that defines `name`, without its folders, with the line and a hash of the definition.
    pub(crate) fn place_of(&self, name: &str) -> Option<(OsString, u32, Option<u64>)> {
        let span = self.span(self.exported(name)?);
        Some((
            Path::new(&*span.file).file_name()?.into(),
            span.line,
            self.own_code(name),
        ))
    }

    /// How many tokens it has.
    pub(crate) fn len(&self) -> usize {
        self.tokens.len()
    }

    /// Whether one of the system's headers declares `name`.
    pub(crate) fn is_from_system(&self, name: &str) -> bool {
        self.declarations(name)
            .any(|item| self.tokens.is_from_system(item.range.end - 1))
    }

    /// Whether `name` is left for another file to define.
    pub(crate) fn is_foreign(&self, name: &str) -> bool {
        !self.is_private(name) && !self.exports(name)
    }

    /// An `attribute` in some declaration of `name`. It may be meant for another declarator there.
    pub(crate) fn annotation(&self, name: &str, attribute: Attribute) -> Option<&Annotation> {
        let mut all = self.declarations(name).flat_map(|item| self.head(item));
        all.find(|note| note.attribute == attribute)
    }

    /// Whether `name` certainly has `attribute`.
    pub(crate) fn is_declared(&self, name: &str, attribute: Attribute) -> bool {
        let alone = self
            .declarations(name)
            .filter(|item| item.declared.len() == 1);
        let mut all = alone.flat_map(|item| self.head(item));
        all.any(|note| note.attribute == attribute)
    }

    /// Whether `name` may have `attribute`.
    pub(crate) fn may_be_declared(&self, name: &str, attribute: Attribute) -> bool {
        let mut by_pragmas = self.tokens.pragmas.symbols.iter();
        self.annotation(name, attribute).is_some()
            || by_pragmas.any(|(symbol, given)| symbol == name && *given == attribute)
    }

    /// Whether `name` may stand for something else in this file.
    pub(crate) fn is_alias(&self, name: &str, is_function: bool) -> bool {
        let label = self.annotation(name, Attribute::Label);
        let renamed = label.map(Annotation::symbol).filter(|other| other != name);
        self.may_be_declared(name, Attribute::Alias)
            || renamed.is_some_and(|other| !is_function || self.definition(&other).is_some())
    }

    /// Whether code that does not name the static variable `name` may reach it.
    pub(crate) fn is_reachable(&self, name: &str) -> bool {
        let names_it = |note: &Annotation| {
            matches!(note.attribute, Attribute::Alias | Attribute::Label) && note.symbol() == name
        };
        let all = self.tokens.annotations(0..self.tokens.len());
        self.may_be_declared(name, Attribute::Reachable) || all.iter().any(names_it)
    }

    /// Whether it declares a variable or a function of this name.
    pub(crate) fn is_variable_or_function(&self, name: &str) -> bool {
        self.declarator(name).is_some()
    }

    pub(crate) fn is_variable(&self, name: &str) -> bool {
        self.declarator(name)
            .is_some_and(|at| !self.is_function(at))
            && self.definition(name).is_none()
    }

    fn declarator(&self, name: &str) -> Option<Position> {
        let items = self
            .declarations(name)
            .filter(|item| !self.says(item, "typedef"));
        items
            .flat_map(|item| item.declared.iter().copied())
            .find(|&at| self.tokens.get(at) == name)
    }

    /// Whether `item` is only a header's way to inline a function of the C library.
    pub(crate) fn is_inline_library(&self, item: &Item) -> bool {
        is_known(self.function_name(item)) && self.is_inline_only(item)
    }

    /// Whether `item` defines its function for inlining alone, so that a call may go to another
    /// definition instead.
    pub(crate) fn is_inline_only(&self, item: &Item) -> bool {
        let name = self.function_name(item);
        let any = |keyword| self.declarations(name).any(|item| self.says(item, keyword));
        if !self.says(item, "inline") || any("static") {
            return false;
        }
        let mut notes = self.head(item).iter();
        if self.dialect.gnu_inline || notes.any(|note| note.attribute == Attribute::GnuInline) {
            return self.says(item, "extern");
        }
        let mut all = self.declarations(name);
        !any("extern") && all.all(|item| self.says(item, "inline"))
    }
}
