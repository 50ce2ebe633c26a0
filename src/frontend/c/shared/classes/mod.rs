//! Which memory a pointer may lead to, by Steensgaard's unification over both versions at once.
//!
//! Pointers that may point into one object share a *space*. A space is *open* if one of its pointers comes
//! from or goes to where it is not followed; all open spaces are one memory, and each other space is a memory
//! of its own. Pointers that may point to the same bytes are *kin*. An access also touches every kind of cell
//! that its kin are declared to point to, which covers casts and unions.

mod queries;
mod reader;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::objects::{Audience, Objects};
use super::regions::{Regions, View, data_ops};
use crate::algebra::Var;
use crate::certificate::Sharing;
use crate::frontend::c::code::{MemoryOp, Op, Origin, Program};
use crate::frontend::c::effect::{DataOp, Effect, Reach, Scalar};
use crate::graph::Partition;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Variable(usize, Var),
    /// An object or a parameter, by its key.
    Root(String),
    /// The pointers that are kept in cells of one kind.
    Stored(View),
    /// Those that are made from integers, or from nothing that is known.
    Wild,
}

/// The cells of one kind in one memory. The memory is a closed space, or else the open one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Region {
    pub space: Option<usize>,
    pub view: View,
}

/// What an object of one type holds.
#[derive(Default)]
struct Contents {
    views: BTreeSet<View>,
    records: BTreeSet<String>,
    is_opaque: bool,
}

/// A pointer to a member, and one to the record that has it.
struct Interior {
    pointer: usize,
    whole: usize,
    record: String,
    member: String,
    /// The member's size, unless it is an array.
    size: Option<u64>,
}

/// A variable that outlives the call.
struct Outliving {
    node: usize,
    audience: Audience,
    is_pointer: bool,
}

/// What is known of each class, by the node that stands for it.
#[derive(Default)]
struct Summary {
    types: HashMap<usize, BTreeSet<String>>,
    roots: HashMap<usize, BTreeSet<usize>>,
    open: BTreeSet<usize>,
    /// By the kin of the pointer to the member.
    interiors: HashMap<usize, Vec<usize>>,
}

pub struct Classes<'a> {
    pub objects: &'a Objects,
    regions: &'a Regions<'a>,
    /// The number of each node. [`Node::Wild`] is 0.
    nodes: HashMap<Node, usize>,
    space: Partition,
    kin: Partition,
    /// By the spelling of each type; and each node with a type that it points to.
    contents: BTreeMap<String, Contents>,
    typed: Vec<(usize, String)>,
    /// The nodes that open their space, and those that stand for an object.
    open: Vec<usize>,
    roots: Vec<usize>,
    interiors: Vec<Interior>,
    /// The pointers that are subtracted or ordered, and those that become integers.
    measured: Vec<usize>,
    converted: Vec<usize>,
    /// The parameters that are assumed to be apart, and the variables that outlive the call.
    apart: BTreeMap<String, usize>,
    lasting: BTreeMap<String, Outliving>,
    summary: Summary,
    /// Every region of the open memory.
    pub open_regions: BTreeSet<Region>,
    /// The memories that the code uses.
    touched: BTreeSet<Option<usize>>,
    /// Whether undefined functions leave the open memory alone.
    pub is_quiet: bool,
}

impl<'a> Classes<'a> {
    pub fn new(
        programs: [&Program; 2],
        objects: &'a Objects,
        regions: &'a Regions,
        sharing: Sharing,
    ) -> Self {
        let mut classes = Self {
            objects,
            regions,
            nodes: HashMap::new(),
            space: Partition::default(),
            kin: Partition::default(),
            contents: BTreeMap::new(),
            typed: Vec::new(),
            open: Vec::new(),
            roots: Vec::new(),
            interiors: Vec::new(),
            measured: Vec::new(),
            converted: Vec::new(),
            apart: BTreeMap::new(),
            lasting: BTreeMap::new(),
            summary: Summary::default(),
            open_regions: BTreeSet::new(),
            touched: BTreeSet::new(),
            is_quiet: false,
        };
        let wild = classes.node(Node::Wild);
        classes.open.push(wild);
        for (version, program) in programs.into_iter().enumerate() {
            reader::read(&mut classes, program, version, sharing);
        }
        while classes.spread_puns(programs) {}
        classes.survey(programs);
        classes.is_quiet = sharing.apart && classes.calls_out_without_pointers(programs);
        classes
    }

    fn node(&mut self, node: Node) -> usize {
        let next = self.nodes.len();
        *self.nodes.entry(node).or_insert(next)
    }

    fn unite(&mut self, left: usize, right: usize) -> bool {
        self.space.unite(left, right);
        self.kin.unite(left, right)
    }

    fn origin(&self, version: usize, origin: Origin) -> Node {
        match origin {
            Origin::Var(var) => Node::Variable(version, var),
            Origin::Object(id) => Node::Root(self.objects.get(version, id).key.clone()),
            _ => Node::Wild,
        }
    }

    /// The node of `origin`. One that was never met is wild.
    fn number(&self, version: usize, origin: Origin) -> usize {
        self.nodes
            .get(&self.origin(version, origin))
            .copied()
            .unwrap_or(0)
    }

    fn summarise(&mut self) {
        let mut summary = Summary::default();
        for (node, ty) in &self.typed {
            summary
                .types
                .entry(self.kin.find(*node))
                .or_default()
                .insert(ty.clone());
        }
        for &root in &self.roots {
            summary
                .roots
                .entry(self.space.find(root))
                .or_default()
                .insert(root);
        }
        for (index, interior) in self.interiors.iter().enumerate() {
            summary
                .interiors
                .entry(self.kin.find(interior.pointer))
                .or_default()
                .push(index);
        }
        summary.open = self
            .open
            .iter()
            .map(|&node| self.space.find(node))
            .collect();
        self.summary = summary;
    }

    /// The types that the kin of `node` point to.
    fn types(&self, node: usize) -> impl Iterator<Item = (&String, &Contents)> + Clone {
        let names = self
            .summary
            .types
            .get(&self.kin.find(node))
            .into_iter()
            .flatten();
        names.map(|name| (name, &self.contents[name]))
    }

    fn interiors(&self, node: usize) -> impl Iterator<Item = &Interior> {
        let indices = self
            .summary
            .interiors
            .get(&self.kin.find(node))
            .into_iter()
            .flatten();
        indices.map(|&index| &self.interiors[index])
    }

    /// Whether the kin of `node` see the same bytes as different kinds of cell.
    fn is_punned(&self, node: usize) -> bool {
        let mut all = self
            .types(node)
            .map(|(_, contents)| contents)
            .filter(|contents| !contents.is_opaque);
        all.next()
            .is_some_and(|first| all.any(|other| other.views != first.views))
    }

    /// Makes kin of a pointer into punned memory and the pointer to the whole, and of the pointers that are
    /// kept in cells that overlap. Tells whether that changed anything.
    fn spread_puns(&mut self, programs: [&Program; 2]) -> bool {
        self.summarise();
        let punned = self
            .interiors
            .iter()
            .filter(|interior| self.is_punned(interior.whole));
        let mut pairs = Vec::from_iter(punned.map(|interior| (interior.pointer, interior.whole)));
        for (version, program) in programs.into_iter().enumerate() {
            for (var, scalar) in data_ops(program).filter_map(moved_pointer) {
                let cells = self.touched_by(version, program, scalar).into_iter();
                let stored = cells.filter_map(|region| self.nodes.get(&Node::Stored(region.view)));
                pairs.extend(stored.map(|&node| (node, self.number(version, Origin::Var(var)))));
            }
        }
        pairs
            .into_iter()
            .fold(false, |changed, (a, b)| self.unite(a, b) | changed)
    }

    /// The regions that `op` of this `version` uses.
    fn used_by(&self, version: usize, program: &Program, op: &Op) -> Vec<Region> {
        let string = |origin| Vec::from_iter(self.string(version, origin));
        match op {
            Op::Memory(op) => match &**op {
                MemoryOp::Length(_, address) => string(address.origin),
                _ => Vec::new(),
            },
            Op::Data(op) => match &**op {
                DataOp::Load(_, scalar) | DataOp::Store(scalar, _) | DataOp::Holds(scalar, _) => {
                    self.touched_by(version, program, scalar)
                }
                DataOp::HasLength(pointer, _) => string(Origin::Var(*pointer)),
                DataOp::Call(call) => Vec::from_iter(self.behind(version, &call.untyped)),
                DataOp::Effect(effect) => {
                    let handles = effect.handles.iter();
                    handles
                        .flat_map(|handle| self.reached(version, handle))
                        .collect()
                }
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// Lists the regions that are used.
    fn survey(&mut self, programs: [&Program; 2]) {
        let mut used = BTreeSet::new();
        for (version, program) in programs.into_iter().enumerate() {
            for instruction in &program.code {
                used.extend(self.used_by(version, program, &instruction.op));
            }
        }
        self.touched = used.iter().map(|region| region.space).collect();
        used.retain(|region| region.space.is_none());
        self.open_regions = used;
    }

    /// Whether undefined functions are called, and neither an argument nor a variable leads them to the open memory.
    fn calls_out_without_pointers(&self, programs: [&Program; 2]) -> bool {
        let is_open = |node| self.space_of(node).is_none();
        let hands_out = |version, effect: &Effect| {
            let mut pointers = effect
                .handles
                .iter()
                .map(|handle| Origin::Var(handle.pointer));
            pointers.any(|pointer| is_open(self.number(version, pointer)))
        };

        let mut calls_out = false;
        for (version, program) in programs.into_iter().enumerate() {
            for op in data_ops(program) {
                match op {
                    DataOp::Call(_) => return false,
                    DataOp::Effect(effect) if effect.reach == Reach::Outside => {
                        if hands_out(version, effect) {
                            return false;
                        }
                        calls_out = true;
                    }
                    _ => {}
                }
            }
        }

        let leads_out = |(key, variable): (&String, &Outliving)| {
            !matches!(&**key, "stdout" | "stderr")
                && (variable.is_pointer || is_open(variable.node))
        };
        calls_out && !self.lasting.iter().any(leads_out)
    }

    /// The closed space of `node`, unless it is in the open memory.
    fn space_of(&self, node: usize) -> Option<usize> {
        Some(self.space.find(node)).filter(|space| !self.summary.open.contains(space))
    }
}

/// The variable and the cell, if `op` moves a pointer between them.
fn moved_pointer(op: &DataOp) -> Option<(Var, &Scalar)> {
    match op {
        DataOp::Load(var, scalar) | DataOp::Store(scalar, var) | DataOp::Holds(scalar, var) => {
            scalar.ty.pointee().map(|_| (*var, scalar))
        }
        _ => None,
    }
}
