//! From a lowered program to a small transition system over the inputs that it uses.

use std::collections::BTreeSet;

use super::emit::Emitter;
use super::lower::{Job, Part, lower};
use super::slice::slice;
use super::{hazards, memory};
use crate::frontend::{Error, Limit};
use crate::system::{Interval, Knowledge, Stopped, System, simplify_knowing};

#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    /// What its type allows.
    pub range: Interval,
}

/// A system whose first variables are these inputs.
#[derive(Clone, Debug)]
pub struct Model {
    pub system: System,
    pub inputs: Vec<Input>,
    pub assumptions: BTreeSet<String>,
    /// The null flags of the pointers that it uses and never tests.
    pub untested: BTreeSet<String>,
}

pub fn explain(job: &Job, stopped: Stopped) -> Error {
    let name = job
        .unit
        .definition(job.function)
        .and_then(|item| item.function);
    match stopped {
        Stopped::Timeout => Error::Timeout,
        Stopped::TooLarge => Error::Limit {
            span: job.unit.span(name.unwrap_or(0)),
            limit: Limit::LiveValues,
        },
    }
}

/// The model of `part`, for inputs within their `admitted` ranges. `named` are the inputs that
/// conditions mention.
pub fn model<'u>(
    job: &'u Job<'u>,
    part: Part<'u, '_>,
    named: &[String],
    admitted: impl Fn(&str) -> Interval,
) -> Result<Model, Error> {
    let stopped = |stopped| explain(job, stopped);
    let mut program = lower(job, part)?;
    memory::resolve(&mut program, named, job.deadline).map_err(stopped)?;
    let flow = program.flow();
    hazards::check_constructs(&program, &flow, job.unit)?;
    let slice = slice(&program, &flow, job.deadline).map_err(stopped)?;
    hazards::check_order(&program, &slice, job.unit, job.deadline)?;

    let is_input = |&index: &usize| program.variables[index].is_input;
    let (mut order, locals): (Vec<_>, Vec<_>) = (0..program.variables.len()).partition(is_input);
    let inputs = order.iter().map(|&index| &program.variables[index]);
    let inputs: Vec<_> = inputs
        .map(|v| Input {
            name: v.name.clone(),
            range: v.range,
        })
        .collect();
    order.extend(locals.into_iter().filter(|&index| slice.read[index]));
    let knowledge = Knowledge {
        inputs: inputs
            .iter()
            .map(|input| input.range.meet(admitted(&input.name)))
            .collect(),
        ranges: order
            .iter()
            .map(|&index| program.variables[index].range)
            .collect(),
    };
    let system = Emitter::new(&program, &flow, &slice, &order).system(job);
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
        assumptions: hazards::assumptions(&program, &flow, &slice),
    })
}
