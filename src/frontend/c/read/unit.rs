//! One C file, preprocessed and indexed. Its items are parsed on first use, once.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::attributes::{Annotation, Attribute};
use super::dialect::{Dialect, PROBE};
use super::flags::Flags;
use super::items::{Item, Items};
use super::lines;
use super::parse::{Parsed, Unparsed, Vocabulary, starts_type};
use super::pragmas::Packing;
use super::preprocess::Preprocessor;
use super::tokens::Tokens;
use super::words::{Position, is_word};
use super::writes::Writes;
use crate::certificate::Setting;
use crate::frontend::{Error, Source};
use crate::runtime::Deadline;
use crate::runtime::threads::{self, Stack};
use crate::system::Span;

/// Parts what the preprocessor makes of the source from what it makes of text added after it.
const MARKER: &str = "__diffcost_end";

/// A preprocessed C file.
#[derive(Debug)]
pub struct Unit {
    pub(super) tokens: Tokens,
    pub(super) items: Items,
    pub(super) writes: OnceLock<Writes>,
    pub(super) callbacks: OnceLock<Vec<Position>>,
    /// For each annotation, its argument once that is parsed.
    alignments: Vec<OnceLock<Option<Box<Parsed>>>>,
    pub(crate) dialect: Dialect,
    name: String,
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
    /// With the flags that a compilation database gives the source.
    fn new(source: &Source, request: &Setting) -> Result<Self, Error> {
        Self::with_flags(source, request, Flags::of(Path::new(&source.name()))?)
    }

    fn with_flags(source: &Source, request: &Setting, flags: Flags) -> Result<Self, Error> {
        let name = source.name();
        Ok(Self {
            tokens: Tokens::new(source.read()?, &name, false)?,
            preprocessor: Preprocessor::new(&name, request, flags)?,
            name,
        })
    }

    fn needs_preprocessor(&self) -> bool {
        self.tokens.needs_preprocessor || self.preprocessor.changes_plain_text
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

    /// As [`Self::load`], with these `flags` in place of a compilation database's.
    pub fn load_with_flags(
        source: &Source,
        request: &Setting,
        flags: Flags,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        Self::finish(Draft::with_flags(source, request, flags)?, deadline)
    }

    /// Loads each of `sources`, once if they are all the same. Those that need the preprocessor get it at the same time.
    pub(crate) fn load_all(
        sources: &[Source],
        request: &Setting,
        deadline: Deadline,
    ) -> Result<Vec<Arc<Self>>, Error> {
        if let [first, second] = sources
            && first == second
        {
            let unit = Arc::new(Self::load(first, request, deadline)?);
            return Ok(vec![unit.clone(), unit]);
        }
        let drafts = sources
            .iter()
            .map(|source| Draft::new(source, request))
            .collect::<Result<Vec<_>, _>>()?;
        let are_slow = drafts.len() > 1 && drafts.iter().all(Draft::needs_preprocessor);
        let workers = if are_slow { 2 } else { 1 };
        let finish = |draft| Self::finish(draft, deadline).map(Arc::new);
        let units = threads::map(drafts, workers, Stack::Usual, finish);
        units.into_iter().collect()
    }

    fn finish(draft: Draft, deadline: Deadline) -> Result<Self, Error> {
        let needs_preprocessor = draft.needs_preprocessor();
        let Draft {
            name,
            mut preprocessor,
            mut tokens,
        } = draft;
        let (mut macros, mut dialect) = (None, Dialect::native(&preprocessor.flags));
        if needs_preprocessor {
            let text = tokens.into_text();
            let run = |preprocessor: &Preprocessor| {
                split_at_marker(
                    preprocessor.run(&text, &format!("{MARKER} {PROBE}"), deadline)?,
                    &name,
                )
            };
            let mut outcome = run(&preprocessor);
            let needs_lines = match &outcome {
                Ok((tokens, _)) => lines::are_needed(tokens),
                Err(error) => matches!(error, Error::Preprocessor { .. }),
            };
            if needs_lines {
                preprocessor.hides_lines = false;
                outcome = run(&preprocessor);
            }
            let marker;
            (tokens, marker) = outcome?;
            let answer = tokens.spelling(marker + 1..tokens.len());
            dialect = Dialect::probed(&answer, &preprocessor.flags)
                .map_err(|target| preprocessor.unsupported(target))?;
            tokens.truncate(marker);
            macros = Some((preprocessor, text));
        }
        Ok(Self {
            items: Items::new(&tokens)?,
            alignments: (0..tokens.annotation_count())
                .map(|_| OnceLock::new())
                .collect(),
            tokens,
            writes: OnceLock::new(),
            callbacks: OnceLock::new(),
            dialect,
            name,
            macros,
        })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The text of a token.
    pub(crate) fn word(&self, at: Position) -> &str {
        self.tokens.get(at)
    }

    /// The text of the tokens in `range`.
    pub(crate) fn spelling(&self, range: Range<Position>) -> String {
        self.tokens.spelling(range)
    }

    /// The headers that it includes, directly or not.
    pub fn headers(&self) -> &[Arc<str>] {
        self.tokens.headers()
    }

    pub(crate) fn span(&self, at: Position) -> Span {
        self.tokens.span(at)
    }

    /// The items that declare `name`, in order.
    pub(crate) fn declarations(&self, name: &str) -> impl Iterator<Item = &Item> {
        let indices = self.items.names.get(name).into_iter().flatten();
        indices.map(|&index| &self.items.all[index])
    }

    /// Those, and the one that has the body of a type with that tag.
    pub(crate) fn items_of(&self, name: &str) -> impl Iterator<Item = &Item> {
        self.declarations(name).chain(self.tag(name))
    }

    /// The item that defines the function `name`. A later one replaces one for inlining alone.
    pub(crate) fn definition(&self, name: &str) -> Option<&Item> {
        let defines = |item: &&Item| item.function.is_some_and(|at| self.tokens.get(at) == name);
        self.declarations(name).filter(defines).last()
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

    /// The attributes and unknown pragmas that stand before the tokens in `range`.
    pub(crate) fn annotations(&self, range: Range<Position>) -> &[Annotation] {
        self.tokens.annotations(range)
    }

    /// The first `attribute` before one of the tokens in `range`.
    pub(crate) fn find(&self, attribute: Attribute, range: Range<Position>) -> Option<&Annotation> {
        let mut all = self.annotations(range).iter();
        all.find(|note| note.attribute == attribute)
    }

    /// What `#pragma pack` says of a record with these tokens.
    pub(crate) fn packing(&self, tokens: Range<Position>) -> Packing {
        self.tokens.pragmas.packing(tokens)
    }

    /// Whether `name` is a typedef before the token `at`.
    fn is_typedef(&self, name: &str, at: Position) -> bool {
        let first = self.items.typedefs.get(name);
        first.is_some_and(|&index| self.items.all[index].range.start < at)
    }

    /// The words that have a meaning at the token `at`.
    fn vocabulary(&self, at: Position) -> Vocabulary<impl Fn(&str) -> bool, impl Fn(&str) -> bool> {
        Vocabulary {
            is_typedef: move |name: &str| self.is_typedef(name, at),
            may_be_c23: |name: &str| self.dialect.is_c23 && !self.items.names.contains_key(name),
        }
    }

    pub(crate) fn parse<'a>(&self, item: &'a Item) -> Result<&'a Parsed, Error> {
        let parsed = item.parsed.get_or_init(|| {
            let before = if item.implicit_int { "int " } else { "" };
            let vocabulary = self.vocabulary(item.range.start);
            Parsed::new(&self.tokens, item.range.clone(), [before, ""], &vocabulary).into()
        });
        (**parsed)
            .as_ref()
            .map_err(|failure| failure.explain(&self.tokens))
    }

    /// Parses the argument of an `aligned` or an `_Alignas` as an option's value is parsed.
    pub(crate) fn parse_alignment(&self, note: &Annotation) -> Option<&Parsed> {
        let parse = || {
            let vocabulary = self.vocabulary(note.at);
            let tokens = Tokens::new(note.argument.to_string(), "", true).ok()?;
            let before = match starts_type(tokens.get(0), &vocabulary.is_typedef) {
                true => "int __diffcost_option = _Alignof(",
                false => "int __diffcost_option = (",
            };
            let parsed = Parsed::new(&tokens, 0..tokens.len(), [before, ");"], &vocabulary);
            parsed.ok().map(Box::new)
        };
        self.alignments[note.number].get_or_init(parse).as_deref()
    }

    /// The first syntax error in the source itself, which may be why a function was not found.
    pub(crate) fn first_syntax_error(&self) -> Option<Error> {
        self.syntax_error_in(|_| true)
    }

    /// The first syntax error in a declaration that has the word `name`, which may be why that is not declared.
    pub(crate) fn syntax_error_around(&self, name: &str) -> Option<Error> {
        self.syntax_error_in(|item| {
            let mut words = item.range.clone().map(|at| self.tokens.get(at));
            item.function.is_none() && words.any(|word| word == name)
        })
    }

    fn syntax_error_in(&self, is_suspect: impl Fn(&Item) -> bool) -> Option<Error> {
        let items = self.items.all.iter();
        let suspects =
            items.filter(|item| self.tokens.is_in_source(item.range.start) && is_suspect(item));
        let mut errors = suspects.filter_map(|item| self.parse(item).err());
        errors.find(|error| matches!(error, Error::Syntax { .. }))
    }

    /// The error for a mistake at a token.
    pub(crate) fn mistake(&self, at: Position, message: String) -> Error {
        self.tokens.mistake(at, message)
    }

    /// The tokens of an option's value, and the first of them that is its own. The file's macros are expanded if it has
    /// a word that neither `names` nor the file's declarations explain.
    fn option_tokens(
        &self,
        (option, text): (&'static str, &str),
        expression: &str,
        names: &[&str],
        deadline: Deadline,
    ) -> Result<(Tokens, Position), Error> {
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
        Ok((tokens, first))
    }

    /// The same as text.
    pub(crate) fn option_words(
        &self,
        option: (&'static str, &str),
        expression: &str,
        names: &[&str],
        deadline: Deadline,
    ) -> Result<Vec<String>, Error> {
        let (tokens, first) = self.option_tokens(option, expression, names, deadline)?;
        Ok((first..tokens.len())
            .map(|at| tokens.get(at).into())
            .collect())
    }

    /// Parses those as the initialiser of a declaration.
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
        let (tokens, first) = self.option_tokens((option, text), expression, names, deadline)?;
        let vocabulary = Vocabulary {
            is_typedef: |name: &str| self.is_typedef(name, Position::MAX) && !names.contains(&name),
            may_be_c23: |_: &str| false,
        };
        let around = ["int __diffcost_option = ", ";"];
        Parsed::new(&tokens, first..tokens.len(), around, &vocabulary).map_err(|failure| {
            wrong(match failure {
                Unparsed::Syntax(at, _) if at + 1 == tokens.len() => {
                    "the C expression ends early".into()
                }
                Unparsed::Syntax(at, _) => {
                    format!("not a C expression: syntax error at `{}`", tokens.get(at))
                }
                Unparsed::Limit(_, limit) => format!("past the limit of {limit}"),
            })
        })
    }
}
