//! The parameters in the shared model, and what the problem's other inputs say of memory at the start.

use lang_c::ast::BinaryOperator as Binary;

use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Op, Storage};
use crate::frontend::c::effect::{DataOp, application};
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::{Lowerer, Result, Symbol, Value};
use crate::frontend::c::types::{Int, Type};
use crate::system::Quantity;

/// The identifier at the start of `text`, and the rest.
fn identifier(text: &str) -> (&str, &str) {
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    text.split_at(end.unwrap_or(text.len()))
}

impl<'u> Lowerer<'u> {
    fn inputs(&self) -> &'u [String] {
        self.shared.as_ref().map_or(&[], |own| own.agreement.inputs)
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

    /// The parameter that is called `own` here, and `name` as an input.
    pub(in super::super) fn shared_parameter(
        &mut self,
        own: &str,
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
        let var = self.program.typed_variable(own, ty);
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
        if !self.unit.writes_in(self.job.outline.item).is_addressed(own) {
            return Ok(register);
        }
        let local = Symbol::Object(self.program.object(own, ty.clone(), Storage::Local));
        let (from, to) = (self.place_of(register)?, self.place_of(local.clone())?);
        let value = self.load(from)?;
        self.store(&to, value).and(Ok(local))
    }

    /// Says that memory holds the inputs that are in it. One that this version cannot name is left out.
    pub(in super::super) fn tie_inputs(&mut self, parameters: &[(&str, Symbol)]) {
        let is_distance = |name: &str| name.starts_with('(');
        let mut inputs = Vec::from_iter(self.inputs().iter().enumerate());
        inputs.sort_by_key(|own| !is_distance(own.1));
        for (index, name) in inputs {
            let start = self.program.code.len();
            let is_parameter = parameters.iter().any(|own| own.0 == name);
            if is_parameter || self.tie(name, Var::new(index).into(), parameters).is_none() {
                self.discard(start);
            }
        }
    }

    fn tie(
        &mut self,
        name: &'u str,
        input: Polynomial,
        parameters: &[(&str, Symbol)],
    ) -> Option<()> {
        let inner = |prefix| name.strip_prefix(prefix)?.strip_suffix(')');
        if let Some(path) = inner("strlen(") {
            let string = self
                .path(path, parameters)
                .and_then(|own| self.load(own).ok())?;
            let pointer = self.variable_for(&string);
            self.emit_data(DataOp::HasLength(pointer, input));
            return Some(());
        }
        if let Some((end, begin)) = inner("(").and_then(|own| own.split_once(" - ")) {
            let begin = self
                .path(begin, parameters)
                .and_then(|own| self.load(own).ok())?;
            let value = self
                .arithmetic(&Binary::Plus, begin, Value::int(Int::LONG, input))
                .ok()?;
            let end = self.path(end, parameters)?;
            return self.holds(&end, value).ok();
        }
        let place = self.path(name, parameters)?;
        let int = place.ty().int().filter(|_| !place.ty().volatile)?;
        self.holds(&place, Value::int(int, input)).ok()
    }

    /// What a name such as `s->items[2].size` designates.
    fn path(&mut self, text: &'u str, parameters: &[(&str, Symbol)]) -> Option<Place> {
        let (root, mut rest) = identifier(text);
        let symbol = match parameters.iter().find(|own| own.0 == root) {
            Some(own) => own.1.clone(),
            None => self.lookup_in_file(root).ok()??,
        };
        let mut place = self.place_of(symbol).ok()?;
        while !rest.is_empty() {
            let (index, after) = match rest.strip_prefix('[') {
                Some(own) => own
                    .split_once(']')
                    .map(|(index, after)| (index.parse::<i64>().ok(), after))?,
                None => (rest.starts_with("->").then_some(0), rest),
            };
            if let Some(index) = index {
                let (pointer, index) = (
                    self.load(place).ok()?,
                    Value::int(Int::LONG, Polynomial::constant(index)),
                );
                let element = self.arithmetic(&Binary::Plus, pointer, index).ok()?;
                place = self.dereference(element).ok()?;
            }
            if after.len() < rest.len() {
                rest = after;
                continue;
            }
            let (member, after) = identifier(rest.strip_prefix("->").or(rest.strip_prefix('.'))?);
            (place, rest) = (self.find_member(&place, member).ok()??, after);
        }
        Some(place)
    }
}
