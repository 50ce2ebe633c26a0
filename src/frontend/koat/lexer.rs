//! Tokens of the `.koat` format, read one at a time so that a huge file costs no memory.

use super::error::{Cause, Error};
use crate::frontend::Near;

/// Longer ones first, so that the first match is the longest.
const PUNCTUATION: [&str; 13] = [
    ":|:", "->", "-{", "}>", "<=", ">=", "==", "!=", "&&", "||", "/\\", "\\/", "**",
];

/// The text that is left, and its first token.
pub struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
    /// Empty at the end of the text.
    token: &'a str,
    line: u32,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Self {
            text,
            rest: text,
            token: "",
            line: 1,
        };
        lexer.advance();
        lexer
    }

    /// The next token; empty at the end.
    pub fn peek(&self) -> &'a str {
        self.token
    }

    /// The next token's line; at the end, the last token's.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// Takes the next token.
    pub fn advance(&mut self) -> &'a str {
        let mut rest = self.rest.trim_start();
        while rest.starts_with('#') {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_start();
        }
        let skipped = &self.rest[..self.rest.len() - rest.len()];
        if !rest.is_empty() {
            let breaks = skipped.bytes().filter(|&byte| byte == b'\n').count();
            self.line = self.line.saturating_add(breaks as u32);
        }
        let span = |inside: fn(char) -> bool| rest.find(|c| !inside(c)).unwrap_or(rest.len());
        let length = match rest.chars().next() {
            None => 0,
            Some(first) if first.is_ascii_digit() => span(|c| c.is_ascii_digit()),
            Some(first) if starts_name(first) => span(continues_name),
            Some(first) => {
                let mark = PUNCTUATION.iter().find(|mark| rest.starts_with(**mark));
                mark.map_or(first.len_utf8(), |mark| mark.len())
            }
        };
        let (token, rest) = rest.split_at(length);
        self.rest = rest;
        std::mem::replace(&mut self.token, token)
    }

    /// Takes the next token if it is one of `tokens`.
    pub fn accept(&mut self, tokens: &[&str]) -> bool {
        let found = tokens.contains(&self.token);
        if found {
            self.advance();
        }
        found
    }

    /// Takes the next token, which must be `token`.
    pub fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.accept(&[token]) {
            return Ok(());
        }
        Err(self.unexpected(&format!("`{token}`")))
    }

    /// Whether the next token is a name.
    pub fn at_name(&self) -> bool {
        self.token.starts_with(starts_name)
    }

    /// Takes the next token, which must be the name of `what`.
    pub fn name(&mut self, what: &str) -> Result<&'a str, Error> {
        if self.at_name() {
            return Ok(self.advance());
        }
        Err(self.unexpected(what))
    }

    /// The error for the next token, where the grammar wants `expected`.
    pub fn unexpected(&self, expected: &str) -> Error {
        let found = match self.token {
            "" => "the end of the text".into(),
            token => format!("`{token:.40}`"),
        };
        let expected = expected.into();
        let end = self.text.len() - self.rest.len();
        Error {
            near: Near::new(self.text, end - self.token.len()..end),
            ..Cause::Syntax { expected, found }.at(self.line)
        }
    }
}

fn starts_name(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '\'')
}
