//! One C file, preprocessed and indexed. Its items are parsed on first use, once.

use std::sync::OnceLock;
use std::{panic, thread};

use super::items::{Item, Items};
use super::parse::{Failure, Parsed};
use super::preprocess::Preprocessor;
use super::tokens::{Attribute, Position, Tokens, is_word};
use super::usage::Writes;
use crate::certificate::Setting;
use crate::deadline::Deadline;
use crate::frontend::{Error, Source};
use crate::system::Span;

/// Parts what the preprocessor makes of the source from what it makes of text added after it.
const MARKER: &str = "__diffcost_end";
/// Asks the preprocessor about its target.
const PROBE: &str = "__SIZEOF_INT__ __SIZEOF_LONG__ __SIZEOF_POINTER__ __CHAR_UNSIGNED__";

/// A preprocessed C file.
#[derive(Debug)]
pub struct Unit {
    pub(super) tokens: Tokens,
    pub(super) items: Items,
    pub(super) writes: OnceLock<Writes>,
    name: String,
    signed_char: bool,
    /// The preprocessor and its input, if it was needed.
    macros: Option<(Preprocessor, String)>,
}

/// A source that has been read but not preprocessed.
struct Draft {
    name: String,
    preprocessor: Preprocessor,
    tokens: Tokens,
}

impl Draft {
    fn new(source: &Source, request: &Setting) -> Result<Self, Error> {
        let name = source.name();
        Ok(Self {
            tokens: Tokens::new(source.read()?, &name, false)?,
            preprocessor: Preprocessor::new(&name, request)?,
            name,
        })
    }

    fn needs_preprocessor(&self) -> bool {
        self.tokens.needs_preprocessor || self.preprocessor.changes_plain_text()
    }
}

/// The tokens of a preprocessor's output, and where the marker is among them.
fn split_at_marker(output: String, name: &str) -> Result<(Tokens, Position), Error> {
    let tokens = Tokens::new(output, name, true)?;
    let marker = (0..tokens.len()).rfind(|&at| tokens.get(at) == MARKER);
    let marker = marker.ok_or_else(|| Error::Preprocessor {
        file: name.into(),
        message: "its output ends early".into(),
    })?;
    Ok((tokens, marker))
}

impl Unit {
    /// Reads and preprocesses `source` with the request's `includes` and `defines`.
    pub fn load(source: &Source, request: &Setting, deadline: Deadline) -> Result<Self, Error> {
        Self::finish(Draft::new(source, request)?, deadline)
    }

    /// Loads each of `sources`. Those that need the preprocessor get it at the same time.
    pub(crate) fn load_all(
        sources: &[Source],
        request: &Setting,
        deadline: Deadline,
    ) -> Result<Vec<Self>, Error> {
        let mut drafts = sources
            .iter()
            .map(|source| Draft::new(source, request))
            .collect::<Result<Vec<_>, _>>()?;
        let are_slow = drafts.len() > 1 && drafts.iter().all(Draft::needs_preprocessor);
        thread::scope(|scope| {
            let last = drafts.pop_if(|_| are_slow);
            let last = last.map(|last| {
                thread::Builder::new().spawn_scoped(scope, move || Self::finish(last, deadline))
            });
            let last = last.transpose().map_err(Error::Thread)?.into_iter();
            let last = last.map(|worker| {
                worker
                    .join()
                    .unwrap_or_else(|cause| panic::resume_unwind(cause))
            });
            drafts
                .into_iter()
                .map(|draft| Self::finish(draft, deadline))
                .chain(last)
                .collect()
        })
    }

    fn finish(draft: Draft, deadline: Deadline) -> Result<Self, Error> {
        let needs_preprocessor = draft.needs_preprocessor();
        let Draft {
            name,
            preprocessor,
            mut tokens,
        } = draft;
        let (mut macros, mut signed_char) = (None, true);
        if needs_preprocessor {
            let text = tokens.into_text();
            let output = preprocessor.run(&text, &format!("{MARKER} {PROBE}"), deadline)?;
            let marker;
            (tokens, marker) = split_at_marker(output, &name)?;
            if [1, 2, 3].map(|at| tokens.get(marker + at)) != ["4", "8", "8"] {
                return Err(Error::Unsupported {
                    span: Span {
                        file: name.into(),
                        line: 0,
                    },
                    construct: "a target other than 32-bit int with 64-bit long and pointers"
                        .into(),
                });
            }
            signed_char = tokens.get(marker + 4) != "1";
            tokens.truncate(marker);
            macros = Some((preprocessor, text));
        }
        Ok(Self {
            items: Items::new(&tokens)?,
            tokens,
            writes: OnceLock::new(),
            name,
            signed_char,
            macros,
        })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn has_signed_char(&self) -> bool {
        self.signed_char
    }

    pub(crate) fn span(&self, at: Position) -> Span {
        self.tokens.span(at)
    }

    /// The items that declare `name`, in order.
    pub(crate) fn declarations(&self, name: &str) -> impl Iterator<Item = &Item> {
        let indices = self.items.names.get(name).into_iter().flatten();
        indices.map(|&index| &self.items.all[index])
    }

    /// The item that defines the function `name`.
    pub(crate) fn definition(&self, name: &str) -> Option<&Item> {
        self.declarations(name)
            .find(|item| item.function.is_some_and(|at| self.tokens.get(at) == name))
    }

    /// The name of the function that `item` defines.
    pub(crate) fn function_name(&self, item: &Item) -> &str {
        item.function.map_or("", |at| self.tokens.get(at))
    }

    /// The item that has the body of the type with this tag.
    pub(crate) fn tag(&self, tag: &str) -> Option<&Item> {
        self.items
            .tags
            .get(tag)
            .map(|&index| &self.items.all[index])
    }

    /// Whether `attribute` occurs anywhere in `item`.
    pub(crate) fn has(&self, item: &Item, attribute: Attribute) -> bool {
        let mut attributes = self.tokens.attributes(item.range.clone());
        attributes.any(|other| other == attribute)
    }

    /// Whether `#pragma pack` may change the layout of any record.
    pub(crate) fn packs(&self) -> bool {
        self.tokens.packs
    }

    /// Whether a declaration of `name` alone gives it `attribute`.
    pub(crate) fn is_declared(&self, name: &str, attribute: Attribute) -> bool {
        let mut items = self.declarations(name);
        items.any(|item| item.declarators == 1 && self.has(item, attribute))
    }

    pub(crate) fn parse<'a>(&self, item: &'a Item) -> Result<&'a Parsed, Error> {
        let parsed = item.parsed.get_or_init(|| {
            let is_typedef = |name: &str| {
                let first = self.items.typedefs.get(name);
                first.is_some_and(|&index| self.items.all[index].range.start < item.range.start)
            };
            let before = if item.implicit_int { "int " } else { "" };
            Parsed::new(&self.tokens, item.range.clone(), [before, ""], is_typedef).into()
        });
        (**parsed)
            .as_ref()
            .map_err(|failure| failure.explain(&self.tokens))
    }

    /// The first syntax error in the source itself, which may be why a function was not found.
    pub(crate) fn first_syntax_error(&self) -> Option<Error> {
        let own = self
            .items
            .all
            .iter()
            .filter(|item| self.tokens.is_in_source(item.range.start));
        let mut errors = own.filter_map(|item| self.parse(item).err());
        errors.find(|error| matches!(error, Error::Syntax { .. }))
    }

    /// Parses the value of an option as the initialiser of a declaration. The file's macros are
    /// expanded if it has a word that neither `names` nor the file's declarations explain.
    pub(crate) fn parse_option(
        &self,
        (option, text): (&'static str, &str),
        expression: &str,
        names: &[&str],
        deadline: Deadline,
    ) -> Result<Parsed, Error> {
        let wrong = |message: String| Error::Option {
            option,
            text: text.into(),
            message,
        };
        let line = format!("({})", expression.replace(['\n', '\r'], " "));
        let mut tokens =
            Tokens::new(line.clone(), option, true).map_err(|e| wrong(e.to_string()))?;
        if tokens.skip(0) != tokens.len() || Items::new(&tokens).is_err() {
            return Err(wrong("its brackets do not pair up".into()));
        }
        let is_unexplained = |at| {
            let word = tokens.get(at);
            let known = names.contains(&word) || self.items.names.contains_key(word);
            is_word(word) && !known && word != "strlen" && !matches!(tokens.before(at), "." | "->")
        };
        let mut first = 0;
        if let Some((preprocessor, source)) = &self.macros
            && (0..tokens.len()).any(is_unexplained)
        {
            let output = preprocessor.run(source, &format!("{MARKER} {line}"), deadline)?;
            (tokens, first) = split_at_marker(output, &self.name)?;
            first += 1;
        }
        let is_typedef =
            |name: &str| self.items.typedefs.contains_key(name) && !names.contains(&name);
        let around = ["int __diffcost_option = ", ";"];
        Parsed::new(&tokens, first..tokens.len(), around, is_typedef).map_err(|failure| {
            wrong(match failure {
                Failure::Syntax(at) if at + 1 == tokens.len() => {
                    "the C expression ends early".into()
                }
                Failure::Syntax(at) => {
                    format!("not a C expression: syntax error at `{}`", tokens.get(at))
                }
                Failure::Limit(_, limit) => format!("past the limit of {limit}"),
            })
        })
    }
}
