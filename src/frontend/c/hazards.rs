//! What must not be in a program whose memory is resolved, and the assumptions that it rests on.

use std::collections::BTreeSet;

use super::assumptions::MEMORY;
use super::code::{Flow, Instruction, Op, Program};
use super::link::Linked;
use super::lower::Job;
use super::remarks::Remarks;
use super::slice::Slice;
use crate::frontend::Error;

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
    let provisos = provisos.map(|(_, words)| words.clone());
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
