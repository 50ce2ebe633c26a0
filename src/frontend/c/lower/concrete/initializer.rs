//! Initialisers, part by part. One that leaves out braces, or in which an item overrides another, is not followed.

use std::collections::{HashMap, HashSet};

use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;

use crate::algebra::Polynomial;
use crate::certificate::Operation;
use crate::frontend::c::lower::convert::wrap_constant;
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::{Expr, Lowerer, Result, Value, literal};
use crate::frontend::c::types::{Kind, Type};

type Items = [Node<InitializerListItem>];

/// The parts that are given a value. All others are zero.
type Parts = Vec<(Place, Value)>;

/// The part of an aggregate that one item of a list sets.
struct Designated {
    place: Place,
    /// The indices of the elements and members that lead to it.
    path: Vec<u64>,
    /// The steps of the path that choose a member of a union.
    choices: Vec<usize>,
}

/// What the items of a list have set so far, by their paths.
#[derive(Default)]
struct Covered {
    whole: HashSet<Vec<u64>>,
    /// Each aggregate on the way to one of those, with the index last taken in it.
    in_part: HashMap<Vec<u64>, u64>,
}

impl Covered {
    /// Whether `part` is, holds or lies in what is set, or takes another member of a union.
    fn is_overridden_by(&self, Designated { path, choices, .. }: &Designated) -> bool {
        let is_inside = (1..=path.len()).any(|end| self.whole.contains(&path[..end]));
        let changes_member = |&step: &usize| {
            let chosen = self.in_part.get(&path[..step]);
            chosen.is_some_and(|&member| member != path[step])
        };
        is_inside || self.in_part.contains_key(path) || choices.iter().any(changes_member)
    }

    fn add(&mut self, path: Vec<u64>) {
        for (step, &index) in path.iter().enumerate() {
            self.in_part.insert(path[..step].to_vec(), index);
        }
        self.whole.insert(path);
    }
}

fn is_aggregate(ty: &Type) -> bool {
    matches!(ty.kind, Kind::Array(..) | Kind::Record(_))
}

impl<'u> Lowerer<'u> {
    pub(super) fn initial_parts(
        &mut self,
        place: &Place,
        initializer: &'u Node<Initializer>,
    ) -> Result<Option<Parts>> {
        match &initializer.node {
            Initializer::List(items) => self.listed_parts(place, items),
            Initializer::Expression(value) => self.valued_parts(place, value),
        }
    }

    /// Initialises a local from a list in braces.
    pub(in super::super) fn initialize_concretely(
        &mut self,
        place: &Place,
        items: &'u Items,
    ) -> Result<()> {
        let parts = self.listed_parts(place, items)?;
        self.store_parts(place, parts)
    }

    /// Initialises a local array from a string.
    pub(in super::super) fn initialize_text(
        &mut self,
        place: &Place,
        text: &'u Expr,
    ) -> Result<()> {
        let parts = self.valued_parts(place, text)?;
        self.store_parts(place, parts)
    }

    fn store_parts(&mut self, place: &Place, parts: Option<Parts>) -> Result<()> {
        let (Some(parts), Some(size)) = (parts, self.size_of(place.ty())?) else {
            self.refuse("this initialiser");
            return Ok(());
        };
        if let Place::Memory(cell) = place {
            let (address, zero) = (self.located(&cell.address), Some(Polynomial::zero()));
            self.perform_concretely(Operation::Fill(address, Polynomial::constant(size), zero));
        }
        parts
            .into_iter()
            .try_for_each(|(part, value)| self.store(&part, value).map(drop))
    }

    /// The bytes of a string that fit into the array `place`.
    pub(super) fn text_parts(&mut self, place: &Place, bytes: &[u8]) -> Option<Parts> {
        let int = place.ty().element().int().filter(|int| int.bits == 8)?;
        let part = |(index, &byte): (usize, &u8)| {
            let value = Value::int(int, Polynomial::constant(wrap_constant(byte.into(), int)));
            Some((self.part(place, index as u64).ok()??, value))
        };
        bytes
            .iter()
            .take(place.ty().length()? as usize)
            .enumerate()
            .map(part)
            .collect()
    }

    fn valued_parts(&mut self, place: &Place, value: &'u Expr) -> Result<Option<Parts>> {
        if let (Kind::Array(..), Expression::StringLiteral(pieces)) =
            (&place.ty().kind, &value.node)
        {
            return Ok(
                literal::string(&pieces.node).and_then(|bytes| self.text_parts(place, &bytes))
            );
        }
        let value = self.value(value)?;
        if is_aggregate(place.ty()) && self.spell(&value.ty) != self.spell(place.ty()) {
            return Ok(None);
        }
        let value = self.convert(value, place.ty())?;
        let value = if self.unevaluated {
            value
        } else {
            self.keep(value)?
        };
        Ok(Some(vec![(place.clone(), value)]))
    }

    fn listed_parts(&mut self, place: &Place, items: &'u Items) -> Result<Option<Parts>> {
        if let [only] = items
            && only.node.designation.is_empty()
            && let Initializer::Expression(value) = &only.node.initializer.node
        {
            let is_text = matches!(value.node, Expression::StringLiteral(_))
                && place.ty().element().is_byte();
            if !is_aggregate(place.ty()) || is_text && place.ty().depth() == 1 {
                return self.valued_parts(place, value);
            } else if matches!(value.node, Expression::Constant(_))
                && self.constant(value)? == Some(0)
            {
                return Ok(Some(Parts::new()));
            }
        }

        let (mut parts, mut next, mut covered) = (Parts::new(), Some(0), Covered::default());
        for Node { node: item, .. } in items {
            let Some(part) = self.designated(place, &item.designation, next)? else {
                return Ok(None);
            };
            let Some(inner) = self.initial_parts(&part.place, &item.initializer)? else {
                return Ok(None);
            };
            if covered.is_overridden_by(&part) {
                return Ok(None);
            }

            parts.extend(inner);
            next = (part.path.len() == 1).then(|| part.path[0] + 1);
            covered.add(part.path);
        }
        Ok(Some(parts))
    }

    /// The part of `whole` that `designators` name, or without any the `next`.
    fn designated(
        &mut self,
        whole: &Place,
        designators: &'u [Node<Designator>],
        next: Option<u64>,
    ) -> Result<Option<Designated>> {
        let mut part = Designated {
            place: whole.clone(),
            path: Vec::new(),
            choices: Vec::new(),
        };
        for step in 0..designators.len().max(1) {
            let index = match designators.get(step) {
                Some(designator) => self.index_in(part.place.ty(), &designator.node)?,
                None => self.next_named(whole.ty(), next)?,
            };
            let Some(index) = index else { return Ok(None) };
            let Some(inner) = self.part(&part.place, index)? else {
                return Ok(None);
            };

            if let Kind::Record(id) = part.place.ty().kind
                && self.record(id)?.is_union
            {
                part.choices.push(step);
            }
            part.path.push(index);
            part.place = inner;
        }
        Ok(Some(part))
    }

    /// The element or member of `ty` that `designator` names.
    fn index_in(&mut self, ty: &Type, designator: &'u Designator) -> Result<Option<u64>> {
        Ok(match (designator, &ty.kind) {
            (Designator::Index(index), Kind::Array(..)) => self
                .constant(index)?
                .and_then(|index| index.try_into().ok()),
            (Designator::Member(name), &Kind::Record(id)) => {
                let record = self.record(id)?;
                let mut names = record.fields.iter().map(|field| &field.name);
                let index = names.position(|member| *member == name.node.name);
                index.map(|index| index as u64)
            }
            _ => None,
        })
    }

    /// `next`, or the first member after it that is no padding.
    fn next_named(&mut self, ty: &Type, next: Option<u64>) -> Result<Option<u64>> {
        let (Kind::Record(id), Some(next)) = (&ty.kind, next) else {
            return Ok(next);
        };
        let record = self.record(*id)?;
        let mut fields = record.fields.iter().zip(0..).skip(next as usize);
        Ok(fields
            .find(|(field, _)| field.bits.is_none() || !field.name.is_empty())
            .map(|(_, index)| index))
    }

    /// Element or member `index` of `whole`.
    fn part(&mut self, whole: &Place, index: u64) -> Result<Option<Place>> {
        match (whole, &whole.ty().kind) {
            (_, &Kind::Record(id)) => self.field(whole, id, index as usize).map(Some),
            (Place::Memory(cell), Kind::Array(element, length)) if Some(index) < length.known() => {
                let bytes = self
                    .size_of(element)?
                    .map(|size| Polynomial::constant(index * size));
                Ok(bytes.map(|polynomial| {
                    Place::at(cell.address.plus(&polynomial), Type::clone(element))
                }))
            }
            _ => Ok(None),
        }
    }
}
