//! Inputs in memory: the place that a path such as `s->size` designates, and the lengths of strings and chains.

use lang_c::ast::{BinaryOperator as Binary, CallExpression};

use super::place::Place;
use super::syntax::name_of;
use super::{Lowerer, Result, Symbol, Value};
use crate::algebra::Polynomial;
use crate::frontend::c::assumptions::SHORT_STRINGS;
use crate::frontend::c::code::{Label, Link, MemoryOp, Op, Origin};
use crate::frontend::c::memory::STRING_LENGTHS;
use crate::frontend::c::types::{Int, Type};

/// The identifier at the start of `text`, and the rest.
fn identifier(text: &str) -> (&str, &str) {
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    text.split_at(end.unwrap_or(text.len()))
}

impl<'u> Lowerer<'u> {
    /// What a name such as `s->items[2].size` designates. It starts from one of `variables`, or else from the file's.
    /// If there is a label `if_null`, a null pointer on the way leads there.
    pub(super) fn path(
        &mut self,
        text: &'u str,
        variables: &[(&str, Symbol)],
        if_null: Option<Label>,
    ) -> Option<Place> {
        let (symbol, mut rest) = self.start_of_path(text, variables)?;
        let mut place = self.place_of(symbol).ok()?;
        while !rest.is_empty() {
            if let Some((index, after)) =
                rest.strip_prefix('[').and_then(|rest| rest.split_once(']'))
            {
                (place, rest) = (self.element(place, index.parse().ok()?, if_null)?, after);
                continue;
            } else if rest.starts_with("->") {
                place = self.element(place, 0, if_null)?;
            }
            let (member, after) = identifier(rest.strip_prefix("->").or(rest.strip_prefix('.'))?);
            (place, rest) = (self.find_member(&place, member).ok()??, after);
        }
        Some(place)
    }

    /// The variable that the path `text` starts from, and the rest of it.
    fn start_of_path(
        &mut self,
        text: &'u str,
        variables: &[(&str, Symbol)],
    ) -> Option<(Symbol, &'u str)> {
        for (name, symbol) in variables.iter().filter(|(name, _)| !name.is_empty()) {
            if let Some(rest) = text.strip_prefix(name)
                && (rest.is_empty() || rest.starts_with(['[', '.', '-']))
            {
                return Some((symbol.clone(), rest));
            }
        }
        let (name, rest) = identifier(text);
        Some((self.lookup_in_file(name).ok()??, rest))
    }

    fn element(&mut self, array: Place, index: i64, if_null: Option<Label>) -> Option<Place> {
        let pointer = self.load(array).ok()?;
        if let Some(label) = if_null {
            self.skip_if_null(&pointer, label)?;
        }
        let element = self.arithmetic(
            &Binary::Plus,
            pointer,
            Value::int(Int::LONG, Polynomial::constant(index)),
        );
        element.and_then(|value| self.dereference(value)).ok()
    }

    pub(super) fn skip_if_null(&mut self, pointer: &Value, skipped: Label) -> Option<()> {
        let [present] = self.labels();
        self.test(pointer.clone(), [present, skipped]).ok()?;
        self.emit(Op::Label(present));
        Some(())
    }

    pub(super) fn string_length(&mut self, string: &Value) -> Polynomial {
        let (address, var) = (self.address(string), self.temporary(STRING_LENGTHS));
        self.emit_memory(MemoryOp::Length(var, address));
        self.lengths.insert(var);
        var.into()
    }

    /// Whether `value` is a string's length, or a little more, and is now assumed to fit `int`.
    pub(super) fn assume_short(&mut self, value: &Polynomial, int: Int) -> bool {
        let length = value.vars().next().filter(|var| self.lengths.contains(var));
        let excess = length.and_then(|var| (value - &var.into()).as_constant()?.to_i64());
        let is_short = excess.is_some_and(|excess| (0..=1).contains(&excess))
            && int.bits == 32
            && !self.job.variant.is_first_release;
        if is_short {
            self.require_within(value, Int::INT.range());
            self.list_assumption(SHORT_STRINGS);
        }
        is_short
    }

    /// The `member` by which what a pointer of type `ty` points to leads to another such.
    pub(super) fn link(&mut self, ty: &Type, member: &str) -> Result<Link> {
        let found = match ty.pointee() {
            Some(node) => {
                self.find_member(&Place::at(Origin::Null.into(), node.clone()), member)?
            }
            None => None,
        };
        let member_at = match found {
            Some(Place::Memory(cell)) => cell.member,
            _ => None,
        };

        let leads_to_such =
            |link: &Link| link.ty.pointee().map(|ty| &ty.kind) == ty.pointee().map(|ty| &ty.kind);
        let link = member_at.and_then(|member| Link::new(&self.program.records, member));
        link.filter(leads_to_such).ok_or_else(|| {
            self.invalid(format!(
                "`length` needs a pointer to a struct whose member `{member}` points to another"
            ))
        })
    }

    pub(super) fn chain_length(&mut self, first: &Value, link: Link) -> Value {
        let (address, var) = (self.address(first), self.temporary(STRING_LENGTHS));
        self.emit_memory(MemoryOp::ChainLength(var, address, link));
        Value::int(Int::LONG, var.into())
    }

    /// The value of `call`, if it is an option's `length(p, next)`.
    pub(super) fn length_in_option(&mut self, call: &'u CallExpression) -> Result<Option<Value>> {
        if self.context.item.is_some() || name_of(&call.callee) != Some("length") {
            return Ok(None);
        }
        if let [first, member] = &call.arguments[..]
            && let Some(member) = name_of(member)
        {
            let first = self.value(first)?;
            let link = self.link(&first.ty, member)?;
            return Ok(Some(self.chain_length(&first, link)));
        }
        if self.unit.is_variable_or_function("length") {
            return Ok(None);
        }
        Err(self.invalid("`length` takes a pointer and the name of a member"))
    }
}
