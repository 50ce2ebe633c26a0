//! The values of integer, character and string literals. What depends on the compiler's character
//! set is unknown.

use lang_c::ast::{Integer, IntegerBase, IntegerSize};

use crate::frontend::c::types::Int;

/// The type and value of an integer literal, if it fits a standard type.
pub fn integer(literal: &Integer) -> Option<(Int, i128)> {
    let radix = match literal.base {
        IntegerBase::Decimal => 10,
        IntegerBase::Octal => 8,
        IntegerBase::Hexadecimal => 16,
        IntegerBase::Binary => 2,
    };
    let value = i128::from(u64::from_str_radix(&literal.number, radix).ok()?);
    let suffix = &literal.suffix;
    let allowed = |int: &Int| {
        (int.bits == 64 || suffix.size == IntegerSize::Int)
            && if int.signed {
                !suffix.unsigned
            } else {
                suffix.unsigned || radix != 10
            }
            && int.range().high >= Some(value)
    };
    let int = [Int::INT, Int::UNSIGNED, Int::LONG, Int::SIZE]
        .into_iter()
        .find(allowed)?;
    (!suffix.imaginary).then_some((int, value))
}

/// The byte that a plain character literal stands for.
pub fn character(literal: &str) -> Option<u8> {
    let mut bytes = Vec::new();
    unescape(literal.strip_prefix('\'')?.strip_suffix('\'')?, &mut bytes)?;
    bytes.first().copied().filter(|_| bytes.len() == 1)
}

/// The bytes of adjacent plain string literals, without the terminator.
pub fn string(pieces: &[String]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for piece in pieces {
        unescape(
            piece
                .trim_start_matches("u8")
                .strip_prefix('"')?
                .strip_suffix('"')?,
            &mut bytes,
        )?;
    }
    Some(bytes)
}

/// Whether, as a format of `printf`, the literal may have a `%n`, which stores through an argument.
pub fn may_store_count(pieces: &[String]) -> bool {
    let written = || pieces.concat().replace('"', "").into_bytes();
    let bytes = string(pieces).unwrap_or_else(written);
    let mut rest = bytes.iter();
    while rest.any(|&byte| byte == b'%') {
        let conversion = rest.find(|byte| !b"0123456789$*.#+-' IhlLqjztw".contains(byte));
        if conversion == Some(&b'n') {
            return true;
        }
    }
    false
}

/// The number of bytes before the first zero.
pub fn length(bytes: &[u8]) -> u64 {
    bytes.iter().take_while(|&&byte| byte != 0).count() as u64
}

fn unescape(text: &str, bytes: &mut Vec<u8>) -> Option<()> {
    let mut rest = Some(text).filter(|text| text.is_ascii())?;
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let number = |digits: &str, radix, most| {
            let count = digits
                .chars()
                .take(most)
                .take_while(|c| c.is_digit(radix))
                .count();
            Some((u8::from_str_radix(&digits[..count], radix).ok()?, count))
        };
        let (byte, count) = match escape.bytes().next()? {
            b'x' => number(&escape[1..], 16, usize::MAX).map(|(byte, count)| (byte, count + 1))?,
            b'0'..=b'7' => number(escape, 8, 3)?,
            quoted @ (b'\\' | b'\'' | b'"' | b'?') => (quoted, 1),
            letter => (
                7 + b"abtnvfr".iter().position(|&known| known == letter)? as u8,
                1,
            ),
        };
        bytes.push(byte);
        rest = &escape[count..];
    }
    bytes.extend(rest.bytes());
    Some(())
}
