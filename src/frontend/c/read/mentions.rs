//! The words of a file that has not been preprocessed. They only choose which files to read.

use std::collections::HashSet;

use super::words::{is_word, token_length};

/// The words of a text, by where they stand.
#[derive(Debug, Default)]
pub struct Mentions<'t> {
    /// At file scope, where the file may define them.
    pub outer: HashSet<&'t str>,
    /// Wherever it may use them: all but those that it plainly declares.
    pub inner: HashSet<&'t str>,
    /// Beside a `##`, where they may be part of another word.
    pub pasted: HashSet<&'t str>,
}

/// The length of the token, the comment or the blank that `text` starts with.
fn piece_length(text: &str) -> usize {
    match text.as_bytes() {
        [b'/', b'*', ..] => text[2..].find("*/").map_or(text.len(), |end| end + 4),
        [b'/', b'/', ..] => text.find('\n').unwrap_or(text.len()),
        [b'\\', b'\n', ..] | [b'#', b'#', ..] => 2,
        _ => token_length(text).min(text.len()),
    }
}

/// Follows whether a word can only be part of a declaration. Braces do not tell: macros hide them, and a file may be
/// included in the middle of a function.
#[derive(Default)]
struct Phrase {
    has_begun: bool,
    /// Whether it has something that no plain declaration has before its name.
    is_code: bool,
    parentheses: usize,
}

impl Phrase {
    fn declares_next_word(&self) -> bool {
        self.has_begun && !self.is_code && self.parentheses == 0
    }

    fn follow(&mut self, token: &str) {
        match token {
            "(" => self.parentheses += 1,
            ")" => self.parentheses = self.parentheses.saturating_sub(1),
            _ if self.parentheses > 0 => {}
            ";" | "{" | "}" => {
                *self = Self::default();
                return;
            }
            "if" | "else" | "for" | "while" | "do" | "switch" | "return" => self.is_code = true,
            _ => self.is_code |= !is_word(token) && token != "*",
        }
        self.is_code |= !self.has_begun && !is_word(token);
        self.has_begun = true;
    }
}

impl<'t> Mentions<'t> {
    /// Reads `text`. The arms of an `#if` may open a brace twice, so one that starts a line closes all.
    pub fn of(text: &'t str) -> Self {
        let (mut all, mut rest) = (Self::default(), text);
        let (mut depth, mut has_value, mut in_directive) = (0_usize, false, false);
        // The last token that is not blank.
        let (mut last, mut starts_line) = ("\n", true);
        let mut phrase = Phrase::default();
        while !rest.is_empty() {
            let token;
            (token, rest) = rest.split_at(piece_length(rest));
            match token {
                "\n" => in_directive = false,
                "#" => in_directive = true,
                "##" => _ = all.pasted.insert(last),
                _ if is_word(token) => {
                    if last == "##" {
                        all.pasted.insert(token);
                    }
                    let is_outer = !in_directive && depth == 0 && !has_value;
                    if is_outer {
                        all.outer.insert(token);
                    }
                    if !is_outer || !phrase.declares_next_word() {
                        all.inner.insert(token);
                    }
                }
                _ if in_directive => {}
                // What `extern "C" {` holds is still at file scope.
                "{" if !last.starts_with('"') => depth += 1,
                "}" if starts_line => depth = 0,
                "}" => depth = depth.saturating_sub(1),
                "=" | ";" if depth == 0 => has_value = token == "=",
                _ => {}
            }

            starts_line = token == "\n";
            let is_comment = token.starts_with("/*") || token.starts_with("//");
            if token.trim().is_empty() || is_comment {
                continue;
            }
            last = token;
            if !in_directive {
                phrase.follow(token);
            }
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_sorted_by_where_they_stand() {
        let all = Mentions::of(
            "extern \"C\" {\n#define M(x) pre_ ## x \\\n g\nint f(void) { /* c */ h(\"s\"); }\nT t = k, \u{e9};\nU",
        );
        let sorted = |words: HashSet<_>| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(words)).join(" ")
        };
        assert_eq!(sorted(all.outer), "T U extern f int t void");
        assert_eq!(
            sorted(all.inner),
            "M T U define extern g h int k pre_ void x \u{e9}"
        );
        assert_eq!(sorted(all.pasted), "pre_ x");
    }
}
