//! Which functions changed between two revisions.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::config::{Config, priced};
use super::copies::Copies;
use super::database::Database;
use super::error::Error;
use super::git::{Change, Repository};
use super::includes::is_source;
use super::index::Index;
use super::matching::{Matching, Subject};
use super::outcome::{Place, Uncompared, Unread};
use super::pairing::{Pair, Pairing};
use super::reach::{Read, Reader, latest, sources_of};
use super::request::ReviewOptions;
use super::revisions::Revisions;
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

/// Finds the changes that `request` asks about.
pub fn find(
    repository: &Repository,
    request: &ReviewOptions,
    config: &Config,
    copies: &Copies,
) -> Result<Changes, Error> {
    let mut revisions = Revisions::new(repository, request)?;
    let database = &mut Database::new(&repository.root);
    let mut index = Index::default();
    let mut files = revisions.file_pairs(database, &mut index)?;
    files.retain(|pair| !config.excludes(latest(pair)));
    for (old, new) in files.iter().filter_map(|(a, b)| a.as_ref().zip(b.as_ref())) {
        database.inherit(old, new)?;
    }

    let only = request.options.function.as_deref().map(entry_names);
    let is_chosen = |name: &str| only.is_some_and(|names| names.contains(&name));
    let is_gated = |name: &str| is_chosen(name) || config.limits(name);
    let asked = config.functions().map(|(_, name)| name);
    let asked = BTreeSet::from_iter(asked.chain(only.into_iter().flatten()));

    let snapshots = [&mut revisions.old, &mut revisions.new];
    let reader = Reader::new(snapshots, database, copies, config, &index);
    let (read, unread) = read_all(reader, &files, &asked, |file, name| {
        is_gated(name) || only.is_none() && file.affected.contains(name)
    })?;

    let matching = Matching::new(&read, only, |path| revisions.is_touched(path));
    let mut pairing = Pairing::new(&read, matching, is_gated);
    let uncompared = revisions.uncompared(&pairing, &read, &unread, config);

    let is_listed = |subject: &&Subject| only.is_none() || is_chosen(&subject.function.name);
    pairing.changed.retain(|pair| is_listed(&&pair.versions[1]));
    let [removed, added] = pairing
        .unmatched
        .map(|all| all.iter().filter(is_listed).map(place).collect());

    let priced = config.shared_prices(request).map(|price| priced(price));
    Ok(Changes {
        warnings: idle_settings(config, &asked, &revisions, &index, &pairing.changed),
        changed: pairing.changed,
        added,
        removed,
        project: pairing.project,
        unread,
        uncompared,
        unnamed: priced
            .filter(|name| !index.has(name))
            .map(String::from)
            .collect(),
    })
}

/// A warning for each setting that applies to nothing, and for each function that is `asked` about and is not there.
fn idle_settings(
    config: &Config,
    asked: &BTreeSet<&str>,
    revisions: &Revisions,
    index: &Index,
    changed: &[Pair],
) -> Vec<String> {
    let subjects = || changed.iter().flat_map(|pair| &pair.versions);
    let is_compared = |name: &str| subjects().any(|subject| subject.function.name == name);
    let is_compared_in = |file, name: &str| {
        subjects().any(|subject| subject.file == file && subject.function.name == name)
    };

    let mut warnings = Vec::new();
    for (file, name) in config.functions() {
        let Some(file) = file else {
            continue;
        };
        let is_elsewhere =
            index.has(name) && !index.may_define(file, name) && !is_compared_in(file, name);
        if !revisions.has(file) {
            warnings.push(format!(
                "the settings name {}, which is not there",
                file.display()
            ));
        } else if is_elsewhere {
            warnings.push(format!(
                "the settings name `{name}` in {}, which does not define it",
                file.display()
            ));
        }
    }

    let undefined = asked
        .iter()
        .filter(|name| !index.has(name) && !is_compared(name));
    warnings.extend(undefined.map(|name| format!("no C file has the function `{name}`")));
    warnings.extend(config.excluded_patterns().map(|pattern| {
        format!("the settings exclude '{pattern}', which is taken as a path and not as a pattern")
    }));
    warnings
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
