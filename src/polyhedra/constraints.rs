//! Raw lists of constraints: Gaussian and Fourier–Motzkin elimination, and redundancy removal.

use itertools::Itertools;

use crate::algebra::{Affine, Rational, Var};
use crate::runtime::charge;
use crate::simplex::Tableau;

/// Elimination removes redundant inequalities by linear programming once there are this many.
const PRUNE_ABOVE: usize = 14;
/// Elimination keeps at most this many inequalities, the simplest, and so may lose precision.
const MOST_INEQUALITIES: usize = 120;

/// A variable and its value.
pub type Definition = (Var, Affine);

#[derive(Clone, Default)]
pub struct Constraints {
    pub equalities: Vec<Affine>,
    pub inequalities: Vec<Affine>,
}

/// Groups items that share variables, directly or not. Each group's numbers ascend.
pub fn components<'a, T, I: Iterator<Item = Var>>(
    items: &'a [T],
    vars: impl Fn(&'a T) -> I,
) -> Vec<Vec<usize>> {
    let mut uses: Vec<(Var, usize)> = Vec::new();
    for (index, item) in items.iter().enumerate() {
        uses.extend(vars(item).map(|var| (var, index)));
    }
    uses.sort_unstable();
    let mut parent: Vec<usize> = (0..items.len()).collect();
    let root = |parent: &[usize], mut index: usize| {
        while parent[index] != index {
            index = parent[index];
        }
        index
    };
    for pair in uses.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        let (a, b) = (root(&parent, pair[0].1), root(&parent, pair[1].1));
        parent[a.max(b)] = a.min(b);
    }
    let mut groups = vec![Vec::new(); items.len()];
    for index in 0..items.len() {
        groups[root(&parent, index)].push(index);
    }
    groups.retain(|group| !group.is_empty());
    groups
}

/// The value of `var` where `zero` vanishes.
fn solve(zero: &Affine, var: Var, coefficient: &Rational) -> Affine {
    Affine::from(var).add_scaled(&-coefficient.recip(), zero)
}

fn replace(form: &mut Affine, var: Var, value: &Affine) {
    if form.coefficient(var).is_some() {
        charge(4 * value.terms().len() + 10);
        *form = form.substitute(|other| (other == var).then_some(value));
    }
}

impl Constraints {
    pub fn rename(&mut self, name: impl Fn(Var) -> Var) {
        for form in self.equalities.iter_mut().chain(&mut self.inequalities) {
            *form = form.rename(&name);
        }
    }

    /// Sorted definitions and irredundant inequalities for the same points; `None` if there is none.
    pub fn minimize(mut self) -> Option<(Vec<Definition>, Vec<Affine>)> {
        let mut definitions: Vec<(Var, Affine)> = Vec::new();
        loop {
            while let Some(zero) = self.equalities.pop() {
                let Some((var, coefficient)) = zero.terms().last() else {
                    zero.constant().is_zero().then_some(())?;
                    continue;
                };
                let value = solve(&zero, *var, coefficient);
                definitions
                    .iter_mut()
                    .for_each(|(_, other)| replace(other, *var, &value));
                self.substitute(*var, &value);
                definitions.push((*var, value));
            }
            self.tidy()?;
            self.pair_opposites();
            if self.equalities.is_empty() {
                self.prune(true)?;
            }
            if self.equalities.is_empty() {
                definitions.sort();
                return Some((definitions, self.inequalities));
            }
        }
    }

    /// Projects away the variables that pass `drop`.
    pub fn eliminate(&mut self, drop: impl Fn(Var) -> bool) {
        while let Some((index, var, coefficient)) =
            self.equalities
                .iter()
                .enumerate()
                .find_map(|(index, zero)| {
                    let (var, coefficient) = zero.terms().iter().rev().find(|term| drop(term.0))?;
                    Some((index, *var, coefficient.clone()))
                })
        {
            let zero = self.equalities.swap_remove(index);
            self.substitute(var, &solve(&zero, var, &coefficient));
        }
        while let Some(var) = self.cheapest(&drop) {
            let before = self.inequalities.len();
            self.combine(var);
            let mut consistent = self.tidy();
            if self.inequalities.len() > MOST_INEQUALITIES {
                let size = |fact: &Affine| {
                    fact.terms()
                        .iter()
                        .map(|term| 2 + term.1.bits())
                        .sum::<u64>()
                };
                self.inequalities.sort_by_cached_key(size);
                self.inequalities.truncate(MOST_INEQUALITIES);
            }
            if self.inequalities.len() > PRUNE_ABOVE.max(before) {
                consistent = consistent.and_then(|()| self.prune(false));
            }
            if consistent.is_none() {
                self.inequalities = vec![Affine::from(-Rational::ONE)];
            }
        }
    }

    fn substitute(&mut self, var: Var, value: &Affine) {
        self.equalities
            .iter_mut()
            .chain(&mut self.inequalities)
            .for_each(|form| replace(form, var, value));
    }

    /// The variable to drop whose elimination adds the fewest inequalities.
    fn cheapest(&self, drop: impl Fn(Var) -> bool) -> Option<Var> {
        let terms = self
            .inequalities
            .iter()
            .flat_map(Affine::terms)
            .filter(|term| drop(term.0));
        let signs = terms
            .map(|(var, c)| (*var, c.is_positive()))
            .sorted_unstable()
            .collect_vec();
        let growth = signs.chunk_by(|a, b| a.0 == b.0).map(|uses| {
            let lower = uses.iter().filter(|sign| sign.1).count() as i64;
            let all = uses.len() as i64;
            (lower * (all - lower) - all, uses[0].0)
        });
        growth.min().map(|(_, var)| var)
    }

    /// One Fourier–Motzkin step: each lower bound of `var` meets each upper bound.
    fn combine(&mut self, var: Var) {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for fact in std::mem::take(&mut self.inequalities) {
            match fact.coefficient(var).cloned() {
                Some(c) if c.is_positive() => lower.push((c, fact)),
                Some(c) => upper.push((c, fact)),
                None => self.inequalities.push(fact),
            }
        }
        charge(30 * lower.len() * upper.len());
        for ((a, below), (b, above)) in itertools::iproduct!(&lower, &upper) {
            self.inequalities.push(below.add_scaled(&-(a / b), above));
        }
    }

    /// Normalises and sorts the inequalities, and keeps the strongest of parallel ones.
    fn tidy(&mut self) -> Option<()> {
        charge(20 * self.inequalities.len());
        let facts = std::mem::take(&mut self.inequalities);
        if facts
            .iter()
            .any(|fact| fact.is_constant() && fact.constant().is_negative())
        {
            return None;
        }
        self.inequalities = facts
            .into_iter()
            .filter(|fact| !fact.is_constant())
            .map(Affine::normalized)
            .collect();
        self.inequalities.sort_unstable();
        self.inequalities
            .dedup_by(|later, kept| later.terms() == kept.terms());
        Some(())
    }

    /// Notes the equalities that two opposite inequalities make.
    fn pair_opposites(&mut self) {
        for [a, b] in self.inequalities.iter().array_combinations() {
            let opposite = a.terms().len() == b.terms().len()
                && a.terms()
                    .iter()
                    .zip(b.terms())
                    .all(|(x, y)| x.0 == y.0 && x.1 == -&y.1)
                && *a.constant() == -b.constant();
            if opposite {
                self.equalities.push(a.clone());
            }
        }
    }

    /// Removes redundant inequalities. With `find_equalities`, notes those that hold with equality.
    fn prune(&mut self, find_equalities: bool) -> Option<()> {
        let mut keep = vec![true; self.inequalities.len()];
        for group in components(&self.inequalities, Affine::vars) {
            let facts = || group.iter().map(|&index| &self.inequalities[index]);
            if let [a, b] = facts().collect_vec()[..] {
                // Two distinct half-spaces are independent unless they are opposite.
                let sum = a + b;
                (!sum.is_constant() || !sum.constant().is_negative()).then_some(())?;
            }
            if group.len() <= 2 {
                continue;
            }
            let mut tableau = Tableau::new(facts()).ok()?;
            for (index, fact) in facts().enumerate().filter(|_| find_equalities) {
                if !tableau.is_slack(index) && tableau.entails(&-fact) {
                    self.equalities.push(fact.clone());
                }
            }
            for (index, &member) in group.iter().enumerate().rev() {
                keep[member] = !tableau.drop_if_redundant(index);
            }
        }
        let mut keep = keep.into_iter();
        self.inequalities.retain(|_| keep.next() == Some(true));
        Some(())
    }
}
