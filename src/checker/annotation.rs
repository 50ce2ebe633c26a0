//! The rules for annotations. Once they pass, every step from a state in a piece leads to the exit
//! or to a state in a piece, and each measure of a piece means what its name says.

use super::Side;
use super::blame::{Blame, Locate, exactly, get, located, present, require};
use super::error::{Error, Fault, Rule};
use super::format::Format;
use super::limits::Limit;
use super::meter::Meter;
use super::polynomial::{Polynomial, Substitution, ZERO, or_zero};
use super::problem::{EXIT, Problem, System, Transition, assigned};
use super::tree::{Facts, tree};
use crate::certificate::{self, Combination, Descent, Step, Take};

pub(super) struct Annotation<'a> {
    meter: &'a Meter,
    format: Format,
    pub system: &'a System<'a>,
    pub ghosts: usize,
    pub pieces: Vec<Piece<'a>>,
}

pub(super) struct Piece<'a> {
    pub written: &'a certificate::Piece,
    pub invariant: Vec<Polynomial>,
    potential: Option<Polynomial>,
    anti_potential: Option<Polynomial>,
    pub rank: Option<Vec<Polynomial>>,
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
    let mut annotation = Annotation {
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
        let ghosts = self.first_ghost()..self.first_ghost() + self.ghosts;
        let in_scope = |variable| variable < self.system.variables || ghosts.contains(&variable);
        let one = |polynomial| self.meter.read(polynomial, in_scope);
        let all = |polynomials| self.meter.read_all(polynomials, in_scope);
        Ok(Piece {
            written,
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
            let given = [&piece.invariant[..], &transition.guard];
            tree(self.meter, &given, scope, nodes, |facts, step| {
                self.step(piece, transition, facts, step)
            })
            .at(|place| self.system.mark_transition(place, index))?;
        }
        let Some(nodes) = &piece.written.progress else {
            return Ok(());
        };
        tree(
            self.meter,
            &[&piece.invariant],
            scope,
            nodes,
            |facts, take| {
                let enabled = self.progress(piece, facts, take).rule(Rule::Progress);
                enabled.at(|place| self.system.mark_transition(place, take.transition))
            },
        )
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
            cost: &transition.cost,
            after: &after,
        };
        if let (Some(to), Some(arrival)) = (to, &step.to) {
            let inside = facts.each(&arrival.invariant, &to.invariant, &after);
            inside.rule(Rule::Arrival)?;
        }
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
    cost: &'a Polynomial,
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
        let mut goal = self.meter.sum();
        goal.add(side.sign(), before)?;
        goal.add(-side.sign(), self.cost)?;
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
