//! Calls. A defined function is inlined; any other may change all that it can reach.

use lang_c::ast::{CallExpression, Expression, UnaryOperator};

use super::syntax::{is_assume, name_of, option_expression};
use super::{Context, Data, Expr, Lowerer, Result, Scope, Symbol, Value};
use crate::algebra::{Polynomial, Var};
use crate::certificate::CostModel;
use crate::frontend::c::code::{MemoryOp, Op};
use crate::frontend::c::price::{Amount, Price};
use crate::frontend::c::read::{Attribute, Item};
use crate::frontend::c::types::{Int, Kind, Type};
use crate::frontend::{Error, Limit};
use crate::system::Interval;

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
        self.job
            .prices
            .iter()
            .find(|price| price.function == function)
    }

    pub(super) fn call(&mut self, call: &'u CallExpression) -> Result<Value> {
        let name = name_of(&call.callee);
        if name.is_some_and(is_assume) {
            let [condition] = &call.arguments[..] else {
                return Err(self.invalid("`assume` takes one condition"));
            };
            return self.assume(condition).map(|()| Value::unknown(Kind::Void));
        }
        let undeclared = match name {
            Some(name) if self.lookup(name)?.is_none() => Some(super::library::undeclared(name)),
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
        self.calls += 1;
        let name = match &callee.data {
            Data::Function(name) => Some(&**name),
            _ => pointer_name(&call.callee),
        };
        let (price, muted) = (name.and_then(|name| self.price(name)), self.muted);
        if let Some(price) = price.filter(|_| !self.unevaluated) {
            self.pay_price(price, &arguments)?;
            self.muted = true;
        }
        let value = match &callee.data {
            Data::Function(name) => self.call_by_name(name, arguments, result),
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
        self.convert(value?, result)
    }

    fn call_by_name(&mut self, name: &str, arguments: Vec<Value>, result: &Type) -> Result<Value> {
        let unit = self.job.unit;
        match (name, unit.definition(name)) {
            ("tick", _) => {
                let [amount] = &arguments[..] else {
                    return Err(self.invalid("`tick` takes one amount"));
                };
                let amount = self.integer_as(amount.clone(), Int::LONG)?;
                if self.job.model == CostModel::Ticks {
                    self.pay(amount);
                }
                Ok(Value::unknown(result.clone()))
            }
            (_, Some(_)) if self.unevaluated => Ok(Value::unknown(result.clone())),
            (_, Some(_)) if self.active.contains(&name) => {
                let construct = format!(
                    "the recursive call of `{name}`; --price '{name}(...)=COST' would stand for it"
                );
                Ok(self.call_unseen(name, construct, &arguments, result))
            }
            (_, Some(item)) => self.inline(unit.function_name(item), item, arguments),
            ("nondet" | "__VERIFIER_nondet_int", None) => {
                let int = result.int().unwrap_or(Int::INT);
                let var = self.temporary(int.modelled());
                self.emit(Op::Choose(var));
                Ok(Value::int(int, var.into()))
            }
            (_, None) if is_assume(name) => {
                Err(self.unsupported("a call of `assume` through a pointer"))
            }
            (_, None) => match self.library_call(name, &arguments, result)? {
                Some(value) => Ok(value),
                None => Ok(self.call_undefined(name, &arguments, result)),
            },
        }
    }

    /// A call whose code cannot be followed. Only a price can stand for it.
    fn call_unseen(
        &mut self,
        name: &str,
        construct: String,
        arguments: &[Value],
        result: &Type,
    ) -> Value {
        if self.muted {
            self.emit(Op::Assumes(format!("each call of `{name}` returns")));
            self.forget_all(arguments);
        } else {
            self.emit(Op::Refuse(construct));
        }
        Value::unknown(result.clone())
    }

    fn forget_all(&mut self, arguments: &[Value]) {
        for argument in arguments {
            self.share(
                argument,
                argument
                    .ty
                    .pointee()
                    .is_some_and(|pointee| pointee.constant),
            );
        }
        self.calls_out += 1;
        self.emit_memory(MemoryOp::ForgetAll);
    }

    fn call_undefined(&mut self, name: &str, arguments: &[Value], result: &Type) -> Value {
        let unit = self.job.unit;
        if unit.is_declared(name, Attribute::ReturnsTwice) {
            self.emit(Op::Refuse(format!("`{name}`, which returns twice")));
        }
        let returns = !unit.is_declared(name, Attribute::NoReturn);
        let ending = if returns { "returns" } else { "ends the run" };
        if self.muted {
            self.emit(Op::Assumes(format!(
                "`{name}` is not defined here: it {ending}"
            )));
        } else {
            arguments.iter().for_each(|argument| self.let_go(argument));
            self.emit(Op::CallsOut(name.into()));
            self.emit(Op::Assumes(format!(
                "`{name}` is not defined here: it {ending} and costs nothing"
            )));
        }
        if !returns {
            self.emit(Op::Jump(Op::END));
        } else if !unit.is_declared(name, Attribute::Pure) {
            self.forget_all(arguments);
        }
        Value::unknown(result.clone())
    }

    fn inline(&mut self, name: &'u str, item: &'u Item, arguments: Vec<Value>) -> Result<Value> {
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
        let context = Context {
            scopes: vec![Scope::default()],
            item: Some((item, outline.parsed)),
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
