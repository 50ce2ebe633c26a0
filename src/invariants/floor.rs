//! Rounded quotients, and the facts that define them.

use itertools::Itertools;

use crate::algebra::{Affine, Polynomial, Rational, Var};

/// `floor(dividend / divisor)`, with integer coefficients and a positive divisor.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Floor {
    /// What is divided.
    pub dividend: Affine,
    /// By what.
    pub divisor: Rational,
}

impl Floor {
    /// `floor(dividend / divisor)`.
    pub fn new(dividend: Affine, divisor: &Rational) -> Self {
        let divisor = divisor.clone();
        Self { dividend, divisor }
    }

    /// The two facts that give `var` this value.
    pub fn facts(&self, var: Var) -> [Affine; 2] {
        let remainder = self.dividend.add_scaled(&-&self.divisor, &var.into());
        let room = (-&remainder).plus(&self.divisor - Rational::ONE);
        [remainder, room]
    }

    /// The value at a point.
    pub fn evaluate(&self, point: &[Rational]) -> Rational {
        (self.dividend.evaluate(point) / &self.divisor).floor()
    }

    fn ascends(&self) -> bool {
        let first = self.dividend.terms().first();
        first.is_none_or(|term| term.1.is_positive())
    }

    /// A standard floor `f`, with the sign and offset for which this one is `sign * f + offset`.
    /// If the divisor of `f` is 1, no rounding is left.
    pub(super) fn standard(&self) -> (Self, Rational, Rational) {
        let coefficients = self.dividend.terms().iter().map(|term| &term.1);
        let common = coefficients.fold(self.divisor.clone(), |all, next| all.gcd(next));
        let divisor = &self.divisor / &common;
        let scaled = self.dividend.scaled(&common.recip());
        let scaled = scaled.with_constant(scaled.constant().floor());

        let (sign, dividend) = match self.ascends() {
            true => (Rational::ONE, scaled),
            false => (-Rational::ONE, (-&scaled).plus(&divisor - Rational::ONE)),
        };
        let whole = (dividend.constant() / &divisor).floor();
        let offset = &sign * &whole;
        let standard = Self::new(dividend.plus(-(whole * &divisor)), &divisor);
        (standard, sign, offset)
    }

    /// This floor as an affine form in the state and `known` quotients, if it is one.
    pub fn in_terms_of(&self, known: &[(Var, Self)]) -> Option<Affine> {
        let (standard, sign, offset) = self.standard();
        let value = match known.iter().find(|(_, floor)| *floor == standard) {
            Some((var, _)) => Affine::from(*var),
            None => standard.divisor.is_one().then_some(standard.dividend)?,
        };
        Some(value.scaled(&sign).plus(offset))
    }
}

/// The facts that define these quotients, in the order in which a certificate numbers them.
pub fn defining_facts(quotients: &[(Var, Floor)]) -> Vec<Polynomial> {
    let facts = quotients.iter().flat_map(|(var, floor)| floor.facts(*var));
    facts.map(|fact| Polynomial::from(&fact)).collect()
}

/// The forms to round where these quotients meet: each alone, and how far like ones are apart.
pub fn directions(quotients: &[(Var, Floor)]) -> Vec<Affine> {
    let pairs = quotients.iter().array_combinations();
    let like = pairs.filter(|[a, b]| a.1.divisor == b.1.divisor);
    let gaps = like.map(|[a, b]| {
        let are_parallel = a.1.ascends() == b.1.ascends();
        let sign = if are_parallel { -1 } else { 1 };
        Affine::from(a.0).add_scaled(&sign.into(), &b.0.into())
    });
    let alone = quotients.iter().map(|(var, _)| Affine::from(*var));
    alone.chain(gaps).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{numbers, polynomial};

    #[test]
    fn a_floor_in_terms_of_its_standard_form_keeps_its_value() {
        for (dividend, divisor) in [
            ("n + 7", 3),
            ("5 - n", 3),
            ("4*n - 2*m + 1", 6),
            ("-3*n", 3),
        ] {
            let floor = Floor::new(polynomial(dividend).as_affine().unwrap(), &divisor.into());
            let standard = floor.standard().0;
            let form = floor.in_terms_of(&[(Var(2), standard.clone())]).unwrap();
            for n in -7..7 {
                let mut point = numbers([n, 2]);
                point.push(standard.evaluate(&point));
                assert_eq!(form.evaluate(&point), floor.evaluate(&point), "{dividend}");
            }
        }
    }
}
