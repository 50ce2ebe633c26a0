//! Ranks that fall wherever the new version steps alone, so that it ends whenever the old one does.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::align::OLD;
use super::explore::Leaf;
use super::pairing::Pairing;
use crate::algebra::{Polynomial, Var};
use crate::graph::{relevant, strongly_connected};
use crate::invariants::{Level, Model};
use crate::polyhedra::Polyhedron;
use crate::runtime::{Budget, Failure};
use crate::synthesis::{Graphs, Ranking};
use crate::system::{Choice, Location, Problem, Sign, System, Transition, Version};

/// For each piece.
pub struct Ranks(pub Vec<Vec<Polynomial>>);

/// A leaf that the old version took no step to, with the pieces that it leaves and enters.
type LoneStep<'p, 'a> = (usize, &'p Leaf<'a>, usize);

impl Ranks {
    pub fn find(pairing: &Pairing, budget: Budget) -> Result<Self, Failure> {
        Failure::Infeasible.unless(!pairing.may_hang_in_call())?;
        let alone = pairing
            .leaves()
            .filter(|(_, leaf)| !leaf.machine.moved[OLD]);
        let alone = Vec::from_iter(
            alone.filter_map(|(source, leaf)| Some((source?, leaf, pairing.target(leaf)?))),
        );
        let mut ranks = vec![Vec::new(); pairing.pieces.len()];
        let touched = Vec::from_iter(BTreeSet::from_iter(
            alone
                .iter()
                .flat_map(|&(source, _, target)| [source, target]),
        ));
        for (height, members) in strongly_connected(
            &touched,
            alone.iter().map(|&(source, _, target)| (source, target)),
        )
        .into_iter()
        .enumerate()
        {
            members
                .iter()
                .for_each(|&member| ranks[member].push(Polynomial::constant(height as u64)));
            let inner = Vec::from_iter(alone.iter().copied().filter(|&(source, _, target)| {
                members.contains(&source) && members.contains(&target)
            }));
            if !inner.is_empty() {
                for (member, rank) in members
                    .iter()
                    .zip(rank_cycle(pairing, &members, &inner, budget)?)
                {
                    ranks[*member].extend(rank);
                }
            }
        }
        Ok(Self(ranks))
    }
}

/// The linear facts on the way to `leaf`.
fn guard(leaf: &Leaf) -> Vec<Polynomial> {
    let conditions = leaf.machine.path.0.iter().map(|fact| &fact.condition);
    let linear =
        conditions.filter(|condition| condition.0 != Sign::NotZero && condition.1.degree() == 1);
    linear.flat_map(|condition| condition.facts()).collect()
}

/// A rank for each of the pieces `members`, which falls on the steps between them.
fn rank_cycle(
    pairing: &Pairing,
    members: &[usize],
    steps: &[LoneStep],
    budget: Budget,
) -> Result<Vec<Vec<Polynomial>>, Failure> {
    let slots = pairing.slots;
    let after = |&(_, leaf, target): &LoneStep, var: Var| {
        pairing.pieces[target]
            .relation
            .place(&leaf.machine)
            .value(var)
    };
    let of_pieces =
        |value: &Polynomial| Vec::from_iter(value.vars().filter(|&var| !slots.is_fresh(var)));
    let tested = steps
        .iter()
        .flat_map(|(_, leaf, _)| guard(leaf))
        .flat_map(|polynomial| of_pieces(&polynomial));
    let variables = Vec::from_iter(relevant(tested, |var| {
        Vec::from_iter(steps.iter().flat_map(|step| of_pieces(&after(step, var))))
    }));
    let location = |piece: usize| {
        Location(
            2 + members
                .iter()
                .take_while(|&&member| member != piece)
                .count(),
        )
    };

    let site = &pairing.model.programs.new.blocks[0].site;
    let transition = |source, target, choices, guard, updates| Transition {
        source,
        target,
        choices: vec![Choice::Free; choices],
        guard,
        updates,
        cost: Polynomial::zero(),
        exact: true,
        requires: Vec::new(),
        marks: Default::default(),
        span: site.span.clone(),
    };
    // Any state may come first, so that the ranks rest on no invariant.
    let count = variables.len();
    let any = Vec::from_iter(
        (0..count).map(|index| (Var::new(index), Polynomial::from(Var::new(count + index)))),
    );
    let mut transitions = Vec::from_iter(members.iter().map(|&member| {
        transition(
            Location::START,
            location(member),
            count,
            Vec::new(),
            any.clone(),
        )
    }));
    for step in steps {
        let (guard, values) = (
            guard(step.1),
            Vec::from_iter(variables.iter().map(|&var| after(step, var))),
        );
        let fresh = guard
            .iter()
            .chain(&values)
            .flat_map(Polynomial::vars)
            .filter(|&var| slots.is_fresh(var));
        let all = Vec::from_iter(variables.iter().copied().chain(BTreeSet::from_iter(fresh)));
        let renamed = |value: &Polynomial| {
            value.rename(|var| Var::new(all.partition_point(|&variable| variable < var)))
        };
        let updates = (0..)
            .map(Var::new)
            .zip(values.iter().map(renamed))
            .collect();
        transitions.push(transition(
            location(step.0),
            location(step.2),
            all.len() - count,
            guard.iter().map(renamed).collect(),
            updates,
        ));
    }

    let system = System {
        variables: vec![String::new(); count],
        locations: vec![site.clone(); members.len() + 2],
        transitions,
    };
    let problem = Problem::of_all_inputs(Vec::new(), system);
    let graph = Graphs::new(
        &Arc::new(Model::new(&problem, Version::New)?),
        &Polyhedron::default(),
    )
    .at(Level::Whole, budget)?;
    let ranking = Ranking::find(&graph, budget)?;
    let rank = |&member: &usize| {
        let piece = graph
            .pieces
            .iter()
            .position(|piece| piece.location == location(member));
        let rank = &ranking.ranks[piece.ok_or(Failure::Infeasible)?];
        Ok(rank
            .iter()
            .map(|polynomial| polynomial.rename(|var| variables[var.index()]))
            .collect())
    };
    members.iter().map(rank).collect()
}
