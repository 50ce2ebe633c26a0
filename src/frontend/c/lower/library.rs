//! Calls of the C library and of compiler built-ins, for those that the file does not define.

use std::rc::Rc;

use super::condition::is_null;
use super::place::Place;
use super::{Data, Lowerer, Result, Value};
use crate::algebra::Interval;
use crate::algebra::Polynomial;
use crate::certificate::CostModel;
use crate::frontend::c::code::{Access, Address, MemoryOp, Op, Origin, Storage, Stored};
use crate::frontend::c::library::{Gives, KEEPS_ERRNO, Pays, behaviour, plain_name};
use crate::frontend::c::memory::STRING_LENGTHS;
use crate::frontend::c::read::is_listed;
use crate::frontend::c::types::{Int, Kind, Type};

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
        "memcpy" | "memmove" | "memcmp" => 2,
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
    let result: Type = match (plain, behaviour(plain).map(|behaviour| behaviour.2)) {
        ("labs" | "llabs", _) => Int::LONG.into(),
        (_, Some(Gives::Length)) => Int::SIZE.into(),
        (_, Some(Gives::FirstArgument | Gives::Allocation)) => Type::from(Kind::Void).pointer(),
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
        if self.shares()
            && self.active[0].node.sets_jump
            && is_listed("setjmp sigsetjmp", plain.trim_start_matches('_'))
        {
            return Ok(Some(self.set_jump(plain, arguments)));
        } else if is_listed(
            "setjmp sigsetjmp getcontext vfork",
            plain.trim_start_matches('_'),
        ) {
            self.emit(Op::Refuse(format!("`{name}`, which returns twice")));
        }
        let is_builtin_only = matches!(plain, "trap" | "unreachable" | "prefetch" | "inf");
        let Some((pays, writes, gives)) =
            behaviour(plain).filter(|_| plain != name || !is_builtin_only)
        else {
            return Ok(None);
        };
        let needed = match (pays, gives) {
            (Pays::Count(index) | Pays::Lengths(&[.., index]), _) => index + 1,
            (Pays::Shorter, _) => 2,
            (_, Gives::Magnitude) => 1,
            _ => writes.map_or(0, |index| index + 1),
        };
        if arguments.len() < needed {
            return Ok(None);
        }
        if !name.starts_with("__")
            && !self.muted
            && pays == Pays::Nothing
            && gives != Gives::Nothing
        {
            self.emit(Op::Assumes(format!(
                "`{name}` is the C library's, and costs nothing"
            )));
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
        let mut footprint = Footprint {
            written: Vec::from_iter(writes),
            bytes: match pays {
                Pays::Count(count) => arguments[count]
                    .constant()
                    .and_then(|own| own.try_into().ok()),
                _ => None,
            },
            sets_errno: pays == Pays::Nothing && !is_listed(KEEPS_ERRNO, plain),
        };
        footprint
            .written
            .extend(self.stored_counts(plain, arguments));
        let is_exact = matches!(
            gives,
            Gives::Length | Gives::Magnitude | Gives::Errno | Gives::Nothing
        );
        // A `random` of another type than the library's stands for a choice, as `nondet` does.
        let is_choice = name == "random" && result.int() != Some(Int::LONG);
        if self.shares() && !is_exact && !is_choice {
            let value = self.library_effect(plain, arguments, &footprint, result)?;
            return Ok(Some(if gives == Gives::FirstArgument {
                arguments[0].clone()
            } else {
                value
            }));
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
        }
        self.result(gives, amount, arguments, result).map(Some)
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
            self.emit(Op::Refuse(format!("`%n` in a format of `{name}`")));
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
            self.emit(Op::Assumes(format!("no format of `{name}` has a `%n`")));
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
            Gives::Anything => Value::unknown(result.clone()),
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
            Gives::Allocation => Value {
                ty: Type::from(Kind::Void).pointer(),
                data: Data::Pointer(Origin::Fresh.into()),
            },
            Gives::Errno => {
                let errno = self
                    .program
                    .object("errno", Int::INT.into(), Storage::Errno);
                self.address_of(Place::at(Origin::Object(errno).into(), Int::INT.into()))
            }
            Gives::Nothing => {
                self.emit(Op::Jump(self.ending));
                Value::unknown(result.clone())
            }
        })
    }

    fn amount(&mut self, pays: Pays, arguments: &[Value]) -> Result<Polynomial> {
        let mut length = |index: usize| {
            let address: Address = self.address(&arguments[index]);
            let var = self.temporary(STRING_LENGTHS);
            self.emit_memory(MemoryOp::Length(var, address));
            Polynomial::from(var)
        };
        Ok(match pays {
            Pays::Nothing => Polynomial::zero(),
            Pays::Count(index) => self.integer_as(arguments[index].clone(), Int::SIZE)?,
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
