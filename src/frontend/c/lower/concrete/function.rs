//! Lowers the functions that a run may call, one by one.

use std::collections::{BTreeMap, HashMap};
use std::mem::take;

use super::{Callee, State, Tables, library};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Op, Origin};
use crate::frontend::c::lower::file_scope::Definition;
use crate::frontend::c::lower::place::{Place, value_in};
use crate::frontend::c::lower::{Context, Data, Expr, Job, Lowerer, Result, Scope, Value};
use crate::frontend::c::types::{Int, Kind, Type};
use crate::frontend::{Error, Limit};
use crate::system::Quantity;
use crate::system::concrete::{Concrete, Function, Step};

/// The variables of a function that its caller sets or reads: the result first, and then the arguments.
pub(super) type Frame = Vec<Var>;

/// The concrete model of the two `jobs`, over `inputs`. Each version's runs must meet its `conditions`.
pub fn lower_concrete<'u>(
    jobs: [&'u Job<'u>; 2],
    inputs: &'u [String],
    conditions: [&[&'u Expr]; 2],
) -> Result<Concrete> {
    let (mut tables, mut tied) = (Tables::default(), Vec::new());
    for (version, job) in jobs.into_iter().enumerate() {
        tables = Tables {
            version,
            model: tables.model,
            shapes: tables.shapes,
            ..Tables::default()
        };
        let mut lowerer = Lowerer::concrete(job, tables, inputs, false);
        tied.push(lowerer.lower_sources(conditions[version])?);
        let bytes = lowerer.shape(&Int::new(8, false).into());
        lowerer.state().tables.model.bytes = bytes;
        tables = take(&mut lowerer.state().tables);

        let job = library::job(job)?;
        let mut lowerer = Lowerer::concrete(&job, tables, &[], true);
        lowerer.lower_pending()?;
        tables = take(&mut lowerer.state().tables);
    }

    for (index, name) in inputs.iter().enumerate() {
        let (in_old, in_new) = (tied[0][index], tied[1][index]);
        if !in_old && !in_new && Quantity::of_input(name).is_none() {
            return Err(jobs[1].unsupported(format!("data for the input `{name}`")));
        }
        tables.model.shared_inputs.push(in_old && in_new);
    }
    Ok(tables.model)
}

impl<'u> Lowerer<'u> {
    fn concrete(job: &'u Job<'u>, tables: Tables, inputs: &'u [String], is_library: bool) -> Self {
        let mut lowerer = Self::new(job);
        lowerer.concrete = Some(Box::new(State {
            tables,
            inputs,
            is_library,
            initial: HashMap::new(),
            addresses: HashMap::new(),
            locals: BTreeMap::new(),
            rate: Polynomial::zero(),
        }));
        lowerer
    }

    /// Whether code is being made for the concrete model.
    pub(in super::super) fn is_concrete(&self) -> bool {
        self.concrete.is_some()
    }

    pub(super) fn state(&mut self) -> &mut State<'u> {
        self.concrete
            .as_mut()
            .expect("only the concrete model's code asks")
    }

    /// The number of `callee`, which is lowered later if it is new.
    pub(super) fn number_of(&mut self, callee: Callee) -> usize {
        let (key, name, file) = match &callee {
            Callee::Start => (String::new(), "the start".into(), None),
            Callee::Defined(name, file) => {
                (format!("{file} {name}"), name.to_string(), Some(*file))
            }
            Callee::Undefined(name, ..) => (format!("& {name}"), format!("&{name}"), None),
            Callee::Library(name) => (name.to_string(), name.to_string(), None),
        };
        let tables = &mut self.state().tables;
        let number = *tables.numbers.entry(key).or_insert(tables.callees.len());
        if number == tables.callees.len() {
            let function = Function {
                name,
                file,
                ..Function::default()
            };
            tables.model.code[tables.version].functions.push(function);
            tables.callees.push(callee);
        }
        number
    }

    /// Gives for each input whether this version has it. The start comes last, when the globals are known.
    fn lower_sources(&mut self, conditions: &[&'u Expr]) -> Result<Vec<bool>> {
        let start = self.number_of(Callee::Start);
        self.number_of(Callee::Defined(self.job.function.into(), self.job.file));
        self.lower_pending()?;

        self.begin_function();
        let (frame, tied) = self.start(conditions)?;
        self.finish_function(start, Some(frame));
        self.lower_pending()?;
        Ok(tied)
    }

    /// Whether a function has no steps yet, and is among those that this lowerer makes: the library's, or the sources'.
    fn is_pending(&mut self, number: usize) -> bool {
        let State {
            tables, is_library, ..
        } = self.state();
        let is_due = match tables.callees[number] {
            Callee::Start => false,
            Callee::Library(_) => *is_library,
            _ => !*is_library,
        };
        let function = &tables.model.code[tables.version].functions[number];
        is_due && function.steps.is_empty()
    }

    /// A function that has no model, or that is past the limit on all of them, is stuck at once.
    fn lower_pending(&mut self) -> Result<()> {
        let (mut number, mut steps) = (0, 0);
        while let Some(callee) = self.state().tables.callees.get(number).cloned() {
            if self.is_pending(number) {
                self.begin_function();
                let frame =
                    match (steps < Limit::Inlining.value()).then(|| self.lower_function(&callee)) {
                        Some(Err(Error::Timeout)) => return Err(Error::Timeout),
                        outcome => outcome.and_then(Result::ok),
                    };
                self.finish_function(number, frame);
                steps += self.steps;
            }
            number += 1;
        }
        Ok(())
    }

    fn begin_function(&mut self) {
        (self.steps, self.muted) = (0, false);
        self.active.truncate(1);
        self.discard(0);
        self.state().locals.clear();
    }

    fn finish_function(&mut self, number: usize, frame: Option<Frame>) {
        let (steps, assumptions) = match frame {
            Some(frame) => self.steps_of(&frame),
            None => (vec![Step::stuck()], Default::default()),
        };
        let tables = &mut self.state().tables;
        let function = &mut tables.model.code[tables.version].functions[number];
        (function.steps, function.assumptions) = (steps, assumptions);
    }

    fn lower_function(&mut self, callee: &Callee) -> Result<Frame> {
        match callee {
            Callee::Start => Ok(Frame::new()),
            Callee::Defined(name, file) => self.lower_defined(name, *file),
            Callee::Library(name) => self.lower_defined(name, self.job.file),
            Callee::Undefined(name, file, ty) => {
                let function = Value {
                    ty: ty.clone(),
                    data: Data::Function(name.clone(), *file),
                };
                self.in_file(*file, self.job.outline.item, |this| {
                    this.stand_in(&function)
                })
            }
        }
    }

    fn lower_defined(&mut self, name: &str, file: usize) -> Result<Frame> {
        let defined = self
            .defined(name, file)
            .ok_or_else(|| self.unsupported(format!("`{name}`")))?;
        self.active.push(defined);
        self.in_file(defined.file, defined.item, |this| {
            let definition = this.definition(&defined.node.name, defined.item)?;
            let context = Context {
                scopes: vec![Scope::default()],
                item: Some((defined.item, definition.outline.parsed)),
                ..Context::default()
            };
            this.within(context, |this| this.framed_body(&definition))
        })
    }

    /// Binds the parameters to the arguments of a new frame, and lowers the body.
    fn framed_body(&mut self, definition: &Definition<'u>) -> Result<Frame> {
        let (mut frame, result) = self.open_frame(&definition.result)?;
        for (identifier, ty) in &definition.parameters {
            let value = self.received(&mut frame, ty);
            if let Some(identifier) = identifier {
                let symbol = self.allocate(&identifier.node.name, ty.clone())?;
                self.bind_value(identifier, symbol, value)?;
            }
        }
        self.function_body(&definition.outline, result)?;
        Ok(frame)
    }

    /// A body that calls the undefined `function` with the arguments that it gets.
    fn stand_in(&mut self, function: &Value) -> Result<Frame> {
        let Some(Kind::Function(result, parameters)) = function.ty.pointee().map(|ty| &ty.kind)
        else {
            return Err(self.unsupported("a function as another type"));
        };
        let (mut frame, place) = self.open_frame(result)?;
        let arguments = parameters
            .iter()
            .map(|ty| self.received(&mut frame, ty))
            .collect();
        let value = self.call_concretely(function, arguments)?;
        self.store_result(place.as_ref(), value)?;
        Ok(frame)
    }

    /// The first two arguments are the rate of payment, and the address at which a record is to be returned.
    fn open_frame(&mut self, result: &Type) -> Result<(Frame, Option<Place>)> {
        let value = self.program.typed_variable("result", result);
        let [rate, address] =
            ["rate", "record"].map(|name| self.program.variable(name, Interval::ALL));
        self.state().rate = rate.into();
        let place = match result.kind {
            Kind::Void => None,
            Kind::Record(_) => Some(Place::at(Origin::Var(address).into(), result.clone())),
            _ if result.is_tracked() => Some(Place::Register(value, result.clone())),
            _ => Some(self.scratch("result", result)?),
        };
        self.emit(Op::Skip);
        Ok((vec![value, rate, address], place))
    }

    /// The next argument. A record is passed by its address.
    fn received(&mut self, frame: &mut Frame, ty: &Type) -> Value {
        let var = self.program.typed_variable("argument", ty);
        frame.push(var);
        match ty.kind {
            Kind::Record(_) => Value {
                ty: ty.clone(),
                data: Data::Record(Origin::Var(var).into()),
            },
            Kind::Int(_) | Kind::Pointer(_) => value_in(var, ty),
            _ => Value::unknown(ty.clone()),
        }
    }
}
