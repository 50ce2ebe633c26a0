//! Writes a pairing as the joint pieces of a certificate, with a proof of each step.

use std::collections::BTreeSet;
use std::ops::Range;

use itertools::Itertools;

use super::align::{NEW, OLD};
use super::difference::{Difference, Following};
use super::explore::{Leaf, Move, Node};
use super::pairing::{Pairing, Piece};
use super::path::Refutation;
use super::ranks::Ranks;
use super::relation::Placement;
use crate::algebra::{Polynomial, Rational, Var};
use crate::certificate::{self as format, Combination, JointNode};
use crate::certify::{ALL_FACTS, Proof, Prover, Spell};
use crate::invariants::Lemma;
use crate::system::embed::{self, number, polynomial};
use crate::system::{Condition, Transition};

/// The joint proof, as yet with no bound. `None` if some step cannot be proved again.
pub fn write(
    pairing: &Pairing,
    difference: &Difference,
    ranks: Option<&Ranks>,
) -> Option<format::Joint> {
    let writer = |source| Writer {
        pairing,
        difference,
        ranks,
        source,
        facts: Vec::new(),
        places: Vec::new(),
        nodes: Vec::new(),
    };
    let start = pairing
        .starts
        .iter()
        .map(|(region, tree)| writer(None).tree(region, tree));
    let pieces = pairing
        .pieces
        .iter()
        .enumerate()
        .map(|(index, piece)| writer(Some(index)).piece(index, piece));
    Some(format::Joint {
        difference: embed::system(&difference.problem.systems.new),
        start: start.collect::<Option<_>>()?,
        pieces: pieces.collect::<Option<_>>()?,
        annotations: Vec::new(),
        threshold: None,
        limit: None,
        upper: None,
    })
}

/// Writes one tree.
struct Writer<'w, 'a> {
    pairing: &'w Pairing<'a>,
    difference: &'w Difference,
    ranks: Option<&'w Ranks>,
    source: Option<usize>,
    /// The facts on the path, as the certificate has them, and those of each condition.
    facts: Vec<Polynomial>,
    places: Vec<Range<usize>>,
    nodes: Vec<JointNode>,
}

/// What is proved at a leaf.
#[derive(Default)]
struct Proofs {
    guard: Vec<Proof>,
    invariant: Vec<Proof>,
    balance: Option<Proof>,
    /// For each component of the rank up to the one that falls, and then that this is `>= 0`.
    descent: Vec<Proof>,
}

impl Writer<'_, '_> {
    /// The number that `var` has in the certificate. There the difference system's variables follow the
    /// inputs, and the fresh ones follow the ghosts that the piece really has.
    fn variable(&self, var: Var) -> Var {
        let slots = self.pairing.slots;
        let added = self.difference.variables.len() - slots.inputs;
        let first_fresh = match self.source {
            Some(piece) => added + slots.first_ghost + self.pairing.pieces[piece].relation.ghosts,
            None => slots.inputs,
        };
        Var::new(match var.index() {
            input if input < slots.inputs => input,
            slot if slot < slots.first_fresh => slot + added,
            fresh => first_fresh + fresh - slots.first_fresh,
        })
    }

    fn named(&self, value: &Polynomial) -> Polynomial {
        value.rename(|var| self.variable(var))
    }

    fn written(&self, value: &Polynomial) -> format::Polynomial {
        polynomial(&self.named(value))
    }

    fn piece(self, index: usize, piece: &Piece) -> Option<format::JointPiece> {
        let (relation, (location, relevant)) = (&piece.relation, &self.difference.pieces[index]);
        let followed = relevant.iter().map(|&var| {
            (
                self.difference
                    .variables
                    .partition_point(|&variable| variable < var),
                self.written(relation.definitions.get(&var).unwrap_or(&var.into())),
            )
        });
        let defined = relation
            .definitions
            .iter()
            .map(|(var, value)| (self.variable(*var).index(), self.written(value)));
        let known = relation.known.iter().map(|(application, value)| {
            (
                embed::application(&application.map(|polynomial| self.named(polynomial))),
                self.written(value),
            )
        });
        let rank = self.ranks.iter().flat_map(|ranks| &ranks.0[index]);
        Some(format::JointPiece {
            at: (piece.at.blocks[OLD], piece.at.blocks[NEW], location.0),
            ghosts: Some(relation.ghosts).filter(|&count| count > 0),
            dead: piece.is_dead,
            definitions: followed.chain(defined).collect(),
            known: known.collect(),
            invariant: relation
                .facts
                .iter()
                .flat_map(Condition::facts)
                .map(|polynomial| self.written(&polynomial))
                .collect(),
            rank: rank.map(|polynomial| self.written(polynomial)).collect(),
            tree: self.tree(&relation.facts, &piece.tree)?,
        })
    }

    fn tree(mut self, given: &[Condition], tree: &Node) -> Option<format::JointTree> {
        given.iter().for_each(|condition| self.assume(condition));
        self.node(tree)?;
        Some(self.nodes)
    }

    fn assume(&mut self, Condition(sign, value): &Condition) {
        let first = self.facts.len();
        self.facts
            .extend(Condition(*sign, self.named(value)).facts());
        self.places.push(first..self.facts.len());
    }

    fn forget_from(&mut self, condition: usize) {
        self.places.truncate(condition);
        self.facts
            .truncate(self.places.last().map_or(0, |range| range.end));
    }

    fn node(&mut self, node: &Node) -> Option<()> {
        match node {
            Node::Step(step, assumed, exits) => {
                self.nodes.push(match step {
                    Move::Block { version: OLD, .. } => JointNode::Old,
                    Move::Block { .. } => JointNode::New,
                    Move::Calls { .. } => JointNode::Calls,
                    Move::Abandon => JointNode::Abandon,
                });
                let before = self.places.len();
                assumed.iter().for_each(|fact| self.assume(&fact.condition));
                for (condition, next) in exits {
                    condition
                        .iter()
                        .for_each(|fact| self.assume(&fact.condition));
                    self.node(next)?;
                    self.forget_from(before + assumed.len());
                }
                self.forget_from(before);
                Some(())
            }
            Node::Equal(rewrite, next) => {
                self.equal(rewrite);
                self.node(next)
            }
            Node::Empty(Refutation { core, zero }) => {
                let core = BTreeSet::from_iter(
                    core.iter()
                        .flat_map(|&condition| self.places[condition].clone()),
                );
                self.refute(
                    &Vec::from_iter(core),
                    zero.as_ref().map(|polynomial| self.named(polynomial)),
                )
            }
            Node::Leaf(leaf) => self.cases(leaf, self.difference.following(leaf), 0, 0),
        }
    }

    /// Writes that a variable equals its value. The last two facts are the halves of that.
    fn equal(&mut self, (var, value): &(Var, Polynomial)) {
        let (variable, value) = (self.variable(*var), self.named(value));
        let (excess, last) = (&Polynomial::from(variable) - &value, self.facts.len() - 1);
        let (above, below) = match self.facts[last] == excess {
            true => (last, last - 1),
            false => (last - 1, last),
        };
        let equal = format::Equal {
            variable: variable.index(),
            value: polynomial(&value),
            above: sum_of(above),
            below: sum_of(below),
        };
        self.nodes.push(JointNode::Equal(equal.into()));
    }

    /// Writes that the facts in `core` are contradictory, by way of a polynomial that they make `zero`.
    fn refute(&mut self, core: &[usize], zero: Option<Polynomial>) -> Option<()> {
        let facts = Vec::from_iter(core.iter().map(|&fact| self.facts[fact].clone()));
        let hints = Vec::from_iter(zero.map(|polynomial| Lemma::Product(-&polynomial, polynomial)));
        let mut prover = Prover::new(&[], &facts, &hints);
        prover.refute()?;

        let nodes = prover.finish::<Vec<JointNode>>(ALL_FACTS, |_| None)?;
        let (first, count) = (self.nodes.len(), self.facts.len());
        self.extend(nodes);

        // The prover numbers the core from 0, and then its splits. The certificate counts all facts on the path.
        for node in &mut self.nodes[first..] {
            let JointNode::Empty(combination) = node else {
                continue;
            };
            for fact in combination
                .products
                .iter_mut()
                .flat_map(|(_, factors)| factors)
            {
                *fact = core
                    .get(*fact)
                    .copied()
                    .unwrap_or_else(|| count + *fact - core.len());
            }
        }
        Some(())
    }

    fn extend(&mut self, nodes: Vec<format::Node<Vec<JointNode>>>) {
        for node in nodes {
            match node {
                format::Node::Split(form) => self.nodes.push(JointNode::Split(form)),
                format::Node::Empty(combination) => {
                    self.nodes.push(JointNode::Empty(combination.into()))
                }
                format::Node::Step(nodes) => self.nodes.extend(nodes),
                format::Node::Quotient { .. }
                | format::Node::Term(_)
                | format::Node::Law { .. } => {
                    unreachable!("a prover with no terms or quotients makes only splits")
                }
            }
        }
    }

    /// Splits a leaf by the signs of the polynomials that are not 0, from number `next` on. The signs so far
    /// are the bits of `case`.
    fn cases(
        &mut self,
        leaf: &Leaf,
        following: Option<&Following>,
        next: usize,
        case: usize,
    ) -> Option<()> {
        let Some(unequal) = following.and_then(|following| following.unequal.get(next)) else {
            return self.leaf(
                leaf,
                following.map(|following| (following.transitions[case], &following.choices[..])),
            );
        };
        let (unequal, before) = (self.named(unequal), self.facts.len());
        for (bit, side) in [unequal.plus(-1), unequal.complement()]
            .into_iter()
            .enumerate()
        {
            self.nodes.push(JointNode::Split(polynomial(&side)));
            self.facts.push(side.clone());
            self.cases(leaf, following, next + 1, 2 * case + bit)?;
            self.facts.pop();
            self.facts.push(side.complement());
        }
        // What is left is where it is 0, against the fact that its square is at least 1.
        let square = (&unequal * &unequal).plus(-1);
        let square = self.facts.iter().position(|fact| *fact == square)?;
        self.refute(&[square, before, before + 1], Some(unequal))?;
        self.facts.truncate(before);
        Some(())
    }

    /// Writes a leaf at which the difference system may take a transition, with these fresh variables as its choices.
    fn leaf(&mut self, leaf: &Leaf, take: Option<(usize, &[Var])>) -> Option<()> {
        let (target, ghosts) = (self.pairing.target(leaf), self.ghosts(leaf));
        let transitions = &self.difference.problem.systems.new.transitions;
        let transition = take.map(|(index, choices)| (&transitions[index], choices));

        let mut prover = Prover::new(&[], &self.facts, &[]);
        let proofs = self.prove(&mut prover, leaf, transition)?;
        let nodes = prover.finish(ALL_FACTS, |spell: Spell| {
            let all = |proofs: &[Proof]| Vec::from_iter(proofs.iter().map(spell));
            let take = take.map(|(transition, choices)| format::Take {
                transition,
                choices: choices
                    .iter()
                    .map(|&var| self.written(&var.into()))
                    .collect(),
                guard: all(&proofs.guard),
            });
            let arrive = format::Arrive {
                to: target.map(|piece| format::Arrival {
                    piece,
                    ghosts,
                    invariant: all(&proofs.invariant),
                }),
                balance: proofs.balance.as_ref().map(spell),
                rank: match &proofs.descent[..] {
                    [kept @ .., falls, bounded] => Some(format::Descent {
                        kept: all(kept),
                        falls: spell(falls),
                        bounded: spell(bounded),
                    }),
                    _ => None,
                },
            };
            let mut nodes = Vec::from_iter(take.map(|take| JointNode::Take(take.into())));
            nodes.push(JointNode::Arrive(arrive.into()));
            Some(nodes)
        })?;
        self.extend(nodes);
        Some(())
    }

    /// The values of the ghosts of the piece that `leaf` enters.
    fn ghosts(&self, leaf: &Leaf) -> Vec<format::Polynomial> {
        let Some(target) = self.pairing.target(leaf) else {
            return Vec::new();
        };
        let relation = &self.pairing.pieces[target].relation;
        let placement = relation.place(&leaf.machine);
        let ghosts = (self.pairing.slots.first_ghost..).take(relation.ghosts);
        Vec::from_iter(ghosts.map(|ghost| self.written(&placement.value(Var::new(ghost)))))
    }

    /// Proves that the difference system can `take` its transition and pays enough, and that the next piece is entered.
    fn prove(
        &self,
        prover: &mut Prover,
        leaf: &Leaf,
        take: Option<(&Transition, &[Var])>,
    ) -> Option<Proofs> {
        let (machine, variables) = (&leaf.machine, &self.difference.variables);
        let mut proofs = Proofs::default();
        let mut prove = |goal: &Polynomial| prover.linear(&self.named(goal));
        let mut owed = -&machine.exact_balance();
        if let Some((transition, choices)) = take {
            let during = |value: &Polynomial| {
                value.substitute(|var| {
                    Some(match variables.get(var.index()) {
                        Some(&slot) => machine.root_value(slot),
                        None => choices[var.index() - variables.len()].into(),
                    })
                })
            };
            proofs.guard = transition
                .guard
                .iter()
                .map(|fact| prove(&during(fact)))
                .collect::<Option<_>>()?;
            owed = &owed + &during(&transition.cost);
        }
        if self.pairing.is_live(leaf) {
            proofs.balance = Some(prove(&owed)?);
        }

        let Some(target) = self.pairing.target(leaf) else {
            return Some(proofs);
        };
        let relation = &self.pairing.pieces[target].relation;
        let placement = relation.place(machine);
        let invariant = relation.facts.iter().flat_map(Condition::facts);
        proofs.invariant = invariant
            .map(|fact| prove(&placement.evaluate(&fact)))
            .collect::<Option<_>>()?;

        if let (Some(Ranks(ranks)), Some(source)) = (self.ranks, self.source)
            && !machine.moved[OLD]
        {
            proofs.descent = descent(&ranks[source], &ranks[target], &placement, prove)?;
        }
        Some(proofs)
    }
}

/// Proves that a rank falls lexicographically from `source` to `target`, whose variables have this `placement`.
fn descent(
    source: &[Polynomial],
    target: &[Polynomial],
    placement: &Placement,
    mut prove: impl FnMut(&Polynomial) -> Option<Proof>,
) -> Option<Vec<Proof>> {
    let mut proofs = Vec::new();
    for components in source.iter().zip_longest(target) {
        let placed = components.map_any(Clone::clone, |after| placement.evaluate(after));
        let (before, after) = placed.or_default();
        let fall = &before - &after;
        if let Some(falls) = prove(&fall.plus(-1))
            && let Some(bounded) = prove(&before)
        {
            proofs.extend([falls, bounded]);
            return Some(proofs);
        }
        proofs.push(prove(&fall)?);
    }
    None
}

/// The combination that is one fact.
pub(super) fn sum_of(fact: usize) -> Combination {
    Combination {
        products: vec![(number(&Rational::ONE), vec![fact])],
        equalities: Vec::new(),
    }
}

/// The proof of a bound that has one case without conditions, whose value `cover` proves.
pub fn one_case(cover: format::Cover<format::Inequality>) -> format::Piecewise {
    let in_case = vec![format::Node::Step(format::InCase {
        case: 0,
        when: Vec::new(),
    })];
    format::Piecewise {
        cover: vec![in_case; cover.len()],
        cases: vec![cover],
    }
}
