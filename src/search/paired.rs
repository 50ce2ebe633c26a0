//! The best bound from pairing the versions, and how it compares with other bounds.

use std::sync::Arc;

use crate::algebra::{Polynomial, Rational};
use crate::certify::JointFindings;
use crate::synthesis::{Case, Piecewise};
use crate::system::embed::{polynomial_from_certificate, rational, terms_of};
use crate::system::{Quantity, Site, Term, with_values};

pub struct Paired {
    pub findings: Arc<JointFindings>,
    /// The exact value that the threshold is rounded down from.
    pub optimum: Option<Rational>,
    /// Whether the versions cost the same on all data, so that no bound is lower.
    pub is_even: bool,
    /// The loops and calls that the difference comes from.
    pub causes: Vec<Site>,
    /// What to name next, if there is no bound.
    pub unbounded: Vec<Quantity>,
}

/// The conditions and the value of each case of a bound, and its terms.
type Cases = (Vec<(Vec<Polynomial>, Polynomial)>, Vec<Term>);

fn value_at((cases, terms): &Cases, input: &[Rational]) -> Option<Rational> {
    let input = &with_values(input, terms);
    let applying = cases
        .iter()
        .filter(|own| own.0.iter().all(|fact| !fact.evaluate(input).is_negative()));
    applying.map(|own| own.1.evaluate(input)).min()
}

/// Orders bounds, the best first: by the threshold, and then by the symbolic bound's sum over sample inputs.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Standing {
    threshold: (bool, Option<Rational>),
    sum: (bool, Option<Rational>),
}

impl Standing {
    fn new(threshold: Option<Rational>, cases: Option<Cases>, samples: &[Vec<Rational>]) -> Self {
        let sum = cases.map(|own| {
            samples
                .iter()
                .filter_map(|input| value_at(&own, input))
                .sum()
        });
        Self {
            threshold: (threshold.is_none(), threshold),
            sum: (sum.is_none(), sum),
        }
    }

    /// Of the bounds from potentials for each version.
    pub fn of_separate(
        threshold: Option<Rational>,
        upper: Option<&Piecewise>,
        samples: &[Vec<Rational>],
    ) -> Self {
        let cases = upper.map(|own| {
            let case = |own: &Case| {
                (
                    own.when.iter().map(Polynomial::from).collect(),
                    own.value.clone(),
                )
            };
            (own.cases.iter().map(case).collect(), own.terms.clone())
        });
        Self::new(threshold, cases, samples)
    }
}

impl Paired {
    pub fn threshold(&self) -> Option<Rational> {
        self.findings.claim.threshold.as_ref().map(rational)
    }

    pub fn is_bounded(&self) -> bool {
        self.findings.claim.threshold.is_some() || self.findings.claim.upper.is_some()
    }

    pub fn proves_limit(&self) -> bool {
        self.findings.claim.limit.is_some()
    }

    /// Whether the new version ends wherever the old one does.
    pub fn is_ranked(&self) -> bool {
        self.findings.claim.relative_termination
    }

    fn cases(&self) -> Option<Cases> {
        let (read, cases) = (
            polynomial_from_certificate,
            self.findings.claim.upper.as_ref()?,
        );
        let cases = cases
            .iter()
            .map(|own| (own.when.iter().map(read).collect(), read(&own.value)));
        Some((cases.collect(), terms_of(&self.findings.claim)))
    }

    pub fn standing(&self, samples: &[Vec<Rational>]) -> Standing {
        Standing::new(self.threshold(), self.cases(), samples)
    }

    /// Whether its bounds rule out this `difference` on `input`.
    pub fn excludes(&self, input: &[Rational], difference: &Rational) -> bool {
        let symbolic = self.cases().and_then(|own| value_at(&own, input));
        symbolic
            .into_iter()
            .chain(self.threshold())
            .any(|own| own < *difference)
    }

    /// Whether it says more than `other`. Otherwise that stays, since it rests on no more assumptions.
    pub fn beats(&self, other: &Self, samples: &[Vec<Rational>]) -> bool {
        let rank = |own: &Self| {
            (
                !own.proves_limit(),
                own.standing(samples),
                !own.is_ranked(),
                !own.is_even,
            )
        };
        rank(self) < rank(other)
    }
}
