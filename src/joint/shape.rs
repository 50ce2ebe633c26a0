//! One version as the pairing sees it: its loops, where to put pieces, and what each block looks like.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::Hash;
use std::ops::Range;

use crate::algebra::Var;
use crate::graph::{Liveness, Order, weak_topological_order};
use crate::runtime::tuning::{LONGEST_TREE, LONGEST_UNJOINED_TREE};
use crate::runtime::{charge, digest};
use crate::system::{Block, Instruction, Location, Program};

pub const EXIT: usize = Location::EXIT.0;

/// What a block or a loop does, whatever its variables are called: how often it has each feature.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Features(BTreeMap<u64, usize>);

impl Features {
    fn add(&mut self, feature: impl Hash) {
        *self.0.entry(digest(feature)).or_default() += 1;
    }

    /// The number of features that both have, and that as a percentage of all.
    pub fn overlap(&self, other: &Self) -> (usize, usize) {
        charge(self.0.len());
        let common = self
            .0
            .iter()
            .map(|(feature, &count)| other.0.get(feature).map_or(0, |&theirs| theirs.min(count)));
        let common = common.sum::<usize>();
        let all = self.0.values().chain(other.0.values()).sum::<usize>();
        (common, 200 * common / all.max(1))
    }
}

/// What a block looks like: as a whole, and by its test alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Look {
    pub whole: u64,
    pub test: Option<u64>,
}

fn look(block: &Block) -> Look {
    // What each variable was last computed by.
    let mut sources: HashMap<Var, Option<usize>> = HashMap::new();
    let mut steps = Vec::from_iter(block.call.iter().map(|call| Some(call.callee)));
    for instruction in &block.code {
        let symbol = instruction
            .application()
            .map(|application| application.symbol);
        let read = instruction
            .polynomials()
            .flat_map(|polynomial| polynomial.vars());
        let source = symbol.or(read.filter_map(|var| *sources.get(&var)?).max());
        sources.extend(instruction.written().map(|var| (var, source)));
        if symbol.is_some() || matches!(instruction, Instruction::Pay(..)) {
            steps.push(symbol);
        }
    }
    let test = block
        .exits
        .iter()
        .find_map(|exit| exit.condition.as_ref())
        .map(|condition| {
            let tested =
                BTreeSet::from_iter(condition.1.vars().filter_map(|var| *sources.get(&var)?));
            digest((condition.0, tested))
        });
    let size = block
        .tested()
        .next()
        .map(|polynomial| polynomial.terms().len());
    Look {
        whole: digest((steps, test, size)),
        test,
    }
}

pub struct Shape<'a> {
    pub program: &'a Program,
    pub live: Liveness,
    /// The blocks that are reached, in weak topological order with the exit last.
    order: Vec<usize>,
    /// For each block, the positions in that order of the loop that it heads, or of itself alone.
    extent: Vec<Range<usize>>,
    pub is_head: Vec<bool>,
    /// The head of the innermost loop around each block, other than one that it heads itself.
    parent: Vec<Option<usize>>,
    /// Whether the exit cannot be reached from a block.
    pub is_trap: Vec<bool>,
    /// Whether every way from a block leads to the exit with nothing paid, and nothing that a caller would see.
    pub is_spent: Vec<bool>,
    /// Whether a tree ends before the block is run.
    pub is_cut: Vec<bool>,
    pub looks: Vec<Look>,
    /// The last position at which each symbol is applied.
    last_use: HashMap<usize, usize>,
}

impl<'a> Shape<'a> {
    /// A join is a cut if more than `paths` lead to it from the cuts before.
    pub fn new(program: &'a Program, paths: Option<usize>) -> Self {
        let (successors, count) = (program.successors(), program.blocks.len());
        let mut reached = Order::new(count, 0, |block| successors[block].iter().copied()).nodes;
        reached.retain(|&block| block != EXIT);
        let mut order = weak_topological_order(&reached, &successors);
        order.push((EXIT, 1));

        let mut predecessors = vec![Vec::new(); count];
        for &block in &reached {
            successors[block]
                .iter()
                .for_each(|&next| predecessors[next].push(block));
        }
        let finishing = Order::new(count, EXIT, |block| predecessors[block].iter().copied());
        let mut shape = Self {
            program,
            live: program.liveness(),
            order: order.iter().map(|&(block, _)| block).collect(),
            extent: vec![0..0; count],
            is_head: vec![false; count],
            parent: vec![None; count],
            is_trap: finishing.place.iter().map(Option::is_none).collect(),
            is_spent: vec![false; count],
            is_cut: vec![false; count],
            looks: program.blocks.iter().map(look).collect(),
            last_use: HashMap::new(),
        };

        shape.nest(&order, &successors);
        shape.note_last_uses();
        // A procedure's results are seen by its caller.
        if program.results.is_empty() {
            shape.mark_spent();
        }
        shape.place_cuts(&predecessors, paths);
        shape
    }

    /// Reads the loops off a weak topological `order`.
    fn nest(&mut self, order: &[(usize, usize)], successors: &[Vec<usize>]) {
        let mut around: Vec<usize> = Vec::new();
        for (position, &(block, size)) in order.iter().enumerate() {
            around.retain(|&head| self.extent[head].contains(&position));
            self.extent[block] = position..position + size;
            self.parent[block] = around.last().copied();
            self.is_head[block] = size > 1 || successors[block].contains(&block);
            around.push(block);
        }
    }

    fn note_last_uses(&mut self) {
        for (position, &block) in self.order.iter().enumerate() {
            for instruction in &self.program.blocks[block].code {
                if let Instruction::Apply(_, application) = instruction {
                    self.last_use.insert(application.symbol, position);
                }
            }
        }
    }

    fn mark_spent(&mut self) {
        let is_payment = |instruction: &Instruction| matches!(instruction, Instruction::Pay(..));
        for &number in self.order.iter().rev() {
            let block = &self.program.blocks[number];
            let pays = block.call.is_some() || block.code.iter().any(is_payment);
            self.is_spent[number] = !pays && block.targets().all(|next| self.is_spent[next]);
        }
    }

    fn place_cuts(&mut self, predecessors: &[Vec<usize>], most_paths: Option<usize>) {
        // For each block, the paths to it from the cuts before, and the length of the longest.
        let mut ways = vec![(0_usize, 0); predecessors.len()];
        for &block in &self.order[..self.order.len() - 1] {
            let before = predecessors[block].iter().map(|&source| ways[source]);
            let (paths, length) = before.fold((0, 0), |(all, longest), (paths, length)| {
                (paths.saturating_add(all), length.max(longest))
            });
            // What a summary says of a call's cost is of use only until that is paid.
            let follows_call = predecessors[block]
                .iter()
                .any(|&source| self.program.blocks[source].call.is_some());
            let is_far = match most_paths {
                Some(most) => paths > most || length > LONGEST_TREE,
                None => length > LONGEST_UNJOINED_TREE,
            };
            self.is_cut[block] = self.is_head[block] || is_far && !follows_call;
            ways[block] = if self.is_cut[block] {
                (1, 0)
            } else {
                (paths.max(1), length + 1)
            };
        }
    }

    pub fn position(&self, block: usize) -> usize {
        self.extent[block].start
    }

    /// Whether `block` is `head` or lies in the loop that it heads.
    pub fn encloses(&self, head: usize, block: usize) -> bool {
        self.extent[head].contains(&self.position(block))
    }

    /// The blocks of the loop that `head` heads, or `head` alone.
    pub fn blocks_of(&self, head: usize) -> impl Iterator<Item = (usize, &'a Block)> {
        self.order[self.extent[head].clone()]
            .iter()
            .map(|&block| (block, &self.program.blocks[block]))
    }

    /// The blocks and the loops, by their heads, that make up the loop `region`, or else the whole function.
    pub fn items(&self, region: Option<usize>) -> Vec<usize> {
        let range = region.map_or(0..self.order.len() - 1, |head| self.extent[head].clone());
        Vec::from_iter(
            self.order[range]
                .iter()
                .copied()
                .filter(|&block| self.parent[block] == region),
        )
    }

    /// The item of `region` that is or holds `block`.
    pub fn item(&self, region: Option<usize>, block: usize) -> usize {
        let mut outwards = std::iter::successors(Some(block), |&block| self.parent[block]);
        outwards
            .find(|&outward| self.parent[outward] == region)
            .unwrap_or(block)
    }

    /// Whether the item `to` can be reached from the item `from` without going round the loop that they are in.
    pub fn reaches(&self, from: usize, to: usize) -> bool {
        let within = self.position(from)..self.extent[to].end;
        let (mut seen, mut pending) = (BTreeSet::from([from]), vec![from]);
        while let Some(block) = pending.pop() {
            charge(2);
            if self.encloses(to, block) {
                return true;
            }
            let next = self.program.blocks[block]
                .targets()
                .filter(|&target| within.contains(&self.position(target)));
            pending.extend(next.filter(|&target| seen.insert(target)));
        }
        false
    }

    /// Whether a test that leaves the loop `head` reads what an application or a call in it has just given.
    pub fn ends_on_data(&self, head: usize) -> bool {
        let mut data = BTreeSet::new();
        for (_, block) in self.blocks_of(head) {
            data.extend(block.call.iter().flat_map(|call| call.outputs()));
            for instruction in &block.code {
                let gives_data = match instruction {
                    Instruction::Assign(_, value) => value.vars().any(|var| data.contains(&var)),
                    _ => true,
                };
                data.extend(instruction.written().filter(|_| gives_data));
            }
        }
        let leaving = self
            .blocks_of(head)
            .filter(|(_, block)| block.targets().any(|next| !self.encloses(head, next)));
        leaving
            .flat_map(|(_, block)| block.tested())
            .flat_map(|polynomial| polynomial.vars())
            .any(|var| data.contains(&var))
    }

    pub fn features(&self, head: usize) -> Features {
        let mut features = Features::default();
        for (number, block) in self.blocks_of(head) {
            block
                .code
                .iter()
                .filter_map(Instruction::application)
                .for_each(|application| features.add(application.symbol));
            block.call.iter().for_each(|call| features.add(call.callee));
            features.add(self.looks[number].test);
            if self.is_head[number] {
                features.add("loop");
            }
        }
        features
    }

    /// Whether `symbol` may be applied at `block` or after it.
    pub fn may_apply(&self, block: usize, symbol: usize) -> bool {
        let first = self.position(self.item(None, block));
        self.last_use
            .get(&symbol)
            .is_some_and(|&last| last >= first)
    }
}
