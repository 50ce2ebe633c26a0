//! The parts of memory that have a variable. One that exists before the call is an input, named as
//! C would spell it; one that has no such name, or not a name of its own, is not followed.

use std::collections::{BTreeMap, BTreeSet};

use super::spelling::{is_alike, spell};
use super::{Resolver, STRING_LENGTHS, State, Target};
use crate::algebra::{Interval, Polynomial, Var};
use crate::frontend::c::code::{Access, ObjectId, Program, Storage, Whereabouts};
use crate::frontend::c::types::{Int, Kind, Type};

/// The most cells that are followed, besides local scalars.
const MAX_CELLS: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub object: ObjectId,
    pub var: Var,
    /// `None` for the length of the string at the start of the object.
    pub scalar: Option<Scalar>,
    /// For an input pointer, what it points into at the start, and the round that found it.
    pub pointee: Option<(ObjectId, usize)>,
}

#[derive(Clone, Debug)]
pub(super) struct Scalar {
    pub offset: i64,
    pub size: u64,
    pub ty: Type,
    pub member: Option<(usize, usize)>,
}

#[derive(Default)]
pub(super) struct Cells {
    pub all: Vec<Cell>,
    /// By object and offset; the length has no offset.
    index: BTreeMap<(ObjectId, Option<i64>), usize>,
    /// The cells of each object, and those of all objects that a pointer may reach.
    by_object: BTreeMap<ObjectId, Vec<usize>>,
    pub exposed: Vec<usize>,
    names: BTreeSet<String>,
    registers: usize,
    /// The object that holds the input pointer to each object, if it is not a parameter.
    owners: BTreeMap<ObjectId, ObjectId>,
    /// Whether each input pointer is not null.
    pub flags: BTreeMap<ObjectId, Var>,
    /// Input pointers that are compared share an array: each lies at some distance from an earlier one.
    anchors: BTreeMap<ObjectId, (ObjectId, Polynomial)>,
    pub round: usize,
    frozen: bool,
    /// Whether this round found something that earlier stores should have known.
    pub learnt: bool,
}

impl Cells {
    pub fn new(program: &mut Program) -> Self {
        let mut cells = Self::default();
        for (id, object) in program.objects.iter().enumerate() {
            if let Storage::Register(var) = object.storage {
                let size = program.records.size(&object.ty).unwrap_or(0);
                let scalar = Scalar {
                    offset: 0,
                    size,
                    ty: object.ty.clone(),
                    member: None,
                };
                program.variables[var.index()].in_memory = true;
                cells.add(
                    Cell {
                        object: ObjectId(id),
                        var,
                        scalar: Some(scalar),
                        pointee: None,
                    },
                    true,
                );
            }
        }
        cells.registers = cells.all.len();
        cells
    }

    pub fn begin_round(&mut self, frozen: bool) {
        (self.round, self.frozen, self.learnt) = (self.round + 1, frozen, false);
    }

    pub fn initial_state(&self) -> State {
        let target = |(object, _)| Target::start(Some(object));
        self.all
            .iter()
            .filter_map(|cell| Some((cell.var, target(cell.pointee?))))
            .collect()
    }

    pub fn owner(&self, object: ObjectId) -> Option<ObjectId> {
        self.owners.get(&object).copied()
    }

    pub fn of(&self, object: ObjectId) -> &[usize] {
        self.by_object.get(&object).map_or(&[], |cells| cells)
    }

    /// The earliest input pointer known to share an array with `object`, and the bytes between them.
    pub fn position(&self, mut object: ObjectId) -> (ObjectId, Polynomial) {
        let mut bytes = Polynomial::zero();
        while let Some((anchor, distance)) = self.anchors.get(&object) {
            (object, bytes) = (*anchor, &bytes + distance);
        }
        (object, bytes)
    }

    fn add(&mut self, cell: Cell, exposed: bool) -> usize {
        let index = self.all.len();
        let offset = cell.scalar.as_ref().map(|scalar| scalar.offset);
        self.index.insert((cell.object, offset), index);
        self.by_object.entry(cell.object).or_default().push(index);
        self.exposed.extend(exposed.then_some(index));
        self.owners
            .extend(cell.pointee.map(|(pointee, _)| (pointee, cell.object)));
        self.all.push(cell);
        self.learnt = true;
        index
    }

    fn has_room(&self) -> bool {
        !self.frozen && self.all.len() < self.registers + MAX_CELLS
    }
}

impl Resolver<'_> {
    fn is_input(&self, object: ObjectId) -> bool {
        let object = &self.program.objects[object.0];
        matches!(
            object.storage,
            Storage::Parameter | Storage::Global | Storage::Pointee
        ) && !object.name.is_empty()
    }

    pub(super) fn can_hold_cells(&self, object: ObjectId) -> bool {
        self.cells.has_room()
            && (self.is_input(object) || self.program.objects[object.0].storage == Storage::Local)
    }

    /// A new variable for a part of `object`, unless it would be an input whose name is taken.
    pub(super) fn variable(
        &mut self,
        object: ObjectId,
        name: String,
        range: Interval,
        whereabouts: Option<Whereabouts>,
    ) -> Option<Var> {
        let is_input = self.is_input(object);
        if is_input && !self.cells.names.insert(name.clone()) {
            return None;
        }
        let var = self.program.variable(name, range);
        let variable = &mut self.program.variables[var.index()];
        (variable.is_input, variable.in_memory) = (is_input, true);
        variable.whereabouts = whereabouts;
        Some(var)
    }

    /// The cell that `access` reads at `target`, if there is one or can be one.
    pub(super) fn scalar_cell(&mut self, target: Target, access: &Access) -> Option<Cell> {
        let (id, offset, ty) = (target.object?, target.offset?, access.ty.as_ref()?);
        if let Some(&index) = self.cells.index.get(&(id, Some(offset))) {
            let cell = &self.cells.all[index];
            return is_alike(&cell.scalar.as_ref()?.ty, ty).then(|| cell.clone());
        }
        let object = &self.program.objects[id.0];
        let is_text = ty.is_byte()
            && access.member.is_none()
            && (object.storage == Storage::Pointee || !object.ty.is_byte());
        if is_text || !self.can_hold_cells(id) {
            return None;
        }
        let name = spell(&self.program.records, object, offset, access)?;
        let exposed = object.exposed;
        let size = access.size.unwrap_or(0);
        let bytes = offset..offset.saturating_add_unsigned(size);
        let whereabouts = Whereabouts::In(object.name.clone(), bytes);
        let range = ty.int().map_or(Interval::ALL, Int::modelled);
        let var = self.variable(id, name.clone(), range, Some(whereabouts))?;
        self.program.variables[var.index()].of_type = ty.int().map_or(Interval::ALL, Int::range);
        let mut pointee = None;
        if let Some(target) = ty.pointee() {
            let variable = &mut self.program.variables[var.index()];
            (variable.is_input, variable.counts_bytes) = (false, true);
            let object = self
                .is_input(id)
                .then(|| self.program.object(name, target.clone(), Storage::Pointee));
            pointee = object.map(|object| (object, self.cells.round));
        }
        let scalar = Scalar {
            offset,
            size,
            ty: ty.clone(),
            member: access.member,
        };
        let index = self.cells.add(
            Cell {
                object: id,
                var,
                scalar: Some(scalar),
                pointee,
            },
            exposed,
        );
        Some(self.cells.all[index].clone())
    }

    /// The length of the string at the start of `id`. It gets a cell if it is `wanted`.
    pub(super) fn string_length(&mut self, id: ObjectId, wanted: bool) -> Option<Polynomial> {
        let object = &self.program.objects[id.0];
        if let Storage::Constant(length) = object.storage {
            return length.map(Polynomial::constant);
        } else if let Some(&index) = self.cells.index.get(&(id, None)) {
            return Some(self.cells.all[index].var.into());
        }
        let (name, exposed) = (format!("strlen({})", object.name), object.exposed);
        let is_text = match (&object.storage, &object.ty.kind) {
            (Storage::Pointee, kind) => object.ty.is_byte() || *kind == Kind::Void,
            (_, Kind::Array(element, _)) => element.is_byte(),
            _ => false,
        };
        if !is_text
            || object.ty.element().volatile
            || !self.can_hold_cells(id)
            || !(wanted || self.named.contains(&name))
        {
            return None;
        }
        let range = match object.ty.length() {
            // An array that is full has no terminator.
            Some(size) => STRING_LENGTHS.meet(Interval::new(0, size.into())),
            None => STRING_LENGTHS,
        };
        let whereabouts = Whereabouts::In(object.name.clone(), 0..i64::MAX);
        let var = self.variable(id, name, range, Some(whereabouts))?;
        self.cells.add(
            Cell {
                object: id,
                var,
                scalar: None,
                pointee: None,
            },
            exposed,
        );
        Some(var.into())
    }

    /// 1 if the input pointer to `id` is not null, else 0.
    pub(super) fn null_flag(&mut self, id: ObjectId) -> Option<Var> {
        if !self.cells.flags.contains_key(&id) {
            let name = self.program.objects[id.0].null_flag();
            let var = self.variable(id, name, Interval::new(0, 1), None)?;
            self.cells.flags.insert(id, var);
            self.cells.learnt = true;
        }
        self.cells.flags.get(&id).copied()
    }

    /// The bytes from the input pointer to `right` up to that to `left`. They are a whole number of
    /// elements only if the pointers are compared as pointers to those, of `unit` bytes.
    pub(super) fn separation(
        &mut self,
        left: ObjectId,
        right: ObjectId,
        unit: u64,
    ) -> Option<Polynomial> {
        let size = |id: ObjectId| self.program.records.size(&self.program.objects[id.0].ty);
        if unit == 0 || [size(left), size(right)] != [Some(unit); 2] {
            return None;
        }
        let ((a, from_a), (b, from_b)) = (self.cells.position(left), self.cells.position(right));
        if a == b {
            return Some(&from_a - &from_b);
        } else if !self.cells.has_room() {
            return None;
        }

        let (earlier, later) = (a.min(b), a.max(b));
        let names = [earlier, later].map(|id| self.program.objects[id.0].name.clone());
        let name = format!("({} - {})", names[1], names[0]);
        let var = self.variable(
            later,
            name,
            Interval::ALL,
            Some(Whereabouts::Between(names)),
        )?;
        let most = i128::from(i64::MAX) / i128::from(unit);
        self.program.variables[var.index()].of_type = Interval::new(-most, most);
        self.cells
            .anchors
            .insert(later, (earlier, Polynomial::from(var).scaled(&unit.into())));
        self.cells.learnt = true;
        self.separation(left, right, unit)
    }
}
