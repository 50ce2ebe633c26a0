//! Terms such as `log2(n)`, which `spec/semantics.md` defines.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::algebra::{Polynomial, Rational, Var};
use crate::certificate::Builtin;

/// An exponent, or the length of a harmonic sum, is taken to be at most this. Only the checker's values count.
const MOST_FACTORS: u32 = 4096;

/// A function of polynomials with integer coefficients.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    /// The function.
    pub function: Builtin,
    /// As many as it takes.
    pub arguments: Vec<Polynomial>,
}

impl Term {
    /// `function` of these `arguments`.
    pub fn new(function: Builtin, arguments: impl Into<Vec<Polynomial>>) -> Self {
        Self {
            function,
            arguments: arguments.into(),
        }
    }

    /// The same function, of what `change` makes of each argument.
    pub fn map(&self, change: impl FnMut(&Polynomial) -> Polynomial) -> Self {
        Self::new(
            self.function,
            Vec::from_iter(self.arguments.iter().map(change)),
        )
    }

    /// The variables of its arguments.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.arguments.iter().flat_map(Polynomial::vars)
    }

    /// The last argument: the only one, or an exponent.
    pub fn operand(&self) -> &Polynomial {
        &self.arguments[self.arguments.len() - 1]
    }

    /// Whether a bound may show it.
    pub fn is_readable(&self) -> bool {
        matches!(
            self.function,
            Builtin::Log2 | Builtin::Sqrt | Builtin::Power
        )
    }

    /// Its value, if it has no variable.
    pub fn as_constant(&self) -> Option<Rational> {
        self.vars().next().is_none().then(|| self.evaluate(&[]))
    }

    /// Its value at an integer point.
    pub fn evaluate(&self, point: &[Rational]) -> Rational {
        let [first, last] = [&self.arguments[0], self.operand()]
            .map(|polynomial| polynomial.evaluate(point).to_big().to_integer());
        let count = last
            .clone()
            .clamp(0.into(), MOST_FACTORS.into())
            .to_u32()
            .unwrap_or_default();
        let value = match self.function {
            Builtin::Log2 if first.is_positive() => (first.bits() - 1).into(),
            Builtin::Sqrt if first.is_positive() => first.sqrt(),
            Builtin::Power if !last.is_negative() => first.pow(count),
            Builtin::Quotient if !last.is_zero() => first.div_floor(&last),
            Builtin::Harmonic => (1..=count)
                .map(|divisor| first.div_floor(&divisor.into()))
                .sum(),
            _ => BigInt::zero(),
        };
        num_rational::BigRational::from(value).into()
    }

    /// As bounds spell it, given how they spell a polynomial.
    pub fn to_text(&self, spell: impl Fn(&Polynomial) -> String) -> String {
        let tight = |polynomial: &Polynomial| match spell(polynomial) {
            text if text.chars().all(|c| c.is_alphanumeric() || c == '_') => text,
            text => format!("({text})"),
        };
        match self.function {
            Builtin::Power => format!("{}^{}", tight(&self.arguments[0]), tight(self.operand())),
            other => format!(
                "{}({})",
                format!("{other:?}").to_lowercase(),
                itertools::join(self.arguments.iter().map(spell), ", ")
            ),
        }
    }
}

/// An input, followed by the values of `terms` there.
pub fn with_values(input: &[Rational], terms: &[Term]) -> Vec<Rational> {
    let values = terms.iter().map(|term| term.evaluate(input));
    input.iter().cloned().chain(values).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{numbers, polynomial};

    #[test]
    fn each_function_rounds_down_and_is_zero_outside_its_domain() {
        let values = |function, arguments: &[&str]| {
            let term = Term::new(
                function,
                Vec::from_iter(arguments.iter().copied().map(polynomial)),
            );
            [-1, 0, 1, 7, 8].map(|n| term.evaluate(&numbers([n])).to_i64().unwrap())
        };
        assert_eq!(values(Builtin::Log2, &["n"]), [0, 0, 0, 2, 3]);
        assert_eq!(values(Builtin::Sqrt, &["n + 1"]), [0, 1, 1, 2, 3]);
        assert_eq!(values(Builtin::Power, &["2", "n"]), [0, 1, 2, 128, 256]);
        assert_eq!(values(Builtin::Quotient, &["-7", "n"]), [7, 0, -7, -1, -1]);
        assert_eq!(values(Builtin::Harmonic, &["4", "n"]), [0, 0, 4, 8, 8]);
    }
}
