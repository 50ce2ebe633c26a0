//! Calls whose code cannot be followed. They may change all that they can reach.

use std::collections::HashSet;

use super::condition::is_null;
use super::{Counted, Data, Lowerer, Result, Symbol, Value, cost_range};
use crate::algebra::Polynomial;
use crate::frontend::c::code::{MemoryOp, Op};
use crate::frontend::c::read::Attribute;
use crate::frontend::c::types::{Kind, Type};
use crate::system::Quantity;

impl<'u> Lowerer<'u> {
    /// A call whose code cannot be followed. Only a price or a name can stand for it.
    pub(super) fn call_unseen(
        &mut self,
        name: &str,
        construct: String,
        arguments: &[Value],
        result: &Type,
    ) -> Value {
        if self.muted {
            self.list_assumption(format!("each call of `{name}` returns"));
            self.forget_all(arguments);
        } else if self.is_named(name) && self.names.are_guarded {
            self.pay_named(name);
            self.forget_all(arguments);
        } else {
            self.offer(Quantity::Cost(name.into()), true);
            self.refuse(construct);
        }
        (self.program.meets_data, self.program.has_unseen_calls) = (true, true);
        Value::unknown(result.clone())
    }

    /// Pays anything up to the quantity `cost(name)`.
    fn pay_named(&mut self, name: &str) {
        let cost = self.temporary(cost_range(self.job.may_refund()));
        self.emit(Op::Opaque(cost, Vec::new()));
        self.pay_call(name, cost);
    }

    fn forget_all(&mut self, arguments: &[Value]) {
        for argument in arguments {
            let is_const = argument.ty.pointee().is_some_and(|ty| ty.constant);
            self.share(argument, is_const);
        }
        self.calls_out += 1;
        self.emit_memory(MemoryOp::ForgetAll);
    }

    /// A call of a function that no file defines, and that the table of the library does not cover.
    pub(super) fn call_undefined(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let unit = self.unit;
        if unit.may_be_declared(name, Attribute::ReturnsTwice) {
            self.refuse(format!("`{name}`, which returns twice"));
        } else if self.is_concrete() {
            self.refuse(format!("`{name}`"));
            return Ok(Value::unknown(result.clone()));
        }
        let returns = !unit.is_declared(name, Attribute::NoReturn);
        self.program.meets_data |= !name.contains("nondet");
        let ending = if returns { "returns" } else { "ends the run" };
        let assumption = format!("`{name}` is not defined here: it {ending}");
        if self.muted {
            self.list_assumption(assumption);
        } else if self.is_named(name) {
            self.list_assumption(assumption);
            if !self.shares() {
                self.pay_named(name);
            }
        } else {
            self.note_free_call(name, arguments);
            self.list_assumption(assumption + " and costs nothing");
        }

        let value = match self.shares() {
            true if self.calls_back() || self.is_named(name) => {
                self.call_back(name, arguments, result)?
            }
            true => self.call_outside(name, arguments, result)?,
            false => Value::unknown(result.clone()),
        };
        if !returns {
            self.emit(Op::Jump(self.ending));
        } else if !self.shares() && !unit.is_declared(name, Attribute::Pure) {
            self.forget_all(arguments);
        }
        Ok(value)
    }

    /// Notes a call of `name` that has no price and no name, and the defined functions that it could call back.
    fn note_free_call(&mut self, name: &str, arguments: &[Value]) {
        let start = self.program.code.len();
        for argument in arguments {
            self.let_go(argument);
            if let Some(callback) = self.callback_in(argument) {
                self.emit(Op::Escapes(callback.into()));
            }
        }
        let has_escapes = self.program.code.len() > start;
        if has_escapes {
            self.offer(Quantity::Cost(name.into()), true);
        }

        if matches!(&self.job.variant.counted, Some(Counted::One(counted)) if counted == name) {
            self.emit(Op::Pay(Polynomial::constant(1)));
        }
        self.emit(Op::CallsOut(name.into()));
    }

    /// A defined function that `argument` may be, or may hold as a member.
    pub(super) fn callback_in(&mut self, argument: &Value) -> Option<&'u str> {
        let callbacks = self.linked().callbacks();
        if callbacks.is_empty() || is_null(argument) || matches!(argument.data, Data::Function(..))
        {
            return None;
        } else if argument.ty.is_function_pointer() {
            return Some(&callbacks[0].1);
        }
        let held = self.function_pointers_in(argument.ty.pointee().unwrap_or(&argument.ty));
        if held.is_empty() {
            return None;
        }
        // The type of a function in another file is not looked up.
        let may_be_held = |(file, name): &&'u (usize, String)| {
            if *file == self.home
                && let Ok(Some(Symbol::Constant(function))) = self.lookup_in_file(name)
            {
                return held.contains(&function.ty.kind);
            }
            true
        };
        callbacks.iter().find(may_be_held).map(|(_, name)| &**name)
    }

    /// The types of the pointers to functions that an object of type `ty` holds.
    fn function_pointers_in(&mut self, ty: &Type) -> Vec<Kind> {
        let (mut pending, mut seen, mut found) = (vec![ty.clone()], HashSet::new(), Vec::new());
        while let Some(part) = pending.pop() {
            match part.element().kind {
                Kind::Record(id) if seen.insert(id) => {
                    let record = self.record(id).ok();
                    let fields = record.iter().flat_map(|record| &record.fields);
                    pending.extend(fields.map(|field| field.ty.clone()));
                }
                _ if part.element().is_function_pointer() => {
                    found.push(part.element().kind.clone())
                }
                _ => {}
            }
        }
        found
    }
}
