//! Calls, and their prices. A defined function is inlined, unless it recurses.

use lang_c::ast::{BinaryOperator, CallExpression, Expression, UnaryOperator};

use super::files::Defined;
use super::syntax::{is_assume, name_of, option_expression};
use super::{Context, Data, Expr, Lowerer, Result, Scope, Symbol, Value, library};
use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::CostModel;
use crate::frontend::c::code::{MemoryOp, Op};
use crate::frontend::c::library::is_free_choice;
use crate::frontend::c::price::{Amount, Price};
use crate::frontend::c::read::Attribute;
use crate::frontend::c::types::{Int, Kind, Type};
use crate::frontend::{Error, Limit};
use crate::system::Quantity;

/// What a pointer is called that no variable or member holds.
const UNNAMED: &str = "pointer";

/// The variable or member through which `callee` calls.
pub fn pointer_name(callee: &Expr) -> Option<&str> {
    match &callee.node {
        Expression::Member(member) => Some(&member.node.identifier.node.name),
        Expression::UnaryOperator(unary)
            if unary.node.operator.node == UnaryOperator::Indirection =>
        {
            pointer_name(&unary.node.operand)
        }
        Expression::BinaryOperator(binary)
            if binary.node.operator.node == BinaryOperator::Index =>
        {
            pointer_name(&binary.node.lhs)
        }
        _ => name_of(callee),
    }
}

impl<'u> Lowerer<'u> {
    pub(super) fn price(&self, function: &str) -> Option<&'u Price> {
        self.job.price(function)
    }

    pub(super) fn call(&mut self, call: &'u CallExpression) -> Result<Value> {
        if let Some(name) = name_of(&call.callee).filter(|name| is_assume(name)) {
            self.call_assume(name, &call.arguments)?;
            return Ok(Value::unknown(Kind::Void));
        }
        if let Some(value) = self.special_form(call)?.or(self.length_in_option(call)?) {
            return Ok(value);
        }

        let (callee, mut arguments) = self.operands_of_call(call)?;
        let Some(Kind::Function(result, parameters)) = callee.ty.pointee().map(|ty| &ty.kind)
        else {
            return Err(self.invalid("this is called but is not a function"));
        };
        for (argument, ty) in arguments.iter_mut().zip(parameters.iter()) {
            *argument = self.convert(argument.clone(), ty)?;
        }
        self.calls += 1;
        self.variables_read += 1;
        if self.restart(call, &callee, &arguments)? {
            return Ok(Value::unknown(Type::clone(result)));
        }

        let name = match &callee.data {
            Data::Function(name, _) => Some(&**name),
            _ => pointer_name(&call.callee),
        };
        let (price, muted) = (name.and_then(|name| self.price(name)), self.muted);
        if let Some(price) = price.filter(|_| !self.unevaluated) {
            self.program.priced.insert(price.function.clone());
            self.pay_price(price, &arguments)?;
            self.muted = true;
        }
        let value = self.call_value(&callee, name, arguments, result);
        self.muted = muted;

        let value = value?;
        if matches!(value.data, Data::Token(_)) && value.ty.kind == result.kind {
            return Ok(value);
        }
        self.convert(value, result)
    }

    fn call_assume(&mut self, name: &str, arguments: &'u [Expr]) -> Result<()> {
        if self.unit.has_own_meaning(name) {
            return Err(self.unsupported(format!(
                "`{name}`, which the program defines for another purpose"
            )));
        }
        let [condition] = arguments else {
            return Err(self.invalid("`assume` takes one condition"));
        };
        self.assume(condition)
    }

    /// What `call` calls, and its arguments. A name that is not declared is that of a function.
    fn operands_of_call(&mut self, call: &'u CallExpression) -> Result<(Value, Vec<Value>)> {
        let mut operands = Vec::from_iter(&call.arguments);
        if let Some(name) = name_of(&call.callee)
            && self.lookup(name)?.is_none()
        {
            let callee = library::undeclared(name, self.home);
            return Ok((callee, self.operands(&operands)?));
        }
        operands.insert(0, &call.callee);
        let mut values = self.operands(&operands)?;
        Ok((values.remove(0), values))
    }

    /// Calls `callee`, which is the function, variable or member `name`, as the model at hand does.
    fn call_value(
        &mut self,
        callee: &Value,
        name: Option<&str>,
        arguments: Vec<Value>,
        result: &Type,
    ) -> Result<Value> {
        match &callee.data {
            _ if self.is_concrete() => self.call_concretely(callee, arguments),
            Data::Function(name, file) => self.call_by_name((name, *file), arguments, result),
            _ if self.shares() => {
                self.call_pointer(name.unwrap_or(UNNAMED), callee, &arguments, result)
            }
            _ => {
                let hint = name.map(|name| format!("; --price '{name}()=COST' would stand for it"));
                let construct = format!(
                    "a call through a function pointer{}",
                    hint.unwrap_or_default()
                );
                Ok(self.call_unseen(name.unwrap_or(UNNAMED), construct, &arguments, result))
            }
        }
    }

    /// A call of the function that has this name in this file.
    pub(super) fn call_by_name(
        &mut self,
        (name, file): (&str, usize),
        arguments: Vec<Value>,
        result: &Type,
    ) -> Result<Value> {
        let linked = self.linked();
        let is_library = |&(file, item): &(usize, _)| linked.unit(file).is_inline_library(item);
        let definition = linked.function(file, name);
        if definition.is_some_and(|definition| !is_library(&definition)) {
            return match self.defined(name, file) {
                _ if self.unevaluated => Ok(Value::unknown(result.clone())),
                Some(callee) => self.call_defined(callee, name, arguments, result),
                None => Err(self.unsupported(format!("this call of `{name}`"))),
            };
        }

        match name {
            "tick" if arguments.len() == 1 || self.job.model == CostModel::Ticks => {
                self.tick(&arguments)?;
                Ok(Value::unknown(result.clone()))
            }
            _ if is_free_choice(name) => {
                let int = result.int().unwrap_or(Int::INT);
                let var = self.temporary(int.modelled());
                self.emit(Op::Choose(var));
                self.require_within(&var.into(), int.range());
                Ok(Value::int(int, var.into()))
            }
            _ if is_assume(name) => Err(self.unsupported("a call of `assume` through a pointer")),
            _ => match self.library_call(name, &arguments, result)? {
                Some(value) => Ok(value),
                None => self.call_undefined(name, &arguments, result),
            },
        }
    }

    /// A call of a defined function, which is paid for under the name `payee`.
    pub(super) fn call_defined(
        &mut self,
        callee: Defined<'u>,
        payee: &str,
        arguments: Vec<Value>,
        result: &Type,
    ) -> Result<Value> {
        let name = &*callee.node.name;
        self.changed_calls += usize::from(callee.node.differs);
        self.assume_not_replaced(callee);
        if payee == name && self.job.recurses(self.current().node, callee.node) {
            self.pay_iteration();
        }

        let mut definitions = callee.node.definitions.iter().flatten();
        if definitions.any(|definition| definition.cycle.is_some()) && !self.shares() {
            self.offer(Quantity::Cost(name.into()), true);
        }

        let is_named = self.is_named(name) && self.names.are_guarded;
        if self.keeps_call(callee) {
            return self.call_kept(callee, payee, &arguments, result);
        } else if self.forks_to(callee) {
            return self.fork(callee, arguments);
        } else if is_named || self.is_active(callee) && !self.is_concrete() {
            let construct = format!(
                "the recursive call of `{name}`; --price '{name}(...)=COST' would stand for it"
            );
            return Ok(self.call_unseen(name, construct, &arguments, result));
        }
        // The program's own `tick` pays its argument, and nothing for what it does.
        if name == "tick" && self.job.model == CostModel::Ticks && arguments.len() == 1 {
            self.tick(&arguments)?;
            self.muted = true;
        }
        if self.is_concrete() {
            return self.call_function(callee, arguments);
        }
        let is_near = callee.file == self.home;
        self.in_file(callee.file, callee.item, |this| {
            this.inline(callee, arguments, is_near)
        })
    }

    fn tick(&mut self, arguments: &[Value]) -> Result<()> {
        let [amount] = arguments else {
            return Err(self.invalid("`tick` takes one amount"));
        };
        let amount = self.integer_as(amount.clone(), Int::LONG)?;
        if self.job.model == CostModel::Ticks {
            self.pay_for_call("tick", amount);
        }
        Ok(())
    }

    /// Lists the assumption that a call goes to `callee`, if the linker may send it elsewhere.
    fn assume_not_replaced(
        &mut self,
        Defined {
            file, item, node, ..
        }: Defined,
    ) {
        let (unit, name) = (self.linked().unit(file), &node.name);
        self.assume_linked(file);
        if unit.may_be_declared(name, Attribute::Weak) {
            self.list_assumption(format!("`{name}` is weak: no other file overrides it"));
        } else if unit.is_inline_only(item) {
            let words =
                format!("`{name}` is defined inline only: its definition elsewhere is the same");
            self.list_assumption(words);
        }
    }

    /// Inlines `callee`, whose file is at hand. If the call `is_near`, it is in that file too.
    fn inline(
        &mut self,
        callee: Defined<'u>,
        arguments: Vec<Value>,
        is_near: bool,
    ) -> Result<Value> {
        let (name, item) = (&*callee.node.name, callee.item);
        self.program.inlines_edit |= callee.node.is_redefined();
        if self.active.len() > Limit::CallDepth.value() {
            return Err(self.past(Limit::CallDepth));
        }
        let definition = self.definition(name, item)?;
        if arguments.len() < definition.parameters.len() {
            return Err(match is_near {
                true => self.invalid(format!("this call of `{name}` has too few arguments")),
                false => self.unsupported(format!("a call of `{name}` with too few arguments")),
            });
        }
        let (outline, ty) = (&definition.outline, &definition.result);
        let result = self.result_place(name, ty)?;
        let further = &arguments[definition.parameters.len()..];
        let context = Context {
            scopes: vec![Scope::default()],
            item: Some((item, outline.parsed)),
            further_arguments: self.shares().then(|| self.further_arguments(further)),
            ..Context::default()
        };
        let first = Var::new(self.program.variables.len());
        self.active.push(callee);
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
        self.load_result(result)
    }

    fn pay_price(&mut self, price: &'u Price, arguments: &[Value]) -> Result<()> {
        if self.muted {
            return Ok(());
        }
        let span = self.unit.span(self.at);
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
        self.pay_for_call(&price.function, amount);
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
