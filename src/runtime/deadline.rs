//! The moment at which every phase of a run must stop.

use std::time::{Duration, Instant};

use super::failure::Failure;

/// When to stop. Long loops ask [`Deadline::passed`] and give up in good order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    /// A deadline that never passes.
    pub const NEVER: Self = Self(None);

    /// The deadline `duration` from now.
    pub fn after(duration: Duration) -> Self {
        Self(Instant::now().checked_add(duration))
    }

    /// The time that is left, if there is a limit.
    pub fn remaining(self) -> Option<Duration> {
        self.0
            .map(|end| end.saturating_duration_since(Instant::now()))
    }

    /// The deadline after this many tenths of the time that is left.
    pub fn tenths(self, tenths: u32) -> Self {
        self.remaining()
            .map_or(self, |left| Self::after(left / 10 * tenths))
    }

    /// Fails once the time is up.
    pub fn check(self) -> Result<(), Failure> {
        Failure::OverBudget.unless(!self.passed())
    }

    /// Whether the time is up.
    pub fn passed(self) -> bool {
        self.remaining().is_some_and(|left| left.is_zero())
    }
}
