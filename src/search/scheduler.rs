//! Runs a schedule: picks each attempt, gives it its budget, cancels it if it is late, and traces it.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::iproduct;

use super::goal::Goal;
use super::schedule::{Row, Schedule, Scope, Stage};
use super::setup::Ghosts;
use super::state::{Abstraction, Aim, Search};
use super::strategies::refinement::{Promise, promise};
use super::strategy::{Attempt, Strategy};
use crate::invariants::Level;
use crate::runtime::tuning::SHARPENING_TIME;
use crate::runtime::{Budget, Deadline, cancelling_at, metered};

/// One entry of a row.
struct Step {
    strategy: &'static Strategy,
    scope: Scope,
    level: Option<Level>,
    abstraction: Arc<Abstraction>,
}

impl Step {
    /// What the trace calls it: the strategy, and the scope and level if it has graphs.
    fn names(&self) -> Vec<String> {
        let mut names = vec![self.strategy.name.to_string()];
        if let Some(level) = self.level {
            names.extend([format!("{:?}", self.scope), format!("{level:?}")]);
        }
        names.iter().map(|name| name.to_lowercase()).collect()
    }

    /// Equal for steps that would do the same.
    fn key(&self, aim: Aim) -> Key {
        let graphs = Arc::as_ptr(&self.abstraction);
        (self.strategy.name, aim, graphs, self.level)
    }
}

type Key = (&'static str, Aim, *const Abstraction, Option<Level>);

/// Runs `schedule` until `deadline`. Gives the names of what gained something.
pub fn run(search: &mut Search, schedule: &Schedule, deadline: Deadline) -> BTreeSet<String> {
    let (mut tried, mut gains) = (Vec::new(), BTreeSet::new());
    for &Stage(goal, work, rows) in schedule.stages {
        // A pairing has a budget of its own.
        let is_pairing = matches!(goal, Goal::Pairing | Goal::PairingOnData);
        let work = match search.setup.question.haste {
            Some(most) if !is_pairing => most.min(work),
            _ => work,
        };
        let budget = match goal {
            Goal::SharpBound => Budget::new(deadline.tenths(SHARPENING_TIME)).at_most(work),
            _ => Budget::new(deadline).at_most(work),
        };
        while budget.lasts()
            && goal.is_open(search)
            && let Some(step) = next(search, rows, goal.aim(), &tried)
        {
            tried.push(step.key(goal.aim()));
            if attempt(search, &step, goal, budget) {
                gains.extend(step.names());
            }
        }
    }
    gains
}

/// The first step of `rows` that is due. One that helped on wider inputs goes before the others.
fn next(search: &mut Search, rows: &'static [Row], aim: Aim, tried: &[Key]) -> Option<Step> {
    let (without, mut first) = (search.setup.question.without.as_ref(), None);
    for Row(strategy, scopes, levels) in rows {
        let no_graph = levels.is_empty().then_some(None);
        let levels = levels.iter().copied().map(Some).chain(no_graph);
        for (&scope, level) in iproduct!(*scopes, levels) {
            let Some(abstraction) = resolve(search, scope, aim) else {
                continue;
            };
            let step = Step {
                strategy,
                scope,
                level,
                abstraction,
            };
            let is_left_out = without.is_some_and(|name| step.names().contains(name));
            if is_left_out || tried.contains(&step.key(aim)) {
                continue;
            }

            let (Scope::Worst | Scope::Strided, Some(level)) = (scope, level) else {
                return first.or(Some(step));
            };
            let worst = search.objective(aim).worst();
            match promise(worst, step.abstraction.ghosts, level) {
                Promise::High => return Some(step),
                Promise::Fair => first = first.or(Some(step)),
                Promise::None => {}
            }
        }
    }
    first
}

/// The graphs that `scope` stands for now, if there are any.
fn resolve(search: &mut Search, scope: Scope, aim: Aim) -> Option<Arc<Abstraction>> {
    let admitted = &search.setup.admitted;
    let mut worst = || search.objective(aim).worst().inputs.region.clone();
    let (ghosts, region) = match scope {
        Scope::Unlimited => (Ghosts::None, admitted.unlimited.clone()),
        Scope::Counted => (Ghosts::Counters, admitted.unlimited.clone()),
        Scope::Multiphase => (Ghosts::Phases, admitted.unlimited.clone()),
        Scope::Multiplied => (Ghosts::Products, admitted.unlimited.clone()),
        Scope::Rounded => (Ghosts::Quotients, admitted.unlimited.clone()),
        Scope::Logarithmic => (Ghosts::Logarithms, admitted.unlimited.clone()),
        Scope::Exponential => (Ghosts::Powers, admitted.unlimited.clone()),
        Scope::Admitted => (Ghosts::None, admitted.hull.clone()),
        Scope::Bounding => return search.bounded_by.clone(),
        Scope::Worst => (Ghosts::None, worst()),
        Scope::Strided => (Ghosts::Quotients, worst()),
    };
    search.abstraction(ghosts, &region)
}

/// Makes one attempt, and says whether it gained anything.
fn attempt(search: &mut Search, step: &Step, goal: Goal, budget: Budget) -> bool {
    let attempt = Attempt {
        name: step.strategy.name,
        aim: goal.aim(),
        abstraction: step.abstraction.clone(),
        level: step.level.unwrap_or(Level::Whole),
        budget,
    };
    let run = || (step.strategy.run)(search, &attempt);
    let (outcome, work) = metered(|| cancelling_at(budget.deadline, run));

    let result = match outcome {
        Ok(true) => "gained".into(),
        Ok(false) => "no gain".into(),
        Err(failure) => failure.to_string(),
    };
    let (goal, names) = (goal.name(), step.names().join(", "));
    tracing::info!("{goal}: {names}: {result} (work {work})");
    outcome == Ok(true)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::fixture::{COUNT, translate};
    use crate::runtime::charge;
    use crate::search::question::Question;
    use crate::search::schedule::DEFAULT;
    use crate::search::setup::Setup;

    fn with_search<T>(without: Option<&str>, test: impl FnOnce(&mut Search) -> T) -> T {
        let problem = translate(
            &["for (long i = 0; i < n; i += 3) {}", COUNT],
            "0 <= n && n <= 100",
        )
        .problem;
        let question = Question {
            without: without.map(String::from),
            ..Question::default()
        };
        test(&mut Search::new(
            &Setup::new(&problem, &question, true, (None, crate::search::answer)).unwrap(),
        ))
    }

    #[test]
    fn what_is_left_out_gains_nothing() {
        let gains = |without| with_search(without, |search| run(search, &DEFAULT, Deadline::NEVER));
        assert!(gains(None).contains("loop by loop"));
        assert!(!gains(Some("loop by loop")).contains("loop by loop"));
    }

    #[test]
    fn an_attempt_that_overruns_is_cancelled_and_the_bound_is_kept() {
        const ENDLESS: Strategy = Strategy {
            name: "endless",
            run: |_, _| loop {
                charge(1);
            },
        };
        with_search(None, |search| {
            run(search, &DEFAULT, Deadline::NEVER);
            let rows = &[Row(ENDLESS, &[Scope::Admitted], &[])];
            let step = next(search, rows, Aim::Threshold, &[]).unwrap();
            assert!(!attempt(
                search,
                &step,
                Goal::Bound,
                Budget::new(Deadline::after(Duration::ZERO))
            ));
            assert_eq!(
                search.threshold.optimum().map(|optimum| optimum.floor()),
                Some(66.into())
            );
        });
    }
}
