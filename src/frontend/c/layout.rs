//! Where the members of a struct or union lie, by the System V rules with GCC's attributes.

use super::read::Packing;
use super::types::{Alignment, BitField, Field, Kind, Length, Record, Records, Type};

/// What the attributes of a member or of a record say about its place.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placement {
    pub packed: bool,
    pub alignment: Alignment,
}

impl Placement {
    pub const UNKNOWN: Self = Self {
        packed: false,
        alignment: Alignment::Unknown,
    };
}

/// A member as it is declared.
pub struct Member {
    /// Empty for an anonymous member.
    pub name: String,
    pub ty: Type,
    /// The width, if it is a bit-field.
    pub width: Option<u32>,
    pub placement: Placement,
}

/// All that decides a record's layout besides its members.
pub struct Rules {
    pub is_union: bool,
    pub placement: Placement,
    pub packing: Packing,
    pub ignores_unnamed_bit_fields: bool,
}

/// The bits that one member takes, and the alignment that it demands of its record.
struct Extent {
    start: u64,
    bits: u64,
    alignment: u64,
}

impl Rules {
    /// `alignment`, as far as `#pragma pack` allows it.
    fn capped(&self, alignment: u64) -> Option<u64> {
        match self.packing {
            Packing::Natural => Some(alignment),
            Packing::AtMost(most) => Some(alignment.min(most)),
            Packing::Unknown => None,
        }
    }

    fn is_packed(&self, member: &Member) -> bool {
        self.placement.packed || member.placement.packed
    }

    /// Places an ordinary member at the bit `free` or after it.
    fn place_whole(&self, records: &Records, member: &Member, free: u64) -> Option<Extent> {
        let size = match &member.ty.kind {
            Kind::Array(_, Length::Open) => 0,
            _ if member.ty.has_variable_length() => return None,
            _ => records.size(&member.ty)?,
        };
        let natural = records.alignment(&member.ty)?;
        let least = if self.is_packed(member) { 1 } else { natural };
        let alignment = self.capped(member.placement.alignment.at_least(least)?)?;
        Some(Extent {
            start: free.next_multiple_of(8 * alignment),
            bits: 8 * size,
            alignment,
        })
    }

    /// Places a bit-field of `bits` bits. Compilers differ on one with an alignment of its own.
    fn place_bits(
        &self,
        records: &Records,
        member: &Member,
        bits: u64,
        free: u64,
    ) -> Option<Extent> {
        let is_plain = [member.ty.alignment, member.placement.alignment] == [Alignment::Natural; 2];
        let is_unnamed = member.name.is_empty();
        if !is_plain || (is_unnamed && !self.ignores_unnamed_bit_fields) {
            return None;
        }

        let natural = records.alignment(&member.ty)?;
        let (unit, is_capped) = (8 * natural, self.packing != Packing::Natural);
        let may_straddle = self.is_packed(member) || is_capped;
        let fits = bits > 0 && (may_straddle || free % unit + bits <= unit);
        let capped = self.capped(natural)?;
        let aligns_record = !is_unnamed && (is_capped || !self.is_packed(member));
        Some(Extent {
            start: if fits {
                free
            } else {
                free.next_multiple_of(unit)
            },
            bits,
            alignment: if aligns_record { capped } else { 1 },
        })
    }

    /// Places `members`. From the first whose place is not known, none has an offset.
    pub fn lay_out(&self, records: &Records, members: Vec<Member>) -> Record {
        let is_known = self.placement.alignment != Alignment::Unknown;
        let (mut end, mut alignment) = (is_known.then_some(0_u64), 1);
        let mut fields = Vec::new();
        for member in members {
            let free = end.map(|end| if self.is_union { 0 } else { end });
            let extent = free.and_then(|free| match member.width {
                Some(width) => self.place_bits(records, &member, width.into(), free),
                None => self.place_whole(records, &member, free),
            });
            let extent = extent.filter(|extent| extent.start + extent.bits < Records::MAX_SIZE);
            end = end
                .zip(extent.as_ref())
                .map(|(end, extent)| end.max(extent.start + extent.bits));
            alignment = alignment.max(extent.as_ref().map_or(1, |extent| extent.alignment));
            fields.push(field(member, extent));
        }

        let alignment = self.placement.alignment.at_least(alignment);
        let shape =
            |(end, alignment): (u64, u64)| (end.div_ceil(8).next_multiple_of(alignment), alignment);
        Record {
            is_union: self.is_union,
            depth: depth(records, &fields),
            fields,
            shape: end.zip(alignment).map(shape),
        }
    }
}

fn field(member: Member, extent: Option<Extent>) -> Field {
    let bytes = |extent: &Extent| (extent.start % 8 + extent.bits).div_ceil(8);
    Field {
        name: member.name,
        ty: member.ty,
        offset: extent.as_ref().map(|extent| extent.start / 8),
        bits: member.width.map(|width| BitField {
            width,
            bytes: extent.as_ref().map(bytes),
        }),
    }
}

/// How deep records are nested in one with these `fields`.
fn depth(records: &Records, fields: &[Field]) -> usize {
    let parts = fields
        .iter()
        .filter_map(|field| match field.ty.element().kind {
            Kind::Record(id) => records.0[id].as_ref(),
            _ => None,
        });
    parts.map(|part| part.depth + 1).max().unwrap_or(0)
}
