//! The rule `problem` for the shared model: its polynomials are integral and over the variables.

use std::collections::BTreeSet;

use num_traits::Signed;

use super::blame::require;
use super::error::Fault;
use super::limits::Limit;
use super::meter::Meter;
use super::polynomial::{Case, Polynomial};
use crate::certificate::{self, Instruction as Written};

/// A symbol, and its arguments.
pub(super) type Application = (usize, Vec<Polynomial>);

pub(super) enum Instruction {
    Assign(usize, Polynomial),
    Choose(usize),
    Apply(usize, Application),
    Equate(Application, Polynomial),
    Assume(Polynomial),
    Pay(Polynomial),
}

pub(super) struct Call {
    pub procedure: Option<usize>,
    pub arguments: Vec<Polynomial>,
    pub cost: usize,
    pub results: Vec<(usize, usize)>,
}

pub(super) struct Block {
    pub call: Option<Call>,
    pub code: Vec<Instruction>,
    pub exits: Vec<(usize, Vec<Polynomial>)>,
}

pub(super) struct Program {
    pub variables: usize,
    pub blocks: Vec<Block>,
    pub never_refunds: bool,
}

/// What a summary states.
pub(super) struct Statement {
    pub parameters: usize,
    pub results: usize,
    pub apart: BTreeSet<usize>,
    pub same: BTreeSet<usize>,
    pub upper: Option<Vec<Case>>,
    pub ends: bool,
}

/// Whether each payment is a constant that is at least 0, or was just assumed to be at least 0.
fn pays_forward(code: &[Instruction]) -> bool {
    code.iter().enumerate().all(|(index, instruction)| {
        let Instruction::Pay(amount) = instruction else {
            return true;
        };
        let is_constant = amount.variables().next().is_none();
        is_constant && !amount.constant_term().is_negative()
            || matches!(code[..index].last(), Some(Instruction::Assume(fact)) if fact == amount)
    })
}

pub(super) fn program(meter: &Meter, written: &certificate::Program) -> Result<Program, Fault> {
    let variables = written.variables.len();
    Limit::Variables.admit(variables)?;
    let reader = Reader { meter, variables };
    let blocks = written.blocks.iter().map(|block| reader.block(block));
    let blocks: Vec<_> = blocks.collect::<Result<_, _>>()?;
    Ok(Program {
        variables,
        never_refunds: blocks.iter().all(|block| pays_forward(&block.code)),
        blocks,
    })
}

struct Reader<'a> {
    meter: &'a Meter,
    variables: usize,
}

impl Reader<'_> {
    fn block(&self, written: &certificate::Block) -> Result<Block, Fault> {
        let code = written
            .code
            .iter()
            .map(|instruction| self.instruction(instruction));
        let exits = written.exits.iter();
        let exits = exits.map(|(target, guard)| Ok((*target, self.all(guard)?)));
        Ok(Block {
            call: written
                .call
                .as_ref()
                .map(|call| self.call(call))
                .transpose()?,
            code: code.collect::<Result<_, _>>()?,
            exits: exits.collect::<Result<_, _>>()?,
        })
    }

    fn variable(&self, number: usize) -> Result<usize, Fault> {
        require(number < self.variables, Fault::OutOfScope(number)).and(Ok(number))
    }

    fn call(&self, written: &certificate::Call) -> Result<Call, Fault> {
        let results = written
            .results
            .iter()
            .map(|&(output, result)| Ok((self.variable(output)?, result)));
        Ok(Call {
            procedure: written.procedure,
            arguments: self.all(&written.arguments)?,
            cost: self.variable(written.cost)?,
            results: results.collect::<Result<_, _>>()?,
        })
    }

    fn instruction(&self, written: &Written) -> Result<Instruction, Fault> {
        let variable = |&number: &usize| self.variable(number);
        let applied =
            |(symbol, arguments): &certificate::Application| Ok((*symbol, self.all(arguments)?));
        Ok(match written {
            Written::Assign(target, value) => {
                Instruction::Assign(variable(target)?, self.one(value)?)
            }
            Written::Choose(target) => Instruction::Choose(variable(target)?),
            Written::Apply(target, value) => Instruction::Apply(variable(target)?, applied(value)?),
            Written::Equate(application, value) => {
                Instruction::Equate(applied(application)?, self.one(value)?)
            }
            Written::Assume(fact) => Instruction::Assume(self.one(fact)?),
            Written::Pay(amount) => Instruction::Pay(self.one(amount)?),
        })
    }

    fn one(&self, written: &certificate::Polynomial) -> Result<Polynomial, Fault> {
        self.meter.read_integral(written, self.variables)
    }

    fn all(&self, written: &[certificate::Polynomial]) -> Result<Vec<Polynomial>, Fault> {
        written
            .iter()
            .map(|polynomial| self.one(polynomial))
            .collect()
    }
}
