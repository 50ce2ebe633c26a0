//! Random pairs, run exhaustively: no bound may be violated and no witness false.
//!
//! `DIFFCOST_CASES` sets how many pairs are tried, and `DIFFCOST_SEED` the first seed.

use std::time::Duration;

use diffcost::algebra::Rational;
use diffcost::certificate::{self, Claim};
use diffcost::{Certificate, CostModel, Options};
use itertools::iproduct;

use crate::algorithms::random_algorithm;
use crate::programs::{Runs, Statement, random_block, revise, source};
use crate::random::Random;
use crate::setting::setting;
use crate::support::{applying, bound, compare, options};

fn integer(number: &certificate::Number) -> i64 {
    Rational::from(number.0.clone()).to_i64().unwrap()
}

/// Holds every part of a claim against the runs of one program or of two.
fn confront(claim: &Claim, programs: &[&[Statement]], low: i64) {
    for input in iproduct!(low..=5, low..=5).map(<[i64; 2]>::from) {
        let runs: Vec<_> = programs
            .iter()
            .map(|program| Runs::new(program, input))
            .collect();
        assert!(
            runs.iter()
                .zip(&claim.terminates)
                .all(|(runs, &claimed)| !(claimed && runs.endless)),
            "no end at {input:?}"
        );
        let old = if let [old, _] = &runs[..] {
            old.costs.clone()
        } else {
            [0].into()
        };
        for measure in iproduct!(&old, &runs[runs.len() - 1].costs).map(|(old, new)| new - old) {
            assert!(
                claim
                    .threshold
                    .iter()
                    .all(|threshold| measure <= integer(threshold)),
                "{measure} at {input:?}"
            );
            assert!(
                claim
                    .upper
                    .iter()
                    .flat_map(|cases| applying(claim, cases, &input.map(Rational::from)))
                    .all(|upper| upper >= measure.into()),
                "{measure} at {input:?}"
            );
            assert!(
                claim
                    .lower
                    .iter()
                    .flat_map(|cases| applying(claim, cases, &input.map(Rational::from)))
                    .all(|lower| lower <= measure.into()),
                "{measure} at {input:?}"
            );
        }
    }
    if let Some(witness) = &claim.witness {
        for (index, (program, cost)) in programs
            .iter()
            .zip(witness.costs.iter().map(integer))
            .enumerate()
        {
            let runs = Runs::new(
                program,
                [integer(&witness.input[0]), integer(&witness.input[1])],
            );
            let beyond = if index + 1 == programs.len() {
                cost..=i64::MAX
            } else {
                i64::MIN..=cost
            };
            let possible = if witness.replayed {
                runs.costs.contains(&cost)
            } else {
                runs.costs.range(beyond).next().is_some()
            };
            assert!(
                possible || runs.cut_short,
                "the witness's cost {cost} is not among {:?}",
                runs.costs
            );
        }
    }
}

fn claim(certificate: Option<Certificate>, reason: Option<String>) -> Claim {
    assert!(
        reason
            .as_ref()
            .is_none_or(|reason| !reason.contains("defect")),
        "{reason:?}"
    );
    certificate
        .map(|certificate| {
            certificate::from_json(&certificate.to_json())
                .unwrap()
                .claim
        })
        .unwrap_or_default()
}

/// Confronts the answers about a seeded pair with its runs, and says whether the comparison is tight, and whether the new
/// version has a bound.
fn try_pair(seed: u64, generate: fn(&mut Random) -> Vec<Statement>) -> (bool, bool) {
    let dice = &mut Random(seed);
    let old = generate(dice);
    let mut new = old.clone();
    revise(&mut new, dice);
    let (sources, low) = ([source(&old), source(&new)], [-2, 0, 1][dice.below(3)]);
    println!(
        "seed {seed}, inputs from {low} to 5\n{}{}",
        sources[0], sources[1]
    );

    let options: Options = options(|options| {
        options
            .assume
            .push(format!("{low} <= n && n <= 5 && {low} <= m && m <= 5"));
        (options.cost, options.timeout, options.paper) = (
            Some(CostModel::Ticks),
            Duration::from_secs(2),
            seed % 8 == 7,
        );
    });
    let (comparison, bounds) = (compare(&sources, &options), bound(&sources[1], &options));
    let outcome = (comparison.tight, bounds.upper.is_some());
    confront(
        &claim(comparison.certificate, comparison.context.reason),
        &[&old, &new],
        low,
    );
    confront(
        &claim(bounds.certificate, bounds.context.reason),
        &[&new],
        low,
    );
    outcome
}

/// Tries the seeds, of which half must be `telling` for the test to mean much.
fn try_pairs(generate: fn(&mut Random) -> Vec<Statement>, telling: fn((bool, bool)) -> bool) {
    let (first, cases) = (setting("DIFFCOST_SEED", 0), setting("DIFFCOST_CASES", 25));
    let count = (first..first + cases)
        .filter(|&seed| telling(try_pair(seed, generate)))
        .count() as u64;
    println!("{count} of {cases} are telling");
    assert!(cases < 10 || 2 * count >= cases, "too few answers");
}

#[test]
fn no_bound_is_violated_and_no_witness_is_false() {
    try_pairs(|dice| random_block(dice, 2), |(is_tight, _)| is_tight);
}

#[test]
fn nor_with_halving_products_phases_and_recursion() {
    try_pairs(random_algorithm, |(_, is_bounded)| is_bounded);
}
