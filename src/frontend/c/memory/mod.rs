//! Replaces memory operations by operations on integer variables.
//!
//! A pointer is an object, which a data-flow analysis finds, and an offset, which is a variable. A
//! scalar at a constant offset in a known object is a cell, with a variable of its own; so is the
//! length of a string. All else in memory is opaque. Since a store must know every cell, the
//! analysis is repeated until it finds no new one.

mod alias;
mod bounds;
mod cells;
mod chains;
mod loops;
mod numbers;
mod pointers;
mod reach;
mod rereads;
mod shadow;
mod spelling;
mod strings;
mod transfer;

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

use super::code::{Flow, Instruction, MemoryOp, ObjectId, Op, Program};
use crate::algebra::{Interval, Var};
use crate::frontend::Limit;
use crate::runtime::{Deadline, Failure};

/// No object is larger than the greatest `long`, terminator included.
pub const STRING_LENGTHS: Interval = Interval::new(0, i64::MAX as i128 - 1);
/// After this many rounds, what has not been found stays opaque.
const ROUNDS: usize = 8;

/// Where a pointer is known to point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Target {
    /// `None` for the null pointer.
    object: Option<ObjectId>,
    /// In bytes, if it is constant.
    offset: Option<i64>,
    form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    /// The pointer's variable holds its offset.
    Plain,
    /// The same, but it may be null instead, as another variable tells.
    Nullable,
    /// Its variable holds its position in this chain, which starts at the object.
    Linked(usize),
}

impl Target {
    fn start(object: Option<ObjectId>) -> Self {
        Self {
            object,
            offset: Some(0),
            form: Form::Plain,
        }
    }

    /// What holds of a pointer that is this or `other`.
    fn join(self, other: Self) -> Option<Self> {
        let is_start = |target: Self| target == Self::start(target.object);
        let form = match (self.form, other.form) {
            _ if self.object != other.object => return None,
            (ours, theirs) if ours == theirs => ours,
            (Form::Linked(chain), _) if is_start(other) => Form::Linked(chain),
            (_, Form::Linked(chain)) if is_start(self) => Form::Linked(chain),
            (Form::Linked(_), _) | (_, Form::Linked(_)) => return None,
            _ => Form::Nullable,
        };
        Some(Self {
            offset: self.offset.filter(|_| self.offset == other.offset),
            form,
            ..self
        })
    }
}

/// The targets of the pointer variables that have a known one.
type State = BTreeMap<Var, Target>;

struct Resolver<'a> {
    program: &'a mut Program,
    cells: cells::Cells,
    chains: Vec<chains::Chain>,
    loops: loops::Loops,
    /// For each pointer that may be [`Form::Nullable`], the variable that is 0 just if it is null.
    presence: BTreeMap<Var, Var>,
    shared: reach::Shared,
    /// The cells that procedures may write, and the marks of the chains that they may relink.
    written: BTreeSet<Var>,
    /// For each load that is repeated, the variable that holds what is at its address.
    rereads: BTreeMap<Var, Var>,
    /// The address of each object that is converted to a number.
    bases: BTreeMap<ObjectId, Var>,
    /// Inputs that an option names.
    named: &'a [String],
    /// The instruction at hand.
    node: usize,
    is_in_procedure: bool,
    /// The object that stands for an unknown pointer, by the instruction that makes the pointer.
    anonymous: BTreeMap<usize, ObjectId>,
    /// The object that each instruction's pointer has had in this round, and those instructions at
    /// which that changes from one iteration of a loop to the next.
    seen: BTreeMap<usize, Option<ObjectId>>,
    changing: BTreeSet<usize>,
    unstable: BTreeSet<usize>,
    /// The new code, while it is being written.
    output: Option<Vec<Op>>,
    work: usize,
}

/// Removes every memory operation from `program`. Unless it `measures`, no loop is bounded by the size of what it reads.
pub fn resolve(
    program: &mut Program,
    named: &[String],
    measures: bool,
    deadline: Deadline,
) -> Result<(), Failure> {
    if !program.code.iter().any(uses_memory) {
        return Ok(());
    }

    shadow::add_shadows(program);
    let (rereads, loops) = match measures {
        true => (rereads::hold_contents(program), loops::Loops::new(program)),
        false => Default::default(),
    };
    let (flow, code) = (program.flow(), take(&mut program.code));
    let mut resolver = Resolver {
        cells: cells::Cells::new(program),
        program,
        named,
        chains: Vec::new(),
        loops,
        presence: BTreeMap::new(),
        shared: reach::Shared::default(),
        written: BTreeSet::new(),
        rereads,
        bases: BTreeMap::new(),
        node: 0,
        is_in_procedure: false,
        anonymous: BTreeMap::new(),
        seen: BTreeMap::new(),
        changing: BTreeSet::new(),
        unstable: BTreeSet::new(),
        output: None,
        work: 0,
    };
    for round in 1.. {
        resolver.cells.begin_round(round == ROUNDS);
        resolver.program.provisos.clear();
        resolver.seen.clear();
        let shared = resolver.shared.clone();
        let states = resolver.analyse(&code, &flow, deadline)?;
        let changing = take(&mut resolver.changing);
        if resolver.cells.learnt || (round < ROUNDS && resolver.shared != shared) {
            continue;
        } else if round < ROUNDS && !changing.is_subset(&resolver.unstable) {
            resolver.unstable.extend(changing);
            continue;
        }
        let rewritten = resolver.rewrite(&code, states, deadline)?;
        if !resolver.cells.learnt {
            program.code = resolver.choose_bases(rewritten);
            break;
        }
    }
    Ok(())
}

/// Whether an instruction needs resolving. The other memory operations only say what is forgotten.
fn uses_memory(instruction: &Instruction) -> bool {
    match loops::memory(instruction) {
        None | Some(MemoryOp::Release(_) | MemoryOp::SetErrno | MemoryOp::Resume) => false,
        Some(_) => true,
    }
}

/// Keeps in `state` what `other` agrees with, and tells whether that changed it. A pointer that
/// is lost track of counts as `shared`.
fn join(state: &mut State, other: &State, shared: &mut reach::Shared) -> bool {
    let mut changed = false;
    state.retain(|var, target| {
        let both = other.get(var).and_then(|theirs| target.join(*theirs));
        if let (Some(&theirs), None) = (other.get(var), both) {
            [*target, theirs]
                .into_iter()
                .for_each(|lost| shared.add(lost, false));
        }
        changed |= both != Some(*target);
        *target = both.unwrap_or(*target);
        both.is_some()
    });
    changed
}

fn ends_block(op: &Op) -> bool {
    matches!(
        op,
        Op::Jump(_) | Op::Branch(..) | Op::Block | Op::Return(..) | Op::Fork(_)
    )
}

impl Resolver<'_> {
    /// The state at the start and at each label that is reached.
    fn analyse(
        &mut self,
        code: &[Instruction],
        flow: &Flow,
        deadline: Deadline,
    ) -> Result<Vec<Option<State>>, Failure> {
        let (mut states, mut dirty) = (vec![None; code.len() + 1], vec![false; code.len() + 1]);
        let mut initial = self.cells.initial_state();
        initial.extend(
            self.chains
                .iter()
                .map(|chain| (chain.intact, Target::start(None))),
        );
        (states[0], dirty[0]) = (Some(initial), true);
        let mut stored = 0;
        while dirty.contains(&true) {
            for &first in &flow.order.nodes {
                if !take(&mut dirty[first]) {
                    continue;
                }
                let Some(mut state) = states[first].clone() else {
                    continue;
                };
                deadline.check()?;
                let Some(last) = self.run_block(code, first, &mut state) else {
                    continue;
                };
                for next in flow.successors(last) {
                    dirty[next] |= match &mut states[next] {
                        Some(known) => join(known, &state, &mut self.shared),
                        unknown => {
                            stored += state.len();
                            *unknown = Some(state.clone());
                            true
                        }
                    };
                }
                if stored > Limit::LiveValues.value() || self.work > 50 * Limit::LiveValues.value()
                {
                    return Err(Failure::TooLarge);
                }
            }
        }
        Ok(states)
    }

    /// Takes `state` through the block that starts at `first`, and gives its last instruction. The end has none.
    fn run_block(
        &mut self,
        code: &[Instruction],
        first: usize,
        state: &mut State,
    ) -> Option<usize> {
        for (node, instruction) in code.iter().enumerate().skip(first) {
            self.step(node, instruction, state);
            let next = code.get(node + 1);
            if ends_block(&instruction.op)
                || next.is_none_or(|next| matches!(next.op, Op::Label(_)))
            {
                return Some(node);
            }
        }
        None
    }

    /// The code that is reached, with its memory operations replaced.
    fn rewrite(
        &mut self,
        code: &[Instruction],
        mut states: Vec<Option<State>>,
        deadline: Deadline,
    ) -> Result<Vec<Instruction>, Failure> {
        let (mut rewritten, mut current) = (Vec::with_capacity(code.len()), None);
        for (node, instruction) in code.iter().enumerate() {
            current = states[node].take().or(current);
            let Some(state) = &mut current else { continue };
            if let Op::Memory(_) = instruction.op {
                deadline.check()?;
                self.output = Some(Vec::new());
                self.step(node, instruction, state);
                let ops = self.output.take().into_iter().flatten();
                rewritten.extend(ops.map(|op| Instruction { op, ..*instruction }));
            } else {
                rewritten.push(instruction.clone());
            }
            if rewritten.len() > 2 * Limit::Inlining.value() {
                return Err(Failure::TooLarge);
            } else if ends_block(&instruction.op) {
                current = None;
            }
        }
        Ok(rewritten)
    }
}
