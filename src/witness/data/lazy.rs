//! The data of one trial. A cell gets its value when either version first reads it, and an object grows as far as it is used.

use std::collections::{BTreeMap, HashMap};

use super::catalog::{Catalog, Content};
use super::recipe::{END_OF_OBJECT, Pattern, Recipe, SAME_OBJECT};
use crate::algebra::Interval;
use crate::certificate::Scalar;

/// What a cell of the data holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// An integer, or with 0 a null pointer.
    Integer(i128),
    /// A pointer to an object, at one of its elements.
    Pointer(usize, u64),
}

/// What a mutation can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knob {
    Input(usize),
    /// A family, and a position in its pattern.
    Cell(usize, u64),
}

/// Where a value is from, by its number among the [`Data::origins`]. The first stands for nowhere.
pub type Origin = u32;

/// What a cell must hold if it has no value yet.
#[derive(Clone, Copy)]
pub enum Wish {
    /// What its pattern says.
    Any,
    /// The value of this input.
    Input(usize),
    /// A new object, or else null, as this input says.
    Present(bool, usize),
    /// Its character in a string of this length.
    Text(u64),
    Exactly(Value),
}

pub struct Object {
    /// Absent for what a `void *` points to, until that is used.
    pub shape: Option<usize>,
    pub length: u64,
    /// The family of the pointer that made it, the root that this is behind, and how many of its shape that has before it.
    family: Option<usize>,
    root: usize,
    ordinal: u64,
}

/// An object, an element of it, and a leaf of that.
pub type Cell = (usize, u64, usize);

pub struct Data<'d, 'a> {
    pub catalog: &'d mut Catalog<'a>,
    recipe: &'d Recipe,
    pub input: Vec<i128>,
    /// The roots come first, and have a length of 0 until they are used.
    pub objects: Vec<Object>,
    pub cells: BTreeMap<Cell, (Value, Origin)>,
    /// Each with the value that it gave.
    pub origins: Vec<(Knob, i128)>,
    /// The families that have been read, in that order, and their patterns.
    pub families: Vec<usize>,
    patterns: HashMap<usize, Pattern>,
    /// The shape of the last member of a union that a run has named.
    pub chosen: Option<usize>,
    counts: HashMap<(Option<usize>, usize), u64>,
}

/// `value` as a character: reduced to a byte, with the sign of its `range`.
fn character(value: i128, range: Interval) -> i128 {
    let least = range.low.unwrap_or(0);
    range.nearest((value - least).rem_euclid(256) + least)
}

impl<'d, 'a> Data<'d, 'a> {
    pub fn new(catalog: &'d mut Catalog<'a>, recipe: &'d Recipe, input: Vec<i128>) -> Self {
        let root = |(root, &shape): (usize, &usize)| Object {
            shape: Some(shape),
            length: 0,
            family: None,
            root,
            ordinal: 0,
        };
        let inputs = input
            .iter()
            .enumerate()
            .map(|(index, &value)| (Knob::Input(index), value));
        Self {
            objects: catalog.model.roots.iter().enumerate().map(root).collect(),
            origins: [(Knob::Input(0), 0)].into_iter().chain(inputs).collect(),
            catalog,
            recipe,
            input,
            cells: BTreeMap::new(),
            families: Vec::new(),
            patterns: HashMap::new(),
            chosen: None,
            counts: HashMap::new(),
        }
    }

    pub fn origin_of_input(index: usize) -> Origin {
        index as Origin + 1
    }

    /// The bytes of an element of `object` in `version`. One without a shape is taken to be of bytes.
    pub fn element_size(&mut self, object: usize, version: usize) -> u64 {
        let model = self.catalog.model;
        model
            .layout(
                *self.objects[object].shape.get_or_insert(model.bytes),
                version,
            )
            .size
    }

    /// Makes `object` at least `bytes` long in `version`, if it can be, and gives its size.
    pub fn extend(&mut self, object: usize, version: usize, bytes: u64) -> Option<u64> {
        let size = self.element_size(object, version);
        let length = bytes
            .div_ceil(size.max(1))
            .max(1)
            .max(self.objects[object].length);
        self.objects[object].length = length;
        (bytes <= length * size && (length == 1 || object >= self.catalog.model.roots.len()))
            .then_some(length * size)
    }

    /// The cell that has the byte at `offset`. In a union, that is the one that has a value; or else one in the member that
    /// was chosen, or one for `scalar`.
    pub fn cell_at(
        &mut self,
        object: usize,
        version: usize,
        offset: u64,
        scalar: Option<Scalar>,
    ) -> Option<Cell> {
        let size = self.element_size(object, version).max(1);
        let leaves = self
            .catalog
            .leaves_at(self.objects[object].shape?, version, offset % size);
        let cells = || leaves.iter().map(|&leaf| (object, offset / size, leaf));
        let is_read =
            |cell: &Cell| self.catalog.leaves[cell.2].places[version].map(|own| own.1) == scalar;
        let is_chosen = |cell: &Cell| {
            self.chosen
                .is_some_and(|shape| self.catalog.leaves[cell.2].within.contains(&shape))
        };
        match leaves.len() {
            1 => cells().next(),
            _ => cells()
                .find(|cell| self.cells.contains_key(cell))
                .or(cells().find(is_chosen))
                .or(cells().find(is_read))
                .or(cells().next()),
        }
    }

    pub fn value(&mut self, cell: Cell, wish: Wish) -> (Value, Origin) {
        if let Some(&known) = self.cells.get(&cell) {
            return known;
        }
        let made = match (wish, self.catalog.leaves[cell.2].content) {
            (Wish::Input(index), _) => (
                Value::Integer(self.input[index]),
                Self::origin_of_input(index),
            ),
            (Wish::Exactly(value), _) => (value, 0),
            (_, None) => (Value::Integer(0), 0),
            (_, Some(content)) => self.make(cell, content, wish),
        };
        self.cells.insert(cell, made);
        made
    }

    fn make(
        &mut self,
        (object, element, leaf): Cell,
        content: Content,
        wish: Wish,
    ) -> (Value, Origin) {
        let Object {
            shape,
            family: origin,
            ordinal,
            ..
        } = self.objects[object];
        let (shape, size, index) = (
            shape.unwrap_or_default(),
            self.recipe.size,
            self.catalog.leaves[leaf].index,
        );
        let family = self.catalog.family(shape, leaf, content, origin);
        let is_node = !self.catalog.is_scalar(shape) && !self.catalog.is_answer(shape);
        let position = index.map_or(element + if is_node { ordinal } else { 0 }, |own| own.0);

        let pattern = self.patterns.entry(family).or_insert_with(|| {
            self.families.push(family);
            self.catalog.pattern(self.recipe, family)
        });
        let length = if let Wish::Text(length) = wish {
            Some(length)
        } else {
            None
        };
        let number = pattern
            .term(size, position, length)
            .at(size, position, ordinal);
        let value = match (content, wish) {
            (Content::Pointer(target), Wish::Present(is_present, input)) => {
                return (
                    self.pointer(is_present.into(), target, (object, family)),
                    Self::origin_of_input(input),
                );
            }
            (Content::Pointer(target), _) => self.pointer(number, target, (object, family)),
            (Content::Character(range), Wish::Text(_)) if character(number, range) == 0 => {
                Value::Integer(b'a'.into())
            }
            // An array of a fixed size ends in a terminator.
            (Content::Character(_), Wish::Any) if index.is_some_and(|own| own.0 + 1 == own.1) => {
                Value::Integer(0)
            }
            (Content::Character(range), _) => Value::Integer(character(number, range)),
            (Content::Integer(range), _) => Value::Integer(range.nearest(number)),
        };

        let given = if let Value::Integer(integer) = value {
            integer
        } else {
            1
        };
        self.origins.push((Knob::Cell(family, position), given));
        (value, self.origins.len() as Origin - 1)
    }

    /// The pointer that `number` stands for, in a cell of this object and family.
    fn pointer(
        &mut self,
        number: i128,
        shape: Option<usize>,
        (holder, family): (usize, usize),
    ) -> Value {
        let roots = self.catalog.model.roots.len();
        let last =
            || (roots..self.objects.len()).rfind(|&object| self.objects[object].shape == shape);
        match (number, (number < 0).then(last).flatten()) {
            (0, _) => Value::Integer(0),
            (END_OF_OBJECT, Some(last)) if shape.is_some() => {
                self.objects[last].length = self.objects[last].length.max(self.recipe.size);
                Value::Pointer(last, self.recipe.size)
            }
            (SAME_OBJECT, Some(last)) => Value::Pointer(last, 0),
            _ => {
                let root = self.objects[holder].root;
                let count = self.counts.entry((shape, root)).or_default();
                self.objects.push(Object {
                    shape,
                    length: 1,
                    family: Some(family),
                    root,
                    ordinal: *count,
                });
                *count += 1;
                Value::Pointer(self.objects.len() - 1, 0)
            }
        }
    }
}
