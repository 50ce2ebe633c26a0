//! Runs one version of the concrete model on lazy data, and notes what could lead a mutation to other branches.

use std::collections::BTreeSet;

use super::compile::{Routine, Sum};
use super::lazy::{Data, Knob, Origin, Value, Wish};
use super::memory::{Memory, UNSET};
use super::order::Order;
use crate::certificate::{Operation, Operator, Scalar};
use crate::runtime::tuning::{EXAMPLE_BYTES, EXAMPLE_VARIABLES, MOST_SUGGESTIONS};
use crate::system::concrete::{Hint, Step, Tie};

/// A variable's value, and where in the data that is from.
type Slot = (i128, Origin);

const NO_VALUE: Slot = (i128::MIN, 0);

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

pub struct Machine<'r, 'm, 'd, 'a> {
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
    data.input
        .iter()
        .enumerate()
        .for_each(|(index, &value)| slots[index + 1] = (value, Data::origin_of_input(index)));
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
    let outcome = machine.finish();
    machine.spend(machine.memory.size() / 4).and(outcome)?;
    Some(Run {
        statics: machine.memory.used_statics().collect(),
        ..machine.run
    })
}

impl<'r> Machine<'r, '_, '_, '_> {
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
                    self.order
                        .iter_mut()
                        .for_each(|order| order.leave(self.callers.len()));
                    self.slots[self.frame.result] = self.slots[self.frame.base];
                    self.slots.truncate(self.frame.base);
                    self.frame = self.callers.pop()?;
                }
            }
        }
    }

    fn slot(&self, variable: usize) -> Option<Slot> {
        Some(self.slots[self.frame.base + variable]).filter(|own| own.0 != NO_VALUE.0)
    }

    /// A sum comes from where the first of its variables with an origin does.
    fn traced(&self, sum: &Sum) -> Option<Slot> {
        let (mut total, mut origin) = (sum.constant, 0);
        for &(coefficient, variable) in &sum.linear {
            let own = self.slot(variable)?;
            total = total.checked_add(if coefficient == 1 {
                own.0
            } else {
                coefficient.checked_mul(own.0)?
            })?;
            origin = if origin == 0 { own.1 } else { origin };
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
        self.traced(sum).map(|own| own.0)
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
        self.order
            .as_mut()
            .map_or(Some(()), |order| order.access(address, count, writes))
            .and(Some(address))
    }

    fn perform(&mut self, operation: &Operation<Sum>) -> Option<()> {
        let (variable, slot) = match operation {
            Operation::Assign(target, value) => (target, self.traced(value)?),
            Operation::Compute(target, operator, a, b) => (target, self.compute(*operator, a, b)?),
            Operation::Forget(target) => (target, NO_VALUE),
            Operation::Load(target, scalar, address) => {
                let address = self.address(address, scalar.bytes(), false)?;
                (target, self.memory.load(*scalar, address)?)
            }
            Operation::Measure(target, address) => {
                (target, (self.memory.measure(self.value(address)?)?, 0))
            }
            Operation::Allocate(target, size, is_on_heap) => {
                let size = self.count(size)?;
                (target, (self.memory.allocate(size, *is_on_heap)?, 0))
            }
            Operation::Call(target, callee, arguments) => {
                return self.call(*target, callee, arguments);
            }
            Operation::Branch(test, below, at, above) => {
                return self.branch(test, [*below, *at, *above]);
            }
            other => return self.act(other),
        };
        self.slots[self.frame.base + variable] = slot;
        Some(())
    }

    /// An operation that sets no variable.
    fn act(&mut self, operation: &Operation<Sum>) -> Option<()> {
        match operation {
            Operation::Assume(fact) => (self.value(fact)? >= 0).then_some(()),
            Operation::Pay(amount) => {
                let amount = self.value(amount)?;
                (self.run.cost, self.run.scanned) = (
                    self.run.cost.checked_add(amount)?,
                    self.run.scanned.checked_add(amount)?,
                );
                Some(())
            }
            Operation::Store(scalar, address, value) => {
                let (address, (value, origin)) = (
                    self.address(address, scalar.bytes(), true)?,
                    self.traced(value)?,
                );
                self.memory.store(*scalar, address, value, origin)
            }
            Operation::Copy(to, from, count) => {
                let count = self.count(count)?;
                let (to, from) = (
                    self.address(to, count, true)?,
                    self.address(from, count, false)?,
                );
                let cells = self.memory.read(from, count, None)?.to_vec();
                self.memory
                    .write(to, count)
                    .map(|target| target.copy_from_slice(&cells))
            }
            Operation::Fill(address, count, value) => {
                let cell = value
                    .as_ref()
                    .map_or(Some(UNSET), |sum| Some(self.value(sum)? as i64 & 255))?;
                let count = self.count(count)?;
                let address = self.address(address, count, true)?;
                self.memory
                    .write(address, count)
                    .map(|cells| cells.fill((cell, 0)))
            }
            Operation::Finish => {
                self.callers.clear();
                self.frame.next = self.frame.routine.steps.len();
                Some(())
            }
            Operation::Within(address, by) => {
                self.memory.stays(self.value(address)?, self.value(by)?)
            }
            Operation::Release(address, is_on_heap) => {
                self.memory.release(self.value(address)?, *is_on_heap)
            }
            _ => None,
        }
    }

    fn compute(&mut self, operator: Operator, a: &Sum, b: &Sum) -> Option<Slot> {
        let ((a, origin), (b, other)) = (self.traced(a)?, self.traced(b)?);
        if operator == Operator::And && other == 0 && self.count_hit(0) == 1 {
            self.suggest(origin, (a ^ b) - a);
        }
        Some((compute(operator, a, b)?, 0))
    }

    /// Counts one way through the step at hand, and gives how often it has been taken.
    fn count_hit(&mut self, way: usize) -> u32 {
        let index = 3 * (self.frame.routine.first + self.frame.next - 1) + way;
        if self.trace.hits[index] == 0 {
            self.trace.taken.push(index);
        }
        self.trace.hits[index] += 1;
        self.trace.hits[index]
    }

    fn suggest(&mut self, origin: Origin, change: i128) {
        if origin != 0
            && self.trace.suggestions.len() < MOST_SUGGESTIONS
            && change.unsigned_abs() < 1 << 31
        {
            let (knob, value) = self.memory.data.origins[origin as usize];
            self.trace.suggestions.push((knob, value + change));
        }
    }

    fn branch(&mut self, test: &Sum, targets: [usize; 3]) -> Option<()> {
        let value = self.value(test)?;
        let way = (value.signum() + 1) as usize;
        if !test.linear.is_empty() && self.count_hit(way) <= 2 {
            for &(coefficient, variable) in test.linear.iter().filter(|own| own.0.abs() == 1) {
                self.suggest(self.slot(variable)?.1, value.saturating_mul(-coefficient));
            }
        }
        self.frame.next = targets[way];
        Some(())
    }

    fn call(&mut self, result: usize, callee: &Sum, arguments: &[Sum]) -> Option<()> {
        let number = usize::try_from(self.value(callee)?).ok()?;
        let (routine, base) = (self.routines.get(number)?, self.slots.len());
        self.spend(routine.variables / 16)
            .filter(|_| base < EXAMPLE_VARIABLES)?;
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
                let object = first.and_then(|address| self.memory.object(address));
                object.into_iter().for_each(|object| {
                    _ = self.memory.data.objects[object].shape.get_or_insert(shape)
                });
            }
            Hint::Chosen(shape) => self.memory.data.chosen = Some(shape),
            Hint::Tie(input, tie) => self.tie(input, tie, first?, values.get(1))?,
            _ => self
                .order
                .iter_mut()
                .for_each(|order| order.note(hint, self.callers.len())),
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
                (0..value).try_for_each(|index| {
                    self.memory
                        .settle(address + index, None, Wish::Text(length?))
                })?;
                (address + value, Wish::Exactly(Value::Integer(0)))
            }
            Tie::Chain(link) => {
                self.spend(length? as usize)?;
                for _ in 0..value {
                    self.memory
                        .settle(address, None, Wish::Present(true, input))?;
                    address = self.memory.load(Scalar::Pointer, address)?.0 + i128::from(link);
                }
                (address, Wish::Present(false, input))
            }
        };
        self.memory.settle(at, None, wish)
    }
}
