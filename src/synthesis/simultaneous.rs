//! The paper's linear program: a potential, an anti-potential and the threshold, found together.

use std::sync::Arc;

use itertools::Itertools;

use super::cells::Frame;
use super::monomials::Component;
use super::points::typical_point;
use super::potential::{Potential, Side, Unknowns};
use crate::algebra::{Polynomial, Rational};
use crate::handelman::{Encoder, Products, Solution, Template};
use crate::invariants::{Context, Graph, Tree};
use crate::runtime::{Budget, Failure};
use crate::simplex::{Bounds, Program};
use crate::system::Term;

/// Minimises the most by which the potentials' difference exceeds an offset on some inputs.
pub struct Simultaneous {
    encoder: Encoder,
    threshold: usize,
    potentials: Vec<(Potential, Unknowns)>,
    /// The difference in each case of the inputs, with a typical input of that case.
    differences: Vec<(Template, Option<Vec<Rational>>)>,
}

impl Simultaneous {
    /// Encodes dense templates of one degree for the inputs in `regions`.
    pub fn new(
        graphs: &[(Arc<Graph>, Side)],
        regions: &[&Context],
        (offset, terms): (&Polynomial, &[Term]),
        (degree, products): (usize, Products),
        budget: Budget,
    ) -> Result<Self, Failure> {
        let mut encoder = Encoder::default();
        let threshold = encoder.unknown(Bounds::FREE);
        encoder.minimize(threshold, &Rational::ONE);

        // Each potential pays for every step.
        let mut potentials = Vec::new();
        for (graph, side) in graphs {
            budget.check()?;
            let members = Vec::from_iter(graph.pieces.iter().positions(|piece| !piece.dead));
            let component = Component::new(graph, &members, &[], degree);
            let monomials = component.templates(&component.dense(degree)?)?;
            let (zero, base) = (Potential::zero(graph, *side), Polynomial::zero());
            let unknowns = Unknowns::new(&mut encoder, &zero, &monomials, &base, products, budget)?;
            potentials.push((zero, unknowns));
        }

        // Their difference is at most the offset and the threshold, on every input.
        let frame = Frame::over(
            graphs[0].0.model.inputs,
            graphs.iter().map(|entry| entry.0.clone()).collect(),
            terms,
        );
        let cells = regions.iter().map(|region| frame.cells(region, budget));
        let (cells, vars): (Vec<_>, _) = (cells.try_collect()?, frame.vars());
        let mut differences = Vec::new();
        for cell in cells.iter().flat_map(Tree::leaves) {
            if frame.is_dead(&cell.pieces) {
                continue;
            }
            let mut difference = Template::default();
            for (index, (potential, unknowns)) in potentials.iter().enumerate() {
                let template = &unknowns.templates[&cell.pieces[index]];
                let initial = template.map(|basis| frame.initial(index, basis));
                difference = difference.add_scaled(&potential.side.sign(), &initial);
            }
            let mut room = Template::scalar(threshold).minus(&difference);
            room.known = &room.known + offset;
            let region = &cell.context.region;
            encoder.require(region, &[], &room, products)?;
            differences.push((difference, typical_point(region, &vars, vars.len())));
        }
        Ok(Self {
            encoder,
            threshold,
            potentials,
            differences,
        })
    }

    pub fn program(&self) -> &Program {
        self.encoder.program()
    }

    /// The potentials. With `polish`, a second solve picks among the optimal ones those that are
    /// least at typical inputs, so that their difference is worth reading as a bound.
    pub fn solve(mut self, polish: bool, budget: Budget) -> Result<Vec<Arc<Potential>>, Failure> {
        let mut solution = self.optimum(budget)?;
        if polish {
            let least = solution.values[self.threshold].clone();
            self.encoder.fix(self.threshold, least);
            for (difference, input) in &self.differences {
                if let Some(input) = input {
                    self.encoder.minimize_at(difference, input, &Rational::ONE);
                }
            }
            solution = self.optimum(budget).unwrap_or(solution);
        }

        let solved = |(mut potential, unknowns): (_, Unknowns)| {
            unknowns.store(&solution.values, &mut potential);
            Arc::new(potential)
        };
        Ok(self.potentials.into_iter().map(solved).collect())
    }

    fn optimum(&self, budget: Budget) -> Result<Solution, Failure> {
        let solution = self.encoder.solve(budget)?;
        Failure::Infeasible.unless(solution.optimum.is_some())?;
        Ok(solution)
    }
}
