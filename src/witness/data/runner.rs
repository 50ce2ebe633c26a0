//! One trial: an admitted input from a recipe, and both versions on the same data.

use std::rc::Rc;

use super::catalog::Catalog;
use super::compile::{Routine, compile};
use super::lazy::{Data, Value};
use super::machine::{Run, Trace, WAYS, run};
use super::recipe::{Recipe, Term};
use crate::algebra::{Affine, Rational, to_i128};
use crate::runtime::charge;
use crate::runtime::tuning::TRIAL_WORK;
use crate::system::concrete::Concrete;
use crate::system::{Problem, Quantity};

/// How often the facts of a region are gone through to move an input into it.
const REPAIRS: usize = 4;

/// An object, the name of a member, and an element.
type NamedCell = (usize, Rc<str>, u64);

/// Data on which both versions finish.
#[derive(Clone)]
pub struct Trial {
    pub(super) recipe: Recipe,
    /// The inputs.
    pub input: Vec<i128>,
    /// The old version's run and the new one's.
    pub runs: [Run; 2],
    /// The shape and the length of each object. A root that neither run uses has the length 0.
    pub objects: Vec<(usize, u64)>,
    /// Each cell that is not 0.
    pub cells: Vec<(NamedCell, Value)>,
}

impl Trial {
    fn new(recipe: &Recipe, runs: [Run; 2], data: Data) -> Self {
        let mut cells = Vec::new();
        for (cell, &(value, _)) in &data.cells {
            if value != Value::Integer(0) {
                let name = data.catalog.leaves[cell.leaf].name.clone();
                cells.push(((cell.object, name, cell.element), value));
            }
        }

        let bytes = data.catalog.model.bytes;
        let objects = data.objects.iter();
        let objects = objects.map(|object| (object.shape.unwrap_or(bytes), object.length));
        Self {
            recipe: recipe.clone(),
            runs,
            objects: objects.collect(),
            cells,
            input: data.input,
        }
    }

    /// How much more the new version costs.
    pub fn difference(&self) -> i128 {
        self.runs[1].cost.saturating_sub(self.runs[0].cost)
    }

    /// The same, unless that rests on a price above what the library really scans.
    pub fn gain(&self) -> i128 {
        self.difference()
            .min(self.runs[1].scanned.saturating_sub(self.runs[0].scanned))
    }

    /// The inputs as a point.
    pub fn point(&self) -> Vec<Rational> {
        self.input.iter().map(|&value| value.into()).collect()
    }
}

pub struct Runner<'a> {
    pub catalog: Catalog<'a>,
    pub problem: &'a Problem,
    routines: [Vec<Routine>; 2],
    /// Those of the last trial, and the families that it read.
    pub trace: Trace,
    pub families: Vec<usize>,
}

/// `point` moved into `region`, one fact at a time.
fn moved_into(region: &[Affine], mut point: Vec<Rational>) -> Option<Vec<i128>> {
    for _ in 0..REPAIRS {
        for fact in region {
            let value = fact.evaluate(&point);
            if let Some((var, coefficient)) = fact.terms().last().filter(|_| value.is_negative()) {
                let steps = (-&value * coefficient.abs().recip()).ceil();
                point[var.index()] += if coefficient.is_negative() {
                    -steps
                } else {
                    steps
                };
            }
        }
        if region
            .iter()
            .all(|form| !form.evaluate(&point).is_negative())
        {
            return point.iter().map(to_i128).collect();
        }
    }
    None
}

impl<'a> Runner<'a> {
    pub fn new(model: &'a Concrete, problem: &'a Problem) -> Self {
        let mut steps = 0;
        let routines = model.code.each_ref().map(|code| compile(code, &mut steps));
        let trace = Trace {
            hits: vec![0; WAYS * steps],
            ..Trace::default()
        };
        Self {
            catalog: Catalog::new(model),
            problem,
            routines,
            trace,
            families: Vec::new(),
        }
    }

    /// The admitted input that is nearest to the recipe's. One that means nothing to a version is kept at 0.
    fn input(&self, recipe: &Recipe) -> Option<Vec<i128>> {
        let wish = |(index, term): (usize, &Term)| {
            let is_free = self.catalog.model.shared_inputs[index]
                && Quantity::of_input(&self.problem.inputs[index]).is_none();
            if is_free {
                term.at(recipe.size, 0, 0)
            } else {
                0
            }
        };
        let wish = Vec::from_iter(recipe.inputs.iter().enumerate().map(wish));
        let wished = || wish.iter().map(|&value| value.into()).collect();
        let distance = |point: &Vec<i128>| {
            let gaps = point.iter().zip(&wish).map(|(a, b)| a.abs_diff(*b));
            gaps.sum::<u128>()
        };

        let regions = self.problem.admitted.iter();
        let points = regions.filter_map(|region| moved_into(region, wished()));
        points.min_by_key(distance)
    }

    /// Runs both versions within this many `steps`. See [`run`] for `minds_order`.
    pub fn run(&mut self, recipe: &Recipe, steps: usize, minds_order: bool) -> Option<Trial> {
        let input = self.input(recipe);
        let trace = &mut self.trace;
        trace.taken.drain(..).for_each(|way| trace.hits[way] = 0);
        trace.suggestions.clear();
        trace.steps_left = steps;
        self.families.clear();
        charge(TRIAL_WORK);

        let mut data = Data::new(&mut self.catalog, recipe, input?);
        let mut one = |version: usize| {
            run(
                &self.routines[version],
                version,
                &mut data,
                trace,
                minds_order,
            )
        };
        let runs = one(0).and_then(|old| Some([old, one(1)?]));
        charge(steps - trace.steps_left + 16 * data.cells.len());
        self.families = std::mem::take(&mut data.families);

        Some(Trial::new(recipe, runs?, data))
    }
}
