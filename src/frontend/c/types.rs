//! C's types on a target with 32-bit `int` and 64-bit `long` and pointers.

use std::collections::HashMap;
use std::rc::Rc;

use crate::algebra::Interval;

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

    pub fn holds(self, value: i128) -> bool {
        Interval::new(value, value).is_within(self.range())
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

/// The length of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    /// None is written, as in `[]`.
    Open,
    /// An integer constant expression.
    Fixed(u64),
    /// Any other expression, or one that cannot be computed; with its value if that is known.
    Variable(Option<u64>),
}

impl Length {
    /// Of an array that has `elements`, if their number is known.
    pub fn of(elements: Option<u64>) -> Self {
        elements.map_or(Self::Variable(None), Self::Fixed)
    }

    pub fn known(self) -> Option<u64> {
        match self {
            Self::Open => None,
            Self::Fixed(length) => Some(length),
            Self::Variable(length) => length,
        }
    }
}

/// What attributes say of an alignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Alignment {
    #[default]
    Natural,
    Bytes(u64),
    Unknown,
}

impl Alignment {
    /// The alignment of something that has `least` without the attributes.
    pub fn at_least(self, least: u64) -> Option<u64> {
        match self {
            Self::Natural => Some(least),
            Self::Bytes(bytes) => Some(bytes.max(least)),
            Self::Unknown => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Void,
    Int(Int),
    /// An arithmetic type whose values are not modelled, with its size if that is known.
    Float(Option<u64>),
    Pointer(Rc<Type>),
    Array(Rc<Type>, Length),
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
    /// A typedef may raise or lower it.
    pub alignment: Alignment,
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Self {
        Self {
            kind,
            constant: false,
            volatile: false,
            alignment: Alignment::Natural,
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

    pub fn void_pointer() -> Self {
        Self::from(Kind::Void).pointer()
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

    pub fn is_function_pointer(&self) -> bool {
        self.pointee()
            .is_some_and(|pointee| matches!(pointee.kind, Kind::Function(..)))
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

    /// The type, what it points to, holds or returns, and so on.
    fn layers(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |ty| match &ty.kind {
            Kind::Pointer(part) | Kind::Array(part, _) | Kind::Function(part, _) => Some(part),
            _ => None,
        })
    }

    /// How many pointer, array and function types are stacked up in it.
    pub fn depth(&self) -> usize {
        self.layers().count() - 1
    }

    /// Whether it may be an array whose size is not a constant.
    pub fn has_variable_length(&self) -> bool {
        let mut arrays = self
            .layers()
            .take_while(|ty| matches!(ty.kind, Kind::Array(..)));
        arrays.any(|ty| matches!(ty.kind, Kind::Array(_, Length::Variable(_))))
    }

    /// Whether it may be such an array, or lead to one.
    pub fn is_variably_modified(&self) -> bool {
        self.layers().any(Self::has_variable_length)
    }

    /// The number of elements, if it is an array and that is known.
    pub fn length(&self) -> Option<u64> {
        match self.kind {
            Kind::Array(_, length) => length.known(),
            _ => None,
        }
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
    /// Of its first byte, if that is known.
    pub offset: Option<u64>,
    pub bits: Option<BitField>,
}

#[derive(Clone, Copy, Debug)]
pub struct BitField {
    pub width: u32,
    /// How many bytes hold some of it, if that is known.
    pub bytes: Option<u64>,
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
/// Beside them are the tags or typedef names of those that have one.
#[derive(Debug, Default)]
pub struct Records(pub Vec<Option<Rc<Record>>>, pub HashMap<usize, String>);

impl Records {
    /// Objects this large are treated as of unknown size, so that offsets cannot overflow.
    pub const MAX_SIZE: u64 = 1 << 48;

    fn shape(&self, ty: &Type) -> Option<(u64, u64)> {
        let shape = match &ty.kind {
            Kind::Void | Kind::Function(..) => (1, 1),
            Kind::Int(int) => (int.bits.div_ceil(8).into(), int.bits.div_ceil(8).into()),
            Kind::Float(size) => ((*size)?, (*size)?),
            Kind::Pointer(_) => (8, 8),
            Kind::Array(element, length) => {
                let (size, alignment) = self.shape(element)?;
                (size.checked_mul(length.known()?)?, alignment)
            }
            Kind::Record(id) => self.0[*id].as_ref()?.shape?,
        };
        (shape.0 < Self::MAX_SIZE).then_some(shape)
    }

    /// What both versions call the record `id`: its tag or typedef name, or else its members' names.
    pub fn name(&self, id: usize) -> String {
        self.1.get(&id).cloned().unwrap_or_else(|| {
            let fields = self.0[id].iter().flat_map(|record| &record.fields);
            format!(
                "{{{}}}",
                Vec::from_iter(fields.map(|field| &*field.name)).join(",")
            )
        })
    }

    /// Whether two members, each by its record and index, may be the same. Each file has its own copy of a record.
    pub fn may_be_one_member(&self, left: (usize, usize), right: (usize, usize)) -> bool {
        let fields = |id: usize| {
            self.0[id]
                .iter()
                .flat_map(|record| &record.fields)
                .map(|field| &field.name)
        };
        let is_named_alike =
            || self.1.get(&left.0) == self.1.get(&right.0) && fields(left.0).eq(fields(right.0));
        left.1 == right.1 && (left.0 == right.0 || is_named_alike())
    }

    /// What both versions call the type, without its qualifiers.
    pub fn spell(&self, ty: &Type) -> String {
        match &ty.kind {
            Kind::Void => "void".into(),
            Kind::Int(int) => format!("{}{}", if int.signed { 'i' } else { 'u' }, int.bits),
            Kind::Float(size) => format!("f{}", 8 * size.unwrap_or(0)),
            Kind::Pointer(pointee) => self.spell(pointee) + "*",
            Kind::Array(element, length) => {
                format!("{}[{}]", self.spell(element), length.known().unwrap_or(0))
            }
            Kind::Record(id) => format!("struct {}", self.name(*id)),
            Kind::Function(..) => "function".into(),
        }
    }

    /// Whether `ty` is a scalar, or a struct with no array and no union in it.
    pub fn has_only_scalars(&self, ty: &Type) -> bool {
        match ty.kind {
            Kind::Record(id) => self.0[id].as_ref().is_some_and(|record| {
                !record.is_union
                    && record
                        .fields
                        .iter()
                        .all(|field| self.has_only_scalars(&field.ty))
            }),
            _ => !matches!(ty.kind, Kind::Array(..)),
        }
    }

    pub fn size(&self, ty: &Type) -> Option<u64> {
        self.shape(ty).map(|shape| shape.0)
    }

    pub fn alignment(&self, ty: &Type) -> Option<u64> {
        match (ty.alignment, &ty.kind) {
            (Alignment::Bytes(bytes), _) => Some(bytes),
            (Alignment::Unknown, _) => None,
            (Alignment::Natural, Kind::Array(element, _)) => self.alignment(element),
            (Alignment::Natural, _) => self.shape(ty).map(|shape| shape.1),
        }
    }
}
