//! Gives a variable to each quotient of values that are fixed once the run has started. Then a loop
//! over `n / 4` and the code for `n % 4` after it speak of the same number.

use itertools::Itertools;

use super::{Choice, Location, System};
use crate::algebra::{Polynomial, Rational, Var};

/// The most variables that are added.
const MAX_HOISTED: usize = 8;

pub(super) fn hoist_quotients(system: &mut System) {
    let state = system.variables.len();
    let later = || {
        system
            .transitions
            .iter()
            .filter(|step| step.source != Location::START)
    };
    let mut is_fixed = vec![true; state];
    later()
        .flat_map(|step| &step.updates)
        .for_each(|(var, _)| is_fixed[var.index()] = false);
    let quotients = later()
        .flat_map(|step| &step.choices)
        .filter_map(|choice| match choice {
            Choice::Quotient { dividend, divisor }
                if dividend
                    .vars()
                    .all(|var| is_fixed.get(var.index()) == Some(&true)) =>
            {
                Some((dividend.clone(), divisor.clone()))
            }
            _ => None,
        });
    let quotients: Vec<(Polynomial, Rational)> = quotients.unique().take(MAX_HOISTED).collect();
    if quotients.is_empty() {
        return;
    }
    let names = quotients.iter().map(|(dividend, divisor)| {
        let text = dividend.to_text(|var| system.variables[var.index()].clone());
        match dividend.terms().len() {
            1 => format!("floor({text}/{divisor})"),
            _ => format!("floor(({text})/{divisor})"),
        }
    });
    let variables = system.variables.iter().cloned().chain(names).collect_vec();
    let grown = variables.len();
    system.renumber(variables, |var| var);
    system.transitions.retain_mut(|step| {
        for (index, (dividend, divisor)) in quotients.iter().cloned().enumerate() {
            let var = Var::new(state + index);
            if step.source == Location::START {
                step.updates.push((var, Var::new(grown + step.choices.len()).into()));
                step.choices.push(Choice::Quotient { dividend: step.after(&dividend), divisor });
            } else if let Some(choice) = step.choices.iter().position(|c| matches!(c, Choice::Quotient { dividend: a, divisor: b } if (a, b) == (&dividend, &divisor))) {
                step.fix_choice(grown, choice, &var.into());
            }
        }
        step.normalize(grown).is_some()
    });
}
