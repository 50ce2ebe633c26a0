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

/// Where a value is from, by its number among the [`Data::origins`].
pub type Origin = u32;

pub const NOWHERE: Origin = 0;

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
    /// The family of the pointer that made it.
    family: Option<usize>,
    /// The root that it is reached from, and how many earlier objects of its shape are.
    root: usize,
    ordinal: u64,
}

/// A leaf in an element of an object.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    pub object: usize,
    pub element: u64,
    pub leaf: usize,
}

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
    /// How many objects there are of each shape, for each root.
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
        let shape = *self.objects[object].shape.get_or_insert(model.bytes);
        model.layout(shape, version).size
    }

    /// Makes `object` at least `bytes` long in `version`, if it can be, and gives its size.
    pub fn extend(&mut self, object: usize, version: usize, bytes: u64) -> Option<u64> {
        let size = self.element_size(object, version);
        let needed = bytes.div_ceil(size.max(1)).max(1);
        let length = needed.max(self.objects[object].length);
        self.objects[object].length = length;

        // A root is one element, however far it is used.
        let is_root = object < self.catalog.model.roots.len();
        let fits = bytes <= length * size && (length == 1 || !is_root);
        fits.then_some(length * size)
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
        let (shape, element) = (self.objects[object].shape?, offset / size);
        let leaves = self.catalog.leaves_at(shape, version, offset % size);
        let cells = || {
            leaves.iter().map(|&leaf| Cell {
                object,
                element,
                leaf,
            })
        };
        if leaves.len() == 1 {
            return cells().next();
        }

        let leaf = |cell: &Cell| &self.catalog.leaves[cell.leaf];
        let has_value = |cell: &Cell| self.cells.contains_key(cell);
        let is_chosen = |cell: &Cell| {
            self.chosen
                .is_some_and(|shape| leaf(cell).within.contains(&shape))
        };
        let is_read = |cell: &Cell| leaf(cell).places[version].map(|(_, held)| held) == scalar;
        cells()
            .find(has_value)
            .or(cells().find(is_chosen))
            .or(cells().find(is_read))
            .or(cells().next())
    }

    /// What `cell` holds. If it has no value yet, it gets one by `wish`.
    pub fn value(&mut self, cell: Cell, wish: Wish) -> (Value, Origin) {
        if let Some(&known) = self.cells.get(&cell) {
            return known;
        }
        let made = match (wish, self.catalog.leaves[cell.leaf].content) {
            (Wish::Input(index), _) => (
                Value::Integer(self.input[index]),
                Self::origin_of_input(index),
            ),
            (Wish::Exactly(value), _) => (value, NOWHERE),
            (_, None) => (Value::Integer(0), NOWHERE),
            (_, Some(content)) => self.make(cell, content, wish),
        };
        self.cells.insert(cell, made);
        made
    }

    /// Makes up a value for `cell`, and notes which knob would change it.
    fn make(&mut self, cell: Cell, content: Content, wish: Wish) -> (Value, Origin) {
        let object = &self.objects[cell.object];
        let (shape, ordinal) = (object.shape.unwrap_or_default(), object.ordinal);
        let family = self
            .catalog
            .family(shape, cell.leaf, content, object.family);

        // A pattern runs along an array, or else from node to node.
        let index = self.catalog.leaves[cell.leaf].index;
        let position = match index {
            Some((index, _)) => index,
            None if self.catalog.is_plain(shape) => cell.element,
            None => cell.element + ordinal,
        };
        let length = match wish {
            Wish::Text(length) => Some(length),
            _ => None,
        };
        let size = self.recipe.size;
        let term = self.pattern(family).term(size, position, length);
        let number = term.at(size, position, ordinal);

        let is_last = index.is_some_and(|(index, length)| index + 1 == length);
        let value = match (content, wish) {
            (Content::Pointer(target), Wish::Present(is_present, input)) => {
                let pointer = self.pointer(is_present.into(), target, cell.object, family);
                return (pointer, Self::origin_of_input(input));
            }
            (Content::Pointer(target), _) => self.pointer(number, target, cell.object, family),
            // A string of a given length must not end early.
            (Content::Character(range), Wish::Text(_)) if character(number, range) == 0 => {
                Value::Integer(b'a'.into())
            }
            // An array of a fixed size ends in a terminator.
            (Content::Character(_), Wish::Any) if is_last => Value::Integer(0),
            (Content::Character(range), _) => Value::Integer(character(number, range)),
            (Content::Integer(range), _) => Value::Integer(range.nearest(number)),
        };

        let given = match value {
            Value::Integer(integer) => integer,
            Value::Pointer(..) => 1,
        };
        self.origins.push((Knob::Cell(family, position), given));
        (value, self.origins.len() as Origin - 1)
    }

    /// The pattern of `family`, which from now on counts as read.
    fn pattern(&mut self, family: usize) -> &Pattern {
        self.patterns.entry(family).or_insert_with(|| {
            self.families.push(family);
            self.catalog.pattern(self.recipe, family)
        })
    }

    /// The pointer that `number` stands for, in a cell of this `family` in the object `holder`.
    fn pointer(
        &mut self,
        number: i128,
        shape: Option<usize>,
        holder: usize,
        family: usize,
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
