//! The entry function as a flat list of operations on mathematical integers, with calls inlined or forked.
//! Control falls from each operation to the next unless it jumps, and ends after the last.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

pub use super::access::{Access, Link, MemoryOp, Stored, Test, Text};
pub use super::address::{Address, ObjectId, Origin};
use super::effect::{Application, Applied, DataOp};
use super::interface::Interface;
use super::link::{Linked, Spot};
use super::read::Position;
use super::types::{Records, Type};
use crate::algebra::{Interval, Polynomial, Rational, Var};
use crate::graph::Order;
use crate::system::concrete::Step;
use crate::system::{Quantity, Site, Symbol};

/// A jump target, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub usize);

#[derive(Clone, Debug)]
pub enum Op {
    Skip,
    Label(Label),
    Jump(Label),
    /// Goes to the first label if the test holds, else to the second.
    Branch(Test, Polynomial, [Label; 2]),
    Assign(Var, Polynomial),
    /// Any value in the variable's range that makes each fact `>= 0`. There always is one.
    Opaque(Var, Vec<Polynomial>),
    /// Any value, which the program may really choose.
    Choose(Var),
    /// The floor of a polynomial over a positive integer.
    Quotient(Var, Polynomial, Rational),
    Pay(Polynomial),
    /// The run is defined only if each of these is `>= 0`.
    Requires(Vec<Polynomial>),
    /// The run counts only if this is `>= 0`. Every finishing run has some input for which it does.
    Assume(Polynomial),
    /// An `assume` failed, and the run does not count.
    Block,
    /// A call of a recursive function.
    Fork(Box<Fork>),
    /// The procedure with this number returns. The values are its integer arguments, and then any result.
    Return(usize, Vec<Polynomial>),
    /// If this is reached, the words are among the assumptions.
    Assumes(String),
    /// If this is reached, the construct cannot be modelled.
    Refuse(String),
    /// The address of this defined function is kept where the model does not follow it.
    Escapes(String),
    /// This undefined function is called, and may call any function whose address it can get.
    CallsOut(String),
    /// The first variable is about to get a value that is zero exactly when the second is.
    SameZero(Var, Var),
    /// In the shared model, the value of an application, which is in the variable's range.
    Apply(Var, Box<Applied>),
    /// In the shared model, this application has this value.
    Equate(Box<Application>, Polynomial),
    /// In the shared model, a call of a procedure. Its outcomes follow at once, and then an assumption.
    Call(Box<ProcedureCall>),
    /// The variable gets the result with this number, which depends on what the polynomial does.
    Outcome(Var, usize, Polynomial),
    /// These go to another function. The variable stands for them, and has no value.
    Pass(Var, Vec<Polynomial>),
    /// If this is reached, so is all that a callee assumes and remarks.
    Inherits(Arc<Interface>),
    /// Gone once memory has been resolved.
    Memory(Box<MemoryOp>),
    /// The same, in the shared model.
    Data(Box<DataOp>),
    /// In the concrete model, a step as it is.
    Concrete(Box<Step>),
}

/// Control goes both to a procedure's start and on, as `spec/semantics.md` says of calls.
#[derive(Clone, Debug)]
pub struct Fork {
    pub procedure: usize,
    /// Assigns the parameters, and jumps to the start.
    pub way_in: Label,
    /// Those that are integers.
    pub arguments: Vec<Polynomial>,
    pub result: Var,
    /// Whether the callee may end the run.
    pub may_end: bool,
}

#[derive(Clone, Debug)]
pub struct ProcedureCall {
    pub callee: Symbol,
    pub arguments: Vec<Polynomial>,
    /// What its cost depends on.
    pub deciding: Vec<Polynomial>,
    pub cost: Var,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub at: Spot,
    /// The index at which lowering put it, or the operation that it came from.
    pub serial: usize,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// The values that the model gives it.
    pub range: Interval,
    /// The values of its type, which the model does not impose on an `int` or a `long`.
    pub of_type: Interval,
    /// A pointer's offset, or a distance between pointers.
    pub counts_bytes: bool,
    /// Whether it stands for something in memory.
    pub in_memory: bool,
    /// Whether its first value is an input of the function.
    pub is_input: bool,
    /// Whether its value depends on where some pointer points.
    pub is_loaded: bool,
    /// Where it is, if it is an input in memory.
    pub whereabouts: Option<Whereabouts>,
    /// What it points to, by its type.
    pub pointee: Option<Type>,
}

impl Variable {
    /// Holds in every run that is defined.
    pub fn real_range(&self) -> Interval {
        self.range.meet(self.of_type)
    }
}

/// Where an input is, by the names of objects.
#[derive(Clone, Debug)]
pub enum Whereabouts {
    /// It depends on these bytes of the object.
    In(String, Range<i64>),
    /// It is the distance between the pointers to two objects.
    Between([String; 2]),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Storage {
    /// A local scalar that lives in this variable.
    Register(Var),
    /// Any other local.
    Local,
    /// A struct that the entry function gets by value.
    Parameter,
    Global,
    /// Read-only. A string literal has its length.
    Constant(Option<u64>),
    /// A read-only array of integers, with its first elements. The rest are 0.
    Table(Rc<[i128]>),
    /// The C library's `errno`, whose value is not followed.
    Errno,
    /// What an input pointer points into. It is named after the pointer.
    Pointee,
    /// What the pointer that one operation last produced points into.
    Anonymous {
        fresh: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    pub ty: Type,
    pub storage: Storage,
    /// Whether a pointer to it may exist.
    pub exposed: bool,
    /// Whether it is weak and may have no definition, so that its address is null.
    pub may_be_absent: bool,
    /// The one function that names it, if it lasts and nothing else can reach it.
    pub sole_user: Option<String>,
    /// Present in the shared model, for a global or a static local.
    pub lasting: Option<Lasting>,
}

/// What the files of both versions say of a variable that outlives a call.
#[derive(Clone, Debug)]
pub struct Lasting {
    /// What every function calls it.
    pub key: String,
    /// Hashes of its initialiser, and of the function that it is local to.
    pub initial: u64,
    pub code: u64,
    pub is_reinitialised: bool,
    pub is_in_both: bool,
    pub is_addressed: bool,
    /// Whether one function alone names it, and returns no pointer.
    pub is_confined: bool,
}

impl Object {
    /// The name of the input that tells whether the pointer to a pointee is not null.
    pub fn null_flag(&self) -> String {
        format!("({} != NULL)", self.name)
    }
}

/// Operands that C may evaluate in any order, and of which one calls a function.
#[derive(Clone, Debug)]
pub struct Unordered {
    /// The serial numbers of each operand's code, and the variables that its value reads.
    pub operands: Vec<(Range<usize>, Vec<Var>)>,
    /// Whether all that an undefined function may change was forgotten before the first operand.
    pub forgets_first: bool,
    /// The variables that were made for the operands.
    pub variables: Range<Var>,
    /// The tokens of the expression that has the operands.
    pub tokens: Range<Position>,
    pub at: Spot,
    /// Whether an operand may run code that differs between the versions.
    pub calls_change: bool,
}

#[derive(Debug, Default)]
pub struct Program {
    pub code: Vec<Instruction>,
    pub variables: Vec<Variable>,
    /// For each label, the loop or the C label that it stands for.
    pub labels: Vec<Option<String>>,
    pub objects: Vec<Object>,
    pub records: Records,
    pub unordered: Vec<Unordered>,
    /// The objects that may be read or written.
    pub accessed: BTreeSet<ObjectId>,
    /// Assumptions that matter only if the variable does or, without one, if any memory does.
    pub provisos: BTreeSet<(Option<Var>, String)>,
    /// The functions whose prices are paid somewhere.
    pub priced: BTreeSet<String>,
    pub warnings: BTreeSet<String>,
    /// Whether it reads through a pointer, or calls what is not followed.
    pub meets_data: bool,
    /// Whether it calls code that may be defined, and is not followed.
    pub has_unseen_calls: bool,
    /// The serial number at which the procedures start, if there are any.
    pub first_procedure: Option<usize>,
    /// The loops that compute `1 << k`, by their heads. They plainly end.
    pub shifts: Vec<Label>,
    /// The loops and calls that could be named, each with whether there is no system without that.
    pub quantities: BTreeMap<Quantity, bool>,
    /// The counter of each loop that is named, with its input.
    pub counters: Vec<(Var, Var)>,
    /// In the shared model, for each chain whose length is an input: what its first link is read into, and the input.
    pub chains: Vec<(Var, Var)>,
    /// The function or pointer whose cost each of these variables is.
    pub payees: HashMap<Var, String>,
    /// In the shared model, the variables that it starts from.
    pub parameters: Vec<Var>,
    /// Likewise, those that a caller reads at its end.
    pub results: Vec<Var>,
    /// Likewise, where it goes to end the run.
    pub ending: Option<Label>,
    /// Whether it has inlined code that was edited.
    pub inlines_edit: bool,
    /// Whether an undefined function gets a pointer to a function that the code does not name.
    pub hands_on_callback: bool,
}

/// The edges of a program. Node `i` is instruction `i`, and one more node is the end.
pub struct Flow {
    successors: Vec<[Option<usize>; 2]>,
    pub order: Order,
}

impl Flow {
    pub fn successors(&self, node: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        self.successors[node].into_iter().flatten()
    }

    pub fn end(&self) -> usize {
        self.successors.len() - 1
    }
}

impl Op {
    /// Where a run ends.
    pub const END: Label = Label(0);

    /// The variable that it sets, once memory has been resolved.
    pub fn written(&self) -> Option<Var> {
        match self {
            Self::Assign(var, _)
            | Self::Opaque(var, _)
            | Self::Choose(var)
            | Self::Apply(var, _)
            | Self::Outcome(var, ..)
            | Self::Pass(var, _)
            | Self::Quotient(var, ..) => Some(*var),
            Self::Call(call) => Some(call.cost),
            Self::Fork(fork) => Some(fork.result),
            _ => None,
        }
    }

    /// The variables that it reads, once memory has been resolved.
    pub fn read(&self) -> impl Iterator<Item = Var> + '_ {
        let (polynomials, defined) = match self {
            Self::Branch(_, value, _)
            | Self::Assign(_, value)
            | Self::Quotient(_, value, _)
            | Self::Equate(_, value)
            | Self::Assume(value)
            | Self::Outcome(_, _, value)
            | Self::Pay(value) => (std::slice::from_ref(value), None),
            Self::Opaque(var, facts) => (&facts[..], Some(*var)),
            Self::Apply(var, applied) => (&applied.facts[..], Some(*var)),
            Self::Requires(values) | Self::Pass(_, values) => (&values[..], None),
            Self::Call(call) => (&call.deciding[..], None),
            _ => (&[][..], None),
        };
        let vars = polynomials.iter().flat_map(Polynomial::vars);
        let arguments = match self {
            Self::Apply(_, applied) => &applied.application.arguments[..],
            Self::Equate(application, _) => &application.arguments,
            _ => &[],
        };
        let vars = vars.filter(move |&var| Some(var) != defined);
        vars.chain(arguments.iter().flat_map(Polynomial::vars))
    }

    /// The procedure that it calls or returns from, and the values that relate a result to its arguments.
    pub fn passed(&self) -> Option<(usize, &[Polynomial])> {
        match self {
            Self::Fork(fork) => Some((fork.procedure, &fork.arguments)),
            Self::Return(procedure, values) => Some((*procedure, values)),
            _ => None,
        }
    }

    /// A branch, or a jump if the outcome is plain.
    pub fn branch(test: Test, value: Polynomial, [yes, no]: [Label; 2]) -> Self {
        match value.as_constant().map(|value| value.sign()) {
            None => Self::Branch(test, value, [yes, no]),
            Some(0) => Self::Jump(yes),
            Some(1..) if test == Test::NotNegative => Self::Jump(yes),
            Some(_) => Self::Jump(no),
        }
    }
}

impl Program {
    pub fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() - 1)
    }

    pub fn variable(&mut self, name: impl Into<String>, range: Interval) -> Var {
        self.variables.push(Variable {
            name: name.into(),
            range,
            of_type: Interval::ALL,
            counts_bytes: false,
            in_memory: false,
            is_input: false,
            is_loaded: false,
            whereabouts: None,
            pointee: None,
        });
        Var::new(self.variables.len() - 1)
    }

    /// A variable for values of a tracked type.
    pub fn typed_variable(&mut self, name: impl Into<String>, ty: &Type) -> Var {
        let var = self.variable(name, ty.int().map_or(Interval::ALL, |int| int.modelled()));
        let variable = &mut self.variables[var.index()];
        variable.counts_bytes = ty.pointee().is_some();
        variable.pointee = ty.pointee().cloned();
        variable.of_type = ty.int().map_or(Interval::ALL, |int| int.range());
        var
    }

    pub fn object(&mut self, name: impl Into<String>, ty: Type, storage: Storage) -> ObjectId {
        let exposed = !matches!(storage, Storage::Local | Storage::Parameter);
        let name = name.into();
        self.objects.push(Object {
            name,
            ty,
            storage,
            exposed,
            may_be_absent: false,
            sole_user: None,
            lasting: None,
        });
        ObjectId(self.objects.len() - 1)
    }

    /// Whether a run may come to a call of a procedure.
    pub fn forks(&self, flow: &Flow) -> bool {
        let mut reached = flow
            .order
            .nodes
            .iter()
            .filter_map(|&node| self.code.get(node));
        reached.any(|instruction| matches!(instruction.op, Op::Fork(_)))
    }

    /// The locals that live in a variable and whose address is taken.
    pub fn addressed_registers(&self) -> impl Iterator<Item = Var> + '_ {
        self.objects
            .iter()
            .filter_map(|object| match object.storage {
                Storage::Register(var) => Some(var),
                _ => None,
            })
    }

    /// Whether `instruction` is in a procedure.
    pub fn is_in_procedure(&self, instruction: &Instruction) -> bool {
        self.first_procedure
            .is_some_and(|first| instruction.serial >= first)
    }

    /// What a location at `node` stands for.
    pub fn site(&self, node: usize, linked: &Linked) -> Site {
        let name = match self.code[node].op {
            Op::Label(label) => self.labels[label.0].as_deref(),
            _ => None,
        };
        Site {
            name: name.unwrap_or("join").into(),
            span: linked.span(self.code[node].at),
        }
    }

    pub fn flow(&self) -> Flow {
        let end = self.code.len();
        let mut places = vec![end; self.labels.len()];
        for (index, instruction) in self.code.iter().enumerate() {
            if let Op::Label(label) = instruction.op {
                places[label.0] = index;
            }
        }
        let edges =
            self.code
                .iter()
                .enumerate()
                .map(|(index, instruction)| match &instruction.op {
                    Op::Jump(label) => [Some(places[label.0]), None],
                    // The search visits the second first, which puts a loop's body before what follows it.
                    Op::Branch(_, _, [yes, no]) => [Some(places[no.0]), Some(places[yes.0])],
                    Op::Fork(fork) => [Some(index + 1), Some(places[fork.way_in.0])],
                    Op::Block | Op::Return(..) => [Some(end), None],
                    _ => [Some(index + 1), None],
                });
        let successors: Vec<_> = edges.chain([[None, None]]).collect();
        let order = Order::new(end + 1, 0, |node| successors[node].into_iter().flatten());
        Flow { successors, order }
    }
}
