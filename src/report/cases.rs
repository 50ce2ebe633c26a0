//! Piecewise bounds, merged for reading.
//!
//! On the admitted inputs, a merged case applies only where a certified case of the same value
//! does, and some case always applies.

use std::cmp::Reverse;

use itertools::Itertools;

use super::facts::{Names, Style, beyond, merged, null_test};
use crate::algebra::{Monomial, Polynomial, Ranges, Rational, Var};
use crate::certificate as format;
use crate::system::embed::polynomial_from_certificate;

/// How many products an order lists.
const MOST_ORDER_TERMS: usize = 4;

/// A certificate's facts as a region.
pub fn region(facts: &[format::Polynomial]) -> Ranges {
    let add = |region: Ranges, fact| region.and(&polynomial_from_certificate(fact));
    facts.iter().fold(Ranges::default(), add)
}

fn properly_divides(small: &Monomial, large: &Monomial) -> bool {
    let mut factors = small.factors().iter();
    small != large && factors.all(|&var| small.exponent(var) <= large.exponent(var))
}

/// Distinct values, each with the regions in which it is the bound. The longest condition is last.
pub struct Piecewise(Vec<(Polynomial, Vec<Ranges>)>);

impl Piecewise {
    /// The bound that is `value` everywhere.
    pub fn uniform(value: Polynomial) -> Self {
        Self(vec![(value, vec![Ranges::default()])])
    }

    /// Merges `cases`, leaving out what `admitted` says already.
    pub fn new(cases: &[format::Case], admitted: &[Ranges]) -> Self {
        let mut groups: Vec<(Polynomial, Vec<Ranges>)> = Vec::new();
        for case in cases {
            let when = region(&case.when);
            if admitted.iter().all(|region| region.excludes(&when)) {
                continue;
            }
            let when = beyond(&when, |fact| admitted.iter().all(|r| r.implies(fact)));
            let value = polynomial_from_certificate(&case.value);
            match groups.iter_mut().find(|(other, _)| *other == value) {
                Some((_, regions)) => regions.push(when),
                None => groups.push((value, vec![when])),
            }
        }
        if let [(value, _)] = &groups[..] {
            return Self::uniform(value.clone());
        }
        let merge = |(value, regions)| (value, merged(regions));
        let mut groups: Vec<_> = groups.into_iter().map(merge).collect();
        groups.sort_by_cached_key(|(value, regions)| {
            let facts: usize = regions.iter().map(|region| region.facts().len()).sum();
            (facts, Reverse(value.degree()))
        });
        Self(groups)
    }

    /// The distinct values.
    pub fn values(&self) -> impl Iterator<Item = &Polynomial> {
        self.0.iter().map(|(value, _)| value)
    }

    /// Each case's condition and value, as text.
    pub fn cases(&self, names: Names, style: Style) -> Vec<(String, String)> {
        let case =
            |(value, when): &(_, Vec<_>)| (names.union(when, style), names.polynomial(value));
        self.0.iter().map(case).collect()
    }

    /// The bound as one expression, where there is one.
    pub fn expression(&self, names: Names) -> Option<String> {
        match &self.0[..] {
            [(value, _)] => Some(names.polynomial(value)),
            [(a, where_a), (b, where_b)] => {
                let difference = a - b;
                let ordered = |difference: &Polynomial| {
                    where_a.iter().all(|region| region.implies(difference))
                        && where_b.iter().all(|region| region.implies(&-difference))
                };
                let function = match () {
                    () if ordered(&difference) => "max",
                    () if ordered(&-&difference) => "min",
                    () => return None,
                };
                let (a, b) = (names.polynomial(a), names.polynomial(b));
                Some(format!("{function}({a}, {b})"))
            }
            _ => None,
        }
    }

    /// The greatest products of inputs that it grows with. It does not with one that is taken away and `is_natural`.
    pub fn order(&self, names: Names, is_natural: impl Fn(Var) -> bool) -> Option<String> {
        let is_flag = |var: &Var| null_test(&names.polynomial(&(*var).into()), true).is_some();
        let without_flags = |monomial: &Monomial| -> Monomial {
            let factors = monomial.factors().iter().copied();
            factors.filter(|var| !is_flag(var)).collect()
        };
        let terms = self.values().flat_map(Polynomial::terms);
        let growing = terms.filter(|(monomial, factor)| {
            factor.is_positive() || !monomial.factors().iter().all(|&var| is_natural(var))
        });
        let all = Vec::from_iter(
            growing
                .map(|(monomial, _)| without_flags(monomial))
                .unique(),
        );

        let is_greatest = |monomial: &&Monomial| {
            monomial.degree() > 0 && !all.iter().any(|other| properly_divides(monomial, other))
        };
        let greatest = all
            .iter()
            .filter(is_greatest)
            .sorted_by_key(|monomial| Reverse(monomial.degree()));
        let text = |monomial: &Monomial| {
            names.polynomial(&Polynomial::new(vec![(monomial.clone(), Rational::ONE)]))
        };
        let mut parts = Vec::from_iter(greatest.map(text));
        if parts.len() > MOST_ORDER_TERMS {
            let more = parts.split_off(MOST_ORDER_TERMS - 1).len();
            parts.push(format!("{more} further terms"));
        }
        (!parts.is_empty()).then(|| parts.join(" + "))
    }

    /// One expression, or a line for each case. The last one needs no condition.
    pub fn lines(&self, names: Names) -> Vec<String> {
        if let Some(expression) = self.expression(names) {
            return vec![expression];
        }
        let cases = self.cases(names, Style::Person);
        let widths = cases.iter().map(|(_, value)| value.len());
        let width = widths.max().unwrap_or(0).min(40);
        let line = |(index, (when, value)): (usize, &(String, String))| {
            if index + 1 == cases.len() {
                format!("{value:width$}   otherwise")
            } else {
                format!("{value:width$}   if {when}")
            }
        };
        cases.iter().enumerate().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::facts::tests::{names, polynomial, region};
    use super::*;

    fn lines(admitted: &[&str], cases: &[(&[&str], &str)]) -> Vec<String> {
        let embed = |text: &&str| {
            let terms = polynomial(text).terms().to_vec().into_iter().map(|(m, c)| {
                let factors = m.factors().iter().map(|var| var.index());
                (format::Number(c.to_big()), factors.collect())
            });
            format::Polynomial(terms.collect())
        };
        let case = |(when, value): &(&[&str], &str)| format::Case {
            when: when.iter().map(embed).collect(),
            value: embed(value),
        };
        let cases: Vec<_> = cases.iter().map(case).collect();
        Piecewise::new(&cases, &[region(admitted)]).lines(Names(&names()))
    }

    #[test]
    fn a_split_on_the_sign_of_the_difference_is_max_or_min() {
        let (above, below) = (&["n - m"][..], &["m - n - 1"][..]);
        assert_eq!(lines(&[], &[(above, "n"), (below, "m")]), ["max(n, m)"]);
        assert_eq!(lines(&[], &[(above, "m"), (below, "n")]), ["min(m, n)"]);
        assert_eq!(
            lines(&[], &[(above, "n + 2"), (below, "m")]),
            ["n + 2   if m <= n", "m       otherwise"]
        );
    }

    #[test]
    fn equal_values_merge_and_admitted_facts_are_left_out() {
        let cases = [
            (&["-n"][..], "0"),
            (&["n - 1", "-m"], "0"),
            (&["n - 1", "m - 1", "9 - m"], "n*m"),
            (&["m - 10"], "7"),
        ];
        assert_eq!(
            lines(&["9 - m"], &cases),
            ["n*m   if n >= 1, m >= 1", "0     otherwise"]
        );
    }
}
