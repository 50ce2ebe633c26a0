//! The command: arguments in, text and an exit status out.

mod address_space;
mod arguments;
mod folders;
mod output;

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use serde::Serialize;

use self::arguments::{Arguments, Check, Command, Format, Outputs, Review};
use self::folders::Folders;
use self::output::{json, keep_apart, print, tell, write};
use crate::api::{Manner, Reproduces};
use crate::report::{self, Findings, Reproducer};
use crate::system::Version;
use crate::{
    Certificate, Checked, Error, Options, Source, Verdict, api, frontend, review, simplex,
};

/// The exit statuses. Scripts depend on their numbers.
#[derive(Clone, Copy)]
enum Status {
    Holds = 0,
    Fails = 1,
    BadInput = 2,
    Unknown = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Bounded | Verdict::Proved => Self::Holds,
            Verdict::Refuted => Self::Fails,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

/// Why a command has no answer to give.
#[derive(Debug, thiserror::Error)]
enum Trouble {
    #[error(transparent)]
    Library(#[from] Error),
    #[error(transparent)]
    Review(#[from] review::Error),
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("will not write {}: it is also an input, or another output", .0.display())]
    Overwrite(PathBuf),
}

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
        tell(&failure.to_string());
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
        } => ask(&[&old, &new], &question.into(), &outputs, reproducer),
        Command::Bound {
            file,
            question,
            outputs,
        } => ask(&[&file], &question.into(), &outputs, None),
        Command::Check(arguments) => check(&arguments),
        Command::Review(arguments) => run_review(arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "diffcost", &mut script);
            print(&String::from_utf8_lossy(&script))?;
            Ok(Status::Holds)
        }
    }
}

/// Something that an option asks to have written.
#[derive(Clone, Copy)]
enum Product {
    Certificate,
    Drawing,
    Program,
    Koat(Version),
    Reproducer,
}

impl Product {
    fn wanted(outputs: &Outputs, compares: bool) -> Vec<(PathBuf, Self)> {
        let single = [
            (&outputs.certificate, Self::Certificate),
            (&outputs.dot, Self::Drawing),
            (&outputs.emit_lp, Self::Program),
        ];
        let given = |(path, product): (&Option<PathBuf>, _)| Some((path.clone()?, product));
        let mut wanted: Vec<_> = single.into_iter().filter_map(given).collect();
        match &outputs.emit_koat {
            Some(path) if !compares => wanted.push((path.clone(), Self::Koat(Version::New))),
            Some(path) => wanted.extend([
                (path.with_extension("old.koat"), Self::Koat(Version::Old)),
                (path.with_extension("new.koat"), Self::Koat(Version::New)),
            ]),
            None => {}
        }
        wanted
    }

    /// The text, or why there is none.
    fn make(self, findings: &Findings) -> Result<String, &str> {
        let problem = findings.problem.as_ref().ok_or("there is no model")?;
        match self {
            Self::Certificate => {
                let certificate = findings.certificate.as_ref();
                certificate
                    .map(Certificate::to_json)
                    .ok_or("nothing was proved")
            }
            Self::Program => {
                let program = findings.program.as_ref();
                program
                    .map(simplex::mps::write)
                    .ok_or("no linear program was built")
            }
            Self::Reproducer => match findings.reproducer.as_ref().ok_or("there is no witness")? {
                Ok(own) => Ok(own.text.clone()),
                Err(why) => Err(why),
            },
            Self::Drawing => Ok(report::dot(problem)),
            Self::Koat(version) => Ok(frontend::koat::write(problem, version)),
        }
    }
}

fn ask(
    files: &[&Path],
    options: &Options,
    outputs: &Outputs,
    reproducer: Option<PathBuf>,
) -> Result<Status, Trouble> {
    let manner = Manner {
        keep_program: outputs.emit_lp.is_some(),
        reproduces: if reproducer.is_some() {
            Reproduces::Always
        } else {
            Reproduces::Never
        },
        ..Manner::default()
    };
    let mut wanted = Product::wanted(outputs, files.len() > 1);
    wanted.extend(reproducer.map(|path| (path, Product::Reproducer)));
    let paths: Vec<_> = wanted.iter().map(|(path, _)| path.as_path()).collect();
    let linked = options.request().linked;
    let linked = linked
        .iter()
        .flat_map(|(old, new)| [old, new])
        .map(Path::new);
    keep_apart(&Vec::from_iter(files.iter().copied().chain(linked)), &paths)?;
    let sources: Vec<_> = files.iter().map(Source::path).collect();
    let findings = api::ask(&Vec::from_iter(&sources), options, manner)?;
    let mut text = match (outputs.json, findings.compares) {
        (true, true) => json(&findings.comparison()),
        (true, false) => json(&findings.bounds()),
        (false, _) => report::text(&findings),
    };
    if outputs.explain {
        text += &report::explain(&findings, |file| frontend::Source::path(file).read().ok());
    }
    print(&text)?;
    for (path, product) in wanted {
        match product.make(&findings) {
            Ok(text) => write(&path, &text)?,
            Err(why) => tell(&format!("{} was not written: {why}", path.display())),
        }
    }
    if let Some(Ok(Reproducer {
        instead: Some(runs),
        ..
    })) = &findings.reproducer
    {
        tell(&format!(
            "the reproducer does not make the witness's runs, but shorter or plainer ones: {runs}"
        ));
    }
    Ok(findings.verdict().into())
}

/// The JSON of `check`.
#[derive(Serialize)]
struct Validity {
    valid: bool,
    #[serde(flatten)]
    checked: Option<Checked>,
    reason: Option<String>,
}

fn check(arguments: &Check) -> Result<Status, Trouble> {
    let files = arguments.files.iter().chain([&arguments.certificate]);
    let inputs: Vec<_> = files.map(PathBuf::as_path).collect();
    keep_apart(&inputs, arguments.coq.as_deref().as_slice())?;
    let certificate = Certificate::read(&arguments.certificate)?;
    let sources: Vec<_> = arguments.files.iter().map(Source::path).collect();
    let (checked, reason) = match api::check(&certificate, &sources) {
        Ok(checked) => (Some(checked), None),
        Err(error @ (Error::Invalid(_) | Error::OtherSources(_))) => {
            let (file, reason) = (arguments.certificate.display(), error.to_string());
            tell(&report::escape::plain(&format!("{file}: {reason}")));
            (None, Some(reason))
        }
        Err(error) => return Err(error.into()),
    };
    let valid = checked.is_some();
    if arguments.json {
        print(&json(&Validity {
            valid,
            checked,
            reason,
        }))?;
    } else if let Some(checked) = checked {
        print(&checked.to_string())?;
    }
    // Coq judges for itself, so it also gets a certificate that was rejected here.
    if let Some(path) = &arguments.coq {
        write(path, &certificate.to_coq())?;
    }
    Ok(if valid { Status::Holds } else { Status::Fails })
}

fn run_review(arguments: Review) -> Result<Status, Trouble> {
    let folders = Folders::new(arguments.certificates, arguments.reproducers)?;
    let mut report = review::review(review::Request {
        keeps_certificates: folders.certificates.is_some(),
        keeps_reproducers: folders.reproducers.is_some(),
        base: arguments.base,
        head: arguments.head,
        config: arguments.config,
        jobs: address_space::jobs(arguments.jobs),
        timeout: arguments.question.timeout,
        options: arguments.question.into(),
    })?;
    folders.fill(&mut report)?;
    print(&match arguments.format {
        _ if arguments.json => json(&report),
        Format::Text => review::text(&report),
        Format::Json => json(&report),
        Format::Markdown => review::markdown(&report),
        Format::Sarif => json(&review::sarif(&report)),
    })?;
    Ok(report.verdict.into())
}
