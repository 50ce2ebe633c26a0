//! Which functions changed between two revisions.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::config::Config;
use super::copies::{Copies, Side, Version};
use super::database::Database;
use super::git::{Change, Repository};
use super::includes::{is_source, mentions};
use super::outcome::{Place, Unread};
use super::snapshot::Snapshot;
use super::{Error, Request};

fn place(version: &Version) -> Place {
    Place {
        file: version.file.display().to_string(),
        function: version.function.name.clone(),
        line: version.function.line,
    }
}

/// All that differs.
#[derive(Default)]
pub struct Changes {
    /// The old and the new version of each function that changed.
    pub changed: Vec<[Version; 2]>,
    pub added: Vec<Place>,
    pub removed: Vec<Place>,
    pub unread: Vec<Unread>,
    pub warnings: Vec<String>,
}

/// Finds the changes that `request` asks about.
pub fn find(
    repository: &Repository,
    request: &Request,
    config: &Config,
    copies: &Copies,
) -> Result<Changes, Error> {
    let base = repository.tree(&request.base)?;
    let head = request.head.as_ref().map(|head| repository.tree(head));
    let head = head.transpose()?;
    let generated = repository.untracked(&["--", "*.h", "*.inc", "*.inl", "*.def"])?;
    let mut old = Snapshot::new(repository, Some(&base), &generated)?;
    let mut new = Snapshot::new(repository, head.as_deref(), &generated)?;
    let mut changes = Changes::default();

    let configured = config.functions().map(|(_, name)| name);
    let mut unseen: BTreeSet<_> = configured
        .chain(request.options.function.as_deref())
        .collect();
    let look = |text: &str| unseen.retain(|name| !mentions(text, name));
    let differing = repository.changes(&base, head.as_deref())?;
    let database = &mut Database::new(&repository.root);
    let mut files = file_pairs(&old, &mut new, &differing, database, look)?;
    files.retain(|(old, new)| {
        !new.as_ref()
            .or(old.as_ref())
            .is_some_and(|f| config.excludes(f))
    });
    let absent = config.functions().filter_map(|(file, _)| file);
    let absent = absent.filter(|file| !old.has(file) && !new.has(file));
    let absent =
        absent.map(|file| format!("the settings name {}, which is not there", file.display()));
    let unseen = unseen
        .iter()
        .map(|name| format!("no C file has the function `{name}`"));
    changes.warnings = absent.chain(unseen).collect();

    for (old, new) in files.iter().filter_map(|(a, b)| a.as_ref().zip(b.as_ref())) {
        database.inherit(old, new)?;
    }
    let old_files: Vec<_> = files.iter().flat_map(|pair| &pair.0).collect();
    let new_files: Vec<_> = files.iter().flat_map(|pair| &pair.1).collect();
    let mut olds = copies
        .load(Side::Old, &mut old, &old_files, database)?
        .into_iter();
    let mut news = copies
        .load(Side::New, &mut new, &new_files, database)?
        .into_iter();

    let (mut gone, mut fresh) = (Vec::new(), Vec::new());
    for (old_file, new_file) in &files {
        let old = old_file.as_ref().and_then(|_| olds.next());
        let new = new_file.as_ref().and_then(|_| news.next());
        match (old.transpose(), new.transpose()) {
            (Ok(old), Ok(new)) => {
                let (old, new) = changes.pair(old.unwrap_or_default(), new.unwrap_or_default());
                gone.extend(old);
                fresh.extend(new);
            }
            (_, Err(unread)) => changes.unread.push(unread),
            (Err(mut unread), _) => {
                unread.reason.insert_str(0, "in the old revision: ");
                changes.unread.push(unread);
            }
        }
    }
    // What is left may have moved to another file, or been in one whose renaming git did not see.
    let (gone, fresh) = changes.pair(gone, fresh);
    changes.removed = gone.iter().map(place).collect();
    changes.added = fresh.iter().map(place).collect();
    if let Some(name) = &request.options.function {
        changes
            .changed
            .retain(|[_, new]| new.function.name == *name);
        changes.removed.retain(|place| place.function == *name);
        changes.added.retain(|place| place.function == *name);
    }
    Ok(changes)
}

/// The C files whose functions may have changed, each with its path in either revision.
fn file_pairs(
    old: &Snapshot,
    new: &mut Snapshot,
    differing: &[Change],
    database: &mut Database,
    look: impl FnMut(&str),
) -> Result<Vec<Change>, Error> {
    let untracked = Vec::from_iter(new.paths().filter(|path| !old.has(path)).cloned());
    let sides = differing
        .iter()
        .flat_map(|(old, new)| old.iter().chain(new));
    let touched: BTreeSet<&Path> = sides.chain(&untracked).map(PathBuf::as_path).collect();
    let renames = differing
        .iter()
        .filter_map(|(a, b)| b.as_ref().zip(a.as_ref()));
    let renames: BTreeMap<_, _> = renames.filter(|(_, from)| is_source(from)).collect();
    let mut gone: BTreeSet<_> = touched.iter().copied().filter(|p| is_source(p)).collect();
    gone.retain(|path| old.has(path) && !new.has(path));
    let mut pairs = Vec::new();
    for path in new.dependents(&touched, database, look)? {
        let before = renames.get(&path).copied().unwrap_or(&path);
        gone.remove(before.as_path());
        pairs.push((old.has(before).then(|| before.clone()), Some(path)));
    }
    pairs.extend(gone.into_iter().map(|path| (Some(path.into()), None)));
    Ok(pairs)
}

impl Changes {
    /// Pairs the functions whose name occurs once on each side, and returns the others.
    fn pair(&mut self, old: Vec<Version>, new: Vec<Version>) -> (Vec<Version>, Vec<Version>) {
        let mut by_name = BTreeMap::<String, [Vec<Version>; 2]>::new();
        for (side, versions) in [old, new].into_iter().enumerate() {
            for version in versions {
                by_name.entry(version.function.name.clone()).or_default()[side].push(version);
            }
        }
        let (mut gone, mut fresh) = (Vec::new(), Vec::new());
        for [old, new] in by_name.into_values() {
            if let ([old], [new]) = (&old[..], &new[..]) {
                if old.function.fingerprint != new.function.fingerprint {
                    self.changed.push([old.clone(), new.clone()]);
                }
            } else {
                gone.extend(old);
                fresh.extend(new);
            }
        }
        (gone, fresh)
    }
}
