//! How a joint proof pairs the versions: which loops run together, and what is equal at their heads.

use itertools::Itertools;

use super::cases::region;
use super::escape;
use super::facts::{Names, Style};
use crate::certificate::{Block, Joint, JointNode, JointPiece, Polynomial, Shared};
use crate::system::embed::polynomial_from_certificate;

/// The names of blocks that head no loop.
const NO_LOOPS: [&str; 3] = ["start", "exit", "join"];

struct Listing<'a> {
    model: &'a Shared,
    joint: &'a Joint,
    /// Of the variables of a piece, but for its ghosts.
    names: Vec<String>,
}

/// The pairing of a checked certificate, for a person.
pub(super) fn pairing(model: &Shared, joint: &Joint) -> String {
    let marked = |version, names: &[String]| {
        Vec::from_iter(names.iter().map(|name| format!("{version}.{name}")))
    };
    let names = [
        joint.difference.variables.clone(),
        marked("old", &model.old.variables),
        marked("new", &model.new.variables),
    ];
    let listing = Listing {
        model,
        joint,
        names: names.concat(),
    };

    let live = joint.pieces.iter().filter(|piece| !piece.dead);
    let described = live
        .sorted_by_key(|piece| (piece.at.1 == 1, piece.at))
        .filter_map(|piece| listing.piece(piece))
        .unique();
    let lines = Vec::from_iter(
        described
            .flatten()
            .map(|line| format!("  {}\n", escape::plain(&line))),
    );
    match lines.is_empty() {
        true => "\nthe pairing: the versions run side by side, through no loop\n".into(),
        false => format!("\nthe pairing:\n{}", lines.concat()),
    }
}

impl Listing<'_> {
    fn text(&self, value: &Polynomial) -> String {
        Names(&self.names).polynomial(&polynomial_from_certificate(value))
    }

    /// What `piece` says, if a version goes round a loop from there.
    fn piece(&self, piece: &JointPiece) -> Option<Vec<String>> {
        let head = |blocks: &[Block], at: usize| {
            blocks
                .get(at)
                .filter(|block| !NO_LOOPS.contains(&&*block.name))
                .map(|block| block.line)
        };
        let mut steps = piece
            .tree
            .iter()
            .filter(|node| matches!(node, JointNode::Old | JointNode::New));
        let heads = (
            head(&self.model.old.blocks, piece.at.0),
            head(&self.model.new.blocks, piece.at.1),
        );
        let title = match (steps.next()?, steps.next(), heads) {
            (JointNode::Old, Some(JointNode::New), (Some(old), Some(new))) => {
                format!("the old loop at line {old} runs with the new one at line {new}")
            }
            (JointNode::Old, _, (Some(old), _)) => format!("the old loop at line {old} runs alone"),
            (JointNode::New, _, (_, Some(new))) => format!("the new loop at line {new} runs alone"),
            _ => return None,
        };

        let mut lines = vec![title];
        let mut row = |label: &str, parts: Vec<String>| {
            lines.extend((!parts.is_empty()).then(|| format!("  {label:10} {}", parts.join(", "))));
        };
        let (same, equal) = self.equalities(piece);
        row("the same", same);
        row("equal", equal);
        row("invariant", Vec::from_iter(self.invariant(piece)));
        row("potential", self.potentials(piece));
        Some(lines)
    }

    /// The facts that have no ghost, if there are any.
    fn invariant(&self, piece: &JointPiece) -> Option<String> {
        let is_named = |fact: &&Polynomial| fact.variables().all(|var| var < self.names.len());
        let facts = Vec::from_iter(piece.invariant.iter().filter(is_named).cloned());
        (!facts.is_empty()).then(|| Names(&self.names).region(&region(&facts), Style::Person))
    }

    /// The variables that have one name and one value in both versions, and the other equalities.
    fn equalities(&self, piece: &JointPiece) -> (Vec<String>, Vec<String>) {
        let (mut same, mut equal) = (Vec::new(), Vec::new());
        let of_versions = piece
            .definitions
            .iter()
            .filter(|(variable, _)| *variable >= self.joint.difference.variables.len());
        for (variable, value) in of_versions {
            let (name, value) = (&self.names[*variable], self.text(value));
            let bare = name.split_once('.').map_or("", |(_, bare)| bare);
            if bare == "tmp" {
                continue;
            }
            // A region's variable is 0 until something is stored there.
            let is_untouched = bare.starts_with('[') && value == "0";
            if is_untouched || value.trim_start_matches("old.") == bare {
                same.push(bare.to_string());
            } else {
                equal.push(format!("{name} == {value}"));
            }
        }
        (same.into_iter().unique().collect(), equal)
    }

    /// What the new version has left to pay, less what the old one has, from the piece's next location on.
    fn potentials(&self, piece: &JointPiece) -> Vec<String> {
        let pieces = self
            .joint
            .annotations
            .iter()
            .take(1)
            .flat_map(|annotation| &annotation.pieces);
        let potentials = pieces
            .filter(|other| other.location == piece.at.2)
            .flat_map(|piece| &piece.potential);
        let names = Names(&self.joint.difference.variables);
        potentials
            .map(|potential| names.polynomial(&polynomial_from_certificate(potential)))
            .unique()
            .collect()
    }
}
