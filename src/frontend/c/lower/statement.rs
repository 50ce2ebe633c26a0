//! Statements. A loop's head is before its test, and its body pays on entry under the loop model.

use std::mem::replace;

use lang_c::ast::{self, AsmStatement, BlockItem, ForInitializer, Statement};
use lang_c::span::Node;

use super::jump::Jumps;
use super::named::Counters;
use super::place::Place;
use super::shared::tail::Restart;
use super::switch::Switch;
use super::syntax::{Outline, has_effects};
use super::{Expr, Lowerer, Result, Symbol, Value};
use crate::algebra::{Polynomial, Var};
use crate::certificate::CostModel;
use crate::frontend::c::code::{Label, MemoryOp, Op};
use crate::frontend::c::types::Kind;

/// The state of one function's body.
#[derive(Default)]
pub(super) struct Body<'u> {
    /// The locals in scope, oldest first.
    pub visible: Vec<Symbol>,
    result: Option<Place>,
    end: Option<Label>,
    pub on_break: Option<Label>,
    on_continue: Option<Label>,
    pub switch: Option<Switch>,
    pub jumps: Jumps<'u>,
    pub counters: Counters,
    pub restart: Option<Restart>,
}

/// Whether `statement` ends by leaving the loop that it is in.
fn leaves(statement: &Statement) -> bool {
    match statement {
        Statement::Compound(items) => {
            matches!(items.last(), Some(Node { node: BlockItem::Statement(last), .. }) if leaves(&last.node))
        }
        other => matches!(
            other,
            Statement::Break | Statement::Return(_) | Statement::Goto(_)
        ),
    }
}

/// Whether `asm` has no instructions and no operands, so that it only keeps the compiler from moving code.
fn is_barrier(asm: &AsmStatement) -> bool {
    let is_empty = |pieces: &[String]| pieces.iter().all(|piece| piece == "\"\"");
    match asm {
        AsmStatement::GnuBasic(template) => is_empty(&template.node),
        AsmStatement::GnuExtended(asm) => {
            is_empty(&asm.template.node) && asm.outputs.is_empty() && asm.inputs.is_empty()
        }
    }
}

impl<'u> Lowerer<'u> {
    /// Lowers a function whose parameters are bound. A `return` stores into `result`.
    pub(super) fn function_body(
        &mut self,
        outline: &Outline<'u>,
        result: Option<Place>,
    ) -> Result<()> {
        self.context.item = Some((outline.item, outline.parsed));
        if let Some(note) = self.unmodelled_in_function() {
            let kind = if note.name.starts_with('#') {
                ""
            } else {
                "the attribute "
            };
            self.refuse(format!("{kind}`{}` of this function", note.name));
        }
        let [end] = self.labels();
        (self.context.body.end, self.context.body.result) = (Some(end), result);
        self.context.body.restart = self.mark_restart(outline)?;
        let detour = self.begin_counting();
        self.statement(&outline.tree.statement)?;
        self.join_jumps(end)?;
        if let Some(detour) = detour {
            self.end_counting(detour, end);
        }
        self.emit(Op::Label(end));
        Ok(())
    }

    pub(super) fn block_item(&mut self, item: &'u Node<BlockItem>) -> Result<()> {
        match &item.node {
            BlockItem::Declaration(declaration) => {
                self.visit(item.span.start, |this| this.declaration(declaration))
            }
            BlockItem::Statement(statement) => self.statement(statement),
            BlockItem::StaticAssert(_) => Ok(()),
        }
    }

    /// The value of `({ ... })`.
    pub(super) fn statement_value(&mut self, statement: &'u Node<Statement>) -> Result<Value> {
        let Statement::Compound(items) = &statement.node else {
            return Err(self.invalid("a statement expression needs braces"));
        };
        self.calls += 1;
        self.scoped(|this| {
            for (index, item) in items.iter().enumerate() {
                if index + 1 == items.len()
                    && let BlockItem::Statement(last) = &item.node
                    && let Statement::Expression(Some(value)) = &last.node
                {
                    return this.value(value);
                }
                this.block_item(item)?;
            }
            Ok(Value::unknown(Kind::Void))
        })
    }

    pub(super) fn statement(&mut self, statement: &'u Node<Statement>) -> Result<()> {
        let first = self.program.variables.len();
        self.visit(statement.span.start, |this| {
            this.bare_statement(&statement.node)
        })?;
        let last = self.program.variables.len();
        if last > first
            && matches!(
                statement.node,
                Statement::Compound(_) | Statement::Expression(_) | Statement::For(_)
            )
        {
            self.emit_memory(MemoryOp::Release(Var::new(first)..Var::new(last)));
        }
        Ok(())
    }

    fn bare_statement(&mut self, statement: &'u Statement) -> Result<()> {
        let body = &self.context.body;
        match statement {
            Statement::Expression(expression) => self.effects(expression.as_deref()),
            Statement::Compound(items) => {
                self.scoped(|this| items.iter().try_for_each(|item| this.block_item(item)))
            }
            Statement::If(branch) => self.conditional(&branch.node),
            Statement::While(Node { node, .. }) => {
                self.repeat("while", Some(&node.expression), &node.statement, None)
            }
            Statement::DoWhile(Node { node, .. }) => {
                self.repeat("do", Some(&node.expression), &node.statement, None)
            }
            Statement::For(Node { node, .. }) => self.scoped(|this| {
                match &node.initializer.node {
                    ForInitializer::Expression(expression) => this.effects(Some(expression))?,
                    ForInitializer::Declaration(declaration) => this.declaration(declaration)?,
                    ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
                }
                this.repeat(
                    "for",
                    node.condition.as_deref(),
                    &node.statement,
                    node.step.as_deref(),
                )
            }),
            Statement::Switch(switch) => self.switch(&switch.node),
            Statement::Labeled(labeled) => {
                self.label(&labeled.node.label.node)?;
                self.statement(&labeled.node.statement)
            }
            Statement::Goto(name) => {
                self.goto(&name.node.name);
                Ok(())
            }
            Statement::Break => self.leave(body.on_break, "`break` is not in a loop or a switch"),
            Statement::Continue => self.leave(body.on_continue, "`continue` is not in a loop"),
            Statement::Return(expression) => self.return_with(expression.as_deref()),
            Statement::Asm(asm) if is_barrier(&asm.node) => Ok(()),
            Statement::Asm(asm) if self.shares() => self.assembly(asm),
            Statement::Asm(_) => {
                self.refuse("inline assembly");
                Ok(())
            }
        }
    }

    fn return_with(&mut self, expression: Option<&'u Expr>) -> Result<()> {
        let value = expression.map(|value| self.value(value)).transpose()?;
        if let (Some(value), Some(result)) = (value, self.context.body.result.clone()) {
            // A jump for a tail call would skip the rounding.
            let is_rounded = matches!(value.ty.kind, Kind::Float(_)) && result.ty().int().is_some();
            if is_rounded && self.context.body.restart.is_some() {
                return Err(
                    self.unsupported("a floating value that a recursion returns as an integer")
                );
            }
            self.store(&result, value)?;
        }
        self.leave(self.context.body.end, "`return` is not in a function")
    }

    fn effects(&mut self, expression: Option<&'u Expr>) -> Result<()> {
        expression.map_or(Ok(()), |expression| self.value(expression).map(drop))
    }

    fn leave(&mut self, label: Option<Label>, otherwise: &str) -> Result<()> {
        let label = label.ok_or_else(|| self.invalid(otherwise))?;
        self.emit(Op::Jump(label));
        Ok(())
    }

    pub(super) fn pay_iteration(&mut self) {
        if self.job.model == CostModel::Loops {
            self.pay(Polynomial::constant(1));
        }
    }

    /// Lowers a condition, noting whether it `ends_loop`.
    fn loop_test(&mut self, test: &'u Expr, targets: [Label; 2], ends_loop: bool) -> Result<()> {
        let outer = replace(&mut self.context.in_loop_test, ends_loop);
        let result = self.condition(test, targets);
        self.context.in_loop_test = outer;
        result
    }

    fn conditional(&mut self, branch: &'u ast::IfStatement) -> Result<()> {
        let [yes, no, end] = self.labels();
        let in_loop = self.context.body.on_continue.is_some();
        self.loop_test(
            &branch.condition,
            [yes, no],
            in_loop && leaves(&branch.then_statement.node),
        )?;
        self.emit(Op::Label(yes));
        self.statement(&branch.then_statement)?;
        self.emit(Op::Jump(end));
        self.emit(Op::Label(no));
        if let Some(otherwise) = &branch.else_statement {
            self.statement(otherwise)?;
        }
        self.emit(Op::Label(end));
        Ok(())
    }

    /// Whether a `do` with this `test` cannot repeat, as `do … while (0)` cannot.
    fn is_single_round(&mut self, test: Option<&'u Expr>) -> bool {
        // A mistake in the test is reported when it is lowered in earnest.
        let pays_anyway = self.job.variant.is_first_release;
        let is_false = |test| matches!(self.constant(test), Ok(Some(0)));
        !pays_anyway && test.filter(|test| !has_effects(test)).is_some_and(is_false)
    }

    fn repeat(
        &mut self,
        keyword: &str,
        test: Option<&'u Expr>,
        body: &'u Node<Statement>,
        step: Option<&'u Expr>,
    ) -> Result<()> {
        let [head, start, next, end] = self.labels();
        let repeats = !(keyword == "do" && self.is_single_round(test));
        let counted = repeats.then(|| self.enter_loop());

        self.program.labels[head.0] = Some(keyword.into());
        // In the shared model every loop tests at its end, so that the styles of loop are alike.
        let tests_last = keyword == "do" || self.shares();
        let first_test = test.filter(|_| keyword != "do");
        if let Some(test) = first_test.filter(|_| tests_last) {
            self.loop_test(test, [head, end], true)?;
        }
        self.emit(Op::Label(head));
        if let Some(test) = first_test.filter(|_| !tests_last) {
            self.loop_test(test, [start, end], true)?;
        }
        self.emit(Op::Label(start));
        if let Some(counted) = &counted {
            self.count_round(counted.counter);
            self.pay_iteration();
        }
        let state = &mut self.context.body;
        let outer = (state.on_break.replace(end), state.on_continue.replace(next));
        self.statement(body)?;
        (self.context.body.on_break, self.context.body.on_continue) = outer;
        self.emit(Op::Label(next));
        self.effects(step)?;
        match test.filter(|_| tests_last) {
            Some(test) => self.loop_test(test, [head, end], true)?,
            None => self.emit(Op::Jump(head)),
        }
        counted.iter().for_each(|counted| self.leave_loop(counted));
        self.emit(Op::Label(end));
        Ok(())
    }
}
