//! Loops that changed places. No pairing of steps follows two loops that the versions run in opposite
//! orders. But a loop that makes no choice is a function of the variables that it reads, so it can be a
//! symbol that is named by its code.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;

use super::shared::{Application, Block, Condition, Exit, Instruction, Program, Shared, Sign};
use super::{Symbol, Version};
use crate::algebra::{Polynomial, Var};
use crate::graph::{Liveness, weak_topological_order};

/// A loop that is entered only at its head, and makes no choice.
struct Loop {
    /// The head first.
    blocks: Vec<usize>,
    /// Of its code, whatever its variables and blocks are called.
    digest: u64,
    /// Each in the order of first mention.
    variables: Vec<Var>,
    targets: Vec<usize>,
}

/// The position of `item` in `list`, to which it is added if it is new.
fn number<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter()
        .position(|known| *known == item)
        .unwrap_or_else(|| {
            list.push(item);
            list.len() - 1
        })
}

/// Hashes a loop's code, and numbers its variables and the blocks that it leaves to.
#[derive(Default)]
struct Digester {
    hasher: DefaultHasher,
    variables: Vec<Var>,
    targets: Vec<usize>,
}

impl Digester {
    /// Takes in one `block` of the loop that has these `members`.
    fn add(&mut self, block: &Block, members: &[usize]) {
        let written = block.code.iter().flat_map(Instruction::written);
        let polynomials = block
            .code
            .iter()
            .flat_map(Instruction::polynomials)
            .chain(block.tested());
        for var in written.chain(polynomials.flat_map(Polynomial::vars)) {
            number(&mut self.variables, var);
        }
        let name = |var| {
            Var::new(
                self.variables
                    .iter()
                    .take_while(|&&known| known != var)
                    .count(),
            )
        };

        for instruction in &block.code {
            let kind = std::mem::discriminant(instruction);
            let symbol = instruction
                .application()
                .map(|application| application.symbol);
            let values = Vec::from_iter(instruction.polynomials().map(|value| value.rename(name)));
            (kind, instruction.written().map(name), symbol, values).hash(&mut self.hasher);
        }

        (block.code.len(), block.exits.len()).hash(&mut self.hasher);
        for Exit { target, condition } in &block.exits {
            let inside = members.iter().position(|member| member == target);
            let target = inside.ok_or_else(|| number(&mut self.targets, *target));
            let condition = condition
                .as_ref()
                .map(|Condition(sign, value)| (*sign, value.rename(name)));
            (target, condition).hash(&mut self.hasher);
        }
    }
}

impl Loop {
    /// The loop of these `blocks`, unless it calls a procedure or makes a choice.
    fn new(program: &Program, blocks: Vec<usize>) -> Option<Self> {
        let is_choice = |instruction: &Instruction| matches!(instruction, Instruction::Choose(_));
        let mut digester = Digester::default();
        for block in blocks.iter().map(|&block| &program.blocks[block]) {
            if block.call.is_some() || block.code.iter().any(is_choice) {
                return None;
            }
            digester.add(block, &blocks);
        }
        Some(Self {
            blocks,
            digest: digester.hasher.finish(),
            variables: digester.variables,
            targets: digester.targets,
        })
    }

    fn code<'a>(&self, program: &'a Program) -> impl Iterator<Item = &'a Instruction> {
        self.blocks
            .iter()
            .flat_map(|&block| &program.blocks[block].code)
    }
}

/// The loops that can be folded, each before those inside it and after it.
fn loops(program: &Program) -> Vec<Loop> {
    /// Naming the variables of a longer one would take long, and it is seldom moved.
    const MOST_BLOCKS: usize = 100;
    let successors = program.successors();
    let order = weak_topological_order(&Vec::from_iter(0..successors.len()), &successors);
    let mut ways_in = vec![0; successors.len()];
    for &next in successors.iter().flatten() {
        ways_in[next] += 1;
    }

    let mut found = Vec::new();
    for (position, &(head, size)) in order.iter().enumerate() {
        let is_loop = size > 1 || successors[head].contains(&head);
        if !is_loop || size > MOST_BLOCKS {
            continue;
        }
        let blocks = Vec::from_iter(
            order[position..position + size]
                .iter()
                .map(|&(block, _)| block),
        );
        let inner = blocks.iter().flat_map(|&block| &successors[block]).counts();
        let has_one_entry = blocks[1..]
            .iter()
            .all(|block| inner.get(block) == Some(&ways_in[*block]));
        found.extend(
            Loop::new(program, blocks).filter(|cycle| has_one_entry && !cycle.targets.is_empty()),
        );
    }
    found
}

/// Folds each loop that both versions have once, but in opposite orders with another such loop.
pub fn fold_moved_loops(shared: &mut Shared) {
    let all = shared.programs.map(loops);
    let place = |version: Version, digest| {
        let mut same = all[version]
            .iter()
            .positions(|cycle| cycle.digest == digest);
        same.next().filter(|_| same.next().is_none())
    };
    let digests = all.new.iter().map(|cycle| cycle.digest);
    let twins = Vec::from_iter(
        digests.filter_map(|digest| place(Version::Old, digest).zip(place(Version::New, digest))),
    );
    let has_moved = |&(old, new): &(usize, usize)| {
        twins
            .iter()
            .any(|&(other_old, other_new)| (old < other_old) != (new < other_new))
    };
    let (old, new): (Vec<_>, Vec<_>) = twins.iter().copied().filter(has_moved).unzip();

    for (program, (version, moved)) in shared
        .programs
        .iter_mut()
        .zip([(Version::Old, old), (Version::New, new)])
    {
        if moved.is_empty() {
            return;
        }
        let (live, mut gone) = (program.liveness(), BTreeSet::new());
        for cycle in moved.into_iter().sorted().map(|index| &all[version][index]) {
            if !gone.contains(&cycle.blocks[0]) {
                fold(program, cycle, &live, &mut shared.symbols);
                gone.extend(cycle.blocks.iter().copied());
            }
        }
    }
}

/// Replaces a loop by symbols for what it pays, what it leaves in each variable, and how it ends.
fn fold(program: &mut Program, cycle: &Loop, live: &Liveness, symbols: &mut Vec<Symbol>) {
    let (head, first) = (cycle.blocks[0], program.variables.len());
    let [run, cost, way] = [0, 1, 2].map(|index| Var::new(first + index));
    program
        .variables
        .extend(["loop", "cost", "way"].map(String::from));
    let mut apply = |var, name: String, arguments| {
        let symbol = number(symbols, name.into());
        Instruction::Apply(var, Application { symbol, arguments })
    };

    let read = cycle
        .variables
        .iter()
        .enumerate()
        .filter(|(_, var)| live.has(head, **var));
    let (places, arguments): (Vec<_>, Vec<_>) =
        read.map(|(place, &var)| (place, var.into())).unzip();
    let mut code = vec![apply(
        run,
        format!("loop {:x} of {places:?}", cycle.digest),
        arguments,
    )];
    let written = BTreeSet::from_iter(cycle.code(program).flat_map(Instruction::written));
    for (place, &var) in cycle.variables.iter().enumerate() {
        if written.contains(&var) && cycle.targets.iter().any(|&next| live.has(next, var)) {
            code.push(apply(
                var,
                format!("variable {place} after"),
                vec![run.into()],
            ));
        }
    }

    let site = program.blocks[head].site.clone();
    let may_refund = |instruction: &Instruction| match instruction {
        Instruction::Pay(amount, _) => amount.as_constant().is_none_or(|value| value.is_negative()),
        _ => false,
    };
    code.push(apply(cost, "cost".into(), vec![run.into()]));
    if !cycle.code(program).any(may_refund) {
        code.push(Instruction::Assume(cost.into()));
    }
    code.push(Instruction::Pay(cost.into(), site.clone()));
    code.push(apply(way, "way out".into(), vec![run.into()]));

    // A negative way stands for a loop that never ends.
    let (way, endless) = (Polynomial::from(way), program.blocks.len());
    let exit = |target, condition| Exit { target, condition };
    let ways = cycle.targets.iter().zip(0..);
    let ways = ways.map(|(&next, index)| exit(next, Some(Condition(Sign::Zero, way.plus(-index)))));
    let mut exits = Vec::from_iter(ways);
    exits.push(exit(
        endless,
        Some(Condition(Sign::NotNegative, way.complement())),
    ));

    let block = |code, exits| Block {
        site: site.clone(),
        call: None,
        code,
        exits,
    };
    for &inner in &cycle.blocks {
        program.blocks[inner] = block(Vec::new(), Vec::new());
    }
    program.blocks[head] = block(code, exits);
    program
        .blocks
        .push(block(Vec::new(), vec![exit(endless, None)]));
}
