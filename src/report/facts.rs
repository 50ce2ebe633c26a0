//! Polynomials and facts in the source's own names, as a person would write them.

use itertools::Itertools;

use crate::algebra::{Interval, Polynomial, Ranges, Rational};
use crate::system::Term;

/// Who reads the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `1 <= n <= 9, m < n`.
    Person,
    /// A C condition: `n >= 1 && n <= 9 && m < n`.
    Script,
}

/// The names of the variables, by number.
#[derive(Clone, Copy)]
pub struct Names<'a>(pub &'a [String]);

/// The names of the `inputs`, and then those of `terms` over them.
pub fn names_with(inputs: &[String], terms: &[Term]) -> Vec<String> {
    let terms = terms
        .iter()
        .map(|term| term.to_text(|polynomial| Names(inputs).polynomial(polynomial)));
    inputs.iter().cloned().chain(terms).collect()
}

impl Names<'_> {
    pub fn polynomial(self, polynomial: &Polynomial) -> String {
        let is_raised = |var| {
            polynomial
                .monomials()
                .any(|monomial| monomial.exponent(var) > 1)
        };
        polynomial.to_text(|var| match self.0.get(var.index()) {
            // After a product's `*`, a bare `*p` would read as a power.
            Some(name) if name.starts_with('*') => format!("({name})"),
            Some(name) if name.contains('^') && is_raised(var) => format!("({name})"),
            Some(name) => name.clone(),
            None => format!("x{}", var.0),
        })
    }

    pub fn region(self, region: &Ranges, style: Style) -> String {
        let (always, never, and) = match style {
            Style::Person => ("true", "false", ", "),
            Style::Script => ("1", "0", " && "),
        };
        if region.is_contradictory() {
            return never.into();
        } else if region.is_trivial() {
            return always.into();
        }
        let simplest_first = region.forms().sorted_by_key(|(f, _)| f.terms().len());
        let mut parts = simplest_first.flat_map(|(form, range)| self.range(form, range, style));
        parts.join(and)
    }

    pub fn union(self, regions: &[Ranges], style: Style) -> String {
        let mut parts = regions.iter().map(|region| self.region(region, style));
        match style {
            Style::Script => parts.join(" || "),
            Style::Person => parts.join(" or "),
        }
    }

    fn range(self, form: &Polynomial, range: &Interval<Rational>, style: Style) -> Vec<String> {
        let terms = form.terms().iter().cloned();
        let left = Polynomial::new(terms.filter(|(_, c)| c.is_positive()).collect());
        let right = &left - form;
        let text = |side: &Polynomial, plus: &Rational| self.polynomial(&side.plus(plus.clone()));
        let alone = |side| text(side, &Rational::ZERO);
        // `small + gap <= large`, with the constant on the side where it is positive.
        let ordered = |small, gap: &Rational, large| match gap.sign() {
            _ if gap.is_one() => format!("{} < {}", alone(small), alone(large)),
            1 => format!("{} <= {}", text(small, gap), alone(large)),
            _ => format!("{} <= {}", alone(small), text(large, &-gap)),
        };
        if style == Style::Person && right.is_zero() {
            let is = |limit: &Option<Rational>, value| *limit == Some(value);
            let truth = match () {
                () if is(&range.low, Rational::ONE) => Some(true),
                () if is(&range.high, Rational::ZERO) => Some(false),
                () => None,
            };
            if let Some(test) = truth.and_then(|truth| null_test(&alone(&left), truth)) {
                return vec![test];
            }
        }
        match (&range.low, &range.high) {
            (Some(lower), Some(upper)) if lower == upper => {
                vec![format!("{} == {}", alone(&left), text(&right, lower))]
            }
            (Some(lower), Some(upper)) if right.is_zero() && style == Style::Person => {
                vec![format!("{lower} <= {} <= {upper}", alone(&left))]
            }
            (lower, upper) if right.is_zero() => {
                let lower = lower.iter().map(|n| format!("{} >= {n}", alone(&left)));
                let upper = upper.iter().map(|n| format!("{} <= {n}", alone(&left)));
                lower.chain(upper).collect()
            }
            (lower, upper) => {
                let lower = lower.iter().map(|n| ordered(&right, n, &left));
                let upper = upper.iter().map(|n| ordered(&left, &-n, &right));
                lower.chain(upper).collect()
            }
        }
    }
}

/// The text of some `regions`, with the `conditions` in C that the inputs also meet.
pub fn with_conditions<'a>(
    regions: String,
    conditions: impl Iterator<Item = &'a str>,
    style: Style,
) -> String {
    let (always, or, and) = match style {
        Style::Person => ("true", " or ", ", "),
        Style::Script => ("1", " || ", " && "),
    };
    let conditions = Vec::from_iter(conditions.map(|condition| format!("({condition})")));
    let regions = match &*regions {
        _ if conditions.is_empty() => return regions,
        text if text == always => None,
        text if text.contains(or) => Some(format!("({text})")),
        _ => Some(regions),
    };
    regions.into_iter().chain(conditions).join(and)
}

/// `p != NULL` or `p == NULL`, if `name` is the input that tells which of them holds.
pub fn null_test(name: &str, truth: bool) -> Option<String> {
    let pointer = name.strip_prefix('(')?.strip_suffix(" != NULL)")?;
    let relation = if truth { "!=" } else { "==" };
    (!pointer.contains(' ')).then(|| format!("{pointer} {relation} NULL"))
}

/// The facts of `region` that `known` does not already give.
pub fn beyond(region: &Ranges, known: impl Fn(&Polynomial) -> bool) -> Ranges {
    Ranges::of(region.facts().iter().filter(|fact| !known(fact)))
}

/// The same union in fewer regions, unless there are too many to be worth the time.
pub fn merged(regions: Vec<Ranges>) -> Vec<Ranges> {
    if regions.len() > 128 {
        return regions;
    }
    Ranges::merge(regions)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn names() -> [String; 2] {
        ["n".into(), "m".into()]
    }

    pub fn polynomial(text: &str) -> Polynomial {
        crate::frontend::parse_polynomial(text, &names()).unwrap()
    }

    pub fn region(facts: &[&str]) -> Ranges {
        Ranges::of(&facts.iter().map(|text| polynomial(text)).collect_vec())
    }

    #[test]
    fn a_pointers_flag_reads_as_its_test() {
        let names = ["(p != NULL)".into(), "(q != NULL)".into()];
        let shown = |facts| Names(&names).region(&region(facts), Style::Person);
        assert_eq!(shown(&["n - 1", "-m"]), "p != NULL, q == NULL");
        assert_eq!(shown(&["n + m - 1"]), "(p != NULL) + (q != NULL) >= 1");
    }

    #[test]
    fn facts_read_naturally() {
        for (facts, person, script) in [
            (&[][..], "true", "1"),
            (&["n - 1", "9 - n"], "1 <= n <= 9", "n >= 1 && n <= 9"),
            (&["n", "-n"], "n == 0", "n == 0"),
            (&["m - n - 1"], "n < m", "n < m"),
            (&["n - m + 2"], "m <= n + 2", "m <= n + 2"),
            (&["2*n - 4*m - 5"], "2*m + 3 <= n", "2*m + 3 <= n"),
            (&["n - m + 1", "m - n - 1"], "n == m - 1", "n == m - 1"),
            (
                &["-n - m - 3", "m"],
                "m >= 0, n + m <= -3",
                "m >= 0 && n + m <= -3",
            ),
        ] {
            let shown = |style| Names(&names()).region(&region(facts), style);
            assert_eq!(shown(Style::Person), person);
            assert_eq!(shown(Style::Script), script);
        }
    }
}
