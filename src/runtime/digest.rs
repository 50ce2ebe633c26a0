//! Hashes that are the same in every run.

use std::hash::{DefaultHasher, Hash, Hasher};

/// A hash of `value`, with no random key.
pub fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
