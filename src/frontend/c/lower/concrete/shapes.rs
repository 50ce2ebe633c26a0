//! The shapes of the data: this version's layout of each type that a root leads to, or that a `void *` is cast to.

use itertools::Itertools;

use super::emit::scalar;
use crate::frontend::c::lower::{Data, Lowerer, Value};
use crate::frontend::c::types::{Int, Kind, Type};
use crate::system::concrete::{Hint, Layout, Output, Parts, Shape, Signature};

impl Lowerer<'_> {
    /// The number of the shape with this name, and whether this version has no layout for it yet.
    fn shape_named(&mut self, name: &str, is_root: bool) -> (usize, bool) {
        let tables = &mut self.state().tables;
        let shapes = &mut tables.model.shapes;
        let number = *tables
            .shapes
            .entry((is_root, name.into()))
            .or_insert(shapes.len());
        if number == shapes.len() {
            shapes.push(Shape {
                name: name.into(),
                layouts: [None, None],
                is_one_sided: false,
            });
            tables.model.roots.extend(is_root.then_some(number));
        }
        // A record that one file leaves incomplete may have a body in another.
        let layout = shapes[number].layouts[tables.version].as_ref();
        (number, layout.is_none_or(|layout| layout.size == 0))
    }

    fn lay_out(&mut self, shape: usize, size: u64, parts: Parts) {
        let tables = &mut self.state().tables;
        tables.model.shapes[shape].layouts[tables.version] = Some(Layout { size, parts });
    }

    /// The place among the roots of the variable `name`.
    pub(super) fn root(&mut self, name: &str, ty: &Type, is_one_sided: bool) -> usize {
        let (shape, is_new) = self.shape_named(name, true);
        if is_new {
            let (size, content) = (self.bytes(ty), self.shape(ty));
            self.lay_out(
                shape,
                size,
                Parts::Record(vec![(String::new(), 0, content)]),
            );
        }
        let model = &mut self.state().tables.model;
        model.shapes[shape].is_one_sided |= is_one_sided;
        model.roots.partition_point(|&root| root < shape)
    }

    fn bytes(&mut self, ty: &Type) -> u64 {
        match ty.kind {
            Kind::Function(..) => self.signature(ty).size(),
            _ => self.size_of(ty).ok().flatten().unwrap_or(0),
        }
    }

    /// As the other models spell it, but with the types of a function's result and parameters.
    fn shape_name(&self, ty: &Type) -> String {
        match &ty.kind {
            Kind::Function(result, parameters) => {
                let spell = |ty: &Type| match ty.pointee() {
                    Some(pointee) if pointee.constant => format!("const {}", self.shape_name(ty)),
                    _ => self.shape_name(ty),
                };
                let parameters = parameters.iter().map(spell).join(", ");
                format!("{}({parameters})", self.shape_name(result))
            }
            Kind::Pointer(target) => self.shape_name(target) + "*",
            Kind::Array(element, length) => format!(
                "{}[{}]",
                self.shape_name(element),
                length.known().unwrap_or(0)
            ),
            _ => self.spell(ty),
        }
    }

    pub(super) fn shape(&mut self, ty: &Type) -> usize {
        let size = self.bytes(ty);
        let (shape, is_new) = self.shape_named(&self.shape_name(ty), false);
        if is_new {
            // Its members may point to it.
            self.lay_out(shape, size, Parts::Nothing);
            let parts = if size > 0 {
                self.parts(ty)
            } else {
                Parts::Nothing
            };
            self.lay_out(shape, size, parts);
        }
        shape
    }

    fn parts(&mut self, ty: &Type) -> Parts {
        match (&ty.kind, scalar(ty)) {
            (Kind::Int(int), Some(scalar)) => Parts::Integer(scalar, int.range()),
            (Kind::Pointer(target), _) => {
                Parts::Pointer((target.kind != Kind::Void).then(|| self.shape(target)))
            }
            (Kind::Array(element, length), _) => {
                Parts::Array(self.shape(element), length.known().unwrap_or(0))
            }
            (&Kind::Record(id), _) => self.record_parts(id),
            (Kind::Function(result, parameters), _) => self.answer_parts(result, parameters),
            _ => Parts::Nothing,
        }
    }

    /// Bit-fields are left out, and so are members whose place is not known.
    fn record_parts(&mut self, id: usize) -> Parts {
        let record = self.record(id).ok();
        let mut members = Vec::new();
        for field in record.iter().flat_map(|record| &record.fields) {
            if let (Some(offset), None) = (field.offset, field.bits) {
                let dot = if field.name.is_empty() { "" } else { "." };
                members.push((
                    format!("{dot}{}", field.name),
                    offset,
                    self.shape(&field.ty),
                ));
            }
        }
        Parts::Record(members)
    }

    /// In the name of an answer's member, `{}` stands for the call.
    fn answer_parts(&mut self, result: &Type, parameters: &[Type]) -> Parts {
        let signature = self.signature_of(result, parameters);
        let mut members = Vec::new();
        if signature.result.is_some() {
            let name = "the result of {}".into();
            members.push((name, Signature::RESULT, self.shape(result)));
        }

        for (index, ty) in parameters.iter().enumerate() {
            let (_, output) = signature.parameters[index];
            let source = match output {
                Some(Output::Text) => Type::from(Int::new(8, true)).pointer(),
                Some(Output::Bytes(_)) => ty.clone(),
                None => continue,
            };
            let name = format!("argument {} after {{}}", index + 1);
            members.push((name, Signature::output(index), self.shape(&source)));
        }
        Parts::Answer(members, signature)
    }

    pub(super) fn signature(&mut self, function: &Type) -> Signature {
        let Kind::Function(result, parameters) = &function.kind else {
            return Signature {
                result: None,
                parameters: Vec::new(),
            };
        };
        parameters
            .iter()
            .filter_map(Type::pointee)
            .for_each(|ty| _ = self.complete(ty));
        self.signature_of(result, parameters)
    }

    fn signature_of(&self, result: &Type, parameters: &[Type]) -> Signature {
        let output = |ty: &Type| match ty.pointee().filter(|ty| !ty.constant)? {
            pointee if pointee.is_byte() || pointee.kind == Kind::Void => Some(Output::Text),
            Type {
                kind: Kind::Function(..),
                ..
            } => None,
            pointee => self.program.records.size(pointee).map(Output::Bytes),
        };
        let parameters = parameters
            .iter()
            .map(|ty| (scalar(ty), output(ty)))
            .collect();
        Signature {
            result: scalar(result),
            parameters,
        }
    }

    /// Tells the search that a union is used as its member of type `ty`.
    pub(in super::super) fn note_choice(&mut self, ty: &Type) {
        let shape = self.shape(ty);
        self.hint(Hint::Chosen(shape), Vec::new());
    }

    /// Tells the search what `pointer` points to, if it is a `void *` that is converted to `ty`.
    pub(in super::super) fn note_cast(&mut self, pointer: &Value, ty: &Type) {
        if let (Some(source), Some(target)) = (pointer.ty.pointee(), ty.pointee())
            && source.kind == Kind::Void
            && target.kind != Kind::Void
            && let Data::Pointer(address) = &pointer.data
            && address.base().is_some()
        {
            let (shape, address) = (self.shape(target), self.located(address));
            self.hint(Hint::Typed(shape), vec![address]);
        }
    }
}
