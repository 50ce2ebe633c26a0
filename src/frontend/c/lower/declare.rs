//! Declarations in a block, and initialisers. A local that is not initialised holds any value.

use lang_c::ast::{
    Declaration, Designator, Expression, Identifier, Initializer, InitializerListItem,
};
use lang_c::span::Node;

use super::file_scope::{Static, function};
use super::place::Place;
use super::specifier::Class;
use super::{Data, Expr, Lowerer, Result, Symbol, Value, identity, literal};
use crate::algebra::Polynomial;
use crate::frontend::c::code::Storage;
use crate::frontend::c::types::{Int, Kind, Type};

/// The most elements of a constant array whose values are read.
const MAX_TABLE: usize = 512;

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

impl<'u> Lowerer<'u> {
    pub(super) fn declaration(&mut self, declaration: &'u Declaration) -> Result<()> {
        let (base, class) = self.specifiers(&declaration.specifiers)?;
        for declarator in declaration.declarators.iter().map(|d| &d.node) {
            let (Some(identifier), ty) =
                self.declarator(base.clone(), &declarator.declarator.node)?
            else {
                continue;
            };
            let (name, initializer) = (&*identifier.node.name, declarator.initializer.as_ref());
            let symbol = match (class, &ty.kind) {
                (Class::Typedef, _) => Symbol::Typedef(ty),
                (_, Kind::Function(..)) => self
                    .lookup_in_file(name)?
                    .unwrap_or_else(|| function(name, ty)),
                (Class::Automatic, _) => {
                    self.local(identifier, ty, initializer)?;
                    continue;
                }
                _ => self.lasting_local(identifier, ty, class, initializer)?,
            };
            self.bind(name, symbol);
        }
        Ok(())
    }

    /// A variable that a block declares `static` or `extern`.
    fn lasting_local(
        &mut self,
        identifier: &'u Node<Identifier>,
        ty: Type,
        class: Class,
        initializer: Option<&'u Node<Initializer>>,
    ) -> Result<Symbol> {
        let (name, unit) = (&*identifier.node.name, self.job.unit);
        let item = self
            .context
            .item
            .map_or(self.job.outline.item, |(item, _)| item);
        let variable = Static {
            ty,
            is_private: class == Class::Static,
            item,
            declared: self.position(identifier.span.start),
            initializer,
        };
        if class == Class::Extern {
            if self.lookup_in_file(name)?.is_none() {
                self.define_global(name, vec![variable])?;
            }
            return self.symbol_in_file(name);
        }
        if let Some(symbol) = self.file.static_locals.get(&identity(identifier)) {
            return Ok(symbol.clone());
        }
        self.bind(
            name,
            Symbol::Constant(Value::unknown(variable.ty.clone().decayed())),
        );
        let input = format!(
            "{}::{name}",
            self.active.last().unwrap_or(&self.job.function)
        );
        let symbol = self.static_variable(name, input, variable, || unit.writes_in(item))?;
        self.file
            .static_locals
            .insert(identity(identifier), symbol.clone());
        Ok(symbol)
    }

    fn symbol_in_file(&mut self, name: &'u str) -> Result<Symbol> {
        let symbol = self.lookup_in_file(name)?;
        symbol.ok_or_else(|| self.invalid(format!("`{name}` is not declared")))
    }

    /// Storage for a local, which holds any value.
    pub(super) fn allocate(&mut self, name: &str, ty: Type) -> Result<Symbol> {
        let symbol = match ty.is_tracked() {
            true => Symbol::Register(self.program.typed_variable(name, &ty), ty),
            false => Symbol::Object(self.program.object(name, ty, Storage::Local)),
        };
        let place = self.place_of(symbol.clone())?;
        self.forget(&place)?;
        Ok(symbol)
    }

    /// Binds a local that has `value` from here on, or until it is assigned.
    pub(super) fn bind_value(
        &mut self,
        identifier: &'u Node<Identifier>,
        symbol: Symbol,
        value: Value,
    ) -> Result<()> {
        let name = &*identifier.node.name;
        let place = self.place_of(symbol.clone())?;
        let value = self.convert(value, place.ty())?;
        let is_plain = value.constant().is_some() || matches!(value.data, Data::Function(_));
        let is_fixed = |(item, _)| {
            let writes = self.job.unit.writes_in(item);
            writes.is_constant(name, self.position(identifier.span.start))
        };
        if is_plain && place.ty().is_tracked() && self.context.item.is_some_and(is_fixed) {
            self.bind(name, Symbol::Constant(value));
        } else {
            self.store(&place, value)?;
            self.bind(name, symbol);
        }
        Ok(())
    }

    fn local(
        &mut self,
        identifier: &'u Node<Identifier>,
        ty: Type,
        initializer: Option<&'u Node<Initializer>>,
    ) -> Result<()> {
        let ty = self.sized_by(ty, initializer)?;
        let symbol = self.allocate(&identifier.node.name, ty.clone())?;
        let place = self.place_of(symbol.clone())?;
        self.bind(&identifier.node.name, symbol.clone());
        self.context.body.visible.push(symbol.clone());
        match (
            initializer.map(|initializer| (initializer, &initializer.node)),
            &ty.kind,
        ) {
            (None, _) => Ok(()),
            (Some((_, Initializer::List(items))), Kind::Array(..) | Kind::Record(_)) => {
                self.initialize(&place, items)
            }
            (Some((_, Initializer::Expression(value))), Kind::Array(..)) => {
                self.value(value).map(drop)
            }
            (Some((initializer, _)), _) => {
                let value = self.scalar_initializer(initializer, &ty)?;
                self.bind_value(identifier, symbol, value)
            }
        }
    }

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

    fn values_of(&mut self, items: &'u Items) -> Result<Vec<Value>> {
        let mut found = Vec::new();
        expressions(items, &mut found);
        let values = self.operands(&found)?;
        values.iter().for_each(|value| self.let_go(value));
        Ok(values)
    }

    /// Initialises `place`, which holds any value, from a list in braces.
    pub(super) fn initialize(&mut self, place: &Place, items: &'u Items) -> Result<()> {
        let mut values = self.values_of(items)?.into_iter();
        if self.distribute(place, items, &mut values)?.is_none() {
            self.forget(place)?;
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
            let mut own = Vec::new();
            expressions(items, &mut own);
            let own: Vec<Value> = values.take(own.len()).collect();
            match &own[..] {
                [only] if place.ty().is_tracked() => self.store(place, only.clone()).map(drop)?,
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
                    (_, Kind::Array(..)) | (None, _) => None,
                    (Some(value), own @ Kind::Record(_)) if value.ty.kind != *own => None,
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
        let (Kind::Array(element, None), Some(initializer)) = (&ty.kind, initializer) else {
            return Ok(ty);
        };
        let is_aggregate = matches!(element.kind, Kind::Array(..) | Kind::Record(_));
        let is_one_element = |item: &Node<InitializerListItem>| {
            let braced = matches!(item.node.initializer.node, Initializer::List(_));
            let is_text =
                string_in(&item.node.initializer).is_some() && element.pointee().is_none();
            item.node.designation.is_empty() && (braced || !(is_aggregate || is_text))
        };
        let length = match &initializer.node {
            Initializer::List(items) => items.iter().all(is_one_element).then_some(items.len()),
            Initializer::Expression(_) => string_in(initializer)
                .and_then(literal::string)
                .map(|bytes| bytes.len() + 1),
        };
        let kind = Kind::Array(element.clone(), length.map(|length| length as u64));
        Ok(Type { kind, ..ty })
    }

    /// What is known of a constant of type `ty` with this `initializer`.
    pub(super) fn read_only_storage(
        &mut self,
        initializer: &'u Node<Initializer>,
        ty: &Type,
    ) -> Result<Storage> {
        let Kind::Array(element, Some(size)) = &ty.kind else {
            return Ok(Storage::Constant(None));
        };
        if let (Initializer::List(items), Some(_)) = (&initializer.node, element.int())
            && items.len() <= MAX_TABLE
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
        Ok(Storage::Constant(length.filter(|length| length < size)))
    }
}
