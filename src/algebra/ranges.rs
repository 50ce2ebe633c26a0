//! Conjunctions of facts over integer variables, grouped by what they bound.
//!
//! Each form has coprime integer coefficients, no constant, and a positive first term; so two facts
//! about the same quantity always meet in one interval. All reasoning is per form: a "yes" is
//! certain, and a "no" may only mean that more than one form would be needed to see it.

use std::collections::BTreeMap;

use super::{Interval, Monomial, Polynomial, Rational};

/// A conjunction of facts. The default holds everywhere.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ranges {
    forms: BTreeMap<Polynomial, Interval<Rational>>,
    contradictory: bool,
}

impl Ranges {
    /// The conjunction of `facts`, each of which is `>= 0`.
    pub fn of<'a>(facts: impl IntoIterator<Item = &'a Polynomial>) -> Self {
        facts.into_iter().fold(Self::default(), Self::and)
    }

    /// The conjunction with `fact >= 0`.
    pub fn and(mut self, fact: &Polynomial) -> Self {
        let constant = fact.coefficient(&Monomial::one());
        let form = fact.plus(-&constant);
        let Some((_, first)) = form.terms().first() else {
            self.contradictory |= constant.is_negative();
            return self;
        };
        let terms = form.terms().iter();
        let content = terms.fold(Rational::ZERO, |all, (_, c)| all.gcd(c));
        let factor = content.recip();
        let slack = (&constant * &factor).floor();
        let (factor, low, high) = if first.is_positive() {
            (factor, Some(-slack), None)
        } else {
            (-factor, None, Some(slack))
        };
        let interval = self.forms.entry(form.scaled(&factor)).or_default();
        *interval = interval.meet(Interval { low, high });
        self.contradictory |= interval.is_empty();
        self
    }

    /// Whether no point satisfies the facts.
    pub fn is_contradictory(&self) -> bool {
        self.contradictory
    }

    /// Whether nothing is required.
    pub fn is_trivial(&self) -> bool {
        !self.contradictory && self.forms.is_empty()
    }

    /// Each form with its interval.
    pub fn forms(&self) -> impl Iterator<Item = (&Polynomial, &Interval<Rational>)> {
        self.forms.iter()
    }

    /// The facts, in lowest terms and without repeats.
    pub fn facts(&self) -> Vec<Polynomial> {
        if self.contradictory {
            return vec![Polynomial::constant(-1)];
        }
        let sides = self.forms().flat_map(|(form, interval)| {
            let lower = interval.low.as_ref().map(|lower| form.plus(-lower));
            let upper = interval.high.clone().map(|upper| (-form).plus(upper));
            [lower, upper]
        });
        sides.flatten().collect()
    }

    /// Whether every point of `self` lies in `other`.
    pub fn within(&self, other: &Self) -> bool {
        let inside = |(form, outer): (&Polynomial, &Interval<Rational>)| {
            let inner = self.forms.get(form);
            inner.is_some_and(|inner| inner.is_within(outer.clone()))
        };
        self.contradictory || (!other.contradictory && other.forms().all(inside))
    }

    /// Whether `fact >= 0` holds at every point.
    pub fn implies(&self, fact: &Polynomial) -> bool {
        self.within(&Self::of([fact]))
    }

    /// Whether no point lies in both.
    pub fn excludes(&self, other: &Self) -> bool {
        let apart = |(form, theirs): (&Polynomial, &Interval<Rational>)| {
            let ours = self.forms.get(form);
            ours.is_some_and(|ours| ours.meet(theirs.clone()).is_empty())
        };
        self.contradictory || other.contradictory || other.forms().any(apart)
    }

    /// Widens one interval of `self` by points that lie in `other`, and tells whether it could.
    fn extend_into(&mut self, other: &Self) -> bool {
        let mut sticking_out = other.forms().filter(|(form, theirs)| {
            let ours = self.forms.get(*form);
            ours.is_none_or(|ours| !ours.is_within((*theirs).clone()))
        });
        let (Some((form, theirs)), None) = (sticking_out.next(), sticking_out.next()) else {
            return false;
        };
        let ours = self.forms.get(form);
        let wider = ours.and_then(|ours| ours.union(theirs).filter(|wider| wider != ours));
        match wider {
            None => return false,
            Some(wider) if wider == Interval::default() => self.forms.remove(form),
            Some(wider) => self.forms.insert(form.clone(), wider),
        };
        true
    }

    /// The same union of regions, in fewer and simpler ones. Takes quadratic time or more.
    pub fn merge(mut regions: Vec<Self>) -> Vec<Self> {
        regions.retain(|region| !region.contradictory);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for index in (0..regions.len()).rev() {
                let mut region = regions.remove(index);
                if regions.iter().any(|other| region.within(other)) {
                    continue;
                }
                for other in &regions {
                    changed |= region.extend_into(other);
                }
                regions.insert(index, region);
            }
        }
        regions
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;
    use quickcheck::{Gen, QuickCheck};

    use super::*;
    use crate::algebra::{Affine, Var};

    fn fact(&(a, b, c): &(i8, i8, i8)) -> Polynomial {
        let terms = [(Var(0), a % 3), (Var(1), b % 2)];
        let terms = terms.map(|(var, c)| (var, Rational::from(i64::from(c))));
        (&Affine::new(terms.to_vec(), i64::from(c % 4).into())).into()
    }

    #[test]
    fn merging_keeps_the_union() {
        fn holds(union: &[Vec<Polynomial>], point: &[Rational]) -> bool {
            let passes = |fact: &Polynomial| !fact.evaluate(point).is_negative();
            union.iter().any(|region| region.iter().all(passes))
        }
        fn property(union: Vec<[(i8, i8, i8); 2]>) -> bool {
            let facts = |region: &[_; 2]| region.iter().map(fact).collect();
            let before: Vec<Vec<_>> = union.iter().map(facts).collect();
            let merged = Ranges::merge(before.iter().map(Ranges::of).collect());
            let after: Vec<_> = merged.iter().map(Ranges::facts).collect();
            iproduct!(-6..=6i64, -6..=6i64).all(|(x, y)| {
                let point = [x.into(), y.into()];
                holds(&before, &point) == holds(&after, &point)
            })
        }
        let mut runner = QuickCheck::new().rng(Gen::from_size_and_seed(7, 1));
        runner = runner.tests(2000);
        runner.quickcheck(property as fn(_) -> bool);
    }

    #[test]
    fn complementary_regions_merge_into_one() {
        let (x, y) = (fact(&(1, 0, 0)), fact(&(0, 1, 0)));
        let regions = [
            Ranges::of([&x, &y]),
            Ranges::of([&x, &y.complement()]),
            Ranges::of([&x.complement()]),
        ];
        assert_eq!(Ranges::merge(regions.to_vec()), [Ranges::default()]);
    }
}
