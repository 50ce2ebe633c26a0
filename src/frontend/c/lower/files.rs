//! Moving between the files of a program, and the names that they share.

use std::collections::HashMap;
use std::mem::replace;
use std::rc::Rc;

use super::file_scope::{Definition, FileScope};
use super::{Lowerer, Result, Symbol};
use crate::frontend::c::assumptions::LINKED;
use crate::frontend::c::code::Lasting;
use crate::frontend::c::link::{Linked, Node, Spot};
use crate::frontend::c::read::Item;

/// What is kept for all files.
#[derive(Default)]
pub(super) struct Files<'u> {
    /// The scopes of those other than the one at hand.
    scopes: HashMap<usize, FileScope<'u>>,
    /// The variables that any file may name.
    pub externals: HashMap<&'u str, Symbol>,
    /// The file and the tag of each record at file scope whose body has not been looked for.
    pub unread_tags: HashMap<usize, (usize, &'u str)>,
    /// A defined function whose address each of these objects starts with.
    pub callbacks: HashMap<usize, &'u str>,
}

/// A defined function.
#[derive(Clone, Copy)]
pub(super) struct Defined<'u> {
    pub file: usize,
    pub item: &'u Item,
    /// Its number in the call graph, and what that knows.
    pub number: usize,
    pub node: &'u Node,
}

impl<'u> Lowerer<'u> {
    pub(super) fn linked(&self) -> &'u Linked {
        self.job.linked()
    }

    pub(super) fn spot(&self) -> Spot {
        Spot {
            file: self.home,
            token: self.at,
        }
    }

    /// Does `work` in `file`, at `item` if that is another file.
    pub(super) fn in_file<T>(
        &mut self,
        file: usize,
        item: &Item,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if file == self.home {
            return work(self);
        }
        let before = self.move_to(Spot {
            file,
            token: item.function.unwrap_or(item.range.start),
        });
        let result = work(self);
        self.move_to(before);
        result
    }

    /// Goes on at `spot`, and gives the place that it left.
    pub(super) fn move_to(&mut self, spot: Spot) -> Spot {
        if spot.file == self.home {
            return Spot {
                token: replace(&mut self.at, spot.token),
                ..spot
            };
        }
        let before = self.spot();
        let entered = self.files.scopes.remove(&spot.file).unwrap_or_default();
        let left = replace(&mut self.file, entered);
        self.files.scopes.insert(before.file, left);
        (self.home, self.at, self.unit) = (spot.file, spot.token, self.linked().unit(spot.file));
        before
    }

    /// The function that `name` is in `file`, if the call graph has it.
    pub(super) fn defined(&self, name: &str, file: usize) -> Option<Defined<'u>> {
        let ((file, item), graph) = (self.linked().function(file, name)?, &self.job.linkage.graph);
        let number = graph.find(self.job.version, file, name)?;
        Some(Defined {
            file,
            item,
            number,
            node: &graph.functions[number],
        })
    }

    /// The definition of `function`, which is read in its file.
    pub(super) fn definition_of(&mut self, function: Defined<'u>) -> Result<Rc<Definition<'u>>> {
        self.in_file(function.file, function.item, |this| {
            this.definition(&function.node.name, function.item)
        })
    }

    /// The function whose code is at hand.
    pub(super) fn current(&self) -> Defined<'u> {
        self.active[self.active.len() - 1]
    }

    pub(super) fn is_active(&self, function: Defined) -> bool {
        self.active
            .iter()
            .any(|callee| callee.number == function.number)
    }

    /// Lists the assumption that `file` is part of the program.
    pub(super) fn assume_linked(&mut self, file: usize) {
        if file != self.home {
            self.list_assumption(LINKED);
        }
    }

    /// The variable `name` as another file has it, unless this one is to make it.
    pub(super) fn external(&mut self, name: &'u str) -> Result<Option<Symbol>> {
        if self.unit.is_private(name) {
            return Ok(None);
        }
        let home = self
            .linked()
            .exporter(name)
            .filter(|&file| file != self.home);
        let declared_in = |file| Some((file, self.linked().unit(file).declarations(name).next()?));
        match home.and_then(declared_in) {
            Some((file, item)) => self.in_file(file, item, |this| this.lookup_in_file(name)),
            None => Ok(self.files.externals.get(name).cloned()),
        }
    }

    /// The name that tells the `name` of the file at hand from those of other files.
    pub(super) fn qualified(&self, name: &str) -> String {
        let versions = self.job.linkage.versions.iter();
        let mut with_file = versions.filter(|linked| linked.get(self.home).is_some());
        match with_file.find_map(|linked| linked.qualifier(self.home, name)) {
            Some(file) => format!("{file}::{name}"),
            None => name.into(),
        }
    }

    /// Notes what the files say of the variable `name`, which is a static local if it has a `function`.
    pub(super) fn describe(&mut self, symbol: &Symbol, name: &str, function: Option<Defined>) {
        let Symbol::Object(id) = symbol else { return };
        if self.shared.is_some() || self.is_concrete() {
            self.program.objects[id.0].lasting = Some(self.lasting(name, function));
        } else if self.is_refined() && !self.program.objects[id.0].exposed {
            self.program.objects[id.0].sole_user = self.sole_user(name, function);
        }
    }

    /// The function at hand, if it alone names the private variable `name` and no pointer leads to it.
    fn sole_user(&self, name: &str, function: Option<Defined>) -> Option<String> {
        let user = &self.current().node.name;
        let is_named_here = self
            .context
            .item
            .is_some_and(|(item, _)| item.function.is_some());
        let is_callback = self
            .linked()
            .callbacks()
            .iter()
            .any(|(_, callback)| callback == user);
        if !is_named_here || is_callback {
            return None;
        }
        (function.is_some() || self.unit.has_one_user(name)).then(|| user.clone())
    }

    /// The hash of the initialiser that the other version gives the variable `name`, if it has that. The variable is
    /// `spelt` with its `function`, if it has one.
    fn other_initial_value(
        &self,
        name: &str,
        spelt: &str,
        function: Option<Defined>,
    ) -> Option<u64> {
        let versions = &self.job.linkage.versions;
        let version = versions.len() - 1 - self.job.version;
        let other = &versions[version];
        if let Some(function) = function {
            let file = function.node.definitions[version].as_ref()?.file;
            return other.initial_value(file, spelt);
        }

        // It is in the file that exports it, in the same file, or else in one that it has moved to.
        let exporter = other.exporter(name);
        let linked_to = exporter.filter(|_| !self.unit.is_private(name));
        let moved_to = exporter.iter().chain(other.declarers(name)).copied();
        let mut homes = linked_to.into_iter().chain([self.home]).chain(moved_to);
        homes.find_map(|file| other.initial_value(file, spelt))
    }

    fn lasting(&self, name: &str, function: Option<Defined>) -> Lasting {
        let versions = &self.job.linkage.versions;
        let is_private = function.is_some() || self.unit.is_private(name);
        let spelt = function.map_or(name.into(), |function| {
            format!("{}::{name}", function.node.name)
        });
        let ours = self.linked().initial_value(self.home, &spelt);
        let theirs = self.other_initial_value(name, &spelt, function);

        let is_reachable = |linked: &Linked| {
            linked
                .get(self.home)
                .is_some_and(|unit| unit.is_reachable(name))
        };
        let has_one_user = function.is_some() || is_private && self.unit.has_one_user(name);
        Lasting {
            key: function.map_or_else(
                || self.qualified(name),
                |function| format!("{}::{name}", function.node.label),
            ),
            initial: ours.unwrap_or(0),
            code: function.map_or(0, |function| self.unit.fingerprint_of(&function.node.name)),
            is_reinitialised: theirs.is_some() && theirs != ours,
            is_in_both: theirs.is_some() || !is_private && !self.unit.exports(name),
            is_addressed: versions
                .iter()
                .any(|linked| linked.addresses().is_addressed(name) || is_reachable(linked)),
            is_confined: has_one_user && self.file.returns_number(&self.current().node.name),
        }
    }
}
