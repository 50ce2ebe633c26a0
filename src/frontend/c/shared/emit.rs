//! Writes the kept operations of a program as the blocks of a shared model.

use std::collections::{BTreeSet, HashMap};

use crate::algebra::{Polynomial, Var};
use crate::frontend::c::code::{self, Flow, Op, Test};
use crate::frontend::c::effect;
use crate::frontend::c::lower::Job;
use crate::frontend::c::slice::Slice;
use crate::system::{
    Application, Block, Condition, Exit, Instruction, Location, Program, Sign, Site, Symbol,
};

/// Numbers the symbols of both versions.
#[derive(Default)]
pub struct Symbols(HashMap<Symbol, usize>);

impl Symbols {
    fn number(&mut self, symbol: &Symbol) -> usize {
        let next = self.0.len();
        self.0
            .get(symbol)
            .copied()
            .unwrap_or_else(|| *self.0.entry(symbol.clone()).or_insert(next))
    }

    pub fn into_list(self) -> Vec<Symbol> {
        let mut all = Vec::from_iter(self.0);
        all.sort_unstable_by_key(|own| own.1);
        all.into_iter().map(|own| own.0).collect()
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
    code: Vec<Instruction>,
}

pub fn program(
    program: &code::Program,
    (flow, slice): (&Flow, &Slice),
    job: &Job,
    inputs: usize,
    symbols: &mut Symbols,
) -> Program {
    let kept = || (0..flow.end()).filter(|&node| slice.kept[node]);
    let is_blocked = |node: usize| matches!(program.code[node].op, Op::Block);
    let next = |node| {
        flow.successors(node)
            .filter(move |_| !is_blocked(node))
            .map(|own| slice.next_kept[own])
    };

    // A block starts wherever a branch leads, and wherever ways join.
    let mut ways_in = vec![0; flow.end() + 1];
    ways_in[slice.next_kept[0]] += 1;
    for node in kept() {
        let weight = next(node).count();
        next(node).for_each(|own| ways_in[own] += weight);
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
        code: Vec::new(),
    };
    (0..inputs).for_each(|input| _ = emitter.variable(Var::new(input)));
    let mut block = |mut node: usize, site: Site, mut is_first: bool| {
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
            emitter.operation(instruction);
        };
        Block {
            site,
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
            .map(|own| block(own, program.site(own, job.unit), true)),
    );
    Program {
        variables: emitter.names,
        blocks,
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
                .for_each(|own| readers.entry(own).or_default().push(*var));
        }
    }
    crate::graph::relevant(found, |own| readers.get(&own).cloned().unwrap_or_default())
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
        value.vars().for_each(|own| _ = self.variable(own));
        value.rename(|own| self.numbers[&own])
    }

    fn application(&mut self, application: &effect::Application) -> Application {
        Application {
            symbol: self.symbols.number(&application.symbol),
            arguments: application
                .arguments
                .iter()
                .map(|own| self.value(own))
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
            application.map(|own| self.application(own)),
            self.variable(var),
        );
        self.code
            .push(application.map_or(Instruction::Choose(own), |value| {
                Instruction::Apply(own, value)
            }));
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
            let products = value.monomials().filter(|own| own.degree() > 1);
            products
                .flat_map(|own| own.factors())
                .any(|own| self.products.contains(own))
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
            Op::Pay(amount) => {
                let (unit, at) = (self.job.unit, *at);
                Instruction::Pay(
                    self.value(amount),
                    Site {
                        name: unit.spelling(at..at + 1),
                        span: unit.span(at),
                    },
                )
            }
            _ => return,
        };
        self.code.push(instruction);
    }
}
