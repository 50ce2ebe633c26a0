//! The operations on memory, which `memory` resolves to operations on integers.

use std::ops::Range;

use super::address::Address;
use super::types::{Kind, Records, Type};
use crate::algebra::{Polynomial, Var};

/// What a branch asks of its polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    NotNegative,
    Zero,
}

/// How memory is read or written.
#[derive(Clone, Debug)]
pub struct Access {
    pub address: Address,
    /// `None` for bytes that may be part of anything.
    pub ty: Option<Type>,
    /// The number of bytes, if it is known.
    pub size: Option<u64>,
    /// The record and the index of the member that is, or holds, what is accessed.
    pub member: Option<(usize, usize)>,
}

/// A value that is stored.
#[derive(Clone, Debug)]
pub enum Stored {
    Int(Polynomial),
    /// A character, and a variable that is zero exactly when it is.
    Byte(Polynomial, Var),
    Pointer(Address),
    Unknown,
}

/// Whether a byte that is read is of a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Text {
    No,
    /// It is, if it is tested against zero or ends a scan.
    Perhaps,
    /// The same, and it is read in the test of a loop.
    InLoopTest,
    Surely,
}

/// A member of a struct that points to another such struct.
#[derive(Clone, Debug)]
pub struct Link {
    pub name: String,
    pub member: (usize, usize),
    pub offset: u64,
    pub ty: Type,
}

impl Link {
    /// The member with this index in a record, if it is a link.
    pub fn new(records: &Records, member: (usize, usize)) -> Option<Self> {
        let record = records.0[member.0]
            .as_ref()
            .filter(|record| !record.is_union)?;
        let field = &record.fields[member.1];
        let is_link = field.ty.is_tracked() && field.ty.pointee()?.kind == Kind::Record(member.0);
        let offset = field.offset.filter(|_| is_link)?;
        Some(Self {
            name: field.name.clone(),
            member,
            offset,
            ty: field.ty.clone(),
        })
    }
}

#[derive(Clone, Debug)]
pub enum MemoryOp {
    /// Sets a pointer variable.
    Point(Var, Address),
    /// The same, but the pointer is null where the second variable is 0.
    PointOrNull(Var, Address, Var),
    Load {
        var: Var,
        access: Access,
        text: Text,
        /// Gets a value that is zero exactly when the loaded one is.
        shadow: Option<Var>,
    },
    Store(Access, Stored),
    /// The first address minus the second. For [`Test::Zero`], any value that is zero just when
    /// that is.
    Distance {
        var: Var,
        addresses: [Address; 2],
        test: Test,
        /// The size of what the operands point to, if it is known.
        unit: Option<u64>,
    },
    /// The length of the string at an address.
    Length(Var, Address),
    /// The number of nodes that a link leads to from an address.
    ChainLength(Var, Address, Link),
    /// An array is indexed within its declared length just if these are `>= 0`.
    Indexes(Vec<Polynomial>),
    /// This many bytes at an address are read or written.
    Touch(Address, Polynomial),
    /// Other code gets this pointer. If it is to `const`, only what it leads to may be changed.
    Share {
        address: Address,
        is_const: bool,
    },
    /// Anything that other code can reach may change.
    ForgetAll,
    /// A procedure has returned, so what procedures write may have changed.
    Resume,
    /// The number that an address is converted to.
    Number(Var, Address),
    /// A function of the C library may set `errno`.
    SetErrno,
    /// These variables are not read again before they are set.
    Release(Range<Var>),
}
