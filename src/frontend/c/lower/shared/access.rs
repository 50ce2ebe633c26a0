//! Reading, writing, copying and initialising memory in the shared model.

use lang_c::ast::{Designator, Initializer, InitializerListItem};
use lang_c::span::Node;

use super::values::{held_in, is_definite};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Address, Op, Origin};
use crate::frontend::c::effect::{
    DataOp, Effect, Extent, Handle, Member, Reach, Scalar, application,
};
use crate::frontend::c::lower::place::{Cell, Place};
use crate::frontend::c::lower::{Data, Lowerer, Result, Value};
use crate::frontend::c::types::{Int, Kind, Type};

fn scalar(cell: &Cell) -> Scalar {
    Scalar {
        address: cell.address.clone(),
        ty: cell.ty.clone(),
        member: cell.member,
    }
}

impl<'u> Lowerer<'u> {
    /// An effect named `name` that reads through each pointer among `arguments`, and does no more.
    pub(in super::super) fn effect(&mut self, name: String, arguments: &[Value]) -> Effect {
        let (mut numbers, mut handles) = (Vec::new(), Vec::new());
        for argument in arguments {
            let pointer = self.variable_for(argument);
            numbers.push(pointer.into());
            let leads_to_data = matches!(argument.ty.kind, Kind::Pointer(_) | Kind::Record(_))
                && !argument.ty.is_function_pointer();
            if leads_to_data && !self.is_read_only(argument) {
                handles.push(Handle {
                    pointer,
                    is_written: false,
                    bytes: Extent::Own,
                });
            }
        }
        Effect {
            event: self.temporary(Interval::ALL),
            application: application(name, numbers),
            handles,
            reach: Reach::Nothing,
            sets_errno: false,
            sees_bytes: false,
        }
    }

    /// Whether `pointer` is null or points into a literal, so that its value tells what is there.
    fn is_read_only(&self, pointer: &Value) -> bool {
        match pointer.data {
            Data::Pointer(Address {
                origin: Origin::Object(id),
                ..
            }) => self.program.objects[id.0].name.ends_with('"'),
            Data::Pointer(Address { origin, .. }) => origin == Origin::Null,
            _ => false,
        }
    }

    /// Says that the pointers of `effect` go where they are not followed.
    pub(super) fn give_away(&mut self, effect: &Effect) {
        for handle in &effect.handles {
            self.emit_data(DataOp::Escapes(handle.pointer));
        }
    }

    /// Emits `effect`, and gives its event.
    pub(in super::super) fn perform(&mut self, effect: Effect) -> Var {
        let event = effect.event;
        self.emit_data(DataOp::Effect(effect));
        event
    }

    /// Fills `place` with a function, named `name`, of `values`. Pointers among them are not followed.
    pub(in super::super) fn fill(&mut self, place: &Place, name: &str, values: &[Value]) -> Var {
        let name = format!("{name} {}", self.spell(place.ty()));
        let target = self.address_of(place.clone());
        let mut effect = self.effect(name, &[&[target], values].concat());
        effect.handles[0].is_written = true;
        for value in values.iter().filter(|value| value.ty.pointee().is_some()) {
            let pointer = self.variable_for(value);
            self.emit_data(DataOp::Escapes(pointer));
        }
        if place.ty().element().volatile {
            effect.reach = Reach::World;
        }
        self.perform(effect)
    }

    /// What `event` gives, as a value of type `ty`. A pointer may point anywhere.
    pub(in super::super) fn outcome_of(&mut self, event: Var, ty: &Type) -> Result<Value> {
        let var = self.program.typed_variable("tmp", ty);
        let name = format!("result as {}", self.spell(ty));
        self.emit(Op::Apply(var, application(name, vec![event.into()]).into()));
        self.result_in(var, ty)
    }

    /// The value of type `ty` that other code has left in `var`.
    pub(in super::super) fn result_in(&mut self, var: Var, ty: &Type) -> Result<Value> {
        match ty.kind {
            Kind::Void => return Ok(Value::unknown(Kind::Void)),
            Kind::Record(_) => {
                let place = self.scratch("tmp", ty)?;
                self.fill(&place, "result", &[Value::int(Int::LONG, var.into())]);
                return self.load(place);
            }
            Kind::Pointer(_) => self.emit_data(DataOp::Escapes(var)),
            _ => {}
        }
        Ok(held_in(var, ty))
    }

    /// The address of `member`, which is at `address` and has type `ty`.
    pub(in super::super) fn inside(
        &mut self,
        address: Address,
        member: Member,
        ty: &Type,
    ) -> Address {
        let pointer = self.program.typed_variable("tmp", &ty.clone().pointer());
        self.emit_data(DataOp::Inside(pointer, address, member));
        Origin::Var(pointer).into()
    }

    /// Reads a cell that is no array.
    pub(in super::super) fn read(&mut self, cell: Cell) -> Result<Value> {
        let width = cell.bits.map(|bits| bits.width);
        let ty: Type = match (&cell.ty.kind, width) {
            (Kind::Int(_), Some(1..32)) => Int::INT.into(),
            (Kind::Int(int), Some(32)) => Int::new(32, int.signed).into(),
            // Compilers disagree on the type in which wider bit-fields are computed.
            (_, Some(33..64)) => return Ok(Value::unknown(Kind::Float(None))),
            (kind, _) => kind.clone().into(),
        };
        if let Kind::Record(_) = ty.kind {
            let is_volatile = cell.ty.volatile;
            return Ok(match self.address_of(Place::Memory(cell)).data {
                Data::Pointer(address) if !is_volatile => Value {
                    ty,
                    data: Data::Record(address),
                },
                _ => Value::unknown(ty),
            });
        } else if !is_definite(&ty) {
            return Ok(Value::unknown(ty));
        }

        let var = self.program.typed_variable("tmp", &ty);
        if let (Some(int), Some(width @ 1..32)) = (cell.ty.int(), width) {
            self.program.variables[var.index()].range = Int::new(width, int.signed).range();
        }
        self.emit_data(DataOp::Load(var, scalar(&cell)));
        if let (Origin::Object(id), Some(shared)) = (cell.address.origin, &mut self.shared)
            && matches!(&*self.program.objects[id.0].name, "stdout" | "stderr")
        {
            shared.terminals.insert(var);
        }
        if !cell.ty.volatile {
            return Ok(held_in(var, &ty));
        }
        let event = self.volatile_access("read", &cell, var);
        self.outcome_of(event, &ty)
    }

    /// The outside world sees an access to a volatile cell, and decides what a read gives.
    fn volatile_access(&mut self, how: &str, cell: &Cell, value: Var) -> Var {
        let pointer = self.pointer_to(cell.address.clone(), &Type::void_pointer());
        let arguments = [pointer, value].map(|var| Value::int(Int::LONG, var.into()));
        let mut effect = self.effect(format!("volatile {how}"), &arguments);
        effect.reach = Reach::World;
        self.perform(effect)
    }

    /// Writes a scalar of the cell's type.
    pub(in super::super) fn write(&mut self, cell: &Cell, value: &Value) {
        let var = self.variable_for(value);
        self.emit_data(DataOp::Store(scalar(cell), var));
        if cell.ty.volatile {
            self.volatile_access("write", cell, var);
        }
    }

    /// Says that `place` holds `value` at the start.
    pub(in super::super) fn holds(&mut self, place: &Place, value: Value) -> Result<()> {
        let Place::Memory(cell) = place else {
            return self.store(place, value).map(drop);
        };
        let var = self.variable_for(&value);
        self.emit_data(DataOp::Holds(scalar(cell), var));
        Ok(())
    }

    /// Begins the lifetime of `place`. Until it is set, it holds the same in both versions.
    pub(in super::super) fn begin(&mut self, place: &Place) {
        match place {
            Place::Register(var, ty) => {
                let name = &self.program.variables[var.index()].name;
                let name = format!("unset {name} as {}", self.spell(ty));
                self.emit(Op::Apply(*var, application(name, Vec::new()).into()));
            }
            Place::Memory(cell) => self.emit_data(DataOp::Begins(cell.address.clone())),
            Place::Value(_) => {}
        }
    }

    /// Whether `place` is a struct whose members are all scalars, and few enough to be followed one by one.
    pub(in super::super) fn is_plain_record(&mut self, place: &Place) -> Result<bool> {
        let start = self.program.code.len();
        let parts = self.scalar_parts(place)?;
        self.discard(start);
        let is_followed = |part: &Place| is_definite(part.ty());
        Ok(parts.is_some_and(|parts| parts.iter().all(is_followed))
            && self.program.records.has_only_scalars(place.ty()))
    }

    /// The braces and designators of `items`. The indices that designators name are added to `indices`.
    pub(in super::super) fn shape_of(
        &mut self,
        items: &'u [Node<InitializerListItem>],
        indices: &mut Vec<Value>,
    ) -> Result<String> {
        let mut shape = String::from("{");
        for Node { node: item, .. } in items {
            for designator in &item.designation {
                let (text, ends) = match &designator.node {
                    Designator::Member(name) => (format!(".{}", name.node.name), Vec::new()),
                    Designator::Index(index) => ("[]".into(), vec![index]),
                    Designator::Range(range) => {
                        ("[...]".into(), vec![&range.node.from, &range.node.to])
                    }
                };
                shape += &text;
                for end in ends {
                    let index = self.constant(end)?.map(Polynomial::constant);
                    indices.push(index.map_or(Value::unknown(Int::LONG), |polynomial| {
                        Value::int(Int::LONG, polynomial)
                    }));
                }
            }
            if let Initializer::List(inner) = &item.initializer.node {
                shape += &self.shape_of(inner, indices)?;
            }
            shape.push(',');
        }
        Ok(shape + "}")
    }
}
