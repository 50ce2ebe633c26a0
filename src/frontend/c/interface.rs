//! What a caller needs to know of a function that it does not inline. It holds of both versions.

use std::collections::BTreeSet;

use super::remarks::Remarks;

/// Memory that outlives a call, under a name that all functions agree on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    /// The cells of one kind that pointers lead to. `record.*` stands for any members of a record.
    Cells(String),
    /// A variable that no pointer leads to, the allocator, or the outside world.
    Named(String),
}

/// A set of parts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parts {
    pub listed: BTreeSet<Part>,
    pub beyond: Beyond,
}

/// What a set has besides the parts that it lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Beyond {
    #[default]
    Nothing,
    AllCells,
    Everything,
}

impl Parts {
    pub fn everything() -> Self {
        Self {
            listed: BTreeSet::new(),
            beyond: Beyond::Everything,
        }
    }

    pub fn include(&mut self, other: &Self) {
        self.listed.extend(other.listed.iter().cloned());
        self.beyond = self.beyond.max(other.beyond);
    }

    pub fn has_cells(&self) -> bool {
        self.beyond != Beyond::Nothing || matches!(self.listed.first(), Some(Part::Cells(_)))
    }

    /// Whether it has some of `part`, which is no `record.*`.
    pub fn has(&self, part: &Part) -> bool {
        let Part::Cells(kind) = part else {
            return self.beyond == Beyond::Everything || self.listed.contains(part);
        };
        let has_record = |any| self.listed.contains(&Part::Cells(any));
        self.beyond != Beyond::Nothing
            || self.listed.contains(part)
            || any_member(kind).is_some_and(has_record)
    }
}

/// `record.*`, for the kind of cell `record.member`.
pub fn any_member(kind: &str) -> Option<String> {
    Some(format!("{}.*", kind.rsplit_once('.')?.0))
}

/// What a call may do besides using memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conduct {
    pub pays: bool,
    pub refunds: bool,
    pub hangs: bool,
    /// It ends the run, or leaves by `longjmp`.
    pub stops: bool,
    /// An undefined function calls back one that the caller may have given.
    pub calls_back: bool,
}

impl std::ops::BitOrAssign for Conduct {
    fn bitor_assign(&mut self, other: Self) {
        self.pays |= other.pays;
        self.refunds |= other.refunds;
        self.hangs |= other.hangs;
        self.stops |= other.stops;
        self.calls_back |= other.calls_back;
    }
}

#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub reads: Parts,
    pub writes: Parts,
    /// What its cost depends on, and whether it returns: these parts, and all arguments but those that are `idle`.
    pub deciding: Parts,
    pub idle: BTreeSet<usize>,
    /// The parts that it uses and that only one version has. It finds anything there, and may leave anything.
    pub unshared: BTreeSet<Part>,
    /// The parts that a procedure gets one by one, after its arguments. One more parameter stands for the rest.
    pub parameters: BTreeSet<Part>,
    /// Whether there is a procedure for it.
    pub is_procedure: bool,
    pub conduct: Conduct,
    pub assumptions: BTreeSet<String>,
    /// For each version.
    pub remarks: [Remarks; 2],
}

impl Interface {
    /// Of a function that has no model.
    pub fn anything(refunds: bool) -> Self {
        Self {
            reads: Parts::everything(),
            writes: Parts::everything(),
            deciding: Parts::everything(),
            conduct: Conduct {
                pays: true,
                refunds,
                hangs: true,
                stops: true,
                calls_back: true,
            },
            remarks: [Remarks::unread(), Remarks::unread()],
            ..Self::default()
        }
    }

    /// Adds what `other` may do.
    pub fn include(&mut self, other: &Self) {
        self.reads.include(&other.reads);
        self.writes.include(&other.writes);
        self.deciding.include(&other.reads);
        self.unshared.extend(other.unshared.iter().cloned());
        self.parameters.extend(other.parameters.iter().cloned());
        self.conduct |= other.conduct;
        self.assumptions.extend(other.assumptions.iter().cloned());
        for (remarks, other) in self.remarks.iter_mut().zip(&other.remarks) {
            remarks.include(other);
        }
    }

    /// The parameters that a procedure gives back, after its value and whether it stopped, and before the rest.
    pub fn results(&self) -> impl Iterator<Item = &Part> {
        self.parameters.iter().filter(|part| self.writes.has(part))
    }
}
