//! The scalars of each shape that runs have touched, and the families that share a pattern.

use std::collections::HashMap;
use std::rc::Rc;

use super::recipe::{Pattern, Recipe, Term};
use crate::algebra::Interval;
use crate::certificate::Scalar;
use crate::system::concrete::{Concrete, Parts};

/// A scalar in an element of a shape.
pub struct Leaf {
    pub name: Rc<str>,
    /// The name without its indices.
    stem: Rc<str>,
    /// Its last index, and the length of that array.
    pub index: Option<(u64, u64)>,
    /// The shapes on the way to it, with its own.
    pub within: Vec<usize>,
    /// Its offset and type in each version that has it.
    pub places: [Option<(u64, Scalar)>; 2],
    /// Absent unless both versions have it alike. Data in such a member would not be the same data.
    pub content: Option<Content>,
}

/// What a leaf may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Integer(Interval),
    /// A byte of an array.
    Character(Interval),
    /// With the shape that it points to, unless that is `void`.
    Pointer(Option<usize>),
}

impl Content {
    /// What a member may hold in both versions, if they have it alike.
    fn shared(old: &Parts, new: &Parts, is_in_array: bool) -> Option<Self> {
        match (old, new) {
            (Parts::Integer(scalar, old), Parts::Integer(_, new)) => {
                let is_byte = scalar.bytes() == 1 && old.high > Some(1);
                let range = old.meet(*new);
                Some(if is_byte && is_in_array {
                    Self::Character(range)
                } else {
                    Self::Integer(range)
                })
            }
            (Parts::Pointer(old), Parts::Pointer(new)) => {
                let agree = old == new || old.is_none() || new.is_none();
                agree.then_some(Self::Pointer(old.or(*new)))
            }
            _ => None,
        }
    }
}

/// The cells that get their values from one pattern: one member, in all elements and objects of a shape.
pub struct Family {
    pub content: Content,
    /// The span of its usual pattern, and whether that is all zeros.
    span: Option<Term>,
    is_usually_zero: bool,
}

pub struct Catalog<'a> {
    pub model: &'a Concrete,
    pub leaves: Vec<Leaf>,
    pub families: Vec<Family>,
    /// The leaf for a shape and a name.
    by_name: HashMap<(usize, Rc<str>), usize>,
    /// The leaves for a shape, a version and an offset.
    by_offset: HashMap<(usize, usize, u64), Rc<[usize]>>,
    /// The family for a shape, a stem and an origin.
    by_stem: HashMap<(usize, Rc<str>, Option<usize>), usize>,
}

/// The way to a scalar, with the fields of its [`Leaf`].
#[derive(Clone, Default)]
struct Way {
    name: String,
    stem: String,
    index: Option<(u64, u64)>,
    within: Vec<usize>,
}

impl<'a> Catalog<'a> {
    pub fn new(model: &'a Concrete) -> Self {
        Self {
            model,
            leaves: Vec::new(),
            families: Vec::new(),
            by_name: HashMap::new(),
            by_offset: HashMap::new(),
            by_stem: HashMap::new(),
        }
    }

    /// The leaves that have the byte at `offset`. Only a union has several.
    pub fn leaves_at(&mut self, shape: usize, version: usize, offset: u64) -> Rc<[usize]> {
        if let Some(known) = self.by_offset.get(&(shape, version, offset)) {
            return known.clone();
        }
        let ways = self.ways(shape, version, offset, Way::default());
        let leaves = Rc::from_iter(ways.into_iter().map(|way| self.leaf(shape, way)));
        self.by_offset
            .insert((shape, version, offset), leaves.clone());
        leaves
    }

    /// Continues `way`, which has led to `shape`, to each scalar that has the byte at `offset`.
    fn ways(&self, shape: usize, version: usize, offset: u64, mut way: Way) -> Vec<Way> {
        way.within.push(shape);
        let layout = self.model.layout(shape, version);
        match &layout.parts {
            _ if offset >= layout.size => Vec::new(),
            Parts::Nothing => Vec::new(),
            Parts::Integer(..) | Parts::Pointer(_) => vec![way],
            Parts::Array(element, length) => {
                let size = (layout.size / length).max(1);
                let way = Way {
                    name: format!("{}[{}]", way.name, offset / size),
                    stem: way.stem + "[]",
                    index: Some((offset / size, *length)),
                    within: way.within,
                };
                self.ways(*element, version, offset % size, way)
            }
            Parts::Record(members) | Parts::Answer(members, _) => {
                let members = members.iter().filter(|(_, start, _)| *start <= offset);
                let inner = |(name, start, shape): &(String, u64, usize)| {
                    let way = Way {
                        name: way.name.clone() + name,
                        stem: way.stem.clone() + name,
                        ..way.clone()
                    };
                    self.ways(*shape, version, offset - start, way)
                };
                members.flat_map(inner).collect()
            }
        }
    }

    /// The number of the leaf at the end of `way`, which is added if it is new.
    fn leaf(&mut self, shape: usize, way: Way) -> usize {
        let (name, next) = (Rc::<str>::from(way.name), self.leaves.len());
        let number = *self.by_name.entry((shape, name.clone())).or_insert(next);
        if number < next {
            return number;
        }

        let found = [0, 1].map(|version| self.model.member(shape, version, &name));
        let is_in_array = way.index.is_some() || self.is_scalar(shape);
        let content = match found {
            _ if self.model.shapes[shape].is_one_sided => None,
            [Some((_, old)), Some((_, new))] => Content::shared(old, new, is_in_array),
            _ => None,
        };
        let place = |(offset, parts): (u64, &Parts)| Some((offset, parts.scalar()?));
        self.leaves.push(Leaf {
            name,
            stem: way.stem.into(),
            index: way.index,
            within: way.within,
            places: found.map(|member| member.and_then(place)),
            content,
        });
        number
    }

    fn is_scalar(&self, shape: usize) -> bool {
        self.model.layout(shape, 1).parts.scalar().is_some()
    }

    fn is_answer(&self, shape: usize) -> bool {
        matches!(self.model.layout(shape, 1).parts, Parts::Answer(..))
    }

    /// Whether objects of this shape are rows of values, such as strings, and not the nodes of a structure.
    pub fn is_plain(&self, shape: usize) -> bool {
        self.is_scalar(shape) || self.is_answer(shape)
    }

    /// The family of `leaf` in an object of `shape`. Plain arrays and answers go by the family of the pointer that is
    /// their `origin`.
    pub fn family(
        &mut self,
        shape: usize,
        leaf: usize,
        content: Content,
        origin: Option<usize>,
    ) -> usize {
        let (stem, next) = (self.leaves[leaf].stem.clone(), self.families.len());
        let key = (shape, stem.clone(), origin.filter(|_| self.is_plain(shape)));
        let number = *self.by_stem.entry(key).or_insert(next);
        if number == next {
            self.families.push(Family {
                content,
                span: self.usual_span(shape, content),
                is_usually_zero: self.is_answer(shape) && stem.starts_with("argument"),
            });
        }
        number
    }

    fn usual_span(&self, shape: usize, content: Content) -> Option<Term> {
        match content {
            _ if self.is_plain(shape) => Some(Term::SIZE),
            // A chain of that many nodes has one link less.
            Content::Pointer(Some(target)) if target == shape => Some(Term::SIZE.plus(-1)),
            // Each node has its string or array, however many there are.
            Content::Pointer(target) if target.is_none_or(|target| self.is_plain(target)) => None,
            _ => Some(Term::SIZE),
        }
    }

    /// The pattern that `family` has unless `recipe` gives it another.
    fn usual_pattern(&self, recipe: &Recipe, family: usize) -> Pattern {
        let family = &self.families[family];
        let term = match family.content {
            _ if family.is_usually_zero => Term::ZERO,
            Content::Integer(_) => recipe.usual,
            Content::Character(_) => Term::constant(b'a'.into()),
            Content::Pointer(_) => Term::constant(1),
        };
        Pattern::repeating(term, family.span)
    }

    pub fn pattern(&self, recipe: &Recipe, family: usize) -> Pattern {
        recipe
            .patterns
            .get(&family)
            .cloned()
            .unwrap_or_else(|| self.usual_pattern(recipe, family))
    }
}
