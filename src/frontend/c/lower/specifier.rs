//! Types from their syntax: specifiers and declarators.

use std::rc::Rc;

use lang_c::ast::{
    ArraySize, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator, Identifier,
    PointerQualifier, SpecifierQualifier, StorageClassSpecifier, TypeName, TypeOf, TypeQualifier,
    TypeSpecifier,
};
use lang_c::span::Node;

use super::{Expr, Lowerer, Result, Symbol, Value};
use crate::frontend::Limit;
use crate::frontend::c::read::Attribute;
use crate::frontend::c::types::{Int, Kind, Type};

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
}

impl<'u> Lowerer<'u> {
    pub(super) fn item_has(&self, attribute: Attribute) -> bool {
        self.context
            .item
            .is_some_and(|(item, _)| self.job.unit.has(item, attribute))
    }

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
        let mut ty = self.base_type(&types, &qualifiers)?;
        if class == Class::Typedef {
            ty.irregular |= self.item_has(Attribute::Layout);
        }

        Ok((ty, class))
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
        match &name.declarator {
            Some(declarator) => Ok(self.declarator(base, &declarator.node)?.1),
            None => Ok(base),
        }
    }

    fn base_type(
        &mut self,
        types: &[&'u TypeSpecifier],
        qualifiers: &[&TypeQualifier],
    ) -> Result<Type> {
        let mut ty = match types.first().copied() {
            Some(TypeSpecifier::Struct(record)) => self.record_type(&record.node)?,
            Some(TypeSpecifier::Enum(enumeration)) => self.enum_type(&enumeration.node)?,
            Some(TypeSpecifier::TypedefName(name)) => match self.lookup(&name.node.name)? {
                Some(Symbol::Typedef(ty)) => ty,
                _ if name.node.name == "__builtin_va_list" => Kind::Float(None).into(),
                _ => return Err(self.invalid(format!("`{}` is not a type here", name.node.name))),
            },
            Some(TypeSpecifier::TypeOf(of)) => match &of.node {
                TypeOf::Type(name) => self.type_name(&name.node)?,
                TypeOf::Expression(expression) => self.type_of(expression)?,
            },
            Some(TypeSpecifier::Atomic(name)) => Type {
                volatile: true,
                ..self.type_name(&name.node)?
            },
            _ => self.arithmetic_type(types).into(),
        };
        qualifiers
            .iter()
            .for_each(|qualifier| qualify(&mut ty, qualifier));
        if self.context.scopes.is_empty() && self.item_has(Attribute::Retyped) {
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
            () if has(Double) => Kind::Float(Some(if longs > 0 { 16 } else { 8 })),
            () if longs > 2 => Kind::Float(Some(16)),
            () if has(Char) && !has(Signed) && !has(Unsigned) => Kind::Int(self.char()),
            () if has(Char) => integer(8),
            () if has(Short) => integer(16),
            () => integer(if longs > 0 { 64 } else { 32 }),
        }
    }

    pub(super) fn char(&self) -> Int {
        Int::new(8, self.job.unit.has_signed_char())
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
                        ArraySize::Unknown | ArraySize::VariableUnknown => None,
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

    /// The length of an array, if it is constant. Any other is evaluated for its effects.
    fn array_length(&mut self, size: &'u Expr) -> Result<Option<u64>> {
        let length = if !self.context.in_prototype {
            self.value(size)?.constant()
        } else if super::syntax::is_pure(size) {
            // An old-style parameter that it names is not in scope here.
            self.constant(size).ok().flatten()
        } else {
            return Err(self.unsupported("a parameter whose array length has an effect"));
        };
        Ok(length.and_then(|length| length.try_into().ok()))
    }

    /// The value of an integer constant expression, if the model knows it.
    pub(super) fn constant(&mut self, expression: &'u Expr) -> Result<Option<i128>> {
        Ok(self.without_code(|this| this.value(expression))?.constant())
    }
}
