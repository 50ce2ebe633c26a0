//! The rule `execute`: runs one version of the concrete model. It has no choice to make, so it needs no proof.

use num_traits::ToPrimitive;

use super::blame::get;
use super::error::Fault;
use super::limits::Limit;
use super::memory::{Kind, Memory, UNSET, defined, place};
use super::meter::Meter;
use super::rational::read_integer;
use crate::certificate::{self, Number, OFFSET_BITS, Operation, Operator};

const TOO_LONG: Fault = Fault::Limit(Limit::ValueBits);

/// A polynomial's terms.
type Sum = Vec<(i128, Vec<usize>)>;

pub(super) struct Function {
    code: Vec<Operation<Sum>>,
    variables: usize,
}

struct Frame<'a> {
    function: &'a Function,
    next: usize,
    variables: Vec<Option<i128>>,
    /// The caller's variable for the result.
    result: usize,
}

struct Machine<'a> {
    meter: &'a Meter,
    functions: &'a [Function],
    memory: Memory,
    frame: Frame<'a>,
    callers: Vec<Frame<'a>>,
    /// How many variables all frames have.
    variables: usize,
    cost: i128,
}

pub(super) fn value(written: &Number) -> Result<i128, Fault> {
    read_integer(written)?.numer().to_i128().ok_or(TOO_LONG)
}

pub(super) fn function(written: &certificate::Function) -> Result<Function, Fault> {
    let (mut set, mut read, mut code) = (0, 0, Vec::new());
    for operation in &written.code {
        let sum = |polynomial: &certificate::Polynomial| {
            read = polynomial
                .0
                .iter()
                .flat_map(|term| term.1.clone())
                .fold(read, usize::max);
            let terms = polynomial
                .0
                .iter()
                .map(|term| Ok((value(&term.0)?, term.1.clone())));
            terms.collect::<Result<Sum, Fault>>()
        };
        let variable = |target| {
            set = set.max(target);
            target
        };
        // What cannot be read stops only a run that comes to it.
        let stuck = |_| Operation::Assume(vec![(-1, Vec::new())]);
        code.push(operation.try_map(variable, sum).unwrap_or_else(stuck));
    }
    let variables = set.max(read).saturating_add(1);
    Limit::Variables
        .admit(variables)
        .and(Ok(Function { code, variables }))
}

/// What it costs to call function 0 on `input`.
pub(super) fn execute(
    meter: &Meter,
    functions: &[Function],
    memory: Memory,
    input: &[i128],
) -> Result<i128, Fault> {
    let mut machine = Machine {
        meter,
        functions,
        memory,
        frame: Frame::new(get("function", functions, 0)?, input, 0),
        callers: Vec::new(),
        variables: 0,
        cost: 0,
    };
    meter.step(machine.frame.variables.len())?;
    loop {
        if let Some(operation) = machine.frame.function.code.get(machine.frame.next) {
            machine.frame.next += 1;
            machine.perform(operation)?;
        } else if let Some(caller) = machine.callers.pop() {
            let callee = std::mem::replace(&mut machine.frame, caller);
            machine.frame.variables[callee.result] = callee.variables[0];
            machine.variables -= callee.variables.len();
        } else {
            return Ok(machine.cost);
        }
    }
}

impl<'a> Frame<'a> {
    fn new(function: &'a Function, arguments: &[i128], result: usize) -> Self {
        let mut variables = vec![None; function.variables];
        for (variable, &argument) in variables[1..].iter_mut().zip(arguments) {
            *variable = Some(argument);
        }
        Self {
            function,
            next: 0,
            variables,
            result,
        }
    }
}

fn compute(operator: Operator, a: i128, b: i128) -> Result<i128, Fault> {
    match operator {
        Operator::Quotient => {
            defined(b != 0, "a divisor is 0").and(a.checked_div(b).ok_or(TOO_LONG))
        }
        Operator::Shift => match b {
            -64..0 => Ok(a >> -b),
            0..=64 => a.checked_mul(1 << b).ok_or(TOO_LONG),
            _ => Err(Fault::Stuck("a shift is out of range")),
        },
        Operator::Product => Ok(a.wrapping_mul(b) & i128::from(u64::MAX)),
        Operator::And => Ok(a & b),
    }
}

fn kind(is_on_heap: bool) -> Kind {
    if is_on_heap { Kind::Heap } else { Kind::Local }
}

impl<'a> Machine<'a> {
    fn evaluate(&self, sum: &Sum) -> Result<i128, Fault> {
        let mut total = 0_i128;
        for (coefficient, factors) in sum {
            self.meter.step(factors.len().max(1))?;
            let mut term = *coefficient;
            for &factor in factors {
                let Some(factor) = self.frame.variables[factor] else {
                    return Err(Fault::Stuck("a variable is unset"));
                };
                term = term.checked_mul(factor).ok_or(TOO_LONG)?;
            }
            total = total.checked_add(term).ok_or(TOO_LONG)?;
        }
        Ok(total)
    }

    /// A number of bytes, which counts as that many steps.
    fn bytes(&self, sum: &Sum) -> Result<i128, Fault> {
        let count = self.evaluate(sum)?;
        self.meter
            .step(count.clamp(0, u32::MAX.into()) as usize)
            .and(Ok(count))
    }

    fn perform(&mut self, operation: &Operation<Sum>) -> Result<(), Fault> {
        self.meter.step(1)?;
        let (variable, value) = match operation {
            Operation::Assign(target, value) => (target, Some(self.evaluate(value)?)),
            Operation::Compute(target, operator, a, b) => (
                target,
                Some(compute(*operator, self.evaluate(a)?, self.evaluate(b)?)?),
            ),
            Operation::Forget(target) => (target, None),
            Operation::Load(target, scalar, address) => (
                target,
                Some(self.memory.load(*scalar, place(self.evaluate(address)?))?),
            ),
            Operation::Measure(target, address) => (
                target,
                Some(self.memory.measure(place(self.evaluate(address)?))?),
            ),
            Operation::Allocate(target, size, is_on_heap) => {
                let object =
                    self.memory
                        .create(false, kind(*is_on_heap), self.bytes(size)?, UNSET)?;
                (target, Some(object << OFFSET_BITS))
            }
            Operation::Call(target, callee, arguments) => {
                return self.call(*target, callee, arguments);
            }
            Operation::Assume(fact) => {
                return defined(self.evaluate(fact)? >= 0, "an assumption fails");
            }
            Operation::Pay(amount) => {
                self.cost = self
                    .cost
                    .checked_add(self.evaluate(amount)?)
                    .ok_or(TOO_LONG)?;
                return Ok(());
            }
            Operation::Branch(test, below, at, above) => {
                self.frame.next = *[below, at, above][(self.evaluate(test)?.signum() + 1) as usize];
                return Ok(());
            }
            Operation::Store(scalar, address, value) => {
                return self.memory.store(
                    *scalar,
                    place(self.evaluate(address)?),
                    Some(self.evaluate(value)?),
                );
            }
            Operation::Copy(to, from, count) => return self.copy(to, from, count),
            Operation::Fill(address, count, value) => {
                return self.fill(address, count, value.as_ref());
            }
            Operation::Finish => {
                self.callers.clear();
                self.frame.next = usize::MAX;
                return Ok(());
            }
            Operation::Within(address, by) => return self.within(address, by),
            Operation::Release(address, is_on_heap) => {
                return self
                    .memory
                    .release(place(self.evaluate(address)?), kind(*is_on_heap));
            }
        };
        self.frame.variables[*variable] = value;
        Ok(())
    }

    fn call(&mut self, result: usize, callee: &Sum, arguments: &[Sum]) -> Result<(), Fault> {
        let callee = usize::try_from(self.evaluate(callee)?).ok();
        let callee = callee.and_then(|number| self.functions.get(number));
        let callee = callee.ok_or(Fault::Stuck("what is called is no function"))?;
        self.meter.step(arguments.len() + callee.variables / 8)?;
        let arguments = arguments.iter().map(|argument| self.evaluate(argument));
        let arguments: Vec<_> = arguments.collect::<Result<_, _>>()?;

        self.variables += callee.variables;
        Limit::Storage.admit(self.variables)?;
        let frame = Frame::new(callee, &arguments, result);
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }

    fn copy(&mut self, to: &Sum, from: &Sum, count: &Sum) -> Result<(), Fault> {
        let (to, from, count) = (self.evaluate(to)?, self.evaluate(from)?, self.bytes(count)?);
        let cells = self.memory.read(place(from), count)?.to_vec();
        self.memory.write(place(to), count)?.copy_from_slice(&cells);
        Ok(())
    }

    fn fill(&mut self, address: &Sum, count: &Sum, value: Option<&Sum>) -> Result<(), Fault> {
        let (address, count) = (self.evaluate(address)?, self.bytes(count)?);
        let byte = value.map(|sum| self.evaluate(sum)).transpose()?;
        let cell = byte.map_or(UNSET, |byte| (byte & 255) as i64);
        self.memory.write(place(address), count)?.fill(cell);
        Ok(())
    }

    fn within(&mut self, address: &Sum, by: &Sum) -> Result<(), Fault> {
        let (start, by) = (place(self.evaluate(address)?), self.evaluate(by)?);
        let stays = (-start.1..=self.memory.measure(start)?).contains(&by);
        defined(stays, "an address leaves its object")
    }
}
