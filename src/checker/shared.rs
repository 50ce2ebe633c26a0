//! The rule `problem` for the shared model: its polynomials are integral and over the variables.

use super::blame::require;
use super::error::Fault;
use super::limits::Limit;
use super::meter::Meter;
use super::polynomial::Polynomial;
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

pub(super) struct Block {
    pub code: Vec<Instruction>,
    pub exits: Vec<(usize, Vec<Polynomial>)>,
}

pub(super) struct Program {
    pub variables: usize,
    pub blocks: Vec<Block>,
}

pub(super) fn program(meter: &Meter, written: &certificate::Program) -> Result<Program, Fault> {
    let variables = written.variables.len();
    Limit::Variables.admit(variables)?;
    let reader = Reader { meter, variables };
    let blocks = written.blocks.iter().map(|block| reader.block(block));
    Ok(Program {
        variables,
        blocks: blocks.collect::<Result<_, _>>()?,
    })
}

struct Reader<'a> {
    meter: &'a Meter,
    variables: usize,
}

impl Reader<'_> {
    fn block(&self, written: &certificate::Block) -> Result<Block, Fault> {
        let code = written.code.iter().map(|own| self.instruction(own));
        let exits = written.exits.iter();
        let exits = exits.map(|(target, guard)| Ok((*target, self.all(guard)?)));
        Ok(Block {
            code: code.collect::<Result<_, _>>()?,
            exits: exits.collect::<Result<_, _>>()?,
        })
    }

    fn instruction(&self, written: &Written) -> Result<Instruction, Fault> {
        let variable =
            |&own: &usize| require(own < self.variables, Fault::OutOfScope(own)).and(Ok(own));
        let applied = |own: &certificate::Application| Ok((own.0, self.all(&own.1)?));
        Ok(match written {
            Written::Assign(own, value) => Instruction::Assign(variable(own)?, self.one(value)?),
            Written::Choose(own) => Instruction::Choose(variable(own)?),
            Written::Apply(own, value) => Instruction::Apply(variable(own)?, applied(value)?),
            Written::Equate(own, value) => Instruction::Equate(applied(own)?, self.one(value)?),
            Written::Assume(fact) => Instruction::Assume(self.one(fact)?),
            Written::Pay(amount) => Instruction::Pay(self.one(amount)?),
        })
    }

    fn one(&self, written: &certificate::Polynomial) -> Result<Polynomial, Fault> {
        self.meter.read_integral(written, self.variables)
    }

    fn all(&self, written: &[certificate::Polynomial]) -> Result<Vec<Polynomial>, Fault> {
        written.iter().map(|own| self.one(own)).collect()
    }
}
