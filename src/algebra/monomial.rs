//! Products of variables, kept as sorted lists with repeats.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::Var;

/// A product of variables. Ordered by degree, then lexicographically.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(SmallVec<[Var; 5]>);

impl Monomial {
    /// The empty product.
    pub fn one() -> Self {
        Self::default()
    }

    /// The factors in order, each as often as its exponent.
    pub fn factors(&self) -> &[Var] {
        &self.0
    }

    /// The number of factors.
    pub fn degree(&self) -> usize {
        self.0.len()
    }

    /// How often `var` is a factor.
    pub fn exponent(&self, var: Var) -> usize {
        self.factors()
            .iter()
            .filter(|&&factor| factor == var)
            .count()
    }

    /// The product of two monomials.
    pub fn times(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).copied().collect()
    }

    /// The monomial without its factor at `position`.
    pub fn without(&self, position: usize) -> Self {
        let mut rest = self.clone();
        rest.0.remove(position);
        rest
    }
}

impl From<Var> for Monomial {
    fn from(var: Var) -> Self {
        Self(SmallVec::from_slice(&[var]))
    }
}

impl FromIterator<Var> for Monomial {
    fn from_iter<I: IntoIterator<Item = Var>>(factors: I) -> Self {
        let mut factors: SmallVec<_> = factors.into_iter().collect();
        factors.sort_unstable();
        Self(factors)
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.degree(), self.factors()).cmp(&(other.degree(), other.factors()))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
