//! The variables in memory, under names that both versions agree on.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;

use crate::frontend::c::code::{Lasting, Object, ObjectId, Program, Storage};
use crate::frontend::c::types::Kind;

/// Who can get at an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// Only the code at hand, unless that gives its address away.
    Own,
    /// The same, but it outlives the call. Only one version has it, so unchanged code does not read it.
    OneVersion,
    /// Any code that names it.
    ByName,
    /// Any pointer.
    Pointers,
}

pub struct Identity {
    /// Equal for the objects of the two versions that are taken to be one.
    pub key: String,
    /// The key, and all else that decides what it holds at the start.
    pub name: String,
    pub audience: Audience,
}

/// By version, and then by [`ObjectId`].
pub struct Objects([Vec<Identity>; 2]);

impl Objects {
    pub fn new(programs: [&Program; 2]) -> Self {
        let locals = match_locals(programs);
        Self([0, 1].map(|version| {
            let objects = &programs[version].objects;
            let lasting = objects
                .iter()
                .filter(|object| object.storage != Storage::Local);
            let (homonyms, mut seen) = (lasting.counts_by(|object| &object.name), BTreeMap::new());
            let identity = |(id, object): (usize, &Object)| {
                let private = |key: String| Identity {
                    name: key.clone(),
                    key,
                    audience: Audience::Own,
                };
                match (&object.storage, &object.lasting) {
                    (Storage::Local, _) => private(locals[version][&id].clone()),
                    (Storage::Parameter, _) => private(format!("parameter {}", object.name)),
                    (Storage::Errno, _) => Identity {
                        audience: Audience::ByName,
                        ..private("errno".into())
                    },
                    (_, None) => private(object.name.clone()),
                    (_, Some(lasting)) => {
                        let ordinal: &mut usize = seen.entry(object.name.clone()).or_default();
                        *ordinal += 1;
                        let ordinal = (homonyms[&object.name] > 1).then_some(*ordinal);
                        lasting_identity(object, lasting, ordinal, programs[version])
                    }
                }
            };
            objects.iter().enumerate().map(identity).collect()
        }))
    }

    pub fn get(&self, version: usize, id: ObjectId) -> &Identity {
        &self.0[version][id.0]
    }
}

/// Of a global or a static local. It has an `ordinal` if its function has others of that name.
fn lasting_identity(
    object: &Object,
    lasting: &Lasting,
    ordinal: Option<usize>,
    program: &Program,
) -> Identity {
    let mut hasher = DefaultHasher::new();
    (
        lasting.initial,
        program.records.spell(&object.ty),
        ordinal.map(|_| lasting.code),
    )
        .hash(&mut hasher);
    if let Storage::Table(values) = &object.storage {
        values.hash(&mut hasher);
    }

    let is_by_name =
        !matches!(object.ty.kind, Kind::Array(..) | Kind::Record(_)) && !lasting.is_addressed;
    let audience = match object.storage {
        Storage::Constant(_) | Storage::Table(_) => Audience::Own,
        _ if !lasting.is_in_both && (is_by_name || lasting.is_confined) => Audience::OneVersion,
        _ if is_by_name => Audience::ByName,
        _ => Audience::Pointers,
    };
    let key = ordinal.map_or(lasting.key.clone(), |ordinal| {
        format!("{} {ordinal}", lasting.key)
    });
    Identity {
        name: format!("{key} {:x}", hasher.finish()),
        key,
        audience,
    }
}

struct Local<'p> {
    id: usize,
    name: &'p str,
    /// The type of its elements, as it is spelt.
    ty: String,
}

fn locals(program: &Program) -> Vec<Local<'_>> {
    let objects = program.objects.iter().enumerate();
    objects
        .filter(|(_, object)| object.storage == Storage::Local)
        .map(|(id, object)| Local {
            id,
            name: &object.name,
            ty: program.records.spell(object.ty.element()),
        })
        .collect()
}

/// A key for each local of each version. Locals of one type are matched by name, and the rest in order.
fn match_locals(programs: [&Program; 2]) -> [BTreeMap<usize, String>; 2] {
    let [old, new] = programs.map(locals);
    let old_keys = BTreeMap::from_iter(
        old.iter()
            .map(|Local { id, name, .. }| (*id, format!("{name} {id}"))),
    );

    let (mut new_keys, mut taken) = (BTreeMap::new(), BTreeSet::new());
    for by_name in [true, false] {
        let free = old.iter().filter(|local| !taken.contains(&local.id)).rev();
        let mut free = free.into_group_map_by(|local| (&local.ty, by_name.then_some(local.name)));
        for local in &new {
            let alike = free.get_mut(&(&local.ty, by_name.then_some(local.name)));
            if !new_keys.contains_key(&local.id)
                && let Some(partner) = alike.and_then(Vec::pop)
            {
                taken.insert(partner.id);
                new_keys.insert(local.id, old_keys[&partner.id].clone());
            }
        }
    }

    for Local { id, name, .. } in new {
        new_keys
            .entry(id)
            .or_insert_with(|| format!("{name} new {id}"));
    }
    [old_keys, new_keys]
}
