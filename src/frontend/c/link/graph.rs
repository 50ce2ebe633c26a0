//! The call graph of all versions at once, from tokens alone, and which functions differ.
//!
//! A function that does not differ does the same in both versions: its code is the same, and so is all that it
//! names or may call. A pointer may call any function with as many parameters whose address is taken.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;

use super::linked::Linked;
use crate::frontend::c::library::{ends_the_run, is_known, plain_name};
use crate::frontend::c::read::{Attribute, Body};
use crate::graph::strongly_connected;

/// What a function, or one that it names, may do.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    pub repeats: bool,
    pub chooses: bool,
    /// It calls `tick`; it calls a `tick` that is not the program's own; it adds to `cost`.
    pub ticks: bool,
    pub plain_ticks: bool,
    pub counts: bool,
    pub may_end: bool,
    pub calls_undefined: bool,
    pub calls_pointers: bool,
    pub recurses: bool,
    /// It takes the address of a function that differs.
    pub gives_change: bool,
}

impl std::ops::BitOrAssign for Traits {
    fn bitor_assign(&mut self, other: Self) {
        self.repeats |= other.repeats;
        self.chooses |= other.chooses;
        self.ticks |= other.ticks;
        self.plain_ticks |= other.plain_ticks;
        self.counts |= other.counts;
        self.may_end |= other.may_end;
        self.calls_undefined |= other.calls_undefined;
        self.calls_pointers |= other.calls_pointers;
        self.recurses |= other.recurses;
        self.gives_change |= other.gives_change;
    }
}

/// A function in one version.
#[derive(Debug)]
pub struct Definition {
    pub file: usize,
    pub arity: Option<usize>,
    /// Of its own code, and of that with the types and variables that it names.
    code: u64,
    meaning: u64,
    tokens: usize,
    /// The functions that it calls by name, once for each call.
    calls: Vec<usize>,
    /// If it calls itself by name, directly or not, the first function that it does that with.
    pub cycle: Option<usize>,
}

#[derive(Debug, Default)]
pub struct Function {
    /// As the source has it.
    pub name: String,
    /// What tells it from all others.
    pub label: String,
    /// For each version.
    pub definitions: Vec<Option<Definition>>,
    /// The functions that it names, and those that differ and that its pointers may call.
    pub named: BTreeSet<usize>,
    pub targets: BTreeSet<usize>,
    pointer_calls: BTreeSet<usize>,
    addressed: BTreeSet<usize>,
    /// Whether it differs by what it names, and whether at all.
    pub is_affected: bool,
    pub differs: bool,
    /// Whether some function calls it more often in one version than in the other.
    pub is_recounted: bool,
    /// Whether it calls itself, directly or not; and whether it calls `setjmp` itself.
    pub is_recursive: bool,
    pub sets_jump: bool,
    pub traits: Traits,
    /// Its tokens once all calls are inlined, and once those are that [`Self::is_near_change`].
    pub size: usize,
    pub changed_size: usize,
    /// Its place among the groups of the graph.
    pub group: usize,
}

impl Function {
    /// Whether every version has it.
    pub fn is_in_all(&self) -> bool {
        self.definitions.iter().all(Option::is_some)
    }

    fn varies<T: PartialEq>(&self, part: impl Fn(&Definition) -> T) -> bool {
        !self
            .definitions
            .iter()
            .map(|own| own.as_ref().map(&part))
            .all_equal()
    }

    /// Whether its own code changed, or only one version has it.
    pub fn is_edited(&self) -> bool {
        self.varies(|own| own.code)
    }

    /// Whether it is edited, or a type or a variable that it names changed.
    pub fn is_redefined(&self) -> bool {
        self.varies(|own| own.meaning)
    }

    /// Whether a change may show only inside it.
    pub fn is_near_change(&self) -> bool {
        self.is_affected || self.is_recounted
    }

    /// Whether a call has the same arguments in every version.
    pub fn keeps_its_parameters(&self) -> bool {
        !self.varies(|own| own.arity)
    }

    pub fn callees(&self) -> impl Iterator<Item = usize> {
        self.named.union(&self.targets).copied()
    }

    /// The functions that it calls by name, and those that differ and that its pointers may call.
    pub fn called(&self) -> impl Iterator<Item = usize> {
        self.definitions
            .iter()
            .flatten()
            .flat_map(|own| &own.calls)
            .chain(&self.targets)
            .copied()
    }

    /// The functions that it calls more often in one version than in another.
    pub fn recounted(&self) -> impl Iterator<Item = usize> {
        self.named.iter().copied().filter(|callee| {
            self.varies(|own| own.calls.iter().filter(|own| *own == callee).count())
        })
    }

    /// Whether a pointer may call it with this many arguments.
    pub fn may_take(&self, arguments: usize) -> bool {
        self.definitions
            .iter()
            .flatten()
            .any(|own| own.arity.is_none_or(|own| own == arguments))
    }
}

#[derive(Debug, Default)]
pub struct Graph {
    pub functions: Vec<Function>,
    /// By the version, the file and the name of each definition.
    numbers: HashMap<(usize, usize, String), usize>,
    /// The functions that call each other. Each group comes before those that call it.
    pub groups: Vec<Vec<usize>>,
    /// The functions whose address is taken, if any function here may call one; and what they may do.
    pub callbacks: BTreeSet<usize>,
    pub of_callbacks: Traits,
    /// Whether any function names `errno`.
    pub names_errno: bool,
}

impl Graph {
    pub fn new<'r>(versions: &[Linked], roots: impl IntoIterator<Item = (usize, &'r str)>) -> Self {
        let mut builder = Builder {
            versions,
            graph: Self::default(),
            pending: Vec::new(),
        };
        for (file, name) in roots {
            let having = (0..versions.len()).filter(|&own| versions[own].get(file).is_some());
            having.for_each(|version| _ = builder.number(version, file, name));
        }
        builder.read_pending();
        if builder
            .graph
            .functions
            .iter()
            .any(|own| own.traits.calls_pointers || own.traits.calls_undefined)
        {
            for (version, linked) in versions.iter().enumerate() {
                let numbers = Vec::from_iter(
                    linked
                        .callbacks()
                        .iter()
                        .filter_map(|(file, name)| builder.number(version, *file, name)),
                );
                builder.graph.callbacks.extend(numbers);
            }
            builder.read_pending();
        }
        let mut graph = builder.graph;
        graph.mark_differences();
        let recounted = graph
            .functions
            .iter()
            .filter(|own| own.is_in_all() && own.is_edited())
            .flat_map(Function::recounted);
        for number in Vec::from_iter(recounted) {
            graph.functions[number].is_recounted = true;
        }
        graph.summarise();
        (0..versions.len()).for_each(|version| graph.mark_cycles(version));
        graph
    }

    /// The number of the function `name` that `file` defines in `version`.
    pub fn find(&self, version: usize, file: usize, name: &str) -> Option<usize> {
        self.numbers.get(&(version, file, name.into())).copied()
    }

    /// The callbacks that differ, and that both versions have. Any other cannot be in data that they share.
    pub fn changed_callbacks(&self) -> impl Iterator<Item = usize> {
        self.callbacks
            .iter()
            .copied()
            .filter(|&own| self.functions[own].differs && self.functions[own].is_in_all())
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
        let calls = |own: &Function| {
            own.definitions[version]
                .as_ref()
                .map(|own| own.calls.clone())
                .unwrap_or_default()
        };
        let arcs =
            self.functions.iter().enumerate().flat_map(|(number, own)| {
                calls(own).into_iter().map(move |callee| (number, callee))
            });
        for members in strongly_connected(&Vec::from_iter(0..self.functions.len()), arcs) {
            let is_cycle =
                members.len() > 1 || calls(&self.functions[members[0]]).contains(&members[0]);
            for &member in members.iter().filter(|_| is_cycle) {
                self.functions[member].definitions[version]
                    .iter_mut()
                    .for_each(|own| own.cycle = Some(members[0]));
            }
        }
    }

    /// Forms the groups, and passes traits and sizes up from callees to callers.
    fn summarise(&mut self) {
        let arcs = self
            .functions
            .iter()
            .enumerate()
            .flat_map(|(number, own)| own.callees().map(move |callee| (number, callee)));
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
                    |own: &Function| own.size,
                    |own: &Function| own.changed_size * usize::from(own.is_near_change()),
                ]
                .map(|of| {
                    let size = |own: &Definition| {
                        own.calls
                            .iter()
                            .map(|&own| of(&self.functions[own]))
                            .fold(own.tokens, usize::saturating_add)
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
            .for_each(|&own| self.of_callbacks |= self.functions[own].traits);
    }
}

struct Builder<'a> {
    versions: &'a [Linked],
    graph: Graph,
    /// The definitions that are yet to be read: a function's number, a version and a file.
    pending: Vec<[usize; 3]>,
}

impl Builder<'_> {
    /// The number of the function that `name` is in `file`, if it is defined.
    fn number(&mut self, version: usize, file: usize, name: &str) -> Option<usize> {
        let (linked, number) = (&self.versions[version], self.graph.functions.len());
        let (home, _) = linked.function(file, name)?;
        if let Some(known) = self.graph.find(version, home, name) {
            return Some(known);
        }
        // In another version it is in the same file, or else it is a function that has moved.
        let has_it = |own: &Linked, file| {
            own.get(file)
                .is_some_and(|unit| unit.definition(name).is_some())
        };
        let moved_to = |own: &Linked| {
            own.exporter(name).filter(|&to| {
                linked.exporter(name) == Some(home) && has_it(own, to) && !has_it(linked, to)
            })
        };
        let mut qualifier = None;
        for (version, own) in self.versions.iter().enumerate() {
            if let Some(file) = has_it(own, home).then_some(home).or_else(|| moved_to(own)) {
                self.graph
                    .numbers
                    .insert((version, file, name.into()), number);
                self.pending.push([number, version, file]);
                qualifier = qualifier.or(own.qualifier(file, name));
            }
        }
        self.graph.functions.push(Function {
            name: name.into(),
            label: qualifier.map_or(name.into(), |own| format!("{own}::{name}")),
            definitions: self.versions.iter().map(|_| None).collect(),
            ..Function::default()
        });
        Some(number)
    }

    fn read_pending(&mut self) {
        while let Some([number, version, file]) = self.pending.pop() {
            let (linked, name) = (
                &self.versions[version],
                self.graph.functions[number].name.clone(),
            );
            let Some((_, item)) = linked.function(file, &name) else {
                continue;
            };
            let (unit, (meaning, mut named)) =
                (linked.unit(file), self.surroundings(version, file, &name));
            let body = unit.body(item);
            let calls = Vec::from_iter(
                body.calls
                    .iter()
                    .filter_map(|own| self.number(version, file, own)),
            );
            let is_addressed = |own: &&usize| {
                !calls.contains(own) || body.values.contains(&*self.graph.functions[**own].name)
            };
            let addressed = Vec::from_iter(named.iter().filter(is_addressed).copied());
            named.extend(&calls);

            self.graph.names_errno |= body.calls.contains(&"__errno_location");
            let own = &mut self.graph.functions[number];
            own.traits |= traits(linked, file, &body);
            own.sets_jump |= body.calls.iter().any(|own| own.ends_with("setjmp"));
            own.named.append(&mut named);
            own.addressed.extend(addressed);
            own.pointer_calls.extend(&body.pointer_calls);
            let code = unit.own_code(&name).unwrap_or(0);
            own.definitions[version] = Some(Definition {
                file,
                arity: unit.arity(item),
                code,
                meaning,
                tokens: body.tokens,
                calls,
                cycle: None,
            });
        }
    }

    /// A hash of the function `name` and of the types and variables that it names, in any file; and the functions
    /// that all those name.
    fn surroundings(&mut self, version: usize, file: usize, name: &str) -> (u64, BTreeSet<usize>) {
        let (linked, mut functions, mut digest) = (&self.versions[version], BTreeSet::new(), 0_u64);
        let (mut pending, mut seen) = (vec![(file, name)], HashSet::new());
        while let Some((file, name)) = pending.pop() {
            let own = linked.unit(file).surroundings(name);
            digest = digest.wrapping_add(own.digest);
            for name in own.names {
                match (self.number(version, file, name), linked.exporter(name)) {
                    (Some(number), _) => drop(functions.insert(number)),
                    (None, Some(home)) if home != file && seen.insert(name) => {
                        pending.push((home, name))
                    }
                    _ => {}
                }
            }
        }
        let mut hasher = DefaultHasher::new();
        let defined = functions
            .iter()
            .map(|&own| &self.graph.functions[own].label);
        (
            digest,
            linked.unit(file).dialect,
            BTreeSet::from_iter(defined),
        )
            .hash(&mut hasher);
        (hasher.finish(), functions)
    }
}

/// What a `body` in `file` does itself.
fn traits(linked: &Linked, file: usize, body: &Body) -> Traits {
    let unit = linked.unit(file);
    let is_choice = |name: &&str| matches!(*name, "nondet" | "__VERIFIER_nondet_int" | "random");
    let is_undefined = |name: &&str| {
        let is_ours = is_choice(name) || matches!(*name, "tick" | "assume" | "__VERIFIER_assume");
        !is_ours
            && !body.values.contains(name)
            && !is_known(plain_name(name))
            && linked.function(file, name).is_none()
    };
    Traits {
        repeats: body.repeats,
        chooses: body.calls.iter().chain(&body.values).any(is_choice),
        ticks: body.ticks,
        plain_ticks: body.ticks && !unit.has_own_tick(),
        counts: body.counts,
        may_end: body
            .calls
            .iter()
            .any(|own| ends_the_run(own) || unit.may_be_declared(own, Attribute::NoReturn)),
        calls_undefined: body.calls.iter().any(is_undefined),
        calls_pointers: !body.pointer_calls.is_empty(),
        ..Traits::default()
    }
}
