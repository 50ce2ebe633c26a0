//! Tells from the call graph which of the matched functions differ, and why.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::includes::is_source;
use super::matching::{Matching, Subject};
use super::reach::{Read, sources_of};
use crate::frontend::{File, Linkage, Node, Project};

/// The two versions of a function that may differ.
pub struct Pair {
    pub versions: [Subject; 2],
    /// Whether its own code changed.
    pub is_edited: bool,
    /// The edited functions that it calls, directly or not.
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

/// For each group of the call graph, the edited functions that it is or calls.
fn edits(linkage: &Linkage) -> Vec<BTreeSet<&str>> {
    let functions = &linkage.graph.functions;
    let mut edits: Vec<BTreeSet<&str>> = Vec::new();
    for members in &linkage.graph.groups {
        let members = members.iter().map(|&member| &functions[member]);
        let differing = members.filter(|function| function.differs);

        let edited = differing
            .clone()
            .filter(|function| function.is_in_all() && function.is_edited());
        let callees = differing.flat_map(Node::callees);
        let below = callees
            .filter_map(|callee| edits.get(functions[callee].group))
            .flatten();
        edits.push(
            edited
                .map(|function| &*function.name)
                .chain(below.copied())
                .collect(),
        );
    }
    edits
}

impl Pair {
    /// The pair of `versions`, if they may differ. What a pointer may call counts only if the function `is_gated`.
    fn new(
        versions: [Subject; 2],
        linkage: &Linkage,
        edits: &[BTreeSet<&str>],
        is_gated: bool,
    ) -> Option<Self> {
        let [old, new] = &versions;
        let (graph, name) = (&linkage.graph, &*new.function.name);
        let old_node = &graph.functions[graph.find(0, old.number, &old.function.name)?];
        let new_node = &graph.functions[graph.find(1, new.number, name)?];

        let below = edits[old_node.group].union(&edits[new_node.group]);
        let because = BTreeSet::from_iter(
            below
                .filter(|&&callee| callee != name)
                .map(|callee| callee.to_string()),
        );
        let is_renamed = old.function.name != name;
        let differs = if std::ptr::eq(old_node, new_node) {
            new_node.is_affected || new_node.differs && is_gated
        } else {
            is_renamed
                || old.unit.fingerprint_of(name) != new.unit.fingerprint_of(name)
                || !because.is_empty()
        };

        let is_edited = is_renamed || old.unit.own_code(name) != new.unit.own_code(name);
        differs.then_some(Self {
            is_edited,
            because,
            level: new_node.group,
            versions,
        })
    }

    /// What is equal for the pairs that several units have of one function, if they agree on it.
    fn identity(&self) -> impl Eq + std::hash::Hash + Clone + use<> {
        self.versions.each_ref().map(|subject| {
            let name = &subject.function.name;
            let code = match is_source(&subject.file) {
                true => subject.unit.own_code(name),
                false => Some(subject.unit.fingerprint_of(name)),
            };
            (subject.key(), code)
        })
    }
}

/// Links `files`, as far as the functions of `pairs` reach.
fn link(files: &[Read], pairs: &[[Subject; 2]]) -> Arc<Project> {
    let file = |file: &Read| File {
        label: file.path.display().to_string(),
        versions: file
            .versions
            .iter()
            .map(|loaded| Some(loaded.as_ref()?.unit.clone()))
            .collect(),
    };
    let subjects = pairs.iter().flatten();
    let roots = subjects.map(|subject| (subject.number, &*subject.function.name));
    Project::new(Linkage::new(&files.iter().map(file).collect_vec(), roots))
}

impl Pairing {
    /// The functions of `files` that differ. One that does so only by what a pointer may call counts if it `is_gated`.
    pub fn new(files: &[Read], matching: Matching, is_gated: impl Fn(&str) -> bool) -> Self {
        let Matching {
            mut pairs,
            unmatched,
            ..
        } = matching;
        pairs.retain(|[_, new]| {
            files[new.number].affected.contains(&new.function.name) || is_gated(&new.function.name)
        });

        let project = link(files, &pairs);
        let edits = edits(&project.linkage);
        let mut changed = Vec::from_iter(pairs.into_iter().filter_map(|versions| {
            let is_gated = is_gated(&versions[1].function.name);
            Pair::new(versions, &project.linkage, &edits, is_gated)
        }));
        let subjects = changed.iter().flat_map(|pair| &pair.versions);
        let units = subjects.map(|subject| subject.number).unique();
        let compared = sources_of(units.map(|unit| &files[unit]));

        // A function is best seen in its own file.
        changed.sort_by_key(|pair| pair.versions[1].function.header.is_some());
        let changed = changed
            .into_iter()
            .unique_by(Pair::identity)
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
        let mut unmatched = self.unmatched.iter().flatten();
        self.compared.contains(file) || unmatched.any(|subject| subject.file == file)
    }
}
