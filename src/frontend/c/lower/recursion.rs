//! Recursion in a system. A function that calls itself is lowered once, as a procedure, after all other code.
//!
//! A call is a [`Fork`]: one way assigns the parameters and starts the procedure, and the other goes on with its result.

use std::rc::Rc;

use super::file_scope::Definition;
use super::files::Defined;
use super::place::Place;
use super::{Context, Lowerer, Result, Scope, Symbol, Value};
use crate::algebra::{Interval, Polynomial};
use crate::frontend::c::code::{Fork, Label, MemoryOp, Op};
use crate::frontend::c::link::Spot;
use crate::frontend::c::types::{Int, Type};
use crate::system::Site;

/// The procedures that have been called, and the calls.
#[derive(Default)]
pub(super) struct Recursion<'u> {
    procedures: Vec<Procedure<'u>>,
    calls: Vec<Call>,
}

#[derive(Clone)]
struct Procedure<'u> {
    function: Defined<'u>,
    definition: Rc<Definition<'u>>,
    start: Label,
    /// Known once it has been lowered.
    parameters: Vec<Place>,
}

struct Call {
    procedure: usize,
    /// Where its fork leads.
    way_in: Label,
    arguments: Vec<Value>,
    at: Spot,
}

impl<'u> Lowerer<'u> {
    /// Whether a call of `callee` is a fork. A price or a name stands for a recursion instead.
    pub(super) fn forks_to(&self, callee: Defined) -> bool {
        let name = &callee.node.name;
        let is_replaced = self.muted || self.is_named(name) || name == "tick";
        self.is_refined() && !is_replaced && self.job.recurses(callee.node, callee.node)
    }

    /// Notes a call of `callee`, whose way in is lowered later. Gives the call, and its arguments that are integers.
    fn note_call(
        &mut self,
        callee: Defined<'u>,
        given: Vec<Value>,
    ) -> Result<(&Call, Vec<Polynomial>)> {
        let procedure = self.procedure(callee)?;
        let definition = self.recursion.procedures[procedure].definition.clone();
        if given.len() != definition.parameters.len() {
            let name = &callee.node.name;
            return Err(self.unsupported(format!(
                "a call of `{name}` whose arguments are not its parameters"
            )));
        }

        let (mut arguments, mut integers) = (Vec::new(), Vec::new());
        for (argument, (_, ty)) in given.into_iter().zip(&definition.parameters) {
            let converted = self.convert(argument, ty)?;
            let kept = self.keep(converted)?;
            integers.extend(is_integer(ty).then(|| self.integer(&kept)));
            arguments.push(kept);
        }

        let ([way_in], at, number) = (self.labels(), self.spot(), self.recursion.calls.len());
        self.recursion.calls.push(Call {
            procedure,
            way_in,
            arguments,
            at,
        });
        Ok((&self.recursion.calls[number], integers))
    }

    /// Goes to the procedure of the entry function, which nothing follows.
    pub(super) fn start_in_procedure(&mut self, arguments: Vec<Value>) -> Result<()> {
        let (&Call { way_in, .. }, _) = self.note_call(self.current(), arguments)?;
        self.emit(Op::Jump(way_in));
        Ok(())
    }

    /// Calls `callee` as a procedure.
    pub(super) fn fork(&mut self, callee: Defined<'u>, given: Vec<Value>) -> Result<Value> {
        let (call, arguments) = self.note_call(callee, given)?;
        let (procedure, way_in) = (call.procedure, call.way_in);
        let ty = self.recursion.procedures[procedure]
            .definition
            .result
            .clone();
        let result = self
            .program
            .typed_variable(&callee.node.name, &ty.int().unwrap_or(Int::LONG).into());
        let may_end = callee.node.traits.may_end;
        self.emit(Op::Fork(Box::new(Fork {
            procedure,
            way_in,
            arguments,
            result,
            may_end,
        })));
        self.emit_memory(MemoryOp::Resume);

        self.program.meets_data = true;
        Ok(ty.int().map_or_else(
            || Value::unknown(ty.clone()),
            |int| Value::int(int, result.into()),
        ))
    }

    /// The number of `function` among the procedures.
    fn procedure(&mut self, function: Defined<'u>) -> Result<usize> {
        let mut known = self.recursion.procedures.iter();
        if let Some(number) =
            known.position(|procedure| procedure.function.number == function.number)
        {
            return Ok(number);
        }

        let name = &*function.node.name;
        let definition = self.definition_of(function)?;
        let [start] = self.labels();
        self.program.labels[start.0] = Some(Site::name_of_recursion(name));
        self.recursion.procedures.push(Procedure {
            function,
            definition,
            start,
            parameters: Vec::new(),
        });
        Ok(self.recursion.procedures.len() - 1)
    }

    /// Lowers the procedures, which may call further ones, and then the way in of each call.
    pub(super) fn lower_procedures(&mut self) -> Result<()> {
        if self.recursion.procedures.is_empty() {
            return Ok(());
        }
        self.emit(Op::Jump(Op::END));
        self.program.first_procedure = Some(self.program.code.len());

        let mut number = 0;
        while let Some(Procedure { function, .. }) = self.recursion.procedures.get(number).cloned()
        {
            let context = Context {
                scopes: vec![Scope::default()],
                ..Context::default()
            };
            self.active.push(function);
            self.in_file(function.file, function.item, |this| {
                this.within(context, |this| this.lower_procedure(number))
            })?;
            self.active.pop();
            number += 1;
        }

        std::mem::take(&mut self.recursion.calls)
            .into_iter()
            .try_for_each(|call| self.lower_way_in(call))
    }

    fn lower_procedure(&mut self, number: usize) -> Result<()> {
        let Procedure {
            function,
            definition,
            start,
            ..
        } = self.recursion.procedures[number].clone();
        let Definition {
            outline,
            result,
            parameters,
        } = &*definition;
        self.context.item = Some((outline.item, outline.parsed));
        self.at = outline.item.function.unwrap_or(outline.item.range.start);

        // No run gets here, so making the parameters forgets nothing that a call passes.
        let mut symbols = Vec::new();
        for (identifier, ty) in parameters {
            let name = identifier.map_or("", |identifier| &identifier.node.name);
            let symbol = self.allocate(name, ty.clone())?;
            let place = self.place_of(symbol.clone())?;
            self.bind(name, symbol.clone());
            self.recursion.procedures[number].parameters.push(place);
            symbols.extend(is_integer(ty).then_some((name, symbol)));
        }

        self.emit(Op::Label(start));
        let mut values = Vec::new();
        for (name, symbol) in symbols {
            values.push(self.first_value(name, symbol)?);
        }
        let place = self.result_place(&function.node.name, result)?;
        self.function_body(outline, place.clone())?;

        if let Some(place) = place.filter(|_| result.int().is_some()) {
            let value = self.load(place)?;
            values.push(self.integer(&value));
        }
        self.emit(Op::Return(number, values));
        Ok(())
    }

    /// What a parameter was when its procedure started, for as long as that runs.
    fn first_value(&mut self, name: &str, symbol: Symbol) -> Result<Polynomial> {
        let value = self.load_symbol(symbol)?;
        let value = self.integer(&value);
        let is_fixed = self
            .unit
            .writes_in(self.current().item)
            .is_constant(name, 0);
        Ok(if is_fixed {
            value
        } else {
            self.snapshot(value, Interval::ALL)
        })
    }

    fn lower_way_in(&mut self, call: Call) -> Result<()> {
        let Procedure {
            start, parameters, ..
        } = self.recursion.procedures[call.procedure].clone();
        let before = self.move_to(call.at);
        self.emit(Op::Label(call.way_in));
        for (place, argument) in parameters.iter().zip(call.arguments) {
            self.store(place, argument)?;
        }
        self.emit(Op::Jump(start));
        self.move_to(before);
        Ok(())
    }
}

/// Whether a parameter of this type is among the values that a result is related to.
fn is_integer(ty: &Type) -> bool {
    ty.int().is_some() && ty.is_tracked()
}
