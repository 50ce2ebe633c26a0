//! What tokens alone tell of a function's body. Each answer errs toward "it may".

use std::collections::{BTreeSet, HashSet};

use super::declaration::{Scope, parameters};
use super::items::Item;
use super::lines::LINE;
use super::parse::{is_label_address, starts_type};
use super::unit::Unit;
use super::usage::{has_one_argument, is_counted};
use super::words::{Position, is_qualifier, is_word};
use super::writes::names;

/// Words that stand before a parenthesis in something other than a call of a function.
const NO_CALLS: [&str; 17] = [
    "if",
    "while",
    "for",
    "switch",
    "return",
    "sizeof",
    "else",
    "do",
    "case",
    "_Alignof",
    "__alignof__",
    "_Static_assert",
    "_Generic",
    "asm",
    "__asm__",
    "__asm",
    LINE,
];

/// Whether a parenthesis after `word` may start the arguments of a call.
fn may_be_called(word: &str) -> bool {
    is_word(word) && !NO_CALLS.contains(&word) && !starts_type(word, |_| false)
}

#[derive(Default)]
pub struct Body<'u> {
    pub tokens: usize,
    /// Whether it has a loop or a `goto`.
    pub repeats: bool,
    /// Whether it calls `tick` with one argument, and whether it adds to `cost`.
    pub ticks: bool,
    pub counts: bool,
    /// The functions that it calls by name, once for each call.
    pub calls: Vec<&'u str>,
    /// The words that it uses other than to call.
    pub values: HashSet<&'u str>,
    /// How many arguments each of its calls through a pointer has.
    pub pointer_calls: BTreeSet<usize>,
}

/// What a pair of parentheses or braces holds.
#[derive(Clone, Copy, PartialEq)]
enum Brackets {
    Type,
    /// The head of an `if`, a loop or a `switch`; or a block.
    Statement,
    /// Something that a parenthesis after it would call.
    Operand,
}

impl Unit {
    /// Of the function that `item` defines.
    pub(crate) fn body(&self, item: &Item) -> Body<'_> {
        let tokens = &self.tokens;
        let range = item.body.map_or(0..0, |brace| brace..item.range.end);
        // A parameter that is declared as a function, as in `int visit(int)`, is a pointer.
        let is_value = |at| at < range.start || tokens.get(at + 1) != "(";
        let values = names(tokens, item.range.clone())
            .filter(|&(at, _)| is_value(at) && item.function != Some(at))
            .map(|(_, name)| name);
        let mut body = Body {
            tokens: range.len(),
            values: values.collect(),
            ..Body::default()
        };

        let hidden = self.hidden_typedefs(item);
        let (mut open, mut last_closed) = (Vec::new(), Brackets::Operand);
        for at in range.clone() {
            let (before, word) = (tokens.before(at), tokens.get(at));
            body.repeats |= matches!(word, "for" | "while" | "goto") && !self.is_single_round(at);
            body.counts |=
                word == "cost" && !matches!(before, "." | "->") && is_counted(tokens, at);
            match word {
                ")" | "}" => last_closed = open.pop().unwrap_or(Brackets::Operand),
                // A compound literal.
                "{" if before == ")" && last_closed != Brackets::Statement && at != range.start => {
                    open.push(Brackets::Operand)
                }
                "{" => open.push(Brackets::Statement),
                "(" => {
                    self.note_call(&mut body, at, last_closed);
                    open.push(self.parentheses(at, &hidden));
                }
                _ => {}
            }
        }
        body
    }

    /// The typedef names that a variable of `item` may have, as in `node *node`.
    fn hidden_typedefs(&self, item: &Item) -> HashSet<&str> {
        let follows_type = |at| match self.tokens.before(at) {
            "struct" | "union" | "enum" => false,
            before => before == "*" || (is_word(before) && !is_qualifier(before)),
        };
        names(&self.tokens, item.range.clone())
            .filter(|&(at, name)| follows_type(at) && self.items.is_typedef(name))
            .map(|(_, name)| name)
            .collect()
    }

    /// What the parentheses that start at `open` hold.
    fn parentheses(&self, open: Position, hidden: &HashSet<&str>) -> Brackets {
        let is_typedef = |word: &str| self.items.is_typedef(word) && !hidden.contains(word);
        if matches!(self.tokens.before(open), "if" | "while" | "for" | "switch") {
            Brackets::Statement
        } else if starts_type(self.tokens.get(open + 1), is_typedef) {
            Brackets::Type
        } else {
            Brackets::Operand
        }
    }

    /// Whether the word at `at` ends a `do … while (0)`.
    fn is_single_round(&self, at: Position) -> bool {
        [0, 1, 2, 3].map(|ahead| self.tokens.get(at + ahead)) == ["while", "(", "0", ")"]
    }

    /// Notes the call whose arguments start at `open`, if there is one.
    fn note_call<'u>(&'u self, body: &mut Body<'u>, open: Position, last_closed: Brackets) {
        let (tokens, name) = (&self.tokens, self.tokens.before(open));
        let is_name = may_be_called(name);
        let is_member = matches!(tokens.before(open - 1), "." | "->");
        let may_be_variable = |item: &Item| {
            item.declared
                .iter()
                .any(|&at| tokens.get(at) == name && parameters(tokens, at).is_none())
        };
        let is_pointer = match name {
            "]" => true,
            ")" | "}" => last_closed == Brackets::Operand,
            _ => {
                is_name
                    && (is_member
                        || body.values.contains(name)
                        || self.declarations(name).any(may_be_variable))
            }
        };
        body.pointer_calls
            .extend(is_pointer.then(|| self.arguments(open)));

        let callee = match name {
            ")" if is_pointer => self.name_in_parentheses(open - 1),
            _ => (is_name && !is_member).then_some(name),
        };
        body.ticks |= callee == Some("tick") && has_one_argument(tokens, open);
        body.calls.extend(callee);
    }

    /// The `g` of the operand `(g)`, `(*g)` or `(&g)` that ends at `close`.
    fn name_in_parentheses(&self, close: Position) -> Option<&str> {
        let tokens = &self.tokens;
        let name = (0..close).rfind(|&at| tokens.get(at) != ")")?;
        let prefix = (0..name)
            .rev()
            .take_while(|&at| matches!(tokens.get(at), "(" | "*" | "&"));
        let open = prefix
            .filter(|&at| tokens.get(at) == "(")
            .nth(close - name - 1)?;

        let is_argument = may_be_called(tokens.before(open));
        Some(tokens.get(name)).filter(|name| may_be_called(name) && !is_argument)
    }

    /// How many things are listed in the parentheses that start at `open`.
    fn arguments(&self, open: Position) -> usize {
        let inside = std::iter::successors(Some(open + 1), |&at| Some(self.tokens.skip(at)))
            .map(|at| self.tokens.get(at));
        let words = Vec::from_iter(inside.take_while(|word| !matches!(*word, ")" | "")));
        if matches!(words[..], [] | ["void"]) {
            return 0;
        }

        // A comma between a `?` and its `:` is an operator.
        let (mut count, mut questions) = (1, 0);
        for word in words {
            questions += i32::from(word == "?") - i32::from(word == ":");
            count += usize::from(word == "," && questions <= 0);
        }
        count
    }

    /// How many parameters the function that `item` defines has, unless it takes more or that is not plain to see.
    pub(crate) fn arity(&self, item: &Item) -> Option<usize> {
        let open = parameters(&self.tokens, item.function?)?;
        let is_variadic = self.tokens.get(self.tokens.skip(open) - 2) == "...";
        // A typedef name alone may stand for `void`.
        let may_be_void =
            self.tokens.get(open + 2) == ")" && self.items.is_typedef(self.tokens.get(open + 1));
        (!is_variadic && !may_be_void).then(|| self.arguments(open))
    }

    /// Whether the program defines `tick` with code of its own.
    pub(crate) fn has_own_tick(&self) -> bool {
        self.definition("tick")
            .is_some_and(|item| item.body.is_some_and(|brace| brace + 2 < item.range.end))
    }

    /// The labels whose addresses the function `item` takes.
    pub(crate) fn addressed_labels(&self, item: &Item) -> BTreeSet<&str> {
        item.range
            .clone()
            .filter(|&at| is_label_address(&self.tokens, at))
            .map(|at| self.tokens.get(at + 1))
            .collect()
    }

    /// What tells the use of `__LINE__` at `at` from the others in `item`, even once code is added around it: the
    /// words before it, and how many earlier uses have the same.
    pub(crate) fn line_mark(&self, item: &Item, at: Position) -> String {
        let lead = |at: Position| self.spelling(at.saturating_sub(4)..at);
        let earlier = (item.range.start..at)
            .filter(|&earlier| self.tokens.get(earlier) == LINE && lead(earlier) == lead(at));
        format!(
            "{} {} {}",
            self.function_name(item),
            lead(at),
            earlier.count()
        )
    }
}
