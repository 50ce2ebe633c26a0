//! Pairs whose true thresholds were found by running them on every input.

use diffcost::Options;

use crate::support::{assert_tight, compare, expected, options, pair, values};

#[test]
fn every_example_pair_is_tight_by_default() {
    for folder in ["paper", "piecewise"] {
        for row in expected(folder) {
            assert_tight(
                &row[0],
                &compare(&pair(&format!("{folder}/{}", row[0])), &Options::default()),
                &row[1],
            );
        }
    }
}

#[test]
fn the_published_algorithm_is_no_worse_than_the_published_table() {
    for row in expected("paper") {
        let degree = Some(row[3].parse().unwrap());
        let published = options(|options| {
            (options.paper, options.degree, options.products) = (true, degree, degree)
        });
        let threshold = compare(&pair(&format!("paper/{}", row[0])), &published)
            .threshold
            .map(|threshold| threshold.to_f64());
        assert!(
            threshold.is_none_or(|threshold| threshold >= row[1].parse().unwrap()),
            "{}",
            row[0]
        );
        if let Ok(computed) = row[4].parse::<f64>() {
            assert!(
                threshold.is_some_and(|threshold| threshold <= computed),
                "{}: {threshold:?}",
                row[0]
            );
        }
    }
}

/// A threshold that a checked witness reaches is the true one, so these need no table.
#[test]
fn the_papers_pairs_stay_tight_with_other_ranges_and_in_reverse() {
    for row in expected("paper") {
        let [old, new] = pair(&format!("paper/{}", row[0]));
        let ranged =
            ["17", "1000000"].map(|top| [old.replace("100", top), new.replace("100", top)]);
        for sources in ranged.iter().chain([&[new, old]]) {
            let comparison = compare(sources, &Options::default());
            assert!(comparison.tight, "{}: {comparison}", row[0]);
        }
    }
}

#[test]
fn cases_are_merged_for_reading() {
    let comparison = compare(&pair("paper/simple_single2"), &Options::default());
    assert_eq!(values(&comparison.bound), ["m", "n"]);
    assert!(comparison.to_string().contains("max("), "{comparison}");
    assert_eq!(
        values(&compare(&pair("paper/ddec"), &Options::default()).bound),
        ["0"]
    );
}
