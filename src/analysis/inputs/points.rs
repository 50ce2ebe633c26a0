//! Integer points of a region: a typical one, scattered ones, and one where a polynomial is large.

use itertools::Itertools;

use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::budget::charge;
use crate::handelman::is_type_limit;
use crate::polyhedra::{Polyhedron, Range};
use crate::simplex::Tableau;

const ASCENT_ROUNDS: usize = 3;

/// The part of a range that typical values come from, if an open one spans about `reach`.
fn usual(range: &Range, reach: i64) -> (Rational, Rational) {
    let near = |limit: &Option<Rational>| limit.clone().filter(|limit| !is_type_limit(limit));
    let reach = Rational::from(reach);
    match (near(&range.0), near(&range.1)) {
        (Some(low), Some(high)) => (low, high),
        (Some(low), None) => (low.clone(), low.max(Rational::ZERO) + reach),
        (None, Some(high)) => (high.clone().min(Rational::ZERO) - reach, high),
        (None, None) => (-&reach, reach * Rational::from(2)),
    }
}

/// A point well inside the region, indexed by variable, with 0 for those not in `vars`.
pub fn typical_point(region: &Polyhedron, vars: &[Var], width: usize) -> Option<Vec<Rational>> {
    let values = region.integer_point(vars, |var, range| {
        let (low, high) = usual(range, 200 + 26 * i64::from(var.0 % 7));
        (low + high + Rational::ONE) / Rational::from(2)
    })?;
    let mut point = vec![Rational::ZERO; width];
    vars.iter()
        .zip(values)
        .for_each(|(var, value)| point[var.index()] = value);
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
            match if index < 2 {
                index as u64
            } else {
                (seed >> 40) % 4
            } {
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
        let (low, high) = region.range(&form);
        let above = high
            .is_none()
            .then(|| (-&form).plus(low.clone().unwrap_or_default().max(Rational::ZERO) + reach));
        let below = low
            .is_none()
            .then(|| form.plus(reach - high.unwrap_or_default().min(Rational::ZERO)));
        above.into_iter().chain(below)
    });
    let fenced = region.meet(fence).unwrap_or_else(|| region.clone());
    let middle = fenced.integer_point(vars, |var, range| match range {
        (Some(low), Some(high)) if matters.contains(&var) => {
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
    let starts = if goal.degree() > 1 {
        vec![middle, best]
    } else {
        vec![best]
    };
    let summits = starts
        .into_iter()
        .dedup()
        .map(|start| climb(&fenced, &matters, &goal, start));
    summits.max_by_key(|point| goal.evaluate(point))
}

/// The linear part of `goal` around `point`.
pub fn gradient(goal: &Polynomial, point: &[Rational]) -> Affine {
    let mut terms = Vec::new();
    for (monomial, coefficient) in goal.terms() {
        for (position, &var) in monomial.factors().iter().enumerate() {
            terms.push((
                var,
                coefficient * Polynomial::from(monomial.without(position)).evaluate(point),
            ));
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
        let facts = region
            .inequalities()
            .filter(|fact| fact.vars().any(|var| group.contains(&var)))
            .collect_vec();
        let part = direction
            .terms()
            .iter()
            .filter(|term| group.contains(&term.0))
            .cloned()
            .collect();
        let mut tableau = Tableau::new(facts).ok()?;
        tableau.minimize(&-&Affine::new(part, Rational::ZERO))?;
        group
            .iter()
            .for_each(|&var| wish[var.index()] = tableau.coordinate(var).unwrap_or_default());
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
                region
                    .definitions()
                    .for_each(|(var, value)| next[var.index()] = value.evaluate(&next));
                let value = goal.evaluate(&next);
                if value > height && next.iter().all(Rational::is_integer) && region.contains(&next)
                {
                    (point, height) = (next, value);
                } else {
                    growing = false;
                }
                step *= if growing && step.bits() < 128 {
                    Rational::from(2)
                } else {
                    Rational::new(1, 2)
                };
                growing &= step.bits() < 128;
            }
        }
        if height == before {
            break;
        }
    }
    point
}
