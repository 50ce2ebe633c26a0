//! Compares every C function that changed between two revisions of a git repository.
//!
//! It writes only to a temporary directory. A file or function that fails becomes a line of the
//! report, and the rest go on.

mod changes;
mod config;
mod copies;
mod database;
mod error;
mod git;
mod includes;
mod outcome;
mod pool;
mod render;
mod sarif;
mod snapshot;

use std::path::PathBuf;
use std::time::Duration;

pub use config::parse_seconds;
pub use error::Error;
pub use render::{markdown, text};
pub use sarif::sarif;

use self::config::Config;
use self::copies::{Copies, Version};
use self::git::Repository;
use self::outcome::{Change, Entry, Report};
use crate::{Options, api, frontend};

/// What to review.
pub struct Request {
    pub base: String,
    /// `None` for the work tree.
    pub head: Option<String>,
    pub config: Option<PathBuf>,
    pub jobs: usize,
    /// For each function, if the command line gives one.
    pub timeout: Option<Duration>,
    /// The command line's options, which come before the settings'.
    pub options: Options,
}

/// Reviews the repository that holds the current directory.
pub fn review(mut request: Request) -> Result<Report, Error> {
    let repository = Repository::discover()?;
    (request.base, request.head) = repository.ends(&request.base, request.head.as_deref())?;
    let request = &request;
    let config = Config::load(request.config.as_deref(), &repository.root)?;
    let copies = Copies::new(&repository.root, request, &config)?;
    let changes = changes::find(&repository, request, &config, &copies)?;
    let mut functions = pool::map("comparing", request.jobs, &changes.changed, |pair| {
        let [old, new] = pair;
        let options = config.options(request, [&new.file, &old.file], &new.function.name);
        compare(pair, &options, &copies)
    });
    functions.sort_by_cached_key(Entry::rank);
    Ok(Report {
        base: request.base.clone(),
        head: request.head.clone(),
        verdict: Report::gate(&functions, &changes.unread),
        functions,
        added: changes.added,
        removed: changes.removed,
        unread: changes.unread,
        warnings: changes.warnings,
    })
}

/// Compares one function.
fn compare([old, new]: &[Version; 2], options: &Options, copies: &Copies) -> Entry {
    let (units, own) = ([old.unit.clone(), new.unit.clone()], options.clone());
    let findings = pool::isolated(options.timeout, move |deadline| {
        let [old, new] = &units;
        let translation = frontend::translate_units(&[old, new], &own.request(), deadline);
        api::analyse(translation, true, &own, false, deadline)
    });
    let mut findings = findings.unwrap_or_else(|reason| api::unanswered(true, options, reason));
    let reasons = findings.obstacle.iter_mut().chain(&mut findings.gap);
    for message in reasons.chain(&mut findings.setting.assumptions) {
        *message = copies.relative(message);
    }
    let mut comparison = findings.comparison();
    // It has been checked, and keeping every function's would take much memory.
    comparison.certificate = None;
    Entry {
        file: new.file.display().to_string(),
        old_file: (old.file != new.file).then(|| old.file.display().to_string()),
        line: new.function.line,
        change: Change::of(&comparison),
        comparison,
    }
}
