//! Starts the lowering: the entry function's parameters become inputs.

use std::collections::{HashMap, HashSet};

use lang_c::span::Span;

use super::shared::{Agreement, Shared};
use super::syntax::{Outline, is_pure};
use super::{Context, Expr, Lowerer, Result, Scope, Symbol, Variant, identity};
use crate::certificate::CostModel;
use crate::frontend::Error;
use crate::frontend::c::code::{MemoryOp, Op, Origin, Program, Storage};
use crate::frontend::c::price::Price;
use crate::frontend::c::read::Unit;
use crate::frontend::c::types::Type;
use crate::runtime::Deadline;
use crate::system::Site;

/// One version of the entry function, and the rules for lowering it.
pub struct Job<'u> {
    pub unit: &'u Unit,
    pub function: &'u str,
    pub outline: Outline<'u>,
    /// For each parameter, its name as an input, and any other name that the versions give it.
    pub parameters: Vec<Vec<&'u str>>,
    pub model: CostModel,
    pub variant: &'u Variant,
    pub prices: Vec<Price>,
    pub deadline: Deadline,
}

impl Job<'_> {
    /// The start and the exit of the function.
    pub fn ends(&self) -> [Site; 2] {
        let item = self.outline.item;
        let ends = [
            ("start", item.function.unwrap_or(0)),
            ("exit", item.range.end - 1),
        ];
        ends.map(|(name, at)| Site {
            name: name.into(),
            span: self.unit.span(at),
        })
    }

    /// The error for a `construct` somewhere in the function that has no model.
    pub fn unsupported(&self, construct: String) -> Error {
        let [Site { span, .. }, _] = self.ends();
        Error::Unsupported { span, construct }
    }
}

/// What to lower.
#[derive(Clone, Copy)]
pub enum Fragment<'u, 'a> {
    /// The function, without these conjuncts of its leading `assume`s.
    Body(&'a [&'u Expr]),
    /// Only these conjuncts of its leading `assume`s.
    Leading(&'a [&'u Expr]),
    /// Only these conditions from an option.
    Given(&'a [&'u Expr]),
}

/// Lowers `part`; under an `agreement`, for the shared model.
pub fn lower<'u>(
    job: &'u Job<'u>,
    part: Fragment<'u, '_>,
    agreement: Option<Agreement<'u>>,
) -> Result<Program> {
    let outline = &job.outline;
    let mut lowerer = Lowerer {
        job,
        program: Program::default(),
        file: Default::default(),
        context: Context::default(),
        active: vec![job.function],
        omitted: HashSet::new(),
        addressed: HashMap::new(),
        at: outline.item.function.unwrap_or(outline.item.range.start),
        extent: Span::none(),
        shared: agreement.map(Shared::new),
        endless: Op::END,
        depth: 0,
        steps: 0,
        calls: 0,
        calls_out: 0,
        variables_read: 0,
        formats: HashMap::new(),
        muted: !matches!(part, Fragment::Body(_)),
        unevaluated: false,
    };
    let [end] = lowerer.labels();
    debug_assert_eq!(end, Op::END);
    match lowerer.shares() {
        true => lowerer.lower_shared(part)?,
        false => lowerer.lower_part(part)?,
    }
    Ok(lowerer.program)
}

impl<'u> Lowerer<'u> {
    fn lower_shared(&mut self, part: Fragment<'u, '_>) -> Result<()> {
        self.declare_inputs();
        [self.endless] = self.labels();
        self.lower_part(part)?;
        for op in [
            Op::Jump(Op::END),
            Op::Label(self.endless),
            Op::Jump(self.endless),
        ] {
            self.emit(op);
        }
        Ok(())
    }

    fn lower_part(&mut self, part: Fragment<'u, '_>) -> Result<()> {
        let (job, outline) = (self.job, &self.job.outline);
        let definition = self.definition(job.function, outline.item)?;
        self.context.scopes.push(Scope::default());
        let mut parameters = Vec::new();
        for ((own, ty), names) in definition.parameters.iter().zip(&job.parameters) {
            let own = own.map(|own| &*own.node.name);
            let symbol = match self.shares() {
                true => self.shared_parameter(own.unwrap_or(""), names[0], ty)?,
                false => self.input(names[0], ty),
            };
            parameters.push((names[0], symbol.clone()));
            let others = names
                .iter()
                .copied()
                .filter(|_| matches!(part, Fragment::Given(_)));
            for name in own.into_iter().chain(others) {
                self.bind(name, symbol.clone());
            }
        }
        self.tie_inputs(&parameters);
        match part {
            Fragment::Body(omitted) => {
                self.omitted = omitted
                    .iter()
                    .map(|&condition| identity(condition))
                    .collect();
                self.function_body(outline, None)
            }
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
                if !is_pure(condition) {
                    return Err(self.invalid("it may assign nothing, and call only `strlen`"));
                }
                self.assume(condition)
            }),
        }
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
