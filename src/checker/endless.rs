//! The rule `endless`. No run finishes from a dead piece, and with `progress` a step is always
//! possible there, so an exact way into such a piece shows a run that goes on for ever.

use super::blame::{Blame, Locate, exactly, present, require};
use super::error::{Error, Fault, Rule};
use super::polynomial::{Polynomial, or_zero};
use super::problem::System;
use super::replay::{End, follow};
use super::{Checker, Side};
use crate::certificate::{Endless, EndlessRun, Run};

impl Checker<'_> {
    pub(super) fn endless(
        &self,
        claim: &Option<Endless>,
        proof: &Option<EndlessRun>,
    ) -> Result<(), Error> {
        // Format 1 has neither field, so even a proof that nothing reads is refused there.
        if claim.is_some() || proof.is_some() {
            let allowed = self.format.since_second("an endless run");
            allowed.rule(Rule::Endless)?;
        }
        let Some(claim) = claim else {
            return Ok(());
        };

        let proof = present("the proof", proof).rule(Rule::Endless)?;
        let input = self.admitted(&claim.input).rule(Rule::Endless)?;
        for system in &self.problem.systems {
            if self.problem.is_last(system) {
                self.never_finishes(system, &input, proof)
            } else {
                self.old_finishes(system, &input, &proof.old)
            }
            .at(|place| system.mark(place))?;
        }
        Ok(())
    }

    fn old_finishes(
        &self,
        old: &System,
        input: &[Polynomial],
        run: &Option<Run>,
    ) -> Result<(), Error> {
        let run = present("the old version's run", run).rule(Rule::Endless)?;
        self.run(old, input, run, Side::Upper).map(drop)
    }

    fn never_finishes(
        &self,
        system: &System,
        input: &[Polynomial],
        proof: &EndlessRun,
    ) -> Result<(), Error> {
        let end = follow(self.meter, self.format, system, input, &proof.way)?;

        let inside = self.in_dead_piece(system, &end, proof);
        inside.rule(Rule::Endless).at(|place| {
            system.mark_location(place, end.location);
            (place.annotation, place.piece) = (Some(proof.annotation), Some(proof.piece));
        })
    }

    fn in_dead_piece(&self, system: &System, end: &End, proof: &EndlessRun) -> Result<(), Fault> {
        let named = (proof.annotation, proof.piece);
        let (annotation, piece) = self.piece_at(system.index, end.location, named)?;
        require(piece.written.dead, Fault::NotDead)?;
        piece.progresses()?;
        exactly("terms", 0, piece.terms.len())?;

        let ghosts = self.integer_ghosts(annotation, &proof.ghosts)?;
        let point = |variable: usize| match variable.checked_sub(annotation.first_ghost()) {
            Some(ghost) => Some(or_zero(&ghosts, ghost)),
            None => end.state.get(variable),
        };
        let inside = self.hold(&piece.invariant, &point)?;
        require(inside, Fault::TooSmall("a fact of the invariant"))
    }
}
