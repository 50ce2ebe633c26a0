//! The text for a person: the answer first, in a few lines.

use itertools::Itertools;

use super::cases::Piecewise;
use super::facts::{Style, beyond, merged, with_conditions};
use super::findings::{Findings, ranges};
use super::hangs::hangs;
use super::results::{Orders, Verdict};
use super::runs::endless;
use super::sheet::{Sheet, data, ends, measure, never_finishes, reached, runs};
use crate::algebra::{Polynomial, Ranges, Rational};
use crate::frontend::conditions;
use crate::runtime::tuning::TYPE_SCALE;
use crate::system::Version;
use crate::system::embed::rational;

/// A longer bound, or one with a greater denominator, is given by its order.
const LONGEST_BOUND: usize = 60;
const GREATEST_DENOMINATOR: i64 = 12;

/// The most lines under `where`.
const MOST_CAUSES: usize = 8;

/// What the text shows, gathered once.
pub(super) struct View<'a> {
    findings: &'a Findings,
    upper: Option<Piecewise>,
    /// The admitted inputs without the plain ranges of their types.
    limited: Vec<Ranges>,
    /// The threshold, unless it only reflects those ranges.
    threshold: Option<Rational>,
}

impl<'a> View<'a> {
    pub fn new(findings: &'a Findings) -> Self {
        let problem = findings.problem.as_ref();
        let types = problem.map_or_else(Ranges::default, |problem| ranges(&problem.type_facts));
        let without_types = |region: &Ranges| beyond(region, |fact| types.implies(fact));
        let limited = merged(findings.admitted().iter().map(without_types).collect());
        let upper = findings.upper();
        let grows = |value: &Polynomial| grows_freely(value, &limited, &types);
        // A great constant comes from the range of a value in memory, unless the inputs are limited.
        let is_unlimited = limited.iter().any(Ranges::is_trivial) && !findings.claim().tight;
        let free = is_unlimited || upper.iter().flat_map(Piecewise::values).any(grows);
        let telling = |threshold: &Rational| !free || *threshold < TYPE_SCALE.into();
        Self {
            findings,
            threshold: findings.threshold().filter(telling),
            upper,
            limited,
        }
    }

    /// The upper bound as one short expression, if it is one.
    fn short_bound(&self) -> Option<String> {
        let (upper, names) = (self.upper.as_ref()?, self.findings.names());
        let mut terms = upper.values().flat_map(Polynomial::terms);
        if !terms.all(|(_, coefficient)| is_round(coefficient)) {
            return None;
        }

        let text = upper.expression(names).unwrap_or_else(|| {
            let mut values = upper.values().map(|value| names.polynomial(value));
            format!("max({})", values.join(", "))
        });
        let is_readable = text.len() <= LONGEST_BOUND && !text.contains("NULL");
        is_readable.then_some(text)
    }

    fn order(&self) -> Option<String> {
        let admitted = self.findings.admitted();
        self.upper.as_ref()?.order(self.findings.names(), |var| {
            let is_term = self
                .findings
                .problem
                .as_ref()
                .is_some_and(|problem| var.index() >= problem.inputs.len());
            is_term || admitted.iter().all(|ranges| ranges.implies(&var.into()))
        })
    }

    /// How much more the new version may cost, in a few words.
    pub fn amount(&self) -> Option<String> {
        let threshold = self.threshold.as_ref().map(Rational::to_string);
        let is_constant = self
            .upper
            .as_ref()?
            .values()
            .all(|value| value.degree() == 0);
        let order = || Some(format!("of the order of {}", self.order()?));
        let symbolic = self.short_bound().or_else(order).filter(|_| !is_constant);
        match (symbolic, threshold) {
            (Some(symbolic), Some(threshold)) => {
                Some(format!("{symbolic} more, at most; never over {threshold}"))
            }
            (Some(amount), None) | (None, Some(amount)) => Some(format!("{amount} more, at most")),
            (None, None) => Some("more by as much as the ranges of its types allow".into()),
        }
    }

    fn headline(&self) -> String {
        let findings = self.findings;
        let measure = measure(findings.compares);
        if let Some(limit) = findings.limit_text() {
            let word = match findings.verdict() {
                Verdict::Proved => "proved",
                Verdict::Refuted => "refuted",
                Verdict::Bounded | Verdict::Unknown => "undecided",
            };
            return format!("the limit {measure} <= {limit} is {word}");
        }
        if findings.claim().endless.is_some() {
            return "the new version can run for ever where the old one finishes".into();
        }
        if self.upper.is_none() {
            return format!("unknown: no upper bound on {measure} was found");
        }
        let amount = self.threshold.as_ref().map(Rational::to_string);
        let amount = amount.or_else(|| self.short_bound());
        let sign = self.threshold.as_ref().map(Rational::sign);
        let bound = match (findings.compares, amount, sign) {
            (_, None, _) => match self.order() {
                Some(order) => format!("{measure} is at most of the order of {order}"),
                None => format!("{measure} is bounded only by the ranges of the types"),
            },
            (false, Some(amount), _) => format!("costs at most {amount}"),
            (true, _, Some(0)) => "the new version costs no more than the old".into(),
            (true, Some(amount), Some(-1)) => {
                let saving = amount.trim_start_matches('-');
                format!("the new version costs at least {saving} less than the old")
            }
            (true, Some(amount), _) => {
                format!("the new version costs at most {amount} more than the old")
            }
        };
        if findings.claim().terminates.contains(&false) && !findings.claim().relative_termination {
            bound + ", on runs that finish"
        } else {
            bound
        }
    }

    /// The rows of the bounds, with the inputs that they cover.
    fn bounds(&self, sheet: &mut Sheet) {
        let findings = self.findings;
        let (names, measure) = (findings.names(), measure(findings.compares));
        let label = if findings.compares { "bound" } else { "upper" };
        let lower = findings.lower();
        let mut rows = Vec::new();
        for (label, relation, bound) in [(label, "<=", &self.upper), ("lower", ">=", &lower)] {
            let lines = bound.iter().flat_map(|bound| bound.lines(names));
            for (index, line) in lines.enumerate() {
                let (label, left) = if index == 0 {
                    (label, measure)
                } else {
                    ("", "")
                };
                let width = measure.len();
                rows.push((label, format!("{left:width$} {relation} {line}")));
            }
        }
        let shown = !rows.is_empty() || findings.verdict() != Verdict::Unknown;
        let regions = match self.limited.iter().any(Ranges::is_trivial) {
            true => "true".into(),
            false => names.union(&self.limited, Style::Person),
        };
        let inputs = with_conditions(regions, conditions(&findings.setting), Style::Person);
        if shown && inputs != "true" {
            match &mut rows[..] {
                [(_, only)] if only.len() + inputs.len() < 80 => {
                    *only += &format!("   for {inputs}");
                }
                _ => rows.push(("for", inputs)),
            }
        }
        for (label, text) in rows {
            sheet.row(label, &text);
        }
        if let Some(precision) = findings.claim().precision.as_ref().map(rational) {
            if precision.is_zero() {
                sheet.row("precision", "0: the bounds are exact");
            } else if self.threshold.is_some() || precision < TYPE_SCALE.into() {
                let text = format!("the bounds are at most {precision} apart");
                sheet.row("precision", &text);
            }
        }
    }

    /// The rows that tell how close the bound is.
    fn closeness(&self, sheet: &mut Sheet) {
        let findings = self.findings;
        let (claim, measure) = (findings.claim(), measure(findings.compares));
        let threshold = &self.threshold;
        if let Some(witness) = findings.witness() {
            let (least, runs) = (witness.difference(), runs(&witness, !witness.replayed));
            let refutes = claim.refuted.is_some();
            if refutes {
                sheet.row("exceeded", &runs);
            }
            match threshold {
                Some(_) if claim.tight && findings.limit.is_none() => {
                    sheet.row("tight", &format!("reached {runs}"));
                }
                Some(threshold) if claim.tight && refutes => {
                    sheet.row("tight", &format!("{threshold} is the worst case"));
                }

                Some(threshold) if claim.tight => {
                    sheet.row("tight", &format!("{threshold} is reached {runs}"));
                }
                Some(threshold) => {
                    let interval = format!("the worst case lies in [{least}, {threshold}]");
                    sheet.row("tight", &format!("not shown: {interval}"));
                }
                None => {}
            }
            if !refutes && !claim.tight && least.0.is_positive() {
                sheet.row("witness", &reached(&witness));
            }
            sheet.rows("data", data(&witness).as_slice());
            if let Some(example) = findings.example() {
                sheet.row("example", &reached(&example));
                sheet.rows("data", data(&example).as_slice());
            }
        } else if let Some(threshold) = threshold {
            let text = format!("not shown: no run is certified to reach {threshold}");
            sheet.row("tight", &text);
        }
        if let Some(hint) = findings
            .hint()
            .filter(|witness| witness.difference().0.is_positive())
        {
            let (reached, runs) = (hint.difference(), runs(&hint, false));
            let text = format!("{measure} may reach {reached} {runs}, if the data allow it");
            sheet.row("hint", &text);
        }
        if let Some(gap) = &findings.gap {
            sheet.row("gap", gap);
        }
    }
}

/// Whether a person can take `number` in at a glance.
fn is_round(number: &Rational) -> bool {
    (1..=GREATEST_DENOMINATOR).any(|times| (number * &Rational::from(times)).is_integer())
}

/// Whether `value` can grow with an input that nothing but its type limits.
fn grows_freely(value: &Polynomial, limited: &[Ranges], types: &Ranges) -> bool {
    value.terms().iter().any(|(monomial, coefficient)| {
        monomial.factors().iter().any(|&var| {
            let rises = coefficient.is_positive();
            let caps = |fact: &Polynomial| {
                let slope = fact.coefficient(&var.into());
                !slope.is_zero() && slope.is_negative() == rises
            };
            let capped = |region: &Ranges| region.facts().iter().any(caps);
            (rises || !types.implies(&var.into())) && !limited.iter().all(capped)
        })
    })
}

/// The first places that the difference comes from, and how many more the JSON has.
fn first_causes(findings: &Findings) -> Vec<String> {
    let mut causes = findings.causes();
    if causes.len() > MOST_CAUSES {
        let more = causes.split_off(MOST_CAUSES - 1).len();
        causes.push(format!("and {more} more; --json lists them"));
    }
    causes
}

/// The whole report.
pub fn text(findings: &Findings) -> String {
    let view = View::new(findings);
    let mut sheet = Sheet::new(&findings.setting, &view.headline());
    if let Some(reason) = findings.reason() {
        sheet.row("reason", &reason);
        sheet.rows("code", findings.code().as_slice());
    }
    if let Some(endless) = endless(findings.claim(), findings.names()) {
        sheet.row("endless", &never_finishes(&endless, findings.compares));
    }
    if let Some(growth) = &findings.growth {
        sheet.rows(
            "order",
            growth.orders.as_ref().map(Orders::words).as_slice(),
        );
        sheet.row("growth", &growth.runs());
    }
    view.bounds(&mut sheet);
    sheet.rows("where", &first_causes(findings));
    view.closeness(&mut sheet);
    let old = findings.compares.then_some(Version::Old);
    let versions = old.into_iter().chain([Version::New]);
    let terminates = Vec::from_iter(versions.map(|version| findings.terminates(version)));
    let bounded = findings.verdict() != Verdict::Unknown || view.upper.is_some();
    if bounded || findings.claim().lower.is_some() || !terminates.contains(&false) {
        sheet.row(
            "ends",
            ends(&terminates, findings.claim().relative_termination),
        );
    }
    sheet.rows("hangs", hangs(findings).as_slice());
    sheet.rows("caveat", &findings.further_caveats());
    sheet.rows("warning", &findings.all_warnings());
    sheet.setting(&findings.setting);
    if findings.certificate.is_some() {
        sheet.row("checked", "certificate accepted");
    }
    sheet.finish()
}
