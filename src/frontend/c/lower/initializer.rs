//! Initialisers: the order of their expressions, what they store, and the length that they give.

use std::vec::IntoIter;

use itertools::Itertools;
use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;

use super::place::Place;
use super::syntax::has_effects;
use super::{Expr, Lowerer, Result, Value, literal};
use crate::algebra::Polynomial;
use crate::frontend::c::code::Storage;
use crate::frontend::c::types::{Field, Int, Kind, Length, Type};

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

/// The member that `designators` name, or without any the first from `next` on that is no padding.
fn member_for(fields: &[Field], designators: &[Node<Designator>], next: usize) -> Option<usize> {
    let is_named = |&index: &usize| fields[index].bits.is_none() || !fields[index].name.is_empty();
    match designators {
        [] => (next..fields.len()).find(is_named),
        [only] => match &only.node {
            Designator::Member(name) => {
                fields.iter().position(|field| field.name == name.node.name)
            }
            _ => None,
        },
        _ => None,
    }
}

/// Whether `value` is all of a member of type `ty`, and not the first part of one whose braces are left out.
fn fills(value: &Value, ty: &Type) -> bool {
    match ty.kind {
        Kind::Array(..) | Kind::Float(None) => false,
        Kind::Record(_) => value.ty.kind == ty.kind,
        _ => true,
    }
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
            self.refuse(construct);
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
        if is_followed && self.distribute(place, items, &mut values.clone().into_iter())? {
            return Ok(());
        }

        self.forget(place)?;
        if self.shares() {
            let shape = self.shape_of(items, &mut values)?;
            self.fill(place, &shape, &values);
        }
        Ok(())
    }

    /// Stores each of `values` in the part of `place` that `items` give it, and tells whether it could. It gives up on
    /// lists that leave out braces or designate inner parts. The elements of arrays are not followed.
    fn distribute(
        &mut self,
        place: &Place,
        items: &'u Items,
        values: &mut IntoIter<Value>,
    ) -> Result<bool> {
        if let Kind::Record(id) = place.ty().kind
            && !self.record(id)?.is_union
        {
            return self.distribute_to_members(place, id, items, values);
        }

        let mut listed = Vec::new();
        expressions(items, &mut listed);
        let taken: Vec<Value> = values.take(listed.len()).collect();
        match &taken[..] {
            [only] if place.ty().is_tracked() => self.store(place, only.clone()).map(drop)?,
            _ if self.shares() => return Ok(false),
            _ => self.forget(place)?,
        }
        Ok(true)
    }

    /// The same, where `place` is of the struct `id`.
    fn distribute_to_members(
        &mut self,
        place: &Place,
        id: usize,
        items: &'u Items,
        values: &mut IntoIter<Value>,
    ) -> Result<bool> {
        let record = self.record(id)?;
        for part in self.scalar_parts(place)?.unwrap_or_default() {
            let zero = self.zero(part.ty());
            self.store(&part, zero)?;
        }

        let mut next = 0;
        for Node { node: item, .. } in items {
            let Some(index) = member_for(&record.fields, &item.designation, next) else {
                return Ok(false);
            };
            let part = self.field(place, id, index)?;
            next = index + 1;
            let is_done = match &item.initializer.node {
                Initializer::List(inner) => self.distribute(&part, inner, values)?,
                Initializer::Expression(_) => match values.next() {
                    Some(value) if fills(&value, part.ty()) => {
                        self.store(&part, value).map(|_| true)?
                    }
                    _ => false,
                },
            };
            if !is_done {
                return Ok(false);
            }
        }
        Ok(true)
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
        let is_one_number = |Node { node: item, .. }: &Node<InitializerListItem>| {
            item.designation.is_empty() && string_in(&item.initializer).is_none()
        };
        if let Initializer::List(items) = &initializer.node
            && element.int().is_some()
            && items.len() as u64 <= size.min(MAX_TABLE)
            && items.iter().all(is_one_number)
        {
            let mut values = Vec::new();
            for Node { node: item, .. } in items {
                let value =
                    self.without_code(|this| this.scalar_initializer(&item.initializer, element))?;
                values.push(value.constant());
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
