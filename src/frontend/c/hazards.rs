//! What must not be in a program whose memory is resolved, and the assumptions that it rests on.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Flow, Instruction, Op, Program, Unordered};
use super::read::Unit;
use super::slice::Slice;
use crate::algebra::Var;
use crate::frontend::Error;
use crate::runtime::Deadline;
use crate::system::Span;

pub const MEMORY: &str =
    "memory is accessed within its bounds, by its own type, and by this thread alone";

fn reached<'a>(program: &'a Program, flow: &'a Flow) -> impl Iterator<Item = &'a Instruction> {
    let code = program.code.iter().zip(&flow.order.place);
    code.filter_map(|(instruction, place)| place.and(Some(instruction)))
}

/// Fails at the first construct that is reached and has no model.
pub fn check_constructs(program: &Program, flow: &Flow, unit: &Unit) -> Result<(), Error> {
    let escaped = reached(program, flow).find_map(|instruction| match &instruction.op {
        Op::Escapes(name) => Some(name),
        _ => None,
    });
    check_calls(program, flow, unit, escaped)
}

/// The same for the shared model, in which a function may be called back.
pub fn check_refusals(program: &Program, flow: &Flow, unit: &Unit) -> Result<(), Error> {
    check_calls(program, flow, unit, None)
}

/// An undefined function has no model if it may get the function that has `escaped`.
fn check_calls(
    program: &Program,
    flow: &Flow,
    unit: &Unit,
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
            span: unit.span(*at),
            construct,
        });
    }
    Ok(())
}

/// The assumptions that operations state, if they are reached.
pub fn stated<'a>(program: &'a Program, flow: &'a Flow) -> impl Iterator<Item = String> {
    reached(program, flow).filter_map(|instruction| match &instruction.op {
        Op::Assumes(words) => Some(words.clone()),
        _ => None,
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
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    pub warnings: BTreeSet<String>,
    /// Whether the program could not be read to its end, so that these lists may be short.
    pub is_partial: bool,
    /// Whether a payment is reached.
    pub pays: bool,
    /// The functions whose prices are paid.
    pub priced: BTreeSet<String>,
    /// The `assume`s that may fail.
    pub assumes: Vec<Span>,
    /// The undefined functions that are called without a price, and where first.
    pub unknown_calls: BTreeMap<String, Span>,
}

pub fn remarks(program: &Program, flow: &Flow, unit: &Unit) -> Remarks {
    let mut remarks = Remarks {
        warnings: program.warnings.clone(),
        priced: program.priced.clone(),
        ..Remarks::default()
    };
    for Instruction { op, at, .. } in reached(program, flow) {
        match op {
            Op::Pay(_) => remarks.pays = true,
            Op::Block if !remarks.assumes.contains(&unit.span(*at)) => {
                remarks.assumes.push(unit.span(*at));
            }
            Op::CallsOut(name) => {
                let first = remarks.unknown_calls.entry(name.clone());
                first.or_insert_with(|| unit.span(*at));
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
}

/// Fails if the order in which C evaluates some operands could change the cost.
pub fn check_order(
    program: &Program,
    slice: &Slice,
    unit: &Unit,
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
            let mut own = Footprint::default();
            own.read.extend(value.iter().copied().filter(matters));
            for (instruction, &kept) in program.code[from..to].iter().zip(&slice.kept[from..to]) {
                let (op, written) = (&instruction.op, instruction.op.written());
                if kept || written.as_ref().is_some_and(matters) {
                    own.read.extend(op.read().filter(matters));
                }
                let writes = if matches!(op, Op::Opaque(..)) {
                    &mut own.forgotten
                } else {
                    &mut own.assigned
                };
                writes.extend(written.filter(matters));
                own.pays |= matches!(op, Op::Pay(_) | Op::Block);
                own.ends |= matches!(op, Op::Jump(Op::END));
            }
            let forgotten_late = own
                .forgotten
                .intersection(&earlier.read)
                .filter(|_| !forgets_first);
            let mut clashes = (own.assigned.iter())
                .filter(|var| {
                    [&earlier.read, &earlier.assigned, &earlier.forgotten]
                        .iter()
                        .any(|set| set.contains(var))
                })
                .chain(
                    own.read
                        .union(&own.forgotten)
                        .filter(|var| earlier.assigned.contains(var)),
                )
                .chain(forgotten_late);
            let cause = match clashes.next() {
                Some(var) => format!(
                    "one may change `{}`, which another uses",
                    program.variables[var.index()].name
                ),
                None if (own.ends && earlier.pays) || (own.pays && earlier.ends) => {
                    "one may end the run before another pays".into()
                }
                None => {
                    earlier.read.extend(own.read);
                    earlier.assigned.extend(own.assigned);
                    earlier.forgotten.extend(own.forgotten);
                    (earlier.pays, earlier.ends) =
                        (earlier.pays || own.pays, earlier.ends || own.ends);
                    continue;
                }
            };
            let construct = format!(
                "operands that C evaluates in any order: {cause}; give the call or the assignment a statement of its own"
            );
            return Err(Error::Unsupported {
                span: unit.span(*at),
                construct,
            });
        }
    }
    Ok(())
}
