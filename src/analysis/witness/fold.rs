//! Notices when the last rounds of a run repeat, and decides how many more to make.

use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;

use super::repeat::{Move, Repeat};
use super::run::{Record, Walk};
use crate::algebra::{Polynomial, Rational};

/// The most moves in a round that is folded.
const LONGEST_ROUND: usize = 160;
/// The most rounds that one interpolation looks at.
const MOST_ROUNDS: usize = 5;

impl Walk<'_> {
    /// Folds the last rounds if they repeat, and says whether it did. `None` if they never end.
    pub fn fold(&mut self) -> Option<bool> {
        let end = self.records.len();
        for length in (1..=LONGEST_ROUND.min(end / 2))
            .filter(|_| self.leaving.is_none())
            .collect_vec()
        {
            if self.records[end - length].before.location != self.state.location {
                continue;
            }
            let shapes = |round: usize| {
                self.records[end - (round + 1) * length..][..length]
                    .iter()
                    .map(|record| record.shape)
            };
            let rounds = (1..MOST_ROUNDS.min(end / length))
                .take_while(|&round| shapes(round).eq(shapes(0)))
                .count()
                + 1;
            if rounds < 2 {
                continue;
            }
            let shape = hash(shapes(0).collect_vec());
            let misses = self.misses.entry(shape).or_default();
            *misses += 1;
            if *misses <= 16 || misses.is_power_of_two() {
                for rounds in 2..=rounds {
                    if self.fold_rounds(length, rounds, shape)? {
                        self.misses.remove(&shape);
                        return Some(true);
                    }
                }
            }
            // A longer round would only be this one several times over.
            if rounds == MOST_ROUNDS && self.misses[&shape] > 16 {
                break;
            }
        }
        Some(false)
    }

    fn fold_rounds(&mut self, length: usize, rounds: usize, shape: u64) -> Option<bool> {
        let start = self.records.len() - length * rounds;
        let records = &self.records[start..];
        let states = records
            .iter()
            .step_by(length)
            .map(|record| &record.before)
            .chain([&self.state])
            .collect_vec();
        let moves = records
            .chunks(length)
            .map(|round| round.iter().map(|record| &record.step).collect())
            .collect_vec();
        let Some((mut repeat, most)) = Repeat::guess(self.runner.system, &states, &moves) else {
            return Some(false);
        };
        let (done, chosen) = (
            Rational::from(rounds),
            records.iter().any(|record| record.chosen),
        );
        let count = match most {
            Some(most) if !chosen => most,
            // The last round, and any after which the policy would choose otherwise, are left to it.
            Some(most) => {
                let worth = |rounds: &Rational| self.worth(&repeat.after(states[0], rounds), 0);
                let (now, steady) = (worth(&done), worth(&done) >= worth(&Rational::ZERO));
                last_where(done.clone(), most - Rational::ONE, |rounds| {
                    if steady {
                        worth(rounds) >= now
                    } else {
                        worth(rounds).is_some()
                    }
                })
            }
            None => {
                self.leaving = records
                    .iter()
                    .map(|record| self.distance[record.before.location.0])
                    .min();
                let gains =
                    ((&self.state.cost - &states[0].cost) * self.runner.side.sign()).is_positive();
                chosen.then(|| {
                    if gains {
                        self.runner.patience.clone()
                    } else {
                        done.clone()
                    }
                })?
            }
        };
        let count = count.max(done);
        let after = repeat.after(states[0], &count);
        repeat.count = Polynomial::constant(count);
        let before = self.records.drain(start..).next()?.before;
        self.state = after;
        self.records.push(Record {
            step: Move::Repeat(repeat),
            shape,
            before,
            chosen,
        });
        Some(true)
    }
}

/// The greatest integer up to `high` that passes a test which `low` passes, if the test is monotone.
pub fn last_where(
    mut low: Rational,
    mut high: Rational,
    test: impl Fn(&Rational) -> bool,
) -> Rational {
    if high <= low || test(&high) {
        return high;
    }
    while &low + Rational::ONE < high {
        let middle = ((&low + &high) / Rational::from(2)).floor();
        let side = if test(&middle) { &mut low } else { &mut high };
        *side = middle;
    }
    low
}

pub fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
