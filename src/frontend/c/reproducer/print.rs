//! Prints tokens again, on their own lines, with edits made and the names of file scope set apart.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::frontend::c::read::{Attribute, FILE, LINE, Position, Unit, is_word, words_of};

/// A part of what replaces some tokens.
#[derive(Clone)]
pub enum Piece {
    /// Printed as it is.
    Text(String),
    /// A token from elsewhere, whose name is one of the file's.
    Word(String),
    Tokens(Range<Position>),
}

impl From<&str> for Piece {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// By their first token: where each ends, and what replaces it. An outer one comes first.
#[derive(Default)]
pub struct Edits(BTreeMap<Position, Vec<(Position, Vec<Piece>)>>);

impl Edits {
    pub fn replace(&mut self, tokens: Range<Position>, pieces: Vec<Piece>) {
        self.0
            .entry(tokens.start)
            .or_default()
            .push((tokens.end, pieces));
    }

    pub fn surround(&mut self, before: &str, tokens: Range<Position>, after: &str) {
        self.replace(
            tokens.clone(),
            vec![before.into(), Piece::Tokens(tokens), after.into()],
        );
    }

    fn take(&mut self, within: Range<Position>) -> Option<(Position, Vec<Piece>)> {
        let all = self.0.get_mut(&within.start)?;
        Some(all.remove(all.iter().position(|&(end, _)| end <= within.end)?))
    }
}

/// `text`, made safe for a comment.
pub fn commented(text: &str) -> String {
    text.replace("*/", "* /")
        .replace("/*", "/ *")
        .replace(char::is_control, " ")
}

pub struct Printer<'a> {
    pub unit: &'a Unit,
    pub prefix: &'a str,
    /// What is called or declared without a declaration at file scope.
    pub externals: &'a BTreeSet<String>,
    pub edits: Edits,
    pub page: Page,
}

/// What has been printed.
#[derive(Default)]
pub struct Page {
    pub text: String,
    /// The names that got the prefix, and the tags of records.
    pub names: BTreeSet<String>,
    pub tags: BTreeSet<String>,
    /// The last two tokens, and the line and the depth of braces that it is at.
    last: [String; 2],
    line: u32,
    depth: usize,
}

fn ends_operand(token: &str) -> bool {
    let is_keyword = matches!(
        token,
        "return" | "else" | "if" | "for" | "while" | "switch" | "char" | "void" | "int" | "const"
    );
    !is_keyword && token.ends_with(|c: char| c.is_alphanumeric() || "_)]'\"".contains(c))
}

impl Page {
    /// Whether `token` reads better without a blank before it. That never joins two tokens into one.
    fn is_tight(&self, token: &str) -> bool {
        let [earlier, last] = self.last.each_ref().map(String::as_str);
        let is_prefix = matches!(last, "*" | "&" | "-" | "++" | "--") && !ends_operand(earlier);
        last.ends_with(['(', '['])
            || matches!(last, "." | "->" | "!" | "~")
            || token.starts_with([')', ']', ',', ';'])
            || matches!(token, "(" | "[" | "++" | "--" | "." | "->") && ends_operand(last)
            || is_prefix && token.starts_with(char::is_alphanumeric)
    }

    fn put(&mut self, token: &str) {
        if !self.text.is_empty() && !self.text.ends_with([' ', '\n']) && !self.is_tight(token) {
            self.text.push(' ');
        }
        self.text += token;
        self.last = [std::mem::take(&mut self.last[1]), token.into()];
    }

    /// Starts a new line if the next `token` is on a later one.
    fn move_to(&mut self, line: u32, token: &str) {
        if line > self.line && !self.text.is_empty() {
            self.text += "\n";
            self.text += &"    ".repeat(self.depth.saturating_sub(usize::from(token == "}")));
        }
        self.line = self.line.max(line);
    }
}

impl Printer<'_> {
    pub fn print(&mut self, tokens: Range<Position>) {
        let mut at = tokens.start;
        while at < tokens.end {
            self.page
                .move_to(self.unit.span(at).line, self.unit.word(at));
            at = match self.edits.take(at..tokens.end) {
                Some((end, pieces)) => {
                    pieces.into_iter().for_each(|piece| self.piece(piece));
                    end
                }
                None => self.token(at),
            };
        }
    }

    pub fn piece(&mut self, piece: Piece) {
        match piece {
            Piece::Text(text) if text.is_empty() => {}
            Piece::Text(text) => self.page.put(&text),
            Piece::Word(word) => self.word(&word),
            Piece::Tokens(tokens) => self.print(tokens),
        }
    }

    /// Prints the token `at`, after the attributes that decide a layout. Gives the position of the next.
    fn token(&mut self, at: Position) -> Position {
        let notes = self.unit.annotations(at..at + 1).iter();
        for note in notes.filter(|annotation| {
            matches!(annotation.attribute, Attribute::Packed | Attribute::Aligned)
        }) {
            let (before, after) = if note.is_gnu {
                ("__attribute__((", "))")
            } else {
                ("_", "")
            };
            self.page.put(&format!("{before}{}(", note.name));
            words_of(&note.argument)
                .iter()
                .for_each(|word| self.word(word));
            self.page.put(&format!("){after}"));
        }
        match self.unit.word(at) {
            LINE => {
                self.page.put(&self.page.line.to_string());
                return at + 3;
            }
            // With its prefix, each function has one definition.
            "inline" | "__inline" | "__inline__" => {}
            word => self.word(word),
        }
        at + 1
    }

    fn word(&mut self, word: &str) {
        self.page.depth =
            (self.page.depth + usize::from(word == "{")).saturating_sub(usize::from(word == "}"));
        if !is_word(word) {
            return self
                .page
                .put(if word == FILE { "\"a file\"" } else { word });
        }
        let is_declared =
            self.externals.contains(word) || self.unit.items_of(word).next().is_some();
        let spelt = format!("{}{word}", if is_declared { self.prefix } else { "" });
        if is_declared {
            self.page.names.insert(word.into());
        }
        if matches!(&*self.page.last[1], "struct" | "union")
            && (is_declared || self.unit.tag(word).is_none())
        {
            self.page
                .tags
                .insert(format!("{} {spelt}", self.page.last[1]));
        }
        self.page.put(&spelt);
    }
}
