//! Which functions changed between two revisions.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::config::{Config, priced};
use super::copies::Copies;
use super::database::Database;
use super::error::Error;
use super::git::{Change, Repository, Side};
use super::includes::{is_header, is_source};
use super::index::Index;
use super::outcome::{Place, Uncompared, Unread};
use super::pairing::{Pair, Pairing, Subject};
use super::reach::{Read, Reader, latest};
use super::request::Request;
use super::snapshot::{Generated, Snapshot};
use crate::frontend::{Project, entry_names};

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
    pub changed: Vec<Pair>,
    pub project: Arc<Project>,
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

    let only = request.options.function.as_deref().map(entry_names);
    let asked = config.functions().map(|(_, name)| name);
    let asked = BTreeSet::from_iter(asked.chain(only.into_iter().flatten()));
    let mut index = Index::default();
    let mut files = revisions.file_pairs(database, &mut index)?;
    files.retain(|pair| !config.excludes(latest(pair)));
    let prices = config.shared_prices(request).map(|price| priced(price));
    let unseen = BTreeSet::from_iter(
        prices
            .chain(asked.iter().copied())
            .filter(|name| !index.has(name)),
    );
    for (old, new) in files.iter().filter_map(|(a, b)| a.as_ref().zip(b.as_ref())) {
        database.inherit(old, new)?;
    }

    let snapshots = [&mut revisions.old, &mut revisions.new];
    let reader = Reader {
        snapshots,
        database,
        copies,
        config,
        index: &index,
        files: Vec::new(),
        unread: Vec::new(),
        tried: BTreeMap::new(),
    };
    let is_gated = |name: &str| only.is_some_and(|own| own.contains(&name)) || config.limits(name);
    let (read, unread) = read_all(reader, &files, &asked, |file, name| {
        is_gated(name) || only.is_none() && file.affected.contains(name)
    })?;

    let is_touched =
        |path: &Path| revisions.touched.contains(path) || revisions.lent.contains(path);
    let mut pairing = Pairing::new(&read, only, is_touched, |subject| {
        is_gated(&subject.function.name)
    });
    let uncompared = revisions.uncompared(&pairing, (&read, &unread), config);

    let is_asked =
        |version: &&Subject| only.is_none_or(|own| own.contains(&&*version.function.name));
    pairing.changed.retain(|pair| is_asked(&&pair.versions[1]));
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
        project: pairing.project,
        unread,
        uncompared,
        warnings: absent.chain(undefined).collect(),
        unnamed: unseen.iter().map(|&name| name.into()).collect(),
    })
}

/// The files that some unit was made from.
fn sources_of(read: &[Read]) -> BTreeSet<PathBuf> {
    read.iter()
        .flat_map(|file| file.versions.iter().flatten())
        .flat_map(|loaded| &loaded.files)
        .cloned()
        .collect()
}

/// Reads the C files among `changed`, and by itself each header that none of them includes. Then it reads what uses
/// them, what defines the functions that are `asked` about, and what those that are `wanted` call.
fn read_all(
    mut reader: Reader,
    changed: &[Change],
    asked: &BTreeSet<&str>,
    wanted: impl Fn(&Read, &str) -> bool,
) -> Result<(Vec<Read>, Vec<Unread>), Error> {
    let (sources, mut headers): (Vec<_>, Vec<_>) =
        changed.iter().partition(|pair| is_source(latest(pair)));
    reader.read_changed(&sources)?;
    let included = sources_of(&reader.files);
    headers.retain(|pair| !included.contains(latest(pair)));
    reader.read_changed(&headers)?;

    if reader.follow_users()? {
        // A pointer may take any of these to what changed.
        let index = reader.index;
        reader.read_unchanged(asked.iter().flat_map(|name| index.definers(name)))?;
        reader.follow_callees(wanted)?;
    }
    Ok((reader.files, reader.unread))
}

impl<'a> Revisions<'a> {
    fn new(repository: &'a Repository, request: &Request) -> Result<Self, Error> {
        let base = match repository.tree(&request.base) {
            // The first commit is staged against nothing.
            Err(_) if request.staged && request.base == "HEAD" => repository.empty_tree()?,
            tree => tree?,
        };
        let head = match &request.head {
            Some(head) => Side::Tree(repository.tree(head)?),
            None if request.staged => Side::Index,
            None => Side::WorkTree,
        };
        let generated = Generated::find(repository)?;
        let old = Snapshot::new(repository, &Side::Tree(base.clone()), &generated)?;
        let new = Snapshot::new(repository, &head, &generated)?;

        let differing = repository.changes(&base, &head)?;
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
            .filter(|path| head == Side::WorkTree && old.has(path));
        Ok(Self {
            renames: renames.collect(),
            lent: lent.collect(),
            touched,
            old,
            new,
        })
    }

    /// The C files and headers whose functions may have changed, each with its path in either
    /// revision. Every C file and header is added to the `index`.
    fn file_pairs(
        &mut self,
        database: &mut Database,
        index: &mut Index,
    ) -> Result<Vec<Change>, Error> {
        // A link may stand for any folder that is searched for headers.
        let mut touched = self.touched.iter();
        let moves_link = touched.any(|path| self.old.is_link(path) || self.new.is_link(path));
        let reached = self
            .new
            .dependents(&self.touched, moves_link, database, index)?;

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

    /// The changed C files, headers and submodules that led to no comparison.
    fn uncompared(
        &self,
        pairing: &Pairing,
        (read, unread): (&[Read], &[Unread]),
        config: &Config,
    ) -> Vec<Uncompared> {
        let (read, mut found) = (sources_of(read), Vec::new());
        for path in self.touched.union(&self.lent) {
            let is_submodule = self.old.is_submodule(path) || self.new.is_submodule(path);
            let is_c = is_source(path) || is_header(path) || read.contains(path);
            let is_unread = unread.iter().any(|unread| Path::new(&unread.file) == path);
            let is_old_name = !self.new.has(path) && self.renames.values().any(|from| from == path);
            if !(is_c || is_submodule) || is_old_name || is_unread || pairing.accounts_for(path) {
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
            } else if read.contains(path) {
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
