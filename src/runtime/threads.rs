//! Every thread that diffcost starts. Either it is waited for, or it has a time limit.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, mpsc};
use std::time::Duration;
use std::{io, thread};

use super::budget::Meter;
use super::deadline::Deadline;

/// The size of a thread's stack. That is address space: pages that are never reached take no memory.
#[derive(Clone, Copy)]
pub enum Stack {
    /// For waiting on a pipe.
    Small = 128 << 10,
    /// For the search and the checker.
    Usual = 32 << 20,
    /// For parsing and lowering, which recurse as deep as the limits let a source nest.
    Deep = 96 << 20,
}

impl Stack {
    fn builder(self) -> thread::Builder {
        thread::Builder::new().stack_size(self as usize)
    }
}

fn join<T>(worker: thread::ScopedJoinHandle<T>) -> T {
    worker.join().unwrap_or_else(|panic| resume_unwind(panic))
}

/// The result of `job`, which runs on a stack of its own.
pub fn on_stack<T: Send>(stack: Stack, job: impl FnOnce() -> T + Send) -> io::Result<T> {
    thread::scope(|scope| stack.builder().spawn_scoped(scope, job).map(join))
}

/// Maps `job` over `items`, in order, on up to `threads` threads of which the caller's is one.
///
/// Every item starts from the caller's meter, which ends at the highest reading. So budgets do not
/// depend on how the items were scheduled.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    threads: usize,
    stack: Stack,
    job: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let (items, mut meter) = (Vec::from_iter(items), Meter::read());
    let helpers = threads.min(items.len()).saturating_sub(1);
    let queue = Mutex::new(items.into_iter().enumerate());
    let next = || queue.lock().expect("taking an item does not panic").next();
    let run = |(index, item)| {
        meter.install();
        (index, job(item), Meter::read().work)
    };
    let drain = || Vec::from_iter(std::iter::from_fn(next).map(run));

    let mut done = thread::scope(|scope| {
        // If a thread cannot be had, the others do its share.
        let spawn = |_| stack.builder().spawn_scoped(scope, drain).ok();
        let workers = Vec::from_iter((0..helpers).filter_map(spawn));
        let mut done = drain();
        done.extend(workers.into_iter().flat_map(join));
        done
    });

    meter.work = done
        .iter()
        .map(|&(_, _, work)| work)
        .fold(meter.work, u64::max);
    meter.install();
    done.sort_by_key(|&(index, ..)| index);
    done.into_iter().map(|(_, result, _)| result).collect()
}

/// Starts `job` and does not wait for it. The receiver gets its result, or its panic.
pub fn detach<T: Send + 'static>(
    stack: Stack,
    job: impl FnOnce() -> T + Send + 'static,
) -> io::Result<mpsc::Receiver<thread::Result<T>>> {
    let (sender, receiver) = mpsc::sync_channel(1);
    let span = tracing::Span::current();
    stack.builder().spawn(move || {
        let result = span.in_scope(|| catch_unwind(AssertUnwindSafe(job)));
        // Nobody listens to a job that is late.
        sender.send(result).ok();
    })?;
    Ok(receiver)
}

/// Runs `job` with a deadline `timeout` from now. It gets half as long again, and a second, to check
/// and return what it has. `None` if even that was not enough; it is then left to stop on its own.
pub fn within<T: Send + 'static>(
    timeout: Duration,
    job: impl FnOnce(Deadline) -> T + Send + 'static,
) -> io::Result<Option<T>> {
    let deadline = Deadline::after(timeout);
    let receiver = detach(Stack::Usual, move || job(deadline))?;
    let grace = timeout / 2 + Duration::from_secs(1);
    let ending = receiver.recv_timeout(timeout.saturating_add(grace)).ok();
    Ok(ending.map(|result| result.unwrap_or_else(|panic| resume_unwind(panic))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::{Failure, cancelling_at, charge, metered};

    #[test]
    fn work_side_by_side_counts_as_its_longest_item_on_any_number_of_threads() {
        for threads in 1..4 {
            let job = |work: usize| metered(|| charge(work)).1;
            let outcome = metered(|| map([5, 70, 9], threads, Stack::Usual, job));
            assert_eq!(outcome, (vec![5, 70, 9], 70));
        }
    }

    #[test]
    fn cancelling_reaches_every_thread() {
        let endless = |()| loop {
            charge(100);
        };
        let both = || Ok(map([(), ()], 2, Stack::Usual, endless));
        let outcome: Result<Vec<()>, _> = cancelling_at(Deadline::after(Duration::ZERO), both);
        assert_eq!(outcome, Err(Failure::OverBudget));
    }

    #[test]
    fn a_panic_is_handed_over() {
        let panics = |_| -> () { resume_unwind(Box::new(7_u8)) };
        let payload = catch_unwind(|| within(Duration::MAX, panics)).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&7_u8));
    }

    #[test]
    fn a_job_that_ignores_its_deadline_is_not_waited_for() {
        let (_keep_blocked, receiver) = mpsc::channel::<()>();
        let ending = within(Duration::ZERO, move |_| receiver.recv());
        assert!(ending.unwrap().is_none());
    }
}
