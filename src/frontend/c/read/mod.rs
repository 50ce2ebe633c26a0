//! From a source's text to syntax trees. A file is cut into top-level items by its tokens alone,
//! and an item is parsed only when it is needed, so what cannot be parsed blocks only its users.

mod attributes;
mod blocks;
mod body;
mod cplusplus;
mod database;
mod declaration;
mod dialect;
mod fingerprint;
mod flags;
mod initial;
mod items;
mod lines;
mod linkage;
mod mentions;
mod parse;
mod pragmas;
mod preprocess;
mod tokens;
mod unit;
mod usage;
mod words;
mod writes;

pub use attributes::{Annotation, Attribute};
pub use body::Body;
pub use cplusplus::is_named_as_cplusplus;
pub use database::neighbours;
pub use fingerprint::Function;
pub use flags::Flags;
pub use items::Item;
pub use lines::LINE;
pub use mentions::Mentions;
pub use parse::{COMPUTED_GOTO, LABELS, Parsed};
pub use pragmas::Packing;
pub use preprocess::FILE;
pub use tokens::words_of;
pub use unit::Unit;
pub use usage::Ticks;
pub use words::{Position, is_word};
pub use writes::Writes;
