//! Carries a proof over to the embedded systems, in which a transition with side conditions has a
//! second, exact copy that has them in its guard.

use crate::certificate::{Annotation, Combination, Move, Node, Proof, Run, Step};
use crate::system::embed::exact_numbers;
use crate::system::{Problem, System};

/// Gives each copy the steps of its original, and makes every exact run take the copies.
pub fn extend_to_copies(problem: &Problem, proof: &mut Proof) {
    let systems = Vec::from_iter(problem.systems.iter());
    let numbers = Vec::from_iter(problem.systems.iter().map(exact_numbers));
    for annotation in &mut proof.annotations {
        let system = annotation.system;
        extend_annotation(annotation, systems[system], &numbers[system]);
    }

    let mut runs = Vec::from_iter(proof.runs.iter_mut().zip(&numbers));
    if let Some(endless) = &mut proof.endless {
        take_copies(&mut endless.way, &numbers[numbers.len() - 1]);
        runs.extend(endless.old.iter_mut().zip(&numbers));
    }
    for (run, numbers) in runs {
        if let Run::Replay(moves) = run {
            take_copies(moves, numbers);
        }
    }
}

fn take_copies(moves: &mut [Move], numbers: &[usize]) {
    for next in moves {
        match next {
            Move::Take { transition, .. } => *transition = numbers[*transition],
            Move::Repeat { body, .. } => take_copies(body, numbers),
        }
    }
}

fn extend_annotation(annotation: &mut Annotation, system: &System, numbers: &[usize]) {
    let mut leaving = vec![Vec::new(); system.locations.len()];
    for transition in &system.transitions {
        leaving[transition.source.0].push(transition);
    }

    for piece in &mut annotation.pieces {
        for (index, original) in leaving[piece.location].iter().enumerate() {
            if original.is_conditional() {
                let mut tree = piece.steps[index].clone();
                // The facts that the tree itself adds come after the side conditions.
                let first_added = piece.invariant.len() + original.guard.len();
                let facts = tree.iter_mut().flat_map(combinations).flat_map(facts);
                for fact in facts.filter(|fact| **fact >= first_added) {
                    *fact += original.requires.len();
                }
                piece.steps.push(tree);
            }
        }

        // A dead piece may progress by any transition.
        for node in piece.progress.iter_mut().flatten().filter(|_| !piece.dead) {
            if let Node::Step(take) = node {
                take.transition = numbers[take.transition];
            }
        }
    }
}

fn combinations(node: &mut Node<Step>) -> Vec<&mut Combination> {
    match node {
        Node::Split(_) | Node::Quotient { .. } | Node::Term(_) => Vec::new(),
        Node::Law { premises, .. } => premises.iter_mut().collect(),
        Node::Empty(combination) => vec![combination],
        Node::Step(step) => {
            let mut all = Vec::from_iter(step.potential.iter_mut().chain(&mut step.anti_potential));
            all.extend(&mut step.ensures);
            all.extend(step.to.iter_mut().flat_map(|to| &mut to.invariant));
            if let Some(rank) = &mut step.rank {
                all.extend(&mut rank.kept);
                all.extend([&mut rank.falls, &mut rank.bounded]);
            }
            all
        }
    }
}

/// The numbers of the facts that `combination` uses.
fn facts(combination: &mut Combination) -> impl Iterator<Item = &mut usize> {
    let products = combination
        .products
        .iter_mut()
        .flat_map(|(_, factors)| factors);
    let equalities = combination.equalities.iter_mut();
    products.chain(equalities.flat_map(|(first, second, _)| [first, second]))
}
