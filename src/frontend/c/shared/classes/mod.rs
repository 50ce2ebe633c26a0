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
use crate::frontend::c::effect::{DataOp, Handle, Reach, Scalar};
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
    nodes: HashMap<Node, usize>,
    space: Partition,
    kin: Partition,
    contents: BTreeMap<String, Contents>,
    typed: Vec<(usize, String)>,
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
        classes.survey(programs, sharing);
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

    /// Lists the regions that are used, and decides what undefined functions reach.
    fn survey(&mut self, programs: [&Program; 2], sharing: Sharing) {
        let (mut used, mut calls_out, mut hands_out) = (BTreeSet::new(), false, false);
        for (version, program) in programs.into_iter().enumerate() {
            for op in program.code.iter().map(|instruction| &instruction.op) {
                if let Op::Memory(op) = op
                    && let MemoryOp::Length(_, address) = &**op
                {
                    used.extend(self.string(version, address.origin));
                }
            }
            for op in data_ops(program) {
                match op {
                    DataOp::Load(_, own) | DataOp::Store(own, _) | DataOp::Holds(own, _) => {
                        used.extend(self.touched_by(version, program, own));
                    }
                    DataOp::HasLength(pointer, _) => {
                        used.extend(self.string(version, Origin::Var(*pointer)))
                    }
                    DataOp::Call(call) => {
                        hands_out = true;
                        used.extend(self.behind(version, &call.untyped));
                    }
                    DataOp::Effect(effect) => {
                        let reached = Vec::from_iter(
                            effect
                                .handles
                                .iter()
                                .flat_map(|handle| self.reached(version, handle)),
                        );
                        let is_open = |handle: &Handle| {
                            self.space_of(self.number(version, Origin::Var(handle.pointer)))
                                .is_none()
                        };
                        calls_out |= effect.reach == Reach::Outside;
                        hands_out |=
                            effect.reach == Reach::Outside && effect.handles.iter().any(is_open);
                        used.extend(reached);
                    }
                    _ => {}
                }
            }
        }
        self.touched = used.iter().map(|region| region.space).collect();
        self.open_regions = used
            .into_iter()
            .filter(|region| region.space.is_none())
            .collect();
        let leads_out =
            |variable: &Outliving| variable.is_pointer || self.space_of(variable.node).is_none();
        let mut lasting = self
            .lasting
            .iter()
            .filter(|own| !matches!(&**own.0, "stdout" | "stderr"));
        self.is_quiet =
            sharing.apart && calls_out && !hands_out && !lasting.any(|own| leads_out(own.1));
    }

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
