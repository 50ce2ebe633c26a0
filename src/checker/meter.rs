//! Holds one check to the limits.

use std::cell::Cell;

use super::blame::require;
use super::error::Fault;
use super::limits::Limit;

impl Limit {
    pub(super) fn admit(self, amount: usize) -> Result<(), Fault> {
        require(amount <= self.value(), Fault::Limit(self))
    }
}

/// Counts what one check has used. All arithmetic goes through it.
#[derive(Default)]
pub(super) struct Meter {
    work: Cell<usize>,
    storage: Cell<usize>,
    steps: Cell<usize>,
}

impl Meter {
    pub fn work(&self, units: usize) -> Result<(), Fault> {
        self.work.set(self.work.get().saturating_add(units));
        Limit::Work.admit(self.work.get())
    }

    pub fn step(&self, steps: usize) -> Result<(), Fault> {
        self.steps.set(self.steps.get().saturating_add(steps));
        Limit::Steps.admit(self.steps.get())
    }

    pub fn store(&self, terms: usize) -> Result<(), Fault> {
        self.storage.set(self.storage.get().saturating_add(terms));
        Limit::Storage.admit(self.storage.get())
    }
}
