//! Hands a run of tokens to lang-c, once it is known to be within what lang-c can take: its parser
//! recurses on nesting, backtracks over types, and copies what is in parentheses.

use std::collections::BTreeSet;
use std::ops::Range;

use lang_c::ast::{Declaration, ExternalDeclaration};
use lang_c::driver::{Config, parse_preprocessed};
use lang_c::span::{Node, Span};

use super::cplusplus;
use super::tokens::Tokens;
use super::words::{Position, is_qualifier, is_type_keyword, is_word};
use crate::frontend::{Error, Limit};
use crate::runtime::threads::{self, Stack};

/// The syntax tree of one item.
#[derive(Debug)]
pub struct Parsed {
    /// The tree. Its spans are offsets for [`Parsed::position`].
    pub tree: ExternalDeclaration,
    first: Position,
    offsets: Vec<u32>,
    depth: usize,
}

impl Drop for Parsed {
    /// Dropping a tree recurses, and the owner's stack may be small.
    fn drop(&mut self) {
        if self.depth > Limit::Nesting.value() {
            let empty = Declaration {
                specifiers: Vec::new(),
                declarators: Vec::new(),
            };
            let empty = ExternalDeclaration::Declaration(Node::new(empty, Span::none()));
            let tree = std::mem::replace(&mut self.tree, empty);
            // Without a thread the tree is dropped here after all.
            let _ = threads::on_stack(Stack::Deep, move || drop(tree));
        }
    }
}

/// Why an item was not parsed.
#[derive(Clone, Copy, Debug)]
pub enum Unparsed {
    /// With the closing mark that the parser would have taken there, if any.
    Syntax(Position, Option<&'static str>),
    Limit(Position, Limit),
}

/// Tells which words are more than identifiers.
pub(super) struct Vocabulary<T, K> {
    pub is_typedef: T,
    /// Whether the word has its meaning in C23, if it has one there.
    pub may_be_c23: K,
}

/// Marks that are commonly left out, the likeliest first.
const CLOSING_MARKS: [&str; 4] = [";", ")", "]", ":"];

/// `goto *e` is parsed as an assignment of `e` to this.
pub const COMPUTED_GOTO: &str = "__diffcost_goto";
/// `&&name` is parsed as the member `name` of this.
pub const LABELS: &str = "__diffcost_labels";

/// Whether the `&&` at `at` takes the address of a label.
pub(super) fn is_label_address(tokens: &Tokens, at: Position) -> bool {
    tokens.get(at) == "&&"
        && matches!(
            tokens.before(at),
            "=" | "," | "{" | "(" | "?" | ":" | "*" | "-" | "return"
        )
}

/// How C11 spells a keyword of C23.
fn older_spelling(word: &str) -> Option<&'static str> {
    Some(match word {
        "bool" => "_Bool",
        "true" => "((_Bool)1)",
        "false" => "((_Bool)0)",
        "nullptr" => "((void *)0)",
        "alignof" => "_Alignof",
        "static_assert" => "_Static_assert",
        "thread_local" => "_Thread_local",
        _ => return None,
    })
}

impl Parsed {
    /// Parses the tokens in `range`, between the texts in `around`.
    pub(super) fn new(
        tokens: &Tokens,
        range: Range<Position>,
        around: [&str; 2],
        vocabulary: &Vocabulary<impl Fn(&str) -> bool, impl Fn(&str) -> bool>,
    ) -> Result<Self, Unparsed> {
        let is_typedef = &vocabulary.is_typedef;
        let depth = check_limits(tokens, range.clone(), is_typedef)?;
        let words = range.clone().map(|at| tokens.get(at));
        let typedefs: BTreeSet<&str> = words
            .clone()
            .filter(|w| is_word(w) && is_typedef(w))
            .collect();
        let mut text: String = typedefs
            .iter()
            .flat_map(|name| ["typedef int ", name, ";"])
            .collect();
        text += around[0];
        let declares = |at| {
            let has_declarator = is_word(tokens.get(at + 1)) || tokens.get(at + 1) == "*";
            starts_type(tokens.get(at), |word| has_declarator && is_typedef(word))
        };
        let mut offsets = Vec::with_capacity(range.len());
        for (at, word) in range.clone().zip(words) {
            offsets.push(text.len() as u32);
            text += match word {
                // An arithmetic type whose values are not modelled.
                "__int128" | "__int128_t" | "__uint128_t" | "__float128" => "long long long",
                // A string of unknown length.
                "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" => r#""\x80\777""#,
                "typeof" | "__typeof__" => "__typeof",
                // lang-c has no labels as values, so they are spelt as an assignment and as members.
                "goto" if tokens.get(at + 1) == "*" => COMPUTED_GOTO,
                "*" if tokens.before(at) == "goto" => "=",
                "&&" if is_label_address(tokens, at) => "__diffcost_labels .",
                // Compilers allow a label before a declaration, and at the end of a block.
                ":" if tokens.get(at + 1) == "}" || declares(at + 1) => ":;",
                other => older_spelling(other)
                    .filter(|_| (vocabulary.may_be_c23)(other))
                    .unwrap_or(other),
            };
            text.push(' ');
        }
        text += around[1];
        let position = |offset| position(range.start, &offsets, offset);
        let mut trees = match parse_preprocessed(&Config::with_clang(), text) {
            Ok(parse) => parse.unit.0.into_iter().skip(typedefs.len()),
            Err(error) => {
                let expected = CLOSING_MARKS
                    .into_iter()
                    .find(|mark| error.expected.contains(mark));
                return Err(Unparsed::Syntax(position(error.offset), expected));
            }
        };
        match (trees.next(), trees.next()) {
            (Some(tree), None) => Ok(Self {
                tree: tree.node,
                first: range.start,
                offsets,
                depth,
            }),
            (_, extra) => Err(Unparsed::Syntax(
                position(extra.map_or(0, |tree| tree.span.start)),
                None,
            )),
        }
    }

    /// The token at an offset of the tree.
    pub fn position(&self, offset: usize) -> Position {
        position(self.first, &self.offsets, offset)
    }

    /// The tokens of a node of the tree.
    pub fn tokens(&self, span: Span) -> Range<Position> {
        self.position(span.start)..self.position(span.end.saturating_sub(1)) + 1
    }
}

fn position(first: Position, offsets: &[u32], offset: usize) -> Position {
    let after = offsets.partition_point(|&start| start as usize <= offset);
    first + after.saturating_sub(1)
}

impl Unparsed {
    /// The error to report. Valid C that lang-c does not know is not the user's mistake.
    pub(super) fn explain(self, tokens: &Tokens) -> Error {
        let (at, expected) = match self {
            Self::Syntax(at, expected) => (at, expected),
            Self::Limit(at, limit) => {
                let span = tokens.span(at);
                return Error::Limit { span, limit };
            }
        };
        let (span, before, word) = (tokens.span(at), tokens.before(at), tokens.get(at));
        let mut near = (at.saturating_sub(6)..=at).map(|at| tokens.get(at));
        let extension = near.find(|word| {
            word.starts_with("__builtin_")
                || matches!(word.trim_matches('_'), "asm" | "auto_type" | "BitInt")
                || matches!(*word, "__label__" | "__real__" | "__imag__")
        });
        let construct = match (before, word, extension) {
            ("?", ":", _) => "`?:` without its middle operand".into(),
            (.., Some(extension)) => format!("this use of `{extension}`"),
            _ if word == "\\" || !word.is_ascii() => {
                return tokens.mistake(
                    at,
                    "a stray `\\`, or a character beyond ASCII outside a comment or a string",
                );
            }
            _ if cplusplus::is_near(tokens, at) => {
                return tokens.mistake(at, cplusplus::UNSUPPORTED);
            }
            _ if !tokens.is_in_source(at) => {
                format!("this declaration, which is not understood at `{word}`")
            }
            _ => return syntax_error(tokens, at, expected),
        };
        Error::Unsupported { span, construct }
    }
}

/// The error for the token at `at`, where the parser would have taken the `expected` mark.
fn syntax_error(tokens: &Tokens, at: Position, expected: Option<&str>) -> Error {
    let (previous, word) = (at.saturating_sub(1), tokens.get(at));
    let (before, is_same_line) = (tokens.before(at), tokens.span(previous) == tokens.span(at));
    let starts_declaration = matches!(tokens.before(previous), "" | ";" | "{" | "}" | "(" | ",")
        || is_qualifier(tokens.before(previous))
        || tokens.before(previous) == "static";
    let is_unknown_type =
        is_word(word) && is_word(before) && !is_type_keyword(before) && starts_declaration;
    match expected {
        _ if is_unknown_type && is_same_line => tokens.mistake(
            at,
            format!("syntax error at `{word}`; if `{before}` is a type, its header is missing"),
        ),
        Some(mark) => tokens.mistake_after(
            previous,
            format!("syntax error at `{word}`: expected `{mark}` before it"),
        ),
        None => tokens.mistake(at, format!("syntax error at `{word}`")),
    }
}

/// What is open at one level of brackets.
#[derive(Clone, Copy, Default)]
struct Level {
    /// How deep the tree may be at the opening bracket, at the statement in hand, and at this token.
    base: usize,
    statement: usize,
    chain: usize,
    parentheses: usize,
    /// The parentheses that open with a type. Each may make the parser read its contents twice.
    types: usize,
    /// Each `?` whose `:` is yet to come.
    questions: usize,
}

/// Whether a type may start with `word`.
pub(super) fn starts_type(word: &str, is_typedef: impl Fn(&str) -> bool) -> bool {
    let keyword = matches!(
        word,
        "struct" | "union" | "enum" | "typeof" | "__typeof" | "__typeof__"
    );
    is_word(word) && (keyword || is_type_keyword(word) || is_qualifier(word) || is_typedef(word))
}

/// How deep the tree of the tokens in `range` may be, unless they are past a limit.
fn check_limits(
    tokens: &Tokens,
    range: Range<Position>,
    is_typedef: &impl Fn(&str) -> bool,
) -> Result<usize, Unparsed> {
    let (mut outer, mut level, mut weight, mut depth) = (Vec::new(), Level::default(), 0, 0);
    for at in range {
        let (word, next) = (tokens.get(at), tokens.get(at + 1));
        match word {
            "(" | "[" | "{" => {
                level.chain += 1;
                outer.push(level);
                level = Level {
                    base: level.chain,
                    statement: level.chain,
                    chain: level.chain,
                    parentheses: level.parentheses + usize::from(word != "{"),
                    types: level.types + usize::from(word == "(" && starts_type(next, is_typedef)),
                    questions: 0,
                };
            }
            ")" | "]" | "}" => level = outer.pop().unwrap_or_default(),
            "," if level.questions == 0 => level.chain = level.statement,

            "?" => (level.chain, level.questions) = (level.chain + 1, level.questions + 1),
            ":" if level.questions > 0 => level.questions -= 1,
            ":" | "if" | "for" | "while" | "do" | "switch" => {
                level.statement += 1;
                level.chain = level.statement;
            }

            _ if is_word(word) && !matches!(word, "sizeof") => {}
            _ if word.starts_with(|c: char| c.is_ascii_digit() || c == '"' || c == '\'') => {}
            _ => level.chain += 1,
        }
        let ends_block = word == "}" && (is_word(next) || next == "{");
        if (word == ";" || ends_block) && !matches!(next, "else") {
            (level.statement, level.chain) = (level.base, level.base);
        }
        depth = depth.max(level.chain);
        weight += level.parentheses + (1 << level.types);
        let amounts = [
            (outer.len(), Limit::Nesting),
            (level.types, Limit::TypeNesting),
            (level.chain, Limit::Chain),
            (weight, Limit::ItemSize),
        ];
        if let Some(&(_, limit)) = amounts
            .iter()
            .find(|(amount, limit)| *amount > limit.value())
        {
            return Err(Unparsed::Limit(at, limit));
        }
    }
    Ok(depth)
}
