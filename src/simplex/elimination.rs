//! Cancelling a term of one row by another row, leaving coprime integers.
//!
//! An equation means the same at any positive scale, so elimination needs no fractions: it takes
//! an integer combination of two rows and divides by the gcd of the result. That is one short gcd
//! computation for a row, where rationals would need three for each entry.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::equation::Equation::{self, Narrow};
use super::equation::wide_work;
use crate::algebra::Rational;
use crate::algebra::rational::gcd::{self, of_words as gcd};

/// A row this many times as long as the pivot row is changed in place rather than merged.
const LOPSIDED: usize = 8;

/// What an elimination did: the row became `(keep * row + add * pivot row) / divisor`.
pub struct Combination {
    pub keep: Rational,
    pub add: Rational,
    pub divisor: Rational,
}

/// Buffers that eliminations share, and the last one's work and changes to the row's pattern.
#[derive(Default)]
pub struct Scratch {
    narrow: Vec<(u32, i64)>,
    pub filled: Vec<u32>,
    pub cancelled: Vec<u32>,
    pub work: u64,
}

impl Equation {
    /// Cancels the term at `place` by a multiple of `pivot`, whose negative term at `pivot_place`
    /// has the same variable. The row's own scale stays positive.
    pub fn eliminate(
        &mut self,
        place: usize,
        pivot: &Self,
        pivot_place: usize,
        scratch: &mut Scratch,
    ) -> Combination {
        scratch.work = 0;
        if let (Narrow(terms), Narrow(other)) = (&mut *self, pivot) {
            let (keep, add) = (-other[pivot_place].1, terms[place].1);
            let common = gcd(keep.unsigned_abs(), add.unsigned_abs()) as i64;
            let (keep, add) = (keep / common, add / common);
            let in_place = keep == 1
                && terms.len() > LOPSIDED * other.len()
                && add_in_place(terms, other, add, scratch);
            if in_place || merge_narrow(terms, keep, other, add, scratch) {
                if !in_place {
                    terms.clone_from(&scratch.narrow);
                }
                let divisor = reduce_narrow(terms);
                return Combination {
                    keep: keep.into(),
                    add: add.into(),
                    divisor: divisor.into(),
                };
            }
        }
        let (terms, other) = (self.widened(), pivot.widened());
        let (keep, add) = (-&other[pivot_place].1, &terms[place].1);
        let common = gcd::of_integers(&keep, add);
        let (keep, add) = (keep / &common, add / &common);
        let mut terms = merge_wide(&terms, &keep, &other, &add, scratch);
        let divisor = reduce_wide(&mut terms);
        scratch.work += wide_work(&terms) + wide_work(&other);
        *self = Self::narrowed(terms);
        Combination {
            keep: keep.into(),
            add: add.into(),
            divisor: divisor.into(),
        }
    }
}

/// Leaves `keep * left + add * right` in the scratch buffer; false on overflow.
fn merge_narrow(
    left: &[(u32, i64)],
    keep: i64,
    right: &[(u32, i64)],
    add: i64,
    scratch: &mut Scratch,
) -> bool {
    let Scratch {
        narrow,
        filled,
        cancelled,
        work,
    } = scratch;
    narrow.clear();
    filled.clear();
    cancelled.clear();
    *work += 8 + (left.len() + right.len()) as u64 / 3;
    let mut overflow = false;
    let mut fit = |value: i128| {
        overflow |= value.unsigned_abs() > i64::MAX as u128;
        value as i64
    };
    let (keep, add) = (i128::from(keep), i128::from(add));
    let mut at = 0;
    for &(j, b) in right {
        while at < left.len() && left[at].0 < j {
            narrow.push((left[at].0, fit(keep * i128::from(left[at].1))));
            at += 1;
        }
        let mut value = add * i128::from(b);
        if at < left.len() && left[at].0 == j {
            value += keep * i128::from(left[at].1);
            at += 1;
            if value == 0 {
                cancelled.push(j);
                continue;
            }
        } else {
            filled.push(j);
        }
        narrow.push((j, fit(value)));
    }
    narrow.extend(
        left[at..]
            .iter()
            .map(|&(j, a)| (j, fit(keep * i128::from(a)))),
    );
    !overflow
}

/// Adds `add * right` to the terms; false, with the terms unchanged, on overflow.
fn add_in_place(
    terms: &mut Vec<(u32, i64)>,
    right: &[(u32, i64)],
    add: i64,
    scratch: &mut Scratch,
) -> bool {
    let start = terms.partition_point(|term| term.0 < right[0].0);
    let end = terms.partition_point(|term| term.0 <= right[right.len() - 1].0);
    if !merge_narrow(&terms[start..end], 1, right, add, scratch) {
        return false;
    }
    scratch.work += (terms.len() - end) as u64 / 64;
    terms.splice(start..end, scratch.narrow.iter().copied());
    true
}

/// Divides the terms by their gcd, which it returns.
fn reduce_narrow(terms: &mut [(u32, i64)]) -> i64 {
    let mut common = 0;
    for &(_, a) in &*terms {
        let a = a.unsigned_abs();
        common = if common == 0 {
            a
        } else {
            gcd(common, a % common)
        };
        if common == 1 {
            return 1;
        }
    }
    terms.iter_mut().for_each(|(_, a)| *a /= common as i64);
    common as i64
}

fn merge_wide(
    left: &[(u32, BigInt)],
    keep: &BigInt,
    right: &[(u32, BigInt)],
    add: &BigInt,
    scratch: &mut Scratch,
) -> Vec<(u32, BigInt)> {
    scratch.filled.clear();
    scratch.cancelled.clear();
    let mut sum = Vec::with_capacity(left.len() + right.len());
    let mut rest = left.iter().peekable();
    for (j, b) in right {
        while let Some((k, a)) = rest.next_if(|(k, _)| k < j) {
            sum.push((*k, keep * a));
        }
        let mut value = add * b;
        match rest.next_if(|(k, _)| k == j) {
            Some((_, a)) => value += keep * a,
            None => scratch.filled.push(*j),
        }
        if value.is_zero() {
            scratch.cancelled.push(*j);
        } else {
            sum.push((*j, value));
        }
    }
    sum.extend(rest.map(|(k, a)| (*k, keep * a)));
    sum
}

/// Guesses the gcd from two terms, so that most terms need only the division by it.
fn reduce_wide(terms: &mut [(u32, BigInt)]) -> BigInt {
    let mut common = gcd::of_integers(&terms[0].1, &terms[terms.len() - 1].1);
    for place in 0..terms.len() {
        if common.is_one() {
            break;
        }
        let (quotient, rest) = terms[place].1.div_rem(&common);
        if rest.is_zero() {
            terms[place].1 = quotient;
        } else {
            let smaller = gcd::of_integers(&common, &rest);
            let excess = std::mem::replace(&mut common, smaller) / &common;
            terms[..place].iter_mut().for_each(|(_, a)| *a *= &excess);
            terms[place].1 /= &common;
        }
    }
    common
}
