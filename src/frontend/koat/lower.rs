//! From rules to a transition system with the same runs and costs.

use itertools::Itertools;

use super::error::{Allowance, Cause, Error};
use super::exits::exits;
use super::rules::{Rule, Rules};
use super::tidy::tidy;
use crate::algebra::{Polynomial, Var};
use crate::system::{Location, Site, Span, System, Transition, simplify};

/// The system of `rules`, in which the start symbol's argument `i` is the input `slots[i]`.
pub fn lower(
    rules: &Rules,
    file: &str,
    inputs: &[String],
    mut slots: Vec<Var>,
    allowance: &mut Allowance,
) -> Result<System, Error> {
    let mut variables = inputs.to_vec();
    for symbol in &rules.symbols {
        for position in slots.len()..symbol.arity {
            let name = symbol.parameters.as_ref().map(|names| names[position]);
            let name = name.filter(|name| !variables.iter().any(|taken| taken == name));
            slots.push(Var::new(variables.len()));
            variables.push(name.map_or_else(|| format!("#{}", position + 1), String::from));
        }
    }
    let state = variables.len();

    let file = std::sync::Arc::<str>::from(file);
    let span = |line| Span {
        file: file.clone(),
        line,
    };
    let first_line = rules.symbols[rules.start].line;
    let site = |name: &str, line| Site {
        name: name.into(),
        span: span(line),
    };
    let mut locations = vec![site("start", first_line), site("exit", first_line)];
    let mut places = Vec::new();
    for symbol in &rules.symbols {
        if symbol.parameters.is_some() {
            places.push(Location(locations.len()));
            locations.push(site(symbol.name, symbol.line));
        } else {
            places.push(Location::EXIT);
        }
    }

    let mut transitions = Vec::new();
    for rule in &rules.rules {
        let arity = rules.symbols[rule.source].arity;
        let rename = |polynomial: &Polynomial| {
            polynomial.rename(|var| match var.index().checked_sub(arity) {
                Some(choice) => Var::new(state + choice),
                None => slots[var.index()],
            })
        };
        let Rule { source, target, .. } = *rule;
        let read_later = rule.arguments.iter();
        let read_later = read_later.filter(|_| places[target] != Location::EXIT);
        let updates = read_later.map(|(position, value)| (slots[*position], rename(value)));
        let template = Transition {
            updates: updates.sorted_by_key(|(var, _)| *var).collect(),
            cost: rename(&rule.cost),
            ..free_step(places[source], places[target], span(rule.line))
        };
        transitions.extend(rule.guard.iter().map(|facts| Transition {
            guard: facts.iter().map(rename).collect(),
            ..template.clone()
        }));
    }
    let at_start = |cause: Cause| cause.at(first_line);
    let mut transitions = tidy(transitions, state, allowance).map_err(at_start)?;

    let mut guards = vec![Vec::new(); locations.len()];
    for transition in &transitions {
        guards[transition.source.0].push(&transition.guard[..]);
    }
    let entry = free_step(Location::START, places[rules.start], span(first_line));
    let mut added = vec![entry];
    for (number, site) in locations.iter().enumerate().skip(2) {
        allowance.in_time().map_err(at_start)?;
        for (guard, exact) in exits(&guards[number], Var::new(state)) {
            added.push(Transition {
                guard,
                exact,
                ..free_step(Location(number), Location::EXIT, site.span.clone())
            });
        }
    }
    transitions.append(&mut added);
    let system = System {
        variables,
        locations,
        transitions,
    };
    Ok(simplify(system, inputs.len()))
}

/// A step that is always enabled, changes nothing and costs nothing.
fn free_step(source: Location, target: Location, span: Span) -> Transition {
    Transition {
        source,
        target,
        choices: Vec::new(),
        guard: Vec::new(),
        updates: Vec::new(),
        cost: Polynomial::zero(),
        exact: true,
        requires: Vec::new(),
        marks: Default::default(),
        span,
    }
}
