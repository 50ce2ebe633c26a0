//! A function that recurses in one version only is paired with a loop in the other, so its tail calls become jumps.

use lang_c::ast::{BlockItem, CallExpression, Expression, Statement};

use crate::frontend::c::code::{Label, Op, Storage};
use crate::frontend::c::link::Definition;
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::syntax::Outline;
use crate::frontend::c::lower::{Data, Expr, Lowerer, Result, Symbol, Value, identity};
use crate::frontend::c::types::Kind;
use crate::system::{Quantity, Site};

/// Where the tail calls of a body lead.
pub struct Restart {
    /// By their `identity`.
    calls: Vec<usize>,
    top: Label,
    parameters: Vec<Place>,
    /// The objects from this one on are the body's own.
    first_object: usize,
}

/// The calls whose values `expression` has.
fn calls_in(expression: &Expr) -> Vec<&CallExpression> {
    match &expression.node {
        Expression::Call(call) => vec![&call.node],
        Expression::Conditional(choice) => {
            [&choice.node.then_expression, &choice.node.else_expression]
                .into_iter()
                .flat_map(|expression| calls_in(expression))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The calls in `statement` after which its function only returns. If it `is_last`, a function without a result ends after it.
fn tail_calls(statement: &Statement, is_last: bool) -> Vec<&CallExpression> {
    match statement {
        Statement::Return(Some(value)) => calls_in(value),
        Statement::Expression(Some(value)) if is_last => calls_in(value),
        Statement::If(branch) => {
            let branches = [&branch.node.then_statement]
                .into_iter()
                .chain(&branch.node.else_statement);
            branches
                .flat_map(|statement| tail_calls(&statement.node, is_last))
                .collect()
        }
        Statement::Compound(items) => {
            let mut calls = Vec::new();
            for (index, item) in items.iter().enumerate() {
                if let BlockItem::Statement(inner) = &item.node {
                    calls.extend(tail_calls(&inner.node, is_last && index + 1 == items.len()));
                }
            }
            calls
        }
        _ => Vec::new(),
    }
}

impl<'u> Lowerer<'u> {
    /// Whether the tail calls of the function at hand are to become jumps.
    pub(in super::super) fn restarts(&self) -> bool {
        let node = self.current().node;
        let recurses =
            |definition: &Option<_>| matches!(definition, Some(Definition { cycle: Some(_), .. }));
        let is_plain =
            self.price(&node.name).is_none() && !self.is_named(&node.name) && !node.sets_jump;
        self.shares()
            && is_plain
            && recurses(&node.definitions[self.job.version])
            && !node.definitions.iter().all(recurses)
    }

    /// Marks the top of a body whose parameters are bound, if its tail calls can go there.
    pub(in super::super) fn mark_restart(
        &mut self,
        outline: &Outline<'u>,
    ) -> Result<Option<Restart>> {
        if !self.restarts() {
            return Ok(None);
        }
        let mut parameters = Vec::new();
        for name in &outline.parameters {
            let Some(identifier) = name else {
                return Ok(None);
            };
            match self.lookup(&identifier.node.name)? {
                Some(Symbol::Register(var, ty)) => parameters.push(Place::Register(var, ty)),
                _ => return Ok(None),
            }
        }

        let function = self.current();
        let definition = self.definition(&function.node.name, function.item)?;
        let is_void = definition.result.kind == Kind::Void;
        let calls = tail_calls(&outline.tree.statement.node, is_void).into_iter();
        let [top] = self.labels();
        self.program.labels[top.0] = Some(Site::name_of_recursion(&function.node.name));
        self.emit(Op::Label(top));
        Ok(Some(Restart {
            calls: calls.map(identity).collect(),
            top,
            parameters,
            first_object: self.program.objects.len(),
        }))
    }

    /// Jumps to the top with these `arguments`, if `call` is a tail call of the function at hand, and the body
    /// has no local in memory that the callee could see.
    pub(in super::super) fn restart(
        &mut self,
        call: &CallExpression,
        callee: &Value,
        arguments: &[Value],
    ) -> Result<bool> {
        let restart = self.context.body.restart.as_ref();
        let Some(restart) = restart.filter(|restart| restart.calls.contains(&identity(call)))
        else {
            return Ok(false);
        };
        let is_current = |name: &str, file| {
            self.defined(name, file)
                .is_some_and(|function| function.number == self.current().number)
        };
        let is_recursive =
            matches!(&callee.data, Data::Function(name, file) if is_current(name, *file));
        let mut objects = self.program.objects[restart.first_object..].iter();
        let has_frame =
            objects.any(|object| matches!(object.storage, Storage::Local | Storage::Register(_)));
        if !is_recursive
            || has_frame
            || self.unevaluated
            || arguments.len() != restart.parameters.len()
        {
            return Ok(false);
        }

        let (top, parameters) = (restart.top, restart.parameters.clone());
        let kept: Vec<_> = arguments
            .iter()
            .map(|argument| self.keep(argument.clone()))
            .collect::<Result<_>>()?;
        for (place, value) in parameters.iter().zip(kept) {
            self.store(place, value)?;
        }
        self.offer(
            Quantity::Cost(self.current().node.name.as_str().into()),
            false,
        );
        self.pay_iteration();
        self.emit(Op::Jump(top));
        Ok(true)
    }
}
