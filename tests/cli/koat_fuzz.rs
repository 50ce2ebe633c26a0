//! Seeded tests of the `.koat` reader, which is trusted. `DIFFCOST_CASES` and `DIFFCOST_SEED` make
//! them longer or different.

use std::collections::BTreeSet;

use diffcost::algebra::{Polynomial, Rational};
use diffcost::certificate::Setting;
use diffcost::frontend::{Error, koat as format};
use diffcost::runtime::Deadline;
use diffcost::system::{Location, Problem, System};
use itertools::{Itertools, iproduct};
use quickcheck::Gen;

use crate::setting::setting;
use crate::support::koat;

fn seeds(cases: u64) -> impl Iterator<Item = Random> {
    let first = setting("DIFFCOST_SEED", 1) << 32;
    let seeds = first..first + setting("DIFFCOST_CASES", cases);
    seeds.map(|seed| Random(Gen::from_size_and_seed(1, seed)))
}

struct Random(Gen);

impl Random {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *self.0.choose(items).unwrap()
    }

    fn below(&mut self, end: usize) -> usize {
        self.pick(&Vec::from_iter(0..end))
    }
}

fn read(text: &str) -> Result<Problem, Error> {
    let translation = format::read(&[("f.koat", text)], &Setting::default(), Deadline::NEVER);
    translation.map(|translation| translation.problem)
}

/// The terms that a generated expression adds up. `C` is a choice.
const TERMS: [&str; 5] = ["1", "A", "B", "C", "A*C"];
/// The values of `C`; every generated guard confines it to them.
const CHOICES: std::ops::RangeInclusive<i64> = -1..=2;

struct Expression([i64; 5]);

impl Expression {
    fn new(random: &mut Random) -> Self {
        let mut factors = [0; 5].map(|_| random.pick(&[0, 0, 0, 0, 1, 1, -1, -1, 2, -3]));
        factors[4] *= random.pick(&[0, 0, 0, 0, 1]);
        Self(factors)
    }

    fn text(&self) -> String {
        let terms = self.0.iter().zip(TERMS);
        terms.map(|(k, term)| format!("{k}*{term}")).join(" + ")
    }

    fn value(&self, [a, b, c]: [i64; 3]) -> i64 {
        self.0
            .iter()
            .zip([1, a, b, c, a * c])
            .map(|(k, x)| k * x)
            .sum()
    }
}

/// Each rule uses up one of `N`, so that every run is short.
struct Rule {
    symbols: [char; 2],
    arguments: [Expression; 2],
    cost: i64,
    guard: Vec<(Expression, &'static str)>,
}

fn rules(random: &mut Random) -> Vec<Rule> {
    let count = 1 + random.below(6);
    let rule = |index| Rule {
        symbols: [
            if index == 0 {
                'f'
            } else {
                random.pick(&['f', 'g'])
            },
            random.pick(&['f', 'g', 'g', 'h']),
        ],
        arguments: [(); 2].map(|()| Expression::new(random)),
        cost: random.pick(&[1, 1, 10, 100]),
        guard: (0..random.below(3))
            .map(|_| {
                (
                    Expression::new(random),
                    random.pick(&[">=", ">=", "<", "=", "!="]),
                )
            })
            .collect(),
    };
    (0..count).map(rule).collect()
}

fn text(rules: &[Rule]) -> String {
    let line = |rule: &Rule| {
        let ([from, to], cost) = (rule.symbols, rule.cost);
        let arguments = rule.arguments.iter().map(Expression::text).join(", ");
        let mut guard = rule
            .guard
            .iter()
            .map(|(e, is)| format!(" && {} {is} 0", e.text()));
        let always = format!(
            "N > 0 && {} <= C && C <= {}",
            CHOICES.start(),
            CHOICES.end()
        );
        let guard = always + &guard.join("");
        format!("{from}(A, B, N) -{{{cost}}}> {to}({arguments}, N - 1) :|: {guard}")
    };
    koat(&rules.iter().map(line).join("\n"))
}

/// The costs of all runs, by the format's own meaning.
fn true_costs(rules: &[Rule], symbol: char, [a, b, n]: [i64; 3]) -> BTreeSet<i64> {
    let mut costs = BTreeSet::new();
    for (rule, c) in iproduct!(rules, CHOICES) {
        let holds = |(expression, relation): &(Expression, &str)| {
            let value = expression.value([a, b, c]);
            match *relation {
                ">=" => value >= 0,
                "<" => value < 0,
                "=" => value == 0,
                _ => value != 0,
            }
        };
        if rule.symbols[0] == symbol && n > 0 && rule.guard.iter().all(holds) {
            let [a, b] = rule.arguments.each_ref().map(|e| e.value([a, b, c]));
            let rest = true_costs(rules, rule.symbols[1], [a, b, n - 1]);
            costs.extend(rest.iter().map(|cost| cost + rule.cost));
        }
    }
    if costs.is_empty() { [0].into() } else { costs }
}

/// The costs of a system's finishing runs, or of those that are exact.
fn model_costs(system: &System, at: Location, state: &[Rational], exact: bool) -> BTreeSet<i64> {
    if at == Location::EXIT {
        return [0].into();
    }
    let mut costs = BTreeSet::new();
    let steps = system.transitions.iter();
    for step in steps.filter(|step| step.source == at && (step.exact || !exact)) {
        let choices = step.choices.iter().map(|_| CHOICES.map(Rational::from));
        for choices in choices.multi_cartesian_product() {
            let point = [state, &choices].concat();
            let value = |polynomial: &Polynomial| polynomial.evaluate(&point);
            if step.guard.iter().all(|fact| !value(fact).is_negative()) {
                let mut next = state.to_vec();
                for (var, update) in &step.updates {
                    next[var.index()] = value(update);
                }
                let paid = value(&step.cost).to_i64().unwrap();
                let rest = model_costs(system, step.target, &next, exact);
                costs.extend(rest.iter().map(|cost| cost + paid));
            }
        }
    }
    costs
}

#[test]
fn the_system_has_every_run_of_the_rules_and_its_exact_runs_are_real() {
    for mut random in seeds(150) {
        let rules = rules(&mut random);
        let text = text(&rules);
        let system = &read(&text).unwrap().systems.new;
        for (a, b, n) in iproduct!(-2..=2, -1..=2, [0, 2]) {
            let truth = true_costs(&rules, 'f', [a, b, n]);
            let mut state = [a, b, n].map(Rational::from).to_vec();
            state.resize(system.variables.len(), Rational::ZERO);
            let [all, exact] =
                [false, true].map(|e| model_costs(system, Location::START, &state, e));
            let sound = truth.is_subset(&all) && exact.is_subset(&truth);
            assert!(
                sound,
                "{text}at {a}, {b}, {n}: {exact:?}, {truth:?}, {all:?}"
            );
        }
    }
}

#[test]
fn rules_that_cover_every_state_get_no_exit() {
    for guards in [
        &["A > B", "A = B", "B > A"][..],
        &["A > 0 && B > 0", "A <= 0", "B <= 0"],
        &["C > A && C > B"],
        &["2*C <= A && A <= 2*C + 1"],
        &["A > B", "B > 0", "A <= 0"],
    ] {
        let rule = |(i, guard)| format!("f(A, B) -> f(B + C, A + {i}) :|: {guard}");
        let text = koat(&guards.iter().enumerate().map(rule).join("\n"));
        let steps = &read(&text).unwrap().systems.new.transitions;
        assert!(
            steps.iter().all(|step| step.target != Location::EXIT),
            "{text}"
        );
    }
}

#[test]
fn a_mutated_file_is_read_or_refused_with_its_line() {
    const PIECES: [&str; 24] = [
        "(",
        ")",
        ",",
        "->",
        "-{",
        "}>",
        ":|:",
        "&&",
        "||",
        "!",
        "!=",
        "^",
        "^64",
        "*",
        "-",
        "\n",
        "A",
        "D",
        "f",
        "Com_1(",
        "Com_2(",
        "18446744073709551616",
        "é",
        "(RULES",
    ];
    for mut random in seeds(1500) {
        let mut text: Vec<char> = text(&rules(&mut random)).chars().collect();
        for _ in 0..=random.below(3) {
            let (at, from) = (random.below(text.len()), random.below(text.len()));
            let end = text.len().min(at + random.pick(&[0, 0, 1, 2, 9]));
            let piece: Vec<char> = match random.below(4) {
                0 => Vec::new(),
                1 => text[from..].iter().copied().take(12).collect(),
                _ => random.pick(&PIECES).chars().collect(),
            };
            text.splice(at..end, piece);
        }
        let text = String::from_iter(text);
        match read(&text) {
            Ok(problem) => {
                let written = format::write(&problem, diffcost::system::Version::New);
                let again = read(&written).map(|again| again.inputs.len());
                let variables = problem.systems.new.variables.len();
                let too_large = |error: &Error| error.to_string().contains("past the limit");
                let alike = again.as_ref().map_or_else(too_large, |&n| n == variables);
                assert!(alike, "{text}\n{written}\n{again:?}");
            }
            Err(error) => {
                let line = error.span().unwrap().line as usize;
                assert!(
                    (1..=text.lines().count()).contains(&line),
                    "{text}\n{error}"
                );
            }
        }
    }
}
