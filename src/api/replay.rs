//! Runs a stored certificate's examples on today's concrete model of its sources. Their data goes by names, so it
//! outlasts a change of the translation.

use super::inquiry::Inquiry;
use crate::certificate::{self as format, Certificate, Claim, Fill, Problem, Proof, Scalar, Shape};
use crate::checker;
use crate::runtime::Deadline;
use crate::system::Quantity;
use crate::system::concrete::{Concrete, is_left_out};
use crate::system::embed::{self, rational};

/// The `stored` shape as `today` lays out its `shape`. Both versions must have each member, and alike.
fn laid_out(today: &Concrete, shape: usize, stored: &Shape) -> Result<Shape, String> {
    let own = today.embed_shape(shape, stored.members.iter().map(|member| &*member.name));
    let is_pointer = |place: Option<(usize, Scalar)>| place.map(|own| own.1 == Scalar::Pointer);
    let is_alike = |(member, stored): &(&format::Member, &format::Member)| {
        member.old.is_some()
            && [member.new, stored.old, stored.new].map(is_pointer) == [is_pointer(member.old); 3]
    };
    match own
        .members
        .iter()
        .zip(&stored.members)
        .find(|own| !is_alike(own))
    {
        Some((member, _)) => Err(format!(
            "its data sets `{}{}`, which they do not both have",
            stored.name, member.name
        )),
        None => Ok(own),
    }
}

/// `today` as a certificate holds it, with the roots and the shapes that are `stored`.
fn embedded(today: &Concrete, stored: &format::Concrete) -> Result<format::Concrete, String> {
    let root = |&shape: &usize| match stored
        .roots
        .iter()
        .find(|own| own.name == today.shapes[shape].name)
    {
        Some(own) if own.sizes != (0, 0) => laid_out(today, shape, own),
        _ => Ok(Shape {
            sizes: (0, 0),
            ..today.embed_shape(shape, [])
        }),
    };
    let shape = |own: &Shape| {
        let shape = today
            .shape_named(&own.name)
            .ok_or_else(|| format!("its data has a `{}`, which they do not use", own.name))?;
        laid_out(today, shape, own)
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
    let is_pointer = shape.members[fill.member]
        .new
        .is_some_and(|own| own.1 == Scalar::Pointer);
    let shift = if is_pointer {
        now as i128 - before as i128
    } else {
        0
    };
    Some(Fill {
        object,
        first: embed::number(&(rational(&fill.first) + crate::algebra::Rational::from(shift))),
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
    let in_limit = Vec::from_iter(
        claim
            .refuted
            .iter()
            .flat_map(|polynomial| &polynomial.0)
            .flat_map(|own| &own.1),
    );
    let terms = in_limit
        .iter()
        .filter_map(|own| claim.terms.get(own.checked_sub(problem.inputs.len())?));
    let in_terms = terms
        .flat_map(|own| &own.1)
        .flat_map(|polynomial| &polynomial.0)
        .flat_map(|own| &own.1);
    let mut inputs = in_limit
        .iter()
        .copied()
        .chain(in_terms)
        .filter_map(|&own| problem.inputs.get(own));
    if inputs.any(|input| Quantity::of_input(input).is_some())
        || setting
            .assume
            .iter()
            .any(|condition| !Quantity::all_in(condition).is_empty())
    {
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

    let versions = today.code.iter().zip([&stored.old, &stored.new]);
    let functions = versions.flat_map(|(today, stored)| {
        let was_run = |name: &str| {
            stored
                .functions
                .iter()
                .any(|function| function.name == name && !is_left_out(function))
        };
        today
            .functions
            .iter()
            .filter(move |function| was_run(&function.name))
    });
    Ok(functions
        .flat_map(|function| function.assumptions.iter().cloned())
        .collect())
}
