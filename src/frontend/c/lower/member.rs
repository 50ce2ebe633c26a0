//! The members of structs and unions, and copies of whole structs.

use lang_c::ast::{MemberExpression, MemberOperator};

use super::place::{Cell, Place};
use super::{Data, Lowerer, Result, Value};
use crate::algebra::{Interval, Polynomial};
use crate::frontend::c::code::Origin;
use crate::frontend::c::types::Kind;

/// The most members of a struct that a copy or an initialiser follows.
const MAX_PARTS: usize = 32;

impl<'u> Lowerer<'u> {
    pub(super) fn member(&mut self, syntax: &'u MemberExpression) -> Result<Place> {
        let whole = match syntax.operator.node {
            MemberOperator::Direct => self.place(&syntax.expression)?,
            MemberOperator::Indirect => self
                .value(&syntax.expression)
                .and_then(|p| self.dereference(p))?,
        };
        let name = &syntax.identifier.node.name;
        if whole.ty().kind == Kind::Float(None) {
            return Err(self.unsupported("a part of a value of this type"));
        }
        self.find_member(&whole, name)?
            .ok_or_else(|| self.invalid(format!("there is no member `{name}`")))
    }

    pub(super) fn find_member(&mut self, whole: &Place, name: &str) -> Result<Option<Place>> {
        let Kind::Record(id) = whole.ty().kind else {
            return Ok(None);
        };
        for (index, field) in self.record(id)?.fields.iter().enumerate() {
            self.steps += usize::from(index % 32 == 31);
            if field.name == name {
                return self.field(whole, id, index).map(Some);
            } else if field.name.is_empty() {
                let inner = self.field(whole, id, index)?;
                if let Some(found) = self.find_member(&inner, name)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// Member `index` of `whole`, which is of record `id`.
    pub(super) fn field(&mut self, whole: &Place, id: usize, index: usize) -> Result<Place> {
        let record = self.record(id)?;
        let field = &record.fields[index];
        let (address, overlaid) = match whole {
            Place::Memory(cell) => (cell.address.clone(), cell.overlaid),
            Place::Value(Value {
                data: Data::Record(address),
                ..
            }) => (address.clone(), false),
            _ => (Origin::Unknown.into(), false),
        };
        let what = if field.name.is_empty() {
            self.spell(&field.ty)
        } else {
            field.name.clone()
        };
        let offset = self
            .layout_symbol(id, &what)
            .or(field.offset.map(Polynomial::constant));
        let mut address =
            address.plus(&offset.unwrap_or_else(|| self.opaque(Interval::at_least(0))));
        if record.is_union && self.shares() {
            address = self.inside(address, (id, index), &field.ty);
        } else if record.is_union && self.is_concrete() && !self.unevaluated {
            self.note_choice(&field.ty);
        }
        Ok(Place::Memory(Cell {
            address,
            ty: field.ty.qualified_as(whole.ty()),
            member: Some((id, index)),
            overlaid: overlaid || record.is_union && !self.is_concrete() || field.bits.is_some(),
            bits: field.bits,
        }))
    }

    /// Copies a struct: its scalar members if they are few, and the rest becomes unknown.
    pub(super) fn copy(&mut self, place: &Place, value: Value) -> Result<()> {
        if self.is_concrete() {
            return self.copy_concretely(place, &value);
        }
        let is_whole = matches!(value.data, Data::Record(_)) && value.ty.kind == place.ty().kind;
        if self.shares() && !(is_whole && self.is_plain_record(place)?) {
            self.fill(place, "copy of", &[value]);
            return Ok(());
        }
        let mut values = Vec::new();
        if is_whole && let Data::Record(address) = value.data {
            let parts = self.scalar_parts(&Place::at(address, value.ty))?;
            for part in parts.unwrap_or_default() {
                values.push(self.load(part)?);
            }
        }
        if !self.shares() {
            self.forget(place)?;
        }
        let parts = self.scalar_parts(place)?.unwrap_or_default();
        for (part, value) in parts.iter().zip(values) {
            self.store(part, value)?;
        }
        Ok(())
    }

    /// The members of a struct that are not arrays or unions, nested ones too, unless there are many.
    pub(super) fn scalar_parts(&mut self, place: &Place) -> Result<Option<Vec<Place>>> {
        let (mut pending, mut parts, mut seen) = (vec![place.clone()], Vec::new(), 0);
        while let Some(next) = pending.pop() {
            match next.ty().kind {
                Kind::Record(id) => {
                    let record = self.record(id)?;
                    let count = if record.is_union {
                        0
                    } else {
                        record.fields.len()
                    };
                    seen += count;
                    if seen > MAX_PARTS {
                        return Ok(None);
                    }
                    for index in 0..count {
                        pending.push(self.field(&next, id, index)?);
                    }
                }
                Kind::Array(..) => {}
                _ => parts.push(next),
            }
        }
        Ok(Some(parts))
    }
}
