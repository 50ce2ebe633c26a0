//! The inputs that a question covers.

use itertools::Itertools;

use super::points::scattered_points;
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::handelman::is_type_limit;
use crate::invariants::{Context, Tree};
use crate::polyhedra::Polyhedron;
use crate::system::Problem;

pub struct Admitted {
    /// For each admitted region: one leaf, or empty.
    pub regions: Vec<Tree<Context>>,
    /// A polyhedron around them all.
    pub hull: Polyhedron,
    /// The hull without its limits on size. What is proved on it does not depend on how wide the
    /// inputs' ranges are.
    pub unlimited: Polyhedron,
    pub vars: Vec<Var>,
    /// The inputs on which some version's cost may depend.
    pub live: Vec<Var>,
    /// Whether each of those has a range that is not merely that of a wide type.
    pub is_limited: bool,
}

impl Admitted {
    /// `None` if no input is admitted.
    pub fn new(problem: &Problem, is_live: impl Fn(&Var) -> bool) -> Option<Self> {
        let region = |facts: &Vec<Affine>| {
            let facts = facts.iter().map(Polynomial::from).collect_vec();
            Context::default().restricted(&facts)
        };
        let regions = problem.admitted.iter().map(region).collect_vec();
        let leaves = regions.iter().flat_map(Tree::leaves);
        let hull = leaves
            .map(|inputs| inputs.region.clone())
            .reduce(|all, next| all.join(&next))?;

        let mut signs = hull.facts();
        signs.retain(|fact| *fact.constant() <= Rational::ONE);
        let types = problem.type_facts.iter().filter(|fact| hull.entails(fact));
        let unlimited = Polyhedron::new(signs.into_iter().chain(types.cloned()))?;

        let vars = (0..problem.inputs.len()).map(Var::new).collect_vec();
        let live = vars.iter().copied().filter(is_live).collect_vec();
        let is_stated =
            |fact: Affine| !is_type_limit(fact.constant()) || !problem.type_facts.contains(&fact);
        let has_stated_range = |input: Affine| match hull.range(&input).ends() {
            Some((low, high)) => is_stated(input.plus(-low)) && is_stated((-&input).plus(high)),
            None => false,
        };
        Some(Self {
            is_limited: live.iter().all(|&var| has_stated_range(var.into())),
            regions,
            hull,
            unlimited,
            vars,
            live,
        })
    }

    /// The regions that are not empty.
    pub fn inputs(&self) -> Vec<&Context> {
        self.regions.iter().flat_map(Tree::leaves).collect()
    }

    /// Inputs from the ends and the inside of each region.
    pub fn samples(&self, count: usize) -> Vec<Vec<Rational>> {
        let regions = self.inputs();
        let each = count.div_ceil(regions.len());
        let points = |inputs: &Context| scattered_points(&inputs.region, &self.vars, each);
        regions.into_iter().take(count).flat_map(points).collect()
    }

    /// What an invariant says of the inputs' variables.
    pub fn facts_of(&self, invariant: &Polyhedron) -> Vec<Affine> {
        invariant.project(|var| self.vars.contains(&var)).facts()
    }

    /// The region that `input` lies in, if it is admitted.
    pub fn region_of(&self, input: &[Rational]) -> Option<&Polyhedron> {
        let mut regions = self.inputs().into_iter().map(|inputs| &inputs.region);
        regions.find(|region| region.contains(input))
    }
}
