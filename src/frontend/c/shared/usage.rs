//! The interface of a function, from its two programs.

use std::collections::BTreeSet;

use super::classes::Region;
use super::division::Division;
use super::objects::Audience;
use super::regions::data_ops;
use super::resolve::Resolved;
use crate::algebra::{Interval, Var};
use crate::frontend::c::code::{Flow, MemoryOp, Op, Program};
use crate::frontend::c::effect::{Call, DataOp, Effect, Reach};
use crate::frontend::c::hazards::reached;
use crate::frontend::c::interface::{Conduct, Interface, Part, Parts};
use crate::frontend::c::link::Node;
use crate::frontend::c::slice::Slice;

/// What a callee of edited code writes is followed part by part, if that is no more than this.
const FEW_WRITES: usize = 8;

/// The same for a callee that the versions call differently often.
const FEW_WRITES_IF_RECOUNTED: usize = 48;

/// The most parts that a procedure gets one by one, beyond those that its callees do.
pub const MOST_PARAMETERS: usize = 64;

pub fn calls(programs: [&Program; 2]) -> impl Iterator<Item = &Call> {
    programs
        .into_iter()
        .flat_map(data_ops)
        .filter_map(|op| match op {
            DataOp::Call(call) => Some(&**call),
            _ => None,
        })
}

/// The parts that the procedures which `programs` call get one by one.
pub fn passed(programs: [&Program; 2]) -> BTreeSet<Part> {
    let procedures = calls(programs).filter(|call| call.is_procedure);
    procedures
        .flat_map(|call| &call.interface.parameters)
        .cloned()
        .collect()
}

/// The parts that callees of the edited `function` write, and that may well come to differ.
pub fn disturbed(programs: [&Program; 2], function: &Node) -> BTreeSet<Part> {
    let recounted = BTreeSet::from_iter(function.recounted());
    let is_few = |call: &&Call| {
        let most = match recounted.contains(&call.callee) {
            true => FEW_WRITES_IF_RECOUNTED,
            false => FEW_WRITES,
        };
        call.interface.writes.listed.len() <= most
    };
    let written = calls(programs)
        .filter(is_few)
        .flat_map(|call| &call.interface.writes.listed);
    written
        .filter(|part| !is_any_member(part))
        .cloned()
        .collect()
}

/// Whether `part` stands for all the members of a record that the code does not name.
pub fn is_any_member(part: &Part) -> bool {
    matches!(part, Part::Cells(kind) if kind.ends_with(".*"))
}

/// Gathers what the operations of two programs use.
pub struct Usage<'a> {
    division: &'a Division<'a>,
    pub interface: Interface,
    /// Whether a function is in the same group, so that its interface is not known yet.
    is_inner: &'a dyn Fn(usize) -> bool,
    /// The parts that their own code uses.
    pub direct: BTreeSet<Part>,
}

impl<'a> Usage<'a> {
    pub fn new(
        programs: &[&Program],
        division: &'a Division<'a>,
        is_inner: &'a dyn Fn(usize) -> bool,
    ) -> Self {
        let mut usage = Self {
            division,
            is_inner,
            interface: Interface::default(),
            direct: BTreeSet::new(),
        };
        for (version, program) in programs.iter().enumerate() {
            for instruction in &program.code {
                usage.operation(version, program, &instruction.op);
            }
        }

        // Another function may keep these variables apart from the cells that they are here.
        for (key, audience, regions) in division.classes.variables() {
            if regions.iter().all(|region| region.space.is_some()) {
                continue;
            }
            let part = Part::Named(key.into());
            if audience == Audience::OneVersion {
                usage.interface.unshared.insert(part);
            } else {
                usage.interface.reads.listed.insert(part.clone());
                usage.interface.writes.listed.insert(part);
            }
        }
        usage
    }

    fn note(&mut self, regions: impl IntoIterator<Item = Region>, is_written: bool) {
        for region in regions {
            let parts = self.division.parts(&region).iter().cloned();
            if self.division.is_unshared(&region) {
                self.interface.unshared.extend(parts);
                continue;
            }
            let Interface { reads, writes, .. } = &mut self.interface;
            let used = if is_written { writes } else { reads };
            used.listed.extend(parts.clone());
            self.direct.extend(parts);
        }
    }

    fn operation(&mut self, version: usize, program: &Program, op: &Op) {
        let classes = self.division.classes;
        let op = match op {
            Op::Data(op) => &**op,
            Op::Memory(op) => {
                if let MemoryOp::Length(_, address) = &**op {
                    self.note(classes.string(version, address.origin), false);
                }
                return;
            }
            _ => return,
        };
        match op {
            DataOp::Load(_, scalar) => {
                self.note(classes.touched_by(version, program, scalar), false)
            }
            DataOp::Store(scalar, _) => {
                self.note(classes.touched_by(version, program, scalar), true)
            }
            DataOp::Effect(effect) => self.effect(version, effect),
            DataOp::Call(call) => self.call(version, call),
            _ => {}
        }
    }

    fn effect(&mut self, version: usize, effect: &Effect) {
        let footprint = self.division.footprint(version, effect);
        let Interface { reads, writes, .. } = &mut self.interface;
        reads.beyond = reads.beyond.max(footprint.reads_beyond);
        writes.beyond = writes.beyond.max(footprint.writes_beyond);

        // What it reaches only because it reaches everything is not named by it.
        match effect.reach {
            Reach::Outside | Reach::Everything => {}
            Reach::ReadsAll => self.note(footprint.written, true),
            Reach::Nothing | Reach::Heap | Reach::World => {
                self.note(footprint.read, false);
                self.note(footprint.written, true);
            }
        }
    }

    fn call(&mut self, version: usize, call: &Call) {
        let callee = &call.interface;
        self.interface.reads.include(&callee.reads);
        self.interface.writes.include(&callee.writes);
        self.interface
            .unshared
            .extend(callee.unshared.iter().cloned());

        let untyped = self.division.classes.behind(version, &call.untyped);
        let is_inner = (self.is_inner)(call.callee);
        if is_inner || callee.reads.has_cells() {
            self.note(untyped.iter().cloned(), false);
        }
        if is_inner || callee.writes.has_cells() {
            self.note(untyped, true);
        }
    }
}

/// What a resolved `program` may do besides using memory.
pub fn conduct(program: &Program, flow: &Flow) -> Conduct {
    let mut conduct = Conduct {
        hangs: flow.order.is_head.contains(&true),
        ..Conduct::default()
    };
    for instruction in reached(program, flow) {
        match &instruction.op {
            Op::Pay(amount) => {
                conduct.pays = true;
                conduct.refunds |=
                    Interval::of(amount, |var| program.variables[var.index()].range).low < Some(0);
            }
            Op::Label(label) => conduct.stops |= Some(*label) == program.ending,
            Op::Call(_) | Op::Block => conduct.hangs = true,
            Op::Inherits(callee) => conduct.calls_back |= callee.conduct.calls_back,
            _ => {}
        }
    }
    conduct
}

/// Whether what is kept depends on a value that the model does not derive from anything.
pub fn has_unexplained_value(program: &Program, slice: &Slice) -> bool {
    program
        .code
        .iter()
        .zip(&slice.kept)
        .any(|(instruction, &is_kept)| is_kept && matches!(instruction.op, Op::Opaque(..)))
}

/// The parts that a `slice` of the cost depends on.
pub fn deciding(resolved: &Resolved, slice: &Slice, division: &Division) -> Parts {
    let (mut all, is_read) = (Parts::default(), |var: &Var| slice.read[var.index()]);
    for (region, state) in &resolved.states {
        if is_read(state) {
            all.listed.extend(division.parts(region).iter().cloned());
        }
    }
    for (reader, parts) in &resolved.readers {
        if reader.as_ref().is_none_or(is_read) {
            all.include(parts);
        }
    }
    all
}
