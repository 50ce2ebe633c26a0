//! The best bound from pairing the versions, and how it compares with other bounds.

use std::sync::Arc;

use itertools::Itertools;

use crate::algebra::Rational;
use crate::certify::JointFindings;
use crate::synthesis::{ClaimedCase, Piecewise, least_at};
use crate::system::embed::{rational, terms_of};
use crate::system::{Quantity, Site, Term, with_values};

/// What one pairing has shown.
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

/// Orders bounds, the best first: by the threshold, and then by the symbolic bound's sum over sample inputs.
/// Each comes after whether it is missing, so that a missing one is worst.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Standing {
    threshold: (bool, Option<Rational>),
    sum: (bool, Option<Rational>),
}

impl Standing {
    /// The symbolic bound is given by its cases and its terms.
    fn new(
        threshold: Option<Rational>,
        upper: Option<(Vec<ClaimedCase>, &[Term])>,
        samples: &[Vec<Rational>],
    ) -> Self {
        let sum = upper.map(|(cases, terms)| {
            let bound = |input: &Vec<Rational>| least_at(&cases, &with_values(input, terms));
            samples.iter().filter_map(bound).sum()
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
        let upper = upper.map(|bound| (bound.cases.iter().map_into().collect(), &bound.terms[..]));
        Self::new(threshold, upper, samples)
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

    pub fn standing(&self, samples: &[Vec<Rational>]) -> Standing {
        let (claim, terms) = (&self.findings.claim, terms_of(&self.findings.claim));
        let upper = claim
            .upper
            .as_ref()
            .map(|cases| (cases.iter().map_into().collect(), &terms[..]));
        Standing::new(self.threshold(), upper, samples)
    }

    /// Whether its bounds rule out this `difference` on `input`.
    pub fn excludes(&self, input: &[Rational], difference: &Rational) -> bool {
        let claim = &self.findings.claim;
        let point = with_values(input, &terms_of(claim));
        least_at(&ClaimedCase::upper_bounds(claim), &point).is_some_and(|bound| bound < *difference)
    }

    /// Whether it says more than `other`. Otherwise that stays, since it rests on no more assumptions.
    pub fn beats(&self, other: &Self, samples: &[Vec<Rational>]) -> bool {
        let rank = |paired: &Self| {
            (
                !paired.proves_limit(),
                paired.standing(samples),
                !paired.is_ranked(),
                !paired.is_even,
            )
        };
        rank(self) < rank(other)
    }
}
