//! The transition systems as a Graphviz drawing, like the paper's Figure 2.

use itertools::Itertools;

use super::escape::plain;
use super::facts::{Names, Style};
use super::reason::name_of;
use crate::algebra::Ranges;
use crate::system::{Location, Marks, Problem, Transition};

/// A quoted label with one line for each of `lines`.
fn label(lines: &[String]) -> String {
    let escape = |line: &String| {
        let line = plain(line).replace('&', "&amp;");
        line.replace('\\', "\\\\").replace('"', "\\\"")
    };
    format!("\"{}\"", lines.iter().map(escape).join("\\n"))
}

fn describe(transition: &Transition, names: Names) -> Vec<String> {
    let mut lines = Vec::new();
    let guard = Ranges::of(&transition.guard);
    if !guard.is_trivial() {
        lines.push(names.region(&guard, Style::Person));
    }
    for (var, value) in &transition.updates {
        let (name, value) = (&names.0[var.index()], names.polynomial(value));
        lines.push(format!("{name} := {value}"));
    }
    let Marks {
        enters,
        resumes,
        returns,
    } = &transition.marks;
    let marks = [
        (*enters, "call"),
        (resumes.is_some(), "after the call"),
        (returns.is_some(), "return"),
    ];
    let words = marks.into_iter().filter(|(is_marked, _)| *is_marked);
    lines.extend(words.map(|(_, word)| word.into()));
    if !transition.cost.is_zero() {
        lines.push(format!("pay {}", names.polynomial(&transition.cost)));
    }
    lines
}

/// The drawing. Choices are `?1`, `?2`, and a step that may be impossible is dashed. What a step does stands in a
/// box on its way: Graphviz keeps nodes apart, and not the labels of edges.
pub fn dot(problem: &Problem) -> String {
    let mut dot = String::from("digraph systems {\n");
    for (version, system) in problem.systems.named() {
        let number = problem.systems.position(version);
        let title = name_of(version, problem.systems.compares());
        dot += &format!("  subgraph cluster_{number} {{\n    label=\"{title}\";\n");
        for (index, site) in system.locations.iter().enumerate() {
            let text = label(&[site.name.clone(), format!("line {}", site.span.line)]);
            let rings = 1 + usize::from(Location(index) == Location::EXIT);
            dot += &format!("    s{number}_{index} [label={text}, peripheries={rings}];\n");
        }
        let choices = (1..=system.choices()).map(|choice| format!("?{choice}"));
        let names: Vec<_> = system.variables.iter().cloned().chain(choices).collect();
        for (index, transition) in system.transitions.iter().enumerate() {
            let [from, to] = [transition.source, transition.target]
                .map(|location| format!("s{number}_{}", location.0));
            let style = if transition.exact { "solid" } else { "dashed" };
            let lines = describe(transition, Names(&names));
            let step = format!("t{number}_{index}");
            dot += &match lines.is_empty() {
                true => format!("    {from} -> {to} [style={style}];\n"),
                false => format!(
                    "    {step} [label={}, shape=box, color=gray, fontsize=11];\n    {from} -> {step} [style={style}, arrowhead=none];\n    {step} -> {to} [style={style}];\n",
                    label(&lines)
                ),
            };
        }
        dot += "  }\n";
    }
    dot + "}\n"
}
