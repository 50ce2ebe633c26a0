//! The C front end: `read` parses, `lower` makes a flat program of the entry function, `memory`
//! turns its pointers into integers, `slice` finds what matters and `emit` writes the system.
//! `model` runs those steps for one version, and `problem` puts the versions together.
//! `link` joins files, `shared` makes the model in which both versions meet the same data, `reproducer`
//! writes a program that runs an example. `project` holds the files, and `translate` runs it all.

mod access;
mod address;
mod admission;
mod assumptions;
mod code;
mod effect;
mod emit;
mod entry;
mod hazards;
mod interface;
mod layout;
mod library;
mod link;
mod lower;
mod memory;
mod model;
mod named_input;
mod notes;
mod operand_order;
mod overlap;
mod price;
mod problem;
mod project;
mod read;
mod remarks;
mod reproducer;
mod shared;
mod side_conditions;
mod slice;
mod translate;
mod types;
mod word_list;

pub use assumptions::{USUAL_ASSUMPTIONS, conditions, free_function};
pub use link::entry_names;
pub use link::{File, Linkage, Needs, Node};
pub use lower::{Counted, Variant};
pub use notes::Notes;
pub use project::{Entry, Project};
pub use read::{Flags, Function, Mentions, Ticks, Unit, is_named_as_cplusplus};
