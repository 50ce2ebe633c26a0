//! The line of the user's text that a message is about.

use std::ops::Range;

use crate::frontend::{Near, Source};
use crate::system::Span;

/// The most characters of a line that a report's row shows.
const LONGEST_ROW: usize = 90;

/// A place, with its line once that has been looked up.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub(crate) span: Span,
    mark: Mark,
    pub(crate) line: Option<String>,
}

/// What is wrong, without its place; and that place.
#[derive(Debug)]
pub struct Complaint {
    pub(crate) cause: String,
    pub(crate) excerpt: Excerpt,
}

/// What is meant in a line.
#[derive(Clone, Debug)]
pub(crate) enum Mark {
    Whole,
    Token(Near),
    /// From this byte to the next blank.
    From(usize),
    Bytes(Range<usize>),
}

impl Excerpt {
    pub(crate) fn new(span: Span, mark: Mark) -> Self {
        Self {
            span,
            mark,
            line: None,
        }
    }

    /// These `bytes` of the `text` of a `file`, as far as their first line goes.
    pub(crate) fn of_text(file: &str, text: &str, bytes: Range<usize>) -> Self {
        let before = text.get(..bytes.start).unwrap_or(text);
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let line = text[start..].lines().next().unwrap_or_default();
        Self {
            span: Span {
                file: file.into(),
                line: 1 + before.matches('\n').count() as u32,
            },
            mark: Mark::Bytes(
                before.len() - start..line.len().min(bytes.end.saturating_sub(start)),
            ),
            line: Some(line.into()),
        }
    }

    /// Looks the line up in its file, which may be among `sources`.
    pub(crate) fn look_up(&mut self, sources: &[Source]) {
        if self.line.is_some() {
            return;
        }
        let text = read_again(sources, &self.span.file).unwrap_or_default();
        let index = self.span.line.checked_sub(1);
        self.line = index
            .and_then(|index| text.lines().nth(index as usize))
            .map(String::from);
    }

    /// The line before what is meant, that, and the rest.
    pub(crate) fn parts(&self) -> Option<[&str; 3]> {
        let line = self.line.as_deref()?;
        let word =
            |start: usize| Some(start..start + line.get(start..)?.split_whitespace().next()?.len());
        let marked = match &self.mark {
            Mark::Whole => None,
            Mark::Token(near) => near.find(line),
            Mark::From(start) => word(*start),
            Mark::Bytes(bytes) => Some(bytes.clone()),
        };

        let indent = line.len() - line.trim_start().len();
        let whole = indent..indent + line.trim().len();
        let marked = marked
            .filter(|range| line.get(range.clone()).is_some())
            .unwrap_or(whole);
        Some([
            &line[..marked.start],
            &line[marked.clone()],
            &line[marked.end..],
        ])
    }

    /// `7 | while (n != 1)`, for a row of a report.
    pub(crate) fn row(&self) -> Option<String> {
        let words = itertools::join(self.line.as_ref()?.split_whitespace(), " ");
        let cut = if words.chars().count() > LONGEST_ROW {
            " …"
        } else {
            ""
        };
        Some(format!("{} | {words:.LONGEST_ROW$}{cut}", self.span.line))
    }
}

/// The text of the one of `sources` that is called `file`, or else of that file. A pipe cannot be read again.
pub(super) fn read_again(sources: &[Source], file: &str) -> Option<String> {
    let given = sources.iter().find(|source| source.name() == file).cloned();
    match given.unwrap_or_else(|| Source::path(file)) {
        Source::Path(path) if !path.is_file() => None,
        source => source.read().ok(),
    }
}
