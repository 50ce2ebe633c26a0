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
