//! The source with the proof's invariants and potentials written in, like the paper's Figure 1.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::cases::region;
use super::escape;
use super::excerpt::read_again;
use super::facts::{Names, Style, beyond};
use super::findings::{Findings, ranges};
use super::pairing::pairing;
use super::reason::name_of;
use crate::algebra::Ranges;
use crate::certificate::{Annotation, Cover, Inequality, Node, Piece, Proof};
use crate::frontend::Source;
use crate::system::System;
use crate::system::embed::{polynomial_from_certificate, term_from_certificate};

/// How many lines are shown on each side of one that the system stems from.
const CONTEXT: u32 = 3;

/// The annotations that the bounds' proofs enter.
pub(super) fn entered(proof: &Proof) -> Vec<&Annotation> {
    let upper: Vec<&Cover<Inequality>> = match &proof.upper {
        Some(upper) => upper.cases.iter().collect(),
        None => Vec::from_iter(proof.threshold.as_ref().or(proof.limit.as_ref())),
    };
    let lower = proof.lower.iter().flat_map(|lower| &lower.cases);
    let nodes = upper.into_iter().chain(lower).flatten().flatten();
    let entries = nodes.flat_map(|node| match node {
        Node::Step(inequality) => &inequality.entries[..],
        _ => &[],
    });
    let numbers = entries.map(|entry| entry.annotation).sorted().dedup();
    numbers.map(|number| &proof.annotations[number]).collect()
}

/// How much of a proof is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// The main piece at the start and at each loop.
    Main,
    All,
}

/// What `piece` says, a line for each part. A ghost that is a term is called by that.
fn describe(piece: &Piece, names: &[String], types: &Ranges) -> Vec<String> {
    let mut with_terms = names.to_vec();
    for (term, value) in &piece.terms {
        if let Some(ghost) = polynomial_from_certificate(value).as_variable() {
            with_terms[ghost.index()] = term_from_certificate(term)
                .to_text(|polynomial| Names(names).polynomial(polynomial));
        }
    }
    let names = Names(&with_terms);

    let invariant = beyond(&region(&piece.invariant), |fact| types.implies(fact));
    let mut lines = vec![format!(
        "invariant        {}",
        names.region(&invariant, Style::Person)
    )];
    if piece.dead {
        lines.push("  no run from here finishes".into());
    }
    for (label, value) in [
        ("potential", &piece.potential),
        ("anti-potential", &piece.anti_potential),
    ] {
        if let Some(value) = value {
            let value = names.polynomial(&polynomial_from_certificate(value));
            lines.push(format!("  {label:14} {value}"));
        }
    }
    lines
}

/// Greatest for the piece that most runs pass: the one whose value has the highest degree, and whose invariant leaves most open.
fn weight(piece: &Piece) -> impl Ord + use<> {
    let value = piece
        .potential
        .iter()
        .chain(&piece.anti_potential)
        .map(polynomial_from_certificate);
    let region = region(&piece.invariant);
    let limited = region
        .forms()
        .filter(|(_, range)| range.low.is_some() && range.high.is_some());
    (
        value.map(|polynomial| polynomial.degree()).max(),
        Reverse(limited.count()),
        Reverse(piece.invariant.len()),
    )
}

/// For each file, the notes to put above each line.
type Notes<'a> = BTreeMap<&'a str, BTreeMap<u32, Vec<String>>>;

/// The notes on `system`, and whether they leave out a piece.
fn notes<'a>(
    system: &'a System,
    annotations: &[&Annotation],
    types: &Ranges,
    detail: Detail,
) -> (Notes<'a>, bool) {
    let mut pieces = vec![Vec::new(); system.locations.len()];
    for annotation in annotations {
        let choices = (1..=system.choices()).map(|choice| format!("?{choice}"));
        let ghosts = (1..=annotation.ghosts).map(|ghost| format!("g{ghost}"));
        let state = system.variables.iter().cloned();
        let names: Vec<_> = state.chain(choices).chain(ghosts).collect();
        let main_first = annotation
            .pieces
            .iter()
            .sorted_by_cached_key(|piece| Reverse(weight(piece)));
        for piece in main_first {
            pieces[piece.location].push(describe(piece, &names, types));
        }
    }

    let (mut notes, mut is_short) = (Notes::new(), false);
    for (site, pieces) in system.locations.iter().zip(pieces) {
        let file = notes.entry(&site.span.file).or_default();
        let lines = file.entry(site.span.line).or_default();
        let pieces = pieces.into_iter().unique().collect_vec();
        match (&pieces[..], detail) {
            ([], _) => {}
            (_, Detail::Main) if site.name == "join" => is_short = true,
            ([main, _, _, ..], Detail::Main) => {
                is_short = true;
                lines.push(format!(
                    "at {}, in the main one of {} cases:",
                    site.name,
                    pieces.len()
                ));
                lines.extend(main.iter().cloned());
            }
            _ => {
                lines.push(format!("at {}:", site.name));
                lines.extend(pieces.into_iter().flatten());
            }
        }
    }
    for span in system.transitions.iter().map(|transition| &transition.span) {
        let file = notes.entry(&span.file).or_default();
        file.entry(span.line).or_default();
    }
    (notes, is_short)
}

fn listing(source: Option<&str>, notes: &BTreeMap<u32, Vec<String>>) -> String {
    let source: Vec<_> = source.unwrap_or_default().lines().collect();
    let around = |line: &u32| line.saturating_sub(CONTEXT)..=line.saturating_add(CONTEXT);
    let shown: BTreeSet<_> = notes.keys().flat_map(around).collect();
    let (mut listing, mut previous) = (String::new(), None);
    for number in shown {
        let line = number.checked_sub(1).and_then(|n| source.get(n as usize));
        let notes = notes.get(&number).map_or(&[][..], Vec::as_slice);
        if line.is_none() && notes.is_empty() {
            continue;
        }
        if previous
            .replace(number)
            .is_some_and(|last| last + 1 < number)
        {
            listing += "  ...\n";
        }
        let line = escape::lines(line.copied().unwrap_or_default());
        let indent = &line[..line.len() - line.trim_start().len()];
        for note in notes {
            listing += &format!("      | {indent}// {}\n", escape::plain(note));
        }
        listing += format!("{number:5} | {line}").trim_end();
        listing.push('\n');
    }
    listing
}

/// The annotated sources, which may be among `sources`, and the pairing. Empty if nothing was proved.
pub fn explain(findings: &Findings, detail: Detail, sources: &[Source]) -> String {
    let (Some(problem), Some(certificate)) = (&findings.problem, &findings.certificate) else {
        return String::new();
    };
    let (annotations, types) = (entered(&certificate.0.proof), ranges(&problem.type_facts));
    let (mut text, mut is_short) = (String::new(), false);
    for (version, system) in problem.systems.named() {
        let number = problem.systems.position(version);
        let mut annotations = annotations.clone();
        annotations.retain(|annotation| annotation.system == number);
        if annotations.is_empty() {
            continue;
        }
        let (shown, leaves_out) = notes(system, &annotations, &types, detail);
        is_short |= leaves_out;
        for (file, notes) in shown {
            let version = name_of(version, problem.systems.compares());
            text += &format!("\n{version}, {}:\n", escape::plain(file));
            text += &listing(read_again(sources, file).as_deref(), &notes);
        }
    }
    if is_short {
        text += "\n--explain=all shows every case.\n";
    }
    let joint = certificate
        .0
        .problem
        .shared
        .as_ref()
        .zip(certificate.0.proof.joint.as_deref());
    text.extend(joint.map(|(model, joint)| pairing(model, joint)));
    text
}
