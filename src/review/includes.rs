//! What a file may include, found without preprocessing it.
//!
//! Conditions are ignored and only the last part of a name is kept, so this finds too much rather
//! than too little. It only chooses the files to preprocess; fingerprints tell what changed.

use std::ffi::OsString;
use std::path::Path;

/// Stands for the name that a macro gives.
pub const ANY_HEADER: &str = "*";

/// The files that one file names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Includes {
    /// Without their directories.
    pub names: Vec<OsString>,
    /// Whether a macro gives a name, which may then be any header's.
    pub computed: bool,
}

/// The last part of the path in quotes or angle brackets that `text` starts with.
fn quoted_name(text: &str) -> Option<OsString> {
    let inside = text.strip_prefix(['"', '<'])?.chars();
    let path: String = inside
        .take_while(|c| !matches!(c, '"' | '>' | '\n'))
        .take(4096)
        .collect();
    path.rsplit(['/', '\\']).next().map(OsString::from)
}

impl Includes {
    pub fn of(text: &str) -> Self {
        let mut includes = Self::default();
        let text = text.replace("\\\n", "");
        for keyword in ["include", "import", "embed"] {
            for (at, _) in text.match_indices(keyword) {
                let before = text[..at].trim_end_matches([' ', '\t']);
                if ["#", "*/", "%:", "__has_"]
                    .iter()
                    .any(|mark| before.ends_with(mark))
                {
                    let rest = text[at + keyword.len()..].trim_start_matches("_next");
                    let name = quoted_name(rest.trim_start_matches([' ', '\t', '(']));
                    includes.computed |= name.is_none() && !before.ends_with('_');
                    includes.names.extend(name);
                }
            }
        }
        // A macro that is a file's name is probably what a computed include uses.
        for definition in text.lines().filter(|line| line.contains("define")) {
            let value = definition.find(['"', '<']).map(|at| &definition[at..]);
            includes.names.extend(value.and_then(quoted_name));
        }
        includes
            .names
            .extend(includes.computed.then(|| ANY_HEADER.into()));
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
        let indirect = "#if __has_include(<e.h>)\n#define TABLE \"x/f.tbl\"\n";
        assert_eq!(Includes::of(indirect).names, ["e.h", "f.tbl"]);
    }
}
