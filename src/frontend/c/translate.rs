//! From an entry function to each of its models: systems, the shared model and the concrete one.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;

use super::assumptions::{NO_OVERFLOW, conditions};
use super::entry::{default_entry, match_parameters, outline};
use super::link::{Node, entry_names};
use super::lower::{Job, Outline, Variant, lower_concrete, option_expression};
use super::model;
use super::notes::Notes;
use super::price;
use super::problem::{MOST_TOKENS, problem};
use super::project::Entry;
use super::read::{Ticks, Unit};
use super::reproducer::reproducer;
use super::shared;
use crate::certificate::{Certificate, CostModel, Inlined, Setting, Sharing};
use crate::frontend::{Error, Limit, Translation};
use crate::runtime::Deadline;
use crate::runtime::threads::{self, Stack};
use crate::system::concrete::Concrete;
use crate::system::{Quantity, SharedModel};

/// Entry functions with this many tokens are translated at the same time. A shorter one is done
/// before a thread would start, and two longer ones would take too much memory.
const LONG: Range<usize> = 400..50_000;

impl Entry {
    /// How many threads should translate `function`.
    fn workers(&self, function: &str) -> usize {
        let is_long = |unit: &Unit| {
            unit.definition(entry_names(function)[1])
                .is_some_and(|item| LONG.contains(&item.range.len()))
        };
        if self.units().into_iter().all(is_long) {
            2
        } else {
            1
        }
    }

    /// A job for each version.
    fn jobs<'u>(
        &'u self,
        request: &'u Setting,
        variant: &'u Variant,
        deadline: Deadline,
    ) -> Result<Vec<Job<'u>>, Error> {
        let (units, linkage) = (self.units(), &self.project.linkage);
        if !(1..=2).contains(&units.len()) {
            return Err(Error::Sources(units.len()));
        }
        let function = request
            .function
            .as_deref()
            .map_or_else(|| default_entry(&units), Ok)?;
        let named = units
            .iter()
            .zip(&self.files)
            .map(|(&unit, &(version, _))| (unit, entry_names(function)[version]));
        let outlines = threads::map(
            named.collect_vec(),
            self.workers(function),
            Stack::Deep,
            |(unit, name)| outline(unit, name),
        );
        let outlines: Vec<_> = outlines.into_iter().try_collect()?;

        let names = outlines.iter().map(Outline::parameter_names).collect_vec();
        let model = cost_model(request, variant, self.nodes(function))?;
        let mut jobs = Vec::new();
        for (&(version, file), unit, outline, parameters) in
            itertools::izip!(&self.files, units, outlines, &names)
        {
            let function = entry_names(function)[version];
            let missing = || Error::NoSuchFunction {
                file: unit.name().into(),
                name: function.into(),
                defined: Vec::new(),
            };
            let number = linkage
                .graph
                .find(version, file, function)
                .ok_or_else(missing)?;
            jobs.push(Job {
                linkage,
                version,
                file,
                number,
                unit,
                function,
                outline,
                parameters: match_parameters(parameters, &names[0], &names[names.len() - 1]),
                is_alone: self.files.len() == 1,
                model,
                variant,
                prices: price::prices(&request.prices, unit, deadline)?.into(),
                deadline,
            });
        }
        Ok(jobs)
    }

    pub(in crate::frontend) fn translate(
        &self,
        request: &Setting,
        variant: &Variant,
        deadline: Deadline,
    ) -> Result<Translation, Error> {
        let jobs = self.jobs(request, variant, deadline)?;
        let function = request.function.as_deref().unwrap_or(jobs[0].function);
        let mut notes = Notes::default();
        let names = parameter_names(&jobs);
        let (problem, assumptions) = problem(
            &jobs,
            &request.assume,
            &names,
            self.workers(function),
            &mut notes,
        )?;
        let setting = Setting {
            function: Some(function.into()),
            cost: Some(jobs[0].model),
            assumptions: std::iter::once(NO_OVERFLOW.into())
                .chain(assumptions)
                .collect(),
            linked: self.linked.clone(),
            sharing: None,
            ..request.clone()
        };
        Ok(Translation {
            problem,
            setting,
            notes,
        })
    }

    /// The loops and calls that could be named in the system of the last version.
    pub(in crate::frontend) fn quantities(
        &self,
        request: &Setting,
        variant: &Variant,
        deadline: Deadline,
    ) -> Result<BTreeMap<Quantity, bool>, Error> {
        let jobs = self.jobs(request, variant, deadline)?;
        model::quantities(&jobs[jobs.len() - 1])
    }

    /// The concrete model of two versions under `setting`, over these `inputs`.
    pub(in crate::frontend) fn concrete(
        &self,
        setting: &Setting,
        inputs: &[String],
        variant: &Variant,
        deadline: Deadline,
    ) -> Result<Concrete, Error> {
        let jobs = self.jobs(setting, variant, deadline)?;
        let [old, new] = both(&jobs)?;

        // The admitted regions stand for every condition, unless the setting lists one that they do not.
        let given = setting
            .assume
            .iter()
            .filter(|_| conditions(setting).next().is_some());
        let names = parameter_names(&jobs);
        let parse = |job: &Job| {
            given
                .clone()
                .map(|condition| {
                    job.unit
                        .parse_option(("--assume", condition), condition, &names, deadline)
                })
                .collect::<Result<Vec<_>, _>>()
        };
        let parsed = [parse(old)?, parse(new)?];
        let given = parsed
            .each_ref()
            .map(|all| Vec::from_iter(all.iter().filter_map(option_expression)));
        lower_concrete([old, new], inputs, [&given[0], &given[1]])
    }

    /// A C program that runs the first example of `certificate`, which has a part of `model`.
    pub(in crate::frontend) fn reproducer(
        &self,
        model: &Concrete,
        certificate: &Certificate,
        heading: &[String],
        deadline: Deadline,
    ) -> Result<String, Error> {
        let variant = Variant::default();
        let jobs = self.jobs(&certificate.setting, &variant, deadline)?;
        let [old, new] = both(&jobs)?;
        reproducer([old, new], model, certificate, heading)
    }

    /// The shared model of two versions, over the inputs of their `translation`, and the notes as it has them.
    pub(in crate::frontend) fn share(
        &self,
        translation: &Translation,
        variant: &Variant,
        sharing: Sharing,
        deadline: Deadline,
    ) -> Result<(SharedModel, Notes), Error> {
        let jobs = self.jobs(&translation.setting, variant, deadline)?;
        let [old, new] = both(&jobs)?;
        let size = match sharing.inlined {
            Inlined::Few => 0,
            Inlined::Changed => new.node().changed_size,
            Inlined::All => new.node().size,
        };
        if size > variant.most_tokens.unwrap_or(MOST_TOKENS) {
            return Err(new.past(Limit::Inlining));
        }

        let (model, remarks) = shared::model(
            [old, new],
            &self.project.callees(new),
            &translation.problem.inputs,
            sharing,
        )?;
        let mut notes = translation.notes.clone();
        notes.observe(&jobs, &remarks.each_ref());
        Ok((model, notes))
    }
}

/// The names of the entry's parameters in all versions.
fn parameter_names<'u>(jobs: &[Job<'u>]) -> Vec<&'u str> {
    let names = jobs.iter().flat_map(|job| job.outline.parameter_names());
    names.collect()
}

/// The old and the new of `jobs`.
fn both<'j, 'u>(jobs: &'j [Job<'u>]) -> Result<[&'j Job<'u>; 2], Error> {
    match jobs {
        [old, new] => Ok([old, new]),
        _ => Err(Error::Sources(jobs.len())),
    }
}

/// The model that is asked for, or else the one that any of the entry's `versions` shows signs of.
fn cost_model<'n>(
    request: &Setting,
    variant: &Variant,
    mut versions: impl Iterator<Item = &'n Node>,
) -> Result<CostModel, Error> {
    let has_ticks = versions.any(|function| match variant.ticks {
        Ticks::CallsOrCounter => function.traits.ticks || function.traits.counts,
        Ticks::Calls => function.traits.plain_ticks,
    });
    match request.cost {
        Some(CostModel::Rules) => Err(Error::Option {
            option: "--cost",
            text: "rules".into(),
            message: "this cost model is for .koat systems".into(),
        }),
        Some(cost) => Ok(cost),
        None if has_ticks => Ok(CostModel::Ticks),
        None => Ok(CostModel::Loops),
    }
}
