//! Runs jobs side by side. The results come back in the jobs' order, however they were scheduled.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::api::worker::{self, Ending};
use crate::deadline::Deadline;
use crate::report;

/// Maps `work` over `items` on `jobs` threads, with a progress bar if standard error is a terminal.
pub fn map<T: Sync, R: Send>(
    title: &'static str,
    jobs: usize,
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {pos}/{len} {elapsed}");
    let bar = ProgressBar::new(items.len() as u64).with_prefix(title);
    bar.set_style(style.expect("the template is valid"));
    bar.tick();
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let drain = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { break };
            let result = (index, work(item));
            results.lock().expect("pushing does not panic").push(result);
            bar.inc(1);
        }
    };
    thread::scope(|scope| {
        for _ in 1..jobs.min(items.len()) {
            // If a thread cannot be had, the others do its share.
            thread::Builder::new().spawn_scoped(scope, drain).ok();
        }
        drain();
    });
    bar.finish_and_clear();
    let mut results = results.into_inner().expect("pushing does not panic");
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Runs `job` under a time limit. However it fails, the failure is only a message.
pub fn isolated<T: Send + 'static, E: ToString>(
    timeout: Duration,
    job: impl FnOnce(Deadline) -> Result<T, E> + Send + 'static,
) -> Result<T, String> {
    let job = |deadline| job(deadline).map_err(|error| error.to_string());
    match worker::run(timeout, job).map_err(|error| error.to_string())? {
        Ending::Finished(result) => result,
        Ending::Overran => Err(report::OVERRUN.into()),
        Ending::Panicked(payload) => {
            let owned = payload.downcast_ref::<String>().map(String::as_str);
            let message = owned.or(payload.downcast_ref::<&str>().copied());
            let message = message.unwrap_or("no message");
            Err(format!(
                "diffcost crashed here, which is a defect in it: {message}"
            ))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_one_job_leaves_the_others_in_order() {
        let halve = |&n: &u32| {
            isolated(Duration::MAX, move |_| {
                assert!(n % 2 == 0, "{n} is odd");
                Ok::<_, String>(n / 2)
            })
        };
        let results = map("halving", 3, &[2, 3, 8, 6], halve);
        let crash = "diffcost crashed here, which is a defect in it: 3 is odd";
        assert_eq!(results, [Ok(1), Err(crash.into()), Ok(4), Ok(3)]);
    }
}
