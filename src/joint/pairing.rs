//! A pairing of two versions, and what it says of their costs.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::align::{Meeting, NEW, OLD};
use super::calls::Statements;
use super::explore::{Leaf, Move, Node};
use super::machine::{Machine, Slots};
use super::relation::Relation;
use super::shape::Shape;
use crate::algebra::{Polynomial, Var};
use crate::system::{Condition, Instruction, Problem, Program, Shared, Site, Span};

/// A place where the versions meet, with what holds there and the ways on.
pub struct Piece<'a> {
    pub at: Meeting,
    pub relation: Relation,
    pub tree: Node<'a>,
    /// Whether the versions cannot both finish from here.
    pub is_dead: bool,
}

/// What is to be paired.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub model: &'a Shared,
    /// It gives the inputs and their regions.
    pub problem: &'a Problem,
    pub statements: &'a Statements,
    /// For a procedure, the parameters whose values may differ.
    pub apart: Option<&'a BTreeSet<usize>>,
}

/// A payment of the new version that the old one does not match.
pub struct Surplus {
    pub site: Site,
    /// Whether the amount is data that nothing before it tells.
    pub is_data: bool,
}

/// Pieces that are closed under the steps of both versions.
pub struct Pairing<'a> {
    pub model: &'a Shared,
    pub slots: Slots,
    /// For each admitted region, its conditions and its tree.
    pub starts: Vec<(Vec<Condition>, Node<'a>)>,
    pub pieces: Vec<Piece<'a>>,
    pub(super) numbers: HashMap<Meeting, usize>,
}

impl<'a> Pairing<'a> {
    /// Each tree, with its piece unless it is from the start.
    pub fn trees(&self) -> impl Iterator<Item = (Option<usize>, &Node<'a>)> {
        let starts = self.starts.iter().map(|(_, tree)| (None, tree));
        starts.chain(
            self.pieces
                .iter()
                .enumerate()
                .map(|(index, piece)| (Some(index), &piece.tree)),
        )
    }

    /// Each leaf, with the piece that it is in.
    pub fn leaves(&self) -> impl Iterator<Item = (Option<usize>, &Leaf<'a>)> {
        self.trees()
            .flat_map(|(piece, tree)| tree.leaves().into_iter().map(move |leaf| (piece, &**leaf)))
    }

    /// The piece that `leaf` enters.
    pub fn target(&self, leaf: &Leaf) -> Option<usize> {
        leaf.target.as_ref().map(|meeting| self.numbers[meeting])
    }

    /// Whether two finishing runs may pass through `leaf`.
    pub fn is_live(&self, leaf: &Leaf) -> bool {
        self.target(leaf)
            .is_none_or(|piece| !self.pieces[piece].is_dead)
    }

    fn live_machines(&self) -> impl Iterator<Item = &Machine<'a>> {
        self.leaves()
            .filter(|(_, leaf)| self.is_live(leaf))
            .map(|(_, leaf)| &leaf.machine)
    }

    /// Whether the versions always pay the same.
    pub fn is_even(&self) -> bool {
        self.live_machines()
            .all(|machine| machine.balance().is_zero() && !machine.may_save)
    }

    /// Whether the new version makes a call that may not end although the old version does.
    pub fn may_hang_in_call(&self) -> bool {
        self.has_move(|step| match step {
            Move::Block { version, is_call } => is_call && version == NEW,
            Move::Calls { ends } => !ends,
            Move::Abandon => false,
        })
    }

    fn has_move(&self, is_it: impl Fn(Move) -> bool) -> bool {
        self.trees().any(|(_, tree)| tree.has_move(&is_it))
    }

    /// The results of a procedure that are the same in both versions.
    pub fn same_results(&self) -> BTreeSet<usize> {
        if self.has_move(|step| step == Move::Abandon) {
            return BTreeSet::new();
        }

        let finished = self.leaves().filter(|(_, leaf)| leaf.target.is_none());
        let machines = Vec::from_iter(finished.map(|(_, leaf)| &leaf.machine));
        let is_same = |&var: &Var| {
            let result = Polynomial::from(var);
            machines
                .iter()
                .all(|machine| machine.read(OLD, &result) == machine.read(NEW, &result))
        };
        let results = &self.model.programs.new.results;
        results.iter().positions(is_same).collect()
    }

    /// The machines at the leaves where the new version may have paid more than the old.
    fn dearer(&self) -> impl Iterator<Item = &Machine<'a>> {
        self.live_machines()
            .filter(|machine| machine.may_be_dearer())
    }

    /// Whether on no way from one piece to the next the new version pays more than the old.
    pub fn is_never_dearer(&self) -> bool {
        self.dearer().next().is_none()
    }

    /// The new version's loops around the block at `span`: first those that end on data, and the innermost first.
    pub fn loops_around(&self, span: &Span) -> Vec<&'a Site> {
        let program = &self.model.programs.new;
        let (blocks, shape) = (&program.blocks, Shape::new(program, None));
        let is_around = |&head: &usize| {
            shape.is_head[head]
                && shape
                    .blocks_of(head)
                    .any(|(_, block)| block.site.span == *span)
        };
        let heads = (0..blocks.len())
            .filter(is_around)
            .sorted_by_cached_key(|&head| {
                (!shape.ends_on_data(head), Reverse(shape.position(head)))
            });
        heads.map(|head| &blocks[head].site).collect()
    }

    /// Whether the new version pays in more places for such a loop or call than the old one does.
    pub fn is_added(&self, site: &Site) -> bool {
        let pays_for_it = |instruction: &&Instruction| match instruction {
            Instruction::Pay(_, paid) => paid.name == site.name,
            _ => false,
        };
        let places = |program: &Program| {
            let code = program.blocks.iter().flat_map(|block| &block.code);
            code.filter(pays_for_it).count()
        };
        places(&self.model.programs.new) > self.model.programs.old.as_ref().map_or(0, places)
    }

    /// The loops and calls that the new version may pay for, where the old one does not pay the same.
    pub fn surpluses(&self) -> Vec<Surplus> {
        let is_data = |amount: &Polynomial| amount.vars().any(|var| self.slots.is_fresh(var));
        let unmatched = self.dearer().flat_map(Machine::unmatched);
        let mut causes = Vec::from_iter(unmatched.map(|(amount, site)| (site, is_data(amount))));
        causes.sort_by_key(|(site, varies)| (&site.span.file, site.span.line, &site.name, !varies));
        causes.dedup_by_key(|(site, _)| *site);
        causes
            .into_iter()
            .map(|(site, is_data)| Surplus {
                site: site.clone(),
                is_data,
            })
            .collect()
    }
}
