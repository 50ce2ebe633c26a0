//! The attempts that one question gets: a glance, the whole search, and then those of [`naming`](super::naming).

use itertools::Itertools;

use super::inquiry::Inquiry;
use super::{Manner, Options};
use crate::algebra::{Polynomial, Rational};
use crate::certificate::{Case, Claim, Number};
use crate::frontend::{self, Programs, Variant};
use crate::runtime::Deadline;
use crate::runtime::tuning::{TYPE_SCALE, UNNAMED_TIME};
use crate::search::{Answer, Obstacle, Plan, Question, Summaries};
use crate::system::embed::rational;
use crate::system::{Quantity, Term};

/// The quantities that some conditions or limits name.
pub fn quantities_in<'a>(texts: impl IntoIterator<Item = &'a String>) -> Vec<Quantity> {
    let found = texts.into_iter().flat_map(|text| Quantity::all_in(text));
    found.map(|(quantity, _)| quantity).collect()
}

/// The difference that the witness of a comparison's `claim` reaches.
pub fn witnessed(claim: &Claim) -> Option<Rational> {
    let costs = &claim.witness.as_ref()?.costs;
    Some(rational(&costs[1]) - rational(&costs[0]))
}

/// Whether the new version is dearer in the witness or in an example of a comparison's `claim`.
pub fn shows_increase(claim: &Claim) -> bool {
    let mut costs = claim.examples.iter().map(|example| &example.costs);
    witnessed(claim).is_some_and(|difference| difference.is_positive())
        || costs.any(|(old, new)| old.0 < new.0)
}

/// A translation with what was found about it.
pub struct Attempt<'a> {
    pub inquiry: Inquiry<'a>,
    pub limit: Option<Polynomial>,
    /// Those of the limit.
    pub terms: Vec<Term>,
    pub answer: Answer,
}

impl Attempt<'_> {
    pub fn claim(&self) -> Option<&Claim> {
        self.answer
            .certificate
            .as_ref()
            .map(|certificate| &certificate.claim)
    }

    /// Whether it has a bound that says more than the ranges of the types do.
    pub(super) fn is_telling(&self) -> bool {
        let Some(claim) = self.claim() else {
            return false;
        };
        let is_small = |number: &Number| rational(number).abs() < Rational::from(TYPE_SCALE);
        let has_small_coefficients = |cases: &Vec<Case>| {
            let mut monomials = cases.iter().flat_map(|case| &case.value.0);
            monomials.all(|(coefficient, _)| is_small(coefficient))
        };

        claim.tight
            || claim.limit.is_some()
            || claim.threshold.as_ref().is_some_and(is_small)
            || claim.upper.as_ref().is_some_and(has_small_coefficients)
    }

    /// Whether no admitted input has a finishing run of each version.
    pub(super) fn is_vacuous(&self) -> bool {
        matches!(
            self.answer.obstacle,
            Some(Obstacle::NoInputs | Obstacle::NeverFinishes(_) | Obstacle::NeverFinishTogether)
        )
    }

    /// Whether a glance has left nothing open. Only a system tells a leading `assume` from one that leaves runs out.
    fn is_settled(&self) -> bool {
        let keeps_up = self.claim().is_some_and(|claim| claim.relative_termination);
        self.answer.obstacle.is_none() && keeps_up && self.inquiry.notes().blocked_runs.is_empty()
    }

    /// Whether names would add nothing. They would cost the witness.
    fn is_final(&self) -> bool {
        let compares = self.inquiry.programs.count() > 1;
        let is_decided = |claim: &Claim| {
            let is_enough = match compares {
                true => shows_increase(claim),
                false => claim.threshold.is_some(),
            };
            is_enough || claim.refuted.is_some() || claim.endless.is_some()
        };
        self.is_telling() || self.is_vacuous() || self.claim().is_some_and(is_decided)
    }
}

/// All that is the same in each attempt.
pub struct Asker<'a> {
    pub programs: &'a Programs,
    pub summaries: &'a Summaries,
    pub options: &'a Options,
    pub manner: &'a Manner,
    pub deadline: Deadline,
}

impl<'a> Asker<'a> {
    /// The variant in which the options' own quantities are named.
    pub fn variant(&self) -> Variant {
        let is_c = matches!(self.programs, Programs::C(_));
        let texts = self.options.assume.iter().chain(&self.options.limit);
        let named = if is_c {
            quantities_in(texts)
        } else {
            Vec::new()
        };

        Variant {
            is_paired: is_c && self.programs.count() > 1 && !self.options.paper,
            named: named.into_iter().sorted().dedup().collect(),
            ..self.manner.variant.clone()
        }
    }

    pub(super) fn translate(&self, variant: Variant) -> Result<Inquiry<'a>, frontend::Error> {
        Inquiry::new(
            self.programs,
            self.summaries,
            &self.options.request(),
            variant,
            self.deadline,
        )
    }

    pub(super) fn attempt(
        &self,
        inquiry: Inquiry<'a>,
        plan: Plan,
        deadline: Deadline,
    ) -> Result<Attempt<'a>, frontend::Error> {
        let (options, translation) = (self.options, &inquiry.translation);
        let read = |text: &String| {
            frontend::parse_limit(
                &Quantity::respell(text, Quantity::to_string),
                &translation.problem.inputs,
            )
        };
        let limit = options.limit.as_ref().map(read).transpose();
        let (limit, terms) = match (limit, &translation.notes.obstacle) {
            // The limit may name an input that only a system would have.
            (Err(_), Some(obstacle)) => return Err(frontend::Error::Unmodelled(obstacle.clone())),
            (limit, _) => limit?.unzip(),
        };
        let question = Question {
            limit,
            terms: terms.unwrap_or_default(),
            plan,
            haste: self.manner.haste,
            is_unmodelled: plan != Plan::Full,
            paper: options.paper,
            degree: options.degree,
            products: options.products,
            keep_program: self.manner.keep_program,
            deadline,
            ..Question::default()
        };
        let answer = inquiry.ask(&translation.problem, &question);
        Ok(Attempt {
            inquiry,
            limit: question.limit,
            terms: question.terms,
            answer,
        })
    }

    /// The best of all attempts.
    pub fn best(&self) -> Result<Attempt<'a>, frontend::Error> {
        let variant = self.variant();
        let inquiry = match self.glance(&variant) {
            Some(glance) if glance.is_settled() => return Ok(glance),
            Some(glance) if variant.without_systems => glance.inquiry,
            _ => self
                .translate(variant.clone())
                .or_else(|error| self.despite(variant, error))?,
        };

        let may_name = !self.options.paper
            && (self.manner.haste.is_some() || inquiry.translation.notes.meets_data);
        let deadline = if may_name {
            self.deadline.tenths(UNNAMED_TIME)
        } else {
            self.deadline
        };
        let first = self.attempt(inquiry, Plan::Full, deadline)?;
        if !may_name || first.is_final() {
            return Ok(first);
        }

        let named = self
            .name_the_blamed(&first)
            .or_else(|| self.name_all(&first));
        Ok(named.unwrap_or(first))
    }

    /// What running the versions in lockstep shows, if that is to be tried first.
    fn glance(&self, variant: &Variant) -> Option<Attempt<'a>> {
        if !self.manner.glances || !variant.is_paired {
            return None;
        }

        let inquiry = self
            .translate(Variant {
                without_systems: true,
                ..variant.clone()
            })
            .ok()?;
        self.attempt(inquiry, Plan::Glance, self.deadline).ok()
    }

    /// A translation that does without what caused `error`. A review inlines no callee that it cannot read, and one
    /// program gets a name for each call that cannot be followed.
    fn despite(
        &self,
        variant: Variant,
        error: frontend::Error,
    ) -> Result<Inquiry<'a>, frontend::Error> {
        let is_reviewed = self.manner.haste.is_some() && variant.is_paired;
        let may_name_calls = self.programs.count() == 1 && !self.options.paper;
        match error {
            frontend::Error::Syntax { .. } if is_reviewed => self.translate(Variant {
                without_systems: true,
                ..variant
            }),
            frontend::Error::Unsupported { .. } if may_name_calls => self
                .translate(self.with_needed_names(variant))
                .map_err(|_| error),
            _ => Err(error),
        }
    }
}
