//! Small problems for the unit tests of the search, from the body of `void f(long n, long m)`.

use std::sync::Arc;

use crate::algebra::{Polynomial, Rational};
use crate::certificate::{CostModel, Setting};
use crate::frontend::{self, Source, Translation};
use crate::invariants::{Graph, Level, Model};
use crate::polyhedra::Polyhedron;
use crate::runtime::{Budget, Deadline, Failure};
use crate::synthesis::Graphs;
use crate::system::Version;

/// A loop of `n` rounds.
pub const COUNT: &str = "for (long i = 0; i < n; i++) {}";

/// One body, or an old and a new, on the inputs that meet `assume`. Each round of a loop costs 1.
pub fn translate(bodies: &[&str], assume: &str) -> Translation {
    let source = |body: &&str| Source::text("f.c", format!("void f(long n, long m) {{ {body} }}"));
    let setting = Setting {
        cost: Some(CostModel::Loops),
        assume: vec![assume.into()],
        ..Setting::default()
    };
    let sources = Vec::from_iter(bodies.iter().map(source));
    frontend::translate(&sources, &setting, Deadline::NEVER).unwrap()
}

/// The model of `body`, and its first admitted region.
pub fn model(body: &str, assume: &str) -> (Model, Polyhedron) {
    let problem = translate(&[body], assume).problem;
    let region = Polyhedron::new(problem.admitted[0].clone()).unwrap();
    (Model::new(&problem, Version::New).unwrap(), region)
}

pub fn graph(body: &str, assume: &str, level: Level) -> Result<Arc<Graph>, Failure> {
    let (model, region) = model(body, assume);
    Graphs::new(&Arc::new(model), &region).at(level, Budget::UNLIMITED)
}

/// A polynomial in `n` and `m`.
pub fn polynomial(text: &str) -> Polynomial {
    frontend::parse_polynomial(text, &["n".into(), "m".into()]).unwrap()
}

pub fn numbers<const N: usize>(values: [i64; N]) -> Vec<Rational> {
    values.map(Rational::from).into()
}
