//! What a file may include, found without preprocessing it.
//!
//! Conditions are ignored and only the last part of a name is kept, so this finds too much rather
//! than too little. It only chooses the files to preprocess; fingerprints tell what changed.

use std::ffi::OsString;
use std::path::Path;

/// The files that one file names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Includes {
    /// Without their directories.
    pub names: Vec<OsString>,
    /// Whether a macro gives a name, which may then be any header's.
    pub computed: bool,
}

impl Includes {
    pub fn of(text: &str) -> Self {
        let mut includes = Self::default();
        let text = text.replace("\\\n", "");
        for (at, keyword) in text.match_indices("include") {
            let before = text[..at].trim_end_matches([' ', '\t']);
            if !["#", "*/", "%:"].iter().any(|mark| before.ends_with(mark)) {
                continue;
            }
            let rest = text[at + keyword.len()..].trim_start_matches("_next");
            let mut rest = rest.trim_start_matches([' ', '\t']).chars();
            match rest.next() {
                Some('"' | '<') => {
                    let inside = rest.take_while(|c| !matches!(c, '"' | '>' | '\n'));
                    let path: String = inside.take(4096).collect();
                    let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
                    includes.names.push(name.into());
                }
                _ => includes.computed = true,
            }
        }
        includes
    }
}

/// Whether `text` has `name` as a whole word.
pub fn mentions(text: &str, name: &str) -> bool {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    text.match_indices(name).any(|(at, _)| {
        !text[..at].ends_with(in_word) && !text[at + name.len()..].starts_with(in_word)
    })
}

/// Whether `path` is a C source file.
pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "c")
}

/// Whether `path` has the name of a file that is made to be included.
pub fn is_header(path: &Path) -> bool {
    let endings = ["h", "inc", "inl", "def"];
    path.extension()
        .is_some_and(|e| endings.iter().any(|ending| e == *ending))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_the_directive_is_found() {
        let text =
            "#include <a.h>\n  # /**/ include\"x/b.h\"\n#inc\\\nlude \"c d.h\"\nint include;";
        let includes = Includes::of(text);
        assert_eq!(includes.names, ["a.h", "b.h", "c d.h"]);
        assert!(!includes.computed);
        assert!(Includes::of("#include CONFIG\n").computed);
    }
}
