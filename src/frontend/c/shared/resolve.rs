//! Replaces each access to memory by applications of symbols.
//!
//! A region has one variable, which stands for all that has been stored in it, and is 0 at the start. A read
//! is a symbol of that and the address; a write gives the variable a new value. A scalar that is a region
//! by itself is simply held in the variable.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

use itertools::Itertools;

use super::classes::{Classes, Region};
use super::division::{Division, rest};
use super::regions::field;
use super::scalars::{Initial, Whole};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{
    Address, Instruction, MemoryOp, ObjectId, Op, Origin, Program, Storage,
};
use crate::frontend::c::effect::{
    Application, Applied, DataOp, Effect, Handle, Scalar, application,
};
use crate::frontend::c::interface::{Interface, Part, Parts};
use crate::runtime::digest;

pub(super) struct Resolver<'a> {
    pub program: &'a mut Program,
    pub version: usize,
    pub division: &'a Division<'a>,
    classes: &'a Classes<'a>,
    /// The regions that are one scalar each.
    pub scalars: &'a BTreeMap<Region, Whole>,
    /// What the function takes and gives, unless it is the entry; and the parameters that each region starts from.
    frame: Option<&'a Interface>,
    pub received: BTreeMap<Region, Vec<Var>>,
    addresses: BTreeMap<&'a str, Var>,
    /// What is to run before all else, and what replaces the operation at hand.
    prologue: Vec<Op>,
    pub output: Vec<Op>,
    pub resolved: Resolved,
}

/// What the variables of a resolved program stand for.
#[derive(Default)]
pub struct Resolved {
    pub states: BTreeMap<Region, Var>,
    /// What is read of other functions' memory, each with the variable that depends on it, unless the cost does.
    pub readers: Vec<(Option<Var>, Parts)>,
}

/// Where the value of a scalar is.
enum Place {
    /// It is a region by itself.
    Variable(Var),
    /// This application reads it.
    Cell(Application),
}

/// Resolves one `version`. It is a callee if it has a `frame`.
pub fn resolve(
    program: &mut Program,
    version: usize,
    division: &Division,
    scalars: &BTreeMap<Region, Whole>,
    frame: Option<&Interface>,
) -> Resolved {
    let code = take(&mut program.code);
    let mut resolver = Resolver {
        program,
        version,
        division,
        classes: division.classes,
        scalars,
        frame,
        received: BTreeMap::new(),
        addresses: BTreeMap::new(),
        prologue: Vec::new(),
        output: Vec::new(),
        resolved: Resolved::default(),
    };
    if let Some(interface) = frame {
        resolver.receive(interface);
    }

    let at = code.first().map(|first| first.at).unwrap_or_default();
    let mut body = Vec::new();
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
    resolver.program.code = prologue.chain(body).collect();
    resolver.resolved
}

pub(super) fn apply(var: Var, name: impl Into<String>, arguments: Vec<Polynomial>) -> Op {
    Op::Apply(var, application(name, arguments).into())
}

/// A short name for a list of regions.
pub(super) fn views<'r>(regions: impl IntoIterator<Item = &'r Region>) -> String {
    let views = Vec::from_iter(regions.into_iter().map(|region| &region.view));
    match views.len() {
        0..=3 => views.iter().join(", "),
        count => format!("{count} regions {:x}", digest(&views)),
    }
}

impl Resolver<'_> {
    /// The variable of a region.
    pub(super) fn state(&mut self, region: &Region) -> Var {
        if let Some(&var) = self.resolved.states.get(region) {
            return var;
        }
        let var = match self.scalars.get(region) {
            None => self
                .program
                .variable(format!("[{}]", region.view), Interval::ALL),
            Some(whole) => self.program.variable(
                whole.key.split(' ').next().unwrap_or(""),
                whole.range[self.version],
            ),
        };
        self.prologue.extend(self.initial(region, var));
        self.resolved.states.insert(region.clone(), var);
        var
    }

    /// What sets `var` to the contents of `region` at the start, unless 0 will do for that.
    fn initial(&self, region: &Region, var: Var) -> Option<Op> {
        let parts = self.division.parts(region);
        let is_rest = *region == rest();
        let is_received = self.frame.is_some() && (!parts.is_empty() || is_rest);
        if is_received && self.division.is_unshared(region) {
            return Some(Op::Choose(var));
        }

        let parameters = |region: &Region| self.received.get(region).map_or(&[][..], Vec::as_slice);
        let direct = parameters(region);
        let has_whole_parts = || {
            parts
                .iter()
                .all(|part| self.division.region(part).is_some())
        };
        if let &[parameter] = direct
            && (is_rest || has_whole_parts())
        {
            return Some(Op::Assign(var, parameter.into()));
        }

        let of_rest = if is_received {
            parameters(&rest())
        } else {
            &[]
        };
        let given = || {
            direct
                .iter()
                .chain(of_rest)
                .map(|&var| var.into())
                .collect()
        };
        let initial = self
            .scalars
            .get(region)
            .map(|whole| &whole.initial[self.version]);
        Some(match (initial, parts) {
            (Some(Initial::Symbol(name)), _) => apply(var, name, given()),
            (Some(Initial::Input(input)), _) => Op::Assign(var, (*input).into()),
            _ if is_received && direct.is_empty() => Op::Assign(var, (*of_rest.last()?).into()),
            _ if is_received => apply(var, format!("initial {}", region.view), given()),
            // A procedure may take it for the variable's value.
            (_, [Part::Named(name), ..]) if region.space.is_some() => {
                apply(var, format!("initial {name}"), Vec::new())
            }
            _ => return None,
        })
    }

    fn is_constant(&self, origin: Origin) -> bool {
        let Origin::Object(id) = origin else {
            return false;
        };
        matches!(
            self.program.objects[id.0].storage,
            Storage::Constant(_) | Storage::Table(_)
        )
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
    pub(super) fn contents<'r>(
        &mut self,
        origin: Origin,
        regions: impl IntoIterator<Item = &'r Region>,
    ) -> Vec<Polynomial> {
        let is_constant = self.is_constant(origin);
        let state = |region| {
            if is_constant {
                Polynomial::zero()
            } else {
                self.state(region).into()
            }
        };
        regions.into_iter().map(state).collect()
    }

    /// The name and the width of `scalar`, if it is a bit-field.
    fn bit_field(&self, scalar: &Scalar) -> Option<String> {
        let (_, field) = field(&self.program.records, scalar.member?)?;
        Some(format!("{}:{}", field.name, field.bits?.width))
    }

    /// How a cell is read and written: its type, and which bits it has.
    fn format(&self, scalar: &Scalar) -> String {
        let ty = self.program.records.spell(&scalar.ty);
        match self.bit_field(scalar) {
            Some(bits) => format!("{ty} {bits}"),
            None => ty,
        }
    }

    fn place(&mut self, scalar: &Scalar) -> Place {
        let regions = self.classes.touched_by(self.version, self.program, scalar);
        if self.scalars.contains_key(&regions[0]) {
            return Place::Variable(self.state(&regions[0]));
        }
        let mut arguments = self.contents(scalar.address.origin, &regions);
        arguments.push(self.address(&scalar.address));
        let name = format!("load {} from {}", self.format(scalar), views(&regions));
        Place::Cell(application(name, arguments))
    }

    fn store(&mut self, scalar: &Scalar, value: Var) {
        let read = match self.place(scalar) {
            Place::Variable(var) => return self.output.push(Op::Assign(var, value.into())),
            Place::Cell(read) => read,
        };
        let regions = self.classes.touched_by(self.version, self.program, scalar);
        let (format, address) = (self.format(scalar), &read.arguments[regions.len()]);
        let reads_back = self.bit_field(scalar).is_none() && regions.len() == 1;

        for region in &regions {
            let state = self.state(region);
            let name = format!("store {format} of {} in {}", regions[0].view, region.view);
            let mut applied: Box<Applied> =
                application(name, vec![state.into(), address.clone(), value.into()]).into();
            applied.equation = reads_back.then(|| (read.clone(), value.into()));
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
            MemoryOp::Touch(..)
            | MemoryOp::Indexes(_)
            | MemoryOp::Share { .. }
            | MemoryOp::Release(_) => return,
            MemoryOp::Load { .. }
            | MemoryOp::PointOrNull(..)
            | MemoryOp::ChainLength(..)
            | MemoryOp::Store(..)
            | MemoryOp::ForgetAll
            | MemoryOp::Resume
            | MemoryOp::Number(..)
            | MemoryOp::SetErrno => Op::Refuse("this use of memory".into()),
        };
        self.output.push(op);
    }

    fn data(&mut self, op: DataOp) {
        let op = match op {
            DataOp::Load(var, scalar) => match self.place(&scalar) {
                Place::Variable(held) => Op::Assign(var, held.into()),
                Place::Cell(read) => Op::Apply(var, read.into()),
            },
            DataOp::Holds(scalar, value) => match self.place(&scalar) {
                Place::Variable(held) => Op::Assign(held, value.into()),
                Place::Cell(read) => Op::Equate(read.into(), value.into()),
            },
            DataOp::HasLength(pointer, length) => {
                Op::Equate(self.length(&Origin::Var(pointer).into()).into(), length)
            }
            DataOp::Inside(var, address, _) => Op::Assign(var, self.address(&address)),
            DataOp::Store(scalar, value) => return self.store(&scalar, value),
            DataOp::Begins(address) => return self.begin(&address),
            DataOp::Effect(effect) => return self.effect(effect),
            DataOp::Call(call) => return self.call(&call),
            DataOp::Returns => match self.frame {
                Some(interface) => return self.hand_back(interface),
                None => return,
            },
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

    /// Sets the versions apart if `handles` lead to a record that they lay out differently.
    pub(super) fn layout<'h>(&self, handles: impl Iterator<Item = &'h Handle>) -> &'static str {
        let mut records =
            handles.flat_map(|handle| self.classes.records_at(self.version, handle.pointer));
        match records.any(|record| self.classes.is_reshaped(record)) {
            true => ["as laid out before", "as laid out now"][self.version],
            false => "",
        }
    }

    fn effect(&mut self, effect: Effect) {
        let footprint = self.division.footprint(self.version, &effect);
        let layout = self.layout(effect.handles.iter().filter(|_| effect.sees_bytes));
        let Application {
            symbol,
            mut arguments,
        } = effect.application;
        arguments.extend(self.contents(Origin::Unknown, &footprint.read));
        let name = format!("{} on {} {layout}", symbol.name, views(&footprint.read));
        self.output
            .push(apply(effect.event, name.trim_end(), arguments));
        self.resolved.readers.push((
            Some(effect.event),
            Parts {
                beyond: footprint.reads_beyond,
                ..Parts::default()
            },
        ));
        self.change(&footprint.written, effect.event);
    }

    /// Makes what `regions` hold a function of what they held, and of `event`.
    pub(super) fn change(&mut self, regions: &BTreeSet<Region>, event: Var) {
        for region in regions {
            let (state, whole) = (self.state(region), self.scalars.get(region));
            let name = format!("{} after", whole.map_or(&region.view, |scalar| &scalar.key));
            self.output
                .push(apply(state, name, vec![event.into(), state.into()]));
        }
    }
}
