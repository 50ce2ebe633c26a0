//! The call graph of all versions at once, from tokens alone, and which functions differ.
//!
//! A function that does not differ does the same in both versions: its code is the same, and so is all that it
//! names or may call. A pointer may call any function with as many parameters whose address is taken.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::function::{Definition, Function, Traits};
use crate::graph::strongly_connected;

#[derive(Debug, Default)]
pub struct Graph {
    pub functions: Vec<Function>,
    /// By the version, the file and the name of each definition.
    pub(super) numbers: HashMap<(usize, usize, String), usize>,
    /// The functions that call each other. Each group comes before those that call it.
    pub groups: Vec<Vec<usize>>,
    /// The functions whose address is taken, if any function here may call one; and what they may do.
    pub callbacks: BTreeSet<usize>,
    pub of_callbacks: Traits,
    /// Whether any function names `errno`.
    pub names_errno: bool,
}

impl Graph {
    /// The graph of this many `versions`, with all that follows from who calls whom.
    pub(super) fn completed(mut self, versions: usize) -> Self {
        self.mark_differences();
        let recounted = self
            .functions
            .iter()
            .filter(|function| function.is_in_all() && function.is_edited())
            .flat_map(Function::recounted);
        for number in Vec::from_iter(recounted) {
            self.functions[number].is_recounted = true;
        }
        self.summarise();
        (0..versions).for_each(|version| self.mark_cycles(version));
        self
    }

    /// The number of the function `name` that `file` defines in `version`.
    pub fn find(&self, version: usize, file: usize, name: &str) -> Option<usize> {
        self.numbers.get(&(version, file, name.into())).copied()
    }

    /// The callbacks that differ, and that both versions have. Any other cannot be in data that they share.
    pub fn changed_callbacks(&self) -> impl Iterator<Item = usize> {
        self.callbacks.iter().copied().filter(|&callback| {
            self.functions[callback].differs && self.functions[callback].is_in_all()
        })
    }

    fn mark_differences(&mut self) {
        let (mut users, mut by_arity) = (
            vec![Vec::new(); self.functions.len()],
            HashMap::<usize, Vec<usize>>::new(),
        );
        for (number, function) in self.functions.iter().enumerate() {
            function
                .named
                .iter()
                .for_each(|&own| users[own].push(number));
            function
                .pointer_calls
                .iter()
                .for_each(|&own| by_arity.entry(own).or_default().push(number));
        }
        let changed = Vec::from_iter(self.functions.iter().positions(Function::is_redefined));
        for through_pointers in [false, true] {
            let mut pending = changed.clone();
            while let Some(number) = pending.pop() {
                let function = &mut self.functions[number];
                let mark = if through_pointers {
                    &mut function.differs
                } else {
                    &mut function.is_affected
                };
                if std::mem::replace(mark, true) {
                    continue;
                }
                pending.extend(&users[number]);
                if through_pointers && function.is_in_all() && self.callbacks.contains(&number) {
                    let callers = by_arity
                        .iter()
                        .filter(|own| function.may_take(*own.0))
                        .flat_map(|own| own.1);
                    for caller in Vec::from_iter(callers.copied()) {
                        self.functions[caller].targets.insert(number);
                        pending.push(caller);
                    }
                }
            }
        }
    }

    fn mark_cycles(&mut self, version: usize) {
        let calls = |function: &Function| {
            function.definitions[version]
                .as_ref()
                .map(|definition| definition.calls.clone())
                .unwrap_or_default()
        };
        let arcs = self
            .functions
            .iter()
            .enumerate()
            .flat_map(|(number, function)| {
                calls(function)
                    .into_iter()
                    .map(move |callee| (number, callee))
            });
        for members in strongly_connected(&Vec::from_iter(0..self.functions.len()), arcs) {
            let is_cycle =
                members.len() > 1 || calls(&self.functions[members[0]]).contains(&members[0]);
            for &member in members.iter().filter(|_| is_cycle) {
                self.functions[member].definitions[version]
                    .iter_mut()
                    .for_each(|definition| definition.cycle = Some(members[0]));
            }
        }
    }

    /// Forms the groups, and passes traits and sizes up from callees to callers.
    fn summarise(&mut self) {
        let arcs = self
            .functions
            .iter()
            .enumerate()
            .flat_map(|(number, function)| function.callees().map(move |callee| (number, callee)));
        self.groups = strongly_connected(&Vec::from_iter(0..self.functions.len()), arcs);
        for (group, members) in self.groups.iter().enumerate() {
            let all = &self.functions;
            let is_recursive = members.len() > 1 || all[members[0]].callees().contains(&members[0]);
            let mut traits = Traits {
                recurses: is_recursive,
                ..Traits::default()
            };
            for &member in members {
                all[member]
                    .callees()
                    .chain([member])
                    .for_each(|own| traits |= all[own].traits);
                traits.gives_change |= all[member]
                    .addressed
                    .iter()
                    .any(|&own| all[own].differs && all[own].is_in_all());
            }
            for &member in members {
                let [size, changed_size] = [
                    |function: &Function| function.size,
                    |function: &Function| {
                        function.changed_size * usize::from(function.is_near_change())
                    },
                ]
                .map(|of| {
                    let size = |definition: &Definition| {
                        definition
                            .calls
                            .iter()
                            .map(|&call| of(&self.functions[call]))
                            .fold(definition.tokens, usize::saturating_add)
                    };
                    self.functions[member]
                        .definitions
                        .iter()
                        .flatten()
                        .map(size)
                        .max()
                        .unwrap_or(0)
                });
                let own = &mut self.functions[member];
                (own.group, own.is_recursive, own.traits) = (group, is_recursive, traits);
                (own.size, own.changed_size) = (size, changed_size);
            }
        }
        self.callbacks
            .iter()
            .for_each(|&callback| self.of_callbacks |= self.functions[callback].traits);
    }
}
