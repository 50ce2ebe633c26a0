//! What the concrete model adds to an answer: examples with data, how the cost grows, and a program that shows it.

use super::attempts::{Asker, Attempt, shows_increase, witnessed};
use super::consistency::allows;
use super::{Reproduces, growth};
use crate::algebra::{Polynomial, Rational, to_i128};
use crate::certificate::{Certificate, Claim, Setting, Witness};
use crate::certify::{add_examples, examples_alone};
use crate::checker;
use crate::frontend::Programs;
use crate::report::{self, Growth, Reproducer};
use crate::runtime::Budget;
use crate::runtime::tuning::{
    EXPLORING_WORK, HASTY_EXAMPLE_WORK, LEAST_GROWTH, SCALING_WORK, TYPE_SCALE,
};
use crate::system::concrete::Concrete;
use crate::system::embed::{self, polynomial_from_certificate, rational};
use crate::system::{Problem, Term, with_values};
use crate::witness::{Explorer, Trial};

/// What is shown beside the certificate.
#[derive(Default)]
pub struct Shown {
    pub growth: Option<Growth>,
    /// If one was asked for: the program, or why there is none.
    pub reproducer: Option<Result<Reproducer, String>>,
}

/// The search for examples of one attempt.
struct Exemplifier<'a> {
    asker: &'a Asker<'a>,
    problem: &'a Problem,
    setting: &'a Setting,
    limit: Option<&'a Polynomial>,
    terms: &'a [Term],
    model: &'a Concrete,
    explorer: Explorer<'a>,
    has_explored: bool,
}

/// The threshold of `claim`, unless it only reflects the ranges of types.
fn telling_threshold(claim: &Claim) -> Option<i128> {
    to_i128(&rational(claim.threshold.as_ref()?)).filter(|&threshold| threshold < TYPE_SCALE.into())
}

/// Whether runs with data could say more than the `attempt`, which claims `claim`, does.
fn lacks_example(attempt: &Attempt, claim: &Claim) -> bool {
    let notes = attempt.inquiry.notes();
    let has_data = notes.meets_data || notes.obstacle.is_some() || attempt.answer.hint.is_some();
    let is_limit_open = attempt.limit.is_some() && claim.limit.is_none() && claim.refuted.is_none();
    let is_decided = claim.tight || rules_out_increase(claim) || claim.refuted.is_some();
    has_data && claim.endless.is_none() && (is_limit_open || !is_decided)
}

/// Whether the threshold of `claim`, or the limit that it proves, is a number that is at most 0.
fn rules_out_increase(claim: &Claim) -> bool {
    let threshold = claim.threshold.as_ref().map(rational);
    let limit = claim.limit.as_ref().map(polynomial_from_certificate);
    let mut numbers = threshold
        .into_iter()
        .chain(limit.and_then(|limit| limit.as_constant()));
    numbers.any(|number| !number.is_positive())
}

/// Whether runs at three sizes could show the new cost to be of a higher order, where no threshold says enough.
fn may_change_order(claim: &Claim) -> bool {
    let is_proportionate = |worst: &Witness| {
        let (old, new) = (rational(&worst.costs[0]), rational(&worst.costs[1]));
        new < old * Rational::from(LEAST_GROWTH)
    };
    let keeps_its_order = claim.tight
        && claim.examples.is_empty()
        && claim.witness.as_ref().is_some_and(is_proportionate);
    shows_increase(claim) && telling_threshold(claim).is_none() && !keeps_its_order
}

/// Whether `trial` exceeds a `limit` over the inputs and `terms`.
fn exceeds(trial: &Trial, limit: &Polynomial, terms: &[Term]) -> bool {
    Rational::from(trial.gain()) > limit.evaluate(&with_values(&trial.point(), terms))
}

impl Asker<'_> {
    /// Whether the question is one that the concrete model can speak to. It has no values for named quantities.
    fn has_concrete_model(&self, attempt: &Attempt) -> bool {
        matches!(self.programs, Programs::C(_))
            && self.programs.count() > 1
            && self.variant().named.is_empty()
            && !attempt.is_vacuous()
    }

    /// Adds examples to the certificate of `attempt`, where they show more than it does.
    pub fn exemplify(&self, attempt: &mut Attempt) -> Shown {
        let claim = attempt.claim().cloned().unwrap_or_default();
        let explores = !self.manner.is_without_examples && !self.options.paper;
        let lacks_example = explores && lacks_example(attempt, &claim);
        let may_grow = |claim: &Claim| explores && may_change_order(claim);
        let reproduces = |claim: &Claim| match self.manner.reproduces {
            Reproduces::Never => false,
            Reproduces::Increase => shows_increase(claim),
            Reproduces::Always => true,
        };
        let unreproduced = |why: String| Shown {
            growth: None,
            reproducer: reproduces(&claim).then_some(Err(why)),
        };

        if !self.has_concrete_model(attempt) {
            return unreproduced(
                "it takes two versions in C that finish, and options that name no loop or call"
                    .into(),
            );
        }
        if !lacks_example && !may_grow(&claim) && !reproduces(&claim) {
            return Shown::default();
        }

        let (translation, variant) = (&attempt.inquiry.translation, &attempt.inquiry.variant);
        let (problem, setting) = (&translation.problem, &translation.setting);
        let model = match self
            .programs
            .concrete(setting, &problem.inputs, variant, self.deadline)
        {
            Ok(model) => model,
            Err(error) => {
                tracing::info!("no concrete model: {error}");
                return unreproduced(error.to_string());
            }
        };
        let is_allowed = |trial: &Trial| allows(&claim, &problem.inputs, trial);
        let mut search = Exemplifier {
            asker: self,
            problem,
            setting,
            limit: attempt.limit.as_ref(),
            terms: &attempt.terms,
            model: &model,
            explorer: Explorer::new(&model, problem, &is_allowed),
            has_explored: false,
        };

        let trials = if lacks_example {
            search.examples(&claim)
        } else {
            Vec::new()
        };
        let certificate = search.certified(attempt.answer.certificate.as_ref(), &trials);
        let last = certificate
            .as_ref()
            .map_or(&claim, |certificate| &certificate.claim);
        let shown = Shown {
            growth: may_grow(last).then(|| search.growth(last)).flatten(),
            reproducer: reproduces(last)
                .then(|| search.reproducer(last, trials.last().filter(|_| certificate.is_some()))),
        };
        if certificate.is_some() {
            (attempt.answer.certificate, attempt.answer.hint) = (certificate, None);
        }
        shown
    }
}

impl Exemplifier<'_> {
    fn budget(&self, work: u64) -> Budget {
        let work = match self.asker.manner.haste {
            Some(_) => work.min(HASTY_EXAMPLE_WORK),
            None => work,
        };
        Budget::new(self.asker.deadline).at_most(work)
    }

    fn explore(&mut self, claim: &Claim) {
        if !std::mem::replace(&mut self.has_explored, true) {
            let most = telling_threshold(claim);
            self.explorer.explore(most, self.budget(EXPLORING_WORK));
            self.explorer.refine(most, self.budget(EXPLORING_WORK));
            self.explorer.generalise(self.budget(EXPLORING_WORK));
        }
    }

    /// A small example that refutes the limit, or else shows an increase; and the worst, if there is a threshold to reach.
    fn examples(&mut self, claim: &Claim) -> Vec<Trial> {
        self.explore(claim);
        let (open_limit, terms) = (self.limit.filter(|_| claim.limit.is_none()), self.terms);
        let known = witnessed(claim).unwrap_or_default().max(Rational::ZERO);
        let refutes = |trial: &Trial| open_limit.is_some_and(|limit| exceeds(trial, limit, terms));
        let is_news = |trial: &Trial| Rational::from(trial.gain()) > known;

        let mut small = None;
        if open_limit.is_some() {
            small = self.explorer.smallest(&refutes, self.budget(SCALING_WORK));
        }
        let is_refuted = small.is_some();
        if !is_refuted && known.is_zero() {
            small = self.explorer.smallest(&is_news, self.budget(SCALING_WORK));
        }

        let shows_more = |trial: &Trial| {
            let is_worse = small
                .as_ref()
                .is_none_or(|small| small.difference() < trial.difference());
            let is_wanted = if is_refuted {
                refutes(trial)
            } else {
                is_news(trial)
            };
            is_worse && is_wanted
        };
        let worst =
            telling_threshold(claim).and_then(|_| self.explorer.worst(self.budget(SCALING_WORK)));
        let worst = worst.filter(shows_more);
        small.into_iter().chain(worst).collect()
    }

    /// A certificate that claims `trials` and nothing else.
    fn alone(&self, trials: &[&Trial]) -> Certificate {
        examples_alone(self.problem, self.setting, self.model, trials)
    }

    fn checked(&self, certificate: Certificate) -> Option<Certificate> {
        let outcome = checker::check(&certificate).inspect_err(|error| {
            tracing::info!("the checker rejects an example: {error}");
            debug_assert!(matches!(error.fault, checker::Fault::Limit(_)), "{error}");
        });
        outcome.ok().and(Some(certificate))
    }

    /// What is `proved` already, with `trials` and what follows from them.
    fn certified(&self, proved: Option<&Certificate>, trials: &[Trial]) -> Option<Certificate> {
        let (worst, trials) = (trials.last()?, Vec::from_iter(trials));
        let refuted = self.limit.filter(|limit| exceeds(worst, limit, self.terms));
        let refuted = refuted.map(embed::polynomial);

        let mut alone = self.alone(&trials);
        alone.claim.refuted.clone_from(&refuted);
        alone.claim.terms = self.terms.iter().map(embed::term).collect();
        let Some(mut whole) = proved.cloned() else {
            return self.checked(alone);
        };

        add_examples(&mut whole, self.model, &trials);
        whole.claim.refuted = refuted;
        // Such a certificate has been checked with summaries that it leaves out.
        if self.asker.summaries.is_modular() {
            return self.checked(alone).and(Some(whole));
        }
        whole.claim.tight |= telling_threshold(&whole.claim) == Some(worst.difference());
        self.checked(whole)
    }

    fn growth(&mut self, claim: &Claim) -> Option<Growth> {
        self.explore(claim);
        let trials = self
            .explorer
            .growing(self.budget(SCALING_WORK))
            .filter(growth::is_faster)?;
        self.checked(self.alone(&trials.each_ref()))?;
        Some(growth::describe(
            self.asker,
            self.problem,
            self.setting,
            claim,
            &trials,
        ))
    }

    /// A program for the `example`, or else for the witness of `claim`, or else for any other run.
    fn reproducer(&mut self, claim: &Claim, example: Option<&Trial>) -> Result<Reproducer, String> {
        let exact = example.cloned().or_else(|| self.witness_as_trial(claim));
        let is_witness = exact.is_some();
        if !is_witness && claim.witness.is_none() {
            return Err("there is no witness".into());
        }
        let trial = exact.or_else(|| {
            self.explore(claim);
            let budget = self.budget(SCALING_WORK);
            self.explorer
                .smallest(&|trial| trial.gain() > 0, budget)
                .or_else(|| self.explorer.any(budget))
        });

        let certificate = trial.and_then(|trial| self.checked(self.alone(&[&trial])));
        let certificate = certificate
            .ok_or("no run was found that is short enough, and that the concrete model can make")?;
        let (programs, heading) = (self.asker.programs, report::example_lines(&certificate));
        let text = programs.reproducer(self.model, &certificate, &heading, self.asker.deadline);
        Ok(Reproducer {
            text: text.map_err(|error| error.to_string())?,
            instead: heading.into_iter().next().filter(|_| !is_witness),
        })
    }

    fn witness_as_trial(&mut self, claim: &Claim) -> Option<Trial> {
        let witness = claim.witness.as_ref().filter(|witness| witness.replayed)?;
        let integers = |all: &[_]| {
            all.iter()
                .map(|number| to_i128(&rational(number)))
                .collect::<Option<Vec<_>>>()
        };
        let costs = integers(&witness.costs)?.try_into().ok()?;
        self.explorer
            .matching(&integers(&witness.input)?, costs, self.budget(SCALING_WORK))
    }
}
