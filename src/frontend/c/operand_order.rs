//! Refuses a system whose cost could depend on the order in which C evaluates some operands.

use std::collections::BTreeSet;
use std::ops::Range;

use super::code::{Op, Program};
use super::link::Linked;
use super::slice::Slice;
use crate::algebra::Var;
use crate::frontend::Error;
use crate::runtime::Deadline;

/// What some operands do to the variables that matter.
#[derive(Default)]
struct Footprint {
    read: BTreeSet<Var>,
    assigned: BTreeSet<Var>,
    forgotten: BTreeSet<Var>,
    pays: bool,
    ends: bool,
}

impl Footprint {
    /// Of the operand whose code has these `serials`, and whose `value` reads these variables.
    fn of(program: &Program, slice: &Slice, serials: &Range<usize>, value: &[Var]) -> Self {
        // Which object a pointer points into may matter even if its offset does not.
        let matters =
            |var: &Var| slice.read[var.index()] || program.variables[var.index()].counts_bytes;
        let [from, to] = [serials.start, serials.end]
            .map(|serial| program.code.partition_point(|i| i.serial < serial));

        let (mut operand, mut has_forked) = (Self::default(), false);
        operand.read.extend(value.iter().copied().filter(matters));
        for (instruction, &kept) in program.code[from..to].iter().zip(&slice.kept[from..to]) {
            let op = &instruction.op;
            let written = op.written().filter(matters);
            if kept || written.is_some() {
                operand.read.extend(op.read().filter(matters));
            }

            // A procedure may read any memory, and is seen to write what it forgets.
            if let Op::Fork(fork) = op {
                let all = (0..program.variables.len()).map(Var::new).filter(matters);
                let in_memory = all.filter(|var| program.variables[var.index()].in_memory);
                operand.read.extend(in_memory);
                operand.ends |= fork.may_end;
                has_forked = true;
            }
            match op {
                Op::Opaque(..) if !has_forked => operand.forgotten.extend(written),
                _ => operand.assigned.extend(written),
            }
            operand.pays |= matches!(op, Op::Pay(_) | Op::Block | Op::Fork(_));
            operand.ends |= matches!(op, Op::Jump(Op::END));
        }
        operand
    }

    fn uses(&self, var: &Var) -> bool {
        self.read.contains(var) || self.assigned.contains(var) || self.forgotten.contains(var)
    }

    /// A variable that this or an `earlier` operand changes, and the other uses. To forget it changes nothing if the
    /// group `forgets_first`.
    fn clash(&self, earlier: &Self, forgets_first: bool) -> Option<Var> {
        let assigned_here = self.assigned.iter().filter(|var| earlier.uses(var));
        let used_here = self.read.union(&self.forgotten);
        let assigned_earlier = used_here.filter(|var| earlier.assigned.contains(var));
        let forgotten_late = self.forgotten.intersection(&earlier.read);
        let forgotten_late = forgotten_late.filter(|_| !forgets_first);
        let mut clashes = assigned_here.chain(assigned_earlier).chain(forgotten_late);
        clashes.next().copied()
    }

    fn include(&mut self, other: Self) {
        self.read.extend(other.read);
        self.assigned.extend(other.assigned);
        self.forgotten.extend(other.forgotten);
        self.pays |= other.pays;
        self.ends |= other.ends;
    }
}

/// Fails if the order in which C evaluates some operands could change the cost.
pub fn check_order(
    program: &Program,
    slice: &Slice,
    linked: &Linked,
    deadline: Deadline,
) -> Result<(), Error> {
    for group in &program.unordered {
        if deadline.passed() {
            return Err(Error::Timeout);
        }
        let refusal = |cause: &str| Error::Unsupported {
            span: linked.span(group.at),
            construct: format!(
                "operands that C evaluates in any order: {cause}; give the call or the assignment a statement of its own"
            ),
        };

        let mut earlier = Footprint::default();
        for (serials, value) in &group.operands {
            let operand = Footprint::of(program, slice, serials, value);
            if let Some(var) = operand.clash(&earlier, group.forgets_first) {
                let name = &program.variables[var.index()].name;
                return Err(refusal(&format!(
                    "one may change `{name}`, which another uses"
                )));
            } else if (operand.ends && earlier.pays) || (operand.pays && earlier.ends) {
                return Err(refusal("one may end the run before another pays"));
            }
            earlier.include(operand);
        }
    }
    Ok(())
}
