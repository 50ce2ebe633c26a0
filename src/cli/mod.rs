//! The command: arguments in, text and an exit status out.

mod address_space;
mod arguments;
mod ask;
mod check;
mod diagnostic;
mod folders;
mod input;
mod output;
mod status;

use std::num::NonZeroUsize;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command, Format, Review};
use self::ask::ask;
use self::folders::Folders;
use self::output::{json, print, write};
use self::status::{Status, Trouble};
use crate::report::escape::plain;
use crate::review;

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    address_space::share_one_heap();
    let arguments = Arguments::parse();
    if arguments.verbose {
        output::show_trace();
    }
    // Without the handler, a signal still ends the command.
    #[cfg(unix)]
    crate::runtime::scratch::remove_on_signal().ok();

    let status = run(arguments.command).unwrap_or_else(|failure| {
        diagnostic::fail(&failure);
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

fn run(command: Command) -> Result<Status, Trouble> {
    match command {
        Command::Compare {
            old,
            new,
            question,
            outputs,
            reproducer,
        } => ask(&[old, new], &question.into(), &outputs, reproducer),
        Command::Bound {
            file,
            question,
            outputs,
        } => ask(&[file], &question.into(), &outputs, None),
        Command::Check(arguments) => check::check(&arguments),
        Command::Proofs { folder } => check::proofs(&folder),
        Command::Init => init(),
        Command::Review(arguments) => run_review(arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "diffcost", &mut script);
            print(&String::from_utf8_lossy(&script))?;
            Ok(Status::Holds)
        }
    }
}

fn run_review(arguments: Review) -> Result<Status, Trouble> {
    let folders = Folders::new(arguments.certificates, arguments.reproducers)?;
    let mut report = review::review(&review::ReviewOptions {
        repository: ".".into(),
        staged: arguments.staged,
        keeps_certificates: folders.certificates.is_some(),
        keeps_reproducers: folders.reproducers.is_some(),
        base: arguments.base,
        head: arguments.head,
        config: arguments.config,
        jobs: NonZeroUsize::new(address_space::jobs(arguments.jobs)),
        timeout: arguments.question.timeout,
        options: arguments.question.into(),
    })?;
    folders.fill(&mut report)?;
    print(&match arguments.format {
        _ if arguments.json => json(&report),
        Format::Text => report.to_string(),
        Format::Json => json(&report),
        Format::Markdown => review::markdown(&report),
        Format::Sarif => json(&review::sarif(&report)),
    })?;
    Ok(report.verdict.into())
}

fn init() -> Result<Status, Trouble> {
    let (path, text) = review::first_settings(Path::new("."))?;
    let here = std::env::current_dir().unwrap_or_default();
    let path = path.strip_prefix(here).unwrap_or(&path);
    if path.symlink_metadata().is_ok() {
        return Err(Trouble::Exists(path.into()));
    }
    write(path, &text)?;

    let folders = text
        .lines()
        .find(|line| line.starts_with("include"))
        .unwrap_or_default();
    print(&(plain(&format!("wrote {}, with {folders}", path.display())) + "\n"))?;
    Ok(Status::Holds)
}
