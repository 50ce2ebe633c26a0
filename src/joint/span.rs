//! Gaussian elimination on polynomials, taken as vectors over their monomials.

use std::collections::HashMap;

use crate::algebra::{Monomial, Polynomial};

/// Independent vectors, each with a *name*: a polynomial in other variables that is carried along.
#[derive(Default)]
pub struct Span(HashMap<Monomial, (Polynomial, Polynomial)>);

impl Span {
    /// Takes multiples of the span's vectors from `vector`, and as much of their names from `name`, until
    /// the last term is in no such vector.
    pub fn reduce(&self, mut vector: Polynomial, mut name: Polynomial) -> (Polynomial, Polynomial) {
        while let Some((monomial, coefficient)) = vector.terms().last()
            && let Some((row, row_name)) = self.0.get(monomial)
        {
            let factor = -(coefficient / row.coefficient(monomial));
            (vector, name) = (
                vector.add_scaled(&factor, row),
                name.add_scaled(&factor, row_name),
            );
        }
        (vector, name)
    }

    /// Adds `vector`. If it is in the span already, gives what is left of its name.
    pub fn insert(&mut self, vector: Polynomial, name: Polynomial) -> Option<Polynomial> {
        let (vector, name) = self.reduce(vector, name);
        let Some((last, _)) = vector.terms().last() else {
            return Some(name);
        };
        self.0.insert(last.clone(), (vector, name));
        None
    }

    /// The name of `vector`, if it is in the span and that name has integer coefficients.
    pub fn express(&self, vector: &Polynomial) -> Option<Polynomial> {
        let (rest, name) = self.reduce(vector.clone(), Polynomial::zero());
        if rest.is_zero() {
            return name.is_integral().then(|| -&name);
        }

        // A product is named by way of its factors.
        let factors = vector.vars().filter(|_| vector.degree() > 1);
        let names: HashMap<_, _> = factors
            .map(|var| Some((var, self.express(&var.into())?)))
            .collect::<Option<_>>()?;
        (!names.is_empty()).then(|| vector.substitute(|var| names.get(&var)))
    }
}
