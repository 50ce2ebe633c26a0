//! The shared model of two versions. `lower` labels what it does not follow; `regions`, `classes` and `division`
//! divide memory, alike for both versions; `resolve` turns accesses into symbols, and `emit` writes the blocks.
//! `build` takes one function through those steps, and `callees` all that it calls.

mod build;
mod callees;
mod calls;
mod chains;
mod classes;
mod division;
mod emit;
mod objects;
mod order;
mod regions;
mod resolve;
mod scalars;
mod usage;

pub use callees::Callees;

use self::build::{Role, build};
use super::assumptions::SAME_DATA;
use super::lower::Job;
use super::remarks::Remarks;
use crate::certificate::Sharing;
use crate::frontend::Error;
use crate::system::SharedModel;

/// The shared model of the old and the new of `jobs`, and what each shows besides.
pub fn model<'u>(
    jobs: [&'u Job<'u>; 2],
    callees: &Callees,
    inputs: &'u [String],
    sharing: Sharing,
) -> Result<(SharedModel, [Remarks; 2]), Error> {
    callees.prepare(jobs, sharing.inlined)?;
    let built = build(&jobs, Role::Entry(inputs, sharing), &|number| {
        Ok(callees.callee(jobs, number)?.interface)
    })?;
    let model = SharedModel {
        model: built.model.ok_or(Error::Sources(1))?,
        callees: callees::groups(
            built
                .procedures
                .iter()
                .map(|&procedure| callees.callee(jobs, procedure)),
        )?,
        quantities: built.quantities,
        sharing,
        assumptions: [SAME_DATA.into()]
            .into_iter()
            .chain(built.interface.assumptions)
            .collect(),
    };
    Ok((model, built.interface.remarks))
}
