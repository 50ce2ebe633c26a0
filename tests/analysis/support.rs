//! Reading the example pairs, and asking about them.

use std::fs;
use std::path::PathBuf;

use diffcost::algebra::Rational;
use diffcost::certificate::{self, Claim};
use diffcost::system::embed::{polynomial_from_certificate, terms_of};
use diffcost::system::with_values;
use diffcost::{Bounds, Case, Comparison, Options, Source, Termination};

pub fn example(path: &str) -> String {
    fs::read_to_string(
        PathBuf::from(env!("CARGO_MANIFEST_DIR"))
            .join("examples")
            .join(path),
    )
    .unwrap()
}

/// The old and the new source in a folder of `examples`.
pub fn pair(folder: &str) -> [String; 2] {
    ["old.c", "new.c"].map(|file| example(&format!("{folder}/{file}")))
}

pub fn nonterm() -> String {
    example("nonterm/nonterm.c")
}

/// The rows of a folder's `expected.tsv`.
pub fn expected(folder: &str) -> Vec<Vec<String>> {
    let table = example(&format!("{folder}/expected.tsv"));
    table
        .lines()
        .skip(1)
        .map(|line| line.split('\t').map(str::to_owned).collect())
        .collect()
}

pub fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

/// Compares two sources, and checks the certificate from its bytes.
pub fn compare([old, new]: &[String; 2], options: &Options) -> Comparison {
    let sources = [Source::text("old.c", old), Source::text("new.c", new)];
    let comparison = diffcost::compare(&sources[0], &sources[1], options).unwrap();
    if let Some(certificate) = &comparison.certificate {
        diffcost::check(
            &diffcost::Certificate::from_json(&certificate.to_json()).unwrap(),
            &sources,
        )
        .unwrap();
    }
    comparison
}

pub fn bound(source: &str, options: &Options) -> Bounds {
    diffcost::bound(&Source::text("program.c", source), options).unwrap()
}

/// The values at `input` of the cases of `claim` that apply; there must be one.
pub fn applying(claim: &Claim, cases: &[certificate::Case], input: &[Rational]) -> Vec<Rational> {
    let point = with_values(input, &terms_of(claim));
    let value = |polynomial| polynomial_from_certificate(polynomial).evaluate(&point);
    let cases = cases
        .iter()
        .filter(|case| case.when.iter().all(|fact| !value(fact).is_negative()));
    let values: Vec<_> = cases.map(|case| value(&case.value)).collect();
    assert!(!values.is_empty(), "no case covers {input:?}");
    values
}

/// The values of a piecewise bound, sorted.
pub fn values(cases: &Option<Vec<Case>>) -> Vec<&str> {
    let mut values: Vec<_> = cases
        .iter()
        .flatten()
        .map(|case| case.value.as_str())
        .collect();
    values.sort_unstable();
    values
}

/// Asserts that the threshold is `truth`, that a witness reaches it, and that both versions end.
pub fn assert_tight(name: &str, comparison: &Comparison, truth: &str) {
    assert_eq!(
        comparison
            .threshold
            .as_ref()
            .map(ToString::to_string)
            .as_deref(),
        Some(truth),
        "{name}: {comparison}"
    );
    assert!(comparison.tight, "{name}: {comparison}");
    assert_eq!(
        [comparison.termination.old, comparison.termination.new],
        [Termination::Proved; 2],
        "{name}"
    );
}
