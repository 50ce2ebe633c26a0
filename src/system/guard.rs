//! Conjunctions of facts over the integers. In normal form each fact is tight, none is constant,
//! and no two differ in their constant alone.

use super::Choice;
use crate::algebra::{Monomial, Polynomial, Rational, Var};

fn variable_terms(fact: &Polynomial) -> &[(Monomial, Rational)] {
    match fact.terms() {
        [(monomial, _), rest @ ..] if monomial.degree() == 0 => rest,
        terms => terms,
    }
}

fn monomials(fact: &Polynomial) -> impl Iterator<Item = &Monomial> {
    variable_terms(fact).iter().map(|term| &term.0)
}

/// The terms of `fact` that have a variable, and its constant.
pub fn parts(fact: &Polynomial) -> (&[(Monomial, Rational)], Rational) {
    let terms = variable_terms(fact);
    let constant = fact
        .terms()
        .first()
        .filter(|_| terms.len() < fact.terms().len());
    (
        terms,
        constant.map_or(Rational::ZERO, |term| term.1.clone()),
    )
}

/// The fact with the same integer solutions whose variables have coprime coefficients.
fn tighten(fact: Polynomial) -> Polynomial {
    if variable_terms(&fact)
        .iter()
        .any(|(_, c)| matches!(c.to_i64(), Some(1 | -1)))
    {
        return fact;
    }
    let (terms, constant) = parts(&fact);
    let content = terms.iter().fold(Rational::ZERO, |all, (_, c)| all.gcd(c));
    if content.is_zero() || content.is_one() {
        return fact;
    }
    let excess = &constant / &content - (&constant / &content).floor();
    fact.scaled(&content.recip()).plus(-excess)
}

/// `left + right`, if that is a constant.
pub fn constant_sum(left: &Polynomial, right: &Polynomial) -> Option<Rational> {
    let ((left, a), (right, b)) = (parts(left), parts(right));
    let mut pairs = left.iter().zip(right);
    (left.len() == right.len() && pairs.all(|(l, r)| l.0 == r.0 && l.1 == -&r.1)).then(|| a + b)
}

/// Whether `guard` has `fact`, or the same with a smaller constant.
pub fn implies(guard: &[Polynomial], fact: &Polynomial) -> bool {
    let (terms, constant) = parts(fact);
    let mut known = guard.iter().map(parts);
    known.any(|(other, bound)| other == terms && bound <= constant)
}

/// Whether the constant of `fact` is as large as the limit of a C type.
pub fn has_large_constant(fact: &Polynomial) -> bool {
    parts(fact).1.abs() >= 126.into()
}

/// The normal form of `facts`, unless two of them contradict each other.
pub fn normalize(facts: impl IntoIterator<Item = Polynomial>) -> Option<Vec<Polynomial>> {
    let mut guard = Vec::new();
    for fact in facts {
        match fact.as_constant() {
            Some(value) if value.is_negative() => return None,
            Some(_) => {}
            None => guard.push(tighten(fact)),
        }
    }
    // Facts on the same monomials end up together, the strongest of parallel ones first.
    guard.sort_by(|a, b| {
        let (a_terms, b_terms) = (variable_terms(a), variable_terms(b));
        let by_monomials = monomials(a).cmp(monomials(b));
        by_monomials
            .then_with(|| a_terms.cmp(b_terms))
            .then_with(|| parts(a).1.cmp(&parts(b).1))
    });
    guard.dedup_by(|weaker, kept| variable_terms(weaker) == variable_terms(kept));
    let clash = |(a, b)| constant_sum(a, b).is_some_and(|sum| sum.is_negative());
    let mut groups = guard.chunk_by(|a, b| monomials(a).eq(monomials(b)));
    let clashes = groups.any(|group| {
        let mut pairs = group
            .iter()
            .enumerate()
            .flat_map(|(index, a)| group[..index].iter().map(move |b| (a, b)));
        pairs.any(clash)
    });
    (!clashes).then_some(guard)
}

/// The tight facts that fix the quotients among `choices`, which follow `state` variables.
pub fn definitions(choices: &[Choice], state: usize) -> Vec<Polynomial> {
    let mut facts = Vec::new();
    for (index, choice) in choices.iter().enumerate() {
        if let Choice::Quotient { dividend, divisor } = choice {
            let remainder = dividend.add_scaled(&-divisor, &Var::new(state + index).into());
            facts.push(tighten(remainder.complement().plus(divisor.clone())));
            facts.push(tighten(remainder));
        }
    }
    facts
}

/// A guard that holds exactly when one of two normal guards does, if a simple rule finds one.
pub fn union(left: &[Polynomial], right: &[Polynomial]) -> Option<Vec<Polynomial>> {
    let split = |facts: &[Polynomial], other: &[Polynomial]| -> (Vec<_>, Vec<_>) {
        facts.iter().cloned().partition(|fact| implies(other, fact))
    };
    let ((shared, only_left), (more, only_right)) = (split(left, right), split(right, left));
    match (&only_left[..], &only_right[..]) {
        ([], _) => Some(left.to_vec()),
        (_, []) => Some(right.to_vec()),
        ([a], [b]) if constant_sum(a, b)? >= -Rational::ONE => {
            normalize(shared.into_iter().chain(more))
        }
        _ => None,
    }
}
