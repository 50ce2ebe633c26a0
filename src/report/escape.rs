//! Text from sources, repositories and certificates is a stranger's: shown, it must stay text.

use std::fmt::Write;

/// `text` on one line, with control characters and those that reorder text spelt as escapes.
pub fn plain(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let reorders = matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Like [`plain`], but keeps line breaks and tabs.
pub fn lines(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(plain).collect::<Vec<_>>().join("\t");
    text.split('\n').map(line).collect::<Vec<_>>().join("\n")
}

/// `text` as literal Markdown, also within a table's cell.
pub fn markdown(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in plain(text).chars() {
        match c {
            '<' | '>' | '&' | '|' => write!(shown, "&#{};", c as u32).expect("a string grows"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '~' | '$' | '#' | '!' => shown.extend(['\\', c]),
            // Forges make mentions even of an escaped `@`, but not with a word joiner after it.
            '@' => shown += "@&#8288;",
            _ => shown.push(c),
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terminal_escapes_and_reordering_marks_are_spelt_out() {
        assert_eq!(plain("é\x1b[2J\n\u{202e}"), "é\\u{1b}[2J\\n\\u{202e}");
        assert_eq!(lines("a\tb\n\rc"), "a\tb\n\\rc");
    }

    #[test]
    fn markdown_has_no_markup_left() {
        assert_eq!(
            markdown("a|b <i> [x](y) n*m"),
            "a&#124;b &#60;i&#62; \\[x\\](y) n\\*m"
        );
    }
}
