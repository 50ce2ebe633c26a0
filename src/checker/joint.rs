//! The rules for joint pieces. Once they pass, the difference system has a run for each pair of finishing
//! runs of the shared model, and that run costs at least the new one less the old.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::blame::{Blame, Locate, exactly, get, located, present, require};
use super::calls::Task;
use super::error::{Error, Fault, Rule};
use super::limits::Limit;
use super::machine::{Machine, Mark, Numbering, Runner, Value, evaluate, gather};
use super::meter::Meter;
use super::polynomial::{Polynomial, or_zero, variable};
use super::problem::{EXIT, Problem, START, System};
use super::shared::Application;
use super::tree::Facts;
use crate::certificate::{self, Arrival, Arrive, Equal, JointNode, JointPiece, Take};

struct Piece {
    /// By [`Runner`].
    at: [usize; 3],
    ghosts: usize,
    dead: bool,
    definitions: Vec<(usize, Value)>,
    known: Vec<(Application, Polynomial)>,
    invariant: Vec<Polynomial>,
    rank: Vec<Polynomial>,
}

struct Pairing<'a> {
    meter: &'a Meter,
    difference: &'a System<'a>,
    task: Task<'a>,
    numbering: Numbering,
    pieces: Vec<Piece>,
}

/// A subtree that is still to come, with where it starts from.
struct Pending<'a> {
    mark: Rc<Mark>,
    way: Way<'a>,
}

/// What leads from a node into one of its subtrees.
enum Way<'a> {
    /// These new facts.
    Facts(Vec<Value>),
    /// The first of these exits, and then the others.
    Exits(Runner, &'a [(usize, Vec<Polynomial>)]),
}

/// The rule `joint`, but for the bounds. The one system of `problem` is the difference system.
pub(super) fn pairing(
    meter: &Meter,
    problem: &Problem,
    task: Task,
    joint: &certificate::Joint,
) -> Result<(), Error> {
    let difference = &problem.systems[0];
    let [old, new] = task.programs;
    let first_new = difference.variables + old.variables;
    let numbering = Numbering {
        firsts: [0, difference.variables, first_new],
        first_ghost: first_new + new.variables,
    };
    let mut pairing = Pairing {
        meter,
        difference,
        task,
        numbering,
        pieces: Vec::new(),
    };
    for (index, piece) in joint.pieces.iter().enumerate() {
        let piece = pairing.read(piece).rule(Rule::Joint);
        let piece = piece.at(|place| place.piece = Some(index))?;
        pairing.pieces.push(piece);
    }

    let regions = &problem.admitted;
    exactly("trees for regions", regions.len(), joint.start.len()).rule(Rule::Joint)?;
    for (index, (region, nodes)) in regions.iter().zip(&joint.start).enumerate() {
        let given = [&region[..]];
        let facts = Facts::new(meter, &given, problem.inputs);
        let mut machine = Machine::new(meter, facts, numbering, Some(problem.inputs), [START; 3]);
        task.enter(meter, &mut machine).rule(Rule::Summary)?;
        pairing
            .tree(machine, None, nodes)
            .at(|place| place.region = Some(index))?;
    }

    for (index, (piece, written)) in pairing.pieces.iter().zip(&joint.pieces).enumerate() {
        let given = [&piece.invariant[..]];
        let machine = pairing.root(piece, &given).rule(Rule::Joint);
        machine
            .and_then(|machine| pairing.tree(machine, Some(piece), &written.tree))
            .at(|place| place.piece = Some(index))?;
    }
    Ok(())
}

impl<'a> Pairing<'a> {
    fn read(&self, written: &JointPiece) -> Result<Piece, Fault> {
        let ghosts = written.ghosts.unwrap_or(0);
        Limit::Variables.admit(ghosts)?;
        let in_scope = |number| number < self.numbering.first_ghost + ghosts;
        let one = |polynomial| self.meter.read(polynomial, in_scope);
        let all = |polynomials| self.meter.read_all(polynomials, in_scope);

        let (mut definitions, mut defined) = (Vec::new(), BTreeSet::new());
        for &(number, ref value) in &written.definitions {
            require(
                number < self.numbering.first_ghost,
                Fault::OutOfScope(number),
            )?;
            require(defined.insert(number), Fault::AssignedTwice(number))?;
            definitions.push((number, one(value)?.into()));
        }
        let mut known = Vec::new();
        for ((symbol, arguments), value) in &written.known {
            known.push(((*symbol, all(arguments)?), one(value)?));
        }
        let (old, new, difference) = written.at;
        Ok(Piece {
            at: [difference, old, new],
            ghosts,
            dead: written.dead,
            definitions,
            known,
            invariant: all(&written.invariant)?,
            rank: all(&written.rank)?,
        })
    }

    /// The machine at the root of a piece's tree.
    fn root(&self, piece: &Piece, given: &'a [&'a [Polynomial]]) -> Result<Machine<'a>, Fault> {
        let facts = Facts::new(self.meter, given, self.numbering.first_ghost + piece.ghosts);
        let mut machine = Machine::new(self.meter, facts, self.numbering, None, piece.at);
        for (number, value) in &piece.definitions {
            machine.set(*number, value.clone())?;
        }
        for ((symbol, arguments), value) in &piece.known {
            let arguments = arguments.iter().cloned().map(Value::from).collect();
            machine.learn(*symbol, arguments, value.clone().into())?;
        }
        Ok(machine)
    }

    /// Walks the nodes of a tree that starts in the piece `from`, or else at the start.
    fn tree(
        &self,
        mut machine: Machine,
        from: Option<&Piece>,
        nodes: &[JointNode],
    ) -> Result<(), Error> {
        let mut pending = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let (machine, pending) = (&mut machine, &mut pending);
            match node {
                JointNode::Old => self.block(machine, Runner::Old, pending).rule(Rule::Block),
                JointNode::New => self.block(machine, Runner::New, pending).rule(Rule::Block),
                JointNode::Calls => self.calls(machine, pending).rule(Rule::Calls),
                JointNode::Abandon => self.task.abandon(machine).rule(Rule::Abandon),
                JointNode::Take(take) => self.follow(machine, take).rule(Rule::Follow),
                JointNode::Equal(equal) => self.equal(machine, equal).rule(Rule::Equal),
                JointNode::Split(form) => self.split(machine, form, pending).rule(Rule::Split),
                JointNode::Empty(combination) => machine.facts.empty(combination).rule(Rule::Empty),
                JointNode::Arrive(leaf) => self.leaf(machine, from, leaf),
            }
            .at(|place| place.node = Some(index))?;

            // These have one subtree, which goes on from the machine as it is.
            if let JointNode::Abandon | JointNode::Take(_) | JointNode::Equal(_) = node {
                continue;
            }
            match pending.pop() {
                Some(next) => resume(machine, next, pending).rule(Rule::Block)?,
                None => return exactly("nodes", index + 1, nodes.len()).rule(Rule::Tree),
            }
        }
        Err(Fault::Missing("a branch")).rule(Rule::Tree)
    }

    /// The rule `block`.
    fn block(
        &self,
        machine: &mut Machine,
        runner: Runner,
        pending: &mut Vec<Pending<'a>>,
    ) -> Result<(), Fault> {
        let block = self.task.block(machine, runner)?;
        if let Some(call) = &block.call {
            self.task.unpaired(machine, runner, call)?;
        }
        for instruction in &block.code {
            machine.execute(runner, instruction)?;
        }
        machine.position.moved[runner as usize] = true;
        if !block.exits.is_empty() {
            pending.push(Pending {
                mark: machine.mark().into(),
                way: Way::Exits(runner, &block.exits),
            });
        }
        Ok(())
    }

    fn calls(&self, machine: &mut Machine, pending: &mut Vec<Pending>) -> Result<(), Fault> {
        let cases = self.task.calls(self.meter, machine)?;
        branch(machine, cases, pending);
        Ok(())
    }

    fn split(
        &self,
        machine: &Machine,
        form: &certificate::Polynomial,
        pending: &mut Vec<Pending>,
    ) -> Result<(), Fault> {
        let form = self.meter.read_integral(form, machine.facts.scope)?;
        let complement = self.meter.shift(-1, &form, -1)?;
        branch(
            machine,
            vec![vec![form.into()], vec![complement.into()]],
            pending,
        );
        Ok(())
    }

    /// The rule `follow`.
    fn follow(&self, machine: &mut Machine, take: &Take) -> Result<(), Fault> {
        let (meter, system, runner) = (self.meter, self.difference, Runner::Difference as usize);
        let transition = system.leaving(take.transition, machine.position.at[runner])?;
        let scope = machine.facts.scope;
        let choices = meter.read_values("choices", &take.choices, system.choices, scope)?;

        // All values are gathered first, since the updates are simultaneous.
        let updates = transition.updates.iter().map(|(_, value)| value);
        let guard = transition.guard.iter();
        let read = guard.chain(updates).chain([&transition.cost]);
        let values = gather(meter, read, |number| {
            match number.checked_sub(system.variables) {
                Some(choice) => or_zero(&choices, choice).clone().into(),
                None => machine.value(number),
            }
        })?;
        let during = |number| values.get(&number).map(Rc::as_ref);

        machine
            .facts
            .each(&take.guard, &transition.guard, &during)?;
        for (updated, value) in &transition.updates {
            machine.set(*updated, meter.substitute(value, &during)?.into())?;
        }
        machine.position.at[runner] = transition.target;
        machine.pay(-1, &meter.substitute(&transition.cost, &during)?)
    }

    /// The rule `equal`.
    fn equal(&self, machine: &mut Machine, equal: &Equal) -> Result<(), Fault> {
        let (replaced, scope) = (equal.variable, machine.facts.scope);
        require(replaced < scope, Fault::OutOfScope(replaced))?;
        let value = self.meter.read_integral(&equal.value, scope)?;
        for (sign, proof) in [(1, &equal.above), (-1, &equal.below)] {
            let mut goal = self.meter.sum();
            goal.add(sign, &variable(replaced))?;
            goal.add(-sign, &value)?;
            machine.facts.combination(proof, goal)?;
        }
        machine.rewrite(replaced, &value)
    }

    fn leaf(&self, machine: &Machine, from: Option<&Piece>, leaf: &Arrive) -> Result<(), Error> {
        let moved = machine.position.moved;
        require(
            moved.contains(&true),
            Fault::Missing("a step of either version"),
        )
        .rule(Rule::Arrive)?;
        let Some(arrival) = &leaf.to else {
            is_at(machine, [EXIT; 3]).rule(Rule::Arrive)?;
            self.task.leave(self.meter, machine).rule(Rule::Summary)?;
            return self.balance(machine, from, leaf).rule(Rule::Balance);
        };

        let to = get("piece", &self.pieces, arrival.piece).rule(Rule::Arrive)?;
        let (meter, scope) = (self.meter, machine.facts.scope);
        let ghosts = meter.read_values("ghosts", &arrival.ghosts, to.ghosts, scope);
        let ghosts = Vec::from_iter(ghosts.rule(Rule::Arrive)?.into_iter().map(Value::from));
        let held = |number: usize| match number.checked_sub(self.numbering.first_ghost) {
            Some(ghost) => ghosts.get(ghost).cloned().unwrap_or_default(),
            None => machine.value(number),
        };
        self.arrive(machine, to, arrival, &held)
            .rule(Rule::Arrive)?;
        if !to.dead {
            self.balance(machine, from, leaf).rule(Rule::Balance)?;
        }

        let is_alone = self.task.is_ranked && !moved[Runner::Old as usize];
        match from {
            Some(from) if is_alone => self
                .alone(machine, [from, to], leaf, &held)
                .rule(Rule::Alone),
            _ => Ok(()),
        }
    }

    /// The rule `alone`, where the variables of the piece entered have the values `held`.
    fn alone(
        &self,
        machine: &Machine,
        [from, to]: [&Piece; 2],
        leaf: &Arrive,
        held: &impl Fn(usize) -> Value,
    ) -> Result<(), Fault> {
        let values = gather(self.meter, &to.rank, held)?;
        let after = |number| values.get(&number).map(Rc::as_ref);
        let proof = present("the proof", &leaf.rank)?;
        machine.facts.descent(proof, [&from.rank, &to.rank], &after)
    }

    /// The rule `arrive`, for a piece whose variables are to have the values `held`.
    fn arrive(
        &self,
        machine: &Machine,
        to: &Piece,
        arrival: &Arrival,
        held: &impl Fn(usize) -> Value,
    ) -> Result<(), Fault> {
        let meter = self.meter;
        let is_value_of = |value: Value, polynomial| {
            let required = evaluate(meter, polynomial, held)?;
            meter.work(required.size() / 4)?;
            if value == required {
                Ok(())
            } else {
                meter.identical(&required, &value)
            }
        };

        let [difference, old, new] = to.at;
        let here = machine.position.at[Runner::Difference as usize];
        is_at(machine, [if to.dead { here } else { difference }, old, new])?;

        for (number, value) in &to.definitions {
            is_value_of(held(*number), value)?;
        }
        for ((symbol, arguments), value) in &to.known {
            let arguments = arguments
                .iter()
                .map(|argument| evaluate(meter, argument, held));
            let found = machine.look_up(*symbol, &arguments.collect::<Result<Vec<_>, _>>()?)?;
            let found = found.ok_or(Fault::Missing("the value of an application"))?;
            is_value_of(found, value)?;
        }

        let values = gather(meter, &to.invariant, held)?;
        let after = |number| values.get(&number).map(Rc::as_ref);
        machine
            .facts
            .each(&arrival.invariant, &to.invariant, &after)
    }

    /// The rule `balance`.
    fn balance(&self, machine: &Machine, from: Option<&Piece>, leaf: &Arrive) -> Result<(), Fault> {
        require(from.is_none_or(|from| !from.dead), Fault::LeavesDead)?;
        let mut goal = self.meter.sum();
        goal.add(-1, &machine.position.balance)?;
        machine
            .facts
            .combination(present("the proof", &leaf.balance)?, goal)
    }
}

fn is_at(machine: &Machine, expected: [usize; 3]) -> Result<(), Fault> {
    let mut pairs = expected.into_iter().zip(machine.position.at);
    pairs.try_for_each(|(expected, found)| located(expected, found))
}

/// Leaves a subtree pending for each of these lists of new facts, so that the first is taken first.
fn branch(machine: &Machine, subtrees: Vec<Vec<Value>>, pending: &mut Vec<Pending>) {
    let mark = Rc::new(machine.mark());
    for facts in subtrees.into_iter().rev() {
        pending.push(Pending {
            mark: mark.clone(),
            way: Way::Facts(facts),
        });
    }
}

/// Puts the machine at the root of the `next` subtree.
fn resume<'a>(
    machine: &mut Machine,
    next: Pending<'a>,
    pending: &mut Vec<Pending<'a>>,
) -> Result<(), Fault> {
    let Pending { mark, way } = next;
    machine.restore(&mark);
    let (runner, exits) = match way {
        Way::Facts(facts) => return facts.into_iter().try_for_each(|fact| machine.assume(fact)),
        Way::Exits(runner, exits) => (runner, exits),
    };
    if exits.len() > 1 {
        let way = Way::Exits(runner, &exits[1..]);
        pending.push(Pending { mark, way });
    }

    let (target, guard) = get("exit", exits, 0)?;
    machine.position.at[runner as usize] = *target;
    guard
        .iter()
        .try_for_each(|fact| machine.assume(machine.read(runner, fact)?))
}
