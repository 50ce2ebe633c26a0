//! The declarations inside a function's body. It errs toward taking a statement for one.

use std::collections::HashSet;
use std::ops::Range;

use super::declaration::{Declaration, Scope};
use super::items::{Item, Items};
use super::parse::starts_type;
use super::unit::Unit;
use super::words::Position;

/// The names at file scope, and those of all the blocks so far.
struct Blocks<'u> {
    file: &'u Items,
    typedefs: HashSet<&'u str>,
    functions: HashSet<&'u str>,
}

impl Scope for Blocks<'_> {
    fn is_typedef(&self, name: &str) -> bool {
        self.typedefs.contains(name) || self.file.is_typedef(name)
    }

    fn has_function_type(&self, name: &str) -> bool {
        self.functions.contains(name) || self.file.has_function_type(name)
    }
}

impl Unit {
    /// Those in the body of `item`, each with its tokens.
    pub(super) fn block_declarations(&self, item: &Item) -> Vec<(Range<Position>, Declaration)> {
        let (tokens, mut found) = (&self.tokens, Vec::new());
        let mut scope = Blocks {
            file: &self.items,
            typedefs: HashSet::new(),
            functions: HashSet::new(),
        };
        for start in item.body.map_or(0..0, |brace| brace..item.range.end) {
            let starts_statement = matches!(tokens.before(start), "{" | "}" | ";" | ":");
            if !starts_statement || !starts_type(tokens.get(start), |word| scope.is_typedef(word)) {
                continue;
            }
            let mut rest = tokens.outermost(start..item.range.end);
            let last = rest.find(|&at| matches!(tokens.get(at), ";" | "}"));
            let range = start..last.map_or(item.range.end, |last| last + 1);

            let declaration = Declaration::new(tokens, range.clone(), &scope);
            let word = |&at: &Position| tokens.get(at);
            scope
                .functions
                .extend(declaration.functions.iter().map(word));
            if tokens.says(range.clone(), "typedef") {
                scope.typedefs.extend(declaration.declared.iter().map(word));
            }
            found.push((range, declaration));
        }
        found
    }

    /// Where the body of `item` declares a function or an `extern` variable.
    pub(super) fn block_externals(&self, item: &Item) -> Vec<Position> {
        let mut found = Vec::new();
        for (range, declaration) in self.block_declarations(item) {
            if self.tokens.says(range.clone(), "extern") {
                found.extend(declaration.declared);
            } else if !self.tokens.says(range, "typedef") {
                found.extend(declaration.functions);
            }
        }
        found
    }
}
