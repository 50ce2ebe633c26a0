//! Finds the functions of the call graph in the tokens of their files, with what each names and calls.

use std::collections::{BTreeSet, HashSet};

use super::function::{Definition, Function, Traits};
use super::graph::Graph;
use super::linked::Linked;
use crate::frontend::c::library::{ends_the_run, is_free_choice, is_known, plain_name};
use crate::frontend::c::read::{Attribute, Body};
use crate::runtime::digest;

/// The functions that `roots` reach, as yet with nothing passed between them.
pub(super) fn discover<'r>(
    versions: &[Linked],
    roots: impl IntoIterator<Item = (usize, &'r str)>,
) -> Graph {
    let mut builder = Builder {
        versions,
        graph: Graph::default(),
        pending: Vec::new(),
    };
    for (file, name) in roots {
        let having = (0..versions.len()).filter(|&version| versions[version].get(file).is_some());
        having.for_each(|version| _ = builder.number(version, file, name));
    }
    builder.read_pending();

    let may_call_back =
        |function: &Function| function.traits.calls_pointers || function.traits.calls_undefined;
    if builder.graph.functions.iter().any(may_call_back) {
        for (version, linked) in versions.iter().enumerate() {
            let callbacks = linked.callbacks().iter();
            let numbers = Vec::from_iter(
                callbacks.filter_map(|(file, name)| builder.number(version, *file, name)),
            );
            builder.graph.callbacks.extend(numbers);
        }
        builder.read_pending();
    }
    builder.graph
}

/// A definition that is yet to be read.
struct Pending {
    number: usize,
    version: usize,
    file: usize,
}

struct Builder<'a> {
    versions: &'a [Linked],
    graph: Graph,
    pending: Vec<Pending>,
}

impl Builder<'_> {
    /// The number of the function that `name` is in `file`, if it is defined.
    fn number(&mut self, version: usize, file: usize, name: &str) -> Option<usize> {
        let (linked, number) = (&self.versions[version], self.graph.functions.len());
        let (home, _) = linked.function(file, name)?;
        if let Some(known) = self.graph.find(version, home, name) {
            return Some(known);
        }

        let mut qualifier = None;
        for (version, other) in self.versions.iter().enumerate() {
            if let Some(file) = counterpart(linked, home, name, other) {
                self.graph
                    .numbers
                    .insert((version, file, name.into()), number);
                self.pending.push(Pending {
                    number,
                    version,
                    file,
                });
                qualifier = qualifier.or(other.qualifier(file, name));
            }
        }
        self.graph.functions.push(Function {
            name: name.into(),
            label: qualifier.map_or(name.into(), |file| format!("{file}::{name}")),
            definitions: self.versions.iter().map(|_| None).collect(),
            ..Function::default()
        });
        Some(number)
    }

    fn read_pending(&mut self) {
        while let Some(pending) = self.pending.pop() {
            self.read(pending);
        }
    }

    fn read(
        &mut self,
        Pending {
            number,
            version,
            file,
        }: Pending,
    ) {
        let linked = &self.versions[version];
        let name = self.graph.functions[number].name.clone();
        let Some((_, item)) = linked.function(file, &name) else {
            return;
        };
        let unit = linked.unit(file);
        let (meaning, mut named) = self.surroundings(version, file, &name);
        let body = unit.body(item);

        let calls = Vec::from_iter(
            body.calls
                .iter()
                .filter_map(|call| self.number(version, file, call)),
        );
        let is_addressed = |callee: &usize| {
            !calls.contains(callee) || body.values.contains(&*self.graph.functions[*callee].name)
        };
        let addressed = Vec::from_iter(named.iter().copied().filter(is_addressed));
        named.extend(&calls);

        self.graph.names_errno |= body.calls.contains(&"__errno_location");
        let function = &mut self.graph.functions[number];
        function.traits |= traits(linked, file, &body);
        function.sets_jump |= body.calls.iter().any(|call| call.ends_with("setjmp"));
        function.named.append(&mut named);
        function.addressed.extend(addressed);
        function.pointer_calls.extend(&body.pointer_calls);
        function.definitions[version] = Some(Definition {
            file,
            arity: unit.arity(item),
            code: unit.own_code(&name).unwrap_or(0),
            meaning,
            tokens: body.tokens,
            calls,
            cycle: None,
        });
    }

    /// A hash of the function `name` and of the types and variables that it names, in any file; and the functions
    /// that all those name.
    fn surroundings(&mut self, version: usize, file: usize, name: &str) -> (u64, BTreeSet<usize>) {
        let (linked, mut functions, mut sum) = (&self.versions[version], BTreeSet::new(), 0_u64);
        let (mut pending, mut seen) = (vec![(file, name)], HashSet::new());
        while let Some((file, name)) = pending.pop() {
            let surroundings = linked.unit(file).surroundings(name);
            sum = sum.wrapping_add(surroundings.digest);
            for name in surroundings.names {
                match (self.number(version, file, name), linked.exporter(name)) {
                    (Some(number), _) => drop(functions.insert(number)),
                    (None, Some(home)) if home != file && seen.insert(name) => {
                        pending.push((home, name))
                    }
                    _ => {}
                }
            }
        }

        let defined = functions
            .iter()
            .map(|&function| &self.graph.functions[function].label);
        let meaning = digest((sum, linked.unit(file).dialect, BTreeSet::from_iter(defined)));
        (meaning, functions)
    }
}

/// The file in which the version `other` defines the function `name`, which `linked` defines in `home`. It is the same
/// file, unless the function has moved.
fn counterpart(linked: &Linked, home: usize, name: &str, other: &Linked) -> Option<usize> {
    let has_it = |version: &Linked, file| {
        version
            .get(file)
            .is_some_and(|unit| unit.definition(name).is_some())
    };
    if has_it(other, home) {
        return Some(home);
    }
    let moved_to = other.exporter(name)?;
    let has_moved =
        linked.exporter(name) == Some(home) && has_it(other, moved_to) && !has_it(linked, moved_to);
    has_moved.then_some(moved_to)
}

/// What a `body` in `file` does itself.
fn traits(linked: &Linked, file: usize, body: &Body) -> Traits {
    let unit = linked.unit(file);
    let is_choice = |name: &&str| is_free_choice(name) || *name == "random";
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
            .any(|call| ends_the_run(call) || unit.may_be_declared(call, Attribute::NoReturn)),
        calls_undefined: body.calls.iter().any(is_undefined),
        calls_pointers: !body.pointer_calls.is_empty(),
        ..Traits::default()
    }
}
