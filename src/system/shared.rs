//! The shared model: both versions as programs over symbols, which stand for the same functions in both.
//!
//! `spec/semantics.md` gives its meaning. Every polynomial here has integer coefficients.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;
use std::sync::Arc;

use super::{Location, Quantity, Site, Versions};
use crate::algebra::{Polynomial, Rational, Var};
use crate::certificate::Sharing;
use crate::graph::Liveness;

/// A function of integers that the model says nothing about, but that is the same wherever it is used.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    /// All that decides its values. Symbols with one name are one symbol.
    pub name: String,
    /// If it rounds its argument's quotient by a constant down, that constant. This guides the search.
    pub divisor: Option<Rational>,
}

impl From<String> for Symbol {
    fn from(name: String) -> Self {
        let divisor = None;
        Self { name, divisor }
    }
}

/// A symbol, by its number or else as `S`, and its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Application<S = usize> {
    /// The symbol.
    pub symbol: S,
    /// Its arguments.
    pub arguments: Vec<Polynomial>,
}

impl Application {
    /// The same symbol, with what `change` makes of each argument.
    pub fn map(&self, change: impl FnMut(&Polynomial) -> Polynomial) -> Self {
        Self {
            symbol: self.symbol,
            arguments: self.arguments.iter().map(change).collect(),
        }
    }
}

/// One operation of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Instruction {
    /// Sets a variable.
    Assign(Var, Polynomial),
    /// Sets a variable to any integer, which each version chooses for itself.
    Choose(Var),
    /// Sets a variable to the value of an application.
    Apply(Var, Application),
    /// Goes on only if the application has this value.
    Equate(Application, Polynomial),
    /// Goes on only if this is `>= 0`.
    Assume(Polynomial),
    /// Pays for the loop or the call at this site.
    Pay(Polynomial, Site),
}

impl Instruction {
    /// The variable that it sets.
    pub fn written(&self) -> Option<Var> {
        match self {
            Self::Assign(var, _) | Self::Choose(var) | Self::Apply(var, _) => Some(*var),
            _ => None,
        }
    }

    /// The application in it.
    pub fn application(&self) -> Option<&Application> {
        match self {
            Self::Apply(_, application) | Self::Equate(application, _) => Some(application),
            _ => None,
        }
    }

    /// The polynomials that it evaluates.
    pub fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        let value = match self {
            Self::Assign(_, value) | Self::Equate(_, value) => Some(value),
            Self::Assume(value) | Self::Pay(value, _) => Some(value),
            Self::Choose(_) | Self::Apply(..) => None,
        };
        let application = self.application().into_iter();
        application
            .flat_map(|application| &application.arguments)
            .chain(value)
    }
}

/// A call of a procedure, which is a function that changed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The symbol that has the procedure's name.
    pub callee: usize,
    /// One for each parameter.
    pub arguments: Vec<Polynomial>,
    /// Gets what the call costs, which the next block may pay.
    pub cost: Var,
    /// Variables, each with the number of the result that it gets.
    pub results: Vec<(Var, usize)>,
}

impl Call {
    /// The variables that it sets.
    pub fn outputs(&self) -> impl Iterator<Item = Var> {
        [self.cost]
            .into_iter()
            .chain(self.results.iter().map(|&(var, _)| var))
    }
}

/// What a branch asks of a polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    /// It is `>= 0`.
    NotNegative,
    /// It is 0.
    Zero,
    /// It is not 0, which a certificate says as `p*p - 1 >= 0`.
    NotZero,
}

/// A polynomial with its sign.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition(pub Sign, pub Polynomial);

impl Condition {
    /// Polynomials that are all `>= 0` just if it holds.
    pub fn facts(&self) -> Vec<Polynomial> {
        let Self(sign, value) = self;
        match sign {
            Sign::NotNegative => vec![value.clone()],
            Sign::Zero => vec![value.clone(), -value],
            Sign::NotZero => vec![(value * value).plus(-1)],
        }
    }
}

/// A way on from a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exit {
    /// The next block.
    pub target: usize,
    /// What must hold after the block's code.
    pub condition: Option<Condition>,
}

/// Straight code, and the ways on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// What it stands for.
    pub site: Site,
    /// A block with a call has no code, and one exit without a condition.
    pub call: Option<Call>,
    /// Executed in order.
    pub code: Vec<Instruction>,
    /// A run that finds none to take does not count.
    pub exits: Vec<Exit>,
}

impl Block {
    /// The blocks that may follow it.
    pub fn targets(&self) -> impl Iterator<Item = usize> + Clone {
        self.exits.iter().map(|exit| exit.target)
    }

    /// The polynomials that its exits test.
    pub fn tested(&self) -> impl Iterator<Item = &Polynomial> {
        self.exits
            .iter()
            .flat_map(|exit| &exit.condition)
            .map(|condition| &condition.1)
    }
}

/// One version. Runs start at block 0, which nothing leads to, and finish at block 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// The variables' names. The problem's inputs come first; the others start at 0.
    pub variables: Vec<String>,
    /// The blocks.
    pub blocks: Vec<Block>,
    /// The variables that a caller reads at the exit.
    pub results: Vec<Var>,
    /// Each variable that counts down the rounds left to a loop, with the input that it starts from.
    pub counters: Vec<(Var, Var)>,
}

impl Program {
    /// For each block, those that may follow it.
    pub fn successors(&self) -> Vec<Vec<usize>> {
        let blocks = self.blocks.iter();
        blocks.map(|block| block.targets().collect()).collect()
    }

    /// Whether each payment is a constant that is at least 0, or was just assumed to be at least 0.
    pub fn never_refunds(&self) -> bool {
        let mut steps = self
            .blocks
            .iter()
            .flat_map(|block| (0..block.code.len()).map(|at| &block.code[..=at]));
        steps.all(|code| match code {
            [.., Instruction::Assume(fact), Instruction::Pay(amount, _)] if fact == amount => true,
            [.., Instruction::Pay(amount, _)] => amount
                .as_constant()
                .is_some_and(|value| !value.is_negative()),
            _ => true,
        })
    }

    /// For each block, the variables that may be read before they are set.
    pub fn liveness(&self) -> Liveness {
        let (mut predecessors, mut pending) = (vec![Vec::new(); self.blocks.len()], Vec::new());
        let mut written = Vec::new();
        for (index, block) in self.blocks.iter().enumerate() {
            block
                .targets()
                .for_each(|next| predecessors[next].push(index));
            let mut set_here = BTreeSet::new();
            let mut read = |value: &Polynomial, set_here: &BTreeSet<Var>| {
                pending.extend(
                    value
                        .vars()
                        .filter(|var| !set_here.contains(var))
                        .map(|var| (index, var)),
                );
            };
            if let Some(call) = &block.call {
                call.arguments
                    .iter()
                    .for_each(|value| read(value, &set_here));
                set_here.extend(call.outputs());
            }
            for instruction in &block.code {
                instruction
                    .polynomials()
                    .for_each(|value| read(value, &set_here));
                set_here.extend(instruction.written());
            }
            block.tested().for_each(|value| read(value, &set_here));
            written.push(set_here);
        }

        pending.extend(self.results.iter().map(|&var| (Location::EXIT.0, var)));
        // Lowest variable first, so that most insertions are at the end of a list.
        pending.sort_by_key(|&(_, var)| std::cmp::Reverse(var));
        let mut live = Liveness::new(self.blocks.len());
        let Ok(()) = live.propagate::<Infallible>(pending, |(block, var), pending| {
            let passing = predecessors[block]
                .iter()
                .filter(|&&before| !written[before].contains(&var));
            pending.extend(passing.map(|&before| (before, var)));
            Ok(())
        });
        live
    }
}

/// Two versions over the same symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shared {
    /// By number.
    pub symbols: Vec<Symbol>,
    /// There is always an old version.
    pub programs: Versions<Program>,
}

impl Shared {
    /// The names of the procedures that it calls, in order.
    pub fn callees(&self) -> BTreeSet<&str> {
        let calls = self
            .programs
            .iter()
            .flat_map(|program| &program.blocks)
            .flat_map(|block| &block.call);
        calls.map(|call| &*self.symbols[call.callee].name).collect()
    }
}

/// Both versions of a function that changed.
#[derive(Debug)]
pub struct Procedure {
    /// What calls name it by.
    pub name: String,
    /// How many of the first variables are parameters. The results follow them.
    pub parameters: usize,
    /// The parameters that its cost may depend on. This guides the search.
    pub deciding: BTreeSet<usize>,
    /// Whether its own code may differ, and not only that of the procedures that it calls.
    pub is_edited: bool,
    /// Its two programs.
    pub model: Shared,
}

/// One procedure, or several that call each other.
#[derive(Debug, Default)]
pub struct Group {
    /// Its procedures.
    pub members: Vec<Procedure>,
    /// The other groups that they call.
    pub callees: Vec<Arc<Group>>,
}

/// The shared model of two versions, and how it was made.
#[derive(Clone, Debug)]
pub struct SharedModel {
    /// The two programs.
    pub model: Shared,
    /// The groups of the procedures that they call.
    pub callees: Vec<Arc<Group>>,
    /// The loops and calls of the new version that can be named.
    pub quantities: BTreeSet<Quantity>,
    /// The choices in the translation.
    pub sharing: Sharing,
    /// What the translation took for granted, in words.
    pub assumptions: Vec<String>,
}

impl SharedModel {
    /// All procedures that it may call, directly or not, by name.
    pub fn procedures(&self) -> BTreeMap<&str, &Procedure> {
        let (mut all, mut pending) = (BTreeMap::new(), Vec::from_iter(&self.callees));
        while let Some(group) = pending.pop() {
            let known = all.len();
            all.extend(
                group
                    .members
                    .iter()
                    .map(|procedure| (&*procedure.name, procedure)),
            );
            if all.len() > known {
                pending.extend(&group.callees);
            }
        }
        all
    }
}
