//! Writes a graph with its measures as an annotation.
//!
//! An invariant keeps only the facts that some proof uses. Keeping one calls for its proof on every
//! edge into the piece, which may in turn keep facts of the edges' sources.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;

use super::prover::{Proof, Prover};
use super::trees::{Draft, draft, quotient_nodes};
use crate::algebra::{Affine, Polynomial, Var};
use crate::analysis::embed::{facts, polynomial};
use crate::analysis::potential::{Potential, Side};
use crate::analysis::ranking::Ranking;
use crate::analysis::refinements::conjecture_support;
use crate::analysis::witness::{Enabled, Progress};
use crate::budget::Budget;
use crate::certificate::{self as format, Node};
use crate::deadline::Deadline;
use crate::invariants::{Floor, Graph, defining_facts};

/// What is proved about one graph.
#[derive(Clone)]
pub struct Measures {
    pub system: usize,
    pub graph: Arc<Graph>,
    /// Indexed by [`Side`].
    pub potentials: [Option<Arc<Potential>>; 2],
    pub ranking: Option<Arc<Ranking>>,
    pub progress: Option<Arc<Vec<Option<Progress>>>>,
}

/// The proofs at one edge.
struct EdgeProofs<'a> {
    prover: Box<Prover<'a>>,
    potentials: [Option<Proof>; 2],
    /// For each component of the rank, and then that the last is `>= 0`.
    descent: Vec<Proof>,
    /// By the number of the target's fact.
    invariant: BTreeMap<usize, Proof>,
    conjectures: Vec<Proof>,
}

/// A node of a piece's tree whose proofs may still grow.
enum Slot<'a> {
    Split(&'a Polynomial),
    Empty(Box<Prover<'a>>),
    Edge(usize),
    Take(Box<Prover<'a>>, usize, &'a [Polynomial], Vec<Proof>),
}

struct Writer<'a> {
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
    pub fn write(&self) -> Option<(format::Annotation, Vec<Vec<Affine>>)> {
        let graph = &self.graph;
        let invariants = graph
            .pieces
            .iter()
            .map(|piece| piece.invariant.facts().into_iter().map(integral).collect())
            .collect();
        let mut writer = Writer {
            measures: self,
            invariants,
            kept: vec![BTreeSet::new(); graph.pieces.len()],
            open: Vec::new(),
            edges: BTreeMap::new(),
        };
        let slots = (0..graph.pieces.len())
            .map(|piece| Some((writer.steps(piece)?, writer.progress(piece)?)))
            .collect::<Option<Vec<_>>>()?;
        writer.prove_invariants()?;
        let pieces = slots
            .iter()
            .enumerate()
            .map(|(index, (steps, progress))| writer.piece(index, steps, progress))
            .collect::<Option<_>>()?;
        let invariants = (0..graph.pieces.len())
            .map(|piece| writer.invariant(piece))
            .collect();
        Some((
            format::Annotation {
                system: self.system,
                ghosts: graph.model.width() - graph.model.first_ghost,
                pieces,
            },
            invariants,
        ))
    }
}

/// The same fact with an integer constant too.
fn integral(fact: Affine) -> Affine {
    fact.scaled(&fact.constant().gcd(&1.into()).recip())
}

impl<'a> Writer<'a> {
    fn keep(&mut self, piece: usize, used: Vec<usize>) {
        let own = used
            .into_iter()
            .filter(|&fact| fact < self.invariants[piece].len());
        self.open.extend(
            own.filter(|&fact| self.kept[piece].insert(fact))
                .map(|fact| (piece, fact)),
        );
    }

    fn invariant(&self, piece: usize) -> Vec<Affine> {
        self.kept[piece]
            .iter()
            .map(|&fact| self.invariants[piece][fact].clone())
            .collect()
    }

    fn steps(&mut self, piece: usize) -> Option<Vec<Vec<Slot<'a>>>> {
        let graph: &'a Graph = &self.measures.graph;
        let rules = &graph.model.outgoing[graph.pieces[piece].location.0];
        let tree = |(tree, &rule): (_, &usize)| {
            let nodes = draft(
                tree,
                &self.invariants[piece],
                [
                    &graph.pieces[piece].conjectures[..],
                    &graph.model.rules[rule].facts(),
                ]
                .concat(),
                |&edge: &usize| &graph.edges[edge].context.lemmas,
            )?;
            let slot = |node| match node {
                Draft::Split(form) => Some(Slot::Split(form)),
                Draft::End(None, prover) => {
                    self.keep(piece, Prover::used(&prover).collect());
                    Some(Slot::Empty(prover))
                }
                Draft::End(Some(&edge), prover) => {
                    self.prove_measures(edge, prover).map(|()| Slot::Edge(edge))
                }
            };
            nodes.into_iter().map(slot).collect()
        };
        graph.pieces[piece]
            .steps
            .iter()
            .zip(rules)
            .map(tree)
            .collect()
    }

    fn progress(&mut self, piece: usize) -> Option<Vec<Slot<'a>>> {
        let Some(progress) = self.measures.progress_of(piece) else {
            return Some(Vec::new());
        };
        let defining = defining_facts(&progress.quotients);
        let nodes = draft(
            &progress.tree,
            &self.invariants[piece],
            self.measures.graph.pieces[piece]
                .conjectures
                .iter()
                .cloned()
                .chain(defining)
                .collect(),
            |leaf| &leaf.0.lemmas,
        )?;
        let slot = |node| match node {
            Draft::Split(form) => Some(Slot::Split(form)),
            Draft::End(leaf, mut prover) => {
                let enabled = leaf.map(|(_, enabled): &(_, Enabled)| enabled);
                let guard = enabled
                    .iter()
                    .flat_map(|enabled| &enabled.guard)
                    .map(|fact| prover.linear(fact))
                    .collect::<Option<_>>()?;
                self.keep(piece, prover.used().collect());
                Some(match enabled {
                    Some(enabled) => Slot::Take(prover, enabled.rule, &enabled.choices, guard),
                    None => Slot::Empty(prover),
                })
            }
        };
        nodes.into_iter().map(slot).collect()
    }

    fn prove_measures(&mut self, index: usize, mut prover: Box<Prover<'a>>) -> Option<()> {
        let graph = &self.measures.graph;
        let (edge, region) = (&graph.edges[index], &graph.edges[index].context.region);
        let (mut potentials, mut descent) = ([None, None], Vec::new());
        for potential in self
            .measures
            .potentials
            .iter()
            .flatten()
            .filter(|_| graph.is_live(edge))
        {
            potentials[potential.side as usize] = Some(prover.polynomial(
                &potential.slack(edge),
                &potential.supports[index],
                region,
            )?);
        }
        if let Some((ranking, target)) = self.measures.ranking.as_ref().zip(edge.target) {
            let (supports, before) = (&ranking.descents[index], &ranking.ranks[edge.source]);
            let last = supports.components.len().checked_sub(1)?;
            for (level, support) in supports.components.iter().enumerate() {
                let fall = &before[level] - &graph.rule(edge).after(&ranking.ranks[target][level]);
                descent.push(prover.polynomial(
                    &fall.plus(-i64::from(level == last)),
                    support,
                    region,
                )?);
            }
            descent.push(prover.polynomial(&before[last], &supports.bounded, region)?);
        }
        let conjectures = graph.conjectures_after(edge).into_iter().map(|goal| {
            let support = conjecture_support(edge, &goal, Budget::new(Deadline::NEVER))?;
            prover.polynomial(&goal, &support, region)
        });
        let conjectures = conjectures.collect::<Option<_>>()?;
        self.keep(edge.source, prover.used().collect());
        self.edges.insert(
            index,
            EdgeProofs {
                prover,
                potentials,
                descent,
                invariant: BTreeMap::new(),
                conjectures,
            },
        );
        Some(())
    }

    fn prove_invariants(&mut self) -> Option<()> {
        let graph = &self.measures.graph;
        let entering = (0..graph.edges.len()).into_group_map_by(|&edge| graph.edges[edge].target);
        while let Some((piece, fact)) = self.open.pop() {
            let goal = Polynomial::from(&self.invariants[piece][fact]);
            for &index in entering.get(&Some(piece)).into_iter().flatten() {
                let (edge, proofs) = (&graph.edges[index], self.edges.get_mut(&index)?);
                let proof = proofs.prover.linear(&graph.rule(edge).after(&goal))?;
                proofs.invariant.insert(fact, proof);
                let used = proofs.prover.used().collect();
                self.keep(edge.source, used);
            }
        }
        Some(())
    }

    fn piece(&self, index: usize, steps: &[Vec<Slot>], progress: &[Slot]) -> Option<format::Piece> {
        let Measures {
            graph,
            potentials,
            ranking,
            ..
        } = self.measures;
        let (piece, numbering) = (
            &graph.pieces[index],
            (self.invariants[index].len(), &self.kept[index]),
        );
        let value = |side: Side| {
            potentials[side as usize]
                .as_ref()
                .filter(|_| !piece.dead)
                .map(|potential| polynomial(&potential.values[index]))
        };
        let steps = steps
            .iter()
            .zip(&graph.model.outgoing[piece.location.0])
            .map(|(slots, &rule)| {
                tree(
                    &graph.model.rules[rule].quotients,
                    slots,
                    numbering,
                    |slot| match slot {
                        Slot::Edge(edge) => self.edges[edge]
                            .prover
                            .finish(numbering, |write| Some(self.step(*edge, write))),
                        _ => None,
                    },
                )
            });
        let take = |slot: &Slot| match slot {
            Slot::Take(prover, rule, choices, guard) => prover.finish(numbering, |write| {
                Some(format::Take {
                    transition: *rule,
                    choices: choices.iter().map(polynomial).collect(),
                    guard: guard.iter().map(write).collect(),
                })
            }),
            _ => None,
        };
        Some(format::Piece {
            location: piece.location.0,
            invariant: facts(&self.invariant(index))
                .into_iter()
                .chain(piece.conjectures.iter().map(polynomial))
                .collect(),
            dead: piece.dead,
            potential: value(Side::Upper),
            anti_potential: value(Side::Lower),
            rank: ranking
                .as_ref()
                .map(|ranking| ranking.ranks[index].iter().map(polynomial).collect()),
            steps: steps.collect::<Option<_>>()?,
            progress: match self.measures.progress_of(index) {
                Some(own) => Some(tree(&own.quotients, progress, numbering, take)?),
                None => None,
            },
        })
    }

    fn step(&self, index: usize, write: &dyn Fn(&Proof) -> format::Combination) -> format::Step {
        let (graph, proofs) = (&self.measures.graph, &self.edges[&index]);
        let edge = &graph.edges[index];
        let ghosts = (graph.model.first_ghost..graph.model.width())
            .map(|ghost| graph.rule(edge).update(Var::new(ghost)));
        let ghosts = ghosts.map(|value| value.map(polynomial).unwrap_or_default());
        let arrival = |piece| format::Arrival {
            piece,
            ghosts: ghosts.collect(),
            invariant: proofs
                .invariant
                .values()
                .chain(&proofs.conjectures)
                .map(write)
                .collect(),
        };
        format::Step {
            to: edge.target.map(arrival),
            potential: proofs.potentials[Side::Upper as usize].as_ref().map(write),
            anti_potential: proofs.potentials[Side::Lower as usize].as_ref().map(write),
            rank: match &proofs.descent[..] {
                [kept @ .., falls, bounded] => Some(format::Descent {
                    kept: kept.iter().map(write).collect(),
                    falls: write(falls),
                    bounded: write(bounded),
                }),
                _ => None,
            },
        }
    }
}

fn tree<L>(
    quotients: &[(Var, Floor)],
    slots: &[Slot],
    numbering: (usize, &BTreeSet<usize>),
    leaf: impl Fn(&Slot) -> Option<Vec<Node<L>>>,
) -> Option<Vec<Node<L>>> {
    let mut nodes = quotient_nodes(quotients);
    for slot in slots {
        match slot {
            Slot::Split(form) => nodes.push(Node::Split(polynomial(form))),
            Slot::Empty(prover) => nodes.extend(prover.finish(numbering, |_| None)?),
            _ => nodes.extend(leaf(slot)?),
        }
    }
    Some(nodes)
}
