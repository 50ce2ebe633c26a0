//! Structs, unions and enums from their syntax. A record keeps one number wherever it is named.

use std::rc::Rc;

use lang_c::ast::{
    EnumType, SpecifierQualifier, StructDeclaration, StructKind, StructType, TypeSpecifier,
};
use lang_c::span::Node;

use super::{Lowerer, Result, Symbol, Value, identity};
use crate::algebra::Polynomial;
use crate::frontend::Limit;
use crate::frontend::c::read::Attribute;
use crate::frontend::c::types::{Field, Int, Kind, Record, Type};
use crate::system::Interval;

impl<'u> Lowerer<'u> {
    fn visible_tag(&self, tag: &str) -> Option<Type> {
        let mut scopes = self.context.scopes.iter().rev().chain([&self.file.scope]);
        scopes.find_map(|scope| scope.tags.get(tag)).cloned()
    }

    fn new_record(&mut self) -> usize {
        self.program.records.0.push(None);
        self.program.records.0.len() - 1
    }

    pub(super) fn record_type(&mut self, syntax: &'u StructType) -> Result<Type> {
        let tag = syntax.identifier.as_ref().map(|tag| &*tag.node.name);
        let Some(members) = &syntax.declarations else {
            let tag = tag.unwrap_or_default();
            return Ok(self.visible_tag(tag).unwrap_or_else(|| {
                let id = self.new_record();
                self.file.unread_tags.insert(id, tag);
                self.file
                    .scope
                    .tags
                    .entry(tag)
                    .or_insert(Kind::Record(id).into())
                    .clone()
            }));
        };
        // A body in a function completes a tag that only the function has mentioned.
        let is_ours =
            |tag: &&str| self.context.scopes.is_empty() || self.job.unit.tag(tag).is_none();
        let mentioned = tag
            .filter(is_ours)
            .and_then(|tag| match self.visible_tag(tag)?.kind {
                Kind::Record(id) => self.program.records.0[id].is_none().then_some(id),
                _ => None,
            });
        let seen = self.file.records.get(&identity(syntax)).copied();
        let id = seen.or(mentioned).unwrap_or_else(|| self.new_record());
        self.file.records.insert(identity(syntax), id);
        if let Some(tag) = tag {
            self.scope().tags.insert(tag, Kind::Record(id).into());
        }
        let mut irregular = self.item_has(Attribute::Layout) || self.job.unit.packs();
        let mut fields = Vec::new();
        for member in members {
            let StructDeclaration::Field(member) = &member.node else {
                continue;
            };
            let base = self.member_type(&member.node.specifiers)?;
            let field = |name: &str, ty, bits| Field {
                name: name.into(),
                ty,
                offset: None,
                bits,
            };
            if member.node.declarators.is_empty() && is_anonymous_record(&member.node.specifiers) {
                fields.push(field("", base.clone(), None));
            }
            for declarator in member.node.declarators.iter().map(|d| &d.node) {
                let (name, ty) = match &declarator.declarator {
                    Some(declarator) => self.declarator(base.clone(), &declarator.node)?,
                    None => (None, base.clone()),
                };
                let width = declarator
                    .bit_width
                    .as_ref()
                    .map(|w| self.constant(w))
                    .transpose()?;
                let bits = width.map(|w| w.filter(|w| (0..=64).contains(w)));
                irregular |= bits == Some(None);
                let bits = bits.map(|bits| bits.map_or(64, |bits| bits as u32));
                fields.push(field(name.map_or("", |name| &name.node.name), ty, bits));
            }
        }
        for field in &fields {
            if let Kind::Record(part) = field.ty.element().kind {
                self.record(part)?;
            }
        }
        let record =
            self.program
                .records
                .lay_out(syntax.kind.node == StructKind::Union, fields, irregular);
        if record.depth > Limit::Nesting.value() {
            return Err(self.past(Limit::Nesting));
        }
        self.program.records.0[id].get_or_insert(Rc::new(record));
        Ok(Kind::Record(id).into())
    }

    /// The body of record `id`.
    pub(super) fn record(&mut self, id: usize) -> Result<Rc<Record>> {
        self.complete(&Kind::Record(id).into())?;
        let record = self.program.records.0[id].clone();
        record.ok_or_else(|| self.invalid("this struct or union has no definition here"))
    }

    /// Reads the body of the record in `ty`, if the file has one.
    pub(super) fn complete(&mut self, ty: &Type) -> Result<()> {
        let Kind::Record(id) = ty.element().kind else {
            return Ok(());
        };
        let tag = self.file.unread_tags.remove(&id);
        tag.and_then(|tag| self.job.unit.tag(tag))
            .map_or(Ok(()), |item| self.read_item(item))
    }

    pub(super) fn size_of(&mut self, ty: &Type) -> Result<Option<u64>> {
        self.complete(ty)?;
        Ok(self.program.records.size(ty))
    }

    pub(super) fn enum_type(&mut self, syntax: &'u EnumType) -> Result<Type> {
        let tag = syntax.identifier.as_ref().map(|tag| &*tag.node.name);
        if let (Some(tag), []) = (tag, &syntax.enumerators[..]) {
            if let (None, Some(item)) = (self.visible_tag(tag), self.job.unit.tag(tag)) {
                self.read_item(item)?;
            }
            return Ok(self.visible_tag(tag).unwrap_or(Kind::Float(None).into()));
        }
        let (mut next, mut values) = (Some(0), Vec::new());
        let narrowest = |values: &[i128], types: &[Int]| {
            let holds = |int: &Int| {
                values
                    .iter()
                    .all(|&v| Interval::new(v, v).is_within(int.range()))
            };
            types.iter().copied().find(holds).unwrap_or(Int::LONG)
        };
        for enumerator in syntax.enumerators.iter().map(|e| &e.node) {
            if let Some(expression) = &enumerator.expression {
                next = self.constant(expression)?;
            }
            let value = next.map_or(Value::unknown(Int::INT), |value| {
                let int = narrowest(&[value], &[Int::INT, Int::UNSIGNED, Int::SIZE]);
                Value::int(int, Polynomial::constant(value))
            });
            self.bind(&enumerator.identifier.node.name, Symbol::Constant(value));
            values.push(next);
            next = next.and_then(|value| value.checked_add(1));
        }
        let values = values.into_iter().collect::<Option<Vec<_>>>();
        let ty: Type = match values.filter(|_| !self.item_has(Attribute::Layout)) {
            Some(values) => narrowest(&values, &[Int::UNSIGNED, Int::INT, Int::SIZE]).into(),
            None => Kind::Float(None).into(),
        };
        if let Some(tag) = tag {
            self.scope().tags.insert(tag, ty.clone());
        }
        Ok(ty)
    }
}

fn is_anonymous_record(specifiers: &[Node<SpecifierQualifier>]) -> bool {
    specifiers.iter().any(|specifier| {
        matches!(&specifier.node, SpecifierQualifier::TypeSpecifier(Node { node: TypeSpecifier::Struct(record), .. })
            if record.node.identifier.is_none())
    })
}
