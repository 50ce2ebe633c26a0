//! The fields of a line, and the numbers in them.

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::Fault;
use crate::algebra::Rational;

/// The limit on a number's length.
pub const MAX_DIGITS: usize = 10_000;
/// The limit on an exponent, which keeps a short field from taking much memory.
pub const MAX_EXPONENT: u64 = 400;

pub type Fields<'a> = SmallVec<[&'a str; 6]>;

/// Fields that white space separates.
pub fn free(line: &str) -> Fields<'_> {
    line.split_ascii_whitespace().collect()
}

/// The fields that are not blank in the card layout, where a name may hold spaces.
pub fn fixed(line: &str) -> Fields<'_> {
    let offset = |column| {
        line.char_indices()
            .nth(column)
            .map_or(line.len(), |(at, _)| at)
    };
    let starts = [0, 4, 14, 24, 39, 49, 72].map(offset);
    let fields = starts.windows(2).map(|ends| line[ends[0]..ends[1]].trim());
    fields.filter(|field| !field.is_empty()).collect()
}

/// The start of a field, short enough for a message.
pub fn excerpt(field: &str) -> String {
    field
        .chars()
        .take(40)
        .flat_map(char::escape_debug)
        .collect()
}

/// A decimal with an optional exponent, or a fraction of two.
pub fn number(field: &str) -> Result<Rational, Fault> {
    if let Ok(integer) = field.parse::<i64>() {
        return Ok(integer.into());
    }
    let invalid = || Fault::Number(excerpt(field));
    let decimal = |text: &str| {
        let (mantissa, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
        let exponent: i64 = exponent.parse().map_err(|_| invalid())?;
        if text.len() > MAX_DIGITS || exponent.unsigned_abs() > MAX_EXPONENT {
            return Err(Fault::LongNumber(excerpt(field)));
        }
        let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(invalid());
        }
        let digits = Rational::from(digits.parse::<BigInt>().map_err(|_| invalid())?);
        let exponent = exponent - fraction.len() as i64;
        let power = Rational::from(BigInt::from(10).pow(exponent.unsigned_abs() as u32));
        let size = if exponent < 0 {
            digits / power
        } else {
            digits * power
        };
        Ok(if mantissa.starts_with('-') {
            -size
        } else {
            size
        })
    };
    let Some((top, bottom)) = field.split_once('/') else {
        return decimal(field);
    };
    let bottom = Some(decimal(bottom)?).filter(|bottom| !bottom.is_zero());
    Ok(decimal(top)? / bottom.ok_or_else(invalid)?)
}

/// A lower or an `upper` bound, which may be infinity on that side: the word, or by custom 1e30 and
/// beyond. A number written out in full is always meant.
pub fn bound(field: &str, upper: bool) -> Result<Option<Rational>, Fault> {
    let word = if upper {
        Some(field.strip_prefix('+').unwrap_or(field))
    } else {
        field.strip_prefix('-')
    };
    if word.is_some_and(|word| {
        word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
    }) {
        return Ok(None);
    }
    let value = number(field)?;
    let outward = if upper { value.clone() } else { -&value };
    let is_infinite = field.contains(['e', 'E', 'd', 'D']) && outward >= 10_i128.pow(30).into();
    Ok((!is_infinite).then_some(value))
}
