//! Turns potentials into a piecewise bound that a person can read.
//!
//! Each cell of the inputs has its own polynomial. A case starts as one cell and sheds every
//! condition without which its polynomial is still right, and so swallows other cells.

use std::sync::Arc;

use itertools::Itertools;

use super::estimate::{Bounded, Estimator, highest};
use super::potential::Potential;
use crate::algebra::{Affine, Polynomial, Rational, Var};
use crate::invariants::{Context, Floor, Tree};
use crate::polyhedra::Polyhedron;
use crate::runtime::Failure;
use crate::runtime::tuning::READABLE_CASES;
use crate::system::Term;

/// One case of an upper bound on the potentials' difference.
#[derive(Clone, Debug)]
pub struct Case {
    pub when: Vec<Affine>,
    pub value: Polynomial,
}

/// Cases that cover the admitted inputs, with their proofs.
#[derive(Clone, Debug)]
pub struct Piecewise {
    pub cases: Vec<Case>,
    /// Those that the values may use, after the inputs.
    pub terms: Vec<Term>,
    /// For each region, a case that applies in each part of it.
    pub cover: Vec<Tree<(Context, usize)>>,
    /// For each case, the proof of its value.
    pub proofs: Vec<Bounded>,
}

/// Cells of the inputs, each with the potentials' difference unless some version never finishes.
type Values = Tree<(Context, Option<Polynomial>)>;

/// One cell as a case of its own.
struct Unmerged {
    region: Polyhedron,
    case: Case,
    /// Whether some version never finishes there, so that any value is right.
    is_vacuous: bool,
}

impl Case {
    fn covers(&self, region: &Polyhedron) -> bool {
        self.when.iter().all(|fact| region.entails(fact))
    }

    /// Whether it covers the region's integer points, by at most one rounding of each condition.
    fn covers_integers(&self, region: &Polyhedron) -> bool {
        let holds = |fact| region.range(fact).low >= Some(Rational::ZERO);
        self.when.iter().all(holds)
    }

    /// The parts of `regions` in which this case applies.
    pub fn restrict(&self, regions: &[Tree<Context>]) -> Vec<Tree<Context>> {
        let when = self.when.iter().map(Polynomial::from).collect_vec();
        let restrict = |region: &Tree<Context>| match region {
            Tree::Leaf(inputs) => inputs.clone().restricted(&when),
            empty => empty.clone(),
        };
        regions.iter().map(restrict).collect()
    }
}

impl Piecewise {
    /// The bound that potentials give. Its terms start with the estimator's.
    pub fn new(
        potentials: &[Arc<Potential>],
        regions: &[Tree<Context>],
        estimator: Estimator,
    ) -> Result<Self, Failure> {
        let mut frame = estimator.frame(potentials);
        let quotients = std::mem::take(&mut frame.quotients);
        let terms = &frame
            .terms
            .iter()
            .map(|(_, term)| term.clone())
            .collect_vec();
        let estimator = Estimator { terms, ..estimator };
        let value = |pieces: &[usize]| {
            (!frame.is_dead(pieces))
                .then(|| unrounded(&frame.difference(potentials, pieces), &quotients))
        };
        let split = |inputs: &Context| {
            let cells = frame.cells(inputs, estimator.budget)?;
            Ok(cells.map(|cell| (cell.context.clone(), value(&cell.pieces))))
        };
        let trees = regions.iter().map(|region| region.graft(&mut &split));
        let trees: Vec<Values> = trees.collect::<Result<_, Failure>>()?;
        let cells = unmerged(&trees, regions)?;

        // A claim has no variables for these quotients, so none may be left in a case.
        let is_rounded = |var: Var| quotients.iter().any(|(ghost, _)| *ghost == var);
        let shows_quotient = |Case { when, value }: &Case| {
            when.iter()
                .flat_map(Affine::vars)
                .chain(value.vars())
                .any(is_rounded)
        };
        Failure::NotApplicable.unless(!cells.iter().any(|cell| shows_quotient(&cell.case)))?;

        // Merging is optional, so it must leave enough for the proofs.
        let budget = estimator.budget.at_most(estimator.budget.left() / 3);
        let merging = Estimator {
            budget,
            ..estimator
        };
        let prove = |cases| Self::prove(cases, &trees, potentials, regions, estimator);
        let exact = merge(&cells, false, merging);
        if exact.len() > READABLE_CASES {
            let rough = merge(&cells, true, merging);
            if rough.len() < exact.len()
                && let Ok(proved) = prove(rough)
            {
                return Ok(proved);
            }
        }
        prove(exact).or_else(|_| prove(cells.into_iter().map(|cell| cell.case).collect()))
    }

    fn prove(
        cases: Vec<Case>,
        trees: &[Values],
        potentials: &[Arc<Potential>],
        regions: &[Tree<Context>],
        estimator: Estimator,
    ) -> Result<Self, Failure> {
        let applying = |(context, _): &(Context, _)| {
            let applies = |case: &Case| case.covers_integers(&context.region);
            let case = cases.iter().position(applies).ok_or(Failure::Infeasible)?;
            Ok((context.clone(), case))
        };
        let cover = trees.iter().map(|tree| tree.try_map(applying));
        let cover = cover.collect::<Result<_, Failure>>()?;

        let mut proofs = Vec::new();
        for case in &cases {
            let estimator = Estimator {
                offset: &case.value,
                splits: 0,
                ..estimator
            };
            let cover = estimator.cover(potentials, &case.restrict(regions))?;
            Failure::Infeasible.unless(highest(&cover) <= Some(Rational::ZERO))?;
            proofs.push(Bounded {
                offset: case.value.clone(),
                value: Rational::ZERO,
                cover,
            });
        }
        Ok(Self {
            cases,
            terms: estimator.terms.into(),
            cover,
            proofs,
        })
    }

    /// One case for all inputs, whose value is the bound that `proof` proves.
    pub fn uniform(proof: &Bounded, terms: &[Term], regions: &[Tree<Context>]) -> Self {
        let first_case = |region: &Tree<Context>| region.map(|inputs| (inputs.clone(), 0));
        let (when, value) = (Vec::new(), proof.bound());
        Self {
            cases: vec![Case { when, value }],
            terms: terms.into(),
            cover: regions.iter().map(first_case).collect(),
            proofs: vec![proof.clone()],
        }
    }
}

/// `value` with a fraction that is no lower in the place of each multiple of one of the `quotients`.
fn unrounded(value: &Polynomial, quotients: &[(Var, Floor)]) -> Polynomial {
    quotients.iter().fold(value.clone(), |value, (var, floor)| {
        let times = value.coefficient(&(*var).into());
        let least = floor.dividend.plus(Rational::ONE - &floor.divisor);
        let dividend = Polynomial::from(if times.is_positive() {
            &floor.dividend
        } else {
            &least
        });
        value.add_scaled(
            &times,
            &(&dividend.scaled(&floor.divisor.recip()) - &(*var).into()),
        )
    })
}

/// The cells with the conditions that lead to them: the simplest first, and the vacuous last.
fn unmerged(trees: &[Values], regions: &[Tree<Context>]) -> Result<Vec<Unmerged>, Failure> {
    let mut cells = Vec::new();
    for (tree, region) in trees.iter().zip(regions) {
        // With several regions, a case must say which of them it is about.
        let named = region.leaves().into_iter().filter(|_| regions.len() > 1);
        let facts = named.flat_map(|inputs| inputs.region.facts());
        let mut open = vec![(tree, facts.map(Affine::tightened).collect_vec())];
        while let Some((tree, when)) = open.pop() {
            match tree {
                Tree::Empty(_) => {}
                Tree::Leaf((Context { region, .. }, value)) => {
                    let is_vacuous = value.is_none();
                    let value = region.reduce(&value.clone().unwrap_or_default());
                    cells.push(Unmerged {
                        region: region.clone(),
                        case: Case { when, value },
                        is_vacuous,
                    });
                }
                Tree::Split(form, sides) => {
                    let form = form.as_affine().ok_or(Failure::NotApplicable)?.tightened();
                    open.push((&sides[1], [&when[..], &[form.complement()]].concat()));
                    open.push((&sides[0], [when, vec![form]].concat()));
                }
            }
        }
    }
    cells.sort_by_cached_key(|cell| {
        let equalities = cell.region.definitions().count();
        let inequalities = cell.region.inequalities().count();
        (cell.is_vacuous, equalities, inequalities)
    });
    Ok(cells)
}

/// Whether `case` has the value of `cell` where they meet; or if `rough`, at least that.
fn agrees(case: &Case, cell: &Unmerged, rough: bool, estimator: Estimator) -> bool {
    let contradicts = |fact: &Affine| cell.case.when.contains(&fact.complement());
    if cell.is_vacuous || cell.case.value == case.value || case.when.iter().any(contradicts) {
        return true;
    }
    let shared = cell.region.meet(case.when.iter().cloned());
    let Some(shared) = shared.and_then(|shared| shared.tighten(&[], &mut Vec::new())) else {
        return true;
    };

    let excess = &cell.case.value - &case.value;
    let ceiling = || estimator.ceiling(&shared, &excess);
    shared.reduce(&excess).is_zero() || rough && ceiling().is_ok_and(|(top, _)| !top.is_positive())
}

/// `case` without each condition that it does not need.
fn generalise(mut case: Case, cells: &[Unmerged], rough: bool, estimator: Estimator) -> Case {
    let is_right = |case: &Case| {
        cells
            .iter()
            .all(|cell| agrees(case, cell, rough, estimator))
    };
    let last_first = (0..case.when.len()).rev();
    for index in last_first.take_while(|_| estimator.budget.lasts()) {
        let fact = case.when.remove(index);
        if is_right(&case) {
            continue;
        }
        // The case may at least reach the boundary, where neighbours often agree.
        case.when.insert(index, fact.plus(1));
        let is_gained = |cell: &Unmerged| {
            !cell.is_vacuous && case.covers(&cell.region) && !cell.region.entails(&fact)
        };
        if !cells.iter().any(is_gained) || !is_right(&case) {
            case.when[index] = fact;
        }
    }
    case
}

/// Generalises each cell that no earlier case covers, and then drops the cases that the others make needless.
fn merge(cells: &[Unmerged], rough: bool, estimator: Estimator) -> Vec<Case> {
    let is_covered =
        |cell: &Unmerged, cases: &[Case]| cases.iter().any(|case| case.covers(&cell.region));
    let mut cases = Vec::new();
    for cell in cells {
        if !is_covered(cell, &cases) {
            cases.push(generalise(cell.case.clone(), cells, rough, estimator));
        }
    }

    for index in (0..cases.len()).rev() {
        let case = cases.remove(index);
        let mut covered = cells.iter().filter(|cell| case.covers(&cell.region));
        if !covered.all(|cell| is_covered(cell, &cases)) {
            cases.insert(index, case);
        }
    }
    cases
}
