//! The shared model of two versions. `lower` labels what it does not follow; `regions` and `classes` divide
//! memory, alike for both versions; `resolve` turns accesses into symbols, and `emit` writes the blocks.

mod classes;
mod emit;
mod objects;
mod order;
mod regions;
mod resolve;

use std::collections::BTreeSet;

use self::classes::Classes;
use self::emit::Symbols;
use self::objects::Objects;
use self::regions::Regions;
use super::code::{Op, Program};
use super::hazards;
use super::lower::{Agreement, Fragment, Job, lower};
use super::model::explain;
use super::slice::Slicer;
use crate::certificate::Sharing;
use crate::frontend::Error;
use crate::system::{Shared, Versions, fold_moved_loops};

const SAME_DATA: &str = "both versions meet the same data and environment: the same memory and addresses, \
    and the same answers to the same calls";
const OWN_TYPE: &str = "a pointer leads to memory of its own type, and to no member or global whose address \
    the file never takes";

/// The shared model of the old and the new of `jobs`, and the assumptions that it rests on.
pub fn model<'u>(
    jobs: [&'u Job<'u>; 2],
    inputs: &'u [String],
    sharing: Sharing,
) -> Result<(Shared, BTreeSet<String>), Error> {
    let mut agreement = Agreement {
        units: jobs.map(|job| job.unit),
        inputs,
        sharing,
        reshaped: BTreeSet::new(),
        calls_back: false,
    };
    let mut programs = lower_both(jobs, &agreement)?;
    let has = |is_it: fn(&Op) -> bool| {
        programs
            .iter()
            .flat_map(|own| &own.code)
            .any(|own| is_it(&own.op))
    };
    agreement.calls_back =
        has(|op| matches!(op, Op::Escapes(_))) && has(|op| matches!(op, Op::CallsOut(_)));
    agreement.reshaped = regions::reshaped(programs.each_ref());
    if agreement.calls_back || !agreement.reshaped.is_empty() {
        programs = lower_both(jobs, &agreement)?;
    }

    let objects = Objects::new(programs.each_ref(), agreement.units);
    let regions = Regions::new(programs.each_ref(), &agreement);
    let classes = Classes::new(programs.each_ref(), &objects, &regions, sharing);
    if let Some(record) = classes.seen_as_bytes() {
        let construct = format!(
            "a change to the layout of `{record}`, whose bytes the code also uses as another type"
        );
        return Err(jobs[1].unsupported(construct));
    }

    let mut assumptions = BTreeSet::from_iter(classes.assumptions().chain([SAME_DATA.into()]));
    assumptions.extend(
        classes
            .uses_pointers()
            .then(|| [hazards::MEMORY.into(), OWN_TYPE.into()])
            .into_iter()
            .flatten(),
    );
    let scalars = resolve::scalars(programs.each_ref(), &classes, inputs);
    let (mut symbols, mut written) = (Symbols::default(), Vec::new());
    for (version, (mut program, job)) in programs.into_iter().zip(jobs).enumerate() {
        resolve::resolve(&mut program, version, &classes, &scalars);
        order::settle(&mut program, job.unit)?;
        let flow = program.flow();
        hazards::check_refusals(&program, &flow, job.unit)?;
        assumptions.extend(hazards::stated(&program, &flow));
        let slicer =
            Slicer::new(&program, &flow, job.deadline).map_err(|stopped| explain(job, stopped))?;
        written.push(emit::program(
            &program,
            (&flow, &slicer.slice()),
            job,
            inputs.len(),
            &mut symbols,
        ));
    }

    let mut model = Shared {
        symbols: symbols.into_list(),
        programs: Versions::from_list(written).ok_or(Error::Sources(0))?,
    };
    fold_moved_loops(&mut model);
    Ok((model, assumptions))
}

fn lower_both<'u>(
    [old, new]: [&'u Job<'u>; 2],
    agreement: &Agreement<'u>,
) -> Result<[Program; 2], Error> {
    let program = |job| lower(job, Fragment::Body(&[]), Some(agreement.clone()));
    Ok([program(old)?, program(new)?])
}
