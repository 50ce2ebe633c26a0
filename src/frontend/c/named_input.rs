//! What the name of an input says about memory: `strlen(s)`, `(end - begin)` and the like.

/// An input, by the paths in its name.
#[derive(Clone, Copy)]
pub enum NamedInput<'a> {
    Scalar(&'a str),
    NotNull(&'a str),
    Text(&'a str),
    /// The first node, and the member that links the nodes.
    Chain(&'a str, &'a str),
    /// The end, and the beginning.
    Between(&'a str, &'a str),
}

impl<'a> NamedInput<'a> {
    pub fn named(name: &'a str) -> Self {
        let inner = |prefix| name.strip_prefix(prefix)?.strip_suffix(')');
        let pair = |prefix, separator| inner(prefix)?.rsplit_once(separator);
        None.or(inner("strlen(").map(Self::Text))
            .or(pair("length(", ", ").map(|(first, link)| Self::Chain(first, link)))
            .or(pair("(", " != ").map(|(pointer, _)| Self::NotNull(pointer)))
            .or(pair("(", " - ").map(|(end, begin)| Self::Between(end, begin)))
            .unwrap_or(Self::Scalar(name))
    }

    /// Its path, and for a distance that of the beginning too.
    pub fn paths(self) -> impl Iterator<Item = &'a str> {
        let beginning = match self {
            Self::Between(_, beginning) => Some(beginning),
            _ => None,
        };
        [self.path()].into_iter().chain(beginning)
    }

    pub fn path(self) -> &'a str {
        match self {
            Self::Scalar(path)
            | Self::NotNull(path)
            | Self::Text(path)
            | Self::Chain(path, _)
            | Self::Between(path, _) => path,
        }
    }
}
