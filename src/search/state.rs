//! The best that the search has found so far. Nothing here is ever replaced by something worse.

use std::sync::Arc;

use super::objective::Objective;
use super::paired::Paired;
use super::question::Plan;
use super::setup::{Ghosts, Setup};
use crate::algebra::{Monomial, Polynomial, Rational};
use crate::certificate::Sharing;
use crate::invariants::{Graph, Level};
use crate::joint::Effort;
use crate::polyhedra::Polyhedron;
use crate::runtime::tuning::DESCRIBING_SAMPLES;
use crate::runtime::{Budget, Failure};
use crate::synthesis::{Bounded, Graphs, Potential, Side, Termination};
use crate::system::{Location, SharedModel, Site, Version, Versions};
use crate::witness::{Endless, Witness};

/// Each version's graphs, with one kind of ghosts on one set of inputs.
pub struct Abstraction {
    pub ghosts: Ghosts,
    region: Polyhedron,
    pub graphs: Versions<Graphs>,
}

impl Abstraction {
    /// Each version's graph at `level`.
    pub fn both_at(&self, level: Level, budget: Budget) -> Result<Versions<Arc<Graph>>, Failure> {
        let graphs = self.graphs.side_by_side(|graphs| graphs.at(level, budget));
        graphs.transpose()
    }
}

/// One version's bound from one side, as a function of the inputs.
pub struct SymbolicBound {
    pub version: Version,
    pub side: Side,
    pub best: Option<Arc<Potential>>,
    /// The first that was found, which has the fewest cases.
    pub coarsest: Option<Arc<Potential>>,
    /// Whether runs reach the best on every input that was tried.
    pub is_reached: bool,
    /// Where the last attempt found no template, and on which graph.
    pub fault: Option<(Arc<Graph>, Location)>,
}

impl SymbolicBound {
    /// Whether there is none; or only a power that runs do not reach, for a program without recursion.
    pub fn wants_polynomial(&self) -> bool {
        let is_loose_power = |potential: &Arc<Potential>| {
            let recurses = potential
                .graph
                .model
                .actions
                .iter()
                .any(|action| action.marks.enters);
            self.side == Side::Upper && potential.order()[0] > 0 && !self.is_reached && !recurses
        };
        self.best.as_ref().is_none_or(is_loose_power)
    }
}

/// Which objective a stage works on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Threshold,
    Limit,
}

/// A strategy, by its name, at work on an objective.
type User = (&'static str, Aim);

/// One use of a shared model.
struct SharedUse {
    sharing: Sharing,
    /// Absent if the versions have none under that sharing.
    model: Option<Arc<SharedModel>>,
    effort: Effort,
}

/// What the strategies read, and add to.
pub struct Search<'a> {
    pub setup: &'a Setup<'a>,
    /// Of the old version, or of the only program.
    pub lower: SymbolicBound,
    /// Of the new version, or of the only program.
    pub upper: SymbolicBound,
    /// The abstraction that first bounded the measure.
    pub bounded_by: Option<Arc<Abstraction>>,
    /// The work on it does not depend on the limit, so that asking for one never worsens it.
    pub threshold: Objective<'a>,
    pub limit: Option<Objective<'a>>,
    /// A witness against the limit that is preferred to the objectives'.
    pub refutation: Option<Witness>,
    pub termination: Versions<Option<Termination>>,
    pub endless: Option<Endless>,
    /// Inputs on which only the old version is seen to finish, once they have been sought.
    pub suspects: Option<Vec<Vec<Rational>>>,
    /// The degree of the simultaneous program that gave the bounds.
    pub degree: Option<usize>,
    pub paired: Option<Paired>,
    /// The loops and calls that the difference comes from, by the best pairing or else the last.
    pub causes: Vec<Site>,
    /// Whether the versions part for good while their callees are not inlined, so that haste should not try again.
    pub has_parted: bool,
    /// The pairings that were tried.
    shared: Vec<SharedUse>,
    abstractions: Vec<Arc<Abstraction>>,
    /// The graphs that each strategy has had.
    used: Vec<(User, Vec<Arc<Graph>>)>,
}

impl<'a> Search<'a> {
    pub fn new(setup: &'a Setup) -> Self {
        let unknown = |version, side| SymbolicBound {
            version,
            side,
            best: None,
            coarsest: None,
            is_reached: side == Side::Lower && setup.question.plan == Plan::Difference,
            fault: None,
        };
        let old = setup.compares().then_some(Version::Old);
        let limit = setup.question.limit.as_ref().map(rounded_down);
        Self {
            setup,
            lower: unknown(old.unwrap_or(Version::New), Side::Lower),
            upper: unknown(Version::New, Side::Upper),
            bounded_by: None,
            threshold: Objective::new(setup, None),
            limit: limit.map(|limit| Objective::new(setup, Some(limit))),
            refutation: None,
            termination: setup.problem.systems.map(|_| None),
            endless: None,
            suspects: None,
            degree: None,
            paired: None,
            causes: Vec::new(),
            shared: Vec::new(),
            has_parted: false,
            abstractions: Vec::new(),
            used: Vec::new(),
        }
    }

    pub fn objective(&mut self, aim: Aim) -> &mut Objective<'a> {
        match (aim, &mut self.limit) {
            (Aim::Limit, Some(limit)) => limit,
            _ => &mut self.threshold,
        }
    }

    /// The bounds that together bound the measure from above.
    pub fn measuring(&self) -> Versions<&SymbolicBound> {
        Versions {
            old: self.setup.compares().then_some(&self.lower),
            new: &self.upper,
        }
    }

    /// Their potentials, if there are all.
    pub fn potentials(&self) -> Option<Vec<Arc<Potential>>> {
        let bounds = self.measuring().into_iter();
        bounds.map(|bound| bound.best.clone()).collect()
    }

    /// Lets the objectives take what the symbolic bounds now give.
    pub fn update_objectives(&mut self, budget: Budget) {
        let Some(potentials) = self.potentials() else {
            return;
        };
        self.threshold.learn(&potentials, budget);
        if self.is_limit_open() {
            self.objective(Aim::Limit).learn(&potentials, budget);
        }
    }

    pub fn objectives(&self) -> impl Iterator<Item = &Objective<'a>> {
        [&self.threshold].into_iter().chain(&self.limit)
    }

    pub fn limit_proof(&self) -> Option<Bounded> {
        let limit = self.limit.as_ref()?.offset();
        self.objectives()
            .find_map(|objective| objective.proof(limit))
    }

    /// A witness that exceeds the limit.
    pub fn counterexample(&self) -> Option<&Witness> {
        let limit = self.limit.as_ref()?.witnesses.offset();
        let found = self
            .objectives()
            .flat_map(|objective| &objective.witnesses.real);
        let mut all = self.refutation.iter().chain(found);
        all.find(|witness| witness.excess(limit).is_positive())
    }

    /// Whether there is a limit, and it is neither proved nor refuted.
    pub fn is_limit_open(&self) -> bool {
        let Some(limit) = &self.limit else {
            return false;
        };
        let proves = |objective: &Objective| objective.proves(limit.offset()).is_some();
        let is_proved =
            self.objectives().any(proves) || self.paired.as_ref().is_some_and(Paired::proves_limit);
        !is_proved && self.counterexample().is_none() && self.endless.is_none()
    }

    /// The graphs with `ghosts` on `region`, unless no version has a use for such ghosts.
    pub fn abstraction(&mut self, ghosts: Ghosts, region: &Polyhedron) -> Option<Arc<Abstraction>> {
        let is_it = |abstraction: &&Arc<Abstraction>| {
            abstraction.ghosts == ghosts && abstraction.region == *region
        };
        if let Some(known) = self.abstractions.iter().find(is_it) {
            return Some(known.clone());
        }
        let models = self.setup.models(ghosts)?;
        self.abstractions.push(Arc::new(Abstraction {
            ghosts,
            region: region.clone(),
            graphs: models.map(|model| Graphs::new(model, region)),
        }));
        self.abstractions.last().cloned()
    }

    /// Each version's graphs on `region`, with no ghosts.
    pub fn plain(&mut self, region: &Polyhedron) -> Arc<Abstraction> {
        let plain = self.abstraction(Ghosts::None, region);
        plain.expect("every version has a model without ghosts")
    }

    /// The shared model under `sharing`. Fails if there is none, or the same has had this `effort` before.
    pub fn shared_model(
        &mut self,
        sharing: Sharing,
        effort: Effort,
        budget: Budget,
    ) -> Result<Arc<SharedModel>, Failure> {
        let model = match self.shared.iter().find(|used| used.sharing == sharing) {
            Some(used) => used.model.clone(),
            None => self
                .setup
                .share
                .and_then(|(share, _)| share(sharing, budget.deadline)),
        };

        let with_effort = self.shared.iter().filter(|used| used.effort == effort);
        let mut earlier = with_effort.flat_map(|used| &used.model);
        let is_new = model
            .as_ref()
            .is_some_and(|this| earlier.all(|other| other.model != this.model));
        self.shared.push(SharedUse {
            sharing,
            model: model.clone(),
            effort,
        });
        model.filter(|_| is_new).ok_or(Failure::NotApplicable)
    }

    /// Inputs on which symbolic bounds are compared.
    pub fn samples(&self) -> Vec<Vec<Rational>> {
        self.setup.admitted.samples(DESCRIBING_SAMPLES)
    }

    /// Keeps `paired` if it is the best so far, and then runs the input on which it is `worst`.
    pub fn offer_pairing(
        &mut self,
        paired: Paired,
        worst: Option<Vec<Rational>>,
        budget: Budget,
    ) -> bool {
        if let Some(best) = &self.paired
            && !paired.beats(best, &self.samples())
        {
            return false;
        }
        self.threshold.ceiling = paired.threshold();
        let is_of_use = paired.is_bounded() || paired.is_ranked();
        self.causes.clone_from(&paired.causes);
        self.paired = Some(paired);
        if let Some(input) = worst.filter(|_| !self.setup.question.is_unmodelled) {
            self.threshold.witnesses.try_input(&input, &[], budget);
        }
        is_of_use
    }

    /// Fails if `user` has had these graphs before, as happens when two levels split alike.
    pub fn first_use(&mut self, user: User, graphs: Vec<Arc<Graph>>) -> Result<(), Failure> {
        let addresses = |all: &[Arc<Graph>]| Vec::from_iter(all.iter().map(Arc::as_ptr));
        let mut earlier = self.used.iter().filter(|(other, _)| *other == user);
        Failure::NotApplicable
            .unless(earlier.all(|(_, had)| addresses(had) != addresses(&graphs)))?;
        self.used.push((user, graphs));
        Ok(())
    }
}

/// The same limit on a cost, which is an integer: `n + 1/4` says no more than `n`.
fn rounded_down(limit: &Polynomial) -> Polynomial {
    let constant = limit.coefficient(&Monomial::one());
    let rounded = limit.plus(constant.floor() - constant);
    match rounded.is_integral() {
        true => rounded,
        false => limit.clone(),
    }
}
