//! Runs a job on a thread of its own, so that neither the caller's stack size nor a phase that
//! overlooks the deadline decides whether there is an answer.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::Error;
use crate::deadline::Deadline;

/// Address space only: pages that are never reached take no memory.
const STACK_BYTES: usize = 32 << 20;

/// How a job ended.
pub enum Ending<T> {
    Finished(T),
    /// It was still running well after its deadline, and is left to stop on its own.
    Overran,
    Panicked(Box<dyn Any + Send>),
}

impl<T> Ending<T> {
    /// The result, or `None` if the job overran. A panic goes on in the caller.
    pub fn in_time(self) -> Option<T> {
        match self {
            Self::Finished(result) => Some(result),
            Self::Overran => None,
            Self::Panicked(payload) => resume_unwind(payload),
        }
    }
}

/// Runs `job`, giving it a deadline `timeout` from now. It gets half as long again, and a second,
/// to check and return what it has.
pub fn run<T: Send + 'static>(
    timeout: Duration,
    job: impl FnOnce(Deadline) -> T + Send + 'static,
) -> Result<Ending<T>, Error> {
    let deadline = Deadline::after(timeout);
    let (sender, receiver) = mpsc::sync_channel(1);
    let work = move || {
        let result = catch_unwind(AssertUnwindSafe(|| job(deadline)));
        // Nobody listens to a job that overran.
        sender.send(result).ok();
    };
    let builder = thread::Builder::new().stack_size(STACK_BYTES);
    builder.spawn(work).map_err(Error::Thread)?;
    let patience = timeout.saturating_add(timeout / 2 + Duration::from_secs(1));
    Ok(match receiver.recv_timeout(patience) {
        Ok(Ok(result)) => Ending::Finished(result),
        Ok(Err(payload)) => Ending::Panicked(payload),
        Err(_) => Ending::Overran,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_handed_over() {
        let ending = run(Duration::MAX, |_| -> () { resume_unwind(Box::new(7_u8)) });
        assert!(matches!(ending, Ok(Ending::Panicked(p)) if p.downcast_ref() == Some(&7_u8)));
    }

    #[test]
    fn a_job_that_ignores_its_deadline_is_not_waited_for() {
        let (_keep_blocked, receiver) = mpsc::channel::<()>();
        let ending = run(Duration::ZERO, move |_| receiver.recv());
        assert!(matches!(ending, Ok(Ending::Overran)));
    }
}
