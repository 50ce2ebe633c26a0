//! What a stage of the search is for, and when that is still worth its work.

use super::objective::Objective;
use super::paired::Paired;
use super::setup::Ghosts;
use super::state::{Aim, Search};
use crate::handelman::is_type_limit;
use crate::runtime::tuning::USUAL_REACH;
use crate::system::System;

#[derive(Clone, Copy)]
pub enum Goal {
    /// A bound from pairing the versions that runs reach, and that the new one ends where the old one does.
    Pairing,
    /// The same, for versions whose cost depends on data, so that bounding them apart has little hope.
    PairingOnData,
    /// Any symbolic bound on the measure.
    Bound,
    /// An upper one of a lower order, in place of a polynomial that runs do not reach.
    LowOrder,
    /// Symbolic bounds that runs reach.
    SharpBound,
    /// A bound for versions that have no polynomial one although they terminate.
    BoundOfTerminating,
    Termination,
    /// The same, where it adds little: the cost depends on data, and pairing has shown no increase and no new hang.
    SpareTermination,
    /// An input on which only the old version finishes.
    EndlessRun,
    /// A witness that reaches the objective's bound, or any if there is neither.
    Witness(Aim),
    /// The same, at an input whose runs were too long to replay.
    LongRun(Aim),
    /// A constant bound that the objective's witness reaches.
    TightBound(Aim),
    /// A witness near a better one that overflows.
    DefinedWitness(Aim),
    /// A refuted limit's witness in the form of Theorem 4.3.
    PublishedRefutation,
}

impl Goal {
    /// What the trace calls it.
    pub fn name(self) -> &'static str {
        match self {
            _ if self.aim() == Aim::Limit => "limit",
            Self::Bound | Self::BoundOfTerminating => "bound",
            Self::Pairing | Self::PairingOnData => "joint bound",
            Self::LowOrder => "order",
            Self::SharpBound => "sharper bound",
            Self::Termination | Self::SpareTermination => "termination",
            Self::EndlessRun => "endless run",
            Self::TightBound(_) => "threshold",
            _ => "witness",
        }
    }

    pub fn aim(self) -> Aim {
        match self {
            Self::Witness(aim) | Self::LongRun(aim) => aim,
            Self::TightBound(aim) | Self::DefinedWitness(aim) => aim,
            _ => Aim::Threshold,
        }
    }

    /// Whether work on it may still improve the answer.
    pub fn is_open(self, search: &Search) -> bool {
        let is_decided = !search.is_limit_open();
        let objective = match (self.aim(), &search.limit) {
            _ if is_decided && search.setup.question.verdict_only => return false,
            (Aim::Threshold, _) => &search.threshold,
            (Aim::Limit, Some(limit)) if !is_decided => limit,
            (Aim::Limit, _) => return false,
        };

        match self {
            Self::Pairing => pairing_may_gain(search),
            Self::PairingOnData => depends_on_data(search) && pairing_may_gain(search),
            _ if search.setup.question.is_unmodelled => false,
            Self::SpareTermination => is_settled_by_pairing(search) && lacks_ranking(search),
            _ if is_settled_by_pairing(search) => false,
            _ => !self.is_hopeless(search) && self.is_unmet(search, objective),
        }
    }

    /// Whether nothing is to be had for it, by the pairing or by the form of the systems.
    fn is_hopeless(self, search: &Search) -> bool {
        match self {
            Self::Bound | Self::LowOrder | Self::BoundOfTerminating | Self::TightBound(_) => {
                search.paired.as_ref().is_some_and(|paired| paired.is_even)
            }
            // No piece has `progress` in a system with calls.
            Self::EndlessRun | Self::LongRun(_) | Self::PublishedRefutation => {
                search.setup.problem.systems.iter().any(System::has_calls)
            }
            _ => false,
        }
    }

    /// Whether the search on each version's own system has yet to meet it.
    fn is_unmet(self, search: &Search, objective: &Objective) -> bool {
        match self {
            Self::Pairing | Self::PairingOnData | Self::SpareTermination => false,
            Self::Bound => search.potentials().is_none(),
            Self::LowOrder => !has_lowered_order(search) && !runs_reach_bounds(search),
            Self::SharpBound => {
                let is_tight = search.setup.compares() && objective.is_closed();
                search.potentials().is_some() && !runs_reach_bounds(search) && !is_tight
            }
            Self::BoundOfTerminating => may_have_high_degree(search),
            Self::Termination => lacks_ranking(search),
            Self::EndlessRun => {
                search.setup.compares() && !ends_with_old(search) && search.endless.is_none()
            }
            Self::Witness(aim) => {
                let has_target = aim == Aim::Limit || objective.lowest_bound().is_some();
                !objective.is_closed() && (has_target || objective.witnesses.best().is_none())
            }
            Self::LongRun(aim) => {
                objective.too_long.is_some() && Self::Witness(aim).is_unmet(search, objective)
            }
            Self::TightBound(aim) => {
                // The threshold's bound serves a constant limit too.
                let is_served = aim == Aim::Limit && objective.offset().degree() == 0;
                !is_served && !objective.is_closed() && may_have_constant_bound(search, objective)
            }
            Self::DefinedWitness(_) => objective.witnesses.undefined_input().is_some(),
            Self::PublishedRefutation => search.counterexample().is_some(),
        }
    }
}

fn depends_on_data(search: &Search) -> bool {
    let mut steps = search
        .setup
        .problem
        .systems
        .iter()
        .flat_map(|system| &system.transitions);
    steps.any(|step| !step.exact)
}

fn lacks_ranking(search: &Search) -> bool {
    search.termination.iter().any(Option::is_none)
}

/// Whether the new version is known to end wherever the old one does.
fn ends_with_old(search: &Search) -> bool {
    search.termination.new.is_some() || search.paired.as_ref().is_some_and(Paired::is_ranked)
}

fn pairing_shows_no_increase(search: &Search) -> bool {
    let threshold = search.paired.as_ref().and_then(Paired::threshold);
    threshold.is_some_and(|threshold| !threshold.is_positive())
}

/// Whether another pairing may lower the threshold, or show that the new version ends.
fn pairing_may_gain(search: &Search) -> bool {
    let (witnesses, bound) = (&search.threshold.witnesses, search.threshold.lowest_bound());
    let is_tight = bound.is_some() && witnesses.excess(&witnesses.real) >= bound;
    let may_lower = !pairing_shows_no_increase(search) && !is_tight;
    let may_rank =
        !ends_with_old(search) && search.endless.is_none() && !search.setup.question.is_named;
    search.setup.share.is_some() && (may_lower || may_rank)
}

/// Whether the cost depends on data, and pairing has answered all that a gate asks.
fn is_settled_by_pairing(search: &Search) -> bool {
    pairing_shows_no_increase(search)
        && ends_with_old(search)
        && depends_on_data(search)
        && !search.is_limit_open()
}

fn runs_reach_bounds(search: &Search) -> bool {
    search.lower.is_reached && search.upper.is_reached
}

fn has_lowered_order(search: &Search) -> bool {
    let ghosts = search.bounded_by.as_ref().map(|graphs| graphs.ghosts);
    matches!(ghosts, Some(Ghosts::Logarithms | Ghosts::Phases))
}

/// Whether a polynomial bound is missing, and each version that has no bound at all terminates.
fn may_have_high_degree(search: &Search) -> bool {
    let bounds = search.measuring();
    let may_exist = bounds
        .iter()
        .all(|bound| bound.best.is_some() || search.termination[bound.version].is_some());
    let is_wanted = bounds.iter().any(|bound| bound.wants_polynomial());
    is_wanted && may_exist && search.setup.question.degree.is_none()
}

/// On unlimited inputs, a constant bound can exist only if the runs stay close together.
fn may_have_constant_bound(search: &Search, objective: &Objective) -> bool {
    let has_one = matches!(objective.optimum(), Some(bound) if !is_type_limit(&bound));
    let is_wanted = search.setup.compares() || search.is_limit_open();
    let is_inexact = search
        .potentials()
        .iter()
        .flatten()
        .any(|potential| !potential.exact);
    let stays_small = objective.witnesses.reached() < Some((USUAL_REACH / 10).into());
    search.setup.admitted.is_limited || has_one || is_wanted && is_inexact && stays_small
}
