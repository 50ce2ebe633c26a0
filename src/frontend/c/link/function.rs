//! A function of the call graph: what each version defines it as, and what it may do.

use std::collections::BTreeSet;

use itertools::Itertools;

/// What a function, or one that it names, may do.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    /// It has a loop or a `goto`; it makes a free choice.
    pub repeats: bool,
    pub chooses: bool,
    /// It calls `tick`; it calls a `tick` that is not the program's own; it adds to `cost`.
    pub ticks: bool,
    pub plain_ticks: bool,
    pub counts: bool,
    /// It may end the run, as `exit` does.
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
    /// Hashes of its own code, and of that with the types and variables that it names.
    pub(super) code: u64,
    pub(super) meaning: u64,
    pub(super) tokens: usize,
    /// The functions that it calls by name, once for each call.
    pub(super) calls: Vec<usize>,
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
    /// How many arguments each of its calls through a pointer has, and the functions whose address it takes.
    pub(super) pointer_calls: BTreeSet<usize>,
    pub(super) addressed: BTreeSet<usize>,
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
            .map(|definition| definition.as_ref().map(&part))
            .all_equal()
    }

    /// Whether its own code changed, or only one version has it.
    pub fn is_edited(&self) -> bool {
        self.varies(|definition| definition.code)
    }

    /// Whether it is edited, or a type or a variable that it names changed.
    pub fn is_redefined(&self) -> bool {
        self.varies(|definition| definition.meaning)
    }

    /// Whether a change may show only inside it.
    pub fn is_near_change(&self) -> bool {
        self.is_affected || self.is_recounted
    }

    /// Whether a call has the same arguments in every version.
    pub fn keeps_its_parameters(&self) -> bool {
        !self.varies(|definition| definition.arity)
    }

    pub fn callees(&self) -> impl Iterator<Item = usize> {
        self.named.union(&self.targets).copied()
    }

    /// The functions that it calls by name, and those that differ and that its pointers may call.
    pub fn called(&self) -> impl Iterator<Item = usize> {
        self.definitions
            .iter()
            .flatten()
            .flat_map(|definition| &definition.calls)
            .chain(&self.targets)
            .copied()
    }

    /// The functions that it calls more often in one version than in another.
    pub fn recounted(&self) -> impl Iterator<Item = usize> {
        self.named.iter().copied().filter(|callee| {
            self.varies(|definition| {
                definition
                    .calls
                    .iter()
                    .filter(|call| *call == callee)
                    .count()
            })
        })
    }

    /// Whether a pointer may call it with this many arguments.
    pub fn may_take(&self, arguments: usize) -> bool {
        self.definitions
            .iter()
            .flatten()
            .any(|definition| definition.arity.is_none_or(|arity| arity == arguments))
    }
}
