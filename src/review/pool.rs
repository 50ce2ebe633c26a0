//! A review's jobs: they show their progress, and the failure of one does not end the others.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::runtime::Deadline;
use crate::runtime::threads::{self, Stack};
use crate::{Error, report};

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
    // The search's own lines show progress better, and a bar would garble them.
    if tracing::enabled!(tracing::Level::INFO) {
        bar.finish_and_clear();
    }

    let results = threads::map(items, jobs, Stack::Usual, |item| {
        let result = work(item);
        bar.inc(1);
        result
    });
    bar.finish_and_clear();
    results
}

/// Runs `job` under a time limit. If it overruns or crashes, that is only a message.
pub fn isolated<T: Send + 'static>(
    timeout: Duration,
    job: impl FnOnce(Deadline) -> T + Send + 'static,
) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(|| threads::within(timeout, job))) {
        Ok(Ok(Some(result))) => Ok(result),
        Ok(Ok(None)) => Err(report::OVERRUN.into()),
        Ok(Err(cause)) => Err(Error::Thread(cause).to_string()),
        Err(payload) => {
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
                n / 2
            })
        };
        let results = map("halving", 3, &[2, 3, 8, 6], halve);
        let crash = "diffcost crashed here, which is a defect in it: 3 is odd";
        assert_eq!(results, [Ok(1), Err(crash.into()), Ok(4), Ok(3)]);
    }
}
