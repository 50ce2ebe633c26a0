//! Ghost counters for loops that end because one value grows geometrically faster than another.
//!
//! In `while (p < q) { p *= a; q *= b; }` with `a > b` no polynomial in the state falls. But a counter
//! `c` that starts at `k*q` and falls by 1 each round keeps `(k + c)*p >= k*q`, if `p >= 1` and
//! `k >= b/(a - b)`. With the guard that gives `c >= 1`, so the counter bounds the rounds. Inside the
//! round, where there may be other loops, its weakest precondition holds, along the shortest
//! way to the loop's head that the piece can take.
//!
//! The inequality is only conjectured here. It is assumed on the way out of a piece, and whoever
//! uses the graph must prove it on the way in.

use std::collections::{BTreeMap, VecDeque};

use itertools::{Itertools, iproduct};

use super::model::{Counter, Model};
use crate::algebra::{Polynomial, Rational, Var};
use crate::runtime::tuning::HIGHEST_DEGREE;
use crate::system::{Location, Transition};

/// A loop's guard, read as `p < q`, and the `k` for their rates of growth.
struct Growth {
    p: Polynomial,
    q: Polynomial,
    k: Rational,
}

/// For each location inside a loop, the first action of a shortest way to the loop's head.
type WaysBack = BTreeMap<Location, usize>;

impl Model {
    /// The model with a counter for each loop of this kind, if there is one.
    pub fn with_counters(&self) -> Option<Self> {
        let mut counters = Vec::new();
        for &head in &self.order {
            let ghost = Var::new(self.width() + counters.len());
            counters.extend(self.counter(Location(head), ghost));
        }
        if counters.is_empty() {
            return None;
        }

        let mut model = self.clone();
        counters.iter().for_each(|counter| model.maintain(counter));
        Some(Self { counters, ..model })
    }

    fn counter(&self, head: Location, ghost: Var) -> Option<Counter> {
        let staying = |from: Location| {
            let all = self.outgoing[from.0].iter().copied();
            all.filter(|&index| self.encloses(head.0, self.actions[index].target))
        };
        let ways = self.ways_back(head);
        let (guard, Growth { p, q, k }) = staying(head).find_map(|first| {
            // The growth may lie in an inner loop, which the shortest way skips.
            let Transition { target, guard, .. } = &self.actions[first].transition;
            let detours = staying(*target).filter(|_| *target != head);
            let mut starts = vec![vec![first]];
            starts.extend(detours.map(|second| vec![first, second]));
            iproduct!(starts, guard).find_map(|(start, guard)| {
                Some((
                    guard,
                    growth(guard, |value| self.at_head(value, &start, &ways))?,
                ))
            })
        })?;
        let has_guard = |&index: &usize| self.actions[index].guard.contains(guard);
        let rounds = staying(head).filter(has_guard).collect_vec();

        let initial = q.scaled(&k);
        let before = &(&Polynomial::from(ghost).plus(k) * &p) - &initial;
        let at_head = rounds.iter().map(|&round| (round, before.clone()));
        let mut conjectures = BTreeMap::from([(head, at_head.collect())]);
        for (&location, &shortest) in &ways {
            let actions = [shortest].into_iter().chain(staying(location)).unique();
            let precondition =
                |action| Some((action, self.at_head(&before - &p, &[action], &ways)?));
            conjectures.insert(location, actions.filter_map(precondition).collect());
        }
        Some(Counter {
            head,
            rounds,
            ghost,
            initial,
            conjectures,
        })
    }

    fn ways_back(&self, head: Location) -> WaysBack {
        let (mut ways, mut pending) = (WaysBack::new(), VecDeque::from([head]));
        while let Some(target) = pending.pop_front() {
            for &index in &self.incoming[target.0] {
                let source = self.actions[index].source;
                if source != head && self.encloses(head.0, source) && !ways.contains_key(&source) {
                    ways.insert(source, index);
                    pending.push_back(source);
                }
            }
        }
        ways
    }

    /// What `value` will be at the head, in terms of the state before the actions `start`. `None` if
    /// that depends on a choice.
    fn at_head(
        &self,
        mut value: Polynomial,
        start: &[usize],
        ways: &WaysBack,
    ) -> Option<Polynomial> {
        let mut path = start.to_vec();
        while let Some(&next) = ways.get(&self.actions[*path.last()?].target) {
            path.push(next);
        }
        let is_choice = |var: Var| (self.state..self.first_ghost).contains(&var.index());
        for index in path.into_iter().rev() {
            value = self.actions[index].after(&value);
            if value.degree() > HIGHEST_DEGREE || value.vars().any(is_choice) {
                return None;
            }
        }
        Some(value)
    }

    /// Sets the counter on the way into its loop, and lowers it at the end of each round.
    fn maintain(&mut self, counter: &Counter) {
        let lowered = Polynomial::from(counter.ghost).plus(-1);
        for &index in &counter.rounds {
            self.actions[index].splits.push(lowered.clone());
        }
        for &index in &self.incoming[counter.head.0] {
            let action = &mut self.actions[index];
            let is_from_inside = action.backward && action.source != counter.head;
            let value = match is_from_inside || counter.rounds.contains(&index) {
                true => lowered.clone(),
                false => action.after(&counter.initial),
            };
            action.transition.updates.push((counter.ghost, value));
        }
        for location in counter.conjectures.keys() {
            self.live[location.0].insert(counter.ghost);
        }
    }
}

/// Reads `guard` as `p < q`, where a round multiplies `p` by more than any term of `q`.
fn growth(
    guard: &Polynomial,
    next_round: impl Fn(Polynomial) -> Option<Polynomial>,
) -> Option<Growth> {
    let mut rates = Vec::new();
    for monomial in guard.monomials() {
        rates.push(next_round(monomial.clone().into())?.coefficient(monomial));
    }
    let fastest = rates.iter().max()?;
    // Against a value that does not grow, the guard itself falls.
    let is_slower_growth = |rate: &&Rational| **rate > Rational::ONE && *rate < fastest;
    let next = rates.iter().filter(is_slower_growth).max()?;

    let terms = guard.terms().iter().zip(&rates);
    let leading = terms.filter(|(_, rate)| *rate == fastest);
    let p = -&Polynomial::new(leading.map(|(term, _)| term.clone()).collect());
    let is_overtaking = p.terms().iter().all(|term| term.1.is_positive());
    is_overtaking.then(|| Growth {
        q: (guard + &p).plus(1),
        k: (next / (fastest - next)).ceil(),
        p,
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::{COUNT, model, polynomial};

    #[test]
    fn a_counter_starts_at_k_times_the_leader_wherever_the_growth_stands() {
        for round in [
            "n *= 3; m *= 2;",
            "n *= 3; for (int j = 0; j < 2; j++) {} m *= 2;",
            "for (int j = 0; j < 2; j++) { n *= 3; m *= 2; }",
        ] {
            let (plain, _) = model(&format!("while (n < m) {{ {round} }}"), "n >= 1 && m >= 1");
            let counters = plain.with_counters().unwrap().counters;
            assert_eq!(counters.len(), 1, "{round}");
            assert_eq!(counters[0].initial, polynomial("2*m"), "{round}");
        }
    }

    #[test]
    fn no_counter_is_added_unless_the_follower_grows_faster() {
        for body in [
            COUNT,
            "while (n < m) n *= 2;",
            "while (n < m) { n *= 2; m *= 3; }",
        ] {
            assert!(model(body, "n >= 1").0.with_counters().is_none(), "{body}");
        }
    }
}
