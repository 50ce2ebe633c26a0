//! Lvalues, and reading and writing them.

use super::{Data, Lowerer, Result, Symbol, Value};
use crate::algebra::Var;
use crate::frontend::c::code::{Access, Address, MemoryOp, Op, Origin, Storage, Stored, Text};
use crate::frontend::c::types::{BitField, Int, Kind, Type};

/// An object in memory.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub address: Address,
    pub ty: Type,
    /// See [`Access::member`].
    pub member: Option<(usize, usize)>,
    /// It shares its bytes with something else: it is in a union, or a bit-field.
    pub overlaid: bool,
    pub bits: Option<BitField>,
}

/// What an expression designates.
#[derive(Clone, Debug)]
pub(super) enum Place {
    Register(Var, Type),
    Memory(Cell),
    /// Not an lvalue, or one that never changes.
    Value(Value),
}

impl Place {
    pub fn at(address: Address, ty: Type) -> Self {
        Self::Memory(Cell {
            address,
            ty,
            member: None,
            overlaid: false,
            bits: None,
        })
    }

    pub fn ty(&self) -> &Type {
        match self {
            Self::Register(_, ty)
            | Self::Memory(Cell { ty, .. })
            | Self::Value(Value { ty, .. }) => ty,
        }
    }

    /// The variables that are read when it is used.
    pub fn vars(&self) -> Vec<Var> {
        match self {
            Self::Memory(Cell { address, .. })
            | Self::Value(Value {
                data: Data::Pointer(address) | Data::Record(address),
                ..
            }) => address.vars().collect(),
            Self::Value(Value {
                data: Data::Int(value),
                ..
            }) => value.vars().collect(),
            Self::Value(Value {
                data: Data::Token(var),
                ..
            }) => vec![*var],
            _ => Vec::new(),
        }
    }
}

pub(super) fn value_in(var: Var, ty: &Type) -> Value {
    let data = match ty.kind {
        Kind::Int(_) => Data::Int(var.into()),
        _ => Data::Pointer(Origin::Var(var).into()),
    };
    Value {
        ty: ty.kind.clone().into(),
        data,
    }
}

impl Lowerer<'_> {
    pub(super) fn place_of(&mut self, symbol: Symbol) -> Result<Place> {
        Ok(match symbol {
            Symbol::Register(var, ty) => Place::Register(var, ty),
            Symbol::Constant(value) | Symbol::Enumerator(value) => Place::Value(value),
            Symbol::Unplaced(ty) => Place::at(Origin::Unknown.into(), ty),
            Symbol::Object(id) => Place::at(
                Origin::Object(id).into(),
                self.program.objects[id.0].ty.clone(),
            ),
            Symbol::Typedef(_) => return Err(self.invalid("a type is used as a value")),
        })
    }

    /// A place of type `ty` that no name stands for.
    pub(super) fn scratch(&mut self, name: &str, ty: &Type) -> Result<Place> {
        let symbol = self.storage(name, ty.kind.clone().into(), false)?;
        self.place_of(symbol)
    }

    /// Where a call leaves a result of type `ty`, unless that is `void`.
    pub(super) fn result_place(&mut self, name: &str, ty: &Type) -> Result<Option<Place>> {
        match ty.kind {
            Kind::Void => Ok(None),
            _ => self.scratch(name, ty).map(Some),
        }
    }

    pub(super) fn store_result(&mut self, place: Option<&Place>, value: Value) -> Result<()> {
        place.map_or(Ok(()), |place| self.store(place, value).map(drop))
    }

    pub(super) fn load_result(&mut self, place: Option<Place>) -> Result<Value> {
        place.map_or(Ok(Value::unknown(Kind::Void)), |place| self.load(place))
    }

    /// The present value of a variable.
    pub(super) fn load_symbol(&mut self, symbol: Symbol) -> Result<Value> {
        let place = self.place_of(symbol)?;
        self.load(place)
    }

    /// `value`, safe from later assignments.
    pub(super) fn keep(&mut self, value: Value) -> Result<Value> {
        if value.constant().is_some()
            || matches!(
                value.data,
                Data::Function(..) | Data::Token(_) | Data::Unknown
            )
        {
            return Ok(value);
        }
        let place = self.scratch("tmp", &value.ty)?;
        self.store(&place, value)?;
        self.load(place)
    }

    fn access(&mut self, cell: &Cell) -> Result<Access> {
        let is_scalar = !matches!(
            cell.ty.kind,
            Kind::Array(..) | Kind::Record(_) | Kind::Float(None)
        );
        Ok(Access {
            address: cell.address.clone(),
            ty: (is_scalar && !cell.overlaid).then(|| cell.ty.clone()),
            size: match cell.bits {
                Some(bits) => bits.bytes,
                None => self.size_of(&cell.ty)?,
            },
            member: cell.member.filter(|_| is_scalar && !cell.overlaid),
        })
    }

    pub(super) fn load(&mut self, place: Place) -> Result<Value> {
        let cell = match place {
            Place::Value(value) => return Ok(value),
            Place::Register(var, ty) => return Ok(value_in(var, &ty)),
            Place::Memory(cell) => cell,
        };
        self.program.meets_data |= !matches!(cell.address.origin, Origin::Object(id) if self.program.objects[id.0].ty.int().is_some());
        let is_read = matches!(
            cell.ty.kind,
            Kind::Array(..) | Kind::Function(..) | Kind::Void
        ) || cell.ty.is_tracked() && !cell.overlaid;
        if self.is_concrete() && !is_read {
            self.touch(&cell)?;
        }
        Ok(match (&cell.ty.kind, cell.bits.map(|bits| bits.width)) {
            (Kind::Array(..) | Kind::Function(..), _) => Value {
                ty: cell.ty.clone().decayed(),
                ..self.address_of(Place::Memory(cell))
            },
            _ if self.shares() => self.read(cell)?,
            (Kind::Record(_), _) if !cell.overlaid && !cell.ty.volatile => Value {
                ty: cell.ty,
                data: Data::Record(cell.address),
            },
            (&Kind::Int(int), Some(bits @ 1..32)) => {
                Value::int(Int::INT, self.opaque(Int::new(bits, int.signed).range()))
            }
            // Compilers disagree on the type in which wider bit-fields are computed.
            (_, Some(33..64)) => Value::unknown(Kind::Float(None)),
            (&Kind::Int(int), Some(32)) => Value::unknown(Int::new(32, int.signed)),
            _ if !cell.ty.is_tracked() || cell.overlaid => Value::unknown(cell.ty.kind),
            _ => {
                let var = self.program.typed_variable("tmp", &cell.ty);
                let access = self.access(&cell)?;
                let text = match cell.ty.is_byte() {
                    true if self.context.in_loop_test => Text::InLoopTest,
                    true if cell.ty.int() == Some(self.char()) => Text::Perhaps,
                    _ => Text::No,
                };
                self.emit_memory(MemoryOp::Load {
                    var,
                    access,
                    text,
                    shadow: None,
                });
                value_in(var, &cell.ty)
            }
        })
    }

    /// Converts `value` to the type of `place` and stores it. Gives the value of the assignment.
    pub(super) fn store(&mut self, place: &Place, value: Value) -> Result<Value> {
        let value = self.convert(value, place.ty())?;
        match place {
            Place::Value(_) => Err(self.invalid("this cannot be assigned to")),
            Place::Register(var, ty) => {
                match (&value.data, ty.int()) {
                    (Data::Int(value), _) => self.emit(Op::Assign(*var, value.clone())),
                    (_, Some(_)) => self.emit(Op::Opaque(*var, Vec::new())),
                    (_, None) => {
                        let address = self.address(&value);
                        self.emit_memory(MemoryOp::Point(*var, address));
                    }
                }
                Ok(value_in(*var, ty))
            }
            Place::Memory(cell) if matches!(cell.ty.kind, Kind::Record(_)) => {
                self.copy(place, value)?;
                self.load(place.clone())
            }
            Place::Memory(cell) => {
                let value = self.keep(value)?;
                self.let_go(&value);
                let stored = match &value.data {
                    Data::Int(value) => Stored::Int(value.clone()),
                    Data::Pointer(address) => Stored::Pointer(address.clone()),
                    Data::Function(..) if self.is_concrete() => {
                        Stored::Pointer(self.address(&value))
                    }
                    _ => Stored::Unknown,
                };
                let access = self.access(cell)?;
                match self.shares() {
                    true => self.write(cell, &value),
                    false => self.emit_memory(MemoryOp::Store(access, stored)),
                }
                match cell.bits {
                    Some(_) => self.load(place.clone()),
                    None => Ok(value),
                }
            }
        }
    }

    /// Gives `place` any value.
    pub(super) fn forget(&mut self, place: &Place) -> Result<()> {
        match place {
            _ if self.shares() => {
                self.begin(place);
                Ok(())
            }
            Place::Memory(cell) => {
                let access = self.access(cell)?;
                self.emit_memory(MemoryOp::Store(access, Stored::Unknown));
                Ok(())
            }
            _ => self
                .store(place, Value::unknown(place.ty().clone()))
                .map(drop),
        }
    }

    pub(super) fn address_of(&mut self, place: Place) -> Value {
        let ty = place.ty().clone().pointer();
        let address = match place {
            // A variable whose address is taken is a constant only if it is `const`.
            Place::Value(
                function @ Value {
                    data: Data::Function(..),
                    ty: Type {
                        constant: false, ..
                    },
                },
            ) => return function,
            Place::Value(value) => {
                self.let_go(&value);
                Origin::Unknown.into()
            }
            Place::Memory(Cell {
                address,
                member: Some(member),
                ty,
                ..
            }) if self.shares() => self.inside(address, member, &ty),
            Place::Memory(cell) => cell.address,
            Place::Register(var, ty) => {
                let name = self.program.variables[var.index()].name.clone();
                let object = || self.program.object(name, ty, Storage::Register(var));
                Origin::Object(*self.addressed.entry(var).or_insert_with(object)).into()
            }
        };
        if let Origin::Object(id) = address.origin {
            self.program.objects[id.0].exposed = true;
        }
        Value {
            ty,
            data: Data::Pointer(address),
        }
    }

    /// What a pointer value points at.
    pub(super) fn dereference(&mut self, pointer: Value) -> Result<Place> {
        match (&pointer.data, pointer.ty.pointee()) {
            (Data::Function(..), _) => Ok(Place::Value(pointer)),
            (_, Some(pointee)) => Ok(Place::at(self.address(&pointer), pointee.clone())),
            (_, None) if pointer.ty.kind == Kind::Float(None) => {
                Err(self.unsupported("a part of a value of this type"))
            }
            (_, None) => Err(self.invalid("this is used as a pointer but is not one")),
        }
    }
}
