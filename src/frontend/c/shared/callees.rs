//! Translates each function that is not inlined once, callees first.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use itertools::Itertools;

use super::build::{Built, Role, build};
use crate::certificate::{Inlined, Sharing};
use crate::frontend::Error;
use crate::frontend::c::interface::{Conduct, Interface};
use crate::frontend::c::link::Graph;
use crate::frontend::c::lower::{Agreement, Fragment, Interfaces, Job, is_inlined, lower};
use crate::graph::strongly_connected;
use crate::runtime::unmetered;
use crate::system::Group;

/// A function that has been translated.
#[derive(Clone)]
pub struct Callee {
    pub interface: Arc<Interface>,
    /// The procedures of the functions that it recurses with.
    group: Arc<Group>,
}

/// The functions of one group of the call graph.
type Translated = HashMap<usize, Callee>;

/// The callees that have been translated under one set of rules, by their group.
pub struct Callees(Vec<Mutex<Option<Arc<Translated>>>>);

/// The versions of the entry, whose rules hold for its callees too.
type Entry<'u> = [&'u Job<'u>; 2];

impl Callees {
    pub fn new(graph: &Graph) -> Self {
        Self(graph.groups.iter().map(|_| Mutex::default()).collect())
    }

    fn known(&self, group: usize) -> Option<Arc<Translated>> {
        self.0[group]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    /// Translates what `entry` calls by name, from the bottom up, so that a long chain of calls needs no long stack.
    pub fn prepare(&self, entry: Entry, level: Inlined) -> Result<(), Error> {
        let (functions, mut groups) = (&entry[0].linkage.graph.functions, BTreeSet::new());
        let mut pending = Vec::from_iter(entry[1].node().called().map(|callee| (callee, level)));
        let mut seen = BTreeSet::new();
        while let Some((number, level)) = pending.pop() {
            if !seen.insert((number, level)) {
                continue;
            }
            let function = &functions[number];
            if is_inlined(function, level) {
                pending.extend(function.called().map(|callee| (callee, level)));
            } else if self.known(function.group).is_none() {
                groups.insert(function.group);
                pending.extend(function.called().map(|callee| (callee, Inlined::Few)));
            }
        }

        groups
            .into_iter()
            .try_for_each(|group| self.group(entry, group).map(drop))
    }

    pub fn callee(&self, entry: Entry, function: usize) -> Result<Callee, Error> {
        Ok(self.group(entry, entry[0].linkage.graph.functions[function].group)?[&function].clone())
    }

    fn group(&self, entry: Entry, group: usize) -> Result<Arc<Translated>, Error> {
        let mut slot = self.0[group].lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = &*slot {
            return Ok(known.clone());
        }
        let translated = unmetered(|| self.translate(entry, group))?;
        Ok(slot.insert(Arc::new(translated)).clone())
    }

    /// The tokens show more calls than there are, so a group may fall into several.
    fn translate(&self, entry: Entry, group: usize) -> Result<Translated, Error> {
        let (graph, mut done) = (&entry[0].linkage.graph, Translated::new());
        let members = &graph.groups[group];
        let calls = match graph.functions[members[0]].is_recursive {
            true => inner_calls(entry, members)?,
            false => BTreeSet::new(),
        };

        for part in strongly_connected(members, calls.iter().copied()) {
            let outer = |number: usize| match done.get(&number) {
                Some(known) => Ok(known.clone()),
                None if members.contains(&number) => {
                    Err(entry[0].unsupported("a call that its tokens do not show".into()))
                }
                None => self.callee(entry, number),
            };
            let interfaces = |number| outer(number).map(|callee| callee.interface);
            let mut built = match part.len() > 1 || calls.contains(&(part[0], part[0])) {
                true => recursive(entry, &part, &interfaces)?,
                false => vec![member(entry, part[0], None, &interfaces)?],
            };

            let called = BTreeSet::from_iter(
                built
                    .iter()
                    .flat_map(|built| &built.procedures)
                    .filter(|number| !part.contains(number))
                    .copied(),
            );
            let callees = groups(called.into_iter().map(outer))?;
            let procedures = part
                .iter()
                .zip(&mut built)
                .filter_map(|(&number, built)| built.procedure(&graph.functions[number]));
            let group = Arc::new(Group {
                members: procedures.collect(),
                callees,
            });
            for (&number, built) in part.iter().zip(built) {
                let (interface, group) = (Arc::new(built.interface), group.clone());
                done.insert(number, Callee { interface, group });
            }
        }
        Ok(done)
    }
}

/// The groups that `callees` are in, each once.
pub fn groups(
    callees: impl Iterator<Item = Result<Callee, Error>>,
) -> Result<Vec<Arc<Group>>, Error> {
    let all: Vec<_> = callees.try_collect()?;
    Ok(all
        .into_iter()
        .map(|callee| callee.group)
        .unique_by(Arc::as_ptr)
        .collect())
}

/// The jobs for the function `number`: one for each version that has it, or one for both if it does not differ.
fn jobs<'u>(entry: Entry<'u>, number: usize) -> Result<Vec<Job<'u>>, Error> {
    let node = &entry[0].linkage.graph.functions[number];
    let having = entry.into_iter().filter(|job| {
        node.definitions[job.version].is_some() && (node.differs || job.version == 1)
    });
    having.map(|job| job.for_callee(number)).collect()
}

/// The calls among `members` that are not inlined, each as the caller and the callee.
fn inner_calls(entry: Entry, members: &[usize]) -> Result<BTreeSet<(usize, usize)>, Error> {
    let calls = RefCell::new(BTreeSet::new());
    let anything = Arc::new(Interface::anything(false));
    for &caller in members {
        let interfaces = |callee| {
            if members.contains(&callee) {
                calls.borrow_mut().insert((caller, callee));
            }
            Ok(anything.clone())
        };
        for job in jobs(entry, caller).unwrap_or_default() {
            // Any other failure comes again when the function is translated.
            let agreement = Agreement::new(&[], Sharing::default(), &interfaces);
            if let Err(Error::Timeout) = lower(&job, Fragment::Callee, Some(agreement)) {
                return Err(Error::Timeout);
            }
        }
    }
    Ok(calls.into_inner())
}

/// Functions that call each other may each do what any of them does. A first round finds what that is.
fn recursive(entry: Entry, members: &[usize], outer: Interfaces) -> Result<Vec<Built>, Error> {
    let round = |inner: &dyn Fn(usize) -> Arc<Interface>, frame: Option<&Interface>| {
        let interfaces = |number| match members.iter().position(|&member| member == number) {
            Some(place) => Ok(inner(place)),
            None => outer(number),
        };
        members
            .iter()
            .map(|&number| member(entry, number, frame, &interfaces))
            .collect::<Result<Vec<_>, _>>()
    };

    let mut all = Interface {
        conduct: Conduct {
            hangs: true,
            ..Conduct::default()
        },
        ..Interface::default()
    };
    let assumed = Arc::new(all.clone());
    let mut built = round(&|_| assumed.clone(), None)?;
    built.iter().for_each(|built| all.include(&built.interface));

    let interfaces = Vec::from_iter(built.iter().map(|built| {
        Arc::new(Interface {
            is_procedure: built.model.is_some(),
            ..all.clone()
        })
    }));
    if interfaces.iter().any(|interface| interface.is_procedure) {
        built = round(&|place| interfaces[place].clone(), Some(&all))?;
    }
    for (function, interface) in built.iter_mut().zip(&interfaces) {
        function.interface = Interface {
            is_procedure: function.model.is_some(),
            ..Interface::clone(interface)
        };
    }
    Ok(built)
}

/// Translates the function `number`. One that has no model may do anything.
fn member(
    entry: Entry,
    number: usize,
    frame: Option<&Interface>,
    interfaces: Interfaces,
) -> Result<Built, Error> {
    let node = &entry[0].linkage.graph.functions[number];
    let attempt = || {
        let jobs = jobs(entry, number)?;
        let counts = Vec::from_iter(jobs.iter().map(|job| job.outline.parameter_names().len()));
        let is_procedure =
            matches!(counts[..], [old, new] if old == new) && node.keeps_its_parameters();
        let role = match is_procedure {
            true => Role::Procedure(frame),
            false => Role::Symbol,
        };
        let mut built = build(&Vec::from_iter(&jobs), role, interfaces)?;
        built.interface.is_procedure = is_procedure;
        Ok(built)
    };
    match attempt() {
        Err(Error::Timeout) => Err(Error::Timeout),
        Err(error) => {
            tracing::info!("`{}` may do anything: {error}", node.label);
            Ok(Built {
                interface: Interface::anything(entry[0].may_refund()),
                ..Built::default()
            })
        }
        built => built,
    }
}
