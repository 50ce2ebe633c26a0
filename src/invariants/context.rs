//! What is known at one point of a proof tree.
//!
//! A product of variables is treated as one more variable, an *atom*. Whatever is derived beyond
//! linear reasoning is logged as a [`Lemma`], so that a certificate can derive it again.

use itertools::iproduct;

use super::floor::{Floor, defining_facts, directions};
use super::tree::{Lemma, Tree};
use crate::algebra::{Affine, Monomial, Polynomial, Var};
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::MOST_BOUNDED_ATOMS;
use crate::runtime::{Budget, Failure};
use crate::system::Term;

/// The variable of the first atom.
const FIRST_ATOM: usize = 1 << 28;

/// Names for products of variables.
#[derive(Clone, Debug, Default)]
pub struct Atoms(Vec<Monomial>);

impl Atoms {
    fn var(&mut self, monomial: &Monomial) -> Var {
        if let [var] = monomial.factors() {
            return *var;
        }
        if let Some(known) = self.0.iter().position(|atom| atom == monomial) {
            return Var::new(FIRST_ATOM + known);
        }
        self.var(&monomial.without(0));
        self.0.push(monomial.clone());
        Var::new(FIRST_ATOM + self.0.len() - 1)
    }

    /// The polynomial as an affine form in variables and atoms.
    pub fn linear(&mut self, polynomial: &Polynomial) -> Affine {
        let varying = polynomial.terms().iter().filter(|term| term.0.degree() > 0);
        let terms = varying.map(|(monomial, c)| (self.var(monomial), c.clone()));
        Affine::new(terms.collect(), polynomial.coefficient(&Monomial::one()))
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
    /// The variables that are known to be terms.
    pub terms: Vec<(Var, Term)>,
}

/// A context, and whether each of the forms that it was split by is `>= 0` in it.
pub type Signed = (Context, Vec<bool>);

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

    /// As [`Self::assume`], as a tree of one node.
    pub fn restricted(self, facts: &[Polynomial]) -> Tree<Self> {
        self.assume(facts).map_or_else(Tree::Empty, Tree::Leaf)
    }

    /// Restricted by the facts that define `quotients`, and tightened along their directions.
    pub fn defining(mut self, quotients: &[(Var, Floor)]) -> Tree<Self> {
        self.directions = directions(quotients);
        self.restricted(&defining_facts(quotients))
    }

    /// Splits by each of `forms` that the facts leave open.
    pub fn split(self, forms: &[Polynomial], budget: Budget) -> Result<Tree<Signed>, Failure> {
        self.split_rest(forms, Vec::new(), budget)
    }

    fn split_rest(
        mut self,
        forms: &[Polynomial],
        mut signs: Vec<bool>,
        budget: Budget,
    ) -> Result<Tree<Signed>, Failure> {
        for form in &forms[signs.len()..] {
            if let Some(sign) = self.decides(form) {
                signs.push(sign);
                continue;
            }
            budget.check()?;
            let side = |fact, sign| match self.clone().assume(&[fact]) {
                Ok(context) => context.split_rest(forms, [&signs[..], &[sign]].concat(), budget),
                Err(lemmas) => Ok(Tree::Empty(lemmas)),
            };
            let sides = [side(form.clone(), true)?, side(form.complement(), false)?];
            return Ok(Tree::Split(form.clone(), Box::new(sides)));
        }
        Ok(Tree::Leaf((self, signs)))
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
        let rational = self.region.meet(facts)?;
        let narrowed = rational.tighten(&self.directions, &mut cuts);
        self.lemmas
            .extend(cuts.iter().map(|cut| Lemma::Cut(self.atoms.expand(cut))));
        self.region = narrowed?;
        Some(())
    }

    /// McCormick's inequalities: the products of the bounds of an atom's two factors.
    fn multiply_bounds(&mut self, atom: usize) -> Option<()> {
        let monomial = self.atoms.0[atom].clone();
        let factors = [monomial.factors()[0], self.atoms.var(&monomial.without(0))];
        let [first, rest] = factors.map(|var| {
            let form = Affine::from(var);
            let range = self.region.range(&form);
            let above = range.low.map(|low| form.plus(-low));
            let below = range.high.map(|high| (-&form).plus(high));
            let bounds = above.iter().chain(&below);
            Vec::from_iter(bounds.map(|bound| self.atoms.expand(bound)))
        });

        let mut facts = Vec::new();
        for (a, b) in iproduct!(&first, &rest) {
            let product = a * b;
            let is_named =
                |monomial: &Monomial| monomial.degree() < 2 || self.atoms.0.contains(monomial);
            let named = product.monomials().all(is_named);
            if named && !self.region.entails(&self.atoms.linear(&product)) {
                facts.push(self.atoms.linear(&product));
                self.lemmas.push(Lemma::Product(a.clone(), b.clone()));
            }
        }
        self.narrow(facts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::polynomial;

    fn assume(facts: &[&str]) -> Result<Context, Vec<Lemma>> {
        Context::default().assume(&Vec::from_iter(facts.iter().copied().map(polynomial)))
    }

    #[test]
    fn rounding_refutes_a_gap_between_integers() {
        assert!(assume(&["2*n - 1", "1 - 2*n"]).is_err());
    }

    #[test]
    fn a_product_is_bounded_by_the_bounds_of_its_factors() {
        let lemmas = assume(&["n - 2", "m - 3", "5 - n*m"]).unwrap_err();
        assert!(
            lemmas
                .iter()
                .any(|lemma| matches!(lemma, Lemma::Product(..)))
        );
        assert!(assume(&["n - 2", "m - 3", "6 - n*m"]).is_ok());
    }

    #[test]
    fn only_what_is_open_is_split_by() {
        let forms = ["n", "n - 5"].map(polynomial);
        let tree = assume(&["n"])
            .unwrap()
            .split(&forms, Budget::UNLIMITED)
            .unwrap();
        let signs = Vec::from_iter(tree.leaves().into_iter().map(|leaf| leaf.1.clone()));
        assert_eq!(signs, [[true, true], [true, false]]);
    }
}
