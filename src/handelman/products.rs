//! Which products of facts an entailment may use.

use std::collections::BTreeSet;

use crate::algebra::{Affine, Monomial, Polynomial, Rational};
use crate::runtime::tuning::MOST_PRODUCTS;

/// Whether a number is so large that it is taken to stem from the range of a machine type.
pub fn is_type_limit(value: &Rational) -> bool {
    value.floor().bits() >= 31
}

/// A choice of products.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Products {
    /// The most facts in a product: the paper's K. `None` is the degree of the goal.
    pub most: Option<usize>,
    /// Only products all of whose monomials divide a monomial of the goal.
    pub lean: bool,
    /// Whether to use the limits of machine types, with which every loop has a constant bound.
    pub type_limits: bool,
}

/// The monomials that divide one of `monomials`.
pub fn divisors<'a>(monomials: impl IntoIterator<Item = &'a Monomial>) -> BTreeSet<Monomial> {
    let mut found = BTreeSet::from([Monomial::one()]);
    let mut open: Vec<Monomial> = monomials.into_iter().cloned().collect();
    while let Some(monomial) = open.pop() {
        if !found.contains(&monomial) {
            open.extend((0..monomial.degree()).map(|position| monomial.without(position)));
            found.insert(monomial);
        }
    }
    found
}

impl Products {
    /// No product, not even the empty one: the goal must vanish.
    pub const NONE: Self = Self {
        most: Some(0),
        lean: true,
        type_limits: false,
    };

    pub(super) fn admits(self, fact: &Affine) -> bool {
        self.type_limits || !is_type_limit(fact.constant()) || fact.constant().is_negative()
    }

    /// Each product, as the numbers of its factors and its value. `None` if there are too many.
    pub(super) fn of(
        self,
        facts: &[Polynomial],
        goal: &BTreeSet<&Monomial>,
    ) -> Option<Vec<(Vec<usize>, Polynomial)>> {
        let degree = goal.last().map_or(0, |monomial| monomial.degree());
        let most = self.most.unwrap_or(degree);
        let allowed = (self.lean && most > 1).then(|| divisors(goal.iter().copied()));
        let mut products = vec![(Vec::new(), Polynomial::constant(1))];
        let mut next = 0;
        while let Some((factors, product)) = products
            .get(next)
            .filter(|(factors, _)| factors.len() < most)
            .cloned()
        {
            next += 1;
            for (index, fact) in facts
                .iter()
                .enumerate()
                .skip(factors.last().copied().unwrap_or(0))
            {
                if !factors.is_empty() && product.degree() + fact.degree() > most.max(degree) {
                    continue;
                }

                let longer = &product * fact;
                let fits = |allowed: &BTreeSet<Monomial>| {
                    longer
                        .monomials()
                        .all(|monomial| allowed.contains(monomial))
                };
                if factors.is_empty() || allowed.as_ref().is_none_or(fits) {
                    products.push(([&factors[..], &[index]].concat(), longer));
                }
            }
            if products.len() > MOST_PRODUCTS {
                return None;
            }
        }
        Some(products)
    }
}
