//! Polynomials whose coefficients are linear in the unknowns of a linear program.

use crate::algebra::{Polynomial, Rational};

/// A known polynomial plus a sum of unknowns, each times a polynomial.
#[derive(Clone, Debug, Default)]
pub struct Template {
    /// The part without unknowns.
    pub known: Polynomial,
    /// Unknowns by number, which may repeat.
    pub unknown: Vec<(usize, Polynomial)>,
}

impl Template {
    /// This template less `other`.
    pub fn minus(self, other: &Self) -> Self {
        self.add_scaled(&-Rational::ONE, other)
    }

    /// Just one unknown.
    pub fn scalar(unknown: usize) -> Self {
        Self {
            known: Polynomial::zero(),
            unknown: vec![(unknown, Polynomial::constant(1))],
        }
    }

    /// Applies a linear map, such as a substitution, to every part.
    pub fn map(&self, linear: impl Fn(&Polynomial) -> Polynomial) -> Self {
        let unknown = self
            .unknown
            .iter()
            .map(|(unknown, basis)| (*unknown, linear(basis)));
        Self {
            known: linear(&self.known),
            unknown: unknown.collect(),
        }
    }

    /// `self + factor * other`.
    pub fn add_scaled(mut self, factor: &Rational, other: &Self) -> Self {
        self.known = self.known.add_scaled(factor, &other.known);
        self.unknown.extend(
            other
                .unknown
                .iter()
                .map(|(unknown, basis)| (*unknown, basis.scaled(factor))),
        );
        self
    }

    /// The polynomial that results from values for the unknowns.
    pub fn value(&self, solution: &[Rational]) -> Polynomial {
        let mut terms = self.known.terms().to_vec();
        for (unknown, basis) in self
            .unknown
            .iter()
            .filter(|term| !solution[term.0].is_zero())
        {
            terms.extend(
                basis
                    .terms()
                    .iter()
                    .map(|(m, c)| (m.clone(), c * &solution[*unknown])),
            );
        }
        Polynomial::new(terms)
    }

    pub(super) fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        self.unknown
            .iter()
            .map(|(_, basis)| basis)
            .chain([&self.known])
    }
}

impl From<Polynomial> for Template {
    fn from(known: Polynomial) -> Self {
        Self {
            known,
            unknown: Vec::new(),
        }
    }
}
