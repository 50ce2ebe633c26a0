//! `switch`. The body comes first; then the value is tested against the cases in rising order, so
//! that each way to a label is one interval.

use std::mem::replace;

use lang_c::ast;

use super::convert::wrap_constant;
use super::{Lowerer, Result};
use crate::algebra::Polynomial;
use crate::frontend::c::code::{Label, Op, Test};
use crate::frontend::c::types::Int;

pub(super) struct Switch {
    int: Int,
    /// How many locals were in scope at the `switch`.
    outer: usize,
    cases: Vec<(i128, i128, Label)>,
    default: Option<Label>,
    /// Where the code of the last label ended, and how to get there.
    last: Option<(usize, Label)>,
}

impl<'u> Lowerer<'u> {
    pub(super) fn switch(&mut self, switch: &'u ast::SwitchStatement) -> Result<()> {
        let value = self.value(&switch.expression)?;
        let int = value.ty.int().map_or(Int::LONG, Int::promoted);
        let value = self.integer(&value);
        let [dispatch, end] = self.labels();
        self.emit(Op::Jump(dispatch));
        let state = &mut self.context.body;
        let inner = Switch {
            int,
            outer: state.visible.len(),
            cases: Vec::new(),
            default: None,
            last: None,
        };
        let ways_in = state.counters.ways_in;
        let labels = state.jumps.label_count();
        let (on_break, outer) = (state.on_break.replace(end), state.switch.replace(inner));
        self.statement(&switch.statement)?;
        let state = &mut self.context.body;
        state.on_break = on_break;
        // Its cases lead into no loop that is around it.
        state.counters.ways_in = ways_in + state.jumps.label_count() - labels;
        let inner = replace(&mut self.context.body.switch, outer);
        let (mut cases, default) =
            inner.map_or((Vec::new(), None), |switch| (switch.cases, switch.default));
        let default = default.unwrap_or(end);
        self.emit(Op::Jump(end));
        self.emit(Op::Label(dispatch));
        cases.sort_by_key(|case| case.0);
        for (low, high, label) in cases {
            let [reached, past] = self.labels();
            self.branch(
                Test::NotNegative,
                &value - &Polynomial::constant(low),
                [reached, default],
            );
            self.emit(Op::Label(reached));
            self.branch(Test::NotNegative, (-&value).plus(high), [label, past]);
            self.emit(Op::Label(past));
        }
        self.emit(Op::Jump(default));
        self.emit(Op::Label(end));
        Ok(())
    }

    pub(super) fn label(&mut self, label: &'u ast::Label) -> Result<()> {
        let ends = match label {
            ast::Label::Identifier(name) => return self.named_label(&name.node.name),
            ast::Label::Case(value) => Some([value, value]),
            ast::Label::CaseRange(range) => Some([&range.node.low, &range.node.high]),
            ast::Label::Default => None,
        };
        self.context.body.counters.ways_in += 1;
        let switch = self.context.body.switch.as_ref();
        let (int, outer) = switch
            .map(|s| (s.int, s.outer))
            .ok_or_else(|| self.invalid("this label is not in a switch"))?;
        let mut end = |expression| {
            let value = self.constant(expression)?;
            let value =
                value.ok_or_else(|| self.unsupported("a `case` whose value is not known"))?;
            Ok(wrap_constant(value, int))
        };
        let range: Option<Result<_>> = ends.map(|[low, high]| Ok((end(low)?, end(high)?)));
        let (range, here) = (range.transpose()?, self.program.code.len());
        let last = self
            .context
            .body
            .switch
            .as_ref()
            .and_then(|switch| switch.last);
        let stub = match last {
            Some((end, stub)) if end == here => stub,
            _ => {
                let [stub, label] = self.labels();
                self.emit(Op::Jump(label));
                let skipped = self
                    .context
                    .body
                    .visible
                    .get(outer..)
                    .unwrap_or_default()
                    .to_vec();
                self.jump_past(stub, &skipped, label)?;
                self.emit(Op::Label(label));
                stub
            }
        };
        if let Some(switch) = &mut self.context.body.switch {
            switch.last = Some((self.program.code.len(), stub));
            match range {
                Some((low, high)) => switch
                    .cases
                    .extend((low <= high).then_some((low, high, stub))),
                None => switch.default = Some(stub),
            }
        }
        Ok(())
    }
}
