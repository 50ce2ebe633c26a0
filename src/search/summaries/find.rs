//! Finds what stays equal in a procedure that changed, and by how much its cost may grow.
//!
//! Procedures that call each other start from the strongest statement, that nothing changed. Each is weakened to
//! what can be shown if the others hold, until they all bear each other out.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use itertools::Itertools;

use crate::algebra::{Polynomial, Var};
use crate::certificate::{self as format, Node, Summary};
use crate::graph::relevant;
use crate::joint::{Effort, Pairing, Statement, Statements, Task};
use crate::runtime::tuning::{MOST_SUMMARY_CASES, SUMMARY_STAGE_WORK};
use crate::runtime::{Budget, Deadline, Failure};
use crate::search::jointly::{self, Answering, Jointly};
use crate::search::question::Question;
use crate::system::embed::polynomial_from_certificate;
use crate::system::{Problem, Procedure, System, Versions};

/// A procedure's results are its value, whether it stopped, and then the regions that it writes.
const FIRST_REGION: usize = 2;

type Found = (Statement, Summary);

/// A summary for each of `members`, given the `statements` about their other callees.
pub fn summaries(
    members: &[Procedure],
    mut statements: Statements,
    (answering, haste): (Answering, Option<u64>),
    deadline: Deadline,
) -> Result<Vec<Found>, Failure> {
    let is_member = |name: &str| members.iter().any(|own| own.name == name);
    let callees = BTreeSet::from_iter(members.iter().flat_map(|own| own.model.callees()));
    // After a call with no summary nothing is known to be equal.
    Failure::NotApplicable.unless(
        callees
            .iter()
            .all(|&name| statements.contains_key(name) || is_member(name)),
    )?;
    let budget = Budget::new(deadline);
    if !callees.into_iter().any(is_member) {
        return members
            .iter()
            .map(|procedure| {
                Attempt {
                    procedure,
                    statements: &statements,
                    answering,
                    haste,
                    budget,
                }
                .best()
            })
            .collect();
    }

    statements.extend(
        members
            .iter()
            .map(|own| (own.name.clone(), Arc::new(unchanged(own)))),
    );
    let has_let_go = Cell::new(false);
    let attempt = |lets_go| {
        recursive(
            members,
            statements.clone(),
            (answering, haste),
            (lets_go, budget),
        )
    };
    match attempt(Some(&has_let_go)) {
        Ok(all) if all.iter().all(|own| own.0.upper.is_some()) => Ok(all),
        first if has_let_go.get() => attempt(None).or(first),
        first => first,
    }
}

/// Weakens the `statements` about `members` until they bear each other out. If it `lets_go`, memory that comes to differ
/// in a call need not be equal when one starts; the cell is set when that happens.
fn recursive(
    members: &[Procedure],
    mut statements: Statements,
    (answering, haste): (Answering, Option<u64>),
    (lets_go, budget): (Option<&Cell<bool>>, Budget),
) -> Result<Vec<Found>, Failure> {
    // An edited one is the likeliest to fail.
    let order = Vec::from_iter(
        members
            .iter()
            .enumerate()
            .sorted_by_key(|own| !own.1.is_edited),
    );
    loop {
        let (mut all, mut is_stable) = (BTreeMap::new(), true);
        for &(place, procedure) in &order {
            let assumed = statements[&procedure.name].clone();
            let own = Attempt {
                procedure,
                statements: &statements,
                answering,
                haste,
                budget,
            };
            let found = own.with_apart(&assumed.apart)?;
            let lost = lost_memory(procedure, &found.0.same)
                .filter(|_| lets_go.is_some())
                .collect_vec();
            let apart = BTreeSet::from_iter(
                lost.iter()
                    .map(|own| own.1)
                    .chain(assumed.apart.iter().copied()),
            );

            // What was shown under the narrower assumption may be too little.
            let next = match apart == assumed.apart {
                true => {
                    let found = weakened(found, &assumed)?;
                    all.insert(place, found.clone());
                    found.0
                }
                false => {
                    lets_go.inspect(|own| own.set(true));
                    let is_kept = |result: &usize| lost.iter().all(|own| own.0 != *result);
                    Statement {
                        same: assumed.same.iter().copied().filter(is_kept).collect(),
                        apart,
                        ..Statement::clone(&assumed)
                    }
                }
            };
            is_stable &= next == *assumed;
            statements.insert(procedure.name.clone(), next.into());
        }
        if is_stable {
            return Ok(all.into_values().collect());
        }
    }
}

/// The regions of memory whose results are not among the `same`, each by that result and by its parameter. The last result
/// is all other memory, which must stay the same.
fn lost_memory(
    procedure: &Procedure,
    same: &BTreeSet<usize>,
) -> impl Iterator<Item = (usize, usize)> {
    let program = &procedure.model.programs.new;
    let first_source = |var: Var| {
        let mut code = program.blocks.iter().flat_map(|own| &own.code);
        code.find(|own| own.written() == Some(var))?
            .polynomials()
            .flat_map(Polynomial::vars)
            .exactly_one()
            .ok()
    };
    let lost = (FIRST_REGION..program.results.len() - 1).filter(|own| !same.contains(own));
    lost.filter_map(move |result| {
        let parameter = first_source(first_source(program.results[result])?)?.index();
        (parameter < procedure.parameters).then_some((result, parameter))
    })
}

/// That `procedure` does the same in both versions.
fn unchanged(procedure: &Procedure) -> Statement {
    let results = procedure.model.programs.new.results.len();
    Statement {
        results,
        apart: BTreeSet::new(),
        same: (0..results).collect(),
        upper: Some(vec![(Vec::new(), Polynomial::zero())]),
        ends: true,
        is_even: true,
    }
}

/// What is `found`, but no more than was `assumed`, so that the weakening ends.
fn weakened((mut own, mut summary): Found, assumed: &Statement) -> Result<Found, Failure> {
    own.same.retain(|result| assumed.same.contains(result));
    own.is_even &= assumed.is_even;
    // Ranks in a proof are read only if they are claimed.
    own.ends &= assumed.ends;
    if own.upper != assumed.upper {
        (own.upper, summary.upper) = (None, None);
    }
    (summary.same, summary.ends) = (own.same.iter().copied().collect(), own.ends);
    Failure::Infeasible
        .unless(is_of_use(&own))
        .and(Ok((own, summary)))
}

/// Whether callers go on alike after these results of so many: the value, whether it stopped, and the rest of memory.
fn keeps_course(same: &BTreeSet<usize>, results: usize) -> bool {
    [0, 1, results - 1].iter().all(|own| same.contains(own))
}

fn is_of_use(statement: &Statement) -> bool {
    statement.upper.is_some() || keeps_course(&statement.same, statement.results)
}

struct Attempt<'a> {
    procedure: &'a Procedure,
    statements: &'a Statements,
    answering: Answering,
    haste: Option<u64>,
    budget: Budget,
}

impl Attempt<'_> {
    /// A summary that asks for as few equal arguments as it can, since a caller's data may have come to differ.
    fn best(&self) -> Result<Found, Failure> {
        let strongest = unchanged(self.procedure);
        let first = self.with_apart(&strongest.apart)?;
        Failure::Infeasible.unless(is_of_use(&first.0))?;
        let apart = self.irrelevant(&first.0.same);
        if first.0.same.is_superset(&strongest.same) || apart == strongest.apart {
            return Ok(first);
        }
        let is_as_good = |(own, _): &Found| {
            own.upper == first.0.upper && own.same == first.0.same && own.ends == first.0.ends
        };
        Ok(self
            .with_apart(&apart)
            .ok()
            .filter(is_as_good)
            .unwrap_or(first))
    }

    /// The parameters that neither the cost nor, by data, any of `results` depends on.
    fn irrelevant(&self, results: &BTreeSet<usize>) -> BTreeSet<usize> {
        let (program, mut sources) = (
            &self.procedure.model.programs.new,
            HashMap::<Var, Vec<Var>>::new(),
        );
        for block in &program.blocks {
            if let Some(call) = &block.call {
                for (var, _) in &call.results {
                    sources
                        .entry(*var)
                        .or_default()
                        .extend(call.arguments.iter().flat_map(Polynomial::vars));
                }
            }
            for (var, instruction) in block
                .code
                .iter()
                .filter_map(|own| Some((own.written()?, own)))
            {
                sources
                    .entry(var)
                    .or_default()
                    .extend(instruction.polynomials().flat_map(Polynomial::vars));
            }
        }
        let read = relevant(results.iter().map(|&own| program.results[own]), |var| {
            sources.get(&var).cloned().unwrap_or_default()
        });
        (0..self.procedure.parameters)
            .filter(|own| !read.contains(&Var::new(*own)) && !self.procedure.deciding.contains(own))
            .collect()
    }

    /// The problem of all arguments.
    fn problem(&self) -> Problem {
        let program = &self.procedure.model.programs.new;
        let inputs = program.variables[..self.procedure.parameters].to_vec();
        let system = System {
            variables: inputs.clone(),
            locations: Vec::new(),
            transitions: Vec::new(),
        };
        Problem {
            inputs,
            admitted: vec![Vec::new()],
            type_facts: Vec::new(),
            systems: Versions {
                old: None,
                new: system,
            },
        }
    }

    fn with_apart(&self, apart: &BTreeSet<usize>) -> Result<Found, Failure> {
        let (problem, strongest) = (self.problem(), unchanged(self.procedure));
        let task = Task {
            model: &self.procedure.model,
            problem: &problem,
            statements: self.statements,
            apart: Some(apart),
        };
        let is_perfect = |own: &Pairing| {
            own.is_never_dearer() && own.same_results().is_superset(&strongest.same)
        };
        let pair = |effort| jointly::pair(task, effort, self.haste, self.budget);
        let pairing = match pair(Effort::Quick)? {
            quick if is_perfect(&quick) || self.haste.is_some() && !self.procedure.is_edited => {
                quick
            }
            quick => pair(Effort::Thorough).unwrap_or(quick),
        };
        let pays_for_data = || pairing.causes().iter().any(|own| own.1);
        Failure::Infeasible
            .unless(keeps_course(&pairing.same_results(), strongest.results) || !pays_for_data())?;
        let question = Question {
            haste: Some(SUMMARY_STAGE_WORK),
            is_polynomial: true,
            ..Question::default()
        };
        let mut jointly =
            jointly::prove(&pairing, &problem, (self.answering, &question), self.budget)?;

        let upper = take_bound(&mut jointly);
        let read = |own: &format::Case| {
            (
                own.when.iter().map(polynomial_from_certificate).collect(),
                polynomial_from_certificate(&own.value),
            )
        };
        let statement = Statement {
            apart: apart.clone(),
            same: pairing.same_results(),
            upper: upper.as_ref().map(|cases| cases.iter().map(read).collect()),
            ends: jointly.claim.relative_termination,
            is_even: pairing.is_even(),
            ..strongest
        };
        let summary = Summary {
            apart: apart.iter().copied().collect(),
            same: statement.same.iter().copied().collect(),
            upper,
            ends: statement.ends,
            proof: jointly.proof,
        };
        Ok((statement, summary))
    }
}

/// The cases of the bound that a caller is to use. Their proof is left as the only one.
fn take_bound(Jointly { claim, proof, .. }: &mut Jointly) -> Option<Vec<format::Case>> {
    let constant = claim.threshold.take().zip(proof.threshold.take());
    let is_free = constant
        .as_ref()
        .is_some_and(|own| own.0.0 <= Default::default());
    let is_plain = |cases: &Vec<format::Case>| {
        let polynomials = cases
            .iter()
            .flat_map(|own| own.when.iter().chain([&own.value]));
        cases.len() <= MOST_SUMMARY_CASES
            && polynomials
                .flat_map(|own| &own.0)
                .all(|own| own.0.0.is_integer())
    };
    if let Some(cases) = claim.upper.take().filter(|own| !is_free && is_plain(own)) {
        return Some(cases);
    }
    proof.upper = None;
    let (value, cover) = constant?;
    let in_case = vec![Node::Step(format::InCase {
        case: 0,
        when: Vec::new(),
    })];
    proof.upper = Some(format::Piecewise {
        cover: vec![in_case],
        cases: vec![cover],
    });
    Some(vec![format::Case {
        when: Vec::new(),
        value: format::Polynomial(vec![(value, Vec::new())]),
    }])
}
