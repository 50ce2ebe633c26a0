//! Symbols for values that are not computed: floats, conversions of pointers, and the addresses and layouts that differ.

use lang_c::ast::{BinaryOperator as Binary, Float};

use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Address, Label, MemoryOp, Op, Origin};
use crate::frontend::c::effect::{Applied, DataOp, application};
use crate::frontend::c::lower::{Data, Lowerer, Value};
use crate::frontend::c::read::Attribute;
use crate::frontend::c::types::{Int, Kind, Type};

/// Whether a type of this kind is told from all others by its name. One of 16 bytes may be an integer.
pub(super) fn is_definite(ty: &Type) -> bool {
    matches!(
        ty.kind,
        Kind::Int(_) | Kind::Pointer(_) | Kind::Float(Some(4 | 8))
    )
}

/// The value of type `ty` that `var` holds.
pub(super) fn held_in(var: Var, ty: &Type) -> Value {
    let data = match ty.kind {
        Kind::Int(_) => Data::Int(var.into()),
        Kind::Pointer(_) => Data::Pointer(Origin::Var(var).into()),
        _ => Data::Token(var),
    };
    let ty = ty.kind.clone().into();
    Value { ty, data }
}

impl Lowerer<'_> {
    /// Whether code is being made for the shared model.
    pub(in super::super) fn shares(&self) -> bool {
        self.shared.is_some() && !self.unevaluated
    }

    pub(in super::super) fn emit_data(&mut self, op: DataOp) {
        self.emit(Op::Data(Box::new(op)));
    }

    pub(in super::super) fn spell(&self, ty: &Type) -> String {
        self.program.records.spell(ty)
    }

    /// Sets `var` to a value that makes each of `facts` `>= 0`: in the shared model, that of the symbol
    /// `name` for the `arguments`, and else any.
    pub(in super::super) fn choose_as(
        &mut self,
        var: Var,
        name: impl FnOnce() -> String,
        arguments: &[&Polynomial],
        facts: Vec<Polynomial>,
    ) {
        if !self.shares() {
            return self.emit(Op::Opaque(var, facts));
        }
        let arguments = arguments.iter().copied().cloned().collect();
        let mut applied: Box<Applied> = application(name(), arguments).into();
        applied.facts = facts;
        self.emit(Op::Apply(var, applied));
    }

    /// A symbol's value within `range`.
    pub(in super::super) fn number(
        &mut self,
        name: impl Into<String>,
        arguments: Vec<Polynomial>,
        range: Interval,
    ) -> Var {
        let var = self.temporary(range);
        self.emit(Op::Apply(var, application(name, arguments).into()));
        var
    }

    /// A symbol's value, of the scalar type `ty`.
    pub(in super::super) fn applied(
        &mut self,
        name: &str,
        arguments: Vec<Polynomial>,
        ty: &Type,
    ) -> Value {
        let var = self.program.typed_variable("tmp", ty);
        let name = format!("{name} as {}", self.spell(ty));
        self.emit(Op::Apply(var, application(name, arguments).into()));
        held_in(var, ty)
    }

    /// A variable that points where `address` does, as a pointer of type `ty`.
    pub(in super::super) fn pointer_to(&mut self, address: Address, ty: &Type) -> Var {
        let var = self.program.typed_variable("tmp", ty);
        self.emit_memory(MemoryOp::Point(var, address));
        var
    }

    /// A variable with the integer that stands for `value`. For a record that is its address.
    pub(in super::super) fn variable_for(&mut self, value: &Value) -> Var {
        match &value.data {
            Data::Token(var) => *var,
            Data::Record(address) => self.pointer_to(address.clone(), &value.ty.clone().pointer()),
            _ if value.ty.pointee().is_some() => {
                let address = self.address(value);
                self.pointer_to(address, &value.ty)
            }
            _ => {
                let (number, var) = (self.integer(value), self.temporary(Interval::ALL));
                self.emit(Op::Assign(var, number));
                var
            }
        }
    }

    pub(in super::super) fn float_literal(&mut self, float: &Float, ty: Type) -> Value {
        match self.shares() && is_definite(&ty) {
            true => self.applied(
                &format!("{:?} {}", float.base, float.number),
                Vec::new(),
                &ty,
            ),
            false => Value::unknown(ty),
        }
    }

    /// The result, of type `ty`, of an operation whose `operands` are not all integers.
    pub(in super::super) fn operation(
        &mut self,
        operator: impl std::fmt::Debug,
        operands: &[&Value],
        ty: Type,
    ) -> Value {
        if !self.shares() {
            return Value::unknown(ty);
        }
        let types = Vec::from_iter(operands.iter().map(|operand| self.spell(&operand.ty)));
        let arguments = Vec::from_iter(
            operands
                .iter()
                .map(|operand| self.variable_for(operand).into()),
        );
        self.applied(
            &format!("{operator:?} of {}", types.join(", ")),
            arguments,
            &ty,
        )
    }

    /// Branches on a comparison with a float. Neither order need hold, so each is a symbol of its own.
    pub(in super::super) fn compare_floats(
        &mut self,
        operator: &Binary,
        [left, right]: [&Value; 2],
        [yes, no]: [Label; 2],
    ) {
        let (operator, operands, targets) = match operator {
            Binary::Greater => (&Binary::Less, [right, left], [yes, no]),
            Binary::GreaterOrEqual => (&Binary::LessOrEqual, [right, left], [yes, no]),
            Binary::NotEquals => (&Binary::Equals, [left, right], [no, yes]),
            _ => (operator, [left, right], [yes, no]),
        };
        let truth = self.operation(operator, &operands, Int::BOOL.into());
        let truth = self.integer(&truth);
        self.branch_if_positive(&truth, targets);
    }

    /// `value` converted to `ty`, unless the shared model does that as a system does.
    pub(in super::super) fn converted(&mut self, value: &Value, ty: &Type) -> Option<Value> {
        let is_number = |ty: &Type| matches!(ty.kind, Kind::Int(_) | Kind::Float(_));
        // A cast may expose a record's layout, which is otherwise read only when a member is named.
        for pointee in [&value.ty, ty].into_iter().flat_map(Type::pointee) {
            if value.ty.kind != ty.kind
                && let Kind::Record(id) = &pointee.element().kind
            {
                self.record(*id).ok();
            }
        }
        Some(match (&value.ty.kind, &ty.kind) {
            (Kind::Int(_), Kind::Int(_)) => return None,
            (Kind::Pointer(from), Kind::Pointer(to)) => {
                let is_cast = to.kind != Kind::Void && self.spell(from) != self.spell(to);
                let Data::Pointer(address) = &value.data else {
                    return None;
                };
                is_cast.then(|| held_in(self.pointer_to(address.clone(), ty), ty))?
            }
            (Kind::Pointer(_), Kind::Int(_)) => {
                let pointer = self.variable_for(value);
                self.emit_data(DataOp::Converted(pointer));
                self.applied("a pointer", vec![pointer.into()], ty)
            }
            (Kind::Int(_), Kind::Pointer(_)) if value.constant() != Some(0) => {
                let (number, pointer) =
                    (self.integer(value), self.program.typed_variable("tmp", ty));
                self.emit(Op::Apply(
                    pointer,
                    application("an address", vec![number]).into(),
                ));
                self.emit_data(DataOp::Converted(pointer));
                held_in(pointer, ty)
            }
            (from, to) if from == to && is_definite(ty) => value.clone(),
            _ if is_number(&value.ty) && is_number(ty) && is_definite(ty) => {
                self.operation("conversion", &[value], ty.kind.clone().into())
            }
            _ => return None,
        })
    }

    /// The address of the function that `name` is in `file`.
    pub(in super::super) fn function_address(&mut self, name: &str, file: usize) -> Var {
        let defined = self.defined(name, file);
        let label = defined.map_or(name, |function| &function.node.label);
        let unit = self.linked().unit(file);
        let may_be_null = unit.may_be_declared(name, Attribute::Weak);
        let range = Interval::at_least(i128::from(!may_be_null));
        self.number(format!("&{label}"), Vec::new(), range)
    }

    /// The symbol for an offset or a size in the record `id`, if the versions lay that out differently.
    pub(in super::super) fn layout_symbol(&mut self, id: usize, what: &str) -> Option<Polynomial> {
        let shared = self.shared.as_ref().filter(|_| !self.unevaluated)?;
        if shared.agreement.reshaped.is_empty() {
            return None;
        }
        let record = self.program.records.name(id);
        if !shared.agreement.reshaped.contains(&record) {
            return None;
        }
        let name = format!("{what} in {record}");
        Some(self.number(name, Vec::new(), Interval::at_least(0)).into())
    }

    /// The bytes between elements of type `ty`, if that is a symbol.
    pub(in super::super) fn stride_symbol(&mut self, ty: &Type) -> Option<Polynomial> {
        let Kind::Record(id) = ty.element().kind else {
            return None;
        };
        self.layout_symbol(id, &format!("size of {}", self.spell(ty)))
    }
}
