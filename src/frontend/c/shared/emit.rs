//! Writes the kept operations of a program as the blocks of a shared model.

use std::collections::{BTreeSet, HashMap};

use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{self, Flow, Op, Test};
use crate::frontend::c::effect;
use crate::frontend::c::link::Spot;
use crate::frontend::c::lower::Job;
use crate::frontend::c::slice::Slice;
use crate::system::{
    Application, Block, Call, Condition, Exit, Instruction, Location, Program, Sign, Site, Symbol,
};

/// Numbers the symbols of both versions.
pub struct Symbols {
    numbers: HashMap<Symbol, usize>,
    /// Whether the versions have the same. They have not if one may see how a record's layout changed.
    are_shared: bool,
}

impl Symbols {
    pub fn new(are_shared: bool) -> Self {
        Self {
            numbers: HashMap::new(),
            are_shared,
        }
    }

    fn number(&mut self, symbol: &Symbol) -> usize {
        let next = self.numbers.len();
        self.numbers
            .get(symbol)
            .copied()
            .unwrap_or_else(|| *self.numbers.entry(symbol.clone()).or_insert(next))
    }

    /// The number that `symbol` has in this `version`.
    fn number_in(&mut self, version: usize, symbol: &Symbol) -> usize {
        match self.are_shared || version == 1 {
            true => self.number(symbol),
            false => self.number(&Symbol {
                name: format!("{} before", symbol.name),
                ..symbol.clone()
            }),
        }
    }

    pub fn into_list(self) -> Vec<Symbol> {
        let mut all = Vec::from_iter(self.numbers);
        all.sort_unstable_by_key(|&(_, number)| number);
        all.into_iter().map(|(symbol, _)| symbol).collect()
    }
}

struct Emitter<'a> {
    program: &'a code::Program,
    job: &'a Job<'a>,
    symbols: &'a mut Symbols,
    /// The number in the model of each variable that is used.
    numbers: HashMap<Var, Var>,
    names: Vec<String>,
    /// The variables that may hold a product.
    products: BTreeSet<Var>,
    /// The variables whose ranges are yet to be assumed.
    unranged: Vec<Var>,
    code: Vec<Instruction>,
}

pub fn program(
    program: &code::Program,
    (flow, slice): (&Flow, &Slice),
    job: &Job,

    symbols: &mut Symbols,
) -> Program {
    let kept = || (0..flow.end()).filter(|&node| slice.kept[node]);
    let is_blocked = |node: usize| matches!(program.code[node].op, Op::Block);
    let next = |node| {
        flow.successors(node)
            .filter(move |_| !is_blocked(node))
            .map(|successor| slice.next_kept[successor])
    };

    // A block starts wherever a branch leads, and wherever ways join.
    let mut ways_in = vec![0; flow.end() + 1];
    ways_in[slice.next_kept[0]] += 1;
    for node in kept() {
        let weight = next(node).count();
        next(node).for_each(|own| ways_in[own] += weight);
    }
    // A call has a block to itself.
    for node in kept().filter(|&own| matches!(program.code[own].op, Op::Call(_))) {
        let is_outcome = |own: &usize| matches!(program.code[*own].op, Op::Outcome(..));
        (
            ways_in[node],
            ways_in[node + 1 + (node + 1..).take_while(is_outcome).count()],
        ) = (2, 2);
    }
    let mut blocks_at = HashMap::from([(flow.end(), Location::EXIT.0)]);
    let starts = Vec::from_iter(kept().filter(|&own| ways_in[own] > 1));
    blocks_at.extend(starts.iter().copied().zip(2..));

    let mut emitter = Emitter {
        program,
        job,
        symbols,
        numbers: HashMap::new(),
        names: Vec::new(),
        products: products(kept().map(|own| &program.code[own].op)),
        unranged: program
            .parameters
            .iter()
            .copied()
            .filter(|var| slice.read[var.index()])
            .collect(),
        code: Vec::new(),
    };
    program
        .parameters
        .iter()
        .for_each(|&var| _ = emitter.variable(var));
    let results = program
        .results
        .iter()
        .map(|&var| emitter.variable(var))
        .collect();
    let mut block = |mut node: usize, site: Site, mut is_first: bool| {
        let mut call = None;
        for var in std::mem::take(&mut emitter.unranged) {
            emitter.assume(var, &[]);
        }
        let exits = loop {
            if let Some(&target) = blocks_at
                .get(&node)
                .filter(|_| !std::mem::take(&mut is_first))
            {
                break vec![Exit {
                    target,
                    condition: None,
                }];
            }
            let instruction = &program.code[node];
            match (&instruction.op, &Vec::from_iter(next(node))[..]) {
                (Op::Branch(test, value, _), [no, yes]) => {
                    break emitter.exits(*test, value, [blocks_at[yes], blocks_at[no]]);
                }
                (_, &[only]) => node = only,
                _ => break Vec::new(),
            }
            match &instruction.op {
                Op::Call(_) | Op::Outcome(..) => emitter.call(&instruction.op, &mut call),
                _ => emitter.operation(instruction),
            }
        };
        Block {
            site,
            call,
            code: std::mem::take(&mut emitter.code),
            exits,
        }
    };

    let [start, exit] = job.ends();
    let mut blocks = vec![
        block(slice.next_kept[0], start, false),
        block(flow.end(), exit, false),
    ];
    blocks[Location::EXIT.0].exits.clear();
    blocks.extend(
        starts
            .into_iter()
            .map(|start| block(start, program.site(start, job.linked()), true)),
    );
    let number = |var| emitter.numbers.get(var).copied();
    let counters = program
        .counters
        .iter()
        .filter_map(|own| number(&own.0).zip(number(&own.1)))
        .collect();
    Program {
        variables: emitter.names,
        blocks,
        results,
        counters,
    }
}

/// The variables that may hold a product, or something computed from one.
fn products<'a>(ops: impl Iterator<Item = &'a Op>) -> BTreeSet<Var> {
    let (mut found, mut readers) = (Vec::new(), HashMap::<Var, Vec<Var>>::new());
    for op in ops {
        if let Op::Assign(var, value) = op {
            found.extend((value.degree() > 1).then_some(*var));
            value
                .vars()
                .for_each(|variable| readers.entry(variable).or_default().push(*var));
        }
    }
    crate::graph::relevant(found, |var| readers.get(&var).cloned().unwrap_or_default())
}

impl Emitter<'_> {
    fn variable(&mut self, var: Var) -> Var {
        *self.numbers.entry(var).or_insert_with(|| {
            self.names
                .push(self.program.variables[var.index()].name.clone());
            Var::new(self.names.len() - 1)
        })
    }

    fn value(&mut self, value: &Polynomial) -> Polynomial {
        value.vars().for_each(|var| _ = self.variable(var));
        value.rename(|var| self.numbers[&var])
    }

    fn application(&mut self, application: &effect::Application) -> Application {
        Application {
            symbol: self
                .symbols
                .number_in(self.job.version, &application.symbol),
            arguments: application
                .arguments
                .iter()
                .map(|argument| self.value(argument))
                .collect(),
        }
    }

    fn exits(&mut self, test: Test, value: &Polynomial, targets: [usize; 2]) -> Vec<Exit> {
        let value = self.value(value);
        let conditions = match test {
            Test::NotNegative => [
                Condition(Sign::NotNegative, value.clone()),
                Condition(Sign::NotNegative, value.complement()),
            ],
            Test::Zero => [
                Condition(Sign::Zero, value.clone()),
                Condition(Sign::NotZero, value),
            ],
        };
        let exits = targets.into_iter().zip(conditions.map(Some));
        exits
            .map(|(target, condition)| Exit { target, condition })
            .collect()
    }

    /// Sets `var` to the value of `application`, or else to any, and assumes its range and the `facts`.
    fn choose(
        &mut self,
        var: Var,
        application: Option<&effect::Application>,
        facts: &[Polynomial],
    ) {
        let (application, own) = (
            application.map(|application| self.application(application)),
            self.variable(var),
        );
        self.code
            .push(application.map_or(Instruction::Choose(own), |value| {
                Instruction::Apply(own, value)
            }));
        self.assume(var, facts);
    }

    /// Starts a `call`, or adds an outcome to it.
    fn call(&mut self, op: &Op, call: &mut Option<Call>) {
        self.unranged.extend(op.written());
        match (op, call.as_mut()) {
            (Op::Outcome(var, result, _), Some(call)) => {
                call.results.push((self.variable(*var), *result))
            }
            (Op::Call(started), _) => {
                *call = Some(Call {
                    callee: self.symbols.number_in(self.job.version, &started.callee),
                    arguments: started
                        .arguments
                        .iter()
                        .map(|argument| self.value(argument))
                        .collect(),
                    cost: self.variable(started.cost),
                    results: Vec::new(),
                })
            }
            _ => {}
        }
    }

    fn pay(&mut self, amount: &Polynomial, at: Spot) {
        let (program, linked) = (self.program, self.job.linked());
        let payee = amount
            .vars()
            .find_map(|var| program.payees.get(&var))
            .cloned();
        let name = payee.unwrap_or_else(|| linked.unit(at.file).spelling(at.token..at.token + 1));
        let is_charge =
            Interval::of(amount, |var| program.variables[var.index()].range).low >= Some(0);
        let amount = self.value(amount);
        let assumption = Instruction::Assume(amount.clone());
        if is_charge && amount.degree() > 0 && self.code.last() != Some(&assumption) {
            self.code.push(assumption);
        }
        self.code.push(Instruction::Pay(
            amount,
            Site {
                name,
                span: linked.span(at),
            },
        ));
    }

    /// Assumes the range of `var`, and the `facts`.
    fn assume(&mut self, var: Var, facts: &[Polynomial]) {
        for fact in self.program.variables[var.index()]
            .range
            .facts(&var.into())
            .chain(facts.iter().cloned())
        {
            let fact = self.value(&fact);
            self.code.push(Instruction::Assume(fact));
        }
    }

    fn operation(&mut self, code::Instruction { op, at, .. }: &code::Instruction) {
        let is_compounded = |value: &Polynomial| {
            let products = value.monomials().filter(|monomial| monomial.degree() > 1);
            products
                .flat_map(|monomial| monomial.factors())
                .any(|var| self.products.contains(var))
        };
        let instruction = match op {
            // Products of products would grow without limit along a path.
            Op::Assign(var, value) if is_compounded(value) => {
                return self.choose(
                    *var,
                    Some(&effect::application("value", vec![value.clone()])),
                    &[],
                );
            }
            Op::Assign(var, value) => {
                let value = self.value(value);
                Instruction::Assign(self.variable(*var), value)
            }
            Op::Opaque(var, facts) => return self.choose(*var, None, facts),
            Op::Choose(var) => return self.choose(*var, None, &[]),
            Op::Quotient(var, dividend, divisor) => {
                let mut quotient =
                    effect::application(format!("quotient by {divisor}"), vec![dividend.clone()]);
                quotient.symbol.divisor = Some(divisor.clone());
                let remainder = dividend.add_scaled(&-divisor, &(*var).into());
                let facts = [remainder.complement().plus(divisor.clone()), remainder];
                return self.choose(*var, Some(&quotient), &facts);
            }
            Op::Apply(var, applied) => {
                self.choose(*var, Some(&applied.application), &applied.facts);
                let Some((application, value)) = &applied.equation else {
                    return;
                };
                Instruction::Equate(self.application(application), self.value(value))
            }
            Op::Equate(application, value) => {
                Instruction::Equate(self.application(application), self.value(value))
            }
            Op::Assume(fact) if !fact.is_zero() => Instruction::Assume(self.value(fact)),
            Op::Pay(amount) => return self.pay(amount, *at),
            _ => return,
        };
        self.code.push(instruction);
    }
}
