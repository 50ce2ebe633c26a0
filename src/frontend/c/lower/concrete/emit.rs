//! From the operations of one lowered function to the steps of the concrete model.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem::take;

use super::function::Frame;
use crate::algebra::{Interval, Polynomial, Rational, Var, to_i128};
use crate::certificate::{Operation, Operator, Scalar};
use crate::frontend::c::code::{Access, Label, MemoryOp, Op, Stored, Test, Unordered};
use crate::frontend::c::lower::Lowerer;
use crate::frontend::c::types::{Kind, Type};
use crate::system::concrete::{Hint, Step};

/// Steps whose branches still name labels, and where each label is among them.
#[derive(Default)]
struct Draft {
    steps: Vec<Step>,
    labels: HashMap<usize, usize>,
    /// Where the latest label is.
    last_label: usize,
}

/// What reads a value of type `ty`.
pub(super) fn scalar(ty: &Type) -> Option<Scalar> {
    match ty.kind {
        Kind::Pointer(_) => Some(Scalar::Pointer),
        Kind::Int(int) if int.signed => Some(Scalar::Signed(int.bits.div_ceil(8) as u8)),
        Kind::Int(int) => Some(Scalar::Unsigned(int.bits.div_ceil(8) as u8)),
        _ => None,
    }
}

fn jump(Label(label): Label) -> Operation<Polynomial> {
    Operation::Branch(Polynomial::zero(), label, label, label)
}

/// The floor of a quotient. One by anything but a power of 2 is of a difference of pointers, and has no remainder.
fn floor(var: Var, dividend: Polynomial, divisor: &Rational) -> Operation<Polynomial> {
    let (operator, by) = match to_i128(divisor).filter(|divisor| divisor.count_ones() == 1) {
        Some(power) => (
            Operator::Shift,
            Polynomial::constant(-i128::from(power.ilog2())),
        ),
        None => (Operator::Quotient, Polynomial::constant(divisor.clone())),
    };
    Operation::Compute(var.index(), operator, dividend, by)
}

/// The hints that go before the operation with each serial number. An inner group is listed before an outer one.
fn boundaries(groups: &[Unordered]) -> BTreeMap<usize, Vec<Hint>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    for group in groups {
        let ranges = group.operands.iter().map(|(serials, _)| serials);
        let later = Vec::from_iter(ranges.filter(|range| !range.is_empty()).skip(1));
        let Some(last) = later.last() else {
            continue;
        };

        // The operation before the first operand does nothing, and is the group's own.
        all.entry(group.operands[0].0.start - 1)
            .or_default()
            .push(Hint::Operands);
        for operand in &later {
            let hints = all.entry(operand.start).or_default();
            let after_ends = hints.partition_point(|hint| *hint == Hint::OperandsEnd);
            hints.insert(after_ends, Hint::NextOperand);
        }
        all.entry(last.end)
            .or_default()
            .insert(0, Hint::OperandsEnd);
    }
    all
}

impl Draft {
    fn push(&mut self, operation: Operation<Polynomial>) {
        self.steps.push(Step::Real(operation));
    }

    fn place(&mut self, Label(label): Label) {
        // A jump to the next step does nothing.
        let is_idle =
            matches!(self.steps.last(), Some(Step::Real(last)) if *last == jump(Label(label)));
        if is_idle && self.last_label < self.steps.len() {
            self.steps.pop();
        }
        self.last_label = self.steps.len();
        self.labels.insert(label, self.last_label);
    }

    /// The steps after `prologue`, with places for labels. A label that is not there ends the run, and is `stuck`.
    fn link(self, mut prologue: Vec<Step>, stuck: usize) -> Vec<Step> {
        let first = prologue.len();
        let place = |label: &usize| first + self.labels.get(label).unwrap_or(&stuck);
        prologue.extend(self.steps.iter().map(|step| match step {
            Step::Real(Operation::Branch(test, below, at, above)) => Step::Real(Operation::Branch(
                test.clone(),
                place(below),
                place(at),
                place(above),
            )),
            other => other.clone(),
        }));
        prologue
    }
}

/// `steps` with the variables of `frame` first, and no number left out.
fn renumbered(steps: &[Step], frame: &Frame) -> Vec<Step> {
    let numbers: HashMap<Var, usize> = frame.iter().copied().zip(0..).collect();
    let numbers = RefCell::new(numbers);
    let number = |var| {
        let mut all = numbers.borrow_mut();
        let next = all.len();
        Var::new(*all.entry(var).or_insert(next))
    };
    steps.iter().map(|step| step.rename(number)).collect()
}

impl Lowerer<'_> {
    pub(in super::super) fn perform_concretely(&mut self, operation: Operation<Polynomial>) {
        self.emit(Op::Concrete(Box::new(Step::Real(operation))));
    }

    pub(super) fn hint(&mut self, hint: Hint, values: Vec<Polynomial>) {
        self.emit(Op::Concrete(Box::new(Step::Hint(hint, values))));
    }

    /// The steps of the code at hand, and what they assume. Its locals live from its start to its end.
    pub(super) fn steps_of(&mut self, frame: &Frame) -> (Vec<Step>, BTreeSet<String>) {
        let (mut draft, mut assumptions) = (Draft::default(), BTreeSet::new());
        let mut hints = boundaries(&take(&mut self.program.unordered));
        for (serial, instruction) in take(&mut self.program.code).into_iter().enumerate() {
            let before = hints.remove(&serial).into_iter().flatten();
            draft
                .steps
                .extend(before.map(|hint| Step::Hint(hint, Vec::new())));
            match instruction.op {
                Op::Assumes(words) => _ = assumptions.insert(words),
                op => self.translate(op, &mut draft),
            }
        }

        let (mut prologue, [end]) = (Vec::new(), self.labels());
        for (id, var) in take(&mut self.state().locals) {
            if let Some(size) = self.program.records.size(&self.program.objects[id.0].ty) {
                prologue.push(Step::Real(Operation::Allocate(
                    var.index(),
                    Polynomial::constant(size),
                    false,
                )));
                draft.push(Operation::Release(var.into(), false));
            }
        }
        draft.push(jump(end));
        let stuck = draft.steps.len();
        draft.steps.push(Step::stuck());
        draft.place(end);
        (renumbered(&draft.link(prologue, stuck), frame), assumptions)
    }

    fn translate(&mut self, op: Op, draft: &mut Draft) {
        let operation = match op {
            Op::Skip | Op::SameZero(..) | Op::Escapes(_) | Op::CallsOut(_) => return,
            Op::Label(label) => return draft.place(label),
            Op::Jump(label) => jump(label),
            Op::Branch(Test::NotNegative, test, [yes, no]) => {
                Operation::Branch(test, no.0, yes.0, yes.0)
            }
            Op::Branch(Test::Zero, test, [yes, no]) => Operation::Branch(test, no.0, yes.0, no.0),
            Op::Assign(var, value) => Operation::Assign(var.index(), value),
            Op::Opaque(var, _) => Operation::Forget(var.index()),
            Op::Quotient(var, dividend, divisor) => floor(var, dividend, &divisor),
            Op::Requires(facts) => {
                return facts
                    .into_iter()
                    .for_each(|fact| draft.push(Operation::Assume(fact)));
            }
            Op::Pay(amount) => {
                let amount = &amount * &self.state().rate;
                match self.state().is_library {
                    true => return draft.steps.push(Step::Hint(Hint::Adjust, vec![amount])),
                    false => Operation::Pay(amount),
                }
            }
            Op::Concrete(step) => return draft.steps.push(*step),
            Op::Memory(op) => {
                return match self.translate_memory(*op) {
                    Some(operations) => draft.steps.extend(operations.into_iter().map(Step::Real)),
                    None => draft.steps.push(Step::stuck()),
                };
            }
            _ => return draft.steps.push(Step::stuck()),
        };
        draft.push(operation);
    }

    /// `None` for what no run can do.
    fn translate_memory(&mut self, op: MemoryOp) -> Option<Vec<Operation<Polynomial>>> {
        Some(match op {
            MemoryOp::Share { .. }
            | MemoryOp::Release(_)
            | MemoryOp::SetErrno
            | MemoryOp::Indexes(..) => Vec::new(),
            MemoryOp::ForgetAll
            | MemoryOp::Resume
            | MemoryOp::Number(..)
            | MemoryOp::PointOrNull(..) => return None,
            MemoryOp::Point(var, address) => vec![match self.locate(&address) {
                Some(address) => Operation::Assign(var.index(), address),
                None => Operation::Forget(var.index()),
            }],
            MemoryOp::Load { var, access, .. } => {
                let ty = access.ty.as_ref()?;
                let load = Operation::Load(var.index(), scalar(ty)?, self.locate(&access.address)?);
                let is_truth = ty
                    .int()
                    .is_some_and(|int| int.range() == Interval::new(0, 1));
                let at_most_one =
                    is_truth.then(|| Operation::Assume((-&Polynomial::from(var)).plus(1)));
                [load].into_iter().chain(at_most_one).collect()
            }
            MemoryOp::Store(access, value) => vec![self.translate_store(&access, value)?],
            MemoryOp::Distance {
                var,
                addresses: [left, right],
                test,
                ..
            } => {
                let (left, right) = (self.locate(&left)?, self.locate(&right)?);
                let distance = &left - &right;
                let in_one_object =
                    (test == Test::NotNegative).then(|| Operation::Within(right, distance.clone()));
                in_one_object
                    .into_iter()
                    .chain([Operation::Assign(var.index(), distance)])
                    .collect()
            }
            MemoryOp::Length(var, address) => {
                let arguments = vec![self.locate(&address)?];
                vec![self.library_operation(var, "strlen", Polynomial::zero(), arguments)]
            }
            MemoryOp::ChainLength(var, address, link) => {
                let arguments = vec![self.locate(&address)?, Polynomial::constant(link.offset)];
                vec![self.library_operation(var, "chain_length", Polynomial::zero(), arguments)]
            }
            MemoryOp::Touch(address, bytes) => {
                vec![Operation::Within(self.locate(&address)?, bytes)]
            }
        })
    }

    fn translate_store(&mut self, access: &Access, value: Stored) -> Option<Operation<Polynomial>> {
        let address = self.locate(&access.address)?;
        let value = match value {
            Stored::Int(value) | Stored::Byte(value, _) => Some(value),
            Stored::Pointer(target) => self.locate(&target),
            Stored::Unknown => None,
        };
        Some(match access.ty.as_ref().and_then(scalar).zip(value) {
            Some((scalar, value)) => Operation::Store(scalar, address, value),
            None => Operation::Fill(address, Polynomial::constant(access.size?), None),
        })
    }
}
