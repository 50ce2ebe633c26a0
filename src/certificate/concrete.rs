//! The concrete model: both versions as deterministic programs with memory, and examples that run them on given data.

use serde::{Deserialize, Serialize};

use super::{Number, Polynomial};

/// An address is the number of an object times 2 to this power, plus an offset.
pub const OFFSET_BITS: u32 = 32;

/// A third model of the two versions. Its finishing runs are real.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Concrete {
    /// The data's first objects, which have one element each: parameters and globals.
    pub roots: Vec<Shape>,
    /// What the elements of its other objects may be.
    pub shapes: Vec<Shape>,
    /// The old version.
    pub old: Code,
    /// The new version.
    pub new: Code,
}

/// How the old version and the new lay out one element.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shape {
    /// The name of the root, or of the type.
    pub name: String,
    /// Its bytes in each version.
    pub sizes: (usize, usize),
    /// The members that the data may set.
    pub members: Vec<Member>,
}

/// A scalar in an element.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Member {
    /// The way to it, such as `.size` or `.name[3]`.
    pub name: String,
    /// Its offset and type in the old version, if that has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub old: Option<(usize, Scalar)>,
    /// The same in the new version.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub new: Option<(usize, Scalar)>,
}

/// What one access reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Scalar {
    /// An address, in 8 bytes.
    Pointer,
    /// An integer in this many bytes, in two's complement.
    Signed(u8),
    /// A natural number in this many bytes.
    Unsigned(u8),
}

impl Scalar {
    /// How many bytes it takes.
    pub fn bytes(self) -> usize {
        match self {
            Self::Pointer => 8,
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes.into(),
        }
    }
}

/// One version. A run is a call of function 0 with the inputs as its arguments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Code {
    /// The objects that the program brings with it.
    pub statics: Vec<Static>,
    /// The functions.
    pub functions: Vec<Function>,
}

/// An object that is there from the start.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Static {
    /// Its bytes.
    pub size: usize,
    /// Whether nothing may be stored in it.
    pub constant: bool,
    /// Offsets with the scalars there, each of which has a value or is unset. The other bytes are 0.
    pub cells: Vec<(usize, Scalar, Option<Number>)>,
}

/// A function returns variable 0, when it has gone past its last operation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Function {
    /// Its name in the sources.
    pub name: String,
    /// The operations.
    pub code: Vec<Operation>,
}

/// One step. A first number is the variable that it sets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Operation<P = Polynomial> {
    /// Sets a variable.
    Assign(usize, P),
    /// Sets it to what no polynomial gives.
    Compute(usize, Operator, P, P),
    /// Unsets it.
    Forget(usize),
    /// Goes on only if this is `>= 0`.
    Assume(P),
    /// Pays this.
    Pay(P),
    /// Goes to the first, the second or the third operation, as this is below, at or above 0.
    Branch(P, usize, usize, usize),
    /// Calls the function with this number, on these arguments.
    Call(usize, P, Vec<P>),
    /// Reads the scalar at an address.
    Load(usize, Scalar, P),
    /// At an address, writes a value.
    Store(Scalar, P, P),
    /// To an address and from another, copies this many bytes.
    Copy(P, P, P),
    /// From an address on, sets this many bytes to a value, or unsets them.
    Fill(P, P, Option<P>),
    /// Goes on only if an address stays in its object, or at its end, when it moves by this many bytes.
    Within(P, P),
    /// Gives the bytes from an address to the end of its object.
    Measure(usize, P),
    /// Gives the address of a new object of this many bytes, which is on the heap or else a local.
    Allocate(usize, P, bool),
    /// Ends the object at an address, which is on the heap or else a local.
    Release(P, bool),
    /// Ends the run.
    Finish,
}

/// An operation on two integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operator {
    /// The first over the second, rounded toward zero.
    Quotient,
    /// The first times 2 to the second, rounded down. The second is between -64 and 64.
    Shift,
    /// Their product modulo 2^64.
    Product,
    /// The bits that both have, in two's complement.
    And,
}

impl<P> Operation<P> {
    /// The same with what `value` makes of each polynomial, and `variable` of the variable that it sets.
    pub fn try_map<Q, E>(
        &self,
        mut variable: impl FnMut(usize) -> usize,
        mut value: impl FnMut(&P) -> Result<Q, E>,
    ) -> Result<Operation<Q>, E> {
        use Operation::*;
        Ok(match self {
            Assign(v, a) => Assign(variable(*v), value(a)?),
            Compute(v, operator, a, b) => Compute(variable(*v), *operator, value(a)?, value(b)?),
            Forget(v) => Forget(variable(*v)),
            Assume(a) => Assume(value(a)?),
            Pay(a) => Pay(value(a)?),
            Branch(a, below, at, above) => Branch(value(a)?, *below, *at, *above),
            Call(v, a, all) => {
                let callee = value(a)?;
                Call(
                    variable(*v),
                    callee,
                    all.iter().map(value).collect::<Result<_, _>>()?,
                )
            }
            Load(v, scalar, a) => Load(variable(*v), *scalar, value(a)?),
            Store(scalar, a, b) => Store(*scalar, value(a)?, value(b)?),
            Copy(a, b, c) => Copy(value(a)?, value(b)?, value(c)?),
            Fill(a, b, c) => Fill(value(a)?, value(b)?, c.as_ref().map(value).transpose()?),
            Within(a, b) => Within(value(a)?, value(b)?),
            Measure(v, a) => Measure(variable(*v), value(a)?),
            Allocate(v, a, on_heap) => Allocate(variable(*v), value(a)?, *on_heap),
            Release(a, on_heap) => Release(value(a)?, *on_heap),
            Finish => Finish,
        })
    }
}

/// An admitted input and some data, on which both versions of the concrete model finish.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Example {
    /// An integer for each input.
    pub input: Vec<Number>,
    /// What the old version and the new cost.
    pub costs: (Number, Number),
    /// The objects after the roots, each with its shape and its number of elements.
    pub objects: Vec<(usize, usize)>,
    /// What the roots and those objects hold. All else in them is 0.
    pub fills: Vec<Fill>,
}

/// The values of one member in a row of elements.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fill {
    /// Counted from the first root.
    pub object: usize,
    /// In the object's shape.
    pub member: usize,
    /// The first element.
    pub from: usize,
    /// How many elements.
    pub count: usize,
    /// The first value. For a pointer it is the number of an object after the roots.
    pub first: Number,
    /// What each value adds to the one before.
    pub step: Number,
    /// The element at which a pointer points.
    pub element: usize,
}
