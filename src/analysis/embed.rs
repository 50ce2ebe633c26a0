//! Conversions between the search's data and a certificate's.

use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::certificate as format;
use crate::system::{Problem, System, Transition};

/// A number as a certificate holds it.
pub fn number(value: &Rational) -> format::Number {
    format::Number(value.to_big())
}

/// A polynomial as a certificate holds it.
pub fn polynomial(value: &Polynomial) -> format::Polynomial {
    let terms = value.terms().iter().map(|(monomial, coefficient)| {
        (
            number(coefficient),
            monomial.factors().iter().map(|var| var.index()).collect(),
        )
    });
    format::Polynomial(terms.collect())
}

/// Facts as a certificate holds them.
pub fn facts(facts: &[Affine]) -> Vec<format::Polynomial> {
    facts.iter().map(|fact| polynomial(&fact.into())).collect()
}

/// A certificate's polynomial, for computing with or printing.
pub fn polynomial_from_certificate(value: &format::Polynomial) -> Polynomial {
    let terms = value.0.iter().map(|(coefficient, factors)| {
        (
            factors.iter().map(|&index| Var::new(index)).collect(),
            coefficient.0.clone().into(),
        )
    });
    Polynomial::new(terms.collect())
}

/// A problem as a certificate holds it.
pub fn embed(problem: &Problem) -> format::Problem {
    format::Problem {
        inputs: problem.inputs.clone(),
        admitted: problem
            .admitted
            .iter()
            .map(|region| facts(region))
            .collect(),
        systems: problem.systems.iter().map(system).collect(),
    }
}

fn system(system: &System) -> format::System {
    let locations = system.locations.iter();
    format::System {
        variables: system.variables.clone(),
        choices: system.choices(),
        locations: locations
            .map(|site| format::Location {
                name: site.name.clone(),
                line: site.span.line,
            })
            .collect(),
        transitions: system.transitions.iter().map(transition).collect(),
    }
}

fn transition(transition: &Transition) -> format::Transition {
    format::Transition {
        source: transition.source.0,
        target: transition.target.0,
        guard: transition.guard.iter().map(polynomial).collect(),
        updates: transition
            .updates
            .iter()
            .map(|(var, value)| (var.index(), polynomial(value)))
            .collect(),
        cost: polynomial(&transition.cost),
        exact: transition.exact,
        line: transition.span.line,
    }
}
