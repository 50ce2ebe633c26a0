//! The memory of the concrete model: objects, whose cells each hold a byte, a part of an address, or nothing.

use std::ops::Range;

use super::blame::require;
use super::error::Fault;
use super::limits::Limit;
use crate::certificate::{OFFSET_BITS, Scalar};

type Cell = i64;

pub(super) const UNSET: Cell = -1;

/// Part `i` of the address `a` is this plus `8*a + i`.
const PARTS: i128 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Constant,
    Lasting,
    Local,
    Heap,
}

struct Object {
    kind: Kind,
    cells: Vec<Cell>,
}

/// An object's number, and an offset.
pub(super) type Place = (i128, i128);

pub(super) fn place(address: i128) -> Place {
    (address >> OFFSET_BITS, address & ((1 << OFFSET_BITS) - 1))
}

/// The statics have the odd numbers, and the others the even numbers from 2.
#[derive(Default)]
pub(super) struct Memory {
    /// The statics, and the others. An object that has ended is `None`.
    objects: [Vec<Option<Object>>; 2],
    /// What counts against [`Limit::Memory`].
    cells: usize,
}

/// The run is stuck, for the reason `otherwise`, unless this `holds`.
pub(super) fn defined(holds: bool, otherwise: &'static str) -> Result<(), Fault> {
    require(holds, Fault::Stuck(otherwise))
}

/// Which list of [`Memory::objects`] has the object with this number, and where.
fn position(object: i128) -> Option<(usize, usize)> {
    let index = usize::try_from(object.checked_sub(1)?).ok()?;
    Some((index % 2, index / 2))
}

/// The least value of an integer type, and how many it has.
fn values(scalar: Scalar) -> (i128, i128) {
    let count = 1 << (8 * scalar.bytes());
    let is_signed = matches!(scalar, Scalar::Signed(_));
    (if is_signed { -count / 2 } else { 0 }, count)
}

impl Memory {
    /// Makes the next static, or the next other object, with `cell` throughout. Gives its number.
    pub fn create(
        &mut self,
        is_static: bool,
        kind: Kind,
        size: i128,
        cell: Cell,
    ) -> Result<i128, Fault> {
        defined(size >= 0, "a size is negative")?;
        let size = usize::try_from(size).unwrap_or(usize::MAX);
        // An object that has ended still takes some room.
        self.cells = self.cells.saturating_add(size).saturating_add(1);
        Limit::Memory.admit(self.cells)?;

        let (cells, list) = (vec![cell; size], &mut self.objects[usize::from(!is_static)]);
        list.push(Some(Object { kind, cells }));
        Ok(2 * list.len() as i128 - i128::from(is_static))
    }

    fn slot(&mut self, object: i128) -> Option<&mut Option<Object>> {
        let (list, index) = position(object)?;
        self.objects[list].get_mut(index)
    }

    fn object(&mut self, object: i128) -> Result<&mut Object, Fault> {
        let found = self.slot(object).and_then(Option::as_mut);
        found.ok_or(Fault::Stuck("an address is in no object"))
    }

    /// Makes an object a constant.
    pub fn protect(&mut self, object: i128) -> Result<(), Fault> {
        self.object(object)
            .map(|object| object.kind = Kind::Constant)
    }

    pub fn release(&mut self, (object, offset): Place, kind: Kind) -> Result<(), Fault> {
        let found = self.object(object)?;
        defined(
            offset == 0 && found.kind == kind,
            "this object cannot be released",
        )?;
        self.cells -= found.cells.len();
        self.slot(object).and_then(Option::take);
        Ok(())
    }

    /// The bytes from a place to the end of its object.
    pub fn measure(&mut self, (object, offset): Place) -> Result<i128, Fault> {
        let size = self.object(object)?.cells.len() as i128;
        defined(
            (0..=size).contains(&offset),
            "an address is outside its object",
        )?;
        Ok(size - offset)
    }

    fn span(&mut self, (object, offset): Place, count: i128) -> Result<Range<usize>, Fault> {
        let fits = (0..=self.measure((object, offset))?).contains(&count);
        defined(fits, "an access goes past its object")?;
        Ok(offset as usize..(offset + count) as usize)
    }

    pub fn read(&mut self, place: Place, count: i128) -> Result<&[Cell], Fault> {
        let span = self.span(place, count)?;
        Ok(&self.object(place.0)?.cells[span])
    }

    pub fn write(&mut self, place: Place, count: i128) -> Result<&mut [Cell], Fault> {
        let (span, object) = (self.span(place, count)?, self.object(place.0)?);
        defined(object.kind != Kind::Constant, "a constant is written")?;
        Ok(&mut object.cells[span])
    }

    /// The bytes of a scalar that may be at `place`.
    fn aligned(scalar: Scalar, (_, offset): Place) -> Result<i128, Fault> {
        let bytes = scalar.bytes() as i128;
        defined(
            (1..=8).contains(&bytes) && offset % bytes == 0,
            "an access is not aligned",
        )?;
        Ok(bytes)
    }

    pub fn load(&mut self, scalar: Scalar, place: Place) -> Result<i128, Fault> {
        let cells = self.read(place, Self::aligned(scalar, place)?)?;
        if scalar == Scalar::Pointer {
            let address = ((i128::from(cells[0]) - PARTS) >> 3).max(0);
            let mut parts = cells.iter().zip(0..);
            let is_whole =
                parts.all(|(&cell, index)| i128::from(cell) == part(scalar, address, index));
            return defined(is_whole, "what is read is no address").and(Ok(address));
        }

        let are_bytes = cells.iter().all(|cell| (0..256).contains(cell));
        defined(are_bytes, "what is read is no integer")?;
        let value = cells
            .iter()
            .rfold(0, |sum, &cell| 256 * sum + i128::from(cell));
        let (least, count) = values(scalar);
        Ok(((value - least) & (count - 1)) + least)
    }

    /// Writes a value, or unsets the scalar.
    pub fn store(
        &mut self,
        scalar: Scalar,
        place: Place,
        value: Option<i128>,
    ) -> Result<(), Fault> {
        let cells = self.write(place, Self::aligned(scalar, place)?)?;
        let Some(value) = value else {
            cells.fill(UNSET);
            return Ok(());
        };
        let (least, count) = values(scalar);
        defined(
            (least..least + count).contains(&value),
            "a value does not fit its type",
        )?;
        for (cell, index) in cells.iter_mut().zip(0..) {
            let content = part(scalar, value, index).try_into();
            *cell = content.map_err(|_| Fault::Limit(Limit::ValueBits))?;
        }
        Ok(())
    }
}

/// Cell `index` of a value that fits `scalar`.
fn part(scalar: Scalar, value: i128, index: i128) -> i128 {
    match scalar {
        Scalar::Pointer if value > 0 => PARTS + 8 * value + index,
        _ => (value >> (8 * index)) & 255,
    }
}
