//! Translates the versions of one function together.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::chains;
use super::classes::{Classes, Region};
use super::division::Division;
use super::emit::{self, Symbols};
use super::objects::Objects;
use super::order;
use super::regions::{self, Regions};
use super::resolve::{self, Resolved};
use super::scalars::{Whole, scalars};
use super::usage::{self, MOST_PARAMETERS, Usage};
use crate::certificate::Sharing;
use crate::frontend::Error;
use crate::frontend::c::assumptions::{MEMORY, OWN_TYPE};
use crate::frontend::c::code::{Op, Program};
use crate::frontend::c::hazards;
use crate::frontend::c::interface::{Interface, Part, Parts};
use crate::frontend::c::link::Node;
use crate::frontend::c::lower::{Agreement, Fragment, Interfaces, Job, lower};
use crate::frontend::c::model::explain;
use crate::frontend::c::slice::Slicer;
use crate::system::{self, Procedure, Quantity, Shared, Versions, fold_moved_loops};

/// What a function is translated as.
#[derive(Clone, Copy)]
pub enum Role<'a> {
    /// The function that is asked about, over these inputs.
    Entry(&'a [String], Sharing),
    /// A callee of which only the interface is wanted.
    Symbol,
    /// A procedure. One that recurses takes and gives what the interface of its group says.
    Procedure(Option<&'a Interface>),
}

#[derive(Default)]
pub struct Built {
    /// Absent for a symbol.
    pub model: Option<Shared>,
    pub interface: Interface,
    /// The functions that it calls as procedures.
    pub procedures: BTreeSet<usize>,
    pub quantities: BTreeSet<Quantity>,
    /// How many parameters a procedure has, and those that its cost may depend on.
    pub parameters: usize,
    pub deciding: BTreeSet<usize>,
    pub is_edited: bool,
}

impl Built {
    /// Takes the procedure for `function`, if there is one.
    pub fn procedure(&mut self, function: &Node) -> Option<Procedure> {
        Some(Procedure {
            name: function.label.clone(),
            parameters: self.parameters,
            deciding: self.deciding.clone(),
            is_edited: self.is_edited,
            model: self.model.take()?,
        })
    }
}

/// The first and the last of `programs`, which are one if the versions are alike.
fn ends(programs: &[Program]) -> [&Program; 2] {
    [&programs[0], &programs[programs.len() - 1]]
}

/// Lowers each of `jobs`, and again if that shows something that the versions must agree on.
fn lower_all<'u>(
    jobs: &[&'u Job<'u>],
    fragment: Fragment<'u, '_>,
    agreement: &mut Agreement<'u>,
) -> Result<Vec<Program>, Error> {
    let all = |agreement: &Agreement<'u>| {
        jobs.iter()
            .map(|job| lower(job, fragment, Some(agreement.clone())))
            .collect::<Result<Vec<_>, _>>()
    };
    let programs = all(agreement)?;
    let has = |is_it: fn(&Op) -> bool| {
        programs
            .iter()
            .flat_map(|program| &program.code)
            .any(|instruction| is_it(&instruction.op))
    };
    agreement.calls_back =
        has(|op| matches!(op, Op::Escapes(_))) && has(|op| matches!(op, Op::CallsOut(_)));
    agreement.reshaped = regions::reshaped(ends(&programs));
    match agreement.calls_back || !agreement.reshaped.is_empty() {
        true => all(agreement),
        false => Ok(programs),
    }
}

/// Translates the old and the new of `jobs`, or one that stands for both.
pub fn build<'u>(
    jobs: &[&'u Job<'u>],
    role: Role<'u>,
    interfaces: Interfaces<'u>,
) -> Result<Built, Error> {
    let job = jobs[jobs.len() - 1];
    let (fragment, inputs, sharing) = match role {
        Role::Entry(inputs, sharing) => (Fragment::Body(&[]), inputs, sharing),
        _ => (Fragment::Callee, &[][..], Sharing::default()),
    };
    let mut agreement = Agreement::new(inputs, sharing, interfaces);
    let programs = lower_all(jobs, fragment, &mut agreement)?;
    let both = ends(&programs);

    // The parts that get regions even if this code does not use them.
    let is_entry = matches!(role, Role::Entry(..));
    let is_edited =
        is_entry || job.node().is_redefined() || both.iter().any(|program| program.inlines_edit);
    let mut passed = usage::passed(both);
    if let Role::Procedure(Some(group)) = role {
        passed.extend(group.parameters.iter().cloned());
    }
    let disturbed = match is_edited {
        true => usage::disturbed(both, job.node()),
        false => BTreeSet::new(),
    };
    let followed = &passed | &disturbed;

    let objects = Objects::new(both);
    let regions = Regions::new(both, &job.linkage.versions, &agreement.reshaped, &followed);
    let classes = Classes::new(both, &objects, &regions, sharing);
    let is_alone = is_entry && usage::calls(both).next().is_none();
    if let Some(member) = regions.secretly_addressed().filter(|_| !is_alone) {
        return Err(job.unsupported(format!("this way of taking the address of `{member}`")));
    }
    let division = Division::new(&classes, &followed, job.linkage.graph.names_errno);
    let scalars = scalars(both, &classes, inputs);

    let is_inner = |callee: usize| job.linkage.graph.functions[callee].group == job.node().group;
    let Usage {
        mut interface,
        direct,
        ..
    } = Usage::new(&both[..programs.len()], &division, &is_inner);
    if is_edited {
        let used = direct
            .union(&disturbed)
            .filter(|part| can_be_passed(part, &division, &scalars));
        passed.extend(used.take(MOST_PARAMETERS).cloned());
    }
    interface.parameters = passed;
    interface.conduct.calls_back = both.iter().any(|program| program.hands_on_callback);
    interface.assumptions.extend(classes.assumptions());
    if classes.uses_pointers() {
        interface
            .assumptions
            .extend([MEMORY, OWN_TYPE].map(String::from));
    }
    // Each version takes out the arguments that decide its cost.
    interface.idle = (0..both[0].parameters.len().min(both[1].parameters.len())).collect();

    let frame = match role {
        Role::Entry(..) => None,
        Role::Procedure(Some(group)) => Some(group.clone()),
        _ => Some(interface.clone()),
    };
    let procedures = usage::calls(both)
        .filter(|call| call.is_procedure)
        .map(|call| call.callee)
        .collect();
    let built = Built {
        interface,
        procedures,
        is_edited,
        quantities: both[1].quantities.keys().cloned().collect(),
        ..Built::default()
    };
    let mut builder = Builder {
        built,
        role,
        division: &division,
        symbols: Symbols::new(classes.seen_as_bytes().is_none()),
        written: Vec::new(),
    };
    for (version, (mut program, job)) in programs.into_iter().zip(jobs).enumerate() {
        let resolved = resolve::resolve(&mut program, version, &division, &scalars, frame.as_ref());
        builder.add(program, &resolved, job)?;
    }
    Ok(builder.finish(jobs.len()))
}

/// Whether `part` is one region that means the same to every function, in both versions.
fn can_be_passed(part: &Part, division: &Division, scalars: &BTreeMap<Region, Whole>) -> bool {
    let is_alike = |region: &Region| {
        !division.is_unshared(region) && scalars.get(region).is_none_or(Whole::starts_alike)
    };
    !usage::is_any_member(part) && division.region(part).is_some_and(is_alike)
}

struct Builder<'a> {
    built: Built,
    role: Role<'a>,
    division: &'a Division<'a>,
    symbols: Symbols,
    written: Vec<system::Program>,
}

impl Builder<'_> {
    /// Takes in one version, whose memory is resolved.
    fn add(&mut self, mut program: Program, resolved: &Resolved, job: &Job) -> Result<(), Error> {
        order::settle(&mut program, job)?;
        chains::count_nodes(&mut program);
        let (flow, interface) = (program.flow(), &mut self.built.interface);
        hazards::check_refusals(&program, &flow, job.linked())?;
        interface
            .assumptions
            .extend(hazards::stated(&program, &flow));
        interface.remarks[job.version] = hazards::remarks(&program, &flow, job);
        interface.conduct |= usage::conduct(&program, &flow);

        let stopped = |stopped| explain(job, stopped);
        let mut slicer = Slicer::new(&program, &flow, job.deadline).map_err(stopped)?;
        let of_cost = slicer.slice();
        slicer.keep_passed().map_err(stopped)?;
        let slice = slicer.slice();

        let deciding = program
            .parameters
            .iter()
            .positions(|var| of_cost.read[var.index()]);
        self.built.deciding.extend(deciding);
        self.built.parameters = program.parameters.len();
        interface
            .idle
            .retain(|index| !self.built.deciding.contains(index));
        interface
            .deciding
            .include(&usage::deciding(resolved, &of_cost, self.division));
        if usage::has_unexplained_value(&program, &of_cost) {
            interface.idle.clear();
            interface.deciding.include(&Parts::everything());
        }
        if usage::has_unexplained_value(&program, &slice) {
            interface.reads.include(&Parts::everything());
        }

        if !matches!(self.role, Role::Symbol) {
            let written = emit::program(&program, &flow, &slice, job, &mut self.symbols);
            self.written.push(written);
        }
        Ok(())
    }

    fn finish(mut self, versions: usize) -> Built {
        let interface = &mut self.built.interface;
        // One translation stands for both versions.
        if versions == 1 {
            let [old, new] = interface.remarks.clone();
            interface.remarks[0].include(&new);
            interface.remarks[1].include(&old);
        }
        self.built.model = Versions::from_list(self.written).map(|programs| Shared {
            symbols: self.symbols.into_list(),
            programs,
        });
        self.built.model.iter_mut().for_each(fold_moved_loops);
        self.built
    }
}
