//! The C front end, judged by the runs of the systems that it makes.

mod declarations;
mod definedness;
mod differential;
mod encodings;
mod examples;
mod extensions;
mod fuzz;
mod generate;
mod inputs;
mod integers;
mod limits;
mod memory;
mod reading;
mod run;
mod shape;
mod statements;

#[path = "../common/compiler.rs"]
mod compiler;
#[path = "../common/random.rs"]
mod random;
#[path = "../common/setting.rs"]
mod setting;
