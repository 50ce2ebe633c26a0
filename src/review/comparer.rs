//! Compares the two versions of one function, with the effort that its place in the change deserves.

use std::sync::Arc;

use super::config::Config;
use super::copies::Copies;
use super::outcome::{Change, ReviewedFunction};
use super::pairing::Pair;
use super::pool;
use super::request::ReviewOptions;
use crate::api::{Manner, Refusal, Reproduces};
use crate::frontend::{self, Programs, Project, Ticks, Variant};
use crate::report::{Excerpt, Findings, Mark};
use crate::runtime::tuning::{
    CALLER_STAGE_WORK, CALLER_TOKENS, EDITED_STAGE_WORK, EDITED_TOKENS, SHORT_FUNCTION,
};
use crate::search::Summaries;
use crate::{Options, api};

/// What the comparisons of one review share.
pub struct Comparer<'a> {
    pub request: &'a ReviewOptions,
    pub project: &'a Arc<Project>,
    pub summaries: Arc<Summaries>,
    pub shared_prices: &'a [&'a String],
    pub copies: &'a Copies<'a>,
    pub config: &'a Config,
}

impl Comparer<'_> {
    /// A function with a limit gets the whole search. Of the others, an edited one gets more than its callers.
    fn manner(&self, pair: &Pair, options: &Options, size: usize) -> Manner {
        let is_limited = options.limit.is_some();
        let is_caller = !pair.is_edited && !pair.because.is_empty();
        let is_short = size < SHORT_FUNCTION && !is_caller;
        let (tokens, work) = match is_caller {
            true => (CALLER_TOKENS, CALLER_STAGE_WORK),
            false => (EDITED_TOKENS, EDITED_STAGE_WORK),
        };
        let most_tokens = (!is_limited).then_some(tokens);
        // What is found about its edited callees speaks for such a caller.
        let is_folded = is_caller && !is_limited && self.request.options.function.is_none();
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
            haste: (!is_limited).then_some(work),
            leaves_unknown_calls: is_folded,
            keep_program: false,
            plots: false,
            is_without_examples: is_folded,
            reproduces: if self.request.keeps_reproducers {
                Reproduces::Increase
            } else {
                Reproduces::Never
            },
        }
    }

    /// The findings for the function of these `names` if its question is refused, with the line at fault in its
    /// source or in the settings.
    fn refused(&self, refusal: Refusal, names: &[&str], options: &Options) -> Findings {
        let (reason, excerpt) = match refusal {
            Refusal::Other(error) => (error.to_string(), None),
            Refusal::Frontend(error) => match self.config.locate(&error, names) {
                Some((reason, line)) => (reason, Some(line)),
                None => {
                    let line = error
                        .span()
                        .map(|span| Excerpt::new(span.clone(), Mark::Whole));
                    (error.to_string(), line)
                }
            },
        };
        Findings {
            excerpt,
            ..api::unanswered(true, options, reason)
        }
    }

    pub fn compare(&self, pair: &Pair) -> ReviewedFunction {
        let [old, new] = &pair.versions;
        let names = [&*new.function.name, &*old.function.name];
        let options = &self
            .config
            .options(self.request, [&new.file, &old.file], names);

        let entry = frontend::Entry {
            project: self.project.clone(),
            files: vec![(0, old.number), (1, new.number)],
            linked: Vec::new(),
        };
        let manner = self.manner(pair, options, entry.size(&new.function.name));
        let asked = options.clone();
        let _span = tracing::info_span!("review", function = new.function.name).entered();
        let outcome = pool::isolated(options.timeout, move |deadline| {
            api::analyse(&Programs::C(entry), &asked, &manner, deadline)
        });
        let mut findings = match outcome {
            Ok(Ok(findings)) => findings,
            Ok(Err(refusal)) => self.refused(refusal, &names, options),
            Err(reason) => api::unanswered(true, options, reason),
        };
        if let Some(excerpt) = &mut findings.excerpt {
            excerpt.look_up(&[]);
        }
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
        ReviewedFunction {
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
