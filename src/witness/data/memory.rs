//! The memory of one version's run, over data that is made up as it is read. Its cells are those of the certificate's
//! semantics, and each knows which part of the data it came from.

use super::lazy::{Data, NOWHERE, Origin, Value, Wish};
use crate::algebra::to_i128;
use crate::certificate::{OFFSET_BITS, Scalar, Static};
use crate::runtime::tuning::EXAMPLE_BYTES;
use crate::system::embed::rational;

#[derive(Clone, Copy)]
pub struct Cell {
    /// A byte, a part of an address, [`UNSET`] or [`UNTOUCHED`].
    content: i64,
    origin: Origin,
}

impl Cell {
    /// A cell that is not from the data.
    pub fn plain(content: i64) -> Self {
        Self {
            content,
            origin: NOWHERE,
        }
    }
}

pub const UNSET: i64 = -1;
/// A cell of the data that this run has neither read nor written.
const UNTOUCHED: i64 = -2;
/// Part `i` of the address `a` is this plus `8*a + i`.
const PARTS: i64 = 256;

/// Whose an object is. The data's and the run's own take turns among the numbers after the roots.
#[derive(Clone, Copy)]
enum Owner {
    Static(usize),
    Data(usize),
    Run(usize),
}

#[derive(Clone, Default)]
struct Block {
    cells: Vec<Cell>,
    is_ended: bool,
    is_constant: bool,
    /// Absent if it cannot be released.
    is_on_heap: Option<bool>,
}

pub struct Memory<'m, 'd, 'a> {
    pub data: &'m mut Data<'d, 'a>,
    version: usize,
    /// Each is made when it is first used.
    statics: Vec<Option<Block>>,
    /// The data's objects, as far as this run has used them.
    given: Vec<Block>,
    allocated: Vec<Block>,
    bytes: usize,
}

fn offset(address: i128) -> usize {
    (address & ((1 << OFFSET_BITS) - 1)) as usize
}

/// The bytes of a scalar, if one may be at `address`.
fn aligned(scalar: Scalar, address: i128) -> Option<usize> {
    let bytes = scalar.bytes();
    offset(address).is_multiple_of(bytes).then_some(bytes)
}

/// Cell `index` of a value.
fn part(scalar: Scalar, value: i128, index: usize) -> i64 {
    match scalar {
        Scalar::Pointer if value > 0 => PARTS + 8 * value as i64 + index as i64,
        _ => (value >> (8 * index)) as i64 & 255,
    }
}

fn initial(written: &Static) -> Block {
    let mut cells = vec![Cell::plain(0); written.size];
    for (offset, scalar, value) in &written.cells {
        let value = value.as_ref().and_then(|number| to_i128(&rational(number)));
        let span = cells.iter_mut().skip(*offset).take(scalar.bytes());
        for (index, cell) in span.enumerate() {
            cell.content = value.map_or(UNSET, |value| part(*scalar, value, index));
        }
    }
    Block {
        cells,
        is_constant: written.constant,
        ..Block::default()
    }
}

impl<'m, 'd, 'a> Memory<'m, 'd, 'a> {
    pub fn new(data: &'m mut Data<'d, 'a>, version: usize) -> Self {
        let statics = vec![None; data.catalog.model.code[version].statics.len()];
        Self {
            data,
            version,
            statics,
            given: Vec::new(),
            allocated: Vec::new(),
            bytes: 0,
        }
    }

    pub fn used_statics(&self) -> impl Iterator<Item = usize> {
        (0..self.statics.len()).filter(|&index| self.statics[index].is_some())
    }

    /// How many bytes it has had to make.
    pub fn size(&self) -> usize {
        self.bytes
    }

    fn roots(&self) -> usize {
        self.data.catalog.model.roots.len()
    }

    fn owner(&self, address: i128) -> Option<Owner> {
        let number = usize::try_from(address >> OFFSET_BITS)
            .ok()?
            .checked_sub(1)?;
        Some(match (number % 2, (number / 2).checked_sub(self.roots())) {
            (0, _) => Owner::Static(number / 2),
            (_, None) => Owner::Data(number / 2),
            (_, Some(later)) if later % 2 == 0 => Owner::Data(self.roots() + later / 2),
            (_, Some(later)) => Owner::Run(later / 2),
        })
    }

    /// The address of the object with this index among all but the statics.
    fn address(index: usize) -> i128 {
        (2 * index as i128 + 2) << OFFSET_BITS
    }

    /// The object of the data that `address` is in.
    pub fn object(&self, address: i128) -> Option<usize> {
        match self.owner(address)? {
            Owner::Data(object) if object < self.data.objects.len() => Some(object),
            _ => None,
        }
    }

    /// The integer or the address that `value` is in this version.
    fn number(&mut self, value: Value) -> i128 {
        match value {
            Value::Integer(integer) => integer,
            Value::Pointer(object, 0) => Self::address(2 * object - self.roots()),
            Value::Pointer(object, element) => {
                self.number(Value::Pointer(object, 0))
                    + i128::from(element * self.data.element_size(object, self.version))
            }
        }
    }

    /// The pointer into the data that `address` is.
    pub fn as_value(&mut self, address: i128) -> Option<Value> {
        let object = self
            .object(address)
            .filter(|&object| object >= self.roots())?;
        let size = self.data.element_size(object, self.version).max(1);
        Some(Value::Pointer(object, offset(address) as u64 / size))
    }

    fn reserve(&mut self, bytes: usize) -> Option<()> {
        self.bytes = self
            .bytes
            .checked_add(bytes)
            .filter(|&total| total <= EXAMPLE_BYTES)?;
        Some(())
    }

    /// The object at `address`, if it has the `count` bytes from there.
    fn block(&mut self, address: i128, count: usize) -> Option<&mut Block> {
        let end = offset(address)
            .checked_add(count)
            .filter(|&end| end <= EXAMPLE_BYTES)?;
        let block = match self.owner(address)? {
            Owner::Run(index) => self.allocated.get_mut(index)?,
            Owner::Static(index) => {
                let code = &self.data.catalog.model.code[self.version];
                self.statics
                    .get_mut(index)?
                    .get_or_insert_with(|| initial(&code.statics[index]))
            }
            Owner::Data(object) => self.grown(object, end)?,
        };
        (!block.is_ended && end <= block.cells.len()).then_some(block)
    }

    /// An object of the data, with at least `end` bytes.
    fn grown(&mut self, object: usize, end: usize) -> Option<&mut Block> {
        let is_unused = self.data.objects.get(object)?.length == 0;
        if object >= self.given.len() {
            self.given.resize(object + 1, Block::default());
        }

        let size = self.given[object].cells.len();
        if end > size || is_unused {
            let wanted = self.data.extend(object, self.version, end as u64)? as usize;
            self.reserve(wanted - size)?;
            self.given[object]
                .cells
                .resize(wanted, Cell::plain(UNTOUCHED));
        }
        self.given[object].is_on_heap = (object >= self.roots()).then_some(true);
        Some(&mut self.given[object])
    }

    /// Gives the cell of the data at `address` its value, if it has none.
    pub fn settle(&mut self, address: i128, scalar: Option<Scalar>, wish: Wish) -> Option<()> {
        self.block(address, 1)?;
        let Some(object) = self.object(address) else {
            return Some(());
        };

        let (at, version) = (offset(address), self.version);
        let cell = self.data.cell_at(object, version, at as u64, scalar);
        let place = cell.and_then(|cell| self.data.catalog.leaves[cell.leaf].places[version]);
        let Some((cell, (within, scalar))) = cell.zip(place) else {
            // A byte that no member has is 0.
            let padding = &mut self.given[object].cells[at];
            padding.content = padding.content.max(0);
            return Some(());
        };

        let (value, origin) = self.data.value(cell, wish);
        let value = self.number(value);
        let start = cell.element * self.data.element_size(object, version) + within;
        let cells = self.given[object].cells.iter_mut().skip(start as usize);
        for (index, cell) in cells.take(scalar.bytes()).enumerate() {
            if cell.content == UNTOUCHED {
                let content = part(scalar, value, index);
                *cell = Cell { content, origin };
            }
        }
        Some(())
    }

    /// The cells from `address` on, once all are settled. In a union, `scalar` helps to choose the member.
    pub fn read(&mut self, address: i128, count: usize, scalar: Option<Scalar>) -> Option<&[Cell]> {
        let (span, mut next) = (offset(address)..offset(address).checked_add(count)?, 0);
        while let Some(found) = self.block(address, count)?.cells[span.clone()][next..]
            .iter()
            .position(|cell| cell.content == UNTOUCHED)
        {
            self.settle(address + (next + found) as i128, scalar, Wish::Any)?;
            next += found + 1;
        }
        Some(&self.block(address, count)?.cells[span])
    }

    pub fn write(&mut self, address: i128, count: usize) -> Option<&mut [Cell]> {
        let block = self
            .block(address, count)
            .filter(|block| !block.is_constant)?;
        Some(&mut block.cells[offset(address)..][..count])
    }

    pub fn load(&mut self, scalar: Scalar, address: i128) -> Option<(i128, Origin)> {
        let bytes = aligned(scalar, address)?;
        let cells = self.read(address, bytes, Some(scalar))?;
        let contents = || cells.iter().map(|cell| cell.content);
        let unsigned = || contents().rfold(0, |sum, byte| (sum << 8) + i128::from(byte));
        let value = match scalar {
            Scalar::Pointer => ((cells[0].content - PARTS) >> 3).max(0).into(),
            Scalar::Signed(_) => unsigned() << (128 - 8 * bytes) >> (128 - 8 * bytes),
            Scalar::Unsigned(_) => unsigned(),
        };

        // The cells hold that value only if storing it would give just them.
        let is_whole = contents().eq((0..bytes).map(|index| part(scalar, value, index)));
        is_whole.then_some((value, cells[0].origin))
    }

    pub fn store(
        &mut self,
        scalar: Scalar,
        address: i128,
        value: i128,
        origin: Origin,
    ) -> Option<()> {
        // The parts of a greater address would not fit in a cell.
        if scalar == Scalar::Pointer && !(0..1 << 59).contains(&value) {
            return None;
        }
        let cells = self.write(address, aligned(scalar, address)?)?;
        for (index, cell) in cells.iter_mut().enumerate() {
            let content = part(scalar, value, index);
            *cell = Cell { content, origin };
        }
        Some(())
    }

    /// Fails if `address` leaves its object when it moves `by` this much. An object of the data grows to keep it.
    pub fn stays(&mut self, address: i128, by: i128) -> Option<()> {
        let moved = usize::try_from(by.checked_add(offset(address) as i128)?).ok()?;
        self.block(address, moved.saturating_sub(offset(address)))
            .map(drop)
    }

    /// The bytes from `address` to the end of its object, as far as that has grown.
    pub fn measure(&mut self, address: i128) -> Option<i128> {
        let least = usize::from(self.object(address).is_some());
        Some((self.block(address, least)?.cells.len() - offset(address)) as i128)
    }

    pub fn allocate(&mut self, size: usize, is_on_heap: bool) -> Option<i128> {
        self.reserve(size.checked_add(1)?)?;
        self.allocated.push(Block {
            cells: vec![Cell::plain(UNSET); size],
            is_on_heap: Some(is_on_heap),
            ..Block::default()
        });
        Some(Self::address(self.roots() + 2 * self.allocated.len() - 1))
    }

    pub fn release(&mut self, address: i128, is_on_heap: bool) -> Option<()> {
        let block = self
            .block(address, 0)
            .filter(|block| block.is_on_heap == Some(is_on_heap) && offset(address) == 0)?;
        block.is_ended = true;
        self.bytes -= std::mem::take(&mut block.cells).len();
        Some(())
    }
}
