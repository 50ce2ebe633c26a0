//! Systems as a certificate holds them. This is trusted: the checker's verdict is about the embedded
//! systems, and `check` compares those with the sources' through it.

use itertools::Itertools;

use super::{
    Application, Call, Condition, Instruction, Passed, Problem, Procedure, Program, Shared, System,
    Term, Transition, Version,
};
use crate::algebra::{Affine, Polynomial, Rational, Var, to_i128};
use crate::certificate as format;

/// A number as a certificate holds it.
pub fn number(value: &Rational) -> format::Number {
    format::Number(value.to_big())
}

/// A polynomial as a certificate holds it.
pub fn polynomial(value: &Polynomial) -> format::Polynomial {
    let terms = value.terms().iter().map(|(monomial, coefficient)| {
        (
            number(coefficient),
            monomial.factors().iter().map(|var| var.index()).collect(),
        )
    });
    format::Polynomial(terms.collect())
}

/// Facts as a certificate holds them.
pub fn facts(facts: &[Affine]) -> Vec<format::Polynomial> {
    facts.iter().map(|fact| polynomial(&fact.into())).collect()
}

/// A certificate's number, for computing with or printing.
pub fn rational(value: &format::Number) -> Rational {
    value.0.clone().into()
}

/// A number of a checked example, which fits.
pub fn integer(value: &format::Number) -> i128 {
    to_i128(&rational(value)).unwrap_or_default()
}

/// A certificate's polynomial, for computing with or printing.
pub fn polynomial_from_certificate(value: &format::Polynomial) -> Polynomial {
    let terms = value.0.iter().map(|(coefficient, factors)| {
        (
            factors.iter().map(|&index| Var::new(index)).collect(),
            rational(coefficient),
        )
    });
    Polynomial::new(terms.collect())
}

/// A term as a certificate holds it.
pub fn term(value: &Term) -> format::Term {
    (
        value.function,
        value.arguments.iter().map(polynomial).collect(),
    )
}

/// A checked certificate's term, for computing with or printing.
pub fn term_from_certificate((function, arguments): &format::Term) -> Term {
    Term::new(
        *function,
        Vec::from_iter(arguments.iter().map(polynomial_from_certificate)),
    )
}

/// The terms of a checked claim.
pub fn terms_of(claim: &format::Claim) -> Vec<Term> {
    claim.terms.iter().map(term_from_certificate).collect()
}

/// A problem as a certificate holds it.
pub fn embed(problem: &Problem) -> format::Problem {
    format::Problem {
        inputs: problem.inputs.clone(),
        admitted: problem
            .admitted
            .iter()
            .map(|region| facts(region))
            .collect(),
        systems: problem.systems.iter().map(system).collect(),
        shared: None,
        concrete: None,
    }
}

/// For each transition of `system`, the embedded one that a witness takes for it.
pub fn exact_numbers(system: &System) -> Vec<usize> {
    let mut numbers = Vec::from_iter(0..system.transitions.len());
    let conditional = system
        .transitions
        .iter()
        .positions(Transition::is_conditional);
    for (original, copy) in conditional.zip(system.transitions.len()..) {
        numbers[original] = copy;
    }
    numbers
}

/// A transition with side conditions is not exact. After all the others comes a copy of it that is,
/// with those conditions in its guard.
pub fn system(system: &System) -> format::System {
    let locations = system.locations.iter();
    let originals = system.transitions.iter().map(transition);
    let conditional = system
        .transitions
        .iter()
        .filter(|step| step.is_conditional());
    let copies = conditional.map(|step| transition(&step.defined()));
    format::System {
        variables: system.variables.clone(),
        choices: system.choices(),
        locations: locations
            .map(|site| format::Location {
                name: site.name.clone(),
                line: site.span.line,
            })
            .collect(),
        transitions: originals.chain(copies).collect(),
    }
}

fn transition(transition: &Transition) -> format::Transition {
    let passed = |passed: &Passed| {
        (
            passed.procedure,
            passed.values.iter().map(polynomial).collect(),
        )
    };
    format::Transition {
        source: transition.source.0,
        target: transition.target.0,
        guard: transition.guard.iter().map(polynomial).collect(),
        updates: transition
            .updates
            .iter()
            .map(|(var, value)| (var.index(), polynomial(value)))
            .collect(),
        cost: polynomial(&transition.cost),
        exact: transition.exact && transition.requires.is_empty(),
        line: transition.span.line,
        enters: transition.marks.enters,
        resumes: transition.marks.resumes.as_deref().map(passed),
        returns: transition.marks.returns.as_deref().map(passed),
    }
}

/// An application as a certificate holds it.
pub fn application(value: &Application) -> format::Application {
    (
        value.symbol,
        value.arguments.iter().map(polynomial).collect(),
    )
}

/// A shared model as a certificate holds it, as yet with no procedures. Each that it calls gets the `number` of
/// its name, if that has one.
pub fn shared(model: &Shared, number: &dyn Fn(&str) -> Option<usize>) -> format::Shared {
    let callee = |symbol: usize| number(&model.symbols[symbol].name);
    format::Shared {
        symbols: model
            .symbols
            .iter()
            .map(|symbol| symbol.name.clone())
            .collect(),
        old: program(&model.programs[Version::Old], &callee),
        new: program(&model.programs.new, &callee),
        procedures: Vec::new(),
    }
}

/// The same for a procedure.
pub fn procedure(
    procedure: &Procedure,
    number: &dyn Fn(&str) -> Option<usize>,
) -> format::Procedure {
    let format::Shared {
        symbols, old, new, ..
    } = shared(&procedure.model, number);
    format::Procedure {
        name: procedure.name.clone(),
        parameters: procedure.parameters,
        results: procedure.model.programs.new.results.len(),
        symbols,
        old,
        new,
    }
}

fn program(program: &Program, callee: &dyn Fn(usize) -> Option<usize>) -> format::Program {
    let call = |call: &Call| format::Call {
        procedure: callee(call.callee),
        arguments: call.arguments.iter().map(polynomial).collect(),
        cost: call.cost.index(),
        results: call
            .results
            .iter()
            .map(|&(var, result)| (var.index(), result))
            .collect(),
    };
    let guard = |condition: &Option<Condition>| {
        let facts = condition.iter().flat_map(Condition::facts);
        facts.map(|fact| polynomial(&fact)).collect()
    };
    let blocks = program.blocks.iter().map(|block| format::Block {
        name: block.site.name.clone(),
        line: block.site.span.line,
        call: block.call.as_ref().map(call),
        code: block.code.iter().map(instruction).collect(),
        exits: Vec::from_iter(
            block
                .exits
                .iter()
                .map(|exit| (exit.target, guard(&exit.condition))),
        ),
    });
    format::Program {
        variables: program.variables.clone(),
        blocks: blocks.collect(),
    }
}

fn instruction(instruction: &Instruction) -> format::Instruction {
    use format::Instruction as Written;
    match instruction {
        Instruction::Assign(var, value) => Written::Assign(var.index(), polynomial(value)),
        Instruction::Choose(var) => Written::Choose(var.index()),
        Instruction::Apply(var, value) => Written::Apply(var.index(), application(value)),
        Instruction::Equate(applied, value) => {
            Written::Equate(application(applied), polynomial(value))
        }
        Instruction::Assume(fact) => Written::Assume(polynomial(fact)),
        Instruction::Pay(amount, _) => Written::Pay(polynomial(amount)),
    }
}
