//! Inputs that may be the same bytes. They get values of their own, which only widens a bound; but
//! no memory may hold those values at once, so no run that reads both is a witness.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::code::Whereabouts;
use super::model::{Input, Model};
use super::named_input::NamedInput;
use crate::algebra::{Polynomial, Var};

/// Whether `model` reads two inputs at overlapping offsets in one object.
pub fn within_an_object(model: &Model) -> bool {
    let used = model.inputs.iter().zip(model.system.used_variables());
    let inputs = used.filter_map(|(input, used)| used.then_some(input));
    let extents = inputs.filter_map(|input| match &input.whereabouts {
        Some(Whereabouts::In(object, bytes)) => Some((object, bytes.start, bytes.end)),
        _ => None,
    });
    let mut neighbours = extents.sorted().tuple_windows();
    neighbours.any(|((object, _, end), (next, start, _))| object == next && start < end)
}

/// Whether two of `inputs` lie behind different pointers into one array.
pub fn within_an_array<'a>(inputs: impl Iterator<Item = &'a Input> + Clone) -> bool {
    let all = inputs.filter_map(|input| input.whereabouts.as_ref());
    let mut anchors: BTreeMap<&String, &String> = BTreeMap::new();
    let array = |anchors: &BTreeMap<&String, &'a String>, object: &'a String| {
        let chain = std::iter::successors(Some(object), |object| anchors.get(object).copied());
        chain.last().unwrap_or(object)
    };
    for whereabouts in all.clone() {
        if let Whereabouts::Between(pointers) = whereabouts {
            let [first, second] = pointers.each_ref().map(|object| array(&anchors, object));
            anchors.extend((first != second).then_some((second, first)));
        }
    }

    let objects = all.filter_map(|whereabouts| match whereabouts {
        Whereabouts::In(object, _) => Some(object),
        Whereabouts::Between(_) => None,
    });
    !objects
        .unique()
        .map(|object| array(&anchors, object))
        .all_unique()
}

/// What keeps the chains among `inputs` from contradicting the others: each has a first node. There is no such
/// condition if another input, or one of the `used_pointers`, lies behind a chain's link.
pub fn chain_conditions(
    inputs: &[String],
    used_pointers: &BTreeSet<String>,
) -> Option<Vec<Polynomial>> {
    let mut facts = Vec::new();
    for (index, name) in inputs.iter().enumerate() {
        let NamedInput::Chain(first, link) = NamedInput::named(name) else {
            continue;
        };
        let second = format!("{first}->{link}");
        let mut paths = inputs.iter().chain(used_pointers);
        if paths.any(|path| path.contains(&second)) {
            return None;
        }

        let is_flag_on_the_way = |input: &String| match NamedInput::named(input) {
            NamedInput::NotNull(pointer) => first.starts_with(pointer),
            _ => false,
        };
        let positive = inputs.iter().positions(is_flag_on_the_way).chain([index]);
        facts.extend(positive.map(|input| Polynomial::from(Var::new(input)).plus(-1)));
    }
    Some(facts)
}
