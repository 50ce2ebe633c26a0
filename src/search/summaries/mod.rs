//! The summaries of procedures. Each is found once, callees first, and counts only once the checker accepts it.

mod find;
mod group;

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use self::find::{Found, Means};
use super::jointly::Answering;
use crate::certificate::{self as format, Summary};
use crate::checker::{self, Lemma};
use crate::joint::{Statement, Statements};
use crate::runtime::tuning::HASTY_SUMMARY_WORK;
use crate::runtime::{Budget, Deadline, Failure, unmetered};
use crate::system::{Group, Procedure, Shared, embed};

/// Whoever holds it while it is empty fills it.
type Slot = Arc<Mutex<Option<Usable>>>;

/// The summaries found so far.
#[derive(Default)]
pub struct Summaries {
    /// By the group's address, which it keeps from being used again.
    groups: Mutex<HashMap<usize, (Arc<Group>, Slot)>>,
    /// Whether certificates leave out the summaries that they use, and so serve only to be checked at once.
    is_modular: bool,
    /// The most work for each step of finding one, if the time is short.
    haste: Option<u64>,
}

/// A summary that the checker has accepted.
struct Proved {
    group: Arc<Group>,
    member: usize,
    statement: Arc<Statement>,
    summary: Summary,
    lemma: Lemma,
    /// What its group may use of others.
    callees: Usable,
}

/// The procedures with summaries that some code may call, by name.
#[derive(Clone, Default)]
pub struct Usable(BTreeMap<String, Arc<Proved>>);

/// A shared model in a certificate's terms, with what is needed to check its calls.
pub struct Embedded {
    pub model: format::Shared,
    pub lemmas: Vec<Lemma>,
    pub summaries: Vec<Summary>,
}

impl Summaries {
    /// Whether certificates leave out the summaries that they use.
    pub fn is_modular(&self) -> bool {
        self.is_modular
    }

    /// For many questions. It `is_modular` if their certificates are not kept.
    pub fn hasty(is_modular: bool) -> Self {
        Self {
            is_modular,
            haste: Some(HASTY_SUMMARY_WORK),
            ..Self::default()
        }
    }

    /// The summaries of the procedures in `groups`. Finding them is charged to no question, so that an answer does
    /// not depend on which was asked first.
    pub(super) fn of(
        &self,
        groups: &[Arc<Group>],
        answering: Answering,
        deadline: Deadline,
    ) -> Result<Usable, Failure> {
        let mut all = Usable::default();
        for group in groups {
            let slot = self.slot(group);
            let mut known = slot.lock().unwrap_or_else(PoisonError::into_inner);
            if known.is_none() {
                let callees = self.of(&group.callees, answering, deadline)?;
                let means = Means {
                    answering,
                    haste: self.haste,
                    budget: Budget::new(deadline),
                };
                let found = unmetered(|| summarise(group, callees, means));
                deadline.check()?;
                *known = Some(found);
            }
            all.0
                .extend(known.iter().flat_map(|usable| usable.0.clone()));
        }
        Ok(all)
    }

    fn slot(&self, group: &Arc<Group>) -> Slot {
        let mut slots = self.groups.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = slots.entry(Arc::as_ptr(group).addr());
        let (_, slot) = entry.or_insert_with(|| (group.clone(), Arc::default()));
        slot.clone()
    }

    /// `model`, whose calls may use what is `usable`.
    pub(super) fn embed(&self, model: &Shared, usable: &Usable) -> Embedded {
        let used = if self.is_modular {
            usable.clone()
        } else {
            usable.closure()
        };
        let numbers: HashMap<&str, usize> = used.0.keys().map(String::as_str).zip(0..).collect();
        let number = |name: &str| numbers.get(name).copied();
        let mut embedded = Embedded {
            model: embed::shared(model, &number),
            lemmas: Vec::new(),
            summaries: Vec::new(),
        };
        for proved in used.0.values() {
            if self.is_modular {
                embedded.lemmas.push(proved.lemma.clone());
            } else {
                embedded.model.procedures.push(embed::procedure(
                    &proved.group.members[proved.member],
                    &number,
                ));
                embedded.summaries.push(proved.summary.clone());
            }
        }
        embedded
    }
}

impl Usable {
    pub fn statements(&self) -> Statements {
        self.0
            .iter()
            .map(|(name, summary)| (name.clone(), summary.statement.clone()))
            .collect()
    }

    /// These, and all that their proofs may use.
    fn closure(&self) -> Self {
        let (mut all, mut pending) = (Self::default(), Vec::from_iter(&self.0));
        while let Some((name, proved)) = pending.pop() {
            if all.0.insert(name.clone(), proved.clone()).is_none() {
                pending.extend(&proved.callees.0);
            }
        }
        all
    }
}

/// The summaries of the members of `group`, if they have any.
fn summarise(group: &Arc<Group>, callees: Usable, means: Means) -> Usable {
    let names = Vec::from_iter(group.members.iter().map(|member| &member.name));
    let found = group::summaries(&group.members, callees.statements(), means);
    let found = match found {
        Ok(found) => found,
        Err(failure) => {
            tracing::info!("summary of {names:?}: {failure}");
            return Usable::default();
        }
    };
    tracing::info!("summary of {names:?}: gained");

    let numbers: HashMap<&str, usize> = callees
        .0
        .keys()
        .chain(names)
        .map(String::as_str)
        .zip(0..)
        .collect();
    let written = |member: &Procedure| embed::procedure(member, &|name| numbers.get(name).copied());
    let earlier = Vec::from_iter(callees.0.values().map(|summary| summary.lemma.clone()));
    let split = |Found { statement, summary }| (statement, summary);
    let (statements, summaries): (Vec<_>, Vec<_>) = found.into_iter().map(split).unzip();
    let lemmas = checker::lemmas(
        &earlier,
        &Vec::from_iter(group.members.iter().map(written)),
        &summaries,
    );
    let lemmas = lemmas.inspect_err(|error| {
        tracing::info!("the checker rejects it: {error}");
        debug_assert!(matches!(error.fault, checker::Fault::Limit(_)), "{error}");
    });

    let parts = itertools::izip!(0.., statements, summaries, lemmas.unwrap_or_default());
    let proved = |(member, statement, summary, lemma): (usize, Statement, _, _)| {
        let proved = Proved {
            group: group.clone(),
            member,
            statement: statement.into(),
            summary,
            lemma,
            callees: callees.clone(),
        };
        (group.members[member].name.clone(), Arc::new(proved))
    };
    Usable(parts.map(proved).collect())
}
