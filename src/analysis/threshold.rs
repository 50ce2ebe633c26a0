//! Closes the gap between a constant bound and the best witness.
//!
//! The inputs are a tree of parts, each with its own graphs and potentials. Only the part with the
//! highest bound is worked on: first with finer graphs, then by splitting it in two. The number of
//! splits is fixed, so the time does not depend on how wide the inputs' ranges are.

use std::sync::Arc;

use itertools::Itertools;

use super::inputs::{Cover, Estimate};
use super::potential::{Potential, Simultaneous, loop_by_loop};
use super::refinements::{Refinements, step_budget};
use super::study::Study;
use super::witness::Witnesses;
use super::worst_case::USUAL_REACH;
use crate::algebra::{Affine, Polynomial, Rational};
use crate::budget::{self, Budget};
use crate::invariants::{Context, Graph, Level, Model, Tree};

const TOTAL_WORK: u64 = 80_000_000;
const MOST_SPLITS: usize = 40;
/// Splitting stops after this many splits in a row that leave the bound as it was.
const MOST_IDLE_SPLITS: usize = 12;

/// How to analyse a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Plan {
    Plain(Level),
    Strided(Level),
    Futures,
}
use Plan::{Futures, Plain, Strided};

const PLANS: [Plan; 10] = [
    Plain(Level::Whole),
    Plain(Level::Guards),
    Strided(Level::Whole),
    Plain(Level::Traced),
    Strided(Level::Traced),
    Plain(Level::Phases),
    Futures,
    Plain(Level::Peeled),
    Strided(Level::Phases),
    Plain(Level::Unfolded),
];
/// What may work on a half although it did not on the whole.
const PLANS_FOR_HALVES: [Plan; 3] = [Plain(Level::Guards), Futures, Plain(Level::Unfolded)];

struct Part {
    inputs: Context,
    estimate: Option<Estimate>,
    /// What is yet to be tried, the next one last.
    plans: Vec<Plan>,
    /// The plans that have lowered the bound of this part or of one that it came from.
    useful: Vec<Plan>,
    /// Without and with strides, each system's graphs on these inputs.
    refinements: [Vec<Refinements>; 2],
    tried: Vec<Vec<Arc<Graph>>>,
}

impl Part {
    /// The bound as a key: parts without one come last, parts where no run finishes first.
    fn height(&self) -> (bool, Option<Rational>) {
        (
            self.estimate.is_none(),
            self.estimate.as_ref().and_then(Estimate::value),
        )
    }
}

pub struct Refiner<'a, 'b> {
    study: &'a Study<'a>,
    witnesses: &'a mut Witnesses<'b>,
    offset: Polynomial,
    /// A bound that is low enough, or a witness above it, ends the search.
    enough: Option<Rational>,
    strided: Vec<Option<Arc<Model>>>,
    budget: Budget,
}

impl<'a, 'b> Refiner<'a, 'b> {
    pub fn new(
        study: &'a Study<'a>,
        witnesses: &'a mut Witnesses<'b>,
        enough: Option<Rational>,
    ) -> Self {
        let strided = study
            .models
            .iter()
            .map(|model| model.with_strides().map(Arc::new))
            .collect();
        Self {
            study,
            offset: witnesses.offset.clone(),
            witnesses,
            enough,
            strided,
            budget: study.budget.at_most(TOTAL_WORK),
        }
    }

    /// The lowest bound that is found, starting from `known`. Without `may_split`, parts stay whole.
    pub fn run(mut self, known: Option<Cover>, may_split: bool) -> Option<Cover> {
        let plans = PLANS
            .into_iter()
            .rev()
            .filter(|plan| !matches!(plan, Strided(_)) || self.strided.iter().any(Option::is_some))
            .collect_vec();
        let root = |(index, region): (usize, &Tree<Context>)| {
            let estimate = known
                .as_ref()
                .and_then(|cover| cover[index].leaves().pop().cloned());
            region.try_map(|inputs| {
                Some(self.part(inputs, estimate.clone(), plans.clone(), Vec::new()))
            })
        };
        let mut trees = self
            .study
            .regions
            .iter()
            .enumerate()
            .map(root)
            .collect::<Option<Vec<_>>>()?;
        let (mut splits, mut idle, mut lowest) = (0, 0, None);
        while self.budget.check().is_some() {
            let worst = trees
                .iter_mut()
                .flat_map(Tree::ends_mut)
                .max_by_key(|end| end.leaves().pop().map(Part::height))?;
            let Tree::Leaf(part) = worst else { break };
            if self.is_done(part) {
                break;
            }
            if let Some(plan) = part.plans.pop() {
                self.solve(part, plan);
                continue;
            }
            let height =
                Some(part.height()).map(|(open, value)| (open, value.map(|value| value.floor())));
            idle = if std::mem::replace(&mut lowest, height.clone()) == height {
                idle + 1
            } else {
                0
            };
            splits += 1;
            match (may_split && splits <= MOST_SPLITS && idle < MOST_IDLE_SPLITS)
                .then(|| self.split(part))
                .flatten()
            {
                Some(halves) => *worst = halves,
                None => break,
            }
        }
        trees
            .iter()
            .map(|tree| tree.try_map(|part| part.estimate.clone()))
            .collect()
    }

    fn part(
        &self,
        inputs: &Context,
        estimate: Option<Estimate>,
        plans: Vec<Plan>,
        useful: Vec<Plan>,
    ) -> Part {
        let refinements = [false, true].map(|strides| {
            let models = self
                .study
                .models
                .iter()
                .zip(&self.strided)
                .map(|(plain, strided)| strided.as_ref().filter(|_| strides).unwrap_or(plain));
            models
                .map(|model| Refinements::new(model, &inputs.region))
                .collect()
        });
        Part {
            inputs: inputs.clone(),
            estimate,
            plans,
            useful,
            refinements,
            tried: Vec::new(),
        }
    }

    fn is_done(&self, part: &Part) -> bool {
        let reached = self.witnesses.reached();
        let goal = reached.clone().max(self.enough.clone());
        let is_exceeded = self.enough.is_some() && reached > self.enough;
        is_exceeded
            || part
                .estimate
                .as_ref()
                .is_some_and(|estimate| estimate.value().map(|value| value.floor()) <= goal)
    }

    fn solve(&mut self, part: &mut Part, plan: Plan) -> Option<()> {
        let (study, budget) = (self.study, self.budget);
        let graphs = budget::each(
            &part.refinements[usize::from(matches!(plan, Strided(_)))],
            |refinements| match plan {
                Plain(level) | Strided(level) => refinements.graph(level, budget),
                Futures => Graph::by_futures(
                    &refinements.model,
                    &part.inputs.region,
                    step_budget(&refinements.model, budget),
                )
                .map(Arc::new),
            },
        );
        let graphs = graphs.into_iter().collect::<Option<Vec<_>>>()?;
        if part
            .tried
            .iter()
            .any(|tried| tried.iter().zip(&graphs).all(|(a, b)| Arc::ptr_eq(a, b)))
        {
            return None;
        }
        part.tried.push(graphs.clone());
        let sided = graphs
            .into_iter()
            .enumerate()
            .map(|(system, graph)| (graph, study.side(system)))
            .collect_vec();
        let apart = budget::each(&sided, |(graph, side)| {
            loop_by_loop(
                graph,
                *side,
                study.templates(2, true),
                step_budget(&graph.model, budget),
            )
        });
        let apart = apart
            .into_iter()
            .map(|found| found.ok().map(Arc::new))
            .collect::<Option<Vec<_>>>();
        if let Some(potentials) = &apart {
            self.adopt(part, plan, potentials);
            if potentials.iter().all(|potential| potential.exact) {
                return Some(());
            }
        }
        let needed = apart
            .iter()
            .flatten()
            .map(|potential| potential.degree())
            .max()
            .unwrap_or(2);
        let highest = if matches!(plan, Futures | Plain(Level::Unfolded)) {
            1
        } else {
            needed.clamp(2, 3)
        };
        for degree in study
            .question
            .degree
            .map_or(1..=highest, |degree| degree..=degree)
        {
            if self.is_done(part) {
                break;
            }
            let budget = step_budget(&sided[0].0.model, budget);
            let program = Simultaneous::new(
                &sided,
                &[&part.inputs],
                &self.offset,
                (degree, study.products(true)),
                budget,
            )?;
            if let Some(potentials) = program.solve(false, budget) {
                self.adopt(part, plan, &potentials);
            }
        }
        Some(())
    }

    /// Takes the potentials for the part if their bound is lower, and runs the inputs they point to.
    fn adopt(&mut self, part: &mut Part, plan: Plan, potentials: &[Arc<Potential>]) {
        let budget = step_budget(&self.study.models[0], self.budget);
        let estimate = self
            .study
            .estimator(&self.offset, budget)
            .estimate(potentials, &part.inputs);
        if let Some(estimate) =
            estimate.filter(|estimate| (false, estimate.value()) < part.height())
        {
            part.estimate = Some(estimate);
            part.useful.retain(|other| *other != plan);
            part.useful.push(plan);
            self.witnesses
                .follow(self.study, potentials, &part.inputs, USUAL_REACH);
        }
    }

    /// Splits by the first case that the part's potentials tell apart, or else across its widest range.
    fn split(&mut self, part: &Part) -> Option<Tree<Part>> {
        let case = part
            .estimate
            .as_ref()
            .and_then(|estimate| match &estimate.tree {
                Tree::Split(form, _)
                    if form
                        .vars()
                        .all(|var| var.index() < self.study.problem.inputs.len()) =>
                {
                    Some(form.clone())
                }
                _ => None,
            });
        let halves = self.study.live_inputs().into_iter().filter_map(|var| {
            let (low, high) = part.inputs.region.range(&var.into());
            let (low, high) = low.zip(high).filter(|(low, high)| low < high)?;
            Some((
                &high - &low,
                Affine::from(var).plus(-((low + high) / Rational::from(2)).floor() - Rational::ONE),
            ))
        });
        let form = case.or_else(|| halves.max().map(|(_, form)| (&form).into()))?;
        let recent = part.useful.iter().rev().take(2).copied();
        let plans = recent
            .chain(PLANS_FOR_HALVES)
            .unique()
            .collect_vec()
            .into_iter()
            .rev()
            .collect_vec();
        part.inputs
            .clone()
            .split(&[form], self.budget)?
            .try_map(|(inputs, _)| {
                let estimate = match &part.estimate {
                    Some(parent) => {
                        self.witnesses
                            .follow(self.study, &parent.potentials, inputs, USUAL_REACH);
                        Some(
                            self.study
                                .estimator(&self.offset, self.budget)
                                .estimate(&parent.potentials, inputs)?,
                        )
                    }
                    None => None,
                };
                Some(self.part(inputs, estimate, plans.clone(), part.useful.clone()))
            })
    }
}
