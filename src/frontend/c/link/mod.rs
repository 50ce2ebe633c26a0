//! Several files as one program. `linked` resolves names across the files of one version, `discover` reads the call
//! graph, `graph` says which functions differ between the versions, and `gather` finds the files that are needed.

mod discover;
mod function;
mod gather;
mod graph;
mod linked;

pub use function::{Definition, Function as Node};
pub use gather::{Needs, entry_names, further_sources};
pub use graph::Graph;
pub use linked::{File, Linked, Spot};

/// One version of a program, or the old and then the new.
#[derive(Debug)]
pub struct Linkage {
    pub versions: Vec<Linked>,
    pub graph: Graph,
}

impl Linkage {
    /// Links `files`. The graph has all that the `roots` reach: functions, each after the number of its file.
    pub fn new<'r>(files: &[File], roots: impl IntoIterator<Item = (usize, &'r str)>) -> Self {
        let count = files.first().map_or(0, |file| file.versions.len());
        let versions = Vec::from_iter((0..count).map(|version| Linked::new(files, version)));
        Self {
            graph: discover::discover(&versions, roots).completed(count),
            versions,
        }
    }
}
