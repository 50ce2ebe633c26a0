//! Structs and unions from their syntax, and the scopes of tags. A record keeps one number wherever
//! it is named, in every inlined copy of a function.

use std::rc::Rc;

use lang_c::ast::{
    SpecifierQualifier, StructDeclaration, StructField, StructKind, StructType, TypeSpecifier,
};
use lang_c::span::Node;

use super::attribute::Parts;
use super::{Lowerer, Result, identity};
use crate::frontend::Limit;
use crate::frontend::c::layout::{Member, Placement, Rules};
use crate::frontend::c::types::{Kind, Record, Type};

/// The widest bit-field that is modelled.
const MAX_WIDTH: u32 = 64;

fn tag_of(syntax: &StructType) -> Option<&str> {
    syntax.identifier.as_ref().map(|tag| &*tag.node.name)
}

impl<'u> Lowerer<'u> {
    pub(super) fn visible_tag(&self, tag: &str) -> Option<Type> {
        let mut scopes = self.context.scopes.iter().rev().chain([&self.file.scope]);
        scopes.find_map(|scope| scope.tags.get(tag)).cloned()
    }

    fn new_record(&mut self, tag: Option<&str>) -> usize {
        let id = self.program.records.0.len();
        self.program.records.0.push(None);
        self.program
            .records
            .1
            .extend(tag.map(|tag| (id, tag.into())));
        id
    }

    /// The record that `syntax` declares in the innermost scope: the one with its tag there, or a
    /// new one.
    pub(super) fn declare_record(&mut self, syntax: &'u StructType) -> usize {
        let tag = tag_of(syntax);
        let known = tag.and_then(|tag| self.scope().tags.get(tag).cloned());
        let id = match (
            known.map(|ty| ty.kind),
            self.file.records.get(&identity(syntax)),
        ) {
            (Some(Kind::Record(id)), _) | (_, Some(&id)) => id,
            _ => self.new_record(tag),
        };
        self.file.records.insert(identity(syntax), id);
        self.scope()
            .tags
            .extend(tag.map(|tag| (tag, Kind::Record(id).into())));
        id
    }

    /// Whether a first mention of `tag` in a function is of a record that the function defines later.
    fn is_defined_later_here(&self, tag: &str) -> bool {
        let (unit, Some((item, _))) = (self.unit, self.context.item) else {
            return false;
        };
        let in_block = item.body.is_some_and(|brace| brace < self.at);
        let is_in_file = unit
            .tag(tag)
            .is_some_and(|other| other.range.start <= item.range.start);
        in_block && !is_in_file && unit.defines_tag(item, tag)
    }

    /// The record that `syntax`, which has no body, refers to.
    fn mentioned_record(&mut self, syntax: &'u StructType) -> Type {
        let tag = tag_of(syntax).unwrap_or_default();
        let mut blocks = self.context.scopes.iter();
        if !blocks.any(|scope| scope.tags.contains_key(tag)) && self.is_defined_later_here(tag) {
            return Kind::Record(self.declare_record(syntax)).into();
        }
        self.visible_tag(tag).unwrap_or_else(|| {
            let id = self.new_record(Some(tag));
            self.files.unread_tags.insert(id, (self.home, tag));
            self.file.scope.tags.insert(tag, Kind::Record(id).into());
            Kind::Record(id).into()
        })
    }

    pub(super) fn record_type(&mut self, syntax: &'u Node<StructType>) -> Result<Type> {
        let Some(declarations) = &syntax.node.declarations else {
            return Ok(self.mentioned_record(&syntax.node));
        };
        let (id, mut members) = (self.declare_record(&syntax.node), Vec::new());
        for declaration in declarations {
            if let StructDeclaration::Field(field) = &declaration.node {
                members.extend(self.members(field)?);
            }
        }
        for member in &members {
            if let Kind::Record(part) = member.ty.element().kind {
                self.record(part)?;
            }
        }

        let unit = self.unit;
        let rules = Rules {
            is_union: syntax.node.kind.node == StructKind::Union,
            placement: self.tagged_placement(syntax.span),
            packing: unit.packing(self.tokens(syntax.span)),
            ignores_unnamed_bit_fields: unit.dialect.ignores_unnamed_bit_fields,
        };
        let record = rules.lay_out(&self.program.records, members);
        if record.depth > Limit::Nesting.value() {
            return Err(self.past(Limit::Nesting));
        }
        self.program.records.0[id].get_or_insert(Rc::new(record));
        Ok(Kind::Record(id).into())
    }

    /// The members that one declaration in a record's body declares.
    fn members(&mut self, field: &'u Node<StructField>) -> Result<Vec<Member>> {
        let StructField {
            specifiers,
            declarators,
        } = &field.node;
        let base = self.member_type(specifiers)?;
        let parts = Parts {
            whole: field.span,
            specifiers: specifiers.iter().map(|part| part.span).collect(),
            declarators: declarators.iter().map(|part| part.span).collect(),
        };

        let mut members = Vec::new();
        if declarators.is_empty() && self.is_anonymous_member(specifiers, &base) {
            members.push(Member {
                name: String::new(),
                ty: base.clone(),
                width: None,
                placement: self.declared_placement(&parts, 0),
            });
        }
        for (index, Node { node, .. }) in declarators.iter().enumerate() {
            let (name, ty) = match &node.declarator {
                Some(declarator) => self.declarator(base.clone(), &declarator.node)?,
                None => (None, base.clone()),
            };
            let (mut placement, mut width) = (self.declared_placement(&parts, index), None);
            if let Some(expression) = &node.bit_width {
                let known = self
                    .constant(expression)?
                    .and_then(|width| width.try_into().ok());
                width = known.filter(|&width| width <= MAX_WIDTH);
                if width.is_none() {
                    // Neither its place nor the type that it is computed in is known.
                    (placement, width) = (Placement::UNKNOWN, Some(MAX_WIDTH - 1));
                }
            }
            members.push(Member {
                name: name.map_or("", |name| &name.node.name).into(),
                ty,
                width,
                placement,
            });
        }
        Ok(members)
    }

    /// Whether `specifiers` with no declarator, which give the type `base`, declare a member.
    fn is_anonymous_member(&self, specifiers: &[Node<SpecifierQualifier>], base: &Type) -> bool {
        let is_untagged = |specifier: &Node<SpecifierQualifier>| match &specifier.node {
            SpecifierQualifier::TypeSpecifier(Node {
                node: TypeSpecifier::Struct(record),
                ..
            }) => record.node.identifier.is_none(),
            _ => false,
        };
        let may_be_record = matches!(base.kind, Kind::Record(_) | Kind::Float(None));
        specifiers.iter().any(is_untagged) || (self.unit.dialect.microsoft && may_be_record)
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
        let unread = self.files.unread_tags.remove(&id);
        match unread.and_then(|(file, tag)| Some((file, self.linked().unit(file).tag(tag)?))) {
            Some((file, item)) => self.in_file(file, item, |this| this.read_item(item)),
            None => Ok(()),
        }
    }

    pub(super) fn size_of(&mut self, ty: &Type) -> Result<Option<u64>> {
        self.complete(ty)?;
        Ok(self.program.records.size(ty))
    }
}
