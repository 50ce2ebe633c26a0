//! Initialisers: the order of their expressions, what they store, and the length that they give.

use itertools::Itertools;
use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;

use super::place::Place;
use super::syntax::has_effects;
use super::{Expr, Lowerer, Result, Value, literal};
use crate::algebra::Polynomial;
use crate::frontend::c::code::{Op, Storage};
use crate::frontend::c::types::{Int, Kind, Length, Type};

/// The most elements of a constant array whose values are read.
const MAX_TABLE: u64 = 512;

type Items = [Node<InitializerListItem>];

/// The pieces of the string literal that `initializer` is.
fn string_in(initializer: &Node<Initializer>) -> Option<&[String]> {
    match &initializer.node {
        Initializer::Expression(expression) => match &expression.node {
            Expression::StringLiteral(pieces) => Some(&pieces.node),
            _ => None,
        },
        Initializer::List(_) => None,
    }
}

/// Every expression in `items`, in order.
fn expressions<'u>(items: &'u Items, found: &mut Vec<&'u Expr>) {
    for item in items {
        match &item.node.initializer.node {
            Initializer::Expression(expression) => found.push(expression),
            Initializer::List(inner) => expressions(inner, found),
        }
    }
}

/// `ty`, with this many `elements` if it is an array without a length.
fn with_length(ty: Type, elements: Option<u64>) -> Type {
    let Kind::Array(element, Length::Open) = &ty.kind else {
        return ty;
    };
    let kind = Kind::Array(element.clone(), Length::of(elements));
    Type { kind, ..ty }
}

/// Whether one of `items` may initialise what another does. Compilers then skip the first.
fn may_override(items: &Items) -> bool {
    let place = |item: &Node<InitializerListItem>| match &item.node.designation[..] {
        [only] => match &only.node {
            Designator::Member(name) => Some(name.node.name.clone()),
            _ => None,
        },
        _ => None,
    };
    let is_in_order = items.iter().all(|item| item.node.designation.is_empty());
    let members: Option<Vec<_>> = items.iter().map(place).collect();
    let are_apart =
        is_in_order || items.len() == 1 || members.is_some_and(|all| all.iter().all_unique());
    let mut lists = items
        .iter()
        .filter_map(|item| match &item.node.initializer.node {
            Initializer::List(inner) => Some(inner),
            Initializer::Expression(_) => None,
        });
    !are_apart || lists.any(|inner| may_override(inner))
}

impl<'u> Lowerer<'u> {
    pub(super) fn zero(&mut self, ty: &Type) -> Value {
        let zero = Value::int(Int::INT, Polynomial::zero());
        self.convert(zero, ty)
            .unwrap_or_else(|_| Value::unknown(ty.clone()))
    }

    pub(super) fn scalar_initializer(
        &mut self,
        initializer: &'u Node<Initializer>,
        ty: &Type,
    ) -> Result<Value> {
        let value = match &initializer.node {
            Initializer::Expression(expression) => self.value(expression)?,
            Initializer::List(items) => match &items[..] {
                [] => self.zero(ty),
                [only] => self.scalar_initializer(&only.node.initializer, ty)?,
                _ => self.values_of(items).map(|_| Value::unknown(ty.clone()))?,
            },
        };
        self.convert(value, ty)
    }

    /// The value of each expression in `items`. C evaluates them one by one, but in any order.
    fn values_of(&mut self, items: &'u Items) -> Result<Vec<Value>> {
        let mut found = Vec::new();
        expressions(items, &mut found);
        let has_effects = found.iter().any(|expression| has_effects(expression));
        if has_effects && may_override(items) {
            let construct = "an effect in an initialiser that another may override";
            self.emit(Op::Refuse(construct.into()));
        }

        let values = self.operands_in_turn(&found, has_effects)?;
        values.iter().for_each(|value| self.let_go(value));
        Ok(values)
    }

    /// Initialises `place`, which holds any value, from a list in braces.
    pub(super) fn initialize(&mut self, place: &Place, items: &'u Items) -> Result<()> {
        if self.is_concrete() {
            return self.initialize_concretely(place, items);
        }
        let mut values = self.values_of(items)?;
        let is_followed = !self.shares() || self.is_plain_record(place)?;
        if is_followed
            && self
                .distribute(place, items, &mut values.clone().into_iter())?
                .is_some()
        {
            return Ok(());
        }
        self.forget(place)?;
        if self.shares() {
            let shape = self.shape_of(items, &mut values)?;
            self.fill(place, &shape, &values);
        }
        Ok(())
    }

    /// Stores each of `values` in the part of `place` that `items` give it. Gives up on lists that
    /// leave out braces or designate inner parts. The elements of arrays are not followed.
    fn distribute(
        &mut self,
        place: &Place,
        items: &'u Items,
        values: &mut std::vec::IntoIter<Value>,
    ) -> Result<Option<()>> {
        let record = match place.ty().kind {
            Kind::Record(id) => Some((id, self.record(id)?)).filter(|(_, record)| !record.is_union),
            _ => None,
        };
        let Some((id, record)) = record else {
            let mut listed = Vec::new();
            expressions(items, &mut listed);
            let taken: Vec<Value> = values.take(listed.len()).collect();
            match &taken[..] {
                [only] if place.ty().is_tracked() => self.store(place, only.clone()).map(drop)?,
                _ if self.shares() => return Ok(None),
                _ => self.forget(place)?,
            }
            return Ok(Some(()));
        };
        for part in self.scalar_parts(place)?.unwrap_or_default() {
            let zero = self.zero(part.ty());
            self.store(&part, zero)?;
        }
        let mut next = 0;
        for item in items.iter().map(|item| &item.node) {
            let index = match &item.designation[..] {
                [] => (next..record.fields.len()).find(|&i| {
                    record.fields[i].bits.is_none() || !record.fields[i].name.is_empty()
                }),
                [
                    Node {
                        node: Designator::Member(name),
                        ..
                    },
                ] => record.fields.iter().position(|f| f.name == name.node.name),
                _ => None,
            };
            let Some(index) = index else { return Ok(None) };
            let part = self.field(place, id, index)?;
            next = index + 1;
            let done = match &item.initializer.node {
                Initializer::List(inner) => self.distribute(&part, inner, values)?,
                Initializer::Expression(_) => match (values.next(), &part.ty().kind) {
                    (_, Kind::Array(..) | Kind::Float(None)) | (None, _) => None,
                    (Some(value), kind @ Kind::Record(_)) if value.ty.kind != *kind => None,
                    (Some(value), _) => self.store(&part, value).map(|_| Some(()))?,
                },
            };
            if done.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(()))
    }

    /// `ty`, with the length that `initializer` gives it if it is an array without one.
    pub(super) fn sized_by(
        &mut self,
        ty: Type,
        initializer: Option<&'u Node<Initializer>>,
    ) -> Result<Type> {
        match initializer.map(|initializer| (initializer, &initializer.node)) {
            None => Ok(ty),
            Some((_, Initializer::List(items))) => self.sized_by_list(ty, items),
            Some((text, Initializer::Expression(_))) => {
                let bytes = string_in(text).and_then(literal::string);
                Ok(with_length(ty, bytes.map(|bytes| bytes.len() as u64 + 1)))
            }
        }
    }

    /// As [`Self::sized_by`], for a list in braces.
    pub(super) fn sized_by_list(&mut self, ty: Type, items: &'u Items) -> Result<Type> {
        let Kind::Array(element, Length::Open) = &ty.kind else {
            return Ok(ty);
        };
        let length = self.count_elements(element, items)?;
        Ok(with_length(ty, length))
    }

    /// How many elements `items` initialise, unless they leave out braces.
    fn count_elements(&mut self, element: &Type, items: &'u Items) -> Result<Option<u64>> {
        let may_be_aggregate = matches!(
            element.kind,
            Kind::Array(..) | Kind::Record(_) | Kind::Float(None)
        );
        let is_text_array = matches!(&element.kind, Kind::Array(unit, _) if unit.is_byte());
        let (mut next, mut length) = (Some(0), 0);
        for Node { node: item, .. } in items {
            let index = match item.designation.first().map(|first| &first.node) {
                None => next,
                Some(Designator::Index(index)) => self.constant(index)?,
                Some(Designator::Range(range)) => self.constant(&range.node.to)?,
                Some(Designator::Member(_)) => None,
            };
            let fills_one = match &item.initializer.node {
                _ if item.designation.len() > 1 => false,
                Initializer::List(_) => true,
                _ if string_in(&item.initializer).is_some() => {
                    is_text_array || element.pointee().is_some()
                }
                Initializer::Expression(_) => !may_be_aggregate,
            };
            let Some(index) = index.filter(|_| fills_one || !item.designation.is_empty()) else {
                return Ok(None);
            };
            length = length.max(index + 1);
            next = fills_one.then_some(index + 1);
        }
        Ok(length.try_into().ok())
    }

    /// What is known of a constant of type `ty` with this `initializer`.
    pub(super) fn read_only_storage(
        &mut self,
        initializer: &'u Node<Initializer>,
        ty: &Type,
    ) -> Result<Storage> {
        let (Kind::Array(element, _), Some(size)) = (&ty.kind, ty.length()) else {
            return Ok(Storage::Constant(None));
        };
        if let (Initializer::List(items), Some(_)) = (&initializer.node, element.int())
            && items.len() as u64 <= size.min(MAX_TABLE)
            && items.iter().all(|item| {
                item.node.designation.is_empty() && string_in(&item.node.initializer).is_none()
            })
        {
            let mut values = Vec::new();
            for item in items {
                values.push(
                    self.without_code(|this| {
                        this.scalar_initializer(&item.node.initializer, element)
                    })?
                    .constant(),
                );
            }
            let values: Option<_> = values.into_iter().collect();
            return Ok(values.map_or(Storage::Constant(None), Storage::Table));
        }
        let length = string_in(initializer)
            .and_then(literal::string)
            .map(|bytes| literal::length(&bytes));
        Ok(Storage::Constant(length.filter(|&length| length < size)))
    }
}
