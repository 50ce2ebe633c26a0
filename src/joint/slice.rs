//! Finds the part of a pairing that the difference in cost depends on, by data or by control.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use super::align::NEW;
use super::explore::{Leaf, Node};
use super::machine::Machine;
use super::pairing::Pairing;
use super::path::Fact;
use crate::algebra::{Polynomial, Var};
use crate::graph::{Control, Order};
use crate::runtime::{Budget, Failure};
use crate::system::MAX_LIVE_VALUES;

/// A leaf that finishing runs may pass.
pub struct Way<'p, 'a> {
    pub source: Option<usize>,
    pub leaf: &'p Leaf<'a>,
    /// Its node in the graph.
    pub node: usize,
    /// The conditions on it that do not follow from the others, each with its branch if it has one.
    pub conditions: Vec<(Rc<Fact>, Option<usize>)>,
}

/// The nodes are the start, the pieces' roots, the branches and leaves of all trees, and the end.
pub struct Slice<'p, 'a> {
    pairing: &'p Pairing<'a>,
    pub ways: Vec<Way<'p, 'a>>,
    successors: Vec<Vec<usize>>,
    /// The root of each node's tree.
    roots: Vec<usize>,
    pub kept: Vec<bool>,
    /// For each node, the first kept node at or after it on every way on.
    pub next_kept: Vec<usize>,
    /// For each piece, the variables other than inputs that the difference depends on.
    pub relevant: Vec<BTreeSet<Var>>,
}

/// The node of a piece's root, or of the start.
pub fn root(piece: Option<usize>) -> usize {
    piece.map_or(0, |piece| piece + 1)
}

/// `vars`, with the variables of the dividend of each quotient among them.
pub fn with_dividends(machine: &Machine, vars: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
    let mut vars = BTreeSet::from_iter(vars);
    for quotient in machine.quotients.iter().rev() {
        if vars.contains(&quotient.var) {
            vars.extend(quotient.dividend.vars());
        }
    }
    vars
}

/// The variables that `value` depends on, unless one of them is data that the tree itself reads.
pub fn transparent(machine: &Machine, value: &Polynomial) -> Option<BTreeSet<Var>> {
    let vars = with_dividends(machine, value.vars());
    let is_data = |&var: &Var| machine.slots.is_fresh(var) && machine.quotient(var).is_none();
    (!vars.iter().any(is_data)).then_some(vars)
}

/// Something that the difference depends on.
enum Task {
    /// Whether this node is reached.
    Keep(usize),
    /// The value of a variable in a piece, or at the start.
    Use(Option<usize>, Var),
}

impl Way<'_, '_> {
    /// The uses of `vars` at its source.
    fn uses(&self, vars: BTreeSet<Var>) -> impl Iterator<Item = Task> {
        vars.into_iter().map(|var| Task::Use(self.source, var))
    }
}

impl<'p, 'a> Slice<'p, 'a> {
    pub fn new(pairing: &'p Pairing<'a>, budget: Budget) -> Result<Self, Failure> {
        let count = pairing.pieces.len() + 1;
        let mut slice = Self {
            pairing,
            ways: Vec::new(),
            successors: vec![Vec::new(); count],
            roots: (0..count).collect(),
            kept: Vec::new(),
            next_kept: Vec::new(),
            relevant: vec![BTreeSet::new(); count - 1],
        };
        for (index, (piece, tree)) in pairing.trees().enumerate() {
            // The difference system starts from all regions alike.
            let region = pairing
                .starts
                .get(index)
                .filter(|_| pairing.starts.len() > 1);
            let given = region.into_iter().flat_map(|(conditions, _)| conditions);
            let mut conditions = Vec::from_iter(
                given.map(|condition| (Rc::new(Fact::new(condition.clone())), Some(0))),
            );
            slice.add(piece, tree, root(piece), &mut conditions);
        }
        let end = slice.successors.len();
        slice.successors.push(Vec::new());
        slice.roots.push(root(None));
        for way in &slice.ways {
            slice.successors[way.node].push(
                pairing
                    .target(way.leaf)
                    .map_or(end, |piece| root(Some(piece))),
            );
        }
        Failure::Infeasible.unless(!slice.successors[0].is_empty())?;

        let successors = |node: usize| slice.successors[node].iter().copied();
        let control = Control::new(
            &Order::new(end + 1, 0, successors),
            successors,
            (MAX_LIVE_VALUES, budget.deadline),
        )?;
        slice.kept = vec![false; end + 1];
        (slice.kept[0], slice.kept[end]) = (true, true);
        if !pairing.is_never_dearer() {
            slice.grow(&control, budget)?;
        }
        slice.next_kept = control.next_kept(&slice.kept);
        Ok(slice)
    }

    pub fn end(&self) -> usize {
        self.successors.len() - 1
    }

    fn node(&mut self, parent: usize, root: usize) -> usize {
        let node = self.successors.len();
        self.successors[parent].push(node);
        self.successors.push(Vec::new());
        self.roots.push(root);
        node
    }

    /// Adds the live part of `tree` below the node `parent`.
    fn add(
        &mut self,
        source: Option<usize>,
        tree: &'p Node<'a>,
        parent: usize,
        conditions: &mut Vec<(Rc<Fact>, Option<usize>)>,
    ) {
        let (assumed, exits) = match tree {
            Node::Step(_, assumed, exits) => (assumed, exits),
            Node::Equal(_, next) => return self.add(source, next, parent, conditions),
            Node::Leaf(leaf) if self.pairing.is_live(leaf) => {
                let node = self.node(parent, root(source));
                return self.ways.push(Way {
                    source,
                    leaf,
                    node,
                    conditions: conditions.clone(),
                });
            }
            _ => return,
        };
        let is_live = |node: &Node| node.leaves().iter().any(|leaf| self.pairing.is_live(leaf));
        let live = Vec::from_iter(exits.iter().filter(|(_, next)| is_live(next)));
        // Where all other exits are refuted, the condition of the last one follows from the path.
        let possible = exits
            .iter()
            .filter(|(_, next)| !matches!(next, Node::Empty(_)));
        let is_implied = exits.len() > 1 && possible.count() == 1;
        let branch = (live.len() > 1).then(|| self.node(parent, root(source)));

        let before = conditions.len();
        conditions.extend(assumed.iter().map(|fact| (fact.clone(), None)));
        for (condition, next) in live {
            if !is_implied {
                conditions.extend(condition.iter().map(|fact| (fact.clone(), branch)));
            }
            self.add(source, next, branch.unwrap_or(parent), conditions);
            conditions.truncate(before + assumed.len());
        }
        conditions.truncate(before);
    }

    /// The value of `var` in the piece that `way` enters, unless it is as it was.
    pub fn update(&self, way: &Way, var: Var) -> Option<Polynomial> {
        let (machine, target) = (&way.leaf.machine, self.pairing.target(way.leaf)?);
        let value = self.pairing.pieces[target]
            .relation
            .place(machine)
            .value(var);
        let is_defined = |piece: usize| {
            self.pairing.pieces[piece]
                .relation
                .definitions
                .contains_key(&var)
        };
        let is_kept = way.source.is_some_and(|piece| !is_defined(piece))
            && value == machine.rewritten(var.into());
        (!is_kept).then_some(value)
    }

    /// The leaves at which the versions have not paid the same, and what is paid there.
    fn criteria(&self) -> Vec<Task> {
        // What holds a loop below its name is what bounds it.
        let counters = &self.pairing.model.programs.new.counters;
        let slots = self.pairing.slots;
        let counters = counters
            .iter()
            .flat_map(|&(counter, name)| [slots.of(NEW, counter), name]);
        let counters = BTreeSet::from_iter(counters);
        let has_counter = |value: &&Polynomial| value.vars().any(|var| counters.contains(&var));

        let mut tasks = Vec::new();
        for way in &self.ways {
            let machine = &way.leaf.machine;
            let balance = machine.balance();
            let assumed = way.conditions.iter().filter(|(_, branch)| branch.is_none());
            let assumed = assumed.map(|(fact, _)| &fact.condition.1);
            let counted = Vec::from_iter(assumed.filter(has_counter).flat_map(Polynomial::vars));
            if !balance.is_zero() || !counted.is_empty() {
                tasks.push(Task::Keep(way.node));
                tasks.extend(way.uses(with_dividends(machine, balance.vars().chain(counted))));
            }
        }
        tasks
    }

    /// Keeps the criteria, and all that they depend on.
    fn grow(&mut self, control: &Control, budget: Budget) -> Result<(), Failure> {
        let mut entering = HashMap::<_, Vec<_>>::new();
        let mut tested = HashMap::<_, Vec<_>>::new();
        for way in &self.ways {
            let target = self.pairing.target(way.leaf);
            entering.entry(target).or_default().push(way);
            for (fact, branch) in &way.conditions {
                tested.entry(*branch).or_default().push((way, fact));
            }
        }

        let slots = self.pairing.slots;
        let is_state = |var: Var| var.index() >= slots.inputs && !slots.is_fresh(var);
        let (mut kept, mut relevant) = (self.kept.clone(), self.relevant.clone());
        let mut tasks = self.criteria();
        while let Some(task) = tasks.pop() {
            budget.check()?;
            match task {
                Task::Keep(node) if !kept[node] => {
                    kept[node] = true;
                    let controllers = control.controllers[node]
                        .iter()
                        .map(|&branch| branch as usize);
                    tasks.extend(controllers.chain([self.roots[node]]).map(Task::Keep));
                    for (way, fact) in tested.get(&Some(node)).into_iter().flatten() {
                        let read = transparent(&way.leaf.machine, &fact.condition.1);
                        tasks.extend(way.uses(read.unwrap_or_default()));
                    }
                }
                Task::Use(Some(piece), var) if is_state(var) && relevant[piece].insert(var) => {
                    for way in entering.get(&Some(piece)).into_iter().flatten() {
                        let update = self.update(way, var);
                        if update.is_some() {
                            tasks.push(Task::Keep(way.node));
                        }
                        let value = update.unwrap_or(var.into());
                        tasks.extend(way.uses(with_dividends(&way.leaf.machine, value.vars())));
                    }
                }
                _ => {}
            }
        }
        (self.kept, self.relevant) = (kept, relevant);
        Ok(())
    }
}
