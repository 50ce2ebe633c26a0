//! What a store may do to a cell. It is forgotten unless C's rules show that the two are apart, or
//! they are reached from different inputs in a way that makes it fair to assume so.

use super::cells::{Cell, Scalar};
use super::spelling::is_alike;
use super::{Resolver, Target};
use crate::frontend::c::code::{Access, Object, Storage};
use crate::frontend::c::types::{Int, Kind, Records};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    Untouched,
    /// Untouched if the two objects do not overlap.
    AssumedApart,
    Overwritten,
    /// One byte is stored into the string whose length the cell is.
    ByteOfString,
    Forgotten,
}

/// Whether the types allow `store` to change `cell`, which is in `object`.
fn types_allow(store: &Access, cell: &Cell, object: &Object, records: &Records) -> bool {
    let Some(ty) = &store.ty else { return true };
    let Some(scalar) = &cell.scalar else {
        return ty.is_byte();
    };
    let is_whole = object.storage != Storage::Pointee && object.ty.is_tracked();
    let same_size = match (&ty.kind, &scalar.ty.kind) {
        (Kind::Int(a), Kind::Int(b)) => a.bits == b.bits,
        _ => is_alike(ty, &scalar.ty),
    };
    match (store.member, scalar.member) {
        (Some(stored), Some(member)) => records.may_be_one_member(stored, member),
        (Some(_), None) => same_size && !is_whole,
        (None, _) => same_size || ty.is_byte(),
    }
}

impl Resolver<'_> {
    /// Whether `cell` is an `int` that an input pointer points straight at.
    pub(super) fn may_be_errno(&self, cell: &Cell) -> bool {
        let is_int = |scalar: &Scalar| {
            scalar.member.is_none() && scalar.ty.int().is_some_and(|int| int.bits == Int::INT.bits)
        };
        let storage = &self.program.objects[cell.object.0].storage;
        *storage == Storage::Pointee && cell.scalar.as_ref().is_some_and(is_int)
    }

    /// What `store`, to `target` or else to an unknown place, does to `cell`.
    pub(super) fn effect(&self, store: &Access, target: Option<Target>, cell: &Cell) -> Effect {
        let home = &self.program.objects[cell.object.0];
        let if_allowed = |effect| {
            if types_allow(store, cell, home, &self.program.records) {
                effect
            } else {
                Effect::Untouched
            }
        };
        let Some((id, offset)) = target.and_then(|target| Some((target.object?, target.offset)))
        else {
            return if_allowed(Effect::Forgotten);
        };
        if id == cell.object {
            return within_object(store, offset, cell)
                .unwrap_or_else(|| if_allowed(Effect::Forgotten));
        }
        let stored = &self.program.objects[id.0];
        match (&stored.storage, &home.storage) {
            (Storage::Anonymous { fresh: false }, _) => if_allowed(Effect::Forgotten),
            (Storage::Errno, _) if self.may_be_errno(cell) => Effect::Forgotten,
            (Storage::Pointee, Storage::Pointee | Storage::Global)
            | (Storage::Global, Storage::Pointee)
                if stored.exposed =>
            {
                let share_array = self.cells.position(id).0 == self.cells.position(cell.object).0;
                let is_single =
                    offset.is_some() && store.ty.as_ref().is_some_and(|ty| !ty.is_byte());
                let is_same_kind = cell
                    .scalar
                    .as_ref()
                    .is_some_and(|scalar| match store.member {
                        Some(_) => scalar.member.is_some(),
                        None => scalar.member.is_none() && is_single,
                    });
                if_allowed(if share_array || is_same_kind {
                    Effect::Forgotten
                } else {
                    Effect::AssumedApart
                })
            }
            _ => Effect::Untouched,
        }
    }
}

/// The effect of a store at `offset` in the cell's own object, if their positions decide it.
fn within_object(store: &Access, offset: Option<i64>, cell: &Cell) -> Option<Effect> {
    let Some(scalar) = &cell.scalar else {
        let is_byte = store.ty.as_ref().is_some_and(|ty| ty.is_byte());
        return Some(if is_byte {
            Effect::ByteOfString
        } else {
            Effect::Forgotten
        });
    };
    let (start, cell_start) = (i128::from(offset?), i128::from(scalar.offset));
    let ends_before = store
        .size
        .is_some_and(|size| start + i128::from(size) <= cell_start);
    Some(
        if ends_before || cell_start + i128::from(scalar.size) <= start {
            Effect::Untouched
        } else if start == cell_start
            && store.ty.as_ref().is_some_and(|ty| is_alike(ty, &scalar.ty))
        {
            Effect::Overwritten
        } else {
            Effect::Forgotten
        },
    )
}
