//! Functions that are not defined here. The data has an answer for each call of one, and both versions get them in the
//! same order.

use lang_c::ast::BinaryOperator as Binary;

use super::library::{answered_range, is_answered};
use super::objects::root_address;
use crate::algebra::{Interval, Polynomial};
use crate::certificate::Operation;
use crate::frontend::c::code::{Address, MemoryOp, Op, Origin};
use crate::frontend::c::library::{comparing, is_free_choice, is_known, plain_name};
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::syntax::is_assume;
use crate::frontend::c::lower::{Data, Lowerer, Result, Value};
use crate::frontend::c::read::Attribute;
use crate::frontend::c::types::{Int, Kind, Type};
use crate::system::concrete::{Output, Signature};

/// The root that leads to the answers of `name`. Each version makes its own free choices.
pub fn root_name(name: &str, version: usize) -> String {
    match is_free_choice(name) {
        true => format!("the {} {name}()", ["old", "new"][version]),
        false => format!("{name}()"),
    }
}

impl Lowerer<'_> {
    /// Whether the data answers for the function that `name` is in `file`. What the system declares cannot answer at will.
    pub(super) fn is_outside(&self, name: &str, file: usize) -> bool {
        let is_special = name == "tick"
            || is_assume(name)
            || name.starts_with("__builtin_")
            || comparing(name).is_some();
        let is_systems =
            is_known(plain_name(name)) || self.linked().unit(file).is_from_system(name);
        self.linked().function(file, name).is_none()
            && (is_answered(name) || !is_special && !is_systems)
    }

    pub(super) fn call_outside_function(
        &mut self,
        name: &str,
        function: &Type,
        arguments: &[Value],
    ) -> Result<Value> {
        self.vet_outside_call(name, arguments);

        // The library's functions write through no pointer, and a pure one writes nothing and always answers alike.
        let is_pure = self.unit.may_be_declared(name, Attribute::Pure);
        let function = match &function.kind {
            Kind::Function(result, _) if is_pure || is_answered(name) => {
                Kind::Function(result.clone(), [].into()).into()
            }
            _ => function.clone(),
        };
        let answers = self.answers_of(name, &function)?;
        let value = self.answer(answers, &function, arguments, !is_pure)?;

        if let (Some(range), Data::Int(result)) = (answered_range(name), &value.data) {
            self.require_within(result, range);
        }
        Ok(value)
    }

    /// Refuses a call of `name` that may do more than answer, and otherwise lists what is assumed of it.
    fn vet_outside_call(&mut self, name: &str, arguments: &[Value]) {
        let unit = self.unit;
        let is_callback = |value: &Value| matches!(value.data, Data::Function(..));
        let may_call_back = arguments
            .iter()
            .any(|argument| is_callback(argument) || self.callback_in(argument).is_some());
        let leaves = [Attribute::NoReturn, Attribute::ReturnsTwice]
            .map(|attribute| unit.may_be_declared(name, attribute));
        if may_call_back && !self.muted || leaves.contains(&true) {
            self.refuse(format!("this call of `{name}`"));
        } else if !is_free_choice(name) && !is_answered(name) {
            let cost = if self.muted { "" } else { " and costs nothing" };
            self.list_assumption(format!("`{name}` is not defined here: it returns{cost}"));
        }
    }

    /// Where the data has the answers of `name`, whose type is `function`.
    fn answers_of(&mut self, name: &str, function: &Type) -> Result<Address> {
        let pointer = function.clone().pointer();
        let root = self.root(&root_name(name, self.job.version), &pointer, false);
        let address = Address::from(Origin::Null).plus(&root_address(root));
        let answers = self.load(Place::at(address, pointer))?;
        Ok(self.address(&answers))
    }

    /// Takes the next of the `answers`, or the first if a call never `advances`.
    pub(super) fn answer(
        &mut self,
        answers: Address,
        function: &Type,
        arguments: &[Value],
        advances: bool,
    ) -> Result<Value> {
        let (signature, result) = match &function.kind {
            Kind::Function(result, _) => (self.signature(function), Type::clone(result)),
            _ => return Ok(Value::unknown(Kind::Void)),
        };
        let outputs = signature.parameters.iter().zip(arguments).enumerate();
        let outputs = Vec::from_iter(
            outputs.filter_map(|(index, (&(_, output), value))| Some((index, output?, value))),
        );
        if signature.result.is_none() && outputs.is_empty() {
            self.emit_memory(MemoryOp::Touch(answers, Polynomial::zero()));
            return Ok(Value::unknown(result));
        }

        let counter = Place::at(answers.clone(), Int::LONG.into());
        let calls = self.load(counter.clone())?;
        let answer = answers.plus(&self.integer(&calls).scaled(&signature.size().into()));
        if advances {
            let one = Value::int(Int::INT, Polynomial::constant(1));
            let next = self.arithmetic(&Binary::Plus, calls, one)?;
            self.store(&counter, next)?;
        }
        let field = |offset: u64| answer.plus(&Polynomial::constant(offset));
        for (index, output, target) in outputs {
            self.write_output(field(Signature::output(index)), output, target)?;
        }
        match signature.result {
            Some(_) => self.load(Place::at(field(Signature::RESULT), result.kind.into())),
            None => Ok(Value::unknown(result)),
        }
    }

    /// Copies to `target` what the pointer at `source` points to, unless it is null.
    fn write_output(&mut self, source: Address, output: Output, target: &Value) -> Result<()> {
        let source = self.load(Place::at(source, Type::void_pointer()))?;
        let [writes, end] = self.labels();
        self.test(source.clone(), [writes, end])?;
        self.emit(Op::Label(writes));
        let (to, from) = (self.passed_as(target), self.passed_as(&source));
        let operation = match output {
            Output::Bytes(count) => Operation::Copy(to, from, Polynomial::constant(count)),
            Output::Text => {
                let unused = self.temporary(Interval::ALL);
                self.library_operation(unused, "strcpy", Polynomial::zero(), vec![to, from])
            }
        };
        self.perform_concretely(operation);
        self.emit(Op::Label(end));
        Ok(())
    }
}
