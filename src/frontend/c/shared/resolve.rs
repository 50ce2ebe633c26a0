//! Replaces each access to memory by applications of symbols.
//!
//! A region has one variable, which stands for all that has been stored in it, and is 0 at the start. A read
//! is a symbol of that and the address; a write gives the variable a new value. A scalar that is a region
//! by itself is simply held in the variable.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::take;

use itertools::Itertools;

use super::classes::{Classes, Region};
use super::regions::field;
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{
    Address, Instruction, MemoryOp, ObjectId, Op, Origin, Program, Storage,
};
use crate::frontend::c::effect::{
    Application, Applied, DataOp, Effect, Reach, Scalar, application,
};

/// Regions that no pointer leads to.
const WORLD: &str = "the world";
const HEAP: &str = "the heap";

struct Resolver<'a> {
    program: &'a mut Program,
    version: usize,
    classes: &'a Classes<'a>,
    states: BTreeMap<Region, Var>,
    /// The regions that are one scalar each.
    scalars: &'a BTreeMap<Region, Whole>,
    addresses: BTreeMap<&'a str, Var>,
    /// What is to run before all else, and what replaces the operation at hand.
    prologue: Vec<Op>,
    output: Vec<Op>,
}

/// A scalar that is a region by itself.
pub struct Whole {
    key: String,
    range: Interval,
    /// For each version, the name of what it holds at the start; or else the input that it holds.
    initial: [Result<String, Var>; 2],
}

/// The scalars of both programs that are regions by themselves.
pub fn scalars(
    programs: [&Program; 2],
    classes: &Classes,
    inputs: &[String],
) -> BTreeMap<Region, Whole> {
    let mut scalars: BTreeMap<Region, Whole> = BTreeMap::new();
    for (version, program) in programs.into_iter().enumerate() {
        for (id, object) in program
            .objects
            .iter()
            .enumerate()
            .map(|(id, own)| (ObjectId(id), own))
        {
            if !classes.is_variable(version, program, id) {
                continue;
            }
            let identity = classes.objects.get(version, id);
            let input = inputs
                .iter()
                .position(|own| object.storage == Storage::Global && *own == identity.key);
            let initial = input.map_or(Ok(format!("initial {}", identity.name)), |own| {
                Err(Var::new(own))
            });
            for region in classes.of_object(version, id) {
                let whole = scalars.entry(region).or_insert_with(|| Whole {
                    key: identity.key.clone(),
                    range: object.ty.int().map_or(Interval::ALL, |own| own.modelled()),
                    initial: [initial.clone(), initial.clone()],
                });
                whole.initial[version] = initial.clone();
            }
        }
    }
    scalars
}

pub fn resolve(
    program: &mut Program,
    version: usize,
    classes: &Classes,
    scalars: &BTreeMap<Region, Whole>,
) {
    let code = take(&mut program.code);
    let mut resolver = Resolver {
        program,
        version,
        classes,
        states: BTreeMap::new(),
        scalars,
        addresses: BTreeMap::new(),
        prologue: Vec::new(),
        output: Vec::new(),
    };
    let (at, mut body) = (code.first().map_or(0, |own| own.at), Vec::new());
    for instruction in code {
        match instruction.op {
            Op::Memory(op) => resolver.memory(&op),
            Op::Data(op) => resolver.data(*op),
            other => resolver.output.push(other),
        }
        body.extend(
            resolver
                .output
                .drain(..)
                .map(|op| Instruction { op, ..instruction }),
        );
    }
    let prologue = resolver
        .prologue
        .into_iter()
        .map(|op| Instruction { op, at, serial: 0 });
    program.code = prologue.chain(body).collect();
}

fn apply(var: Var, name: impl Into<String>, arguments: Vec<Polynomial>) -> Op {
    Op::Apply(var, application(name, arguments).into())
}

/// A short name for a list of regions.
fn views<'r>(regions: impl IntoIterator<Item = &'r Region>) -> String {
    let (views, mut hasher) = (
        Vec::from_iter(regions.into_iter().map(|own| &own.view)),
        DefaultHasher::new(),
    );
    views.hash(&mut hasher);
    match views.len() {
        0..=3 => views.iter().join(", "),
        count => format!("{count} regions {:x}", hasher.finish()),
    }
}

impl Resolver<'_> {
    /// The variable of a region.
    fn state(&mut self, region: &Region) -> Var {
        if let Some(&var) = self.states.get(region) {
            return var;
        }
        let var = match self.scalars.get(region) {
            None => self
                .program
                .variable(format!("[{}]", region.view), Interval::ALL),
            Some(whole) => {
                let var = self
                    .program
                    .variable(whole.key.split(' ').next().unwrap_or(""), whole.range);
                self.prologue.push(match &whole.initial[self.version] {
                    Ok(name) => apply(var, name, Vec::new()),
                    Err(input) => Op::Assign(var, (*input).into()),
                });
                var
            }
        };
        self.states.insert(region.clone(), var);
        var
    }

    fn is_constant(&self, origin: Origin) -> bool {
        matches!(origin, Origin::Object(id) if matches!(self.program.objects[id.0].storage, Storage::Constant(_) | Storage::Table(_)))
    }

    fn address(&mut self, address: &Address) -> Polynomial {
        let base = match address.origin {
            Origin::Null => return address.offset.clone(),
            Origin::Var(var) => var,
            Origin::Object(id) => self.address_of(id),
            Origin::Unknown | Origin::Fresh => {
                let var = self.program.variable("tmp", Interval::ALL);
                self.output.push(Op::Opaque(var, Vec::new()));
                var
            }
        };
        &address.offset + &base.into()
    }

    fn address_of(&mut self, id: ObjectId) -> Var {
        let identity = self.classes.objects.get(self.version, id);
        if let Some(&var) = self.addresses.get(&*identity.key) {
            return var;
        }
        let object = &self.program.objects[id.0];
        let (name, is_literal) = (format!("&{}", object.name), object.name.ends_with('"'));
        let range = Interval::at_least(i128::from(!object.may_be_absent));
        let var = self
            .program
            .variable(if is_literal { "tmp".into() } else { name }, range);
        let op = apply(var, format!("&{}", identity.name), Vec::new());
        // A function may have hundreds of literals, which would all be live from its start.
        if is_literal {
            self.output.push(op);
        } else {
            self.prologue.push(op);
            self.addresses.insert(&identity.key, var);
        }
        var
    }

    /// The variables of `regions`, as they are for memory at `origin`. A constant is always as at the start.
    fn contents<'r>(
        &mut self,
        origin: Origin,
        regions: impl IntoIterator<Item = &'r Region>,
    ) -> Vec<Polynomial> {
        let is_constant = self.is_constant(origin);
        let state = |own| {
            if is_constant {
                Polynomial::zero()
            } else {
                self.state(own).into()
            }
        };
        regions.into_iter().map(state).collect()
    }

    /// How a cell is read and written: its type, and which bits it has.
    fn format(&self, scalar: &Scalar) -> (String, bool) {
        let records = &self.program.records;
        let member = scalar.member.and_then(|own| field(records, own));
        match member.and_then(|(_, own)| Some((&own.name, own.bits?.width))) {
            Some((name, width)) => (
                format!("{} {name}:{width}", records.spell(&scalar.ty)),
                false,
            ),
            None => (records.spell(&scalar.ty), true),
        }
    }

    /// The variable that holds `scalar`, or else the application that reads it.
    fn read(&mut self, scalar: &Scalar) -> Result<Var, Application> {
        let regions = self.classes.touched_by(self.version, self.program, scalar);
        if self.scalars.contains_key(&regions[0]) {
            return Ok(self.state(&regions[0]));
        }
        let mut arguments = self.contents(scalar.address.origin, &regions);
        arguments.push(self.address(&scalar.address));
        Err(application(
            format!("load {} from {}", self.format(scalar).0, views(&regions)),
            arguments,
        ))
    }

    fn store(&mut self, scalar: &Scalar, value: Var) {
        let read = match self.read(scalar) {
            Ok(var) => return self.output.push(Op::Assign(var, value.into())),
            Err(read) => read,
        };
        let regions = self.classes.touched_by(self.version, self.program, scalar);
        let ((format, is_whole), address) =
            (self.format(scalar), read.arguments[regions.len()].clone());
        for region in &regions {
            let (state, name) = (
                self.state(region),
                format!("store {format} of {} in {}", regions[0].view, region.view),
            );
            let mut applied: Box<Applied> =
                application(name, vec![state.into(), address.clone(), value.into()]).into();
            applied.equation =
                (is_whole && regions.len() == 1).then(|| (read.clone(), value.into()));
            self.output.push(Op::Apply(state, applied));
        }
    }

    fn length(&mut self, address: &Address) -> Application {
        let regions = self.classes.string(self.version, address.origin);
        let mut arguments = self.contents(address.origin, &regions);
        arguments.push(self.address(address));
        application(format!("strlen in {}", views(&regions)), arguments)
    }

    fn memory(&mut self, op: &MemoryOp) {
        let op = match op {
            MemoryOp::Point(var, address) => Op::Assign(*var, self.address(address)),
            MemoryOp::Distance {
                var,
                addresses: [left, right],
                ..
            } => Op::Assign(*var, &self.address(left) - &self.address(right)),
            MemoryOp::Length(var, address) => Op::Apply(*var, self.length(address).into()),
            MemoryOp::Touch(..) | MemoryOp::Share { .. } | MemoryOp::Release(_) => return,
            MemoryOp::Load { .. }
            | MemoryOp::Store(..)
            | MemoryOp::ForgetAll
            | MemoryOp::SetErrno => Op::Refuse("this use of memory".into()),
        };
        self.output.push(op);
    }

    fn data(&mut self, op: DataOp) {
        let op = match op {
            DataOp::Load(var, scalar) => match self.read(&scalar) {
                Ok(held) => Op::Assign(var, held.into()),
                Err(read) => Op::Apply(var, read.into()),
            },
            DataOp::Holds(scalar, value) => match self.read(&scalar) {
                Ok(held) => Op::Assign(held, value.into()),
                Err(read) => Op::Equate(read.into(), value.into()),
            },
            DataOp::HasLength(pointer, length) => {
                Op::Equate(self.length(&Origin::Var(pointer).into()).into(), length)
            }
            DataOp::Inside(var, address, _) => Op::Assign(var, self.address(&address)),
            DataOp::Store(scalar, value) => return self.store(&scalar, value),
            DataOp::Begins(address) => return self.begin(&address),
            DataOp::Effect(effect) => return self.effect(effect),
            _ => return,
        };
        self.output.push(op);
    }

    /// Puts a local that is a memory of its own back as it was at the start.
    fn begin(&mut self, address: &Address) {
        let Origin::Object(id) = address.origin else {
            return;
        };
        if !self.classes.is_alone(self.version, id) {
            return;
        }
        for region in self.classes.of_object(self.version, id) {
            let state = self.state(&region);
            self.output.push(match self.scalars.get(&region) {
                Some(whole) => apply(state, format!("unset {}", whole.key), Vec::new()),
                None => Op::Assign(state, Polynomial::zero()),
            });
        }
    }

    /// The regions that `effect` reads, and those that it may change.
    fn footprint(&self, effect: &Effect) -> (Vec<Region>, BTreeSet<Region>) {
        let (classes, mut read, mut written) = (self.classes, Vec::new(), BTreeSet::new());
        let ambient = |view: &str| {
            (
                Region {
                    space: Some(usize::MAX),
                    view: view.into(),
                },
                true,
            )
        };
        let beyond = match effect.reach {
            Reach::Nothing => Vec::new(),
            Reach::Heap => vec![ambient(HEAP)],
            Reach::World => vec![ambient(WORLD)],
            Reach::ReadsAll => [classes.lasting_regions(true), vec![ambient(WORLD)]].concat(),
            Reach::Outside => [
                classes.lasting_regions(!classes.is_quiet),
                vec![ambient(WORLD)],
            ]
            .concat(),
            Reach::Everything => [
                classes.lasting_regions(true),
                vec![ambient(WORLD), ambient(HEAP)],
            ]
            .concat(),
        };
        // A call reaches all open memory, and its pointers lead nowhere else but to constants.
        let is_call = matches!(effect.reach, Reach::Outside | Reach::Everything);
        for handle in effect.handles.iter().filter(|_| !is_call) {
            let reached = classes.reached(self.version, handle);
            written.extend(reached.iter().filter(|_| handle.is_written).cloned());
            read.extend(reached);
        }
        read.extend(beyond.iter().filter(|own| own.1).map(|own| own.0.clone()));
        written.extend(
            beyond
                .into_iter()
                .filter(|_| effect.reach != Reach::ReadsAll)
                .map(|own| own.0),
        );
        written.extend(classes.errno().into_iter().filter(|_| effect.sets_errno));
        (read, written)
    }

    fn effect(&mut self, effect: Effect) {
        let (read, written) = self.footprint(&effect);
        let pointers = effect.handles.iter().filter(|_| effect.sees_bytes);
        let mut records =
            pointers.flat_map(|own| self.classes.records_at(self.version, own.pointer));
        let layout = match records.any(|own| self.classes.is_reshaped(own)) {
            true => ["as laid out before", "as laid out now"][self.version],
            false => "",
        };

        let Application {
            symbol,
            mut arguments,
        } = effect.application;
        arguments.extend(self.contents(Origin::Unknown, &read));
        let name = format!("{} on {} {layout}", symbol.name, views(&read));
        self.output
            .push(apply(effect.event, name.trim_end(), arguments));
        for region in written {
            let (state, whole) = (self.state(&region), self.scalars.get(&region));
            let name = format!("{} after", whole.map_or(&region.view, |own| &own.key));
            self.output
                .push(apply(state, name, vec![effect.event.into(), state.into()]));
        }
    }
}
