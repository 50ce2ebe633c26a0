//! A certificate's claim in full: no case is merged and no input range is hidden.

use super::cases::region;
use super::facts::{Names, Style};
use super::findings::{rational, witness};
use super::results::{Checked, Number};
use super::sheet::{Sheet, ends, measure, runs};
use crate::analysis::polynomial_from_certificate;
use crate::certificate::Certificate;

fn statements(certificate: &Certificate) -> Vec<String> {
    let (claim, names) = (&certificate.claim, Names(&certificate.problem.inputs));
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
            let (mut line, when) = (text(&case.value), region(&case.when));
            if !when.is_trivial() {
                line += &format!("   if {}", names.region(&when, Style::Person));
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
    if let Some(witness) = witness(claim, names) {
        let (reached, runs) = (witness.difference(), runs(&witness, !witness.replayed));
        lines.push(format!("{reached} is reached {runs}"));
    }
    if claim.tight {
        lines.push("so the threshold is tight".into());
    }
    if let Some(limit) = &claim.refuted {
        lines.push(format!(
            "so the limit {measure} <= {} is refuted",
            text(limit)
        ));
    }
    lines
}

/// The report on a certificate that the checker accepted.
pub fn checked(certificate: &Certificate, sources_compared: bool) -> Checked {
    let (claim, problem) = (&certificate.claim, &certificate.problem);
    let setting = certificate.setting.clone();
    let names = Names(&problem.inputs);
    let admitted: Vec<_> = problem.admitted.iter().map(|facts| region(facts)).collect();
    let statements = statements(certificate);
    let systems = 0..problem.systems.len();
    let terminates: Vec<_> = systems
        .map(|system| claim.terminates.get(system) == Some(&true))
        .collect();

    let mut sheet = Sheet::new(&setting, "the certificate is valid");
    sheet.rows("claim", &statements);
    if statements.is_empty() {
        sheet.row("claim", "no bound");
    }
    let satisfiable = admitted.iter().any(|region| !region.is_contradictory());
    let inputs = match &admitted[..] {
        _ if !satisfiable => "no input: the claim is vacuous".into(),
        [region] if region.is_trivial() => "all inputs".into(),
        regions => names.union(regions, Style::Person),
    };
    sheet.row("for", &inputs);
    sheet.row("ends", ends(&terminates));
    sheet.setting(&setting);
    sheet.rows("--assume", &setting.assume);
    sheet.rows("-I", &setting.includes);
    sheet.rows("-D", &setting.defines);
    let sources = if sources_compared {
        "they translate to the certificate's systems"
    } else {
        "not compared: the claim is about the embedded systems, and the setting is unconfirmed"
    };
    sheet.row("sources", sources);

    let mut full = statements;
    full.push(format!("termination: {}", ends(&terminates)));
    Checked {
        sources_compared,
        threshold: claim.threshold.as_ref().map(rational).map(Number),
        claim: full,
        admitted: if satisfiable {
            names.union(&admitted, Style::Script)
        } else {
            "0".into()
        },
        function: setting.function,
        cost: setting.cost,
        prices: setting.prices,
        assume: setting.assume,
        includes: setting.includes,
        defines: setting.defines,
        assumptions: setting.assumptions,
        text: sheet.finish(),
    }
}
