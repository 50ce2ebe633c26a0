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

/// A variable that is not in it is as it was at the start.
type State = BTreeMap<Var, Known>;

/// One chain.
struct Walker<'a> {
    program: &'a Program,
    /// The read of the first link, by which the chain is given.
    first: (usize, &'a Application),
    /// That read's regions and the first node, once they are known.
    start: Option<(Vec<Known>, Known)>,
    /// The variables that a read of a link depends on.
    followed: BTreeSet<Var>,
    atoms: HashMap<(Symbol, Vec<Polynomial>), Var>,
}

/// Adds the counters of each chain of `program`.
pub fn count_nodes(program: &mut Program) {
    for (link, length) in program.chains.clone() {
        let Some(steps) = Walker::new(program, link).map(Walker::steps) else {
            continue;
        };
        let (mut counters, mut added) = (BTreeMap::new(), HashMap::new());
        for (node, pointer, source) in steps {
            let mut counter = |var: Var| {
                *counters
                    .entry(var)
                    .or_insert_with(|| program.variable("nodes left", Interval::ALL))
            };
            let left = Polynomial::from(source.from.map_or(length, &mut counter));
            let own = counter(pointer);
            let ops = match source.is_next {
                true => vec![Op::Assign(own, left.plus(-1)), Op::Assume(own.into())],
                false => vec![Op::Assign(own, left)],
            };
            added.insert(node, ops);
        }

        let code = std::mem::take(&mut program.code).into_iter().enumerate();
        let followed = |(node, instruction): (usize, Instruction)| {
            let (at, serial, ops) = (
                instruction.at,
                instruction.serial,
                added.remove(&node).unwrap_or_default(),
            );
            [instruction]
                .into_iter()
                .chain(
                    ops.into_iter()
                        .map(move |op| Instruction { op, at, serial }),
                )
        };
        program.code = code.flat_map(followed).collect();
    }
}

/// Where a pointer into the chain comes from.
struct Source {
    /// Another such pointer, or else the first node.
    from: Option<Var>,
    is_next: bool,
}

/// The regions of a read, the pointer that it goes through, and the member's offset.
fn parts(read: &Application) -> Option<(&[Polynomial], Var, Polynomial)> {
    let (address, regions) = read.arguments.split_last()?;
    let pointer = address.vars().next()?;
    Some((regions, pointer, address - &pointer.into())).filter(|own| own.2.degree() == 0)
}

impl<'a> Walker<'a> {
    fn new(program: &'a Program, link: Var) -> Option<Self> {
        let ops = || program.code.iter().map(|instruction| &instruction.op);
        let first = ops().enumerate().find_map(|(node, op)| match op {
            Op::Apply(var, own) if *var == link => Some((node, &own.application)),
            _ => None,
        })?;
        let mut sources = HashMap::<Var, Vec<Var>>::new();
        ops().for_each(|op| {
            op.written()
                .into_iter()
                .for_each(|var| sources.entry(var).or_default().extend(op.read()))
        });
        let links = ops().filter(
            |op| matches!(op, Op::Apply(_, own) if own.application.symbol == first.1.symbol),
        );
        let followed = relevant(Vec::from_iter(links.filter_map(Op::written)), |var| {
            sources.get(&var).cloned().unwrap_or_default()
        });
        Some(Self {
            program,
            first,
            start: None,
            followed,
            atoms: HashMap::new(),
        })
    }

    /// The atoms are the program's variables at the start, and then applications.
    fn evaluate(&self, value: &Polynomial, state: &State) -> Known {
        let known = |var: Var| state.get(&var).cloned().unwrap_or(Known::Value(var.into()));
        let plain = |var| {
            if let Known::Value(own) = known(var) {
                Some(own)
            } else {
                None
            }
        };
        match value.as_variable() {
            Some(var) => known(var),
            None if value.vars().all(|var| plain(var).is_some()) => {
                Known::Value(value.substitute(plain))
            }
            None => Known::Nothing,
        }
    }

    fn is_in_chain(&self, known: &Known) -> bool {
        *known == Known::Node
            || self
                .start
                .as_ref()
                .is_some_and(|own| own.1 == *known && *known != Known::Nothing)
    }

    /// The pointer whose link `read` is, if that is in the chain.
    fn node_of(&self, read: &Application, state: &State) -> Option<Var> {
        let ((regions, pointer, offset), start) = (parts(read)?, self.start.as_ref()?);
        let regions = Vec::from_iter(regions.iter().map(|region| self.evaluate(region, state)));
        let is_link = read.symbol == self.first.1.symbol
            && Some(offset) == parts(self.first.1).map(|own| own.2);
        let is_unchanged =
            regions == start.0 && regions.iter().all(|known| matches!(known, Known::Value(_)));
        (is_link && is_unchanged && self.is_in_chain(&self.evaluate(&pointer.into(), state)))
            .then_some(pointer)
    }

    fn apply(&mut self, application: &Application, state: &State) -> Known {
        let value = |own| {
            if let Known::Value(own) = self.evaluate(own, state) {
                Some(own)
            } else {
                None
            }
        };
        let Some(arguments) = application.arguments.iter().map(value).collect() else {
            return Known::Nothing;
        };
        let next = Var::new(self.program.variables.len() + self.atoms.len());
        Known::Value(
            (*self
                .atoms
                .entry((application.symbol.clone(), arguments))
                .or_insert(next))
            .into(),
        )
    }

    fn step(&mut self, node: usize, state: &mut State) {
        let op = &self.program.code[node].op;
        let Some(var) = op.written().filter(|var| self.followed.contains(var)) else {
            return;
        };
        let known = match op {
            Op::Apply(..) if node == self.first.0 => {
                let known = |polynomial: &Polynomial| self.evaluate(polynomial, state);
                self.start = parts(self.first.1)
                    .map(|own| (own.0.iter().map(known).collect(), known(&own.1.into())));
                Known::Nothing
            }
            Op::Apply(_, own) if self.node_of(&own.application, state).is_some() => Known::Node,
            Op::Apply(_, own) => self.apply(&own.application, state),
            Op::Assign(_, value) => self.evaluate(value, state),
            _ => Known::Nothing,
        };
        state.insert(var, known);
    }

    /// Makes `state` hold after `other` too, and tells whether that changed it.
    fn join(&self, state: &mut State, other: &State) -> bool {
        let mut is_changed = false;
        for var in BTreeSet::from_iter(state.keys().chain(other.keys()).copied()) {
            let [own, theirs] = [&*state, other].map(|state| self.evaluate(&var.into(), state));
            let both = match (
                self.is_in_chain(&own) && self.is_in_chain(&theirs),
                own == theirs,
            ) {
                (_, true) => continue,
                (true, _) => Known::Node,
                _ => Known::Nothing,
            };
            is_changed |= both != own;
            state.insert(var, both);
        }
        is_changed
    }

    /// Each operation that sets a pointer into the chain. There are none unless a loop walks it.
    fn steps(mut self) -> Vec<(usize, Var, Source)> {
        let (flow, code) = (self.program.flow(), &self.program.code);
        let (mut states, mut pending) = (HashMap::from([(0, State::new())]), BTreeSet::from([0]));
        let mut steps = BTreeMap::new();
        while let Some(first) = pending.pop_first() {
            let (mut node, mut state) = (first, states[&first].clone());
            loop {
                let before = self
                    .source(&code[node].op, &state)
                    .filter(|_| node != self.first.0);
                self.step(node, &mut state);
                steps.insert(
                    node,
                    (
                        before,
                        code[node]
                            .op
                            .written()
                            .and_then(|var| state.get(&var).cloned()),
                    ),
                );
                let is_last = flow.successors(node).ne([node + 1])
                    || code
                        .get(node + 1)
                        .is_none_or(|instruction| matches!(instruction.op, Op::Label(_)));
                if is_last {
                    break;
                }
                node += 1;
            }
            for next in flow
                .successors(node)
                .filter(|&successor| successor < code.len())
            {
                let is_new = !states.contains_key(&next);
                let known = states.entry(next).or_insert_with(|| state.clone());
                pending.extend((is_new || self.join(known, &state)).then_some(next));
            }
        }

        let step = |(node, (source, known)): (usize, (Option<Source>, Option<Known>))| {
            let source = match known.filter(|known| self.is_in_chain(known))? {
                Known::Node => source?,
                _ => Source {
                    from: None,
                    is_next: false,
                },
            };
            Some((node, code[node].op.written()?, source))
        };
        let steps = Vec::from_iter(steps.into_iter().filter_map(step));
        if steps
            .iter()
            .any(|own| own.2.is_next && own.2.from.is_some())
        {
            steps
        } else {
            Vec::new()
        }
    }

    fn source(&self, op: &Op, state: &State) -> Option<Source> {
        let (pointer, is_next) = match op {
            Op::Apply(_, own) => (self.node_of(&own.application, state)?, true),
            Op::Assign(_, value) => (value.as_variable()?, false),
            _ => return None,
        };
        let from = (self.evaluate(&pointer.into(), state) == Known::Node).then_some(pointer);
        Some(Source { from, is_next })
    }
}
