//! What must not be in a program whose memory is resolved, and the assumptions that it rests on.

use std::collections::BTreeSet;

use super::assumptions::MEMORY;
use super::code::{Flow, Instruction, Op, Program, Unordered};
use super::link::Linked;
use super::lower::Job;
use super::remarks::Remarks;
use super::slice::Slice;
use crate::algebra::Var;
use crate::frontend::Error;
use crate::runtime::Deadline;

pub fn reached<'a>(program: &'a Program, flow: &'a Flow) -> impl Iterator<Item = &'a Instruction> {
    let code = program.code.iter().zip(&flow.order.place);
    code.filter_map(|(instruction, place)| place.and(Some(instruction)))
}

/// Fails at the first construct that is reached and has no model.
pub fn check_constructs(program: &Program, flow: &Flow, linked: &Linked) -> Result<(), Error> {
    let escaped = reached(program, flow).find_map(|instruction| match &instruction.op {
        Op::Escapes(name) => Some(name),
        _ => None,
    });
    check_calls(program, flow, linked, escaped)
}

/// The same for the shared model, in which a function may be called back.
pub fn check_refusals(program: &Program, flow: &Flow, linked: &Linked) -> Result<(), Error> {
    check_calls(program, flow, linked, None)
}

/// An undefined function has no model if it may get the function that has `escaped`.
fn check_calls(
    program: &Program,
    flow: &Flow,
    linked: &Linked,
    escaped: Option<&String>,
) -> Result<(), Error> {
    for Instruction { op, at, .. } in reached(program, flow) {
        let construct = match (op, escaped) {
            (Op::Refuse(construct), _) => construct.clone(),
            (Op::CallsOut(name), Some(callback)) => {
                format!(
                    "the call of `{name}`, which may call `{callback}` back; --price '{name}()=COST' would stand for it"
                )
            }
            _ => continue,
        };
        return Err(Error::Unsupported {
            span: linked.span(*at),
            construct,
        });
    }
    Ok(())
}

/// The assumptions that operations state, if they are reached.
pub fn stated<'a>(program: &'a Program, flow: &'a Flow) -> impl Iterator<Item = String> {
    reached(program, flow).flat_map(|instruction| match &instruction.op {
        Op::Assumes(words) => vec![words.clone()],
        Op::Inherits(callee) => callee.assumptions.iter().cloned().collect(),
        _ => Vec::new(),
    })
}

/// The assumptions that the kept operations rest on.
pub fn assumptions(program: &Program, flow: &Flow, slice: &Slice) -> BTreeSet<String> {
    let variables = program.variables.iter().zip(&slice.read);
    let read = variables.filter_map(|(variable, read)| read.then_some(variable));
    let uses_memory = read
        .clone()
        .any(|variable| variable.in_memory || variable.counts_bytes);
    let uses_pointers = uses_memory || read.clone().any(|variable| variable.is_loaded);
    let provisos = program
        .provisos
        .iter()
        .filter(|(var, _)| var.map_or(uses_pointers, |var| slice.read[var.index()]));
    let provisos = provisos.map(|proviso| proviso.1.clone());
    stated(program, flow)
        .chain(provisos)
        .chain(uses_memory.then(|| MEMORY.into()))
        .collect()
}

/// What a program shows besides its assumptions.
pub fn remarks(program: &Program, flow: &Flow, job: &Job) -> Remarks {
    let linked = job.linked();
    let mut remarks = Remarks {
        warnings: program.warnings.clone(),
        priced: program.priced.clone(),
        meets_data: program.meets_data,
        ..Remarks::default()
    };
    for Instruction { op, at, .. } in reached(program, flow) {
        match op {
            Op::Pay(_) => remarks.pays = true,
            Op::Inherits(callee) => remarks.include(&callee.remarks[job.version]),
            Op::Block => remarks.note_assume(linked.span(*at)),
            Op::CallsOut(name) => {
                let first = remarks.unknown_calls.entry(name.clone());
                first.or_insert_with(|| linked.span(*at));
            }
            _ => {}
        }
    }
    remarks
}

/// What some operands do to the variables that matter.
#[derive(Default)]
struct Footprint {
    read: BTreeSet<Var>,
    assigned: BTreeSet<Var>,
    forgotten: BTreeSet<Var>,
    pays: bool,
    ends: bool,
    /// Whether it calls a procedure, which may read any memory and is seen to write what it forgets.
    forks: bool,
}

/// Fails if the order in which C evaluates some operands could change the cost.
pub fn check_order(
    program: &Program,
    slice: &Slice,
    linked: &Linked,
    deadline: Deadline,
) -> Result<(), Error> {
    // Which object a pointer points into may matter even if its offset does not.
    let matters =
        |var: &Var| slice.read[var.index()] || program.variables[var.index()].counts_bytes;
    for Unordered {
        operands,
        forgets_first,
        at,
        ..
    } in &program.unordered
    {
        if deadline.passed() {
            return Err(Error::Timeout);
        }
        let mut earlier = Footprint::default();
        for (serials, value) in operands {
            let [from, to] = [serials.start, serials.end]
                .map(|serial| program.code.partition_point(|i| i.serial < serial));
            let mut operand = Footprint::default();
            operand.read.extend(value.iter().copied().filter(matters));
            for (instruction, &kept) in program.code[from..to].iter().zip(&slice.kept[from..to]) {
                let (op, written) = (&instruction.op, instruction.op.written());
                if kept || written.as_ref().is_some_and(matters) {
                    operand.read.extend(op.read().filter(matters));
                }
                if let Op::Fork(fork) = op {
                    let all = (0..program.variables.len()).map(Var::new).filter(matters);
                    operand
                        .read
                        .extend(all.filter(|var| program.variables[var.index()].in_memory));
                    (operand.pays, operand.forks, operand.ends) =
                        (true, true, operand.ends || fork.may_end);
                }
                let writes = if matches!(op, Op::Opaque(..)) && !operand.forks {
                    &mut operand.forgotten
                } else {
                    &mut operand.assigned
                };
                writes.extend(written.filter(matters));
                operand.pays |= matches!(op, Op::Pay(_) | Op::Block);
                operand.ends |= matches!(op, Op::Jump(Op::END));
            }
            let forgotten_late = operand
                .forgotten
                .intersection(&earlier.read)
                .filter(|_| !forgets_first);
            let mut clashes = (operand.assigned.iter())
                .filter(|var| {
                    [&earlier.read, &earlier.assigned, &earlier.forgotten]
                        .iter()
                        .any(|set| set.contains(var))
                })
                .chain(
                    operand
                        .read
                        .union(&operand.forgotten)
                        .filter(|var| earlier.assigned.contains(var)),
                )
                .chain(forgotten_late);
            let cause = match clashes.next() {
                Some(var) => format!(
                    "one may change `{}`, which another uses",
                    program.variables[var.index()].name
                ),
                None if (operand.ends && earlier.pays) || (operand.pays && earlier.ends) => {
                    "one may end the run before another pays".into()
                }
                None => {
                    earlier.read.extend(operand.read);
                    earlier.assigned.extend(operand.assigned);
                    earlier.forgotten.extend(operand.forgotten);
                    (earlier.pays, earlier.ends) =
                        (earlier.pays || operand.pays, earlier.ends || operand.ends);
                    continue;
                }
            };
            let construct = format!(
                "operands that C evaluates in any order: {cause}; give the call or the assignment a statement of its own"
            );
            return Err(Error::Unsupported {
                span: linked.span(*at),
                construct,
            });
        }
    }
    Ok(())
}
