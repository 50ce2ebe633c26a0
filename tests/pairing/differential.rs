//! No certificate covers the labelling, so compiled runs must: on the same data, no difference in cost may
//! exceed a bound from pairing. `DIFFCOST_CASES` and `DIFFCOST_SEED` make the test longer, or another.

use std::time::Duration;

use diffcost::algebra::Rational;
use diffcost::certificate::{Certificate, CostModel, Polynomial, Setting};
use diffcost::frontend::{Entry, Programs, Source, Unit, Variant};
use diffcost::runtime::Deadline;
use diffcost::search::{Obstacle, Question, Summaries, answer_jointly};
use diffcost::system::embed::{polynomial_from_certificate, rational};
use diffcost::system::{Instruction, Shared};

use crate::generate::{Program, files};
use crate::harness::{DATA, FIRST_OVERLAP, PROTOTYPES, Run, Subject, runs};
use crate::random::Random;
use crate::setting::setting;

/// Pairs that are compiled together.
const BATCH: usize = 40;

/// A fault to put in the shared model.
type Fault = fn(&mut Shared);

struct Case {
    seed: u64,
    texts: [String; 2],
    certificate: Certificate,
}

#[derive(Debug, Default)]
struct Tally {
    bounded: usize,
    no_increase: usize,
    runs: usize,
    /// Pairs of runs whose costs differ.
    differing: usize,
    violations: Vec<String>,
}

/// The pair of this seed, if pairing alone bounds it.
fn case(seed: u64, fault: Fault) -> Option<Case> {
    let mut random = Random(seed);
    let first = Program::new(&mut random);
    let mut texts = [first.text(), first.edited(&mut random).text()];
    texts.rotate_left(random.below(2));

    let request = Setting {
        function: Some("f".into()),
        cost: Some(CostModel::Loops),
        ..Setting::default()
    };
    let variant = Variant {
        is_paired: true,
        ..Variant::default()
    };
    let unit = |file: usize, text: &String| {
        let source = Source::text(
            ["f.c", "lib.c"][file],
            format!("{PROTOTYPES}{}", files(text)[file]),
        );
        Unit::load(&source, &request, Deadline::NEVER)
            .unwrap()
            .into()
    };
    let units = [0, 1].map(|file| texts.iter().map(|text| unit(file, text)).collect());
    let programs = Programs::C(Entry::of(units.into(), Some("f")));
    let translation = programs.translate(&request, &variant, Deadline::NEVER);
    let translation =
        translation.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{}", texts[1]));

    let share = |sharing, deadline| {
        let (mut shared, _) = programs
            .share(&translation, &variant, sharing, deadline)
            .ok()?;
        fault(&mut shared.model);
        Some(shared.into())
    };
    let question = Question {
        is_unmodelled: true,
        without: Some("subproblem".into()),
        deadline: Deadline::after(Duration::from_millis(setting("DIFFCOST_MILLISECONDS", 300))),
        ..Question::default()
    };
    let answer = answer_jointly(
        &translation.problem,
        &translation.setting,
        &question,
        &share,
        &Summaries::default(),
    );
    assert!(
        !matches!(answer.obstacle, Some(Obstacle::Rejected(_))),
        "seed {seed}: {:?}",
        answer.obstacle
    );
    let certificate = answer.certificate.filter(|certificate| {
        certificate.claim.upper.is_some() || certificate.claim.threshold.is_some()
    })?;
    Some(Case {
        seed,
        texts,
        certificate,
    })
}

impl Case {
    /// The least of the bounds that apply to `input`.
    fn bound(&self, input: &[i64]) -> Option<Rational> {
        let claim = &self.certificate.claim;
        let input = Vec::from_iter(input.iter().copied().map(Rational::from));
        let at = |polynomial: &Polynomial| polynomial_from_certificate(polynomial).evaluate(&input);
        let cases = claim
            .upper
            .iter()
            .flatten()
            .filter(|case| case.when.iter().all(|fact| !at(fact).is_negative()));
        cases
            .map(|case| at(&case.value))
            .chain(claim.threshold.as_ref().map(rational))
            .min()
    }

    fn judge(&self, data: usize, [old, new]: [&Run; 2], tally: &mut Tally) {
        let is_apart = self
            .certificate
            .setting
            .assumptions
            .iter()
            .any(|assumption| assumption.contains("not overlap"));
        // A run that was stopped has cost at least that much, and it ends if the claim says so.
        let counts = old.has_finished()
            && (new.has_finished() || self.certificate.claim.relative_termination);
        if !counts || is_apart && data >= FIRST_OVERLAP {
            return;
        }
        tally.runs += 1;
        tally.differing += usize::from(old.cost != new.cost);
        let bound = self.bound(&old.input);
        if bound
            .as_ref()
            .is_none_or(|bound| *bound < Rational::from(new.cost - old.cost))
        {
            let ([before, after], seed) = (&self.texts, self.seed);
            tally.violations.push(format!(
                "seed {seed}, data {data}: {old:?}, {new:?}, bound {bound:?}\n{before}\n{after}"
            ));
        }
    }
}

/// Tries the pairs of `seeds`, up to the first batch with a violation.
fn try_pairs(seeds: std::ops::Range<u64>, fault: Fault) -> Tally {
    let mut tally = Tally::default();
    let mut cases = seeds.filter_map(|seed| case(seed, fault)).peekable();
    while cases.peek().is_some() && tally.violations.is_empty() {
        let batch = Vec::from_iter(cases.by_ref().take(BATCH));
        let subjects = batch.iter().flat_map(|case| {
            case.texts.iter().map(|text| Subject {
                text,
                inputs: &case.certificate.problem.inputs,
            })
        });
        let runs = runs(&Vec::from_iter(subjects));
        for (index, case) in batch.iter().enumerate() {
            tally.bounded += 1;
            tally.no_increase += usize::from(
                case.certificate
                    .claim
                    .threshold
                    .as_ref()
                    .is_some_and(|threshold| !rational(threshold).is_positive()),
            );
            for data in 0..DATA {
                if let [Some(old), Some(new)] =
                    [0, 1].map(|version| runs.get(&(2 * index + version, data)))
                {
                    case.judge(data, [old, new], &mut tally);
                }
            }
        }
    }
    tally
}

#[test]
fn no_difference_exceeds_its_bound() {
    let (first, count) = (setting("DIFFCOST_SEED", 1), setting("DIFFCOST_CASES", 100));
    let tally = try_pairs(first..first + count, |_| {});
    assert!(tally.violations.is_empty(), "{}", tally.violations[0]);
    println!("{count} pairs: {tally:?}");
    assert!(
        tally.bounded > 0 && tally.runs > 4 * tally.bounded,
        "{tally:?}"
    );
}

#[test]
fn a_store_that_keeps_its_regions_version_is_found() {
    let tally = try_pairs(1..2000, |model| {
        let is_store = |instruction: &Instruction| {
            instruction.application().is_some_and(|application| {
                model.symbols[application.symbol].name.starts_with("store")
            })
        };
        for block in model
            .programs
            .iter_mut()
            .flat_map(|program| &mut program.blocks)
        {
            block.code.retain(|instruction| {
                !is_store(instruction) && !matches!(instruction, Instruction::Equate(..))
            });
        }
    });
    assert!(!tally.violations.is_empty(), "{tally:?}");
}
