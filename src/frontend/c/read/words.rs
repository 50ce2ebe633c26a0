//! C's vocabulary: where a token ends, and what kind of word it is.

/// A token, by its number.
pub type Position = usize;

const OPERATORS: [&str; 22] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=",
];

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// Whether `token` is an identifier or a keyword.
pub fn is_word(token: &str) -> bool {
    let starts = |byte: u8| is_word_byte(byte) && !byte.is_ascii_digit();
    token.bytes().next().is_some_and(starts) && !token.ends_with(['"', '\''])
}

/// The length of the token that `text` starts with.
pub fn token_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut end = bytes.iter().take_while(|&&b| is_word_byte(b)).count();
    if matches!(bytes, [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) {
        let continues = |pair: &&[u8]| match pair {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-'] => true,
            _ => is_word_byte(pair[1]) || pair[1] == b'.',
        };
        return 1 + bytes.windows(2).take_while(continues).count();
    }
    if let ("" | "L" | "u" | "U" | "u8", Some(&quote @ (b'"' | b'\''))) =
        (&text[..end], bytes.get(end))
    {
        let mut escaped = false;
        for &byte in bytes[end + 1..].iter().take_while(|&&byte| byte != b'\n') {
            end += 1;
            if byte == quote && !escaped {
                break;
            }
            escaped = byte == b'\\' && !escaped;
        }
        return end + 1;
    }
    match end {
        0 if matches!(bytes[0], b'(' | b')' | b',' | b';') => 1,
        0 => OPERATORS
            .iter()
            .find(|&op| text.starts_with(op))
            .map_or(1, |op| op.len()),
        _ => end,
    }
}

pub fn is_type_keyword(word: &str) -> bool {
    let plain = word.trim_matches('_');
    matches!(
        word,
        "void" | "char" | "short" | "int" | "long" | "float" | "double" | "unsigned"
    ) || matches!(word, "signed" | "_Bool" | "_Complex")
        || word.starts_with("_Float")
        || word.starts_with("_Decimal")
        || (word.starts_with("__")
            && matches!(
                plain,
                "signed"
                    | "complex"
                    | "int128"
                    | "int128_t"
                    | "uint128_t"
                    | "float128"
                    | "builtin_va_list"
            ))
}

pub fn is_qualifier(word: &str) -> bool {
    let plain = word
        .strip_prefix("__")
        .map_or(word, |w| w.trim_end_matches('_'));
    matches!(plain, "const" | "volatile" | "restrict" | "inline")
        || matches!(word, "typedef" | "extern" | "static" | "auto" | "register")
        || matches!(
            word,
            "_Thread_local" | "__thread" | "_Atomic" | "_Nonnull" | "_Nullable"
        )
}
