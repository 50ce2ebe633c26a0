//! Runs a stored certificate's examples on today's concrete model of its sources. Their data goes by names, so it
//! outlasts a change of the translation.

use itertools::Itertools;

use super::attempts::quantities_in;
use super::inquiry::Inquiry;
use crate::algebra::Rational;
use crate::certificate::{self as format, Certificate, Claim, Fill, Problem, Proof, Scalar, Shape};
use crate::checker;
use crate::runtime::Deadline;
use crate::system::Quantity;
use crate::system::concrete::{Concrete, is_left_out};
use crate::system::embed::{self, rational};

/// The `stored` shape as `today` lays out its `shape`. Both versions must have each member, and alike.
fn laid_out(today: &Concrete, shape: usize, stored: &Shape) -> Result<Shape, String> {
    let layout = today.embed_shape(shape, stored.members.iter().map(|member| &*member.name));
    for (member, was) in layout.members.iter().zip(&stored.members) {
        let kinds = [member.old, member.new, was.old, was.new].map(is_pointer);
        if member.old.is_none() || !kinds.iter().all_equal() {
            return Err(format!(
                "its data sets `{}{}`, which they do not both have",
                stored.name, member.name
            ));
        }
    }
    Ok(layout)
}

/// Whether a member is a pointer in a version that has it at some `place`.
fn is_pointer(place: Option<(usize, Scalar)>) -> Option<bool> {
    place.map(|(_, scalar)| scalar == Scalar::Pointer)
}

/// `today` as a certificate holds it, with the roots and the shapes that are `stored`.
fn embedded(today: &Concrete, stored: &format::Concrete) -> Result<format::Concrete, String> {
    let root = |&shape: &usize| match stored
        .roots
        .iter()
        .find(|root| root.name == today.shapes[shape].name)
    {
        Some(root) if root.sizes != (0, 0) => laid_out(today, shape, root),
        _ => Ok(Shape {
            sizes: (0, 0),
            ..today.embed_shape(shape, [])
        }),
    };
    let shape = |stored: &Shape| {
        let shape = today
            .shape_named(&stored.name)
            .ok_or_else(|| format!("its data has a `{}`, which they do not use", stored.name))?;
        laid_out(today, shape, stored)
    };
    let [old, new] = today
        .code
        .each_ref()
        .map(|code| code.embed(|_| true, |_| true));
    Ok(format::Concrete {
        roots: today.roots.iter().map(root).collect::<Result<_, _>>()?,
        shapes: stored.shapes.iter().map(shape).collect::<Result<_, _>>()?,
        old,
        new,
    })
}

/// `fill` with the objects numbered as in `today`, unless that lacks its root.
fn renumbered(
    fill: &Fill,
    objects: &[(usize, usize)],
    stored: &format::Concrete,
    today: &format::Concrete,
) -> Option<Fill> {
    let (before, now) = (stored.roots.len(), today.roots.len());
    let (object, shape) = match stored.roots.get(fill.object) {
        Some(root) => (
            today
                .roots
                .iter()
                .position(|shape| shape.name == root.name)?,
            root,
        ),
        None => (
            fill.object - before + now,
            &stored.shapes[objects[fill.object - before].0],
        ),
    };

    // A pointer's value is the number of an object, and the roots are numbered first.
    let shift = if is_pointer(shape.members[fill.member].new) == Some(true) {
        now as i128 - before as i128
    } else {
        0
    };
    Some(Fill {
        object,
        first: embed::number(&(rational(&fill.first) + Rational::from(shift))),
        ..fill.clone()
    })
}

/// What the examples of the checked `certificate` assume, if they are runs of the inquiry's programs; or else what differs.
pub fn examples(
    certificate: &Certificate,
    inquiry: &Inquiry,
    deadline: Deadline,
) -> Result<Vec<String>, String> {
    let Certificate {
        claim,
        setting,
        problem,
        ..
    } = certificate;
    let Some(stored) = problem
        .concrete
        .as_ref()
        .filter(|_| !claim.examples.is_empty())
    else {
        return Ok(Vec::new());
    };
    if rests_on_names(certificate) {
        return Err(
            "its examples do not show the values of the loops and calls that it names".into(),
        );
    }

    let today = inquiry
        .programs
        .concrete(setting, &problem.inputs, &inquiry.variant, deadline);
    let today = today.map_err(|error| error.to_string())?;
    let (concrete, mut examples) = (embedded(&today, stored)?, claim.examples.clone());
    for example in &mut examples {
        example.fills = example
            .fills
            .iter()
            .filter_map(|fill| renumbered(fill, &example.objects, stored, &concrete))
            .collect();
    }
    let again = Certificate {
        format: format::FORMAT,
        claim: Claim {
            examples,
            ..Claim::default()
        },
        setting: setting.clone(),
        problem: Problem {
            shared: None,
            concrete: Some(concrete),
            ..problem.clone()
        },
        proof: Proof::default(),
    };
    checker::check(&again).map_err(|error| format!("an example is no run of theirs: {error}"))?;

    Ok(assumptions(&today, stored))
}

/// Whether the limit that `certificate` refutes, or one of its conditions, names a loop or a call.
fn rests_on_names(certificate: &Certificate) -> bool {
    let (claim, inputs) = (&certificate.claim, &certificate.problem.inputs);
    let in_limit = || claim.refuted.iter().flat_map(format::Polynomial::variables);
    let terms = in_limit().filter_map(|var| claim.terms.get(var.checked_sub(inputs.len())?));
    let in_terms = terms
        .flat_map(|term| &term.1)
        .flat_map(format::Polynomial::variables);

    let mut names = in_limit().chain(in_terms).filter_map(|var| inputs.get(var));
    names.any(|name| Quantity::of_input(name).is_some())
        || !quantities_in(&certificate.setting.assume).is_empty()
}

/// What `today` assumes of the functions that the `stored` model runs.
fn assumptions(today: &Concrete, stored: &format::Concrete) -> Vec<String> {
    let mut assumptions = Vec::new();
    for (today, stored) in today.code.iter().zip([&stored.old, &stored.new]) {
        let run = || {
            stored
                .functions
                .iter()
                .filter(|function| !is_left_out(function))
        };
        for function in &today.functions {
            if run().any(|stored| stored.name == function.name) {
                assumptions.extend(function.assumptions.iter().cloned());
            }
        }
    }
    assumptions
}
