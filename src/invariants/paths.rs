//! Pieces by symbolic execution: all the states from which one path of actions leads to the exit.
//!
//! On such a piece the cost is one polynomial, so the graph is exact even where the number of rounds
//! is a root, a logarithm or worse. It exists only if the system is deterministic and affine, and
//! takes few paths, all of them short.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Context, Edge, Graph, Model, Piece, State, Tree};
use crate::algebra::{Polynomial, Var};
use crate::polyhedra::Polyhedron;
use crate::runtime::Budget;
use crate::runtime::Failure::{self, NotApplicable, TooLarge};
use crate::runtime::tuning::{LONGEST_PATH, MOST_INVARIANT_BITS, MOST_PATH_PIECES};
use crate::system::Location;

/// A run under way on some inputs.
#[derive(Clone)]
struct Path {
    state: State<Polynomial>,
    actions: Vec<usize>,
    /// How many of its location's actions it has ruled out.
    refused: usize,
    /// How many facts of the next one's guard it meets.
    met: usize,
}

impl Path {
    fn learn(&mut self, next_fact_holds: bool) {
        (self.refused, self.met) = match next_fact_holds {
            true => (self.refused, self.met + 1),
            false => (self.refused + 1, 0),
        };
    }
}

/// The rest of a path: its first action, and the suffix after that unless the run has ended.
type Suffix = (usize, Option<usize>);

struct Explorer<'a> {
    model: &'a Model,
    budget: Budget,
    suffixes: Vec<Suffix>,
    numbers: BTreeMap<Suffix, usize>,
}

impl Graph {
    /// One piece for each suffix of the path of an input in `region`.
    pub fn of_paths(
        model: &Arc<Model>,
        region: &Polyhedron,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let inputs = (0..model.inputs).map(|input| Var::new(input).into());
        let path = Path {
            state: State::initial(inputs.collect(), model.state),
            actions: Vec::new(),
            refused: 0,
            met: 0,
        };
        let mut explorer = Explorer {
            model,
            budget,
            suffixes: Vec::new(),
            numbers: BTreeMap::new(),
        };
        let context = region.project(|var| model.live[Location::START.0].contains(&var));
        let mut graph = Self {
            model: model.clone(),
            pieces: Vec::new(),
            edges: Vec::new(),
            start: explorer.follow(path, context.into())?,
        };

        for suffix in explorer.suffixes {
            budget.check()?;
            graph.add_suffix(suffix).ok_or(NotApplicable)?;
        }
        Ok(graph)
    }

    /// Adds the weakest precondition of a suffix as a piece. `None` if another action is possible too.
    fn add_suffix(&mut self, (taken, target): Suffix) -> Option<()> {
        let (action, source) = (&self.model.actions[taken], self.pieces.len());
        let later = target.map_or(Vec::new(), |next| self.pieces[next].invariant.facts());
        let earlier = later.iter().map(|fact| action.affine_after(fact));
        let guard = action.guard.iter().map(Polynomial::as_affine);
        let facts: Option<Vec<_>> = guard.chain(earlier).collect();
        let context = Context::from(Polyhedron::new(facts?)?);

        let step = |&other: &usize| {
            let guard = &self.model.actions[other].guard;
            match other == taken {
                true => Some(Tree::Leaf(source)),
                false => context.clone().assume(guard).err().map(Tree::Empty),
            }
        };
        let steps = self.model.outgoing[action.source.0].iter().map(step);
        self.pieces.push(Piece {
            location: action.source,
            invariant: context.region.clone(),
            conjectures: Vec::new(),
            steps: steps.collect::<Option<_>>()?,
            dead: false,
        });
        self.edges.push(Edge {
            variant: None,
            source,
            target,
            action: taken,
            context,
        });
        Some(())
    }
}

impl Explorer<'_> {
    /// Splits the inputs in `context` by how `path` goes on.
    fn follow(&mut self, mut path: Path, mut context: Context) -> Result<Tree<usize>, Failure> {
        while path.state.location != Location::EXIT {
            self.budget.check()?;
            TooLarge.unless(path.actions.len() < LONGEST_PATH)?;
            let candidates = &self.model.outgoing[path.state.location.0];
            let index = *candidates.get(path.refused).ok_or(NotApplicable)?;
            let action = &self.model.actions[index];
            NotApplicable.unless(action.choices.is_empty())?;

            let Some(fact) = action.guard.get(path.met) else {
                NotApplicable.unless(action.updates.iter().all(|update| update.1.degree() <= 1))?;
                path.state.take(action, &[]).ok_or(TooLarge)?;
                path.actions.push(index);
                (path.refused, path.met) = (0, 0);
                continue;
            };
            NotApplicable.unless(fact.degree() <= 1)?;
            let test = path.state.value(fact, &[]).ok_or(TooLarge)?;
            let bits = test.terms().iter().map(|term| term.1.bits()).max();
            TooLarge.unless(bits <= Some(MOST_INVARIANT_BITS))?;
            if let Some(holds) = context.decides(&test) {
                path.learn(holds);
                continue;
            }

            let halves = context.split(&[test], self.budget)?;
            return halves.graft(&mut |(context, signs)| {
                let mut path = path.clone();
                path.learn(signs[0]);
                self.follow(path, context.clone())
            });
        }
        self.number(&path.actions).map(Tree::Leaf)
    }

    /// The number of a whole path. Paths that end alike share those suffixes.
    fn number(&mut self, actions: &[usize]) -> Result<usize, Failure> {
        let mut rest = None;
        for &action in actions.iter().rev() {
            let next = self.suffixes.len();
            let number = *self.numbers.entry((action, rest)).or_insert(next);
            if number == next {
                self.suffixes.push((action, rest));
            }
            rest = Some(number);
        }
        TooLarge.unless(self.suffixes.len() <= MOST_PATH_PIECES)?;
        rest.ok_or(NotApplicable)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::{COUNT, graph};
    use crate::invariants::Level::Paths;
    use crate::runtime::Failure;

    #[test]
    fn inputs_start_in_one_piece_for_each_number_of_rounds() {
        let graph = graph("while (n < 16) n *= 2;", "1 <= n && n <= 20", Paths).unwrap();
        assert_eq!(graph.start.leaves().len(), 5);
    }

    #[test]
    fn long_paths_are_too_large_and_choices_do_not_apply() {
        let failure = |body| graph(body, "0 <= n && n <= 1000", Paths).err();
        assert_eq!(failure(COUNT), Some(Failure::TooLarge));
        assert_eq!(
            failure("while (n > 0) n -= nondet();"),
            Some(Failure::NotApplicable)
        );
    }
}
