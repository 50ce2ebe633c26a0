//! The last theorems of an exported file, which restate the claim over named inputs. Coq derives each from the claim by a
//! tactic of `proofs/Statement.v`, so nothing here is trusted.

use itertools::Itertools;

use super::arithmetic::{identifier, inequality, number, spell, term};
use crate::algebra::Rational;
use crate::certificate::{Case, Certificate, Number, Polynomial};
use crate::checker::check;
use crate::system::embed::{polynomial_from_certificate, rational, terms_of};
use crate::system::with_values;

const TACTIC_ARGUMENTS: &str = "admitted_inputs claim_holds";

struct Statements<'a> {
    certificate: &'a Certificate,
    /// Of the inputs, and then of the claim's terms.
    names: Vec<String>,
    inputs: usize,
}

/// A theorem for each part of the claim that has one, the bounds last.
pub(super) fn theorems(certificate: &Certificate) -> String {
    let Certificate { claim, problem, .. } = certificate;
    let inputs: Vec<_> = problem.inputs.iter().enumerate().map(identifier).collect();
    let terms = claim.terms.iter().map(|written| term(written, &inputs));
    let statements = Statements {
        certificate,
        names: inputs.iter().cloned().chain(terms).collect(),
        inputs: inputs.len(),
    };

    // Only in a valid certificate can it be worked out which runs show what.
    let is_valid = check(certificate).is_ok();
    let mut text = statements.admitted() + &statements.termination();
    if is_valid {
        text.extend(statements.tight());
        text.extend(statements.refuted());
        text.extend(statements.endless());
    }
    text.extend(statements.bounds());
    text
}

fn theorem(name: &str, statement: &str, tactic: &str) -> String {
    let gap = if statement.starts_with('\n') { "" } else { " " };
    format!("\nTheorem {name} :{gap}{statement}.\nProof. {tactic} {TACTIC_ARGUMENTS}. Qed.\n")
}

impl Statements<'_> {
    fn systems(&self) -> &'static [&'static str] {
        if self.certificate.problem.systems.len() == 1 {
            &["program"]
        } else {
            &["old", "new"]
        }
    }

    /// `word` applied to the inputs.
    fn applied(&self, word: &str) -> String {
        [word]
            .into_iter()
            .chain(self.names[..self.inputs].iter().map(String::as_str))
            .join(" ")
    }

    /// Quantifies over the inputs, and over `more` integers.
    fn for_all(&self, more: &str) -> String {
        let variables = self.applied("forall") + more;
        let head = if variables == "forall" {
            String::new()
        } else {
            format!("{variables} : Z,")
        };
        format!("{head}\n  {}", self.let_input())
    }

    fn let_input(&self) -> String {
        format!(
            "let input := values [{}] in",
            self.names[..self.inputs].join("; ")
        )
    }

    /// Names the values of one `input`, and says that it is admitted.
    fn at(&self, input: &[Number]) -> String {
        let values = self
            .names
            .iter()
            .zip(input)
            .map(|(name, value)| format!("let {name} := ({})%Z in ", value.0));
        format!(
            "\n  {}{}\n  {} /\\",
            values.collect::<String>(),
            self.let_input(),
            self.applied("admits")
        )
    }

    /// The variables for the costs, that runs of this `kind` have them, and the measure.
    fn runs(&self, kind: &str, and: &str) -> [String; 3] {
        let run = |system, cost| format!("costs {kind} problem {system} input {cost}");
        match self.systems() {
            [only] => [" cost".into(), run(*only, "cost"), "cost".into()],
            _ => [
                " old_cost new_cost".into(),
                format!(
                    "{} {and}\n  {}",
                    run("old", "old_cost"),
                    run("new", "new_cost")
                ),
                "(new_cost - old_cost)%Z".into(),
            ],
        }
    }

    /// Defines `admits`, and shows that it says what the regions do.
    fn admitted(&self) -> String {
        let region = |facts: &Vec<Polynomial>| match facts.is_empty() {
            true => "True".into(),
            false => facts
                .iter()
                .map(|fact| inequality(fact, &self.names[..self.inputs]))
                .join(" /\\ "),
        };
        let regions = &self.certificate.problem.admitted;
        let union = if regions.is_empty() {
            "False".into()
        } else {
            regions.iter().map(region).join(" \\/\n  ")
        };
        let names = self.names[..self.inputs].join(" ");
        let values = self.names[..self.inputs].join("; ");
        let (parameters, all) = match self.inputs {
            0 => Default::default(),
            _ => (format!(" ({names} : Z)"), format!("forall ({names} : Z),")),
        };
        format!(
            "\nDefinition admits{parameters} : Prop :=\n  {union}.\n\n\
             Theorem admitted_inputs : {all}\n  {} <-> admitted problem (values [{values}]).\n\
             Proof. unfold admits. restate_regions. Qed.\n",
            self.applied("admits")
        )
    }

    fn termination(&self) -> String {
        let claim = &self.certificate.claim;
        let mut text = String::new();
        let systems = self.systems().iter().zip(&claim.terminates);
        for (index, (system, &terminates)) in systems.enumerate() {
            if terminates {
                let statement = format!(
                    "{}\n  {} ->\n  terminates (advances {system}) (initial problem input)",
                    self.for_all(""),
                    self.applied("admits")
                );
                let tactic = format!("restate_termination {index}%N");
                text += &theorem(&format!("{system}_terminates"), &statement, &tactic);
            }
        }

        if claim.relative_termination {
            text += "\nTheorem new_ends_where_old_does : ends_where_old_does problem.\n\
                     Proof. exact (relative_termination_holds _ _ claim_holds eq_refl). Qed.\n";
        }
        text
    }

    fn tight(&self) -> Option<String> {
        let claim = &self.certificate.claim;
        if !claim.tight {
            return None;
        }
        let threshold = Polynomial(vec![(claim.threshold.clone()?, Vec::new())]);
        self.reached("tight", &threshold, "<=")
    }

    fn refuted(&self) -> Option<String> {
        self.reached("refuted", self.certificate.claim.refuted.as_ref()?, "<")
    }

    /// That the measure of the witness, or else of an example, stands in this `relation` to `value`.
    fn reached(&self, name: &str, value: &Polynomial, relation: &str) -> Option<String> {
        let claim = &self.certificate.claim;
        let shows = |input: &[Number], measure: Rational| {
            let point = with_values(&input.iter().map(rational).collect_vec(), &terms_of(claim));
            let least = polynomial_from_certificate(value).evaluate(&point);
            least < measure || relation == "<=" && least == measure
        };
        let least = format!("{} {relation}", spell(value, &self.names));

        // The one cost, or the new one less the old.
        let measure = |costs: &[Number]| {
            costs
                .iter()
                .fold(Rational::ZERO, |old, cost| rational(cost) - old)
        };
        if let Some(witness) = &claim.witness
            && shows(&witness.input, measure(&witness.costs))
        {
            let [costs, runs, measure] = self.runs("Exact", "/\\");
            let statement = format!(
                "{} exists{costs} : Z,\n  {runs} /\\\n  {least} {measure}",
                self.at(&witness.input)
            );
            return Some(theorem(name, &statement, "restate_witness"));
        }

        let (index, example) = claim.examples.iter().find_position(|example| {
            let (old, new) = &example.costs;
            shows(&example.input, rational(new) - rational(old))
        })?;
        let statement = format!(
            "{} exists example,\n  exemplifies problem example input /\\\n  {least} increase example",
            self.at(&example.input)
        );
        Some(theorem(
            name,
            &statement,
            &format!("restate_example {index}%N"),
        ))
    }

    fn endless(&self) -> Option<String> {
        let hangs = match self.systems() {
            [only] => format!("hangs problem {only} input"),
            _ => "(exists cost, costs Exact problem old input cost) /\\ hangs problem new input"
                .into(),
        };
        let statement = format!(
            "{}\n  {hangs}",
            self.at(&self.certificate.claim.endless.as_ref()?.input)
        );
        Some(theorem("endless_run", &statement, "restate_endless"))
    }

    /// In the order of `claimed_bounds` in `proofs/Statement.v`.
    fn bounds(&self) -> Option<String> {
        let Certificate { claim, problem, .. } = self.certificate;
        let [costs, runs, measure] = self.runs("Any", "->");
        let show = |polynomial: &Polynomial| spell(polynomial, &self.names);
        let case = |case: &Case, bound: String| {
            let conditions = case
                .when
                .iter()
                .map(|fact| format!("0 <= {} -> ", show(fact)));
            format!("({}{bound})", conditions.collect::<String>())
        };
        let at_most = |value: String| format!("{measure} <= {value}");

        let mut bounds = Vec::new();
        if let Some(Number(threshold)) = &claim.threshold {
            bounds.push(at_most(number(threshold)));
        }
        if let Some(limit) = &claim.limit {
            bounds.push(at_most(show(limit)));
        }
        for upper in claim.upper.iter().flatten() {
            bounds.push(case(upper, at_most(show(&upper.value))));
        }
        for lower in claim.lower.iter().flatten() {
            bounds.push(case(lower, format!("{} <= {measure}", show(&lower.value))));
        }
        if bounds.is_empty() {
            return None;
        }

        let shares = problem
            .shared
            .as_ref()
            .map_or("", |_| " ->\n  shares problem input (new_cost - old_cost)");
        let (all, admits) = (self.for_all(&costs), self.applied("admits"));
        let statement = format!(
            "{all}\n  {admits} ->\n  {runs}{shares} ->\n  {}",
            bounds.join(" /\\\n  ")
        );
        Some(theorem("bound", &statement, "restate"))
    }
}
