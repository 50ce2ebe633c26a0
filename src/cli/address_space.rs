//! Living under `ulimit -v`, which counts the address space that threads reserve and never use.

use std::num::NonZeroUsize;

/// What one job of a review reserves for its threads' stacks, with room for its data.
const BYTES_PER_JOB: usize = 400 << 20;

/// The process's limit in bytes, where the system tells of one.
fn limit() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let (_, rest) = limits.split_once("Max address space")?;
    rest.split_whitespace().next()?.parse().ok()
}

/// Under a limit, starts the command again with one heap for all threads.
///
/// glibc reserves 64 MB for each thread's heap, and only the environment at start-up stops it.
pub fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use std::{env, os::unix::process::CommandExt, process::Command};

        const HEAPS: &str = "MALLOC_ARENA_MAX";
        if env::var_os(HEAPS).is_none()
            && limit().is_some()
            && let Ok(program) = env::current_exe()
        {
            let mut again = Command::new(program);
            // This returns only if it fails, and then the command goes on as it is.
            drop(again.args(env::args_os().skip(1)).env(HEAPS, "1").exec());
        }
    }
}

/// How many jobs to run at once: those `asked` for or one per processor, as far as they fit.
pub fn jobs(asked: Option<NonZeroUsize>) -> usize {
    let wanted = asked.or_else(|| std::thread::available_parallelism().ok());
    let fitting = limit().map_or(usize::MAX, |bytes| (bytes / BYTES_PER_JOB).max(1));
    wanted.map_or(1, NonZeroUsize::get).min(fitting)
}
