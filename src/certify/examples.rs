//! Trials as a certificate's examples, with as much of the concrete model as they run.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::certificate::{
    self as format, Certificate, Claim, Example, Fill, Number, Proof, Setting,
};
use crate::system::concrete::Concrete;
use crate::system::{Problem, embed};
use crate::witness::{Trial, Value};

fn number(value: i128) -> Number {
    embed::number(&value.into())
}

/// The shapes that some trials use, each with the names of its members that they set.
struct Used<'t>(BTreeMap<usize, BTreeSet<&'t str>>);

impl<'t> Used<'t> {
    fn new(trials: &[&'t Trial]) -> Self {
        let mut all = BTreeMap::<_, BTreeSet<_>>::new();
        for trial in trials {
            trial
                .objects
                .iter()
                .filter(|own| own.1 > 0)
                .for_each(|own| _ = all.entry(own.0).or_default());
            for ((object, name, _), _) in &trial.cells {
                all.entry(trial.objects[*object].0)
                    .or_default()
                    .insert(&**name);
            }
        }
        Self(all)
    }

    /// A root that is not used takes no memory.
    fn shape(&self, model: &Concrete, shape: usize) -> format::Shape {
        match self.0.get(&shape) {
            Some(members) => model.embed_shape(shape, members.iter().copied()),
            None => format::Shape {
                sizes: (0, 0),
                ..model.embed_shape(shape, [])
            },
        }
    }

    /// The cells of `trial`, in rows whose values go up by equal steps.
    fn fills(&self, trial: &Trial) -> Vec<Fill> {
        let names = BTreeMap::from_iter(
            self.0
                .iter()
                .map(|(shape, members)| (shape, Vec::from_iter(members))),
        );
        let mut rows = Vec::<(Fill, i128, i128)>::new();
        for ((object, name, index), value) in trial.cells.iter().sorted_by_key(|own| &own.0) {
            let member = names[&trial.objects[*object].0].partition_point(|own| **own < &**name);
            let (index, (value, element)) = (
                *index as usize,
                match *value {
                    Value::Integer(own) => (own, 0),
                    Value::Pointer(object, element) => (object as i128, element as usize),
                },
            );
            match rows.last_mut().filter(|(row, ..)| {
                (row.object, row.member, row.from + row.count, row.element)
                    == (*object, member, index, element)
            }) {
                Some((row, last, step)) if row.count == 1 || value - *last == *step => {
                    (*step, *last, row.count) = (value - *last, value, row.count + 1);
                }
                _ => rows.push((
                    Fill {
                        object: *object,
                        member,
                        from: index,
                        count: 1,
                        first: number(value),
                        step: number(0),
                        element,
                    },
                    value,
                    0,
                )),
            }
        }
        rows.into_iter()
            .map(|(row, _, step)| Fill {
                step: number(step),
                ..row
            })
            .collect()
    }
}

/// Adds `trials` to the claim of `certificate`, which has no examples yet.
pub fn add_examples(certificate: &mut Certificate, model: &Concrete, trials: &[&Trial]) {
    let used = Used::new(trials);
    let others = Vec::from_iter(
        used.0
            .keys()
            .copied()
            .filter(|shape| !model.roots.contains(shape)),
    );
    let example = |trial: &&Trial| {
        let objects = trial.objects[model.roots.len()..].iter();
        Example {
            input: trial.input.iter().copied().map(number).collect(),
            costs: (number(trial.runs[0].cost), number(trial.runs[1].cost)),
            objects: objects
                .map(|&(shape, length)| {
                    (
                        others.partition_point(|&other| other < shape),
                        length as usize,
                    )
                })
                .collect(),
            fills: used.fills(trial),
        }
    };
    certificate.claim.examples = trials.iter().map(example).collect();

    let [old, new] = [0, 1].map(|version| {
        let runs = || trials.iter().map(move |trial| &trial.runs[version]);
        for &function in runs().flat_map(|run| &run.functions) {
            let assumptions = &model.code[version].functions[function].assumptions;
            certificate
                .setting
                .assume_too(&Vec::from_iter(assumptions.iter().cloned()));
        }
        model.code[version].embed(
            |function| runs().any(|run| run.functions.contains(&function)),
            |index| runs().any(|run| run.statics.contains(&index)),
        )
    });
    let shapes = |all: &[usize]| all.iter().map(|&shape| used.shape(model, shape)).collect();
    certificate.problem.concrete = Some(format::Concrete {
        roots: shapes(&model.roots),
        shapes: shapes(&others),
        old,
        new,
    });
    certificate.format = format::FORMAT;
}

/// A certificate about `problem` that has `trials` as its examples, and claims nothing else.
pub fn examples_alone(
    problem: &Problem,
    setting: &Setting,
    model: &Concrete,
    trials: &[&Trial],
) -> Certificate {
    let mut certificate = Certificate {
        format: format::FORMAT,
        claim: Claim::default(),
        setting: Setting {
            sharing: None,
            ..setting.clone()
        },
        problem: embed::embed(problem),
        proof: Proof::default(),
    };
    add_examples(&mut certificate, model, trials);
    certificate
}
