//! What the concrete model adds to an answer: examples with data, how the cost grows, and a program that shows it.

use super::attempts::{Asker, Attempt};
use super::{Reproduces, growth};
use crate::algebra::{Polynomial, Rational, Var, to_i128};
use crate::certificate::{Certificate, Claim, Setting};
use crate::certify::{add_examples, examples_alone};
use crate::checker;
use crate::frontend::Programs;
use crate::report::{self, Growth, Reproducer};
use crate::runtime::Budget;
use crate::runtime::tuning::HASTY_EXAMPLE_WORK;
use crate::runtime::tuning::{EXPLORING_WORK, SCALING_WORK, TYPE_SCALE};
use crate::search::Obstacle;
use crate::synthesis::{ClaimedCase, least_at};
use crate::system::concrete::Concrete;
use crate::system::embed::{self, polynomial_from_certificate, rational};
use crate::system::{Problem, Quantity, Term, with_values};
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

/// Whether the bounds of `claim` allow a trial. Those over named quantities say nothing of it.
fn allows(claim: &Claim, inputs: &[String], trial: &Trial) -> bool {
    let terms = embed::terms_of(claim);
    let is_named = |var: Var| {
        let sources = var
            .index()
            .checked_sub(inputs.len())
            .map_or(vec![var], |own| terms[own].vars().collect());
        sources
            .iter()
            .any(|var| Quantity::of_input(&inputs[var.index()]).is_some())
    };
    let mut bounds = ClaimedCase::upper_bounds(claim);
    bounds.extend(
        claim
            .limit
            .iter()
            .map(polynomial_from_certificate)
            .map(ClaimedCase::everywhere),
    );
    bounds.retain(|case| !case.polynomials().flat_map(Polynomial::vars).any(is_named));

    let least = least_at(&bounds, &with_values(&trial.point(), &terms));
    let is_allowed = least.is_none_or(|bound| Rational::from(trial.difference()) <= bound);
    if !is_allowed {
        tracing::info!(
            "data that breaks an assumption exceeds the bound, at {:?}",
            trial.input
        );
    }
    is_allowed
}

/// The threshold of `claim`, unless it only reflects the ranges of types.
fn telling_threshold(claim: &Claim) -> Option<i128> {
    to_i128(&rational(claim.threshold.as_ref()?)).filter(|&own| own < TYPE_SCALE.into())
}

/// The difference that the witness of `claim` reaches.
fn witnessed(claim: &Claim) -> Option<Rational> {
    let costs = &claim.witness.as_ref()?.costs;
    Some(rational(&costs[1]) - rational(&costs[0]))
}

fn shows_increase(claim: &Claim) -> bool {
    witnessed(claim).is_some_and(|value| value.is_positive())
        || claim
            .examples
            .iter()
            .any(|example| example.costs.0.0 < example.costs.1.0)
}

/// Whether runs with data could say more than the `attempt`, which claims `claim`, does.
fn lacks_example(attempt: &Attempt, claim: &Claim) -> bool {
    let notes = attempt.inquiry.notes();
    let has_data = notes.meets_data || notes.obstacle.is_some() || attempt.answer.hint.is_some();
    let is_limit_open = attempt.limit.is_some() && claim.limit.is_none() && claim.refuted.is_none();
    let is_not_positive = |value: Rational| !value.is_positive();
    let is_free = claim
        .threshold
        .as_ref()
        .map(rational)
        .is_some_and(is_not_positive)
        || claim
            .limit
            .as_ref()
            .and_then(|polynomial| polynomial_from_certificate(polynomial).as_constant())
            .is_some_and(is_not_positive);
    let is_decided = claim.tight || is_free || claim.refuted.is_some();
    has_data && claim.endless.is_none() && (is_limit_open || !is_decided)
}

impl Asker<'_> {
    /// Whether the question is one that the concrete model can speak to. It has no values for named quantities.
    fn has_concrete_model(&self, attempt: &Attempt) -> bool {
        let is_vacuous = matches!(
            attempt.answer.obstacle,
            Some(Obstacle::NeverFinishes(_) | Obstacle::NeverFinishTogether)
        );
        matches!(self.programs, Programs::C(_))
            && self.programs.count() > 1
            && self.variant().named.is_empty()
            && !is_vacuous
    }

    /// Adds examples to the certificate of `attempt`, where they show more than it does.
    pub fn exemplify(&self, attempt: &mut Attempt) -> Shown {
        let claim = attempt.claim().cloned().unwrap_or_default();
        let explores = !self.manner.is_without_examples && !self.options.paper;
        let lacks_example = explores && lacks_example(attempt, &claim);
        let may_grow =
            |claim: &Claim| explores && shows_increase(claim) && telling_threshold(claim).is_none();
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
        } else if !lacks_example && !may_grow(&claim) && !reproduces(&claim) {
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
        let (limit, terms) = (self.limit.filter(|_| claim.limit.is_none()), self.terms);
        let refutes = |trial: &Trial| {
            limit.is_some_and(|limit| {
                Rational::from(trial.gain()) > limit.evaluate(&with_values(&trial.point(), terms))
            })
        };
        let refuting =
            limit.and_then(|_| self.explorer.smallest(&refutes, self.budget(SCALING_WORK)));
        let (is_refuted, known) = (
            refuting.is_some(),
            witnessed(claim).unwrap_or_default().max(Rational::ZERO),
        );

        let is_news = |trial: &Trial| Rational::from(trial.gain()) > known;
        let small = refuting.or_else(|| {
            known
                .is_zero()
                .then(|| self.explorer.smallest(&is_news, self.budget(SCALING_WORK)))?
        });
        let worst =
            telling_threshold(claim).and_then(|_| self.explorer.worst(self.budget(SCALING_WORK)));
        let is_worse = |trial: &Trial| {
            small
                .as_ref()
                .is_none_or(|small| small.difference() < trial.difference())
        };
        let worst = worst.filter(|own| {
            is_worse(own)
                && if is_refuted {
                    refutes(own)
                } else {
                    is_news(own)
                }
        });
        small.into_iter().chain(worst).collect()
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
        let refutes = |limit: &&Polynomial| {
            Rational::from(worst.gain()) > limit.evaluate(&with_values(&worst.point(), self.terms))
        };
        let refuted = self.limit.filter(refutes).map(embed::polynomial);
        let mut alone = examples_alone(self.problem, self.setting, self.model, &trials);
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
        self.checked(examples_alone(
            self.problem,
            self.setting,
            self.model,
            &trials.each_ref(),
        ))?;
        Some(growth::describe(
            self.asker,
            (self.problem, self.setting),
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

        let certificate = trial.and_then(|trial| {
            self.checked(examples_alone(
                self.problem,
                self.setting,
                self.model,
                &[&trial],
            ))
        });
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
