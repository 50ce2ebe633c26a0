//! Names for what has no bound. Each is one more input, which a guard holds a loop's rounds or a call's cost
//! below. Every finishing run passes the guards for some value of it.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use super::Span;

/// Something that a bound may be in terms of, besides the function's own inputs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantity {
    /// The most rounds that a loop on this line of a file with this name makes each time it is entered.
    Rounds(String, u32),
    /// The most that one call of this function, or through this pointer, costs.
    Cost(String),
}

impl Quantity {
    /// The rounds of the loop at `span`.
    pub fn rounds(span: &Span) -> Self {
        let name = Path::new(&*span.file).file_name().unwrap_or_default();
        Self::Rounds(name.to_string_lossy().into(), span.line)
    }

    /// Those that `text` names, each with where it stands. The folders of a file are left out.
    pub fn all_in(text: &str) -> Vec<(Self, Range<usize>)> {
        let is_letter = |c: char| c.is_alphanumeric() || c == '_';
        let one = |(open, _): (usize, &str)| {
            let (head, (inside, rest)) =
                (text[..open].trim_end(), text[open + 1..].split_once(')')?);
            let before = head.trim_end_matches(is_letter);
            let quantity = match (&head[before.len()..], inside.trim()) {
                ("cost", name) if !name.is_empty() && name.chars().all(is_letter) => {
                    Self::Cost(name.into())
                }
                ("rounds", place) => {
                    let (file, line) = place.rsplit_once(':')?;
                    Self::rounds(&Span {
                        file: file.trim().into(),
                        line: line.trim().parse().ok()?,
                    })
                }
                _ => return None,
            };
            Some((quantity, before.len()..text.len() - rest.len()))
        };
        let mut all = Vec::from_iter(text.match_indices('(').filter_map(one));
        all.dedup_by(|next, last| next.1.start < last.1.end);
        all
    }

    /// The one that an input is, if it is one.
    pub fn of_input(name: &str) -> Option<Self> {
        Self::all_in(name).pop().map(|(quantity, _)| quantity)
    }

    /// `text`, with what `spell` makes of each quantity in its place.
    pub fn respell(text: &str, spell: impl Fn(&Self) -> String) -> String {
        let mut result = text.to_string();
        for (quantity, place) in Self::all_in(text).into_iter().rev() {
            result.replace_range(place, &spell(&quantity));
        }
        result
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Rounds(file, line) => write!(f, "rounds({file}:{line})"),
            Self::Cost(name) => write!(f, "cost({name})"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_found_and_spelt_one_way() {
        let spelt = |text| Quantity::respell(text, |quantity| format!("<{quantity}>"));
        assert_eq!(
            spelt("2*rounds( src/a.c : 40 ) + cost (g)"),
            "2*<rounds(a.c:40)> + <cost(g)>"
        );
        for other in ["my_cost(g)", "cost(a + b)", "rounds(n)", "cost()", "cost(g"] {
            assert_eq!(spelt(other), other);
        }
    }
}
