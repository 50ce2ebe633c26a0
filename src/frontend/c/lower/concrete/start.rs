//! The start of a run: the data must agree with each input, and then the entry function is called.

use lang_c::ast::BinaryOperator as Binary;

use super::function::Frame;
use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::Operation;
use crate::frontend::c::code::{Label, ObjectId, Op, Storage, Test};
use crate::frontend::c::lower::inputs::Input;
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::{Expr, Lowerer, Result, Scope, Symbol, Value};
use crate::frontend::c::types::Int;
use crate::system::concrete::{Hint, Tie};

type Variables<'a> = [(&'a str, Symbol)];

impl<'u> Lowerer<'u> {
    /// Also gives, for each input, whether this version has it.
    pub(super) fn start(&mut self, conditions: &[&'u Expr]) -> Result<(Frame, Vec<bool>)> {
        let (job, inputs) = (self.job, self.state().inputs);
        let frame = Vec::from_iter((0..=inputs.len()).map(|_| self.temporary(Interval::ALL)));
        self.state().rate = Polynomial::constant(1);
        self.context.scopes.push(Scope::default());

        let (definition, mut variables) =
            (self.definition(job.function, job.outline.item)?, Vec::new());
        for ((_, ty), names) in definition.parameters.iter().zip(&job.parameters) {
            let symbol = match (inputs.iter().position(|input| input == names[0]), ty.int()) {
                (Some(input), Some(int)) => {
                    self.require_within(&frame[input + 1].into(), int.range());
                    Symbol::Constant(Value::int(int, frame[input + 1].into()))
                }
                _ => Symbol::Object(self.program.object(
                    job.parameter_root(variables.len()),
                    ty.clone(),
                    Storage::Parameter,
                )),
            };
            names
                .iter()
                .for_each(|name| self.bind(name, symbol.clone()));
            variables.push((names[0], symbol));
        }
        let tied = self.tie_all(&frame[1..], &variables);

        conditions
            .iter()
            .try_for_each(|expression| self.assume(expression))?;
        let arguments = variables
            .into_iter()
            .map(|(_, symbol)| self.place_of(symbol).and_then(|place| self.load(place)));
        let arguments = arguments.collect::<Result<_>>()?;
        self.call_function(self.active[0], arguments)?;
        self.context.scopes.pop();
        Ok((frame, tied))
    }

    /// A pointer comes before what lies behind it.
    fn tie_all(&mut self, values: &[Var], parameters: &Variables) -> Vec<bool> {
        let objects = self
            .program
            .objects
            .iter()
            .enumerate()
            .filter(|(_, object)| object.storage == Storage::Global);
        let globals = Vec::from_iter(
            objects.map(|(id, object)| (object.name.clone(), Symbol::Object(ObjectId(id)))),
        );
        let mut variables = parameters.to_vec();
        variables.extend(
            globals
                .iter()
                .map(|(name, symbol)| (name.as_str(), symbol.clone())),
        );

        let mut inputs = Vec::from_iter(
            self.state()
                .inputs
                .iter()
                .map(|input| Input::named(input))
                .enumerate(),
        );
        inputs.sort_by_key(|(_, input)| (input.path().len(), !matches!(input, Input::NotNull(_))));
        let mut tied = vec![true; inputs.len()];
        for (index, input) in inputs {
            let (start, [skipped]) = (self.program.code.len(), self.labels());
            if self
                .tie_concretely((index, values[index]), input, &variables, skipped)
                .is_none()
            {
                self.discard(start);
                tied[index] = false;
            }
            self.emit(Op::Label(skipped));
        }
        tied
    }

    /// An input behind a null pointer is `skipped`.
    fn tie_concretely(
        &mut self,
        (index, value): (usize, Var),
        input: Input<'u>,
        variables: &Variables,
        skipped: Label,
    ) -> Option<()> {
        let cell = match self.path(input.path(), variables, Some(skipped))? {
            Place::Memory(cell) => cell,
            Place::Value(fixed) => return self.require_equal(&fixed, value),
            Place::Register(..) => return None,
        };
        let (address, place) = (self.locate(&cell.address)?, Place::Memory(cell));
        let hint = |this: &mut Self, tie, values| this.hint(Hint::Tie(index, tie), values);
        let found = match input {
            Input::Scalar(_) => {
                hint(self, Tie::Value, vec![address]);
                self.load(place).ok()?
            }
            Input::NotNull(_) => {
                hint(self, Tie::NotNull, vec![address]);
                self.load(place)
                    .and_then(|value| self.convert(value, &Int::BOOL.into()))
                    .ok()?
            }
            Input::Text(_) => {
                let string = self.load(place).ok()?;
                self.skip_if_null(&string, skipped)?;
                let first = self.passed_as(&string);
                hint(self, Tie::Text, vec![first]);
                Value::int(Int::LONG, self.string_length(&string))
            }
            Input::Chain(_, member) => {
                let link = self.link(place.ty(), member).ok()?;
                hint(self, Tie::Chain(link.offset), vec![address]);
                self.load(place)
                    .ok()
                    .map(|value| self.chain_length(&value, link))?
            }
            Input::Between(_, begin) => {
                let begin = self
                    .path(begin, variables, Some(skipped))
                    .and_then(|place| self.load(place).ok())?;
                let end = self
                    .arithmetic(&Binary::Plus, begin, Value::int(Int::LONG, value.into()))
                    .ok()?;
                let wanted = self.passed_as(&end);
                hint(self, Tie::Equal, vec![address, wanted]);
                let found = self.load(place).ok()?;
                Value::int(
                    Int::LONG,
                    &self.distance(&found, &end, Test::Zero) + &value.into(),
                )
            }
        };
        self.require_equal(&found, value)
    }

    fn require_equal(&mut self, found: &Value, input: Var) -> Option<()> {
        found.ty.int()?;
        let excess = &self.integer(found) - &input.into();
        [-&excess, excess]
            .into_iter()
            .for_each(|polynomial| self.perform_concretely(Operation::Assume(polynomial)));
        Some(())
    }
}
