//! Ghosts for products. In `for (i = 0; i < w*h; i++)` a ghost holds `w*h`, and the loop is linear in that.
//!
//! The ghost's defining facts are conjectures of each piece that has it.

use itertools::Itertools;

use super::model::Model;
use crate::algebra::{Monomial, Polynomial, Var};
use crate::system::Location;

impl Model {
    /// The model with a ghost for each product that a loop tests and does not change, if there is one.
    pub fn with_products(&self) -> Option<Self> {
        let mut model = self.clone();
        for cycle in self.cycles() {
            let guards = cycle.actions.iter().flat_map(|action| &action.guard);
            let is_fixed = |monomial: &&Monomial| {
                monomial.degree() > 1
                    && monomial
                        .factors()
                        .iter()
                        .all(|var| self.live[cycle.head].contains(var) && !cycle.changes(*var))
            };
            for product in guards.flat_map(Polynomial::monomials).filter(is_fixed) {
                if !model.products.contains(product) {
                    model.products.push(product.clone());
                }
                let number = model.products.iter().position(|known| known == product)?;
                for &location in &self.order[self.extent[cycle.head].clone()] {
                    model.live[location].insert(Var::new(self.first_ghost + number));
                }
            }
        }

        for (index, action) in self.actions.iter().enumerate() {
            for (ghost, product) in model.products_at(action.target) {
                let value = action.after(&product.clone().into());
                if !model.live[action.source.0].contains(&ghost) || value != product.into() {
                    model.actions[index].transition.updates.push((ghost, value));
                }
            }
        }
        (!model.products.is_empty()).then_some(model)
    }

    /// The ghosts for products that are live at a location.
    pub fn products_at(&self, location: Location) -> Vec<(Var, Monomial)> {
        let all = (self.first_ghost..)
            .map(Var::new)
            .zip(self.products.iter().cloned());
        all.filter(|(ghost, _)| self.live[location.0].contains(ghost))
            .collect()
    }

    /// The facts that define them.
    pub(super) fn product_facts(&self, location: Location) -> Vec<Polynomial> {
        let zeros = self
            .products_at(location)
            .into_iter()
            .map(|(ghost, monomial)| &Polynomial::from(ghost) - &monomial.into());
        zeros.flat_map(|zero| [-&zero, zero]).collect()
    }

    /// `value` with those ghosts in the places of their products.
    pub fn linearised(&self, location: Location, value: &Polynomial) -> Polynomial {
        if self.products.is_empty() {
            return value.clone();
        }
        let ghosts = self.products_at(location);
        let named = |monomial: &Monomial| {
            ghosts
                .iter()
                .find(|(_, product)| *product == *monomial)
                .map_or(monomial.clone(), |&(ghost, _)| ghost.into())
        };
        Polynomial::new(
            value
                .terms()
                .iter()
                .map(|(monomial, coefficient)| (named(monomial), coefficient.clone()))
                .collect_vec(),
        )
    }
}
