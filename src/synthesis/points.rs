//! Integer points of a region: a typical one, scattered ones, and one where a polynomial is large.

use itertools::Itertools;

use crate::algebra::{Affine, Interval, Polynomial, Rational, Var};
use crate::certificate::Builtin;
use crate::handelman::is_type_limit;
use crate::invariants::Model;
use crate::polyhedra::Polyhedron;
use crate::runtime::charge;
use crate::runtime::tuning::{ASCENT_ROUNDS, TERM_REACH, TYPICAL_EXPONENT};
use crate::simplex::Tableau;
use crate::system::Location;

/// The part of a range that typical values come from, if an open one spans about `reach`.
fn usual(range: &Interval<Rational>, reach: i64) -> (Rational, Rational) {
    let near = |limit: &Option<Rational>| limit.clone().filter(|limit| !is_type_limit(limit));
    let reach = Rational::from(reach);
    match (near(&range.low), near(&range.high)) {
        (Some(low), Some(high)) => (low, high),
        (Some(low), None) => (low.clone(), low.max(Rational::ZERO) + reach),
        (None, Some(high)) => (high.clone().min(Rational::ZERO) - reach, high),
        (None, None) => (-&reach, reach * Rational::from(2)),
    }
}

fn typical_value(var: Var, range: &Interval<Rational>, scale: i64) -> Rational {
    let (low, high) = usual(range, scale * (200 + 26 * i64::from(var.0 % 7)));
    (low + high + Rational::ONE) / Rational::from(2)
}

/// A typical point of a region of states at `location`. Each term is as near to its true value as the region allows.
pub fn typical_state(
    region: &Polyhedron,
    model: &Model,
    location: Location,
) -> Option<Vec<Rational>> {
    let vars = Vec::from_iter(model.live[location.0].iter().copied());
    let terms = model.terms_at(location);
    if terms.is_empty() {
        return typical_point(region, &vars, model.width());
    }

    let (mut point, mut rest) = (vec![Rational::ZERO; model.width()], region.clone());
    let is_exponent = |var: Var| {
        terms
            .iter()
            .any(|(_, term)| term.function == Builtin::Power && term.vars().contains(&var))
    };
    for var in vars {
        let form = Affine::from(var);
        let term = terms.iter().find(|(ghost, _)| *ghost == var);
        let range = rest.range(&form);
        let wish = match term {
            Some((_, term)) => term.evaluate(&point),
            None if is_exponent(var) => TYPICAL_EXPONENT.into(),
            None => typical_value(var, &range, TERM_REACH).floor(),
        };
        // The point only weighs the unknowns, so it need not be one of integers.
        let low = rest.minimum(&form);
        let high = rest.minimum(&-&form).map(|least| -least);
        let capped = high.into_iter().fold(wish, Rational::min);
        point[var.index()] = low.into_iter().fold(capped, Rational::max);

        let zero = form.plus(-&point[var.index()]);
        rest = rest.meet([-&zero, zero])?;
    }
    Some(point)
}

/// A point well inside the region, indexed by variable, with 0 for those not in `vars`.
pub fn typical_point(region: &Polyhedron, vars: &[Var], width: usize) -> Option<Vec<Rational>> {
    let values = region.integer_point(vars, |var, range| typical_value(var, range, 1))?;
    let mut point = vec![Rational::ZERO; width];
    for (var, value) in vars.iter().zip(values) {
        point[var.index()] = value;
    }
    Some(point)
}

/// A point of the region that is close to the origin. `vars` is `0..n`.
pub fn nearest_point(region: &Polyhedron, vars: &[Var]) -> Option<Vec<Rational>> {
    region.integer_point(vars, |_, _| Rational::ZERO)
}

/// Points well inside the region, in which the variables stand in one order and in the reverse.
pub fn tilted_points(region: &Polyhedron, vars: &[Var]) -> Vec<Vec<Rational>> {
    let point = |rising: bool| {
        region.integer_point(vars, |var, range| {
            let (low, high) = usual(range, 200);
            let step = i64::from(var.0 % 6);
            &low + (high - &low) * Rational::new(if rising { 3 + step } else { 8 - step }, 11)
        })
    };
    [true, false].into_iter().filter_map(point).collect()
}

/// Up to `count` points: the highest, the lowest, and then a fixed mixture of ends and insides.
pub fn scattered_points(region: &Polyhedron, vars: &[Var], count: usize) -> Vec<Vec<Rational>> {
    let mut seed = 0_u64;
    let points = (0..count).filter_map(|index| {
        region.integer_point(vars, |_, range| {
            seed = seed
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            let (low, high) = usual(range, 23);
            let kind = [0, 1].get(index).copied().unwrap_or((seed >> 40) % 4);
            match kind {
                0 => high,
                1 => low,
                _ => &low + (high - &low) * Rational::new((seed >> 54) as i64, 1000),
            }
        })
    });
    points.unique().collect()
}

/// A point at which `goal` is as large as a local search gets it. `vars` is `0..n`. A variable with
/// no limit stays within `reach` of its other limit, or of zero.
pub fn best_point(
    region: &Polyhedron,
    vars: &[Var],
    goal: &Polynomial,
    reach: &Rational,
) -> Option<Vec<Rational>> {
    let goal = region.reduce(goal);
    let matters = goal.vars().sorted().dedup().collect_vec();
    let fence = matters.iter().flat_map(|&var| {
        let form = Affine::from(var);
        let Interval { low, high } = region.range(&form);
        let top = low.clone().unwrap_or_default().max(Rational::ZERO) + reach;
        let bottom = high.clone().unwrap_or_default().min(Rational::ZERO) - reach;
        let above = high.is_none().then(|| (-&form).plus(top));
        let below = low.is_none().then(|| form.plus(-bottom));
        above.into_iter().chain(below)
    });
    let fenced = region.meet(fence).unwrap_or_else(|| region.clone());
    let middle = fenced.integer_point(vars, |var, range| match range.clone().ends() {
        Some((low, high)) if matters.contains(&var) => {
            (low + high + Rational::ONE) / Rational::from(2)
        }
        _ => Rational::ZERO,
    })?;

    let mut best = middle.clone();
    for _ in 0..if goal.degree() > 1 { ASCENT_ROUNDS } else { 1 } {
        let Some(corner) = corner(&fenced, vars, &gradient(&goal, &best), &best) else {
            break;
        };
        if goal.evaluate(&corner) <= goal.evaluate(&best) {
            break;
        }
        best = corner;
    }

    let second = (goal.degree() > 1).then_some(middle);
    let starts = second.into_iter().chain([best]).dedup();
    let maxima = starts.map(|start| climb(&fenced, &matters, &goal, start));
    maxima.max_by_key(|point| goal.evaluate(point))
}

/// The linear part of `goal` around `point`.
pub fn gradient(goal: &Polynomial, point: &[Rational]) -> Affine {
    let mut terms = Vec::new();
    for (monomial, coefficient) in goal.terms() {
        for (position, &var) in monomial.factors().iter().enumerate() {
            let others = Polynomial::from(monomial.without(position));
            terms.push((var, coefficient * others.evaluate(point)));
        }
    }
    Affine::new(terms, Rational::ZERO)
}

/// An integer point near the vertex that lies farthest in a direction.
fn corner(
    region: &Polyhedron,
    vars: &[Var],
    direction: &Affine,
    near: &[Rational],
) -> Option<Vec<Rational>> {
    let mut wish = near.to_vec();
    for group in direction.vars().map(|var| region.related(var)).unique() {
        let is_in_group = |fact: &&Affine| fact.vars().any(|var| group.contains(&var));
        let facts = region.inequalities().filter(is_in_group).collect_vec();
        let mut tableau = Tableau::new(facts).ok()?;
        let mut terms = direction.terms().to_vec();
        terms.retain(|term| group.contains(&term.0));
        tableau.minimize(&-&Affine::new(terms, Rational::ZERO))?;
        for &var in group.iter() {
            wish[var.index()] = tableau.coordinate(var).unwrap_or_default();
        }
    }
    region.integer_point(vars, |var, _| wish[var.index()].clone())
}

/// Moves one variable at a time, in steps that double while they gain and halve when they do not.
fn climb(
    region: &Polyhedron,
    vars: &[Var],
    goal: &Polynomial,
    mut point: Vec<Rational>,
) -> Vec<Rational> {
    let mut height = goal.evaluate(&point);
    for _ in 0..ASCENT_ROUNDS {
        let before = height.clone();
        for (var, direction) in itertools::iproduct!(vars, [1, -1]) {
            let (mut step, mut growing) = (Rational::from(direction), true);
            while step.is_integer() {
                charge(goal.terms().len() + point.len());
                let mut next = point.clone();
                next[var.index()] += &step;
                for (var, value) in region.definitions() {
                    next[var.index()] = value.evaluate(&next);
                }

                let value = goal.evaluate(&next);
                let gains = value > height
                    && next.iter().all(Rational::is_integer)
                    && region.contains(&next);
                if gains {
                    (point, height) = (next, value);
                }
                growing &= gains && step.bits() < 127;
                step *= Rational::new(if growing { 4 } else { 1 }, 2);
            }
        }
        if height == before {
            break;
        }
    }
    point
}
