//! C's types on a target with 32-bit `int` and 64-bit `long` and pointers.

use std::rc::Rc;

use crate::system::Interval;

/// An integer type. `_Bool` has one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Int {
    pub bits: u32,
    pub signed: bool,
}

impl Int {
    pub const BOOL: Self = Self::new(1, false);
    pub const INT: Self = Self::new(32, true);
    pub const UNSIGNED: Self = Self::new(32, false);
    pub const LONG: Self = Self::new(64, true);
    pub const SIZE: Self = Self::new(64, false);

    pub const fn new(bits: u32, signed: bool) -> Self {
        Self { bits, signed }
    }

    /// The values that C gives the type.
    pub fn range(self) -> Interval {
        let low = if self.signed {
            -(1 << (self.bits - 1))
        } else {
            0
        };
        Interval::new(low, low + (1 << self.bits) - 1)
    }

    /// The values that the model gives it: `int` and `long` are taken never to overflow.
    pub fn modelled(self) -> Interval {
        match self.signed && self.bits >= 32 {
            true => Interval::ALL,
            false => self.range(),
        }
    }

    pub fn promoted(self) -> Self {
        if self.bits < 32 { Self::INT } else { self }
    }

    /// The result of the usual arithmetic conversions.
    pub fn common(self, other: Self) -> Self {
        let (a, b) = (self.promoted(), other.promoted());
        std::cmp::max_by_key(a, b, |int| (int.bits, !int.signed))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Void,
    Int(Int),
    /// An arithmetic type whose values are not modelled, with its size if that is known.
    Float(Option<u64>),
    Pointer(Rc<Type>),
    Array(Rc<Type>, Option<u64>),
    /// A struct or union, by its number.
    Record(usize),
    /// The result and the parameters.
    Function(Rc<Type>, Rc<[Type]>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub kind: Kind,
    pub constant: bool,
    /// Volatile or atomic: it may change at any time.
    pub volatile: bool,
    /// An attribute changes its alignment.
    pub irregular: bool,
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Self {
        Self {
            kind,
            constant: false,
            volatile: false,
            irregular: false,
        }
    }
}

impl From<Int> for Type {
    fn from(int: Int) -> Self {
        Kind::Int(int).into()
    }
}

impl Type {
    pub fn pointer(self) -> Self {
        Kind::Pointer(Rc::new(self)).into()
    }

    pub fn int(&self) -> Option<Int> {
        match self.kind {
            Kind::Int(int) => Some(int),
            _ => None,
        }
    }

    pub fn pointee(&self) -> Option<&Self> {
        match &self.kind {
            Kind::Pointer(pointee) => Some(pointee),
            _ => None,
        }
    }

    /// Whether the model keeps values of this type in a variable.
    pub fn is_tracked(&self) -> bool {
        matches!(self.kind, Kind::Int(_) | Kind::Pointer(_)) && !self.volatile
    }

    /// Whether it is a character type, through which any object may be accessed.
    pub fn is_byte(&self) -> bool {
        self.int().is_some_and(|int| int.bits == 8)
    }

    /// The type of an array's innermost elements; any other type itself.
    pub fn element(&self) -> &Self {
        std::iter::successors(Some(self), |ty| match &ty.kind {
            Kind::Array(element, _) => Some(element),
            _ => None,
        })
        .last()
        .unwrap_or(self)
    }

    /// How many pointer, array and function types are stacked up in it.
    pub fn depth(&self) -> usize {
        let parts = std::iter::successors(Some(self), |ty| match &ty.kind {
            Kind::Pointer(part) | Kind::Array(part, _) | Kind::Function(part, _) => Some(part),
            _ => None,
        });
        parts.count() - 1
    }

    /// The type as a part of an object of type `whole`.
    pub fn qualified_as(&self, whole: &Self) -> Self {
        Self {
            constant: self.constant || whole.constant,
            volatile: self.volatile || whole.volatile,
            ..self.clone()
        }
    }

    /// The type of a parameter that is declared with this type.
    pub fn decayed(self) -> Self {
        match &self.kind {
            Kind::Array(element, _) => element.qualified_as(&self).pointer(),
            Kind::Function(..) => self.pointer(),
            _ => self,
        }
    }
}

/// A member of a struct or union.
#[derive(Clone, Debug)]
pub struct Field {
    /// Empty for an anonymous member.
    pub name: String,
    pub ty: Type,
    /// In bytes. A bit-field is somewhere in the object of its type at this offset.
    pub offset: Option<u64>,
    /// The width, if it is a bit-field.
    pub bits: Option<u32>,
}

/// The body of a struct or union.
#[derive(Clone, Debug)]
pub struct Record {
    pub is_union: bool,
    pub fields: Vec<Field>,
    /// The size and the alignment, if they are known.
    pub shape: Option<(u64, u64)>,
    /// How deep records are nested in it.
    pub depth: usize,
}

/// The records by their numbers. One is absent until its body has been read.
#[derive(Debug, Default)]
pub struct Records(pub Vec<Option<Rc<Record>>>);

impl Records {
    /// Objects this large are treated as of unknown size, so that offsets cannot overflow.
    const MAX_SIZE: u64 = 1 << 48;

    fn shape(&self, ty: &Type) -> Option<(u64, u64)> {
        let shape = match &ty.kind {
            Kind::Void | Kind::Function(..) => (1, 1),
            Kind::Int(int) => (int.bits.div_ceil(8).into(), int.bits.div_ceil(8).into()),
            Kind::Float(size) => ((*size)?, (*size)?),
            Kind::Pointer(_) => (8, 8),
            Kind::Array(element, length) => {
                let (size, alignment) = self.shape(element)?;
                (size.checked_mul((*length)?)?, alignment)
            }
            Kind::Record(id) => self.0[*id].as_ref()?.shape?,
        };
        (shape.0 < Self::MAX_SIZE).then_some(shape)
    }

    pub fn size(&self, ty: &Type) -> Option<u64> {
        self.shape(ty).map(|shape| shape.0)
    }

    pub fn alignment(&self, ty: &Type) -> Option<u64> {
        let element = ty.element();
        let regular = !ty.irregular && !element.irregular;
        self.shape(element).filter(|_| regular).map(|shape| shape.1)
    }

    /// Places `fields` by the System V rules, unless an attribute makes the record `irregular`.
    pub fn lay_out(&self, is_union: bool, mut fields: Vec<Field>, irregular: bool) -> Record {
        let (mut end, mut alignment) = (0_u64, 1);
        let placed = fields.iter_mut().try_for_each(|field| {
            let own = self.alignment(&field.ty).filter(|_| !irregular)?;
            let (unit, free) = (8 * own, if is_union { 0 } else { end });
            let is_flexible = matches!(field.ty.kind, Kind::Array(_, None));
            let size = self.size(&field.ty).or(is_flexible.then_some(0))?;
            let width = field.bits.map_or(8 * size, u64::from);
            let fits = field.bits.is_some() && width > 0 && free % unit + width <= unit;
            let start = if fits {
                free
            } else {
                free.next_multiple_of(unit)
            };
            field.offset = Some(start / unit * own);
            end = end.max(start + width);
            if field.bits.is_none() || !field.name.is_empty() {
                alignment = alignment.max(own);
            }
            (end < Self::MAX_SIZE).then_some(())
        });
        let parts = fields
            .iter()
            .filter_map(|field| match field.ty.element().kind {
                Kind::Record(id) => self.0[id].as_ref(),
                _ => None,
            });
        Record {
            is_union,
            depth: parts.map(|part| part.depth + 1).max().unwrap_or(0),
            fields,
            shape: placed.map(|()| (end.div_ceil(8).next_multiple_of(alignment), alignment)),
        }
    }
}
