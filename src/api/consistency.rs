//! Holds real runs against the bounds. The checker verifies each in its own model, so only this sees that they disagree.
//!
//! They do if the run breaks something that the bounds assume, or if the front end has a defect.

use super::attempts::witnessed;
use crate::algebra::{Polynomial, Rational, Var};
use crate::certificate::{Certificate, Claim};
use crate::synthesis::{ClaimedCase, least_at};
use crate::system::embed::{polynomial_from_certificate, rational, terms_of};
use crate::system::{Quantity, with_values};
use crate::witness::Trial;

/// The upper bounds and the limit that `claim` proves, as far as they have none of the variables that `are_open`.
fn bounds(claim: &Claim, are_open: impl Fn(Var) -> bool) -> Vec<ClaimedCase> {
    let mut bounds = ClaimedCase::upper_bounds(claim);
    let limit = claim.limit.as_ref().map(polynomial_from_certificate);
    bounds.extend(limit.map(ClaimedCase::everywhere));
    bounds.retain(|case| !case.polynomials().flat_map(Polynomial::vars).any(&are_open));
    bounds
}

/// Whether the bounds of `claim` allow a trial. Those over named quantities say nothing of it.
pub fn allows(claim: &Claim, inputs: &[String], trial: &Trial) -> bool {
    let terms = terms_of(claim);
    let is_named = |var: Var| Quantity::of_input(&inputs[var.index()]).is_some();
    let bounds = bounds(claim, |var| match var.index().checked_sub(inputs.len()) {
        Some(term) => terms[term].vars().any(is_named),
        None => is_named(var),
    });

    let least = least_at(&bounds, &with_values(&trial.point(), &terms));
    let is_allowed = least.is_none_or(|bound| Rational::from(trial.difference()) <= bound);
    if !is_allowed {
        tracing::info!(
            "data that breaks an assumption exceeds the bound, at {:?}",
            trial.input
        );
    }
    is_allowed
}

/// Whether the witness of `certificate` exceeds a bound from its shared model. Terms are left out, since at the largest
/// inputs they are only estimated.
pub fn contradicts_itself(certificate: &Certificate) -> bool {
    let Certificate { claim, problem, .. } = certificate;
    let Some(witness) = claim.witness.as_ref().filter(|_| problem.shared.is_some()) else {
        return false;
    };
    let point = Vec::from_iter(witness.input.iter().map(rational));

    let bounds = bounds(claim, |var| var.index() >= point.len());
    least_at(&bounds, &point).is_some_and(|bound| witnessed(claim) > Some(bound))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::embed::number;
    use crate::{Options, Source, compare};

    #[test]
    fn a_witness_above_a_joint_bound_contradicts_it() {
        let version = |rounds: &str| {
            let body = format!(
                "if (!n) for (int i = 0; i < {rounds}; i++) {{}} else for (int i = 0; i < n && a[i]; i++) {{}}"
            );
            Source::text("f.c", format!("void f(int *a, int n) {{ {body} }}"))
        };
        let comparison = compare(&version("1"), &version("4"), &Options::default()).unwrap();
        let mut certificate = Certificate::clone(&comparison.certificate.unwrap().0);
        assert!(certificate.problem.shared.is_some() && certificate.claim.witness.is_some());
        assert!(!contradicts_itself(&certificate));

        certificate.claim.threshold = Some(number(&Rational::from(2)));
        assert!(contradicts_itself(&certificate));
    }
}
