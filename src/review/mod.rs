//! Compares every C function that changed between two revisions of a git repository.
//!
//! It writes only to a temporary directory. A file or function that fails becomes a line of the
//! report, and the rest go on.

mod changes;
mod comparer;
mod config;
mod copies;
mod database;
mod digest;
mod error;
mod git;
mod includes;
mod index;
mod init;
mod matching;
mod outcome;
mod pairing;
mod pool;
mod reach;
mod render;
mod request;
mod revisions;
mod sarif;
mod snapshot;
mod words;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use config::parse_seconds;
pub use git::REPRODUCER;
pub use init::first_settings;
pub use outcome::{Change, Place, Review, ReviewedFunction, Uncompared, Unread};
pub use render::markdown;
pub use request::ReviewOptions;
pub use sarif::sarif;

use self::comparer::Comparer;
use self::config::{Config, priced};
use self::copies::Copies;
use self::error::Error;
use self::git::Repository;
use crate::search::Summaries;
use crate::{CostModel, report};

/// Compares every C function that changed between two revisions of a git repository, as `diffcost review` does.
///
/// ```no_run
/// let mut request = diffcost::ReviewOptions::default();
/// (request.base, request.head) = ("main".into(), Some("HEAD".into()));
/// for function in diffcost::review(&request)?.functions {
///     if function.change == diffcost::Change::Increase {
///         println!("{}:{}: {}", function.file, function.line, function.comparison);
///     }
/// }
/// # Ok::<(), diffcost::Error>(())
/// ```
///
/// It needs `git`, and writes only to a temporary directory.
///
/// # Errors
///
/// If git or the settings cannot be read. A file or a function that fails is part of the result.
pub fn review(request: &ReviewOptions) -> Result<Review, crate::Error> {
    Ok(run(request.clone())?)
}

fn run(mut request: ReviewOptions) -> Result<Review, Error> {
    if !request.options.with.is_empty() {
        return Err(Error::With);
    }
    let repository = Repository::discover(&request.repository)?;
    (request.base, request.head) = repository.ends(&request.base, request.head.as_deref())?;
    if request.staged && request.head.is_some() {
        return Err(Error::StagedRevision);
    }
    let request = &request;
    let config = Config::load(request.config.as_deref(), &repository.root)?;
    let copies = Copies::new(&repository.root, request, &config)?;
    let changes = changes::find(&repository, request, &config, &copies)?;
    let shared_prices = Vec::from_iter(config.shared_prices(request));
    let comparer = Comparer {
        request,
        project: &changes.project,
        summaries: Arc::new(Summaries::hasty(!request.keeps_certificates)),
        shared_prices: &shared_prices,
        copies: &copies,
        config: &config,
    };
    let mut functions = pool::map("comparing", request.jobs(), &changes.changed, |pair| {
        comparer.compare(pair)
    });
    functions.sort_by_cached_key(ReviewedFunction::rank);

    let is_idle = |price: &&&String| is_idle(price, &functions, &changes.unnamed, request);
    let idle = shared_prices.iter().filter(is_idle);
    let warnings = changes
        .warnings
        .iter()
        .cloned()
        .chain(idle.map(|price| report::unused_price(price)));
    let warnings = warnings.collect();
    Ok(Review {
        base: request.base.clone(),
        head: request.head.clone(),
        staged: request.staged,
        verdict: Review::gate(&functions, &changes.unread),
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
    functions: &[ReviewedFunction],
    unnamed: &BTreeSet<String>,
    request: &ReviewOptions,
) -> bool {
    let mut paid = functions
        .iter()
        .filter_map(|entry| entry.paid_prices.as_ref())
        .peekable();
    let is_for_this_change = request.options.prices.contains(price) && paid.peek().is_some();
    (is_for_this_change || unnamed.contains(priced(price)))
        && !paid.any(|paid| paid.contains(price))
}
