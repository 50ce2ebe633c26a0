//! Which functions changed between two revisions.
//!
//! Both revisions are read at the same temporary path, one after the other, so that `__FILE__`
//! makes no difference between them. That path never reaches a report.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::config::Config;
use super::git::{Change, Repository};
use super::includes::is_source;
use super::outcome::{Place, Unread};
use super::snapshot::{Scratch, Snapshot};
use super::{Error, Request, flags, pool};
use crate::frontend::{Function, Source, Unit};
use crate::text;

/// A function of one revision.
#[derive(Clone)]
pub struct Version {
    pub file: PathBuf,
    pub unit: Arc<Unit>,
    pub function: Function,
}

impl Version {
    fn place(&self) -> Place {
        Place {
            file: self.file.display().to_string(),
            function: self.function.name.clone(),
            line: self.function.line,
        }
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
    /// What messages about the units have before a path from the top of the work tree.
    pub prefix: String,
}

/// Finds the changes that `request` asks about.
pub fn find(repository: &Repository, request: &Request, config: &Config) -> Result<Changes, Error> {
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
    let mut files = file_pairs(&old, &mut new, &differing, look)?;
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

    let scratch = Scratch::new()?;
    let tree = scratch.0.join("tree");
    changes.prefix = format!("{}{}", tree.display(), std::path::MAIN_SEPARATOR);
    let flags = flags::Flags::new(&repository.root, &tree, request, config)?;
    let load = |title, snapshot: &mut Snapshot, side: Vec<&PathBuf>| {
        fs::create_dir(&tree).map_err(Error::at(&tree))?;
        snapshot.copy(&side, &tree)?;
        let units = pool::map(title, request.jobs(), &side, |file| {
            let (source, setting) = (Source::path(tree.join(file)), flags.setting(file));
            let versions = pool::isolated(crate::Options::default().timeout, move |deadline| {
                Unit::load(&source, &setting, deadline).map(|unit| (unit.functions(), unit))
            });
            let versions = versions.map(|(functions, unit)| {
                let unit = Arc::new(unit);
                let version = |function| Version {
                    file: file.to_path_buf(),
                    unit: unit.clone(),
                    function,
                };
                functions.into_iter().map(version).collect::<Vec<_>>()
            });
            let mentioned = |name: &str| {
                let text = text::read(tree.join(file), u32::MAX.into());
                text.map_or(true, |text| mentions(&text, name))
            };
            versions.map_err(|reason| Unread {
                file: file.display().to_string(),
                reason: reason.replace(&changes.prefix, ""),
                limited: request.options.limit.is_some() || config.may_limit(file, mentioned),
            })
        });
        fs::remove_dir_all(&tree).map_err(Error::at(&tree))?;
        Ok::<_, Error>(units.into_iter())
    };
    let mut olds = load(
        "reading old",
        &mut old,
        files.iter().flat_map(|f| &f.0).collect(),
    )?;
    let mut news = load(
        "reading new",
        &mut new,
        files.iter().flat_map(|f| &f.1).collect(),
    )?;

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
    changes.removed = gone.iter().map(Version::place).collect();
    changes.added = fresh.iter().map(Version::place).collect();
    if let Some(name) = &request.options.function {
        changes
            .changed
            .retain(|[_, new]| new.function.name == *name);
        changes.removed.retain(|place| place.function == *name);
        changes.added.retain(|place| place.function == *name);
    }
    Ok(changes)
}

/// Whether `text` has `name` as a whole word.
fn mentions(text: &str, name: &str) -> bool {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    text.match_indices(name).any(|(at, _)| {
        !text[..at].ends_with(in_word) && !text[at + name.len()..].starts_with(in_word)
    })
}

/// The C files whose functions may have changed, each with its path in either revision.
fn file_pairs(
    old: &Snapshot,
    new: &mut Snapshot,
    differing: &[Change],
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
    for path in new.dependents(&touched, look)? {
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
