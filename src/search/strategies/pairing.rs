//! Runs both versions on the same data, and bounds what does not cancel.

use std::sync::Arc;

use crate::certificate::{Claim, Inlined, Sharing};
use crate::certify::JointFindings;
use crate::joint::{self, Effort, Pairing, Surplus, Task};
use crate::runtime::tuning::THOROUGH_PATHS;
use crate::runtime::{Budget, Failure};
use crate::search::jointly::{self, Jointly};
use crate::search::paired::Paired;
use crate::search::question::{Answer, Obstacle, Plan};
use crate::search::setup::Setup;
use crate::search::state::Search;
use crate::search::strategy::{Attempt, Outcome, Strategy};
use crate::system::embed::rational;
use crate::system::{Problem, Quantity};

const USUAL: Sharing = Sharing {
    inlined: Inlined::Few,
    apart: false,
};

/// With the arrays apart, and these callees inlined.
const fn apart(inlined: Inlined) -> Sharing {
    Sharing {
        inlined,
        apart: true,
    }
}

/// With equalities alone. It succeeds only if the new version is nowhere dearer; or, in haste, if nothing that it
/// pays more is data.
pub const LOCKSTEP: Strategy = Strategy {
    name: "lockstep",
    run: |search, attempt| pair(search, attempt, USUAL, Effort::Quick),
};

/// The same, without finding where the new version is dearer.
pub const GLANCE: Strategy = Strategy {
    name: "glance",
    run: |search, attempt| pair(search, attempt, USUAL, Effort::Impatient),
};

/// With conditions and the values of applications too, and with potentials for the difference.
pub const PAIRING: Strategy = Strategy {
    name: "pairing",
    run: |search, attempt| pair(search, attempt, USUAL, Effort::Thorough),
};

/// The same with no piece where paths join, if the versions differ in more places than one tree would hold.
pub const UNJOINED: Strategy = Strategy {
    name: "pairing path by path",
    run: |search, attempt| {
        Failure::NotApplicable.unless(search.causes.len() > THOROUGH_PATHS / 2)?;
        pair(search, attempt, USUAL, Effort::Unjoined)
    },
};

/// The same, on the assumption that the arrays that the parameters point to are apart.
pub const APART: Strategy = Strategy {
    name: "pairing apart",
    run: |search, attempt| pair(search, attempt, apart(Inlined::Few), Effort::Thorough),
};

/// The same, inside the callees that changed.
pub const CHANGED_INLINED: Strategy = Strategy {
    name: "pairing in changed callees",
    run: |search, attempt| pair(search, attempt, apart(Inlined::Changed), Effort::Thorough),
};

/// The same, inside all callees.
pub const INLINED: Strategy = Strategy {
    name: "pairing inlined",
    run: |search, attempt| pair(search, attempt, apart(Inlined::All), Effort::Thorough),
};

/// The pairing that the question asks for.
pub const AGAIN: Strategy = Strategy {
    name: "pairing with names",
    run: |search, attempt| match search.setup.question.plan {
        Plan::Paired(sharing) => pair(search, attempt, sharing, Effort::Thorough),
        _ => Err(Failure::NotApplicable),
    },
};

/// The versions run together until they may part. All that the new one pays from there is added up by its names.
pub const COUNTING: Strategy = Strategy {
    name: "counting",
    run: |search, attempt| pair(search, attempt, USUAL, Effort::Parting),
};

/// Pairs the versions in one shared model, bounds their difference, and offers that to the search.
fn pair(search: &mut Search, attempt: &Attempt, sharing: Sharing, effort: Effort) -> Outcome {
    let (setup, budget) = (search.setup, attempt.budget);
    Failure::NotApplicable.unless(!(search.has_parted && sharing.inlined == Inlined::Few))?;
    let shared = search.shared_model(sharing, effort, budget)?;
    let (_, summaries) = setup.share.ok_or(Failure::NotApplicable)?;
    let usable = summaries.of(&shared.callees, setup.answer, budget.deadline)?;
    let statements = usable.statements();
    let task = Task {
        model: &shared.model,
        problem: setup.problem,
        statements: &statements,
        apart: None,
    };
    let pairing = find_pairing(search, task, effort, budget)?;

    let (is_never_dearer, surpluses) = (pairing.is_never_dearer(), pairing.surpluses());
    let mut sites = Vec::from_iter(surpluses.iter().map(|surplus| surplus.site.clone()));
    sites.sort_by_cached_key(|site| !pairing.is_added(site));
    if search.paired.is_none() {
        search.causes.clone_from(&sites);
    }

    let Jointly {
        mut claim,
        proof,
        answer,
    } = match effort {
        _ if is_never_dearer => by_potentials(&pairing, setup, budget)?,
        Effort::Thorough | Effort::Unjoined => by_potentials(&pairing, setup, budget)?,
        Effort::Quick if is_enough_in_haste(setup, &surpluses) => {
            by_potentials(&pairing, setup, budget)?
        }
        Effort::Quick | Effort::Impatient => return Err(Failure::Infeasible),
        Effort::Parting => by_counting(&pairing, setup.problem, budget)?,
    };

    let worst = claim
        .witness
        .take()
        .map(|witness| Vec::from_iter(witness.input.iter().map(rational)));
    let embedded = summaries.embed(&shared.model, &usable);
    let findings = JointFindings {
        model: embedded.model,
        lemmas: embedded.lemmas,
        summaries: embedded.summaries,
        sharing,
        assumptions: shared.assumptions.clone(),
        claim,
        proof,
    };
    let is_open = |quantity: &Quantity| {
        shared.quantities.contains(quantity)
            && !setup.problem.inputs.contains(&quantity.to_string())
    };
    let unbounded = unbounded(&pairing, &surpluses, &answer, is_open);
    let paired = Paired {
        findings: Arc::new(findings),
        optimum: answer.optimum,
        is_even: is_never_dearer && pairing.is_even(),
        causes: sites,
        unbounded,
    };
    Ok(search.offer_pairing(paired, worst, budget))
}

/// The pairing with this `effort`, or a quick one where a thorough one fails. In haste there is no second try, and the
/// search is told that the versions have parted.
fn find_pairing<'a>(
    search: &mut Search<'_>,
    task: Task<'a>,
    effort: Effort,
    budget: Budget,
) -> Result<Pairing<'a>, Failure> {
    let haste = search.setup.question.haste;
    // After a call with no summary nothing is known to be equal, which these efforts would take long to find.
    let is_dear = matches!(effort, Effort::Quick | Effort::Thorough);
    let is_summarised = |callee: &str| task.statements.contains_key(callee);
    if haste.is_some() && is_dear && !task.model.callees().into_iter().all(is_summarised) {
        search.has_parted = true;
        return Err(Failure::NotApplicable);
    }

    let pairing = jointly::pair(task, effort, haste, budget);
    if pairing.is_err() && effort == Effort::Thorough {
        if haste.is_none() {
            return jointly::pair(task, Effort::Quick, haste, budget);
        }
        search.has_parted = true;
    }
    pairing
}

/// Whether a quick pairing with these `surpluses` is worth bounding, to save a thorough one.
fn is_enough_in_haste(setup: &Setup, surpluses: &[Surplus]) -> bool {
    setup.question.haste.is_some() && surpluses.iter().all(|surplus| !surplus.is_data)
}

fn by_potentials(pairing: &Pairing, setup: &Setup, budget: Budget) -> Result<Jointly, Failure> {
    jointly::prove(
        pairing,
        setup.problem,
        (setup.answer, setup.question),
        budget,
    )
}

fn by_counting(pairing: &Pairing, problem: &Problem, budget: Budget) -> Result<Jointly, Failure> {
    let counted = joint::count(pairing, problem, budget)?;
    let mut proof = joint::write(pairing, &counted.difference, None).ok_or(Failure::Infeasible)?;
    (proof.annotations, proof.upper) = (vec![counted.annotation], Some(counted.proof));
    let claim = Claim {
        upper: Some(vec![counted.bound]),
        ..Claim::default()
    };
    Ok(Jointly {
        claim,
        proof,
        answer: Answer::default(),
    })
}

/// What to name next, of all that `is_open`: the calls among `surpluses` whose cost is data, and a loop that the `answer`
/// blames; or else the other calls.
fn unbounded(
    pairing: &Pairing,
    surpluses: &[Surplus],
    answer: &Answer,
    is_open: impl Fn(&Quantity) -> bool,
) -> Vec<Quantity> {
    let calls = |is_data: bool| {
        surpluses
            .iter()
            .filter(move |surplus| surplus.is_data == is_data)
            .map(|surplus| Quantity::Cost(surplus.site.name.clone()))
            .filter(&is_open)
    };
    let loops = match &answer.obstacle {
        Some(Obstacle::Loop { span, .. }) => pairing.loops_around(span),
        _ => Vec::new(),
    };
    let blamed = loops
        .into_iter()
        .map(|site| Quantity::rounds(&site.span))
        .find(&is_open);
    let first = Vec::from_iter(calls(true).chain(blamed));
    if first.is_empty() {
        calls(false).collect()
    } else {
        first
    }
}
