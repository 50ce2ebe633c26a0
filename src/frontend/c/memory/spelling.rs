//! Names a scalar in memory by the type of its object, so that two versions that reach it in
//! different ways call it the same.

use crate::frontend::c::code::{Access, Object, Storage};
use crate::frontend::c::types::{Kind, Records, Type};

/// Whether a value of one type can be kept in a variable for the other.
pub(super) fn is_alike(left: &Type, right: &Type) -> bool {
    matches!(
        (&left.kind, &right.kind),
        (Kind::Pointer(_), Kind::Pointer(_))
    ) || (left.int().is_some() && left.int() == right.int())
}

/// How C spells the scalar that `access` reads at `offset` in `object`.
pub(super) fn spell(
    records: &Records,
    object: &Object,
    offset: i64,
    access: &Access,
) -> Option<String> {
    let (name, wanted) = (&object.name, access.ty.as_ref()?);
    let by_type = || {
        let size = records
            .size(&object.ty)
            .filter(|&size| size > 0)
            .map(|size| size as i64);
        if object.storage != Storage::Pointee {
            return Some(format!(
                "{name}{}",
                path(records, &object.ty, offset.try_into().ok()?, wanted)?
            ));
        }
        let (index, within) = size.map_or((0, offset), |size| {
            (offset.div_euclid(size), offset.rem_euclid(size))
        });
        let path = path(records, &object.ty, within.try_into().ok()?, wanted)?;
        Some(match (index, path.strip_prefix('.')) {
            (0, Some(member)) => format!("{name}->{member}"),
            _ => format!("{name}[{index}]{path}"),
        })
    };
    // A pointer that the function casts to the struct it really points to.
    let by_member = || {
        let (record, _) = access
            .member
            .filter(|_| object.storage == Storage::Pointee)?;
        let path = path(
            records,
            &Kind::Record(record).into(),
            offset.try_into().ok()?,
            wanted,
        )?;
        Some(format!("{name}->{}", path.strip_prefix('.')?))
    };
    by_type().or_else(by_member)
}

/// The members and indices that lead to a scalar like `wanted` at `offset` in `ty`.
fn path(records: &Records, ty: &Type, offset: u64, wanted: &Type) -> Option<String> {
    match &ty.kind {
        Kind::Array(element, length) => {
            let size = records.size(element).filter(|&size| size > 0)?;
            let index = Some(offset / size)
                .filter(|&index| length.known().is_none_or(|length| index < length))?;
            Some(format!(
                "[{index}]{}",
                path(records, element, offset % size, wanted)?
            ))
        }
        Kind::Record(id) => {
            let record = records.0[*id].as_ref().filter(|record| !record.is_union)?;
            let field = record.fields.iter().rfind(|field| {
                field.bits.is_none() && field.offset.is_some_and(|start| start <= offset)
            })?;
            let rest = path(records, &field.ty, offset - field.offset?, wanted)?;
            Some(if field.name.is_empty() {
                rest
            } else {
                format!(".{}{rest}", field.name)
            })
        }
        _ => (offset == 0 && is_alike(ty, wanted)).then(String::new),
    }
}
