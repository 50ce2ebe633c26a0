//! The analysis, through the library: known answers, the paper's theorems, and random programs.

mod algorithms;
mod classes;
mod everyday;
mod pairs;
mod programs;
mod soundness;
mod support;
mod theorems;

#[path = "../common/random.rs"]
mod random;
#[path = "../common/setting.rs"]
mod setting;
