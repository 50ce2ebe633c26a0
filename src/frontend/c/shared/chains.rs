//! Bounds the walks along a chain whose length is an input. A pointer that is known to follow the chain's links, as they
//! were at the start, gets a counter of the nodes that are left, and the counter is assumed not to go below 0.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Instruction, Op, Program};
use crate::frontend::c::effect::Application;
use crate::graph::relevant;
use crate::system::Symbol;

#[derive(Clone, PartialEq)]
enum Known {
    /// It is this function of the state at the start, over numbered atoms.
    Value(Polynomial),
    /// It points to a node of the chain, or is null at its end.
    Node,
    Nothing,
}

impl Known {
    fn into_value(self) -> Option<Polynomial> {
        match self {
            Self::Value(value) => Some(value),
            _ => None,
        }
    }
}

/// A variable that is not in it is as it was at the start.
type State = BTreeMap<Var, Known>;

/// A read of a member through a pointer.
struct Read<'a> {
    regions: &'a [Polynomial],
    pointer: Var,
    offset: Polynomial,
}

impl<'a> Read<'a> {
    fn of(application: &'a Application) -> Option<Self> {
        let (address, regions) = application.arguments.split_last()?;
        let pointer = address.vars().next()?;
        let offset = address - &pointer.into();
        (offset.degree() == 0).then_some(Self {
            regions,
            pointer,
            offset,
        })
    }
}

/// What the read of the first link finds in its regions and its pointer.
struct Start {
    regions: Vec<Known>,
    head: Known,
}

/// Where a pointer into the chain comes from.
struct Source {
    /// Another such pointer, or else the first node.
    from: Option<Var>,
    is_next: bool,
}

/// An operation that sets a pointer into the chain.
struct Step {
    at: usize,
    pointer: Var,
    source: Source,
}

/// One chain.
struct Walker<'a> {
    program: &'a Program,
    /// The read of the first link, by which the chain is given, and its place in the code.
    first: &'a Application,
    first_at: usize,
    start: Option<Start>,
    /// The variables that a read of a link depends on.
    followed: BTreeSet<Var>,
    atoms: HashMap<(Symbol, Vec<Polynomial>), Var>,
}

/// Adds the counters of each chain of `program`.
pub fn count_nodes(program: &mut Program) {
    for (link, length) in program.chains.clone() {
        let Some(walker) = Walker::new(program, link) else {
            continue;
        };
        let (mut counters, mut added) = (BTreeMap::new(), HashMap::new());
        for Step {
            at,
            pointer,
            source,
        } in walker.steps()
        {
            let mut counter_of = |var: Var| {
                *counters
                    .entry(var)
                    .or_insert_with(|| program.variable("nodes left", Interval::ALL))
            };
            let left = Polynomial::from(source.from.map_or(length, &mut counter_of));
            let counter = counter_of(pointer);
            let ops = match source.is_next {
                true => vec![
                    Op::Assign(counter, left.plus(-1)),
                    Op::Assume(counter.into()),
                ],
                false => vec![Op::Assign(counter, left)],
            };
            added.insert(at, ops);
        }

        for (index, instruction) in std::mem::take(&mut program.code).into_iter().enumerate() {
            let Instruction { at, serial, .. } = instruction;
            let ops = added.remove(&index).into_iter().flatten();
            program.code.push(instruction);
            program
                .code
                .extend(ops.map(|op| Instruction { op, at, serial }));
        }
    }
}

impl<'a> Walker<'a> {
    fn new(program: &'a Program, link: Var) -> Option<Self> {
        let ops = || program.code.iter().map(|instruction| &instruction.op);
        let (first_at, first) = ops().enumerate().find_map(|(at, op)| match op {
            Op::Apply(var, applied) if *var == link => Some((at, &applied.application)),
            _ => None,
        })?;

        let mut sources = HashMap::<Var, Vec<Var>>::new();
        for op in ops() {
            if let Some(var) = op.written() {
                sources.entry(var).or_default().extend(op.read());
            }
        }
        let links = ops().filter(
            |op| matches!(op, Op::Apply(_, applied) if applied.application.symbol == first.symbol),
        );
        let followed = relevant(Vec::from_iter(links.filter_map(Op::written)), |var| {
            sources.get(&var).cloned().unwrap_or_default()
        });
        Some(Self {
            program,
            first,
            first_at,
            start: None,
            followed,
            atoms: HashMap::new(),
        })
    }

    /// The atoms are the program's variables at the start, and then applications.
    fn evaluate(&self, value: &Polynomial, state: &State) -> Known {
        let known = |var: Var| state.get(&var).cloned().unwrap_or(Known::Value(var.into()));
        let plain = |var| known(var).into_value();
        match value.as_variable() {
            Some(var) => known(var),
            None if value.vars().all(|var| plain(var).is_some()) => {
                Known::Value(value.substitute(plain))
            }
            None => Known::Nothing,
        }
    }

    fn is_in_chain(&self, known: &Known) -> bool {
        match known {
            Known::Node => true,
            Known::Value(_) => self
                .start
                .as_ref()
                .is_some_and(|start| start.head == *known),
            Known::Nothing => false,
        }
    }

    fn regions(&self, read: &Read, state: &State) -> Vec<Known> {
        read.regions
            .iter()
            .map(|region| self.evaluate(region, state))
            .collect()
    }

    /// The pointer whose link `application` reads, if that is in the chain.
    fn node_of(&self, application: &Application, state: &State) -> Option<Var> {
        let (read, start) = (Read::of(application)?, self.start.as_ref()?);
        let regions = self.regions(&read, state);
        let is_link = application.symbol == self.first.symbol
            && Read::of(self.first).is_some_and(|first| first.offset == read.offset);
        let is_unchanged = regions == start.regions
            && regions.iter().all(|known| matches!(known, Known::Value(_)));
        (is_link && is_unchanged && self.is_in_chain(&self.evaluate(&read.pointer.into(), state)))
            .then_some(read.pointer)
    }

    fn apply(&mut self, application: &Application, state: &State) -> Known {
        let value = |argument| self.evaluate(argument, state).into_value();
        let Some(arguments) = application.arguments.iter().map(value).collect() else {
            return Known::Nothing;
        };
        let next = Var::new(self.program.variables.len() + self.atoms.len());
        let atom = *self
            .atoms
            .entry((application.symbol.clone(), arguments))
            .or_insert(next);
        Known::Value(atom.into())
    }

    /// Takes `state` past the operation `at`.
    fn execute(&mut self, at: usize, state: &mut State) {
        let op = &self.program.code[at].op;
        let Some(var) = op.written().filter(|var| self.followed.contains(var)) else {
            return;
        };
        let known = match op {
            Op::Apply(..) if at == self.first_at => {
                self.start = Read::of(self.first).map(|read| Start {
                    regions: self.regions(&read, state),
                    head: self.evaluate(&read.pointer.into(), state),
                });
                Known::Nothing
            }
            Op::Apply(_, applied) if self.node_of(&applied.application, state).is_some() => {
                Known::Node
            }
            Op::Apply(_, applied) => self.apply(&applied.application, state),
            Op::Assign(_, value) => self.evaluate(value, state),
            _ => Known::Nothing,
        };
        state.insert(var, known);
    }

    /// Makes `state` hold after `other` too, and tells whether that changed it.
    fn join(&self, state: &mut State, other: &State) -> bool {
        let mut is_changed = false;
        for var in BTreeSet::from_iter(state.keys().chain(other.keys()).copied()) {
            let [here, there] = [&*state, other].map(|state| self.evaluate(&var.into(), state));
            if here == there {
                continue;
            }
            let both = match self.is_in_chain(&here) && self.is_in_chain(&there) {
                true => Known::Node,
                false => Known::Nothing,
            };
            is_changed |= both != here;
            state.insert(var, both);
        }
        is_changed
    }

    /// At the fixed point, for each operation: its source if it has one, and what is known of the variable that it sets.
    fn analyse(&mut self) -> BTreeMap<usize, (Option<Source>, Option<Known>)> {
        let (flow, code) = (self.program.flow(), &self.program.code);
        let ends_block = |at: usize| {
            let is_label = |next: &Instruction| matches!(next.op, Op::Label(_));
            flow.successors(at).ne([at + 1]) || code.get(at + 1).is_none_or(is_label)
        };

        let (mut states, mut pending) = (HashMap::from([(0, State::new())]), BTreeSet::from([0]));
        let mut found = BTreeMap::new();
        while let Some(mut at) = pending.pop_first() {
            let mut state = states[&at].clone();
            loop {
                let op = &code[at].op;
                let source = self.source(op, &state).filter(|_| at != self.first_at);
                self.execute(at, &mut state);
                let known = op.written().and_then(|var| state.get(&var).cloned());
                found.insert(at, (source, known));
                if ends_block(at) {
                    break;
                }
                at += 1;
            }

            for next in flow.successors(at).filter(|&next| next < code.len()) {
                let is_new = !states.contains_key(&next);
                let known = states.entry(next).or_insert_with(|| state.clone());
                if is_new || self.join(known, &state) {
                    pending.insert(next);
                }
            }
        }
        found
    }

    /// Each operation that sets a pointer into the chain. There are none unless a loop walks it.
    fn steps(mut self) -> Vec<Step> {
        let mut steps = Vec::new();
        for (at, (source, known)) in self.analyse() {
            let source = match known {
                Some(Known::Node) => source,
                Some(head) if self.is_in_chain(&head) => Some(Source {
                    from: None,
                    is_next: false,
                }),
                _ => None,
            };
            if let (Some(pointer), Some(source)) = (self.program.code[at].op.written(), source) {
                steps.push(Step {
                    at,
                    pointer,
                    source,
                });
            }
        }

        let is_walked = steps
            .iter()
            .any(|step| step.source.is_next && step.source.from.is_some());
        if is_walked { steps } else { Vec::new() }
    }

    fn source(&self, op: &Op, state: &State) -> Option<Source> {
        let (pointer, is_next) = match op {
            Op::Apply(_, applied) => (self.node_of(&applied.application, state)?, true),
            Op::Assign(_, value) => (value.as_variable()?, false),
            _ => return None,
        };
        let from = (self.evaluate(&pointer.into(), state) == Known::Node).then_some(pointer);
        Some(Source { from, is_next })
    }
}
