//! Times each stage on generated programs: polyhedra, invariants, encoding, checking and whole runs.
//!
//! The `whole` group runs each family at two sizes. The ratio of the two shows how it scales.

use std::sync::Arc;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use diffcost::algebra::{Affine, Monomial, Var};
use diffcost::certificate::Setting;
use diffcost::handelman::{Encoder, Products};
use diffcost::invariants::{Graph, Model, Partition};
use diffcost::polyhedra::Polyhedron;
use diffcost::runtime::Budget;
use diffcost::runtime::Deadline;
use diffcost::system::Version;
use diffcost::{Options, Source, frontend};
use itertools::Itertools;

/// A function of `inputs` inputs from 1 to `top`.
fn function(inputs: usize, top: u64, body: &str) -> String {
    let parameters = (0..inputs).map(|index| format!("long n{index}")).join(", ");
    let ranges = (0..inputs)
        .map(|index| format!("assume(1 <= n{index} && n{index} <= {top});"))
        .join("\n");
    format!("#include \"diffcost.h\"\nvoid f({parameters}) {{\n{ranges}\n{body}\n}}\n")
}

fn nest(inputs: impl Iterator<Item = usize>, price: u32) -> String {
    inputs
        .map(|index| format!("for (long i{index} = 0; i{index} < n{index}; i{index}++) "))
        .join("")
        + &format!("tick({price});\n")
}

fn program(family: &str, size: u64, price: u32) -> String {
    let count = size as usize;
    match family {
        "depth" => function(count, 100, &nest(0..count, price)),
        "chain" => function(2, 100, &nest(0..2, price).repeat(count)),
        "inputs" => function(
            count,
            100,
            &(0..count)
                .map(|index| nest(index..index + 1, price))
                .join(""),
        ),
        "range" => function(2, size, &nest(0..2, price)),
        _ => function(
            1,
            100,
            &format!(
                "for (long i = 0; i < n0; i++) {{ {} }}",
                format!("if (nondet()) tick({price});\n").repeat(count)
            ),
        ),
    }
}

fn pair(family: &str, size: u64) -> [Source; 2] {
    [1, 2].map(|price| Source::text("f.c", program(family, size, price)))
}

/// `shift <= x0 <= x1 <= ... <= shift + 10`.
fn staircase(vars: u32, shift: i64) -> Polyhedron {
    let steps = (1..vars).map(|index| &Affine::from(Var(index)) - &Var(index - 1).into());
    let ends = [
        Affine::from(Var(0)).plus(-shift),
        (-&Affine::from(Var(vars - 1))).plus(shift + 10),
    ];
    Polyhedron::new(steps.chain(ends)).expect("the staircase has points")
}

fn polyhedra(criterion: &mut Criterion) {
    let (low, high) = (staircase(5, 0), staircase(5, 7));
    criterion.bench_function("polyhedra/minimize", |bencher| {
        bencher.iter(|| staircase(8, 0))
    });
    criterion.bench_function("polyhedra/hull", |bencher| bencher.iter(|| low.hull(&high)));
    criterion.bench_function("polyhedra/project", |bencher| {
        bencher.iter(|| low.project(|var| var.0 % 2 == 0))
    });
}

fn invariants(criterion: &mut Criterion) {
    let source = frontend::Source::text("f.c", program("depth", 3, 1));
    let problem = frontend::translate(&[source], &Setting::default(), Deadline::NEVER)
        .expect("the program translates")
        .problem;
    let model = Arc::new(Model::new(&problem, Version::New).expect("it is small"));
    let inputs = Polyhedron::new(problem.admitted[0].clone()).expect("some input is admitted");
    let graph = || {
        Graph::new(
            &model,
            &Partition::whole(&model),
            &inputs,
            Budget::new(Deadline::NEVER),
        )
    };
    criterion.bench_function("invariants/depth3", |bencher| bencher.iter(graph));
}

fn encoding(criterion: &mut Criterion) {
    let region = staircase(5, 0);
    let monomials = (0..=3)
        .flat_map(|degree| (0..5).map(Var).combinations_with_replacement(degree))
        .map(Monomial::from_iter)
        .collect_vec();
    let encode = || {
        let mut encoder = Encoder::default();
        let goal = encoder.template(&monomials);
        encoder
            .require(
                &region,
                &[],
                &goal,
                Products {
                    most: Some(3),
                    lean: false,
                    type_limits: true,
                },
            )
            .expect("it is small");
        encoder
    };
    criterion.bench_function("encoding/cubic", |bencher| bencher.iter(encode));
}

fn checker(criterion: &mut Criterion) {
    let [old, new] = pair("chain", 10);
    let certificate = diffcost::compare(&old, &new, &Options::default())
        .ok()
        .and_then(|found| found.certificate)
        .expect("the pair is bounded");
    criterion.bench_function("checker/chain10", |bencher| {
        bencher.iter(|| diffcost::check(&certificate, &[]))
    });
}

fn whole(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("whole");
    group.sample_size(10);
    for (family, sizes) in [
        ("depth", [3, 5]),
        ("chain", [10, 100]),
        ("branches", [4, 40]),
        ("inputs", [3, 30]),
        ("range", [100, 1_000_000_000_000]),
    ] {
        for size in sizes {
            let [old, new] = pair(family, size);
            group.bench_function(BenchmarkId::new(family, size), |bencher| {
                bencher.iter(|| diffcost::compare(&old, &new, &Options::default()))
            });
        }
    }
}

criterion_group!(benches, polyhedra, invariants, encoding, checker, whole);
criterion_main!(benches);
