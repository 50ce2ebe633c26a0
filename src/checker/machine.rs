//! The machine that a joint tree drives: a polynomial for each variable of the two versions and of the
//! difference system, and the applications whose values are known. It can return to a [`Mark`].

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use super::error::Fault;
use super::limits::Limit;
use super::meter::Meter;
use super::polynomial::{Polynomial, variable};
use super::shared::{Application, Instruction};
use super::tree::{self, Facts};

pub(super) type Value = Rc<Polynomial>;

/// Whose variables are meant. A piece numbers them in this order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Runner {
    Difference,
    Old,
    New,
}

/// How a piece numbers its variables.
#[derive(Clone, Copy)]
pub(super) struct Numbering {
    /// The first variable of each [`Runner`].
    pub firsts: [usize; 3],
    pub first_ghost: usize,
}

/// An application over the tree's variables, and its value.
#[derive(Clone)]
struct Known {
    symbol: usize,
    arguments: Vec<Value>,
    /// Of the symbol and the arguments, so that most entries are passed over at a glance.
    digest: u64,
    value: Value,
}

/// How to take back one change.
enum Undo {
    Value(usize, Option<Value>),
    Known(usize, Known),
}

/// What is copied at a branch.
#[derive(Clone)]
pub(super) struct Position {
    /// By [`Runner`].
    pub at: [usize; 3],
    /// Whether each has made a step on the way from the root. Only the versions' steps are noted.
    pub moved: [bool; 3],
    /// What the new version has paid, less what the old one and the difference system have.
    pub balance: Value,
    /// The size of all that was computed on the path.
    held: usize,
}

impl Position {
    /// Notes a step of a version, which leads to `block`.
    pub fn step(&mut self, runner: Runner, block: usize) {
        self.at[runner as usize] = block;
        self.moved[runner as usize] = true;
    }
}

/// A node to return to, with the lengths that the table and the trail had there.
#[derive(Clone)]
pub(super) struct Mark {
    position: Position,
    facts: tree::Mark,
    known: usize,
    trail: usize,
}

pub(super) struct Machine<'a> {
    meter: &'a Meter,
    pub facts: Facts<'a>,
    pub position: Position,
    numbering: Numbering,
    /// In a tree from the start, the number of inputs.
    inputs: Option<usize>,
    /// By number in a piece. A variable that is not here has its value at the root.
    values: HashMap<usize, Value>,
    known: Vec<Known>,
    trail: Vec<Undo>,
}

fn digest(symbol: usize, arguments: &[Value]) -> u64 {
    let mut hasher = DefaultHasher::new();
    (symbol, arguments).hash(&mut hasher);
    hasher.finish()
}

impl<'a> Machine<'a> {
    pub fn new(
        meter: &'a Meter,
        facts: Facts<'a>,
        numbering: Numbering,
        inputs: Option<usize>,
        at: [usize; 3],
    ) -> Self {
        let position = Position {
            at,
            moved: [false; 3],
            balance: Value::default(),
            held: 0,
        };
        Self {
            meter,
            facts,
            position,
            numbering,
            inputs,
            values: HashMap::new(),
            known: Vec::new(),
            trail: Vec::new(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            position: self.position.clone(),
            facts: self.facts.mark(),
            known: self.known.len(),
            trail: self.trail.len(),
        }
    }

    pub fn restore(&mut self, mark: &Mark) {
        for undo in self.trail.drain(mark.trail..).rev() {
            match undo {
                Undo::Value(number, Some(value)) => drop(self.values.insert(number, value)),
                Undo::Value(number, None) => drop(self.values.remove(&number)),
                Undo::Known(index, entry) => self.known[index] = entry,
            }
        }
        self.known.truncate(mark.known);
        self.facts.restore(mark.facts);
        self.position = mark.position.clone();
    }

    /// The number in a piece of a runner's variable.
    pub fn number(&self, runner: Runner, local: usize) -> usize {
        self.numbering.firsts[runner as usize] + local
    }

    /// What the variable with this number in a piece holds. It is no ghost.
    pub fn value(&self, number: usize) -> Value {
        if let Some(value) = self.values.get(&number) {
            return value.clone();
        }
        let Some(inputs) = self.inputs else {
            return variable(number).into();
        };

        // At the start, each runner's first variables hold the inputs and its others 0.
        let firsts = self.numbering.firsts.into_iter();
        let first = firsts.filter(|&first| first <= number).max();
        match number - first.unwrap_or(0) {
            input if input < inputs => variable(input).into(),
            _ => Value::default(),
        }
    }

    /// Counts a value of this size against the limits on work and storage.
    fn hold(&mut self, size: usize) -> Result<(), Fault> {
        self.meter.work(1 + size)?;
        self.position.held += 1 + size;
        Limit::Storage.admit(self.position.held)
    }

    pub fn set(&mut self, number: usize, value: Value) -> Result<(), Fault> {
        self.hold(value.size())?;
        let before = self.values.insert(number, value);
        self.trail.push(Undo::Value(number, before));
        Ok(())
    }

    pub fn assume(&mut self, fact: Value) -> Result<(), Fault> {
        self.hold(fact.size())?;
        self.facts.assume(Rc::unwrap_or_clone(fact));
        Ok(())
    }

    /// Adds `sign * amount` to the balance.
    pub fn pay(&mut self, sign: i64, amount: &Polynomial) -> Result<(), Fault> {
        let mut sum = self.meter.sum();
        sum.add(1, &self.position.balance)?;
        sum.add(sign, amount)?;
        self.position.balance = sum.finish().into();
        self.hold(self.position.balance.size())
    }

    fn entry(
        &mut self,
        symbol: usize,
        arguments: Vec<Value>,
        value: Value,
    ) -> Result<Known, Fault> {
        let polynomials = arguments.iter().chain([&value]);
        self.hold(polynomials.map(|polynomial| 1 + polynomial.size()).sum())?;
        Ok(Known {
            digest: digest(symbol, &arguments),
            symbol,
            arguments,
            value,
        })
    }

    /// Adds an application with its value to the table.
    pub fn learn(
        &mut self,
        symbol: usize,
        arguments: Vec<Value>,
        value: Value,
    ) -> Result<(), Fault> {
        let entry = self.entry(symbol, arguments, value)?;
        self.known.push(entry);
        Ok(())
    }

    /// The value of the latest known application that is identical to this one.
    pub fn look_up(&self, symbol: usize, arguments: &[Value]) -> Result<Option<Value>, Fault> {
        let size: usize = arguments.iter().map(|argument| 1 + argument.size()).sum();
        self.meter.work(size + self.known.len() / 32)?;
        let digest = digest(symbol, arguments);
        let latest_first = self.known.iter().rev();
        let mut alike = latest_first.filter(|known| known.digest == digest);
        let found = alike.find(|known| known.symbol == symbol && known.arguments == arguments);
        Ok(found.map(|known| known.value.clone()))
    }

    /// A polynomial of `runner`, over the tree's variables.
    pub fn read(&self, runner: Runner, polynomial: &Polynomial) -> Result<Value, Fault> {
        evaluate(self.meter, polynomial, |local| {
            self.value(self.number(runner, local))
        })
    }

    fn arguments(&self, runner: Runner, application: &Application) -> Result<Vec<Value>, Fault> {
        let arguments = application.1.iter();
        arguments
            .map(|argument| self.read(runner, argument))
            .collect()
    }

    /// Gives a runner's variable a value about which nothing is known.
    pub fn choose(&mut self, runner: Runner, target: usize) -> Result<(), Fault> {
        self.execute(runner, &Instruction::Choose(target))
    }

    pub fn execute(&mut self, runner: Runner, instruction: &Instruction) -> Result<(), Fault> {
        let (target, value) = match instruction {
            Instruction::Assign(target, value) => (target, self.read(runner, value)?),
            Instruction::Choose(target) => (target, self.facts.fresh().into()),
            Instruction::Apply(target, application) => (target, self.apply(runner, application)?),
            Instruction::Equate(application, value) => {
                let arguments = self.arguments(runner, application)?;
                return self.learn(application.0, arguments, self.read(runner, value)?);
            }
            Instruction::Assume(fact) => return self.assume(self.read(runner, fact)?),
            Instruction::Pay(amount) => {
                let sign = if runner == Runner::New { 1 } else { -1 };
                return self.pay(sign, &*self.read(runner, amount)?);
            }
        };
        self.set(self.number(runner, *target), value)
    }

    fn apply(&mut self, runner: Runner, application: &Application) -> Result<Value, Fault> {
        let (arguments, fresh) = (self.arguments(runner, application)?, self.facts.fresh());
        if let Some(value) = self.look_up(application.0, &arguments)? {
            return Ok(value);
        }
        let value = Value::from(fresh);
        self.learn(application.0, arguments, value.clone())?;
        Ok(value)
    }

    /// Puts `value` in place of the tree's variable `replaced`, in every value and known application.
    pub fn rewrite(&mut self, replaced: usize, value: &Polynomial) -> Result<(), Fault> {
        let meter = self.meter;
        let rewritten = |old: &Value| -> Result<Value, Fault> {
            meter.work(1 + old.size() / 4)?;
            if old.variables().all(|variable| variable != replaced) {
                return Ok(old.clone());
            }
            let substitution = |other| (other == replaced).then_some(value);
            Ok(meter.substitute(old, &substitution)?.into())
        };

        let mut numbers = Vec::from_iter(self.values.keys().copied().chain(self.holding(replaced)));
        numbers.sort_unstable();
        numbers.dedup();
        for number in numbers {
            let old = self.value(number);
            let new = rewritten(&old)?;
            if !Rc::ptr_eq(&old, &new) {
                self.set(number, new)?;
            }
        }

        for index in 0..self.known.len() {
            let old = self.known[index].clone();
            let arguments: Vec<_> = old
                .arguments
                .iter()
                .map(rewritten)
                .collect::<Result<_, _>>()?;
            let value = rewritten(&old.value)?;
            if arguments != old.arguments || value != old.value {
                self.known[index] = self.entry(old.symbol, arguments, value)?;
                self.trail.push(Undo::Known(index, old));
            }
        }
        Ok(())
    }

    /// The numbers of the variables that hold the tree's variable `index` at the root.
    fn holding(&self, index: usize) -> Vec<usize> {
        let mut numbers = match self.inputs {
            Some(_) => self.numbering.firsts.map(|first| first + index).to_vec(),
            None => vec![index],
        };
        numbers.retain(|&number| number < self.numbering.first_ghost);
        numbers
    }
}

/// The value of each variable that `polynomials` name.
pub(super) fn gather<'p>(
    meter: &Meter,
    polynomials: impl IntoIterator<Item = &'p Polynomial>,
    value: impl Fn(usize) -> Value,
) -> Result<BTreeMap<usize, Value>, Fault> {
    let mut values = BTreeMap::new();
    for number in polynomials.into_iter().flat_map(Polynomial::variables) {
        meter.work(1)?;
        values.entry(number).or_insert_with(|| value(number));
    }
    Ok(values)
}

/// `polynomial` with a value in place of each variable.
pub(super) fn evaluate(
    meter: &Meter,
    polynomial: &Polynomial,
    value: impl Fn(usize) -> Value,
) -> Result<Value, Fault> {
    if let Some(number) = polynomial.as_variable() {
        return meter.work(1).map(|()| value(number));
    }
    let values = gather(meter, [polynomial], value)?;
    let result = meter.substitute(polynomial, &|number| values.get(&number).map(Rc::as_ref))?;
    Ok(result.into())
}
