//! The memory of one version's run, over data that is made up as it is read. Its cells are those of the certificate's
//! semantics, and each knows which part of the data it came from.

use super::lazy::{Data, Origin, Value, Wish};
use crate::algebra::to_i128;
use crate::certificate::{OFFSET_BITS, Scalar, Static};
use crate::runtime::tuning::EXAMPLE_BYTES;
use crate::system::embed::rational;

type Cell = (i64, Origin);

pub const UNSET: i64 = -1;
/// A cell of the data that this run has neither read nor written.
const UNTOUCHED: i64 = -2;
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
    is_on_heap: Option<bool>,
}

pub struct Memory<'m, 'd, 'a> {
    pub data: &'m mut Data<'d, 'a>,
    version: usize,
    /// Each is made when it is first used.
    statics: Vec<Option<Block>>,
    given: Vec<Block>,
    allocated: Vec<Block>,
    bytes: usize,
}

fn offset(address: i128) -> usize {
    (address & ((1 << OFFSET_BITS) - 1)) as usize
}

fn part(scalar: Scalar, value: i128, index: usize) -> i64 {
    match scalar {
        Scalar::Pointer if value > 0 => PARTS + 8 * value as i64 + index as i64,
        _ => (value >> (8 * index)) as i64 & 255,
    }
}

fn initial(written: &Static) -> Block {
    let mut cells = vec![(0, 0); written.size];
    for (offset, scalar, value) in &written.cells {
        let value = value.as_ref().and_then(|number| to_i128(&rational(number)));
        for (index, cell) in cells
            .iter_mut()
            .skip(*offset)
            .take(scalar.bytes())
            .enumerate()
        {
            cell.0 = value.map_or(UNSET, |value| part(*scalar, value, index));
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

    fn grown(&mut self, object: usize, end: usize) -> Option<&mut Block> {
        let is_on_heap = (object >= self.roots()).then_some(true);
        if object >= self.given.len() {
            self.given.resize(
                self.data.objects.get(object).and(Some(object + 1))?,
                Block::default(),
            );
        }
        let size = self.given[object].cells.len();
        if end > size || self.data.objects[object].length == 0 {
            let wanted = self.data.extend(object, self.version, end as u64)? as usize;
            self.reserve(wanted - size)?;
            self.given[object].cells.resize(wanted, (UNTOUCHED, 0));
        }
        self.given[object].is_on_heap = is_on_heap;
        Some(&mut self.given[object])
    }

    /// Gives the cell of the data at `address` its value, if it has none.
    pub fn settle(&mut self, address: i128, scalar: Option<Scalar>, wish: Wish) -> Option<()> {
        let (at, Some(object)) = (
            offset(address),
            self.block(address, 1)
                .is_some()
                .then(|| self.object(address))?,
        ) else {
            return Some(());
        };
        let cell = self.data.cell_at(object, self.version, at as u64, scalar);
        let Some((cell, (within, scalar))) =
            cell.and_then(|own| Some((own, self.data.catalog.leaves[own.2].places[self.version]?)))
        else {
            self.given[object].cells[at].0 = self.given[object].cells[at].0.max(0);
            return Some(());
        };
        let (value, origin) = self.data.value(cell, wish);
        let (value, start) = (
            self.number(value),
            cell.1 * self.data.element_size(object, self.version) + within,
        );
        let cells = self.given[object]
            .cells
            .iter_mut()
            .skip(start as usize)
            .take(scalar.bytes());
        cells
            .enumerate()
            .filter(|own| own.1.0 == UNTOUCHED)
            .for_each(|(index, own)| *own = (part(scalar, value, index), origin));
        Some(())
    }

    pub fn read(&mut self, address: i128, count: usize, scalar: Option<Scalar>) -> Option<&[Cell]> {
        let (span, mut next) = (offset(address)..offset(address).checked_add(count)?, 0);
        while let Some(found) = self.block(address, count)?.cells[span.clone()][next..]
            .iter()
            .position(|own| own.0 == UNTOUCHED)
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
        let bytes = Some(scalar.bytes()).filter(|&bytes| offset(address).is_multiple_of(bytes))?;
        let cells = self.read(address, bytes, Some(scalar))?;
        let whole = || {
            cells
                .iter()
                .rfold(0, |sum, own| (sum << 8) + i128::from(own.0))
        };
        let value = match scalar {
            Scalar::Pointer => ((cells[0].0 - PARTS) >> 3).max(0).into(),
            Scalar::Signed(_) => whole() << (128 - 8 * bytes) >> (128 - 8 * bytes),
            Scalar::Unsigned(_) => whole(),
        };
        let is_whole = cells
            .iter()
            .enumerate()
            .all(|(index, own)| own.0 == part(scalar, value, index));
        is_whole.then_some((value, cells[0].1))
    }

    pub fn store(
        &mut self,
        scalar: Scalar,
        address: i128,
        value: i128,
        origin: Origin,
    ) -> Option<()> {
        let is_storable = scalar != Scalar::Pointer || (0..1 << 59).contains(&value);
        let bytes = Some(scalar.bytes())
            .filter(|&bytes| is_storable && offset(address).is_multiple_of(bytes))?;
        let cells = self.write(address, bytes)?.iter_mut().enumerate();
        cells.for_each(|(index, cell)| *cell = (part(scalar, value, index), origin));
        Some(())
    }

    pub fn stays(&mut self, address: i128, by: i128) -> Option<()> {
        let moved = usize::try_from(by.checked_add(offset(address) as i128)?).ok()?;
        self.block(address, moved.saturating_sub(offset(address)))
            .map(drop)
    }

    pub fn measure(&mut self, address: i128) -> Option<i128> {
        let least = usize::from(self.object(address).is_some());
        Some((self.block(address, least)?.cells.len() - offset(address)) as i128)
    }

    pub fn allocate(&mut self, size: usize, is_on_heap: bool) -> Option<i128> {
        self.reserve(size.checked_add(1)?)?;
        self.allocated.push(Block {
            cells: vec![(UNSET, 0); size],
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
