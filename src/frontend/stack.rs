//! Parsing and lowering recurse on the source's nesting, so they run on a stack that is known to
//! hold the deepest source within the limits.

use std::{panic, thread};

use super::Error;

/// Address space, of which only what is used is backed by memory.
const STACK_BYTES: usize = 96 << 20;

/// The result of `work`, which runs on a large stack.
pub fn with_room<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let worker = builder.spawn_scoped(scope, work).map_err(Error::Thread)?;
        Ok(worker
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause)))
    })
}

/// `work` on each of `items`, in order. If that is `worth` a thread, the last is done meanwhile.
/// The caller must be on a large stack already.
pub fn each<I: Sync, T: Send>(
    items: &[I],
    worth: bool,
    work: impl Fn(&I) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let Some((last, others @ [_, ..])) = items.split_last().filter(|_| worth) else {
        return items.iter().map(work).collect();
    };
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let worker = builder
            .spawn_scoped(scope, || work(last))
            .map_err(Error::Thread)?;
        let last = std::iter::once_with(|| {
            worker
                .join()
                .unwrap_or_else(|cause| panic::resume_unwind(cause))
        });
        others.iter().map(&work).chain(last).collect()
    })
}
