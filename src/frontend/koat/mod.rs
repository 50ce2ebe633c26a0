//! The `.koat` format of integer transition systems. `spec/koat.md` defines what is read.

mod error;
mod exits;
mod expression;
mod lexer;
mod lower;
mod rules;
mod shadow;
mod tidy;
mod write;

pub use write::write;

use self::error::{Allowance, Cause};
use self::expression::Parser;
use super::{Error, Source, Translation};
use crate::algebra::{Affine, Polynomial, Ranges, Var};
use crate::certificate::{CostModel, Setting};
use crate::runtime::Deadline;
use crate::system::{Problem, Versions};

/// Whether `source` is to be read as a transition system.
pub fn is_koat(source: &Source) -> bool {
    source.name().to_ascii_lowercase().ends_with(".koat")
}

/// Translates one `.koat` source, or the old version and then the new.
pub fn translate(
    sources: &[Source],
    request: &Setting,
    deadline: Deadline,
) -> Result<Translation, Error> {
    let mut files = Vec::new();
    for source in sources {
        if !is_koat(source) {
            return Err(Cause::Mixed.at(0).in_file(&source.name()));
        }
        files.push((source.name(), source.read()?));
    }
    let files: Vec<_> = files
        .iter()
        .map(|(name, text)| (&**name, &**text))
        .collect();
    read(&files, request, deadline)
}

/// Translates one file, or an old and a new one, each given as its name and its text.
pub fn read(
    files: &[(&str, &str)],
    request: &Setting,
    deadline: Deadline,
) -> Result<Translation, Error> {
    let mut parsed = Vec::new();
    for (name, text) in files {
        let mut allowance = Allowance::new(deadline);
        let rules = rules::parse(text, &mut allowance).map_err(|error| error.in_file(name))?;
        parsed.push((*name, rules, allowance));
    }

    let starts = parsed.iter().map(|(_, file, _)| &file.symbols[file.start]);
    let function = starts.clone().next_back().map(|start| start.name.into());
    refuse_options(request, function.as_ref())?;
    let parameters = starts.map(|start| start.parameters.as_deref().unwrap_or_default());
    let (inputs, slots) = match_inputs(&parameters.collect::<Vec<_>>());
    let admitted = admitted(&request.assume, &inputs, deadline)?;

    let mut systems = Vec::new();
    for ((name, rules, mut allowance), slots) in parsed.into_iter().zip(slots) {
        let system = lower::lower(&rules, name, &inputs, slots, &mut allowance);
        systems.push(system.map_err(|error| error.in_file(name))?);
    }
    let problem = Problem {
        inputs,
        admitted,
        type_facts: Vec::new(),
        systems: Versions::from_list(systems).ok_or(Error::Sources(files.len()))?,
    };
    let setting = Setting {
        function,
        cost: Some(CostModel::Rules),
        assume: request.assume.clone(),
        ..Setting::default()
    };
    Ok(Translation {
        problem,
        setting,
        notes: Default::default(),
    })
}

/// Fails on an option that only has a meaning for C.
fn refuse_options(request: &Setting, start: Option<&String>) -> Result<(), Error> {
    let function = request.function.as_ref().filter(|&f| Some(f) != start);
    let (option, text) = match (function, request.cost, request.prices.first()) {
        (Some(function), ..) => ("--function", function.as_str()),
        (_, Some(CostModel::Ticks), _) => ("--cost", "ticks"),
        (_, Some(CostModel::Loops), _) => ("--cost", "loops"),
        (.., Some(price)) => ("--price", price.as_str()),
        _ => return Ok(()),
    };
    Err(Error::Option {
        option,
        text: text.into(),
        message: "a .koat file itself gives the start symbol and the costs".into(),
    })
}

/// The inputs, and for each file the input that each parameter is. Parameters are matched by name,
/// and a renamed one by position.
fn match_inputs(files: &[&[&str]]) -> (Vec<String>, Vec<Vec<Var>>) {
    let newest = files.last().copied().unwrap_or_default();
    let mut inputs: Vec<String> = newest.iter().map(|&name| name.into()).collect();
    let mut slots = Vec::new();
    for parameters in files {
        let slot = |(position, name): (usize, &&str)| {
            let renamed = || {
                newest
                    .get(position)
                    .is_some_and(|new| !parameters.contains(new))
            };
            let named = newest.iter().position(|new| new == name);
            let index = named.or_else(|| renamed().then_some(position));
            Var::new(index.unwrap_or_else(|| {
                inputs.push((*name).into());
                inputs.len() - 1
            }))
        };
        slots.push(parameters.iter().enumerate().map(slot).collect());
    }
    (inputs, slots)
}

/// The regions in which all of `assumptions` hold.
fn admitted(
    assumptions: &[String],
    inputs: &[String],
    deadline: Deadline,
) -> Result<Vec<Vec<Affine>>, Error> {
    let mut allowance = Allowance::new(deadline);
    let mut regions = vec![Vec::new()];
    for text in assumptions {
        let mut parser = Parser::new(text, &mut allowance);
        let numbered = inputs.iter().enumerate();
        parser.variables = numbered.map(|(i, name)| (&**name, Var::new(i))).collect();
        let mut read = |regions| {
            let condition = parser.condition()?;
            if !parser.lexer.peek().is_empty() {
                return Err(parser.lexer.unexpected("the end of the condition"));
            }
            let mut names = parser.variables.iter();
            if let Some((name, _)) = names.find(|(_, var)| var.index() == inputs.len()) {
                return parser.here(Err(Cause::UnknownInput((*name).into())));
            } else if condition.iter().flatten().any(|fact| fact.degree() > 1) {
                return parser.here(Err(Cause::Unsupported("a product of inputs")));
            }
            parser.both(regions, &condition)
        };
        regions = read(regions).map_err(|error| Error::Option {
            option: "--assume",
            text: text.clone(),
            message: error.cause.to_string(),
        })?;
    }
    let regions = regions.iter().map(|region| Ranges::of(region).facts());
    let feasible = regions.filter(|facts| !shadow::is_infeasible(facts));
    let affine = |facts: Vec<_>| facts.iter().filter_map(Polynomial::as_affine).collect();
    Ok(feasible.map(affine).collect())
}
