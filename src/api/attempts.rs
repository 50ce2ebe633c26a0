//! The attempts that one question gets: a glance, the whole search, and then names for what has no bound.

use std::collections::BTreeSet;

use super::inquiry::Inquiry;
use super::{Manner, Options};
use crate::algebra::{Polynomial, Rational};
use crate::certificate::{Claim, Sharing};
use crate::frontend::{self, Programs, Variant};
use crate::runtime::Deadline;
use crate::runtime::tuning::{MOST_NAMINGS, NAMING_TIME, TYPE_SCALE, UNNAMED_TIME};
use crate::search::{Answer, Cause, Obstacle, Plan, Question, Summaries};
use crate::system::embed::rational;
use crate::system::{Quantity, Term};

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
    fn is_telling(&self) -> bool {
        let is_small = |number| rational(number).abs() < Rational::from(TYPE_SCALE);
        self.claim().is_some_and(|claim| match &claim.upper {
            _ if claim.tight
                || claim.limit.is_some()
                || claim.threshold.as_ref().is_some_and(is_small) =>
            {
                true
            }
            Some(cases) => cases
                .iter()
                .flat_map(|case| &case.value.0)
                .all(|own| is_small(&own.0)),
            None => false,
        })
    }

    /// Whether a glance has left nothing open. Only a system tells a leading `assume` from one that leaves runs out.
    fn is_settled(&self) -> bool {
        let keeps_up = self.claim().is_some_and(|claim| claim.relative_termination);
        self.answer.obstacle.is_none() && keeps_up && self.inquiry.notes().blocked_runs.is_empty()
    }

    /// Whether names would add nothing. They would cost the witness.
    fn is_final(&self) -> bool {
        let compares = self.inquiry.programs.count() > 1;
        let shows_increase = |claim: &Claim| {
            let is_dearer = claim
                .witness
                .as_ref()
                .is_some_and(|witness| compares && witness.costs[0].0 < witness.costs[1].0);
            is_dearer || claim.refuted.is_some() || claim.endless.is_some()
        };
        let is_vacuous = matches!(
            self.answer.obstacle,
            Some(Obstacle::NoInputs | Obstacle::NeverFinishes(_) | Obstacle::NeverFinishTogether)
        );
        let is_bounded = self.claim().is_some_and(|claim| claim.threshold.is_some());
        self.is_telling()
            || is_vacuous
            || self.claim().is_some_and(shows_increase)
            || !compares && is_bounded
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
        let texts = self
            .options
            .assume
            .iter()
            .chain(&self.options.limit)
            .filter(|_| matches!(self.programs, Programs::C(_)));
        let named = BTreeSet::from_iter(
            texts
                .flat_map(|text| Quantity::all_in(text))
                .map(|own| own.0),
        );
        Variant {
            is_paired: self.programs.count() > 1
                && !self.options.paper
                && matches!(self.programs, Programs::C(_)),
            named: named.into_iter().collect(),
            ..self.manner.variant.clone()
        }
    }

    fn translate(&self, variant: Variant) -> Result<Inquiry<'a>, frontend::Error> {
        Inquiry::new(
            self.programs,
            self.summaries,
            &self.options.request(),
            variant,
            self.deadline,
        )
    }

    fn attempt(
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
        let (limit, terms) = match (
            options.limit.as_ref().map(read).transpose(),
            &translation.notes.obstacle,
        ) {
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
            Some(own) if own.is_settled() => return Ok(own),
            Some(own) if variant.without_systems => own.inquiry,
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
        (self.manner.glances && variant.is_paired).then_some(())?;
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
        mut variant: Variant,
        error: frontend::Error,
    ) -> Result<Inquiry<'a>, frontend::Error> {
        if self.manner.haste.is_some()
            && variant.is_paired
            && matches!(error, frontend::Error::Syntax { .. })
        {
            return self.translate(Variant {
                without_systems: true,
                ..variant
            });
        }
        if self.options.paper
            || self.programs.count() > 1
            || !matches!(error, frontend::Error::Unsupported { .. })
        {
            return Err(error);
        }
        let all = self
            .programs
            .quantities(&self.options.request(), &variant, self.deadline);
        let calls = all
            .into_iter()
            .filter_map(|(quantity, is_needed)| is_needed.then_some(quantity));
        variant.named = BTreeSet::from_iter(calls.chain(variant.named))
            .into_iter()
            .collect();
        self.translate(variant).map_err(|_| error)
    }

    /// `from` again, with `more` names.
    fn naming(
        &self,
        from: &Attempt<'a>,
        more: Vec<Quantity>,
        plan: Plan,
        deadline: Deadline,
    ) -> Option<Attempt<'a>> {
        let mut variant = from.inquiry.variant.clone();
        let all = BTreeSet::from_iter(variant.named.iter().cloned().chain(more));
        (all.len() > variant.named.len() || plan == Plan::Counting).then_some(())?;
        variant.named = all.into_iter().collect();
        tracing::info!("naming {}", itertools::join(&variant.named, ", "));
        self.attempt(self.translate(variant).ok()?, plan, deadline)
            .ok()
    }

    /// Names what each attempt blames, until one has a bound.
    fn name_the_blamed(&self, first: &Attempt<'a>) -> Option<Attempt<'a>> {
        let (deadline, mut last) = (self.deadline.tenths(NAMING_TIME), None);
        for _ in 0..MOST_NAMINGS {
            let from = last.as_ref().unwrap_or(first);
            let (more, plan) = match from.inquiry.variant.is_paired {
                true => (
                    from.answer.unbounded.clone(),
                    Plan::Paired(from.answer.sharing),
                ),
                false => (self.blamed(from)?, Plan::Full),
            };
            let next = self
                .naming(from, more, plan, deadline)
                .filter(|_| !deadline.passed())?;
            if next.is_telling() {
                return Some(self.without_idle_names(first, &next, plan).unwrap_or(next));
            }
            last = Some(next);
        }
        None
    }

    /// `found` again without the names that no value of its bound has, if there are such and it can do without.
    fn without_idle_names(
        &self,
        first: &Attempt<'a>,
        found: &Attempt<'a>,
        plan: Plan,
    ) -> Option<Attempt<'a>> {
        let terms = found
            .claim()?
            .upper
            .iter()
            .flatten()
            .flat_map(|case| &case.value.0);
        let inputs = &found.inquiry.translation.problem.inputs;
        let used = terms.flat_map(|own| &own.1);
        let used = BTreeSet::from_iter(used.filter_map(|&own| Quantity::of_input(&inputs[own])));
        let is_used =
            |quantity| used.contains(quantity) || first.inquiry.variant.named.contains(quantity);
        (!found.inquiry.variant.named.iter().all(is_used)).then_some(())?;

        let deadline = self.deadline.tenths(NAMING_TIME);
        self.naming(first, used.into_iter().collect(), plan, deadline)
            .filter(Attempt::is_telling)
    }

    /// What has no bound in one program because it depends on data, or recurses.
    fn blamed(&self, from: &Attempt) -> Option<Vec<Quantity>> {
        let all = self.programs.quantities(
            &from.inquiry.translation.setting,
            &from.inquiry.variant,
            self.deadline,
        );
        let is_needed = |own: &(&Quantity, &bool)| *own.1 && matches!(own.0, Quantity::Cost(_));
        let recursive = Vec::from_iter(all.iter().filter(is_needed).map(|own| own.0.clone()));
        let open = all
            .into_keys()
            .filter(|quantity| !from.inquiry.variant.named.contains(quantity));
        let (calls, loops): (Vec<_>, Vec<_>) =
            open.partition(|quantity| matches!(quantity, Quantity::Cost(_)));
        match from.answer.obstacle.as_ref()? {
            // A system may have one location for several loops, so the blamed one may stand for one around it.
            Obstacle::Loop {
                function: None,
                span,
                cause: Cause::Opaque,
                ..
            } => {
                let nearest = loops
                    .into_iter()
                    .rfind(|quantity| *quantity <= Quantity::rounds(span));
                Some(nearest.map_or(calls, |quantity| vec![quantity]))
            }
            Obstacle::Payment { .. } => Some(calls),
            _ => Some(recursive),
        }
    }

    /// Names every loop and call of the new version.
    fn name_all(&self, first: &Attempt<'a>) -> Option<Attempt<'a>> {
        let shared = first
            .inquiry
            .variant
            .is_paired
            .then(|| first.inquiry.shared(Sharing::default(), self.deadline))?
            .ok()?;
        let all = shared.quantities.iter().cloned().collect();
        self.naming(first, all, Plan::Counting, self.deadline)
            .filter(Attempt::is_telling)
    }
}
