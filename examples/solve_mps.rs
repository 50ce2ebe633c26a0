//! Solves a fixed or free MPS file exactly: `cargo run --release --example solve_mps -- FILE`.
//!
//! Prints the optimum as an integer or a fraction, or `infeasible`, or `unbounded`.

use std::path::Path;
use std::process::ExitCode;

use diffcost::simplex::{self, Effort, Outcome, mps};

const MAX_BYTES: u64 = 256 << 20;

/// The answer as it is printed, or what is wrong with the file.
pub fn solve(path: &Path) -> Result<String, String> {
    let text = diffcost::text::read(path, MAX_BYTES).map_err(|error| error.to_string())?;
    let model = mps::read(&text).map_err(|error| format!("{}: {error}", path.display()))?;
    let outcome = simplex::solve_primal(&model.program, &mut { Effort::UNLIMITED });
    Ok(match outcome.expect("the effort has no limit") {
        Outcome::Optimal { value, .. } => model.optimum(&value).to_string(),
        Outcome::Infeasible { .. } => "infeasible".into(),
        Outcome::Unbounded { .. } => "unbounded".into(),
    })
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let answer = match &arguments[..] {
        [path] => solve(Path::new(path)),
        _ => Err("usage: solve_mps FILE".into()),
    };
    match answer {
        Ok(answer) => {
            println!("{answer}");
            ExitCode::SUCCESS
        }
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::from(2)
        }
    }
}
