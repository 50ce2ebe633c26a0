//! From a lowered program to a small transition system over the inputs that it uses.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Program, Variable, Whereabouts};
use super::emit::Emitter;
use super::lower::{Fragment, Job, lower};
use super::operand_order::check_order;
use super::remarks::Remarks;
use super::slice::{Slice, Slicer};
use super::{hazards, memory};
use crate::algebra::Interval;
use crate::frontend::{Error, Limit};
use crate::runtime::Failure;
use crate::system::{Knowledge, Quantity, System, simplify_knowing};

#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    /// The values that the model gives its type.
    pub range: Interval,
    /// The values that C gives its type.
    pub real_range: Interval,
    pub whereabouts: Option<Whereabouts>,
}

/// A system whose first variables are these inputs.
#[derive(Clone, Debug)]
pub struct Model {
    pub system: System,
    pub inputs: Vec<Input>,
    pub assumptions: BTreeSet<String>,
    /// The null flags of the pointers that it uses and never tests.
    pub untested: BTreeSet<String>,
    pub remarks: Remarks,
    /// Why the system allows anything, if it does.
    pub obstacle: Option<String>,
}

pub fn explain(job: &Job, stopped: Failure) -> Error {
    match stopped {
        Failure::OverBudget => Error::Timeout,
        _ => job.past(Limit::LiveValues),
    }
}

/// The model of `part`, for inputs within their `admitted` ranges. `named` are the inputs that
/// conditions mention.
pub fn model<'u>(
    job: &'u Job<'u>,
    part: Fragment<'u, '_>,
    named: &[String],
    admitted: impl Fn(&str) -> Interval,
) -> Result<Model, Error> {
    let stopped = |stopped| explain(job, stopped);
    let mut program = lower(job, part, None)?;
    memory::resolve(
        &mut program,
        named,
        !job.variant.is_first_release,
        job.deadline,
    )
    .map_err(stopped)?;
    let flow = program.flow();
    hazards::check_constructs(&program, &flow, job.linked())?;
    let mut slicer = Slicer::new(&program, &flow, job.deadline).map_err(stopped)?;
    let mut slice = slicer.slice();
    check_order(&program, &slice, job.linked(), job.deadline)?;
    let assumptions = hazards::assumptions(&program, &flow, &slice);

    let is_body = matches!(part, Fragment::Body(_));
    let mut has_witnesses = !is_body || job.variant.named.is_empty();
    if is_body && has_witnesses && !job.variant.without_side_conditions {
        match slicer.keep_side_conditions() {
            Ok(()) => slice = slicer.slice(),
            Err(_) => has_witnesses = false,
        }
    }

    // A condition on the inputs is about mathematical integers, as the regions are.
    let range = |variable: &Variable| {
        if is_body {
            variable.real_range()
        } else {
            variable.range
        }
    };

    let (order, inputs) = variables(&program, &slice);
    let variables = || order.iter().map(|&index| &program.variables[index]);
    let first_range = |input: &Variable| range(input).meet(admitted(&input.name));
    let knowledge = Knowledge {
        inputs: variables().take(inputs.len()).map(first_range).collect(),
        ranges: variables().map(range).collect(),
    };
    let mut system = Emitter::new(&program, &flow, &slice, &order).system(job);
    if !has_witnesses {
        system.bar_witnesses();
    }

    let flags = program
        .accessed
        .iter()
        .map(|id| program.objects[id.0].null_flag());
    Ok(Model {
        untested: flags
            .filter(|flag| inputs.iter().all(|input| input.name != *flag))
            .collect(),
        system: simplify_knowing(system, &knowledge, job.deadline).map_err(stopped)?,
        inputs,
        assumptions,
        remarks: hazards::remarks(&program, &flow, job),
        obstacle: None,
    })
}

/// The loops and calls of the function that could be named.
pub fn quantities<'u>(job: &'u Job<'u>) -> Result<BTreeMap<Quantity, bool>, Error> {
    Ok(lower(job, Fragment::Body(&[]), None)?.quantities)
}

/// A model that allows anything, for a function that has no other for this `cause`.
pub fn anything<'u>(job: &'u Job<'u>, cause: &Error) -> Result<Model, Error> {
    let mut model = model(job, Fragment::Given(&[]), &[], |_| Interval::ALL)?;
    model.system.allow_anything();
    Ok(Model {
        obstacle: Some(cause.to_string()),
        remarks: Remarks::unread(),
        ..model
    })
}

/// The variables of the system, by their numbers in `program`; and the inputs, which come first.
fn variables(program: &Program, slice: &Slice) -> (Vec<usize>, Vec<Input>) {
    let is_input = |&index: &usize| program.variables[index].is_input;
    let (mut order, locals): (Vec<_>, Vec<_>) = (0..program.variables.len()).partition(is_input);
    let input = |variable: &Variable| Input {
        name: variable.name.clone(),
        range: variable.range,
        real_range: variable.real_range(),
        whereabouts: variable.whereabouts.clone(),
    };
    let inputs = order
        .iter()
        .map(|&index| input(&program.variables[index]))
        .collect();
    order.extend(locals.into_iter().filter(|&index| slice.read[index]));
    (order, inputs)
}
