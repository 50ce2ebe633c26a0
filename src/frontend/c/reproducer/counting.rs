//! The edits that make one function count its cost, as `spec/c.md` defines that.

use std::collections::BTreeSet;
use std::ops::Range;

use lang_c::ast::{
    BinaryOperator as Binary, CallExpression, Declaration, DoWhileStatement, Expression,
    Identifier, Label, Statement, UnaryOperator as Unary,
};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};

use super::print::{Edits, Piece};
use super::version::Version;
use crate::certificate::CostModel;
use crate::frontend::Error;
use crate::frontend::c::library::{Pays, behaviour, ends_the_run, plain_name};
use crate::frontend::c::link::Node as Function;
use crate::frontend::c::lower::{
    Expr, Outline, conjuncts, declared_name, is_assume, is_pure, name_of, pointer_name,
};
use crate::frontend::c::price::{Amount, Price};
use crate::frontend::c::read::{Item, Parsed, Position, Unit, is_word};

/// What a function's body needs.
#[derive(Default)]
pub struct Counted {
    pub edits: Edits,
    /// What it declares or calls that its file does not declare; and those among them that it does not either.
    pub externals: BTreeSet<String>,
    pub undeclared: BTreeSet<String>,
}

struct Counter<'a> {
    version: &'a Version<'a>,
    file: usize,
    unit: &'a Unit,
    parsed: &'a Parsed,
    function: &'a str,
    locals: BTreeSet<&'a str>,
    /// The labels that have been passed.
    labels: BTreeSet<&'a str>,
    counted: Counted,
    failure: Option<Error>,
}

pub fn count<'a>(version: &'a Version<'a>, file: usize, item: &'a Item) -> Result<Counted, Error> {
    let unit = version.job.linked().unit(file);
    let outline = Outline::new(unit, item)?;
    let mut counter = Counter {
        version,
        file,
        unit,
        parsed: outline.parsed,
        function: unit.function_name(item),
        locals: outline.parameter_names().into_iter().collect(),
        labels: BTreeSet::new(),
        counted: Counted::default(),
        failure: None,
    };
    counter.visit_statement(&outline.tree.statement.node, &outline.tree.statement.span);
    counter.failure.map_or(Ok(counter.counted), Err)
}

impl<'a> Visit<'a> for Counter<'a> {
    fn visit_statement(&mut self, statement: &'a Statement, span: &'a Span) {
        match statement {
            Statement::While(repeat) => self.round(&repeat.node.statement),
            Statement::For(repeat) => self.round(&repeat.node.statement),
            Statement::DoWhile(repeat) => self.do_round(&repeat.node),
            Statement::Labeled(labelled) => {
                if let Label::Identifier(label) = &labelled.node.label.node {
                    self.labels.insert(&label.node.name);
                }
            }
            Statement::Goto(label)
                if self.pays_loops() && self.labels.contains(&*label.node.name) =>
            {
                self.surround("{ dc_pay(1);", *span, "}");
            }
            _ => {}
        }
        visit::visit_statement(self, statement, span);
    }

    fn visit_declaration(&mut self, declaration: &'a Declaration, span: &'a Span) {
        let says = |keyword| {
            self.parsed
                .tokens(*span)
                .any(|at| self.unit.word(at) == keyword)
        };
        let (is_extern, is_static) = (says("extern"), says("static"));
        for name in declaration
            .declarators
            .iter()
            .filter_map(|declarator| declared_name(&declarator.node.declarator.node))
        {
            if is_extern || self.unit.word(self.parsed.position(name.span.start) + 1) == "(" {
                self.counted.externals.insert(name.node.name.clone());
            } else {
                self.locals.insert(&name.node.name);
            }
            if is_static {
                self.static_local(name, *span);
            }
        }
        visit::visit_declaration(self, declaration, span);
    }

    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        match expression {
            Expression::Call(call) if name_of(&call.node.callee).is_some_and(is_assume) => {
                return self.assumption(&call.node);
            }
            Expression::Call(call) => self.call(&call.node, *span),
            _ if !self.pays_loops() => self.change_of_cost(expression, *span),
            _ => {}
        }
        visit::visit_expression(self, expression, span);
    }
}

impl<'a> Counter<'a> {
    fn pays_loops(&self) -> bool {
        self.version.job.model == CostModel::Loops
    }

    fn tokens(&self, expression: &Expr) -> Range<Position> {
        self.parsed.tokens(expression.span)
    }

    fn surround(&mut self, before: &str, span: Span, after: &str) {
        self.counted
            .edits
            .surround(before, self.parsed.tokens(span), after);
    }

    fn replace(&mut self, span: Span, pieces: Vec<Piece>) {
        self.counted.edits.replace(self.parsed.tokens(span), pieces);
    }

    fn round(&mut self, body: &Node<Statement>) {
        let first = self.parsed.position(body.span.start);
        match body.node {
            _ if !self.pays_loops() => {}
            Statement::Compound(_) => {
                self.counted
                    .edits
                    .surround("", first..first + 1, "dc_pay(1);")
            }
            _ => self.surround("{ dc_pay(1);", body.span, "}"),
        }
    }

    /// A `do` whose test is the constant 0 pays nothing.
    fn do_round(&mut self, repeat: &DoWhileStatement) {
        let test = self.tokens(&repeat.expression);
        let is_variable = |at| {
            self.locals.contains(self.unit.word(at))
                || self.unit.is_variable_or_function(self.unit.word(at))
        };
        let is_called = |at| is_word(self.unit.word(at)) && self.unit.word(at + 1) == "(";
        if test.clone().any(|at| is_variable(at) || is_called(at)) {
            self.round(&repeat.statement);
        } else if self.pays_loops() && self.unit.spelling(test.clone()) != "0" {
            let test = test.map(|at| Piece::Word(self.unit.word(at).into()));
            let body = [
                ") != 0);".into(),
                Piece::Tokens(self.parsed.tokens(repeat.statement.span)),
                "}".into(),
            ];
            self.replace(
                repeat.statement.span,
                ["{ dc_pay((".into()]
                    .into_iter()
                    .chain(test)
                    .chain(body)
                    .collect(),
            );
        }
    }

    /// A static local that the data sets gets its value when its declaration is first reached.
    fn static_local(&mut self, name: &Node<Identifier>, declaration: Span) {
        let name = &name.node.name;
        let qualified = format!("{}::{name}", self.function);
        if let Some(root) = self
            .version
            .root(|root| root == qualified || root.ends_with(&format!("::{qualified}")))
        {
            let before = format!(
                "static int dc_has_{root}; if (!dc_has_{root}) dc_has_{root} = 1, dc_take(&"
            );
            let tokens = Piece::Tokens(self.parsed.tokens(declaration));
            self.replace(
                declaration,
                vec![
                    tokens,
                    Piece::Text(before),
                    Piece::Word(name.clone()),
                    Piece::Text(format!(", {root});")),
                ],
            );
        }
    }

    fn change_of_cost(&mut self, expression: &Expression, span: Span) {
        let is_cost = |operand: &Expr| name_of(operand) == Some("cost");
        match expression {
            Expression::UnaryOperator(unary) if is_cost(&unary.node.operand) => {
                match unary.node.operator.node {
                    Unary::PreIncrement | Unary::PostIncrement => {
                        self.surround("(dc_pay(1),", span, ")")
                    }
                    Unary::PreDecrement | Unary::PostDecrement => {
                        self.surround("(dc_pay(-1),", span, ")")
                    }
                    _ => {}
                }
            }
            Expression::BinaryOperator(binary) if is_cost(&binary.node.lhs) => {
                let (amount, tokens) = (binary.node.rhs.span, self.tokens(&binary.node.rhs));
                match binary.node.operator.node {
                    Binary::AssignPlus => self.surround("dc_pay(", amount, ")"),
                    Binary::AssignMinus => self.surround("dc_refund(", amount, ")"),
                    Binary::Assign if tokens.clone().any(|at| self.unit.word(at) == "cost") => {
                        let before = Piece::Word("cost".into());
                        self.replace(
                            amount,
                            vec![
                                "dc_raise(".into(),
                                before,
                                ",".into(),
                                Piece::Tokens(tokens),
                                ")".into(),
                            ],
                        );
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// What is pure in an assumption pays nothing.
    fn assumption(&mut self, call: &'a CallExpression) {
        self.replace(call.callee.span, vec!["dc_assume".into()]);
        for conjunct in call.arguments.iter().flat_map(conjuncts) {
            if is_pure(conjunct) {
                self.tokens(conjunct)
                    .filter(|&at| self.unit.word(at) == "strlen")
                    .for_each(|at| {
                        self.counted
                            .edits
                            .replace(at..at + 1, vec!["__builtin_strlen".into()]);
                    });
            } else {
                self.visit_expression(&conjunct.node, &conjunct.span);
            }
        }
    }

    fn function(&self, name: &str) -> Option<&'a Function> {
        let (job, graph) = (self.version.job, &self.version.job.linkage.graph);
        let (file, item) = job.linked().function(self.file, name)?;
        let is_librarys = job.linked().unit(file).is_inline_library(item);
        graph
            .find(job.version, file, name)
            .filter(|_| !is_librarys)
            .map(|number| &graph.functions[number])
    }

    fn call(&mut self, call: &'a CallExpression, span: Span) {
        let job = self.version.job;
        let name = name_of(&call.callee).filter(|name| !self.locals.contains(name));
        let defined = name.and_then(|name| self.function(name));
        if let Some(name) = name {
            self.declare(name, call.callee.span);
        }

        let is_tick = name == Some("tick") && !self.pays_loops() && call.arguments.len() == 1;
        if let Some(price) = pointer_name(&call.callee).and_then(|name| job.price(name)) {
            self.priced(call, span, |this, arguments| this.amount(price, arguments));
        } else if is_tick && defined.is_some() {
            self.priced(call, span, |_, arguments| arguments.to_vec());
        } else if is_tick {
            self.surround("dc_pay(", call.arguments[0].span, ")");
        } else if self.pays_loops() {
            match (name, defined) {
                (_, Some(callee)) if self.is_recursive(callee) => {
                    self.surround("(dc_pay(1),", span, ")")
                }
                (Some(name), None) => self.library_call(name, call, span),
                _ => {}
            }
        }
    }

    /// Whether `callee` calls the function at hand by name, directly or not.
    fn is_recursive(&self, callee: &Function) -> bool {
        let caller = self.function(self.function);
        caller.is_some_and(|caller| self.version.job.recurses(caller, callee))
    }

    /// Notes a function that is called without a declaration.
    fn declare(&mut self, name: &str, span: Span) {
        if name.starts_with("__builtin_") && ends_the_run(name) {
            self.replace(span, vec!["dc_finish".into()]);
        }
        let is_built_in = name.starts_with("__");
        let is_declared =
            self.unit.items_of(name).next().is_some() || self.counted.externals.contains(name);
        if !is_declared && (!is_built_in || name.starts_with("__VERIFIER_")) {
            self.counted.externals.insert(name.into());
            self.counted.undeclared.insert(name.into());
        }
    }

    fn library_call(&mut self, name: &str, call: &CallExpression, span: Span) {
        let arguments = &call.arguments;
        match behaviour(plain_name(name))
            .filter(|behaviour| behaviour.arguments() <= arguments.len())
            .map(|behaviour| behaviour.pays)
        {
            Some(Pays::Count(index)) => self.surround("dc_pay(", arguments[index].span, ")"),
            Some(Pays::Lengths(all)) => all
                .iter()
                .for_each(|&index| self.surround("dc_scan(", arguments[index].span, ")")),
            Some(Pays::Shorter) => {
                self.declare(plain_name(name), span);
                let callee = Piece::Word(plain_name(name).into());
                let both =
                    Piece::Tokens(self.tokens(&arguments[0]).start..self.tokens(&arguments[1]).end);
                self.replace(
                    span,
                    vec![
                        "dc_compare((int (*)(const char *, const char *))".into(),
                        callee,
                        ",".into(),
                        both,
                        ")".into(),
                    ],
                );
            }
            // No example gets through a sort.
            Some(Pays::Nothing | Pays::Square(_)) | None => {}
        }
    }

    /// Evaluates the arguments, pays the `amount` that they give, and then calls.
    fn priced(
        &mut self,
        call: &CallExpression,
        span: Span,
        amount: impl FnOnce(&mut Self, &[Piece]) -> Vec<Piece>,
    ) {
        let (mut pieces, mut arguments) = (vec!["({".into()], Vec::new());
        for tokens in call
            .arguments
            .iter()
            .map(|expression| self.tokens(expression))
        {
            // A 0 may be a null pointer.
            if tokens.clone().any(|at| is_word(self.unit.word(at))) {
                let name = format!("dc_{}", tokens.start);
                pieces.extend([
                    Piece::Text(format!("__auto_type {name} = ((void)0,")),
                    Piece::Tokens(tokens),
                    ");".into(),
                ]);
                arguments.push(Piece::Text(name));
            } else {
                arguments.push(Piece::Text(format!("({})", self.unit.spelling(tokens))));
            }
        }

        pieces.push("DC_PRICE(".into());
        pieces.extend(amount(self, &arguments));
        pieces.extend([
            ");".into(),
            Piece::Tokens(self.tokens(&call.callee)),
            "(".into(),
        ]);
        pieces.extend(itertools::intersperse(arguments, ",".into()));
        pieces.push("); })".into());
        self.replace(span, pieces);
    }

    fn amount(&mut self, price: &Price, arguments: &[Piece]) -> Vec<Piece> {
        let argument = |index: usize| arguments.get(index).cloned().unwrap_or("0".into());
        let mut pieces = Vec::new();
        match &price.amount {
            Amount::Polynomial(formula) => {
                pieces.push("0".into());
                for (monomial, coefficient) in formula.terms() {
                    pieces.push(Piece::Text(format!("+ {coefficient}LL")));
                    pieces.extend(
                        monomial
                            .factors()
                            .iter()
                            .flat_map(|var| ["* (long long)".into(), argument(var.index())]),
                    );
                }
            }
            Amount::C(_) => {
                let words = price.words(self.unit, self.version.job.deadline);
                let words = words
                    .map_err(|error| self.failure = Some(error))
                    .unwrap_or_default();
                for (index, word) in words.iter().enumerate() {
                    let is_member = index > 0 && matches!(&*words[index - 1], "." | "->");
                    let parameter = price
                        .parameters
                        .iter()
                        .position(|parameter| parameter == word);
                    pieces.push(match parameter {
                        Some(parameter) if !is_member => argument(parameter),
                        _ if word == "strlen" => "__builtin_strlen".into(),
                        _ => Piece::Word(word.clone()),
                    });
                }
            }
        }
        pieces
    }
}
