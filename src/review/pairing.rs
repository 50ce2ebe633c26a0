//! Matches the functions of two revisions, and tells which of them differ and why.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::includes::is_source;
use super::reach::Read;
use crate::frontend::{File, Function, Linkage, Node, Project, Unit};

/// A function of one revision.
#[derive(Clone)]
pub struct Subject {
    /// The C file or the header that defines it.
    pub file: PathBuf,
    /// The translation unit that it is seen in, and the number of that.
    pub unit: Arc<Unit>,
    pub number: usize,
    pub function: Function,
}

/// The two versions of a function that may differ.
pub struct Pair {
    pub versions: [Subject; 2],
    /// Whether its own code changed, and the edited functions that it calls, directly or not.
    pub is_edited: bool,
    pub because: BTreeSet<String>,
    /// Callees have lower ones than their callers.
    pub level: usize,
}

/// The functions of the files that have been read.
pub struct Pairing {
    pub project: Arc<Project>,
    pub changed: Vec<Pair>,
    /// The functions that only the old revision has, and only the new.
    pub unmatched: [Vec<Subject>; 2],
    /// The files of the units in which a function changed.
    compared: BTreeSet<PathBuf>,
}

fn key(version: &Subject) -> (PathBuf, String) {
    (version.file.clone(), version.function.name.clone())
}

#[derive(Default)]
struct Matching {
    /// The old and the new name of a function that was renamed.
    renamed: Option<[String; 2]>,
    pairs: Vec<[Subject; 2]>,
    unmatched: [Vec<Subject>; 2],
}

impl Matching {
    /// Pairs the functions whose name occurs once on each side, and keeps the others as unmatched.
    fn add(&mut self, sides: [Vec<Subject>; 2]) {
        let mut by_name = BTreeMap::<String, [Vec<Subject>; 2]>::new();
        for (side, versions) in sides.into_iter().enumerate() {
            for version in versions {
                let name = match &self.renamed {
                    Some(names) if names[side] == version.function.name => names.join("="),
                    _ => version.function.name.clone(),
                };
                by_name.entry(name).or_default()[side].push(version);
            }
        }
        for [old, new] in by_name.into_values() {
            if let ([old], [new]) = (&old[..], &new[..]) {
                self.pairs.push([old.clone(), new.clone()]);
            } else {
                self.unmatched[0].extend(old);
                self.unmatched[1].extend(new);
            }
        }
    }

    /// Within each unit, and then what is left, which may have moved to another file. A header's function counts
    /// once, however many units include it, and is added or removed only if the header is `touched`.
    fn new(files: &[Read], renamed: Option<[&str; 2]>, touched: impl Fn(&Path) -> bool) -> Self {
        let mut all = Self {
            renamed: renamed.map(|own| own.map(String::from)),
            ..Self::default()
        };
        for (number, file) in files.iter().enumerate() {
            all.add(file.versions.each_ref().map(|own| {
                let functions = own
                    .iter()
                    .flat_map(|own| own.functions.iter().map(|function| (&own.unit, function)));
                let subject =
                    |(unit, (file, function)): (&Arc<Unit>, &(PathBuf, Function))| Subject {
                        file: file.clone(),
                        unit: unit.clone(),
                        number,
                        function: function.clone(),
                    };
                functions.map(subject).collect()
            }));
        }

        let matched = BTreeSet::from_iter(
            all.pairs
                .iter()
                .filter(|[old, new]| old.file == new.file)
                .map(|own| key(&own[1])),
        );
        let is_left = |subject: &Subject| {
            subject.function.header.is_none()
                || touched(&subject.file) && !matched.contains(&key(subject))
        };
        let left = take(&mut all.unmatched)
            .map(|own| own.into_iter().filter(is_left).unique_by(key).collect());
        all.add(left);
        all
    }
}

/// What is equal for the pairs that several units have of one function, if they agree on it.
fn identity(pair: &Pair) -> [((PathBuf, String), Option<u64>); 2] {
    pair.versions.each_ref().map(|own| {
        let name = &own.function.name;
        (
            key(own),
            if is_source(&own.file) {
                own.unit.own_code(name)
            } else {
                Some(own.unit.fingerprint_of(name))
            },
        )
    })
}

/// For each group of the call graph, the edited functions that it is or calls.
fn edits(linkage: &Linkage) -> Vec<BTreeSet<&str>> {
    let (functions, mut all) = (&linkage.graph.functions, Vec::<BTreeSet<&str>>::new());
    for members in &linkage.graph.groups {
        let members = || {
            members
                .iter()
                .map(|&member| &functions[member])
                .filter(|function| function.differs)
        };
        let below = members()
            .flat_map(Node::callees)
            .filter_map(|own| all.get(functions[own].group))
            .flatten()
            .copied();
        let own = members()
            .filter(|function| function.is_in_all() && function.is_edited())
            .map(|function| &*function.name)
            .chain(below)
            .collect();
        all.push(own);
    }
    all
}

impl Pairing {
    /// Pairs the functions of `files`. One that differs only by what a pointer may call is compared if it `is_gated`.
    pub fn new(
        files: &[Read],
        renamed: Option<[&str; 2]>,
        touched: impl Fn(&Path) -> bool,
        is_gated: impl Fn(&Subject) -> bool,
    ) -> Self {
        let Matching {
            mut pairs,
            unmatched,
            ..
        } = Matching::new(files, renamed, touched);
        pairs.retain(|[_, new]| {
            files[new.number].affected.contains(&new.function.name) || is_gated(new)
        });

        let file = |file: &Read| File {
            label: file.path.display().to_string(),
            versions: file
                .versions
                .iter()
                .map(|own| Some(own.as_ref()?.unit.clone()))
                .collect(),
        };
        let roots = pairs
            .iter()
            .flatten()
            .map(|subject| (subject.number, &*subject.function.name));
        let project = Project::new(Linkage::new(&files.iter().map(file).collect_vec(), roots));
        let (graph, edits) = (&project.linkage.graph, edits(&project.linkage));

        let compare = |versions: [Subject; 2]| {
            let ([old, new], name) = (&versions, &*versions[1].function.name);
            let nodes = [
                graph.find(0, old.number, &old.function.name)?,
                graph.find(1, new.number, name)?,
            ]
            .map(|own| &graph.functions[own]);
            let below = nodes
                .iter()
                .flat_map(|function| &edits[function.group])
                .filter(|own| **own != name);
            let because = BTreeSet::from_iter(below.map(|own| own.to_string()));
            let differs = match std::ptr::eq(nodes[0], nodes[1]) {
                true => nodes[1].is_affected || nodes[1].differs && is_gated(new),
                false => {
                    old.function.name != name
                        || old.unit.fingerprint_of(name) != new.unit.fingerprint_of(name)
                        || !because.is_empty()
                }
            };
            let is_edited =
                old.function.name != name || old.unit.own_code(name) != new.unit.own_code(name);
            differs.then_some(Pair {
                is_edited,
                because,
                level: nodes[1].group,
                versions,
            })
        };
        let mut changed = Vec::from_iter(pairs.into_iter().filter_map(compare));
        let units = changed
            .iter()
            .flat_map(|pair| &pair.versions)
            .map(|subject| subject.number)
            .unique();
        let compared = units
            .flat_map(|unit| files[unit].versions.iter().flatten())
            .flat_map(|loaded| &loaded.files)
            .cloned()
            .collect();

        // A function is best seen in its own file.
        changed.sort_by_key(|pair| pair.versions[1].function.header.is_some());
        let changed = changed
            .into_iter()
            .unique_by(identity)
            .sorted_by_key(|pair| pair.level)
            .collect();
        Self {
            project: project.clone(),
            changed,
            unmatched,
            compared,
        }
    }

    /// Whether the report names `file` for a function that changed, came or went.
    pub fn accounts_for(&self, file: &Path) -> bool {
        self.compared.contains(file)
            || self
                .unmatched
                .iter()
                .flatten()
                .any(|subject| subject.file == file)
    }
}
