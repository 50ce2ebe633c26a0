//! Turns potentials into a piecewise bound that a person can read.
//!
//! Each cell of the inputs has its own polynomial. A case starts as one cell and sheds every
//! condition without which its polynomial is still right, and so swallows other cells.

use std::sync::Arc;

use itertools::Itertools;

use super::cells::Cells;
use super::estimate::{Bounded, Estimator, highest};
use crate::algebra::{Affine, Polynomial, Rational};
use crate::analysis::potential::Potential;
use crate::invariants::{Context, Tree};
use crate::polyhedra::Polyhedron;

/// With more cases than this, a case may also swallow cells in which it is merely not too low.
const READABLE_CASES: usize = 6;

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
    /// For each region, a case that applies in each part of it.
    pub cover: Vec<Tree<(Context, usize)>>,
    /// For each case, the proof of its value.
    pub proofs: Vec<Bounded>,
}

/// A cell in which every system may finish.
struct Part {
    region: Polyhedron,
    case: Case,
}

impl Case {
    fn covers(&self, region: &Polyhedron) -> bool {
        self.when.iter().all(|fact| region.entails(fact))
    }

    /// The parts of `regions` in which this case applies.
    pub fn restrict(&self, regions: &[Tree<Context>]) -> Option<Vec<Tree<Context>>> {
        let when = self.when.iter().map(Polynomial::from).collect_vec();
        let restrict = |inputs: &Context| {
            Some(
                inputs
                    .clone()
                    .assume(&when)
                    .map_or_else(Tree::Empty, Tree::Leaf),
            )
        };
        regions
            .iter()
            .map(|region| region.graft(&mut &restrict))
            .collect()
    }
}

impl Piecewise {
    /// The bound that potentials without ghosts give.
    pub fn new(
        potentials: &[Arc<Potential>],
        regions: &[Tree<Context>],
        estimator: Estimator,
    ) -> Option<Self> {
        let graphs = potentials
            .iter()
            .map(|potential| potential.graph.clone())
            .collect_vec();
        let split = |inputs: &Context| {
            let Cells { frame, tree } = Cells::new(graphs.clone(), inputs, estimator.budget)?;
            let value = |pieces: &[usize]| {
                (!frame.is_dead(pieces)).then(|| frame.difference(potentials, pieces))
            };
            tree.try_map(|cell| Some((cell.context.clone(), value(&cell.pieces))))
        };
        let trees: Vec<_> = regions
            .iter()
            .map(|region| region.graft(&mut &split))
            .collect::<Option<_>>()?;
        let (mut parts, mut idle) = (Vec::new(), Vec::new());
        for (tree, region) in trees.iter().zip(regions) {
            // With several regions, a case must say which of them it is about.
            let own = region
                .leaves()
                .into_iter()
                .filter(|_| regions.len() > 1)
                .flat_map(|inputs| inputs.region.facts());
            collect(
                tree,
                &mut own.map(Affine::tightened).collect(),
                &mut parts,
                &mut idle,
            )?;
        }
        parts.sort_by_cached_key(|part| {
            (
                part.region.definitions().count(),
                part.region.inequalities().count(),
            )
        });

        // Merging is optional, so it must leave enough for the proofs.
        let merging = Estimator {
            budget: estimator.budget.at_most(estimator.budget.left() / 3),
            ..estimator
        };
        let exact = merge(&parts, &idle, false, merging);
        let rough = (exact.len() > READABLE_CASES)
            .then(|| merge(&parts, &idle, true, merging))
            .filter(|rough| rough.len() < exact.len());
        let unmerged = parts
            .iter()
            .chain(&idle)
            .map(|part| part.case.clone())
            .collect();
        rough
            .into_iter()
            .chain([exact, unmerged])
            .find_map(|cases| {
                let applying = |context: &Context| {
                    cases.iter().position(|case| {
                        case.when.iter().all(|fact| follows(&context.region, fact))
                    })
                };
                let cover = trees.iter().map(|tree| {
                    tree.try_map(|(context, _)| Some((context.clone(), applying(context)?)))
                });
                let proofs = cases.iter().map(|case| {
                    let proof = Estimator {
                        offset: &case.value,
                        splits: 0,
                        ..estimator
                    }
                    .cover(potentials, &case.restrict(regions)?)?;
                    (highest(&proof) <= Some(Rational::ZERO)).then(|| Bounded {
                        offset: case.value.clone(),
                        value: Rational::ZERO,
                        cover: proof,
                    })
                });
                Some(Self {
                    cover: cover.collect::<Option<_>>()?,
                    proofs: proofs.collect::<Option<_>>()?,
                    cases,
                })
            })
    }

    /// One case for all inputs, whose value is the bound that `proof` proves.
    pub fn uniform(proof: &Bounded, regions: &[Tree<Context>]) -> Option<Self> {
        let cover = regions
            .iter()
            .map(|region| region.try_map(|inputs| Some((inputs.clone(), 0))));
        Some(Self {
            cases: vec![Case {
                when: Vec::new(),
                value: proof.bound(),
            }],
            cover: cover.collect::<Option<_>>()?,
            proofs: vec![proof.clone()],
        })
    }
}

/// Whether the fact holds at the region's integer points, by at most one rounding.
fn follows(region: &Polyhedron, fact: &Affine) -> bool {
    region
        .range(fact)
        .0
        .is_some_and(|least| !least.is_negative())
}

/// Lists the cells with the conditions that lead to them; `idle` gets those where no run finishes.
fn collect(
    tree: &Tree<(Context, Option<Polynomial>)>,
    path: &mut Vec<Affine>,
    parts: &mut Vec<Part>,
    idle: &mut Vec<Part>,
) -> Option<()> {
    match tree {
        Tree::Empty(_) => {}
        Tree::Leaf((context, value)) => {
            let case = Case {
                when: path.clone(),
                value: value
                    .as_ref()
                    .map(|value| context.region.reduce(value))
                    .unwrap_or_default(),
            };
            (if value.is_some() { parts } else { idle }).push(Part {
                region: context.region.clone(),
                case,
            });
        }
        Tree::Split(form, sides) => {
            let form = form.as_affine()?.tightened();
            for (fact, side) in [form.clone(), form.complement()]
                .into_iter()
                .zip(sides.iter())
            {
                path.push(fact);
                collect(side, path, parts, idle)?;
                path.pop();
            }
        }
    }
    Some(())
}

fn merge(parts: &[Part], idle: &[Part], rough: bool, estimator: Estimator) -> Vec<Case> {
    let is_right = |case: &Case| {
        parts
            .iter()
            .filter(|other| other.case.value != case.value)
            .all(|other| {
                let apart = case
                    .when
                    .iter()
                    .any(|fact| other.case.when.contains(&fact.complement()));
                let shared = (!apart)
                    .then(|| {
                        other
                            .region
                            .meet(case.when.iter().cloned())?
                            .tighten(&[], &mut Vec::new())
                    })
                    .flatten();
                shared.is_none_or(|shared| {
                    let excess = &other.case.value - &case.value;
                    shared.reduce(&excess).is_zero()
                        || rough
                            && estimator
                                .ceiling(&shared, &excess)
                                .is_some_and(|top| !top.0.is_positive())
                })
            })
    };
    let mut cases: Vec<Case> = Vec::new();
    for part in parts.iter().chain(idle) {
        if cases.iter().any(|case| case.covers(&part.region)) {
            continue;
        }
        let mut case = part.case.clone();
        for index in (0..case.when.len())
            .rev()
            .take_while(|_| estimator.budget.check().is_some())
        {
            let fact = case.when.remove(index);
            if !is_right(&case) {
                // The case may at least reach the boundary, where neighbours often agree.
                case.when.insert(index, fact.plus(1));
                let gains = parts
                    .iter()
                    .any(|other| case.covers(&other.region) && !other.region.entails(&fact));
                if !gains || !is_right(&case) {
                    case.when[index] = fact;
                }
            }
        }
        cases.push(case);
    }
    for index in (0..cases.len()).rev() {
        let case = cases.remove(index);
        let needed = |part: &Part| {
            case.covers(&part.region) && !cases.iter().any(|other| other.covers(&part.region))
        };
        if parts.iter().chain(idle).any(needed) {
            cases.insert(index, case);
        }
    }
    cases
}
