//! A certificate's claim in full: no case is merged and no input range is hidden.
//!
//! The certificate may be a stranger's, so the text's size stays in proportion to its own.

use itertools::Itertools;

use super::cases::region;
use super::facts::{Names, Style, names_with, with_conditions};

use super::results::{Checked, Number, Witness};
use super::runs::{endless, examples, witness};
use super::sheet::{Sheet, data, ends, measure, never_finishes, reached};
use super::vacuity;
use crate::certificate::{Certificate, Polynomial};
use crate::frontend::conditions;
use crate::system::embed::{polynomial_from_certificate, rational, terms_of};

/// The most bytes that the inputs' names may take up, over all their occurrences.
const MAX_NAME_BYTES: usize = 16 << 20;

/// How a certificate's claim was found to be true of some sources.
pub struct Confirmation {
    /// They translate to other systems, and a new proof about those was checked.
    pub proved_afresh: bool,
    /// It holds by the first release's rules, and not by today's.
    pub is_first_release: bool,
    /// The witness is a run of their systems, but is not shown to meet the side conditions.
    pub witness_may_be_undefined: bool,
    /// What their translation takes for granted.
    pub assumptions: Vec<String>,
}

impl Confirmation {
    fn warnings(&self) -> impl Iterator<Item = String> {
        let first_rules = "the claim holds by its release's rules, in which each `do … while (0)` is an iteration, and fewer functions of the library pay";
        let undefined =
            "the witness is not confirmed, nor is tightness: it may overflow, or be no real input";
        let all = [
            (self.is_first_release, first_rules),
            (self.witness_may_be_undefined, undefined),
        ];
        all.into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, words)| words.into())
    }
}

/// Whether `polynomials` can be spelt with these `names`.
fn names_fit<'a>(polynomials: impl Iterator<Item = &'a Polynomial>, names: &[String]) -> bool {
    let occurrences = polynomials.flat_map(Polynomial::variables);
    let mut lengths = occurrences.filter_map(|var| names.get(var).map(String::len));
    lengths
        .try_fold(MAX_NAME_BYTES, usize::checked_sub)
        .is_some()
}

/// The names of the inputs and the terms, and whether the claim can be spelt with them.
fn names(Certificate { claim, problem, .. }: &Certificate) -> (Vec<String>, bool) {
    let (terms, inputs) = (terms_of(claim), &problem.inputs);
    if !names_fit(
        claim.terms.iter().flat_map(|(_, arguments)| arguments),
        inputs,
    ) {
        return ([inputs.clone(), names_with(&[], &terms)].concat(), false);
    }

    let cases = claim.upper.iter().chain(&claim.lower).flatten();
    let polynomials = cases
        .flat_map(|case| case.when.iter().chain([&case.value]))
        .chain(problem.admitted.iter().flatten())
        .chain(claim.limit.iter().chain(&claim.refuted));
    let names = names_with(inputs, &terms);
    let fits = names_fit(polynomials, &names);
    (names, fits)
}

/// A conjunction as text. Fractions stay as they are, since clearing them may take huge numbers.
fn condition(facts: &[Polynomial], names: Names, style: Style) -> String {
    let mut terms = facts.iter().flat_map(|fact| &fact.0);
    if terms.all(|(coefficient, _)| coefficient.0.is_integer()) {
        return names.region(&region(facts), style);
    }
    let fact = |fact| names.polynomial(&polynomial_from_certificate(fact)) + " >= 0";
    facts.iter().map(fact).join(" && ")
}

/// What the first examples of a checked `certificate` reach, each followed by its data.
pub fn example_lines(certificate: &Certificate) -> Vec<String> {
    let lines = |witness: Witness| {
        [
            Some(reached(&witness)),
            data(&witness).map(|data| format!("with {data}")),
        ]
    };
    examples(certificate)
        .into_iter()
        .flat_map(lines)
        .flatten()
        .collect()
}

fn statements(certificate: &Certificate, names: Names) -> Vec<String> {
    let claim = &certificate.claim;
    let measure = measure(certificate.problem.systems.len() > 1);
    let text = |polynomial| names.polynomial(&polynomial_from_certificate(polynomial));
    let mut lines = Vec::new();
    if let Some(threshold) = &claim.threshold {
        lines.push(format!("{measure} <= {}", threshold.0));
    }
    if let Some(limit) = &claim.limit {
        lines.push(format!("{measure} <= {}, the limit", text(limit)));
    }
    for (relation, cases) in [("<=", &claim.upper), (">=", &claim.lower)] {
        for case in cases.iter().flatten() {
            let mut line = text(&case.value);
            if !case.when.is_empty() {
                line += &format!("   if {}", condition(&case.when, names, Style::Person));
            }
            lines.push(format!("{measure} {relation} {line}"));
        }
    }
    lines.dedup();
    if let Some(precision) = &claim.precision {
        let apart = &precision.0;
        lines.push(format!(
            "the upper and lower bounds differ by at most {apart}"
        ));
    }
    if let Some(witness) = witness(claim, Names(&certificate.problem.inputs)) {
        lines.push(reached(&witness));
    }
    lines.extend(example_lines(certificate));
    if claim.tight {
        lines.push("so the threshold is tight".into());
    }
    if let Some(limit) = &claim.refuted {
        lines.push(format!(
            "so the limit {measure} <= {} is refuted",
            text(limit)
        ));
    }
    if let Some(endless) = endless(claim, Names(&certificate.problem.inputs)) {
        lines.push(never_finishes(
            &endless,
            certificate.problem.systems.len() > 1,
        ));
    }
    lines
}

/// The report on a certificate that the checker accepted.
pub fn checked(certificate: &Certificate, confirmation: Option<Confirmation>) -> Checked {
    let (claim, problem) = (&certificate.claim, &certificate.problem);
    let (mut setting, mut warnings) = (certificate.setting.clone(), vacuity::warnings(certificate));
    if let Some(confirmation) = &confirmation {
        setting.assumptions.clone_from(&confirmation.assumptions);
        warnings.extend(confirmation.warnings());
    }
    let (all_names, spelt) = names(certificate);
    // An input without a name is called by its number.
    let names = Names(if spelt { &all_names } else { &[] });
    let admitted = |style, or| {
        let regions = problem.admitted.iter();
        let regions = regions.map(|facts| condition(facts, names, style)).join(or);
        with_conditions(regions, conditions(&setting), style)
    };
    let mut statements = statements(certificate, names);
    if !spelt {
        let inputs = all_names.iter().enumerate();
        statements.extend(inputs.map(|(index, name)| format!("where x{index} is {name}")));
    }
    let systems = 0..problem.systems.len();
    let terminates: Vec<_> = systems
        .map(|system| claim.terminates.get(system) == Some(&true))
        .collect();

    let mut sheet = Sheet::new(&setting, "the certificate is valid");
    sheet.rows("claim", &statements);
    if statements.is_empty() {
        sheet.row("claim", "no bound");
    }
    let inputs = admitted(Style::Person, " or ");
    let inputs = match inputs.as_str() {
        "" | "false" => "no input: the claim is vacuous",
        "true" => "all inputs",
        inputs => inputs,
    };
    sheet.row("for", inputs);
    sheet.row("ends", ends(&terminates, claim.relative_termination));
    sheet.rows("warning", &warnings);
    sheet.setting(&setting);
    sheet.rows("--assume", &setting.assume);
    sheet.rows("-I", &setting.includes);
    sheet.rows("-D", &setting.defines);
    let with = Vec::from_iter(setting.linked.iter().map(|(old, new)| {
        if old == new {
            new.clone()
        } else {
            format!("{old}={new}")
        }
    }));
    sheet.rows("--with", &with);
    let proved_afresh = confirmation.map(|confirmation| confirmation.proved_afresh);
    let sources = match proved_afresh {
        Some(false) => "they translate to the certificate's systems",
        Some(true) => {
            "they translate to other systems; the claim was proved afresh about those, and checked"
        }
        None => {
            "not compared: the claim is about the embedded systems, and the setting is unconfirmed"
        }
    };
    sheet.row("sources", sources);

    let mut full = statements;
    full.push(format!(
        "termination: {}",
        ends(&terminates, claim.relative_termination)
    ));
    Checked {
        sources_compared: proved_afresh.is_some(),
        proved_afresh: proved_afresh == Some(true),
        threshold: claim.threshold.as_ref().map(rational).map(Number),
        claim: full,
        admitted: match problem.admitted[..] {
            [] => "0".into(),
            _ => admitted(Style::Script, " || "),
        },
        function: setting.function,
        cost: setting.cost,
        prices: setting.prices,
        assume: setting.assume,
        includes: setting.includes,
        defines: setting.defines,
        with,
        assumptions: setting.assumptions,
        warnings,
        text: sheet.finish(),
    }
}
