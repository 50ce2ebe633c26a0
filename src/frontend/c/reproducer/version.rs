//! One version beside the example that it is to run.

use crate::certificate::{self as format, Example, Scalar, Shape};
use crate::frontend::Error;
use crate::frontend::c::lower::Job;
use crate::system::concrete::{Concrete, Function, Parts, is_left_out, object_of};
use crate::system::embed::integer;

pub struct Version<'a> {
    pub job: &'a Job<'a>,
    pub model: &'a Concrete,
    /// As much of the model as the example needs.
    pub concrete: &'a format::Concrete,
    pub example: &'a Example,
    pub inputs: &'a [String],
}

impl<'a> Version<'a> {
    fn pick<T>(&self, old: T, new: T) -> T {
        if self.job.version == 0 { old } else { new }
    }

    pub fn name(&self) -> &'static str {
        self.pick("old", "new")
    }

    /// What sets the names of `file` apart from those of other files, and of the other version.
    pub fn prefix(&self, file: usize) -> String {
        match file == self.job.file {
            true => format!("{}__", self.name()),
            false => format!("{}{file}__", self.name()),
        }
    }

    pub fn cost(&self) -> Result<i64, Error> {
        let cost = integer(self.pick(&self.example.costs.0, &self.example.costs.1));
        cost.try_into()
            .map_err(|_| self.job.unsupported("a cost of more than 64 bits".into()))
    }

    /// The functions that the run comes to.
    pub fn functions(&self) -> impl Iterator<Item = &'a Function> {
        let written = &self.pick(&self.concrete.old, &self.concrete.new).functions;
        let all = self.model.code[self.job.version]
            .functions
            .iter()
            .zip(written);
        all.filter(|(_, written)| !is_left_out(written))
            .map(|(function, _)| function)
    }

    /// The shape of an object, and its number of elements.
    pub fn object(&self, object: usize) -> (&'a Shape, usize) {
        object_of(self.concrete, self.example, object)
    }

    pub fn size(&self, shape: &Shape) -> usize {
        self.pick(shape.sizes.0, shape.sizes.1)
    }

    pub fn place(&self, member: &format::Member) -> Option<(usize, Scalar)> {
        self.pick(member.old, member.new)
    }

    /// What an element of `object` consists of.
    pub fn parts(&self, object: usize) -> &'a Parts {
        let shape = self
            .model
            .roots
            .get(object)
            .copied()
            .or_else(|| self.model.shape_named(&self.object(object).0.name));
        shape.map_or(&Parts::Nothing, |shape| {
            &self.model.layout(shape, self.job.version).parts
        })
    }

    /// The first root that the run uses, and whose name `matches`.
    pub fn root(&self, matches: impl Fn(&str) -> bool) -> Option<usize> {
        self.concrete
            .roots
            .iter()
            .position(|shape| self.size(shape) > 0 && matches(&shape.name))
    }

    /// The root of the variable `name` at the file scope of `file`.
    pub fn global(&self, file: usize, name: &str) -> Option<usize> {
        let is_hidden =
            (0..self.job.parameters.len()).any(|index| self.job.parameter_root(index) == name);
        let qualified = format!("{}::{name}", self.job.linked().label(file));
        let plain = format!("{}{name}", if is_hidden { "::" } else { "" });
        self.root(|root| root == qualified)
            .or_else(|| self.root(|root| root == plain))
    }

    /// The function that gives the answers in `object`.
    pub fn answering(&self, object: usize) -> String {
        format!("dc_{}_answers_{object}", self.name())
    }
}
