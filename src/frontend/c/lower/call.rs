//! Calls, and their prices. A defined function is inlined.

use lang_c::ast::{CallExpression, Expression, UnaryOperator};

use super::library::plain_name;
use super::syntax::{is_assume, name_of, option_expression};
use super::{Context, Data, Expr, Lowerer, Result, Scope, Symbol, Value, library};
use crate::algebra::Interval;
use crate::algebra::{Polynomial, Var};
use crate::certificate::CostModel;
use crate::frontend::c::code::{MemoryOp, Op};
use crate::frontend::c::price::{Amount, Price};
use crate::frontend::c::read::{Attribute, Item};
use crate::frontend::c::types::{Int, Kind, Type};
use crate::frontend::{Error, Limit};

/// The variable or member through which `callee` calls.
fn pointer_name(callee: &Expr) -> Option<&str> {
    match &callee.node {
        Expression::Member(member) => Some(&member.node.identifier.node.name),
        Expression::UnaryOperator(unary)
            if unary.node.operator.node == UnaryOperator::Indirection =>
        {
            pointer_name(&unary.node.operand)
        }
        _ => name_of(callee),
    }
}

impl<'u> Lowerer<'u> {
    pub(super) fn price(&self, function: &str) -> Option<&'u Price> {
        let mut prices = self.job.prices.iter();
        prices.find(|price| [function, plain_name(function)].contains(&&*price.function))
    }

    pub(super) fn call(&mut self, call: &'u CallExpression) -> Result<Value> {
        let name = name_of(&call.callee);
        if let Some(name) = name.filter(|name| is_assume(name)) {
            if self.job.unit.has_own_meaning(name) {
                return Err(self.unsupported(format!(
                    "`{name}`, which the program defines for another purpose"
                )));
            }
            let [condition] = &call.arguments[..] else {
                return Err(self.invalid("`assume` takes one condition"));
            };
            return self.assume(condition).map(|()| Value::unknown(Kind::Void));
        }
        if let Some(value) = self.special_form(call)? {
            return Ok(value);
        }
        let undeclared = match name {
            Some(name) if self.lookup(name)?.is_none() => Some(library::undeclared(name)),
            _ => None,
        };
        let operands = undeclared
            .is_none()
            .then_some(&*call.callee)
            .into_iter()
            .chain(&call.arguments);
        let mut arguments = self.operands(&operands.collect::<Vec<_>>())?;
        let callee = undeclared.unwrap_or_else(|| arguments.remove(0));
        let Some(Kind::Function(result, parameters)) = callee.ty.pointee().map(|ty| &ty.kind)
        else {
            return Err(self.invalid("this is called but is not a function"));
        };
        for (argument, ty) in arguments.iter_mut().zip(parameters.iter()) {
            *argument = self.convert(argument.clone(), ty)?;
        }
        (self.calls, self.variables_read) = (self.calls + 1, self.variables_read + 1);
        let name = match &callee.data {
            Data::Function(name) => Some(&**name),
            _ => pointer_name(&call.callee),
        };
        let (price, muted) = (name.and_then(|name| self.price(name)), self.muted);
        if let Some(price) = price.filter(|_| !self.unevaluated) {
            self.program.priced.insert(price.function.clone());
            self.pay_price(price, &arguments)?;
            self.muted = true;
        }
        let value = match &callee.data {
            Data::Function(name) => self.call_by_name(name, arguments, result),
            _ if self.shares() => {
                let name = name.unwrap_or("a function pointer");
                self.emit(Op::Assumes(format!(
                    "each call through `{name}` of a function that is not defined here returns"
                )));
                self.call_anything(
                    "a pointer",
                    &[std::slice::from_ref(&callee), &arguments].concat(),
                    result,
                )
            }
            _ => {
                let hint = name.map(|name| format!("; --price '{name}()=COST' would stand for it"));
                let construct = format!(
                    "a call through a function pointer{}",
                    hint.unwrap_or_default()
                );
                Ok(self.call_unseen(
                    name.unwrap_or("a function pointer"),
                    construct,
                    &arguments,
                    result,
                ))
            }
        };
        self.muted = muted;
        match value? {
            token @ Value {
                data: Data::Token(_),
                ..
            } if token.ty.kind == result.kind => Ok(token),
            value => self.convert(value, result),
        }
    }

    fn call_by_name(&mut self, name: &str, arguments: Vec<Value>, result: &Type) -> Result<Value> {
        let unit = self.job.unit;
        let is_library = |item: &&Item| unit.is_inline_only(item) && library::is_known(name);
        match (name, unit.definition(name).filter(|item| !is_library(item))) {
            ("tick", None) if arguments.len() == 1 || self.job.model == CostModel::Ticks => {
                self.tick(&arguments)?;
                Ok(Value::unknown(result.clone()))
            }
            (_, Some(_)) if self.unevaluated => Ok(Value::unknown(result.clone())),
            (_, Some(item)) if self.is_symbol(name) => {
                self.assume_not_replaced(item);
                self.call_symbol(name, &arguments, result)
            }
            (_, Some(_)) if self.active.contains(&name) => {
                let construct = format!(
                    "the recursive call of `{name}`; --price '{name}(...)=COST' would stand for it"
                );
                Ok(self.call_unseen(name, construct, &arguments, result))
            }
            // The program's own `tick` pays its argument, and nothing for what it does.
            ("tick", Some(item)) if self.job.model == CostModel::Ticks && arguments.len() == 1 => {
                self.tick(&arguments)?;
                self.muted = true;
                self.inline(item, arguments)
            }
            (_, Some(item)) => self.inline(item, arguments),
            ("nondet" | "__VERIFIER_nondet_int", None) => {
                let int = result.int().unwrap_or(Int::INT);
                let var = self.temporary(int.modelled());
                self.emit(Op::Choose(var));
                self.require_within(&var.into(), int.range());
                Ok(Value::int(int, var.into()))
            }
            (_, None) if is_assume(name) => {
                Err(self.unsupported("a call of `assume` through a pointer"))
            }
            (_, None) => match self.library_call(name, &arguments, result)? {
                Some(value) => Ok(value),
                None => self.call_undefined(name, &arguments, result),
            },
        }
    }

    fn tick(&mut self, arguments: &[Value]) -> Result<()> {
        let [amount] = arguments else {
            return Err(self.invalid("`tick` takes one amount"));
        };
        let amount = self.integer_as(amount.clone(), Int::LONG)?;
        if self.job.model == CostModel::Ticks {
            self.pay(amount);
        }
        Ok(())
    }

    /// Lists the assumption that a call goes to `item`, if the linker may send it elsewhere.
    fn assume_not_replaced(&mut self, item: &Item) {
        let (unit, name) = (self.job.unit, self.job.unit.function_name(item));
        if unit.may_be_declared(name, Attribute::Weak) {
            self.emit(Op::Assumes(format!(
                "`{name}` is weak: no other file overrides it"
            )));
        } else if unit.is_inline_only(item) {
            let words =
                format!("`{name}` is defined inline only: its definition elsewhere is the same");
            self.emit(Op::Assumes(words));
        }
    }

    fn inline(&mut self, item: &'u Item, arguments: Vec<Value>) -> Result<Value> {
        let name = self.job.unit.function_name(item);
        self.assume_not_replaced(item);
        if self.active.len() > Limit::CallDepth.value() {
            return Err(self.past(Limit::CallDepth));
        }
        let definition = self.definition(name, item)?;
        if arguments.len() < definition.parameters.len() {
            return Err(self.invalid(format!("this call of `{name}` has too few arguments")));
        }
        let (outline, ty) = (&definition.outline, &definition.result);
        let result = (ty.kind != Kind::Void)
            .then(|| self.scratch(name, ty))
            .transpose()?;
        let further = &arguments[definition.parameters.len()..];
        let context = Context {
            scopes: vec![Scope::default()],
            item: Some((item, outline.parsed)),
            further_arguments: self.shares().then(|| self.further_arguments(further)),
            ..Context::default()
        };
        let first = Var::new(self.program.variables.len());
        self.active.push(name);
        self.within(context, |this| {
            let mut parameters = definition.parameters.iter();
            for argument in arguments {
                match parameters.next() {
                    Some((Some(identifier), ty)) => {
                        let symbol = this.allocate(&identifier.node.name, ty.clone())?;
                        this.bind_value(identifier, symbol, argument)?;
                    }
                    _ => this.let_go(&argument),
                }
            }
            this.function_body(outline, result.clone())
        })?;
        self.active.pop();
        self.emit_memory(MemoryOp::Release(
            first..Var::new(self.program.variables.len()),
        ));
        result.map_or(Ok(Value::unknown(Kind::Void)), |result| self.load(result))
    }

    fn pay_price(&mut self, price: &'u Price, arguments: &[Value]) -> Result<()> {
        if self.muted {
            return Ok(());
        }
        let span = self.job.unit.span(self.at);
        let wrong = |message: &str| Error::Option {
            option: "--price",
            text: price.text.clone(),
            message: format!("{message} in the call at {}:{}", span.file, span.line),
        };
        if arguments.len() < price.parameters.len() {
            return Err(wrong("there are fewer arguments"));
        }
        let amount = match &price.amount {
            Amount::Polynomial(formula) => {
                if formula
                    .vars()
                    .any(|var| arguments[var.index()].ty.int().is_none())
                {
                    return Err(wrong("an argument that it uses is not an integer"));
                }
                let mut values = Vec::new();
                for argument in &arguments[..price.parameters.len()] {
                    let value = self.integer(argument);
                    values.push(self.snapshot(value, Interval::ALL));
                }
                formula.substitute(|var| values.get(var.index()))
            }
            Amount::C(parsed) => self
                .price_in_c(price, option_expression(parsed), arguments)
                .map_err(|error| match error {
                    Error::Syntax { message, .. } => wrong(&message),
                    other => other,
                })?,
        };
        self.pay(amount);
        Ok(())
    }

    fn price_in_c(
        &mut self,
        price: &'u Price,
        amount: Option<&'u Expr>,
        arguments: &[Value],
    ) -> Result<Polynomial> {
        let amount = amount.filter(|amount| super::syntax::is_pure(amount));
        let amount = amount
            .ok_or_else(|| self.invalid("a price may assign nothing, and call only `strlen`,"))?;
        let mut scope = Scope::default();
        for (name, argument) in price.parameters.iter().zip(arguments) {
            scope.names.insert(name, Symbol::Constant(argument.clone()));
        }
        let context = Context {
            scopes: vec![scope],
            ..Context::default()
        };
        self.muted = true;
        let value = self.within(context, |this| this.value(amount))?;
        self.muted = false;
        match value.ty.int() {
            Some(_) => Ok(self.integer(&value)),
            None => Err(self.invalid("the price is not an integer")),
        }
    }
}
