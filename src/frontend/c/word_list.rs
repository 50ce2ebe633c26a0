//! The tables of names and flags are lists of words.

/// Whether `word` is in `list`, where a final `*` stands for any ending.
pub fn is_listed(list: &str, word: &str) -> bool {
    let matches = |entry: &str| match entry.strip_suffix('*') {
        Some(start) => word.starts_with(start),
        None => word == entry,
    };
    list.split_whitespace().any(matches)
}
