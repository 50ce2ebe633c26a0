//! Expressions. Operands are lowered left to right; where C leaves their order open and one calls a
//! function, that is noted so that it can be checked not to matter.

use std::rc::Rc;

use lang_c::ast::{
    BinaryOperator as Binary, BinaryOperatorExpression, CompoundLiteral, Constant, Expression,
    FloatFormat, UnaryOperator as Unary, UnaryOperatorExpression,
};

use super::place::{Cell, Place};
use super::syntax::{compound, name_of};
use super::{Data, Expr, Lowerer, Result, Symbol, Value, literal};
use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::CostModel;
use crate::frontend::c::code::{MemoryOp, Op, Origin, Storage, Unordered};
use crate::frontend::c::read::{COMPUTED_GOTO, LABELS, LINE};
use crate::frontend::c::types::{Int, Kind, Length, Type};

impl<'u> Lowerer<'u> {
    pub(super) fn value(&mut self, expression: &'u Expr) -> Result<Value> {
        self.visit_expression(expression, |this| {
            let place = this.bare_place(expression)?;
            this.load(place)
        })
    }

    pub(super) fn place(&mut self, expression: &'u Expr) -> Result<Place> {
        self.visit_expression(expression, |this| this.bare_place(expression))
    }

    fn bare_place(&mut self, expression: &'u Expr) -> Result<Place> {
        match &expression.node {
            Expression::Identifier(identifier) => self.named(&identifier.node.name),
            Expression::Member(member) if name_of(&member.node.expression) == Some(LABELS) => Ok(
                Place::Value(self.label_address(&member.node.identifier.node.name)),
            ),
            Expression::Member(member) => self.member(&member.node),
            Expression::BinaryOperator(binary) if binary.node.operator.node == Binary::Index => {
                self.index(&binary.node, false)
            }
            Expression::BinaryOperator(binary) => {
                self.binary(expression, &binary.node).map(Place::Value)
            }
            Expression::UnaryOperator(unary) => self.unary(expression, &unary.node),
            Expression::StringLiteral(pieces) => Ok(self.string(&pieces.node)),
            Expression::CompoundLiteral(literal) => self.compound_literal(&literal.node),
            other => self.other_value(other).map(Place::Value),
        }
    }

    fn other_value(&mut self, expression: &'u Expression) -> Result<Value> {
        Ok(match expression {
            Expression::Constant(constant) => self.literal(&constant.node),
            Expression::Call(call) => self.call(&call.node)?,
            Expression::Conditional(choice) => self.choose(&choice.node)?,
            Expression::Statement(statement) => self.statement_value(statement)?,
            Expression::Cast(cast) => {
                let ty = self.type_name(&cast.node.type_name.node)?;
                let value = self.value(&cast.node.expression)?;
                self.convert(value, &ty)?
            }
            Expression::Comma(parts) => {
                let nothing = Value::unknown(Kind::Void);
                parts.iter().try_fold(nothing, |_, part| self.value(part))?
            }
            Expression::SizeOfTy(of) => self.size_of_type(&of.node.0)?,
            Expression::SizeOfVal(of) => self.size_of_value(&of.node.0)?,
            Expression::AlignOf(of) => self.alignment_of(&of.node.0)?,
            Expression::OffsetOf(of) => self.offset_of(&of.node)?,
            Expression::VaArg(argument) => {
                let list = self.place(&argument.node.va_list)?;
                let ty = self.type_name(&argument.node.type_name.node)?;
                match self.shares() {
                    true => self.next_argument(list, &ty)?,
                    false => Value::unknown(ty),
                }
            }
            _ => return Err(self.unsupported("`_Generic`")),
        })
    }

    fn named(&mut self, name: &'u str) -> Result<Place> {
        match (self.lookup(name)?, name) {
            (Some(symbol), _) => {
                self.variables_read += usize::from(!matches!(symbol, Symbol::Enumerator(_)));
                if let Symbol::Object(id) = symbol
                    && let Some(&callback) = self.files.callbacks.get(&id.0)
                {
                    self.emit(Op::Escapes(callback.into()));
                }
                self.place_of(symbol)
            }
            // An option may use these though the file does not define them.
            (None, "NULL" | "false" | "true") if self.context.item.is_none() => {
                let value = Polynomial::constant(i32::from(name == "true"));
                Ok(Place::Value(Value::int(Int::INT, value)))
            }
            (None, _) => match self.quantity_called(name) {
                Some(value) => Ok(Place::Value(value)),
                None => Err(self.undeclared(name)),
            },
        }
    }

    fn literal(&mut self, constant: &Constant) -> Value {
        match constant {
            Constant::Integer(integer) => match literal::integer(integer) {
                Some((int, value)) => Value::int(int, Polynomial::constant(value)),
                None => Value::unknown(Kind::Float(None)),
            },
            Constant::Character(text) => match literal::character(text) {
                Some(byte) => {
                    let value = super::convert::wrap_constant(byte.into(), self.char());
                    Value::int(Int::INT, Polynomial::constant(value))
                }
                None if text.starts_with(['u', 'U']) => Value::unknown(Kind::Float(None)),
                None => Value::unknown(Int::INT),
            },
            Constant::Float(float) => {
                let size = match float.suffix.format {
                    FloatFormat::Float if !float.suffix.imaginary => Some(4),
                    FloatFormat::Double if !float.suffix.imaginary => Some(8),
                    _ => None,
                };
                self.float_literal(float, Kind::Float(size).into())
            }
        }
    }

    fn string(&mut self, pieces: &[String]) -> Place {
        let is_wide = pieces
            .iter()
            .any(|piece| !piece.trim_start_matches("u8").starts_with('"'));
        let element = if is_wide {
            Kind::Float(None)
        } else {
            Kind::Int(self.char())
        };
        let bytes =
            literal::string(pieces).filter(|_| !pieces.iter().any(|piece| piece.contains(LINE)));
        let size = bytes.as_ref().map(|bytes| bytes.len() as u64 + 1);
        let ty: Type = Kind::Array(Rc::new(element.into()), Length::of(size)).into();
        let storage = Storage::Constant(bytes.as_deref().map(literal::length));
        let name = self.shared.as_ref().map(|_| pieces.concat());
        let object = self
            .program
            .object(name.unwrap_or_default(), ty.clone(), storage);
        if self.is_concrete() {
            self.note_literal(object, bytes.as_deref());
        }
        self.formats
            .insert(object, literal::may_store_count(pieces));
        Place::at(Origin::Object(object).into(), ty)
    }

    fn compound_literal(&mut self, literal: &'u CompoundLiteral) -> Result<Place> {
        let ty = self.type_name(&literal.type_name.node)?;
        let ty = self.sized_by_list(ty, &literal.initializer_list)?;
        let place = self.scratch("tmp", &ty)?;
        self.initialize(&place, &literal.initializer_list)?;
        Ok(place)
    }

    /// Lowers `count` operands whose order C leaves open.
    pub(super) fn unordered(
        &mut self,
        count: usize,
        mut operand: impl FnMut(&mut Self, usize) -> Result<Place>,
    ) -> Result<Vec<Place>> {
        let (start, calls, changed_calls) =
            (self.program.code.len(), self.calls, self.changed_calls);
        let first = Var::new(self.program.variables.len());
        self.emit(Op::Skip);
        let (mut places, mut ranges, mut forgets_first) = (Vec::new(), Vec::new(), false);
        for index in 0..count {
            let (from, calls_out) = (self.program.code.len(), self.calls_out);
            places.push(operand(self, index)?);
            ranges.push(from..self.program.code.len());
            let mut earlier = self.program.code[start + 1..from].iter();
            let reads_earlier = earlier.any(|earlier| !matches!(earlier.op, Op::Requires(_)))
                || places[..index].iter().any(|p| self.reads_exposed(p));
            forgets_first |= self.calls_out > calls_out && reads_earlier;
        }
        if self.program.code.len() == start + 1 {
            self.program.code.pop();
        } else if self.calls > calls && count > 1 {
            if forgets_first {
                self.program.code[start].op = Op::Memory(Box::new(MemoryOp::ForgetAll));
            }
            let operands = ranges
                .into_iter()
                .zip(places.iter().map(Place::vars))
                .collect();
            self.program.unordered.push(Unordered {
                operands,
                forgets_first,
                variables: first..Var::new(self.program.variables.len()),
                tokens: self.tokens(self.extent),
                at: self.spot(),
                calls_change: self.changed_calls > changed_calls,
            });
        }
        Ok(places)
    }

    fn reads_exposed(&self, place: &Place) -> bool {
        !self.addressed.is_empty()
            && place
                .vars()
                .iter()
                .any(|var| self.addressed.contains_key(var))
    }

    pub(super) fn operands(&mut self, expressions: &[&'u Expr]) -> Result<Vec<Value>> {
        self.operands_in_turn(expressions, false)
    }

    /// As [`Self::operands`]. Where C evaluates each as a whole, as it does a call, one `may_assign`
    /// what another uses, and their order is checked not to matter.
    pub(super) fn operands_in_turn(
        &mut self,
        expressions: &[&'u Expr],
        may_assign: bool,
    ) -> Result<Vec<Value>> {
        let places = self.unordered(expressions.len(), |this, index| {
            this.calls += usize::from(may_assign);
            match this.value(expressions[index])? {
                record @ Value {
                    data: Data::Record(_),
                    ..
                } => this.keep(record).map(Place::Value),
                value => Ok(Place::Value(value)),
            }
        })?;
        places.into_iter().map(|place| self.load(place)).collect()
    }

    pub(super) fn both(&mut self, syntax: &'u BinaryOperatorExpression) -> Result<(Value, Value)> {
        let mut values = self.operands(&[&syntax.lhs, &syntax.rhs])?;
        let right = values.swap_remove(1);
        Ok((values.swap_remove(0), right))
    }

    /// Whether `array` ends a record that a pointer leads to. Programs often allocate more for such a one.
    fn may_be_longer(&self, array: &Cell) -> bool {
        let is_last = |(record, index): (usize, usize)| {
            self.program.records.0[record]
                .as_ref()
                .is_none_or(|record| record.is_union || index + 1 == record.fields.len())
        };
        array.member.is_some_and(is_last) && !matches!(array.address.origin, Origin::Object(_))
    }

    /// `a[i]`. If only its address is taken, it may be just `past_end` of the array.
    fn index(&mut self, syntax: &'u BinaryOperatorExpression, past_end: bool) -> Result<Place> {
        let (mut array, mut length, mut may_be_longer) = (None, None, false);
        let mut places = self.unordered(2, |this, index| {
            let place = this.place([&syntax.lhs, &syntax.rhs][index])?;
            if let (Place::Memory(cell), Kind::Array(..)) = (&place, &place.ty().kind) {
                array = Some((cell.member, cell.overlaid));
                length = cell.ty.length();
                may_be_longer = this.may_be_longer(cell);
            }
            this.load(place).map(Place::Value)
        })?;
        let right = self.load(places.swap_remove(1))?;
        let left = self.load(places.swap_remove(0))?;
        // A last member of one element commonly stands for a longer array.
        if let (Some(length @ 2..), Data::Int(index)) = (length, &right.data) {
            let last = i128::from(length) - i128::from(!past_end);
            self.require_within(index, Interval::new(0, last));
            if index.degree() > 0 && !may_be_longer && self.shared.is_none() {
                self.emit_memory(MemoryOp::Indexes(
                    Interval::new(0, last).facts(index).collect(),
                ));
            }
        }
        let pointer = self.arithmetic(&Binary::Plus, left, right)?;
        Ok(match (self.dereference(pointer)?, array) {
            (Place::Memory(cell), Some((member, overlaid))) => Place::Memory(Cell {
                member,
                overlaid,
                ..cell
            }),
            (place, _) => place,
        })
    }

    fn binary(&mut self, whole: &'u Expr, syntax: &'u BinaryOperatorExpression) -> Result<Value> {
        let operator = &syntax.operator.node;
        if name_of(&syntax.lhs) == Some(COMPUTED_GOTO) {
            self.computed_goto(&syntax.rhs)
                .and(Ok(Value::unknown(Kind::Void)))
        } else if *operator == Binary::Assign || compound(operator).is_some() {
            self.assign(syntax)
        } else if super::condition::is_logical(operator) {
            self.truth_value(|this, targets| this.bare_condition(whole, targets))
        } else {
            let (left, right) = self.both(syntax)?;
            self.arithmetic(operator, left, right)
        }
    }

    fn unary(&mut self, whole: &'u Expr, syntax: &'u UnaryOperatorExpression) -> Result<Place> {
        let operand = &syntax.operand;
        let from = |this: &mut Self, constant: i32, operator| {
            let value = this.value(operand)?;
            if let Data::Token(_) = value.data {
                return Ok(this.operation(&syntax.operator.node, &[&value], value.ty.clone()));
            }
            this.arithmetic(
                &operator,
                Value::int(Int::INT, Polynomial::constant(constant)),
                value,
            )
        };
        Ok(Place::Value(match syntax.operator.node {
            Unary::Indirection => {
                return self
                    .value(operand)
                    .and_then(|pointer| self.dereference(pointer));
            }
            Unary::Address => {
                if self.job.model == CostModel::Ticks && name_of(operand) == Some("cost") {
                    self.refuse("taking the address of `cost`");
                }
                let place = match &operand.node {
                    Expression::BinaryOperator(binary)
                        if binary.node.operator.node == Binary::Index =>
                    {
                        self.visit(operand.span.start, |this| this.index(&binary.node, true))?
                    }
                    _ => self.place(operand)?,
                };
                self.address_of(place)
            }
            Unary::Plus => from(self, 0, Binary::Plus)?,
            Unary::Minus => from(self, 0, Binary::Minus)?,
            Unary::Complement => from(self, -1, Binary::Minus)?,
            Unary::Negate => {
                self.truth_value(|this, targets| this.bare_condition(whole, targets))?
            }
            Unary::PreIncrement => self.step(operand, Binary::Plus, false)?,
            Unary::PreDecrement => self.step(operand, Binary::Minus, false)?,
            Unary::PostIncrement => self.step(operand, Binary::Plus, true)?,
            Unary::PostDecrement => self.step(operand, Binary::Minus, true)?,
        }))
    }
}
