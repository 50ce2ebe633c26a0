//! The paper's linear program: a potential, an anti-potential and the threshold, found together.

use std::sync::Arc;

use itertools::Itertools;

use super::monomials::Region;
use super::{Potential, Side, Unknowns};
use crate::algebra::{Polynomial, Rational};
use crate::analysis::inputs::{Cells, typical_point};
use crate::budget::Budget;
use crate::handelman::{Encoder, Products, Template};
use crate::invariants::{Context, Graph};
use crate::simplex::{Bounds, Program};

/// Minimises the most by which the potentials' difference exceeds an offset on some inputs.
pub struct Simultaneous {
    encoder: Encoder,
    threshold: usize,
    parts: Vec<(Potential, Unknowns)>,
    /// The difference in each case of the inputs, with a typical input of that case.
    differences: Vec<(Template, Option<Vec<Rational>>)>,
}

impl Simultaneous {
    /// Encodes dense templates of one degree for the inputs in `regions`.
    pub fn new(
        graphs: &[(Arc<Graph>, Side)],
        regions: &[&Context],
        offset: &Polynomial,
        (degree, products): (usize, Products),
        budget: Budget,
    ) -> Option<Self> {
        let mut encoder = Encoder::default();
        let threshold = encoder.unknown(Bounds::FREE);
        encoder.minimize(threshold, &Rational::ONE);
        let mut parts = Vec::new();
        for (graph, side) in graphs {
            budget.check()?;
            let members = (0..graph.pieces.len())
                .filter(|&piece| !graph.pieces[piece].dead)
                .collect_vec();
            let region = Region::new(graph, &members, &[], degree);
            let (zero, templates) = (
                Potential::zero(graph, *side),
                region.templates(&region.dense(degree)?)?,
            );
            let unknowns = Unknowns::new(
                &mut encoder,
                &zero,
                &templates,
                &Polynomial::zero(),
                products,
                budget,
            )?;
            parts.push((zero, unknowns));
        }
        let mut differences = Vec::new();
        for region in regions {
            let cells = Cells::new(
                graphs.iter().map(|entry| entry.0.clone()).collect(),
                region,
                budget,
            )?;
            for cell in cells
                .tree
                .leaves()
                .into_iter()
                .filter(|cell| !cells.frame.is_dead(&cell.pieces))
            {
                let mut difference = Template::default();
                for (index, (potential, unknowns)) in parts.iter().enumerate() {
                    let initial = unknowns
                        .template(cell.pieces[index])?
                        .map(|basis| cells.frame.initial(index, basis));
                    difference = difference.add_scaled(&potential.side.sign(), &initial);
                }
                let room = Template {
                    known: offset.clone(),
                    ..Template::scalar(threshold)
                }
                .add_scaled(&-Rational::ONE, &difference);
                encoder.require(&cell.context.region, &[], &room, products)?;
                let vars = cells.frame.vars();
                differences.push((
                    difference,
                    typical_point(&cell.context.region, &vars, vars.len()),
                ));
            }
        }
        Some(Self {
            encoder,
            threshold,
            parts,
            differences,
        })
    }

    pub fn program(&self) -> &Program {
        self.encoder.program()
    }

    /// The potentials. With `polish`, a second solve picks among the optimal ones those that are
    /// least at typical inputs, so that their difference is worth reading as a bound.
    pub fn solve(mut self, polish: bool, budget: Budget) -> Option<Vec<Arc<Potential>>> {
        let mut solution = self
            .encoder
            .solve(budget)
            .filter(|solution| solution.optimum.is_some())?;
        if polish {
            self.encoder
                .fix(self.threshold, solution.values[self.threshold].clone());
            for (difference, input) in &self.differences {
                input
                    .iter()
                    .for_each(|input| self.encoder.minimize_at(difference, input, &Rational::ONE));
            }
            solution = self
                .encoder
                .solve(budget)
                .filter(|polished| polished.optimum.is_some())
                .unwrap_or(solution);
        }
        let potentials = self.parts.into_iter().map(|(mut potential, unknowns)| {
            unknowns.store(&solution.values, &mut potential);
            Arc::new(potential)
        });
        Some(potentials.collect())
    }
}
