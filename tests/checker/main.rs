//! Tests of the certificate format, the checker and the export to Coq.

mod coq;
mod examples;
mod format;
mod fuzz;
mod imports;
mod limits;
mod near_misses;

#[path = "../common/setting.rs"]
mod setting;
