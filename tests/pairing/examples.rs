//! The pairs in `examples/data` and `examples/data-traps`, whose differences come from compiled runs.

use diffcost::{Comparison, Termination};

use crate::data::compare_all;

pub fn threshold(comparison: &Comparison) -> Option<i64> {
    comparison.threshold.as_ref()?.to_i64()
}

#[test]
fn changes_beside_data_get_their_true_thresholds() {
    for (name, truth, comparison) in compare_all("data") {
        assert_eq!(threshold(&comparison), Some(truth), "{name}: {comparison}");
        assert_eq!(
            comparison.termination.relative,
            Termination::Proved,
            "{name}"
        );
        assert_eq!(
            comparison.causes.is_empty(),
            truth == 0,
            "{name}: {comparison}"
        );
    }
}

#[test]
fn no_trap_is_called_cheaper_than_it_is() {
    for (name, occurs, comparison) in compare_all("data-traps") {
        assert!(
            threshold(&comparison).is_none_or(|bound| bound >= occurs),
            "{name}: {comparison}"
        );
    }
}
