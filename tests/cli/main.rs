//! What a user touches: the command, its reports, `.koat` files and reviews.

mod answers;
mod bad_input;
mod caveats;
mod certificates;
mod conventions;
mod diagnostics;
mod encodings;
mod faults;
mod flags;
mod gate;
mod koat;
mod koat_fuzz;
mod manual;
mod pictures;
mod process;
mod released;
mod repository;
mod reproducer;
mod review;
mod review_formats;
mod slowdowns;
mod spellings;
mod support;

#[path = "../common/setting.rs"]
mod setting;
