//! Notices when the last rounds of a run repeat, and decides how many more to make.

use itertools::Itertools;

use super::repeat::{Move, Repeat, last_where};
use super::walk::{Record, Walk};
use crate::algebra::{Polynomial, Rational};
use crate::invariants::State;
use crate::runtime::digest;
use crate::runtime::tuning::{EAGER_FOLDS, LONGEST_ROUND, MOST_INTERPOLATED_ROUNDS};

impl Walk<'_> {
    /// Folds the last rounds if they repeat, and says whether it did. `None` if they never end.
    pub fn fold(&mut self) -> Option<bool> {
        let end = self.records.len();
        let longest = if self.leaving.is_some() {
            0
        } else {
            LONGEST_ROUND
        };
        for length in 1..=longest.min(end / 2) {
            if self.records[end - length].before.location != self.state.location {
                continue;
            }
            let shapes = |round: usize| {
                let records = &self.records[end - (round + 1) * length..][..length];
                records.iter().map(|record| record.shape)
            };
            let recent = 0..MOST_INTERPOLATED_ROUNDS.min(end / length);
            let is_alike = |&round: &usize| shapes(round).eq(shapes(0));
            let rounds = recent.take_while(is_alike).count();
            if rounds < 2 {
                continue;
            }

            let shape = digest(shapes(0).collect_vec());
            let misses = self.misses.entry(shape).or_default();
            *misses += 1;
            let is_eager = *misses <= EAGER_FOLDS;
            if is_eager || misses.is_power_of_two() {
                for rounds in 2..=rounds {
                    if self.fold_rounds(length, rounds, shape)? {
                        self.misses.remove(&shape);
                        return Some(true);
                    }
                }
            }
            // A longer round would only be this one several times over.
            if rounds == MOST_INTERPOLATED_ROUNDS && !is_eager {
                break;
            }
        }
        Some(false)
    }

    /// Tries to put one repeat in the place of the last `rounds` rounds, of `length` moves each.
    /// The result is that of [`Self::fold`].
    fn fold_rounds(&mut self, length: usize, rounds: usize, shape: u64) -> Option<bool> {
        let start = self.records.len() - length * rounds;
        let records = &self.records[start..];
        let firsts = records.iter().step_by(length).map(|record| &record.before);
        let states = firsts.chain([&self.state]).collect_vec();
        let moves = records.iter().map(|record| &record.step).collect_vec();
        let bodies = moves.chunks(length).map(Vec::from).collect_vec();
        let Some((mut repeat, most)) = Repeat::guess(self.runner.system, &states, &bodies) else {
            return Some(false);
        };

        let done = Rational::from(rounds);
        let chosen = records.iter().any(|record| record.chosen);
        let gain = (&self.state.cost - &states[0].cost) * self.runner.side.sign();
        if most.is_none() {
            let locations = records.iter().map(|record| record.before.location);
            self.leaving = locations.map(|location| self.distance[location.0]).min();
        }
        let count = match (most, chosen) {
            (Some(most), false) => most,
            (Some(most), true) => self.rounds_worth_making(&repeat, states[0], &done, most),
            (None, false) => return None,
            (None, true) if gain.is_positive() => self.runner.free_rounds.clone(),
            (None, true) => done.clone(),
        };

        let count = count.max(done);
        self.state = repeat.after(states[0], &count);
        repeat.count = Polynomial::constant(count);
        let before = self.records.drain(start..).next()?.before;
        self.records.push(Record {
            step: Move::Repeat(repeat),
            shape,
            before,
            chosen,
        });
        Some(true)
    }

    /// The last round, and any after which the policy would choose otherwise, are left to it.
    fn rounds_worth_making(
        &self,
        repeat: &Repeat,
        start: &State,
        done: &Rational,
        most: Rational,
    ) -> Rational {
        let worth = |rounds: &Rational| self.worth(&repeat.after(start, rounds), 0);
        let now = worth(done);
        let is_steady = now >= worth(&Rational::ZERO);
        last_where(
            done.clone(),
            most - Rational::ONE,
            |rounds| match is_steady {
                true => worth(rounds) >= now,
                false => worth(rounds).is_some(),
            },
        )
    }
}
