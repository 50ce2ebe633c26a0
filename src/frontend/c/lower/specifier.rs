//! Types from their syntax: specifiers and declarators.

use std::rc::Rc;

use lang_c::ast::{
    ArraySize, Declaration, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator,
    Identifier, PointerQualifier, SpecifierQualifier, StorageClassSpecifier, TypeName, TypeOf,
    TypeQualifier, TypeSpecifier,
};
use lang_c::span::Node;

use super::attribute::Parts;
use super::syntax::{declared_name, has_effects};
use super::{Data, Expr, Lowerer, Result, Symbol, Value};
use crate::algebra::Interval;
use crate::frontend::Limit;
use crate::frontend::c::types::{Alignment, Int, Kind, Length, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Automatic,
    Static,
    Extern,
    Typedef,
}

/// A declared name, and its type.
type Declared<'u> = (Option<&'u Node<Identifier>>, Type);

fn qualify(ty: &mut Type, qualifier: &TypeQualifier) {
    ty.constant |= *qualifier == TypeQualifier::Const;
    ty.volatile |= matches!(qualifier, TypeQualifier::Volatile | TypeQualifier::Atomic);
    if *qualifier == TypeQualifier::Atomic {
        // Compilers pad and align an atomic record each in its own way.
        if matches!(ty.kind, Kind::Record(_)) {
            ty.kind = Kind::Float(None);
        } else if ty.alignment != Alignment::Natural {
            ty.alignment = Alignment::Unknown;
        }
    }
}

impl<'u> Lowerer<'u> {
    pub(super) fn specifiers(
        &mut self,
        list: &'u [Node<DeclarationSpecifier>],
    ) -> Result<(Type, Class)> {
        let (mut types, mut qualifiers, mut class) = (Vec::new(), Vec::new(), Class::Automatic);
        for specifier in list {
            match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(ty) => types.push(&ty.node),
                DeclarationSpecifier::TypeQualifier(qualifier) => qualifiers.push(&qualifier.node),
                DeclarationSpecifier::StorageClass(storage) => match storage.node {
                    StorageClassSpecifier::Typedef => class = Class::Typedef,
                    StorageClassSpecifier::Extern => class = Class::Extern,
                    StorageClassSpecifier::Static => class = Class::Static,
                    _ => {}
                },
                _ => {}
            }
        }
        Ok((self.base_type(&types, &qualifiers)?, class))
    }

    pub(super) fn member_type(&mut self, list: &'u [Node<SpecifierQualifier>]) -> Result<Type> {
        let (mut types, mut qualifiers) = (Vec::new(), Vec::new());
        for specifier in list {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(ty) => types.push(&ty.node),
                SpecifierQualifier::TypeQualifier(qualifier) => qualifiers.push(&qualifier.node),
                SpecifierQualifier::Extension(_) => {}
            }
        }
        self.base_type(&types, &qualifiers)
    }

    pub(super) fn type_name(&mut self, name: &'u TypeName) -> Result<Type> {
        let base = self.member_type(&name.specifiers)?;
        let mut ty = match &name.declarator {
            Some(declarator) => self.declarator(base, &declarator.node)?.1,
            None => base,
        };
        let specifiers = name.specifiers.iter().map(|specifier| specifier.span);
        let mut spans = specifiers.chain(name.declarator.iter().map(|last| last.span));
        if let Some(first) = spans.next()
            && self.is_realigned(first, spans.last().unwrap_or(first))
        {
            ty.alignment = Alignment::Unknown;
        }
        Ok(ty)
    }

    /// `ty`, as declarator `index` of the typedef `declaration` names it.
    pub(super) fn typedef(
        &mut self,
        declaration: &Node<Declaration>,
        index: usize,
        ty: Type,
    ) -> Symbol {
        let Declaration {
            specifiers,
            declarators,
        } = &declaration.node;
        let parts = Parts {
            whole: declaration.span,
            specifiers: specifiers.iter().map(|part| part.span).collect(),
            declarators: declarators.iter().map(|part| part.span).collect(),
        };
        if let (Kind::Record(id), Some(name)) = (
            &ty.kind,
            declared_name(&declarators[index].node.declarator.node),
        ) {
            self.program
                .records
                .1
                .entry(*id)
                .or_insert_with(|| name.node.name.clone());
        }
        Symbol::Typedef(match self.declared_placement(&parts, index).alignment {
            Alignment::Natural => ty,
            alignment => Type { alignment, ..ty },
        })
    }

    fn base_type(
        &mut self,
        types: &[&'u TypeSpecifier],
        qualifiers: &[&TypeQualifier],
    ) -> Result<Type> {
        let mut ty = match types.first().copied() {
            Some(TypeSpecifier::Struct(record)) => self.record_type(record)?,
            Some(TypeSpecifier::Enum(enumeration)) => self.enum_type(enumeration)?,
            Some(TypeSpecifier::TypedefName(name)) => match self.lookup(&name.node.name)? {
                Some(Symbol::Typedef(ty)) => ty,
                _ if name.node.name == "__builtin_va_list" => match self.shared {
                    // The shared model follows it as bytes, which a callee gets by their address.
                    Some(_) => {
                        Kind::Array(Rc::new(self.char().into()), Length::Variable(None)).into()
                    }
                    None => Kind::Float(None).into(),
                },
                _ => return Err(self.invalid(format!("`{}` is not a type here", name.node.name))),
            },
            Some(TypeSpecifier::TypeOf(of)) => match &of.node {
                TypeOf::Type(name) => self.type_name(&name.node)?,
                TypeOf::Expression(expression) => self.type_of(expression)?,
            },
            Some(TypeSpecifier::Atomic(name)) => {
                let mut ty = self.type_name(&name.node)?;
                qualify(&mut ty, &TypeQualifier::Atomic);
                ty
            }
            _ => self.arithmetic_type(types).into(),
        };
        qualifiers
            .iter()
            .for_each(|qualifier| qualify(&mut ty, qualifier));
        if self.context.scopes.is_empty() && self.unmodelled().is_some() {
            ty.kind = Kind::Float(None);
        }
        Ok(ty)
    }

    fn arithmetic_type(&self, types: &[&TypeSpecifier]) -> Kind {
        use TypeSpecifier::{
            Bool, Char, Complex, Double, Float, Long, Short, Signed, TS18661Float, Unsigned, Void,
        };
        let has = |wanted: TypeSpecifier| types.contains(&&wanted);
        let longs = types.iter().filter(|ty| matches!(ty, Long)).count();
        let integer = |bits| Kind::Int(Int::new(bits, !has(Unsigned)));
        match () {
            () if has(Void) => Kind::Void,
            () if has(Bool) => Kind::Int(Int::BOOL),
            () if has(Complex) || types.iter().any(|ty| matches!(ty, TS18661Float(_))) => {
                Kind::Float(None)
            }
            () if has(Float) => Kind::Float(Some(4)),
            () if has(Double) && longs > 0 => Kind::Float(self.unit.dialect.long_double),
            () if has(Double) => Kind::Float(Some(8)),
            () if longs > 2 => Kind::Float(Some(16)),
            () if has(Char) && !has(Signed) && !has(Unsigned) => Kind::Int(self.char()),
            () if has(Char) => integer(8),
            () if has(Short) => integer(16),
            () => integer(if longs > 0 { 64 } else { 32 }),
        }
    }

    pub(super) fn char(&self) -> Int {
        Int::new(8, self.unit.dialect.signed_char)
    }

    pub(super) fn declarator(
        &mut self,
        mut ty: Type,
        declarator: &'u Declarator,
    ) -> Result<Declared<'u>> {
        let derived = declarator.derived.iter().map(|derived| &derived.node);
        let is_pointer = |d: &&DerivedDeclarator| {
            matches!(
                d,
                DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_)
            )
        };
        for step in derived
            .clone()
            .filter(is_pointer)
            .chain(derived.rev().filter(|d| !is_pointer(d)))
        {
            ty = match step {
                DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                    let mut pointer = ty.pointer();
                    for qualifier in qualifiers {
                        if let PointerQualifier::TypeQualifier(qualifier) = &qualifier.node {
                            qualify(&mut pointer, &qualifier.node);
                        }
                    }
                    pointer
                }
                DerivedDeclarator::Array(array) => {
                    let length = match &array.node.size {
                        ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) => {
                            self.array_length(size)?
                        }
                        ArraySize::Unknown => Length::Open,
                        ArraySize::VariableUnknown => Length::Variable(None),
                    };
                    Kind::Array(Rc::new(ty), length).into()
                }
                DerivedDeclarator::KRFunction(_) => Kind::Function(Rc::new(ty), Rc::new([])).into(),
                DerivedDeclarator::Function(function) => {
                    let parameters = self.scoped(|this| {
                        let mut types = Vec::new();
                        for parameter in function.node.parameters.iter().map(|p| &p.node) {
                            let (base, _) = this.specifiers(&parameter.specifiers)?;
                            let (name, ty) = match &parameter.declarator {
                                Some(declarator) => this.parameter(base, &declarator.node)?,
                                None => (None, base.decayed()),
                            };
                            if let Some(name) = name {
                                this.bind(
                                    &name.node.name,
                                    Symbol::Constant(Value::unknown(ty.clone())),
                                );
                            }
                            types.extend(Some(ty).filter(|ty| ty.kind != Kind::Void));
                        }
                        Ok(types)
                    })?;
                    Kind::Function(Rc::new(ty), parameters.into()).into()
                }
            };
            if ty.depth() > Limit::Nesting.value() {
                return Err(self.past(Limit::Nesting));
            }
        }
        match &declarator.kind.node {
            DeclaratorKind::Abstract => Ok((None, ty)),
            DeclaratorKind::Identifier(name) => Ok((Some(name), ty)),
            DeclaratorKind::Declarator(inner) => self.declarator(ty, &inner.node),
        }
    }

    pub(super) fn parameter(
        &mut self,
        base: Type,
        declarator: &'u Declarator,
    ) -> Result<Declared<'u>> {
        let outer = std::mem::replace(&mut self.context.in_prototype, true);
        let declared = self.declarator(base, declarator);
        self.context.in_prototype = outer;
        declared.map(|(name, ty)| (name, ty.decayed()))
    }

    /// Evaluates `size` as the length of an array.
    pub(super) fn length(&mut self, size: &'u Expr) -> Result<Length> {
        let variables_read = self.variables_read;
        let value = self.value(size)?;
        if let (Data::Int(length), None) = (&value.data, value.constant()) {
            self.require_within(length, Interval::at_least(1));
        }
        let length = value.constant().and_then(|length| length.try_into().ok());
        Ok(match self.variables_read == variables_read {
            true => Length::of(length),
            false => Length::Variable(length),
        })
    }

    fn array_length(&mut self, size: &'u Expr) -> Result<Length> {
        if !self.context.in_prototype {
            return self.length(size);
        } else if has_effects(size) {
            return Err(self.unsupported("a parameter whose array length has an effect"));
        }
        // An old-style parameter that it names is not in scope here.
        let length = self.without_code(|this| this.length(size));
        Ok(length.unwrap_or(Length::Variable(None)))
    }

    /// The value of an integer constant expression, if the model knows it.
    pub(super) fn constant(&mut self, expression: &'u Expr) -> Result<Option<i128>> {
        Ok(self.without_code(|this| this.value(expression))?.constant())
    }
}
