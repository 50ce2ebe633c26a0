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

/// For each piece, the components of its lexicographic rank.
pub struct Ranks(pub Vec<Vec<Polynomial>>);

/// A leaf that the old version took no step to, with the pieces that it leaves and enters.
#[derive(Clone, Copy)]
struct LoneStep<'p, 'a> {
    source: usize,
    leaf: &'p Leaf<'a>,
    target: usize,
}

impl Ranks {
    /// The first component orders the cycles of lone steps, and the others fall within one.
    pub fn find(pairing: &Pairing, budget: Budget) -> Result<Self, Failure> {
        Failure::Infeasible.unless(!pairing.may_hang_in_call())?;
        let steps = lone_steps(pairing);
        let touched = BTreeSet::from_iter(steps.iter().flat_map(|step| [step.source, step.target]));
        let arcs = steps.iter().map(|step| (step.source, step.target));
        let components = strongly_connected(&Vec::from_iter(touched), arcs);

        let mut ranks = vec![Vec::new(); pairing.pieces.len()];
        for (height, members) in components.iter().enumerate() {
            for &member in members {
                ranks[member].push(Polynomial::constant(height as u64));
            }
            let is_inner =
                |step: &LoneStep| members.contains(&step.source) && members.contains(&step.target);
            let steps = Vec::from_iter(steps.iter().copied().filter(is_inner));
            if steps.is_empty() {
                continue;
            }
            let cycle = Cycle {
                pairing,
                members,
                steps,
            };
            for (&member, rank) in members.iter().zip(cycle.rank(budget)?) {
                ranks[member].extend(rank);
            }
        }
        Ok(Self(ranks))
    }
}

fn lone_steps<'p, 'a>(pairing: &'p Pairing<'a>) -> Vec<LoneStep<'p, 'a>> {
    let alone = pairing
        .leaves()
        .filter(|(_, leaf)| !leaf.machine.moved[OLD]);
    let between_pieces = alone.filter_map(|(source, leaf)| {
        Some(LoneStep {
            source: source?,
            leaf,
            target: pairing.target(leaf)?,
        })
    });
    between_pieces.collect()
}

/// The linear facts on the way to `leaf`.
fn guard(leaf: &Leaf) -> Vec<Polynomial> {
    let conditions = leaf.machine.path.0.iter().map(|fact| &fact.condition);
    let linear =
        conditions.filter(|condition| condition.0 != Sign::NotZero && condition.1.degree() == 1);
    linear.flat_map(|condition| condition.facts()).collect()
}

/// Pieces that the new version can go round alone, and its steps between them.
struct Cycle<'p, 'a> {
    pairing: &'p Pairing<'a>,
    members: &'p [usize],
    steps: Vec<LoneStep<'p, 'a>>,
}

impl Cycle<'_, '_> {
    /// A rank for each member, which falls on the steps. It is that of a system with just those steps.
    fn rank(&self, budget: Budget) -> Result<Vec<Vec<Polynomial>>, Failure> {
        let variables = self.variables();
        let problem = Problem::of_all_inputs(Vec::new(), self.system(&variables));
        let model = Arc::new(Model::new(&problem, Version::New)?);
        let graph = Graphs::new(&model, &Polyhedron::default()).at(Level::Whole, budget)?;
        let ranking = Ranking::find(&graph, budget)?;

        let in_slots = |component: &Polynomial| component.rename(|var| variables[var.index()]);
        let rank = |&member: &usize| {
            let location = self.location(member);
            let piece = graph
                .pieces
                .iter()
                .position(|piece| piece.location == location);
            let rank = &ranking.ranks[piece.ok_or(Failure::Infeasible)?];
            Ok(rank.iter().map(in_slots).collect())
        };
        self.members.iter().map(rank).collect()
    }

    /// The value of `var` in the piece that `step` enters.
    fn after(&self, step: &LoneStep, var: Var) -> Polynomial {
        let relation = &self.pairing.pieces[step.target].relation;
        relation.place(&step.leaf.machine).value(var)
    }

    /// The slots and ghosts that the steps' guards depend on, in order.
    fn variables(&self) -> Vec<Var> {
        let slots = self.pairing.slots;
        let of_pieces =
            |value: Polynomial| Vec::from_iter(value.vars().filter(|&var| !slots.is_fresh(var)));
        let tested = self.steps.iter().flat_map(|step| guard(step.leaf));
        let sources = |var| {
            let values = self.steps.iter().map(|step| self.after(step, var));
            Vec::from_iter(values.flat_map(of_pieces))
        };
        Vec::from_iter(relevant(tested.flat_map(of_pieces), sources))
    }

    /// The members' locations follow the start and the exit.
    fn location(&self, piece: usize) -> Location {
        let earlier = self.members.iter().take_while(|&&member| member != piece);
        Location(2 + earlier.count())
    }

    fn system(&self, variables: &[Var]) -> System {
        let site = &self.pairing.model.programs.new.blocks[0].site;
        let count = variables.len();

        // Any state may come first, so that the ranks rest on no invariant.
        let chosen = |index| (Var::new(index), Var::new(count + index).into());
        let entry = |&member: &usize| Transition {
            source: Location::START,
            target: self.location(member),
            choices: vec![Choice::Free; count],
            guard: Vec::new(),
            updates: (0..count).map(chosen).collect(),
            cost: Polynomial::zero(),
            exact: true,
            requires: Vec::new(),
            marks: Default::default(),
            span: site.span.clone(),
        };
        let step = |step: &LoneStep| {
            let guard = guard(step.leaf);
            let values = Vec::from_iter(variables.iter().map(|&var| self.after(step, var)));
            let read = guard.iter().chain(&values).flat_map(Polynomial::vars);
            let fresh = BTreeSet::from_iter(read.filter(|&var| self.pairing.slots.is_fresh(var)));
            let all = Vec::from_iter(variables.iter().copied().chain(fresh));
            let place = |var| Var::new(all.partition_point(|&other| other < var));
            let renamed = |value: &Polynomial| value.rename(place);
            Transition {
                source: self.location(step.source),
                choices: vec![Choice::Free; all.len() - count],
                updates: (0..)
                    .map(Var::new)
                    .zip(values.iter().map(renamed))
                    .collect(),
                guard: guard.iter().map(renamed).collect(),
                ..entry(&step.target)
            }
        };

        let entries = self.members.iter().map(entry);
        System {
            variables: vec![String::new(); count],
            locations: vec![site.clone(); self.members.len() + 2],
            transitions: entries.chain(self.steps.iter().map(step)).collect(),
        }
    }
}
