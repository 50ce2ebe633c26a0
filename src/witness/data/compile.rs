//! The concrete model in a form that is quick to run.

use smallvec::SmallVec;

use crate::algebra::{Polynomial, to_i128};
use crate::certificate::Operation;
use crate::system::concrete::{Code, Function, Step};

/// A polynomial.
#[derive(Default)]
pub struct Sum {
    pub constant: i128,
    pub linear: SmallVec<[(i128, usize); 2]>,
    pub products: Vec<(i128, Vec<usize>)>,
}

/// A function.
pub struct Routine {
    pub steps: Vec<Step<Sum>>,
    pub variables: usize,
    /// The number of its first step among those of both versions.
    pub first: usize,
}

fn sum(value: &Polynomial) -> Option<Sum> {
    let mut sum = Sum::default();
    for (monomial, coefficient) in value.terms() {
        match (to_i128(coefficient)?, monomial.factors()) {
            (coefficient, []) => sum.constant = coefficient,
            (coefficient, [var]) => sum.linear.push((coefficient, var.index())),
            (coefficient, factors) => {
                let factors = factors.iter().map(|var| var.index());
                sum.products.push((coefficient, factors.collect()));
            }
        }
    }
    Some(sum)
}

/// The functions of one version. `count` is how many steps have been numbered.
pub fn compile(code: &Code, count: &mut usize) -> Vec<Routine> {
    let mut routines = Vec::new();
    for function in &code.functions {
        routines.push(routine(function, *count));
        *count += function.steps.len();
    }
    routines
}

fn routine(function: &Function, first: usize) -> Routine {
    let (mut highest_set, mut highest_read, mut steps) = (0, 0, Vec::new());
    for step in &function.steps {
        let variable = |target| {
            highest_set = highest_set.max(target);
            target
        };
        let value = |polynomial: &Polynomial| {
            let named = polynomial.vars().map(|var| var.index());
            highest_read = named.fold(highest_read, usize::max);
            sum(polynomial).ok_or(())
        };
        // As in the checker, a number that is too long stops only a run that comes to it.
        let stuck = |()| {
            Step::Real(Operation::Assume(Sum {
                constant: -1,
                ..Sum::default()
            }))
        };
        steps.push(step.try_map(variable, value).unwrap_or_else(stuck));
    }
    Routine {
        steps,
        variables: highest_set.max(highest_read) + 1,
        first,
    }
}
