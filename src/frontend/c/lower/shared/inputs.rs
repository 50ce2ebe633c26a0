//! The parameters in the shared model, and what the problem's other inputs say of memory at the start.

use lang_c::ast::BinaryOperator as Binary;

use crate::algebra::{Interval, Var};
use crate::frontend::c::code::{Op, Storage};
use crate::frontend::c::effect::{DataOp, application};
use crate::frontend::c::lower::{Lowerer, Result, Symbol, Value};
use crate::frontend::c::named_input::NamedInput;
use crate::frontend::c::types::{Int, Type};
use crate::system::Quantity;

impl<'u> Lowerer<'u> {
    fn inputs(&self) -> &'u [String] {
        self.shared
            .as_ref()
            .map_or(&[], |model| model.agreement.inputs)
    }

    /// Makes the inputs the first variables.
    pub(in super::super) fn declare_inputs(&mut self) {
        self.names.are_guarded = self.job.version == 1;
        for name in self.inputs() {
            let input = self.program.variable(name, Interval::ALL);
            self.program.parameters.push(input);
            if let Some(quantity) = Quantity::of_input(name) {
                self.declare_quantity(quantity, input);
            }
        }
    }

    /// The parameter that is called `declared` here, and `name` as an input.
    pub(in super::super) fn shared_parameter(
        &mut self,
        declared: &str,
        name: &str,
        ty: &Type,
    ) -> Result<Symbol> {
        if !ty.is_tracked() {
            return Ok(Symbol::Object(self.program.object(
                name,
                ty.clone(),
                Storage::Parameter,
            )));
        }
        let var = self.program.typed_variable(declared, ty);
        match self.inputs().iter().position(|input| input == name) {
            Some(input) if ty.int().is_some() => self.emit(Op::Assign(var, Var::new(input).into())),
            _ => self.emit(Op::Apply(
                var,
                application(format!("parameter {name}"), Vec::new()).into(),
            )),
        }
        if ty.pointee().is_some() {
            self.emit_data(DataOp::Parameter(var, name.into()));
        }
        let register = Symbol::Register(var, ty.clone());
        if !self
            .unit
            .writes_in(self.job.outline.item)
            .is_addressed(declared)
        {
            return Ok(register);
        }
        let local = Symbol::Object(self.program.object(declared, ty.clone(), Storage::Local));
        let (from, to) = (self.place_of(register)?, self.place_of(local.clone())?);
        let value = self.load(from)?;
        self.store(&to, value).and(Ok(local))
    }

    /// Says that memory holds the inputs that are in it. One that this version cannot name is left out.
    pub(in super::super) fn tie_inputs(&mut self, parameters: &[(&str, Symbol)]) {
        // A distance sets its end pointer, so it comes before what lies behind that.
        let is_distance = |name: &str| name.starts_with('(');
        let mut inputs = Vec::from_iter(self.inputs().iter().enumerate());
        inputs.sort_by_key(|(_, name)| !is_distance(name));
        for (index, name) in inputs {
            let start = self.program.code.len();
            let is_parameter = parameters.iter().any(|(parameter, _)| parameter == name);
            if is_parameter || self.tie(name, Var::new(index), parameters).is_none() {
                self.discard(start);
            }
        }
    }

    fn tie(&mut self, name: &'u str, input: Var, parameters: &[(&str, Symbol)]) -> Option<()> {
        let value = |this: &mut Self, path| {
            this.path(path, parameters, None)
                .and_then(|place| this.load(place).ok())
        };
        match NamedInput::named(name) {
            NamedInput::NotNull(_) => None,
            NamedInput::Text(path) => {
                let pointer = value(self, path).map(|value| self.variable_for(&value))?;
                self.emit_data(DataOp::HasLength(pointer, input.into()));
                Some(())
            }
            // Only the new version's walks need a bound.
            NamedInput::Chain(path, member) => {
                let first = value(self, path).filter(|_| self.job.version == 1)?;
                let node = self.dereference(first).ok()?;
                let link = self.find_member(&node, member).ok()??;
                let next = self.load(link).ok()?.base()?;
                self.program.chains.push((next, input));
                Some(())
            }
            NamedInput::Between(end, begin) => {
                let begin = value(self, begin)?;
                let wanted = self
                    .arithmetic(&Binary::Plus, begin, Value::int(Int::LONG, input.into()))
                    .ok()?;
                let end = self.path(end, parameters, None)?;
                self.holds(&end, wanted).ok()
            }
            NamedInput::Scalar(path) => {
                let place = self.path(path, parameters, None)?;
                let int = place.ty().int().filter(|_| !place.ty().volatile)?;
                self.holds(&place, Value::int(int, input.into())).ok()
            }
        }
    }
}
