//! Grows the tree of all ways from one piece to the next.

use std::rc::Rc;

use super::align::{Alignment, Meeting};
use super::machine::{Effort, Machine};
use super::path::{Fact, Refutation};
use crate::algebra::{Polynomial, Var};
use crate::runtime::tuning::MOST_VALUE_TERMS;
use crate::runtime::{Budget, Failure, charge};
use crate::system::{Condition, Shared, Sign};

pub enum Node<'a> {
    /// A version runs its block, whose code assumes these facts. Each exit has its condition, if any.
    Step(usize, Vec<Rc<Fact>>, Vec<(Option<Rc<Fact>>, Node<'a>)>),
    /// The last condition is an equality, by which this variable is replaced.
    Equal(Rc<(Var, Polynomial)>, Box<Node<'a>>),
    Empty(Refutation),
    Leaf(Rc<Leaf<'a>>),
}

pub struct Leaf<'a> {
    /// `None` if both versions have finished.
    pub target: Option<Meeting>,
    pub machine: Machine<'a>,
}

impl<'a> Node<'a> {
    /// In prefix order.
    pub fn leaves(&self) -> Vec<&Rc<Leaf<'a>>> {
        match self {
            Self::Step(_, _, exits) => exits.iter().flat_map(|own| own.1.leaves()).collect(),
            Self::Equal(_, next) => next.leaves(),
            Self::Empty(_) => Vec::new(),
            Self::Leaf(leaf) => vec![leaf],
        }
    }
}

pub struct Explorer<'a> {
    pub model: &'a Shared,
    pub alignment: Alignment<'a>,
    pub effort: Effort,
    pub budget: Budget,
}

impl<'a> Explorer<'a> {
    /// The tree from `at`, where the versions that are `due` step first.
    pub fn grow(
        &self,
        machine: Machine<'a>,
        mut at: Meeting,
        mut due: &[usize],
    ) -> Result<Node<'a>, Failure> {
        self.budget.check()?;
        if due.is_empty() {
            due = self.alignment.movers(&mut at);
            let is_cut = |&own: &usize| self.alignment.shapes[own].is_cut[at.blocks[own]];
            if due.is_empty() || machine.moved.contains(&true) && due.iter().any(is_cut) {
                let target = (!due.is_empty()).then_some(at);
                return Ok(Node::Leaf(Leaf { target, machine }.into()));
            }
        }
        self.step(machine, at, due[0], &due[1..])
    }

    fn step(
        &self,
        mut machine: Machine<'a>,
        at: Meeting,
        version: usize,
        due: &[usize],
    ) -> Result<Node<'a>, Failure> {
        let (block, before) = (
            &self.alignment.shapes[version].program.blocks[at.blocks[version]],
            machine.path.0.len(),
        );
        for instruction in &block.code {
            machine.execute(version, instruction, self.model);
        }
        machine.moved[version] = true;
        let assumed = machine.path.0[before..].to_vec();

        let mut exits = Vec::new();
        for exit in &block.exits {
            let mut next = at.clone();
            next.blocks[version] = exit.target;
            let Some(Condition(sign, value)) = &exit.condition else {
                exits.push((None, self.grow(machine.clone(), next, due)?));
                continue;
            };
            let value = machine.read(version, value);
            Failure::TooLarge.unless(value.terms().len() <= MOST_VALUE_TERMS)?;
            machine.path.push(Condition(*sign, value));
            let node = match machine.path.refutation(self.effort == Effort::Thorough) {
                Some(refutation) => Node::Empty(refutation),
                None => self.pass(&machine, next, due)?,
            };
            exits.push((machine.path.0.pop(), node));
        }
        Ok(Node::Step(version, assumed, exits))
    }

    /// The tree behind the last condition of the machine's path.
    fn pass(&self, machine: &Machine<'a>, at: Meeting, due: &[usize]) -> Result<Node<'a>, Failure> {
        charge(machine.size() / 2);
        let (mut next, last) = (
            machine.clone(),
            machine.path.0.last().map(|own| &own.condition),
        );
        let zero = last.filter(|own| own.0 == Sign::Zero && self.effort == Effort::Thorough);
        Ok(match zero.and_then(|own| next.solve(&own.1)) {
            Some(rewrite) => Node::Equal(rewrite, self.grow(next, at, due)?.into()),
            None => self.grow(next, at, due)?,
        })
    }
}
