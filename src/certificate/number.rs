//! Numbers and polynomials as a certificate spells them.

use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A rational, written as a string: `"-3"` or `"7/2"`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Number(pub BigRational);

/// A sum of terms. A term is a coefficient and its variables, each as often as its exponent.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Polynomial(
    #[serde(deserialize_with = "super::compact::list")] pub Vec<(Number, Vec<usize>)>,
);

impl Number {
    /// The most bits in a written numerator or denominator.
    pub const MAX_BITS: u64 = 2048;
    /// No number of `MAX_BITS` bits has more digits.
    const MAX_DIGITS: usize = 617;

    fn parse(text: &str) -> Result<Self, String> {
        let (negative, magnitude) = match text.strip_prefix('-') {
            Some(rest) => (true, rest),
            None => (false, text),
        };
        let value = match magnitude.split_once('/') {
            None => BigRational::from_integer(natural(magnitude)?),
            Some((numerator, denominator)) => {
                let (numerator, denominator) = (natural(numerator)?, natural(denominator)?);
                if denominator.is_zero() {
                    return Err("a number has the denominator 0".to_owned());
                }
                BigRational::new(numerator, denominator)
            }
        };
        Ok(Self(if negative { -value } else { value }))
    }
}

fn natural(digits: &str) -> Result<BigInt, String> {
    let malformed = || r#"a number is not written like "12", "-3" or "7/2""#.to_owned();
    let too_long = || format!("a number exceeds the limit of {} bits", Number::MAX_BITS);
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(malformed());
    }
    if digits.len() > Number::MAX_DIGITS {
        return Err(too_long());
    }
    let value = match digits.parse::<u64>() {
        Ok(small) => BigInt::from(small),
        Err(_) => digits.parse().map_err(|_| malformed())?,
    };
    if value.bits() > Number::MAX_BITS {
        return Err(too_long());
    }
    Ok(value)
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(NumberVisitor)
    }
}

struct NumberVisitor;

impl de::Visitor<'_> for NumberVisitor {
    type Value = Number;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(r#"a number in a string, such as "-3" or "7/2""#)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Number, E> {
        Number::parse(text).map_err(E::custom)
    }
}

impl Polynomial {
    /// Whether it is written with no terms.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Its variables, each as often as it is written.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|(_, variables)| variables).copied()
    }
}
