//! Pieces by what is still to come: all the states from which one sequence of rules leads to the exit.
//!
//! On such a piece the cost is one polynomial, so the graph is exact even where the number of rounds
//! is a root, a logarithm or worse. It exists only if the system is deterministic and affine, and
//! takes few paths, all of them short.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Context, Edge, Graph, Model, Piece, Tree};
use crate::algebra::{Affine, Polynomial, Var};
use crate::budget::Budget;
use crate::polyhedra::Polyhedron;
use crate::system::Location;

const LONGEST_PATH: usize = 250;
const MOST_PIECES: usize = 1500;
/// A path is given up when a value has a coefficient with this many bits.
const MOST_BITS: u64 = 160;

/// A run under way on some inputs.
#[derive(Clone)]
struct Path {
    context: Context,
    location: Location,
    /// The state variables, in terms of the inputs.
    values: Vec<Polynomial>,
    rules: Vec<usize>,
}

struct Explorer<'a> {
    model: &'a Model,
    budget: Budget,
    /// Each future: its first rule, and the future that follows unless that rule ends the run.
    futures: Vec<(usize, Option<usize>)>,
    numbers: BTreeMap<(usize, Option<usize>), usize>,
}

impl Graph {
    /// One piece for each future of an input in `region`; `None` if there are too many.
    pub fn by_futures(model: &Arc<Model>, region: &Polyhedron, budget: Budget) -> Option<Self> {
        let initial = |var| {
            if var < model.inputs {
                Var::new(var).into()
            } else {
                Polynomial::zero()
            }
        };
        let context = region
            .project(|var| model.live[Location::START.0].contains(&var))
            .into();
        let path = Path {
            context,
            location: Location::START,
            values: (0..model.state).map(initial).collect(),
            rules: Vec::new(),
        };
        let mut explorer = Explorer {
            model,
            budget,
            futures: Vec::new(),
            numbers: BTreeMap::new(),
        };
        let start = explorer.follow(path, 0, 0)?;

        let (mut pieces, mut edges) = (Vec::<Piece>::new(), Vec::new());
        for (source, &(taken, target)) in explorer.futures.iter().enumerate() {
            budget.check()?;
            let rule = &model.rules[taken];
            let later = target
                .iter()
                .flat_map(|&target| pieces[target].invariant.facts())
                .map(|fact| rule.affine_after(&fact));
            let facts: Vec<Affine> = rule
                .guard
                .iter()
                .map(Polynomial::as_affine)
                .chain(later)
                .collect::<Option<_>>()?;
            let invariant = Polyhedron::new(facts)?;
            let step = |&other: &usize| {
                let context = Context::from(invariant.clone());
                if other != taken {
                    return context
                        .assume(&model.rules[other].guard)
                        .err()
                        .map(Tree::Empty);
                }
                edges.push(Edge {
                    source,
                    target,
                    rule: taken,
                    context,
                });
                Some(Tree::Leaf(source))
            };
            let steps = model.outgoing[rule.source.0]
                .iter()
                .map(step)
                .collect::<Option<_>>()?;
            pieces.push(Piece {
                location: rule.source,
                invariant,
                conjectures: Vec::new(),
                steps,
                dead: false,
            });
        }
        Some(Self {
            model: model.clone(),
            pieces,
            edges,
            start,
        })
    }
}

impl Explorer<'_> {
    /// Splits the inputs by their futures. The path has ruled out its location's rules before number
    /// `candidate`, and meets that one's guard up to `fact`.
    fn follow(
        &mut self,
        mut path: Path,
        mut candidate: usize,
        mut fact: usize,
    ) -> Option<Tree<usize>> {
        while path.location != Location::EXIT {
            self.budget
                .check()
                .filter(|()| path.rules.len() < LONGEST_PATH)?;
            let index = *self.model.outgoing[path.location.0].get(candidate)?;
            let rule = Some(&self.model.rules[index]).filter(|rule| rule.choices.is_empty())?;
            let value = |polynomial: &Polynomial| {
                let value = polynomial.substitute(|var| path.values.get(var.index()));
                (polynomial.degree() <= 1
                    && value.terms().iter().all(|term| term.1.bits() <= MOST_BITS))
                .then_some(value)
            };
            let Some(test) = rule.guard.get(fact) else {
                for (var, value) in rule
                    .updates
                    .iter()
                    .map(|(var, update)| Some((*var, value(update)?)))
                    .collect::<Option<Vec<_>>>()?
                {
                    path.values[var.index()] = value;
                }
                path.rules.push(index);
                (path.location, candidate, fact) = (rule.target, 0, 0);
                continue;
            };
            let test = value(test)?;
            let next = |holds: bool| {
                if holds {
                    (candidate, fact + 1)
                } else {
                    (candidate + 1, 0)
                }
            };
            if let Some(holds) = path.context.decides(&test) {
                (candidate, fact) = next(holds);
                continue;
            }
            return std::mem::take(&mut path.context)
                .split(&[test], self.budget)?
                .graft(&mut |(context, signs)| {
                    let (candidate, fact) = next(signs[0]);
                    self.follow(
                        Path {
                            context: context.clone(),
                            ..path.clone()
                        },
                        candidate,
                        fact,
                    )
                });
        }
        let future = path.rules.iter().rev().fold(None, |rest, &rule| {
            Some(*self.numbers.entry((rule, rest)).or_insert_with(|| {
                self.futures.push((rule, rest));
                self.futures.len() - 1
            }))
        });
        future
            .filter(|_| self.futures.len() <= MOST_PIECES)
            .map(Tree::Leaf)
    }
}
