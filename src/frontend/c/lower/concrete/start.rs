//! The start of a run: the data must agree with each input, and then the entry function is called.

use lang_c::ast::BinaryOperator as Binary;

use super::function::Frame;
use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::Operation;
use crate::frontend::c::code::{Label, ObjectId, Op, Storage, Test};
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::{Expr, Lowerer, Result, Scope, Symbol, Value};
use crate::frontend::c::named_input::NamedInput;
use crate::frontend::c::types::Int;
use crate::system::concrete::{Hint, Tie};

type Variables<'a> = [(&'a str, Symbol)];

impl<'u> Lowerer<'u> {
    /// Lowers the start, whose arguments are the inputs. Also gives, for each input, whether this version has it.
    pub(super) fn start(&mut self, conditions: &[&'u Expr]) -> Result<(Frame, Vec<bool>)> {
        let inputs = self.state().inputs;
        let frame = Vec::from_iter((0..=inputs.len()).map(|_| self.temporary(Interval::ALL)));
        let values = &frame[1..];
        self.state().rate = Polynomial::constant(1);
        self.context.scopes.push(Scope::default());

        let parameters = self.bind_parameters(values)?;
        let tied = self.tie_all(values, &parameters);
        for condition in conditions {
            self.assume(condition)?;
        }

        let arguments = parameters
            .into_iter()
            .map(|(_, symbol)| self.load_symbol(symbol));
        let arguments = arguments.collect::<Result<_>>()?;
        self.call_function(self.active[0], arguments)?;
        self.context.scopes.pop();
        Ok((frame, tied))
    }

    /// An integer parameter of the entry is one of the `values` of the inputs, and any other is a root.
    fn bind_parameters(&mut self, values: &[Var]) -> Result<Vec<(&'u str, Symbol)>> {
        let (job, inputs) = (self.job, self.state().inputs);
        let definition = self.definition(job.function, job.outline.item)?;
        let mut parameters = Vec::new();
        for ((_, ty), names) in definition.parameters.iter().zip(&job.parameters) {
            let symbol = match (inputs.iter().position(|input| input == names[0]), ty.int()) {
                (Some(input), Some(int)) => {
                    self.require_within(&values[input].into(), int.range());
                    Symbol::Constant(Value::int(int, values[input].into()))
                }
                _ => {
                    let root = job.parameter_root(parameters.len());
                    Symbol::Object(self.program.object(root, ty.clone(), Storage::Parameter))
                }
            };
            for name in names {
                self.bind(name, symbol.clone());
            }
            parameters.push((names[0], symbol));
        }
        Ok(parameters)
    }

    /// Makes the data agree with the `values` of the inputs, and tells for each whether this version has it.
    fn tie_all(&mut self, values: &[Var], parameters: &Variables) -> Vec<bool> {
        let objects = self.program.objects.iter().enumerate();
        let globals = objects.filter(|(_, object)| object.storage == Storage::Global);
        let globals =
            Vec::from_iter(globals.map(|(id, object)| (object.name.clone(), ObjectId(id))));
        let mut variables = parameters.to_vec();
        variables.extend(
            globals
                .iter()
                .map(|(name, id)| (name.as_str(), Symbol::Object(*id))),
        );

        // A pointer comes before what lies behind it.
        let names = self.state().inputs.iter();
        let mut inputs = Vec::from_iter(names.map(|name| NamedInput::named(name)).enumerate());
        inputs.sort_by_key(|(_, input)| {
            (input.path().len(), !matches!(input, NamedInput::NotNull(_)))
        });

        let mut tied = vec![true; inputs.len()];
        for (index, input) in inputs {
            let (start, [skipped]) = (self.program.code.len(), self.labels());
            let outcome = self.tie_concretely((index, values[index]), input, &variables, skipped);
            if outcome.is_none() {
                self.discard(start);
                tied[index] = false;
            }
            self.emit(Op::Label(skipped));
        }
        tied
    }

    /// Requires that the data gives `input` this `value`. An input behind a null pointer is `skipped`.
    fn tie_concretely(
        &mut self,
        (index, value): (usize, Var),
        input: NamedInput<'u>,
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
            NamedInput::Scalar(_) => {
                hint(self, Tie::Value, vec![address]);
                self.load(place).ok()?
            }
            NamedInput::NotNull(_) => {
                hint(self, Tie::NotNull, vec![address]);
                let pointer = self.load(place).ok()?;
                self.convert(pointer, &Int::BOOL.into()).ok()?
            }
            NamedInput::Text(_) => {
                let string = self.load(place).ok()?;
                self.skip_if_null(&string, skipped)?;
                let first = self.passed_as(&string);
                hint(self, Tie::Text, vec![first]);
                Value::int(Int::LONG, self.string_length(&string))
            }
            NamedInput::Chain(_, member) => {
                let link = self.link(place.ty(), member).ok()?;
                hint(self, Tie::Chain(link.offset), vec![address]);
                let first = self.load(place).ok()?;
                self.chain_length(&first, link)
            }
            NamedInput::Between(_, begin) => {
                let begin = self.path(begin, variables, Some(skipped))?;
                let begin = self.load(begin).ok()?;
                let count = Value::int(Int::LONG, value.into());
                let end = self.arithmetic(&Binary::Plus, begin, count).ok()?;
                let wanted = self.passed_as(&end);
                hint(self, Tie::Equal, vec![address, wanted]);
                let found = self.load(place).ok()?;
                let excess = self.distance(&found, &end, Test::Zero);
                Value::int(Int::LONG, &excess + &value.into())
            }
        };
        self.require_equal(&found, value)
    }

    fn require_equal(&mut self, found: &Value, input: Var) -> Option<()> {
        found.ty.int()?;
        let excess = &self.integer(found) - &input.into();
        self.perform_concretely(Operation::Assume(-&excess));
        self.perform_concretely(Operation::Assume(excess));
        Some(())
    }
}
