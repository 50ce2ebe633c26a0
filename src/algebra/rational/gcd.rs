//! Greatest common divisors, which is where exact arithmetic spends its time.

use num_bigint::{BigInt, BigUint};
use num_traits::{ToPrimitive, Zero};

/// One division brings the operands to the same size, and Stein's algorithm does the rest.
#[inline]
pub fn of_words(a: u64, b: u64) -> u64 {
    let (mut small, large) = (a.min(b), a.max(b));
    if small <= 1 {
        return if small == 0 { large } else { 1 };
    }
    let mut rest = large % small;
    if rest == 0 {
        return small;
    }
    let twos = (small | rest).trailing_zeros();
    small >>= small.trailing_zeros();
    while rest != 0 {
        rest >>= rest.trailing_zeros();
        (small, rest) = (small.min(rest), small.abs_diff(rest));
    }
    small << twos
}

pub fn of_double_words(mut a: u128, mut b: u128) -> u128 {
    while (a | b) >> 64 != 0 {
        if b == 0 {
            return a;
        }
        (a, b) = (b, a % b);
    }
    of_words(a as u64, b as u64).into()
}

/// Lehmer's algorithm (TAOCP 4.5.2, algorithm L). `num-bigint` has Stein's, which takes a pass over
/// the operands for each bit, and is very slow if one of them is short.
pub fn of_integers(a: &BigInt, b: &BigInt) -> BigInt {
    let (a, b) = (a.magnitude(), b.magnitude());
    let (large, small) = (a.max(b), a.min(b));
    if small.is_zero() {
        return large.clone().into();
    }
    if let (Some(a), Some(b)) = (a.to_u128(), b.to_u128()) {
        return of_double_words(a, b).into();
    }
    let (mut a, mut b) = (small.clone(), large % small);
    while !b.is_zero() {
        if let (Some(a), Some(b)) = (a.to_u128(), b.to_u128()) {
            return of_double_words(a, b).into();
        }
        let (mut x, mut y) = (a.to_u64_digits(), b.to_u64_digits());
        y.resize(x.len(), 0);
        if lehmer_step(&mut x, &mut y) {
            while lehmer_step(&mut x, &mut y) {}
            (a, b) = (from_words(&x), from_words(&y));
        }
        if !b.is_zero() {
            let rest = &a % &b;
            (a, b) = (b, rest);
        }
    }
    a.into()
}

fn from_words(words: &[u64]) -> BigUint {
    BigUint::new(
        words
            .iter()
            .flat_map(|&word| [word as u32, (word >> 32) as u32])
            .collect(),
    )
}

/// Takes those steps of Euclid's algorithm on `x >= y` that their leading 62 bits determine, and
/// returns whether there were any. Both have as many words as `x` needs.
fn lehmer_step(x: &mut Vec<u64>, y: &mut Vec<u64>) -> bool {
    let n = x.len();
    if n < 2 {
        return false;
    }
    let shift = 66 - x[n - 1].leading_zeros();
    let leading = |words: &[u64]| {
        ((u128::from(words[n - 1]) << 64 | u128::from(words[n - 2])) >> shift) as i64
    };
    let (mut u, mut v) = (leading(x), leading(y));
    let (mut a, mut b, mut c, mut d) = (1_i64, 0_i64, 0_i64, 1_i64);
    while v + c > 0 && v + d > 0 {
        let quotient = (u + a) / (v + c);
        let rest = i128::from(u + b) - i128::from(quotient) * i128::from(v + d);
        if !(0..i128::from(v + d)).contains(&rest) {
            break;
        }
        (a, b, c, d) = (c, d, a - quotient * c, b - quotient * d);
        (u, v) = (v, u - quotient * v);
    }
    if b == 0 {
        return false;
    }
    let (mut first, mut second) = (0_i128, 0_i128);
    for (x, y) in x.iter_mut().zip(y.iter_mut()) {
        first += i128::from(a) * i128::from(*x) + i128::from(b) * i128::from(*y);
        second += i128::from(c) * i128::from(*x) + i128::from(d) * i128::from(*y);
        (*x, *y) = (first as u64, second as u64);
        (first, second) = (first >> 64, second >> 64);
    }
    while x.last() == Some(&0) {
        x.pop();
        y.pop();
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_integer::Integer;

    #[test]
    fn agrees_with_steins_algorithm() {
        let powers = itertools::iproduct!([2, 3, -10, 1_000_003], [0, 1, 7, 40, 64, 127, 128, 200]);
        let values: Vec<BigInt> = powers
            .flat_map(|(base, exponent)| {
                [-1, 0].map(|offset| BigInt::from(base).pow(exponent) + offset)
            })
            .collect();
        for (a, b) in itertools::iproduct!(&values, &values) {
            assert_eq!(of_integers(a, b), a.gcd(b), "{a} {b}");
        }
    }
}
