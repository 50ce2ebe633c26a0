//! Finds the files that define what a function needs. Only those whose text has such a name are preprocessed.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::linked::is_linkable;
use crate::certificate::Setting;
use crate::frontend::c::read::{Mentions, Unit, neighbours};
use crate::frontend::{Error, Source};
use crate::runtime::Deadline;

/// The entry's names in the old version and in the new, which `function` gives as `NAME` or as `OLD=NEW`.
pub fn entry_names(function: &str) -> [&str; 2] {
    function.split_once('=').map_or([function; 2], Into::into)
}

/// Follows functions through the files that define them, and notes what each file leaves to others.
#[derive(Default)]
pub struct Needs {
    /// By the address of the unit.
    followed: HashSet<(usize, String)>,
    met: HashSet<String>,
    /// The names that are yet to be looked for.
    pub wanted: BTreeSet<String>,
}

impl Needs {
    /// Follows `name` in `unit`.
    pub fn follow(&mut self, unit: &Arc<Unit>, name: &str) {
        let mut pending = vec![name];
        while let Some(name) = pending.pop() {
            let is_new = self
                .followed
                .insert((Arc::as_ptr(unit).addr(), name.into()));
            if !is_new {
                continue;
            }
            pending.extend(unit.surroundings(name).names);
            if let Some(item) = unit.definition(name) {
                pending.extend(unit.body(item).calls);
            } else if is_linkable(name) && unit.is_foreign(name) && self.met.insert(name.into()) {
                self.wanted.insert(name.into());
            }
        }
    }
}

/// A file's path in each version, and what each reads there.
type Further = (Vec<String>, Vec<Arc<Unit>>);

/// A file of a compilation database that may be needed.
struct Candidate {
    /// As each version has it.
    paths: Vec<PathBuf>,
    /// The words at its file scope.
    words: HashSet<String>,
    /// Once it has been read.
    units: Option<Vec<Arc<Unit>>>,
    is_needed: bool,
}

impl Candidate {
    /// Those of its versions that define `name`. The file is needed if there are any.
    fn definers(&mut self, name: &str, request: &Setting, deadline: Deadline) -> Vec<Arc<Unit>> {
        if !self.words.contains(name) {
            return Vec::new();
        }
        // A file that cannot be read leaves its functions undefined, which the answer then says.
        let units = self.units.get_or_insert_with(|| {
            let sources = Vec::from_iter(self.paths.iter().map(Source::path));
            Unit::load_all(&sources, request, deadline).unwrap_or_default()
        });
        let definers = exporting(&*units, name);
        self.is_needed |= !definers.is_empty();
        definers
    }
}

fn exporting<'u>(units: impl IntoIterator<Item = &'u Arc<Unit>>, name: &str) -> Vec<Arc<Unit>> {
    units
        .into_iter()
        .filter(|unit| unit.exports(name))
        .cloned()
        .collect()
}

/// The files that the databases of all `sources` list, other than these. They match by their place below the database.
fn candidates(sources: &[Source]) -> Result<Vec<Candidate>, Error> {
    let given = Vec::from_iter(
        sources
            .iter()
            .filter_map(|source| Path::new(&source.name()).canonicalize().ok()),
    );
    let mut files = BTreeMap::<PathBuf, Vec<PathBuf>>::new();
    for source in sources {
        for (place, path) in neighbours(Path::new(&source.name()))?
            .into_iter()
            .filter(|(_, path)| !given.contains(path))
        {
            files.entry(place).or_default().push(path);
        }
    }
    let candidate = |paths: Vec<PathBuf>| {
        let texts = Vec::from_iter(
            paths
                .iter()
                .filter_map(|path| Source::path(path).read().ok()),
        );
        let words = texts
            .iter()
            .flat_map(|text| Mentions::of(text).outer)
            .map(String::from)
            .collect();
        Candidate {
            paths,
            words,
            units: None,
            is_needed: false,
        }
    };
    Ok(files
        .into_values()
        .filter(|paths| paths.len() == sources.len())
        .map(candidate)
        .collect())
}

/// The files of the `sources`' databases that define what `entry` needs, beyond those that are `given` already, of
/// which the first has the entry. Each comes with its paths, and all are in each version.
pub fn further_sources(
    sources: &[Source],
    given: &[Vec<Arc<Unit>>],
    (entry, request): (&str, &Setting),
    deadline: Deadline,
) -> Result<Vec<Further>, Error> {
    let (mut needs, mut listed) = (Needs::default(), None);
    for (unit, name) in given[0].iter().zip(entry_names(entry)) {
        needs.follow(unit, name);
    }
    while let Some(name) = needs.wanted.pop_first() {
        let mut definers = exporting(given.iter().flatten(), &name);
        if definers.is_empty() {
            if listed.is_none() {
                listed = Some(candidates(sources)?);
            }
            for candidate in listed.iter_mut().flatten() {
                definers.extend(candidate.definers(&name, request, deadline));
            }
        }
        deadline.check().or(Err(Error::Timeout))?;
        definers.iter().for_each(|unit| needs.follow(unit, &name));
    }

    let here = std::env::current_dir()
        .and_then(|path| path.canonicalize())
        .unwrap_or_default();
    let spell = |path: &PathBuf| {
        path.strip_prefix(&here)
            .unwrap_or(path)
            .display()
            .to_string()
    };
    let needed = listed
        .into_iter()
        .flatten()
        .filter(|candidate| candidate.is_needed);
    Ok(needed
        .map(|candidate| {
            (
                candidate.paths.iter().map(spell).collect(),
                candidate.units.unwrap_or_default(),
            )
        })
        .collect())
}
