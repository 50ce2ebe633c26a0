//! All that one question found.

use super::cases::Piecewise;
use super::caveat::Caveat;
use super::curves::Curves;

use super::excerpt::Excerpt;
use super::facts::{Names, merged};
use super::reason::cause;
use super::results::{Certificate, Growth, Verdict, Witness};
use super::runs::{examples, runs, witness};
use crate::algebra::{Affine, Polynomial, Ranges, Rational};
use crate::certificate::{self as format, Claim, Setting};
use crate::frontend::conditions;
use crate::search::Hint;
use crate::simplex::Program;
use crate::system::embed::{polynomial_from_certificate, rational};
use crate::system::{Problem, Site, Version};

/// What was found about one program or two.
#[derive(Default)]
pub struct Findings {
    /// Whether two versions are compared.
    pub compares: bool,
    pub setting: Setting,
    /// Absent if the sources could not be modelled.
    pub problem: Option<Problem>,
    /// Of its inputs, and then of the terms in the limit and the bounds.
    pub names: Vec<String>,
    pub limit: Option<Polynomial>,
    /// The limit as it was given, if there are no inputs to read it against.
    pub unread_limit: Option<String>,
    pub certificate: Option<Certificate>,
    pub optimum: Option<Rational>,
    pub hint: Option<Hint>,
    pub gap: Option<String>,
    /// The loops and calls that the new version may pay more for.
    pub causes: Vec<Site>,
    /// What stood in the way of a better answer.
    pub obstacle: Option<String>,
    /// The line that this is about.
    pub excerpt: Option<Excerpt>,
    pub program: Option<Program>,
    /// If a plot was asked for: what it shows, or why there is none.
    pub curves: Option<Result<Curves, String>>,
    pub growth: Option<Growth>,
    /// If one was asked for: the program, or why there is none.
    pub reproducer: Option<Result<Reproducer, String>>,
    /// Whether a caveat leaves the limit undecided.
    pub strict: bool,
    pub caveats: Vec<Caveat>,
    pub warnings: Vec<String>,
    pub unused_prices: Vec<String>,
}

/// A C program that runs both versions.
#[derive(Debug)]
pub struct Reproducer {
    pub text: String,
    /// The runs that it makes, unless they are the witness's.
    pub instead: Option<String>,
}

static NOTHING: Claim = Claim {
    threshold: None,
    limit: None,
    upper: None,
    lower: None,
    precision: None,
    witness: None,
    tight: false,
    refuted: None,
    terminates: Vec::new(),
    endless: None,
    relative_termination: false,
    examples: Vec::new(),
    terms: Vec::new(),
};

pub(super) fn ranges(facts: &[Affine]) -> Ranges {
    let add = |region: Ranges, fact: &Affine| region.and(&fact.into());
    facts.iter().fold(Ranges::default(), add)
}

/// Whether a bound that is `proved` is `limit`, or lower by a constant.
pub fn is_within(proved: &format::Polynomial, limit: &Polynomial) -> bool {
    let room = (limit - &polynomial_from_certificate(proved)).as_constant();
    room.is_some_and(|room| !room.is_negative())
}

/// The warning for a `price` that nothing pays.
pub fn unused_price(price: &str) -> String {
    format!("the price '{price}' matches no call")
}

impl Findings {
    /// Rewrites every message that may name a file.
    pub fn rename_files(&mut self, rename: impl Fn(&str) -> String) {
        let reasons = self.obstacle.iter_mut().chain(&mut self.gap);
        for message in reasons
            .chain(&mut self.setting.assumptions)
            .chain(&mut self.warnings)
        {
            *message = rename(message);
        }
        if let Some(Err(why)) = &mut self.reproducer {
            *why = rename(why);
        }
        if let Some(Certificate(certificate)) = &mut self.certificate {
            let assumptions = &mut std::sync::Arc::make_mut(certificate).setting.assumptions;
            assumptions
                .iter_mut()
                .for_each(|assumption| *assumption = rename(assumption));
        }
        for cause in &mut self.causes {
            cause.span.file = rename(&cause.span.file).into();
        }
        for caveat in &mut self.caveats {
            match caveat {
                Caveat::UnknownCall { span, .. } => span.file = rename(&span.file).into(),
                Caveat::Narrowed(words) => *words = rename(words),
                Caveat::Unfinished(_) | Caveat::UnknownCalls | Caveat::InitialValue(_) => {}
            }
        }
    }

    /// The caveats that neither the row on termination nor one program's assumptions give.
    pub fn further_caveats(&self) -> Vec<String> {
        let is_further = |caveat: &&Caveat| match caveat {
            Caveat::Unfinished(_) => false,
            Caveat::UnknownCall { .. } => self.compares,
            Caveat::UnknownCalls | Caveat::Narrowed(_) | Caveat::InitialValue(_) => true,
        };
        let further = self.caveats.iter().filter(is_further);
        further.map(|caveat| caveat.words(self.compares)).collect()
    }

    pub(super) fn all_warnings(&self) -> Vec<String> {
        let mut all = self.warnings.clone();
        all.extend(self.unused_prices.iter().map(|price| unused_price(price)));
        // The regions are known not to be empty, but these conditions may leave nothing of them.
        let has_runs = self.claim().witness.is_some()
            || !self.claim().examples.is_empty()
            || self.hint.is_some();
        if self.certificate.is_some() && !has_runs && conditions(&self.setting).next().is_some() {
            all.push(
                "no input was found that meets the conditions, so the answer may be vacuous".into(),
            );
        }
        all
    }

    /// The caveat for which `--strict` does not let a proved limit stand.
    fn strict_objection(&self) -> Option<&Caveat> {
        let mut caveats = self
            .caveats
            .iter()
            .filter(|_| self.strict && self.claim().limit.is_some());
        caveats.find(|caveat| caveat.bars_strict())
    }

    pub fn claim(&self) -> &Claim {
        self.certificate.as_ref().map_or(&NOTHING, |c| &c.0.claim)
    }

    fn examples(&self) -> Vec<Witness> {
        self.certificate
            .iter()
            .flat_map(|certificate| examples(&certificate.0))
            .collect()
    }

    /// The worst certified runs. A certificate gets examples only where they show more than its witness, the worst last.
    pub fn witness(&self) -> Option<Witness> {
        self.examples()
            .pop()
            .or_else(|| witness(self.claim(), self.names()))
    }

    /// Smaller runs that show the same.
    pub(super) fn example(&self) -> Option<Witness> {
        self.examples().into_iter().rev().nth(1)
    }

    pub(super) fn names(&self) -> Names<'_> {
        Names(&self.names)
    }

    pub(super) fn admitted(&self) -> Vec<Ranges> {
        let regions = self.problem.iter().flat_map(|problem| &problem.admitted);
        merged(regions.map(|region| ranges(region)).collect())
    }

    pub(super) fn threshold(&self) -> Option<Rational> {
        self.claim().threshold.as_ref().map(rational)
    }

    /// The best upper bound: the symbolic one, or else the threshold.
    pub(super) fn upper(&self) -> Option<Piecewise> {
        match &self.claim().upper {
            Some(cases) => Some(Piecewise::new(cases, &self.admitted())),
            None => Some(Piecewise::uniform(Polynomial::constant(self.threshold()?))),
        }
    }

    pub(super) fn lower(&self) -> Option<Piecewise> {
        let cases = self.claim().lower.as_ref()?;
        Some(Piecewise::new(cases, &self.admitted()))
    }

    pub(super) fn limit_text(&self) -> Option<String> {
        let read = self.limit.as_ref().map(|p| self.names().polynomial(p));
        read.or_else(|| self.unread_limit.clone())
    }

    pub(super) fn hint(&self) -> Option<Witness> {
        let hint = self.hint.as_ref()?;
        runs(
            self.names(),
            &hint.input,
            &Vec::from_iter(hint.costs.clone()),
            false,
        )
    }

    pub(super) fn terminates(&self, version: Version) -> bool {
        let position = usize::from(self.compares && version == Version::New);
        self.claim().terminates.get(position) == Some(&true)
    }

    /// Whether the new version is proved to end wherever the old one does.
    pub(super) fn keeps_up(&self) -> bool {
        self.claim().relative_termination || self.terminates(Version::New)
    }

    /// The loops and calls that the difference comes from, unless there is proved to be no increase.
    pub(super) fn causes(&self) -> Vec<String> {
        let may_increase = self.threshold().is_none_or(|value| value.is_positive());
        self.causes
            .iter()
            .filter(|_| may_increase)
            .map(cause)
            .collect()
    }

    pub fn verdict(&self) -> Verdict {
        let claim = self.claim();
        let refuted = claim.refuted.as_ref().map(polynomial_from_certificate);
        let is_proved = |limit| claim.limit.iter().any(|proved| is_within(proved, limit));
        match &self.limit {
            None if claim.threshold.is_some() || claim.upper.is_some() => Verdict::Bounded,
            Some(_) if claim.endless.is_some() => Verdict::Refuted,
            Some(_) if self.strict_objection().is_some() => Verdict::Unknown,
            Some(limit) if is_proved(limit) => Verdict::Proved,
            Some(_) if refuted == self.limit => Verdict::Refuted,
            _ => Verdict::Unknown,
        }
    }

    /// The line that the reason is about.
    pub(super) fn code(&self) -> Option<String> {
        let is_shown = self.verdict() == Verdict::Unknown && self.strict_objection().is_none();
        self.excerpt.as_ref().filter(|_| is_shown)?.row()
    }

    pub(super) fn reason(&self) -> Option<String> {
        if self.verdict() != Verdict::Unknown {
            return None;
        }
        Some(match (self.strict_objection(), &self.obstacle) {
            (Some(caveat), _) => format!(
                "--strict does not allow that {}",
                caveat.words(self.compares)
            ),
            (None, Some(obstacle)) => obstacle.clone(),
            (None, None) => "no upper bound was found".into(),
        })
    }
}
