//! Random functions are compiled with `cc` and run. What they cost must be a cost of their system,
//! the cost of each exact run of it (they are deterministic), and within the bounds that are proved.
//!
//! For a longer run: `DIFFCOST_CASES=5000 DIFFCOST_SEED=1000 cargo test --test frontend differential`.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use diffcost::algebra::Rational;
use diffcost::certificate::{Case, CostModel, Setting};
use diffcost::frontend::{Source, Unit, translate_unit};
use diffcost::runtime::Deadline;
use diffcost::search::{Question, answer};
use diffcost::system::Problem;
use diffcost::system::embed::polynomial_from_certificate;
use itertools::Itertools;

use crate::compiler::output_of;
use crate::generate::{PARAMETERS, PRELUDE, function};
use crate::random::Random;
use crate::run::{admits, assert_well_formed, point, runs, seeds};

const BATCH: usize = 100;
const TRIALS: usize = 5;
const NAMES: [&str; 9] = [
    "a",
    "b",
    "c",
    "p->len",
    "p->step",
    "p->tag",
    "p->row[1]",
    "g",
    "strlen(s)",
];

type Input = [(&'static str, i128); 9];

fn input(random: &mut Random) -> Input {
    let values = [
        random.pick(&[0, 1, 2, 5, -1, -7, 300, -129, 70_000]),
        random.pick(&[0, 1, 2, 3, 9, 256, 4_294_967_295, 2_147_483_648]),
        random.pick(&[0, 1, 3, 127, 128, 255]),
        random.pick(&[0, 2, 65_535]),
        random.pick(&[0, 1, -3, 4]),
        random.pick(&[0, 1, -1, 127, -128]),
        random.pick(&[0, 7]),
        random.pick(&[0, 3, -2]),
        random.pick(&[0, 1, 3]),
    ];
    std::array::from_fn(|index| (NAMES[index], values[index]))
}

/// For each trial, its cost under both models; or nothing if it has undefined behaviour.
fn measure(program: &str, trials: &[(u64, Input)]) -> Vec<Option<[i128; 2]>> {
    let mut text = format!(
        "#include <setjmp.h>\n#include <signal.h>\n#include <stdio.h>\n{program}
static sigjmp_buf trapped;
static void trap(int signal) {{ siglongjmp(trapped, signal); }}
static void trial(void f({PARAMETERS}), int a, unsigned b, u8 c, int len, int step, int tag, int row, int global, int length) {{
  struct box box = {{ len, step, tag, 2, {{ 0, row }} }};
  signal(SIGILL, trap); signal(SIGTRAP, trap);
  g = global; ticks = iterations = 0;
  if (sigsetjmp(trapped, 1)) {{ puts(\"undefined\"); return; }}
  f(a, b, c, &box, &\"\\377,\\3\"[3 - length]);
  printf(\"%lld %lld\\n\", ticks, iterations);
}}
int main(void) {{\n"
    );
    for (seed, input) in trials {
        writeln!(
            text,
            "  trial(f{seed}, {});",
            input.iter().map(|entry| entry.1).join(", ")
        )
        .unwrap();
    }
    let flags = [
        "-DMEASURE",
        "-fsanitize=signed-integer-overflow,shift",
        "-fsanitize-undefined-trap-on-error",
    ];
    let output = output_of(&(text + "}\n"), &flags);
    let costs = |line: &str| {
        line.split_once(' ')
            .map(|(a, b)| [a, b].map(|cost| cost.parse().unwrap()))
    };
    output.lines().map(costs).collect()
}

/// The runs of one compiled function, under one cost model.
struct Measured<'a> {
    unit: &'a Arc<Unit>,
    request: Setting,
    text: String,
    trials: Vec<(Input, i128)>,
}

/// Calls `check` for each of `seeds` and each cost model.
fn for_each_function(seeds: std::ops::Range<u64>, mut check: impl FnMut(Measured)) {
    for batch in seeds.collect_vec().chunks(BATCH) {
        let texts = batch
            .iter()
            .map(|seed| function(&format!("f{seed}"), *seed))
            .collect_vec();
        let program = PRELUDE.to_string() + &texts.concat();
        let inputs = |&seed: &u64| {
            let mut random = Random(!seed);
            [(); TRIALS].map(|()| (seed, input(&mut random)))
        };
        let trials = batch.iter().flat_map(inputs).collect_vec();
        let measured = trials
            .iter()
            .zip_eq(measure(&program, &trials))
            .collect_vec();
        let unit = Arc::new(
            Unit::load(
                &Source::text("random.c", program),
                &Setting::default(),
                Deadline::NEVER,
            )
            .unwrap(),
        );
        for ((seed, text), results) in batch.iter().zip(&texts).zip(measured.chunks(TRIALS)) {
            for (index, cost) in [CostModel::Ticks, CostModel::Loops].into_iter().enumerate() {
                let trials = results
                    .iter()
                    .filter_map(|((_, input), costs)| Some((*input, (*costs)?[index])));
                check(Measured {
                    unit: &unit,
                    request: Setting {
                        function: Some(format!("f{seed}")),
                        cost: Some(cost),
                        ..Setting::default()
                    },
                    text: format!("{cost:?} of\n{text}"),
                    trials: trials.collect(),
                });
            }
        }
    }
}

#[test]
fn measured_costs_are_costs_of_the_system() {
    let (mut total, mut exact, mut found) = (0, 0, 0);
    for_each_function(
        seeds(150),
        |Measured {
             unit,
             request,
             text,
             trials,
         }| {
            let translation = translate_unit(unit, &request, Deadline::NEVER)
                .unwrap_or_else(|error| panic!("{error} in {text}"));
            assert_well_formed(&translation.problem);
            for (input, real) in trials {
                let runs = runs(&translation, &input);
                let agrees = runs.exact.iter().all(|&cost| cost == real)
                    && (runs.all.contains(&real) || runs.sampled);
                assert!(
                    agrees && admits(&translation.problem, &input),
                    "{real} is the cost, not {runs:?}, at {input:?} under {text}"
                );
                total += 1;
                exact += usize::from(!runs.exact.is_empty());
                found += usize::from(runs.all.contains(&real));
            }
        },
    );
    println!("{total} runs: {found} found in the system, {exact} of them exact");
    assert!(total < 100 || (10 * exact >= 7 * total && 10 * found >= 9 * total));
}

/// The values of the `cases` that apply to `input`.
fn evaluate(cases: &[Case], problem: &Problem, input: &Input) -> Vec<Rational> {
    let point = point(problem, input);
    let value = |polynomial| polynomial_from_certificate(polynomial).evaluate(&point);
    let applying = cases
        .iter()
        .filter(|case| case.when.iter().all(|fact| !value(fact).is_negative()));
    applying.map(|case| value(&case.value)).collect()
}

#[test]
fn measured_costs_are_within_the_bounds() {
    let (mut total, mut bounded) = (0, 0);
    for_each_function(
        seeds(10),
        |Measured {
             unit,
             request,
             text,
             trials,
         }| {
            let Some((input, real)) = trials.first() else {
                return;
            };
            // Only a proof near the input can be expected of so tangled a function.
            let near = |(name, value): &(&str, i128)| {
                format!(
                    "{}L <= (long){name} && (long){name} <= {}L",
                    value - 1,
                    value + 1
                )
            };
            let request = Setting {
                assume: input.iter().map(near).collect(),
                ..request
            };
            let translation = translate_unit(unit, &request, Deadline::NEVER).unwrap();
            let question = Question {
                deadline: Deadline::after(Duration::from_secs(1)),
                ..Question::default()
            };
            let found = answer(&translation.problem, &translation.setting, &question);
            let claim = found.certificate.map(|certificate| certificate.claim);
            let (upper, lower) = claim.map_or((None, None), |claim| (claim.upper, claim.lower));
            for (cases, sign) in [(&upper, 1), (&lower, -1)] {
                let Some(cases) = cases else { continue };
                let values = evaluate(cases, &translation.problem, input);
                let holds = values
                    .iter()
                    .all(|value| (value - Rational::from(*real)).sign() * sign >= 0);
                assert!(
                    holds && !values.is_empty(),
                    "{real} is the cost, beyond {values:?}, at {input:?} under {text}"
                );
            }
            total += 1;
            bounded += usize::from(upper.is_some());
        },
    );
    println!("{bounded} of {total} functions were bounded");
    assert!(total < 10 || bounded > 0);
}
