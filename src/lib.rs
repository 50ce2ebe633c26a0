//! Proves how much more a new version of a C function can cost than the old one.

// Public for this crate's own benchmarks, examples and tests only: the hidden modules are not part
// of the API and change without notice.
#[doc(hidden)]
pub mod algebra;
#[doc(hidden)]
pub mod analysis;
#[doc(hidden)]
pub mod certificate;
#[doc(hidden)]
pub mod checker;
#[doc(hidden)]
pub mod coq;
#[doc(hidden)]
pub mod deadline;
#[doc(hidden)]
pub mod frontend;
#[doc(hidden)]
pub mod simplex;
#[doc(hidden)]
pub mod system;
#[doc(hidden)]
pub mod text;
