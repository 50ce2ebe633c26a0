//! Turns what the search found into a certificate.

mod annotation;
mod defined;
mod layout;
mod prover;
mod runs;
mod trees;

use itertools::{Itertools, iproduct};

use super::embed::{embed, facts, number, polynomial};
use super::findings::Findings;
use super::inputs::{Bounded, Estimate, Frame, Piecewise};
use super::potential::Side;
use super::termination::Termination;
use crate::algebra::{Affine, Polynomial, Rational};
use crate::budget;
use crate::certificate::{self as format, Certificate, Node, Setting};
use crate::invariants::{Tree, defining_facts};
use crate::system::Problem;
use annotation::Measures;
use layout::Layout;
use prover::{Proof, Prover};
use trees::{ALL_FACTS, quotient_nodes, write};

/// The certificate, which is yet to be checked. `None` if some step cannot be proved again.
pub fn certify(problem: &Problem, setting: &Setting, findings: &Findings) -> Option<Certificate> {
    let mut writer = Writer {
        problem,
        layout: Layout::default(),
        invariants: Vec::new(),
    };
    writer.layout.gather(findings);
    let halves = writer
        .layout
        .0
        .chunks(writer.layout.0.len().div_ceil(2).max(1))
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
        (claim.witness, proof.runs) = runs::write_witness(&writer.layout, witness)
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
    if let Some(endless) = &findings.endless {
        (claim.endless, proof.endless) =
            Some(runs::write_endless(&writer.layout, endless)?).unzip();
    }
    defined::extend_to_copies(problem, &mut proof);
    Some(Certificate {
        format: format::FIRST_FORMAT,
        claim,
        setting: setting.clone(),
        problem: embed(problem),
        proof,
    })
}

struct Writer<'a> {
    problem: &'a Problem,
    layout: Layout,
    /// For each annotation and piece.
    invariants: Vec<Vec<Vec<Affine>>>,
}

impl Writer<'_> {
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
                facts.extend(defining_facts(&frame.quotients));
                nodes.extend(write(tree, facts, &mut |peak, facts| {
                    let mut prover = Prover::new(&[], facts, &peak.cell.context.lemmas);
                    let entry = |(index, potential)| {
                        self.entry(
                            &mut prover,
                            frame,
                            index,
                            (self.layout.holding(potential)?, peak.cell.pieces[index]),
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
                (self.layout.ranked_by(ranking)?, cell.pieces[0]),
            )?;
            prover.finish(ALL_FACTS, |write| Some(entry.write(write)))
        })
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
