//! The kinds of cell. A scalar member is a kind of its own, by name, unless its address is taken. Any other
//! scalar is of the kind of its type. Cells of different kinds are taken not to overlap.

use std::collections::{BTreeMap, BTreeSet};

use crate::frontend::c::code::{Op, Program};
use crate::frontend::c::effect::{DataOp, Member, Scalar};
use crate::frontend::c::interface::Part;
use crate::frontend::c::link::Linked;
use crate::frontend::c::types::{Field, Kind, Record, Records, Type};

/// The name of a kind of cell.
pub type View = String;

pub struct Regions<'u> {
    versions: &'u [Linked],
    /// Members, as `record.member`: those whose address the code takes, those that it reads or writes,
    /// and those that only one version has.
    addressed: BTreeSet<String>,
    used: BTreeSet<String>,
    unshared: BTreeSet<String>,
    /// An addressed member that the tokens do not show, so that other functions take it for a kind of its own.
    secret: Option<String>,
    /// The records that either version has a body for.
    complete: BTreeSet<String>,
    /// Those that the versions lay out differently.
    pub reshaped: BTreeSet<String>,
}

pub fn data_ops(program: &Program) -> impl Iterator<Item = &DataOp> {
    program
        .code
        .iter()
        .filter_map(|instruction| match &instruction.op {
            Op::Data(op) => Some(&**op),
            _ => None,
        })
}

/// The record and the field that `member` is.
pub fn field(records: &Records, (id, index): Member) -> Option<(&Record, &Field)> {
    let record = records.0[id].as_deref()?;
    Some((record, &record.fields[index]))
}

fn is_scalar_member(record: &Record, field: &Field) -> bool {
    !record.is_union && !matches!(field.ty.kind, Kind::Array(..) | Kind::Record(_))
}

fn is_addressed(versions: &[Linked], field: &Field) -> bool {
    versions
        .iter()
        .any(|linked| linked.addresses().is_addressed_member(&field.name))
}

fn member_name(records: &Records, member: Member) -> String {
    let name = field(records, member).map_or("", |(_, field)| &field.name);
    format!("{}.{name}", records.name(member.0))
}

/// The complete records, by name.
fn bodies(program: &Program) -> impl Iterator<Item = (String, &Record)> {
    let all = program.records.0.iter().enumerate();
    all.filter_map(|(id, body)| Some((program.records.name(id), body.as_deref()?)))
}

/// The names of the records that have more than one layout in the two programs.
pub fn reshaped(programs: [&Program; 2]) -> BTreeSet<String> {
    let (mut layouts, mut found) = (BTreeMap::new(), BTreeSet::new());
    for program in programs {
        for (name, record) in bodies(program) {
            let place = |field: &Field| {
                (
                    field.name.clone(),
                    field.offset,
                    field.bits.map(|bits| bits.width),
                    program.records.size(&field.ty),
                )
            };
            let layout = (
                record.shape,
                Vec::from_iter(record.fields.iter().map(place)),
            );
            if layouts
                .insert(name.clone(), layout.clone())
                .is_some_and(|other| other != layout)
            {
                found.insert(name);
            }
        }
    }
    found
}

/// The names, as `record.member`, of the members that only one of two bodies of the record `name` has.
fn unshared_members(name: &str, bodies: [&Record; 2]) -> BTreeSet<String> {
    let [old, new] = bodies.map(|record| {
        BTreeSet::from_iter(
            record
                .fields
                .iter()
                .map(|field| format!("{name}.{}", field.name)),
        )
    });
    &old ^ &new
}

fn view_of_type(records: &Records, ty: &Type) -> View {
    match ty.kind {
        Kind::Int(int) if int.bits == 8 => "bytes".into(),
        Kind::Int(int) => format!("{}-bit integers", int.bits),
        _ => records.spell(ty),
    }
}

impl<'u> Regions<'u> {
    /// The kinds of cell among the parts that are `followed` count as used.
    pub fn new(
        programs: [&Program; 2],
        versions: &'u [Linked],
        reshaped: &BTreeSet<String>,
        followed: &BTreeSet<Part>,
    ) -> Self {
        let (mut addressed, mut used, mut secret) = (BTreeSet::new(), BTreeSet::new(), None);
        for part in followed {
            if let Part::Cells(view) = part {
                used.insert(view.clone());
            }
        }
        for program in programs {
            let name = |member: &Member| member_name(&program.records, *member);
            for op in data_ops(program) {
                match op {
                    DataOp::Inside(_, _, member) => {
                        let is_secret =
                            field(&program.records, *member).is_some_and(|(record, field)| {
                                is_scalar_member(record, field) && !is_addressed(versions, field)
                            });
                        secret = secret.or(is_secret.then(|| name(member)));
                        addressed.insert(name(member));
                    }
                    DataOp::Load(_, scalar)
                    | DataOp::Store(scalar, _)
                    | DataOp::Holds(scalar, _) => used.extend(scalar.member.as_ref().map(name)),
                    _ => {}
                }
            }
        }

        let [old, new] = programs.map(|program| BTreeMap::from_iter(bodies(program)));
        let mut unshared = BTreeSet::new();
        for name in reshaped {
            if let (Some(before), Some(now)) = (old.get(name), new.get(name)) {
                unshared.extend(unshared_members(name, [before, now]));
            }
        }
        Self {
            versions,
            secret,
            addressed,
            used,
            unshared,
            reshaped: reshaped.clone(),
            complete: old.into_keys().chain(new.into_keys()).collect(),
        }
    }

    pub fn secretly_addressed(&self) -> Option<&String> {
        self.secret.as_ref()
    }

    /// The name of `member`, if its cells are a kind of their own.
    fn own_view(&self, records: &Records, member: Member) -> Option<View> {
        let (record, field) = field(records, member)?;
        let name = is_scalar_member(record, field).then(|| member_name(records, member))?;
        let is_addressed = self.addressed.contains(&name) || is_addressed(self.versions, field);
        (!is_addressed || field.bits.is_some()).then_some(name)
    }

    pub fn view(&self, records: &Records, scalar: &Scalar) -> View {
        let of_member = scalar
            .member
            .and_then(|member| self.own_view(records, member));
        of_member.unwrap_or_else(|| view_of_type(records, &scalar.ty))
    }

    /// Adds the kinds of cell in an object of type `ty` to `views`, and the records in it to `inner`. The
    /// members of one record that the code never names count as one kind.
    pub fn expand(
        &self,
        records: &Records,
        ty: &Type,
        views: &mut BTreeSet<View>,
        inner: &mut BTreeSet<String>,
    ) {
        let Kind::Record(id) = ty.element().kind else {
            views.insert(view_of_type(records, ty.element()));
            return;
        };
        // Another file may have the body.
        let name = records.name(id);
        let has_body = |id: &usize| records.0[*id].is_some() && records.name(*id) == name;
        let id = [id]
            .into_iter()
            .chain(0..records.0.len())
            .find(has_body)
            .unwrap_or(id);
        let fields = records.0[id].iter().flat_map(|record| &record.fields);
        // The names that start with `name.`, since `/` is the character after `.`.
        let members = self.used.range(format!("{name}.")..format!("{name}/"));
        views.extend(members.cloned());
        views.insert(format!("{name}.*"));
        if !inner.insert(name) {
            return;
        }
        for (index, field) in fields.enumerate() {
            if self.own_view(records, (id, index)).is_none() {
                self.expand(records, &field.ty, views, inner);
            }
        }
    }

    /// Whether `ty` is a record that neither version looks into.
    pub fn is_opaque(&self, records: &Records, ty: &Type) -> bool {
        matches!(ty.kind, Kind::Record(id) if !self.complete.contains(&records.name(id)))
    }

    /// Whether both versions have cells of this kind.
    pub fn is_shared(&self, view: &View) -> bool {
        !self.unshared.contains(view)
    }
}
