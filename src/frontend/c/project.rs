//! The files of a program, in one version or two, and where its entry function is.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::entry::default_entry;
use super::link::{File, Linkage, Node, entry_names, further_sources};
use super::lower::{Counted, Job};
use super::price::Amount;
use super::read::Unit;
use super::shared::Callees;
use crate::certificate::{CostModel, Setting};
use crate::frontend::{Error, Source};
use crate::runtime::Deadline;

/// All that the translation of a callee depends on. A price in C is read in some file.
#[derive(PartialEq, Eq, Hash)]
struct Rules {
    pays_loops: bool,
    prices: Vec<String>,
    file: Option<usize>,
    counted: Option<Counted>,
    is_first_release: bool,
}

/// Linked files, and the callees that have been translated so far.
pub struct Project {
    /// The files and their call graph.
    pub linkage: Linkage,
    callees: Mutex<HashMap<Rules, Arc<Callees>>>,
}

impl Project {
    /// With nothing translated yet.
    pub fn new(linkage: Linkage) -> Arc<Self> {
        Arc::new(Self {
            linkage,
            callees: Mutex::default(),
        })
    }

    pub(super) fn callees(&self, job: &Job) -> Arc<Callees> {
        let rules = Rules {
            pays_loops: job.model == CostModel::Loops,
            prices: job.prices.iter().map(|price| price.text.clone()).collect(),
            file: job
                .prices
                .iter()
                .any(|price| matches!(price.amount, Amount::C(_)))
                .then_some(job.file),
            counted: job.variant.counted.clone(),
            is_first_release: job.variant.is_first_release,
        };
        let mut all = self.callees.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry(rules)
            .or_insert_with(|| Arc::new(Callees::new(&self.linkage.graph)))
            .clone()
    }
}

/// Where in a project the entry function is.
#[derive(Clone)]
pub struct Entry {
    /// The project.
    pub project: Arc<Project>,
    /// Each version that is asked about, with the number of the file that has the function.
    pub files: Vec<(usize, usize)>,
    /// The paths of the other files, in the old version and in the new, if a certificate is to list them.
    pub linked: Vec<(String, String)>,
}

impl Entry {
    /// Reads `sources` and those that the request links. If it `gathers`, a compilation database may add more.
    pub fn load(
        sources: &[Source],
        request: &Setting,
        gathers: bool,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        let mut units = vec![Unit::load_all(sources, request, deadline)?];
        let mut linked = request.linked.clone();
        for (old, new) in &linked {
            // One version alone is the new one.
            let versions = &[old, new].map(Source::path)[2 - sources.len()..];
            units.push(Unit::load_all(versions, request, deadline)?);
        }

        if let Some(function) = &request.function
            && function.contains('=')
            && sources.len() < 2
        {
            return Err(Error::Option {
                option: "--function",
                text: function.clone(),
                message: "one program has one name for its entry".into(),
            });
        }

        let entry_units = Vec::from_iter(units[0].iter().map(Arc::as_ref));
        let function = request
            .function
            .clone()
            .or_else(|| Some(default_entry(&entry_units).ok()?.into()));
        if let Some(function) = function.as_deref().filter(|_| gathers) {
            for (paths, versions) in
                further_sources(sources, &units, (function, request), deadline)?
            {
                linked.push((paths[0].clone(), paths[paths.len() - 1].clone()));
                units.push(versions);
            }
        }
        Ok(Self {
            linked,
            ..Self::of(units, function.as_deref())
        })
    }

    /// The entry `function` in the first of `files`, each of which is given in every version.
    pub fn of(files: Vec<Vec<Arc<Unit>>>, function: Option<&str>) -> Self {
        let labels = labels(&files);
        let file = |(label, versions): (String, Vec<_>)| File {
            label,
            versions: versions.into_iter().map(Some).collect(),
        };
        let files = Vec::from_iter(labels.into_iter().zip(files).map(file));
        let roots = function.into_iter().flat_map(entry_names);
        let project = Project::new(Linkage::new(&files, roots.map(|name| (0, name))));
        Self {
            files: (0..project.linkage.versions.len())
                .map(|version| (version, 0))
                .collect(),
            project,
            linked: Vec::new(),
        }
    }

    /// The tokens of `function` once all its calls are inlined.
    pub fn size(&self, function: &str) -> usize {
        self.nodes(function)
            .map(|node| node.size)
            .max()
            .unwrap_or(0)
    }

    /// What the call graph has for the entry `function` in each version.
    pub(super) fn nodes(&self, function: &str) -> impl Iterator<Item = &Node> {
        let graph = &self.project.linkage.graph;
        self.files.iter().filter_map(move |&(version, file)| {
            let number = graph.find(version, file, entry_names(function)[version])?;
            Some(&graph.functions[number])
        })
    }

    pub(super) fn units(&self) -> Vec<&Unit> {
        self.files
            .iter()
            .map(|&(version, file)| self.project.linkage.versions[version].unit(file))
            .collect()
    }
}

/// The name of each file in its last version, with its number if an earlier file has that name.
fn labels(files: &[Vec<Arc<Unit>>]) -> Vec<String> {
    let mut labels = Vec::new();
    for unit in files.iter().filter_map(|versions| versions.last()) {
        let name = Path::new(unit.name()).file_name().unwrap_or_default();
        let mut label = name.to_string_lossy().into_owned();
        if labels.contains(&label) {
            label = format!("{label} ({})", labels.len());
        }
        labels.push(label);
    }
    labels
}
