//! Where each variable is. A local is allocated by its function; a literal, a constant or an initialised global is a
//! static; and what the data decides is a root.

use lang_c::ast::Initializer;
use lang_c::span::Node;

use super::emit::scalar;
use crate::algebra::{Interval, Polynomial, to_i128};
use crate::certificate::{Number, OFFSET_BITS, Operation, Scalar, Static};
use crate::frontend::c::code::{Address, MemoryOp, ObjectId, Origin, Storage};
use crate::frontend::c::lower::place::{Cell, Place};
use crate::frontend::c::lower::{Data, Lowerer, Result, Value};
use crate::frontend::c::types::Int;
use crate::system::embed::number;

/// A larger static is left out.
const MAX_STATIC: u64 = 1 << 18;

type Cells = Vec<(usize, Scalar, Option<Number>)>;

/// Statics are the objects with odd numbers, and roots those with even ones. Object 0 is null.
fn static_address(number: usize) -> Polynomial {
    Polynomial::constant((2 * number as i128 + 1) << OFFSET_BITS)
}

pub(super) fn root_address(number: usize) -> Polynomial {
    Polynomial::constant((2 * number as i128 + 2) << OFFSET_BITS)
}

impl<'u> Lowerer<'u> {
    /// The integer that `address` is, if the model knows it.
    pub(super) fn locate(&mut self, address: &Address) -> Option<Polynomial> {
        let base = match address.origin {
            Origin::Null => Polynomial::zero(),
            Origin::Var(var) => var.into(),
            Origin::Object(id) => self.object_address(id)?,
            Origin::Unknown | Origin::Fresh => return None,
        };
        Some(&base + &address.offset)
    }

    /// The same, with an unset variable for what it does not know.
    pub(super) fn located(&mut self, address: &Address) -> Polynomial {
        self.locate(address)
            .unwrap_or_else(|| self.opaque(Interval::ALL))
    }

    fn object_address(&mut self, id: ObjectId) -> Option<Polynomial> {
        if let Some(known) = self.state().addresses.get(&id) {
            return Some(known.clone());
        }
        let object = self.program.objects[id.0].clone();
        match object.storage {
            _ if object.may_be_absent => None,
            Storage::Local => {
                let known = self.state().locals.get(&id).copied();
                let var = known.unwrap_or_else(|| self.temporary(Interval::ALL));
                self.state().locals.insert(id, var);
                Some(var.into())
            }
            Storage::Parameter | Storage::Global if !self.state().initial.contains_key(&id) => {
                let is_one_sided = object.lasting.is_some_and(|lasting| !lasting.is_in_both);
                let address = root_address(self.root(&object.name, &object.ty, is_one_sided));
                self.state().addresses.insert(id, address.clone());
                Some(address)
            }
            Storage::Global | Storage::Errno => Some(self.add_static(id, false)),
            Storage::Constant(_) | Storage::Table(_) => Some(self.add_static(id, true)),
            _ => None,
        }
    }

    /// Makes a static of the object `id`, and gives its address. One whose contents are not known has no bytes.
    fn add_static(&mut self, id: ObjectId, constant: bool) -> Polynomial {
        let state = self.state();
        let (version, parts) = (state.tables.version, state.initial.remove(&id).flatten());
        let statics = &mut state.tables.model.code[version].statics;
        let (number, address) = (statics.len(), static_address(statics.len()));
        statics.push(Static::default());
        state.addresses.insert(id, address.clone());

        let ty = self.program.objects[id.0].ty.clone();
        if let (Ok(Some(size @ ..=MAX_STATIC)), Some(parts)) = (self.size_of(&ty), parts)
            && let Some(cells) = parts
                .iter()
                .map(|part| self.cells(part))
                .collect::<Option<Vec<_>>>()
        {
            self.state().tables.model.code[version].statics[number] = Static {
                size: size as usize,
                constant,
                cells: cells.concat(),
            };
        }
        address
    }

    /// What puts a constant value in a part of a static, or else unsets its bytes.
    fn cells(&mut self, (place, value): &(Place, Value)) -> Option<Cells> {
        let Place::Memory(cell) = place else {
            return None;
        };
        let offset = usize::try_from(to_i128(&cell.address.offset.as_constant()?)?).ok()?;
        let value = match &value.data {
            Data::Int(value) => Some(value.clone()),
            Data::Pointer(_) | Data::Function(..) => self.lasting_address(value),
            _ => None,
        };
        let value = value
            .and_then(|polynomial| polynomial.as_constant())
            .filter(|_| cell.bits.is_none());
        let size = match cell.bits {
            Some(bits) => bits.bytes,
            None => self.program.records.size(&cell.ty),
        };
        let size = size? as usize;

        let is_aligned = offset.is_multiple_of(size);
        let unset = |byte| (byte, Scalar::Unsigned(1), None);
        Some(match scalar(&cell.ty).zip(value).filter(|_| is_aligned) {
            Some((_, value)) if value.is_zero() => Cells::new(),
            Some((scalar, value)) => vec![(offset, scalar, Some(number(&value)))],
            None => (offset..offset + size).map(unset).collect(),
        })
    }

    /// Where `pointer` points, unless that is a compound literal at file scope.
    fn lasting_address(&mut self, pointer: &Value) -> Option<Polynomial> {
        let address = self.address(pointer);
        match address.origin {
            Origin::Object(id) if self.program.objects[id.0].storage == Storage::Local => None,
            _ => self.locate(&address),
        }
    }

    /// Notes the `bytes` of a string literal.
    pub(in super::super) fn note_literal(&mut self, id: ObjectId, bytes: Option<&[u8]>) {
        let place = Place::at(
            Origin::Object(id).into(),
            self.program.objects[id.0].ty.clone(),
        );
        let parts = bytes.and_then(|bytes| self.text_parts(&place, bytes));
        self.state().initial.insert(id, parts);
    }

    /// The one object for `errno`, which is unset at the start.
    pub(in super::super) fn concrete_errno(&mut self) -> ObjectId {
        let mut objects = self.program.objects.iter();
        if let Some(known) = objects.position(|object| object.storage == Storage::Errno) {
            return ObjectId(known);
        }

        let id = self
            .program
            .object("errno", Int::INT.into(), Storage::Errno);
        let place = Place::at(Origin::Object(id).into(), Int::INT.into());
        let unset = vec![(place, Value::unknown(Int::INT))];
        self.state().initial.insert(id, Some(unset));
        id
    }

    /// Decides whether a global or a static local starts as its `initializer` says, or else as the data does. The
    /// data has what an input is in, and a global that starts as a number or as nothing.
    pub(in super::super) fn note_lasting(
        &mut self,
        id: ObjectId,
        initializer: Option<&'u Node<Initializer>>,
        is_fixed: bool,
    ) -> Result<()> {
        let object = self.program.objects[id.0].clone();
        let place = Place::at(Origin::Object(id).into(), object.ty.clone());
        let parts = match initializer {
            Some(initializer) => {
                self.without_code(|this| this.initial_parts(&place, initializer))?
            }
            None => Some(Vec::new()),
        };

        let is_number = |(_, value): &(Place, Value)| match &value.data {
            Data::Pointer(address) => address.origin == Origin::Null,
            other => matches!(other, Data::Int(_)),
        };
        let is_plain = initializer.is_none()
            || object.ty.is_tracked() && parts.iter().flatten().all(is_number);
        let is_input = self
            .state()
            .inputs
            .iter()
            .any(|input| names(input, &object.name));
        let is_local = !self.context.scopes.is_empty();
        let may_vary = object.storage == Storage::Global && !is_fixed;
        let is_data = may_vary && (is_input || !is_local && is_plain);
        if !is_data {
            self.state().initial.insert(id, parts);
        }
        Ok(())
    }

    /// Copies a record, or unsets `place` if its `value` is not known.
    pub(in super::super) fn copy_concretely(&mut self, place: &Place, value: &Value) -> Result<()> {
        match (place, &value.data, self.size_of(place.ty())?) {
            (Place::Memory(cell), Data::Record(from), Some(size)) => {
                let (to, from) = (self.located(&cell.address), self.located(from));
                self.perform_concretely(Operation::Copy(to, from, Polynomial::constant(size)));
                Ok(())
            }
            _ => self.forget(place),
        }
    }

    /// Requires that a value which is not read is still inside an object.
    pub(in super::super) fn touch(&mut self, cell: &Cell) -> Result<()> {
        match cell.bits.map_or(self.size_of(&cell.ty)?, |bits| bits.bytes) {
            Some(size) => self.emit_memory(MemoryOp::Touch(
                cell.address.clone(),
                Polynomial::constant(size),
            )),
            None => self.refuse("a value of unknown size"),
        }
        Ok(())
    }
}

/// Whether the name of an `input` has the name of `variable` in it, other than as a member.
fn names(input: &str, variable: &str) -> bool {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    input.match_indices(variable).any(|(at, _)| {
        let (before, after) = (&input[..at], &input[at + variable.len()..]);
        (before.is_empty() || before.ends_with(['(', ' '])) && !after.starts_with(is_letter)
    })
}
