//! The exact solver on generated programs: `cargo bench --bench simplex`.

#![allow(missing_docs, reason = "criterion's macros define public functions")]

mod handelman;

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use diffcost::algebra::{Rational, collect_terms};
use diffcost::simplex::{self, Bounds, Column, Effort, Program, Row, mps};
use handelman::Chain;

const LEAN: Chain = Chain {
    length: 1,
    depth: 2,
    degree: 2,
    range: 100,
    limits_everywhere: false,
    varied: false,
};

/// A banded system of equations in free columns, which takes one Gaussian elimination.
fn equations(size: usize) -> Program {
    let row = |i: usize| Row {
        terms: collect_terms(
            [(0, 1), (1, -2), (2, 1)]
                .map(|(offset, value)| (i + offset, value.into()))
                .into(),
        ),
        bounds: Bounds::exactly((i % 3).into()),
    };
    let column = Column {
        cost: Rational::ZERO,
        bounds: Bounds::FREE,
    };
    Program {
        columns: vec![column; size + 2],
        rows: (0..size).map(row).collect(),
    }
}

fn solves(criterion: &mut Criterion) {
    let mut programs = vec![
        (
            "depth/4".into(),
            Chain {
                depth: 4,
                degree: 4,
                ..LEAN
            }
            .program(),
        ),
        (
            "range/1e12".into(),
            Chain {
                length: 10,
                range: 10_i64.pow(12),
                ..LEAN
            }
            .program(),
        ),
    ];
    for size in [5, 200] {
        programs.push((format!("equations/{size}"), equations(size)));
    }
    for length in [1, 10, 100] {
        let chain = Chain { length, ..LEAN };
        programs.push((format!("chain/{length}"), chain.program()));
        programs.push((
            format!("chain with limits/{length}"),
            Chain {
                limits_everywhere: true,
                ..chain
            }
            .program(),
        ));
        programs.push((
            format!("infeasible chain/{length}"),
            Chain {
                varied: true,
                ..chain
            }
            .program(),
        ));
    }
    for (name, program) in &programs {
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| simplex::solve_primal(program, &mut { Effort::UNLIMITED }))
        });
    }
    let program = Chain { length: 10, ..LEAN }.program();
    criterion.bench_function("with multipliers/10", |bencher| {
        bencher.iter(|| simplex::solve(&program, &mut { Effort::UNLIMITED }))
    });
    let text = mps::write(&program);
    criterion.bench_function("read MPS/10", |bencher| bencher.iter(|| mps::read(&text)));
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = solves
}
criterion_main!(benches);
