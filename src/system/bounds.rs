//! What interval reasoning knows of the variables.

use crate::algebra::{Interval, Polynomial, Var, to_i128};

/// What holds of the real program, beyond what its system says.
#[derive(Clone, Debug)]
pub struct Knowledge {
    /// For each input, a range that holds its admitted values.
    pub inputs: Vec<Interval>,
    /// For each state variable, a range that it never leaves.
    pub ranges: Vec<Interval>,
}

/// An interval for some variables, sorted by variable. Nothing is known of the others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds(pub(super) Vec<(Var, Interval)>);

impl Bounds {
    /// How often facts are applied in turn. More rounds find little, and may never end.
    const ROUNDS: usize = 3;

    /// What is known of `var`.
    pub fn get(&self, var: Var) -> Interval {
        let found = self.0.binary_search_by_key(&var, |entry| entry.0);
        found.map_or(Interval::ALL, |index| self.0[index].1)
    }

    /// The values of `polynomial`.
    pub fn of(&self, polynomial: &Polynomial) -> Interval {
        Interval::of(polynomial, |var| self.get(var))
    }

    /// Adds that `var` is in `range`.
    pub fn restrict(&mut self, var: Var, range: Interval) {
        match self.0.binary_search_by_key(&var, |entry| entry.0) {
            Ok(index) => self.0[index].1 = self.0[index].1.meet(range),
            Err(index) => self.0.insert(index, (var, range)),
        }
    }

    /// The bounds once each of `facts` is `>= 0`, unless that is seen to be impossible.
    pub fn given<'a>(
        mut self,
        facts: impl Iterator<Item = &'a Polynomial> + Clone,
    ) -> Option<Self> {
        for _ in 0..Self::ROUNDS {
            let mut changed = false;
            for fact in facts.clone() {
                if self.of(fact).high.is_some_and(|high| high < 0) {
                    return None;
                }
                for index in 0..fact.terms().len() {
                    if let Some((var, range)) = self.solve(fact, index)
                        && !self.get(var).is_within(range)
                    {
                        self.restrict(var, range);
                        if self.get(var).is_empty() {
                            return None;
                        }
                        changed = true;
                    }
                }
            }
            if !changed {
                break;
            }
        }
        Some(self)
    }

    /// What `fact` says of the variable in its term `index`, if that term is linear.
    fn solve(&self, fact: &Polynomial, index: usize) -> Option<(Var, Interval)> {
        let terms = fact.terms();
        let &[var] = terms[index].0.factors() else {
            return None;
        };
        let others = terms[..index].iter().chain(&terms[index + 1..]);
        let rest = Interval::of_terms(others, &|var| self.get(var)).high?;
        let coefficient = to_i128(&terms[index].1)?;
        let slack = rest.div_euclid(coefficient.checked_abs()?);
        let range = if coefficient > 0 {
            Interval::at_least(slack.checked_neg()?)
        } else {
            Interval {
                low: None,
                high: Some(slack),
            }
        };
        Some((var, range))
    }
}
