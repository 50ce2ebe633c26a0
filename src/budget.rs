//! Limits on work that do not depend on the machine, so that the same input gives the same answer.
//!
//! Each thread has a meter that the expensive loops advance, in units of about one multiplication
//! and addition of small rationals. A [`Budget`] is a reading of that meter at which to give up.

use std::cell::Cell;
use std::thread;

use crate::deadline::Deadline;

thread_local! {
    static METER: Cell<u64> = const { Cell::new(0) };
}

/// Records work done on this thread.
pub fn charge(work: usize) {
    METER.set(METER.get().saturating_add(work as u64));
}

/// When to give up: at a deadline, or after an amount of work.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The time limit.
    pub deadline: Deadline,
    until: u64,
}

impl Budget {
    /// Any amount of work before `deadline`.
    pub fn new(deadline: Deadline) -> Self {
        Self {
            deadline,
            until: u64::MAX,
        }
    }

    /// This budget, but with at most `work` more from now.
    pub fn at_most(self, work: u64) -> Self {
        Self {
            until: self.until.min(METER.get().saturating_add(work)),
            ..self
        }
    }

    /// This budget, but leaving half of the remaining time to what comes after.
    pub fn half_the_time(self) -> Self {
        Self {
            deadline: self.deadline.tenths(5),
            ..self
        }
    }

    /// The work that is left.
    pub fn left(self) -> u64 {
        self.until.saturating_sub(METER.get())
    }

    /// `None` once the work or the time has run out.
    #[must_use]
    pub fn check(self) -> Option<()> {
        (self.left() > 0 && !self.deadline.passed()).then_some(())
    }
}

/// Runs two jobs side by side. Both start from this thread's meter, which ends at the later reading.
pub fn both<A: Send, B>(first: impl Fn() -> A + Sync, second: impl FnOnce() -> B) -> (A, B) {
    let start = METER.get();
    let metered = || {
        METER.set(start);
        (first(), METER.get())
    };
    thread::scope(|scope| {
        let worker = thread::Builder::new()
            .stack_size(16 << 20)
            .spawn_scoped(scope, metered);
        let (b, here) = (second(), METER.get());
        let (a, there) = match worker {
            Ok(worker) => worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => metered(),
        };
        METER.set(here.max(there));
        (a, b)
    })
}

/// Maps one or two items side by side.
pub fn each<T: Sync, R: Send>(items: &[T], job: impl Fn(&T) -> R + Sync) -> Vec<R> {
    match items {
        [first, second] => <[R; 2]>::from(both(|| job(first), || job(second))).into(),
        _ => items.iter().map(job).collect(),
    }
}

/// Runs `job` without recording its work.
pub fn unmetered<T>(job: impl FnOnce() -> T) -> T {
    let start = METER.get();
    let result = job();
    METER.set(start);
    result
}
