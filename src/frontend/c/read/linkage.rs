//! What the declarations of a name say about it, and what the linker may make of it.

use super::attributes::{Annotation, Attribute};
use super::items::Item;
use super::unit::Unit;

impl Unit {
    /// The attributes of `item` outside a function's body.
    fn head(&self, item: &Item) -> &[Annotation] {
        let end = item.body.map_or(item.range.end, |brace| brace + 1);
        self.tokens.annotations(item.range.start..end)
    }

    /// Whether `item` has `keyword`, however it is spelt, outside a function's body.
    fn says(&self, item: &Item, keyword: &str) -> bool {
        let mut head = item.range.start..item.body.unwrap_or(item.range.end);
        head.any(|at| self.tokens.get(at).trim_matches('_') == keyword)
    }

    /// An `attribute` in some declaration of `name`. It may be meant for another declarator there.
    pub(crate) fn annotation(&self, name: &str, attribute: Attribute) -> Option<&Annotation> {
        let mut all = self.declarations(name).flat_map(|item| self.head(item));
        all.find(|note| note.attribute == attribute)
    }

    /// Whether `name` certainly has `attribute`.
    pub(crate) fn is_declared(&self, name: &str, attribute: Attribute) -> bool {
        let own = self.declarations(name).filter(|item| item.declarators == 1);
        let mut all = own.flat_map(|item| self.head(item));
        all.any(|note| note.attribute == attribute)
    }

    /// Whether `name` may have `attribute`.
    pub(crate) fn may_be_declared(&self, name: &str, attribute: Attribute) -> bool {
        let mut by_pragmas = self.tokens.pragmas.symbols.iter();
        self.annotation(name, attribute).is_some()
            || by_pragmas.any(|symbol| symbol.0 == name && symbol.1 == attribute)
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

    /// Whether `item` defines its function for inlining alone, so that a call may go to another
    /// definition instead.
    pub(crate) fn is_inline_only(&self, item: &Item) -> bool {
        let name = self.function_name(item);
        let any = |keyword| self.declarations(name).any(|item| self.says(item, keyword));
        if !self.says(item, "inline") || any("static") {
            return false;
        }
        let mut own = self.head(item).iter();
        if self.dialect.gnu_inline || own.any(|note| note.attribute == Attribute::GnuInline) {
            return self.says(item, "extern");
        }
        let mut all = self.declarations(name);
        !any("extern") && all.all(|item| self.says(item, "inline"))
    }
}
