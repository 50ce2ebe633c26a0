//! What is known at one point of a proof tree.
//!
//! A product of variables is treated as one more variable, an *atom*. Whatever is derived beyond
//! linear reasoning is logged as a [`Lemma`], so that a certificate can derive it again.

use itertools::iproduct;

use super::Tree;
use crate::algebra::{Affine, Monomial, Polynomial, Var};
use crate::budget::Budget;
use crate::polyhedra::Polyhedron;

/// The variable of the first atom.
const FIRST_ATOM: usize = 1 << 28;
/// Bounds are multiplied out for at most this many atoms.
const MOST_BOUNDED_ATOMS: usize = 10;

/// A fact that follows from those before it.
#[derive(Clone, Debug)]
pub enum Lemma {
    /// By a linear combination and one rounding.
    Cut(Polynomial),
    /// As the product of two facts that follow so.
    Product(Polynomial, Polynomial),
}

/// Names for products of variables.
#[derive(Clone, Debug, Default)]
pub struct Atoms(Vec<Monomial>);

impl Atoms {
    fn var(&mut self, monomial: &Monomial) -> Var {
        if let [var] = monomial.factors() {
            return *var;
        }
        let known = self.0.iter().position(|atom| atom == monomial);
        Var::new(
            FIRST_ATOM
                + known.unwrap_or_else(|| {
                    self.var(&monomial.without(0));
                    self.0.push(monomial.clone());
                    self.0.len() - 1
                }),
        )
    }

    /// The polynomial as an affine form in variables and atoms.
    pub fn linear(&mut self, polynomial: &Polynomial) -> Affine {
        let terms = polynomial
            .terms()
            .iter()
            .filter(|(monomial, _)| monomial.degree() > 0);
        let terms = terms
            .map(|(monomial, c)| (self.var(monomial), c.clone()))
            .collect();
        Affine::new(terms, polynomial.coefficient(&Monomial::one()))
    }

    fn expand(&self, form: &Affine) -> Polynomial {
        let atom = |var: Var| {
            Some(Polynomial::from(
                self.0[var.index().checked_sub(FIRST_ATOM)?].clone(),
            ))
        };
        Polynomial::from(form).substitute(atom)
    }
}

/// Facts about integer variables that are not plainly contradictory.
#[derive(Clone, Debug, Default)]
pub struct Context {
    /// The facts, over variables and atoms.
    pub region: Polyhedron,
    /// The assumed facts that are not affine.
    pub nonlinear: Vec<Polynomial>,
    /// What `region` holds beyond the assumed facts.
    pub lemmas: Vec<Lemma>,
    /// The atoms.
    pub atoms: Atoms,
    /// Forms whose bounds are worth rounding.
    pub directions: Vec<Affine>,
}

impl From<Polyhedron> for Context {
    fn from(region: Polyhedron) -> Self {
        Self {
            region,
            ..Self::default()
        }
    }
}

impl Context {
    /// Adds facts. If no integer point is left, the error has the lemmas that show it.
    pub fn assume(mut self, facts: &[Polynomial]) -> Result<Self, Vec<Lemma>> {
        self.nonlinear
            .extend(facts.iter().filter(|fact| fact.degree() > 1).cloned());
        let facts = facts.iter().map(|fact| self.atoms.linear(fact)).collect();
        let mut consistent = self.narrow(facts);
        for index in 0..self.atoms.0.len().min(MOST_BOUNDED_ATOMS) {
            consistent = consistent.and_then(|()| self.multiply_bounds(index));
        }
        match consistent {
            Some(()) => Ok(self),
            None => Err(self.lemmas),
        }
    }

    /// Splits by each of `forms` that the facts leave open. A leaf has the signs of all of them.
    pub fn split(self, forms: &[Polynomial], budget: Budget) -> Option<Tree<(Self, Vec<bool>)>> {
        self.split_rest(forms, Vec::new(), budget)
    }

    fn split_rest(
        mut self,
        forms: &[Polynomial],
        mut signs: Vec<bool>,
        budget: Budget,
    ) -> Option<Tree<(Self, Vec<bool>)>> {
        for form in &forms[signs.len()..] {
            if let Some(sign) = self.decides(form) {
                signs.push(sign);
                continue;
            }
            budget.check()?;
            let side = |sign: bool| match self.clone().assume(&[if sign {
                form.clone()
            } else {
                form.complement()
            }]) {
                Ok(context) => context.split_rest(forms, [&signs[..], &[sign]].concat(), budget),
                Err(lemmas) => Some(Tree::Empty(lemmas)),
            };
            return Some(Tree::Split(
                form.clone(),
                Box::new([side(true)?, side(false)?]),
            ));
        }
        Some(Tree::Leaf((self, signs)))
    }

    /// Whether `form` is `>= 0` throughout (true) or `<= -1` throughout (false).
    pub fn decides(&mut self, form: &Polynomial) -> Option<bool> {
        let form = self.atoms.linear(form);
        if self.region.entails(&form) {
            Some(true)
        } else {
            self.region.entails(&form.complement()).then_some(false)
        }
    }

    /// The same facts with no atom in `region`, as Handelman products need them.
    pub fn without_atoms(mut self) -> Self {
        if !self.atoms.0.is_empty() {
            self.region = self.region.project(|var| var.index() < FIRST_ATOM);
        }
        self
    }

    fn narrow(&mut self, facts: Vec<Affine>) -> Option<()> {
        let mut cuts = Vec::new();
        let narrowed = self
            .region
            .meet(facts)?
            .tighten(&self.directions, &mut cuts);
        self.lemmas
            .extend(cuts.iter().map(|cut| Lemma::Cut(self.atoms.expand(cut))));
        self.region = narrowed?;
        Some(())
    }

    /// McCormick's inequalities: the products of the bounds of an atom's two factors.
    fn multiply_bounds(&mut self, atom: usize) -> Option<()> {
        let monomial = self.atoms.0[atom].clone();
        let [first, rest] =
            [monomial.factors()[0], self.atoms.var(&monomial.without(0))].map(|var| {
                let form = Affine::from(var);
                let (low, high) = self.region.range(&form);
                let bounds = [
                    low.map(|low| form.plus(-low)),
                    high.map(|high| (-&form).plus(high)),
                ];
                bounds
                    .iter()
                    .flatten()
                    .map(|bound| self.atoms.expand(bound))
                    .collect::<Vec<_>>()
            });
        let mut facts = Vec::new();
        for (a, b) in iproduct!(&first, &rest) {
            let product = a * b;
            let named = product
                .monomials()
                .all(|monomial| monomial.degree() < 2 || self.atoms.0.contains(monomial));
            if named && !self.region.entails(&self.atoms.linear(&product)) {
                facts.push(self.atoms.linear(&product));
                self.lemmas.push(Lemma::Product(a.clone(), b.clone()));
            }
        }
        self.narrow(facts)
    }
}
