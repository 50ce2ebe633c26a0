//! Numbers and polynomials as a certificate spells them.

use num_rational::BigRational;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A rational, written as a string: `"-3"` or `"7/2"`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Number(pub BigRational);

/// A sum of terms. A term is a coefficient and its variables, each as often as its exponent.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Polynomial(pub Vec<(Number, Vec<usize>)>);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?
            .parse()
            .map(Self)
            .map_err(de::Error::custom)
    }
}
