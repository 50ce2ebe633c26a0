//! Cuts a file's tokens into declarations and function definitions, and finds the names that each
//! declares, without parsing them.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::OnceLock;

use super::declaration::{Declaration, Scope, takes_a_type};
use super::parse::{Parsed, Unparsed};
use super::tokens::Tokens;
use super::words::{Position, is_word};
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
    /// Where its blocks declare what another file may define.
    pub externals: Vec<Position>,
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
    /// The names that may be functions, or typedefs of function types.
    functions: HashSet<Box<str>>,
}

impl Scope for Items {
    fn is_typedef(&self, name: &str) -> bool {
        self.typedefs.contains_key(name)
    }

    fn has_function_type(&self, name: &str) -> bool {
        self.functions.contains(name)
    }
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
        let head = range.start..body.unwrap_or(range.end);
        let mut declaration = Declaration::new(tokens, head.clone(), self);
        if body.is_some() {
            // Any further names are old-style parameters.
            declaration.declared.truncate(1);
            declaration.functions.truncate(1);
        }

        let is_typedef = tokens.says(head.clone(), "typedef");
        for name in declaration.declared.iter().map(|&at| tokens.get(at)) {
            self.declare(name);
            if is_typedef {
                self.typedefs.entry(name.into()).or_insert(self.all.len());
            }
        }
        let functions = declaration.functions.iter();
        self.functions
            .extend(functions.map(|&at| tokens.get(at).into()));

        let item = Item {
            range,
            function: body.and(declaration.declared.first().copied()),
            body,
            declared: declaration.declared,
            implicit_int: declaration.implicit_int,
            ..Item::default()
        };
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
            // What follows a type in parentheses is a declarator, and no old-style parameter.
            (word, "(") if takes_a_type(word) && is_word(tokens.get(tokens.skip(at))) => {
                at = tokens.skip(at);
            }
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
    let opens_members = |at| tokens.get(at) == "{" && is_word(tokens.before(at));
    let mut ahead = tokens.outermost(start..start + OLD_STYLE_LOOKAHEAD);
    let stop = ahead.find(|&at| matches!(tokens.get(at), "{" | "=" | "") && !opens_members(at))?;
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
            "<" if tokens.get(at + 1) == "%" => {
                let (span, construct) = (tokens.span(at), "the digraph `<%`".into());
                return Err(Error::Unsupported { span, construct });
            }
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
