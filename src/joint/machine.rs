//! Runs both versions on polynomials, as the checker will.
//!
//! A piece's variables are *slots*: the inputs, the old version's variables and the new one's. Its ghosts
//! follow, and then a *fresh* variable for each choice and application on the path.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::align::{NEW, OLD};
use super::path::Path;
use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::runtime::charge;
use crate::runtime::tuning::MOST_GHOSTS;
use crate::system::{Application, Condition, Instruction, Shared, Sign, Site};

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Only equalities pass from piece to piece, and no linear program is solved.
    Quick,
    /// So do facts and the values of applications; and a branch on an equality is used for rewriting.
    Thorough,
    /// As thorough, but paths stay apart until they come to a loop. That suits tests that exclude each other.
    Unjoined,
    /// As quick, but it fails at the first way on which the new version may pay more.
    Impatient,
    /// As quick, but the old version is abandoned wherever the two may branch apart.
    Parting,
}

impl Effort {
    pub fn is_thorough(self) -> bool {
        matches!(self, Self::Thorough | Self::Unjoined)
    }
}

/// How the variables of a tree are numbered.
#[derive(Clone, Copy)]
pub struct Slots {
    pub inputs: usize,
    /// The first slot of each version.
    firsts: [usize; 2],
    pub first_ghost: usize,
    pub first_fresh: usize,
}

impl Slots {
    pub fn new(model: &Shared, inputs: usize) -> Self {
        let widths = Vec::from_iter(model.programs.iter().map(|program| program.variables.len()));
        let first_ghost = inputs + widths[OLD] + widths[NEW];
        Self {
            inputs,
            firsts: [inputs, inputs + widths[OLD]],
            first_ghost,
            first_fresh: first_ghost + MOST_GHOSTS,
        }
    }

    pub fn of(self, version: usize, var: Var) -> Var {
        Var::new(self.firsts[version] + var.index())
    }

    /// The version and the variable that a slot is for, unless it is an input or no slot.
    pub fn owner(self, slot: Var) -> Option<(usize, Var)> {
        let version = self
            .firsts
            .iter()
            .rposition(|&first| first <= slot.index())?;
        (slot.index() < self.first_ghost)
            .then(|| (version, Var::new(slot.index() - self.firsts[version])))
    }

    pub fn is_fresh(self, var: Var) -> bool {
        var.index() >= self.first_fresh
    }
}

/// What the slots hold at the root of a tree.
#[derive(Clone)]
pub enum Root {
    /// The inputs hold themselves, as do both versions' copies of them. All else is 0.
    Start,
    /// Each holds itself, unless it has a definition.
    Piece(Rc<BTreeMap<Var, Polynomial>>),
}

/// A fresh variable that is `floor(dividend / divisor)`.
pub struct Quotient {
    pub var: Var,
    pub dividend: Polynomial,
    pub divisor: Rational,
}

/// The state of both versions at one node of a tree.
#[derive(Clone)]
pub struct Machine<'a> {
    pub slots: Slots,
    root: Root,
    /// The slots that were set since the root.
    values: HashMap<Var, Rc<Polynomial>>,
    /// The variables that were replaced, in order.
    pub rewrites: Vec<Rc<(Var, Polynomial)>>,
    /// The applications whose values are known, the latest last.
    pub known: Vec<Rc<(Application, Polynomial)>>,
    pub path: Path,
    /// The next fresh variable.
    pub fresh: usize,
    pub quotients: Vec<Rc<Quotient>>,
    /// What each version has paid on the path.
    pub payments: [Vec<(Rc<Polynomial>, &'a Site)>; 2],
    /// Whether each version has stepped since the root.
    pub moved: [bool; 2],
    /// The costs of the new version's summarised calls, each with the most that it can be.
    pub ceilings: Vec<Rc<(Var, Polynomial)>>,
    /// Whether the new version may have paid less than the balance says.
    pub may_save: bool,
}

impl<'a> Machine<'a> {
    pub fn new(slots: Slots, root: Root) -> Self {
        Self {
            slots,
            root,
            values: HashMap::new(),
            rewrites: Vec::new(),
            known: Vec::new(),
            path: Path::default(),
            fresh: slots.first_fresh,
            quotients: Vec::new(),
            payments: Default::default(),
            moved: [false; 2],
            ceilings: Vec::new(),
            may_save: false,
        }
    }

    /// What `value`, over the root's variables, has been rewritten to.
    pub fn rewritten(&self, value: Polynomial) -> Polynomial {
        self.rewrites.iter().fold(value, |value, rewrite| {
            replaced(&value, rewrite).unwrap_or(value)
        })
    }

    pub fn value(&self, slot: Var) -> Polynomial {
        if let Some(value) = self.values.get(&slot) {
            return Polynomial::clone(value);
        }
        self.root_value(slot)
    }

    /// What `slot` held at the root of the tree.
    pub fn root_value(&self, slot: Var) -> Polynomial {
        self.rewritten(match (&self.root, self.slots.owner(slot)) {
            (Root::Piece(definitions), _) => definitions.get(&slot).cloned().unwrap_or(slot.into()),
            (Root::Start, None) => slot.into(),
            (Root::Start, Some((_, var))) if var.index() < self.slots.inputs => var.into(),
            (Root::Start, _) => Polynomial::zero(),
        })
    }

    /// A polynomial of `version`, over the tree's variables.
    pub fn read(&self, version: usize, value: &Polynomial) -> Polynomial {
        value.substitute(|var| Some(self.value(self.slots.of(version, var))))
    }

    /// `amount`, with each summarised call's cost at its most.
    pub fn at_most(&self, amount: Polynomial) -> Polynomial {
        self.ceilings.iter().fold(amount, |amount, ceiling| {
            replaced(&amount, ceiling).unwrap_or(amount)
        })
    }

    /// The most that the new version has paid, less what the old one has.
    pub fn balance(&self) -> Polynomial {
        self.at_most(self.exact_balance())
    }

    /// Whether the new version may have paid more than the old.
    pub fn may_be_dearer(&self) -> bool {
        !self
            .path
            .entails(Condition(Sign::NotNegative, -&self.balance()))
    }

    /// The new version's payments for which the old one has not made the same.
    pub fn unmatched(&self) -> Vec<(&Polynomial, &'a Site)> {
        let mut old = Vec::from_iter(self.payments[OLD].iter().map(|(amount, _)| &**amount));
        let mut unmatched = Vec::new();
        for (amount, site) in &self.payments[NEW] {
            let most = self.at_most(Polynomial::clone(amount));
            match old.iter().position(|paid| **paid == most) {
                Some(same) => _ = old.swap_remove(same),
                None => unmatched.push((&**amount, *site)),
            }
        }
        unmatched
    }

    /// What the new version has paid less what the old one has, with a variable for each call's cost.
    pub fn exact_balance(&self) -> Polynomial {
        let paid = |version: usize| {
            self.payments[version]
                .iter()
                .fold(Polynomial::zero(), |sum, (amount, _)| &sum + &**amount)
        };
        &paid(NEW) - &paid(OLD)
    }

    pub fn look_up(&self, application: &Application) -> Option<&Polynomial> {
        charge(self.known.len() / 8);
        let mut latest_first = self.known.iter().rev().map(Rc::as_ref);
        let (_, value) = latest_first.find(|(known, _)| known == application)?;
        Some(value)
    }

    /// The quotient that `var` is, if it is one.
    pub fn quotient(&self, var: Var) -> Option<&Quotient> {
        let mut all = self.quotients.iter().map(Rc::as_ref);
        all.find(|quotient| quotient.var == var)
    }

    pub fn execute(&mut self, version: usize, instruction: &'a Instruction, model: &Shared) {
        let read = |polynomial: &Polynomial| self.read(version, polynomial);
        let (var, value) = match instruction {
            Instruction::Assign(var, value) => (var, read(value)),
            Instruction::Choose(var) => (var, self.choose().into()),
            Instruction::Apply(var, application) => (var, self.apply(application.map(read), model)),
            Instruction::Equate(application, value) => {
                return self.known.push((application.map(read), read(value)).into());
            }
            Instruction::Assume(fact) => {
                return self.path.push(Condition(Sign::NotNegative, read(fact)));
            }
            Instruction::Pay(amount, site) => {
                return self.payments[version].push((read(amount).into(), site));
            }
        };
        self.set(version, *var, value);
    }

    pub fn set(&mut self, version: usize, var: Var, value: Polynomial) {
        self.values
            .insert(self.slots.of(version, var), value.into());
    }

    pub fn choose(&mut self) -> Var {
        self.fresh += 1;
        Var::new(self.fresh - 1)
    }

    fn apply(&mut self, application: Application, model: &Shared) -> Polynomial {
        let fresh = self.choose();
        if let Some(value) = self.look_up(&application) {
            return value.clone();
        }
        if let Some(divisor) = &model.symbols[application.symbol].divisor {
            self.quotients.push(Rc::new(Quotient {
                var: fresh,
                dividend: application.arguments[0].clone(),
                divisor: divisor.clone(),
            }));
        }
        self.known.push((application, fresh.into()).into());
        fresh.into()
    }

    /// Uses that `zero` is 0 to replace its latest variable that can be. Gives that, and its value.
    pub fn solve(&mut self, zero: &Polynomial) -> Option<Rc<(Var, Polynomial)>> {
        if zero.degree() != 1 {
            return None;
        }
        let is_unit = |(monomial, coefficient): &&(Monomial, Rational)| {
            monomial.degree() == 1 && coefficient.abs().is_one()
        };
        let (monomial, sign) = zero.terms().iter().rfind(is_unit)?;
        let var = monomial.factors()[0];
        let rewrite = Rc::new((var, Polynomial::from(var).add_scaled(&-sign, zero)));

        for value in self.values.values_mut() {
            *value = replaced(value, &rewrite).map_or(value.clone(), Rc::new);
        }
        let new = |value: &Polynomial| replaced(value, &rewrite).unwrap_or_else(|| value.clone());
        for entry in &mut self.known {
            let (application, value) = &**entry;
            let parts = application.arguments.iter().chain([value]);
            if parts.flat_map(Polynomial::vars).any(|other| other == var) {
                *entry = (application.map(new), new(value)).into();
            }
        }
        self.rewrites.push(rewrite.clone());
        Some(rewrite)
    }

    /// The work of a copy.
    pub fn size(&self) -> usize {
        self.values.len() + self.known.len() + self.path.0.len()
    }
}

/// `value` with the variable replaced, if it has it.
fn replaced(value: &Polynomial, (var, by): &(Var, Polynomial)) -> Option<Polynomial> {
    let has_it = value.vars().any(|variable| variable == *var);
    has_it.then(|| value.substitute(|variable| (variable == *var).then_some(by)))
}
