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
        if let Some(&number) = self.numbers.get(symbol) {
            return number;
        }
        let next = self.numbers.len();
        self.numbers.insert(symbol.clone(), next);
        next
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

/// The operations of a program that its slice keeps, as a graph.
struct Kept<'a> {
    program: &'a code::Program,
    flow: &'a Flow,
    slice: &'a Slice,
}

impl Kept<'_> {
    fn nodes(&self) -> impl Iterator<Item = usize> {
        (0..self.flow.end()).filter(|&node| self.slice.kept[node])
    }

    fn first(&self) -> usize {
        self.slice.next_kept[0]
    }

    fn op(&self, node: usize) -> &Op {
        &self.program.code[node].op
    }

    fn successors(&self, node: usize) -> Vec<usize> {
        if let Op::Block = self.op(node) {
            return Vec::new();
        }
        self.flow
            .successors(node)
            .map(|next| self.slice.next_kept[next])
            .collect()
    }

    /// A block starts wherever a branch leads, and wherever ways join. A call has a block to itself.
    fn block_starts(&self) -> Vec<usize> {
        let mut is_reached = vec![false; self.flow.end() + 1];
        let mut is_start = is_reached.clone();
        is_reached[self.first()] = true;
        for node in self.nodes() {
            let successors = self.successors(node);
            for &next in &successors {
                is_start[next] |= is_reached[next] || successors.len() > 1;
                is_reached[next] = true;
            }
            if let Op::Call(_) = self.op(node) {
                let outcomes =
                    (node + 1..).take_while(|&next| matches!(self.op(next), Op::Outcome(..)));
                is_start[node] = true;
                is_start[node + 1 + outcomes.count()] = true;
            }
        }
        self.nodes().filter(|&node| is_start[node]).collect()
    }
}

struct Emitter<'a> {
    kept: &'a Kept<'a>,
    /// The number of the block that starts at each of these nodes.
    blocks_at: HashMap<usize, usize>,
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

/// The blocks of the operations that `slice` keeps of `program`.
pub fn program(
    program: &code::Program,
    flow: &Flow,
    slice: &Slice,
    job: &Job,
    symbols: &mut Symbols,
) -> Program {
    let kept = Kept {
        program,
        flow,
        slice,
    };
    let starts = kept.block_starts();
    let mut blocks_at = HashMap::from([(flow.end(), Location::EXIT.0)]);
    blocks_at.extend(starts.iter().copied().zip(Location::EXIT.0 + 1..));
    let parameters = program.parameters.iter().copied();
    let mut emitter = Emitter {
        kept: &kept,
        blocks_at,
        program,
        job,
        symbols,
        numbers: HashMap::new(),
        names: Vec::new(),
        products: products(kept.nodes().map(|node| kept.op(node))),
        unranged: parameters.filter(|var| slice.read[var.index()]).collect(),
        code: Vec::new(),
    };

    // The parameters are the first variables, and the results follow them.
    for &var in &program.parameters {
        emitter.variable(var);
    }
    let results = program
        .results
        .iter()
        .map(|&var| emitter.variable(var))
        .collect();

    let [start, exit] = job.ends();
    let mut blocks = vec![
        emitter.block(kept.first(), start, false),
        emitter.block(flow.end(), exit, false),
    ];
    blocks[Location::EXIT.0].exits.clear();
    for start in starts {
        blocks.push(emitter.block(start, program.site(start, job.linked()), true));
    }

    let number = |var| emitter.numbers.get(var).copied();
    let counters = program.counters.iter();
    let counters = counters
        .filter_map(|(counter, input)| number(counter).zip(number(input)))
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
    /// The code from `node` to where another block starts. That may be at `node` itself, unless this one `owns_node`.
    fn block(&mut self, mut node: usize, site: Site, owns_node: bool) -> Block {
        for var in std::mem::take(&mut self.unranged) {
            self.assume(var, &[]);
        }

        let (mut call, mut may_end) = (None, !owns_node);
        let exits = loop {
            if may_end && let Some(&target) = self.blocks_at.get(&node) {
                let condition = None;
                break vec![Exit { target, condition }];
            }
            may_end = true;

            let instruction = &self.program.code[node];
            match (&instruction.op, &self.kept.successors(node)[..]) {
                (Op::Branch(test, value, _), [no, yes]) => {
                    break self.exits(*test, value, [self.blocks_at[yes], self.blocks_at[no]]);
                }
                (_, &[only]) => node = only,
                _ => break Vec::new(),
            }
            match &instruction.op {
                Op::Call(_) | Op::Outcome(..) => self.call(&instruction.op, &mut call),
                _ => self.operation(instruction),
            }
        };
        Block {
            site,
            call,
            code: std::mem::take(&mut self.code),
            exits,
        }
    }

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
        let application = application.map(|application| self.application(application));
        let number = self.variable(var);
        self.code.push(match application {
            Some(application) => Instruction::Apply(number, application),
            None => Instruction::Choose(number),
        });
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

    /// A payment that cannot be negative is first assumed not to be, which [`Program::never_refunds`] looks for.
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
