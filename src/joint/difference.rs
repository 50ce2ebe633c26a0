//! The difference system: one program whose cost is at least the new version's less the old one's.
//!
//! It has a location for each piece that the slice keeps, and a variable for each that the slice reads. While
//! the versions pass through the other pieces, it waits.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use super::align::{NEW, OLD};
use super::explore::Leaf;
use super::machine::Machine;
use super::pairing::Pairing;
use super::shape::EXIT;
use super::slice::{Slice, Way, root, transparent, with_dividends};
use crate::algebra::{Polynomial, Var};
use crate::runtime::tuning::{MOST_DIFFERENCE_TRANSITIONS, MOST_UNEQUAL_SPLITS};
use crate::runtime::{Budget, Failure};
use crate::system::{
    Choice, Condition, Location, Problem, Sign, Site, System, Transition, Version, normalize,
};

/// How the difference system follows one leaf.
pub struct Following {
    /// Polynomials that are not 0 there. The leaf is split by their signs.
    pub unequal: Vec<Polynomial>,
    /// For each combination of signs, positive first and the first polynomial's slowest.
    pub transitions: Vec<usize>,
    /// The fresh variable that each choice is.
    pub choices: Vec<Var>,
}

/// The difference system, and how it follows the pairing.
pub struct Difference {
    /// Its one system is the difference system.
    pub problem: Problem,
    /// The slot or the ghost that each of its variables stands for.
    pub variables: Vec<Var>,
    /// For each piece, its location, and the variables besides the inputs that are in use there.
    pub pieces: Vec<(Location, BTreeSet<Var>)>,
    /// By the [`identity`] of the leaf.
    pub(super) followings: HashMap<usize, Following>,
}

/// Tells the leaves of one pairing apart.
pub(super) fn identity(leaf: &Leaf) -> usize {
    std::ptr::from_ref(leaf).addr()
}

impl Difference {
    /// For a `pairing` of the versions of `problem`.
    pub fn new(pairing: &Pairing, problem: &Problem, budget: Budget) -> Result<Self, Failure> {
        let slice = Slice::new(pairing, budget)?;
        let inputs = (0..problem.inputs.len()).map(Var::new);
        let variables =
            Vec::from_iter(inputs.chain(slice.relevant.iter().flatten().copied().sorted().dedup()));
        let name = |&var: &Var| name(pairing, problem, var);
        let mut system = System {
            variables: variables.iter().map(name).collect(),
            locations: end_sites(pairing),
            transitions: Vec::new(),
        };
        system.disambiguate();

        let mut locations =
            BTreeMap::from([(root(None), Location::START), (slice.end(), Location::EXIT)]);
        for piece in (0..pairing.pieces.len()).filter(|&piece| slice.kept[root(Some(piece))]) {
            locations.insert(root(Some(piece)), Location(system.locations.len()));
            system.locations.push(site(pairing, piece));
        }
        let location = |node: usize| {
            locations
                .get(&slice.next_kept[node])
                .copied()
                .unwrap_or(Location::EXIT)
        };

        let mut builder = Builder {
            slice: &slice,
            pairing,
            variables: &variables,
            system,
        };
        let mut followings = HashMap::new();
        for way in slice.ways.iter().filter(|way| slice.kept[root(way.source)]) {
            let target = pairing
                .target(way.leaf)
                .map_or(slice.end(), |piece| root(Some(piece)));
            let following = builder.follow(way, [root(way.source), target].map(location));
            followings.insert(identity(way.leaf), following);
            Failure::TooLarge
                .unless(builder.system.transitions.len() <= MOST_DIFFERENCE_TRANSITIONS)?;
        }

        let pieces = slice.relevant.iter().enumerate();
        let pieces = pieces.map(|(piece, vars)| (location(root(Some(piece))), vars.clone()));
        Ok(Self {
            problem: problem.with_system(builder.system),
            pieces: pieces.collect(),
            variables,
            followings,
        })
    }

    /// What it does at `leaf`, unless it waits.
    pub fn following(&self, leaf: &Leaf) -> Option<&Following> {
        self.followings.get(&identity(leaf))
    }
}

/// What the difference system calls a slot or a ghost.
fn name(pairing: &Pairing, problem: &Problem, var: Var) -> String {
    let programs = &pairing.model.programs;
    match pairing.slots.owner(var) {
        Some((OLD, var)) => format!("old.{}", programs[Version::Old].variables[var.index()]),
        Some((_, var)) => programs.new.variables[var.index()].clone(),
        None if var.index() < problem.inputs.len() => problem.inputs[var.index()].clone(),
        None => "value".into(),
    }
}

/// Where the start and the exit are, which are a system's first locations.
pub(super) fn end_sites(pairing: &Pairing) -> Vec<Site> {
    let ends = &pairing.model.programs.new.blocks[..=EXIT];
    ends.iter().map(|block| block.site.clone()).collect()
}

/// Where a piece is, for messages: in the new version unless that has finished.
pub(super) fn site(pairing: &Pairing, piece: usize) -> Site {
    let programs = &pairing.model.programs;
    match pairing.pieces[piece].at.blocks {
        [old, EXIT] => programs[Version::Old].blocks[old].site.clone(),
        blocks => programs.new.blocks[blocks[NEW]].site.clone(),
    }
}

/// The guards under which a way with these `conditions` is taken, and the polynomials by whose signs they differ.
fn guards(conditions: Vec<&Condition>) -> (Vec<Vec<Polynomial>>, Vec<Polynomial>) {
    let (unequal, others): (Vec<_>, Vec<_>) = conditions
        .into_iter()
        .partition(|Condition(sign, _)| *sign == Sign::NotZero);
    let latest = unequal.into_iter().rev().take(MOST_UNEQUAL_SPLITS);
    let unequal = Vec::from_iter(latest.map(|Condition(_, value)| value.clone()));
    let facts = Vec::from_iter(others.into_iter().flat_map(Condition::facts));

    let sides = unequal
        .iter()
        .map(|value| [value.plus(-1), value.complement()]);
    let cases = sides.multi_cartesian_product();
    let guards = cases.map(|signs| [&facts[..], &signs].concat()).collect();
    (guards, unequal)
}

/// Whether `condition` says that a form is not 0, where an equality on `way` says all that there is to say of it.
fn is_settled(way: &Way, Condition(sign, value): &Condition) -> bool {
    let fixes =
        |Condition(sign, zero): &Condition| *sign == Sign::Zero && (zero - value).degree() == 0;
    *sign == Sign::NotZero
        && (way.leaf.machine.rewritten(value.clone()).degree() == 0
            || way
                .conditions
                .iter()
                .any(|(fact, _)| fixes(&fact.condition)))
}

/// Whether a fact about `value` can be proved again at the leaf, where variables may have been rewritten.
fn is_provable(machine: &Machine, value: &Polynomial) -> bool {
    match value.degree() {
        0 => false,
        1 => true,
        _ => machine.rewrites.is_empty(),
    }
}

/// The difference system, while its transitions are added.
struct Builder<'b, 'p, 'a> {
    slice: &'b Slice<'p, 'a>,
    pairing: &'b Pairing<'a>,
    variables: &'b [Var],
    system: System,
}

impl Builder<'_, '_, '_> {
    /// Adds the transitions for `way`, between these locations.
    fn follow(&mut self, way: &Way, [source, target]: [Location; 2]) -> Following {
        let (machine, slice) = (&way.leaf.machine, self.slice);
        let balance = machine.balance();
        let cost = if slice.kept[way.node] {
            balance
        } else {
            Polynomial::zero()
        };
        let entered = self.pairing.target(way.leaf);
        let relevant = entered.into_iter().flat_map(|piece| &slice.relevant[piece]);
        let updates =
            Vec::from_iter(relevant.filter_map(|&var| Some((var, slice.update(way, var)?))));
        let (conditions, choices) =
            self.conditions(way, updates.iter().map(|(_, value)| value).chain([&cost]));

        let place = |var: Var| match choices.binary_search(&var) {
            Ok(choice) => Var::new(self.variables.len() + choice),
            Err(_) => Var::new(self.variables.partition_point(|&variable| variable < var)),
        };
        let kind = |&var: &Var| match machine.quotient(var) {
            Some(quotient) => Choice::Quotient {
                dividend: quotient.dividend.rename(place),
                divisor: quotient.divisor.clone(),
            },
            None => Choice::Free,
        };
        let placed = |(var, value): &(Var, Polynomial)| (place(*var), value.rename(place));
        let unguarded = Transition {
            source,
            target,
            choices: choices.iter().map(kind).collect(),
            guard: Vec::new(),
            updates: updates.iter().map(placed).collect(),
            cost: cost.rename(place),
            exact: true,
            requires: Vec::new(),
            marks: Default::default(),
            span: self.system.locations[source.0].span.clone(),
        };

        let (guards, unequal) = guards(conditions);
        let guards = guards
            .iter()
            .map(|guard| Vec::from_iter(guard.iter().map(|fact| fact.rename(place))));
        let guards = Vec::from_iter(guards);
        let transitions = guards.into_iter().map(|guard| {
            let guard = normalize(guard.clone()).unwrap_or(guard);
            self.add(Transition {
                guard,
                ..unguarded.clone()
            })
        });
        Following {
            transitions: transitions.collect(),
            unequal,
            choices,
        }
    }

    /// The conditions on `way` that the difference system can say, and the fresh variables that it needs for
    /// those and for its `effects`.
    fn conditions<'w>(
        &self,
        way: &'w Way,
        effects: impl Iterator<Item = &'w Polynomial>,
    ) -> (Vec<&'w Condition>, Vec<Var>) {
        let (machine, slots) = (&way.leaf.machine, self.pairing.slots);
        let decisive = way
            .conditions
            .iter()
            .filter(|(_, branch)| branch.is_some_and(|branch| self.slice.kept[branch]));
        let mut needed = with_dividends(machine, effects.flat_map(Polynomial::vars));
        needed.extend(
            decisive
                .filter_map(|(fact, _)| transparent(machine, &fact.condition.1))
                .flatten(),
        );

        let is_relevant = |var: Var| {
            way.source
                .is_some_and(|piece| self.slice.relevant[piece].contains(&var))
        };
        let is_known =
            |var: Var| var.index() < slots.inputs || needed.contains(&var) || is_relevant(var);
        // A test that decides nothing would only multiply the transitions.
        let is_idle = |branch: Option<usize>, value: &Polynomial| {
            branch.is_some_and(|branch| !self.slice.kept[branch])
                && !value.vars().any(|var| slots.is_fresh(var))
        };
        let conditions = way.conditions.iter().filter(|(fact, branch)| {
            let Condition(_, value) = &fact.condition;
            is_provable(machine, value)
                && value.vars().all(is_known)
                && !is_idle(*branch, value)
                && !is_settled(way, &fact.condition)
        });
        let conditions = conditions.map(|(fact, _)| &fact.condition).unique();
        let choices = needed.iter().copied().filter(|&var| slots.is_fresh(var));
        (conditions.collect(), choices.collect())
    }

    /// The number of `transition`, which is added unless it is there.
    fn add(&mut self, transition: Transition) -> usize {
        let all = &mut self.system.transitions;
        all.iter()
            .position(|known| *known == transition)
            .unwrap_or_else(|| {
                all.push(transition);
                all.len() - 1
            })
    }
}
