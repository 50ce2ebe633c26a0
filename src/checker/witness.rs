//! The rules for claims about one input: a witness, tightness and refutation.

use num_rational::BigRational;
use num_traits::Signed;

use super::annotation::Annotation;
use super::blame::{Blame, Locate, exactly, present, require};
use super::bound::Start;
use super::error::{Error, Fault, Part, Rule};
use super::polynomial::{Polynomial, Substitution, or_zero};
use super::problem::{START, System};
use super::rational::read_integer;
use super::replay::replay;
use super::{Checker, Side};
use crate::certificate::{self, Claim, Number, Run, Witness};

/// An admitted input, and a measure that some finishing runs on it reach or exceed.
pub(super) struct Reached {
    pub input: Vec<Polynomial>,
    pub measure: Polynomial,
}

impl Checker<'_> {
    /// Also checks tightness and refutation, which the witness may show or one of the `examples`.
    pub(super) fn witness(
        &self,
        claim: &Claim,
        runs: &[Run],
        examples: Vec<Reached>,
    ) -> Result<(), Error> {
        let witnessed = claim.witness.as_ref().map(|it| self.reached(it, runs));
        let witnessed = witnessed.transpose().within(Part::Witness)?;
        let reached = Vec::from_iter(witnessed.into_iter().chain(examples));
        if claim.tight {
            let tight = self.tight(&claim.threshold, &reached);
            tight.rule(Rule::Tight).within(Part::Tight)?;
        }
        if let Some(limit) = &claim.refuted {
            let refuted = self.refuted(limit, &reached);
            refuted.rule(Rule::Refuted).within(Part::Refuted)?;
        }
        Ok(())
    }

    fn reached(&self, witness: &Witness, runs: &[Run]) -> Result<Reached, Error> {
        let systems = &self.problem.systems;
        exactly("runs", systems.len(), runs.len()).rule(Rule::Witness)?;
        exactly("costs", systems.len(), witness.costs.len()).rule(Rule::Witness)?;
        let input = self.admitted(&witness.input).rule(Rule::Witness)?;
        let mut measure = self.meter.sum();
        for ((system, run), cost) in systems.iter().zip(runs).zip(&witness.costs) {
            // The stated cost must not make the measure look greater than it is.
            let is_last = self.problem.is_last(system);
            let side = if is_last { Side::Lower } else { Side::Upper };
            let stated = read_integer(cost).map(Polynomial::constant);
            let stated = stated.rule(Rule::Witness)?;
            let suits = !witness.replayed || matches!(run, Run::Replay(_));
            require(suits, Fault::Missing("a run to replay"))
                .rule(Rule::Witness)
                .and_then(|()| self.run(system, &input, run, side))
                .and_then(|shown| {
                    let agrees = self.agrees(&stated, &shown, side, witness.replayed);
                    agrees.rule(Rule::Witness)
                })
                .at(|place| system.mark(place))?;
            measure.add(-side.sign(), &stated).rule(Rule::Witness)?;
        }
        let measure = measure.finish();
        Ok(Reached { input, measure })
    }

    pub(super) fn admitted(&self, written: &[Number]) -> Result<Vec<Polynomial>, Fault> {
        exactly("inputs", self.problem.inputs, written.len())?;
        let values = written.iter().map(read_integer);
        let input: Result<Vec<_>, _> = values.map(|it| it.map(Polynomial::constant)).collect();
        let input = input?;
        for region in &self.problem.admitted {
            if self.hold(region, &|variable| input.get(variable))? {
                return Ok(input);
            }
        }
        Err(Fault::NotAdmitted)
    }

    /// Whether each fact is `>= 0`, where `point` gives a constant for every variable.
    pub(super) fn hold<'s>(
        &self,
        facts: &[Polynomial],
        point: &Substitution<'s>,
    ) -> Result<bool, Fault> {
        for fact in facts {
            if self
                .meter
                .substitute(fact, point)?
                .constant_term()
                .is_negative()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The cost of a finishing exact run, or a bound on it from `side`.
    pub(super) fn run(
        &self,
        system: &System,
        input: &[Polynomial],
        run: &Run,
        side: Side,
    ) -> Result<Polynomial, Error> {
        match run {
            Run::Replay(moves) => replay(self.meter, self.format, system, input, moves),
            &Run::Potential {
                annotation,
                piece,
                ref ghosts,
            } => self
                .finishes(system, input, (annotation, piece), ghosts, side)
                .rule(Rule::Finishes)
                .at(|place| (place.annotation, place.piece) = (Some(annotation), Some(piece))),
        }
    }

    /// Reads integers for an annotation's ghosts, of which the last may be missing.
    pub(super) fn integer_ghosts(
        &self,
        annotation: &Annotation,
        written: &[Number],
    ) -> Result<Vec<Polynomial>, Fault> {
        self.meter.store(written.len())?;
        let constant = |value: &Number| certificate::Polynomial(vec![(value.clone(), Vec::new())]);
        let ghosts: Vec<_> = written.iter().map(constant).collect();
        self.meter
            .read_values("ghosts", &ghosts, annotation.ghosts, 0)
    }

    fn finishes(
        &self,
        system: &System,
        input: &[Polynomial],
        named: (usize, usize),
        ghosts: &[Number],
        side: Side,
    ) -> Result<Polynomial, Fault> {
        let (annotation, piece) = self.piece_at(system.index, START, named)?;
        let ghosts = self.integer_ghosts(annotation, ghosts)?;
        piece.ranked()?;
        piece.progresses()?;
        exactly("terms", 0, piece.terms.len())?;

        let start = Start {
            annotation,
            piece,
            ghosts,
        };
        let point = |v| Some(start.value(input.len(), v).unwrap_or(or_zero(input, v)));
        let inside = self.hold(&start.piece.invariant, &point)?;
        require(inside, Fault::TooSmall("a fact of the invariant"))?;
        self.meter.substitute(start.piece.bound(side)?, &point)
    }

    fn agrees(
        &self,
        stated: &Polynomial,
        shown: &Polynomial,
        side: Side,
        exactly: bool,
    ) -> Result<(), Fault> {
        if exactly {
            return self.meter.identical(stated, shown);
        }
        let (excess, what) = match side {
            Side::Upper => (self.excess(stated, shown)?, "the stated cost"),
            Side::Lower => (self.excess(shown, stated)?, "the cost that is shown"),
        };
        require(!excess.is_negative(), Fault::TooSmall(what))
    }

    fn excess(&self, left: &Polynomial, right: &Polynomial) -> Result<BigRational, Fault> {
        self.meter
            .add(&left.constant_term(), &-right.constant_term())
    }

    fn tight(&self, threshold: &Option<Number>, reached: &[Reached]) -> Result<(), Fault> {
        let threshold = Polynomial::constant(&present("the threshold", threshold)?.0);
        any(reached, |reached| {
            self.meter.identical(&threshold, &reached.measure)
        })
    }

    fn refuted(&self, limit: &certificate::Polynomial, reached: &[Reached]) -> Result<(), Fault> {
        let limit = self.over_inputs(limit)?;
        any(reached, |Reached { input, measure }| {
            let computed = |term: &_| {
                self.meter
                    .look_up(&self.meter.instantiate(term, &|v| input.get(v))?, &[])
            };
            let limit = self
                .meter
                .substitute(&self.without_terms(&limit, computed)?, &|v| input.get(v))?;
            let exceeds = self.excess(measure, &limit)?.is_positive();
            require(exceeds, Fault::TooSmall("the witness's measure"))
        })
    }
}

/// Succeeds if one of `all` passes `test`, and otherwise fails as the last does.
fn any(all: &[Reached], test: impl Fn(&Reached) -> Result<(), Fault>) -> Result<(), Fault> {
    let none = Err(Fault::Missing("the witness"));
    all.iter()
        .fold(none, |outcome, reached| outcome.or_else(|_| test(reached)))
}
