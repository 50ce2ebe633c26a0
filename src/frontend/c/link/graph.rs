//! The call graph of all versions at once, from tokens alone, and which functions differ.
//!
//! A function that does not differ does the same in both versions: its code is the same, and so is all that it
//! names or may call. A pointer may call any function with as many parameters whose address is taken.

use std::collections::{BTreeSet, HashMap};
use std::mem::replace;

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

    /// Marks the functions that are redefined, and all that lead to one.
    fn mark_differences(&mut self) {
        let mut users = vec![Vec::new(); self.functions.len()];
        let mut callers_by_arity = HashMap::<usize, Vec<usize>>::new();
        for (number, function) in self.functions.iter().enumerate() {
            for &named in &function.named {
                users[named].push(number);
            }
            for &arity in &function.pointer_calls {
                callers_by_arity.entry(arity).or_default().push(number);
            }
        }
        let changed = Vec::from_iter(self.functions.iter().positions(Function::is_redefined));

        // By names alone.
        let mut pending = changed.clone();
        while let Some(number) = pending.pop() {
            if !replace(&mut self.functions[number].is_affected, true) {
                pending.extend(&users[number]);
            }
        }

        // By names and pointers.
        let mut pending = changed;
        while let Some(number) = pending.pop() {
            let function = &mut self.functions[number];
            if replace(&mut function.differs, true) {
                continue;
            }
            pending.extend(&users[number]);
            if function.is_in_all() && self.callbacks.contains(&number) {
                let callers = callers_by_arity
                    .iter()
                    .filter(|&(&arity, _)| function.may_take(arity))
                    .flat_map(|(_, callers)| callers);
                for caller in Vec::from_iter(callers.copied()) {
                    self.functions[caller].targets.insert(number);
                    pending.push(caller);
                }
            }
        }
    }

    /// Marks the functions that call themselves by name in `version`, directly or not.
    fn mark_cycles(&mut self, version: usize) {
        let calls = |function: &Function| match &function.definitions[version] {
            Some(definition) => definition.calls.clone(),
            None => Vec::new(),
        };
        for members in self.components(calls) {
            let first = members[0];
            let is_cycle = members.len() > 1 || calls(&self.functions[first]).contains(&first);
            if !is_cycle {
                continue;
            }
            for member in members {
                if let Some(definition) = &mut self.functions[member].definitions[version] {
                    definition.cycle = Some(first);
                }
            }
        }
    }

    /// The strongly connected components, callees first, where each function leads to its `callees`.
    fn components(&self, callees: impl Fn(&Function) -> Vec<usize>) -> Vec<Vec<usize>> {
        let numbers = Vec::from_iter(0..self.functions.len());
        let arcs = numbers.iter().flat_map(|&caller| {
            let callees = callees(&self.functions[caller]).into_iter();
            callees.map(move |callee| (caller, callee))
        });
        strongly_connected(&numbers, arcs)
    }

    /// What the group of these `members` may do, once that is known of the groups below it.
    fn traits_of(&self, members: &[usize], is_recursive: bool) -> Traits {
        let all = &self.functions;
        let is_change = |&addressed: &usize| all[addressed].differs && all[addressed].is_in_all();
        let mut traits = Traits {
            recurses: is_recursive,
            ..Traits::default()
        };
        for &member in members {
            for number in all[member].callees().chain([member]) {
                traits |= all[number].traits;
            }
            traits.gives_change |= all[member].addressed.iter().any(is_change);
        }
        traits
    }

    /// The tokens of the larger version of a function, with what is `added` for each call.
    fn size(&self, number: usize, added: impl Fn(&Function) -> usize) -> usize {
        let size = |definition: &Definition| {
            let calls = definition
                .calls
                .iter()
                .map(|&callee| added(&self.functions[callee]));
            calls.fold(definition.tokens, usize::saturating_add)
        };
        let definitions = self.functions[number].definitions.iter().flatten();
        definitions.map(size).max().unwrap_or(0)
    }

    /// Forms the groups, and passes traits and sizes up from callees to callers.
    fn summarise(&mut self) {
        self.groups = self.components(|function| function.callees().collect());
        for (group, members) in self.groups.iter().enumerate() {
            let first = members[0];
            let is_recursive =
                members.len() > 1 || self.functions[first].callees().contains(&first);
            let traits = self.traits_of(members, is_recursive);
            for &member in members {
                let size = self.size(member, |callee| callee.size);
                let changed_size = self.size(member, |callee| match callee.is_near_change() {
                    true => callee.changed_size,
                    false => 0,
                });

                let function = &mut self.functions[member];
                function.group = group;
                function.is_recursive = is_recursive;
                function.traits = traits;
                function.size = size;
                function.changed_size = changed_size;
            }
        }
        self.callbacks
            .iter()
            .for_each(|&callback| self.of_callbacks |= self.functions[callback].traits);
    }
}
