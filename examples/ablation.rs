//! Counts the cases that get a worse answer when a strategy, scope or level is left out.
//!
//! The arguments are names as `--verbose` prints them. Each line of standard input is a case, with
//! tabs between its fields: the name of its set, one or two files, and any of `--loops`,
//! `--function=NAME` and `--assume=EXPR`. A case is asked again only without what gained something in it.

use std::collections::BTreeMap;
use std::error::Error;
use std::time::Duration;

use diffcost::algebra::Rational;
use diffcost::certificate::{Case, CostModel, Setting};
use diffcost::frontend::{self, Source, Translation};
use diffcost::runtime::Deadline;
use diffcost::runtime::threads::{self, Stack};
use diffcost::search::{Answer, Question, answer};
use diffcost::system::embed::polynomial_from_certificate;

const TIMEOUT: Duration = Duration::from_secs(10);

fn translate(fields: &[&str]) -> Option<Translation> {
    let (mut sources, mut setting) = (Vec::new(), Setting::default());
    for &field in fields {
        match field.split_once('=') {
            Some(("--function", name)) => setting.function = Some(name.into()),
            Some(("--assume", condition)) => setting.assume.push(condition.into()),
            _ if field == "--loops" => setting.cost = Some(CostModel::Loops),
            _ => sources.push(Source::path(field)),
        }
    }
    frontend::translate(&sources, &setting, Deadline::after(TIMEOUT)).ok()
}

fn ask(translation: &Translation, without: Option<&String>) -> Answer {
    let question = Question {
        without: without.cloned(),
        deadline: Deadline::after(TIMEOUT),
        ..Question::default()
    };
    answer(&translation.problem, &translation.setting, &question)
}

/// What an answer is worth in each respect, the higher the better.
fn merits(answer: Answer) -> Vec<Option<Rational>> {
    let claim = answer
        .certificate
        .map(|certificate| certificate.claim)
        .unwrap_or_default();
    let degree = |cases: Option<Vec<Case>>| {
        let values = cases?
            .into_iter()
            .map(|case| polynomial_from_certificate(&case.value));
        values.map(|value| Rational::from(value.degree())).max()
    };
    let threshold = claim.threshold.map(|number| Rational::from(number.0));
    let upper = threshold
        .as_ref()
        .map_or(degree(claim.upper), |_| Some(Rational::ZERO));

    let mut merits = vec![
        threshold.map(|threshold| -threshold),
        upper.map(|degree| -degree),
        degree(claim.lower),
    ];
    let flags = [claim.tight, claim.endless.is_some()]
        .into_iter()
        .chain(claim.terminates);
    merits.extend(flags.map(|holds| holds.then_some(Rational::ONE)));
    merits
}

/// Those of `names` without which the case of `fields` gets worse in some respect.
fn needed<'a>(fields: &[&str], names: &'a [String]) -> Vec<&'a String> {
    let Some(translation) = translate(fields) else {
        return Vec::new();
    };
    let full = ask(&translation, None);
    let (gains, best) = (full.gains.clone(), merits(full));
    let is_needed = |name: &&String| {
        let without = merits(ask(&translation, Some(name)));
        let is_lost =
            |(index, merit): (usize, &Option<_>)| without.get(index).unwrap_or(&None) < merit;
        best.iter().enumerate().any(is_lost)
    };
    names
        .iter()
        .filter(|name| gains.contains(*name))
        .filter(is_needed)
        .collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let names = Vec::from_iter(std::env::args().skip(1));
    let lines = std::io::stdin().lines().collect::<Result<Vec<_>, _>>()?;
    let cases = Vec::from_iter(lines.iter().map(|line| Vec::from_iter(line.split('\t'))));
    let jobs = std::thread::available_parallelism()?.get();
    let results = threads::map(&cases, jobs, Stack::Usual, |case| {
        needed(&case[1..], &names)
    });

    for name in &names {
        let mut wins: BTreeMap<&str, usize> = cases.iter().map(|case| (case[0], 0)).collect();
        for (case, _) in cases
            .iter()
            .zip(&results)
            .filter(|(_, needed)| needed.contains(&name))
        {
            *wins.entry(case[0]).or_default() += 1;
            eprintln!("{name}: {}", case[1]);
        }
        println!("{name}: {wins:?}");
    }
    Ok(())
}
