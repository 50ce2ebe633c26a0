//! Tests of running both versions on the same data.

mod differential;
mod edits;
mod examples;
mod generate;
mod harness;

#[path = "../common/compiler.rs"]
mod compiler;
#[path = "../common/data.rs"]
mod data;
#[path = "../common/random.rs"]
mod random;
#[path = "../common/setting.rs"]
mod setting;
