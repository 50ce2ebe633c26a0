//! Operands that C does not evaluate: those of `sizeof`, `_Alignof`, `typeof` and `offsetof`.
//!
//! Where the operand's type has a variable length, C evaluates it after all, and compilers differ
//! on how far. So such an operand may have no effect.

use lang_c::ast::{OffsetMember, OffsetOfExpression, TypeName};
use lang_c::span::Node;

use super::place::Place;
use super::syntax::{has_effects, name_of, type_has_effects};
use super::{Data, Expr, Lowerer, Result, Value};
use crate::algebra::Polynomial;
use crate::frontend::c::code::Origin;
use crate::frontend::c::types::{Int, Kind, Type};

fn size(bytes: Option<u64>) -> Value {
    bytes.map_or(Value::unknown(Int::SIZE), |bytes| {
        Value::int(Int::SIZE, Polynomial::constant(bytes))
    })
}

impl<'u> Lowerer<'u> {
    fn refuse_effect(&mut self) {
        let construct = "an effect inside `sizeof` or `typeof`, on an array of variable length";
        self.refuse(construct);
    }

    /// The type of `operand`, which is not evaluated.
    pub(super) fn type_of(&mut self, operand: &'u Expr) -> Result<Type> {
        let place = self.without_code(|this| this.place(operand))?;
        if place.ty().is_variably_modified() && has_effects(operand) {
            self.refuse_effect();
        }
        Ok(match place {
            // A function's name is kept as its address, and so may a constant pointer be.
            Place::Value(Value {
                data: Data::Function(function, _),
                ty,
            }) => match ty.pointee() {
                Some(pointee) if name_of(operand) == Some(&function) => pointee.clone(),
                _ => Kind::Float(None).into(),
            },
            other => other.ty().clone(),
        })
    }

    pub(super) fn size_of_value(&mut self, operand: &'u Expr) -> Result<Value> {
        let ty = self.type_of(operand)?;
        self.measure(&ty)
    }

    pub(super) fn size_of_type(&mut self, name: &'u Node<TypeName>) -> Result<Value> {
        let ty = self.type_name(&name.node)?;
        if ty.is_variably_modified() && !ty.has_variable_length() && type_has_effects(name) {
            self.refuse_effect();
        }
        self.measure(&ty)
    }

    fn measure(&mut self, ty: &Type) -> Result<Value> {
        self.variables_read += usize::from(ty.has_variable_length());
        Ok(size(self.size_of(ty)?))
    }

    pub(super) fn alignment_of(&mut self, name: &'u Node<TypeName>) -> Result<Value> {
        let ty = self.without_code(|this| this.type_name(&name.node))?;
        self.complete(&ty)?;
        Ok(size(self.program.records.alignment(&ty)))
    }

    pub(super) fn offset_of(&mut self, syntax: &'u OffsetOfExpression) -> Result<Value> {
        let designator = &syntax.designator.node;
        let whole = Place::at(Origin::Null.into(), self.type_name(&syntax.type_name.node)?);
        let mut place = self.find_member(&whole, &designator.base.node.name)?;
        for step in &designator.members {
            place = match (&step.node, place) {
                (OffsetMember::Member(name), Some(place)) => {
                    self.find_member(&place, &name.node.name)?
                }
                // GCC allows any index, and evaluates it.
                (OffsetMember::Index(index), _) => self.value(index).map(|_| None)?,
                _ => None,
            };
        }
        Ok(match place {
            Some(Place::Memory(cell)) if cell.address.offset.degree() == 0 => {
                Value::int(Int::SIZE, cell.address.offset)
            }
            _ => size(None),
        })
    }
}
