//! The rules for claims about all admitted inputs: bounds, precision and termination.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use super::annotation::{Annotation, Piece};
use super::blame::{Blame, Locate, at_most, exactly, get, located, present, require};
use super::error::{Error, Fault, Part, Rule};
use super::polynomial::{Case, Polynomial, ZERO, or_zero};
use super::problem::START;
use super::rational;
use super::term::Term;
use super::tree::{Facts, tree};
use super::{Checker, Side};
use crate::certificate::{self, Claim, Cover, Entry, Inequality, Joint, Number, Piecewise, Proof};

/// A piece at the start, with the values of its ghosts.
pub(super) struct Start<'a> {
    pub annotation: &'a Annotation<'a>,
    pub piece: &'a Piece<'a>,
    pub ghosts: Vec<Polynomial>,
}

impl Start<'_> {
    /// The initial value of a variable of the piece; `None` for an input.
    pub fn value(&self, inputs: usize, variable: usize) -> Option<&Polynomial> {
        match variable.checked_sub(self.annotation.first_ghost()) {
            Some(ghost) => Some(or_zero(&self.ghosts, ghost)),
            None => (variable >= inputs).then_some(&ZERO),
        }
    }
}

impl Checker<'_> {
    /// The bounds of the claim. An upper one is about the `difference` system if its proof has that part.
    pub(super) fn bounds(
        &self,
        claim: &Claim,
        proof: &Proof,
        difference: Option<(&Checker, &Joint)>,
    ) -> Result<(), Error> {
        if let Some(threshold) = &claim.threshold {
            let value = rational::read_integer(threshold).map(Polynomial::constant);
            let (checker, proof) =
                self.part(&proof.threshold, difference, |joint| &joint.threshold);
            checker.limit(value, proof).within(Part::Threshold)?;
        }
        if let Some(limit) = &claim.limit {
            let (checker, proof) = self.part(&proof.limit, difference, |joint| &joint.limit);
            checker
                .limit(self.over_inputs(limit), proof)
                .within(Part::Limit)?;
        }
        let (checker, upper_proof) = self.part(&proof.upper, difference, |joint| &joint.upper);
        let upper = claim.upper.as_ref();
        let upper = upper.map(|cases| checker.piecewise(Side::Upper, cases, upper_proof));
        let upper = upper.transpose().within(Part::Upper)?;
        let lower = claim.lower.as_ref();
        let lower = lower.map(|cases| self.piecewise(Side::Lower, cases, &proof.lower));
        let lower = lower.transpose().within(Part::Lower)?;
        match &claim.precision {
            Some(precision) => self.precision(precision, &upper, &lower, &proof.precision),
            None => Ok(()),
        }
        .within(Part::Precision)
    }

    /// The joint proof's part if it has one, or else the `separate` one; and the systems that it is about.
    fn part<'a, T>(
        &'a self,
        separate: &'a Option<T>,
        difference: Option<(&'a Checker, &'a Joint)>,
        part: fn(&Joint) -> &Option<T>,
    ) -> (&'a Checker<'a>, &'a Option<T>) {
        match difference {
            Some((checker, joint)) if part(joint).is_some() => (checker, part(joint)),
            _ => (self, separate),
        }
    }

    /// `value` with each of the claim's terms that it names replaced by what is `looked_up`.
    pub(super) fn without_terms(
        &self,
        value: &Polynomial,
        looked_up: impl Fn(&Term) -> Result<Polynomial, Fault>,
    ) -> Result<Polynomial, Fault> {
        let mut values = BTreeMap::new();
        for variable in value
            .variables()
            .filter(|&variable| variable >= self.problem.inputs)
        {
            values.insert(
                variable,
                looked_up(&self.terms[variable - self.problem.inputs])?,
            );
        }
        self.meter
            .substitute(value, &|variable| values.get(&variable))
    }

    /// Reads a polynomial over the inputs and the claim's terms.
    pub(super) fn over_inputs(
        &self,
        written: &certificate::Polynomial,
    ) -> Result<Polynomial, Fault> {
        self.meter
            .read(written, |v| v < self.problem.inputs + self.terms.len())
    }

    fn limit(
        &self,
        value: Result<Polynomial, Fault>,
        proof: &Option<Cover<Inequality>>,
    ) -> Result<(), Error> {
        let value = value.rule(Rule::Claim)?;
        let proof = present("the proof", proof).rule(Rule::Claim)?;
        self.bound(Side::Upper, &value, &[], proof)
    }

    fn bound(
        &self,
        side: Side,
        value: &Polynomial,
        when: &[Polynomial],
        proof: &Cover<Inequality>,
    ) -> Result<(), Error> {
        self.cover([when, &[]], proof, |facts, leaf| {
            self.inequality(side, value, self.problem.systems.len(), facts, leaf)
        })
    }

    pub(super) fn piecewise(
        &self,
        side: Side,
        written: &[certificate::Case],
        proof: &Option<Piecewise>,
    ) -> Result<Vec<Case>, Error> {
        let proof = present("the proof", proof).rule(Rule::Claim)?;
        exactly("proofs of cases", written.len(), proof.cases.len()).rule(Rule::Claim)?;
        let cases = self
            .meter
            .read_cases(written, self.problem.inputs, self.terms.len())
            .rule(Rule::Claim)?;
        self.cover([&[], &[]], &proof.cover, |facts, leaf| {
            case(&cases, facts, leaf).rule(Rule::Case)
        })?;
        for (index, (case, proof)) in cases.iter().zip(&proof.cases).enumerate() {
            self.bound(side, &case.value, &case.when, proof)
                .at(|place| place.case = Some(index))?;
        }
        Ok(cases)
    }

    fn precision(
        &self,
        precision: &Number,
        upper: &Option<Vec<Case>>,
        lower: &Option<Vec<Case>>,
        proofs: &[Cover<Inequality>],
    ) -> Result<(), Error> {
        let upper = present("the upper bound", upper).rule(Rule::Claim)?;
        let lower = present("the lower bound", lower).rule(Rule::Claim)?;
        let precision = rational::read(precision).rule(Rule::Claim)?;
        let pairs = upper.len().saturating_mul(lower.len());
        exactly("proofs of precision", pairs, proofs.len()).rule(Rule::Claim)?;
        for (index, proof) in proofs.iter().enumerate() {
            let (upper, lower) = (&upper[index / lower.len()], &lower[index % lower.len()]);
            let room = || {
                let mut room = self.meter.sum();
                room.add_constant(precision)?;
                room.add(-1, &upper.value)?;
                room.add(1, &lower.value)?;
                Ok(room.finish())
            };
            let room = room().rule(Rule::Claim)?;
            self.cover([&upper.when, &lower.when], proof, |facts, leaf| {
                self.inequality(Side::Upper, &room, 0, facts, leaf)
            })
            .at(|place| place.case = Some(index))?;
        }
        Ok(())
    }

    pub(super) fn terminates(
        &self,
        claimed: &[bool],
        proofs: &[Option<Cover<Entry>>],
    ) -> Result<(), Error> {
        at_most("systems", self.problem.systems.len(), claimed.len()).rule(Rule::Claim)?;
        let systems = self.problem.systems.iter().zip(claimed);
        for (system, _) in systems.filter(|(_, claimed)| **claimed) {
            let proof = present("the proof", proofs.get(system.index).unwrap_or(&None));
            let ranked = |facts: &Facts, entry: &Entry| {
                let start = self.entry(system.index, facts, entry)?;
                start.piece.ranked().map(drop).rule(Rule::Terminates)
            };
            (proof.rule(Rule::Claim))
                .and_then(|proof| self.cover([&[], &[]], proof, ranked))
                .at(|place| system.mark(place))?;
        }
        Ok(())
    }

    fn cover<Leaf>(
        &self,
        when: [&[Polynomial]; 2],
        trees: &Cover<Leaf>,
        leaf: impl Fn(&Facts, &Leaf) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let regions = &self.problem.admitted;
        exactly("trees for regions", regions.len(), trees.len()).rule(Rule::Cover)?;
        for (index, (region, nodes)) in regions.iter().zip(trees).enumerate() {
            let given = [region, when[0], when[1]];
            tree(
                self.format,
                Facts::new(self.meter, &given, self.problem.inputs),
                nodes,
                &leaf,
            )
            .at(|place| place.region = Some(index))?;
        }
        Ok(())
    }

    /// Finds a piece that is at this location of `system`.
    pub(super) fn piece_at(
        &self,
        system: usize,
        location: usize,
        (annotation, piece): (usize, usize),
    ) -> Result<(&Annotation<'_>, &Piece<'_>), Fault> {
        let annotation = get("annotation", &self.annotations, annotation)?;
        let about = annotation.system.index;
        require(about == system, Fault::WrongSystem(about))?;
        let piece = get("piece", &annotation.pieces, piece)?;
        located(location, piece.written.location)?;
        Ok((annotation, piece))
    }

    /// Finds a piece that is at the start of `system`, and reads its ghosts.
    fn start(
        &self,
        system: usize,
        named: (usize, usize),
        ghosts: &[certificate::Polynomial],
        scope: usize,
    ) -> Result<Start<'_>, Fault> {
        let (annotation, piece) = self.piece_at(system, START, named)?;
        Ok(Start {
            annotation,
            piece,
            ghosts: self
                .meter
                .read_values("ghosts", ghosts, annotation.ghosts, scope)?,
        })
    }

    fn entry(&self, system: usize, facts: &Facts, entry: &Entry) -> Result<Start<'_>, Error> {
        let piece = (entry.annotation, entry.at.piece);
        let start = self.start(system, piece, &entry.at.ghosts, facts.scope);
        let inside = start.and_then(|start| {
            let initial = |variable| start.value(self.problem.inputs, variable);
            facts.each(&entry.at.invariant, &start.piece.invariant, &initial)?;
            facts.knows(&start.piece.terms, &initial)?;
            Ok(start)
        });
        inside.rule(Rule::Entry).at(|place| {
            self.problem.systems[system].mark(place);
            self.problem.systems[system].mark_location(place, START);
            (place.annotation, place.piece) = (Some(piece.0), Some(piece.1));
        })
    }

    /// Shows that `value` bounds the measure of the first `systems` systems, which is 0 for none.
    fn inequality(
        &self,
        side: Side,
        value: &Polynomial,
        systems: usize,
        facts: &Facts,
        leaf: &Inequality,
    ) -> Result<(), Error> {
        exactly("entries", systems, leaf.entries.len()).rule(Rule::Inequality)?;
        let bound = self
            .without_terms(value, |term| facts.value_of(term, &|_| None))
            .rule(Rule::Inequality)?;
        let mut starts = Vec::new();
        for (system, entry) in leaf.entries.iter().enumerate() {
            starts.push(self.entry(system, facts, entry)?);
        }
        if starts.iter().any(|start| start.piece.written.dead) {
            return Ok(());
        }
        let compare = || {
            let slack = rational::read(&leaf.slack)?;
            let rounds = slack < &One::one() && value.is_integral();
            require(slack.is_zero() || rounds, Fault::Slack)?;
            let mut goal = self.meter.sum();
            goal.add(side.sign(), &bound)?;
            goal.add_constant(slack)?;
            // The last system's cost counts for the measure, and the old version's against it.
            for (start, side) in starts.iter().rev().zip([side, side.opposite()]) {
                let initial = |variable| start.value(self.problem.inputs, variable);
                goal.add_substituted(-side.sign(), start.piece.bound(side)?, &initial)?;
            }
            facts.combination(&leaf.proof, goal)
        };
        compare().rule(Rule::Inequality)
    }
}

fn case(cases: &[Case], facts: &Facts, leaf: &certificate::InCase) -> Result<(), Fault> {
    facts.each(&leaf.when, &get("case", cases, leaf.case)?.when, &|_| None)
}
