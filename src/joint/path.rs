//! The conditions on a path, and what follows from them.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::algebra::{Affine, Monomial, Polynomial, Rational};
use crate::invariants::Atoms;
use crate::runtime::charge;
use crate::simplex::Tableau;
use crate::system::{Condition, Sign};

/// A condition, as one on a form with no constant and a last coefficient of 1.
pub struct Fact {
    pub condition: Condition,
    form: Polynomial,
    /// The form's value where the condition's polynomial is 0, and whether that rises with the form.
    root: Rational,
    rises: bool,
}

impl Fact {
    pub fn new(condition: Condition) -> Self {
        let value = &condition.1;
        let constant = value.coefficient(&Monomial::one());
        let slope = value
            .terms()
            .last()
            .filter(|(monomial, _)| monomial.degree() > 0)
            .map_or(Rational::ONE, |(_, coefficient)| coefficient.clone());
        Self {
            form: value.plus(-&constant).scaled(&slope.recip()),
            root: -constant / &slope,
            rises: slope.is_positive(),
            condition,
        }
    }

    /// The least value that it allows the form if `is_lower`, else the greatest.
    fn limit(&self, is_lower: bool) -> Option<&Rational> {
        match self.condition.0 {
            Sign::NotNegative if self.rises == is_lower => Some(&self.root),
            Sign::Zero => Some(&self.root),
            _ => None,
        }
    }

    /// Whether it holds, if it has no variable.
    fn truth(&self) -> Option<bool> {
        let sign = self.condition.1.as_constant()?.sign();
        Some(match self.condition.0 {
            Sign::NotNegative => sign >= 0,
            Sign::Zero => sign == 0,
            Sign::NotZero => sign != 0,
        })
    }
}

/// Why conditions cannot hold together.
pub struct Refutation {
    /// Those that are needed, by their places on the path.
    pub core: Vec<usize>,
    /// A polynomial that one of them says is not 0, and that the others make 0.
    pub zero: Option<Polynomial>,
}

/// The conditions from the root of a tree to a node, in order.
#[derive(Clone, Default)]
pub struct Path(pub Vec<Rc<Fact>>);

/// The linear facts that bear on some variables, and the place on the path of each.
struct Linked {
    atoms: Atoms,
    facts: Vec<Affine>,
    places: Vec<usize>,
}

impl Path {
    pub fn push(&mut self, condition: Condition) {
        self.0.push(Fact::new(condition).into());
    }

    pub fn extend(&mut self, conditions: &[Condition]) {
        for condition in conditions {
            self.push(condition.clone());
        }
    }

    /// The facts about the same form as `fact`, with their places.
    fn parallel<'a>(&'a self, fact: &'a Fact) -> impl Iterator<Item = (usize, &'a Fact)> + Clone {
        charge(self.0.len() / 4);
        let all = self.0.iter().map(Rc::as_ref).enumerate();
        all.filter(|(_, other)| other.form == fact.form)
    }

    /// Why the last condition contradicts the others. Unless `is_deep`, only its own form is looked at.
    pub fn refutation(&self, is_deep: bool) -> Option<Refutation> {
        let last = self.0.last()?;
        let by = |core| Refutation { core, zero: None };
        if let Some(truth) = last.truth() {
            return (!truth).then(|| by(vec![self.0.len() - 1]));
        }

        let parallel = self.parallel(last);
        let limits = |is_lower| {
            parallel
                .clone()
                .filter_map(move |(place, fact)| Some((fact.limit(is_lower)?, place)))
        };
        if let Some(((low, a), (high, b))) = limits(true).max().zip(limits(false).min()) {
            let is_excluded = |&(_, fact): &(usize, &Fact)| {
                fact.condition.0 == Sign::NotZero && low == high && fact.root == *low
            };
            if low > high {
                return Some(by(vec![a, b]));
            } else if let Some((place, excluded)) = parallel.clone().find(is_excluded) {
                return Some(Refutation {
                    core: vec![a, b, place],
                    zero: Some(excluded.condition.1.clone()),
                });
            }
        }
        is_deep.then(|| self.linear_refutation(last)).flatten()
    }

    /// By a linear program on the facts that bear on the `last`.
    fn linear_refutation(&self, last: &Fact) -> Option<Refutation> {
        let Linked {
            mut atoms,
            facts,
            places,
        } = self.linked(&last.condition.1);
        let mut tableau = match Tableau::new(&facts) {
            Ok(tableau) => tableau,
            Err(multipliers) => {
                let core = multipliers
                    .into_iter()
                    .map(|(row, _)| places[row])
                    .collect();
                return Some(Refutation { core, zero: None });
            }
        };
        let mut unequal = self
            .0
            .iter()
            .enumerate()
            .filter(|(_, fact)| fact.condition.0 == Sign::NotZero);
        let (place, excluded) = unequal.find(|(_, fact)| {
            let form = atoms.linear(&fact.condition.1);
            tableau.entails(&form) && tableau.entails(&-&form)
        })?;
        Some(Refutation {
            core: [places, vec![place]].concat(),
            zero: Some(excluded.condition.1.clone()),
        })
    }

    /// The facts that share a variable with `goal`, directly or through other such facts.
    fn linked(&self, goal: &Polynomial) -> Linked {
        let (mut vars, mut places) = (BTreeSet::from_iter(goal.vars()), BTreeSet::new());
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            charge(self.0.len());
            for (place, fact) in self.0.iter().enumerate() {
                let Condition(sign, value) = &fact.condition;
                let is_linked =
                    *sign != Sign::NotZero && value.vars().any(|var| vars.contains(&var));
                if is_linked && places.insert(place) {
                    vars.extend(value.vars());
                    has_grown = true;
                }
            }
        }

        let facts = places.into_iter().flat_map(|place| {
            self.0[place]
                .condition
                .facts()
                .into_iter()
                .map(move |fact| (fact, place))
        });
        let mut atoms = Atoms::default();
        let (facts, places) = facts
            .map(|(polynomial, place)| (atoms.linear(&polynomial), place))
            .unzip();
        Linked {
            atoms,
            facts,
            places,
        }
    }

    /// Whether `goal` follows. That a polynomial is not 0 follows only if the path says so of it.
    pub fn entails(&self, goal: Condition) -> bool {
        let goal = Fact::new(goal);
        if let Some(truth) = goal.truth() {
            return truth;
        }
        let Condition(sign, value) = &goal.condition;
        let mut parallel = self.parallel(&goal).map(|(_, fact)| fact);
        match sign {
            Sign::NotZero => parallel.any(|fact| {
                let Condition(sign, known) = &fact.condition;
                *sign == Sign::NotZero && (known == value || *known == -value)
            }),
            Sign::Zero => [value.clone(), -value]
                .into_iter()
                .all(|polynomial| self.entails(Condition(Sign::NotNegative, polynomial))),
            Sign::NotNegative => {
                let is_stronger = |limit: &Rational| {
                    if goal.rises {
                        *limit >= goal.root
                    } else {
                        *limit <= goal.root
                    }
                };
                parallel.any(|fact| fact.limit(goal.rises).is_some_and(is_stronger))
                    || self.entails_linearly(value)
            }
        }
    }

    fn entails_linearly(&self, goal: &Polynomial) -> bool {
        let Linked {
            mut atoms, facts, ..
        } = self.linked(goal);
        let Ok(mut tableau) = Tableau::new(&facts) else {
            return true;
        };
        // The goal is an integer.
        tableau
            .minimize(&atoms.linear(goal))
            .is_some_and(|(least, _)| least > -Rational::ONE)
    }
}
