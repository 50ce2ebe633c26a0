//! Ghosts for terms. A loop that halves a value, or a recursion that forks, costs what no polynomial in the state is close
//! to. A ghost holds the logarithm or the power, so a polynomial in it is.

use std::collections::{BTreeSet, VecDeque};

use itertools::Itertools;

use super::cycle::{Cycle, ceilings};
use super::laws::look_up;
use super::model::{Action, Model};
use crate::algebra::{Polynomial, Var};
use crate::certificate::Builtin;
use crate::runtime::tuning::MOST_TERMS;
use crate::system::{Location, Term};

/// A term that is wanted at a location.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Wish {
    location: usize,
    term: Term,
    /// The head of the loop throughout which it is wanted.
    within: Option<usize>,
}

impl Model {
    /// The model with ghosts for logarithms, roots and harmonic sums, if its loops suggest any.
    pub fn with_logarithms(&self) -> Option<Self> {
        self.with_terms(self.slow_terms())
    }

    /// The same with powers too, if its loops suggest those.
    pub fn with_powers(&self) -> Option<Self> {
        let powers = self
            .cycles()
            .flat_map(|cycle| {
                cycle
                    .powers()
                    .into_iter()
                    .map(move |term| (cycle.head, term))
            })
            .collect_vec();
        if powers.is_empty() {
            return None;
        }
        self.with_terms([powers, self.slow_terms()].concat())
    }

    /// The logarithms, roots and harmonic sums that the loops suggest, each with the head of its loop.
    fn slow_terms(&self) -> Vec<(usize, Term)> {
        let (cycles, mut found) = (self.cycles().collect_vec(), Vec::new());
        for cycle in &cycles {
            found.extend(
                [cycle.logarithms(), cycle.roots()]
                    .concat()
                    .into_iter()
                    .map(|term| (cycle.head, term)),
            );
            let around = cycles.iter().filter(|outer| {
                outer.head != cycle.head && self.encloses(outer.head, Location(cycle.head))
            });
            found.extend(around.flat_map(|outer| outer.harmonic_sums(cycle)));
        }
        found
    }

    fn with_terms(&self, seeds: Vec<(usize, Term)>) -> Option<Self> {
        let wish = |(head, term)| Wish {
            location: head,
            term,
            within: Some(head),
        };
        let wanted = self.spread_terms(seeds.into_iter().map(wish).collect());
        let terms = wanted
            .iter()
            .flatten()
            .cloned()
            .sorted()
            .dedup()
            .collect_vec();
        if terms.is_empty() {
            return None;
        }

        let mut model = Self {
            terms,
            ..self.clone()
        };
        for (live, terms) in model.live.iter_mut().zip(&wanted) {
            let number = |term| model.terms.partition_point(|other| other < term);
            live.extend(
                terms
                    .iter()
                    .map(|term| Var::new(self.first_ghost + number(term))),
            );
        }
        model.actions = self
            .actions
            .iter()
            .map(|action| model.assign_terms(action.clone()))
            .collect();
        Some(model)
    }

    fn can_hold(&self, location: usize, term: &Term) -> bool {
        term.as_constant().is_none() && term.vars().all(|var| self.live[location].contains(&var))
    }

    /// The terms of each location: those that are wished for, and what they are worth at earlier locations.
    fn spread_terms(&self, mut open: VecDeque<Wish>) -> Vec<BTreeSet<Term>> {
        let (mut wanted, mut seen) = (vec![BTreeSet::new(); self.live.len()], BTreeSet::new());
        while let Some(mut wish) = open.pop_front() {
            // A bound can show only what the start has.
            let (location, is_start) = (wish.location, wish.location == Location::START.0);
            if is_start && wish.term.function == Builtin::Harmonic {
                wish.term = Term::new(Builtin::Log2, [wish.term.operand().clone()]);
            }
            let is_hidden = is_start && !wish.term.is_readable();
            let has_room =
                wanted[location].len() < MOST_TERMS || wanted[location].contains(&wish.term);
            let is_possible = !is_hidden && has_room && self.can_hold(location, &wish.term);
            if !is_possible || !seen.insert(wish.clone()) {
                continue;
            }

            // A term that is wanted after a loop is wanted throughout it, and so are its limits if it varies there.
            if wish.within.is_none()
                && let Some(cycle) = Cycle::new(self, location)
            {
                wish.within = Some(location);
                let varies =
                    wish.term.is_readable() && wish.term.vars().any(|var| cycle.changes(var));
                let ceilings = cycle.ceilings(wish.term.operand()).into_iter();
                open.extend(ceilings.filter(|_| varies).map(|ceiling| Wish {
                    term: with_operand(&wish.term, ceiling),
                    ..wish
                }));
            }

            for action in self.entering(location) {
                open.extend(self.wishes_before(action, &wish));
                // A call's reserve needs the term of its arguments.
                let passed = wish.term.map(|argument| action.after(argument));
                if action.marks.enters && self.can_hold(action.source.0, &passed) {
                    wanted[action.source.0].insert(passed);
                }
            }
            wanted[location].insert(wish.term);
        }
        wanted
    }

    /// What the source of `action` needs, for its target to have its `wish`.
    fn wishes_before(&self, action: &Action, wish: &Wish) -> Vec<Wish> {
        let location = action.source.0;
        let within = wish
            .within
            .filter(|&head| self.encloses(head, action.source));
        let at_source = |term| Wish {
            location,
            term,
            within,
        };
        if within.is_some() && self.can_hold(location, &wish.term) {
            return vec![at_source(wish.term.clone())];
        }

        let before = wish.term.map(|argument| action.after(argument));
        let is_choice = |var: Var| var.index() >= self.state;
        let ceilings = ceilings(before.operand(), &Vec::from_iter(&action.guard), is_choice);
        let bounded = ceilings
            .into_iter()
            .map(|ceiling| with_operand(&before, ceiling));
        bounded.chain([before.clone()]).map(at_source).collect()
    }

    /// Gives the target's ghosts their values.
    fn assign_terms(&self, mut action: Action) -> Action {
        let mut known = self.terms_at(action.source);
        for (ghost, term) in self.terms_at(action.target) {
            let after = term.map(|polynomial| action.after(polynomial));
            let value = look_up(&after, &known).unwrap_or_else(|| {
                // Halving lowers a logarithm only as long as something is left.
                if after.function == Builtin::Log2
                    && after.vars().any(|var| var.index() >= self.state)
                {
                    action.splits.push(after.operand().plus(-1));
                }
                let var = Var::new(self.width() + action.terms.len());
                action.terms.push((var, after.clone()));
                known.push((var, after));
                var.into()
            });
            if value != ghost.into() {
                action.transition.updates.push((ghost, value));
            }
        }
        action
    }

    /// The ghosts for terms that are live at a location.
    pub fn terms_at(&self, location: Location) -> Vec<(Var, Term)> {
        let all = (self.first_ghost..).map(Var::new).zip(&self.terms);
        all.filter(|(ghost, _)| self.live[location.0].contains(ghost))
            .map(|(ghost, term)| (ghost, term.clone()))
            .collect()
    }
}

fn with_operand(term: &Term, operand: Polynomial) -> Term {
    let kept = term.arguments[..term.arguments.len() - 1].iter().cloned();
    Term::new(term.function, kept.chain([operand]).collect_vec())
}

#[cfg(test)]
mod tests {
    use crate::fixture::{COUNT, model};
    use crate::system::Location;

    fn at_start(body: &str) -> Option<Vec<String>> {
        let model = model(body, "n >= 0").0.with_logarithms()?;
        let spell = |value: &crate::algebra::Polynomial| {
            value.to_text(|var| ["n", "m"][var.index()].into())
        };
        Some(
            model
                .terms_at(Location::START)
                .iter()
                .map(|(_, term)| term.to_text(spell))
                .collect(),
        )
    }

    #[test]
    fn a_halving_is_seen_through_a_temporary_and_an_inner_loop() {
        for round in [
            "n /= 2;",
            "long half = n / 2; for (int j = 0; j < 3; j++) {} n = half;",
        ] {
            assert_eq!(
                at_start(&format!("while (n > 0) {{ {round} }}")).unwrap(),
                ["log2(n)"]
            );
        }
        assert_eq!(at_start(COUNT), None);
    }

    #[test]
    fn a_rising_counter_is_replaced_by_its_limit() {
        let terms = at_start("for (long i = 0; i <= n; i++) for (long j = i; j > 0; j /= 2) {}");
        assert_eq!(terms.unwrap(), ["log2(n)"]);
    }
}
