//! Unifies the pointers that one version copies, compares, stores or gives away.

use std::collections::BTreeSet;

use super::{Classes, Interior, Node, Outliving};
use crate::algebra::Var;
use crate::certificate::Sharing;
use crate::frontend::c::code::{Address, MemoryOp, ObjectId, Op, Origin, Program, Storage, Test};
use crate::frontend::c::effect::DataOp;
use crate::frontend::c::shared::objects::Audience;
use crate::frontend::c::shared::regions::field;
use crate::frontend::c::types::{Kind, Type};

struct Reader<'r, 'a> {
    classes: &'r mut Classes<'a>,
    program: &'r Program,
    version: usize,
    sharing: Sharing,
    /// The nodes and the types that have been taken in.
    seen: BTreeSet<usize>,
    expanded: BTreeSet<String>,
}

/// Takes in what `program`, which is this `version`, says about pointers.
pub(super) fn read(classes: &mut Classes, program: &Program, version: usize, sharing: Sharing) {
    let (seen, expanded) = Default::default();
    Reader {
        classes,
        program,
        version,
        sharing,
        seen,
        expanded,
    }
    .read();
}

impl Reader<'_, '_> {
    fn points_to(&mut self, node: usize, ty: &Type) {
        let (ty, records, regions) = (ty.element(), &self.program.records, self.classes.regions);
        if matches!(ty.kind, Kind::Void | Kind::Function(..)) {
            return;
        }
        let name = records.spell(ty);
        if self.expanded.insert(name.clone()) {
            let contents = self.classes.contents.entry(name.clone()).or_default();
            let mut inner = BTreeSet::new();
            regions.expand(records, ty, &mut contents.views, &mut inner);
            contents.records.append(&mut inner);
            contents.is_opaque = regions.is_opaque(records, ty);
        }
        self.classes.typed.push((node, name));
    }

    fn node(&mut self, origin: Origin) -> usize {
        let node = self.classes.node(self.classes.origin(self.version, origin));
        if !self.seen.insert(node) {
            return node;
        }
        match origin {
            Origin::Var(var) => self.program.variables[var.index()]
                .pointee
                .iter()
                .for_each(|ty| self.points_to(node, ty)),
            Origin::Object(id) => self.object(node, id),
            _ => {}
        }
        node
    }

    fn object(&mut self, node: usize, id: ObjectId) {
        let object = &self.program.objects[id.0];
        let identity = self.classes.objects.get(self.version, id);
        self.points_to(node, &object.ty);
        self.classes.roots.push(node);
        if identity.audience == Audience::Pointers || matches!(object.storage, Storage::Register(_))
        {
            self.classes.open.push(node);
        }
        if identity.audience != Audience::Own {
            let is_pointer = object.ty.pointee().is_some();
            self.classes.lasting.insert(
                identity.key.clone(),
                Outliving {
                    node,
                    audience: identity.audience,
                    is_pointer,
                },
            );
        }
    }

    fn variable(&mut self, var: Var) -> usize {
        self.node(Origin::Var(var))
    }

    /// Makes kin of `node` and what `address` is an offset from.
    fn flows(&mut self, node: usize, address: &Address) {
        if address.origin != Origin::Null {
            let from = self.node(address.origin);
            self.classes.unite(node, from);
        }
    }

    fn read(&mut self) {
        for instruction in &self.program.code {
            match &instruction.op {
                Op::Memory(op) => self.memory(op),
                Op::Data(op) => self.data(op),
                _ => {}
            }
        }
    }

    fn memory(&mut self, op: &MemoryOp) {
        match op {
            MemoryOp::Point(var, address) => {
                let node = self.variable(*var);
                self.flows(node, address);
            }
            MemoryOp::Distance {
                addresses, test, ..
            } if addresses
                .iter()
                .all(|address| address.origin != Origin::Null) =>
            {
                let [left, right] = addresses
                    .each_ref()
                    .map(|address| self.node(address.origin));
                self.classes.space.unite(left, right);
                if *test == Test::NotNegative {
                    self.classes.kin.unite(left, right);
                    self.classes.measured.push(left);
                }
            }
            MemoryOp::Length(_, address) => _ = self.node(address.origin),
            MemoryOp::Share { address, .. } => {
                let node = self.node(address.origin);
                self.classes.open.push(node);
            }
            _ => {}
        }
    }

    fn data(&mut self, op: &DataOp) {
        match op {
            DataOp::Load(var, scalar) | DataOp::Store(scalar, var) | DataOp::Holds(scalar, var) => {
                self.node(scalar.address.origin);
                if scalar.ty.pointee().is_some() {
                    let view = self.classes.regions.view(&self.program.records, scalar);
                    let (stored, node) =
                        (self.classes.node(Node::Stored(view)), self.variable(*var));
                    self.classes.unite(stored, node);
                    self.classes.open.push(stored);
                }
            }
            DataOp::Inside(var, address, member) => {
                let (pointer, whole) = (self.variable(*var), self.node(address.origin));
                let records = &self.program.records;
                let Some((record, field)) = field(records, *member) else {
                    return;
                };
                self.classes.space.unite(pointer, whole);
                if record.is_union {
                    self.points_to(pointer, &Kind::Record(member.0).into());
                }
                self.classes.interiors.push(Interior {
                    pointer,
                    whole,
                    record: records.name(member.0),
                    member: field.name.clone(),
                    size: records
                        .size(&field.ty)
                        .filter(|_| !matches!(field.ty.kind, Kind::Array(..))),
                });
            }
            DataOp::Parameter(var, name) => self.parameter(*var, name),
            DataOp::Allocated(var) => {
                let node = self.variable(*var);
                self.classes.roots.push(node);
            }
            DataOp::Together(var, other) => {
                let node = self.variable(*var);
                self.flows(node, &Origin::Var(*other).into());
            }
            DataOp::Escapes(var) => {
                let node = self.variable(*var);
                self.classes.open.push(node);
            }
            DataOp::Converted(var) => {
                let node = self.variable(*var);
                self.flows(node, &Origin::Unknown.into());
                self.classes.converted.push(node);
            }
            DataOp::HasLength(var, _) => _ = self.variable(*var),
            DataOp::Effect(effect) => effect
                .handles
                .iter()
                .for_each(|handle| _ = self.variable(handle.pointer)),
            DataOp::Call(call) => call
                .untyped
                .iter()
                .for_each(|handle| _ = self.variable(handle.pointer)),
            DataOp::Returns => {}
            DataOp::Begins(address) => _ = self.node(address.origin),
        }
    }

    fn parameter(&mut self, var: Var, name: &str) {
        let node = self.variable(var);
        let root = self.classes.node(Node::Root(format!("*{name}")));
        self.classes.unite(node, root);
        self.classes.roots.push(root);
        let pointee = self.program.variables[var.index()].pointee.as_ref();
        // Two pointers to records are too often the same record.
        let is_record = pointee.is_some_and(|ty| matches!(ty.kind, Kind::Record(_)));
        if self.sharing.apart && !is_record {
            self.classes.apart.insert(name.into(), root);
        } else {
            self.classes.open.push(root);
        }
    }
}
