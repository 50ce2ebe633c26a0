//! The rules for annotations. Once they pass, every step from a state in a piece leads to the exit
//! or to a state in a piece, and each measure of a piece means what its name says.

use super::Side;
use super::blame::{Blame, Locate, exactly, get, located, present, require};
use super::error::{Error, Fault, Rule};
use super::format::Format;
use super::limits::Limit;
use super::meter::Meter;
use super::polynomial::{Polynomial, Substitution, ZERO, or_zero};
use super::problem::{EXIT, Passed, Problem, System, Transition, assigned};
use super::term::Known;
use super::tree::{Facts, tree};
use crate::certificate::{self, Combination, Descent, Step, Take};

pub(super) struct Annotation<'a> {
    meter: &'a Meter,
    format: Format,
    pub system: &'a System<'a>,
    pub ghosts: usize,
    pub pieces: Vec<Piece<'a>>,
    ensures: Vec<Vec<Polynomial>>,
}

pub(super) struct Piece<'a> {
    pub written: &'a certificate::Piece,
    pub invariant: Vec<Polynomial>,
    potential: Option<Polynomial>,
    anti_potential: Option<Polynomial>,
    pub rank: Option<Vec<Polynomial>>,
    pub terms: Vec<Known>,
    /// Indexed by [`Side`].
    reserves: [Polynomial; 2],
}

impl Piece<'_> {
    /// The potential or the anti-potential.
    pub fn bound(&self, side: Side) -> Result<&Polynomial, Fault> {
        match side {
            Side::Upper => present("the potential of the piece entered", &self.potential),
            Side::Lower => present(
                "the anti-potential of the piece entered",
                &self.anti_potential,
            ),
        }
    }

    pub fn ranked(&self) -> Result<&[Polynomial], Fault> {
        present("the rank of the piece entered", &self.rank).map(Vec::as_slice)
    }

    pub fn progresses(&self) -> Result<(), Fault> {
        present("the progress of the piece entered", &self.written.progress).map(drop)
    }
}

/// The rule `annotation`.
pub(super) fn annotation<'a>(
    meter: &'a Meter,
    format: Format,
    problem: &'a Problem,
    written: &'a certificate::Annotation,
) -> Result<Annotation<'a>, Error> {
    let system = get("system", &problem.systems, written.system).rule(Rule::Annotation)?;
    let ghosts = written.ghosts;
    Limit::Variables.admit(ghosts).rule(Rule::Annotation)?;
    let facts = |list: &Vec<_>| {
        format.since_second("`ensures`")?;
        meter.read_all(list, |_| true)
    };
    let ensures: Result<_, Fault> = written.ensures.iter().map(facts).collect();
    let ensures = ensures.rule(Rule::Ensures)?;

    let mut annotation = Annotation {
        ensures,
        meter,
        format,
        system,
        ghosts,
        pieces: Vec::with_capacity(written.pieces.len()),
    };
    let mark = |place: &mut super::Place, index: usize| {
        system.mark(place);
        system.mark_location(place, written.pieces[index].location);
        place.piece = Some(index);
    };
    for (index, piece) in written.pieces.iter().enumerate() {
        let piece = annotation.read(piece).rule(Rule::Annotation);
        annotation.pieces.push(piece.at(|p| mark(p, index))?);
    }
    for (index, piece) in annotation.pieces.iter().enumerate() {
        annotation.trees(piece).at(|p| mark(p, index))?;
    }
    Ok(annotation)
}

impl<'a> Annotation<'a> {
    /// The number of the first ghost variable.
    pub fn first_ghost(&self) -> usize {
        self.system.variables + self.system.choices
    }

    fn read(&self, written: &'a certificate::Piece) -> Result<Piece<'a>, Fault> {
        let outgoing = get("location", &self.system.outgoing, written.location)?;
        require(written.location != EXIT, Fault::AtExit)?;
        exactly("trees for transitions", outgoing.len(), written.steps.len())?;
        let has_progress = written.progress.is_some();
        require(
            !has_progress || !self.system.has_calls,
            Fault::Marked("a system with calls has progress"),
        )?;
        let has_reserve = !written.reserve.is_empty() || !written.anti_reserve.is_empty();
        if has_reserve || !written.terms.is_empty() {
            self.format.since_second("a term or a reserve")?;
        }

        let ghosts = self.first_ghost()..self.first_ghost() + self.ghosts;
        let in_scope = |variable| variable < self.system.variables || ghosts.contains(&variable);
        let one = |polynomial| self.meter.read(polynomial, in_scope);
        let all = |polynomials| self.meter.read_all(polynomials, in_scope);
        let known = |(term, value): &(_, _)| {
            Ok((
                self.meter.read_term(term, in_scope)?,
                self.meter.read_integral_over(value, in_scope)?,
            ))
        };
        Ok(Piece {
            written,
            terms: written
                .terms
                .iter()
                .map(known)
                .collect::<Result<_, Fault>>()?,
            reserves: [one(&written.reserve)?, one(&written.anti_reserve)?],
            invariant: all(&written.invariant)?,
            potential: written.potential.as_ref().map(one).transpose()?,
            anti_potential: written.anti_potential.as_ref().map(one).transpose()?,
            rank: written.rank.as_deref().map(all).transpose()?,
        })
    }

    fn trees(&self, piece: &Piece) -> Result<(), Error> {
        let scope = self.first_ghost() + self.ghosts;
        let outgoing = &self.system.outgoing[piece.written.location];
        for (&index, nodes) in outgoing.iter().zip(&piece.written.steps) {
            let transition = &self.system.transitions[index];
            let ensured = self.ensured(&transition.resumes).rule(Rule::Ensures)?;
            let given = [&piece.invariant[..], &transition.guard, &ensured];
            let root = Facts::new(self.meter, &given, scope)
                .knowing(&piece.terms)
                .rule(Rule::Annotation)?;
            tree(self.format, root, nodes, |facts, step| {
                self.step(piece, transition, facts, step)
            })
            .at(|place| self.system.mark_transition(place, index))?;
        }
        let Some(nodes) = &piece.written.progress else {
            return Ok(());
        };
        tree(
            self.format,
            Facts::new(self.meter, &[&piece.invariant], scope),
            nodes,
            |facts, take| {
                let enabled = self.progress(piece, facts, take).rule(Rule::Progress);
                enabled.at(|place| self.system.mark_transition(place, take.transition))
            },
        )
    }

    /// What is ensured of the values that a transition resumes with, or returns.
    fn ensured(&self, passed: &Option<Passed>) -> Result<Vec<Polynomial>, Fault> {
        let Some((procedure, values)) = passed else {
            return Ok(Vec::new());
        };
        let facts = self.ensures.get(*procedure).into_iter().flatten();
        facts
            .map(|fact| {
                self.meter
                    .substitute(fact, &|index| Some(or_zero(values, index)))
            })
            .collect()
    }

    /// The rule `ensures`.
    fn returns(
        &self,
        transition: &Transition,
        facts: &Facts,
        proofs: &[Combination],
    ) -> Result<(), Fault> {
        if !proofs.is_empty() {
            self.format.since_second("`ensures`")?;
        }
        match transition.returns {
            Some(_) => facts.each(proofs, &self.ensured(&transition.returns)?, &|_| None),
            None => Ok(()),
        }
    }

    fn step(
        &self,
        from: &Piece,
        transition: &Transition,
        facts: &Facts,
        step: &Step,
    ) -> Result<(), Error> {
        let to = self.target(from, transition, step).rule(Rule::Step)?;
        let written = step.to.as_ref().map_or(&[][..], |arrival| &arrival.ghosts);
        let ghosts = self
            .meter
            .read_values("ghosts", written, self.ghosts, facts.scope);
        let ghosts = ghosts.rule(Rule::Arrival)?;
        let after = |variable: usize| match variable.checked_sub(self.first_ghost()) {
            Some(ghost) => Some(or_zero(&ghosts, ghost)),
            None => assigned(&transition.updates, variable),
        };
        let edge = Edge {
            meter: self.meter,
            facts,
            from,
            to,
            transition,
            after: &after,
        };
        if let (Some(to), Some(arrival)) = (to, &step.to) {
            let inside = facts.each(&arrival.invariant, &to.invariant, &after);
            inside
                .and_then(|()| facts.knows(&to.terms, &after))
                .rule(Rule::Arrival)?;
        }
        self.returns(transition, facts, &step.ensures)
            .rule(Rule::Ensures)?;
        edge.potential(Side::Upper, &step.potential)
            .rule(Rule::Potential)?;
        edge.potential(Side::Lower, &step.anti_potential)
            .rule(Rule::AntiPotential)?;
        edge.rank(&step.rank).rule(Rule::Rank)
    }

    /// The piece that a step enters, or `None` for the exit.
    fn target(
        &self,
        from: &Piece,
        transition: &Transition,
        step: &Step,
    ) -> Result<Option<&Piece<'a>>, Fault> {
        let Some(arrival) = &step.to else {
            located(transition.target, EXIT)?;
            require(!from.written.dead, Fault::LeavesDead)?;
            return Ok(None);
        };
        let to = get("piece", &self.pieces, arrival.piece)?;
        located(transition.target, to.written.location)?;
        require(!from.written.dead || to.written.dead, Fault::LeavesDead)?;
        if from.written.progress.is_some() {
            to.progresses()?;
        }
        Ok(Some(to))
    }

    fn progress(&self, piece: &Piece, facts: &Facts, take: &Take) -> Result<(), Fault> {
        let (meter, system) = (self.meter, self.system);
        let transition = system.leaving(take.transition, piece.written.location)?;
        if !transition.exact {
            require(piece.written.dead, Fault::Inexact)?;
            self.format
                .since_second("progress by a transition that is not exact")?;
        }

        let choices = meter.read_values("choices", &take.choices, system.choices, facts.scope)?;
        facts.each(&take.guard, &transition.guard, &|variable| {
            Some(or_zero(&choices, variable.checked_sub(system.variables)?))
        })
    }
}

/// A step between two pieces, or from a piece to the exit.
struct Edge<'a> {
    meter: &'a Meter,
    facts: &'a Facts<'a>,
    from: &'a Piece<'a>,
    to: Option<&'a Piece<'a>>,
    transition: &'a Transition,
    /// Reads a polynomial of the piece entered in terms of the values before the step.
    after: &'a Substitution<'a>,
}

impl Edge<'_> {
    /// The rules `potential` and `anti-potential`, which differ by a sign.
    fn potential(&self, side: Side, proof: &Option<Combination>) -> Result<(), Fault> {
        let Ok(before) = self.from.bound(side) else {
            return Ok(());
        };
        let next = match self.to {
            Some(to) if to.written.dead => return Ok(()),
            Some(to) => to.bound(side)?,
            None => &ZERO,
        };

        // A callee is paid from the reserve, and the code after it from the rest.
        let reserve = &self.from.reserves[side as usize];
        let available = if self.transition.enters {
            reserve
        } else {
            before
        };
        let mut goal = self.meter.sum();
        goal.add(side.sign(), available)?;
        if self.transition.resumes.is_some() {
            goal.add(-side.sign(), reserve)?;
        }
        goal.add(-side.sign(), &self.transition.cost)?;
        goal.add_substituted(-side.sign(), next, self.after)?;
        self.facts.combination(present("the proof", proof)?, goal)
    }

    fn rank(&self, proof: &Option<Descent>) -> Result<(), Fault> {
        let (Some(before), Some(to)) = (&self.from.rank, self.to) else {
            return Ok(());
        };
        let (next, proof) = (to.ranked()?, present("the proof", proof)?);
        self.facts.descent(proof, [before, next], self.after)
    }
}
