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

/// A [`Fill`] that may still grow.
struct Row {
    object: usize,
    member: usize,
    from: usize,
    count: usize,
    first: i128,
    step: i128,
    element: usize,
}

impl Row {
    /// Takes in the one cell of `next` if that continues this row, and says whether it did.
    fn absorb(&mut self, next: &Self) -> bool {
        let is_adjacent = (self.object, self.member, self.element)
            == (next.object, next.member, next.element)
            && self.from + self.count == next.from;
        if !is_adjacent {
            return false;
        }

        if self.count == 1 {
            self.step = next.first - self.first;
        }
        let continues = next.first == self.first + self.step * self.count as i128;
        self.count += usize::from(continues);
        continues
    }

    fn fill(&self) -> Fill {
        Fill {
            object: self.object,
            member: self.member,
            from: self.from,
            count: self.count,
            first: number(self.first),
            step: number(self.step),
            element: self.element,
        }
    }
}

/// The shapes that some trials use, each with the names of its members that they set.
struct Used<'t>(BTreeMap<usize, BTreeSet<&'t str>>);

impl<'t> Used<'t> {
    fn new(trials: &[&'t Trial]) -> Self {
        let mut all = BTreeMap::<_, BTreeSet<_>>::new();
        for trial in trials {
            for &(shape, length) in &trial.objects {
                if length > 0 {
                    all.entry(shape).or_default();
                }
            }
            for ((object, name, _), _) in &trial.cells {
                let (shape, _) = trial.objects[*object];
                all.entry(shape).or_default().insert(&**name);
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
        let mut members = BTreeMap::new();
        for (&shape, names) in &self.0 {
            let numbered = names.iter().enumerate();
            members.extend(numbered.map(|(member, &name)| ((shape, name), member)));
        }

        let mut rows = Vec::<Row>::new();
        for ((object, name, index), value) in trial.cells.iter().sorted_by_key(|(cell, _)| cell) {
            let (shape, _) = trial.objects[*object];
            let (first, element) = match *value {
                Value::Integer(integer) => (integer, 0),
                Value::Pointer(target, element) => (target as i128, element as usize),
            };
            let cell = Row {
                object: *object,
                member: members[&(shape, &**name)],
                from: *index as usize,
                count: 1,
                first,
                step: 0,
                element,
            };
            if !rows.last_mut().is_some_and(|row| row.absorb(&cell)) {
                rows.push(cell);
            }
        }
        rows.iter().map(Row::fill).collect()
    }
}

/// Adds `trials` to the claim of `certificate`, which has no examples yet.
pub fn add_examples(certificate: &mut Certificate, model: &Concrete, trials: &[&Trial]) {
    let used = Used::new(trials);
    let mut others = Vec::from_iter(used.0.keys().copied());
    others.retain(|shape| !model.roots.contains(shape));
    let object = |&(shape, length): &(usize, u64)| {
        (
            others.partition_point(|&other| other < shape),
            length as usize,
        )
    };
    let example = |trial: &&Trial| {
        let [old, new] = &trial.runs;
        let objects = &trial.objects[model.roots.len()..];
        Example {
            input: trial.input.iter().copied().map(number).collect(),
            costs: (number(old.cost), number(new.cost)),
            objects: objects.iter().map(object).collect(),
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
