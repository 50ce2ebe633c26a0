//! Pairs the steps of two versions that run on the same data, so that what did not change cancels.
//!
//! `shape` and `align` guess which steps belong together. `explore` runs both versions on polynomials from
//! one piece to the next, and `fixpoint` repeats that until each piece's `relation` holds on every way in.
//! What does not cancel becomes a small system of its own in `difference`, for potentials to bound. `write`
//! puts it all in a certificate's terms. None of this is trusted.

mod align;
mod calls;
mod counting;
mod difference;
mod explore;
mod fixpoint;
mod machine;
mod pairing;
mod path;
mod ranks;
mod relation;
mod shape;
mod slice;
mod span;
mod write;

pub use calls::{Statement, Statements};
pub use counting::count;
pub use difference::Difference;
pub use machine::Effort;
pub use pairing::{Pairing, Surplus, Task};
pub use ranks::Ranks;
pub use write::{one_case, write};
