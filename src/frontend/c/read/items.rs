//! Cuts a file's tokens into declarations and function definitions, and finds the names that each
//! declares, without parsing them.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::OnceLock;

use super::parse::{Parsed, Unparsed};
use super::tokens::Tokens;
use super::words::{Position, is_qualifier, is_type_keyword, is_word};
use super::writes::Writes;
use crate::frontend::{Error, Limit};

/// One declaration or function definition at file scope.
#[derive(Debug, Default)]
pub struct Item {
    /// Its tokens.
    pub range: Range<Position>,
    /// For a function definition, the function's name.
    pub function: Option<Position>,
    /// For a function definition, the brace that opens its body.
    pub body: Option<Position>,
    /// The names that its declarators declare.
    pub declared: Vec<Position>,
    /// Whether its type is left to default to `int`.
    pub implicit_int: bool,
    pub(super) parsed: OnceLock<Box<Result<Parsed, Unparsed>>>,
    pub(super) digested: OnceLock<Digested>,
    pub(super) writes: OnceLock<Box<Writes>>,
}

/// The hash of an item, and the items that it names.
#[derive(Debug)]
pub(super) struct Digested {
    pub digest: u64,
    pub named: Vec<usize>,
}

/// The items of a file, and which of them declare each name.
#[derive(Debug, Default)]
pub struct Items {
    pub all: Vec<Item>,
    pub names: HashMap<Box<str>, Vec<usize>>,
    /// The item that has the body of each tagged type.
    pub tags: HashMap<Box<str>, usize>,
    /// The first item that declares each typedef name.
    pub typedefs: HashMap<Box<str>, usize>,
}

/// The most tokens between an old-style parameter list and the function's body.
const OLD_STYLE_LOOKAHEAD: usize = 1000;

impl Items {
    pub fn new(tokens: &Tokens) -> Result<Self, Error> {
        check_brackets(tokens)?;
        let (mut items, mut start) = (Self::default(), 0);
        while start < tokens.len() {
            let (end, body) = item_end(tokens, start);
            if tokens.get(start) != ";" {
                items.add(tokens, start..end, body);
            }
            start = end;
        }
        Ok(items)
    }

    fn add(&mut self, tokens: &Tokens, range: Range<Position>, body: Option<Position>) {
        let mut item = Item {
            range: range.clone(),
            body,
            ..Item::default()
        };
        let head = range.start..body.unwrap_or(range.end);
        let (mut at, mut typed, mut typedef, mut depth) = (head.start, false, false, 0);
        while at < head.end {
            let (word, next) = (tokens.get(at), tokens.get(at + 1));
            at += 1;
            if matches!(word, "struct" | "union" | "enum") {
                at += usize::from(is_word(next));
                at = if tokens.get(at) == "{" {
                    tokens.skip(at)
                } else {
                    at
                };
                typed = true;
            } else if next == "(" && matches!(word.trim_matches('_'), "typeof" | "Atomic") {
                (at, typed) = (tokens.skip(at), true);
            } else if word == "_Static_assert" {
                break;
            } else if !is_word(word) || is_qualifier(word) {
                typedef |= word == "typedef";
                depth += i32::from(word == "(") - i32::from(word == ")");
            } else if is_type_keyword(word)
                || is_word(next)
                || (!typed && (next == "*" || self.typedefs.contains_key(word)))
            {
                typed = true;
            } else {
                self.declare(word);
                item.declared.push(at - 1);
                item.implicit_int = !typed;
                if typedef {
                    self.typedefs.entry(word.into()).or_insert(self.all.len());
                }
                if body.is_some() {
                    item.function = Some(at - 1);
                    break;
                }
                while at < head.end && (depth > 0 || tokens.get(at) != ",") {
                    depth -= i32::from(tokens.get(at) == ")");
                    at = tokens.skip(at);
                }
            }
        }
        if self.repeats_prototype(tokens, &item) {
            self.names
                .get_mut(tokens.get(item.declared[0]))
                .and_then(Vec::pop);
            return;
        }
        self.add_tags(tokens, head);
        self.all.push(item);
    }

    /// Whether `item`, whose name is declared already, says just what the last declaration of that function did.
    /// Keeping each would make every question about the name slow.
    fn repeats_prototype(&self, tokens: &Tokens, item: &Item) -> bool {
        let words = |item: &Item| item.range.clone().map(|at| tokens.get(at));
        let is_plain = |item: &Item| tokens.annotations(item.range.clone()).is_empty();
        match item.declared[..] {
            [at] if item.body.is_none() && tokens.get(at + 1) == "(" && is_plain(item) => {
                let earlier = self.names[tokens.get(at)].iter().nth_back(1);
                let earlier = earlier.and_then(|&index| self.all.get(index));
                earlier.is_some_and(|earlier| is_plain(earlier) && words(earlier).eq(words(item)))
            }
            _ => false,
        }
    }

    fn declare(&mut self, name: &str) {
        self.names
            .entry(name.into())
            .or_default()
            .push(self.all.len());
    }

    /// Notes the tags and enumerators that `range` defines.
    fn add_tags(&mut self, tokens: &Tokens, range: Range<Position>) {
        for at in range.filter(|&at| matches!(tokens.get(at), "struct" | "union" | "enum")) {
            let open = at + 1 + usize::from(is_word(tokens.get(at + 1)));
            if tokens.get(open) != "{" {
                continue;
            }
            if open == at + 2 {
                self.tags
                    .entry(tokens.get(at + 1).into())
                    .or_insert(self.all.len());
            }
            let mut member = open + 1;
            while tokens.get(at) == "enum" && !matches!(tokens.get(member), "}" | "") {
                if member == open + 1 || tokens.before(member) == "," {
                    self.declare(tokens.get(member));
                }
                member = tokens.skip(member);
            }
        }
    }
}

/// The end of the item that begins at `start`, and where its function body opens.
fn item_end(tokens: &Tokens, start: Position) -> (Position, Option<Position>) {
    let (mut at, mut initialised) = (start, false);
    while at < tokens.len() {
        match (tokens.before(at), tokens.get(at)) {
            (_, ";") => return (at + 1, None),
            (_, "=") => initialised = true,
            (")" | "]", "{") if !initialised => return (tokens.skip(at), Some(at)),
            (")", word) if at > start && !initialised && is_word(word) => {
                if let Some(body) = old_style_body(tokens, at) {
                    return (tokens.skip(body), Some(body));
                }
            }
            _ => {}
        }
        at = tokens.skip(at);
    }
    (tokens.len(), None)
}

/// The body that follows, if declarations of old-style parameters begin at `start`.
fn old_style_body(tokens: &Tokens, start: Position) -> Option<Position> {
    let mut ahead = start..start + OLD_STYLE_LOOKAHEAD;
    let stop = ahead.find(|&at| matches!(tokens.get(at), "{" | "=" | ""))?;
    (tokens.get(stop) == "{" && tokens.before(stop) == ";").then_some(stop)
}

/// Brackets must pair up for items to be told apart.
fn check_brackets(tokens: &Tokens) -> Result<(), Error> {
    let mut open = Vec::new();
    let syntax = |at, message: String| tokens.mistake(at, message);
    for at in 0..tokens.len() {
        match tokens.get(at) {
            "(" | "[" | "{" if open.len() == Limit::Nesting.value() => {
                let (span, limit) = (tokens.span(at), Limit::Nesting);
                return Err(Error::Limit { span, limit });
            }
            "(" | "[" | "{" => open.push(at),
            close @ (")" | "]" | "}") => match open.pop().map(|from| (from, tokens.get(from))) {
                Some((_, opener))
                    if matches!((opener, close), ("(", ")") | ("[", "]") | ("{", "}")) => {}
                Some((from, opener @ ("(" | "["))) => {
                    return Err(syntax(
                        from,
                        format!("syntax error: this `{opener}` is never closed"),
                    ));
                }
                _ => {
                    return Err(syntax(
                        at,
                        format!("syntax error: this `{close}` closes nothing"),
                    ));
                }
            },
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |from| {
        let message = format!("syntax error: this `{}` is never closed", tokens.get(from));
        Err(syntax(from, message))
    })
}
