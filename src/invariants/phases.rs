//! Counters for multiphase loops, such as `while (x > 0) { x += y; y--; }`.
//!
//! Let `f0` be the guard and each next `f` the change of the last in one round, until `fd` is at most a negative constant.
//! After `c` rounds the guard is at most the sum of `binomial(c, i)*fi`. That is negative once `c` is `d` times the sum of
//! the positive `fi`, and a little more: so the rounds are linear, although `x` gets to be quadratic (Ben-Amram and Genaim, 2017).

use super::countdown::Countdown;
use super::round::Round;
use crate::algebra::{Polynomial, Rational, Var};
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::DEEPEST_PHASE;

/// The counter for `guard`, if one of its repeated changes in a `round` is sure to be negative.
pub(super) fn multiphase(guard: &Polynomial, round: &Round, counter: Var) -> Option<Countdown> {
    let enabled = Polyhedron::new(round.first().guard.iter().filter_map(Polynomial::as_affine))?;
    let (mut forms, mut last) = (Vec::new(), guard.clone());
    let fall = loop {
        let least = enabled
            .minimum(&-&last.as_affine()?)
            .filter(Rational::is_positive);
        match least {
            Some(fall) if forms.len() > 1 => break fall,
            None if forms.len() < DEEPEST_PHASE => {}
            _ => return None,
        }
        let change = &round.after(&last)? - &last;
        forms.push(std::mem::replace(&mut last, change));
    };

    let (counter, depth) = (Polynomial::from(counter), forms.len() as i64);
    // The guard after `counter` more rounds.
    let (mut binomial, mut future) = (Polynomial::constant(1), Polynomial::zero());
    for (form, index) in forms.iter().chain([&Polynomial::constant(-fall)]).zip(0..) {
        future = &future + &(&binomial * form);
        binomial = (&binomial * &counter.plus(-index)).scaled(&Rational::new(1, index + 1));
    }
    let is_of_state = |form: &Polynomial| form.vars().all(|var| round.is_state(var));
    forms.iter().all(is_of_state).then(|| Countdown {
        initial: Polynomial::constant(2 * depth - 1),
        if_positive: forms
            .iter()
            .map(|form| form.scaled(&depth.into()))
            .collect(),
        conjectures: vec![future.complement(), counter.plus(-1)],
        usual: 2,
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::{COUNT, model, polynomial};

    #[test]
    fn the_forms_are_the_guard_and_its_changes_wherever_those_stand() {
        for round in [
            "n += m; m--;",
            "long t = m; for (int j = 0; j < 2; j++) {} m--; n += t;",
        ] {
            let (plain, _) = model(&format!("while (n > 0) {{ {round} }}"), "1");
            let counters = plain.with_phases().unwrap().counters;
            assert_eq!(
                counters[0].countdown.if_positive,
                ["2*n - 2", "2*m"].map(polynomial),
                "{round}"
            );
        }
    }

    #[test]
    fn a_loop_of_one_phase_or_of_no_last_one_has_no_counter() {
        for body in [
            COUNT,
            "while (n > 0) { n += m; m++; }",
            "while (n > 0) n += m;",
        ] {
            assert!(model(body, "1").0.with_phases().is_none(), "{body}");
        }
    }
}
