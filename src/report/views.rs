//! The library's results, as views of the findings.

use super::cases::Piecewise;
use super::facts::{Style, with_conditions};
use super::findings::Findings;
use super::results::{Bounds, Case, Comparison, Context, Number, Termination, Terminations};
use super::runs::endless;
use super::text::text;
use crate::frontend::conditions;
use crate::system::Version;
use crate::system::embed::rational;

fn proved(is_proved: bool) -> Termination {
    if is_proved {
        Termination::Proved
    } else {
        Termination::Unknown
    }
}

impl Findings {
    fn termination(&self, version: Version) -> Termination {
        proved(self.terminates(version))
    }

    fn cases(&self, bound: Option<Piecewise>) -> Option<Vec<Case>> {
        let cases = bound?.cases(self.names(), Style::Script).into_iter();
        Some(cases.map(|(when, value)| Case { when, value }).collect())
    }

    fn context(&self) -> Context {
        let names = self.names();
        let admitted = || {
            let regions = names.union(&self.admitted(), Style::Script);
            with_conditions(regions, conditions(&self.setting), Style::Script)
        };
        Context {
            function: self.setting.function.clone(),
            cost: self.setting.cost,
            admitted: self.problem.is_some().then(admitted),
            limit: self.limit_text(),
            hint: self.hint(),
            gap: self.gap.clone(),
            assumptions: self.setting.assumptions.clone(),
            caveats: self
                .caveats
                .iter()
                .map(|caveat| caveat.words(self.compares))
                .collect(),
            warnings: self.all_warnings(),
            reason: self.reason(),
        }
    }

    pub fn comparison(&self) -> Comparison {
        Comparison {
            verdict: self.verdict(),
            threshold: self.threshold().map(Number),
            optimum: self.optimum.clone().map(Number),
            bound: self.cases(self.upper()),
            tight: self.claim().tight,
            witness: self.witness(),
            example: self.example(),
            growth: self.growth.clone(),
            endless: endless(self.claim(), self.names()),
            causes: self.causes(),
            termination: Terminations {
                old: self.termination(Version::Old),
                new: self.termination(Version::New),
                relative: proved(self.keeps_up()),
            },
            context: self.context(),
            certificate: self.certificate.clone(),
            text: text(self),
        }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds {
            verdict: self.verdict(),
            upper: self.cases(self.upper()),
            lower: self.cases(self.lower()),
            precision: self.claim().precision.as_ref().map(rational).map(Number),
            threshold: self.threshold().map(Number),
            tight: self.claim().tight,
            witness: self.witness(),
            termination: self.termination(Version::New),
            context: self.context(),
            certificate: self.certificate.clone(),
            text: text(self),
        }
    }
}
