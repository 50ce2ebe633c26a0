//! Conversions between types. A value that does not fit an integer type wraps into its range.

use super::{Data, Lowerer, Result, Value};
use crate::algebra::{Interval, Polynomial, Rational, to_i128};
use crate::frontend::c::code::{Address, MemoryOp, Op, Origin, Test};
use crate::frontend::c::types::{Int, Kind, Type};

/// `value` converted to `int`, which is not `_Bool`.
pub(super) fn wrap_constant(value: i128, int: Int) -> i128 {
    let unused = 128 - int.bits;
    match int.signed {
        true => value << unused >> unused,
        false => value & ((1 << int.bits) - 1),
    }
}

impl Lowerer<'_> {
    /// The values that `value` may have, going by the ranges of its variables.
    pub(super) fn bounds(&self, value: &Polynomial) -> Interval {
        Interval::of(value, |var| self.program.variables[var.index()].range)
    }

    /// The integer that `value` is. If it is not known, any of its type.
    pub(super) fn integer(&mut self, value: &Value) -> Polynomial {
        match &value.data {
            Data::Int(value) => value.clone(),
            _ => self.opaque(value.ty.int().map_or(Interval::ALL, Int::modelled)),
        }
    }

    pub(super) fn integer_as(&mut self, value: Value, int: Int) -> Result<Polynomial> {
        let converted = self.convert(value, &int.into())?;
        Ok(self.integer(&converted))
    }

    /// The address that `value` is.
    pub(super) fn address(&mut self, value: &Value) -> Address {
        self.let_go(value);
        match &value.data {
            Data::Pointer(address) => address.clone(),
            Data::Function(name, file) if self.shares() => {
                Origin::Var(self.function_address(name, *file)).into()
            }
            Data::Function(name, file) if self.is_concrete() => {
                self.concrete_address((name, *file), &value.ty)
            }
            _ if value.constant() == Some(0) => Origin::Null.into(),
            _ => Origin::Unknown.into(),
        }
    }

    /// Notes that the model does not follow `value` any further.
    pub(super) fn let_go(&mut self, value: &Value) {
        if let Data::Function(name, file) = &value.data
            && (self.linked().function(*file, name).is_some()
                || &**name == "tick"
                || self.price(name).is_some())
        {
            self.emit(Op::Escapes(name.to_string()));
        }
    }

    /// Notes that code that is not followed may get `value`, if that is a pointer.
    pub(super) fn share(&mut self, value: &Value, is_const: bool) {
        if let Data::Pointer(address) = value.data.clone() {
            self.emit_memory(MemoryOp::Share { address, is_const });
        }
    }

    pub(super) fn convert(&mut self, value: Value, ty: &Type) -> Result<Value> {
        if self.shares()
            && ty.int() != Some(Int::BOOL)
            && let Some(converted) = self.converted(&value, ty)
        {
            return Ok(converted);
        }
        if self.is_concrete() && !self.unevaluated {
            self.note_cast(&value, ty);
        }
        let data = match (&ty.kind, value.ty.int(), &value.data) {
            (Kind::Int(Int::BOOL), from, _) if from != Some(Int::BOOL) => {
                self.truth_value(|this, targets| this.test(value, targets))?
                    .data
            }
            (Kind::Int(int), Some(from), Data::Unknown) if from == *int => Data::Unknown,
            (&Kind::Int(int), Some(from), _) => {
                let value = self.integer(&value);
                let bounds = self.bounds(&value).meet(from.range());
                Data::Int(
                    if from.range().is_within(int.range()) || self.assume_short(&value, int) {
                        value
                    } else {
                        self.wrap(value, bounds, int)
                    },
                )
            }
            (
                &Kind::Int(int),
                _,
                Data::Pointer(Address {
                    origin: Origin::Null,
                    offset,
                }),
            ) => Data::Int(self.wrap(offset.clone(), self.bounds(offset), int)),
            (&Kind::Int(int), _, Data::Pointer(address)) if self.is_refined() => {
                let number = self.temporary(Int::SIZE.range());
                self.share(&value, false);
                self.emit_memory(MemoryOp::Number(number, address.clone()));
                Data::Int(self.wrap(number.into(), Int::SIZE.range(), int))
            }
            (Kind::Pointer(_), _, Data::Function(..)) => value.data,
            (_, _, Data::Record(_)) if self.spell(ty) == self.spell(&value.ty) => value.data,
            (Kind::Pointer(_), ..) => Data::Pointer(self.address(&value)),
            (Kind::Void, ..) => Data::Unknown,
            _ => {
                self.let_go(&value);
                self.share(&value, false);
                Data::Unknown
            }
        };
        Ok(Value {
            ty: ty.kind.clone().into(),
            data,
        })
    }

    /// The result of an operation in `int` whose mathematical value is `value`.
    pub(super) fn fit(&mut self, value: Polynomial, int: Int) -> Polynomial {
        if self.may_overflow(int) {
            self.require_within(&value, int.range());
            return value;
        }
        self.wrap(value.clone(), self.bounds(&value), int)
    }

    /// `value`, which is within `bounds`, reduced into the range of `int`. The case that does not
    /// wrap has a branch of its own, so that the others can be proved dead.
    pub(super) fn wrap(&mut self, value: Polynomial, bounds: Interval, int: Int) -> Polynomial {
        if let Some(constant) = value.as_constant().as_ref().and_then(to_i128) {
            return Polynomial::constant(wrap_constant(constant, int));
        } else if bounds.is_within(int.range()) {
            return value;
        }
        let modulus = 1_i128 << int.bits;
        let low = if int.signed { -modulus / 2 } else { 0 };
        let (result, [end]) = (self.temporary(int.modelled()), self.labels());
        // A value this small is a multiple of no modulus, unless it is 0.
        if let [(monomial, _)] = value.terms()
            && let &[var] = monomial.factors()
            && bounds.is_within(Interval::new(-255, 255))
        {
            self.emit(Op::SameZero(result, var));
        }
        // For each end of the range: how far inside it the value is, the least that can be, and what brings it back.
        let above_low = &value - &Polynomial::constant(low);
        let sides = [
            (
                above_low.clone(),
                bounds.low.map(|b| b.saturating_sub(low)),
                modulus,
            ),
            (
                (-&above_low).plus(modulus - 1),
                bounds.high.map(|b| (low + modulus - 1).saturating_sub(b)),
                -modulus,
            ),
        ];
        for (margin, least, correction) in
            sides.into_iter().filter(|&(_, least, _)| least < Some(0))
        {
            let [inside, outside] = self.labels();
            self.branch(Test::NotNegative, margin, [inside, outside]);
            self.emit(Op::Label(outside));
            let wrapped = match least >= Some(-modulus) {
                true => value.plus(correction),
                false => {
                    value.add_scaled(&Rational::from(-modulus), &self.floor(&above_low, modulus))
                }
            };
            self.emit(Op::Assign(result, wrapped));
            self.emit(Op::Jump(end));
            self.emit(Op::Label(inside));
        }
        self.emit(Op::Assign(result, value));
        self.emit(Op::Label(end));
        result.into()
    }
}
