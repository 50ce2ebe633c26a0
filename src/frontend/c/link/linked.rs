//! What a name stands for across the files of one version.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use crate::frontend::c::library::is_known;
use crate::frontend::c::read::{Item, Position, Unit, Writes};
use crate::runtime::digest;
use crate::system::Span;

/// One translation unit of a program. Its number is the same in each version.
#[derive(Clone, Debug)]
pub struct File {
    /// What sets its static names apart from those of other files.
    pub label: String,
    /// For each version that has the file.
    pub versions: Vec<Option<Arc<Unit>>>,
}

/// A token of some file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    pub file: usize,
    pub token: Position,
}

/// The files that declare a name, and those that define it for others.
#[derive(Debug, Default)]
struct Declarers {
    all: Vec<usize>,
    exporting: Vec<usize>,
}

impl Declarers {
    /// Files are added in order, each as often as it declares the name.
    fn add(&mut self, file: usize, is_exported: bool) {
        if self.all.last() != Some(&file) {
            self.all.push(file);
        }
        if is_exported && self.exporting.last() != Some(&file) {
            self.exporting.push(file);
        }
    }
}

/// The files of one version.
#[derive(Debug)]
pub struct Linked {
    /// By the number of the file.
    labels: Vec<String>,
    units: Vec<Option<Arc<Unit>>>,
    /// Empty if there is only one file.
    names: HashMap<Box<str>, Declarers>,
    addresses: OnceLock<Writes>,
    callbacks: OnceLock<Vec<(usize, String)>>,
}

/// Whether another file's definition of `name` is used. A test's own `malloc` is not meant for the whole repository.
pub fn is_linkable(name: &str) -> bool {
    !is_known(name)
        && !name.starts_with("__VERIFIER_")
        && !name.starts_with("__builtin_")
        && !matches!(name, "main" | "tick" | "assume" | "nondet")
}

/// The declarers of each name in `units`.
fn declarers(units: &[Option<Arc<Unit>>]) -> HashMap<Box<str>, Declarers> {
    let mut names = HashMap::<Box<str>, Declarers>::new();
    for (file, unit) in units.iter().enumerate() {
        for (name, is_exported) in unit.iter().flat_map(|unit| unit.symbols()) {
            let declarers = match names.get_mut(name) {
                Some(known) => known,
                None => names.entry(name.into()).or_default(),
            };
            declarers.add(file, is_exported);
        }
    }

    // A file that includes another C file defines all of that again. The shortest is taken for the original.
    for (name, Declarers { exporting, .. }) in &mut names {
        let place = |&file: &usize| units[file].as_ref().and_then(|unit| unit.place_of(name));
        let length = |&file: &usize| units[file].as_ref().map(|unit| unit.len());
        if exporting.len() > 1 && exporting.iter().map(place).all_equal() {
            *exporting = Vec::from_iter(exporting.iter().copied().min_by_key(length));
        }
    }
    names
}

impl Linked {
    pub fn new(files: &[File], version: usize) -> Self {
        let units = Vec::from_iter(files.iter().map(|file| file.versions[version].clone()));
        let names = match units.len() {
            0 | 1 => HashMap::new(),
            _ => declarers(&units),
        };
        Self {
            labels: files.iter().map(|file| file.label.clone()).collect(),
            units,
            names,
            addresses: OnceLock::new(),
            callbacks: OnceLock::new(),
        }
    }

    /// File number `file`, if this version has it.
    pub fn get(&self, file: usize) -> Option<&Unit> {
        self.units[file].as_deref()
    }

    /// A file that this version is known to have.
    pub fn unit(&self, file: usize) -> &Unit {
        self.get(file).expect("the number came from this version")
    }

    fn units(&self) -> impl Iterator<Item = (usize, &Unit)> {
        (0..self.units.len()).filter_map(|file| Some((file, self.get(file)?)))
    }

    pub fn label(&self, file: usize) -> &str {
        &self.labels[file]
    }

    pub fn span(&self, spot: Spot) -> Span {
        self.unit(spot.file).span(spot.token)
    }

    /// The one file that defines `name` for the others.
    pub fn exporter(&self, name: &str) -> Option<usize> {
        match self.names.get(name)?.exporting[..] {
            [only] if is_linkable(name) => Some(only),
            _ => None,
        }
    }

    /// The files that declare `name`, if there are several files.
    pub fn declarers(&self, name: &str) -> &[usize] {
        self.names.get(name).map_or(&[], |declarers| &declarers.all)
    }

    /// The definition that the function `name` has in `file`, with the file that it is in.
    pub fn function(&self, file: usize, name: &str) -> Option<(usize, &Item)> {
        let defined_in = |file| Some((file, self.unit(file).definition(name)?));
        defined_in(file).or_else(|| {
            defined_in(
                self.exporter(name)
                    .filter(|_| !self.unit(file).is_private(name))?,
            )
        })
    }

    /// A hash of the initialiser that `file` gives `variable`, and of those in other files that it leads to.
    pub fn initial_value(&self, file: usize, variable: &str) -> Option<u64> {
        let first = self.get(file)?.initial_value(variable)?;
        let (mut pending, mut foreign) = (vec![(file, variable)], BTreeMap::new());
        while let Some((file, variable)) = pending.pop() {
            for name in self.unit(file).named_by_initialiser(variable) {
                if let Some(home) = self.foreign_variable(file, name)
                    && !foreign.contains_key(name)
                {
                    foreign.insert(name, self.unit(home).initial_value(name));
                    pending.push((home, name));
                }
            }
        }
        Some(if foreign.is_empty() {
            first
        } else {
            digest((first, foreign))
        })
    }

    /// The other file that defines `name` for `file`, unless it is a function.
    fn foreign_variable(&self, file: usize, name: &str) -> Option<usize> {
        let home = self.exporter(name)?;
        let is_foreign = home != file && !self.unit(file).is_private(name);
        (is_foreign && self.unit(home).definition(name).is_none()).then_some(home)
    }

    /// What sets the `name` of `file` apart, if another file has something else of that name.
    pub fn qualifier(&self, file: usize, name: &str) -> Option<&str> {
        let (declarers, unit) = (self.names.get(name)?, self.unit(file));
        let is_local = unit.is_private(name)
            || unit.definition(name).is_some() && declarers.exporting != [file];
        (is_local && declarers.all.len() > 1).then(|| self.label(file))
    }

    /// The addresses that any file takes.
    pub fn addresses(&self) -> &Writes {
        self.addresses.get_or_init(|| {
            let mut all = Writes::default();
            self.units()
                .for_each(|(_, unit)| all.include(unit.writes()));
            all
        })
    }

    /// The defined functions whose address some file may take, each after the file that defines it.
    pub fn callbacks(&self) -> &[(usize, String)] {
        self.callbacks.get_or_init(|| {
            let named = self
                .units()
                .flat_map(|(file, unit)| unit.callbacks().map(move |name| (file, name)));
            named
                .filter_map(|(file, name)| Some((self.function(file, name)?.0, name.into())))
                .unique()
                .collect()
        })
    }
}
