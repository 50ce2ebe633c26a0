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
    pub places: [Option<(u64, Scalar)>; 2],
    /// Absent unless both versions have it alike. Data in such a member would not be the same data.
    pub content: Option<Content>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Integer(Interval),
    /// A byte of an array.
    Character(Interval),
    Pointer(Option<usize>),
}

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
    by_name: HashMap<(usize, Rc<str>), usize>,
    by_offset: HashMap<(usize, usize, u64), Rc<[usize]>>,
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
                    self.ways(
                        *shape,
                        version,
                        offset - start,
                        Way {
                            name: way.name.clone() + name,
                            stem: way.stem.clone() + name,
                            ..way.clone()
                        },
                    )
                };
                members.flat_map(inner).collect()
            }
        }
    }

    fn leaf(
        &mut self,
        shape: usize,
        Way {
            name,
            stem,
            index,
            within,
        }: Way,
    ) -> usize {
        let name = Rc::<str>::from(name);
        let number = *self
            .by_name
            .entry((shape, name.clone()))
            .or_insert(self.leaves.len());
        if number < self.leaves.len() {
            return number;
        }
        let found = [0, 1].map(|version| self.model.member(shape, version, &name));
        let is_in_array = index.is_some() || self.is_scalar(shape);
        let content = match found.map(|member| member.map(|(_, parts)| parts)) {
            _ if self.model.shapes[shape].is_one_sided => None,
            [
                Some(Parts::Integer(scalar, old)),
                Some(Parts::Integer(_, new)),
            ] => match scalar.bytes() == 1 && is_in_array && old.high > Some(1) {
                true => Some(Content::Character(old.meet(*new))),
                false => Some(Content::Integer(old.meet(*new))),
            },
            [Some(Parts::Pointer(old)), Some(Parts::Pointer(new))]
                if old == new || old.and(*new).is_none() =>
            {
                Some(Content::Pointer(old.or(*new)))
            }
            _ => None,
        };
        let places =
            found.map(|member| member.and_then(|(offset, parts)| Some((offset, parts.scalar()?))));
        self.leaves.push(Leaf {
            name,
            stem: stem.into(),
            index,
            within,
            places,
            content,
        });
        number
    }

    pub fn is_scalar(&self, shape: usize) -> bool {
        self.model.layout(shape, 1).parts.scalar().is_some()
    }

    pub fn is_answer(&self, shape: usize) -> bool {
        matches!(self.model.layout(shape, 1).parts, Parts::Answer(..))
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
        let (stem, is_answer) = (self.leaves[leaf].stem.clone(), self.is_answer(shape));
        let origin = origin.filter(|_| is_answer || self.is_scalar(shape));
        let number = *self
            .by_stem
            .entry((shape, stem.clone(), origin))
            .or_insert(self.families.len());
        if number == self.families.len() {
            let span = match content {
                _ if is_answer || self.is_scalar(shape) => Some(Term::SIZE),
                Content::Pointer(Some(target)) if target == shape => Some(Term::SIZE.plus(-1)),
                Content::Pointer(target)
                    if target
                        .is_none_or(|target| self.is_scalar(target) || self.is_answer(target)) =>
                {
                    None
                }
                _ => Some(Term::SIZE),
            };
            self.families.push(Family {
                content,
                span,
                is_usually_zero: is_answer && stem.starts_with("argument"),
            });
        }
        number
    }

    /// The pattern that `family` has unless `recipe` gives it another.
    pub fn usual_pattern(&self, recipe: &Recipe, family: usize) -> Pattern {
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
