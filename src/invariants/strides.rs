//! Ghost variables for integer rounding.
//!
//! A loop that steps by `k`, or works every `k`-th round, costs a rounded quotient, which no
//! polynomial in the state equals. A ghost holds that quotient, so a polynomial in it does.

use itertools::Itertools;

use super::model::{Model, Rule, quotient_choices};
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::system::Location;

/// At most this many ghosts are live at one location.
const MOST_AT_A_LOCATION: usize = 5;

/// `floor(dividend / divisor)`, with integer coefficients and a positive divisor.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Floor {
    /// What is divided.
    pub dividend: Affine,
    /// By what.
    pub divisor: Rational,
}

impl Floor {
    /// The two facts that give `var` this value.
    pub fn facts(&self, var: Var) -> [Affine; 2] {
        let remainder = self.dividend.add_scaled(&-&self.divisor, &var.into());
        let room = (-&remainder).plus(&self.divisor - Rational::ONE);
        [remainder, room]
    }

    /// The value at a point.
    pub fn evaluate(&self, point: &[Rational]) -> Rational {
        (self.dividend.evaluate(point) / &self.divisor).floor()
    }

    fn ascends(&self) -> bool {
        self.dividend
            .terms()
            .first()
            .is_none_or(|term| term.1.is_positive())
    }

    /// A standard floor `f`, with the sign and offset for which this one is `sign * f + offset`.
    /// If the divisor of `f` is 1, no rounding is left.
    fn standard(&self) -> (Self, Rational, Rational) {
        let common = self
            .dividend
            .terms()
            .iter()
            .fold(self.divisor.clone(), |all, term| all.gcd(&term.1));
        let (scaled, divisor) = (
            self.dividend.scaled(&common.recip()),
            &self.divisor / &common,
        );
        let scaled = scaled.with_constant(scaled.constant().floor());
        let (sign, dividend) = if self.ascends() {
            (1, scaled)
        } else {
            (-1, (-&scaled).plus(&divisor - Rational::ONE))
        };
        let (sign, whole) = (
            Rational::from(sign),
            (dividend.constant() / &divisor).floor(),
        );
        let offset = &sign * &whole;
        (
            Self {
                dividend: dividend.plus(-(whole * &divisor)),
                divisor,
            },
            sign,
            offset,
        )
    }

    /// This floor as an affine form in the state and `known` quotients, if it is one.
    pub fn in_terms_of(&self, known: &[(Var, Self)]) -> Option<Affine> {
        let (standard, sign, offset) = self.standard();
        let value = match known.iter().find(|(_, floor)| *floor == standard) {
            Some((var, _)) => Affine::from(*var),
            None => standard.divisor.is_one().then_some(standard.dividend)?,
        };
        Some(value.scaled(&sign).plus(offset))
    }
}

/// The facts that define these quotients, in the order in which a certificate numbers them.
pub fn defining_facts(quotients: &[(Var, Floor)]) -> Vec<Polynomial> {
    let facts = quotients.iter().flat_map(|(var, floor)| floor.facts(*var));
    facts.map(|fact| Polynomial::from(&fact)).collect()
}

/// The forms to round where these quotients meet: each alone, and how far like ones are apart.
pub fn directions(quotients: &[(Var, Floor)]) -> Vec<Affine> {
    let like = quotients
        .iter()
        .array_combinations()
        .filter(|[a, b]| a.1.divisor == b.1.divisor);
    let gaps = like.map(|[a, b]| {
        let sign = if a.1.ascends() == b.1.ascends() {
            -1
        } else {
            1
        };
        Affine::from(a.0).add_scaled(&sign.into(), &b.0.into())
    });
    quotients
        .iter()
        .map(|(var, _)| Affine::from(*var))
        .chain(gaps)
        .collect()
}

impl Model {
    /// The model with ghosts for its strides, remainders and wrapping counters, if it has any.
    pub fn with_strides(&self) -> Option<Self> {
        let wanted = self.spread(
            self.order
                .iter()
                .flat_map(|&location| self.seeds(location))
                .collect(),
        );
        let mut model = self.clone();
        model.floors = wanted.iter().flatten().cloned().sorted().dedup().collect();
        for (live, floors) in model.live.iter_mut().zip(&wanted) {
            let number = |floor| model.floors.partition_point(|other| other < floor);
            live.extend(
                floors
                    .iter()
                    .map(|floor| Var::new(self.first_ghost + number(floor))),
            );
        }
        model.rules = self
            .rules
            .iter()
            .map(|rule| model.assign_ghosts(rule.clone()))
            .collect::<Option<_>>()?;
        (!model.floors.is_empty()).then_some(model)
    }

    /// The quotients that the code at a location suggests.
    fn seeds(&self, location: usize) -> Vec<(usize, Floor)> {
        let mut seeds = Vec::new();
        let mut seed = |dividend: Affine, divisor: &Rational| {
            seeds.push((
                location,
                Floor {
                    dividend,
                    divisor: divisor.clone(),
                },
            ))
        };
        let inside = self.loop_rules(location);
        let steps = |form: &Affine| {
            inside
                .iter()
                .filter_map(|rule| rule.increment(form))
                .filter(|step| !step.is_zero())
                .unique()
                .collect_vec()
        };
        for rule in self.outgoing[location]
            .iter()
            .map(|&index| &self.rules[index])
        {
            let guard = rule
                .guard
                .iter()
                .filter_map(Polynomial::as_affine)
                .collect_vec();
            let stays = self.encloses(location, rule.target);
            let tests = guard
                .iter()
                .filter(|test| stays && self.can_express(Location(location), test))
                .collect_vec();
            let countdowns = tests
                .iter()
                .filter(|test| steps(test) == [-Rational::ONE])
                .collect_vec();
            for test in &tests {
                steps(test)
                    .iter()
                    .filter(|step| step.is_negative())
                    .for_each(|step| seed((*test).clone(), &-step));
            }
            for (var, floor) in quotient_choices(rule, self.state) {
                // Where the guard fixes the remainder, count the rounds that have that remainder.
                let fixed = guard.iter().filter(|fact| guard.contains(&-*fact));
                let mut shifted = fixed.map(|zero| zero.add_scaled(&floor.divisor, &var.into()));
                if let Some(hit) = shifted.find(|hit| hit.terms() == floor.dividend.terms())
                    && let [step] = &steps(&hit)[..]
                {
                    let rising = hit.scaled(&step.sign().into());
                    seed(rising.plus(-1), &floor.divisor);
                    countdowns
                        .iter()
                        .for_each(|left| seed(&rising + left, &floor.divisor));
                }
                seed(floor.dividend, &floor.divisor);
            }
            // A counter that is reset on reaching a limit wraps once in each period.
            for test in tests
                .iter()
                .filter(|test| steps(test).contains(&Rational::ONE))
            {
                if let Some(reset) = rule.affine_after(test).filter(Affine::is_constant) {
                    let period = Rational::ONE - reset.constant();
                    countdowns
                        .iter()
                        .for_each(|left| seed((*test + **left).plus(period.clone()), &period));
                }
            }
        }
        seeds
    }

    /// The ghosts of each location: the seeds, and what they are worth at earlier locations.
    fn spread(&self, seeds: Vec<(usize, Floor)>) -> Vec<Vec<Floor>> {
        let mut wanted = vec![Vec::new(); self.live.len()];
        let mut open = std::collections::VecDeque::from(seeds);
        while let Some((location, floor)) = open.pop_front() {
            if floor.divisor <= Rational::ONE {
                continue;
            }
            let (floor, here) = (floor.standard().0, &mut wanted[location]);
            let useful =
                !floor.divisor.is_one() && self.can_express(Location(location), &floor.dividend);
            if !useful || here.contains(&floor) || here.len() == MOST_AT_A_LOCATION {
                continue;
            }
            for rule in self.incoming[location]
                .iter()
                .map(|&index| &self.rules[index])
            {
                let before = if rule.backward {
                    Some(floor.dividend.clone())
                } else {
                    rule.affine_after(&floor.dividend)
                };
                open.extend(before.map(|dividend| {
                    (
                        rule.source.0,
                        Floor {
                            dividend,
                            divisor: floor.divisor.clone(),
                        },
                    )
                }));
            }
            here.push(floor);
        }
        wanted
    }

    /// Gives the target's ghosts their values; `None` if one is not affine.
    fn assign_ghosts(&self, mut rule: Rule) -> Option<Rule> {
        let before = self.ghosts_at(rule.source);
        for (ghost, floor) in self.ghosts_at(rule.target) {
            let after = Floor {
                dividend: rule.affine_after(&floor.dividend)?,
                divisor: floor.divisor.clone(),
            };
            let value = after.in_terms_of(&before).unwrap_or_else(|| {
                let quotient = Var::new(self.width() + rule.quotients.len());
                rule.quotients.push((quotient, after));
                if let Some(step) = rule
                    .increment(&floor.dividend)
                    .filter(|_| before.iter().any(|known| known.0 == ghost))
                {
                    let carry = (&Affine::from(quotient) - &ghost.into())
                        .plus(-(step / &floor.divisor).ceil());
                    rule.splits.push((&carry).into());
                }
                quotient.into()
            });
            rule.transition.updates.push((ghost, (&value).into()));
        }
        rule.directions = directions(
            &[
                before,
                quotient_choices(&rule, self.state),
                rule.quotients.clone(),
            ]
            .concat(),
        );
        Some(rule)
    }
}
