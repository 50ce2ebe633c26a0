//! Linked nodes, by their number. A pointer that follows one link from an input pointer is a position among them, and
//! is null at the end. Nothing else is known of where it points.

use super::alias::Effect;
use super::cells::{Cell, Scalar};
use super::{Form, Resolver, STRING_LENGTHS, State, Target};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Access, Address, Label, Link, ObjectId, Op, Storage, Test};

#[derive(Clone)]
pub(super) struct Chain {
    /// What the input pointer points to.
    first: ObjectId,
    link: Link,
    /// The input.
    length: Var,
    /// It is in the state for as long as no link can have changed.
    pub intact: Var,
    /// The round that found it. In that one it is not in the state yet.
    round: usize,
}

impl Chain {
    /// The link of the first node, as a cell that a store may touch.
    fn first_link(&self) -> Cell {
        let scalar = Scalar {
            offset: self.link.offset as i64,
            size: 8,
            ty: self.link.ty.clone(),
            member: Some(self.link.member),
        };
        Cell {
            object: self.first,
            var: self.length,
            scalar: Some(scalar),
            pointee: None,
        }
    }
}

/// The chain that `address` points into, and the variable that holds the position of its node.
pub(super) fn position(address: &Address, state: &State) -> Option<(usize, Var)> {
    let var = address.base()?;
    match state.get(&var)?.form {
        Form::Linked(chain) => Some((chain, var)),
        _ => None,
    }
}

impl Resolver<'_> {
    /// The chain from the start of an input's object, if there is one or one is `wanted`.
    fn chain(&mut self, start: Target, link: &Link, wanted: bool) -> Option<usize> {
        let is_start = start.form == Form::Plain && start.offset == Some(0);
        let first = start
            .object
            .filter(|id| is_start && self.program.objects[id.0].storage == Storage::Pointee)?;
        let known = self
            .chains
            .iter()
            .position(|chain| chain.first == first && chain.link.name == link.name);
        if known.is_some() || !wanted || !self.can_hold_cells(first) {
            return known.filter(|&chain| self.chains[chain].link.offset == link.offset);
        }

        let length = self.variable(first, self.chain_name(first, link), STRING_LENGTHS, None)?;
        let intact = self.program.variable("intact", Interval::ALL);
        let round = self.cells.round;
        self.chains.push(Chain {
            first,
            link: link.clone(),
            length,
            intact,
            round,
        });
        self.cells.learnt = true;
        Some(self.chains.len() - 1)
    }

    fn chain_name(&self, first: ObjectId, link: &Link) -> String {
        format!(
            "length({}, {})",
            self.program.objects[first.0].name, link.name
        )
    }

    /// The length of a chain, unless it may have been relinked.
    fn length_of(&mut self, chain: usize, state: &State) -> Option<Polynomial> {
        let Chain {
            first,
            link,
            length,
            intact,
            round,
        } = self.chains[chain].clone();
        let is_intact = state.contains_key(&intact) || round == self.cells.round;
        if !is_intact {
            return None;
        }

        let first = &self.program.objects[first.0].name;
        self.assume_for(
            length,
            format!("following `{}` from `{first}` comes to an end", link.name),
        );
        Some(length.into())
    }

    /// The value of an option's `length`.
    pub(super) fn chain_length(
        &mut self,
        start: Option<Target>,
        link: &Link,
        state: &State,
    ) -> Option<Polynomial> {
        let chain = self.chain(start?, link, true)?;
        self.length_of(chain, state)
    }

    /// Where the pointer that `access` reads leads, if it is the next link of a chain.
    pub(super) fn follow(
        &mut self,
        access: &Access,
        state: &State,
    ) -> Option<(Target, Polynomial)> {
        let link = Link::new(&self.program.records, access.member?)?;
        let node = access.address.base()?;
        let start = *state.get(&node)?;
        if access.address.offset != Polynomial::constant(link.offset) {
            return None;
        }

        let chain = match start.form {
            Form::Linked(chain) if self.chains[chain].link.offset == link.offset => chain,
            Form::Linked(_) => return None,
            _ => self.chain_to_enter(start, &link)?,
        };
        self.length_of(chain, state)?;
        let target = Target {
            offset: None,
            form: Form::Linked(chain),
            ..start
        };
        Some((target, Polynomial::from(node).plus(1)))
    }

    /// The chain that reading `link` at `start` leads into. Unless that is in a loop, or an option names the chain, the
    /// next node is an input of its own, with its members.
    fn chain_to_enter(&mut self, start: Target, link: &Link) -> Option<usize> {
        let is_named = self.named.contains(&self.chain_name(start.object?, link));
        let is_walked = self.loops.walks.contains(&self.node);
        let chain = self.chain(start, link, is_named || is_walked)?;
        (is_named || self.loops.is_repeated(self.node)).then_some(chain)
    }

    /// What is `>= 0` just if there is a node at this position.
    pub(super) fn nodes_after(&self, (chain, position): (usize, Var)) -> Polynomial {
        (&Polynomial::from(self.chains[chain].length) - &position.into()).plus(-1)
    }

    /// Emits `yes` where `test` is `>= 0`, and `no` elsewhere.
    fn either(&mut self, test: Polynomial, [yes, no]: [Op; 2]) {
        let [first, second, end]: [Label; 3] = std::array::from_fn(|_| self.program.label());
        let ops = [
            Op::branch(Test::NotNegative, test, [first, second]),
            Op::Label(first),
            yes,
            Op::Jump(end),
            Op::Label(second),
            no,
            Op::Label(end),
        ];
        ops.into_iter().for_each(|op| self.emit(op));
    }

    /// 1 if there is a node at this position, and 0 if the pointer is null.
    pub(super) fn is_node(&mut self, position: (usize, Var)) -> Polynomial {
        let var = self.program.variable("tmp", Interval::new(0, 1));
        self.either(
            self.nodes_after(position),
            [1, 0].map(|truth| Op::Assign(var, Polynomial::constant(truth))),
        );
        var.into()
    }

    /// Says that the chains from `first` are empty just if its pointer is null, as `flag` tells.
    pub(super) fn tie_to_flag(&mut self, first: ObjectId, flag: Var) {
        let chains = self.chains.iter().filter(|chain| chain.first == first);
        for length in Vec::from_iter(chains.map(|chain| Polynomial::from(chain.length))) {
            self.either(
                Polynomial::from(flag).plus(-1),
                [Op::Assume(length.plus(-1)), Op::Assume(-&length)],
            );
        }
    }

    /// Forgets the chains that a store to `place` may relink. A node may be anywhere in the first one's object.
    pub(super) fn relink(&mut self, store: &Access, place: Option<Target>, state: &mut State) {
        for chain in self.chains.clone() {
            let elsewhere = place.filter(|target| target.object != Some(chain.first));
            let effect = self.effect(store, elsewhere, &chain.first_link());
            match (effect, elsewhere.and_then(|target| target.object)) {
                (Effect::Untouched, _) => {}
                (Effect::AssumedApart, Some(other)) => {
                    let [other, first] =
                        [other, chain.first].map(|id| &self.program.objects[id.0].name);
                    let words =
                        format!("`{other}` does not refer to a node that `{first}` leads to");
                    self.assume_for(chain.length, words);
                }
                _ => self.break_chain(chain.intact, state),
            }
        }
    }

    /// Forgets the chains that an undefined function can get at.
    pub(super) fn forget_chains(&mut self, state: &mut State) {
        for chain in self.chains.clone() {
            if self.is_spared(chain.first) && !self.shared.has(chain.first) {
                let first = &self.program.objects[chain.first.0].name;
                let words = format!(
                    "undefined or priced functions do not relink the nodes that `{first}` leads to"
                );
                self.assume_for(chain.length, words);
            } else {
                self.break_chain(chain.intact, state);
            }
        }
    }

    fn break_chain(&mut self, intact: Var, state: &mut State) {
        state.remove(&intact);
        self.cells.learnt |= self.is_in_procedure && self.written.insert(intact);
    }
}
