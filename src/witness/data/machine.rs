//! Runs one version of the concrete model on lazy data, and notes what could lead a mutation to other branches.

use std::collections::BTreeSet;

use super::compile::{Routine, Sum};
use super::lazy::{Data, Knob, NOWHERE, Origin, Value, Wish};
use super::memory::{Cell, Memory, UNSET};
use super::order::Order;
use crate::certificate::{Operation, Operator, Scalar};
use crate::runtime::tuning::{EXAMPLE_BYTES, EXAMPLE_VARIABLES, MOST_SUGGESTIONS};
use crate::system::concrete::{Hint, Step, Tie};

/// A variable's value, and where in the data that is from.
type Slot = (i128, Origin);

const NO_VALUE: Slot = (i128::MIN, NOWHERE);

/// A branch goes one way for each sign of its test.
pub const WAYS: usize = 3;

/// What the runs of one trial have shown.
#[derive(Default)]
pub struct Trace {
    /// How often each way of each branch was taken, and which were.
    pub hits: Vec<u32>,
    pub taken: Vec<usize>,
    /// Values that would have tipped a branch.
    pub suggestions: Vec<(Knob, i128)>,
    pub steps_left: usize,
}

/// A run that finished.
#[derive(Clone, Default)]
pub struct Run {
    pub cost: i128,
    /// The same, with what the library really scanned for the prices that are upper bounds.
    pub scanned: i128,
    /// What it used of the model, which is all that a certificate need have.
    pub functions: BTreeSet<usize>,
    pub statics: BTreeSet<usize>,
}

#[derive(Clone, Copy)]
struct Frame<'r> {
    routine: &'r Routine,
    next: usize,
    /// Where its variables start, and where its result goes.
    base: usize,
    result: usize,
}

struct Machine<'r, 'm, 'd, 'a> {
    routines: &'r [Routine],
    memory: Memory<'m, 'd, 'a>,
    trace: &'m mut Trace,
    order: Option<Order>,
    slots: Vec<Slot>,
    frame: Frame<'r>,
    callers: Vec<Frame<'r>>,
    run: Run,
}

fn compute(operator: Operator, a: i128, b: i128) -> Option<i128> {
    match (operator, b) {
        (Operator::Quotient, _) => a.checked_div(b),
        (Operator::Shift, -64..0) => Some(a >> -b),
        (Operator::Shift, 0..=64) => a.checked_mul(1 << b),
        (Operator::Shift, _) => None,
        (Operator::Product, _) => Some(a.wrapping_mul(b) & i128::from(u64::MAX)),
        (Operator::And, _) => Some(a & b),
    }
}

/// Runs `version`. If it `minds_order`, a run that depends on the order of operands is stuck.
pub fn run(
    routines: &[Routine],
    version: usize,
    data: &mut Data,
    trace: &mut Trace,
    minds_order: bool,
) -> Option<Run> {
    let mut slots = vec![NO_VALUE; routines[0].variables.max(data.input.len() + 1)];
    for (index, &value) in data.input.iter().enumerate() {
        slots[index + 1] = (value, Data::origin_of_input(index));
    }

    let mut machine = Machine {
        routines,
        memory: Memory::new(data, version),
        trace,
        order: minds_order.then(Order::default),
        slots,
        frame: Frame {
            routine: &routines[0],
            next: 0,
            base: 0,
            result: 0,
        },
        callers: Vec::new(),
        run: Run {
            functions: [0].into(),
            ..Run::default()
        },
    };

    // The memory is paid for even if the run is stuck.
    let outcome = machine.finish();
    machine.spend(machine.memory.size() / 4).and(outcome)?;
    Some(Run {
        statics: machine.memory.used_statics().collect(),
        ..machine.run
    })
}

impl<'r> Machine<'r, '_, '_, '_> {
    /// Fails once the trial has no steps left.
    fn spend(&mut self, steps: usize) -> Option<()> {
        let left = self.trace.steps_left.checked_sub(steps);
        self.trace.steps_left = left.unwrap_or(0);
        left.map(drop)
    }

    fn finish(&mut self) -> Option<()> {
        loop {
            self.spend(1)?;
            let step = self.frame.routine.steps.get(self.frame.next);
            self.frame.next += 1;
            match step {
                Some(Step::Real(operation)) => self.perform(operation)?,
                Some(Step::Hint(hint, values)) => self.take(*hint, values)?,
                None if self.callers.is_empty() => return Some(()),
                None => {
                    if let Some(order) = &mut self.order {
                        order.leave(self.callers.len());
                    }
                    self.slots[self.frame.result] = self.slots[self.frame.base];
                    self.slots.truncate(self.frame.base);
                    self.frame = self.callers.pop()?;
                }
            }
        }
    }

    /// `None` if the variable is unset.
    fn slot(&self, variable: usize) -> Option<Slot> {
        let (value, origin) = self.slots[self.frame.base + variable];
        (value != NO_VALUE.0).then_some((value, origin))
    }

    fn set(&mut self, variable: usize, slot: Slot) {
        self.slots[self.frame.base + variable] = slot;
    }

    /// A sum comes from where the first of its variables with an origin does.
    fn traced(&self, sum: &Sum) -> Option<Slot> {
        let (mut total, mut origin) = (sum.constant, NOWHERE);
        for &(coefficient, variable) in &sum.linear {
            let (value, from) = self.slot(variable)?;
            // Most coefficients are 1, and a checked product of 128 bits is slow.
            let term = match coefficient {
                1 => value,
                _ => coefficient.checked_mul(value)?,
            };
            total = total.checked_add(term)?;
            if origin == NOWHERE {
                origin = from;
            }
        }
        for (coefficient, factors) in &sum.products {
            let product = factors.iter().try_fold(*coefficient, |product, &factor| {
                product.checked_mul(self.slot(factor)?.0)
            });
            total = total.checked_add(product?)?;
        }
        Some((total, origin))
    }

    fn value(&self, sum: &Sum) -> Option<i128> {
        self.traced(sum).map(|(value, _)| value)
    }

    /// A number of bytes, which costs some steps.
    fn count(&mut self, sum: &Sum) -> Option<usize> {
        let count = usize::try_from(self.value(sum)?)
            .ok()
            .filter(|&count| count <= EXAMPLE_BYTES)?;
        self.spend(count / 4).and(Some(count))
    }

    /// An address at which `count` bytes are about to be used.
    fn address(&mut self, sum: &Sum, count: usize, writes: bool) -> Option<i128> {
        let address = self.value(sum)?;
        if let Some(order) = &mut self.order {
            order.access(address, count, writes)?;
        }
        Some(address)
    }

    fn perform(&mut self, operation: &Operation<Sum>) -> Option<()> {
        match operation {
            Operation::Assign(target, value) => self.set(*target, self.traced(value)?),
            Operation::Compute(target, operator, a, b) => {
                let slot = self.compute(*operator, a, b)?;
                self.set(*target, slot);
            }
            Operation::Forget(target) => self.set(*target, NO_VALUE),
            Operation::Assume(fact) => {
                if self.value(fact)? < 0 {
                    return None;
                }
            }
            Operation::Pay(amount) => {
                let amount = self.value(amount)?;
                self.run.cost = self.run.cost.checked_add(amount)?;
                self.run.scanned = self.run.scanned.checked_add(amount)?;
            }
            Operation::Branch(test, below, at, above) => {
                self.branch(test, [*below, *at, *above])?
            }
            Operation::Call(target, callee, arguments) => self.call(*target, callee, arguments)?,
            Operation::Load(target, scalar, address) => {
                let address = self.address(address, scalar.bytes(), false)?;
                let slot = self.memory.load(*scalar, address)?;
                self.set(*target, slot);
            }
            Operation::Store(scalar, address, value) => {
                let address = self.address(address, scalar.bytes(), true)?;
                let (value, origin) = self.traced(value)?;
                self.memory.store(*scalar, address, value, origin)?;
            }
            Operation::Copy(to, from, count) => self.copy(to, from, count)?,
            Operation::Fill(address, count, value) => self.fill(address, count, value.as_ref())?,
            Operation::Within(address, by) => {
                self.memory.stays(self.value(address)?, self.value(by)?)?
            }
            Operation::Measure(target, address) => {
                let room = self.memory.measure(self.value(address)?)?;
                self.set(*target, (room, NOWHERE));
            }
            Operation::Allocate(target, size, is_on_heap) => {
                let size = self.count(size)?;
                let address = self.memory.allocate(size, *is_on_heap)?;
                self.set(*target, (address, NOWHERE));
            }
            Operation::Release(address, is_on_heap) => {
                self.memory.release(self.value(address)?, *is_on_heap)?
            }
            Operation::Finish => {
                self.callers.clear();
                self.frame.next = self.frame.routine.steps.len();
            }
        }
        Some(())
    }

    fn copy(&mut self, to: &Sum, from: &Sum, count: &Sum) -> Option<()> {
        let count = self.count(count)?;
        let to = self.address(to, count, true)?;
        let from = self.address(from, count, false)?;
        let cells = self.memory.read(from, count, None)?.to_vec();
        self.memory.write(to, count)?.copy_from_slice(&cells);
        Some(())
    }

    fn fill(&mut self, address: &Sum, count: &Sum, value: Option<&Sum>) -> Option<()> {
        let content = match value {
            Some(sum) => self.value(sum)? as i64 & 255,
            None => UNSET,
        };
        let count = self.count(count)?;
        let address = self.address(address, count, true)?;
        self.memory
            .write(address, count)?
            .fill(Cell::plain(content));
        Some(())
    }

    fn compute(&mut self, operator: Operator, a: &Sum, b: &Sum) -> Option<Slot> {
        let ((a, origin), (b, other)) = (self.traced(a)?, self.traced(b)?);
        // A mask that is not data suggests flipping its bits in the data.
        if operator == Operator::And && other == NOWHERE && self.count_hit(0) == 1 {
            self.suggest(origin, (a ^ b) - a);
        }
        Some((compute(operator, a, b)?, NOWHERE))
    }

    /// Counts one way through the step at hand, and gives how often it has been taken.
    fn count_hit(&mut self, way: usize) -> u32 {
        let index = WAYS * (self.frame.routine.first + self.frame.next - 1) + way;
        if self.trace.hits[index] == 0 {
            self.trace.taken.push(index);
        }
        self.trace.hits[index] += 1;
        self.trace.hits[index]
    }

    /// Notes that the value from `origin` might be changed by this much.
    fn suggest(&mut self, origin: Origin, change: i128) {
        let has_room = self.trace.suggestions.len() < MOST_SUGGESTIONS;
        let is_modest = change.unsigned_abs() < 1 << 31;
        if origin != NOWHERE && has_room && is_modest {
            let (knob, value) = self.memory.data.origins[origin as usize];
            self.trace.suggestions.push((knob, value + change));
        }
    }

    fn branch(&mut self, test: &Sum, targets: [usize; WAYS]) -> Option<()> {
        let value = self.value(test)?;
        let way = (value.signum() + 1) as usize;
        // The first times that it goes this way, each variable suggests the value that makes the test 0.
        if !test.linear.is_empty() && self.count_hit(way) <= 2 {
            for &(coefficient, variable) in &test.linear {
                if coefficient.abs() == 1 {
                    let (_, origin) = self.slot(variable)?;
                    self.suggest(origin, value.saturating_mul(-coefficient));
                }
            }
        }
        self.frame.next = targets[way];
        Some(())
    }

    fn call(&mut self, result: usize, callee: &Sum, arguments: &[Sum]) -> Option<()> {
        let number = usize::try_from(self.value(callee)?).ok()?;
        let (routine, base) = (self.routines.get(number)?, self.slots.len());
        self.spend(routine.variables / 16)?;
        if base >= EXAMPLE_VARIABLES {
            return None;
        }

        self.slots
            .resize(base + routine.variables.max(arguments.len() + 1), NO_VALUE);
        for (index, argument) in arguments.iter().enumerate() {
            self.slots[base + 1 + index] = self.traced(argument)?;
        }

        self.run.functions.insert(number);
        let frame = Frame {
            routine,
            next: 0,
            base,
            result: self.frame.base + result,
        };
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        Some(())
    }

    fn take(&mut self, hint: Hint, values: &[Sum]) -> Option<()> {
        let first = values.first().and_then(|sum| self.value(sum));
        match hint {
            Hint::Adjust => self.run.scanned = self.run.scanned.checked_add(first?)?,
            Hint::Typed(shape) => {
                if let Some(object) = first.and_then(|address| self.memory.object(address)) {
                    self.memory.data.objects[object].shape.get_or_insert(shape);
                }
            }
            Hint::Chosen(shape) => self.memory.data.chosen = Some(shape),
            Hint::Tie(input, tie) => self.tie(input, tie, first?, values.get(1))?,
            Hint::Operands | Hint::NextOperand | Hint::OperandsEnd => {
                if let Some(order) = &mut self.order {
                    order.note(hint, self.callers.len());
                }
            }
        }
        Some(())
    }

    /// Makes the data at `address` agree with an input, where it has no value yet.
    fn tie(
        &mut self,
        input: usize,
        tie: Tie,
        mut address: i128,
        other: Option<&Sum>,
    ) -> Option<()> {
        let value = self.memory.data.input[input];
        let length = u64::try_from(value)
            .ok()
            .filter(|&length| length <= EXAMPLE_BYTES as u64);
        let (at, wish) = match tie {
            Tie::Value => (address, Wish::Input(input)),
            Tie::NotNull => (address, Wish::Present(value > 0, input)),
            Tie::Equal => (
                address,
                Wish::Exactly(self.memory.as_value(self.value(other?)?)?),
            ),
            Tie::Text => {
                self.spend(length? as usize)?;
                for index in 0..value {
                    self.memory
                        .settle(address + index, None, Wish::Text(length?))?;
                }
                (address + value, Wish::Exactly(Value::Integer(0)))
            }
            Tie::Chain(link) => {
                self.spend(length? as usize)?;
                for _ in 0..value {
                    self.memory
                        .settle(address, None, Wish::Present(true, input))?;
                    let (node, _) = self.memory.load(Scalar::Pointer, address)?;
                    address = node + i128::from(link);
                }
                (address, Wish::Present(false, input))
            }
        };
        self.memory.settle(at, None, wish)
    }
}
