//! From a source's text to syntax trees. A file is cut into top-level items by its tokens alone,
//! and an item is parsed only when it is needed, so what cannot be parsed blocks only its users.

mod database;
mod items;
mod parse;
mod preprocess;
mod tokens;
mod unit;
mod usage;

pub use database::flags as database_flags;
pub use items::Item;
pub use parse::Parsed;
pub use tokens::{Attribute, Position};
pub use unit::Unit;
pub use usage::{Function, Writes};
