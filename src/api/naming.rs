//! Names for what has no bound: `rounds(a.c:40)` and `cost(g)` become inputs, and the question is asked again.

use std::collections::BTreeSet;

use super::attempts::{Asker, Attempt, quantities_in};
use super::inquiry::Inquiry;
use crate::certificate::Sharing;
use crate::frontend::Variant;
use crate::runtime::Deadline;
use crate::runtime::tuning::{MOST_NAMINGS, NAMING_TIME};
use crate::search::{Cause, Obstacle, Plan};
use crate::system::Quantity;

/// A warning for each quantity that an assumption names, and that is no loop or call of the function.
pub fn idle_names(inquiry: &Inquiry, deadline: Deadline) -> Vec<String> {
    let (variant, setting) = (&inquiry.variant, &inquiry.translation.setting);
    let asked = quantities_in(&setting.assume);
    if asked.is_empty() {
        return Vec::new();
    }

    let present = if variant.is_paired {
        let shared = inquiry.shared(Sharing::default(), deadline);
        shared
            .map(|model| model.quantities.clone())
            .unwrap_or_default()
    } else {
        let quantities = inquiry.programs.quantities(setting, variant, deadline);
        quantities.into_keys().collect()
    };
    asked
        .iter()
        .filter(|quantity| !present.contains(quantity))
        .map(|quantity| format!("`{quantity}` matches no loop or call"))
        .collect()
}

/// `variant` with `more` names.
fn extended(variant: &Variant, more: impl IntoIterator<Item = Quantity>) -> Variant {
    let named = BTreeSet::from_iter(variant.named.iter().cloned().chain(more));
    Variant {
        named: named.into_iter().collect(),
        ..variant.clone()
    }
}

fn is_call(quantity: &Quantity) -> bool {
    matches!(quantity, Quantity::Cost(_))
}

impl<'a> Asker<'a> {
    /// `variant`, with a name for all that cannot be translated without one.
    pub(super) fn with_needed_names(&self, variant: Variant) -> Variant {
        let request = self.options.request();
        let mut quantities = self.programs.quantities(&request, &variant, self.deadline);
        quantities.retain(|_, is_needed| *is_needed);
        extended(&variant, quantities.into_keys())
    }

    /// `from` again, with `more` names.
    fn naming(
        &self,
        from: &Attempt<'a>,
        more: Vec<Quantity>,
        plan: Plan,
        deadline: Deadline,
    ) -> Option<Attempt<'a>> {
        let variant = extended(&from.inquiry.variant, more);
        let names_more = variant.named.len() > from.inquiry.variant.named.len();
        if !names_more && plan != Plan::Counting {
            return None;
        }

        tracing::info!("naming {}", itertools::join(&variant.named, ", "));
        let inquiry = self.translate(variant).ok()?;
        self.attempt(inquiry, plan, deadline).ok()
    }

    /// Names what each attempt blames, until one has a bound.
    pub(super) fn name_the_blamed(&self, first: &Attempt<'a>) -> Option<Attempt<'a>> {
        let deadline = self.deadline.tenths(NAMING_TIME);
        let mut last = None;
        for _ in 0..MOST_NAMINGS {
            let from = last.as_ref().unwrap_or(first);
            let (more, plan) = match from.inquiry.variant.is_paired {
                true => (
                    from.answer.unbounded.clone(),
                    Plan::Paired(from.answer.sharing),
                ),
                false => (self.blamed(from)?, Plan::Full),
            };

            let next = self.naming(from, more, plan, deadline)?;
            if deadline.passed() {
                return None;
            }
            if next.is_telling() {
                return Some(
                    self.without_unused_names(first, &next, plan)
                        .unwrap_or(next),
                );
            }
            last = Some(next);
        }
        None
    }

    /// `found` again without the names that no value of its bound has, if there are such and it can do without.
    fn without_unused_names(
        &self,
        first: &Attempt<'a>,
        found: &Attempt<'a>,
        plan: Plan,
    ) -> Option<Attempt<'a>> {
        let inputs = &found.inquiry.translation.problem.inputs;
        let cases = found.claim()?.upper.iter().flatten();
        let names = cases
            .flat_map(|case| case.value.variables())
            .filter_map(|var| inputs.get(var));
        let used = BTreeSet::from_iter(names.filter_map(|name| Quantity::of_input(name)));

        let is_used =
            |quantity| used.contains(quantity) || first.inquiry.variant.named.contains(quantity);
        if found.inquiry.variant.named.iter().all(is_used) {
            return None;
        }

        let deadline = self.deadline.tenths(NAMING_TIME);
        self.naming(first, used.into_iter().collect(), plan, deadline)
            .filter(Attempt::is_telling)
    }

    /// What has no bound in one program because it depends on data, or recurses.
    fn blamed(&self, from: &Attempt) -> Option<Vec<Quantity>> {
        let (setting, variant) = (&from.inquiry.translation.setting, &from.inquiry.variant);
        let quantities = self.programs.quantities(setting, variant, self.deadline);
        let unnamed = quantities
            .keys()
            .filter(|quantity| !variant.named.contains(quantity));
        let (calls, loops): (Vec<_>, Vec<_>) = unnamed.cloned().partition(is_call);

        match from.answer.obstacle.as_ref()? {
            // A system may have one location for several loops, so the blamed one may stand for one around it.
            Obstacle::Loop {
                function: None,
                span,
                cause: Cause::Opaque,
                ..
            } => {
                let nearest = loops
                    .into_iter()
                    .rfind(|quantity| *quantity <= Quantity::rounds(span));
                Some(nearest.map_or(calls, |quantity| vec![quantity]))
            }
            Obstacle::Payment { .. } => Some(calls),
            _ => {
                let recursive = calls.into_iter().filter(|call| quantities[call]);
                Some(recursive.collect())
            }
        }
    }

    /// Names every loop and call of the new version.
    pub(super) fn name_all(&self, first: &Attempt<'a>) -> Option<Attempt<'a>> {
        if !first.inquiry.variant.is_paired {
            return None;
        }

        let shared = first
            .inquiry
            .shared(Sharing::default(), self.deadline)
            .ok()?;
        let all = shared.quantities.iter().cloned().collect();
        self.naming(first, all, Plan::Counting, self.deadline)
            .filter(Attempt::is_telling)
    }
}
