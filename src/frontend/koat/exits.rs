//! Where no rule applies.
//!
//! The regions returned cover every state in which no rule applies, and one marked exact holds no
//! other state. So no finishing run is lost, and no witness takes an exit that the rules forbid.

use super::shadow::{Shadow, is_infeasible};
use crate::algebra::{Polynomial, Ranges, Var};

/// The most exits from one location. Where the exact negation needs more, fewer rules are negated.
const MAX_EXITS: usize = 6;
/// The most regions while rules are still being negated, since a later rule may close them.
const MAX_REGIONS: usize = 64;
/// The most rules of one location that are looked at, and the most facts of one rule.
pub const MAX_CONSIDERED: usize = 128;

/// A guard for leaving a location, and whether it is exact.
pub type Exit = (Vec<Polynomial>, bool);

/// The exits of a location whose rules have `guards`. Choices are numbered from `first_choice`.
pub fn exits(guards: &[&[Polynomial]], first_choice: Var) -> Vec<Exit> {
    let too_long = |guard: &&[Polynomial]| guard.len() > MAX_CONSIDERED;
    if guards.iter().any(|guard| guard.is_empty()) {
        return Vec::new();
    } else if guards.len() > MAX_CONSIDERED || guards.iter().any(too_long) {
        return vec![(Vec::new(), false)];
    }
    let shadows = |shadow: Shadow| {
        let regions = guards.iter().map(|g| shadow.beyond(g, first_choice));
        Ranges::merge(regions.collect())
    };
    let mut enabled: Vec<_> = shadows(Shadow::Dark).iter().map(Ranges::facts).collect();
    enabled.sort_by_key(Vec::len);

    let mut stuck = vec![Ranges::default()];
    let mut small = stuck.clone();
    for facts in &enabled {
        if let Some(rest) = subtract(&stuck, facts) {
            stuck = rest;
            if stuck.len() <= MAX_EXITS {
                small.clone_from(&stuck);
            }
        }
    }

    let possible = shadows(Shadow::Real);
    let exit = |region: &Ranges| {
        let guard = region.facts();
        let apart = |rule: &Ranges| {
            region.excludes(rule) || is_infeasible(&[rule.facts(), guard.clone()].concat())
        };
        let exact = possible.iter().all(apart);
        (guard, exact)
    };
    small.iter().map(exit).collect()
}

/// The part of `regions` in which one of `facts` fails, unless that takes too many regions.
fn subtract(regions: &[Ranges], facts: &[Polynomial]) -> Option<Vec<Ranges>> {
    let removed = Ranges::of(facts);
    let mut rest = Vec::new();
    for region in regions {
        if region.excludes(&removed) {
            rest.push(region.clone());
            continue;
        }
        let failing = facts.iter().map(|f| region.clone().and(&f.complement()));
        rest.extend(failing.filter(|part| !part.is_contradictory()));
        if rest.len() > MAX_REGIONS {
            return None;
        }
    }
    let mut rest = Ranges::merge(rest);
    rest.retain(|region| !is_infeasible(&region.facts()));
    Some(rest)
}
