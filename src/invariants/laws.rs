//! Relates the terms that a context knows, by the laws whose premises its region entails.
//!
//! After that a term is one more variable, so invariants and potentials need to know nothing about it.

use itertools::Itertools;

use super::context::Context;
use super::tree::{Instance, Lemma, Tree};
use crate::algebra::{Affine, Interval, Polynomial, Rational, Var};
use crate::certificate::Builtin::{Harmonic, Log2, Power, Quotient, Sqrt};
use crate::certificate::Law::{self, *};
use crate::runtime::charge;
use crate::runtime::tuning::{MOST_EXPONENT, MOST_PLACES};
use crate::system::Term;
use crate::system::embed::{polynomial_from_certificate, term_from_certificate};

/// The value of `term`: a constant, or one of the `known` variables.
pub fn look_up(term: &Term, known: &[(Var, Term)]) -> Option<Polynomial> {
    let named = || {
        known
            .iter()
            .find(|(_, other)| *other == *term)
            .map(|&(var, _)| var.into())
    };
    term.as_constant().map(Polynomial::constant).or_else(named)
}

/// The laws that have been found to apply.
struct Relating<'a> {
    context: &'a mut Context,
    found: Vec<Instance>,
}

impl Context {
    /// Adds what the laws say of its terms.
    pub fn related(mut self) -> Tree<Self> {
        if self.terms.is_empty() {
            return Tree::Leaf(self);
        }
        let terms = Vec::from_iter(self.terms.iter().map(|(_, term)| term.clone()));
        let mut relating = Relating {
            context: &mut self,
            found: Vec::new(),
        };
        terms.iter().for_each(|term| relating.single(term));
        let pairs = terms.iter().cartesian_product(&terms);
        pairs
            .filter(|(a, b)| a != b && a.function == b.function)
            .for_each(|(a, b)| relating.pair(a, b));

        let found = relating.found;
        let conclusions = Vec::from_iter(found.iter().map(|instance| instance.conclusion.clone()));
        self.lemmas.extend(
            found
                .into_iter()
                .map(|instance| Lemma::Law(instance.into())),
        );
        self.restricted(&conclusions)
    }
}

fn constant(value: impl Into<Rational>) -> Polynomial {
    Polynomial::constant(value)
}

impl Relating<'_> {
    fn range(&mut self, value: &Polynomial) -> Interval<Rational> {
        let form: Affine = self.context.atoms.linear(value);
        self.context.region.range(&form)
    }

    fn holds(&mut self, fact: &Polynomial) -> bool {
        let form = self.context.atoms.linear(fact);
        self.context.region.minimum(&form) > Some(-Rational::ONE)
    }

    /// `law` for these parameters, if its terms are known and its premises hold.
    fn instance(&mut self, law: Law, parameters: &[&Polynomial]) -> Option<Instance> {
        charge(200);
        let schema = law.schema();
        let mut values = Vec::from_iter(parameters.iter().copied().cloned());
        for term in schema.terms.iter().map(term_from_certificate) {
            let term = term.map(|polynomial| polynomial.substitute(|var| values.get(var.index())));
            values.push(look_up(&term, &self.context.terms)?);
        }

        let read = |polynomial| {
            polynomial_from_certificate(polynomial).substitute(|var| values.get(var.index()))
        };
        let premises = Vec::from_iter(schema.premises.iter().map(read));
        let conclusion = read(&schema.conclusion);
        if !premises.iter().all(|premise| self.holds(premise)) {
            return None;
        }

        values.truncate(parameters.len());
        Some(Instance {
            law,
            values,
            premises,
            conclusion,
        })
    }

    fn apply(&mut self, law: Law, parameters: &[&Polynomial]) {
        let found = self.instance(law, parameters);
        self.found.extend(found);
    }

    /// Tries each of `constants`, the weakest first, as the last parameter of `law`. Keeps the last before one that fails.
    fn apply_best(
        &mut self,
        law: Law,
        parameters: &[&Polynomial],
        constants: impl IntoIterator<Item = i64>,
    ) {
        let instances = constants
            .into_iter()
            .map_while(|last| self.instance(law, &[parameters, &[&constant(last)]].concat()));
        let best = instances.last();
        self.found.extend(best);
    }

    /// The laws on one term, and those that compare it with constants.
    fn single(&mut self, term: &Term) {
        let (first, last) = (&term.arguments[0], term.operand());
        let Interval { low, high } = self.range(last);
        let low = low.filter(|low| !low.is_negative());
        let high = high.map(|high| high.max(Rational::ZERO));
        let at = |value: &Rational| {
            constant(Term::new(term.function, [constant(value.clone())]).evaluate(&[]))
        };
        let (zero, one) = (Polynomial::zero(), constant(1));
        match term.function {
            Log2 => {
                self.apply(Log2Natural, &[last]);
                if let Some(low) = low {
                    self.apply(Log2Above, &[last, &one, &at(&low)]);
                }
                if let Some(high) = high {
                    self.apply(Log2Below, &[last, &constant(high), &zero]);
                }
            }
            Sqrt => {
                self.apply(SqrtNatural, &[last]);
                if let Some(low) = low {
                    self.apply(SqrtAbove, &[last, &at(&low)]);
                }
                if let Some(high) = high {
                    self.apply(SqrtBelow, &[last, &at(&high)]);
                }
                self.roots(last);
            }
            Power => {
                let is_small = |value: &Rational| *value <= MOST_EXPONENT.into();
                self.apply(PowerNatural, &[first, last]);
                self.apply(PowerLarge, &[first, last]);
                if let Some(low) = low.filter(is_small) {
                    self.apply(PowerAbove, &[first, last, &zero, &constant(low)]);
                }
                if let Some(high) = high.filter(is_small) {
                    self.apply(PowerBelow, &[first, last, &zero, &constant(high)]);
                }
            }
            Quotient => {
                self.apply_best(QuotientAbove, &[first, last], [0, 1]);
                self.apply(QuotientBelow, &[first, last, &zero]);
            }
            Harmonic => {
                self.apply(HarmonicNatural, &[first, last]);
                self.apply(HarmonicSmall, &[first, last]);
            }
        }
    }

    /// Compares the root of `radicand` with each variable whose square a fact has.
    fn roots(&mut self, radicand: &Polynomial) {
        let monomials = self
            .context
            .nonlinear
            .iter()
            .flat_map(Polynomial::monomials);
        let squared = monomials.filter_map(|monomial| match monomial.factors() {
            [a, b] if a == b => Some(Polynomial::from(*a)),
            _ => None,
        });
        for (root, shift) in squared
            .sorted()
            .dedup()
            .cartesian_product([-1, 0, 1])
            .collect_vec()
        {
            self.apply(SqrtAbove, &[radicand, &root.plus(shift)]);
            self.apply(SqrtBelow, &[radicand, &root.plus(shift)]);
        }
    }

    /// The laws on two terms of one function.
    fn pair(&mut self, a: &Term, b: &Term) {
        let (first, x, y) = (&a.arguments[0], a.operand(), b.operand());
        let is_alike = *first == b.arguments[0];
        match a.function {
            Log2 => {
                self.apply_best(Log2Above, &[x, y], 1..=MOST_PLACES);
                self.apply_best(Log2Below, &[x, y], (0..=MOST_PLACES).rev());
            }
            Sqrt => self.apply(SqrtMonotone, &[x, y]),
            Power if is_alike => {
                let Interval { low, high } = self.range(&(x - y));
                let is_step = |gap: &Rational| !gap.is_negative() && *gap <= MOST_PLACES.into();
                if let Some(low) = low.filter(is_step) {
                    self.apply(PowerAbove, &[first, x, y, &constant(low)]);
                }
                if let Some(high) = high.filter(is_step) {
                    self.apply(PowerBelow, &[first, x, y, &constant(high)]);
                }
            }
            Quotient if x == y => {
                self.apply_best(QuotientApart, &[first, &b.arguments[0], x], [-1, 0, 1])
            }
            Harmonic if is_alike => {
                self.apply(HarmonicMonotone, &[first, x, y]);
                self.apply(HarmonicStep, &[first, x, y]);
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::polynomial;

    /// The range of `log2(n) - log2(m)` where the `facts` hold.
    fn apart(facts: &[&str]) -> [Option<i64>; 2] {
        let facts = Vec::from_iter(facts.iter().copied().map(polynomial));
        let mut context = Context::default().assume(&facts).unwrap();
        context.terms = [(Var(2), "n"), (Var(3), "m")]
            .map(|(var, name)| (var, Term::new(Log2, [polynomial(name)])))
            .into();
        let range = context.related().leaves()[0]
            .region
            .range(&(&Affine::from(Var(2)) - &Var(3).into()));
        [range.low, range.high].map(|end| end?.to_i64())
    }

    #[test]
    fn halving_lowers_a_logarithm_by_one_unless_it_reaches_zero() {
        assert_eq!(
            apart(&["n - 2*m", "2*m + 1 - n", "m - 1"]),
            [Some(1), Some(1)]
        );
        assert_eq!(apart(&["n - 2*m", "2*m + 1 - n", "m"]), [Some(0), Some(1)]);
        assert_eq!(
            apart(&["n - 10*m", "10*m + 9 - n", "m - 1"]),
            [Some(3), Some(4)]
        );
    }
}
