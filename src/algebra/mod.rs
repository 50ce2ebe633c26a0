//! Exact numbers, affine forms and polynomials.

mod affine;
mod interval;
mod monomial;
mod polynomial;
mod ranges;
pub(crate) mod rational;

pub use affine::Affine;
pub use interval::{Interval, to_i128};
pub use monomial::Monomial;
pub use polynomial::Polynomial;
pub use ranges::Ranges;
pub use rational::Rational;

/// A variable, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

impl Var {
    /// The variable with this number.
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The variable's number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `left + factor * right`, for sparse vectors that are sorted by key and hold no zero.
fn add_scaled<K: Ord + Clone>(
    left: &[(K, Rational)],
    factor: &Rational,
    right: &[(K, Rational)],
) -> Vec<(K, Rational)> {
    if factor.is_zero() {
        return left.to_vec();
    }
    let mut sum = Vec::with_capacity(left.len() + right.len());
    let mut rest = left.iter().peekable();
    for (key, value) in right {
        while let Some(term) = rest.next_if(|(other, _)| other < key) {
            sum.push(term.clone());
        }
        let mut value = factor * value;
        if let Some((_, other)) = rest.next_if(|(other, _)| other == key) {
            value += other;
        }
        if !value.is_zero() {
            sum.push((key.clone(), value));
        }
    }
    sum.extend(rest.cloned());
    sum
}

/// Sorts terms by key, adds up those with equal keys and drops zeros.
pub fn collect_terms<K: Ord>(mut terms: Vec<(K, Rational)>) -> Vec<(K, Rational)> {
    terms.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    terms.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += &later.1;
        }
        same
    });
    terms.retain(|(_, value)| !value.is_zero());
    terms
}
