//! Every budget and tuning constant, of the search and of what asks it. None bears on soundness.
//!
//! Work is in the units of a [`Budget`](super::Budget), of which a core does some 70 million a second.

// Time, in tenths of what is left when the search starts.

/// The search ends here, since a result counts only once it is written and checked.
pub const SEARCH_TIME: u32 = 8;
/// Merging cases ends here. Without it there is still the threshold.
pub const DESCRIBING_TIME: u32 = 9;
/// Writing the whole certificate is cancelled here, in favour of its most important parts.
pub const CERTIFYING_TIME: u32 = 12;
/// Those parts are written until here. At 15, nobody waits for the answer any longer.
pub const SALVAGE_TIME: u32 = 14;
/// Of what the search has left, this much may go to sharpening a bound, which is only polish.
pub const SHARPENING_TIME: u32 = 5;
/// And this much to one difference system, so that another pairing or the separate bound gets its turn.
pub const DIFFERENCE_TIME: u32 = 4;

/// Of the whole time, this much goes to a search after which loops and calls may be named.
pub const UNNAMED_TIME: u32 = 6;
/// And of what is left, this much to naming them a few at a time, before all are named at once.
pub const NAMING_TIME: u32 = 6;
/// At the end, this much of what is left may go to bounding the old version alone, to tell its order.
pub const GROWTH_TIME: u32 = 5;

// A review.

/// Each stage of the search for an edited function that has no limit.
pub const EDITED_STAGE_WORK: u64 = 2_000_000;
/// The same for one of its callers, of which there may be hundreds.
pub const CALLER_STAGE_WORK: u64 = 300_000;
/// What each block adds to a pairing that gets half a stage's work: a few times what lockstep takes.
pub const HASTY_WORK_PER_BLOCK: u64 = 2_000;
/// What stands for a stage's work while a summary is sought.
pub const HASTY_SUMMARY_WORK: u64 = 600_000;
/// The tokens, with all calls inlined, up to which an edited function gets systems.
pub const EDITED_TOKENS: usize = 8_000;
/// The same for one of its callers.
pub const CALLER_TOKENS: usize = 2_000;
/// An edited function with fewer than this gets the whole search, which takes next to no time.
pub const SHORT_FUNCTION: usize = 400;

// Names.

/// How often more loops and calls are named. Each time is another search.
pub const MOST_NAMINGS: usize = 4;
/// A number below this is taken to mean something, whatever the ranges of the types.
pub const TYPE_SCALE: i64 = 1 << 24;

// The work of one stage.

/// Seeking a bound with ghosts, whether of a lower order or the first.
pub const ORDER_WORK: u64 = 4 * STEP_WORK;
/// Sharpening a symbolic bound. It is small because there is an answer already.
pub const SHARPENING_WORK: u64 = 8_000_000;
/// Ranking on other graphs than the bound's. A loop that does not end uses all of it.
pub const TERMINATION_WORK: u64 = 40_000_000;
/// The same once the new version is known to end where the old one does, which is all that a gate asks.
pub const SPARE_TERMINATION_WORK: u64 = 300_000;
/// Looking for an endless run, which every version without a ranking pays for.
pub const ENDLESS_WORK: u64 = 20_000_000;
/// Running inputs that no potential points to: enough for some hundred short runs.
pub const SAMPLING_WORK: u64 = 10_000_000;
/// Lowering a threshold that the witness does not reach. This sets the time of a loose answer.
pub const REFINEMENT_WORK: u64 = 80_000_000;
/// The same for a difference system, of which there may be three.
pub const DIFFERENCE_REFINEMENT_WORK: u64 = 20_000_000;
/// Finding the last input without an overflow, which takes two runs for each bit.
pub const BISECTION_WORK: u64 = 20_000_000;
/// A higher degree of the published algorithm, once a lower one has given a bound.
pub const PAPER_DEGREE_WORK: u64 = 300_000_000;

// The work of one step.

/// One graph, or one potential or ranking on it, so that a hopeless level leaves time for the next.
pub const STEP_WORK: u64 = 10_000_000;
/// What each transition adds to that, so that a long function is not cut off for its length.
pub const STEP_WORK_PER_TRANSITION: u64 = 200_000;
/// The steps that the coarsest graph may take. Without it there is no answer at all.
pub const WHOLE_GRAPH_STEPS: u64 = 5;
/// The steps that dense templates of high degree may take. They are the last hope of a bound.
pub const HIGH_DEGREE_STEPS: u64 = 3;
/// Finding which loop has no bound.
pub const BLAMING_WORK: u64 = 1_000_000;
/// One run, under all policies. A run that folds takes far less.
pub const RUN_WORK: u64 = 2_000_000;
/// What each transition adds to that.
pub const RUN_WORK_PER_TRANSITION: u64 = 20_000;

// Pairing the versions.

/// One pairing. Most of a hopeless one goes into versions that have long since parted.
pub const PAIRING_WORK: u64 = 5_000_000;
/// What each block adds to that.
pub const PAIRING_WORK_PER_BLOCK: u64 = 20_000;
/// Ranking the loops that the new version runs alone, which are seldom more than a counter.
pub const LONE_RANKING_WORK: u64 = 3_000_000;
/// Paths that join without a piece between, in lockstep. Each is a leaf, and each piece lists all that is live.
pub const QUICK_PATHS: usize = 4;
/// The same in a thorough pairing, where a join would lose how the versions' branches go together.
pub const THOROUGH_PATHS: usize = 12;
/// Blocks of one version in a row without a piece, which bounds the depth of a tree.
pub const LONGEST_TREE: usize = 40;
/// The same where paths stay apart.
pub const LONGEST_UNJOINED_TREE: usize = 200;
/// That pairing, which grows exponentially unless its tests exclude each other.
pub const UNJOINED_WORK: u64 = 10_000_000;
/// Entries in the table of a diff. Beyond that only equal beginnings and ends are matched.
pub const LARGEST_DIFF: usize = 4_000_000;
/// The percentage of features that two loops share if they are paired although the diff did not match them.
pub const ALIKE_LOOPS: usize = 40;
/// Terms in a tested value. A certificate has its square.
pub const MOST_VALUE_TERMS: usize = 200;
/// Applications whose values a piece keeps. Each is looked up on every way in.
pub const MOST_CARRIED_VALUES: usize = 48;
/// Ghosts of a piece, which stand for those values.
pub const MOST_GHOSTS: usize = 2 * MOST_CARRIED_VALUES;
/// Conditions that one way into a piece suggests. Each is proved on every way in.
pub const MOST_CARRIED_FACTS: usize = 16;
/// How often a piece's conditions start afresh: a few times for each pass over each loop around it.
pub const MOST_FRESH_STARTS: usize = 40;
/// Tests for inequality that a transition of the difference system keeps. Each doubles it.
pub const MOST_UNEQUAL_SPLITS: usize = 2;
/// Transitions of a difference system. With more, too little has cancelled for a bound to be of use.
pub const MOST_DIFFERENCE_TRANSITIONS: usize = 400;

/// Terms of a bound in which all is named. Nobody could read more, and each is in every potential.
pub const MOST_COUNTED_TERMS: usize = 2000;
/// Each stage of bounding a summary's difference system. Few of them differ by more than a constant.
pub const SUMMARY_STAGE_WORK: u64 = 1_000_000;
/// Cases of a summary's bound. Each is a branch at every call.
pub const MOST_SUMMARY_CASES: usize = 3;

// Pieces and their invariants.

/// Predicates at one location. Each may double its pieces.
pub const MOST_PREDICATES: usize = 12;
/// The same where they compare few variables with constants, which adds pieces one by one.
pub const MOST_PARALLEL_PREDICATES: usize = 100;
/// Pieces beyond one for each location. With more, no linear program on them ends in its step.
pub const MOST_EXTRA_PIECES: usize = 500;
/// Rounds that unfolding keeps apart: enough for a loop that doubles an `int`.
pub const UNFOLDED_ROUNDS: usize = 40;
/// The most rounds of one outermost loop, inner rounds included, that are simply run.
pub const LONGEST_RUN: usize = 10_000;
/// The most phases that a counter follows a loop through.
pub const DEEPEST_PHASE: usize = 5;
/// Differences of a guard that may mark a loop's phases. Loops of more phases are rare.
pub const MOST_PHASES: usize = 3;
/// Steps on one path of symbolic execution. Each is a piece.
pub const LONGEST_PATH: usize = 250;
/// Pieces from symbolic execution. They have no loops, so more are affordable than elsewhere.
pub const MOST_PATH_PIECES: usize = 1500;
/// Ghost quotients at one location. Each is one more dimension of every polyhedron there.
pub const MOST_QUOTIENTS: usize = 5;
/// The round from which a piece is widened. One plain join first finds how counters move together.
pub const FIRST_WIDENED_ROUND: usize = 2;
/// From this round on a piece only loses facts, so the ascent ends.
pub const FIRST_FORCED_ROUND: usize = 8;
/// Facts from a loop's guards at which widening may stop. Each costs an entailment test.
pub const MOST_WIDENING_LIMITS: usize = 60;
/// Narrowing passes: one for a loop, and one for what depends on it.
pub const NARROWING_PASSES: usize = 2;
/// Bits in a number of an invariant. Repeated squaring would otherwise fill memory with one bound.
pub const MOST_INVARIANT_BITS: u64 = 160;
/// Products that get McCormick's inequalities, which are four more facts for each.
pub const MOST_BOUNDED_ATOMS: usize = 10;

// Templates.

/// The degree of dense templates, which is that of the paper's experiments.
pub const USUAL_DEGREE: usize = 2;
/// The highest degree of a simultaneous program. It has a dense template for every piece at once.
pub const SIMULTANEOUS_DEGREE: usize = 3;
/// The degree of dense templates for a program that terminates, and so may have a bound.
pub const HIGH_DEGREE: usize = 5;
/// The degree of templates that follow the loops, which is the depth of nesting that they reach.
pub const HIGHEST_DEGREE: usize = 8;
/// Monomials in one template. Handelman's products for more do not fit a step.
pub const MOST_MONOMIALS: usize = 700;
/// Products of facts in one entailment. Each is a column of the linear program.
pub const MOST_PRODUCTS: usize = 6000;
/// Entries in one linear program, which bounds its memory.
pub const MOST_PROGRAM_ENTRIES: usize = 1_500_000;
/// A lower bound tries all quadratic monomials up to this many, where that costs next to nothing.
pub const SMALL_TEMPLATE: usize = 60;
/// Edges into a piece at whose typical states a potential is minimised. More only repeat them.
pub const MOST_ENTRIES: usize = 3;
/// Edges that are ranked alone, at one linear program each, where no rank suits all.
pub const MOST_SINGLE_EDGES: usize = 24;

// The inputs.

/// Splits of one estimate, which are cheap: each is one small linear program.
pub const ESTIMATE_SPLITS: usize = 32;
/// Splits into subproblems. Being fixed, they make the time independent of the inputs' ranges.
pub const MOST_SPLITS: usize = 40;
/// Splits in a row that may leave the bound as it was, since both halves often have the maximum.
pub const MOST_IDLE_SPLITS: usize = 12;
/// Rounds of the local search for a polynomial's maximum, which seldom moves after the second.
pub const ASCENT_ROUNDS: usize = 3;
/// How far that search goes in a direction with no limit, before it takes there to be no maximum.
pub const ESTIMATE_REACH: i64 = 1 << 16;
/// With more cases than a reader takes in, a case may absorb those that it merely exceeds.
pub const READABLE_CASES: usize = 6;
/// Inputs at which a symbolic bound must beat the threshold once, or it is not worth printing.
pub const DESCRIBING_SAMPLES: usize = 8;
/// Pairs of an upper and a lower case for which the precision is worked out, at an estimate each.
pub const MOST_CASE_PAIRS: usize = 100;

// Runs.

/// How far out an input with no limit is run: far enough for growth to show beside constants.
pub const USUAL_REACH: i64 = 1000;
/// The same against a limit: short runs first, then ones that pass any likely limit and fit an `int`.
pub const LIMIT_REACHES: [i64; 4] = [16, USUAL_REACH, 1 << 20, 1 << 30];
/// Sizes of inputs that lie beyond the ranges of counters with 8, 16 and 32 bits.
pub const BEYOND_COUNTERS: [i64; 3] = [1 << 9, 1 << 17, 1 << 33];
/// The potentials' maxima that are run. Lower ones matter only where the highest is not reached.
pub const MOST_MAXIMA: usize = 4;
/// Inputs on which two potentials are compared. Each costs a run at every level.
pub const COMPARED_SAMPLES: usize = 6;
/// Inputs that are run without a guide: both corners and a few between.
pub const BLIND_SAMPLES: usize = 10;
/// Moves from the best input to a neighbour, which is to find a remainder and not to travel.
pub const CLIMBING_ROUNDS: usize = 6;
/// Traps of one graph that suggest an input. Most are the same loop in other pieces.
pub const SUGGESTING_TRAPS: usize = 8;
/// Inputs that get graphs of their own in the search for an endless run.
pub const MOST_SUSPECTS: usize = 3;
/// Steps of a run that do not fold. Each is a line of the certificate.
pub const MOST_STEPS: usize = 4000;
/// What each transition adds to that, so that a long function can be run to its end.
pub const STEPS_PER_TRANSITION: usize = 30;
/// Bits in a value of a run, well within what the checker reads.
pub const MOST_RUN_BITS: u64 = 400;
/// Ways to choose that are kept for one transition: all of them for one choice, some for two.
pub const MOST_WAYS: usize = 12;
/// Partial choices that are looked at to find those, since a guard may refuse nearly all.
pub const MOST_PARTIAL_WAYS: usize = 200;
/// Ways from a state that looking ahead follows. Its cost is a power of this.
pub const WIDEST_LOOKAHEAD: usize = 5;
/// Moves in a round that is folded. Every step of a run compares this many lengths.
pub const LONGEST_ROUND: usize = 160;
/// Rounds that one interpolation looks at, which is the highest degree that it finds.
pub const MOST_INTERPOLATED_ROUNDS: usize = 5;
/// Failures to fold one shape of round, after which it is tried ever more seldom.
pub const EAGER_FOLDS: u32 = 16;
/// Repeats within repeats, which is within the checker's limit.
pub const DEEPEST_REPEAT: usize = 10;
/// The degree of a symbolic value. A wrong guess would otherwise square it at every step.
pub const HIGHEST_VALUE_DEGREE: usize = 16;

// Examples with data. A step of the concrete model counts as one unit of work, and takes about as long.

/// For finding a gain.
pub const EXPLORING_WORK: u64 = 24_000_000;
/// For the runs at other sizes.
pub const SCALING_WORK: u64 = 60_000_000;
/// One more power gains this factor over two doublings. If the worst case gains less, no growth of order is sought.
pub const LEAST_GROWTH: i64 = 4;
/// The most for either in a review, for a function that has no limit.
pub const HASTY_EXAMPLE_WORK: u64 = 4_000_000;
/// The sizes that are explored while there is no gain, each with its most trials. The later ones pass the usual caps.
pub const EXPLORED_SIZES: [(u64, usize); 3] = [(6, 4000), (48, 300), (300, 40)];
/// The size at which the best recipes are told apart, and the trials for that.
pub const MIDDLE_SIZE: u64 = 24;
/// See [`MIDDLE_SIZE`].
pub const MIDDLE_TRIALS: usize = 150;
/// The first of three sizes that show how a cost grows. A larger one is for a gain that starts late, and a smaller one for
/// inputs that are limited.
pub const GROWTH_SIZES: [u64; 6] = [16, 64, 256, 1024, 4, 2];
/// The constants in a recipe that may stand for its size.
pub const SIZE_LIKE: std::ops::Range<i128> = 2..5000;
/// The trials without a better gain, after which one that is above 0 will do.
pub const MOST_IDLE_TRIALS: usize = 200;
/// How many of the best recipes are kept, in case the very best does not scale.
pub const KEPT_RECIPES: usize = 4;
/// A trial that takes more steps than this for each unit of its size is taken not to end.
pub const STEPS_PER_SIZE: usize = 10_000;
/// What a trial costs besides its steps.
pub const TRIAL_WORK: usize = 500;
/// The most steps of one example, so that several are within the checker's limit.
pub const EXAMPLE_STEPS: usize = 16_000_000;
/// The most steps for which the order of operands is watched, which is slow.
pub const ORDERED_STEPS: usize = 200_000;
/// The most bytes and variables of one run: half of what the checker allows.
pub const EXAMPLE_BYTES: usize = 2_000_000;
/// See [`EXAMPLE_BYTES`].
pub const EXAMPLE_VARIABLES: usize = 500_000;
/// The most values that one trial's branches suggest.
pub const MOST_SUGGESTIONS: usize = 400;
/// Simplifying an example gets the work of this many short trials.
pub const SIMPLIFICATIONS: u64 = 100;

// Terms.

/// The most ghosts for terms at one location. Each is a dimension of its polyhedra.
pub const MOST_TERMS: usize = 8;
/// The most places by which one step is seen to shift a value: a byte.
pub const MOST_PLACES: i64 = 8;
/// The greatest constant exponent that a power is compared with.
pub const MOST_EXPONENT: i64 = 1024;
/// Typical values are this much larger beside terms, so that no tangent of a root looks as good as the root.
pub const TERM_REACH: i64 = 10_000;
/// The typical exponent, at which a power outweighs any polynomial of typical values.
pub const TYPICAL_EXPONENT: i64 = 60;

// Plots.

/// How many steps an input is gone through in. Each point is a question of its own.
pub const PLOTTED_STEPS: i64 = 20;
/// How far an input goes that only its type limits.
pub const PLOTTED_REACH: i64 = 100;
