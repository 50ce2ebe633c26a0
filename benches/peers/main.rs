//! Our solver beside QSopt_ex, GLPK and HiGHS: `cargo bench --bench peers -- DIR`.

mod measure;
#[path = "../../examples/solve_mps.rs"]
#[allow(dead_code, reason = "the example's `main`")]
mod solve_mps;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;
use std::{fs, io};

use clap::Parser;
use diffcost::algebra::Rational;
use itertools::Itertools;
use measure::{End, Run, Solver};

/// Times exact and floating-point LP solvers on the same MPS files.
#[derive(Parser)]
struct Arguments {
    /// Holds NAME.mps files, and perhaps expected.tsv with the columns name, optimum and origin
    directory: Option<PathBuf>,
    /// Also time `diffcost compare` on each NAME/{old,new}.c below this directory
    #[arg(long, value_name = "DIR")]
    pairs: Option<PathBuf>,
    /// The time limit of one run
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    cap: u64,
    /// Only the programs with these names
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    only: Vec<String>,
    /// Be the process that is measured
    #[arg(long, hide = true)]
    solve: Option<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

struct Case {
    name: String,
    file: PathBuf,
    expected: Option<String>,
    origin: String,
}

fn entries(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let named = |error| io::Error::other(format!("{}: {error}", directory.display()));
    let paths: Vec<_> = fs::read_dir(directory)
        .map_err(named)?
        .map_ok(|entry| entry.path())
        .try_collect()?;
    Ok(paths.into_iter().sorted().collect())
}

fn cases(directory: &Path) -> Result<Vec<Case>, Box<dyn Error>> {
    let table = directory.join("expected.tsv");
    let table = if table.exists() {
        diffcost::text::read(table, 1 << 24)?
    } else {
        String::new()
    };
    let lines: Vec<Vec<_>> = table
        .lines()
        .map(|line| line.split('\t').map(str::trim).collect())
        .collect();
    let files = entries(directory)?
        .into_iter()
        .filter(|file| file.extension().is_some_and(|end| end == "mps"));
    let case = |file: PathBuf| {
        let name = file
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let field = |index: usize| {
            Some(
                lines
                    .iter()
                    .find(|line| line[0] == name)?
                    .get(index)?
                    .to_string(),
            )
        };
        Case {
            expected: field(1),
            origin: field(2).unwrap_or("other".into()),
            name,
            file,
        }
    };
    Ok(files
        .map(case)
        .sorted_by_key(|case| case.origin.clone())
        .collect())
}

/// Ours must be exact, and HiGHS right to six digits. The exact peers' answers are not read.
fn is_wrong(solver: Solver, run: &Run, case: &Case) -> bool {
    let Some(expected) = case.expected.as_ref().filter(|_| run.end == End::Finished) else {
        return false;
    };
    match (
        solver,
        run.output.parse::<f64>(),
        expected.parse::<Rational>(),
    ) {
        (Solver::Highs, Ok(found), Ok(exact)) => {
            (found - exact.to_f64()).abs() > 1e-6 * found.abs().max(1.0)
        }
        (Solver::Ours | Solver::Highs, ..) => run.output != *expected,
        _ => false,
    }
}

fn cell(run: &Run) -> String {
    let (milliseconds, megabytes) = (run.seconds * 1e3, run.bytes as f64 / 1e6);
    match run.end {
        End::Finished => format!("{milliseconds:.1} ms, {megabytes:.0} MB"),
        End::Capped => format!("over {:.0} s", run.seconds),
        End::Failed => "failed".into(),
    }
}

fn print_row(first: &str, cells: impl IntoIterator<Item = String>) {
    println!(
        "| {first:24} | {} |",
        cells
            .into_iter()
            .map(|cell| format!("{cell:>22}"))
            .join(" | ")
    );
}

fn print_header(first: &str, names: &[&str]) {
    print_row(first, names.iter().map(|name| name.to_string()));
    print_row("---", names.iter().map(|_| "---:".into()));
}

/// Prints the table of solvers, and returns whether all our answers came and were right.
fn compare_solvers(cases: &[Case], solvers: &[Solver], cap: Duration) -> io::Result<bool> {
    let names: Vec<_> = solvers.iter().map(|solver| solver.name()).collect();
    print_header("program", &names);
    let mut all_right = true;
    let mut log_ratios: BTreeMap<&str, Vec<Vec<f64>>> = BTreeMap::new();
    for case in cases {
        let runs: Vec<Run> = solvers
            .iter()
            .map(|solver| solver.run(&case.file, cap))
            .try_collect()?;
        let mark = |(&solver, run)| {
            cell(run)
                + if is_wrong(solver, run, case) {
                    ", wrong"
                } else {
                    ""
                }
        };
        print_row(&case.name, solvers.iter().zip(&runs).map(mark));
        all_right &= runs[0].end == End::Finished && !is_wrong(Solver::Ours, &runs[0], case);
        let group = log_ratios
            .entry(&case.origin)
            .or_insert_with(|| vec![Vec::new(); runs.len()]);
        for (ratios, run) in group.iter_mut().zip(&runs) {
            if run.end != End::Failed && runs[0].end != End::Failed {
                ratios.push((runs[0].seconds / run.seconds).ln());
            }
        }
    }
    println!("\nOur time over each solver's, by geometric mean; a capped run counts as the cap.\n");
    print_header("origin", &names[1..]);
    for (origin, group) in log_ratios {
        let mean = |logs: &Vec<f64>| {
            format!(
                "{:.3} (n = {})",
                (logs.iter().sum::<f64>() / logs.len() as f64).exp(),
                logs.len()
            )
        };
        print_row(origin, group[1..].iter().map(mean));
    }
    let checked = cases.iter().filter(|case| case.expected.is_some()).count();
    println!(
        "\n{checked} of {} programs have an expected answer.",
        cases.len()
    );
    Ok(all_right)
}

fn compare_pairs(directory: &Path, cases: &[Case], cap: Duration) -> io::Result<()> {
    for pair in entries(directory)?
        .into_iter()
        .filter(|path| path.is_dir() && !path.is_symlink())
    {
        let case = cases.iter().find(|case| pair.ends_with(&case.name));
        let Some(case) = case.filter(|_| pair.join("old.c").exists()) else {
            compare_pairs(&pair, cases, cap)?;
            continue;
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_diffcost"));
        command
            .arg("compare")
            .args([pair.join("old.c"), pair.join("new.c")]);
        let ours = measure::fastest(|| measure::once(&mut command, cap))?;
        let theirs = Solver::Esolver.run(&case.file, cap)?;
        let ratio = if ours.end == End::Finished && theirs.end != End::Failed {
            format!("{:.3}", ours.seconds / theirs.seconds)
        } else {
            "-".into()
        };
        print_row(&case.name, [cell(&ours), cell(&theirs), ratio]);
    }
    Ok(())
}

fn run(arguments: Arguments) -> Result<bool, Box<dyn Error>> {
    if let Some(file) = arguments.solve {
        println!("{}", solve_mps::solve(&file)?);
        return Ok(true);
    }
    let Some(directory) = arguments.directory else {
        println!(
            "To compare solvers, name a directory of MPS files: cargo bench --bench peers -- DIR"
        );
        return Ok(true);
    };
    let mut cases = cases(&directory)?;
    cases.retain(|case| arguments.only.is_empty() || arguments.only.contains(&case.name));
    if cases.is_empty() {
        return Err(format!("{}: no such .mps files", directory.display()).into());
    }
    let all = [Solver::Ours, Solver::Esolver, Solver::Glpsol, Solver::Highs];
    let (solvers, missing): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|solver| solver.is_installed());
    missing
        .iter()
        .for_each(|solver| println!("Skipping {}, which is not installed.", solver.name()));
    let cap = Duration::from_secs(arguments.cap);
    let all_right = compare_solvers(&cases, &solvers, cap)?;
    if let Some(pairs) = arguments
        .pairs
        .filter(|_| solvers.contains(&Solver::Esolver))
    {
        println!();
        print_header("pair", &["diffcost compare", "esolver on its LP", "ratio"]);
        compare_pairs(&pairs, &cases, cap)?;
    }
    Ok(all_right)
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(true) => return ExitCode::SUCCESS,
        Ok(false) => eprintln!("error: one of our answers is wrong or missing"),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}
