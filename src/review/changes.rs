//! Which functions changed between two revisions.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::config::{Config, priced};
use super::copies::{Copies, Subject, path_on};
use super::database::Database;
use super::git::{Change, Repository};
use super::includes::{is_header, is_source, mentions};
use super::outcome::{Place, Uncompared, Unread};
use super::pairing::Pairing;
use super::snapshot::{Generated, Snapshot};
use super::{Error, Request};
use crate::system::Version;

fn place(version: &Subject) -> Place {
    Place {
        file: version.file.display().to_string(),
        function: version.function.name.clone(),
        line: version.function.line,
    }
}

/// All that differs.
pub struct Changes {
    /// The old and the new version of each function that changed.
    pub changed: Vec<[Subject; 2]>,
    pub added: Vec<Place>,
    pub removed: Vec<Place>,
    pub unread: Vec<Unread>,
    pub uncompared: Vec<Uncompared>,
    pub warnings: Vec<String>,
    /// The functions with a price that no C file names.
    pub unnamed: BTreeSet<String>,
}

/// The two revisions, and the files that differ between them.
struct Revisions<'a> {
    old: Snapshot<'a>,
    new: Snapshot<'a>,
    touched: BTreeSet<PathBuf>,
    /// The work tree's new headers that the old revision is given too, as they may be generated.
    lent: BTreeSet<PathBuf>,
    /// The old path of each file that was renamed, by its new one.
    renames: BTreeMap<PathBuf, PathBuf>,
}

/// Finds the changes that `request` asks about.
pub fn find(
    repository: &Repository,
    request: &Request,
    config: &Config,
    copies: &Copies,
) -> Result<Changes, Error> {
    let mut revisions = Revisions::new(repository, request)?;
    let database = &mut Database::new(&repository.root);

    let asked = config.functions().map(|(_, name)| name);
    let asked = BTreeSet::from_iter(asked.chain(request.options.function.as_deref()));
    let prices = config.shared_prices(request).map(|price| priced(price));
    let mut unseen = BTreeSet::from_iter(prices.chain(asked.iter().copied()));
    let look = |text: &str| unseen.retain(|name| !mentions(text, name));
    let mut files = revisions.file_pairs(database, look)?;
    files.retain(|pair| !config.excludes(latest(pair)));

    let mut pairing = revisions.pair_functions(&files, database, copies)?;
    let uncompared = revisions.uncompared(&pairing, config);
    let is_asked = |version: &&Subject| {
        let name = request.options.function.as_ref();
        name.is_none_or(|name| version.function.name == *name)
    };
    pairing.changed.retain(|[_, new]| is_asked(&new));
    let [removed, added] = pairing
        .unmatched
        .map(|all| all.iter().filter(is_asked).map(place).collect());

    let absent = config.functions().filter_map(|(file, _)| file);
    let absent = absent.filter(|file| !revisions.old.has(file) && !revisions.new.has(file));
    let absent =
        absent.map(|file| format!("the settings name {}, which is not there", file.display()));
    let undefined = asked
        .intersection(&unseen)
        .map(|name| format!("no C file has the function `{name}`"));
    Ok(Changes {
        changed: pairing.changed,
        added,
        removed,
        unread: pairing.unread,
        uncompared,
        warnings: absent.chain(undefined).collect(),
        unnamed: unseen.iter().map(|&name| name.into()).collect(),
    })
}

/// A file's new path, or its old one if it is gone.
fn latest((old, new): &Change) -> &Path {
    new.as_deref().or(old.as_deref()).unwrap_or(Path::new(""))
}

impl<'a> Revisions<'a> {
    fn new(repository: &'a Repository, request: &Request) -> Result<Self, Error> {
        let base = repository.tree(&request.base)?;
        let head = request.head.as_ref().map(|head| repository.tree(head));
        let head = head.transpose()?;
        let generated = Generated::find(repository)?;
        let old = Snapshot::new(repository, Some(&base), &generated)?;
        let new = Snapshot::new(repository, head.as_deref(), &generated)?;

        let differing = repository.changes(&base, head.as_deref())?;
        let tracked = differing
            .iter()
            .flat_map(|(old, new)| old.iter().chain(new));
        let untracked = new.paths().filter(|path| !old.has(path));
        let touched = tracked.chain(untracked).cloned().collect();
        let renames = differing.into_iter().filter_map(|(old, new)| new.zip(old));
        let renames = renames.filter(|(to, from)| is_source(to) == is_source(from));
        let lent = generated
            .unlisted
            .into_iter()
            .filter(|path| head.is_none() && old.has(path));
        Ok(Self {
            renames: renames.collect(),
            lent: lent.collect(),
            touched,
            old,
            new,
        })
    }

    /// The C files and headers whose functions may have changed, each with its path in either
    /// revision. `look` sees the text of every C file and header.
    fn file_pairs(
        &mut self,
        database: &mut Database,
        look: impl FnMut(&str),
    ) -> Result<Vec<Change>, Error> {
        // A link may stand for any folder that is searched for headers.
        let mut touched = self.touched.iter();
        let moves_link = touched.any(|path| self.old.is_link(path) || self.new.is_link(path));
        let reached = self
            .new
            .dependents(&self.touched, moves_link, database, look)?;

        let is_gone =
            |path: &&PathBuf| is_source(path) && self.old.has(path) && !self.new.has(path);
        let mut gone: BTreeSet<_> = self.touched.iter().filter(is_gone).collect();
        let mut pairs = Vec::new();
        for path in reached {
            let before = self.renames.get(&path).unwrap_or(&path);
            gone.remove(before);
            pairs.push((self.old.has(before).then(|| before.clone()), Some(path)));
        }
        pairs.extend(gone.into_iter().map(|path| (Some(path.clone()), None)));
        Ok(pairs)
    }

    /// Reads the C files among `files`, and then by itself each header that none of them includes.
    fn pair_functions(
        &mut self,
        files: &[Change],
        database: &mut Database,
        copies: &Copies,
    ) -> Result<Pairing, Error> {
        for (old, new) in files.iter().filter_map(|(a, b)| a.as_ref().zip(b.as_ref())) {
            database.inherit(old, new)?;
        }
        let on = |side: Version, files: &[&Change]| -> Vec<PathBuf> {
            files
                .iter()
                .filter_map(|&pair| path_on(side, pair).cloned())
                .collect()
        };
        let all = Vec::from_iter(files);
        copies.fill(
            Version::Old,
            &mut self.old,
            &on(Version::Old, &all),
            database,
        )?;
        copies.fill(
            Version::New,
            &mut self.new,
            &on(Version::New, &all),
            database,
        )?;

        let mut pairing = Pairing::default();
        let (sources, mut headers): (Vec<_>, Vec<_>) =
            all.iter().partition(|pair| is_source(latest(pair)));
        let mut read = |files: &[&Change], pairing: &mut Pairing| {
            let mut olds = copies
                .load(Version::Old, &on(Version::Old, files), database)?
                .into_iter();
            let mut news = copies
                .load(Version::New, &on(Version::New, files), database)?
                .into_iter();
            for (old, new) in files {
                pairing.add([
                    old.as_ref().and_then(|_| olds.next()),
                    new.as_ref().and_then(|_| news.next()),
                ]);
            }
            Ok::<_, Error>(())
        };
        read(&sources, &mut pairing)?;
        headers.retain(|pair| !pairing.read.contains(latest(pair)));
        read(&headers, &mut pairing)?;

        pairing.finish(|path| self.touched.contains(path) || self.lent.contains(path));
        Ok(pairing)
    }

    /// The changed C files, headers and submodules that led to no comparison.
    fn uncompared(&self, pairing: &Pairing, config: &Config) -> Vec<Uncompared> {
        let mut found = Vec::new();
        for path in self.touched.union(&self.lent) {
            let is_submodule = self.old.is_submodule(path) || self.new.is_submodule(path);
            let is_c = is_source(path) || is_header(path) || pairing.read.contains(path);
            let is_old_name = !self.new.has(path) && self.renames.values().any(|from| from == path);
            if !(is_c || is_submodule) || is_old_name || pairing.accounts_for(path) {
                continue;
            }
            let reason = if config.excludes(path) {
                "the settings exclude it"
            } else if is_submodule {
                "it is a submodule, which both revisions take from the work tree"
            } else if self.lent.contains(path) {
                "git does not track it, so both revisions are read with it"
            } else if !self.new.has(path) {
                "it was removed, and no function changed with it"
            } else if pairing.read.contains(path) {
                "no function changed; code that an #if leaves out is seen only with the right -D"
            } else {
                "no C file that was read includes it"
            };
            found.push(Uncompared {
                file: path.display().to_string(),
                reason: reason.into(),
            });
        }
        found
    }
}
