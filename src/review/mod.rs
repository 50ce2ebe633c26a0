//! Compares every C function that changed between two revisions of a git repository.
//!
//! It writes only to a temporary directory. A file or function that fails becomes a line of the
//! report, and the rest go on.

mod changes;
mod config;
mod copies;
mod database;
mod digest;
mod error;
mod git;
mod includes;
mod index;
mod outcome;
mod pairing;
mod pool;
mod reach;
mod render;
mod sarif;
mod snapshot;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

pub use config::parse_seconds;
pub use error::Error;
pub use outcome::Report;
pub use render::{markdown, text};
pub use sarif::sarif;

use self::config::{Config, priced};
use self::copies::Copies;
use self::git::Repository;
use self::outcome::{Change, Entry};
use self::pairing::Pair;
use crate::api::{Manner, Reproduces};
use crate::frontend::{self, Programs, Project, Ticks, Variant};
use crate::runtime::tuning::{REVIEW_STAGE_WORK, REVIEW_TOKENS, SHORT_FUNCTION};
use crate::search::Summaries;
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
    /// Whether the report is to hold the certificates, and a program for each increase.
    pub keeps_certificates: bool,
    pub keeps_reproducers: bool,
}

/// Reviews the repository that holds the current directory.
pub fn review(mut request: Request) -> Result<Report, Error> {
    if !request.options.with.is_empty() {
        return Err(Error::With);
    }
    let repository = Repository::discover()?;
    (request.base, request.head) = repository.ends(&request.base, request.head.as_deref())?;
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
    };
    let mut functions = pool::map("comparing", request.jobs, &changes.changed, |pair| {
        let [old, new] = &pair.versions;
        let options = config.options(request, [&new.file, &old.file], &new.function.name);
        comparer.compare(pair, &options)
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

/// What the comparisons of one review share.
struct Comparer<'a> {
    request: &'a Request,
    project: &'a Arc<Project>,
    summaries: Arc<Summaries>,
    shared_prices: &'a [&'a String],
    copies: &'a Copies<'a>,
}

impl Comparer<'_> {
    /// A function with a limit gets the whole search. Of the others, an edited one gets more than its callers.
    fn manner(&self, pair: &Pair, options: &Options, size: usize) -> Manner {
        let (is_limited, is_caller) = (
            options.limit.is_some(),
            !pair.is_edited && !pair.because.is_empty(),
        );
        let is_short = size < SHORT_FUNCTION && !is_caller;
        let most_tokens = (!is_limited).then_some(REVIEW_TOKENS[usize::from(is_caller)]);
        Manner {
            variant: Variant {
                // In a whole repository, a variable named `cost` is seldom meant for diffcost.
                ticks: Ticks::Calls,
                most_tokens,
                without_systems: most_tokens.is_some_and(|most| size > most),
                ..Variant::default()
            },
            summaries: self.summaries.clone(),
            glances: !is_short,
            haste: (!is_limited).then_some(REVIEW_STAGE_WORK[usize::from(is_caller)]),
            leaves_unknown_calls: is_caller
                && !is_limited
                && self.request.options.function.is_none(),
            keep_program: false,
            is_without_examples: is_caller
                && !is_limited
                && self.request.options.function.is_none(),
            reproduces: if self.request.keeps_reproducers {
                Reproduces::Increase
            } else {
                Reproduces::Never
            },
        }
    }

    fn compare(&self, pair: &Pair, options: &Options) -> Entry {
        let [old, new] = &pair.versions;
        let entry = frontend::Entry {
            project: self.project.clone(),
            files: vec![(0, old.number), (1, new.number)],
            linked: Vec::new(),
        };
        let (manner, own) = (
            self.manner(pair, options, entry.size(&new.function.name)),
            options.clone(),
        );
        let _span = tracing::info_span!("review", function = new.function.name).entered();
        let findings = pool::isolated(options.timeout, move |deadline| {
            api::analyse(&Programs::C(entry), &own, &manner, deadline)
        });
        let mut findings = findings.unwrap_or_else(|reason| api::unanswered(true, options, reason));
        findings.rename_files(|message| self.copies.relative(message));

        let paid = options
            .prices
            .iter()
            .filter(|price| !findings.unused_prices.contains(price));
        let paid_prices = findings.problem.is_some().then(|| paid.cloned().collect());
        findings
            .unused_prices
            .retain(|price| !self.shared_prices.contains(&price));

        let mut comparison = findings.comparison();
        // It has been checked, and keeping every function's would take much memory.
        comparison
            .certificate
            .take_if(|_| !self.request.keeps_certificates);
        Entry {
            file: new.file.display().to_string(),
            old_file: (old.file != new.file).then(|| old.file.display().to_string()),
            line: new.function.line,
            change: Change::of(&comparison),
            edited: pair.is_edited,
            because: pair.because.iter().cloned().collect(),
            brief: findings.brief(),
            further_caveats: findings.further_caveats(),
            paid_prices,
            certificate: None,
            reproducer: None,
            program: findings.reproducer,
            comparison,
        }
    }
}
