//! Conjunctions of facts over the integers. In normal form each fact is tight, none is constant,
//! and no two differ in their constant alone.

use super::Choice;
use crate::algebra::{Monomial, Polynomial, Rational, Var};

/// The terms of `fact` that have a variable, and its constant.
pub fn parts(fact: &Polynomial) -> (&[(Monomial, Rational)], Rational) {
    match fact.terms() {
        [(monomial, constant), rest @ ..] if monomial.degree() == 0 => (rest, constant.clone()),
        terms => (terms, Rational::ZERO),
    }
}

/// The fact with the same integer solutions whose variables have coprime coefficients.
fn tighten(fact: Polynomial) -> Polynomial {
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
    guard.sort_by(|a, b| parts(a).cmp(&parts(b)));
    guard.dedup_by(|weaker, kept| parts(weaker).0 == parts(kept).0);
    let clash = |a, b| constant_sum(a, b).is_some_and(|sum| sum.is_negative());
    let mut facts = guard.iter().enumerate();
    let clashes = facts.any(|(index, a)| guard[..index].iter().any(|b| clash(a, b)));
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
    let split = |own: &[Polynomial], other: &[Polynomial]| -> (Vec<_>, Vec<_>) {
        own.iter().cloned().partition(|fact| implies(other, fact))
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
