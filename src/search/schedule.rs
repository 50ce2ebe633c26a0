//! The table of what is tried when. `docs/method.md` says what each entry wins.

use Scope::*;

use super::goal::Goal::{self, *};
use super::question::{Plan, Question};
use super::state::Aim::{Limit, Threshold};
use super::strategies::{endless, pairing, paper, potentials, ranking, refinement, runs};
use super::strategy::Strategy;
use crate::invariants::Level::{self, *};
use crate::runtime::tuning::*;

/// The inputs that an attempt's graphs cover, and their ghosts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// All inputs, as if they had no upper limits, so that a bound does not depend on those.
    Unlimited,
    /// The same, with counters for loops that grow geometrically.
    Counted,
    /// The same, and for multiphase loops.
    Multiphase,
    /// The same, with ghosts for the products that loops test.
    Multiplied,
    /// The same, with ghosts for rounded quotients.
    Rounded,
    /// The same, with ghosts for logarithms, roots and harmonic sums.
    Logarithmic,
    /// The same, and for powers.
    Exponential,
    /// The admitted inputs.
    Admitted,
    /// Whichever of these first gave a bound.
    Bounding,
    /// The subproblem with the highest bound.
    Worst,
    /// The same, with ghosts for rounded quotients.
    Strided,
}

/// A strategy, to be tried in each scope at each level.
pub struct Row(pub Strategy, pub &'static [Scope], pub &'static [Level]);

/// While the goal is open and the work lasts, the first attempt that is due in the rows is made.
pub struct Stage(pub Goal, pub u64, pub &'static [Row]);

pub struct Schedule {
    /// Whether Handelman products are chosen to suit the goal, and inputs split to sharpen an estimate.
    pub is_adaptive: bool,
    pub stages: &'static [Stage],
}

/// The schedule that answers `question`.
pub fn of(question: &Question) -> Schedule {
    match question.plan {
        _ if question.paper => PAPER,
        Plan::Full => DEFAULT,
        Plan::Difference => DIFFERENCE,
        Plan::Glance => GLANCE,
        Plan::Paired(_) => PAIRED,
        Plan::Counting => COUNTING,
    }
}

/// For a strategy that needs no graph.
const fn once(strategy: Strategy) -> Row {
    Row(strategy, &[Admitted], &[])
}

/// Only the steps have budgets.
const ANY_WORK: u64 = u64::MAX;

/// The scopes that cover all admitted inputs, the most general first.
const ALL: &[Scope] = &[Counted, Unlimited, Admitted];

#[rustfmt::skip]
pub const DEFAULT: Schedule = Schedule { is_adaptive: true, stages: &[
    Stage(Pairing, ANY_WORK, &[once(pairing::LOCKSTEP)]),
    Stage(PairingOnData, ANY_WORK, PAIRINGS),
    BOUND,
    LOW_ORDER,
    GHOSTED_BOUND,
    SHARP_BOUND,
    Stage(Termination, ANY_WORK, &[once(ranking::BESIDE_BOUND)]),
    Stage(Termination, TERMINATION_WORK, &[
        Row(ranking::ON_OWN_GRAPH, ALL, &[Whole, Guards, Traced, Phases, Peeled, Unfolded]),
        Row(ranking::ON_OWN_GRAPH, &[Multiplied], &[Whole]),
        Row(ranking::ON_OWN_GRAPH, &[Multiphase], &[Guards])]),
    Stage(SpareTermination, SPARE_TERMINATION_WORK, &[Row(ranking::ON_OWN_GRAPH, ALL, &[Whole, Guards])]),
    Stage(BoundOfTerminating, ANY_WORK, &[
        Row(potentials::HIGH_DEGREE, ALL, &[Whole, Guards, Traced, Sparse, Phases, Peeled, Unfolded])]),
    Stage(EndlessRun, ENDLESS_WORK, &[
        Row(endless::TRAPS, &[Admitted], &[Whole, Guards, Traced, Phases, Peeled]),
        Row(endless::TRAPS_OF_ONE_INPUT, &[Admitted], &[Whole, Guards, Traced, Phases, Peeled])]),
    Stage(LongRun(Threshold), STEP_WORK, LONG_RUNS),
    Stage(Witness(Threshold), SAMPLING_WORK, SAMPLING),
    Stage(LongRun(Limit), STEP_WORK, LONG_RUNS),
    Stage(Witness(Limit), SAMPLING_WORK, SAMPLING),
    Stage(TightBound(Limit), REFINEMENT_WORK, REFINEMENT),
    Stage(TightBound(Threshold), REFINEMENT_WORK, REFINEMENT),
    Stage(Pairing, ANY_WORK, PAIRINGS),
    Stage(DefinedWitness(Threshold), BISECTION_WORK, BISECTION),
    Stage(DefinedWitness(Limit), BISECTION_WORK, BISECTION),
]};

/// For a difference system, of which only upper bounds are wanted.
#[rustfmt::skip]
pub const DIFFERENCE: Schedule = Schedule { is_adaptive: true, stages: &[
    BOUND,
    LOW_ORDER,
    GHOSTED_BOUND,
    SHARP_BOUND,
    Stage(Witness(Threshold), SAMPLING_WORK, SAMPLING),
    Stage(TightBound(Limit), DIFFERENCE_REFINEMENT_WORK, REFINEMENT),
    Stage(TightBound(Threshold), DIFFERENCE_REFINEMENT_WORK, REFINEMENT),
]};

/// For the many functions of a review that need no more.
pub const GLANCE: Schedule = Schedule {
    is_adaptive: true,
    stages: &[Stage(Pairing, ANY_WORK, &[once(pairing::GLANCE)])],
};

/// For a pairing that had no bound until something was named.
pub const PAIRED: Schedule = Schedule {
    is_adaptive: true,
    stages: &[Stage(Pairing, ANY_WORK, &[once(pairing::AGAIN)])],
};

/// For when all is named.
pub const COUNTING: Schedule = Schedule {
    is_adaptive: true,
    stages: &[Stage(Pairing, ANY_WORK, &[once(pairing::COUNTING)])],
};

#[rustfmt::skip]
const BOUND: Stage = Stage(Bound, ANY_WORK, &[
    Row(potentials::LOOP_BY_LOOP, ALL, &[Whole, Guards, Traced, Sparse, Phases, Peeled])]);
#[rustfmt::skip]
const LOW_ORDER: Stage = Stage(LowOrder, ORDER_WORK, &[
    Row(potentials::LOOP_BY_LOOP, &[Unlimited], &[Run]),
    Row(potentials::LOWER_ORDER, &[Multiphase], &[Guards, Traced]),
    Row(potentials::LOWER_ORDER, &[Logarithmic], &[Guards, Traced, Whole])]);
#[rustfmt::skip]
const GHOSTED_BOUND: Stage = Stage(Bound, ORDER_WORK, &[
    Row(potentials::LOOP_BY_LOOP, &[Multiplied], &[Whole, Guards, Phases]),
    Row(potentials::LOOP_BY_LOOP, &[Exponential, Rounded], &[Guards, Whole, Traced])]);
#[rustfmt::skip]
const SHARP_BOUND: Stage = Stage(SharpBound, SHARPENING_WORK, &[
    Row(potentials::LOOP_BY_LOOP, &[Bounding], &[Guards, Traced, Phases, Peeled])]);
const PAIRINGS: &[Row] = &[
    once(pairing::PAIRING),
    once(pairing::UNJOINED),
    once(pairing::APART),
    once(pairing::CHANGED_INLINED),
    once(pairing::INLINED),
];
const LONG_RUNS: &[Row] = &[Row(
    runs::BY_POTENTIALS,
    &[Admitted],
    &[Whole, Guards, Traced, Phases, Peeled],
)];
const SAMPLING: &[Row] = &[once(runs::SAMPLING)];
const BISECTION: &[Row] = &[once(runs::BISECTION)];
const REFINEMENT: &[Row] = &[
    Row(refinement::SUBPROBLEM, &[Worst], &[Whole, Guards]),
    Row(refinement::SUBPROBLEM, &[Strided], &[Whole]),
    Row(refinement::SUBPROBLEM, &[Worst, Strided], &[Traced]),
    Row(refinement::SUBPROBLEM, &[Worst], &[Phases, Paths, Peeled]),
    Row(refinement::SUBPROBLEM, &[Strided], &[Phases]),
    Row(refinement::SUBPROBLEM, &[Worst], &[Unfolded]),
    Row(refinement::SPLIT, &[Worst], &[]),
];

/// The published algorithm, with runs to confirm what it finds.
#[rustfmt::skip]
pub const PAPER: Schedule = Schedule { is_adaptive: false, stages: &[
    Stage(Bound, ANY_WORK, &[
        Row(paper::SIMULTANEOUS, &[Admitted], &[Whole]),
        // Where that fails, this finds the loop at fault.
        Row(potentials::LOOP_BY_LOOP, &[Admitted], &[Whole])]),
    Stage(Termination, ANY_WORK, &[Row(ranking::ON_OWN_GRAPH, &[Admitted], &[Whole])]),
    Stage(LongRun(Threshold), STEP_WORK, &[Row(runs::BY_POTENTIALS, &[Admitted], &[Whole])]),
    Stage(Witness(Threshold), SAMPLING_WORK, SAMPLING),
    Stage(LongRun(Limit), STEP_WORK, &[Row(runs::BY_POTENTIALS, &[Admitted], &[Whole])]),
    Stage(Witness(Limit), SAMPLING_WORK, SAMPLING),
    Stage(DefinedWitness(Threshold), BISECTION_WORK, BISECTION),
    Stage(DefinedWitness(Limit), BISECTION_WORK, BISECTION),
    Stage(PublishedRefutation, ANY_WORK, &[Row(paper::REFUTATION, &[Admitted], &[Whole])]),
]};
