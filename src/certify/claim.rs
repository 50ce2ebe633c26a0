//! Writes the claim, and the proof of each part that is about the inputs.

use itertools::{Itertools, iproduct};

use super::annotation::Measures;
use super::findings::{Findings, JointFindings};
use super::layout::Layout;
use super::prover::{Proof, Prover, Spell};
use super::trees::{ALL_FACTS, defining_nodes, write_tree};
use super::{defined, runs};
use crate::algebra::{Affine, Polynomial, Rational};
use crate::certificate::{self as format, Certificate, Node, Setting};
use crate::invariants::{Tree, defining_facts};
use crate::runtime::threads::{self, Stack};
use crate::synthesis::{Bounded, Cell, CellBound, Estimate, Frame, Piecewise, Side, Termination};
use crate::system::Problem;
use crate::system::embed::{embed, facts, number, polynomial, term};

/// The certificate, which is yet to be checked. `None` if some step cannot be proved again.
pub fn write(problem: &Problem, setting: &Setting, findings: &Findings) -> Option<Certificate> {
    let layout = Layout::of(findings);
    let annotate = |measures: &Measures| measures.write(problem);
    let annotations = threads::map(&layout.0, 2, Stack::Usual, annotate);
    let (annotations, invariants) = annotations.into_iter().collect::<Option<_>>()?;
    let writer = Writer {
        problem,
        layout,
        invariants,
    };

    let (mut claim, mut proof) = (format::Claim::default(), format::Proof::default());
    proof.annotations = annotations;
    claim.terms = findings.all_terms().iter().map(term).collect();
    writer.bounds(findings, &mut claim, &mut proof)?;
    writer.runs(findings, &mut claim, &mut proof)?;
    defined::extend_to_copies(problem, &mut proof);

    let mut certificate = Certificate {
        format: format::FIRST_FORMAT,
        claim,
        setting: setting.clone(),
        problem: embed(problem),
        proof,
    };
    if let Some(joint) = &findings.joint {
        add_joint(&mut certificate, joint);
    }
    if let Some(witness) = &findings.witness {
        certificate.claim.tight = certificate.claim.threshold == Some(number(&witness.measure()));
    }
    Some(certificate)
}

/// Adds the shared model, and claims by the `joint` proof each bound that is not claimed yet.
fn add_joint(certificate: &mut Certificate, joint: &JointFindings) {
    /// A bound that is already claimed keeps its proof, so the joint proof drops its part.
    fn fill<C: Clone, P>(claim: &mut Option<C>, joint: &Option<C>, proof: &mut Option<P>) {
        match claim {
            Some(_) => *proof = None,
            None => claim.clone_from(joint),
        }
    }

    let Certificate { claim, setting, .. } = certificate;
    let mut proof = joint.proof.clone();
    fill(
        &mut claim.threshold,
        &joint.claim.threshold,
        &mut proof.threshold,
    );
    fill(&mut claim.limit, &joint.claim.limit, &mut proof.limit);
    if claim.upper.is_none() && claim.terms.len() < joint.claim.terms.len() {
        claim.terms.clone_from(&joint.claim.terms);
    }
    fill(&mut claim.upper, &joint.claim.upper, &mut proof.upper);
    claim.relative_termination = joint.claim.relative_termination;

    setting.assume_too(&joint.assumptions);
    setting.sharing = Some(joint.sharing);
    certificate.format = format::FORMAT;
    certificate.problem.shared = Some(joint.model.clone());
    certificate.proof.summaries.clone_from(&joint.summaries);
    certificate.proof.joint = Some(proof.into());
}

struct Writer<'a> {
    problem: &'a Problem,
    layout: Layout,
    /// For each annotation and piece.
    invariants: Vec<Vec<Vec<Affine>>>,
}

impl Writer<'_> {
    fn bounds(
        &self,
        findings: &Findings,
        claim: &mut format::Claim,
        proof: &mut format::Proof,
    ) -> Option<()> {
        if let Some(threshold) = &findings.threshold {
            claim.threshold = Some(number(&threshold.value));
            proof.threshold = Some(self.bounded(threshold, &[])?);
        }
        if let Some(limit) = &findings.limit {
            claim.limit = Some(polynomial(&limit.bound()));
            proof.limit = Some(self.bounded(limit, &[])?);
        }
        if let Some(upper) = &findings.upper {
            (claim.upper, proof.upper) = Some(self.piecewise(upper, Side::Upper)?).unzip();
        }
        if let Some(lower) = &findings.lower {
            (claim.lower, proof.lower) = Some(self.piecewise(lower, Side::Lower)?).unzip();
        }
        if let (Some(upper), Some(lower)) = (&findings.upper, &findings.lower) {
            for ((above, below), gap) in
                iproduct!(&upper.cases, &lower.cases).zip(&findings.precision)
            {
                claim.precision = Some(number(&gap.value));
                let when = [&above.when[..], &below.when].concat();
                proof.precision.push(self.bounded(gap, &when)?);
            }
        }
        Some(())
    }

    /// The parts that are about single runs, and termination.
    fn runs(
        &self,
        findings: &Findings,
        claim: &mut format::Claim,
        proof: &mut format::Proof,
    ) -> Option<()> {
        if let Some(witness) = &findings.witness {
            let (stated, runs) = runs::write_witness(&self.layout, witness)?;
            (claim.witness, proof.runs) = (Some(stated), runs);
            claim.refuted = findings.refuted.as_ref().map(polynomial);
        }
        for termination in findings.termination.iter().flat_map(|all| all.iter()) {
            claim.terminates.push(termination.is_some());
            proof.terminates.push(match termination {
                Some(termination) => Some(self.termination(termination)?),
                None => None,
            });
        }
        if let Some(endless) = &findings.endless {
            (claim.endless, proof.endless) =
                Some(runs::write_endless(&self.layout, endless)?).unzip();
        }
        Some(())
    }

    /// Writes a tree for each region, which starts from the region's facts and then `when`.
    fn regions<T, L>(
        &self,
        trees: &[Tree<T>],
        when: &[Affine],
        leaf: impl Fn(&T, Vec<Polynomial>) -> Option<Vec<Node<L>>>,
    ) -> Option<format::Cover<L>> {
        let write = |(tree, region): (_, &Vec<Affine>)| {
            let facts = region.iter().chain(when).map(Polynomial::from);
            write_tree(tree, facts.collect(), &leaf)
        };
        let regions = trees.iter().zip(&self.problem.admitted);
        regions.map(write).collect()
    }

    /// Proves that the initial state of the frame's graph `index` lies in a piece. The entry can be
    /// written once the prover has numbered its facts.
    fn entry(
        &self,
        prover: &mut Prover,
        (frame, index): (&Frame, usize),
        (annotation, piece): (usize, usize),
    ) -> Option<impl FnOnce(Spell) -> format::Entry + use<>> {
        let prove = |fact: &Affine| prover.linear(&frame.initial(index, &fact.into()));
        let invariant = self.invariants[annotation][piece].iter();
        let proofs: Vec<Proof> = invariant.map(prove).collect::<Option<_>>()?;
        let ghosts = frame.ghosts[index].iter().map(polynomial).collect();
        Some(move |spell: Spell| {
            let invariant = proofs.iter().map(spell).collect();
            let at = format::Arrival {
                piece,
                ghosts,
                invariant,
            };
            format::Entry { annotation, at }
        })
    }

    fn bounded(
        &self,
        bounded: &Bounded,
        when: &[Affine],
    ) -> Option<format::Cover<format::Inequality>> {
        self.regions(&bounded.cover, when, |estimate, mut facts| {
            let mut nodes = defining_nodes(&estimate.frame.terms, &estimate.frame.quotients);
            facts.extend(defining_facts(&estimate.frame.quotients));
            let leaf = |cell: &_, facts: Vec<_>| self.inequality(bounded, estimate, cell, &facts);
            nodes.extend(write_tree(&estimate.tree, facts, &leaf)?);
            Some(nodes)
        })
    }

    fn inequality(
        &self,
        bounded: &Bounded,
        estimate: &Estimate,
        bound: &CellBound,
        facts: &[Polynomial],
    ) -> Option<Vec<Node<format::Inequality>>> {
        let (potentials, frame, cell) = (&estimate.potentials, &estimate.frame, &bound.cell);
        let (mut prover, mut entries) = (Prover::new(&[], facts, &cell.context.lemmas), Vec::new());
        for (index, potential) in potentials.iter().enumerate() {
            let place = (self.layout.holding(potential)?, cell.pieces[index]);
            entries.push(self.entry(&mut prover, (frame, index), place)?);
        }

        let (mut slack, mut proof) = (Rational::ZERO, Proof::default());
        if let Some(top) = &bound.value {
            slack = slack.max(top - &bounded.value);
            let room = bounded.bound().plus(slack.clone());
            let goal = &room - &frame.difference(potentials, &cell.pieces);
            proof = prover.polynomial(&goal, &bound.support, &cell.context.region)?;
        }
        prover.finish(ALL_FACTS, |spell| {
            Some(format::Inequality {
                entries: entries.into_iter().map(|entry| entry(spell)).collect(),
                slack: number(&slack),
                proof: spell(&proof),
            })
        })
    }

    fn piecewise(
        &self,
        piecewise: &Piecewise,
        side: Side,
    ) -> Option<(Vec<format::Case>, format::Piecewise)> {
        let cover = self.regions(&piecewise.cover, &[], |&(ref context, case), facts| {
            let mut prover = Prover::new(&[], &facts, &context.lemmas);
            let conditions = piecewise.cases[case].when.iter();
            let proofs = conditions.map(|fact| prover.linear(&fact.into()));
            let proofs: Vec<_> = proofs.collect::<Option<_>>()?;
            prover.finish(ALL_FACTS, |spell| {
                let when = proofs.iter().map(spell).collect();
                Some(format::InCase { case, when })
            })
        })?;

        let (mut claimed, mut cases) = (Vec::new(), Vec::new());
        for (case, proof) in piecewise.cases.iter().zip_eq(&piecewise.proofs) {
            cases.push(self.bounded(proof, &case.when)?);
            claimed.push(format::Case {
                when: facts(&case.when),
                value: polynomial(&case.value.scaled(&side.sign())),
            });
        }
        Some((claimed, format::Piecewise { cover, cases }))
    }

    fn termination(&self, termination: &Termination) -> Option<format::Cover<format::Entry>> {
        let Frame {
            terms, quotients, ..
        } = &termination.frame;
        let leaf = |cell: &Cell, facts: Vec<_>| {
            let mut prover = Prover::new(&[], &facts, &cell.context.lemmas);
            let place = (self.layout.ranked_by(&termination.ranking)?, cell.pieces[0]);
            let entry = self.entry(&mut prover, (&termination.frame, 0), place)?;
            prover.finish(ALL_FACTS, |spell| Some(entry(spell)))
        };
        let write = |(cells, region): (_, &Vec<Affine>)| {
            let mut facts = region.iter().map(Polynomial::from).collect_vec();
            facts.extend(defining_facts(quotients));
            let mut nodes = defining_nodes(terms, quotients);
            nodes.extend(write_tree(cells, facts, &leaf)?);
            Some(nodes)
        };
        let regions = termination.cells.iter().zip(&self.problem.admitted);
        regions.map(write).collect()
    }
}
