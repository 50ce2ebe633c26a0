//! The concrete model as the front end gives it: the certificate's operations, the layout of every type that the data
//! may have, and hints for the search, which no claim rests on.

use std::collections::BTreeSet;

use super::embed;
use crate::algebra::{Interval, Polynomial, Var};
use crate::certificate::{self as format, Operation, Scalar, Static};

/// Both versions as deterministic programs with memory. Arrays of two have the old version first.
#[derive(Clone, Debug, Default)]
pub struct Concrete {
    /// The types of the data.
    pub shapes: Vec<Shape>,
    /// The shapes of the parameters, globals and outside functions, in the order of their objects.
    pub roots: Vec<usize>,
    /// The shape of a byte, which is also that of what no code gives a type.
    pub bytes: usize,
    /// The programs.
    pub code: [Code; 2],
    /// For each input, whether it means the same to both versions.
    pub shared_inputs: Vec<bool>,
}

/// A type, or a root, under the name that both versions give it.
#[derive(Clone, Debug)]
pub struct Shape {
    /// Its name.
    pub name: String,
    /// Absent where a version does not use it.
    pub layouts: [Option<Layout>; 2],
    /// Whether it is a global that only one version declares.
    pub is_one_sided: bool,
}

/// One element of a shape.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Its bytes.
    pub size: u64,
    /// What is in them.
    pub parts: Parts,
}

/// What an element consists of. Shapes are given by their numbers.
#[derive(Clone, Debug)]
pub enum Parts {
    /// Nothing that the model reads.
    Nothing,
    /// An integer within this range.
    Integer(Scalar, Interval),
    /// A pointer, to this shape unless it is to `void`.
    Pointer(Option<usize>),
    /// This many elements of a shape.
    Array(usize, u64),
    /// Members, each with what it adds to a name, its offset and its shape.
    Record(Vec<(String, u64, usize)>),
    /// The same for what one call of an outside function gives and writes.
    Answer(Vec<(String, u64, usize)>, Signature),
}

/// How an outside function is called.
#[derive(Clone, Debug)]
pub struct Signature {
    /// Absent unless it is an integer or a pointer.
    pub result: Option<Scalar>,
    /// Likewise, and what the function may write through each.
    pub parameters: Vec<(Option<Scalar>, Option<Output>)>,
}

/// What an outside function writes through a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// A string.
    Text,
    /// One value of this many bytes.
    Bytes(u64),
}

impl Signature {
    /// In an answer, the number of calls so far is followed by the result, and then by a pointer to each output.
    pub const RESULT: u64 = 8;

    /// Where an answer points to what is written through a parameter.
    pub fn output(parameter: usize) -> u64 {
        16 + 8 * parameter as u64
    }

    /// The bytes of an answer.
    pub fn size(&self) -> u64 {
        let last = self
            .parameters
            .iter()
            .rposition(|(_, output)| output.is_some());
        Self::output(last.map_or(0, |last| last + 1))
    }
}

/// One version.
#[derive(Clone, Debug, Default)]
pub struct Code {
    /// Its literals, constants and initialised globals.
    pub statics: Vec<Static>,
    /// The first reads the inputs and calls the entry function.
    pub functions: Vec<Function>,
}

/// A function of the sources, or of the C library.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// Its name, after a `&` if it stands for an undefined function that a pointer calls.
    pub name: String,
    /// The file that defines it, if one does.
    pub file: Option<usize>,
    /// Its steps.
    pub steps: Vec<Step>,
    /// What a run through it takes for granted.
    pub assumptions: BTreeSet<String>,
}

/// An operation, or a hint in the place of one that does nothing.
#[derive(Clone, Debug)]
pub enum Step<P = Polynomial> {
    /// What the checker executes.
    Real(Operation<P>),
    /// What the search is told, with the values that it is about.
    Hint(Hint, Vec<P>),
}

/// What helps the search to make up data, and to refuse data that would mislead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    /// The pointer is used as one to this shape.
    Typed(usize),
    /// A member of a union, which has this shape, is about to be used.
    Chosen(usize),
    /// What is at the address is about to be compared with this input.
    Tie(usize, Tie),
    /// A price is only an upper bound. What is really scanned differs from the cost by this amount.
    Adjust,
    /// Operands that C may evaluate in any order begin, or the next of them does, or they end.
    Operands,
    /// See [`Self::Operands`].
    NextOperand,
    /// See [`Self::Operands`].
    OperandsEnd,
}

/// What an input says of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tie {
    /// It is the integer there.
    Value,
    /// It is 1 just if the pointer there is not null.
    NotNull,
    /// It is the length of the string there.
    Text,
    /// It is the number of nodes that the pointer there leads to, by the member at this offset.
    Chain(u64),
    /// The pointer there is the second value.
    Equal,
}

impl<P> Step<P> {
    /// The same with what `value` makes of each polynomial, and `variable` of the variable that it sets.
    pub fn try_map<Q, E>(
        &self,
        variable: impl FnMut(usize) -> usize,
        value: impl FnMut(&P) -> Result<Q, E>,
    ) -> Result<Step<Q>, E> {
        Ok(match self {
            Self::Real(operation) => Step::Real(operation.try_map(variable, value)?),
            Self::Hint(hint, values) => {
                Step::Hint(*hint, values.iter().map(value).collect::<Result<_, _>>()?)
            }
        })
    }
}

impl Step {
    /// No run goes on from here.
    pub fn stuck() -> Self {
        Self::Real(Operation::Assume(Polynomial::constant(-1)))
    }

    /// The same with each variable renamed.
    pub fn rename(&self, name: impl Fn(Var) -> Var) -> Self {
        let same =
            |polynomial: &Polynomial| Ok::<_, std::convert::Infallible>(polynomial.rename(&name));
        let Ok(renamed) = self.try_map(|index| name(Var::new(index)).index(), same);
        renamed
    }

    fn embed(&self) -> Operation {
        let same = |value: &Polynomial| Ok::<_, std::convert::Infallible>(embed::polynomial(value));
        match self.try_map(|index| index, same) {
            Ok(Step::Real(operation)) => operation,
            Ok(Step::Hint(..)) => Operation::Assume(format::Polynomial(Vec::new())),
        }
    }
}

/// Whether a certificate has left out the code of `function`.
pub fn is_left_out(function: &format::Function) -> bool {
    function.code == [Step::stuck().embed()]
}

impl Code {
    /// As a certificate holds it. A function or a static that is not wanted is left empty, and stops a run.
    pub fn embed(
        &self,
        wants_function: impl Fn(usize) -> bool,
        wants_static: impl Fn(usize) -> bool,
    ) -> format::Code {
        let function = |(number, function): (usize, &Function)| format::Function {
            name: function.name.clone(),
            code: match wants_function(number) {
                true => function.steps.iter().map(Step::embed).collect(),
                false => vec![Step::stuck().embed()],
            },
        };
        let statics = self.statics.iter().enumerate();
        let statics = statics.map(|(number, object)| {
            if wants_static(number) {
                object.clone()
            } else {
                Static::default()
            }
        });
        format::Code {
            statics: statics.collect(),
            functions: self.functions.iter().enumerate().map(function).collect(),
        }
    }
}

impl Parts {
    /// What reads it, if it is a scalar.
    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Integer(scalar, _) => Some(*scalar),
            Self::Pointer(_) => Some(Scalar::Pointer),
            _ => None,
        }
    }
}

impl Concrete {
    /// The shape of the type with this name.
    pub fn shape_named(&self, name: &str) -> Option<usize> {
        (0..self.shapes.len())
            .find(|shape| self.shapes[*shape].name == name && !self.roots.contains(shape))
    }

    /// The version whose layout of `shape` holds in `version`: one that does not use it gets the other's.
    pub fn laying_out(&self, shape: usize, version: usize) -> usize {
        let is_used = self.shapes[shape].layouts[version].is_some();
        if is_used { version } else { 1 - version }
    }

    /// The layout that `version` has for `shape`.
    pub fn layout(&self, shape: usize, version: usize) -> &Layout {
        const EMPTY: &Layout = &Layout {
            size: 0,
            parts: Parts::Nothing,
        };
        self.shapes[shape].layouts[self.laying_out(shape, version)]
            .as_ref()
            .unwrap_or(EMPTY)
    }

    /// The offset and the kind of the scalar that `name` leads to in an element.
    pub fn member(&self, shape: usize, version: usize, name: &str) -> Option<(u64, &Parts)> {
        let inner = |shape, start: u64, rest| {
            self.member(shape, version, rest)
                .map(|(offset, parts)| (start + offset, parts))
        };
        match &self.layout(shape, version).parts {
            Parts::Array(element, length) => {
                let (index, rest) = name.strip_prefix('[')?.split_once(']')?;
                let index = index.parse::<u64>().ok().filter(|index| index < length)?;
                inner(*element, index * self.layout(*element, version).size, rest)
            }
            Parts::Record(members) | Parts::Answer(members, _) => {
                members.iter().find_map(|(member, offset, shape)| {
                    inner(*shape, *offset, name.strip_prefix(member.as_str())?)
                })
            }
            other => (name.is_empty() && other.scalar().is_some()).then_some((0, other)),
        }
    }

    /// `shape` as a certificate holds it, with the members of these names.
    pub fn embed_shape<'n>(
        &self,
        shape: usize,
        members: impl IntoIterator<Item = &'n str>,
    ) -> format::Shape {
        let place = |version, name| {
            let (offset, parts) = self.member(shape, version, name)?;
            Some((offset as usize, parts.scalar()?))
        };
        let member = |name: &'n str| format::Member {
            name: name.into(),
            old: place(0, name),
            new: place(1, name),
        };
        let [old, new] = [0, 1].map(|version| self.layout(shape, version).size as usize);
        format::Shape {
            name: self.shapes[shape].name.clone(),
            sizes: (old, new),
            members: members.into_iter().map(member).collect(),
        }
    }
}

/// The shape of an object in the data of a checked `example`, and its number of elements.
pub fn object_of<'a>(
    model: &'a format::Concrete,
    example: &format::Example,
    object: usize,
) -> (&'a format::Shape, usize) {
    match object
        .checked_sub(model.roots.len())
        .map(|index| example.objects[index])
    {
        Some((shape, length)) => (&model.shapes[shape], length),
        None => (&model.roots[object], 1),
    }
}
