//! A comparison in the few phrases that a review has room for.

use super::findings::Findings;
use super::runs::endless;
use super::sheet::{data, inputs, never_finishes};
use super::text::View;
use crate::system::Span;

/// What a review says of one function.
#[derive(Clone, Debug, Default)]
pub struct Brief {
    /// How much more it may cost.
    pub costs: Option<String>,
    /// Where the first of its causes is.
    pub cause: Option<Span>,
    /// An input on which it is dearer.
    pub example: Option<String>,
    /// The data of that example.
    pub data: Option<String>,
    /// The line that the reason for "unknown" is about.
    pub code: Option<String>,
}

impl Findings {
    pub fn brief(&self) -> Brief {
        let dearer = self
            .example()
            .or_else(|| self.witness())
            .filter(|witness| witness.difference().0.is_positive())
            // The runs that show the growth are a better example.
            .filter(|witness| !witness.is_huge() || self.growth.is_none());
        let data = dearer.as_ref().and_then(data);
        let runs = dearer.and_then(|witness| {
            let (at_most, at_least) = if witness.replayed {
                ("", "")
            } else {
                ("at most ", "at least ")
            };
            Some(format!(
                "{}: {at_most}{} before, {at_least}{} now",
                inputs(&witness.input),
                witness.old_cost?,
                witness.new_cost
            ))
        });
        Brief {
            data: data.filter(|_| self.claim().endless.is_none()),
            code: self.code(),
            costs: View::new(self).amount(),
            cause: self.causes.first().map(|site| site.span.clone()),
            example: endless(self.claim(), self.names())
                .map(|endless| never_finishes(&endless, true))
                .or(runs),
        }
    }
}
