//! Counters for loops that end because one value grows geometrically faster than another.
//!
//! In `while (p < q) { p *= a; q *= b; }` with `a > b` no polynomial in the state falls. But a counter
//! `c` that starts at `k*q` and falls by 1 each round keeps `(k + c)*p >= k*q`, if `p >= 1` and
//! `k >= b/(a - b)`. With the guard that gives `c >= 1`, so the counter bounds the rounds.

use super::countdown::Countdown;
use super::round::Round;
use crate::algebra::{Polynomial, Rational, Var};

/// Reads `guard` as `p < q`, where a round multiplies `p` by more than any term of `q`.
pub(super) fn overtaking(guard: &Polynomial, round: &Round, counter: Var) -> Option<Countdown> {
    let mut rates = Vec::new();
    for monomial in guard.monomials() {
        let after = round.surely_after(&monomial.clone().into())?;
        rates.push(after.coefficient(monomial));
    }
    let fastest = rates.iter().max()?;
    // Against a value that does not grow, the guard itself falls.
    let is_slower_growth = |rate: &&Rational| **rate > Rational::ONE && *rate < fastest;
    let next = rates.iter().filter(is_slower_growth).max()?;

    let terms = guard.terms().iter().zip(&rates);
    let leading = terms.filter(|(_, rate)| *rate == fastest);
    let p = -&Polynomial::new(leading.map(|(term, _)| term.clone()).collect());
    if p.terms().iter().any(|(_, times)| !times.is_positive()) {
        return None;
    }

    let k = (next / (fastest - next)).ceil();
    let initial = (guard + &p).plus(1).scaled(&k);
    Some(Countdown {
        conjectures: vec![&(&Polynomial::from(counter).plus(k) * &p) - &initial],
        initial,
        if_positive: Vec::new(),
        usual: 1,
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::{COUNT, model, polynomial};

    #[test]
    fn a_counter_starts_at_k_times_the_leader_wherever_the_growth_stands() {
        for round in [
            "n *= 3; m *= 2;",
            "n *= 3; for (int j = 0; j < 2; j++) {} m *= 2;",
            "for (int j = 0; j < 2; j++) { n *= 3; m *= 2; }",
        ] {
            let (plain, _) = model(&format!("while (n < m) {{ {round} }}"), "n >= 1 && m >= 1");
            let counters = plain.with_counters().unwrap().counters;
            assert_eq!(counters.len(), 1, "{round}");
            assert_eq!(counters[0].countdown.initial, polynomial("2*m"), "{round}");
        }
    }

    #[test]
    fn no_counter_is_added_unless_the_follower_grows_faster() {
        for body in [
            COUNT,
            "while (n < m) n *= 2;",
            "while (n < m) { n *= 2; m *= 3; }",
        ] {
            assert!(model(body, "n >= 1").0.with_counters().is_none(), "{body}");
        }
    }
}
