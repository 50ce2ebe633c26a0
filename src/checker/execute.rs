//! The rule `execute`: runs one version of the concrete model. It has no choice to make, so it needs no proof.

use num_traits::ToPrimitive;

use super::blame::get;
use super::error::Fault;
use super::limits::Limit;
use super::memory::{Kind, Memory, Place, UNSET, defined, place};
use super::meter::Meter;
use super::rational::read_integer;
use crate::certificate::{self, Number, OFFSET_BITS, Operation, Operator};

const TOO_LONG: Fault = Fault::Limit(Limit::ValueBits);

/// A polynomial's terms: each a coefficient, and the variables that it multiplies.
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

/// A written integer, if it is short enough to compute with.
pub(super) fn value(written: &Number) -> Result<i128, Fault> {
    read_integer(written)?.numer().to_i128().ok_or(TOO_LONG)
}

/// Reads a function, which has the variables up to the highest that it names.
pub(super) fn function(written: &certificate::Function) -> Result<Function, Fault> {
    let (mut highest_set, mut highest_read, mut code) = (0, 0, Vec::new());
    for operation in &written.code {
        let variable = |target| {
            highest_set = highest_set.max(target);
            target
        };
        let sum = |certificate::Polynomial(terms): &certificate::Polynomial| {
            let named = terms.iter().flat_map(|(_, factors)| factors);
            highest_read = named.copied().fold(highest_read, usize::max);
            let terms = terms
                .iter()
                .map(|(coefficient, factors)| Ok((value(coefficient)?, factors.clone())));
            terms.collect::<Result<Sum, Fault>>()
        };
        // What cannot be read stops only a run that comes to it.
        let stuck = |_| Operation::Assume(vec![(-1, Vec::new())]);
        code.push(operation.try_map(variable, sum).unwrap_or_else(stuck));
    }

    let variables = highest_set.max(highest_read).saturating_add(1);
    Limit::Variables.admit(variables)?;
    Ok(Function { code, variables })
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
        self.meter.step(count.clamp(0, u32::MAX.into()) as usize)?;
        Ok(count)
    }

    fn address(&self, sum: &Sum) -> Result<Place, Fault> {
        self.evaluate(sum).map(place)
    }

    fn set(&mut self, target: usize, value: i128) {
        self.frame.variables[target] = Some(value);
    }

    fn perform(&mut self, operation: &Operation<Sum>) -> Result<(), Fault> {
        self.meter.step(1)?;
        match operation {
            Operation::Assign(target, value) => self.set(*target, self.evaluate(value)?),
            Operation::Compute(target, operator, a, b) => {
                let value = compute(*operator, self.evaluate(a)?, self.evaluate(b)?)?;
                self.set(*target, value);
            }
            Operation::Forget(target) => self.frame.variables[*target] = None,
            Operation::Assume(fact) => defined(self.evaluate(fact)? >= 0, "an assumption fails")?,
            Operation::Pay(amount) => {
                let amount = self.evaluate(amount)?;
                self.cost = self.cost.checked_add(amount).ok_or(TOO_LONG)?;
            }
            Operation::Branch(test, below, at, above) => {
                self.frame.next = match self.evaluate(test)? {
                    ..0 => *below,
                    0 => *at,
                    1.. => *above,
                };
            }
            Operation::Call(target, callee, arguments) => self.call(*target, callee, arguments)?,
            Operation::Load(target, scalar, address) => {
                let value = self.memory.load(*scalar, self.address(address)?)?;
                self.set(*target, value);
            }
            Operation::Store(scalar, address, value) => {
                let (place, value) = (self.address(address)?, self.evaluate(value)?);
                self.memory.store(*scalar, place, Some(value))?;
            }
            Operation::Copy(to, from, count) => self.copy(to, from, count)?,
            Operation::Fill(address, count, value) => self.fill(address, count, value.as_ref())?,
            Operation::Within(address, by) => self.within(address, by)?,
            Operation::Measure(target, address) => {
                let room = self.memory.measure(self.address(address)?)?;
                self.set(*target, room);
            }
            Operation::Allocate(target, size, is_on_heap) => {
                let size = self.bytes(size)?;
                let object = self.memory.create(false, kind(*is_on_heap), size, UNSET)?;
                self.set(*target, object << OFFSET_BITS);
            }
            Operation::Release(address, is_on_heap) => {
                let place = self.address(address)?;
                self.memory.release(place, kind(*is_on_heap))?;
            }
            Operation::Finish => {
                self.callers.clear();
                self.frame.next = usize::MAX;
            }
        }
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
        let (to, from, count) = (self.address(to)?, self.address(from)?, self.bytes(count)?);
        let cells = self.memory.read(from, count)?.to_vec();
        self.memory.write(to, count)?.copy_from_slice(&cells);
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
        let ((object, offset), by) = (self.address(address)?, self.evaluate(by)?);
        let stays = (-offset..=self.memory.measure((object, offset))?).contains(&by);
        defined(stays, "an address leaves its object")
    }
}
