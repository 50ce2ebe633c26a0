//! Calls whose code cannot be followed. They may change all that they can reach.

use std::collections::HashSet;

use super::condition::is_null;
use super::{Counted, Data, Lowerer, Result, Symbol, Value};
use crate::algebra::{Interval, Polynomial};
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
            self.emit(Op::Assumes(format!("each call of `{name}` returns")));
            self.forget_all(arguments);
        } else if self.is_named(name) && self.names.are_guarded {
            self.pay_named(name);
            self.forget_all(arguments);
        } else {
            self.offer(Quantity::Cost(name.into()), true);
            self.emit(Op::Refuse(construct));
        }
        (self.program.meets_data, self.program.has_unseen_calls) = (true, true);
        Value::unknown(result.clone())
    }

    /// Pays anything up to the quantity `cost(name)`.
    fn pay_named(&mut self, name: &str) {
        let cost = self.temporary(if self.job.may_refund() {
            Interval::ALL
        } else {
            Interval::at_least(0)
        });
        self.emit(Op::Opaque(cost, Vec::new()));
        self.pay_call(name, cost);
    }

    fn forget_all(&mut self, arguments: &[Value]) {
        for argument in arguments {
            self.share(
                argument,
                argument
                    .ty
                    .pointee()
                    .is_some_and(|pointee| pointee.constant),
            );
        }
        self.calls_out += 1;
        self.emit_memory(MemoryOp::ForgetAll);
    }

    pub(super) fn call_undefined(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let unit = self.unit;
        if unit.may_be_declared(name, Attribute::ReturnsTwice) {
            self.emit(Op::Refuse(format!("`{name}`, which returns twice")));
        } else if self.is_concrete() {
            self.emit(Op::Refuse(format!("`{name}`")));
            return Ok(Value::unknown(result.clone()));
        }
        let returns = !unit.is_declared(name, Attribute::NoReturn);
        self.program.meets_data |= !name.contains("nondet");
        let ending = if returns { "returns" } else { "ends the run" };
        if self.muted {
            self.emit(Op::Assumes(format!(
                "`{name}` is not defined here: it {ending}"
            )));
        } else if self.is_named(name) {
            self.emit(Op::Assumes(format!(
                "`{name}` is not defined here: it {ending}"
            )));
            if !self.shares() {
                self.pay_named(name);
            }
        } else {
            let start = self.program.code.len();
            for argument in arguments {
                self.let_go(argument);
                if let Some(callback) = self.callback_in(argument) {
                    self.emit(Op::Escapes(callback.into()));
                }
            }
            if self.program.code.len() > start {
                self.offer(Quantity::Cost(name.into()), true);
            }
            if matches!(&self.job.variant.counted, Some(Counted::One(counted)) if counted == name) {
                self.emit(Op::Pay(Polynomial::constant(1)));
            }
            self.emit(Op::CallsOut(name.into()));
            self.emit(Op::Assumes(format!(
                "`{name}` is not defined here: it {ending} and costs nothing"
            )));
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
        let may_be_held = |(file, name): &&'u (usize, String)| match (*file == self.home)
            .then(|| self.lookup_in_file(name))
        {
            Some(Ok(Some(Symbol::Constant(function)))) => held.contains(&function.ty.kind),
            _ => true,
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
