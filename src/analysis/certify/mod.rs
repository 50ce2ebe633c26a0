//! Turns what the search found into a certificate.

mod annotation;
mod prover;
mod trees;

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::embed::{embed, facts, number, polynomial};
use super::findings::Findings;
use super::inputs::{Bounded, Estimate, Frame, Piecewise};
use super::potential::{Potential, Side};
use super::ranking::Ranking;
use super::termination::Termination;
use super::witness::{Evidence, Move, Progress, Witness};
use crate::algebra::{Affine, Polynomial, Rational};
use crate::budget;
use crate::certificate::{self as format, Certificate, Node, Setting};
use crate::invariants::{Graph, Tree};
use crate::system::Problem;
use annotation::Measures;
use prover::{Proof, Prover};
use trees::{ALL_FACTS, quotient_nodes, write};

/// The certificate, which is yet to be checked. `None` if some step cannot be proved again.
pub fn certify(problem: &Problem, setting: &Setting, findings: &Findings) -> Option<Certificate> {
    let mut writer = Writer {
        problem,
        measures: Vec::new(),
        invariants: Vec::new(),
    };
    writer.gather(findings);
    let halves = writer
        .measures
        .chunks(writer.measures.len().div_ceil(2).max(1))
        .collect_vec();
    let written = budget::each(&halves, |half| {
        half.iter().map(Measures::write).collect_vec()
    });
    let (annotations, invariants) = written
        .into_iter()
        .flatten()
        .collect::<Option<Vec<_>>>()?
        .into_iter()
        .unzip();
    writer.invariants = invariants;

    let (mut claim, mut proof) = (
        format::Claim::default(),
        format::Proof {
            annotations,
            ..Default::default()
        },
    );
    if let Some(threshold) = &findings.threshold {
        claim.threshold = Some(number(&threshold.value));
        proof.threshold = Some(writer.bounded(threshold, &[])?);
    }
    if let Some(limit) = &findings.limit {
        claim.limit = Some(polynomial(&limit.bound()));
        proof.limit = Some(writer.bounded(limit, &[])?);
    }
    if let Some(upper) = &findings.upper {
        (claim.upper, proof.upper) = Some(writer.piecewise(upper, Side::Upper)?).unzip();
    }
    if let Some(lower) = &findings.lower {
        (claim.lower, proof.lower) = Some(writer.piecewise(lower, Side::Lower)?).unzip();
    }
    if let (Some(upper), Some(lower), Some(first)) =
        (&findings.upper, &findings.lower, findings.precision.first())
    {
        claim.precision = Some(number(&first.value));
        for ((above, below), gap) in iproduct!(&upper.cases, &lower.cases).zip(&findings.precision)
        {
            proof
                .precision
                .push(writer.bounded(gap, &[&above.when[..], &below.when].concat())?);
        }
    }
    if let Some(witness) = &findings.witness {
        (claim.witness, proof.runs) = writer
            .witness(witness)
            .map(|(claim, runs)| (Some(claim), runs))?;
        claim.tight = findings
            .threshold
            .as_ref()
            .is_some_and(|threshold| witness.excess(&Polynomial::zero()) == threshold.value);
        claim.refuted = findings.refuted.as_ref().map(polynomial);
    }
    for termination in &findings.termination {
        claim.terminates.push(termination.is_some());
        proof.terminates.push(match termination {
            Some(termination) => Some(writer.termination(termination)?),
            None => None,
        });
    }
    Some(Certificate {
        format: format::FORMAT,
        claim,
        setting: setting.clone(),
        problem: embed(problem),
        proof,
    })
}

struct Writer<'a> {
    problem: &'a Problem,
    measures: Vec<Measures>,
    /// For each annotation and piece.
    invariants: Vec<Vec<Vec<Affine>>>,
}

fn same<T>(slot: &Option<Arc<T>>, value: &Arc<T>) -> bool {
    slot.as_ref().is_some_and(|held| Arc::ptr_eq(held, value))
}

impl Writer<'_> {
    /// Decides which annotation holds each measure. Those on one graph share where they can.
    fn gather(&mut self, findings: &Findings) {
        for (system, run) in findings
            .witness
            .iter()
            .flat_map(|witness| witness.runs.iter().enumerate())
        {
            if let Evidence::Potential(existence) = run {
                let measures = self.annotation(system, &existence.potential.graph, |_| false);
                measures.potentials[existence.potential.side as usize] =
                    Some(existence.potential.clone());
                (measures.ranking, measures.progress) = (
                    Some(existence.ranking.clone()),
                    Some(existence.progress.clone()),
                );
            }
        }
        let cases = findings
            .upper
            .iter()
            .chain(&findings.lower)
            .flat_map(|piecewise| &piecewise.proofs);
        let covers = cases
            .chain(&findings.threshold)
            .chain(&findings.limit)
            .map(|bounded| &bounded.cover);
        for (system, potential) in covers
            .flatten()
            .flat_map(Tree::leaves)
            .flat_map(|estimate| estimate.potentials.iter().enumerate())
        {
            if self.holding(potential).is_none() {
                let side = potential.side as usize;
                self.annotation(system, &potential.graph, |measures| {
                    measures.potentials[side].is_none()
                })
                .potentials[side] = Some(potential.clone());
            }
        }
        for (system, termination) in findings.termination.iter().enumerate() {
            if let Some(Termination { ranking, .. }) = termination {
                self.annotation(system, &ranking.graph, |measures| {
                    measures.ranking.is_none()
                })
                .ranking = Some(ranking.clone());
            }
        }
    }

    fn annotation(
        &mut self,
        system: usize,
        graph: &Arc<Graph>,
        has_room: impl Fn(&Measures) -> bool,
    ) -> &mut Measures {
        let shared = self
            .measures
            .iter()
            .position(|measures| Arc::ptr_eq(&measures.graph, graph) && has_room(measures));
        let index = shared.unwrap_or_else(|| {
            self.measures.push(Measures {
                system,
                graph: graph.clone(),
                potentials: [None, None],
                ranking: None,
                progress: None,
            });
            self.measures.len() - 1
        });
        &mut self.measures[index]
    }

    fn holding(&self, potential: &Arc<Potential>) -> Option<usize> {
        self.measures
            .iter()
            .position(|measures| same(&measures.potentials[potential.side as usize], potential))
    }

    fn ranked_by(&self, ranking: &Arc<Ranking>) -> Option<usize> {
        self.measures
            .iter()
            .position(|measures| same(&measures.ranking, ranking))
    }

    fn progressing_by(&self, progress: &Arc<Vec<Progress>>) -> Option<usize> {
        self.measures
            .iter()
            .position(|measures| same(&measures.progress, progress))
    }

    /// Writes a tree for each region, which starts from the region's facts and then `when`.
    fn regions<T, L>(
        &self,
        trees: &[Tree<T>],
        when: &[Affine],
        mut leaf: impl FnMut(&T, &mut Vec<Polynomial>) -> Option<Vec<Node<L>>>,
    ) -> Option<format::Cover<L>> {
        let facts =
            |region: &Vec<Affine>| region.iter().chain(when).map(Polynomial::from).collect();
        trees
            .iter()
            .zip(&self.problem.admitted)
            .map(|(tree, region)| write(tree, &mut facts(region), &mut leaf))
            .collect()
    }

    /// Proves that the initial state of the frame's graph `index` lies in a piece.
    fn entry(
        &self,
        prover: &mut Prover,
        frame: &Frame,
        index: usize,
        (annotation, piece): (usize, usize),
    ) -> Option<PendingEntry> {
        let invariant = self.invariants[annotation][piece]
            .iter()
            .map(|fact| prover.linear(&frame.initial(index, &fact.into())));
        Some(PendingEntry {
            annotation,
            piece,
            ghosts: frame.ghosts[index].iter().map(polynomial).collect(),
            invariant: invariant.collect::<Option<_>>()?,
        })
    }

    fn bounded(
        &self,
        Bounded {
            offset,
            value,
            cover,
        }: &Bounded,
        when: &[Affine],
    ) -> Option<format::Cover<format::Inequality>> {
        self.regions(
            cover,
            when,
            |Estimate {
                 potentials,
                 frame,
                 tree,
             },
             facts| {
                let mut nodes = quotient_nodes(&frame.quotients);
                facts.extend(
                    frame
                        .quotients
                        .iter()
                        .flat_map(|(var, floor)| floor.facts(*var))
                        .map(|fact| Polynomial::from(&fact)),
                );
                nodes.extend(write(tree, facts, &mut |peak, facts| {
                    let mut prover = Prover::new(&[], facts, &peak.cell.context.lemmas);
                    let entry = |(index, potential)| {
                        self.entry(
                            &mut prover,
                            frame,
                            index,
                            (self.holding(potential)?, peak.cell.pieces[index]),
                        )
                    };
                    let entries = potentials
                        .iter()
                        .enumerate()
                        .map(entry)
                        .collect::<Option<Vec<_>>>()?;
                    let slack = peak
                        .value
                        .as_ref()
                        .map_or(Rational::ZERO, |top| (top - value).max(Rational::ZERO));
                    let goal = &offset.plus(value + &slack)
                        - &frame.difference(potentials, &peak.cell.pieces);
                    let proof = match peak.value {
                        Some(_) => {
                            prover.polynomial(&goal, &peak.support, &peak.cell.context.region)?
                        }
                        None => Proof::default(),
                    };
                    prover.finish(ALL_FACTS, |write| {
                        Some(format::Inequality {
                            entries: entries
                                .into_iter()
                                .map(|entry| entry.write(write))
                                .collect(),
                            slack: number(&slack),
                            proof: write(&proof),
                        })
                    })
                })?);
                Some(nodes)
            },
        )
    }

    fn piecewise(
        &self,
        piecewise: &Piecewise,
        side: Side,
    ) -> Option<(Vec<format::Case>, format::Piecewise)> {
        let cover = self.regions(&piecewise.cover, &[], |(context, case), facts| {
            let mut prover = Prover::new(&[], facts, &context.lemmas);
            let when = piecewise.cases[*case]
                .when
                .iter()
                .map(|fact| prover.linear(&fact.into()))
                .collect::<Option<Vec<_>>>()?;
            prover.finish(ALL_FACTS, |write| {
                Some(format::InCase {
                    case: *case,
                    when: when.iter().map(write).collect(),
                })
            })
        })?;
        let proofs = piecewise
            .cases
            .iter()
            .zip(&piecewise.proofs)
            .map(|(case, proof)| self.bounded(proof, &case.when));
        let cases = piecewise.cases.iter().map(|case| format::Case {
            when: facts(&case.when),
            value: polynomial(&case.value.scaled(&side.sign())),
        });
        Some((
            cases.collect(),
            format::Piecewise {
                cover,
                cases: proofs.collect::<Option<_>>()?,
            },
        ))
    }

    fn termination(
        &self,
        Termination {
            ranking,
            frame,
            cells,
        }: &Termination,
    ) -> Option<format::Cover<format::Entry>> {
        self.regions(cells, &[], |cell, facts| {
            let mut prover = Prover::new(&[], facts, &cell.context.lemmas);
            let entry = self.entry(
                &mut prover,
                frame,
                0,
                (self.ranked_by(ranking)?, cell.pieces[0]),
            )?;
            prover.finish(ALL_FACTS, |write| Some(entry.write(write)))
        })
    }

    fn witness(&self, witness: &Witness) -> Option<(format::Witness, Vec<format::Run>)> {
        let runs = witness.runs.iter().map(|run| match run {
            Evidence::Replay(moves) => Some(format::Run::Replay(write_moves(moves))),
            Evidence::Potential(existence) => Some(format::Run::Potential {
                annotation: self.progressing_by(&existence.progress)?,
                piece: existence.piece,
                ghosts: existence.point[existence.potential.graph.model.first_ghost..]
                    .iter()
                    .map(number)
                    .collect(),
            }),
        });
        let claim = format::Witness {
            input: witness.input.iter().map(number).collect(),
            costs: witness.costs.iter().map(number).collect(),
            replayed: witness
                .runs
                .iter()
                .all(|run| matches!(run, Evidence::Replay(_))),
        };
        Some((claim, runs.collect::<Option<_>>()?))
    }
}

/// An entry whose facts are not numbered yet.
struct PendingEntry {
    annotation: usize,
    piece: usize,
    ghosts: Vec<format::Polynomial>,
    invariant: Vec<Proof>,
}

impl PendingEntry {
    fn write(self, write: &dyn Fn(&Proof) -> format::Combination) -> format::Entry {
        let at = format::Arrival {
            piece: self.piece,
            ghosts: self.ghosts,
            invariant: self.invariant.iter().map(write).collect(),
        };
        format::Entry {
            annotation: self.annotation,
            at,
        }
    }
}

fn write_moves(moves: &[Move]) -> Vec<format::Move> {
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
            state: repeat
                .state
                .iter()
                .map(|(var, value)| (var.index(), polynomial(value)))
                .collect(),
            cost: polynomial(&repeat.cost),
            body: write_moves(&repeat.body),
        },
    });
    written.collect()
}
