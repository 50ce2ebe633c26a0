//! The interface of a function, from its two programs.

use std::collections::{BTreeMap, BTreeSet};

use super::classes::Region;
use super::division::Division;
use super::objects::Audience;
use super::regions::data_ops;
use super::resolve::Resolved;
use crate::algebra::{Interval, Var};
use crate::frontend::c::code::{Flow, MemoryOp, Op, Program};
use crate::frontend::c::effect::{Call, DataOp, Reach};
use crate::frontend::c::hazards::reached;
use crate::frontend::c::interface::{Conduct, Interface, Part, Parts};
use crate::frontend::c::link::Node;
use crate::frontend::c::slice::Slice;

/// What a callee of edited code writes is followed part by part, if that is no more than this; or, if the versions
/// call it differently often, than the second.
const FEW_WRITES: [usize; 2] = [8, 48];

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
        call.interface.writes.listed.len()
            <= FEW_WRITES[usize::from(recounted.contains(&call.callee))]
    };
    let written = calls(programs)
        .filter(is_few)
        .flat_map(|call| &call.interface.writes.listed);
    written
        .filter(|part| !is_any_member(part))
        .cloned()
        .collect()
}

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
            program
                .code
                .iter()
                .for_each(|instruction| usage.operation(version, program, &instruction.op));
        }
        // Another function may keep these variables apart from the cells that they are here.
        for (key, audience, _) in division
            .classes
            .variables()
            .filter(|own| own.2.iter().any(|region| region.space.is_none()))
        {
            let (own, part) = (&mut usage.interface, Part::Named(key.into()));
            match audience {
                Audience::OneVersion => own.unshared.insert(part),
                _ => own.reads.listed.insert(part.clone()) | own.writes.listed.insert(part),
            };
        }
        usage
    }

    fn note(&mut self, regions: impl IntoIterator<Item = Region>, is_written: bool) {
        for region in regions {
            let (parts, own) = (self.division.parts(&region), &mut self.interface);
            let set = match is_written {
                _ if self.division.is_unshared(&region) => &mut own.unshared,
                true => &mut own.writes.listed,
                false => &mut own.reads.listed,
            };
            set.extend(parts.iter().cloned());
            self.direct.extend(
                parts
                    .iter()
                    .filter(|_| !self.division.is_unshared(&region))
                    .cloned(),
            );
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
            DataOp::Load(_, own) => self.note(classes.touched_by(version, program, own), false),
            DataOp::Store(own, _) => self.note(classes.touched_by(version, program, own), true),
            DataOp::Effect(effect) => {
                let own = self.division.footprint(version, effect);
                let Interface { reads, writes, .. } = &mut self.interface;
                (reads.beyond, writes.beyond) = (
                    reads.beyond.max(own.beyond[0]),
                    writes.beyond.max(own.beyond[1]),
                );
                // What it reaches only because it reaches everything is not named by it.
                if !matches!(effect.reach, Reach::Outside | Reach::Everything) {
                    self.note(
                        own.read
                            .into_iter()
                            .filter(|_| effect.reach != Reach::ReadsAll),
                        false,
                    );
                    self.note(own.written, true);
                }
            }
            DataOp::Call(call) => {
                let callee = &call.interface;
                self.interface.reads.include(&callee.reads);
                self.interface.writes.include(&callee.writes);
                self.interface
                    .unshared
                    .extend(callee.unshared.iter().cloned());
                let (untyped, is_inner) = (
                    classes.behind(version, &call.untyped),
                    (self.is_inner)(call.callee),
                );
                self.note(
                    untyped
                        .iter()
                        .filter(|_| is_inner || callee.reads.has_cells())
                        .cloned(),
                    false,
                );
                self.note(
                    untyped
                        .into_iter()
                        .filter(|_| is_inner || callee.writes.has_cells()),
                    true,
                );
            }
            _ => {}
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
    let states = BTreeMap::from_iter(resolved.states.iter().filter(|own| is_read(own.1)));
    all.listed.extend(
        states
            .keys()
            .flat_map(|region| division.parts(region))
            .cloned(),
    );
    for (_, parts) in resolved
        .readers
        .iter()
        .filter(|own| own.0.as_ref().is_none_or(is_read))
    {
        all.include(parts);
    }
    all
}
