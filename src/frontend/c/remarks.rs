//! What a function shows besides its cost and its assumptions.

use std::collections::{BTreeMap, BTreeSet};

use crate::system::Span;

#[derive(Clone, Debug, Default)]
pub struct Remarks {
    pub warnings: BTreeSet<String>,
    /// Whether the program could not be read to its end, so that these lists may be short.
    pub is_partial: bool,
    /// Whether a payment is reached.
    pub pays: bool,
    /// Whether it reads memory or calls what is not followed.
    pub meets_data: bool,
    /// The functions whose prices are paid.
    pub priced: BTreeSet<String>,
    /// The `assume`s that may fail.
    pub assumes: Vec<Span>,
    /// The undefined functions that are called without a price, and where first.
    pub unknown_calls: BTreeMap<String, Span>,
}

impl Remarks {
    /// Of a function that was not read.
    pub fn unread() -> Self {
        Self {
            pays: true,
            is_partial: true,
            meets_data: true,
            ..Self::default()
        }
    }

    pub fn note_assume(&mut self, span: Span) {
        if !self.assumes.contains(&span) {
            self.assumes.push(span);
        }
    }

    /// Adds those of a callee.
    pub fn include(&mut self, other: &Self) {
        self.warnings.extend(other.warnings.iter().cloned());
        self.is_partial |= other.is_partial;
        self.pays |= other.pays;
        self.meets_data |= other.meets_data;
        self.priced.extend(other.priced.iter().cloned());
        other
            .assumes
            .iter()
            .for_each(|span| self.note_assume(span.clone()));
        for (name, span) in &other.unknown_calls {
            self.unknown_calls
                .entry(name.clone())
                .or_insert_with(|| span.clone());
        }
    }
}
