//! Calls of the C library and of compiler built-ins, for those that the file does not define.

use std::rc::Rc;

use super::condition::is_null;
use super::place::Place;
use super::{Data, Lowerer, Result, Value};
use crate::algebra::{Interval, Polynomial};
use crate::certificate::{CostModel, Operation};
use crate::frontend::c::code::{Access, Address, MemoryOp, Op, Origin, Storage, Stored};
use crate::frontend::c::library::{
    Behaviour, Gives, KEEPS_ERRNO, Pays, behaviour, first_behaviour, plain_name,
};
use crate::frontend::c::memory::STRING_LENGTHS;
use crate::frontend::c::types::{Int, Kind, Type};
use crate::frontend::c::word_list::is_listed;

/// What a call changes.
pub(super) struct Footprint {
    /// The arguments that it writes through.
    pub written: Vec<usize>,
    /// How many bytes it reads or writes, if that is a constant.
    pub bytes: Option<u64>,
    pub sets_errno: bool,
}

/// How many of the first arguments of `name` must each have room for its count of bytes.
fn whole_buffers(name: &str) -> usize {
    match name {
        "memcpy" | "memmove" | "memcmp" | "mempcpy" | "bcopy" | "bcmp" => 2,
        "memset" | "bzero" | "strncpy" => 1,
        _ => 0,
    }
}

/// Which argument of `name` is a format of `printf`.
fn format_argument(name: &str) -> Option<usize> {
    match name.trim_start_matches('v') {
        "printf" => Some(0),
        "fprintf" | "sprintf" => Some(1),
        "snprintf" => Some(2),
        _ => None,
    }
}

/// The function `name`, called without a declaration.
pub(super) fn undeclared(name: &str, file: usize) -> Value {
    let plain = plain_name(name);
    let result: Type = match (plain, behaviour(plain).map(|behaviour| behaviour.gives)) {
        ("labs" | "llabs", _) => Int::LONG.into(),
        (_, Some(Gives::Length | Gives::Span)) => Int::SIZE.into(),
        (_, Some(Gives::FirstArgument | Gives::Allocation | Gives::Found(_))) => {
            Type::void_pointer()
        }
        // Only the compiler knows a built-in's type.
        _ if plain != name && plain != "abs" => Kind::Float(None).into(),
        _ if plain.starts_with("__sync_") || plain.starts_with("__atomic_") => {
            Kind::Float(None).into()
        }
        _ => Int::INT.into(),
    };
    let ty = Type::from(Kind::Function(Rc::new(result), Rc::new([]))).pointer();
    Value {
        ty,
        data: Data::Function(name.into(), file),
    }
}

impl Lowerer<'_> {
    /// The result of calling `name`, if it is a known function.
    pub(super) fn library_call(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Option<Value>> {
        let plain = plain_name(name);
        let is_among = |list| is_listed(list, plain.trim_start_matches('_'));
        if self.shares() && self.active[0].node.sets_jump && is_among("setjmp sigsetjmp") {
            return Ok(Some(self.set_jump(plain, arguments)));
        } else if is_among("setjmp sigsetjmp getcontext vfork") {
            self.refuse(format!("`{name}`, which returns twice"));
        }

        let is_builtin_only = matches!(plain, "trap" | "unreachable" | "prefetch" | "inf");
        let table = if self.job.variant.is_first_release {
            first_behaviour
        } else {
            behaviour
        };
        let fits = |behaviour: &Behaviour| {
            (plain != name || !is_builtin_only) && arguments.len() >= behaviour.arguments()
        };
        let Some(behaviour) = table(plain).filter(fits) else {
            return Ok(None);
        };

        let amount = self.pay_library(name, behaviour, arguments)?;
        if let Gives::Comparing(index) = behaviour.gives
            && !self.call_comparison(behaviour.pays, &arguments[index], arguments)?
        {
            return Ok(None);
        }
        self.perform_library(name, behaviour, amount, arguments, result)
            .map(Some)
    }

    /// Pays for a call of `name`, and gives the amount under the loop model.
    fn pay_library(
        &mut self,
        name: &str,
        Behaviour { pays, gives, .. }: Behaviour,
        arguments: &[Value],
    ) -> Result<Polynomial> {
        let plain = plain_name(name);
        let has_no_loop =
            matches!(gives, Gives::Nothing | Gives::Class | Gives::Case) || plain.starts_with("is");
        if !name.starts_with("__") && !self.muted && pays == Pays::Nothing && !has_no_loop {
            self.list_assumption(format!("`{name}` is the C library's, and costs nothing"));
        }
        self.program.meets_data |= gives != Gives::Nothing && !matches!(plain, "random" | "abs");

        let amount = self.amount(pays, arguments)?;
        if self.job.model == CostModel::Loops {
            self.pay_for_call(name, amount.clone());
        }
        for pointer in &arguments[..whole_buffers(plain)] {
            let address = self.address(pointer);
            self.emit_memory(MemoryOp::Touch(address, amount.clone()));
        }
        Ok(amount)
    }

    /// Makes the calls of a sort or a search, if this is a system and the `comparison` is known. Otherwise the function
    /// is an undefined one.
    fn call_comparison(
        &mut self,
        pays: Pays,
        comparison: &Value,
        arguments: &[Value],
    ) -> Result<bool> {
        let (Data::Function(name, file), None, false) =
            (&comparison.data, &self.shared, self.is_concrete())
        else {
            return Ok(false);
        };
        let (index, depth) = match pays {
            Pays::Square(index) => (index, 2),
            Pays::Count(index) => (index, 1),
            _ => return Ok(false),
        };
        let count = self.integer_as(arguments[index].clone(), Int::SIZE)?;
        let count = self.snapshot(count, Int::SIZE.range());
        self.compare_elements((name, *file), &count, depth)
            .and(Ok(true))
    }

    /// What a call of the function whose `plain` name this is changes.
    fn footprint(&mut self, plain: &str, behaviour: Behaviour, arguments: &[Value]) -> Footprint {
        let mut written = behaviour.written(arguments.len());
        written.extend(self.stored_counts(plain, arguments));
        let count = match behaviour.pays {
            Pays::Count(index) => arguments[index].constant(),
            _ => None,
        };

        // Of the functions that pay, only these are taken to set `errno`.
        let sets_errno = is_listed("ato* strto* sscanf qsort", plain)
            || behaviour.pays == Pays::Nothing && !is_listed(KEEPS_ERRNO, plain);
        Footprint {
            written,
            bytes: count.and_then(|count| count.try_into().ok()),
            sets_errno,
        }
    }

    /// What a call of `name` does, once it is paid for.
    fn perform_library(
        &mut self,
        name: &str,
        behaviour: Behaviour,
        amount: Polynomial,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let (plain, gives) = (plain_name(name), behaviour.gives);
        let footprint = self.footprint(plain, behaviour, arguments);
        let is_exact = matches!(
            gives,
            Gives::Length | Gives::Magnitude | Gives::Errno | Gives::Nothing
        );
        // A `random` of another type than the library's stands for a choice, as `nondet` does.
        let is_choice = name == "random" && result.int() != Some(Int::LONG);
        if self.is_concrete() && !is_exact {
            return self.run_library(
                (plain, behaviour),
                &amount,
                (arguments, &footprint.written),
                result,
            );
        } else if self.shares() && !is_exact && !is_choice {
            let value = self.library_effect(plain, arguments, &footprint, result)?;
            return Ok(if gives == Gives::FirstArgument {
                arguments[0].clone()
            } else {
                value
            });
        }

        for &index in &footprint.written {
            self.write_through(&arguments[index], footprint.bytes);
        }
        if footprint.sets_errno && !self.shares() {
            self.emit_memory(MemoryOp::SetErrno);
        }
        if gives == Gives::Nothing && self.shares() && plain.ends_with("longjmp") {
            self.leave_by(plain, arguments);
        } else if plain == "unreachable" {
            self.undefined();
        } else if self.is_concrete() && is_listed("exit _Exit _exit quick_exit", plain) {
            // A run that fails in any other way would be a poor example, and stays stuck.
            self.perform_concretely(Operation::Finish);
        }
        self.result(gives, amount, arguments, result)
    }

    /// Forgets `size` bytes at `pointer`, or all from there on.
    fn write_through(&mut self, pointer: &Value, size: Option<u64>) {
        if !is_null(pointer) {
            let access = Access {
                address: self.address(pointer),
                ty: None,
                size,
                member: None,
            };
            self.emit_memory(MemoryOp::Store(access, Stored::Unknown));
        }
    }

    /// The arguments of `name` through which a `%n` may store.
    fn stored_counts(&mut self, name: &str, arguments: &[Value]) -> Vec<usize> {
        let mut written = Vec::new();
        let mut rest = arguments.iter().enumerate();
        let Some((_, format)) = format_argument(name).and_then(|index| rest.nth(index)) else {
            return written;
        };
        let has_count = match &format.data {
            Data::Pointer(Address {
                origin: Origin::Object(id),
                ..
            }) => self.formats.get(id).copied(),
            _ => None,
        };
        let takes_list = name.starts_with('v');
        if has_count == Some(true) && takes_list {
            self.refuse(format!("`%n` in a format of `{name}`"));
        }

        // A pointer to `char` is far more likely to be for `%s`, which keeps the string's length.
        let (mut is_assumed, text) = (takes_list, Some(self.char()));
        for (index, argument) in rest.filter(|_| has_count != Some(false)) {
            match argument.ty.pointee().filter(|pointee| !pointee.constant) {
                Some(pointee) if has_count.is_none() && pointee.int() == text => is_assumed = true,
                Some(_) => written.push(index),
                None => {}
            }
        }
        if is_assumed && has_count.is_none() {
            self.list_assumption(format!("no format of `{name}` has a `%n`"));
        }
        written
    }

    /// The value of a call that `gives` this, and pays `amount` under the loop model.
    fn result(
        &mut self,
        gives: Gives,
        amount: Polynomial,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        Ok(match gives {
            Gives::Anything | Gives::Comparing(_) => Value::unknown(result.clone()),
            Gives::Span => self.span_within(&amount),
            Gives::Found(sought) => self.found(sought, &amount, arguments, result),
            Gives::Class => self.class_of(&arguments[0]),
            Gives::Case => self.other_case(&arguments[0]),
            Gives::Natural => Value::int(Int::INT, self.opaque(Interval::at_least(0))),
            Gives::FirstArgument => arguments[0].clone(),
            Gives::Length => Value::int(Int::SIZE, amount),
            Gives::Magnitude => {
                let int = result.int().unwrap_or(Int::INT);
                let value = self.integer_as(arguments[0].clone(), int)?;
                self.require_within(&-&value, int.range());
                Value::int(
                    int,
                    self.select(
                        value.clone(),
                        [value.clone(), -&value],
                        Interval::at_least(0),
                    ),
                )
            }
            Gives::Allocation => Value::pointer(Type::void_pointer(), Origin::Fresh),
            Gives::Errno => {
                let errno = match self.is_concrete() {
                    true => self.concrete_errno(),
                    false => self
                        .program
                        .object("errno", Int::INT.into(), Storage::Errno),
                };
                self.address_of(Place::at(Origin::Object(errno).into(), Int::INT.into()))
            }
            Gives::Nothing => {
                self.emit(Op::Jump(self.ending));
                Value::unknown(result.clone())
            }
        })
    }

    fn amount(&mut self, pays: Pays, arguments: &[Value]) -> Result<Polynomial> {
        let mut length = |index: usize| self.string_length(&arguments[index]);
        Ok(match pays {
            Pays::Nothing => Polynomial::zero(),
            Pays::Count(index) => self.integer_as(arguments[index].clone(), Int::SIZE)?,
            Pays::Square(index) => {
                let count = self.integer_as(arguments[index].clone(), Int::SIZE)?;
                self.multiply(count.clone(), count)
            }
            Pays::Lengths(indices) => indices
                .iter()
                .fold(Polynomial::zero(), |sum, &index| &sum + &length(index)),
            Pays::Shorter => {
                let [first, second] = [0, 1].map(length);
                self.select(&second - &first, [first, second], STRING_LENGTHS)
            }
        })
    }
}
