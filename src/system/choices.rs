//! Tidies one transition. Between the steps of simplification a guard is in normal form and leaves
//! out the facts that define its quotients.

use std::borrow::Cow;

use itertools::Itertools;

use super::{Choice, Transition, guard};
use crate::algebra::{Monomial, Polynomial, Rational, Var};

/// The most facts that may replace those on one eliminated choice.
const MAX_RESOLVENTS: usize = 6;
/// The same for side conditions, which the search for a bound does not see.
const MAX_SIDE_RESOLVENTS: usize = 64;

/// `floor(dividend / divisor)`, if that is a polynomial.
pub fn exact_quotient(dividend: &Polynomial, divisor: &Rational) -> Option<Polynomial> {
    let quotient = dividend.scaled(&divisor.recip());
    let (terms, constant) = guard::parts(&quotient);
    let whole = terms.iter().all(|(_, c)| c.is_integer());
    whole.then(|| quotient.plus(constant.floor() - constant))
}

impl Transition {
    /// Every polynomial that the transition evaluates.
    pub fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        self.conditions().chain(self.updates.iter().map(|u| &u.1))
    }

    /// The polynomials that matter whatever is live afterwards.
    pub(super) fn conditions(&self) -> impl Iterator<Item = &Polynomial> {
        let dividends = self.choices.iter().filter_map(|choice| match choice {
            Choice::Quotient { dividend, .. } => Some(dividend),
            _ => None,
        });
        let facts = self.guard.iter().chain(&self.requires);
        dividends.chain(facts).chain(self.outputs())
    }

    /// What it pays, and what it passes in a call.
    pub fn outputs(&self) -> impl Iterator<Item = &Polynomial> {
        [&self.cost].into_iter().chain(self.marks.values())
    }

    /// Applies `change` to every polynomial.
    pub fn rewrite(&mut self, change: impl Fn(&Polynomial) -> Polynomial) {
        let dividends = self.choices.iter_mut().filter_map(|choice| match choice {
            Choice::Quotient { dividend, .. } => Some(dividend),
            _ => None,
        });
        let updates = self.updates.iter_mut().map(|update| &mut update.1);
        let facts = self.guard.iter_mut().chain(&mut self.requires);
        let rest = facts.chain([&mut self.cost]).chain(self.marks.values_mut());
        for polynomial in dividends.chain(updates).chain(rest) {
            *polynomial = change(polynomial);
        }
    }

    /// For each choice, whether it is opaque or a quotient of an opaque value.
    pub(super) fn opaque_choices(&self, state: usize) -> Vec<bool> {
        let mut opaque = Vec::with_capacity(self.choices.len());
        for choice in &self.choices {
            opaque.push(match choice {
                Choice::Free => false,
                Choice::Opaque => true,
                Choice::Quotient { dividend, .. } => mentions(dividend, state, &opaque),
            });
        }
        opaque
    }

    /// Puts the guard in normal form. Fails if it cannot hold.
    pub(super) fn normalize(&mut self, state: usize) -> Option<()> {
        if self.choices.len() > 1 || self.choices.iter().any(is_quotient) {
            self.share_quotients(state);
        }
        let definitions = guard::definitions(&self.choices, state);
        let facts = self.guard.drain(..).chain(definitions.iter().cloned());
        self.guard = guard::normalize(facts)?;
        self.guard.retain(|fact| !definitions.contains(fact));
        self.updates
            .retain(|(var, value)| !is_variable(value, *var));
        self.tidy_side_conditions(state);
        Some(())
    }

    /// Stops using each quotient that is a polynomial or repeats an earlier one.
    fn share_quotients(&mut self, state: usize) {
        for index in 0..self.choices.len() {
            let choice = &self.choices[index];
            let Choice::Quotient { dividend, divisor } = choice else {
                continue;
            };
            let earlier = self.choices[..index].iter().position(|c| c == choice);
            let earlier = earlier.map(|earlier| Var::new(state + earlier).into());
            if let Some(value) = exact_quotient(dividend, divisor).or(earlier) {
                self.fix_choice(state, index, &value);
            }
        }
    }

    /// Replaces choice `index` by `value`, and leaves it unused.
    pub(super) fn fix_choice(&mut self, state: usize, index: usize, value: &Polynomial) {
        let choice = Var::new(state + index);
        self.choices[index] = Choice::Free;
        self.rewrite(|p| p.substitute(|var| (var == choice).then_some(Cow::Borrowed(value))));
    }

    /// Removes the choices that reach no update and no cost, where the guard allows.
    pub(super) fn drop_choices(&mut self, state: usize) -> Option<()> {
        if self.choices.is_empty() {
            return Some(());
        }
        let effects = self.updates.iter().map(|update| &update.1);
        let needed = self.used_choices(state, effects.chain(self.outputs()));
        let opaque = self.opaque_choices(state);
        let mut changed = false;
        for index in (0..self.choices.len()).rev().filter(|&i| !needed[i]) {
            changed |= self.eliminate(state, index, opaque[index]);
        }
        if changed {
            self.normalize(state)?;
        }
        let effects = self.updates.iter().map(|update| &update.1);
        let facts = self.guard.iter().chain(&self.requires);
        let used = self.used_choices(state, effects.chain(self.outputs()).chain(facts));
        if used.contains(&false) {
            let mut keep = used.iter();
            self.choices.retain(|_| keep.next() == Some(&true));
            let renamed = |var: Var| match var.index().checked_sub(state) {
                Some(index) => Var::new(state + used[..index].iter().filter(|&&u| u).count()),
                None => var,
            };
            self.rewrite(|polynomial| polynomial.rename(renamed));
        }
        Some(())
    }

    /// For each choice, whether `roots` depend on it.
    fn used_choices<'a>(
        &self,
        state: usize,
        roots: impl Iterator<Item = &'a Polynomial>,
    ) -> Vec<bool> {
        let mut used = vec![false; self.choices.len()];
        let mark = |used: &mut [bool], polynomial: &Polynomial| {
            for var in polynomial.vars().filter(|var| var.index() >= state) {
                used[var.index() - state] = true;
            }
        };
        roots.for_each(|root| mark(&mut used, root));
        for (index, choice) in self.choices.iter().enumerate().rev() {
            if let (true, Choice::Quotient { dividend, .. }) = (used[index], choice) {
                mark(&mut used, dividend);
            }
        }
        used
    }

    /// Takes choice `index` out of the guard. For a free choice that is done only where it is
    /// exact; for an opaque one the guard may get weaker.
    fn eliminate(&mut self, state: usize, index: usize, opaque: bool) -> bool {
        let var = Var::new(state + index);
        let has = |polynomial: &Polynomial| polynomial.vars().contains(&var);
        let quotient = is_quotient(&self.choices[index]);
        let divided = |c: &Choice| matches!(c, Choice::Quotient { dividend, .. } if has(dividend));
        if !opaque && (quotient || self.choices.iter().any(divided)) {
            return false;
        }
        let facts = self.guard.iter().filter(|fact| has(fact)).collect_vec();
        let resolved = resolve(&facts, var, opaque, MAX_RESOLVENTS).filter(|_| !quotient);
        let required = self.requires.iter().filter(|fact| has(fact)).collect_vec();
        if (facts.is_empty() && required.is_empty()) || (resolved.is_none() && !opaque) {
            return false;
        }
        // A witness needs one value that meets the guard and the side conditions alike.
        let jointly = match required.is_empty() || opaque {
            true => Some(Vec::new()),
            false => resolve(
                &[&facts[..], &required].concat(),
                var,
                false,
                MAX_SIDE_RESOLVENTS,
            ),
        };
        let Some(jointly) = jointly else {
            return false;
        };

        self.exact &= !opaque || facts.iter().all(|fact| fact.vars().all(|v| v == var));
        self.guard.retain(|fact| !has(fact));
        self.guard.extend(resolved.into_iter().flatten());
        self.requires.retain(|fact| !has(fact));
        self.requires.extend(jointly);
        true
    }
}

/// The facts that say that some integer `var` satisfies `facts`, if Fourier–Motzkin elimination is
/// exact and gives at `most` so many. With `loosely`, what follows from the limits of a C type is left out.
fn resolve(facts: &[&Polynomial], var: Var, loosely: bool, most: usize) -> Option<Vec<Polynomial>> {
    let monomial = Monomial::from(var);
    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for &fact in facts {
        let coefficient = fact.coefficient(&monomial);
        if fact.vars().filter(|&v| v == var).count() > 1 || coefficient.is_zero() {
            return None;
        }
        let side = if coefficient.is_positive() {
            &mut lower
        } else {
            &mut upper
        };
        side.push((fact, coefficient.abs()));
    }
    if lower.len() * upper.len() > most {
        return None;
    }
    let is_limit = |fact| guard::has_large_constant(fact) && fact.vars().count() == 1;
    let mut resolvents = Vec::new();
    for ((low, a), (high, b)) in lower.iter().cartesian_product(&upper) {
        if !a.is_one() && !b.is_one() {
            return None;
        }
        if !(loosely && (is_limit(low) || is_limit(high))) {
            resolvents.push(low.scaled(b).add_scaled(a, high));
        }
    }
    Some(resolvents)
}

fn is_quotient(choice: &Choice) -> bool {
    matches!(choice, Choice::Quotient { .. })
}

fn is_variable(value: &Polynomial, var: Var) -> bool {
    matches!(value.terms(), [(monomial, c)] if c.is_one() && monomial.factors() == [var])
}

/// Whether `polynomial` has a choice that `marked` marks.
pub(super) fn mentions(polynomial: &Polynomial, state: usize, marked: &[bool]) -> bool {
    let mut choices = polynomial
        .vars()
        .filter_map(|v| v.index().checked_sub(state));
    choices.any(|index| marked[index])
}
