//! Starts the lowering: the entry function's parameters become inputs.

use std::collections::{HashMap, HashSet};

use lang_c::span::Span;

use super::files::Defined;
use super::job::{Fragment, Job};
use super::shared::{Agreement, Shared};
use super::syntax::is_pure_option;
use super::{Context, Lowerer, Result, Scope, Symbol, identity};
use crate::frontend::c::code::{MemoryOp, Op, Origin, Program, Storage};
use crate::frontend::c::types::Type;

/// Lowers `part`; under an `agreement`, for the shared model.
pub fn lower<'u>(
    job: &'u Job<'u>,
    part: Fragment<'u, '_>,
    agreement: Option<Agreement<'u>>,
) -> Result<Program> {
    let mut lowerer = Lowerer::new(job);
    lowerer.shared = agreement.map(Shared::new);
    lowerer.muted = !matches!(part, Fragment::Body(_) | Fragment::Callee);
    match lowerer.shares() {
        true => lowerer.lower_shared(part)?,
        false => {
            lowerer.names.are_guarded = job.is_alone;
            lowerer.lower_part(part)?;
            lowerer.lower_procedures()?;
        }
    }
    Ok(lowerer.program)
}

impl<'u> Lowerer<'u> {
    pub(super) fn new(job: &'u Job<'u>) -> Self {
        let outline = &job.outline;
        let mut lowerer = Self {
            job,
            program: Program::default(),
            home: job.file,
            unit: job.unit,
            file: Default::default(),
            files: Default::default(),
            names: Default::default(),
            recursion: Default::default(),
            context: Context::default(),
            active: vec![Defined {
                file: job.file,
                item: outline.item,
                number: job.number,
                node: job.node(),
            }],
            omitted: HashSet::new(),
            addressed: HashMap::new(),
            at: outline.item.function.unwrap_or(outline.item.range.start),
            extent: Span::none(),
            shared: None,
            concrete: None,
            lengths: HashSet::new(),
            endless: Op::END,
            ending: Op::END,
            changed_calls: 0,
            depth: 0,
            steps: 0,
            calls: 0,
            calls_out: 0,
            variables_read: 0,
            formats: HashMap::new(),
            muted: false,
            unevaluated: false,
        };
        let [end] = lowerer.labels();
        debug_assert_eq!(end, Op::END);
        lowerer
    }

    pub(super) fn lower_part(&mut self, part: Fragment<'u, '_>) -> Result<()> {
        let (job, outline) = (self.job, &self.job.outline);
        let definition = self.definition(job.function, outline.item)?;
        self.context.scopes.push(Scope::default());
        let mut parameters = Vec::new();
        for ((declared, ty), names) in definition.parameters.iter().zip(&job.parameters) {
            let declared = declared.map(|identifier| &*identifier.node.name);
            let symbol = match self.shares() {
                true => self.shared_parameter(declared.unwrap_or(""), names[0], ty)?,
                false => self.input(names[0], ty),
            };
            parameters.push((names[0], symbol.clone()));
            let others = names
                .iter()
                .copied()
                .filter(|_| matches!(part, Fragment::Given(_)));
            for name in declared.into_iter().chain(others) {
                self.bind(name, symbol.clone());
            }
        }
        match self.shares() {
            true => self.tie_inputs(&parameters),
            false => self.declare_quantities(),
        }
        match part {
            Fragment::Body(omitted) => {
                self.omitted = omitted
                    .iter()
                    .map(|&condition| identity(condition))
                    .collect();
                self.entry_body(parameters.into_iter().map(|(_, symbol)| symbol))
            }
            Fragment::Callee => self.function_body(outline, None),
            Fragment::Leading(kept) => {
                self.omitted = outline
                    .leading_conditions()
                    .into_iter()
                    .map(identity)
                    .collect();
                for &condition in kept {
                    self.omitted.remove(&identity(condition));
                }
                self.context.item = Some((outline.item, outline.parsed));
                outline
                    .prefix()
                    .iter()
                    .try_for_each(|item| self.block_item(item))
            }
            Fragment::Given(conditions) => conditions.iter().try_for_each(|condition| {
                if !is_pure_option(condition) {
                    return Err(
                        self.invalid("it may assign nothing, and call only `strlen` and `length`")
                    );
                }
                self.assume(condition)
            }),
        }
    }

    /// Runs the entry function on its `parameters`.
    fn entry_body(&mut self, parameters: impl Iterator<Item = Symbol>) -> Result<()> {
        if !self.forks_to(self.current()) {
            return self.function_body(&self.job.outline, None);
        }
        let arguments = parameters.map(|symbol| self.load_symbol(symbol));
        let arguments = arguments.collect::<Result<_>>()?;
        self.start_in_procedure(arguments)
    }

    fn input(&mut self, name: &str, ty: &Type) -> Symbol {
        if !ty.is_tracked() || name.is_empty() {
            return Symbol::Object(self.program.object(name, ty.clone(), Storage::Parameter));
        }
        let var = self.program.typed_variable(name, ty);
        match ty.pointee() {
            Some(pointee) => {
                let object = self.program.object(name, pointee.clone(), Storage::Pointee);
                self.emit_memory(MemoryOp::Point(var, Origin::Object(object).into()));
            }
            None => self.program.variables[var.index()].is_input = true,
        }
        Symbol::Register(var, ty.clone())
    }
}
