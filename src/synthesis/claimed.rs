//! The cases of a bound that is already claimed, for computing with.

use super::cases::Case;
use crate::algebra::{Polynomial, Rational};
use crate::certificate as format;
use crate::system::embed::{polynomial_from_certificate, rational};

/// A value that bounds the measure wherever each condition is `>= 0`.
#[derive(Clone, Debug, PartialEq)]
pub struct ClaimedCase {
    pub when: Vec<Polynomial>,
    pub value: Polynomial,
}

impl From<&format::Case> for ClaimedCase {
    fn from(case: &format::Case) -> Self {
        Self {
            when: case.when.iter().map(polynomial_from_certificate).collect(),
            value: polynomial_from_certificate(&case.value),
        }
    }
}

impl From<&Case> for ClaimedCase {
    fn from(case: &Case) -> Self {
        Self {
            when: case.when.iter().map(Polynomial::from).collect(),
            value: case.value.clone(),
        }
    }
}

impl ClaimedCase {
    /// The case that is `value` on all inputs.
    pub fn everywhere(value: Polynomial) -> Self {
        Self {
            when: Vec::new(),
            value,
        }
    }

    /// The cases of the upper bound of `claim`, and its threshold as one more.
    pub fn upper_bounds(claim: &format::Claim) -> Vec<Self> {
        let threshold = claim
            .threshold
            .iter()
            .map(|value| Polynomial::constant(rational(value)));
        let cases = claim.upper.iter().flatten().map(Self::from);
        cases.chain(threshold.map(Self::everywhere)).collect()
    }

    /// Its conditions, and then its value.
    pub fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        self.when.iter().chain([&self.value])
    }

    /// Its value at `point`, if it applies there. The point has the inputs, and then the terms.
    pub fn at(&self, point: &[Rational]) -> Option<Rational> {
        let applies = self
            .when
            .iter()
            .all(|fact| !fact.evaluate(point).is_negative());
        applies.then(|| self.value.evaluate(point))
    }
}

/// The least value among those of `cases` that apply at `point`.
pub fn least_at(cases: &[ClaimedCase], point: &[Rational]) -> Option<Rational> {
    cases.iter().filter_map(|case| case.at(point)).min()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{numbers, polynomial};

    #[test]
    fn the_least_case_that_applies_is_the_bound() {
        let case = |when, value| ClaimedCase {
            when: vec![polynomial(when)],
            value: polynomial(value),
        };
        let cases = [case("n", "2*n"), case("n - 5", "n + 7")];
        let bounds = [-1, 0, 5, 9].map(|n| least_at(&cases, &numbers([n])));
        assert_eq!(
            bounds,
            [None, Some(0.into()), Some(10.into()), Some(16.into())]
        );
    }
}
