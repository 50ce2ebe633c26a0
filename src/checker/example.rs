//! The rules `example` and `data`: both versions of the concrete model finish on the same data, at the stated costs.

use num_rational::BigRational;

use super::Checker;
use super::blame::{Blame, Locate, get, present, require};
use super::error::{Error, Fault, Rule};
use super::execute::{Function, execute, function, value};
use super::limits::Limit;
use super::memory::{Kind, Memory, defined};
use super::meter::Meter;
use super::polynomial::Polynomial;
use super::witness::Reached;
use crate::certificate::{Code, Concrete, Example, Fill, OFFSET_BITS, Scalar, Shape};

/// One version of the model.
struct Version<'a> {
    meter: &'a Meter,
    model: &'a Concrete,
    is_new: bool,
    code: &'a Code,
    functions: Vec<Function>,
}

impl Checker<'_> {
    pub(super) fn examples(
        &self,
        examples: &[Example],
        model: &Option<Concrete>,
    ) -> Result<Vec<Reached>, Error> {
        if examples.is_empty() {
            return Ok(Vec::new());
        }
        let model = present("the concrete model", model).rule(Rule::Example)?;
        let [old, new] = [false, true].map(|is_new| Version::new(self.meter, model, is_new));
        let versions = [old.rule(Rule::Example)?, new.rule(Rule::Example)?];

        let one = |(index, example)| {
            self.example(example, &versions)
                .at(|place| place.example = Some(index))
        };
        examples.iter().enumerate().map(one).collect()
    }

    fn example(&self, example: &Example, [old, new]: &[Version; 2]) -> Result<Reached, Error> {
        let input = self.admitted(&example.input).rule(Rule::Example)?;
        let before = old
            .cost(example)
            .at(|place| place.system = Some((0, "the old version")))?;
        let now = new
            .cost(example)
            .at(|place| place.system = Some((1, "the new version")))?;
        let measure = self.meter.add(&now, &-before).rule(Rule::Example)?;
        Ok(Reached {
            input,
            measure: Polynomial::constant(&measure),
        })
    }
}

impl<'a> Version<'a> {
    fn new(meter: &'a Meter, model: &'a Concrete, is_new: bool) -> Result<Self, Fault> {
        let code = if is_new { &model.new } else { &model.old };
        let functions = code
            .functions
            .iter()
            .map(function)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            meter,
            model,
            is_new,
            code,
            functions,
        })
    }

    /// This version's one of a pair.
    fn pick<'t, T>(&self, old: &'t T, new: &'t T) -> &'t T {
        if self.is_new { new } else { old }
    }

    /// What `example` states of this version, if its run costs that.
    fn cost(&self, example: &Example) -> Result<BigRational, Error> {
        let input: Result<Vec<_>, _> = example.input.iter().map(value).collect();
        let input = input.rule(Rule::Example)?;
        let memory = self.memory(example).rule(Rule::Data)?;
        let cost = execute(self.meter, &self.functions, memory, &input).rule(Rule::Execute)?;

        let (old, new) = &example.costs;
        let stated = self.pick(old, new);
        let agrees = value(stated).rule(Rule::Example)? == cost;
        require(agrees, Fault::OtherCost(cost)).rule(Rule::Example)?;
        Ok(stated.0.clone())
    }

    /// The bytes of this many elements of a shape. The cap is far beyond any object, and keeps sums from overflowing.
    fn bytes(&self, shape: &Shape, elements: usize) -> i128 {
        (*self.pick(&shape.sizes.0, &shape.sizes.1) as i128)
            .saturating_mul(elements as i128)
            .min(1 << 96)
    }

    fn create(
        &self,
        memory: &mut Memory,
        is_static: bool,
        kind: Kind,
        size: i128,
    ) -> Result<i128, Fault> {
        let object = memory.create(is_static, kind, size, 0)?;
        self.meter.step(1 + size as usize).and(Ok(object))
    }

    /// The memory at the start.
    fn memory(&self, example: &Example) -> Result<Memory, Fault> {
        let mut memory = Memory::default();
        for written in &self.code.statics {
            let object = self.create(&mut memory, true, Kind::Lasting, written.size as i128)?;
            self.meter.step(written.cells.len())?;
            for (offset, scalar, first) in &written.cells {
                let first = first.as_ref().map(value).transpose()?;
                memory.store(*scalar, (object, *offset as i128), first)?;
            }
            if written.constant {
                memory.protect(object)?;
            }
        }

        let mut objects = Vec::from_iter(&self.model.roots);
        for shape in &objects {
            self.create(&mut memory, false, Kind::Lasting, self.bytes(shape, 1))?;
        }
        for &(shape, length) in &example.objects {
            let shape = get("shape", &self.model.shapes, shape)?;
            self.create(&mut memory, false, Kind::Heap, self.bytes(shape, length))?;
            objects.push(shape);
        }

        for fill in &example.fills {
            self.fill(&mut memory, &objects, fill)?;
        }
        Ok(memory)
    }

    fn fill(&self, memory: &mut Memory, objects: &[&Shape], fill: &Fill) -> Result<(), Fault> {
        let shape = get("object", objects, fill.object)?;
        let member = get("member", &shape.members, fill.member)?;
        let (first, step) = (value(&fill.first)?, value(&fill.step)?);
        let Some((offset, scalar)) = *self.pick(&member.old, &member.new) else {
            return Ok(());
        };
        self.meter.step(fill.count)?;

        let start = self.bytes(shape, fill.from) + offset as i128;
        for index in 0..fill.count {
            let rise = step.checked_mul(index as i128);
            let term = rise.and_then(|rise| rise.checked_add(first));
            let term = term.ok_or(Fault::Limit(Limit::ValueBits))?;
            let stored = match scalar {
                Scalar::Pointer => self.pointer(memory, objects, term, fill.element)?,
                _ => term,
            };
            let place = (number(fill.object), start + self.bytes(shape, index));
            memory.store(scalar, place, Some(stored))?;
        }
        Ok(())
    }

    /// The address of an `element` of the object `target`, which is no root.
    fn pointer(
        &self,
        memory: &mut Memory,
        objects: &[&Shape],
        target: i128,
        element: usize,
    ) -> Result<i128, Fault> {
        let target = usize::try_from(target).unwrap_or(usize::MAX);
        let offset = self.bytes(get("object", objects, target)?, element);
        defined(
            target >= self.model.roots.len(),
            "the data points to a root",
        )?;
        memory.measure((number(target), offset))?;
        Ok((number(target) << OFFSET_BITS) + offset)
    }
}

/// The number in memory of the data's object `index`.
fn number(index: usize) -> i128 {
    2 * index as i128 + 2
}
