//! The paper's examples and theorems, as `docs/paper.md` reproduces them.

use diffcost::{Options, Termination, Verdict};

use crate::support::{assert_tight, bound, compare, nonterm, options, pair, values};

fn limit(limit: &str, paper: bool) -> Options {
    options(|options| (options.limit, options.paper) = (Some(limit.into()), paper))
}

#[test]
fn join_costs_the_product_of_its_lengths_more() {
    for paper in [false, true] {
        let comparison = compare(&pair("join"), &options(|options| options.paper = paper));
        assert_tight("join", &comparison, "10000");
        assert_eq!(values(&comparison.bound), ["lenA*lenB"]);
        let input: Vec<_> = comparison
            .witness
            .unwrap()
            .input
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        assert_eq!(input, ["lenA=100", "lenB=100"]);
    }
}

#[test]
fn limits_on_join_are_proved_or_refuted() {
    let verdicts = [
        ("10000", Verdict::Proved),
        ("lenA*lenB", Verdict::Proved),
        ("9999", Verdict::Refuted),
        ("lenA*lenB - 1", Verdict::Refuted),
    ];
    for (text, verdict) in verdicts {
        for paper in [false, true] {
            assert_eq!(
                compare(&pair("join"), &limit(text, paper)).verdict,
                verdict,
                "{text}"
            );
        }
    }
}

#[test]
fn theorem_4_3_refutes_a_limit_without_a_replay() {
    let witness = compare(&pair("join"), &limit("9999", true))
        .witness
        .unwrap();
    assert!(!witness.replayed);
    assert_eq!(witness.difference().to_i64(), Some(10000));
}

#[test]
fn unbounded_inputs_have_a_symbolic_bound_and_no_threshold() {
    let sources = pair("join").map(|source| {
        source
            .lines()
            .filter(|line| !line.contains("assume"))
            .collect::<Vec<_>>()
            .join("\n")
    });
    let mut options = options(|options| options.assume.push("lenA >= 1 && lenB >= 1".into()));
    let comparison = compare(&sources, &options);
    assert_eq!(
        (comparison.verdict, values(&comparison.bound)),
        (Verdict::Bounded, vec!["lenA*lenB"])
    );
    assert!(comparison.threshold.is_none());
    options.limit = Some("1000000000000".into());
    assert_eq!(compare(&sources, &options).verdict, Verdict::Refuted);
}

#[test]
fn one_program_is_bounded_from_both_sides() {
    for paper in [false, true] {
        let bounds = bound(&pair("join")[0], &options(|options| options.paper = paper));
        assert_eq!(
            [values(&bounds.upper), values(&bounds.lower)],
            [["lenA*lenB"]; 2]
        );
        assert_eq!(bounds.precision.unwrap().to_i64(), Some(0));
    }
    let bounds = bound(&pair("paper/simple_single")[0], &Options::default());
    assert_eq!(
        [values(&bounds.upper), values(&bounds.lower)],
        [["n"], ["0"]]
    );
    assert_eq!(bounds.precision.unwrap().to_i64(), Some(100));
}

#[test]
fn a_run_of_10_to_the_24_steps_refutes_a_limit() {
    let sources = pair("join").map(|source| {
        source
            .replace("100", "1000000000000")
            .replace("int", "long")
    });
    assert_eq!(
        compare(&sources, &limit("10^24 - 1", false)).verdict,
        Verdict::Refuted
    );
    assert_eq!(
        compare(&sources, &limit("10^24", false)).verdict,
        Verdict::Proved
    );
}

#[test]
fn a_program_that_does_not_end_proves_nothing_unconditional() {
    let idle = "void nonterm(int x) {}".to_owned();
    for (paper, assume) in [
        (false, "x <= 100"),
        (false, "x == 0"),
        (true, "x <= 100"),
        (true, "0 <= x && x <= 5"),
    ] {
        let mut options =
            options(|options| (options.paper, options.assume) = (paper, vec![assume.into()]));
        let bounds = bound(&nonterm(), &options);
        assert_eq!(bounds.termination, Termination::Unknown);
        assert!(
            bounds.lower.is_none()
                || bounds
                    .to_string()
                    .lines()
                    .next()
                    .unwrap()
                    .ends_with("on runs that finish"),
            "{bounds}"
        );
        options.limit = Some("0".into());
        // No finishing run exceeds the limit. The published algorithm knows no other refutation.
        let comparison = compare(&[idle.clone(), nonterm()], &options);
        assert_eq!(comparison.verdict == Verdict::Refuted, !paper);
        assert_eq!(comparison.endless.is_some(), !paper);
        assert!(
            comparison
                .witness
                .is_none_or(|runs| runs.difference().to_i64() == Some(0))
        );
    }
}

#[test]
fn a_claim_about_no_run_is_not_given_as_a_number() {
    let bounds = bound(
        &nonterm(),
        &options(|options| options.assume.push("x >= 0".into())),
    );
    assert_eq!(bounds.verdict, Verdict::Unknown);
    assert!(bounds.upper.is_none() && bounds.lower.is_none() && bounds.threshold.is_none());
}
