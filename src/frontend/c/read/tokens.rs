//! Cuts C text into tokens that know their original file and line. Comments, attributes and pragmas
//! are taken out; those that change a program's meaning are noted.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

use super::attributes::{Annotation, classify};
use super::pragmas::Pragmas;
use super::words::{Position, is_word, token_length};
use crate::frontend::{Error, Limit, Near};
use crate::system::Span;

#[derive(Clone, Copy, Debug)]
struct Token {
    start: u32,
    end: u32,
    line: u32,
    file: u32,
}

/// The tokens of one text. File 0 is the source itself.
#[derive(Debug, Default)]
pub struct Tokens {
    text: String,
    tokens: Vec<Token>,
    files: Vec<Arc<str>>,
    /// The numbers of those that are the system's headers.
    system: BTreeSet<u32>,
    /// Sorted by the token that follows each.
    annotations: Vec<Annotation>,
    pub pragmas: Pragmas,
    /// Whether the text has anything that only a preprocessor understands.
    pub needs_preprocessor: bool,
}

/// Whether `line` includes the built-in header.
pub fn includes_builtin_header(line: &str) -> bool {
    let rest = line.trim_start().strip_prefix('#').map(str::trim_start);
    let header = rest.and_then(|rest| rest.strip_prefix("include"));
    let is_ours = |header: &str| {
        ["\"diffcost.h\"", "<diffcost.h>"]
            .iter()
            .any(|h| header.starts_with(h))
    };
    header.map(str::trim_start).is_some_and(is_ours)
}

/// Whether some line of `text` is joined to the next. Compilers allow blanks after the `\`.
fn splices_lines(text: &str) -> bool {
    let ends_line = |rest: &str| {
        rest.trim_start_matches([' ', '\t', '\x0b', '\x0c'])
            .starts_with('\n')
    };
    text.split('\\').skip(1).any(ends_line)
}

/// The tokens of some preprocessed `text`.
pub fn words_of(text: &str) -> Vec<String> {
    let tokens = Tokens::new(text.into(), "", true).unwrap_or_default();
    (0..tokens.len()).map(|at| tokens.get(at).into()).collect()
}

impl Tokens {
    /// Reads `text`, which is the file `name` or, if `preprocessed`, the preprocessor's output for it.
    pub fn new(text: String, name: &str, preprocessed: bool) -> Result<Self, Error> {
        let mut all = Self {
            files: vec![name.into()],
            needs_preprocessor: !preprocessed && splices_lines(&text),
            ..Self::default()
        };
        let (mut at, mut line, mut file, mut line_start) = (0, 1_u32, 0, true);
        let (mut includers, mut pragmas) = (Vec::new(), Vec::new());
        while let (Some(&byte), false) = (text.as_bytes().get(at), all.needs_preprocessor) {
            let rest = &text[at..];
            let line_length = || rest.find('\n').unwrap_or(rest.len());
            let span = |all: &Self| Span {
                file: all.files[file as usize].clone(),
                line,
            };
            if byte == b'\n' {
                (at, line, line_start) = (at + 1, line.wrapping_add(1), true);
            } else if byte.is_ascii_whitespace() || byte == 0x0b {
                at += 1;
            } else if rest.starts_with("//") {
                at += line_length();
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let length = comment.find("*/").ok_or_else(|| Error::Syntax {
                    span: span(&all),
                    near: Near::new(&text, at..at + 2),
                    message: "this comment is never closed".into(),
                })?;
                line = line.saturating_add(comment[..length].matches('\n').count() as u32);
                at += length + 4;
            } else if byte == b'#' && line_start {
                let directive = &rest[..line_length()];
                if preprocessed {
                    match directive[1..].trim_start().strip_prefix("pragma") {
                        Some(pragma) => pragmas.push((all.len(), pragma.trim().to_owned())),
                        None => all.line_marker(directive, &mut includers, &mut file, &mut line),
                    }
                    at += directive.len();
                } else if includes_builtin_header(directive) {
                    at += directive.find(".h").map_or(0, |dot| dot + 3);
                } else {
                    all.needs_preprocessor = true;
                }
            } else if all.tokens.len() == Limit::Tokens.value() {
                let (span, limit) = (span(&all), Limit::Tokens);
                return Err(Error::Limit { span, limit });
            } else {
                let token = &rest[..token_length(rest)];
                let reserved = token.strip_prefix("__").and_then(|t| t.strip_suffix("__"));
                let predefined = reserved.is_some_and(|t| !t.contains(char::is_lowercase));
                all.needs_preprocessor |= !preprocessed && (predefined || token == "_Pragma");
                let (start, end) = (at as u32, (at + token.len()) as u32);
                all.tokens.push(Token {
                    start,
                    end,
                    line,
                    file,
                });
                (at, line_start) = (at + token.len(), false);
            }
        }
        all.text = text;
        all.strip_attributes(pragmas);
        Ok(all)
    }

    /// Follows a line marker in the preprocessor's output. Only one that enters or leaves a header
    /// changes the file: a `#line` renames it, but its functions are still its own.
    fn line_marker(
        &mut self,
        marker: &str,
        includers: &mut Vec<u32>,
        file: &mut u32,
        line: &mut u32,
    ) {
        let (first, rest) = marker[1..].trim_start().split_once(' ').unwrap_or_default();
        let (Ok(number), Some((quoted, flags))) = (first.parse::<u32>(), rest.rsplit_once('"'))
        else {
            return;
        };
        *line = number.wrapping_sub(1);
        match flags.split_whitespace().next() {
            Some("1") => {
                includers.push(*file);
                *file = self.header(&quoted.trim_start_matches('"').replace("\\\\", "\\"));
                self.system.extend(flags.contains('3').then_some(*file));
            }
            Some("2") => *file = includers.pop().unwrap_or(0),
            _ => {}
        }
    }

    /// The number of the header that the preprocessor calls `name`.
    fn header(&mut self, name: &str) -> u32 {
        let folder = Path::new(&*self.files[0]).parent().unwrap_or(Path::new(""));
        let path = folder.join(name.trim_start_matches("./"));
        let name = path.display().to_string();
        let known = self.files.iter().skip(1).rposition(|file| **file == name);
        if known.is_none() {
            self.files.push(name.into());
        }
        known.map_or(self.files.len() - 1, |index| index + 1) as u32
    }

    /// Takes out the attributes, and notes them with the `pragmas`, each of which precedes a token.
    fn strip_attributes(&mut self, pragmas: Vec<(Position, String)>) {
        let (mut at, mut kept, mut braces, mut parentheses) = (0, 0, 0, 0);
        let mut pragmas = pragmas.into_iter().peekable();
        while at < self.len() {
            while let Some((_, pragma)) = pragmas.next_if(|&(before, _)| before <= at) {
                self.annotations.extend(self.pragmas.follow(&pragma, kept));
            }
            if let Some(specifier) = Specifier::at(self, at, braces == 0) {
                let found = specifier.annotations(self, kept, parentheses > 0);
                self.annotations.extend(found);
                at = specifier.end;
                continue;
            }
            let word = self.get(at);
            braces += i64::from(word == "{") - i64::from(word == "}");
            parentheses += i64::from(word == "(") - i64::from(word == ")");
            self.tokens[kept] = self.tokens[at];
            (at, kept) = (at + 1, kept + 1);
        }
        self.tokens.truncate(kept);
        for (number, annotation) in self.annotations.iter_mut().enumerate() {
            annotation.number = number;
        }
    }

    pub fn annotation_count(&self) -> usize {
        self.annotations.len()
    }

    /// The text that was read.
    pub fn into_text(self) -> String {
        self.text
    }

    /// The headers that were included.
    pub fn headers(&self) -> &[Arc<str>] {
        &self.files[1..]
    }

    /// The number of tokens.
    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    /// Drops the tokens from `end` on.
    pub fn truncate(&mut self, end: Position) {
        self.tokens.truncate(end);
    }

    /// The text of a token; empty past either end.
    pub fn get(&self, at: Position) -> &str {
        let token = self.tokens.get(at);
        token.map_or("", |t| &self.text[t.start as usize..t.end as usize])
    }

    /// The text of the token before `at`.
    pub fn before(&self, at: Position) -> &str {
        self.get(at.wrapping_sub(1))
    }

    /// The position after the token at `at`, or after the brackets that it opens.
    pub fn skip(&self, mut at: Position) -> Position {
        let mut depth = 0;
        loop {
            match self.get(at) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            at += 1;
            if depth <= 0 || at >= self.len() {
                return at;
            }
        }
    }

    /// The positions in `range` that are inside no brackets which open there.
    pub fn outermost(&self, range: Range<Position>) -> impl Iterator<Item = Position> {
        std::iter::successors(Some(range.start), |&at| Some(self.skip(at)))
            .take_while(move |&at| at < range.end)
    }

    /// Whether the declaration in `range` has the storage class or the function specifier `keyword`.
    pub fn says(&self, range: Range<Position>, keyword: &str) -> bool {
        let mut words = self.outermost(range).map(|at| self.get(at));
        words.any(|word| match word {
            "__inline" | "__inline__" => keyword == "inline",
            _ => word == keyword,
        })
    }

    /// Where a token is; past the end, where the last one is.
    pub fn span(&self, at: Position) -> Span {
        let token = self.tokens.get(at).or(self.tokens.last());
        Span {
            file: self.files[token.map_or(0, |t| t.file as usize)].clone(),
            line: token.map_or(0, |t| t.line),
        }
    }

    /// The error for a mistake at a token.
    pub fn mistake(&self, at: Position, message: impl Into<String>) -> Error {
        Error::Syntax {
            span: self.span(at),
            near: self.near(at),
            message: message.into(),
        }
    }

    /// The same, just after it.
    pub fn mistake_after(&self, at: Position, message: String) -> Error {
        Error::Syntax {
            span: self.span(at),
            near: self.near(at).map(Near::after),
            message,
        }
    }

    fn near(&self, at: Position) -> Option<Near> {
        let token = self.tokens.get(at)?;
        Near::new(&self.text, token.start as usize..token.end as usize)
    }

    /// Whether a token is in the source itself, not in a header.
    pub fn is_in_source(&self, at: Position) -> bool {
        self.tokens.get(at).is_none_or(|token| token.file == 0)
    }

    /// Whether a token is in one of the system's headers.
    pub fn is_from_system(&self, at: Position) -> bool {
        self.tokens
            .get(at)
            .is_some_and(|token| self.system.contains(&token.file))
    }

    /// The attributes and unknown pragmas that stand before the tokens in `range`.
    pub fn annotations(&self, range: Range<Position>) -> &[Annotation] {
        let before = |end| self.annotations.partition_point(|note| note.at < end);
        &self.annotations[before(range.start)..before(range.end.max(range.start))]
    }

    /// The tokens in `range`, spaced as C usually is.
    pub fn spelling(&self, range: Range<Position>) -> String {
        let mut text = String::new();
        for at in range.clone() {
            let (before, word) = (self.before(at), self.get(at));
            let is_applied = matches!(word, "(" | "[") && is_word(before);
            let is_tight = matches!(before, "(" | "[" | "." | "->" | "!" | "~")
                || matches!(word, ")" | "]" | "." | "->" | ",");
            if at > range.start && !is_applied && !is_tight {
                text.push(' ');
            }
            text += word;
        }
        text
    }
}

/// A run of tokens that the parser is not to see.
struct Specifier {
    end: Position,
    /// The tokens of its list of attributes.
    list: Range<Position>,
    is_gnu: bool,
}

impl Specifier {
    /// The one that starts at `at`, if any does. An `asm` is one only `at_file_scope`.
    fn at(tokens: &Tokens, at: Position, at_file_scope: bool) -> Option<Self> {
        let whole = |end| (end, at..end, false);
        let (end, list, is_gnu) = match (tokens.get(at), tokens.get(at + 1)) {
            ("__extension__", _) => (at + 1, at..at, false),
            ("_Noreturn", _) => whole(at + 1),
            ("_Alignas", "(") => whole(tokens.skip(at + 1)),
            ("__asm__" | "__asm" | "asm", "(") if at_file_scope => whole(tokens.skip(at + 1)),
            ("__attribute__" | "__attribute", "(") => {
                let end = tokens.skip(at + 1);
                (end, at + 3..end.saturating_sub(2), true)
            }
            ("[", "[") => {
                let end = tokens.skip(at);
                (end, at + 2..end.saturating_sub(2), false)
            }
            _ => return None,
        };
        Some(Self { end, list, is_gnu })
    }

    /// Those of its attributes that matter, as standing before the token `place`.
    fn annotations(
        &self,
        tokens: &Tokens,
        place: Position,
        in_parentheses: bool,
    ) -> Vec<Annotation> {
        let (mut at, mut found) = (self.list.start, Vec::new());
        while at < self.list.end {
            let (word, next) = (tokens.get(at), tokens.get(at + 1));
            let is_name = is_word(word) && next != ":";
            let has_argument = is_name && next == "(";
            let end = tokens.skip(at + usize::from(has_argument));
            let argument = (at + 2..end - 1).map(|at| tokens.get(at)).join(" ");
            let name = word.trim_matches('_');
            if is_name && let Some(attribute) = classify(name, &argument, in_parentheses) {
                found.push(Annotation {
                    is_gnu: self.is_gnu,
                    ..Annotation::new(place, attribute, name, &argument)
                });
            }
            at = end;
        }
        found
    }
}
