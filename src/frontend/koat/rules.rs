//! A `.koat` file as it is written: symbols and rules, with variables numbered by position.

use std::collections::HashMap;

use super::error::{Allowance, Cause, Error, MAX_ARITY, MAX_RULES, at_most};
use super::expression::{Condition, Parser, size};
use crate::algebra::{Polynomial, Var};

/// A function symbol, which stands for a location.
pub struct Symbol<'a> {
    pub name: &'a str,
    pub arity: usize,
    /// Those of its first rule; `None` if no rule leaves it.
    pub parameters: Option<Vec<&'a str>>,
    /// The line of its first rule, or else of its first mention.
    pub line: u32,
}

/// Its variables are the source's arguments, and then the free choices.
pub struct Rule {
    pub source: usize,
    pub target: usize,
    /// The target's arguments by position, without those that are passed on unchanged.
    pub arguments: Vec<(usize, Polynomial)>,
    pub cost: Polynomial,
    pub guard: Condition,
    pub line: u32,
}

/// A whole file.
pub struct Rules<'a> {
    pub symbols: Vec<Symbol<'a>>,
    pub start: usize,
    pub rules: Vec<Rule>,
}

struct Reader<'a, 'b> {
    parser: Parser<'a, 'b>,
    numbers: HashMap<&'a str, usize>,
    symbols: Vec<Symbol<'a>>,
    rules: Vec<Rule>,
    alternatives: usize,
}

/// Reads a file.
pub fn parse<'a>(text: &'a str, allowance: &mut Allowance) -> Result<Rules<'a>, Error> {
    let mut reader = Reader {
        parser: Parser::new(text, allowance),
        numbers: HashMap::new(),
        symbols: Vec::new(),
        rules: Vec::new(),
        alternatives: 0,
    };
    let mut start = None;
    while !reader.parser.lexer.peek().is_empty() {
        let lexer = &mut reader.parser.lexer;
        lexer.expect("(")?;
        if lexer.accept(&["GOAL", "VAR"]) {
            while lexer.at_name() {
                lexer.advance();
            }
        } else if start.is_none() && lexer.accept(&["STARTTERM"]) {
            lexer.expect("(")?;
            lexer.expect("FUNCTIONSYMBOLS")?;
            start = Some((lexer.line(), lexer.name("the start symbol")?));
            lexer.expect(")")?;
        } else if lexer.accept(&["RULES"]) {
            while reader.parser.lexer.at_name() {
                reader.rule()?;
            }
        } else {
            return Err(lexer.unexpected("GOAL, VAR, RULES or one STARTTERM"));
        }
        reader.parser.lexer.expect(")")?;
    }
    let (line, name) =
        start.ok_or_else(|| reader.parser.lexer.unexpected("a STARTTERM section"))?;
    let start = reader.numbers.get(name);
    Ok(Rules {
        start: *start.ok_or_else(|| Cause::UnknownStart(name.into()).at(line))?,
        symbols: reader.symbols,
        rules: reader.rules,
    })
}

impl<'a> Reader<'a, '_> {
    fn rule(&mut self) -> Result<(), Error> {
        let line = self.parser.lexer.line();
        self.parser.here(self.parser.allowance.in_time())?;
        let source = self.left_side(line)?;
        let arity = self.symbols[source].arity;
        let cost = if self.parser.lexer.accept(&["-{"]) {
            let cost = self.parser.polynomial()?;
            self.parser.lexer.expect("}>")?;
            cost
        } else {
            self.parser.lexer.expect("->")?;
            Polynomial::constant(1)
        };
        let (target, mut arguments) = self.right_side(line)?;
        arguments.retain(|(at, value)| *at >= arity || *value != Var::new(*at).into());
        let guard = if self.parser.lexer.accept(&[":|:"]) {
            self.parser.condition()?
        } else if self.parser.lexer.accept(&["["]) {
            let guard = self.parser.condition()?;
            self.parser.lexer.expect("]")?;
            guard
        } else {
            vec![vec![]]
        };
        self.alternatives += guard.len().max(1);
        at_most(self.alternatives, MAX_RULES, "rules").map_err(|cause| cause.at(line))?;
        let effects = size(arguments.iter().map(|(_, value)| value).chain([&cost]));
        self.parser.spend(guard.len() * effects)?;
        self.rules.push(Rule {
            source,
            target,
            arguments,
            cost,
            guard,
            line,
        });
        Ok(())
    }

    fn left_side(&mut self, line: u32) -> Result<usize, Error> {
        self.parser.variables = HashMap::new();
        let name = self.parser.lexer.advance();
        let parameters = self.list(|parser, position| {
            parser.spend(1)?;
            let name = parser.lexer.name("a variable")?;
            match parser.variables.insert(name, Var::new(position)) {
                Some(_) => Err(Cause::RepeatedParameter(name.into()).at(line)),
                None => Ok(name),
            }
        })?;
        let source = self.symbol(name, parameters.len(), line)?;
        let symbol = &mut self.symbols[source];
        if symbol.parameters.is_none() {
            (symbol.parameters, symbol.line) = (Some(parameters), line);
        }
        Ok(source)
    }

    fn right_side(&mut self, line: u32) -> Result<(usize, Vec<(usize, Polynomial)>), Error> {
        let mut name = self.parser.lexer.name("a symbol")?;
        let calls = name.strip_prefix("Com_").and_then(|n| n.parse().ok());
        if calls.is_some_and(|calls: u64| calls != 1) {
            return Err(Cause::Unsupported("a rule that does not make exactly one call").at(line));
        }
        if calls.is_some() {
            self.parser.lexer.expect("(")?;
            name = self.parser.lexer.name("a symbol")?;
        }
        let arguments = self.list(|parser, position| Ok((position, parser.polynomial()?)))?;
        if calls.is_some() {
            self.parser.lexer.expect(")")?;
        }
        Ok((self.symbol(name, arguments.len(), line)?, arguments))
    }

    /// A symbol's arguments. With none, the parentheses may be left out.
    fn list<T>(
        &mut self,
        item: impl Fn(&mut Parser<'a, '_>, usize) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let (parser, mut items) = (&mut self.parser, Vec::new());
        if !parser.lexer.accept(&["("]) || parser.lexer.accept(&[")"]) {
            return Ok(items);
        }
        loop {
            items.push(item(parser, items.len())?);
            parser.here(at_most(items.len(), MAX_ARITY, "arguments"))?;
            if !parser.lexer.accept(&[","]) {
                parser.lexer.expect(")")?;
                return Ok(items);
            }
        }
    }

    fn symbol(&mut self, name: &'a str, arity: usize, line: u32) -> Result<usize, Error> {
        let number = *self.numbers.entry(name).or_insert(self.symbols.len());
        if number == self.symbols.len() {
            self.symbols.push(Symbol {
                name,
                arity,
                parameters: None,
                line,
            });
        }
        let expected = self.symbols[number].arity;
        if arity != expected {
            let (symbol, found) = (name.into(), arity);
            let cause = Cause::Arity {
                symbol,
                expected,
                found,
            };
            return Err(cause.at(line));
        }
        Ok(number)
    }
}
