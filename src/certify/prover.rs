//! Finds the multipliers for the goals at one leaf of a proof tree.
//!
//! A fact that the search derived by rounding or multiplying becomes a *lemma*: a split on that
//! fact whose other side is empty. One from a law is a node of its own. Only the lemmas and facts
//! that some goal uses are written.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::certificate::{self as format, Node};
use crate::handelman::Support;
use crate::invariants::{Atoms, Instance, Lemma};
use crate::polyhedra::Polyhedron;
use crate::simplex::Tableau;
use crate::system::embed::{number, polynomial};

/// A combination of facts, by their numbers before any is left out.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    products: Vec<(Rational, Vec<usize>)>,
    equalities: Vec<(usize, usize, Polynomial)>,
}

/// Writes a proof with the numbers that its facts have in the certificate.
pub type Spell<'a> = &'a dyn Fn(&Proof) -> format::Combination;

impl Proof {
    /// The sum of the products, each with its multiplier.
    fn of(products: impl IntoIterator<Item = (Rational, Vec<usize>)>) -> Self {
        let mut proof = Self::default();
        proof.add(products);
        proof
    }

    fn add(&mut self, products: impl IntoIterator<Item = (Rational, Vec<usize>)>) {
        self.products
            .extend(products.into_iter().filter(|term| !term.0.is_zero()));
    }

    fn scaled(self, factor: &Rational) -> impl Iterator<Item = (Rational, Vec<usize>)> {
        let terms = self.products.into_iter();
        terms.map(move |(c, facts)| (c * factor, facts))
    }

    fn facts(&self) -> impl Iterator<Item = usize> + '_ {
        let factors = self.products.iter().flat_map(|term| &term.1).copied();
        factors.chain(self.equalities.iter().flat_map(|(a, b, _)| [*a, *b]))
    }
}

/// A fact that follows from those before it.
enum Derived<'a> {
    /// With the refutation of its complement, which has the fact's number there.
    Cut(Polynomial, Proof),
    /// With the proofs of the premises.
    Law(&'a Instance, Vec<Proof>),
}

impl Derived<'_> {
    fn proofs(&self) -> &[Proof] {
        match self {
            Self::Cut(_, refutation) => std::slice::from_ref(refutation),
            Self::Law(_, premises) => premises,
        }
    }
}

pub struct Prover<'a> {
    /// The given facts, then the lemmas, over variables and atoms.
    facts: Vec<Affine>,
    given: usize,
    atoms: Atoms,
    lemmas: Vec<Derived<'a>>,
    /// What the search derived, if that has not been derived again yet.
    hints: &'a [Lemma],
    contradiction: Option<Proof>,
    used: BTreeSet<usize>,
}

impl<'a> Prover<'a> {
    pub fn new(affine: &[Affine], more: &[Polynomial], hints: &'a [Lemma]) -> Self {
        let mut atoms = Atoms::default();
        let mut facts = affine.to_vec();
        facts.extend(more.iter().map(|fact| atoms.linear(fact)));
        Self {
            given: facts.len(),
            facts,
            atoms,
            lemmas: Vec::new(),
            hints,
            contradiction: None,
            used: BTreeSet::new(),
        }
    }

    /// The facts that the proofs so far use.
    pub fn used(&self) -> impl Iterator<Item = usize> + '_ {
        self.used.iter().copied()
    }

    /// Shows that the facts are contradictory.
    pub fn refute(&mut self) -> Option<()> {
        for _ in 0..2 {
            self.tableau(&(0..self.facts.len()).collect_vec());
            if self.contradiction.is_some() {
                return Some(());
            }
            self.replay();
        }
        None
    }

    /// Proves a goal that is linear in the facts.
    pub fn linear(&mut self, goal: &Polynomial) -> Option<Proof> {
        let proof = self.derive(goal)?;
        self.mark(&proof);
        Some(proof)
    }

    /// Proves a goal that, less `support`, is affine where the equalities of `region` hold.
    pub fn polynomial(
        &mut self,
        goal: &Polynomial,
        support: &Support,
        region: &Polyhedron,
    ) -> Option<Proof> {
        let (mut proof, mut rest) = (Proof::default(), goal.clone());
        for (multiplier, factors) in support {
            let one = Polynomial::constant(1);
            let product = factors.iter().fold(one, |all, next| &all * next);
            rest = rest.add_scaled(&-multiplier, &product);
            if let [factor] = &factors[..] {
                proof.add(self.derive(factor)?.scaled(multiplier));
            } else {
                let facts = factors.iter().map(|factor| self.fact(factor));
                proof.add([(multiplier.clone(), facts.collect::<Option<_>>()?)]);
            }
        }
        for (var, value) in region.definitions() {
            if rest.degree() > 1 && rest.vars().any(|other| other == *var) {
                let zero = (&Affine::from(*var) - value).normalized();
                let scale = zero.coefficient(*var)?.recip();
                let (multiplier, remainder) = divide(&rest, *var, &value.into());
                let (above, below) = (self.fact(&(&zero).into())?, self.fact(&(&-&zero).into())?);
                let equality = (above, below, multiplier.scaled(&scale));
                proof.equalities.push(equality);
                rest = remainder;
            }
        }
        proof.add(self.derive(&rest)?.products);
        self.mark(&proof);
        Some(proof)
    }

    /// Writes this leaf. Of the first `optional` facts, only those in `kept` are in the certificate.
    pub fn finish<L>(
        &self,
        (optional, kept): (usize, &BTreeSet<usize>),
        leaf: impl FnOnce(Spell) -> Option<L>,
    ) -> Option<Vec<Node<L>>> {
        let lemmas = self.used.range(self.given..).copied().collect_vec();
        let given = kept.iter().copied().chain(optional..self.given);
        let present = given.chain(lemmas.iter().copied()).collect_vec();
        let renumber = |fact: &usize| present.partition_point(|other| other < fact);
        let product = |(c, facts): &(_, Vec<_>)| (number(c), facts.iter().map(renumber).collect());
        let equality = |(a, b, times): &(_, _, _)| (renumber(a), renumber(b), polynomial(times));
        let spell = |proof: &Proof| format::Combination {
            products: proof.products.iter().map(product).collect(),
            equalities: proof.equalities.iter().map(equality).collect(),
        };

        let lemmas = lemmas.iter().map(|&fact| &self.lemmas[fact - self.given]);
        let splits = lemmas.clone().map(|derived| match derived {
            Derived::Cut(fact, _) => Node::Split(polynomial(fact)),
            Derived::Law(instance, premises) => Node::Law {
                name: instance.law,
                values: instance.values.iter().map(polynomial).collect(),
                premises: premises.iter().map(spell).collect(),
            },
        });
        let end = match &self.contradiction {
            Some(refutation) => Node::Empty(spell(refutation)),
            None => Node::Step(leaf(&spell)?),
        };
        let cuts = lemmas
            .rev()
            .filter(|derived| matches!(derived, Derived::Cut(..)));
        let refuted = cuts
            .flat_map(Derived::proofs)
            .map(|proof| Node::Empty(spell(proof)));
        Some(splits.chain([end]).chain(refuted).collect())
    }

    /// Notes the facts that `proof` uses, and those that their lemmas do.
    fn mark(&mut self, proof: &Proof) {
        let mut open = proof.facts().collect_vec();
        while let Some(fact) = open.pop() {
            if self.used.insert(fact) && fact >= self.given {
                open.extend(
                    self.lemmas[fact - self.given]
                        .proofs()
                        .iter()
                        .flat_map(Proof::facts),
                );
            }
        }
    }

    /// A linear combination that equals `goal`, if need be with a cut or the search's lemmas.
    fn derive(&mut self, goal: &Polynomial) -> Option<Proof> {
        let form = self.atoms.linear(goal);
        let least = self.minimize(&form);
        if self.contradiction.is_some() {
            return Some(Proof::default());
        }
        match least {
            Some((least, mut proof)) if !least.is_negative() => {
                proof.add([(least, Vec::new())]);
                Some(proof)
            }
            Some((least, proof)) if least > -Rational::ONE && goal.is_integral() => {
                let cut = self.add_lemma(goal, proof, &least);
                Some(Proof::of([(Rational::ONE, vec![cut])]))
            }
            _ if self.hints.is_empty() => None,
            _ => {
                self.replay();
                self.derive(goal)
            }
        }
    }

    /// The number of a fact, which becomes a lemma if it is not there.
    fn fact(&mut self, fact: &Polynomial) -> Option<usize> {
        let form = self.atoms.linear(fact);
        if let Some(known) = self.facts.iter().position(|known| *known == form) {
            return Some(known);
        }
        let proof = self.derive(fact)?;
        match self.facts.iter().position(|known| *known == form) {
            Some(known) => Some(known),
            None if self.contradiction.is_some() => Some(0),
            None if fact.is_integral() => Some(self.add_lemma(fact, proof, &Rational::ZERO)),
            None => None,
        }
    }

    /// Adds a fact of which `proof` shows that it is at least `least`, which is above -1.
    fn add_lemma(&mut self, fact: &Polynomial, mut proof: Proof, least: &Rational) -> usize {
        let lemma = self.facts.len();
        proof.products.push((Rational::ONE, vec![lemma]));
        let refutation = Proof::of(proof.scaled(&(least + Rational::ONE).recip()));
        self.facts.push(self.atoms.linear(fact));
        self.lemmas.push(Derived::Cut(fact.clone(), refutation));
        lemma
    }

    /// Derives the hints again, as lemmas. One that does not follow is passed over.
    fn replay(&mut self) {
        for hint in std::mem::take(&mut self.hints) {
            match hint {
                Lemma::Cut(fact) => drop(self.fact(fact)),
                Lemma::Law(instance) => {
                    let premises = instance
                        .premises
                        .iter()
                        .map(|premise| self.derive(premise))
                        .collect::<Option<_>>();
                    if let Some(premises) = premises.filter(|_| self.contradiction.is_none()) {
                        self.facts.push(self.atoms.linear(&instance.conclusion));
                        self.lemmas.push(Derived::Law(instance, premises));
                    }
                }
                Lemma::Product(a, b) => {
                    if let (Some(first), Some(second)) = (self.fact(a), self.fact(b))
                        && self.contradiction.is_none()
                    {
                        let product = Proof::of([(Rational::ONE, vec![first, second])]);
                        self.add_lemma(&(a * b), product, &Rational::ZERO);
                    }
                }
            }
        }
    }

    /// A lower bound on `form`, with the combination that equals the form less that bound.
    fn minimize(&mut self, form: &Affine) -> Option<(Rational, Proof)> {
        if form.is_constant() && !form.constant().is_negative() {
            return Some((form.constant().clone(), Proof::default()));
        }
        let parallel =
            |fact: &Affine| fact.terms() == form.terms() && fact.constant() <= form.constant();
        if let Some(fact) = self.facts.iter().position(parallel) {
            let least = form.constant() - self.facts[fact].constant();
            return Some((least, Proof::of([(Rational::ONE, vec![fact])])));
        }

        // Only the facts that shared variables link to the form can bear on it.
        let (mut vars, mut linked) = (form.vars().collect::<BTreeSet<Var>>(), BTreeSet::new());
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, linked.len()) != linked.len() {
            for (index, fact) in self.facts.iter().enumerate() {
                if fact.vars().any(|var| vars.contains(&var)) && linked.insert(index) {
                    vars.extend(fact.vars());
                }
            }
        }
        let linked = linked.into_iter().collect_vec();
        let (least, multipliers) = self.tableau(&linked)?.minimize(form)?;
        let term = |(index, c): (usize, _)| (c, vec![linked[index]]);
        Some((least, Proof::of(multipliers.into_iter().map(term))))
    }

    /// A tableau for some facts; if they are contradictory, that is noted instead.
    fn tableau(&mut self, facts: &[usize]) -> Option<Tableau> {
        let multipliers = match Tableau::new(facts.iter().map(|&fact| &self.facts[fact])) {
            Ok(tableau) => return Some(tableau),
            Err(multipliers) => multipliers,
        };
        let constant = |(index, c): &(usize, Rational)| c * self.facts[facts[*index]].constant();
        let sum: Rational = multipliers.iter().map(constant).sum();
        let term = |(index, c): (usize, Rational)| (c / -&sum, vec![facts[index]]);
        let refutation = Proof::of(multipliers.into_iter().map(term));
        self.mark(&refutation);
        self.contradiction = Some(refutation);
        None
    }
}

/// The quotient and remainder of dividing by `var - value`.
fn divide(dividend: &Polynomial, var: Var, value: &Polynomial) -> (Polynomial, Polynomial) {
    let (mut quotient, mut rest) = (Polynomial::zero(), dividend.clone());
    loop {
        let lowered = rest.terms().iter().filter_map(|(monomial, c)| {
            let position = monomial
                .factors()
                .iter()
                .position(|&variable| variable == var)?;
            Some((monomial.without(position), c.clone()))
        });
        let step = Polynomial::new(lowered.collect());
        if step.is_zero() {
            return (quotient, rest);
        }
        rest = &rest - &(&step * &(&Polynomial::from(var) - value));
        quotient = &quotient + &step;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::polynomial;

    /// How many nodes it takes to prove `goal` from `facts`.
    fn nodes(facts: &[&str], goal: &str) -> Option<usize> {
        let mut prover = Prover::new(
            &[],
            &Vec::from_iter(facts.iter().copied().map(polynomial)),
            &[],
        );
        prover.linear(&polynomial(goal))?;
        Some(prover.finish((0, &BTreeSet::new()), |_| Some(()))?.len())
    }

    #[test]
    fn a_goal_takes_a_lemma_only_if_it_needs_rounding() {
        assert_eq!(nodes(&["n - m", "m - 1"], "n - 1"), Some(1));
        assert_eq!(nodes(&["2*n - 1"], "n - 1"), Some(3));
        assert_eq!(nodes(&["2*n - 1"], "n - 2"), None);
    }
}
