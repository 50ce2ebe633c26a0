//! The concrete model in a form that is quick to run.

use smallvec::SmallVec;

use crate::algebra::{Polynomial, to_i128};
use crate::certificate::Operation;
use crate::system::concrete::{Code, Step};

/// A polynomial.
#[derive(Default)]
pub struct Sum {
    pub constant: i128,
    pub linear: SmallVec<[(i128, usize); 2]>,
    pub products: Vec<(i128, Vec<usize>)>,
}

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
            (coefficient, factors) => sum
                .products
                .push((coefficient, factors.iter().map(|var| var.index()).collect())),
        }
    }
    Some(sum)
}

/// The functions of one version. `count` is how many steps have been numbered.
pub fn compile(code: &Code, count: &mut usize) -> Vec<Routine> {
    let routine = |function: &crate::system::concrete::Function| {
        let (mut set, mut read, mut steps) = (0, 0, Vec::new());
        for step in &function.steps {
            let variable = |target| {
                set = set.max(target);
                target
            };
            let value = |polynomial: &Polynomial| {
                read = polynomial
                    .vars()
                    .map(|var| var.index())
                    .fold(read, usize::max);
                sum(polynomial).ok_or(())
            };
            let stuck = |()| {
                Step::Real(Operation::Assume(Sum {
                    constant: -1,
                    ..Sum::default()
                }))
            };
            steps.push(step.try_map(variable, value).unwrap_or_else(stuck));
        }
        *count += steps.len();
        Routine {
            first: *count - steps.len(),
            steps,
            variables: set.max(read) + 1,
        }
    };
    code.functions.iter().map(routine).collect()
}
