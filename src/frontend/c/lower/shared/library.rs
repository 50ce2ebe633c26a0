//! The C library in the shared model. Each function reads through its pointers, and uses no more than
//! what is listed here.

use crate::algebra::Interval;
use crate::frontend::c::code::{Address, Op, Origin};
use crate::frontend::c::effect::{DataOp, Extent, Reach};
use crate::frontend::c::lower::library::Footprint;
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::{Data, Lowerer, Result, Value};
use crate::frontend::c::types::{Int, Type};
use crate::frontend::c::word_list::is_listed;

/// Functions of their arguments, and of what those point to.
const PURE: &str = "str* stp* mem* bzero bcmp bcopy sscanf ato* to* is* __ctype* sqrt* pow* exp* log* sin* cos* tan atan* fabs* \
    floor* ceil* round* fm* signbit nan* inf* huge_val clz* ctz* popcount* bswap* prefetch va_* free \
    sprintf snprintf";
const ALLOCATORS: &str = "malloc calloc aligned_alloc alloca realloc strdup strndup";
/// These print on `stdout` or `stderr`, and the others on a stream that is an argument.
const PRINTS: &str = "printf vprintf puts putchar perror";
const PRINTS_ON_STREAM: &str = "fprintf vfprintf fputs putc fputc fwrite";

const PRINTING: &str = "what is printed on `stdout` and `stderr` has no effect on the program";

fn variable_of(value: &Value) -> Option<crate::algebra::Var> {
    match value.data {
        Data::Pointer(Address {
            origin: Origin::Var(var),
            ..
        }) => Some(var),
        _ => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn is_terminal(&self, stream: &Value) -> bool {
        let terminals = self.shared.as_ref().map(|model| &model.terminals);
        variable_of(stream)
            .zip(terminals)
            .is_some_and(|(var, all)| all.contains(&var))
    }

    fn reach_of(&mut self, name: &str, arguments: &[Value]) -> Reach {
        let is_printed = is_listed(PRINTS, name)
            || is_listed(PRINTS_ON_STREAM, name)
                && arguments.iter().any(|argument| self.is_terminal(argument));
        if is_printed {
            self.emit(Op::Assumes(PRINTING.into()));
        }
        match name {
            "vprintf" | "vsprintf" | "vsnprintf" => Reach::ReadsAll,
            "vfprintf" if is_printed => Reach::ReadsAll,
            "vfprintf" => Reach::Outside,
            _ if is_listed(ALLOCATORS, name) => Reach::Heap,
            _ if is_printed || is_listed(PURE, name) => Reach::Nothing,
            _ => Reach::World,
        }
    }

    /// Calls the library's function `name`, and gives its result.
    pub(in super::super) fn library_effect(
        &mut self,
        name: &str,
        arguments: &[Value],
        footprint: &Footprint,
        result: &Type,
    ) -> Result<Value> {
        let (mut arguments, mut written) = (arguments.to_vec(), footprint.written.clone());
        if name == "va_start" {
            arguments.truncate(1);
            let further = self.context.further_arguments.clone();
            let further = further.unwrap_or_else(|| {
                self.number("further arguments", Vec::new(), Interval::ALL)
                    .into()
            });
            arguments.push(Value::int(Int::LONG, further));
        }
        written.extend(matches!(name, "va_start" | "va_copy").then_some(0));

        let mut effect = self.effect(format!("call of {name}"), &arguments);
        (effect.reach, effect.sets_errno, effect.sees_bytes) =
            (self.reach_of(name, &arguments), footprint.sets_errno, true);
        for handle in &mut effect.handles {
            let pointer = handle.pointer.into();
            let index = effect
                .application
                .arguments
                .iter()
                .position(|other| *other == pointer);
            handle.is_written = index.is_some_and(|index| written.contains(&index));
            if name.starts_with("mem")
                || matches!(
                    name,
                    "bzero" | "bcmp" | "bcopy" | "read" | "write" | "fread" | "fwrite"
                )
            {
                handle.bytes = Extent::Counted(footprint.bytes);
            }
        }
        let pointers = Vec::from_iter(effect.handles.iter().map(|handle| handle.pointer));
        // This one stores a pointer into its first argument.
        if let (true, Some(&text)) = (name.starts_with("strto"), pointers.first()) {
            self.emit_data(DataOp::Escapes(text));
        }

        let event = self.perform(effect);
        let is_allocated = is_listed(ALLOCATORS, name) && name != "realloc";
        if result.pointee().is_none() || (pointers.is_empty() && !is_allocated) {
            return self.outcome_of(event, result);
        }
        let value = self.applied("result", vec![event.into()], result);
        match variable_of(&value) {
            Some(pointer) if is_allocated => self.emit_data(DataOp::Allocated(pointer)),
            Some(pointer) => self.emit_data(DataOp::Together(pointer, pointers[0])),
            None => {}
        }
        Ok(value)
    }

    /// `va_arg`, which moves `list` on.
    pub(in super::super) fn next_argument(&mut self, list: Place, ty: &Type) -> Result<Value> {
        let list = self.load(list)?;
        let mut effect = self.effect(format!("va_arg {}", self.spell(ty)), &[list]);
        effect
            .handles
            .iter_mut()
            .for_each(|handle| handle.is_written = true);
        let event = self.perform(effect);
        self.outcome_of(event, ty)
    }
}
