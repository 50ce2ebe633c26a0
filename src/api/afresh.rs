//! Proves a stored claim again, about today's translation of its sources.
//!
//! Each part of the claim becomes a question, and counts only if the checker accepts a certificate
//! that states it. That the cases cover the inputs, and the precision, do not depend on the systems.

use std::collections::BTreeSet;

use super::inquiry::Inquiry;
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::certificate::{self as format, Case, Certificate, Claim, Number, Proof, Witness};
use crate::checker;
use crate::frontend::{Limit, Translation};
use crate::report::is_within;
use crate::runtime::Deadline;
use crate::search::Question;
use crate::synthesis::ClaimedCase;
use crate::system::embed::{embed, polynomial_from_certificate, rational, terms_of};
use crate::system::{Problem, System};

/// A stored certificate beside today's translation, which has all of its inputs.
pub struct Afresh<'a> {
    stored: &'a Certificate,
    inquiry: &'a Inquiry<'a>,
    today: &'a Translation,
    /// Today's variable for each stored input.
    places: Vec<Var>,
    deadline: Deadline,
}

impl<'a> Afresh<'a> {
    /// Fails, with the difference, unless both admit the same inputs. Today there may be more
    /// inputs, which only their types limit.
    pub fn new(
        stored: &'a Certificate,
        inquiry: &'a Inquiry<'a>,
        deadline: Deadline,
    ) -> Result<Self, String> {
        let today = &inquiry.translation;
        let (theirs, ours) = (&stored.problem.inputs, &today.problem.inputs);
        let place = |name| ours.iter().position(|our| our == name).map(Var::new);
        let places: Option<Vec<Var>> = theirs.iter().map(place).collect();
        let places = places.filter(|all| BTreeSet::from_iter(all).len() == all.len());
        let places = places.ok_or_else(|| {
            format!(
                "its inputs are ({}), and theirs ({})",
                theirs.join(", "),
                ours.join(", ")
            )
        })?;

        let afresh = Self {
            stored,
            inquiry,
            today,
            places,
            deadline,
        };
        match afresh.admits_the_same() {
            true => Ok(afresh),
            false => Err("they admit other inputs".into()),
        }
    }

    fn polynomial(&self, stored: &format::Polynomial) -> Polynomial {
        polynomial_from_certificate(stored).rename(|var| self.place(var))
    }

    /// Today's variable for a stored input or term.
    fn place(&self, var: Var) -> Var {
        let term = || Var::new(var.index() - self.places.len() + self.today.problem.inputs.len());
        self.places.get(var.index()).copied().unwrap_or_else(term)
    }

    fn admits_the_same(&self) -> bool {
        let today = &self.today.problem;
        let is_added_type = |fact: &Affine| {
            today.type_facts.contains(fact) && fact.vars().all(|var| !self.places.contains(&var))
        };
        let ours = today.admitted.iter().map(|region| {
            let facts = region.iter().filter(|fact| !is_added_type(fact));
            BTreeSet::from_iter(facts.map(Polynomial::from))
        });
        let theirs = self.stored.problem.admitted.iter();
        let theirs = theirs.map(|region| region.iter().map(|fact| self.polynomial(fact)).collect());
        BTreeSet::from_iter(ours) == BTreeSet::from_iter(theirs)
    }

    /// Today's problem on the inputs that meet `facts`.
    fn restricted(&self, facts: &[Affine]) -> Problem {
        let mut problem = self.today.problem.clone();
        problem
            .admitted
            .iter_mut()
            .for_each(|region| region.extend_from_slice(facts));
        problem
    }

    /// What the checker accepts of `problem`, when it is asked about `limit`.
    fn ask(&self, problem: &Problem, limit: Option<Polynomial>) -> Claim {
        let terms = terms_of(&self.stored.claim);
        let question = Question {
            verdict_only: limit.is_some(),
            limit,
            terms: terms
                .iter()
                .map(|term| term.map(|polynomial| polynomial.rename(|var| self.place(var))))
                .collect(),
            deadline: self.deadline,
            ..Question::default()
        };
        let answer = self.inquiry.ask(problem, &question);
        answer
            .certificate
            .map(|proved| proved.claim)
            .unwrap_or_default()
    }

    /// Proves the parts of the claim about all inputs, or names one that is not proved.
    pub fn bounds(&self) -> Result<(), &'static str> {
        let (claim, fresh) = (&self.stored.claim, self.ask(&self.today.problem, None));
        let holds = |is_proved: bool, part| is_proved.then_some(()).ok_or(part);

        let mut flags = claim.terminates.iter().enumerate();
        let terminates = |system| fresh.terminates.get(system) == Some(&true);
        holds(
            flags.all(|(system, &flag)| !flag || terminates(system)),
            "termination",
        )?;

        holds(
            !claim.relative_termination || fresh.relative_termination || terminates(1),
            "relative termination",
        )?;
        if let Some(threshold) = claim.threshold.as_ref().map(rational) {
            let is_implied = fresh
                .threshold
                .as_ref()
                .is_some_and(|number| rational(number) <= threshold);
            let limit = Polynomial::constant(threshold);
            holds(
                is_implied || self.proves(&self.today.problem, limit),
                "threshold",
            )?;
        }
        if let Some(limit) = &claim.limit {
            holds(
                self.proves(&self.today.problem, self.polynomial(limit)),
                "limit",
            )?;
        }
        holds(
            self.cases(&claim.upper, &fresh.upper, Rational::ONE),
            "upper bound",
        )?;
        holds(
            self.cases(&claim.lower, &fresh.lower, -Rational::ONE),
            "lower bound",
        )
    }

    fn proves(&self, problem: &Problem, limit: Polynomial) -> bool {
        let proved = || self.ask(problem, Some(limit.clone())).limit;
        limit.degree() <= Limit::Degree.value()
            && proved().is_some_and(|proved| is_within(&proved, &limit))
    }

    /// Whether each `stored` case is among the `fresh` ones, or else is proved by itself. A lower
    /// bound, with the `sign` -1, is an upper bound on the negated costs.
    fn cases(&self, stored: &Option<Vec<Case>>, fresh: &Option<Vec<Case>>, sign: Rational) -> bool {
        let fresh = Vec::from_iter(fresh.iter().flatten().map(ClaimedCase::from));
        let mut stored = stored.iter().flatten().map(|case| ClaimedCase {
            when: case.when.iter().map(|fact| self.polynomial(fact)).collect(),
            value: self.polynomial(&case.value),
        });
        stored.all(|case| fresh.contains(&case) || self.proves_case(&case, &sign))
    }

    fn proves_case(&self, case: &ClaimedCase, sign: &Rational) -> bool {
        let Some(when): Option<Vec<_>> = case.when.iter().map(Polynomial::as_affine).collect()
        else {
            return false;
        };
        let mut problem = self.restricted(&when);
        let steps = problem
            .systems
            .iter_mut()
            .flat_map(|system| &mut system.transitions);
        steps.for_each(|step| step.cost = step.cost.scaled(sign));
        self.proves(&problem, case.value.scaled(sign))
    }

    /// Proves the parts of the claim about one input, or names one that is not proved. Tightness
    /// and refutation follow from the witness's input and costs.
    pub fn runs(&self) -> Result<(), &'static str> {
        let claim = &self.stored.claim;
        if let Some(witness) = &claim.witness
            && !self.replays(witness)
            && !self
                .at(&witness.input)
                .witness
                .is_some_and(|fresh| implies(&fresh, witness))
        {
            return Err("witness");
        }
        match &claim.endless {
            Some(endless) if self.at(&endless.input).endless.is_none() => Err("endless run"),
            _ => Ok(()),
        }
    }

    /// What the checker accepts of today's problem on one stored input.
    fn at(&self, input: &[Number]) -> Claim {
        let values = self.places.iter().zip(input);
        let zeros = values.map(|(&var, value)| Affine::from(var).plus(-rational(value)));
        let facts = Vec::from_iter(zeros.flat_map(|zero| [-&zero, zero]));
        self.ask(&self.restricted(&facts), None)
    }

    /// Whether the stored moves are runs of today's systems that meet the side conditions.
    fn replays(&self, witness: &Witness) -> bool {
        let defined = Problem {
            systems: self.today.problem.systems.map(System::defined),
            ..self.today.problem.clone()
        };
        let certificate = Certificate {
            format: format::FORMAT,
            claim: Claim {
                witness: Some(witness.clone()),
                ..Claim::default()
            },
            setting: self.today.setting.clone(),
            problem: embed(&defined),
            proof: Proof {
                runs: self.stored.proof.runs.clone(),
                ..Proof::default()
            },
        };
        defined.inputs == self.stored.problem.inputs && checker::check(&certificate).is_ok()
    }
}

/// Whether the costs of the `fresh` witness show those of the `stored` one, on the same input.
fn implies(fresh: &Witness, stored: &Witness) -> bool {
    if stored.replayed {
        return fresh.replayed && fresh.costs == stored.costs;
    }
    let mut costs = fresh.costs.iter().zip(&stored.costs).rev();
    let is_new_as_dear = costs
        .next()
        .is_some_and(|(fresh, stored)| fresh.0 >= stored.0);
    is_new_as_dear && costs.all(|(fresh, stored)| fresh.0 <= stored.0)
}
