//! Finds the multipliers for the goals at one leaf of a proof tree.
//!
//! A fact that the search derived by rounding or multiplying becomes a *lemma*: a split on that
//! fact whose other side is empty. Only the lemmas and facts that some goal uses are written.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::analysis::embed::{number, polynomial};
use crate::certificate::{self as format, Node};
use crate::handelman::Support;
use crate::invariants::{Atoms, Lemma};
use crate::polyhedra::Polyhedron;
use crate::simplex::Tableau;

/// A combination of facts, by their numbers before any is left out.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    products: Vec<(Rational, Vec<usize>)>,
    equalities: Vec<(usize, usize, Polynomial)>,
}

impl Proof {
    fn add_scaled(&mut self, factor: &Rational, other: Self) {
        self.products.extend(
            other
                .products
                .into_iter()
                .map(|(c, facts)| (c * factor, facts))
                .filter(|term| !term.0.is_zero()),
        );
    }

    fn term(coefficient: Rational, facts: Vec<usize>) -> Self {
        Self {
            products: (!coefficient.is_zero())
                .then_some((coefficient, facts))
                .into_iter()
                .collect(),
            equalities: Vec::new(),
        }
    }

    fn facts(&self) -> impl Iterator<Item = usize> + '_ {
        let factors = self
            .products
            .iter()
            .flat_map(|(_, facts)| facts.iter().copied());
        factors.chain(self.equalities.iter().flat_map(|(a, b, _)| [*a, *b]))
    }
}

pub struct Prover<'a> {
    /// The given facts, then the lemmas, over variables and atoms.
    facts: Vec<Affine>,
    given: usize,
    atoms: Atoms,
    /// Each lemma, with the refutation of its complement, which has the lemma's number there.
    lemmas: Vec<(Polynomial, Proof)>,
    /// What the search derived, if that has not been derived again yet.
    hints: &'a [Lemma],
    contradiction: Option<Proof>,
    used: BTreeSet<usize>,
}

impl<'a> Prover<'a> {
    pub fn new(affine: &[Affine], more: &[Polynomial], hints: &'a [Lemma]) -> Self {
        let mut atoms = Atoms::default();
        let facts = affine
            .iter()
            .cloned()
            .chain(more.iter().map(|fact| atoms.linear(fact)))
            .collect_vec();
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
            let product = factors
                .iter()
                .fold(Polynomial::constant(1), |product, factor| &product * factor);
            rest = rest.add_scaled(&-multiplier, &product);
            let part = match &factors[..] {
                [factor] => self.derive(factor)?,
                _ => Proof::term(
                    Rational::ONE,
                    factors
                        .iter()
                        .map(|factor| self.fact(factor))
                        .collect::<Option<_>>()?,
                ),
            };
            proof.add_scaled(multiplier, part);
        }
        for (var, value) in region.definitions() {
            if rest.degree() > 1 && rest.vars().any(|other| other == *var) {
                let zero = (&Affine::from(*var) - value).normalized();
                let scale = zero.coefficient(*var)?.recip();
                let (multiplier, remainder) = divide(&rest, *var, &value.into());
                let sides = (self.fact(&(&zero).into())?, self.fact(&(&-&zero).into())?);
                proof
                    .equalities
                    .push((sides.0, sides.1, multiplier.scaled(&scale)));
                rest = remainder;
            }
        }
        proof.add_scaled(&Rational::ONE, self.derive(&rest)?);
        self.mark(&proof);
        Some(proof)
    }

    /// Writes this leaf. Of the first `optional` facts, only those in `kept` are in the certificate.
    pub fn finish<L>(
        &self,
        (optional, kept): (usize, &BTreeSet<usize>),
        leaf: impl FnOnce(&dyn Fn(&Proof) -> format::Combination) -> Option<L>,
    ) -> Option<Vec<Node<L>>> {
        let lemmas = self.used.range(self.given..).copied().collect_vec();
        let present = kept
            .iter()
            .copied()
            .chain(optional..self.given)
            .chain(lemmas.iter().copied())
            .collect_vec();
        let renumber = |fact: &usize| present.partition_point(|other| other < fact);
        let write = |proof: &Proof| format::Combination {
            products: proof
                .products
                .iter()
                .map(|(c, facts)| (number(c), facts.iter().map(renumber).collect()))
                .collect(),
            equalities: proof
                .equalities
                .iter()
                .map(|(a, b, times)| (renumber(a), renumber(b), polynomial(times)))
                .collect(),
        };
        let lemmas = lemmas.iter().map(|&fact| &self.lemmas[fact - self.given]);
        let mut nodes = lemmas
            .clone()
            .map(|(fact, _)| Node::Split(polynomial(fact)))
            .collect_vec();
        nodes.push(match &self.contradiction {
            Some(refutation) => Node::Empty(write(refutation)),
            None => Node::Step(leaf(&write)?),
        });
        nodes.extend(
            lemmas
                .rev()
                .map(|(_, refutation)| Node::Empty(write(refutation))),
        );
        Some(nodes)
    }

    fn mark(&mut self, proof: &Proof) {
        let mut open = proof.facts().collect_vec();
        while let Some(fact) = open.pop() {
            if self.used.insert(fact) && fact >= self.given {
                open.extend(self.lemmas[fact - self.given].1.facts());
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
                proof.add_scaled(&Rational::ONE, Proof::term(least, Vec::new()));
                Some(proof)
            }
            Some((least, proof)) if least > -Rational::ONE && goal.is_integral() => Some(
                Proof::term(Rational::ONE, vec![self.add_lemma(goal, proof, &least)]),
            ),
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
            None => fact
                .is_integral()
                .then(|| self.add_lemma(fact, proof, &Rational::ZERO)),
        }
    }

    /// Adds a fact of which `proof` shows that it is at least `least`, which is above -1.
    fn add_lemma(&mut self, fact: &Polynomial, mut proof: Proof, least: &Rational) -> usize {
        let own = self.facts.len();
        proof.products.push((Rational::ONE, vec![own]));
        let mut refutation = Proof::default();
        refutation.add_scaled(&(least + Rational::ONE).recip(), proof);
        self.facts.push(self.atoms.linear(fact));
        self.lemmas.push((fact.clone(), refutation));
        own
    }

    fn replay(&mut self) {
        for hint in std::mem::take(&mut self.hints) {
            match hint {
                Lemma::Cut(fact) => drop(self.fact(fact)),
                Lemma::Product(a, b) => {
                    if let Some((first, second)) = self
                        .fact(a)
                        .zip(self.fact(b))
                        .filter(|_| self.contradiction.is_none())
                    {
                        self.add_lemma(
                            &(a * b),
                            Proof::term(Rational::ONE, vec![first, second]),
                            &Rational::ZERO,
                        );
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
            return Some((
                form.constant() - self.facts[fact].constant(),
                Proof::term(Rational::ONE, vec![fact]),
            ));
        }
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
        let products = multipliers
            .into_iter()
            .map(|(index, c)| (c, vec![linked[index]]))
            .collect();
        Some((
            least,
            Proof {
                products,
                equalities: Vec::new(),
            },
        ))
    }

    /// A tableau for some facts; if they are contradictory, that is noted instead.
    fn tableau(&mut self, facts: &[usize]) -> Option<Tableau> {
        let multipliers = match Tableau::new(facts.iter().map(|&fact| &self.facts[fact])) {
            Ok(tableau) => return Some(tableau),
            Err(multipliers) => multipliers,
        };
        let sum: Rational = multipliers
            .iter()
            .map(|(index, c)| c * self.facts[facts[*index]].constant())
            .sum();
        let products = multipliers
            .into_iter()
            .map(|(index, c)| (c / -&sum, vec![facts[index]]))
            .collect();
        let refutation = Proof {
            products,
            equalities: Vec::new(),
        };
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
            Some((
                monomial.without(monomial.factors().iter().position(|&other| other == var)?),
                c.clone(),
            ))
        });
        let step = Polynomial::new(lowered.collect());
        if step.is_zero() {
            return (quotient, rest);
        }
        rest = &rest - &(&step * &(&Polynomial::from(var) - value));
        quotient = &quotient + &step;
    }
}
