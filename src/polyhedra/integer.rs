//! The integer points of a polyhedron: cutting planes, and finding a point.

use super::{Polyhedron, block};
use crate::algebra::{Affine, Interval, Rational, Var};

/// Rounds of cutting planes; each can expose more, without end.
const ROUNDS: usize = 4;

impl Polyhedron {
    /// Cuts off points that are not integers, by rounding the constraints and the bounds in the
    /// given directions. Each cut goes to `log`, and follows from the ones before by rounding once.
    pub fn tighten(mut self, directions: &[Affine], log: &mut Vec<Affine>) -> Option<Self> {
        for _ in 0..ROUNDS {
            let start = log.len();
            for zero in self
                .definitions()
                .map(block::equation)
                .filter(|zero| !zero.constant().is_integer())
            {
                log.extend([(-&zero).tightened(), zero.tightened()]);
            }
            let fractional = self
                .inequalities()
                .filter(|fact| !fact.constant().is_integer());
            log.extend(fractional.cloned().map(Affine::tightened));
            for direction in directions
                .iter()
                .flat_map(|direction| [direction.clone(), -direction])
            {
                if let Some(least) = self.minimum(&direction).filter(|least| !least.is_integer()) {
                    log.push(direction.plus(-least.ceil()));
                }
            }
            if log.len() == start {
                break;
            }
            self = self.meet(log[start..].iter().cloned())?;
        }
        Some(self)
    }

    /// The integers between the bounds of a form that has integer coefficients.
    pub fn range(&self, form: &Affine) -> Interval<Rational> {
        Interval {
            low: self.minimum(form).map(|low| low.ceil()),
            high: self.minimum(&-form).map(|high| (-high).floor()),
        }
    }

    /// An integer point, as a value for each of `vars`. They are fixed in turn, each as near to
    /// what `wish` asks for as the earlier ones allow. There is little backtracking, so this may
    /// miss.
    pub fn integer_point(
        &self,
        vars: &[Var],
        mut wish: impl FnMut(Var, &Interval<Rational>) -> Rational,
    ) -> Option<Vec<Rational>> {
        let mut rest = self.clone();
        let mut fix = |&var: &Var| {
            let form = Affine::from(var);
            let range = rest.range(&form);
            let value = range.nearest(wish(var, &range).floor());
            if rest.related(var).len() <= 1 {
                return (!range.is_empty()).then_some(value);
            }
            let (fixed, value) = [0, -1, 1, -2, 2, -3, 3].into_iter().find_map(|offset| {
                let value = &value + Rational::from(offset);
                let zero = form.plus(-&value);
                Some((
                    rest.meet([-&zero, zero])?.tighten(&[], &mut Vec::new())?,
                    value,
                ))
            })?;
            rest = fixed;
            Some(value)
        };
        vars.iter().map(&mut fix).collect()
    }
}
