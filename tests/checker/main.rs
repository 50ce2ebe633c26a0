//! Tests of the certificate format, the checker and the export to Coq.

mod coq;
mod examples;
mod format;
mod fuzz;
mod imports;
mod joint;
mod laws;
mod limits;
mod near_misses;
mod optional;
mod second_format;

#[path = "../common/data.rs"]
mod data;
#[path = "../common/setting.rs"]
mod setting;
