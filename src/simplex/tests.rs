//! Random degenerate programs, each answer verified by its own evidence.

use quickcheck::{Arbitrary, Gen, QuickCheck};

use super::*;
use crate::algebra::Rational;
use crate::runtime::Deadline;

#[derive(Clone, Debug)]
struct Random(Program);

fn pick<T: Copy>(g: &mut Gen, choices: &[T]) -> T {
    *g.choose(choices).unwrap()
}

/// Mostly tiny, so that ties abound; if `wild`, now and then a fraction or beyond a word.
fn number(g: &mut Gen, wild: bool) -> Rational {
    let tiny = Rational::from(pick(g, &[1, 1, 1, -1, -1, -1, 2, -2, 3]));
    match u8::arbitrary(g) % 16 {
        0 if wild => tiny / Rational::from(pick(g, &[2, 3, 7])),
        1 if wild => {
            tiny * Rational::from(pick(g, &[1 << 31, i128::from(i64::MAX), 10_i128.pow(30)]))
        }
        _ => tiny,
    }
}

fn sparse_number(g: &mut Gen, wild: bool, one_in: u8) -> Rational {
    if u8::arbitrary(g) % one_in == 0 {
        number(g, wild)
    } else {
        Rational::ZERO
    }
}

/// Bounds that hold `centre`, often at an end.
fn bounds(g: &mut Gen, centre: &Rational, wild: bool, kinds: &[u8]) -> Bounds {
    let lower = Some(centre - sparse_number(g, wild, 3).abs());
    let upper = Some(centre + sparse_number(g, wild, 2).abs());
    match pick(g, kinds) {
        b'f' => Bounds::FREE,
        b'l' => Bounds { lower, upper: None },
        b'u' => Bounds { lower: None, upper },
        b'b' => Bounds { lower, upper },
        _ => Bounds::exactly(centre.clone()),
    }
}

/// Adds a multiple of some column, mostly at the same multiple of its cost.
fn add_multiple(g: &mut Gen, program: &mut Program, wild: bool) {
    let new = program.columns.len();
    let (old, factor) = (usize::arbitrary(g) % new, number(g, wild));
    let cost = &program.columns[old].cost * &factor + sparse_number(g, wild, 4);
    program.columns.push(Column {
        cost,
        bounds: bounds(g, &Rational::ZERO, wild, b"llu"),
    });
    for row in &mut program.rows {
        let term = row.terms.iter().find(|(j, _)| *j == old);
        row.terms.extend(term.map(|(_, a)| (new, a * &factor)));
    }
}

impl Arbitrary for Random {
    fn arbitrary(g: &mut Gen) -> Self {
        let (wild, feasible) = (bool::arbitrary(g), bool::arbitrary(g));
        let size = pick(g, &[3, 6, 12, 24]);
        let (n, m) = (usize::arbitrary(g) % (2 * size), usize::arbitrary(g) % size);
        let column_kinds = pick(g, &["flube", "lllf", "l", "f", "bbl"]).as_bytes();
        let row_kinds = pick(g, &["flube", "e", "lu", "eel"]).as_bytes();
        let (sparsity, cost_sparsity) = (pick(g, &[2, 3, 6]), pick(g, &[1, 2, 8]));
        let point: Vec<Rational> = (0..n).map(|_| sparse_number(g, wild, 4)).collect();
        let columns = point
            .iter()
            .map(|x| Column {
                cost: sparse_number(g, wild, cost_sparsity),
                bounds: bounds(g, x, wild, column_kinds),
            })
            .collect();
        let rows = (0..m).map(|_| {
            let terms = (0..n).map(|j| (j, sparse_number(g, wild, sparsity)));
            let terms: Vec<_> = terms.filter(|(_, a)| !a.is_zero()).collect();
            let mut centre = terms.iter().map(|(j, a)| a * &point[*j]).sum();
            if !feasible {
                centre += sparse_number(g, wild, 3);
            }
            Row {
                bounds: bounds(g, &centre, wild, row_kinds),
                terms,
            }
        });
        let mut program = Program {
            columns,
            rows: rows.collect(),
        };
        for _ in 0..pick(g, &[0, n / 2]) {
            add_multiple(g, &mut program, wild);
        }
        Self(program)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let whole = self.clone();
        Box::new((0..self.0.rows.len()).map(move |row| {
            let mut smaller = whole.clone();
            smaller.0.rows.remove(row);
            smaller
        }))
    }
}

/// Each column's and each row's bounds, with its value at `x`.
fn values<'a>(
    program: &'a Program,
    x: &'a [Rational],
) -> impl Iterator<Item = (&'a Bounds, Rational)> {
    assert_eq!(x.len(), program.columns.len());
    let columns = program
        .columns
        .iter()
        .zip(x)
        .map(|(c, x)| (&c.bounds, x.clone()));
    columns.chain(
        program
            .rows
            .iter()
            .map(|row| (&row.bounds, row.terms.iter().map(|(j, a)| a * &x[*j]).sum())),
    )
}

fn is_feasible(program: &Program, x: &[Rational]) -> bool {
    values(program, x)
        .all(|(b, v)| b.lower.iter().all(|l| *l <= v) && b.upper.iter().all(|u| v <= *u))
}

fn objective(program: &Program, x: &[Rational]) -> Rational {
    program
        .columns
        .iter()
        .zip(x)
        .map(|(c, x)| &c.cost * x)
        .sum()
}

/// The lower bound on `costs * x` that the multipliers prove.
fn proved(
    program: &Program,
    mut costs: Vec<Rational>,
    multipliers: &[Rational],
) -> Option<Rational> {
    assert_eq!(multipliers.len(), program.rows.len());
    for (row, y) in program.rows.iter().zip(multipliers) {
        row.terms.iter().for_each(|(j, a)| costs[*j] -= a * y);
    }
    let bounds = program
        .columns
        .iter()
        .map(|c| &c.bounds)
        .chain(program.rows.iter().map(|r| &r.bounds));
    let least = |(bounds, weight): (&Bounds, &Rational)| match weight.sign() {
        0 => Some(Rational::ZERO),
        1 => Some(weight * bounds.lower.as_ref()?),
        _ => Some(weight * bounds.upper.as_ref()?),
    };
    bounds.zip(costs.iter().chain(multipliers)).map(least).sum()
}

fn is_proved(program: &Program, outcome: &Outcome) -> bool {
    let costs = program.columns.iter().map(|c| c.cost.clone());
    match outcome {
        Outcome::Optimal {
            value,
            primal,
            dual,
        } => {
            is_feasible(program, primal)
                && objective(program, primal) == *value
                && proved(program, costs.collect(), dual).as_ref() == Some(value)
        }
        Outcome::Infeasible { ray } => proved(program, vec![Rational::ZERO; costs.len()], ray)
            .is_some_and(|least| least.is_positive()),
        Outcome::Unbounded { point, ray } => {
            let stays = |(b, v): (&Bounds, Rational)| {
                !(v.is_negative() && b.lower.is_some() || v.is_positive() && b.upper.is_some())
            };
            is_feasible(program, point)
                && objective(program, ray).is_negative()
                && values(program, ray).all(stays)
        }
    }
}

fn solved(program: &Program) -> Outcome {
    solve(program, &mut { Effort::UNLIMITED }).unwrap()
}

/// The optimum, or whether the program is feasible.
fn summary(outcome: Outcome) -> Result<Rational, bool> {
    match outcome {
        Outcome::Optimal { value, .. } => Ok(value),
        other => Err(matches!(other, Outcome::Unbounded { .. })),
    }
}

fn check(tests: u64, property: fn(Random) -> bool) {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 1))
        .tests(tests)
        .max_tests(tests)
        .quickcheck(property);
}

#[test]
fn every_answer_is_proved_by_its_evidence() {
    check(1500, |Random(program)| {
        is_proved(&program, &solved(&program))
    });
}

#[test]
fn blands_rule_alone_solves_everything() {
    check(500, |Random(program)| {
        is_proved(
            &program,
            &solver::run(&program, true, 0, &mut { Effort::UNLIMITED }).unwrap(),
        )
    });
}

#[test]
fn random_programs_have_all_three_outcomes() {
    let mut g = Gen::from_size_and_seed(100, 1);
    let outcomes: Vec<_> = (0..300)
        .map(|_| summary(solved(&Random::arbitrary(&mut g).0)).err())
        .collect();
    for kind in [None, Some(false), Some(true)] {
        assert!(
            outcomes.iter().filter(|&&outcome| outcome == kind).count() > 20,
            "{kind:?}"
        );
    }
}

#[test]
fn skipping_multipliers_changes_nothing_else() {
    check(500, |Random(program)| {
        let mut full = solved(&program);
        if let Outcome::Optimal {
            dual: multipliers, ..
        }
        | Outcome::Infeasible { ray: multipliers } = &mut full
        {
            multipliers.clear();
        }
        solve_primal(&program, &mut { Effort::UNLIMITED }) == Ok(full)
    });
}

#[test]
fn a_solve_needs_exactly_the_work_that_it_charges() {
    check(300, |Random(program)| {
        let mut effort = Effort::UNLIMITED;
        let outcome = solve(&program, &mut effort);
        let used = u64::MAX - effort.work;
        let with = |work| solve(&program, &mut Effort { work, ..effort });
        with(used) == outcome
            && (used == 0 || [used - 1, used / 2].map(with) == [Err(Stopped), Err(Stopped)])
    });
}

#[test]
fn a_passed_deadline_stops_the_solve() {
    let deadline = Deadline::after(std::time::Duration::ZERO);
    assert_eq!(
        solve(
            &Program::default(),
            &mut Effort {
                deadline,
                work: u64::MAX
            }
        ),
        Err(Stopped)
    );
}

#[test]
fn beales_cycling_example_is_solved() {
    let text = "ROWS\n N z\n L a\n L b\n L c\nCOLUMNS\n w z -3/4 a 1/4\n w b 1/2\n x z 150 a -60\n x b -90\n \
        y z -1/50 a -1/25\n y b -1/50 c 1\n v z 6 a 9\n v b 3\nRHS\n c 1\nENDATA";
    assert_eq!(
        summary(solved(&mps::read(text).unwrap().program)),
        Ok(Rational::new(-1, 20))
    );
}

#[test]
fn crossed_bounds_are_infeasible() {
    let bounds = Bounds {
        lower: Some(Rational::ONE),
        upper: Some(Rational::ZERO),
    };
    let program = Program {
        columns: vec![Column {
            cost: Rational::ONE,
            bounds,
        }],
        rows: vec![],
    };
    assert_eq!(solved(&program), Outcome::Infeasible { ray: vec![] });
}

#[test]
fn writing_and_reading_mps_keeps_the_answer() {
    check(300, |Random(program)| {
        let read = mps::read(&mps::write(&program)).unwrap();
        summary(solved(&read.program)) == summary(solved(&program))
    });
}
