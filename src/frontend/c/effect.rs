//! What lowering says about memory for the shared model, in which a pointer is an integer and memory is
//! divided into regions.

use std::sync::Arc;

use super::address::Address;
use super::interface::Interface;
use super::types::Type;
use crate::algebra::{Polynomial, Var};
use crate::system::Symbol;

pub type Application = crate::system::Application<Symbol>;

pub fn application(name: impl Into<String>, arguments: Vec<Polynomial>) -> Application {
    let symbol = name.into().into();
    Application { symbol, arguments }
}

/// An application that sets a variable, with what is known of it then.
#[derive(Clone, Debug)]
pub struct Applied {
    pub application: Application,
    /// Each is `>= 0` afterwards.
    pub facts: Vec<Polynomial>,
    /// An application that has this value afterwards.
    pub equation: Option<(Application, Polynomial)>,
}

impl From<Application> for Box<Applied> {
    fn from(application: Application) -> Self {
        Box::new(Applied {
            application,
            facts: Vec::new(),
            equation: None,
        })
    }
}

/// A record, and the index of a member in it.
pub type Member = (usize, usize);

/// A scalar in memory.
#[derive(Clone, Debug)]
pub struct Scalar {
    pub address: Address,
    pub ty: Type,
    /// The member that it is, or is an element of.
    pub member: Option<Member>,
}

/// A pointer through which an effect reads, and perhaps writes.
#[derive(Clone, Copy, Debug)]
pub struct Handle {
    pub pointer: Var,
    pub is_written: bool,
    /// Whether it may go past the member that it points to.
    pub bytes: Extent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// It stays within the object or member.
    Own,
    /// This many bytes, if that is known.
    Counted(Option<u64>),
}

/// What an effect may use besides its handles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Nothing,
    /// It reads all that a pointer may lead to.
    ReadsAll,
    /// It reads and changes the allocator's state.
    Heap,
    /// It reads and changes the state of the world outside the program.
    World,
    /// It is a function that is not defined here, and may read and change all that it can reach.
    Outside,
    /// It is code of the program's own that is not followed.
    Everything,
}

/// Something that is not followed: a function of its arguments and of the regions that it reads.
#[derive(Clone, Debug)]
pub struct Effect {
    /// Gets a value that stands for all that happens, and from which each outcome follows.
    pub event: Var,
    pub application: Application,
    pub handles: Vec<Handle>,
    pub reach: Reach,
    pub sets_errno: bool,
    /// Whether it takes a record as bytes, so that the record's layout matters.
    pub sees_bytes: bool,
}

/// A call of a defined function that is not inlined.
#[derive(Clone, Debug)]
pub struct Call {
    /// By its number in the call graph.
    pub callee: usize,
    pub application: Application,
    pub interface: Arc<Interface>,
    /// The arguments that are `void *`.
    pub untyped: Vec<Handle>,
    pub is_procedure: bool,
    pub chooses: bool,
    /// These get what it costs, what is at least 0 if it ends, what is above 0 if it ends the run, and its result.
    pub cost: Var,
    pub returns: Var,
    pub stopped: Var,
    pub value: Var,
}

#[derive(Clone, Debug)]
pub enum DataOp {
    Load(Var, Scalar),
    Store(Scalar, Var),
    /// The scalar holds this, as an input says.
    Holds(Scalar, Var),
    /// The string at the pointer has this length, as an input says.
    HasLength(Var, Polynomial),
    /// The lifetime of the object at this address begins.
    Begins(Address),
    /// The variable points to this member, which is at the address.
    Inside(Var, Address, Member),
    /// The variable is the pointer parameter with this name.
    Parameter(Var, String),
    /// The variable points to memory that nothing else does.
    Allocated(Var),
    /// The two point into one object.
    Together(Var, Var),
    /// The pointer comes from where it is not followed, or goes there.
    Escapes(Var),
    /// The same, by way of an integer.
    Converted(Var),
    Effect(Effect),
    Call(Box<Call>),
    /// The function is at its end.
    Returns,
}
