//! Calls of defined functions, by name and through pointers. A function's address is its number.

use super::Callee;
use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::{OFFSET_BITS, Operation};
use crate::frontend::c::assumptions::POINTERS_ANSWER;
use crate::frontend::c::code::{Address, Op, Origin, Test};
use crate::frontend::c::lower::files::Defined;
use crate::frontend::c::lower::place::{Place, value_in};
use crate::frontend::c::lower::{Data, Lowerer, Result, Value};
use crate::frontend::c::read::Attribute;
use crate::frontend::c::types::{Kind, Type};

impl<'u> Lowerer<'u> {
    /// 1 where what is called is paid for, and otherwise 0.
    pub(super) fn rate(&mut self) -> Polynomial {
        if self.muted {
            Polynomial::zero()
        } else {
            self.state().rate.clone()
        }
    }

    /// The address of the function that `name` is in `file`, as a pointer of type `ty`.
    pub(in super::super) fn concrete_address(
        &mut self,
        (name, file): (&str, usize),
        ty: &Type,
    ) -> Address {
        let linked = self.linked();
        let callee = match linked.function(file, name) {
            Some((home, _)) => Callee::Defined(name.into(), home),
            None if linked.unit(file).may_be_declared(name, Attribute::Weak) => {
                return Origin::Unknown.into();
            }
            None => Callee::Undefined(name.into(), file, ty.clone()),
        };
        Address::from(Origin::Null).plus(&Polynomial::constant(self.number_of(callee) as u64))
    }

    /// Calls what `callee` points to.
    pub(in super::super) fn call_concretely(
        &mut self,
        callee: &Value,
        arguments: Vec<Value>,
    ) -> Result<Value> {
        let Some(
            function @ Type {
                kind: Kind::Function(result, _),
                ..
            },
        ) = callee.ty.pointee()
        else {
            return Ok(Value::unknown(Kind::Void));
        };
        match &callee.data {
            _ if self.unevaluated => Ok(Value::unknown(Type::clone(result))),
            Data::Function(name, _) if self.is_intrinsic(name) => {
                Ok(self.intrinsic(name, &arguments, result))
            }
            Data::Function(name, file) if self.is_outside(name, *file) => {
                self.call_outside_function(name, function, &arguments)
            }
            Data::Function(name, file) => self.call_by_name((name, *file), arguments, result),
            _ => self.call_through(callee, function, &arguments, result),
        }
    }

    /// Calls through `pointer`. It is the number of a function, or else the address of an outside function's answers.
    fn call_through(
        &mut self,
        pointer: &Value,
        function: &Type,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Value> {
        let (address, [outside, defined, end]) = (self.address(pointer), self.labels());
        let (number, place) = (self.located(&address), self.result_place("result", result)?);
        self.branch(
            Test::NotNegative,
            number.plus(-(1_i128 << OFFSET_BITS)),
            [outside, defined],
        );

        self.emit(Op::Label(outside));
        self.list_assumption(POINTERS_ANSWER);
        let value = self.answer(address, function, arguments, true)?;
        self.store_result(place.as_ref(), value)?;
        self.emit(Op::Jump(end));

        self.emit(Op::Label(defined));
        self.require_within(&number, Interval::at_least(1));
        let rate = self.rate();
        self.invoke(number, rate, arguments, place.as_ref());
        self.emit(Op::Label(end));
        self.load_result(place)
    }

    pub(in super::super) fn call_function(
        &mut self,
        callee: Defined<'u>,
        arguments: Vec<Value>,
    ) -> Result<Value> {
        let name = callee.node.name.as_str();
        let definition = self.definition_of(callee)?;
        if arguments.len() < definition.parameters.len() {
            return Err(self.unsupported(format!("a call of `{name}` with too few arguments")));
        }
        let passed = arguments.into_iter().zip(&definition.parameters);
        let passed = passed
            .map(|(value, (_, ty))| self.convert(value, ty))
            .collect::<Result<Vec<_>>>()?;

        let callee = match self.state().is_library {
            true => Callee::Library(name.into()),
            false => Callee::Defined(name.into(), callee.file),
        };
        let number = Polynomial::constant(self.number_of(callee) as u64);
        let rate = self.rate();
        let place = self.result_place("result", &definition.result)?;
        self.invoke(number, rate, &passed, place.as_ref());
        self.load_result(place)
    }

    /// Calls the function whose number is `callee`, with the frame that `open_frame` expects.
    fn invoke(
        &mut self,
        callee: Polynomial,
        rate: Polynomial,
        arguments: &[Value],
        result: Option<&Place>,
    ) {
        let (var, record) = match result {
            Some(Place::Register(var, _)) => (*var, Polynomial::zero()),
            Some(Place::Memory(cell)) => {
                (self.temporary(Interval::ALL), self.located(&cell.address))
            }
            _ => (self.temporary(Interval::ALL), Polynomial::zero()),
        };
        let all = [rate, record]
            .into_iter()
            .chain(arguments.iter().map(|argument| self.passed_as(argument)));
        let operation = Operation::Call(var.index(), callee, all.collect());
        self.perform_concretely(operation);
    }

    /// The integer that stands for an argument. A float is not read, and a record goes by its address.
    pub(super) fn passed_as(&mut self, value: &Value) -> Polynomial {
        match (&value.ty.kind, &value.data) {
            (_, Data::Record(address)) => self.located(address),
            (Kind::Pointer(_), _) => {
                let address = self.address(value);
                self.located(&address)
            }
            (Kind::Int(_) | Kind::Record(_), _) => self.integer(value),
            _ => Polynomial::zero(),
        }
    }

    /// The value of type `ty` that `var` is about to get.
    pub(super) fn fresh(&mut self, ty: &Type) -> (Var, Value) {
        let var = self.program.typed_variable("tmp", ty);
        let value = match ty.is_tracked() {
            true => value_in(var, ty),
            false => Value::unknown(ty.clone()),
        };
        (var, value)
    }
}
