//! Declarations in a block. A local that is not initialised holds any value.

use lang_c::ast::{Declaration, DeclarationSpecifier, Identifier, Initializer, TypeSpecifier};
use lang_c::span::Node;

use super::file_scope::{Static, function};
use super::specifier::Class;
use super::{Data, Lowerer, Result, Symbol, Value, identity};
use crate::frontend::Error;
use crate::frontend::c::code::Storage;
use crate::frontend::c::types::{Kind, Type};

impl<'u> Lowerer<'u> {
    pub(super) fn declaration(&mut self, declaration: &'u Node<Declaration>) -> Result<()> {
        let Declaration {
            specifiers,
            declarators,
        } = &declaration.node;
        // `struct s;` hides an `s` of an outer scope.
        if let ([only], []) = (&specifiers[..], &declarators[..])
            && let DeclarationSpecifier::TypeSpecifier(ty) = &only.node
            && let TypeSpecifier::Struct(record) = &ty.node
        {
            self.declare_record(&record.node);
        }
        let (base, class) = self.specifiers(specifiers)?;
        for (index, declarator) in declarators.iter().map(|node| &node.node).enumerate() {
            if !declarator.declarator.node.extensions.is_empty() {
                self.refuse("a name for the assembler in a block");
            }
            let (Some(identifier), ty) =
                self.declarator(base.clone(), &declarator.declarator.node)?
            else {
                continue;
            };
            let (name, initializer) = (&*identifier.node.name, declarator.initializer.as_ref());
            let symbol = match (class, &ty.kind) {
                (Class::Typedef, _) => self.typedef(declaration, index, ty),
                (_, Kind::Function(..)) => self
                    .lookup_in_file(name)?
                    .unwrap_or_else(|| function(name, ty, self.home)),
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
        let (name, unit) = (&*identifier.node.name, self.unit);
        let item = self
            .context
            .item
            .map_or(self.job.outline.item, |(item, _)| item);
        let variable = Static {
            ty,
            is_private: class == Class::Static,
            is_weak: false,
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
        self.bind(name, Symbol::Unplaced(variable.ty.clone()));
        let function = self.current();
        let input = format!("{}::{name}", function.node.label);
        let symbol = self.static_variable(name, input, variable, || unit.writes_in(item))?;
        self.describe(&symbol, name, Some(function));
        self.file
            .static_locals
            .insert(identity(identifier), symbol.clone());
        Ok(symbol)
    }

    fn symbol_in_file(&mut self, name: &'u str) -> Result<Symbol> {
        let symbol = self.lookup_in_file(name)?;
        symbol.ok_or_else(|| self.undeclared(name))
    }

    /// The error for a `name` that is not declared, or for the mistake that hides its declaration.
    pub(super) fn undeclared(&self, name: &str) -> Error {
        let mistake = self.unit.syntax_error_around(name);
        mistake.unwrap_or_else(|| self.invalid(format!("`{name}` is not declared")))
    }

    /// Storage for a local, which holds any value.
    pub(super) fn allocate(&mut self, name: &str, mut ty: Type) -> Result<Symbol> {
        let is_addressed = |(item, _)| self.unit.writes_in(item).is_addressed(name);
        // Nothing can change a `volatile` integer that it cannot reach.
        let is_private =
            self.is_refined() && ty.int().is_some() && !self.context.item.is_none_or(is_addressed);
        ty.volatile &= !is_private;
        let is_in_memory = (self.shared.is_some() || self.is_concrete())
            && self.context.item.is_some_and(is_addressed);
        self.storage(name, ty, is_in_memory)
    }

    /// Storage that holds any value: a register if the type allows, unless it `is_in_memory`.
    pub(super) fn storage(&mut self, name: &str, ty: Type, is_in_memory: bool) -> Result<Symbol> {
        let symbol = match ty.is_tracked() && !is_in_memory {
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
        let is_plain = value.constant().is_some() || matches!(value.data, Data::Function(..));
        let is_fixed = |(item, _)| {
            let writes = self.unit.writes_in(item);
            writes.is_constant(name, self.position(identifier.span.start))
        };
        if is_plain
            && place.ty().is_tracked()
            && self.context.item.is_some_and(is_fixed)
            && !self.restarts()
        {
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
        let Some(initializer) = initializer else {
            return Ok(());
        };
        match (&initializer.node, &ty.kind) {
            (Initializer::List(items), Kind::Array(..) | Kind::Record(_)) => {
                self.initialize(&place, items)
            }
            (Initializer::Expression(text), Kind::Array(..)) if self.is_concrete() => {
                self.initialize_text(&place, text)
            }
            (Initializer::Expression(text), Kind::Array(..)) => {
                let text = self.value(text)?;
                if self.shares() {
                    self.fill(&place, "text for", &[text]);
                }
                Ok(())
            }
            _ => {
                let value = self.scalar_initializer(initializer, &ty)?;
                self.bind_value(identifier, symbol, value)
            }
        }
    }
}
