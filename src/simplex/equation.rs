//! One row of the dictionary: sparse integer coefficients, ascending by variable, none zero.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::algebra::Rational;
use crate::algebra::rational::big;

/// Coefficients are machine words whenever the last elimination's results all fitted.
#[derive(Clone, Debug)]
pub enum Equation {
    /// No coefficient is `i64::MIN`.
    Narrow(Vec<(u32, i64)>),
    Wide(Vec<(u32, BigInt)>),
}
use Equation::{Narrow, Wide};

/// Evaluates the same expression on either form.
macro_rules! either {
    ($equation:expr, $terms:ident => $body:expr) => {
        match $equation {
            Narrow($terms) => $body,
            Wide($terms) => $body,
        }
    };
}

impl Default for Equation {
    fn default() -> Self {
        Narrow(Vec::new())
    }
}

impl Equation {
    /// The terms times the positive scale that makes them coprime integers, and that scale. One
    /// of the terms must be 1 or -1.
    pub fn scaled<'a>(
        terms: impl Iterator<Item = (u32, &'a Rational)> + Clone,
    ) -> (Self, Rational) {
        let mut narrow = Vec::with_capacity(terms.size_hint().1.unwrap_or(0));
        if terms
            .clone()
            .all(|(j, a)| a.to_i64().map(|a| narrow.push((j, a))).is_some())
        {
            return (Narrow(narrow), Rational::ONE);
        }
        let scale = terms
            .clone()
            .fold(Rational::ONE, |g, (_, a)| g.gcd(a))
            .recip();
        (
            Self::narrowed(
                terms
                    .map(|(j, a)| (j, (a * &scale).to_big().to_integer()))
                    .collect(),
            ),
            scale,
        )
    }

    pub fn narrowed(terms: Vec<(u32, BigInt)>) -> Self {
        let narrow: Option<_> = terms
            .iter()
            .map(|(j, a)| Some((*j, a.to_i64().filter(|&a| a != i64::MIN)?)))
            .collect();
        narrow.map_or(Wide(terms), Narrow)
    }

    pub fn widened(&self) -> std::borrow::Cow<'_, [(u32, BigInt)]> {
        match self {
            Narrow(terms) => terms.iter().map(|&(j, a)| (j, a.into())).collect(),
            Wide(terms) => terms.into(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        either!(self, terms => terms.len())
    }

    /// The place of a variable's term.
    #[inline]
    pub fn find(&self, variable: usize) -> Option<usize> {
        either!(self, terms => terms.binary_search_by_key(&(variable as u32), |t| t.0).ok())
    }

    /// The place of the first term whose variable is not below this one.
    pub fn first_from(&self, variable: usize) -> usize {
        either!(self, terms => terms.partition_point(|t| (t.0 as usize) < variable))
    }

    #[inline]
    pub fn variable(&self, place: usize) -> usize {
        either!(self, terms => terms[place].0 as usize)
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(|place| self.variable(place))
    }

    #[inline]
    pub fn coefficient(&self, place: usize) -> Rational {
        match self {
            Narrow(terms) => terms[place].1.into(),
            Wide(terms) => terms[place].1.clone().into(),
        }
    }

    /// The coefficient of a variable, which may be zero.
    #[inline]
    pub fn of(&self, variable: usize) -> Rational {
        self.find(variable)
            .map_or(Rational::ZERO, |place| self.coefficient(place))
    }

    #[inline]
    pub fn is_positive(&self, place: usize) -> bool {
        match self {
            Narrow(terms) => terms[place].1 > 0,
            Wide(terms) => terms[place].1.is_positive(),
        }
    }

    /// Roughly a coefficient, for ranking.
    #[inline]
    pub fn approximate(&self, place: usize) -> f64 {
        match self {
            Narrow(terms) => terms[place].1 as f64,
            Wide(terms) => big::quotient(&terms[place].1, &BigInt::ONE),
        }
    }

    /// Roughly the quotient of two coefficients, for ranking.
    #[inline]
    pub fn quotient(&self, top: usize, bottom: usize) -> f64 {
        match self {
            Narrow(terms) => terms[top].1 as f64 / terms[bottom].1 as f64,
            Wide(terms) => big::quotient(&terms[top].1, &terms[bottom].1),
        }
    }

    /// The work of one pass of arithmetic over the row.
    pub fn work(&self) -> u64 {
        match self {
            Narrow(terms) => 4 + terms.len() as u64 / 2,
            Wide(terms) => wide_work(terms),
        }
    }

    pub fn remove(&mut self, place: usize) {
        either!(self, terms => drop(terms.remove(place)));
    }

    pub fn negate(&mut self) {
        either!(self, terms => terms.iter_mut().for_each(|(_, a)| *a = -&*a));
    }
}

pub fn wide_work(terms: &[(u32, BigInt)]) -> u64 {
    terms
        .iter()
        .map(|(_, a)| 6 + a.bits() / 32 + (a.bits() / 64).pow(2) / 8)
        .sum()
}
