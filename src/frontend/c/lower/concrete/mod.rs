//! Lowering for the concrete model: each function once, with real calls and real memory. What the model does not
//! compute is unset, and a run that needs it is stuck.

mod arithmetic;
mod calls;
mod emit;
mod function;
mod initializer;
mod library;
mod objects;
mod outside;
mod shapes;
mod start;

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

pub use function::lower_concrete;
pub use library::is_executed;
pub use outside::root_name as outside_root;

use super::Value;
use super::place::Place;
use crate::algebra::{Polynomial, Var};
use crate::frontend::c::code::ObjectId;
use crate::frontend::c::types::Type;
use crate::system::concrete::Concrete;

/// A function of the model.
#[derive(Clone, Debug)]
enum Callee {
    /// It reads the inputs and calls the entry.
    Start,
    /// The name that a definition has in this file.
    Defined(Rc<str>, usize),
    /// It stands for an undefined function whose address is taken in this file, as a pointer of this type.
    Undefined(Rc<str>, usize, Type),
    Library(Rc<str>),
}

/// What outlasts the lowering of one version's sources, and goes on to that of the library.
#[derive(Default)]
struct Tables {
    model: Concrete,
    version: usize,
    /// The shapes by their names, each with whether it is a root's.
    shapes: HashMap<(bool, String), usize>,
    /// The version's functions, and their numbers by what tells them apart.
    callees: Vec<Callee>,
    numbers: HashMap<String, usize>,
}

pub(super) struct State<'u> {
    tables: Tables,
    inputs: &'u [String],
    is_library: bool,
    /// What each literal, constant and initialised global holds at the start, unless that is not known.
    initial: HashMap<ObjectId, Option<Vec<(Place, Value)>>>,
    /// The address of each static and root that has been used.
    addresses: HashMap<ObjectId, Polynomial>,
    /// In the function at hand: the variable for the address of each local, and the one that is 0 where a price
    /// covers the function, and 1 otherwise.
    locals: BTreeMap<ObjectId, Var>,
    rate: Polynomial,
}
