//! Name lookup. A declaration at file scope is read when one of its names is first needed.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use lang_c::ast::{Declaration, ExternalDeclaration, Identifier, InitDeclarator, Initializer};
use lang_c::span::Node;

use super::specifier::Class;
use super::syntax::{Outline, mentioned};
use super::{Context, Data, Lowerer, Result, Scope, Symbol, Value, identity};
use crate::frontend::c::code::Storage;
use crate::frontend::c::read::{Attribute, Item, Writes};
use crate::frontend::c::types::{Int, Kind, Length, Type};

/// A defined function, with its types.
pub(super) struct Definition<'u> {
    pub outline: Outline<'u>,
    pub result: Type,
    pub parameters: Vec<(Option<&'u Node<Identifier>>, Type)>,
}

/// A variable that lives as long as the program does.
pub(super) struct Static<'u> {
    pub ty: Type,
    /// Only code that names it can reach it.
    pub is_private: bool,
    /// Another file may replace it, or it may not exist.
    pub is_weak: bool,

    pub item: &'u Item,
    /// The declarator's name, by its token.
    pub declared: usize,
    pub initializer: Option<&'u Node<Initializer>>,
}

#[derive(Default)]
pub(super) struct FileScope<'u> {
    pub scope: Scope<'u>,
    read: HashSet<usize>,
    /// The declarations read so far of variables and functions that are not yet in `scope`.
    declared: HashMap<&'u str, Vec<Static<'u>>>,
    definitions: HashMap<&'u str, Rc<Definition<'u>>>,
    /// Types and static locals by their syntax, so that every inlined copy shares them.
    pub records: HashMap<usize, usize>,
    pub static_locals: HashMap<usize, Symbol>,
}

impl FileScope<'_> {
    /// Whether the `function` that has been read returns nothing that could hold a pointer.
    pub fn returns_number(&self, function: &str) -> bool {
        let result = self
            .definitions
            .get(function)
            .map(|definition| &definition.result.kind);
        matches!(result, Some(Kind::Void | Kind::Int(_) | Kind::Float(_)))
    }
}

impl<'u> Lowerer<'u> {
    pub(super) fn scope(&mut self) -> &mut Scope<'u> {
        self.context
            .scopes
            .last_mut()
            .unwrap_or(&mut self.file.scope)
    }

    pub(super) fn bind(&mut self, name: &'u str, symbol: Symbol) {
        self.scope().names.insert(name, symbol);
    }

    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.context.scopes.push(Scope::default());
        let visible = self.context.body.visible.len();
        let result = work(self);
        self.context.body.visible.truncate(visible);
        self.context.scopes.pop();
        result
    }

    /// Does `work` in a context of its own.
    pub(super) fn within<T>(
        &mut self,
        context: Context<'u>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        self.context = outer;
        result
    }

    /// Does `work` at file scope, in `item`.
    fn at_file_scope<T>(
        &mut self,
        item: &'u Item,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let context = Context {
            item: Some((item, self.unit.parse(item)?)),
            ..Context::default()
        };
        self.within(context, |this| {
            this.visit(0, |this| this.without_code(work))
        })
    }

    pub(super) fn lookup(&mut self, name: &'u str) -> Result<Option<Symbol>> {
        let mut scopes = self.context.scopes.iter().rev();
        match scopes.find_map(|scope| scope.names.get(name)) {
            Some(symbol) => Ok(Some(symbol.clone())),
            None => self.lookup_in_file(name),
        }
    }

    pub(super) fn lookup_in_file(&mut self, name: &'u str) -> Result<Option<Symbol>> {
        if let Some(symbol) = self.file.scope.names.get(name) {
            return Ok(Some(symbol.clone()));
        }
        if let Some(item) = self.unit.definition(name) {
            let definition = self.definition(name, item)?;
            let parameters = definition.parameters.iter().map(|p| p.1.clone()).collect();
            let ty = Kind::Function(Rc::new(definition.result.clone()), parameters);
            self.file
                .scope
                .names
                .insert(name, function(name, ty.into(), self.home));
        } else {
            for item in self.unit.declarations(name) {
                self.read_item(item)?;
            }
            if let Some(declarations) = self.file.declared.remove(name) {
                self.define_global(name, declarations)?;
            }
        }
        Ok(self.file.scope.names.get(name).cloned())
    }

    /// The declaration that says most of `name`, with what the others add to it.
    fn composite(&self, name: &str, declarations: Vec<Static<'u>>) -> Option<Static<'u>> {
        let unit = self.unit;
        let is_static = declarations.iter().any(|other| other.is_private);

        let is_complete = |ty: &Type| match &ty.kind {
            Kind::Function(_, parameters) => !parameters.is_empty(),
            other => !matches!(other, Kind::Array(_, Length::Open)),
        };
        let types = declarations.iter().map(|other| &other.ty);
        let complete = types.rev().find(|ty| is_complete(ty)).cloned();
        let best = declarations
            .into_iter()
            .max_by_key(|other| other.initializer.is_some())?;

        let mut ty = complete.unwrap_or(best.ty);
        ty.volatile |= unit.may_be_declared(name, Attribute::Unmodelled);
        Some(Static {
            ty,
            is_private: is_static && !unit.is_reachable(name),
            is_weak: unit.may_be_declared(name, Attribute::Weak),
            ..best
        })
    }

    /// Makes one symbol of all the declarations of `name`.
    pub(super) fn define_global(
        &mut self,
        name: &'u str,
        declarations: Vec<Static<'u>>,
    ) -> Result<()> {
        let Some(best) = self.composite(name, declarations) else {
            return Ok(());
        };
        let is_function = matches!(best.ty.kind, Kind::Function(..));
        if self.unit.is_alias(name, is_function) {
            return Err(self.unsupported(format!("`{name}`, which is an alias")));
        }
        let symbol = if is_function {
            function(name, best.ty, self.home)
        } else if let Some(symbol) = self.external(name)? {
            symbol
        } else {
            let is_shadowed = self.job.parameters.iter().any(|names| names[0] == name);
            let input = match self.qualified(name) {
                qualified if is_shadowed && qualified == name => format!("::{name}"),
                qualified => qualified,
            };
            // Its own initialiser may mention it.
            let early = Symbol::Unplaced(best.ty.clone());
            self.file.scope.names.insert(name, early);
            let unit = self.unit;
            let symbol = self.at_file_scope(best.item, |this| {
                this.static_variable(name, input, best, || unit.writes())
            })?;
            self.describe(&symbol, name, None);
            self.files
                .externals
                .extend((!unit.is_private(name)).then(|| (name, symbol.clone())));
            symbol
        };
        self.file.scope.names.insert(name, symbol);
        Ok(())
    }

    /// A constant if the variable provably keeps its first value, else memory called `input`.
    pub(super) fn static_variable(
        &mut self,
        name: &'u str,
        input: String,
        variable: Static<'u>,
        writes: impl Fn() -> &'u Writes,
    ) -> Result<Symbol> {
        let Static {
            ty,
            is_private,
            is_weak,
            declared,
            initializer,
            ..
        } = variable;
        let ty = self.sized_by(ty, initializer)?;
        let read_only = (ty.constant || ty.element().constant) && !is_weak;
        let is_fixed =
            ty.is_tracked() && (read_only || (is_private && writes().is_constant(name, declared)));
        if is_fixed {
            let first = match initializer {
                Some(initializer) => {
                    Some(self.without_code(|this| this.scalar_initializer(initializer, &ty))?)
                }
                None => is_private.then(|| self.zero(&ty)),
            };
            if let Some(Value { data, .. }) = first {
                let is_plain = match &data {
                    Data::Int(value) => value.degree() == 0,
                    other => matches!(other, Data::Function(..)),
                };
                // In the other models, what is not plain is read from memory.
                if is_plain || self.shared.is_none() && !self.is_concrete() {
                    let data = if is_plain { data } else { Data::Unknown };
                    return Ok(Symbol::Constant(Value { ty, data }));
                }
            }
        }
        let storage = match initializer.filter(|_| read_only) {
            Some(initializer) => self.read_only_storage(initializer, &ty)?,
            None => Storage::Global,
        };
        let exposed = !(is_private && ty.is_tracked()) || writes().is_addressed(name);
        let object = self.program.object(input, ty, storage);
        self.program.objects[object.0].exposed = exposed;

        self.program.objects[object.0].may_be_absent = is_weak && initializer.is_none();
        let mut names = initializer.map(mentioned).into_iter().flatten();
        let callback = names.find(|name| self.linked().function(self.home, name).is_some());
        self.files
            .callbacks
            .extend(callback.map(|name| (object.0, name)));
        if self.is_concrete() {
            self.bind(name, Symbol::Object(object));
            self.note_lasting(
                object,
                initializer,
                is_fixed && (is_private || initializer.is_some()),
            )?;
        }
        Ok(Symbol::Object(object))
    }

    /// Reads a declaration at file scope, unless that has begun already.
    pub(super) fn read_item(&mut self, item: &'u Item) -> Result<()> {
        if !self.file.read.insert(identity(item)) {
            return Ok(());
        }
        let tree = &self.unit.parse(item)?.tree;
        self.at_file_scope(item, |this| match tree {
            ExternalDeclaration::Declaration(declaration) => {
                this.file_declaration(item, declaration)
            }
            ExternalDeclaration::FunctionDefinition(f) => {
                this.specifiers(&f.node.specifiers).map(drop)
            }
            ExternalDeclaration::StaticAssert(_) => Ok(()),
        })
    }

    fn file_declaration(
        &mut self,
        item: &'u Item,
        declaration: &'u Node<Declaration>,
    ) -> Result<()> {
        let (base, class) = self.specifiers(&declaration.node.specifiers)?;
        for (index, Node { node, .. }) in declaration.node.declarators.iter().enumerate() {
            let InitDeclarator {
                declarator,
                initializer,
            } = node;
            let (Some(name), ty) = self.declarator(base.clone(), &declarator.node)? else {
                continue;
            };
            if class == Class::Typedef {
                let symbol = self.typedef(declaration, index, ty);
                self.bind(&name.node.name, symbol);
                continue;
            }
            let declaration = Static {
                ty,
                is_private: class == Class::Static,
                is_weak: false,

                item,
                declared: self.position(name.span.start),
                initializer: initializer.as_ref(),
            };
            self.file
                .declared
                .entry(&name.node.name)
                .or_default()
                .push(declaration);
        }
        Ok(())
    }

    /// The function `name`, which `item` defines.
    pub(super) fn definition(
        &mut self,
        name: &'u str,
        item: &'u Item,
    ) -> Result<Rc<Definition<'u>>> {
        if let Some(definition) = self.file.definitions.get(name) {
            return Ok(definition.clone());
        }
        let outline = Outline::new(self.unit, item)?;
        let (tree, names) = (outline.tree, outline.parameters.clone());
        let (result, parameters) = self.at_file_scope(item, |this| {
            let (base, _) = this.specifiers(&tree.specifiers)?;
            let Kind::Function(result, types) =
                this.declarator(base, &tree.declarator.node)?.1.kind
            else {
                return Err(this.invalid(format!("`{name}` has a body but is not a function")));
            };
            let mut old_style = HashMap::new();
            for declaration in tree.declarations.iter().map(|d| &d.node) {
                let (base, _) = this.specifiers(&declaration.specifiers)?;
                for declarator in &declaration.declarators {
                    let (name, ty) =
                        this.parameter(base.clone(), &declarator.node.declarator.node)?;
                    old_style.extend(name.map(|name| (&name.node.name, ty)));
                }
            }
            let typed = names.iter().enumerate().filter_map(|(index, &name)| {
                let declared = || {
                    Some(
                        old_style
                            .remove(&name?.node.name)
                            .unwrap_or(Int::INT.into()),
                    )
                };
                Some((name, types.get(index).cloned().or_else(declared)?))
            });
            Ok((Type::clone(&result), typed.collect()))
        })?;
        let definition = Rc::new(Definition {
            outline,
            result,
            parameters,
        });
        self.file.definitions.insert(name, definition.clone());
        Ok(definition)
    }
}

/// The symbol of the function `name`, which has type `ty`.
pub(super) fn function(name: &str, ty: Type, file: usize) -> Symbol {
    let (ty, data) = (ty.pointer(), Data::Function(name.into(), file));
    Symbol::Constant(Value { ty, data })
}
