//! Affine forms. The terms are sorted by variable and none is zero.

use std::ops::{Add, Neg, Sub};

use super::{Rational, Var, add_scaled, collect_terms};

/// A constant plus a linear combination of variables. As a fact, it says that the form is `>= 0`.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Affine {
    terms: Vec<(Var, Rational)>,
    constant: Rational,
}

impl Affine {
    /// The sum of `terms`, in any order, and `constant`.
    pub fn new(terms: Vec<(Var, Rational)>, constant: Rational) -> Self {
        Self {
            terms: collect_terms(terms),
            constant,
        }
    }

    /// The linear part.
    pub fn terms(&self) -> &[(Var, Rational)] {
        &self.terms
    }

    /// The constant part.
    pub fn constant(&self) -> &Rational {
        &self.constant
    }

    /// Whether no variable occurs.
    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    /// The variables that occur, in order.
    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().map(|(var, _)| *var)
    }

    /// The coefficient of `var`, if it occurs.
    pub fn coefficient(&self, var: Var) -> Option<&Rational> {
        self.terms
            .iter()
            .find(|term| term.0 == var)
            .map(|term| &term.1)
    }

    /// `self + factor * other`.
    pub fn add_scaled(&self, factor: &Rational, other: &Self) -> Self {
        Self {
            terms: add_scaled(&self.terms, factor, &other.terms),
            constant: &self.constant + factor * &other.constant,
        }
    }

    /// `factor * self`.
    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::default().add_scaled(factor, self)
    }

    /// The same linear part with another constant.
    pub fn with_constant(&self, constant: Rational) -> Self {
        Self {
            terms: self.terms.clone(),
            constant,
        }
    }

    /// `self + amount`.
    pub fn plus(&self, amount: impl Into<Rational>) -> Self {
        self.with_constant(&self.constant + amount.into())
    }

    /// `-self - 1`: over the integers, the fact that holds exactly when this one does not.
    pub fn complement(&self) -> Self {
        (-self).plus(-1)
    }

    /// The positive multiple whose variables have coprime integer coefficients.
    pub fn normalized(self) -> Self {
        let content = self
            .terms
            .iter()
            .fold(Rational::ZERO, |all, (_, c)| all.gcd(c));
        if content.is_zero() || content.is_one() {
            self
        } else {
            self.scaled(&content.recip())
        }
    }

    /// The strongest fact with the same integer solutions and direction.
    pub fn tightened(self) -> Self {
        let mut form = self.normalized();
        form.constant = form.constant.floor();
        form
    }

    /// Replaces each variable for which `value` gives a form.
    pub fn substitute<'a>(&self, value: impl Fn(Var) -> Option<&'a Self>) -> Self {
        let mut terms = Vec::with_capacity(self.terms.len());
        let mut constant = self.constant.clone();
        for (var, factor) in &self.terms {
            match value(*var) {
                Some(form) => {
                    terms.extend(form.terms.iter().map(|(v, c)| (*v, c * factor)));
                    constant += factor * &form.constant;
                }
                None => terms.push((*var, factor.clone())),
            }
        }
        Self::new(terms, constant)
    }

    /// Renames the variables.
    pub fn rename(&self, name: impl Fn(Var) -> Var) -> Self {
        let terms = self.terms.iter().map(|(var, c)| (name(*var), c.clone()));
        Self::new(terms.collect(), self.constant.clone())
    }

    /// The value at a point, which is indexed by variable.
    pub fn evaluate(&self, point: &[Rational]) -> Rational {
        self.terms
            .iter()
            .fold(self.constant.clone(), |sum, (var, c)| {
                sum + c * &point[var.index()]
            })
    }
}

impl From<Var> for Affine {
    fn from(var: Var) -> Self {
        Self {
            terms: vec![(var, Rational::ONE)],
            constant: Rational::ZERO,
        }
    }
}

impl From<Rational> for Affine {
    fn from(constant: Rational) -> Self {
        Self {
            terms: Vec::new(),
            constant,
        }
    }
}

impl Add for &Affine {
    type Output = Affine;
    fn add(self, other: Self) -> Affine {
        self.add_scaled(&Rational::ONE, other)
    }
}

impl Sub for &Affine {
    type Output = Affine;
    fn sub(self, other: Self) -> Affine {
        self.add_scaled(&-Rational::ONE, other)
    }
}

impl Neg for &Affine {
    type Output = Affine;
    fn neg(self) -> Affine {
        self.scaled(&-Rational::ONE)
    }
}
