//! Eliminates an integer variable from a conjunction, after Pugh's Omega test.
//!
//! The real shadow holds wherever some value satisfies the facts; wherever the dark shadow holds,
//! some value does. Where the two agree, the elimination is exact.

use itertools::{Itertools, iproduct};

use crate::algebra::{Monomial, Polynomial, Ranges, Rational, Var};

/// The most pairs of a lower and an upper bound that one elimination combines.
const MAX_PAIRS: usize = 36;
/// Facts are combined only while they have at most this many terms.
pub const MAX_TERMS: usize = 64;
/// Facts are combined only while their coefficients have at most this many bits.
const MAX_BITS: u64 = 256;

/// Which side of the truth an elimination may err on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shadow {
    Real,
    Dark,
}

/// Whether `var` occurs in no product.
pub fn is_linear_in(polynomial: &Polynomial, var: Var) -> bool {
    let mut monomials = polynomial.monomials();
    monomials.all(|m| m.degree() == 1 || !m.factors().contains(&var))
}

/// Whether a fact is cheap to combine with others.
pub fn is_small(fact: &Polynomial) -> bool {
    fact.terms().len() <= MAX_TERMS && fact.terms().iter().all(|(_, c)| c.bits() <= MAX_BITS)
}

impl Shadow {
    /// The shadow of `facts` along `var`.
    pub fn along(self, facts: &[Polynomial], var: Var) -> Ranges {
        let (with, without): (Vec<_>, Vec<_>) = facts.iter().partition(|f| f.vars().contains(&var));
        let mut shadow = Ranges::of(without);
        let monomial = Monomial::from(var);
        let bounds = with.iter().map(|fact| (fact.coefficient(&monomial), *fact));
        let (lower, upper): (Vec<_>, Vec<_>) = bounds.partition(|(c, _)| c.is_positive());
        let simple = with.iter().all(|f| is_linear_in(f, var) && is_small(f));
        if !simple || lower.len() * upper.len() > MAX_PAIRS {
            // Dropping the facts weakens them; trying the value 0 strengthens them.
            let at_zero = |f: &&Polynomial| f.substitute(|v| (v == var).then(Polynomial::zero));
            let kept = with.iter().filter(|_| self == Self::Dark).map(at_zero);
            return kept.fold(shadow, |shadow, fact| shadow.and(&fact));
        }
        for ((a, low), (b, high)) in iproduct!(&lower, &upper) {
            let b = -b;
            let room = match self {
                Self::Real => Rational::ZERO,
                Self::Dark => (a - Rational::ONE) * (&b - Rational::ONE),
            };
            shadow = shadow.and(&low.scaled(&b).add_scaled(a, high).plus(-room));
        }
        shadow
    }

    /// The shadow of `facts` along each variable from `first` on.
    pub fn beyond(self, facts: &[Polynomial], first: Var) -> Ranges {
        let vars = facts.iter().flat_map(Polynomial::vars);
        let vars = vars.filter(|&var| var >= first).sorted().dedup();
        vars.fold(Ranges::of(facts), |shadow, var| {
            self.along(&shadow.facts(), var)
        })
    }
}

/// Whether the facts are seen to have no integer solution.
pub fn is_infeasible(facts: &[Polynomial]) -> bool {
    Shadow::Real.beyond(facts, Var(0)).is_contradictory()
}
