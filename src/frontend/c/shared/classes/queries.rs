//! What the finished classes say: the regions behind an access, a pointer or an object, and what that assumes.

use std::collections::BTreeSet;

use super::{Classes, Interior, Region};
use crate::algebra::Var;
use crate::frontend::c::code::{ObjectId, Origin, Program};
use crate::frontend::c::effect::{Extent, Handle, Scalar};
use crate::frontend::c::shared::objects::Audience;
use crate::frontend::c::shared::regions::View;
use crate::frontend::c::types::Kind;

const QUIET: &str = "functions that are not defined here, and get no pointer, do not use what the parameters lead to";

impl Classes<'_> {
    fn regions_of<'v>(
        &self,
        node: usize,
        views: impl IntoIterator<Item = &'v View>,
    ) -> BTreeSet<Region> {
        let space = self.space_of(node);
        views
            .into_iter()
            .map(|view| Region {
                space,
                view: view.clone(),
            })
            .collect()
    }

    /// The regions that hold the bytes of `scalar`, its own first.
    pub fn touched_by(&self, version: usize, program: &Program, scalar: &Scalar) -> Vec<Region> {
        let through = match scalar.address.origin {
            Origin::Var(var) => program.variables[var.index()].pointee.as_ref(),
            Origin::Object(id) => Some(&program.objects[id.0].ty),
            _ => None,
        };
        let through = through.map(|ty| program.records.spell(ty.element()));
        let node = self.number(version, scalar.address.origin);
        let view = self.regions.view(&program.records, scalar);

        // Its kin may see the same bytes as other types.
        let other_types = self
            .types(node)
            .filter(|&(ty, contents)| Some(ty) != through.as_ref() && !contents.is_opaque);
        let other_views = other_types.flat_map(|(_, contents)| &contents.views);
        let others = self.regions_of(node, other_views.filter(|other| **other != view));
        self.regions_of(node, [&view])
            .into_iter()
            .chain(others)
            .collect()
    }

    /// The regions that hold a string at `origin`.
    pub fn string(&self, version: usize, origin: Origin) -> BTreeSet<Region> {
        let (node, bytes) = (self.number(version, origin), "bytes".into());
        let types = self.types(node).filter(|(_, contents)| !contents.is_opaque);
        self.regions_of(
            node,
            types
                .flat_map(|(_, contents)| &contents.views)
                .chain([&bytes]),
        )
    }

    /// The regions that an effect may use through `handle`.
    pub fn reached(&self, version: usize, handle: &Handle) -> BTreeSet<Region> {
        let node = self.number(version, Origin::Var(handle.pointer));
        let overruns = |interior: &&Interior| match (handle.bytes, interior.size) {
            (Extent::Counted(bytes), Some(size)) => bytes.is_none_or(|bytes| bytes > size),
            _ => false,
        };
        let nodes = self
            .interiors(node)
            .filter(overruns)
            .map(|interior| interior.whole)
            .chain([node]);
        let reached = self.regions_of(
            node,
            nodes
                .flat_map(|node| self.types(node))
                .flat_map(|(_, contents)| &contents.views),
        );
        match reached.is_empty() {
            true => self.string(version, Origin::Var(handle.pointer)),
            false => reached,
        }
    }

    /// Whether the code does not tell what is behind `handle`.
    pub fn may_reach_any(&self, version: usize, handle: &Handle) -> bool {
        let node = self.number(version, Origin::Var(handle.pointer));
        self.space_of(node).is_none() && self.types(node).all(|(_, contents)| contents.is_opaque)
    }

    /// The regions behind pointers that are passed as `void *`, as far as this code knows their types.
    pub fn behind(&self, version: usize, handles: &[Handle]) -> BTreeSet<Region> {
        let is_typed = |handle: &&Handle| {
            self.types(self.number(version, Origin::Var(handle.pointer)))
                .next()
                .is_some()
        };
        let whole = |handle: &Handle| {
            self.reached(
                version,
                &Handle {
                    bytes: Extent::Counted(None),
                    ..*handle
                },
            )
        };
        handles.iter().filter(is_typed).flat_map(whole).collect()
    }

    /// The records in what `pointer` points to, or points into.
    pub fn records_at(&self, version: usize, pointer: Var) -> BTreeSet<&String> {
        let node = self.number(version, Origin::Var(pointer));
        let whole = self
            .interiors(node)
            .filter(|interior| interior.size.is_some())
            .map(|interior| &interior.record);
        self.types(node)
            .flat_map(|(_, contents)| &contents.records)
            .chain(whole)
            .collect()
    }

    pub fn is_reshaped(&self, record: &str) -> bool {
        self.regions.reshaped.contains(record)
    }

    /// Whether the object is all of its memory.
    pub fn is_alone(&self, version: usize, id: ObjectId) -> bool {
        let space = self.space_of(self.number(version, Origin::Object(id)));
        space.is_some_and(|space| {
            self.summary
                .roots
                .get(&space)
                .is_some_and(|roots| roots.len() == 1)
        })
    }

    /// The regions of an object.
    pub fn of_object(&self, version: usize, id: ObjectId) -> BTreeSet<Region> {
        self.of_root(self.number(version, Origin::Object(id)))
    }

    fn of_root(&self, node: usize) -> BTreeSet<Region> {
        self.regions_of(
            node,
            self.types(node).flat_map(|(_, contents)| &contents.views),
        )
    }

    /// Whether the object is a scalar that is only ever used as a whole and by its own type.
    pub fn is_variable(&self, version: usize, program: &Program, id: ObjectId) -> bool {
        let is_scalar = !matches!(
            program.objects[id.0].ty.kind,
            Kind::Array(..) | Kind::Record(_)
        );
        is_scalar
            && self.is_alone(version, id)
            && self.types(self.number(version, Origin::Object(id))).count() == 1
    }

    /// The key, the audience and the regions of each variable that outlives the call and is reached by its name.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Audience, BTreeSet<Region>)> {
        let named = self
            .lasting
            .iter()
            .filter(|(_, variable)| variable.audience != Audience::Pointers);
        named.map(|(key, variable)| (&**key, variable.audience, self.of_root(variable.node)))
    }

    /// Whether both versions have cells of this kind.
    pub fn is_shared(&self, view: &View) -> bool {
        self.regions.is_shared(view)
    }

    /// One of the reshaped records whose offsets the code may see.
    pub fn seen_as_bytes(&self) -> Option<&String> {
        // A record that is punned, or whose address becomes an integer.
        let punned = self
            .summary
            .types
            .keys()
            .filter(|&&node| self.is_punned(node));
        let types = punned
            .chain(&self.converted)
            .flat_map(|&node| self.types(node));
        let mut seen = BTreeSet::from_iter(types.flat_map(|(_, contents)| &contents.records));

        // One with a member whose address becomes an integer.
        let converted = self.converted.iter().flat_map(|&node| self.interiors(node));
        seen.extend(converted.map(|interior| &interior.record));

        // One with a member whose address is subtracted from another's, or ordered against it.
        for &node in &self.measured {
            let members = self
                .interiors(node)
                .map(|interior| (&interior.record, &interior.member));
            let members = BTreeSet::from_iter(members);
            if members.len() > 1 {
                seen.extend(members.into_iter().map(|(record, _)| record));
            }
        }
        self.regions
            .reshaped
            .iter()
            .find(|record| seen.contains(record))
    }

    /// Whether the code uses memory that it does not own.
    pub fn uses_pointers(&self) -> bool {
        !self.open_regions.is_empty() || self.assumptions().next().is_some()
    }

    /// What is assumed about the parameters.
    pub fn assumptions(&self) -> impl Iterator<Item = String> {
        let is_apart = |&&node: &&usize| {
            self.space_of(node)
                .is_some_and(|space| self.touched.contains(&Some(space)))
        };
        let apart = self.apart.iter().filter(move |(_, node)| is_apart(node));
        let apart = apart.map(|(name, _)| {
            format!("what `{name}` points to does not overlap other memory that is used")
        });
        apart.chain(self.is_quiet.then(|| QUIET.into()))
    }
}
