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

impl Loop {
    fn new(program: &Program, blocks: Vec<usize>) -> Option<Self> {
        let (mut variables, mut targets, mut hasher) =
            (Vec::new(), Vec::new(), DefaultHasher::new());
        for block in blocks.iter().map(|&block| &program.blocks[block]) {
            if block.call.is_some() {
                return None;
            }
            let polynomials = block
                .code
                .iter()
                .flat_map(Instruction::polynomials)
                .chain(block.tested());
            let written = block.code.iter().flat_map(Instruction::written);
            for var in written.chain(polynomials.flat_map(Polynomial::vars)) {
                number(&mut variables, var);
            }
            let name = |var| {
                Var::new(
                    variables
                        .iter()
                        .take_while(|&&variable| variable != var)
                        .count(),
                )
            };

            for instruction in &block.code {
                if let Instruction::Choose(_) = instruction {
                    return None;
                }
                let symbol = instruction
                    .application()
                    .map(|application| application.symbol);
                (
                    std::mem::discriminant(instruction),
                    instruction.written().map(name),
                    symbol,
                )
                    .hash(&mut hasher);
                Vec::from_iter(
                    instruction
                        .polynomials()
                        .map(|polynomial| polynomial.rename(name)),
                )
                .hash(&mut hasher);
            }
            (block.code.len(), block.exits.len()).hash(&mut hasher);
            for Exit { target, condition } in &block.exits {
                let inside = blocks.iter().position(|block| block == target);
                inside
                    .ok_or_else(|| number(&mut targets, *target))
                    .hash(&mut hasher);
                condition
                    .as_ref()
                    .map(|condition| (condition.0, condition.1.rename(name)))
                    .hash(&mut hasher);
            }
        }
        Some(Self {
            blocks,
            digest: hasher.finish(),
            variables,
            targets,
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
    successors
        .iter()
        .flatten()
        .for_each(|&next| ways_in[next] += 1);

    let candidate = |(position, &(head, size)): (usize, &(usize, usize))| {
        let is_loop = size > 1 || successors[head].contains(&head);
        (is_loop && size <= MOST_BLOCKS).then_some(())?;
        let blocks = Vec::from_iter(order[position..position + size].iter().map(|own| own.0));
        let inner = blocks.iter().flat_map(|&block| &successors[block]).counts();
        let has_one_entry = blocks[1..]
            .iter()
            .all(|own| inner.get(own) == Some(&ways_in[*own]));
        Loop::new(program, blocks).filter(|cycle| has_one_entry && !cycle.targets.is_empty())
    };
    order.iter().enumerate().filter_map(candidate).collect()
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
    let has_moved = |a: &&(usize, usize)| twins.iter().any(|b| (a.0 < b.0) != (a.1 < b.1));
    let (old, new): (Vec<_>, Vec<_>) = twins.iter().filter(has_moved).copied().unzip();

    for (program, (version, moved)) in shared
        .programs
        .iter_mut()
        .zip([(Version::Old, old), (Version::New, new)])
    {
        if moved.is_empty() {
            return;
        }
        let (live, mut gone) = (program.liveness(), BTreeSet::new());
        for own in moved.into_iter().sorted().map(|index| &all[version][index]) {
            if !gone.contains(&own.blocks[0]) {
                fold(program, own, &live, &mut shared.symbols);
                gone.extend(own.blocks.iter().copied());
            }
        }
    }
}

/// Replaces a loop by symbols for what it pays, what it leaves in each variable, and how it ends.
fn fold(program: &mut Program, own: &Loop, live: &Liveness, symbols: &mut Vec<Symbol>) {
    let (head, first) = (own.blocks[0], program.variables.len());
    let [run, cost, way] = [0, 1, 2].map(|index| Var::new(first + index));
    program
        .variables
        .extend(["loop", "cost", "way"].map(String::from));
    let mut apply = |var, name: String, arguments| {
        let symbol = number(symbols, name.into());
        Instruction::Apply(var, Application { symbol, arguments })
    };

    let read = own
        .variables
        .iter()
        .enumerate()
        .filter(|(_, var)| live.has(head, **var));
    let (places, arguments): (Vec<_>, Vec<_>) =
        read.map(|(place, &var)| (place, var.into())).unzip();
    let mut code = vec![apply(
        run,
        format!("loop {:x} of {places:?}", own.digest),
        arguments,
    )];
    let written = BTreeSet::from_iter(own.code(program).flat_map(Instruction::written));
    for (place, &var) in own.variables.iter().enumerate() {
        if written.contains(&var) && own.targets.iter().any(|&next| live.has(next, var)) {
            code.push(apply(
                var,
                format!("variable {place} after"),
                vec![run.into()],
            ));
        }
    }

    let site = program.blocks[head].site.clone();
    let may_refund = |instruction: &Instruction| matches!(instruction, Instruction::Pay(amount, _) if amount.as_constant().is_none_or(|value| value.is_negative()));
    code.push(apply(cost, "cost".into(), vec![run.into()]));
    code.extend((!own.code(program).any(may_refund)).then(|| Instruction::Assume(cost.into())));
    code.push(Instruction::Pay(cost.into(), site.clone()));
    code.push(apply(way, "way out".into(), vec![run.into()]));

    // A negative way stands for a loop that never ends.
    let (way, endless) = (Polynomial::from(way), program.blocks.len());
    let exit = |target, condition| Exit { target, condition };
    let ways = own.targets.iter().zip(0..);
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
    for &inner in &own.blocks {
        program.blocks[inner] = block(Vec::new(), Vec::new());
    }
    program.blocks[head] = block(code, exits);
    program
        .blocks
        .push(block(Vec::new(), vec![exit(endless, None)]));
}
