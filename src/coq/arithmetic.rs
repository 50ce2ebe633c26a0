//! Inputs, polynomials and facts in Coq's ordinary arithmetic.

use num_rational::BigRational;
use num_traits::{One, Signed};

use crate::certificate::{Builtin, Number, Polynomial, Term};

/// The input's number keeps its name apart from the others, and from Coq's keywords.
pub(super) fn identifier((index, name): (usize, &String)) -> String {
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
pub(super) fn term((function, arguments): &Term, names: &[String]) -> String {
    let arguments = Vec::from_iter(
        arguments
            .iter()
            .map(|argument| format!("({})", spell(argument, names))),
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

pub(super) fn number(value: &BigRational) -> String {
    if value.is_integer() {
        value.to_string()
    } else {
        format!("({} # {})", value.numer(), value.denom())
    }
}

/// A polynomial, with these `names` for its variables.
pub(super) fn spell(polynomial: &Polynomial, names: &[String]) -> String {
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
        // A variable that is neither an input nor a term makes the certificate invalid, and Coq stops before this.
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

/// That `fact` is at least 0, with no minus on either side.
pub(super) fn inequality(fact: &Polynomial, names: &[String]) -> String {
    let side = |is_negative| {
        let terms = fact.0.iter();
        let on_side =
            terms.filter(|(Number(coefficient), _)| coefficient.is_negative() == is_negative);
        let unsigned = on_side
            .map(|(Number(coefficient), factors)| (Number(coefficient.abs()), factors.clone()));
        spell(&Polynomial(unsigned.collect()), names)
    };
    format!("{} <= {}", side(true), side(false))
}
