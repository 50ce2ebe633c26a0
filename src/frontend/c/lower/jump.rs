//! Labels, `goto`, and labels as values.

use std::collections::HashMap;

use super::{Expr, Lowerer, Result, Symbol, Value};
use crate::algebra::{Interval, Polynomial};
use crate::frontend::c::code::{Label, Op, Origin, Test};
use crate::frontend::c::read::Position;
use crate::frontend::c::types::Type;

/// A place in the code, and the locals in scope there.
#[derive(Clone)]
struct Target {
    label: Label,
    visible: Vec<Symbol>,
    at: Position,
}

/// The labels of one function's body, and the jumps to them.
#[derive(Default)]
pub(super) struct Jumps<'u> {
    labels: HashMap<&'u str, Target>,
    gotos: Vec<(&'u str, Target)>,
}

impl Jumps<'_> {
    pub fn label_count(&self) -> usize {
        self.labels.len()
    }
}

fn is_same_local(left: &Symbol, right: &Symbol) -> bool {
    match (left, right) {
        (Symbol::Register(a, _), Symbol::Register(b, _)) => a == b,
        (Symbol::Object(a), Symbol::Object(b)) => a == b,
        _ => false,
    }
}

impl<'u> Lowerer<'u> {
    fn target(&mut self) -> Target {
        // Copying the locals counts towards the limit on operations.
        self.steps += self.context.body.visible.len() / 8;
        Target {
            label: self.program.label(),
            visible: self.context.body.visible.clone(),
            at: self.at,
        }
    }

    pub(super) fn named_label(&mut self, name: &'u str) -> Result<()> {
        let target = self.target();
        self.program.labels[target.label.0] = Some(name.into());
        self.emit(Op::Label(target.label));
        self.context.body.counters.ways_in += 1;
        match self.context.body.jumps.labels.insert(name, target) {
            Some(_) => Err(self.invalid(format!("the label `{name}` is used twice"))),
            None => Ok(()),
        }
    }

    pub(super) fn goto(&mut self, name: &'u str) {
        if let Some(earlier) = self.context.body.jumps.labels.get(name) {
            self.count_jump(earlier.at);
            self.pay_iteration();
        }
        let stub = self.target();
        self.emit(Op::Jump(stub.label));
        self.context.body.jumps.gotos.push((name, stub));
    }

    /// Leads each `goto` to its label. The code before goes on at `end`.
    pub(super) fn join_jumps(&mut self, end: Label) -> Result<()> {
        let outer = self.at;
        for (name, stub) in std::mem::take(&mut self.context.body.jumps.gotos) {
            self.emit(Op::Jump(end));
            self.at = stub.at;
            let found = self.context.body.jumps.labels.get(name).cloned();
            let there = found.ok_or_else(|| self.invalid(format!("there is no label `{name}`")))?;
            let shared = stub
                .visible
                .iter()
                .zip(&there.visible)
                .take_while(|(a, b)| is_same_local(a, b));
            self.jump_past(stub.label, &there.visible[shared.count()..], there.label)?;
        }
        self.at = outer;
        Ok(())
    }

    /// Goes from `stub` to `label`, skipping the declarations of `locals`.
    pub(super) fn jump_past(&mut self, stub: Label, locals: &[Symbol], label: Label) -> Result<()> {
        self.emit(Op::Label(stub));
        for local in locals {
            let place = self.place_of(local.clone())?;
            self.visit_here(|this| this.forget(&place))?;
        }
        self.emit(Op::Jump(label));
        Ok(())
    }

    /// `&&name`. Only the shared model can follow it.
    pub(super) fn label_address(&mut self, name: &str) -> Value {
        let ty = Type::void_pointer();
        if !self.shares() {
            return Value::unknown(ty);
        }
        let symbol = format!("&&{name} in {}", self.current().node.label);
        let address = self.number(symbol, Vec::new(), Interval::at_least(1));
        Value::pointer(ty, Origin::Var(address))
    }

    /// `goto *address`. A run that finds no label there is not defined.
    pub(super) fn computed_goto(&mut self, address: &'u Expr) -> Result<()> {
        let address = self.value(address)?;
        if !self.shares() {
            self.refuse("a computed `goto`");
            return Ok(());
        }
        let address = Polynomial::from(self.variable_for(&address));
        for name in self.unit.addressed_labels(self.current().item) {
            let ([yes, no], target) = (self.labels(), self.label_address(name));
            let target = self.variable_for(&target);
            self.branch(Test::Zero, &address - &target.into(), [yes, no]);
            self.emit(Op::Label(yes));
            self.goto(name);
            self.emit(Op::Label(no));
        }
        self.emit(Op::Jump(self.ending));
        Ok(())
    }
}
