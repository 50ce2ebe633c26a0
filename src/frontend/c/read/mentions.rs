//! The words of a file that has not been preprocessed. They only choose which files to read.

use std::collections::HashSet;

use super::words::{is_word, token_length};

/// The words of a text, by where they stand.
#[derive(Debug, Default)]
pub struct Mentions<'t> {
    /// At file scope, where the file may define them.
    pub outer: HashSet<&'t str>,
    /// In a function, an initialiser or a macro, where it may use them.
    pub inner: HashSet<&'t str>,
    /// Beside a `##`, where they may be part of another word.
    pub pasted: HashSet<&'t str>,
}

impl<'t> Mentions<'t> {
    /// Reads `text`. The arms of an `#if` may open a brace twice, so one that starts a line closes all.
    pub fn of(text: &'t str) -> Self {
        let (mut all, mut rest) = (Self::default(), text);
        let (mut depth, mut has_value, mut in_directive, mut last) =
            (0_usize, false, false, ["\n"; 2]);
        while let Some(&first) = rest.as_bytes().first() {
            let is_in = |mark: &str| rest.starts_with(mark);
            let length = match first {
                b'/' if is_in("/*") => rest[2..].find("*/").map_or(rest.len(), |end| end + 4),
                b'/' if is_in("//") => rest.find('\n').unwrap_or(rest.len()),
                b'\\' if is_in("\\\n") => 2,
                b'#' if is_in("##") => 2,
                _ => token_length(rest).min(rest.len()),
            };
            let (token, starts_line);
            ((token, rest), starts_line) = (rest.split_at(length), last[0] == "\n");
            match token {
                "\n" => in_directive = false,
                "#" => in_directive = true,
                "##" => all.pasted.extend([last[1]]),
                _ if is_word(token) => {
                    all.pasted.extend((last[1] == "##").then_some(token));
                    let is_inner = in_directive || depth > 0 || has_value;
                    if is_inner {
                        all.inner.insert(token)
                    } else {
                        all.outer.insert(token)
                    };
                }
                _ if in_directive => {}
                "{" if !last[1].starts_with('"') => depth += 1,
                "}" => {
                    depth = if starts_line {
                        0
                    } else {
                        depth.saturating_sub(1)
                    }
                }
                "=" | ";" if depth == 0 => has_value = token == "=",
                _ => {}
            }
            last = [
                token,
                if token.trim().is_empty() {
                    last[1]
                } else {
                    token
                },
            ];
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
        assert_eq!(sorted(all.inner), "M define g h k pre_ x \u{e9}");
        assert_eq!(sorted(all.pasted), "pre_ x");
    }
}
