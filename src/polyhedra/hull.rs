//! Convex hull and widening.

use super::{Constraints, Polyhedron, SCRATCH};
use crate::algebra::{Affine, Rational, Var};

/// A join looks for new facets only if the operands differ in at most this many inequalities.
const MOST_FOR_HULL: usize = 22;
/// A join keeps a new facet only if it has at most this many variables.
const MOST_FACET_TERMS: usize = 5;
/// A join keeps a new facet only if its coefficients have at most this many bits.
const MOST_FACET_BITS: u64 = 5;

impl Polyhedron {
    /// The least closed polyhedron that includes both, as far as elimination is exact.
    pub fn hull(&self, other: &Self) -> Self {
        let (ours, theirs) = (self.without(other), other.without(self));
        let common = self.without(&ours);
        common
            .clone()
            .close(lifted_hull(&ours, &theirs, true))
            .unwrap_or(common)
    }

    /// A polyhedron that includes both: the hull without its complicated facets, but with each
    /// operand's facts moved out as far as the other needs.
    pub fn join(&self, other: &Self) -> Self {
        let (ours, theirs) = (self.without(other), other.without(self));
        let common = self.without(&ours);
        let is_plain = |facet: &Affine| {
            facet.terms().len() <= MOST_FACET_TERMS
                && facet
                    .terms()
                    .iter()
                    .all(|term| term.1.bits() <= MOST_FACET_BITS)
        };
        // Complicated facts beget more of their kind, so they count for several.
        let weight: usize = ours
            .inequalities()
            .chain(theirs.inequalities())
            .map(|fact| if is_plain(fact) { 1 } else { 3 })
            .sum();
        let mut joined = lifted_hull(&ours, &theirs, weight <= MOST_FOR_HULL);
        joined
            .inequalities
            .retain(|facet| is_plain(&facet.clone().normalized()));
        for (side, opposite) in [(&ours, &theirs), (&theirs, &ours)] {
            joined
                .inequalities
                .extend(side.facts().into_iter().filter_map(|fact| {
                    let least = opposite.minimum(&fact)?;
                    Some(if least.is_negative() {
                        fact.plus(-least)
                    } else {
                        fact
                    })
                }));
        }
        common.clone().close(joined).unwrap_or(common)
    }

    /// Extrapolates from this polyhedron to `larger`, which includes it.
    ///
    /// This is Halbwachs's widening: it keeps the facets of `larger` that were facets already. It
    /// also keeps the bounds on single variables that did not move, and those of `limits` that
    /// `larger` still meets.
    pub fn widen(&self, larger: &Self, limits: &[Affine]) -> Self {
        let changed = larger.without(self);
        let common = larger.without(&changed);
        let (_, mut kept) = changed.open(|_| true);
        kept.inequalities.retain(|facet| {
            let before = facet.substitute(|var| self.definition(var)).normalized();
            before == Affine::default() || self.inequalities().any(|old| *old == before)
        });
        let vars = changed.blocks.iter().flat_map(|block| &block.vars);
        for direction in vars.flat_map(|&var| [Affine::from(var), -&Affine::from(var)]) {
            if let Some(least) = changed
                .minimum(&direction)
                .filter(|least| self.minimum(&direction).as_ref() == Some(least))
            {
                kept.inequalities.push(direction.plus(-least));
            }
        }
        let in_changed = |limit: &&Affine| limit.vars().any(|var| !changed.related(var).is_empty());
        let limits = limits
            .iter()
            .filter(in_changed)
            .filter(|limit| larger.entails(limit));
        let widened = common
            .clone()
            .close(kept)
            .and_then(|widened| widened.meet(limits.cloned()));
        widened.unwrap_or(common)
    }
}

/// The hull by the encoding of Benoy, King and Mesnard: `x = y + z`, with `y` in `weight * first`
/// and `z` in `(1 - weight) * second`. Without `inequalities` it is the affine hull.
fn lifted_hull(first: &Polyhedron, second: &Polyhedron, inequalities: bool) -> Constraints {
    let weight = Affine::from(Var(2 * SCRATCH));
    let part = |form: &Affine| {
        let linear = form
            .with_constant(Rational::ZERO)
            .rename(|var| Var(SCRATCH + var.0));
        linear.add_scaled(form.constant(), &weight)
    };
    let (first, second) = (first.open(|_| true).1, second.open(|_| true).1);
    let lift = |ours: &[Affine], theirs: &[Affine]| -> Vec<Affine> {
        ours.iter()
            .map(part)
            .chain(theirs.iter().map(|form| form - &part(form)))
            .collect()
    };
    let mut lifted = Constraints {
        equalities: lift(&first.equalities, &second.equalities),
        inequalities: Vec::new(),
    };
    if inequalities {
        lifted.inequalities = lift(&first.inequalities, &second.inequalities);
        lifted
            .inequalities
            .extend([(-&weight).plus(1), weight.clone()]);
    }
    lifted.eliminate(|var| var.0 >= SCRATCH);
    lifted
}
