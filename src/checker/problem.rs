//! The rule `problem`: the systems are well formed, so that states and costs are integers.

use std::collections::BTreeMap;

use super::blame::{Blame, Locate, at_least, at_most, get, located, require};
use super::error::{Error, Fault, Place, Rule};
use super::limits::Limit;
use super::meter::Meter;
use super::polynomial::Polynomial;
use crate::certificate;

pub(super) const START: usize = 0;
pub(super) const EXIT: usize = 1;

pub(super) struct Problem<'a> {
    pub inputs: usize,
    pub admitted: Vec<Vec<Polynomial>>,
    pub systems: Vec<System<'a>>,
}

pub(super) struct System<'a> {
    pub index: usize,
    name: &'static str,
    written: &'a certificate::System,
    pub variables: usize,
    pub choices: usize,
    pub transitions: Vec<Transition>,
    /// The transitions that leave each location.
    pub outgoing: Vec<Vec<usize>>,
    /// Whether some transition is marked.
    pub has_calls: bool,
}

pub(super) struct Transition {
    source: usize,
    pub target: usize,
    pub guard: Vec<Polynomial>,
    /// Sorted by variable.
    pub updates: Vec<(usize, Polynomial)>,
    pub cost: Polynomial,
    pub exact: bool,
    pub enters: bool,
    pub resumes: Option<Passed>,
    pub returns: Option<Passed>,
}

/// A procedure's number, and the values that it returns.
pub(super) type Passed = (usize, Vec<Polynomial>);

/// The inputs and regions that are `written`, with these systems.
pub(super) fn problem<'a>(
    meter: &Meter,
    written: &certificate::Problem,
    named: &[(&'static str, &'a certificate::System)],
) -> Result<Problem<'a>, Error> {
    let (inputs, count) = (written.inputs.len(), named.len());
    at_least("systems", 1, count).rule(Rule::Problem)?;
    at_most("systems", 2, count).rule(Rule::Problem)?;
    let mut admitted = Vec::new();
    for (index, region) in written.admitted.iter().enumerate() {
        let facts = meter.read_all(region, |variable| variable < inputs);
        admitted.push(facts.rule(Rule::Problem).at(|p| p.region = Some(index))?);
    }
    let mut systems = Vec::new();
    for (index, &(name, written)) in named.iter().enumerate() {
        let mut system = System {
            index,
            name,
            written,
            variables: written.variables.len(),
            choices: written.choices,
            transitions: Vec::new(),
            has_calls: written
                .transitions
                .iter()
                .any(certificate::Transition::is_marked),
            outgoing: vec![Vec::new(); written.locations.len()],
        };
        system.read(meter, inputs).at(|place| system.mark(place))?;
        systems.push(system);
    }
    Ok(Problem {
        inputs,
        admitted,
        systems,
    })
}

/// The inputs and regions that are `written`, with the difference system of a joint proof as the one system.
pub(super) fn difference<'a>(
    meter: &Meter,
    written: &certificate::Problem,
    joint: &'a certificate::Joint,
) -> Result<Problem<'a>, Error> {
    let named = [("the difference system", &joint.difference)];
    let problem = problem(meter, written, &named)?;
    let is_flat = !problem.systems[0].has_calls;
    require(is_flat, Fault::Marked("the difference system has calls")).rule(Rule::Joint)?;
    Ok(problem)
}

impl Problem<'_> {
    /// Whether this is the new version or the only program.
    pub fn is_last(&self, system: &System) -> bool {
        system.index + 1 == self.systems.len()
    }
}

impl System<'_> {
    fn read(&mut self, meter: &Meter, inputs: usize) -> Result<(), Error> {
        at_least("variables", inputs, self.variables).rule(Rule::Problem)?;
        at_least("locations", 2, self.outgoing.len()).rule(Rule::Problem)?;
        let most = self.variables.max(self.choices);
        Limit::Variables.admit(most).rule(Rule::Problem)?;
        for (index, written) in self.written.transitions.iter().enumerate() {
            let transition = self.transition(meter, written).rule(Rule::Problem);
            let transition = transition.at(|place| self.mark_transition(place, index))?;
            self.outgoing[transition.source].push(index);
            self.transitions.push(transition);
        }
        Ok(())
    }

    fn transition(
        &self,
        meter: &Meter,
        written: &certificate::Transition,
    ) -> Result<Transition, Fault> {
        get("location", &self.outgoing, written.source)?;
        get("location", &self.outgoing, written.target)?;
        require(written.source != EXIT, Fault::AtExit)?;
        let is_misplaced = written.enters && (written.resumes.is_some() || written.target == EXIT);
        require(
            !is_misplaced,
            Fault::Marked("a transition that enters resumes too, or goes to the exit"),
        )?;
        require(
            !written.is_marked() || !written.exact,
            Fault::Marked("a marked transition is exact"),
        )?;
        if written.returns.is_some() {
            located(EXIT, written.target)?;
        }

        let scope = self.variables + self.choices;
        let passed = |(procedure, values): &certificate::Passed| {
            let values = meter.read_values("values", values, values.len(), scope)?;
            Ok((*procedure, values))
        };
        Ok(Transition {
            source: written.source,
            target: written.target,
            guard: meter.read_all(&written.guard, |variable| variable < scope)?,
            updates: self.assignments(&written.updates, |p| meter.read_integral(p, scope))?,
            cost: meter.read_integral(&written.cost, scope)?,
            exact: written.exact,
            enters: written.enters,
            resumes: written.resumes.as_ref().map(passed).transpose()?,
            returns: written.returns.as_ref().map(passed).transpose()?,
        })
    }

    /// Reads values for distinct state variables, and sorts them by variable.
    pub fn assignments(
        &self,
        written: &[(usize, certificate::Polynomial)],
        read: impl Fn(&certificate::Polynomial) -> Result<Polynomial, Fault>,
    ) -> Result<Vec<(usize, Polynomial)>, Fault> {
        let mut values = BTreeMap::new();
        for &(variable, ref value) in written {
            get("state variable", &self.written.variables, variable)?;
            let earlier = values.insert(variable, read(value)?);
            require(earlier.is_none(), Fault::AssignedTwice(variable))?;
        }
        Ok(values.into_iter().collect())
    }

    /// The transition with this number, if it leaves `location`.
    pub fn leaving(&self, index: usize, location: usize) -> Result<&Transition, Fault> {
        let transition = get("transition", &self.transitions, index)?;
        located(location, transition.source)?;
        Ok(transition)
    }

    pub fn mark(&self, place: &mut Place) {
        place.system = Some((self.index, self.name));
    }

    pub fn mark_location(&self, place: &mut Place, index: usize) {
        let location = self.written.locations.get(index);
        place.location = location.map(|location| (index, location.clone()));
    }

    pub fn mark_transition(&self, place: &mut Place, index: usize) {
        let transition = self.written.transitions.get(index);
        place.transition = transition.map(|transition| (index, transition.line));
    }
}

/// The value of `variable` in a list of assignments that is sorted by variable.
pub(super) fn assigned(values: &[(usize, Polynomial)], variable: usize) -> Option<&Polynomial> {
    let found = values.binary_search_by_key(&variable, |value| value.0);
    found.ok().map(|index| &values[index].1)
}
