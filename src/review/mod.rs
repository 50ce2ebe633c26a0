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
mod pairing;
mod pool;
mod render;
mod sarif;
mod snapshot;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

pub use config::parse_seconds;
pub use error::Error;
pub use render::{markdown, text};
pub use sarif::sarif;

use self::config::{Config, priced};
use self::copies::{Copies, Subject};
use self::git::Repository;
use self::outcome::{Change, Entry, Report};
use crate::frontend::{Programs, Ticks, Variant};
use crate::{CostModel, Options, api, report};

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
    let shared_prices = Vec::from_iter(config.shared_prices(request));
    let mut functions = pool::map("comparing", request.jobs, &changes.changed, |pair| {
        let [old, new] = pair;
        let options = config.options(request, [&new.file, &old.file], &new.function.name);
        compare(pair, &options, &shared_prices, &copies)
    });
    functions.sort_by_cached_key(Entry::rank);

    let is_idle = |price: &&&String| is_idle(price, &functions, &changes.unnamed, request);
    let idle = shared_prices.iter().filter(is_idle);
    let warnings = changes
        .warnings
        .iter()
        .cloned()
        .chain(idle.map(|price| report::unused_price(price)));
    let warnings = warnings.collect();
    Ok(Report {
        base: request.base.clone(),
        head: request.head.clone(),
        verdict: Report::gate(&functions, &changes.unread),
        cost: config.cost(request).unwrap_or(CostModel::Loops),
        functions,
        added: changes.added,
        removed: changes.removed,
        unread: changes.unread,
        uncompared: changes.uncompared,
        warnings,
    })
}

/// Whether a `price` for every function deserves a warning. One in the settings may be waiting for
/// another change, so long as its function is not among those that are `unnamed` in all C files.
fn is_idle(
    price: &String,
    functions: &[Entry],
    unnamed: &BTreeSet<String>,
    request: &Request,
) -> bool {
    let mut paid = functions
        .iter()
        .filter_map(|entry| entry.paid_prices.as_ref())
        .peekable();
    let is_for_this_change = request.options.prices.contains(price) && paid.peek().is_some();
    (is_for_this_change || unnamed.contains(priced(price)))
        && !paid.any(|paid| paid.contains(price))
}

/// Compares one function.
fn compare(
    [old, new]: &[Subject; 2],
    options: &Options,
    shared_prices: &[&String],
    copies: &Copies,
) -> Entry {
    let (programs, own) = (
        Programs::C(vec![old.unit.clone(), new.unit.clone()]),
        options.clone(),
    );
    let _span = tracing::info_span!("review", function = new.function.name).entered();
    let findings = pool::isolated(options.timeout, move |deadline| {
        // In a whole repository, a variable named `cost` is seldom meant for diffcost.
        let variant = Variant {
            ticks: Ticks::Calls,
            ..Variant::default()
        };
        api::analyse(&programs, &variant, &own, false, deadline)
    });
    let mut findings = findings.unwrap_or_else(|reason| api::unanswered(true, options, reason));
    findings.rename_files(|message| copies.relative(message));

    let paid = options
        .prices
        .iter()
        .filter(|price| !findings.unused_prices.contains(price));
    let paid_prices = findings.problem.is_some().then(|| paid.cloned().collect());
    findings
        .unused_prices
        .retain(|price| !shared_prices.contains(&price));
    let mut comparison = findings.comparison();
    // It has been checked, and keeping every function's would take much memory.
    comparison.certificate = None;
    Entry {
        file: new.file.display().to_string(),
        old_file: (old.file != new.file).then(|| old.file.display().to_string()),
        line: new.function.line,
        change: Change::of(&comparison),
        further_caveats: findings.further_caveats(),
        paid_prices,
        comparison,
    }
}
