//! Which attributes belong to which type, member or typedef, going by where they stand. One that
//! stands anywhere else makes the layout unknown.

use std::mem::take;
use std::ops::Range;

use lang_c::span::Span;

use super::Lowerer;
use super::syntax::option_expression;
use crate::frontend::c::layout::Placement;
use crate::frontend::c::read::{Annotation, Attribute, Position};
use crate::frontend::c::types::Alignment;

/// What `aligned` means without an argument.
const GREATEST_ALIGNMENT: u64 = 16;
/// Compilers refuse more.
const MAX_ALIGNMENT: u64 = 1 << 28;

/// The parts of a declaration of members or typedefs.
pub(super) struct Parts {
    pub whole: Span,
    pub specifiers: Vec<Span>,
    pub declarators: Vec<Span>,
}

fn shapes_layout(note: &&Annotation) -> bool {
    use Attribute::{Aligned, OtherLayout, Packed};
    matches!(note.attribute, Packed | Aligned | OtherLayout)
}

/// Whether `note` is about the struct, union or enum with these `tokens` itself.
fn is_about_tagged(note: &Annotation, tokens: &Range<Position>) -> bool {
    note.at == tokens.start + 1 || (note.at == tokens.end && note.is_gnu)
}

impl<'u> Lowerer<'u> {
    /// The tokens of a node. The value of an option has none.
    pub(super) fn tokens(&self, span: Span) -> Range<Position> {
        let item = self.context.item;
        item.map_or(0..0, |(_, parsed)| parsed.tokens(span))
    }

    /// The attributes of layout before the tokens in `range`.
    fn layout_notes(
        &self,
        range: Range<Position>,
    ) -> impl Iterator<Item = &'u Annotation> + use<'u> {
        self.unit.annotations(range).iter().filter(shapes_layout)
    }

    /// What the attributes of the struct, union or enum at `span` say.
    pub(super) fn tagged_placement(&mut self, span: Span) -> Placement {
        let tokens = self.tokens(span);
        let notes = self.layout_notes(tokens.start..tokens.end + 1);
        self.placement(notes.filter(|note| is_about_tagged(note, &tokens)))
    }

    /// What the attributes of a declaration say of its declarator `index`.
    pub(super) fn declared_placement(&mut self, parts: &Parts, index: usize) -> Placement {
        let whole = self.tokens(parts.whole);
        let mut notes: Vec<_> = self.layout_notes(whole.clone()).collect();
        if notes.is_empty() {
            return Placement::default();
        }

        let all = |spans: &[Span]| Vec::from_iter(spans.iter().map(|&span| self.tokens(span)));
        let (specifiers, declarators) = (all(&parts.specifiers), all(&parts.declarators));
        for body in specifiers.iter().filter(|tokens| self.has_body(tokens)) {
            let is_inside = |note: &Annotation| body.start < note.at && note.at < body.end;
            notes.retain(|note| !is_inside(note) && !is_about_tagged(note, body));
        }

        let is_shared = |note: &Annotation| {
            let may_stand_later = note.is_gnu || &*note.name == "Alignas";
            let mut starts = specifiers.iter().chain(declarators.first());
            note.at == whole.start || (may_stand_later && starts.any(|part| part.start == note.at))
        };
        let follows =
            |note: &Annotation, part: &Range<Position>| note.is_gnu && note.at == part.end;
        let has_owner = |note: &&Annotation| {
            is_shared(note) || declarators.iter().any(|part| follows(note, part))
        };
        match declarators.get(index) {
            _ if notes.is_empty() => Placement::default(),
            Some(declarator) if notes.iter().all(has_owner) => {
                notes.retain(|note| is_shared(note) || follows(note, declarator));
                self.placement(notes.into_iter())
            }
            _ => Placement::UNKNOWN,
        }
    }

    fn has_body(&self, specifier: &Range<Position>) -> bool {
        self.unit.spelling(specifier.end - 1..specifier.end) == "}"
    }

    /// Whether an attribute of layout may apply to the type name from `first` to `last`.
    pub(super) fn is_realigned(&self, first: Span, last: Span) -> bool {
        let tokens = self.tokens(Span::span(first.start, last.end));
        let is_one_body = first == last && !tokens.is_empty() && self.has_body(&tokens);
        let end = if is_one_body {
            tokens.start
        } else {
            tokens.end
        };
        self.layout_notes(tokens.start..end + 1).next().is_some()
    }

    /// What `notes` say together. Compilers differ on two alignments for one thing.
    fn placement(&mut self, notes: impl Iterator<Item = &'u Annotation>) -> Placement {
        let mut placement = Placement::default();
        for note in notes {
            match note.attribute {
                Attribute::Packed => placement.packed = true,
                Attribute::Aligned if placement.alignment == Alignment::Natural => {
                    placement.alignment = self
                        .alignment(note)
                        .map_or(Alignment::Unknown, Alignment::Bytes);
                }
                _ => return Placement::UNKNOWN,
            }
        }
        placement
    }

    fn alignment(&mut self, note: &'u Annotation) -> Option<u64> {
        if note.argument.is_empty() {
            return Some(GREATEST_ALIGNMENT);
        }
        let argument = option_expression(self.unit.parse_alignment(note)?)?;
        let item = take(&mut self.context.item);
        let bytes = self.constant(argument);
        self.context.item = item;
        let bytes = u64::try_from(bytes.ok()??).ok()?;
        (bytes.is_power_of_two() && bytes <= MAX_ALIGNMENT).then_some(bytes)
    }

    /// An attribute or a pragma in the item at hand that is not modelled.
    pub(super) fn unmodelled(&self) -> Option<&'u Annotation> {
        let (item, _) = self.context.item?;
        self.unit.find(Attribute::Unmodelled, item.range.clone())
    }

    /// An attribute or a pragma of the function at hand, or in its body, that is not modelled there.
    pub(super) fn unmodelled_in_function(&self) -> Option<&'u Annotation> {
        let (unit, (item, _)) = (self.unit, self.context.item?);
        let body = item.body? + 1..item.range.end;
        let in_body = [Attribute::Unmodelled, Attribute::Weak, Attribute::Alias];
        let mut in_body = in_body
            .into_iter()
            .filter_map(|kind| unit.find(kind, body.clone()));
        in_body
            .next()
            .or_else(|| unit.annotation(unit.function_name(item), Attribute::Unmodelled))
    }
}
