//! Messages on standard error, with the line at fault and what would help. They have colour on a terminal, unless
//! `NO_COLOR` is set.

use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstream::{AutoStream, ColorChoice};

use super::status::Trouble;
use crate::Error;
use crate::report::{Excerpt, escape};

/// A message's cause, and the advice after its last `; ` that is not in code or in an option's value.
fn split(message: &str) -> (&str, Option<&str>) {
    let value = message
        .starts_with('-')
        .then(|| message.find("': "))
        .flatten();
    let is_prose =
        |at: &usize| message[..*at].matches('`').count().is_multiple_of(2) && Some(*at) > value;
    match message
        .rmatch_indices("; ")
        .map(|(at, _)| at)
        .find(is_prose)
    {
        Some(at) => (&message[..at], Some(&message[at + 2..])),
        None => (message, None),
    }
}

fn show(level: Level, message: &str, excerpt: Option<&Excerpt>) {
    let message = escape::lines(message);
    let (cause, advice) = split(&message);
    let mut group = Group::with_title(level.primary_title(cause));

    if let Some(excerpt) = excerpt {
        let file = escape::plain(&excerpt.span.file);
        let number = excerpt.span.line as usize;
        group = match excerpt.parts().map(|parts| parts.map(escape::lines)) {
            Some(parts) => {
                let marked =
                    AnnotationKind::Primary.span(parts[0].len()..parts[0].len() + parts[1].len());
                group.element(
                    Snippet::source(parts.concat())
                        .path(file)
                        .line_start(number)
                        .annotation(marked),
                )
            }
            None => group.element(Origin::path(file).line(number)),
        };
    }
    group = group.elements(advice.map(|advice| Level::HELP.message(advice)));

    let has_colour = AutoStream::choice(&io::stderr()) != ColorChoice::Never;
    let renderer = if has_colour {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    // With standard error closed there is nobody left to tell.
    writeln!(anstream::stderr(), "{}", renderer.render(&[group])).ok();
}

pub fn fail(trouble: &Trouble) {
    match trouble {
        Trouble::Library(Error::Source {
            complaint: Some(complaint),
            ..
        }) => show(Level::ERROR, &complaint.cause, Some(&complaint.excerpt)),
        other => error(&other.to_string()),
    }
}

pub fn error(message: &str) {
    show(Level::ERROR, message, None);
}

pub fn warn(message: &str) {
    show(Level::WARNING, message, None);
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn advice_follows_a_semicolon_in_prose() {
        assert_eq!(split("no `a; b`; try c"), ("no `a; b`", Some("try c")));
        assert_eq!(split("no `a; b`").1, None);
        assert_eq!(split("--assume 'a; b': wrong").1, None);
    }
}
