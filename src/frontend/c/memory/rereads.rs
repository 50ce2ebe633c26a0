//! Two reads of one address agree, unless something is written between them.
//!
//! An address that several tests read gets a variable for its contents. The reads copy that, and it is chosen anew
//! wherever memory or the address may change.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::loops::{Assignments, memory};
use crate::algebra::Var;
use crate::frontend::c::code::{Access, Flow, Instruction, MemoryOp, Op, Origin, Program};
use crate::frontend::c::types::Int;

/// The most addresses that get a variable.
const MAX_HELD: usize = 4;
/// The most reads that are compared.
const MAX_READS: usize = 256;

/// Adds those variables to `program`, and gives the one that each read is to copy.
pub(super) fn hold_contents(program: &mut Program) -> BTreeMap<Var, Var> {
    let mut groups: Vec<(Access, Vec<Var>)> = Vec::new();
    for (var, access) in deciding_reads(program).into_iter().take(MAX_READS) {
        let is_same =
            |other: &Access| other.address == access.address && int_of(other) == int_of(access);
        match groups.iter_mut().find(|(first, _)| is_same(first)) {
            Some((_, reads)) => reads.push(var),
            None => groups.push((access.clone(), vec![var])),
        }
    }

    groups.retain(|(_, reads)| reads.len() > 1);
    if groups.is_empty() {
        return BTreeMap::new();
    }

    let (changes, flow) = (Changes::new(program), program.flow());
    groups.truncate(2 * MAX_HELD);
    groups.retain(|(access, reads)| changes.is_reread(&program.code, &flow, access, reads));
    let (mut held, mut copies) = (Vec::new(), BTreeMap::new());
    for (access, reads) in groups.into_iter().take(MAX_HELD) {
        let Some(ty) = &access.ty else { continue };
        let contents = program.typed_variable("contents", ty);
        copies.extend(reads.into_iter().map(|var| (var, contents)));
        held.push((contents, access));
    }
    program.code = changes.choose_anew(std::mem::take(&mut program.code), &held);
    copies
}

fn int_of(access: &Access) -> Option<Int> {
    access.ty.as_ref()?.int()
}

/// The variables that a branch or a pointer's offset depends on.
fn deciding_variables(code: &[Instruction]) -> BTreeSet<Var> {
    let mut roots = Vec::new();
    for instruction in code {
        if let Op::Branch(..) = instruction.op {
            roots.extend(instruction.op.read());
        } else if let Some(MemoryOp::Point(_, address)) = memory(instruction) {
            roots.extend(address.offset.vars());
        }
    }
    Assignments::new(code).back.closure(roots)
}

/// The reads of integers into those. One beside a call is left out, since it may come before or after that.
fn deciding_reads(program: &Program) -> Vec<(Var, &Access)> {
    let deciding = deciding_variables(&program.code);
    let is_unordered = |var: &Var| {
        let mut groups = program.unordered.iter();
        groups.any(|group| group.variables.contains(var))
    };

    let mut reads = Vec::new();
    for op in program.code.iter().filter_map(memory) {
        if let MemoryOp::Load { var, access, .. } = op
            && deciding.contains(var)
            && int_of(access).is_some()
            && matches!(access.address.origin, Origin::Var(_) | Origin::Object(_))
            && !is_unordered(var)
        {
            reads.push((*var, access));
        }
    }
    reads
}

/// Tells which instructions may change what an access reads.
struct Changes {
    /// The variables that are in memory too.
    addressed: BTreeSet<Var>,
}

impl Changes {
    fn new(program: &Program) -> Self {
        Self {
            addressed: program.addressed_registers().collect(),
        }
    }

    fn affects(&self, instruction: &Instruction, access: &Access) -> bool {
        let matters =
            |var: Var| self.addressed.contains(&var) || access.address.vars().contains(&var);
        writes_memory(instruction) || set_by(instruction).is_some_and(matters)
    }

    /// Whether one of the `reads` of `access` may follow another with no change between them.
    fn is_reread(&self, code: &[Instruction], flow: &Flow, access: &Access, reads: &[Var]) -> bool {
        let is_read = |node: &usize| {
            code.get(*node)
                .and_then(set_by)
                .is_some_and(|var| reads.contains(&var))
        };
        let keeps = |node: usize| {
            code.get(node)
                .is_some_and(|instruction| !self.affects(instruction, access))
        };
        let reading = (0..code.len()).filter(is_read);
        let mut pending = Vec::from_iter(reading.flat_map(|node| flow.successors(node)));
        let mut seen = BTreeSet::new();
        while let Some(node) = pending.pop() {
            if seen.insert(node) && keeps(node) {
                pending.extend(flow.successors(node));
            }
        }
        seen.iter().any(is_read)
    }

    /// `code`, where each of the `held` contents is chosen at the start and after each change.
    fn choose_anew(&self, code: Vec<Instruction>, held: &[(Var, Access)]) -> Vec<Instruction> {
        let choice = |contents: Var, place: &Instruction| Instruction {
            op: Op::Opaque(contents, Vec::new()),
            ..*place
        };
        let mut chosen =
            Vec::from_iter(held.iter().map(|&(contents, _)| choice(contents, &code[0])));
        for instruction in code {
            let stale = held
                .iter()
                .filter(|(_, access)| self.affects(&instruction, access));
            let choices = stale
                .map(|&(contents, _)| choice(contents, &instruction))
                .collect_vec();
            chosen.push(instruction);
            chosen.extend(choices);
        }
        chosen
    }
}

/// The variable that an instruction sets by name.
fn set_by(instruction: &Instruction) -> Option<Var> {
    match memory(instruction) {
        Some(
            MemoryOp::Point(var, _)
            | MemoryOp::PointOrNull(var, ..)
            | MemoryOp::Load { var, .. }
            | MemoryOp::Distance { var, .. }
            | MemoryOp::Length(var, _)
            | MemoryOp::ChainLength(var, ..)
            | MemoryOp::Number(var, _),
        ) => Some(*var),
        _ => instruction.op.written(),
    }
}

fn writes_memory(instruction: &Instruction) -> bool {
    matches!(
        memory(instruction),
        Some(MemoryOp::Store(..) | MemoryOp::ForgetAll | MemoryOp::Resume | MemoryOp::SetErrno)
    )
}
