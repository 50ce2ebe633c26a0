//! Sparse polynomials. The terms are sorted by monomial and none is zero.

use std::borrow::Borrow;
use std::cmp::Reverse;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use itertools::Itertools;

use super::{Affine, Monomial, Rational, Var, add_scaled, collect_terms};
use crate::runtime::charge;

/// A polynomial with rational coefficients. As a fact, it says that the value is `>= 0`.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(Vec<(Monomial, Rational)>);

impl Polynomial {
    /// The sum of `terms`, in any order.
    pub fn new(terms: Vec<(Monomial, Rational)>) -> Self {
        Self(collect_terms(terms))
    }

    /// The zero polynomial.
    pub fn zero() -> Self {
        Self::default()
    }

    /// A constant.
    pub fn constant(value: impl Into<Rational>) -> Self {
        Self::new(vec![(Monomial::one(), value.into())])
    }

    /// The terms, lowest degree first.
    pub fn terms(&self) -> &[(Monomial, Rational)] {
        &self.0
    }

    /// The monomials, lowest degree first.
    pub fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.0.iter().map(|(monomial, _)| monomial)
    }

    /// Every occurrence of a variable, with repeats.
    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.monomials().flat_map(Monomial::factors).copied()
    }

    /// Whether there is no term.
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The total degree; 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.0.last().map_or(0, |(monomial, _)| monomial.degree())
    }

    /// The coefficient of `monomial`.
    pub fn coefficient(&self, monomial: &Monomial) -> Rational {
        let found = self.0.binary_search_by(|term| term.0.cmp(monomial));
        found.map_or(Rational::ZERO, |index| self.0[index].1.clone())
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<Rational> {
        (self.degree() == 0).then(|| self.coefficient(&Monomial::one()))
    }

    /// The variable that it is, if it is one.
    pub fn as_variable(&self) -> Option<Var> {
        let [(monomial, coefficient)] = self.terms() else {
            return None;
        };
        match monomial.factors() {
            &[var] if coefficient.is_one() => Some(var),
            _ => None,
        }
    }

    /// The affine form, if the degree is at most 1.
    pub fn as_affine(&self) -> Option<Affine> {
        (self.degree() <= 1).then(|| {
            let linear = self
                .0
                .iter()
                .filter_map(|(m, c)| Some((*m.factors().first()?, c.clone())));
            Affine::new(linear.collect(), self.coefficient(&Monomial::one()))
        })
    }

    /// Whether every coefficient is an integer.
    pub fn is_integral(&self) -> bool {
        self.0.iter().all(|(_, c)| c.is_integer())
    }

    /// `self + factor * other`.
    pub fn add_scaled(&self, factor: &Rational, other: &Self) -> Self {
        Self(add_scaled(&self.0, factor, &other.0))
    }

    /// `factor * self`.
    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::zero().add_scaled(factor, self)
    }

    /// `self + amount`.
    pub fn plus(&self, amount: impl Into<Rational>) -> Self {
        self + &Self::constant(amount)
    }

    /// `-self - 1`: over the integers, the fact that holds exactly when this one does not.
    pub fn complement(&self) -> Self {
        (-self).plus(-1)
    }

    /// Replaces, all at once, each variable for which `value` gives a polynomial.
    pub fn substitute<P: Borrow<Self>>(&self, value: impl Fn(Var) -> Option<P>) -> Self {
        let mut terms = Vec::with_capacity(self.0.len());
        for (monomial, coefficient) in &self.0 {
            let mut replaced: Option<Self> = None;
            let kept = monomial.factors().iter().copied().filter(|&var| {
                let Some(factor) = value(var) else {
                    return true;
                };
                replaced = Some(match &replaced {
                    Some(product) => product * factor.borrow(),
                    None => factor.borrow().clone(),
                });
                false
            });
            let kept: Monomial = kept.collect();
            match replaced {
                Some(product) => {
                    terms.extend(
                        product
                            .0
                            .iter()
                            .map(|(m, c)| (m.times(&kept), c * coefficient)),
                    );
                }
                None => terms.push((kept, coefficient.clone())),
            }
        }
        Self::new(terms)
    }

    /// Renames the variables.
    pub fn rename(&self, name: impl Fn(Var) -> Var) -> Self {
        let rename = |m: &Monomial| m.factors().iter().map(|&var| name(var)).collect();
        Self::new(self.0.iter().map(|(m, c)| (rename(m), c.clone())).collect())
    }

    /// The value at a point, which is indexed by variable.
    pub fn evaluate(&self, point: &[Rational]) -> Rational {
        let term = |(m, c): &(Monomial, Rational)| {
            m.factors()
                .iter()
                .fold(c.clone(), |product, var| product * &point[var.index()])
        };
        self.0.iter().map(term).sum()
    }

    /// The polynomial as text such as `n^2/2 - 3*m + 1`: highest degree first, but opening with a
    /// positive term where there is one.
    pub fn to_text(&self, name: impl Fn(Var) -> String) -> String {
        let mut terms = self
            .0
            .iter()
            .sorted_by_key(|(m, _)| Reverse(m.degree()))
            .collect_vec();
        if let Some(positive) = terms.iter().position(|(_, c)| c.is_positive()) {
            terms[..=positive].rotate_right(1);
        }
        let mut text = String::new();
        for (monomial, coefficient) in terms {
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let size = coefficient.abs().to_big();
            let numerator = Some(size.numer().to_string());
            let numerator = numerator.filter(|digits| digits != "1" || monomial.degree() == 0);
            let powers = monomial
                .factors()
                .iter()
                .dedup_with_count()
                .map(|(count, &var)| {
                    if count == 1 {
                        name(var)
                    } else {
                        format!("{}^{count}", name(var))
                    }
                });
            text += &numerator.into_iter().chain(powers).join("*");
            if !size.is_integer() {
                text += &format!("/{}", size.denom());
            }
        }
        if text.is_empty() { "0".into() } else { text }
    }
}

impl From<Var> for Polynomial {
    fn from(var: Var) -> Self {
        Monomial::from(var).into()
    }
}

impl From<Monomial> for Polynomial {
    fn from(monomial: Monomial) -> Self {
        Self(vec![(monomial, Rational::ONE)])
    }
}

impl From<&Affine> for Polynomial {
    fn from(form: &Affine) -> Self {
        let constant =
            (!form.constant().is_zero()).then(|| (Monomial::one(), form.constant().clone()));
        let linear = form
            .terms()
            .iter()
            .map(|(var, c)| (Monomial::from(*var), c.clone()));
        Self(constant.into_iter().chain(linear).collect())
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;
    fn add(self, other: Self) -> Polynomial {
        self.add_scaled(&Rational::ONE, other)
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;
    fn sub(self, other: Self) -> Polynomial {
        self.add_scaled(&-Rational::ONE, other)
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;
    fn neg(self) -> Polynomial {
        self.scaled(&-Rational::ONE)
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;
    fn mul(self, other: Self) -> Polynomial {
        charge(6 * self.0.len() * other.0.len());
        let mut terms = Vec::with_capacity(self.0.len() * other.0.len());
        for (left, a) in &self.0 {
            terms.extend(other.0.iter().map(|(right, b)| (left.times(right), a * b)));
        }
        Polynomial::new(terms)
    }
}

impl fmt::Debug for Affine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Polynomial::from(self).fmt(f)
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(|var| format!("x{}", var.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn substitution_is_simultaneous() {
        let (x, y) = (Polynomial::from(Var(0)), Polynomial::from(Var(1)));
        let swapped =
            (&(&x * &x) - &y).substitute(|var| Some([y.plus(1), x.clone()][var.index()].clone()));
        assert_eq!(format!("{swapped:?}"), "x1^2 - x0 + 2*x1 + 1");
        assert_eq!(swapped.evaluate(&[5.into(), 2.into()]), 4.into());
    }

    #[test]
    fn text_opens_with_a_positive_term_and_divides_last() {
        let half = Polynomial::from(Var(0)).scaled(&Rational::new(-3, 2));
        assert_eq!(format!("{:?}", half.plus(4)), "4 - 3*x0/2");
        assert_eq!(format!("{half:?}"), "-3*x0/2");
        assert_eq!(format!("{:?}", Polynomial::zero()), "0");
    }
}
