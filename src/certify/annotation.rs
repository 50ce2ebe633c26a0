//! Writes a graph with its measures as an annotation.
//!
//! An invariant keeps only the facts that some proof uses. Keeping one calls for its proof on every
//! edge into the piece, which may in turn keep facts of the edges' sources.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;

use super::prover::{Proof, Prover, Spell};
use super::trees::{Flat, defining_nodes, flatten};
use crate::algebra::{Affine, Polynomial, Var};
use crate::certificate::{self as format, Node};
use crate::invariants::{Graph, Piece, Tree, defining_facts};
use crate::runtime::Budget;
use crate::synthesis::{Potential, Ranking, Side, conjecture_support};
use crate::system::Problem;
use crate::system::embed::{facts as facts_of, polynomial, term};
use crate::witness::{Enabled, Progress};

/// What is proved about one graph.
#[derive(Clone)]
pub struct Measures {
    pub graph: Arc<Graph>,
    /// Indexed by [`Side`].
    pub potentials: [Option<Arc<Potential>>; 2],
    pub ranking: Option<Arc<Ranking>>,
    pub progress: Option<Arc<Vec<Option<Progress>>>>,
}

/// The proofs at one edge.
struct EdgeProofs<'a> {
    prover: Prover<'a>,
    potentials: [Option<Proof>; 2],
    /// For each component of the rank, and then that the last is `>= 0`.
    descent: Vec<Proof>,
    /// By the number of the target's fact.
    invariant: BTreeMap<usize, Proof>,
    conjectures: Vec<Proof>,
    ensures: Vec<Proof>,
}

/// A node of a piece's tree whose proofs may still grow.
enum Slot<'a> {
    Split(&'a Polynomial),
    Empty(Box<Prover<'a>>),
    Edge(usize),
    Take(Box<Prover<'a>>, &'a Enabled, Vec<Proof>),
}

struct Annotator<'a> {
    measures: &'a Measures,
    invariants: Vec<Vec<Affine>>,
    kept: Vec<BTreeSet<usize>>,
    /// Kept facts that are not yet proved on the edges into their piece.
    open: Vec<(usize, usize)>,
    edges: BTreeMap<usize, EdgeProofs<'a>>,
}

impl Measures {
    fn progress_of(&self, piece: usize) -> Option<&Progress> {
        self.progress.as_ref()?[piece].as_ref()
    }

    /// The annotation, and the invariants as they stand in it.
    pub fn write(&self, problem: &Problem) -> Option<(format::Annotation, Vec<Vec<Affine>>)> {
        let (graph, all) = (&self.graph, 0..self.graph.pieces.len());
        let facts = |piece: &Piece| piece.invariant.facts().iter().map(integral).collect();
        let mut annotator = Annotator {
            measures: self,
            invariants: graph.pieces.iter().map(facts).collect(),
            kept: vec![BTreeSet::new(); all.len()],
            open: Vec::new(),
            edges: BTreeMap::new(),
        };
        let mut slots = Vec::new();
        for piece in all.clone() {
            slots.push((annotator.steps(piece)?, annotator.progress(piece)?));
        }
        annotator.prove_invariants()?;

        let piece = |index: usize| annotator.piece(index, &slots[index].0, &slots[index].1);
        let annotation = format::Annotation {
            system: problem.systems.position(graph.model.version),
            ghosts: graph.model.width() - graph.model.first_ghost,
            pieces: all.clone().map(piece).collect::<Option<_>>()?,
            ensures: graph
                .model
                .ensures
                .iter()
                .map(|facts| facts_of(facts))
                .collect(),
        };
        Some((annotation, all.map(|at| annotator.invariant(at)).collect()))
    }
}

/// The same fact with an integer constant too.
fn integral(fact: &Affine) -> Affine {
    fact.scaled(&fact.constant().gcd(&1.into()).recip())
}

impl<'a> Annotator<'a> {
    /// Keeps those of the `used` facts that belong to the piece's invariant.
    fn keep(&mut self, piece: usize, used: Vec<usize>) {
        for fact in used {
            if fact < self.invariants[piece].len() && self.kept[piece].insert(fact) {
                self.open.push((piece, fact));
            }
        }
    }

    fn invariant(&self, piece: usize) -> Vec<Affine> {
        let (all, kept) = (&self.invariants[piece], &self.kept[piece]);
        kept.iter().map(|&fact| all[fact].clone()).collect()
    }

    /// The slots of a tree that starts from a piece's invariant, its conjectures and then `facts`.
    fn slots<T>(
        &mut self,
        (piece, facts): (usize, Vec<Polynomial>),
        tree: &'a Tree<T>,
        leaf: impl Fn(&mut Self, &'a T, &[Polynomial]) -> Option<Slot<'a>>,
    ) -> Option<Vec<Slot<'a>>> {
        let facts = [self.measures.graph.pieces[piece].conjectures.clone(), facts].concat();
        let nodes = flatten(tree, &self.invariants[piece], facts)?;
        let slot = |node| match node {
            Flat::Split(form) => Some(Slot::Split(form)),
            Flat::Empty(prover) => {
                self.keep(piece, prover.used().collect());
                Some(Slot::Empty(prover))
            }
            Flat::Leaf(value, facts) => leaf(self, value, &facts),
        };
        nodes.into_iter().map(slot).collect()
    }

    fn steps(&mut self, piece: usize) -> Option<Vec<Vec<Slot<'a>>>> {
        let graph: &'a Graph = &self.measures.graph;
        let source = &graph.pieces[piece];
        let trees = source
            .steps
            .iter()
            .zip(graph.model.leaving(source.location.0));
        let slots =
            trees.map(|(tree, action)| self.slots((piece, action.facts()), tree, Self::edge));
        slots.collect()
    }

    fn progress(&mut self, piece: usize) -> Option<Vec<Slot<'a>>> {
        let Some(progress) = self.measures.progress_of(piece) else {
            return Some(Vec::new());
        };
        let start = (piece, defining_facts(&progress.quotients));
        self.slots(
            start,
            &progress.tree,
            |annotator, (context, enabled), facts| {
                let mut prover = Prover::new(&annotator.invariants[piece], facts, &context.lemmas);
                let guard = enabled.guard.iter().map(|fact| prover.linear(fact));
                let guard = guard.collect::<Option<_>>()?;
                annotator.keep(piece, prover.used().collect());
                Some(Slot::Take(Box::new(prover), enabled, guard))
            },
        )
    }

    /// Proves the measures on an edge.
    fn edge(&mut self, &index: &usize, facts: &[Polynomial]) -> Option<Slot<'a>> {
        let measures: &'a Measures = self.measures;
        let (graph, edge) = (&measures.graph, &measures.graph.edges[index]);
        let mut prover = Prover::new(&self.invariants[edge.source], facts, &edge.context.lemmas);
        let mut prove =
            |goal: &Polynomial, support: &_| prover.polynomial(goal, support, &edge.context.region);

        let (mut potentials, mut descent, mut conjectures) = ([None, None], Vec::new(), Vec::new());
        let paying = measures.potentials.iter().filter(|_| graph.is_live(edge));
        for potential in paying.flatten() {
            potentials[potential.side as usize] =
                Some(prove(&potential.slack(edge), &potential.supports[index])?);
        }
        if let (Some(ranking), Some(target)) = (&measures.ranking, edge.target) {
            let (supports, before) = (&ranking.descents[index], &ranking.ranks[edge.source]);
            let last = supports.components.len().checked_sub(1)?;
            for (level, support) in supports.components.iter().enumerate() {
                let after = graph.action(edge).after(&ranking.ranks[target][level]);
                let least_fall = i64::from(level == last);
                descent.push(prove(
                    &(&before[level] - &after).plus(-least_fall),
                    support,
                )?);
            }
            descent.push(prove(&before[last], &supports.bounded)?);
        }
        for goal in graph.conjectures_after(edge) {
            let support = conjecture_support(edge, &goal, Budget::UNLIMITED).ok()?;
            conjectures.push(prove(&goal, &support)?);
        }

        let ensured = graph.model.ensured(&graph.action(edge).marks.returns);
        let ensures = ensured
            .iter()
            .map(|polynomial| prover.linear(polynomial))
            .collect::<Option<_>>()?;

        self.keep(edge.source, prover.used().collect());
        let proofs = EdgeProofs {
            prover,
            potentials,
            descent,
            invariant: BTreeMap::new(),
            conjectures,
            ensures,
        };
        self.edges.insert(index, proofs);
        Some(Slot::Edge(index))
    }

    /// Proves each kept fact on the edges into its piece, until that keeps no more.
    fn prove_invariants(&mut self) -> Option<()> {
        let graph = &self.measures.graph;
        let entering = (0..graph.edges.len()).into_group_map_by(|&edge| graph.edges[edge].target);
        while let Some((piece, fact)) = self.open.pop() {
            let goal = Polynomial::from(&self.invariants[piece][fact]);
            for &index in entering.get(&Some(piece)).into_iter().flatten() {
                let (edge, proofs) = (&graph.edges[index], self.edges.get_mut(&index)?);
                let proof = proofs.prover.linear(&graph.action(edge).after(&goal))?;
                proofs.invariant.insert(fact, proof);
                let used = proofs.prover.used().collect();
                self.keep(edge.source, used);
            }
        }
        Some(())
    }

    fn piece(&self, index: usize, steps: &[Vec<Slot>], progress: &[Slot]) -> Option<format::Piece> {
        let (measures, piece) = (self.measures, &self.measures.graph.pieces[index]);
        let numbering = (self.invariants[index].len(), &self.kept[index]);
        let step = |slot: &Slot| {
            let Slot::Edge(edge) = slot else { return None };
            let prover = &self.edges[edge].prover;
            prover.finish(numbering, |spell| Some(self.step(*edge, spell)))
        };
        let take = |slot: &Slot| {
            let Slot::Take(prover, enabled, guard) = slot else {
                return None;
            };
            prover.finish(numbering, |spell| {
                Some(format::Take {
                    transition: enabled.action,
                    choices: enabled.choices.iter().map(polynomial).collect(),
                    guard: guard.iter().map(spell).collect(),
                })
            })
        };
        let actions = measures.graph.model.leaving(piece.location.0);
        let steps = steps.iter().zip(actions);
        let steps = steps.map(|(slots, action)| {
            let definitions = defining_nodes(&action.terms, &action.quotients);
            tree(definitions, slots, numbering, step)
        });

        let mut invariant = facts_of(&self.invariant(index));
        invariant.extend(piece.conjectures.iter().map(polynomial));
        let value = |side: Side| {
            let potential = measures.potentials[side as usize].as_ref()?;
            (!piece.dead).then(|| polynomial(&potential.values[index]))
        };
        let reserve = |side: Side| {
            let potential = measures.potentials[side as usize].as_ref()?;
            potential.reserves.get(&index).map(polynomial)
        };
        let terms = measures.graph.model.terms_at(piece.location).into_iter();
        let rank = |ranking: &Ranking| ranking.ranks[index].iter().map(polynomial).collect();
        let progress = match measures.progress_of(index) {
            Some(Progress { quotients, .. }) => {
                let definitions = defining_nodes(&[], quotients);
                Some(tree(definitions, progress, numbering, take)?)
            }
            None => None,
        };

        Some(format::Piece {
            location: piece.location.0,
            invariant,
            dead: piece.dead,
            terms: terms
                .map(|(ghost, defined)| (term(&defined), polynomial(&ghost.into())))
                .collect(),
            reserve: reserve(Side::Upper).unwrap_or_default(),
            anti_reserve: reserve(Side::Lower).unwrap_or_default(),
            potential: value(Side::Upper),
            anti_potential: value(Side::Lower),
            rank: measures.ranking.as_deref().map(rank),
            steps: steps.collect::<Option<_>>()?,
            progress,
        })
    }

    fn step(&self, index: usize, spell: Spell) -> format::Step {
        let (graph, proofs) = (&self.measures.graph, &self.edges[&index]);
        let (model, action) = (&graph.model, graph.action(&graph.edges[index]));
        let after = |ghost| match model.live[action.target.0].contains(&ghost) {
            true => polynomial(&action.after(&ghost.into())),
            false => format::Polynomial::default(),
        };
        let ghosts = (model.first_ghost..model.width()).map(Var::new);
        let invariant = proofs.invariant.values().chain(&proofs.conjectures);
        let arrival = |piece| format::Arrival {
            piece,
            ghosts: ghosts.map(after).collect(),
            invariant: invariant.map(spell).collect(),
        };
        format::Step {
            to: graph.edges[index].target.map(arrival),
            potential: proofs.potentials[Side::Upper as usize].as_ref().map(spell),
            anti_potential: proofs.potentials[Side::Lower as usize].as_ref().map(spell),
            ensures: proofs.ensures.iter().map(spell).collect(),
            rank: match &proofs.descent[..] {
                [kept @ .., falls, bounded] => Some(format::Descent {
                    kept: kept.iter().map(spell).collect(),
                    falls: spell(falls),
                    bounded: spell(bounded),
                }),
                _ => None,
            },
        }
    }
}

/// Writes `slots` after the `nodes` that define terms and quotients. See [`Prover::finish`] for `numbering`.
fn tree<L>(
    mut nodes: Vec<Node<L>>,
    slots: &[Slot],
    numbering: (usize, &BTreeSet<usize>),
    leaf: impl Fn(&Slot) -> Option<Vec<Node<L>>>,
) -> Option<Vec<Node<L>>> {
    for slot in slots {
        match slot {
            Slot::Split(form) => nodes.push(Node::Split(polynomial(form))),
            Slot::Empty(prover) => nodes.extend(prover.finish(numbering, |_| None)?),
            _ => nodes.extend(leaf(slot)?),
        }
    }
    Some(nodes)
}
