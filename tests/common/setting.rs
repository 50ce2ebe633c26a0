//! Settings of the seeded tests, such as `DIFFCOST_CASES` and `DIFFCOST_SEED`.

/// The number in an environment variable, or `default` if it is not set.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}
