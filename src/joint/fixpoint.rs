//! Finds pieces that are closed under the steps of both versions.
//!
//! The earliest piece whose ways in have changed takes them into its relation, and grows its tree anew if
//! that changed the relation. Equalities only ever get weaker. The rest of a relation starts afresh whenever
//! the ways in from earlier pieces change, but only so often.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use super::align::{Alignment, Meeting, NEW, OLD};
use super::explore::{Due, Explorer, Leaf, Node};
use super::machine::{Effort, Machine, Root, Slots};
use super::pairing::{Pairing, Piece, Task};
use super::relation::Relation;
use super::shape::Shape;
use crate::algebra::{Affine, Var};
use crate::graph::Order;
use crate::runtime::tuning::{MOST_FRESH_STARTS, QUICK_PATHS, THOROUGH_PATHS};
use crate::runtime::{Budget, Failure};
use crate::system::{Condition, Instruction, Sign, Version};

/// Orders pieces so that a step leads to a later one unless it goes round a loop. The start is first.
/// It is 1 more than the sum of the versions' positions, and then a serial number.
type Turn = (usize, usize);

/// A piece while its relation is still being sought.
#[derive(Default)]
struct Draft<'a> {
    at: Meeting,
    relation: Option<Relation>,
    tree: Option<Node<'a>>,
    /// By the piece that they come from.
    ways_in: BTreeMap<Turn, Vec<Rc<Leaf<'a>>>>,
    /// Whether those from earlier pieces have changed.
    is_entered_anew: bool,
    /// Whether a piece that it leads back to has forgotten its ways in from here.
    is_awaited: bool,
    fresh_starts: usize,
}

struct Fixpoint<'a> {
    explorer: Explorer<'a>,
    slots: Slots,
    turns: HashMap<Meeting, Turn>,
    drafts: BTreeMap<Turn, Draft<'a>>,
    pending: BTreeSet<Turn>,
}

impl<'a> Pairing<'a> {
    pub fn new(task: Task<'a>, effort: Effort, budget: Budget) -> Result<Self, Failure> {
        let Task {
            model,
            problem,
            statements,
            apart,
        } = task;
        let paths = match effort {
            Effort::Unjoined => None,
            Effort::Thorough => Some(THOROUGH_PATHS),
            _ => Some(QUICK_PATHS),
        };
        // Abandoning the old version loses what it has left to pay, and a procedure's results.
        let is_worth_it = matches!(effort, Effort::Parting | Effort::Impatient);
        let may_abandon = is_worth_it && model.programs[Version::Old].never_refunds();
        let shapes =
            [Version::Old, Version::New].map(|version| Shape::new(&model.programs[version], paths));
        let slots = Slots::new(model, problem.inputs.len());
        let mut fixpoint = Fixpoint {
            explorer: Explorer {
                model,
                statements,
                may_abandon,
                alignment: Alignment::new(shapes),
                effort,
                budget,
            },
            slots,
            turns: HashMap::new(),
            drafts: BTreeMap::new(),
            pending: BTreeSet::new(),
        };

        let mut starts = Vec::new();
        for (index, region) in problem.admitted.iter().enumerate() {
            starts.push(fixpoint.start(index, region, apart)?);
        }
        while let Some(turn) = fixpoint.pending.pop_first() {
            fixpoint.update(turn)?;
        }

        let mut pairing = Self {
            model,
            slots,
            starts,
            pieces: Vec::new(),
            numbers: HashMap::new(),
        };
        pairing.collect(fixpoint).ok_or(Failure::Infeasible)?;
        pairing.mark_dead_pieces();
        Ok(pairing)
    }

    /// Takes the pieces that the start reaches.
    fn collect(&mut self, mut fixpoint: Fixpoint<'a>) -> Option<()> {
        let targets = |tree: &Node| {
            Vec::from_iter(
                tree.leaves()
                    .into_iter()
                    .rev()
                    .filter_map(|leaf| leaf.target.clone()),
            )
        };
        let mut pending = Vec::from_iter(self.starts.iter().flat_map(|(_, tree)| targets(tree)));
        while let Some(at) = pending.pop() {
            if self.numbers.contains_key(&at) {
                continue;
            }
            let draft = fixpoint.drafts.remove(&fixpoint.turns[&at])?;
            let (relation, tree) = draft.relation.zip(draft.tree)?;
            pending.extend(targets(&tree));
            self.numbers.insert(at.clone(), self.pieces.len());
            self.pieces.push(Piece {
                at,
                relation,
                tree,
                is_dead: false,
            });
        }
        Some(())
    }

    fn mark_dead_pieces(&mut self) {
        let end = self.pieces.len();
        let mut sources = vec![Vec::new(); end + 1];
        for (source, leaf) in self.leaves() {
            sources[self.target(leaf).unwrap_or(end)].extend(source);
        }
        let finishing = Order::new(end + 1, end, |piece| sources[piece].iter().copied());
        for (piece, place) in self.pieces.iter_mut().zip(finishing.place) {
            piece.is_dead = place.is_none();
        }
    }
}

impl<'a> Fixpoint<'a> {
    fn shapes(&self) -> &[Shape<'a>; 2] {
        &self.explorer.alignment.shapes
    }

    /// Grows the tree from the admitted `region` with this `index`, and gives it after the region's conditions.
    fn start(
        &mut self,
        index: usize,
        region: &[Affine],
        apart: Option<&BTreeSet<usize>>,
    ) -> Result<(Vec<Condition>, Node<'a>), Failure> {
        let conditions = Vec::from_iter(
            region
                .iter()
                .map(|fact| Condition(Sign::NotNegative, fact.into())),
        );
        let mut machine = Machine::new(self.slots, Root::Start);
        machine.path.extend(&conditions);
        if let Some(apart) = apart {
            for parameter in 0..self.slots.inputs {
                let fresh = machine.choose();
                if apart.contains(&parameter) {
                    machine.set(NEW, Var::new(parameter), fresh.into());
                }
            }
        }

        let tree = self
            .explorer
            .grow(machine, Meeting::default(), Due::Nobody)?;
        self.announce((0, index), &tree);
        Ok((conditions, tree))
    }

    fn turn(&mut self, at: &Meeting) -> Turn {
        let positions = (0..2).map(|version| self.shapes()[version].position(at.blocks[version]));
        let turn = (1 + positions.sum::<usize>(), self.turns.len());
        *self.turns.entry(at.clone()).or_insert(turn)
    }

    /// Tells each piece that `tree` leads to of its ways in from `source`.
    fn announce(&mut self, source: Turn, tree: &Node<'a>) {
        for leaf in tree.leaves() {
            let Some(at) = &leaf.target else { continue };
            let turn = self.turn(at);
            let draft = self.drafts.entry(turn).or_insert_with(|| Draft {
                at: at.clone(),
                ..Draft::default()
            });
            draft.ways_in.entry(source).or_default().push(leaf.clone());
            draft.is_entered_anew |= source < turn;
            self.pending.insert(turn);
        }
    }

    /// Takes back what [`Self::announce`] told.
    fn retract(&mut self, source: Turn, tree: &Node<'a>) {
        for at in tree.leaves().into_iter().flat_map(|leaf| &leaf.target) {
            let turn = self.turns[at];
            if let Some(draft) = self.drafts.get_mut(&turn) {
                draft.ways_in.remove(&source);
            }
            self.pending.insert(turn);
        }
    }

    /// Brings a piece's relation up to date, and its tree if that is then stale.
    fn update(&mut self, turn: Turn) -> Result<(), Failure> {
        let mut draft = self.drafts.remove(&turn).unwrap_or_default();
        let relation = self.relation(turn, &mut draft);
        let is_stale = relation != draft.relation || std::mem::take(&mut draft.is_awaited);
        let (at, before) = (draft.at.clone(), draft.tree.take_if(|_| is_stale));
        let machine = relation
            .as_ref()
            .filter(|_| is_stale)
            .map(|relation| relation.machine(self.slots));
        draft.relation = relation;
        self.drafts.insert(turn, draft);

        before.iter().for_each(|tree| self.retract(turn, tree));
        if let Some(machine) = machine {
            let tree = self.explorer.grow(machine, at, Due::Nobody)?;
            self.announce(turn, &tree);
            self.drafts.entry(turn).or_default().tree = Some(tree);
        }
        Ok(())
    }

    /// What holds on all ways into a piece; `None` if there is none.
    fn relation(&mut self, turn: Turn, draft: &mut Draft<'a>) -> Option<Relation> {
        let may_restart =
            self.explorer.effort.is_thorough() && draft.fresh_starts < MOST_FRESH_STARTS;
        let is_entered_anew = std::mem::take(&mut draft.is_entered_anew);
        let is_entered = draft.ways_in.range(..turn).next().is_some();
        if may_restart && is_entered_anew && is_entered {
            // What comes round the loop rests on the last relation, and would spoil a new one.
            for source in draft.ways_in.split_off(&turn).into_keys() {
                self.drafts.get_mut(&source).unwrap_or(draft).is_awaited = true;
                self.pending.insert(source);
            }
        }

        let machines = Vec::from_iter(draft.ways_in.values().flatten().map(|leaf| &leaf.machine));
        let (first, last) = (*machines.first()?, *machines.last()?);
        let mut relation = draft
            .relation
            .clone()
            .unwrap_or_else(|| Relation::new(self.live_slots(&draft.at), first));
        machines.iter().for_each(|machine| relation.join(machine));
        if may_restart {
            let is_wanted = |symbol| {
                (0..2).any(|version| {
                    self.shapes()[version].may_apply(draft.at.blocks[version], symbol)
                })
            };
            let suggesting = &[first, last][..machines.len().min(2)];
            relation.suggest(suggesting, &self.changing_slots(&draft.at), is_wanted);
            draft.fresh_starts += 1;
        }

        // A value that becomes a ghost may undo what held on an earlier way in.
        let mut is_changing = self.explorer.effort.is_thorough();
        while is_changing {
            let before = relation.clone();
            machines.iter().for_each(|machine| relation.filter(machine));
            is_changing = relation != before;
        }
        Some(relation)
    }

    fn live_slots(&self, at: &Meeting) -> Vec<Var> {
        let live = |version: usize| {
            self.shapes()[version]
                .live
                .at(at.blocks[version])
                .iter()
                .map(move |&var| self.slots.of(version, var))
        };
        (0..self.slots.inputs)
            .map(Var::new)
            .chain(live(OLD))
            .chain(live(NEW))
            .collect()
    }

    /// The slots that are set in the loops that the versions are at.
    fn changing_slots(&self, at: &Meeting) -> BTreeSet<Var> {
        let written = |version: usize| {
            let code = self.shapes()[version]
                .blocks_of(at.blocks[version])
                .flat_map(|(_, block)| &block.code);
            code.filter_map(Instruction::written)
                .map(move |var| self.slots.of(version, var))
        };
        written(OLD).chain(written(NEW)).collect()
    }
}
