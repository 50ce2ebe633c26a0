//! What a stage of the search is for, and when that is still worth its work.

use super::objective::Objective;
use super::setup::Ghosts;
use super::state::{Abstraction, Aim, Search};
use crate::handelman::is_type_limit;
use crate::runtime::tuning::USUAL_REACH;
use crate::system::{System, Version};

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

    pub fn is_open(self, search: &Search) -> bool {
        let is_decided = !search.is_limit_open();
        let objective = match (self.aim(), &search.limit) {
            _ if is_decided && search.setup.question.verdict_only => return false,
            (Aim::Threshold, _) => &search.threshold,
            (Aim::Limit, Some(limit)) if !is_decided => limit,
            (Aim::Limit, _) => return false,
        };
        let is_bounded = search.potentials().is_some();
        let terminates = |version| search.termination[version].is_some();

        let paired = search.paired.as_ref();
        let is_even = paired.is_some_and(|own| own.is_even);
        let ends_with_old = terminates(Version::New) || paired.is_some_and(|own| own.is_ranked());
        let has_no_increase = paired
            .and_then(|own| own.threshold())
            .is_some_and(|own| !own.is_positive());
        let systems = &search.setup.problem.systems;
        let mut steps = systems.iter().flat_map(|own| &own.transitions);
        let depends_on_data = steps.any(|own| !own.exact);
        let is_settled = depends_on_data && has_no_increase && ends_with_old && is_decided;
        let lacks_ranking = search.termination.iter().any(Option::is_none);
        match self {
            Self::Pairing => {
                let reached = objective.witnesses.excess(&objective.witnesses.real);
                let is_tight = reached.is_some()
                    && reached >= objective.lowest_bound()
                    && objective.lowest_bound().is_some();
                let may_gain = !(has_no_increase || is_tight)
                    || !ends_with_old
                        && search.endless.is_none()
                        && !search.setup.question.is_named;
                search.setup.share.is_some() && may_gain
            }
            Self::PairingOnData => depends_on_data && Self::Pairing.is_open(search),
            _ if search.setup.question.is_unmodelled => false,
            Self::SpareTermination => is_settled && lacks_ranking,
            _ if is_settled => false,
            Self::Bound | Self::LowOrder | Self::BoundOfTerminating | Self::TightBound(_)
                if is_even =>
            {
                false
            }
            Self::Bound => !is_bounded,
            Self::LowOrder => {
                let is_ghosted =
                    |own: &Abstraction| matches!(own.ghosts, Ghosts::Logarithms | Ghosts::Phases);
                let is_lowered = search.bounded_by.as_deref().is_some_and(is_ghosted);
                let are_reached = search.lower.is_reached && search.upper.is_reached;
                !is_lowered && !are_reached
            }
            Self::SharpBound => {
                let are_reached = search.lower.is_reached && search.upper.is_reached;
                let is_tight = search.setup.compares() && objective.is_closed();
                is_bounded && !are_reached && !is_tight
            }
            Self::BoundOfTerminating => {
                let mut bounds = search.measuring().into_iter();
                let may_exist = bounds.all(|own| own.best.is_some() || terminates(own.version));
                let is_wanted = search.measuring().iter().any(|own| own.wants_polynomial());
                is_wanted && may_exist && search.setup.question.degree.is_none()
            }
            Self::Termination => lacks_ranking,
            // No piece has `progress` in a system with calls.
            Self::EndlessRun | Self::LongRun(_) | Self::PublishedRefutation
                if systems.iter().any(System::has_calls) =>
            {
                false
            }
            Self::EndlessRun => {
                search.setup.compares() && !ends_with_old && search.endless.is_none()
            }
            Self::Witness(aim) => {
                let has_target = aim == Aim::Limit || objective.lowest_bound().is_some();
                !objective.is_closed() && (has_target || objective.witnesses.best().is_none())
            }
            Self::LongRun(aim) => {
                objective.too_long.is_some() && Self::Witness(aim).is_open(search)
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

/// On unlimited inputs, a constant bound can exist only if the runs stay close together.
fn may_have_constant_bound(search: &Search, objective: &Objective) -> bool {
    let has_one = matches!(objective.optimum(), Some(bound) if !is_type_limit(&bound));
    let is_wanted = search.setup.compares() || search.is_limit_open();
    let is_inexact = search.potentials().iter().flatten().any(|own| !own.exact);
    let stays_small = objective.witnesses.reached() < Some((USUAL_REACH / 10).into());
    search.setup.admitted.is_limited || has_one || is_wanted && is_inexact && stays_small
}
