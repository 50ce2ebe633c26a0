//! Writes a witness and its runs, and an endless run.

use super::layout::Layout;
use crate::algebra::Var;
use crate::certificate as format;
use crate::system::embed::{number, polynomial};
use crate::witness::{Endless, Evidence, Move, Witness};

/// The claim about a witness, and the proof of each run.
pub fn write_witness(
    layout: &Layout,
    witness: &Witness,
) -> Option<(format::Witness, Vec<format::Run>)> {
    let runs = witness.runs.iter().map(|run| match run {
        Evidence::Replay(moves) => Some(format::Run::Replay(write_moves(moves))),
        Evidence::Potential(existence) => {
            let ghosts = &existence.point[existence.potential.graph.model.first_ghost..];
            Some(format::Run::Potential {
                annotation: layout.progressing_by(&existence.progress)?,
                piece: existence.piece,
                ghosts: ghosts.iter().map(number).collect(),
            })
        }
    });
    let is_replay = |run: &Evidence| matches!(run, Evidence::Replay(_));
    let claim = format::Witness {
        input: witness.input.iter().map(number).collect(),
        costs: witness.costs.iter().map(number).collect(),
        replayed: witness.runs.iter().all(is_replay),
    };
    Some((claim, runs.collect::<Option<_>>()?))
}

/// The claim about an endless run, and its proof.
pub fn write_endless(
    layout: &Layout,
    endless: &Endless,
) -> Option<(format::Endless, format::EndlessRun)> {
    let input = endless.input.iter().map(number).collect();
    let ghosts = &endless.point[endless.traps.graph.model.first_ghost..];
    let run = format::EndlessRun {
        old: Some(format::Run::Replay(write_moves(&endless.old))),
        way: write_moves(&endless.way),
        annotation: layout.progressing_by(&endless.traps.progress)?,
        piece: endless.piece,
        ghosts: ghosts.iter().map(number).collect(),
    };
    Some((format::Endless { input }, run))
}

fn write_moves(moves: &[Move]) -> Vec<format::Move> {
    let update = |(var, value): &(Var, _)| (var.index(), polynomial(value));
    let written = moves.iter().map(|step| match step {
        Move::Take {
            transition,
            choices,
        } => format::Move::Take {
            transition: *transition,
            choices: choices.iter().map(polynomial).collect(),
        },
        Move::Repeat(repeat) => format::Move::Repeat {
            count: polynomial(&repeat.count),
            state: repeat.state.iter().map(update).collect(),
            cost: polynomial(&repeat.cost),
            body: write_moves(&repeat.body),
        },
    });
    written.collect()
}
