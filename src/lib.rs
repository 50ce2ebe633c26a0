//! Proves how much more a new version of a C function can cost than the old one.
//!
//! [`compare`] bounds the difference between two versions, [`bound`] the cost of one program, and
//! [`check`] verifies the [`Certificate`] that either gives. [`review()`] compares all that changed in a git
//! repository. Each result displays as the command's text, and serialises as its JSON.
//!
//! ```
//! use diffcost::{Certificate, Options, Source, Verdict};
//!
//! let old = Source::text("old.c", "void f(int n) { for (int i = 0; i < n; i++) {} }");
//! let new = Source::text("new.c", "void f(int n) { for (int i = 0; i < 3 * n; i++) {} }");
//! let mut options = Options::default();
//! options.assume.push("0 <= n && n <= 100".into());
//!
//! let comparison = diffcost::compare(&old, &new, &options)?;
//! assert_eq!(comparison.verdict, Verdict::Bounded);
//! assert_eq!(comparison.threshold.unwrap().to_i64(), Some(200));
//! assert_eq!(comparison.bound.unwrap()[0].value, "2*n");
//!
//! // Someone who does not trust the search needs only the certificate and the sources.
//! let json = comparison.certificate.unwrap().to_json();
//! let checked = diffcost::check(&Certificate::from_json(&json)?, &[old, new])?;
//! assert_eq!(checked.claim[0], "new - old <= 200");
//! # Ok::<(), diffcost::Error>(())
//! ```
//!
//! Each call does its work on a thread of its own, and needs little of the caller's stack.

mod api;
mod certify;
#[cfg(test)]
mod fixture;
mod joint;
mod report;
mod review;
mod synthesis;
mod witness;

pub use api::{Error, Options, Source, bound, check, compare};
pub use certificate::CostModel;
pub use report::{
    Bounds, Case, Certificate, Checked, Comparison, Context, Endless, Growth, Number, Orders,
    Termination, Terminations, Verdict, Witness,
};
pub use review::{
    Change, Place, Review, ReviewOptions, ReviewedFunction, Uncompared, Unread, review,
};

// Public for this crate's own benchmarks, examples and tests only: the hidden modules are not part
// of the API and change without notice.
#[doc(hidden)]
pub mod algebra;
#[doc(hidden)]
pub mod certificate;
#[doc(hidden)]
pub mod checker;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod coq;
#[doc(hidden)]
pub mod frontend;
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod handelman;
#[doc(hidden)]
pub mod invariants;
#[doc(hidden)]
pub mod polyhedra;
#[doc(hidden)]
pub mod runtime;
#[doc(hidden)]
pub mod search;
#[doc(hidden)]
pub mod simplex;
#[doc(hidden)]
pub mod system;
#[doc(hidden)]
pub mod text;
