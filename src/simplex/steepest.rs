//! Steepest-edge pricing, for numbers so long that only the count of pivots matters. Floating point
//! ranks variables here that have all been found, exactly, to serve the goal.

use super::dictionary::Dictionary;

/// Work for each entry of the dictionary that a pivot takes once most are several words long.
const LONG_NUMBERS: u64 = 10;

/// Whether pivots that take this much work make a pass over the whole dictionary worth its cost.
pub fn pays(dictionary: &Dictionary, pivot_work: u64) -> bool {
    let exceeds = |entries: usize| pivot_work > LONG_NUMBERS * entries as u64;
    exceeds(dictionary.rows.len()) && exceeds(dictionary.rows.iter().map(|row| row.len()).sum())
}

/// The candidate whose gain is greatest for the length of its edge.
pub fn best(
    dictionary: &Dictionary,
    candidates: impl Iterator<Item = usize>,
    gain: impl Fn(usize) -> f64,
) -> Option<usize> {
    let mut squares = vec![1.0; dictionary.state.len()];
    for (row, equation) in dictionary.rows.iter().enumerate() {
        let Some(unit) = equation.find(dictionary.basic[row]) else {
            continue;
        };
        for (place, j) in equation.variables().enumerate() {
            let rate = equation.quotient(place, unit);
            squares[j] += rate * rate;
        }
    }
    // `max` turns an overflow's NaN, whose sign depends on the processor, into zero.
    let scores = candidates.map(|j| ((gain(j).abs() / squares[j].sqrt()).max(0.0), j));
    scores.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, j)| j)
}
