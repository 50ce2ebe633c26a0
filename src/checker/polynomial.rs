//! Polynomials in normal form: terms sorted by monomial, each monomial once, no coefficient 0.
//! Two polynomials are therefore identical exactly when they are equal as values.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::blame::require;
use super::error::Fault;
use super::limits::Limit;
use super::meter::Meter;
use super::rational::{self, integer};
use crate::certificate;

/// Variables in ascending order, each as often as its exponent.
type Monomial = Vec<usize>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Polynomial(Vec<(Monomial, BigRational)>);

pub(super) static ZERO: Polynomial = Polynomial(Vec::new());

/// What a substitution puts in a variable's place; `None` leaves the variable.
pub(super) type Substitution<'a> = dyn Fn(usize) -> Option<&'a Polynomial> + 'a;

impl Polynomial {
    pub fn constant(value: &BigRational) -> Self {
        Self::term(value, &[])
    }

    pub fn term(coefficient: &BigRational, monomial: &[usize]) -> Self {
        if coefficient.is_zero() {
            return Self::default();
        }
        Self(vec![(monomial.to_vec(), coefficient.clone())])
    }

    pub fn is_integral(&self) -> bool {
        self.0.iter().all(|term| term.1.is_integer())
    }

    pub fn constant_term(&self) -> BigRational {
        let first = self.0.first().filter(|term| term.0.is_empty());
        first.map_or_else(BigRational::zero, |term| term.1.clone())
    }

    /// Each occurrence of a variable.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|term| term.0.iter().copied())
    }

    pub fn as_variable(&self) -> Option<usize> {
        match &self.0[..] {
            [(monomial, coefficient)] if monomial.len() == 1 && coefficient.is_one() => {
                Some(monomial[0])
            }
            _ => None,
        }
    }

    pub fn degree_in(&self, variable: usize) -> usize {
        let exponents = self.0.iter().map(|term| exponent(&term.0, variable));
        exponents.max().unwrap_or(0)
    }

    /// The number of terms, where a long one counts as several.
    pub fn size(&self) -> usize {
        self.0.iter().map(|term| 1 + term.0.len() / 8).sum()
    }
}

fn exponent(monomial: &[usize], variable: usize) -> usize {
    monomial.iter().filter(|&&v| v == variable).count()
}

/// A polynomial that is being added up.
pub(super) struct Sum<'a> {
    meter: &'a Meter,
    terms: BTreeMap<Monomial, BigRational>,
}

impl Sum<'_> {
    fn add_term(&mut self, monomial: &[usize], coefficient: BigRational) -> Result<(), Fault> {
        Limit::Degree.admit(monomial.len())?;
        self.meter
            .work(1 + monomial.len() / 4 + self.terms.len() / 16_384)?;
        match self.terms.get_mut(monomial) {
            Some(sum) => *sum = self.meter.add(sum, &coefficient)?,
            None => drop(self.terms.insert(monomial.to_vec(), coefficient)),
        }
        Limit::Terms.admit(self.terms.len())
    }

    /// Adds `coefficient * monomial * factor`.
    fn add_multiple(
        &mut self,
        coefficient: &BigRational,
        monomial: &[usize],
        factor: &Polynomial,
    ) -> Result<(), Fault> {
        let mut product = Vec::new();
        for (variables, value) in &factor.0 {
            product.clear();
            product.extend(monomial.iter().chain(variables));
            product.sort_unstable();
            self.add_term(&product, self.meter.multiply(coefficient, value)?)?;
        }
        Ok(())
    }

    /// Adds `coefficient * monomial` times all the factors.
    pub fn add_product(
        &mut self,
        coefficient: &BigRational,
        monomial: &[usize],
        factors: &[&Polynomial],
    ) -> Result<(), Fault> {
        self.meter.work(1 + factors.len())?;
        let (first, middle, last) = match factors {
            [] => return self.add_term(monomial, self.meter.copy(coefficient)?),
            [only] => return self.add_multiple(coefficient, monomial, only),
            [first, middle @ .., last] => (first, middle, last),
        };
        let mut partial = self.meter.sum();
        partial.add_multiple(coefficient, monomial, first)?;
        for factor in middle {
            let so_far = std::mem::take(&mut partial.terms);
            partial.add_all_multiples(&so_far, factor)?;
        }
        self.add_all_multiples(&partial.terms, last)
    }

    fn add_all_multiples(
        &mut self,
        terms: &BTreeMap<Monomial, BigRational>,
        factor: &Polynomial,
    ) -> Result<(), Fault> {
        let mut terms = terms.iter().filter(|term| !term.1.is_zero());
        terms.try_for_each(|(monomial, value)| self.add_multiple(value, monomial, factor))
    }

    /// Adds `sign * polynomial`, where the sign is 1 or -1.
    pub fn add(&mut self, sign: i64, polynomial: &Polynomial) -> Result<(), Fault> {
        self.add_substituted(sign, polynomial, &|_| None)
    }

    pub fn add_constant(&mut self, value: &BigRational) -> Result<(), Fault> {
        self.add_product(value, &[], &[])
    }

    /// Adds `sign * polynomial`, with all its variables replaced at once.
    pub fn add_substituted<'s>(
        &mut self,
        sign: i64,
        polynomial: &Polynomial,
        substitution: &Substitution<'s>,
    ) -> Result<(), Fault> {
        let (mut kept, mut factors) = (Vec::new(), Vec::new());
        for (monomial, coefficient) in &polynomial.0 {
            kept.clear();
            factors.clear();
            for &variable in monomial {
                match substitution(variable) {
                    Some(value) => factors.push(value),
                    None => kept.push(variable),
                }
            }
            if sign < 0 {
                self.add_product(&-self.meter.copy(coefficient)?, &kept, &factors)?;
            } else {
                self.add_product(coefficient, &kept, &factors)?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Polynomial {
        let mut terms = Vec::with_capacity(self.terms.len());
        terms.extend(self.terms.into_iter().filter(|term| !term.1.is_zero()));
        terms.shrink_to_fit();
        Polynomial(terms)
    }

    /// Fails with a term that remains, unless the sum is the zero polynomial.
    pub fn vanishes(self) -> Result<(), Fault> {
        match self.terms.into_iter().find(|term| !term.1.is_zero()) {
            None => Ok(()),
            Some((monomial, by)) => Err(Fault::Differs {
                monomial,
                by: Box::new(by),
            }),
        }
    }
}

impl Meter {
    pub fn sum(&self) -> Sum<'_> {
        Sum {
            meter: self,
            terms: BTreeMap::new(),
        }
    }

    /// Reads a polynomial whose variables must all be in scope.
    pub fn read(
        &self,
        written: &certificate::Polynomial,
        in_scope: impl Fn(usize) -> bool,
    ) -> Result<Polynomial, Fault> {
        let mut sum = self.sum();
        for (coefficient, variables) in &written.0 {
            if let Some(&variable) = variables.iter().find(|&&variable| !in_scope(variable)) {
                return Err(Fault::OutOfScope(variable));
            }
            Limit::Degree.admit(variables.len())?;
            let mut monomial = variables.clone();
            monomial.sort_unstable();
            sum.add_term(&monomial, self.copy(rational::read(coefficient)?)?)?;
        }
        let polynomial = sum.finish();
        self.store(polynomial.size().max(1))?;
        Ok(polynomial)
    }

    pub fn read_all(
        &self,
        written: &[certificate::Polynomial],
        in_scope: impl Fn(usize) -> bool,
    ) -> Result<Vec<Polynomial>, Fault> {
        written.iter().map(|p| self.read(p, &in_scope)).collect()
    }

    /// The cases of a bound in terms of this many `inputs` and `terms`.
    pub fn read_cases(
        &self,
        written: &[certificate::Case],
        inputs: usize,
        terms: usize,
    ) -> Result<Vec<Case>, Fault> {
        let read = |case: &certificate::Case| {
            Ok(Case {
                when: self.read_all(&case.when, |v| v < inputs)?,
                value: self.read(&case.value, |v| v < inputs + terms)?,
            })
        };
        written.iter().map(read).collect()
    }

    /// Reads a polynomial with integer coefficients over the variables below `scope`.
    pub fn read_integral(
        &self,
        written: &certificate::Polynomial,
        scope: usize,
    ) -> Result<Polynomial, Fault> {
        self.read_integral_over(written, |variable| variable < scope)
    }

    pub fn read_integral_over(
        &self,
        written: &certificate::Polynomial,
        in_scope: impl Fn(usize) -> bool,
    ) -> Result<Polynomial, Fault> {
        let integral = written.0.iter().all(|term| term.0.0.is_integer());
        require(integral, Fault::Fractional)?;
        self.read(written, in_scope)
    }

    /// Reads the values of `count` choices or ghosts, of which the last may be missing.
    pub fn read_values(
        &self,
        what: &'static str,
        written: &[certificate::Polynomial],
        count: usize,
        scope: usize,
    ) -> Result<Vec<Polynomial>, Fault> {
        super::blame::at_most(what, count, written.len())?;
        let values = written.iter().map(|p| self.read_integral(p, scope));
        values.collect()
    }

    pub fn substitute<'s>(
        &self,
        polynomial: &Polynomial,
        substitution: &Substitution<'s>,
    ) -> Result<Polynomial, Fault> {
        let mut sum = self.sum();
        sum.add_substituted(1, polynomial, substitution)?;
        Ok(sum.finish())
    }

    /// The terms that have at most this degree in `variable`.
    pub fn truncate(
        &self,
        polynomial: &Polynomial,
        variable: usize,
        degree: usize,
    ) -> Result<Polynomial, Fault> {
        self.work(polynomial.size())?;
        let mut sum = self.sum();
        for (monomial, coefficient) in &polynomial.0 {
            if exponent(monomial, variable) <= degree {
                sum.add_term(monomial, self.copy(coefficient)?)?;
            }
        }
        Ok(sum.finish())
    }

    /// `sign * polynomial + offset`.
    pub fn shift(
        &self,
        sign: i64,
        polynomial: &Polynomial,
        offset: i64,
    ) -> Result<Polynomial, Fault> {
        let mut sum = self.sum();
        sum.add(sign, polynomial)?;
        sum.add_constant(&integer(offset))?;
        Ok(sum.finish())
    }

    /// Succeeds if the two polynomials are identical.
    pub fn identical(&self, left: &Polynomial, right: &Polynomial) -> Result<(), Fault> {
        let mut difference = self.sum();
        difference.add(1, left)?;
        difference.add(-1, right)?;
        difference.vanishes()
    }
}

/// One case of a piecewise bound.
pub(super) struct Case {
    pub when: Vec<Polynomial>,
    pub value: Polynomial,
}

/// The polynomial that is one variable.
pub(super) fn variable(index: usize) -> Polynomial {
    Polynomial::term(&BigRational::one(), &[index])
}

/// The value at `index` of a list that goes on with zeros.
pub(super) fn or_zero(values: &[Polynomial], index: usize) -> &Polynomial {
    values.get(index).unwrap_or(&ZERO)
}
