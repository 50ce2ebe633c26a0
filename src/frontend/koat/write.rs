//! Writes a transition system as a `.koat` file, for other tools.
//!
//! Every finishing run of the system is a run of the file with the same cost. The file has more:
//! there a run also ends, rather than not counting, where no transition is enabled. A call is a
//! `Com_2` of the callee and the rest, in which the result may be anything.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::algebra::{Polynomial, Var};
use crate::system::{Problem, Transition, Version};

/// The text of one version's system, started on the admitted inputs.
pub fn write(problem: &Problem, version: Version) -> String {
    let system = &problem.systems[version];
    let state = system.variables.len();
    let choices = (1..=system.choices()).map(|number| format!("c{number}"));
    let names = identifiers(system.variables.iter().cloned().chain(choices));
    let text = |polynomial: &Polynomial| polynomial.to_text(|var| names[var.index()].clone());
    let parameters = names[..state].join(", ");
    let rule = |from: &str, cost: &Polynomial, targets: &[String], guard: &[Polynomial]| {
        let arrow = match text(cost).as_str() {
            "1" => "->".into(),
            cost => format!("-{{{cost}}}>"),
        };
        let mut facts = guard.iter().map(|fact| format!("{} >= 0", text(fact)));
        let mark = if guard.is_empty() { "" } else { " :|: " };
        let (count, targets, guard) = (targets.len(), targets.join(", "), facts.join(" && "));
        format!("  {from}({parameters}) {arrow} Com_{count}({targets}){mark}{guard}\n")
    };
    let target = |step: &Transition| {
        let value = |index| text(&step.after(&Var::new(index).into()));
        format!("l{}({})", step.target.0, (0..state).map(value).join(", "))
    };

    let mut file = String::from("(GOAL COMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS start))\n");
    file += &format!("(VAR {})\n(RULES\n", names.join(" "));
    for region in &problem.admitted {
        let inputs = names[..problem.inputs.len()].iter().map(String::as_str);
        let values = inputs.pad_using(state, |_| "0").join(", ");
        let guard = region.iter().map(Polynomial::from).collect_vec();
        file += &rule(
            "start",
            &Polynomial::zero(),
            &[format!("l0({values})")],
            &guard,
        );
    }
    let (entering, others): (Vec<_>, Vec<_>) = system
        .transitions
        .iter()
        .partition(|transition| transition.marks.enters);
    for step in others {
        let callees = entering
            .iter()
            .copied()
            .filter(|transition| transition.source == step.source);
        let targets = callees.chain([step]).map(target).collect_vec();
        file += &rule(
            &format!("l{}", step.source.0),
            &step.cost,
            &targets,
            &step.guard,
        );
    }
    file + ")\n"
}

/// Distinct plain identifiers, as close to `names` as may be: `v->len` becomes `v_len`.
fn identifiers(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut taken = BTreeSet::from(["true", "false", "TRUE", "FALSE"].map(String::from));
    let identifier = |name: String| {
        let words = name.split(|c: char| !c.is_ascii_alphanumeric());
        let mut stem = words.filter(|word| !word.is_empty()).join("_");
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert(0, 'x');
        }
        let (mut name, mut copy) = (stem.clone(), 1);
        while !taken.insert(name.clone()) {
            copy += 1;
            name = format!("{stem}_{copy}");
        }
        name
    };
    names.map(identifier).collect()
}
