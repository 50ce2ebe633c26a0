//! The last theorem of an exported file. Its bounds are in the order of `claimed_bounds` in
//! `proofs/Statement.v`, from which Coq derives them; so nothing here is trusted.

use num_rational::BigRational;
use num_traits::{One, Signed};

use crate::certificate::{Builtin, Case, Certificate, Polynomial, Term};

/// The claim's bounds as a theorem about named integers, or nothing if it has none.
pub(super) fn bounds(certificate: &Certificate) -> String {
    let Certificate { claim, problem, .. } = certificate;
    let names: Vec<_> = problem.inputs.iter().enumerate().map(identifier).collect();
    let (costs, runs, measure) = match problem.systems.len() {
        1 => ("cost", "costs Any problem program input cost", "cost"),
        _ => (
            "old_cost new_cost",
            "costs Any problem old input old_cost ->\n  costs Any problem new input new_cost",
            "(new_cost - old_cost)%Z",
        ),
    };
    let shares = problem
        .shared
        .as_ref()
        .map_or("", |_| " ->\n  shares problem input (new_cost - old_cost)");
    let terms = claim.terms.iter().map(|own| term(own, &names));
    let values = Vec::from_iter(names.iter().cloned().chain(terms));
    let show = |polynomial: &Polynomial| spell(polynomial, &values);
    let case = |case: &Case, bound: String| {
        let conditions = case.when.iter().map(|it| format!("0 <= {} -> ", show(it)));
        format!("({}{bound})", conditions.collect::<String>())
    };
    let at_most = |value: String| format!("{measure} <= {value}");
    let mut bounds = Vec::new();
    bounds.extend(claim.threshold.iter().map(|it| at_most(number(&it.0))));
    bounds.extend(claim.limit.iter().map(|it| at_most(show(it))));
    for upper in claim.upper.iter().flatten() {
        bounds.push(case(upper, at_most(show(&upper.value))));
    }
    for lower in claim.lower.iter().flatten() {
        bounds.push(case(lower, format!("{} <= {measure}", show(&lower.value))));
    }
    if bounds.is_empty() {
        return String::new();
    }
    let variables: String = names.iter().map(|name| format!("{name} ")).collect();
    format!(
        "
Theorem bound : forall {variables}{costs} : Z,
  let input := values [{}] in
  admitted problem input ->
  {runs}{shares} ->
  {}.
Proof. restate claim_holds. Qed.
",
        names.join("; "),
        bounds.join(" /\\\n  ")
    )
}

/// The input's number keeps its name apart from the others, and from Coq's keywords.
fn identifier((index, name): (usize, &String)) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric());
    let words: String = (words.filter(|word| !word.is_empty()))
        .map(|word| format!("{word}_"))
        .collect();
    if words.starts_with(|c: char| c.is_ascii_alphabetic()) {
        format!("{words}{index}")
    } else {
        format!("x{words}{index}")
    }
}

/// A term, in the arithmetic of integers.
fn term((function, arguments): &Term, names: &[String]) -> String {
    let arguments = Vec::from_iter(
        arguments
            .iter()
            .map(|own| format!("({})", spell(own, names))),
    );
    let text = match function {
        Builtin::Log2 => format!("Z.log2 {}", arguments.join(" ")),
        Builtin::Sqrt => format!("Z.sqrt {}", arguments.join(" ")),
        Builtin::Harmonic => format!("harmonic {}", arguments.join(" ")),
        Builtin::Power => arguments.join(" ^ "),
        Builtin::Quotient => arguments.join(" / "),
    };
    format!("({text})%Z")
}

fn number(value: &BigRational) -> String {
    if value.is_integer() {
        value.to_string()
    } else {
        format!("({} # {})", value.numer(), value.denom())
    }
}

fn spell(polynomial: &Polynomial, names: &[String]) -> String {
    let mut text = String::new();
    for (coefficient, variables) in &polynomial.0 {
        text += match (text.is_empty(), coefficient.0.is_negative()) {
            (true, false) => "",
            (true, true) => "- ",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        let magnitude = coefficient.0.abs();
        let shown = variables.is_empty() || !magnitude.is_one();
        let mut factors: Vec<_> = shown.then(|| number(&magnitude)).into_iter().collect();
        // A variable that is no input makes the certificate invalid, and Coq stops before this.
        let name = |&variable: &usize| names.get(variable).map_or("0", String::as_str).to_owned();
        factors.extend(variables.iter().map(name));
        text += &factors.join(" * ");
    }
    if text.is_empty() {
        "0".to_owned()
    } else {
        text
    }
}
