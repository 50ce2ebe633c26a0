//! Grows the tree of all ways from one piece to the next.

use std::rc::Rc;

use super::align::{Alignment, Meeting, NEW, OLD};
use super::calls::Statements;
use super::machine::{Effort, Machine};
use super::path::{Fact, Refutation};
use super::shape::EXIT;
use crate::algebra::{Polynomial, Var};
use crate::runtime::tuning::MOST_VALUE_TERMS;
use crate::runtime::{Budget, Failure, charge};
use crate::system::{Block, Condition, Shared, Sign};

/// What a node of a tree does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    /// One version runs its block.
    Block { version: usize, is_call: bool },
    /// Both make a call. If it `ends`, the new one returns whenever the old one does.
    Calls { ends: bool },
    /// The old version is taken to its exit, and what it has yet to pay is not counted.
    Abandon,
}

/// The conditions of one way on, and the tree behind them.
pub type Branch<'a> = (Vec<Rc<Fact>>, Node<'a>);

/// The ways on from one point.
pub enum Node<'a> {
    /// A move, the facts that it assumes, and the ways on.
    Step(Move, Vec<Rc<Fact>>, Vec<Branch<'a>>),
    /// The last condition is an equality, by which this variable is replaced.
    Equal(Rc<(Var, Polynomial)>, Box<Node<'a>>),
    /// The conditions on the way here contradict each other.
    Empty(Refutation),
    Leaf(Rc<Leaf<'a>>),
}

/// The end of a way, in the next piece.
pub struct Leaf<'a> {
    /// `None` if both versions have finished.
    pub target: Option<Meeting>,
    pub machine: Machine<'a>,
}

impl<'a> Node<'a> {
    /// In prefix order.
    pub fn leaves(&self) -> Vec<&Rc<Leaf<'a>>> {
        match self {
            Self::Step(_, _, exits) => exits.iter().flat_map(|(_, next)| next.leaves()).collect(),
            Self::Equal(_, next) => next.leaves(),
            Self::Empty(_) => Vec::new(),
            Self::Leaf(leaf) => vec![leaf],
        }
    }

    pub fn has_move(&self, is_it: &impl Fn(Move) -> bool) -> bool {
        match self {
            Self::Step(step, _, exits) => {
                is_it(*step) || exits.iter().any(|(_, next)| next.has_move(is_it))
            }
            Self::Equal(_, next) => next.has_move(is_it),
            Self::Empty(_) | Self::Leaf(_) => false,
        }
    }
}

/// Who is to step before the alignment is asked again.
#[derive(Clone, Copy)]
pub enum Due {
    Nobody,
    Both,
    /// The new version, after the old one took this exit of the block that goes with its own.
    New(usize),
}

/// What all trees of a pairing are grown with.
pub struct Explorer<'a> {
    pub model: &'a Shared,
    pub statements: &'a Statements,
    pub alignment: Alignment<'a>,
    pub effort: Effort,
    pub may_abandon: bool,
    pub budget: Budget,
}

impl<'a> Explorer<'a> {
    fn block(&self, version: usize, at: &Meeting) -> &'a Block {
        &self.alignment.shapes[version].program.blocks[at.blocks[version]]
    }

    /// The tree from `at`.
    pub fn grow(
        &self,
        machine: Machine<'a>,
        mut at: Meeting,
        due: Due,
    ) -> Result<Node<'a>, Failure> {
        self.budget.check()?;
        let movers = match due {
            Due::New(_) => return self.step(machine, at, NEW, due),
            Due::Both if !at.blocks.contains(&EXIT) => return self.step_both(machine, at),
            _ if self.may_abandon && at.blocks[NEW] == EXIT && at.blocks[OLD] != EXIT => {
                return self.abandon(machine, at);
            }
            _ => self.alignment.movers(&mut at),
        };
        let is_cut = |&version: &usize| self.alignment.shapes[version].is_cut[at.blocks[version]];
        match *movers {
            [] => self.leaf(machine, None),
            _ if machine.moved.contains(&true) && movers.iter().any(is_cut) => {
                self.leaf(machine, Some(at))
            }
            [version] => self.step(machine, at, version, Due::Nobody),
            _ => self.step_both(machine, at),
        }
    }

    fn leaf(&self, machine: Machine<'a>, target: Option<Meeting>) -> Result<Node<'a>, Failure> {
        let is_trapped = |at: &Meeting| {
            (0..2).any(|version| self.alignment.shapes[version].is_trap[at.blocks[version]])
        };
        let is_lost = self.effort == Effort::Impatient
            && !target.as_ref().is_some_and(is_trapped)
            && machine.may_be_dearer();
        if is_lost {
            let lines = machine
                .unmatched()
                .into_iter()
                .map(|(_, site)| site.span.line);
            tracing::info!(
                "the new version may pay more at line {}",
                itertools::join(lines, ", ")
            );
            return Err(Failure::Infeasible);
        }
        Ok(Node::Leaf(Leaf { target, machine }.into()))
    }

    fn abandon(&self, mut machine: Machine<'a>, mut at: Meeting) -> Result<Node<'a>, Failure> {
        (machine.moved[OLD], machine.may_save, at.blocks[OLD]) = (true, true, EXIT);
        let next = self.grow(machine, at, Due::Nobody)?;
        Ok(Node::Step(
            Move::Abandon,
            Vec::new(),
            vec![(Vec::new(), next)],
        ))
    }

    /// Two calls of one procedure are made together if its summary applies.
    fn step_both(&self, machine: Machine<'a>, at: Meeting) -> Result<Node<'a>, Failure> {
        let blocks = [OLD, NEW].map(|version| self.block(version, &at));
        let summarised = || {
            let calls = [blocks[OLD].call.as_ref()?, blocks[NEW].call.as_ref()?];
            if calls[OLD].callee != calls[NEW].callee {
                return None;
            }
            let name = &self.model.symbols[calls[OLD].callee].name;
            let statement = self.statements.get(name)?;
            Some((statement, calls, statement.arguments(&machine, calls)?))
        };
        let Some((statement, calls, arguments)) = summarised() else {
            if self.effort == Effort::Parting && self.may_abandon && blocks[NEW].call.is_some() {
                return self.abandon(machine, at);
            }
            return self.step(machine, at, OLD, Due::Both);
        };
        let next = Meeting {
            blocks: blocks.map(|block| block.exits[0].target),
            ..at
        };
        let cases = statement.apply(machine, calls, &arguments).into_iter();
        let branches = cases.map(|(machine, conditions)| {
            self.branch(machine, conditions, |machine| {
                self.grow(machine, next.clone(), Due::Both)
            })
        });
        Ok(Node::Step(
            Move::Calls {
                ends: statement.ends,
            },
            Vec::new(),
            branches.collect::<Result<_, _>>()?,
        ))
    }

    /// One version runs its block, as a part of what is `due`.
    fn step(
        &self,
        mut machine: Machine<'a>,
        at: Meeting,
        version: usize,
        due: Due,
    ) -> Result<Node<'a>, Failure> {
        let (block, before) = (self.block(version, &at), machine.path.0.len());
        let conditions = self.run(&mut machine, version, block)?;

        let mut exits = Vec::new();
        for (index, (exit, condition)) in block.exits.iter().zip(&conditions).enumerate() {
            let mut next = at.clone();
            next.blocks[version] = exit.target;
            let go_on = |branched| match due {
                Due::New(taken)
                    if self.have_parted(&machine, &conditions, [taken, index])
                        && next.blocks[OLD] != EXIT =>
                {
                    self.abandon(branched, next)
                }
                Due::Both => self.grow(branched, next, Due::New(index)),
                _ => self.grow(branched, next, Due::Nobody),
            };
            charge(machine.size() / 2);
            exits.push(self.branch(machine.clone(), condition.clone(), go_on)?);
        }

        let is_call = block.call.is_some();
        let assumed = machine.path.0[before..].to_vec();
        Ok(Node::Step(Move::Block { version, is_call }, assumed, exits))
    }

    /// Runs the code of `block`, whose call may give anything. Returns the conditions of each exit.
    fn run(
        &self,
        machine: &mut Machine<'a>,
        version: usize,
        block: &'a Block,
    ) -> Result<Vec<Vec<Condition>>, Failure> {
        for var in block.call.iter().flat_map(|call| call.outputs()) {
            let fresh = machine.choose();
            machine.set(version, var, fresh.into());
        }
        for instruction in &block.code {
            machine.execute(version, instruction, self.model);
        }
        machine.moved[version] = true;

        let read =
            |Condition(sign, value): &Condition| Condition(*sign, machine.read(version, value));
        let exits = block.exits.iter();
        let conditions =
            Vec::from_iter(exits.map(|exit| Vec::from_iter(exit.condition.iter().map(read))));
        let is_small = |Condition(_, value): &Condition| value.terms().len() <= MOST_VALUE_TERMS;
        Failure::TooLarge.unless(conditions.iter().flatten().all(is_small))?;
        Ok(conditions)
    }

    /// Whether the new version takes another exit than the old one did, though it might have taken the same.
    fn have_parted(
        &self,
        machine: &Machine,
        conditions: &[Vec<Condition>],
        [old, new]: [usize; 2],
    ) -> bool {
        let is_possible = |taken: &Vec<Condition>| {
            let mut path = machine.path.clone();
            path.extend(taken);
            path.refutation(false).is_none()
        };
        self.effort == Effort::Parting
            && self.may_abandon
            && old != new
            && conditions.get(old).is_some_and(is_possible)
    }

    /// The way on under `conditions`.
    fn branch(
        &self,
        mut machine: Machine<'a>,
        conditions: Vec<Condition>,
        go_on: impl FnOnce(Machine<'a>) -> Result<Node<'a>, Failure>,
    ) -> Result<Branch<'a>, Failure> {
        let (before, is_thorough) = (machine.path.0.len(), self.effort.is_thorough());
        let mut refutation = None;
        for condition in conditions {
            machine.path.push(condition);
            refutation = refutation.or_else(|| machine.path.refutation(is_thorough));
        }
        let facts = machine.path.0[before..].to_vec();
        if let Some(refutation) = refutation {
            return Ok((facts, Node::Empty(refutation)));
        }
        let rewrite = match facts.last().map(|fact| &fact.condition) {
            Some(Condition(Sign::Zero, zero)) if self.effort == Effort::Thorough => {
                machine.solve(zero)
            }
            _ => None,
        };
        let node = match rewrite {
            Some(rewrite) => Node::Equal(rewrite, go_on(machine)?.into()),
            None => go_on(machine)?,
        };
        Ok((facts, node))
    }
}
