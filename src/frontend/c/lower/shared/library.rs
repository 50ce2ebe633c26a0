//! The C library in the shared model. Each function reads through its pointers, and uses no more than
//! what is listed here.

use crate::algebra::Interval;
use crate::frontend::c::effect::{DataOp, Effect, Extent, Reach};
use crate::frontend::c::lower::library::Footprint;
use crate::frontend::c::lower::place::Place;
use crate::frontend::c::lower::{Lowerer, Result, Value};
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

/// These take their arguments as bytes, and may go past a member.
const ON_BYTES: &str = "mem* bzero bcmp bcopy read write fread fwrite";

const PRINTING: &str = "what is printed on `stdout` and `stderr` has no effect on the program";

impl Lowerer<'_> {
    pub(super) fn is_terminal(&self, stream: &Value) -> bool {
        let terminals = self.shared.as_ref().map(|model| &model.terminals);
        stream
            .base()
            .zip(terminals)
            .is_some_and(|(var, all)| all.contains(&var))
    }

    fn reach_of(&mut self, name: &str, arguments: &[Value]) -> Reach {
        let is_printed = is_listed(PRINTS, name)
            || is_listed(PRINTS_ON_STREAM, name)
                && arguments.iter().any(|argument| self.is_terminal(argument));
        if is_printed {
            self.list_assumption(PRINTING);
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

    /// What a call of `name` reads and writes.
    fn effect_of_library(
        &mut self,
        name: &str,
        arguments: &[Value],
        footprint: &Footprint,
    ) -> Effect {
        let (mut arguments, mut written) = (arguments.to_vec(), footprint.written.clone());
        if name == "va_start" {
            let further = match self.context.further_arguments.clone() {
                Some(further) => further,
                None => self
                    .number("further arguments", Vec::new(), Interval::ALL)
                    .into(),
            };
            arguments.truncate(1);
            arguments.push(Value::int(Int::LONG, further));
        }
        written.extend(matches!(name, "va_start" | "va_copy").then_some(0));

        let mut effect = self.effect(format!("call of {name}"), &arguments);
        effect.reach = self.reach_of(name, &arguments);
        effect.sets_errno = footprint.sets_errno;
        effect.sees_bytes = true;
        for handle in &mut effect.handles {
            let (pointer, numbers) = (handle.pointer.into(), &effect.application.arguments);
            let index = numbers.iter().position(|number| *number == pointer);
            handle.is_written = index.is_some_and(|index| written.contains(&index));
            if is_listed(ON_BYTES, name) {
                handle.bytes = Extent::Counted(footprint.bytes);
            }
        }
        effect
    }

    /// Calls the library's function `name`, and gives its result.
    pub(in super::super) fn library_effect(
        &mut self,
        name: &str,
        arguments: &[Value],
        footprint: &Footprint,
        result: &Type,
    ) -> Result<Value> {
        let effect = self.effect_of_library(name, arguments, footprint);
        let pointers = Vec::from_iter(effect.handles.iter().map(|handle| handle.pointer));
        // `strtol` and its kin store a pointer to the rest of their text.
        if name.starts_with("strto")
            && let Some(&text) = pointers.first()
        {
            self.emit_data(DataOp::Escapes(text));
        }

        let event = self.perform(effect);
        let is_allocated = is_listed(ALLOCATORS, name) && name != "realloc";
        if result.pointee().is_none() || (pointers.is_empty() && !is_allocated) {
            return self.outcome_of(event, result);
        }
        let value = self.applied("result", vec![event.into()], result);
        match value.base() {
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
