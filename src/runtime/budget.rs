//! Limits on work that do not depend on the machine, so that the same input gives the same answer.
//!
//! Each thread has a meter that the expensive loops advance, in units of about one multiplication
//! and addition of small rationals. A [`Budget`] is a reading of that meter at which to give up.
//! A step that is too deep in arithmetic to ask its budget is cancelled from the meter.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::deadline::Deadline;
use super::failure::Failure;

/// The clock is read once in 2 to this power units of work, which is about a millisecond.
const POLL_BITS: u32 = 15;

thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
    static CANCEL_AT: Cell<Deadline> = const { Cell::new(Deadline::NEVER) };
}

/// What a cancelled step unwinds with.
struct Cancelled;

/// Records work done on this thread. Under [`cancelling_at`], this is where a late step ends.
pub fn charge(work: usize) {
    let before = WORK.get();
    let after = before.saturating_add(work as u64);
    WORK.set(after);

    let is_poll_due = before >> POLL_BITS != after >> POLL_BITS;
    if is_poll_due && cfg!(panic = "unwind") && CANCEL_AT.get().passed() {
        resume_unwind(Box::new(Cancelled));
    }
}

/// Runs `step`, and unwinds it if it is still working at `deadline`. What it changes on the way
/// must be valid at every point at which it does arithmetic.
pub fn cancelling_at<T>(
    deadline: Deadline,
    step: impl FnOnce() -> Result<T, Failure>,
) -> Result<T, Failure> {
    let outer = CANCEL_AT.replace(deadline);
    let outcome = catch_unwind(AssertUnwindSafe(step));
    CANCEL_AT.set(outer);

    match outcome {
        Ok(result) => result,
        Err(payload) if payload.is::<Cancelled>() => Err(Failure::OverBudget),
        Err(panic) => resume_unwind(panic),
    }
}

/// Runs `job`, and tells its work too.
pub fn metered<T>(job: impl FnOnce() -> T) -> (T, u64) {
    let start = WORK.get();
    let result = job();
    (result, WORK.get() - start)
}

/// Runs `job` without recording its work.
pub fn unmetered<T>(job: impl FnOnce() -> T) -> T {
    let start = WORK.get();
    let result = job();
    WORK.set(start);
    result
}

/// A thread's meter, to hand to one that works for it.
#[derive(Clone, Copy)]
pub(super) struct Meter {
    pub work: u64,
    cancel_at: Deadline,
}

impl Meter {
    pub fn read() -> Self {
        Self {
            work: WORK.get(),
            cancel_at: CANCEL_AT.get(),
        }
    }

    pub fn install(self) {
        WORK.set(self.work);
        CANCEL_AT.set(self.cancel_at);
    }
}

/// When to give up: at a deadline, or after an amount of work.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The time limit.
    pub deadline: Deadline,
    until: u64,
}

impl Budget {
    /// Any amount of work, at any time.
    pub const UNLIMITED: Self = Self::new(Deadline::NEVER);

    /// Any amount of work before `deadline`.
    pub const fn new(deadline: Deadline) -> Self {
        Self {
            deadline,
            until: u64::MAX,
        }
    }

    /// This budget, but with at most `work` more from now.
    pub fn at_most(self, work: u64) -> Self {
        Self {
            until: self.until.min(WORK.get().saturating_add(work)),
            ..self
        }
    }

    /// The work that is left.
    pub fn left(self) -> u64 {
        self.until.saturating_sub(WORK.get())
    }

    /// Whether there is both work and time left.
    pub fn lasts(self) -> bool {
        self.left() > 0 && !self.deadline.passed()
    }

    /// Fails once the work or the time has run out.
    pub fn check(self) -> Result<(), Failure> {
        Failure::OverBudget.unless(self.lasts())
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_budget_ends_after_its_work() {
        let budget = Budget::UNLIMITED.at_most(10).at_most(20);
        charge(9);
        assert_eq!(budget.check(), Ok(()));
        unmetered(|| charge(100));
        assert_eq!(metered(|| charge(1)), ((), 1));
        assert_eq!(budget.check(), Err(Failure::OverBudget));
    }

    #[test]
    fn a_step_that_never_asks_is_cancelled_and_keeps_what_it_found() {
        let mut found = 0;
        let endless = || -> Result<(), Failure> {
            loop {
                found += 1;
                charge(100);
            }
        };
        let outcome = cancelling_at(Deadline::after(Duration::ZERO), endless);
        assert_eq!(outcome, Err(Failure::OverBudget));
        assert!(found > 0);
        // Nothing is cancelled outside the step.
        assert_eq!(metered(|| charge(1 << 20)).1, 1 << 20);
    }
}
