//! Lowers a function's syntax tree to a [`Program`], inlining the calls that do not recurse. Types are checked only as
//! far as giving them a meaning needs.

mod arithmetic;
mod assign;
mod attribute;
mod bits;
mod builtin;
mod call;
mod concrete;
mod condition;
mod convert;
mod declare;
mod definedness;
mod entry;
mod enumeration;
mod expression;
mod file_scope;
mod files;
mod initializer;
mod inputs;
mod job;
mod jump;
mod library;
mod literal;
mod member;
mod named;
mod place;
mod recursion;
mod search;
mod shared;
mod specifier;
mod statement;
mod switch;
mod syntax;
mod tagged;
mod undefined;
mod unevaluated;
mod variant;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use lang_c::ast::Expression;
use lang_c::span::{Node, Span};

pub use call::pointer_name;
pub use concrete::{is_executed, lower_concrete, outside_root};
pub use entry::lower;
pub use job::{Fragment, Job};
pub use named::identifier as quantity_identifier;
pub use shared::{Agreement, Interfaces, is_inlined};
pub use syntax::{
    Outline, chained_comparison, conjuncts, declared_name, is_assume, is_chained_comparison,
    is_pure, name_of, option_expression, outermost_suffix,
};
pub use variant::{Counted, Variant};

use super::code::{Address, Instruction, Label, MemoryOp, ObjectId, Op, Origin, Program, Test};
use super::read::{Parsed, Position, Unit};
use super::types::{Int, Type};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::{Error, Limit};

type Result<T> = std::result::Result<T, Error>;

/// An expression in a syntax tree.
pub type Expr = Node<Expression>;

/// What is known of a value. A polynomial or an address reads its variables when it is used.
#[derive(Clone, Debug)]
enum Data {
    Int(Polynomial),
    Pointer(Address),
    /// A struct or union, by where it is.
    Record(Address),
    /// The address of the function that has this name in this file.
    Function(Rc<str>, usize),
    /// In the shared model, a variable that never changes and that stands for a value that is no integer.
    Token(Var),
    Unknown,
}

#[derive(Clone, Debug)]
struct Value {
    ty: Type,
    data: Data,
}

impl Value {
    fn int(int: Int, value: Polynomial) -> Self {
        let (ty, data) = (int.into(), Data::Int(value));
        Self { ty, data }
    }

    fn pointer(ty: Type, origin: Origin) -> Self {
        let data = Data::Pointer(origin.into());
        Self { ty, data }
    }

    fn unknown(ty: impl Into<Type>) -> Self {
        let (ty, data) = (ty.into(), Data::Unknown);
        Self { ty, data }
    }

    /// The variable that a pointer is an offset from.
    fn base(&self) -> Option<Var> {
        match &self.data {
            Data::Pointer(address) => address.base(),
            _ => None,
        }
    }

    fn constant(&self) -> Option<i128> {
        match &self.data {
            Data::Int(value) => crate::algebra::to_i128(&value.as_constant()?),
            _ => None,
        }
    }
}

/// What an ordinary identifier stands for.
#[derive(Clone, Debug)]
enum Symbol {
    Typedef(Type),
    Enumerator(Value),
    /// A function, or a variable that never changes.
    Constant(Value),
    /// A variable whose own initialiser is being read.
    Unplaced(Type),
    Register(Var, Type),
    Object(ObjectId),
}

#[derive(Debug, Default)]
struct Scope<'u> {
    names: HashMap<&'u str, Symbol>,
    tags: HashMap<&'u str, Type>,
}

/// Where in the syntax the lowering is. An inlined call and a declaration at file scope get their own.
#[derive(Default)]
struct Context<'u> {
    /// Innermost last. Empty at file scope.
    scopes: Vec<Scope<'u>>,
    /// The item that spans refer to. The value of an option has none.
    item: Option<(&'u super::read::Item, &'u Parsed)>,
    body: statement::Body<'u>,
    in_prototype: bool,
    in_loop_test: bool,
    /// In the shared model, what stands for the arguments of an inlined call that no parameter takes.
    further_arguments: Option<Polynomial>,
}

struct Lowerer<'u> {
    job: &'u Job<'u>,
    program: Program,
    /// The file at hand: its number, its tokens and its scope.
    home: usize,
    unit: &'u Unit,
    file: file_scope::FileScope<'u>,
    files: files::Files<'u>,
    names: named::Names,
    recursion: recursion::Recursion<'u>,
    context: Context<'u>,
    /// The functions being inlined, outermost first.
    active: Vec<files::Defined<'u>>,
    /// Conjuncts of leading `assume`s that are left out, by their address.
    omitted: HashSet<usize>,
    /// The object of each register whose address has been taken.
    addressed: HashMap<Var, ObjectId>,
    at: Position,
    /// The expression at hand.
    extent: Span,
    /// Present if the code is for the shared model.
    shared: Option<shared::Shared<'u>>,
    /// Present if it is for the concrete model.
    concrete: Option<Box<concrete::State<'u>>>,
    /// The variables that hold the length of a string.
    lengths: HashSet<Var>,
    /// In the shared model, where a call goes that never returns.
    endless: Label,
    /// Where the run goes to end.
    ending: Label,
    depth: usize,
    steps: usize,
    /// How many calls have been lowered, and how many of them forget everything.
    calls: usize,
    calls_out: usize,
    /// How many of them may run code that differs between the versions.
    changed_calls: usize,
    /// How often a variable has been named outside an operand that is not evaluated.
    variables_read: usize,
    /// For each string literal, whether it has a `%n`.
    formats: HashMap<ObjectId, bool>,
    /// Nothing is paid: a price covers this code.
    muted: bool,
    /// The code will be thrown away; only its type or constant value is wanted.
    unevaluated: bool,
}

/// The values of a cost that is not known.
fn cost_range(may_refund: bool) -> Interval {
    if may_refund {
        Interval::ALL
    } else {
        Interval::at_least(0)
    }
}

/// Tells syntax nodes apart.
fn identity<T>(node: &T) -> usize {
    std::ptr::from_ref(node).addr()
}

impl Lowerer<'_> {
    fn emit(&mut self, op: Op) {
        let (at, serial) = (self.spot(), self.program.code.len());
        self.steps += usize::from(!matches!(op, Op::Requires(_)));
        self.program.code.push(Instruction { op, at, serial });
    }

    /// Whether the code is for a system, and not under the first release's rules.
    fn is_refined(&self) -> bool {
        self.shared.is_none() && !self.is_concrete() && !self.job.variant.is_first_release
    }

    fn emit_all(&mut self, ops: impl IntoIterator<Item = Op>) {
        ops.into_iter().for_each(|op| self.emit(op));
    }

    /// Says that `construct` has no model, which matters only if this code is reached.
    fn refuse(&mut self, construct: impl Into<String>) {
        self.emit(Op::Refuse(construct.into()));
    }

    /// Lists an assumption, if this code is reached.
    fn list_assumption(&mut self, words: impl Into<String>) {
        self.emit(Op::Assumes(words.into()));
    }

    fn emit_memory(&mut self, op: MemoryOp) {
        self.emit(Op::Memory(Box::new(op)));
    }

    fn labels<const N: usize>(&mut self) -> [Label; N] {
        std::array::from_fn(|_| self.program.label())
    }

    fn branch(&mut self, test: Test, value: Polynomial, targets: [Label; 2]) {
        self.emit(Op::branch(test, value, targets));
    }

    /// Branches on whether `value` is above 0.
    fn branch_if_positive(&mut self, value: &Polynomial, targets: [Label; 2]) {
        self.branch(Test::NotNegative, value.plus(-1), targets);
    }

    fn pay(&mut self, amount: Polynomial) {
        if !self.muted && !amount.is_zero() && self.job.variant.counted.is_none() {
            self.emit(Op::Pay(amount));
        }
    }

    fn temporary(&mut self, range: Interval) -> Var {
        self.program.variable("tmp", range)
    }

    /// A variable that keeps the present value of `value`, which is within `range`.
    fn snapshot(&mut self, value: Polynomial, range: Interval) -> Polynomial {
        let var = self.temporary(range);
        self.emit(Op::Assign(var, value));
        var.into()
    }

    /// Any value in `range`.
    fn opaque(&mut self, range: Interval) -> Polynomial {
        let var = self.temporary(range);
        self.emit(Op::Opaque(var, Vec::new()));
        var.into()
    }

    /// Drops the code from `start` on.
    fn discard(&mut self, start: usize) {
        self.program.code.truncate(start);
        let groups = &mut self.program.unordered;
        while groups
            .last()
            .is_some_and(|group| group.operands[0].0.start >= start)
        {
            groups.pop();
        }
    }

    /// The result of `work`, without its code.
    fn without_code<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.program.code.len();
        let before = (
            std::mem::replace(&mut self.unevaluated, true),
            self.calls,
            self.calls_out,
            self.variables_read,
        );
        let result = work(self);
        (
            self.unevaluated,
            self.calls,
            self.calls_out,
            self.variables_read,
        ) = before;
        self.discard(start);
        result
    }

    fn position(&self, offset: usize) -> Position {
        self.context
            .item
            .map_or(self.at, |(_, parsed)| parsed.position(offset))
    }

    /// Does `work` for the node at `offset`, within the limits on depth, size and time.
    fn visit<T>(&mut self, offset: usize, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.at;
        self.at = self.position(offset);
        let result = self.visit_here(work);
        self.at = outer;
        result
    }

    /// Does `work` for an expression.
    fn visit_expression<T>(
        &mut self,
        expression: &Expr,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::replace(&mut self.extent, expression.span);
        let result = self.visit(expression.span.start, work);
        self.extent = outer;
        result
    }

    fn visit_here<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.steps += 1;
        if self.depth > Limit::Chain.value() {
            return Err(self.past(Limit::Chain));
        } else if self.steps > Limit::Inlining.value() {
            return Err(self.past(Limit::Inlining));
        } else if self.steps.is_multiple_of(256) && self.job.deadline.passed() {
            return Err(Error::Timeout);
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn past(&self, limit: Limit) -> Error {
        let span = self.unit.span(self.at);
        Error::Limit { span, limit }
    }

    fn invalid(&self, message: impl Into<String>) -> Error {
        self.unit.mistake(self.at, message.into())
    }

    fn unsupported(&self, construct: impl Into<String>) -> Error {
        let (span, construct) = (self.unit.span(self.at), construct.into());
        Error::Unsupported { span, construct }
    }
}
