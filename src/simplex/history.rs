//! What was done to the dictionary, so that answers can be stated for the original program.
//!
//! Values come from substituting backwards into the retired rows. Multipliers come from undoing
//! the row operations: at each point of that walk they are a valid proof for the dictionary as it
//! then was. Row operations are recorded only if multipliers are wanted.

use super::Stopped;
use super::elimination::Combination;
use super::equation::Equation;
use crate::algebra::Rational;

/// How to find variables that have left the dictionary.
enum Definition {
    /// A row whose terms add up to `constant`.
    Row {
        variable: usize,
        equation: Equation,
        constant: Rational,
    },
    Pair(Pair),
}

/// `kept` lost its only bound, since `other`, whose column is `ratio` times its own, can make any
/// move beyond that.
pub struct Pair {
    pub kept: usize,
    pub other: usize,
    pub ratio: Rational,
    pub bound: Rational,
    pub is_lower: bool,
}

/// A variable that a forcing row held at its bound, as it was at that moment.
pub struct Forced {
    pub at_lower: bool,
    pub cost: Rational,
    /// Its coefficient in the forcing row.
    pub coefficient: Rational,
    /// Its coefficients in all rows.
    pub column: Vec<(usize, Rational)>,
}

enum Operation {
    Scaled {
        row: usize,
        factor: Rational,
    },
    Combined {
        row: usize,
        pivot: usize,
        combination: Combination,
    },
    /// A multiple of the row was added to the costs.
    Priced {
        row: usize,
        factor: Rational,
    },
    Forcing {
        row: usize,
        forced: Vec<Forced>,
    },
}

#[derive(Default)]
pub struct History {
    definitions: Vec<Definition>,
    operations: Option<Vec<Operation>>,
}

impl History {
    pub fn new(wants_multipliers: bool) -> Self {
        Self {
            definitions: Vec::new(),
            operations: wants_multipliers.then(Vec::new),
        }
    }

    pub fn wants_multipliers(&self) -> bool {
        self.operations.is_some()
    }

    #[inline]
    fn record(&mut self, operation: Operation) {
        if let Some(operations) = &mut self.operations {
            operations.push(operation);
        }
    }

    pub fn scaled(&mut self, row: usize, factor: Rational) {
        if !factor.is_one() {
            self.record(Operation::Scaled { row, factor });
        }
    }

    #[inline]
    pub fn combined(&mut self, row: usize, pivot: usize, combination: Combination) {
        self.record(Operation::Combined {
            row,
            pivot,
            combination,
        });
    }

    pub fn priced(&mut self, row: usize, factor: Rational) {
        self.record(Operation::Priced { row, factor });
    }

    pub fn forcing(&mut self, row: usize, forced: Vec<Forced>) {
        self.record(Operation::Forcing { row, forced });
    }

    pub fn retired(&mut self, variable: usize, equation: Equation, values: &[Rational]) {
        let constant = dot(&equation, values);
        self.definitions.push(Definition::Row {
            variable,
            equation,
            constant,
        });
    }

    pub fn paired(&mut self, pair: Pair) {
        self.definitions.push(Definition::Pair(pair));
    }

    /// Fills in the variables that have left, in a point or in a direction.
    pub fn complete(
        &self,
        values: &mut [Rational],
        is_point: bool,
        mut spend: impl FnMut(u64) -> Result<(), Stopped>,
    ) -> Result<(), Stopped> {
        let affine = |constant: &Rational| {
            if is_point {
                constant.clone()
            } else {
                Rational::ZERO
            }
        };
        for definition in self.definitions.iter().rev() {
            match definition {
                Definition::Row {
                    variable,
                    equation,
                    constant,
                } => {
                    values[*variable] = Rational::ZERO;
                    let rest = affine(constant) - dot(equation, values);
                    spend(equation.len() as u64 * rest.work())?;
                    values[*variable] = rest / equation.of(*variable);
                }
                Definition::Pair(pair) => {
                    let excess = &values[pair.kept] - affine(&pair.bound);
                    if excess.is_negative() == pair.is_lower {
                        values[pair.other] += &excess / &pair.ratio;
                        values[pair.kept] -= excess;
                    }
                }
            }
        }
        Ok(())
    }

    /// Turns weights on the final rows into multipliers for the program's rows. They are added to
    /// the objective for an optimum, and stand alone for a contradiction.
    pub fn multipliers(
        &self,
        mut weights: Vec<Rational>,
        with_objective: bool,
        mut spend: impl FnMut(u64) -> Result<(), Stopped>,
    ) -> Result<Vec<Rational>, Stopped> {
        for operation in self.operations.iter().flatten().rev() {
            match operation {
                Operation::Scaled { row, factor } => weights[*row] *= factor,
                Operation::Combined {
                    row,
                    pivot,
                    combination,
                } if !weights[*row].is_zero() => {
                    let weight = &weights[*row] / &combination.divisor;
                    spend(4 * weight.work())?;
                    weights[*pivot] += &weight * &combination.add;
                    weights[*row] = weight * &combination.keep;
                }
                Operation::Priced { row, factor } if with_objective => weights[*row] += factor,
                Operation::Combined { .. } | Operation::Priced { .. } => {}
                // More of a forcing row mends the sign of each of its variables' costs at once.
                Operation::Forcing { row, forced } => {
                    for variable in forced {
                        let mut cost: Rational =
                            variable.column.iter().map(|(i, a)| a * &weights[*i]).sum();
                        spend(variable.column.len() as u64 * cost.work())?;
                        if with_objective {
                            cost += &variable.cost;
                        }
                        if cost.is_negative() == variable.at_lower {
                            weights[*row] -= cost / &variable.coefficient;
                        }
                    }
                }
            }
        }
        // Each row began as `terms - sum`, and a multiplier is the cost of `sum`.
        Ok(weights.into_iter().map(|weight| -weight).collect())
    }
}

fn dot(equation: &Equation, values: &[Rational]) -> Rational {
    let terms = equation
        .variables()
        .enumerate()
        .filter(|&(_, j)| !values[j].is_zero());
    terms
        .map(|(place, j)| equation.coefficient(place) * &values[j])
        .sum()
}
