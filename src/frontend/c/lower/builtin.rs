//! The compiler's built-in functions. One that is not known here may evaluate its operands in any
//! way, or not return to its caller, so a call of it is unknown.

use lang_c::ast::CallExpression;

use super::syntax::{has_effects, name_of};
use super::{Lowerer, Result, Value};
use crate::algebra::{Interval, Polynomial};
use crate::frontend::c::library::{self, plain_name};
use crate::frontend::c::read::LINE;
use crate::frontend::c::types::{Int, Kind, Length};
use crate::frontend::c::word_list::is_listed;

/// Those that are called like any undefined function.
const ORDINARY: &str = "add_overflow* sub_overflow* mul_overflow* sadd* ssub* smul* uadd* usub* \
    umul* addc* subc* ffs* clz* ctz* clrsb* parity* popcount* bswap* bitreverse* rotate* \
    assume_aligned frame_address return_address extract_return_addr cpu_* ia32_* aarch64_* neon_* \
    is* fpclassify signbit* copysign* huge_val* inf* nan* fabs* sqrt* pow* exp* log* sin* cos* \
    tan* floor* ceil* round* lround* llround* rint* lrint* llrint* trunc* fm* ldexp* frexp* \
    str* stp* mem* bcmp bcopy index rindex va_arg_pack* alloca* clear_cache setjmp debugtrap read pread*";

fn is_ordinary(plain: &str) -> bool {
    let name = plain.trim_start_matches('_').trim_end_matches("_chk");
    library::is_known(plain) || is_listed(ORDINARY, name) || name.ends_with("printf")
}

impl<'u> Lowerer<'u> {
    /// `__LINE__`, which is some line. In the shared model it is the same in both versions.
    fn line(&mut self) -> Value {
        if self.is_concrete() {
            return Value::int(Int::INT, Polynomial::constant(1));
        }
        let (var, unit) = (self.temporary(Interval::at_least(1)), self.unit);
        let (item, at) = (self.current().item, self.at);
        self.choose_as(
            var,
            || format!("line of {}", unit.line_mark(item, at)),
            &[],
            Vec::new(),
        );
        Value::int(Int::INT, var.into())
    }

    /// The value of `call`, if it is of a built-in that is not called like a function.
    pub(super) fn special_form(&mut self, call: &'u CallExpression) -> Result<Option<Value>> {
        if name_of(&call.callee) == Some(LINE) {
            return Ok(Some(self.line()));
        }
        let Some(name) = name_of(&call.callee).filter(|name| name.starts_with("__builtin_")) else {
            return Ok(None);
        };
        Ok(Some(match (plain_name(name), &call.arguments[..]) {
            // The answer depends on the optimiser, unless the operand is a constant expression.
            ("constant_p", [operand]) => {
                let length = self.without_code(|this| this.length(operand))?;
                let answer = match length {
                    Length::Fixed(_) => Polynomial::constant(1),
                    _ => self.opaque(Interval::new(0, 1)),
                };
                Value::int(Int::INT, answer)
            }
            ("object_size" | "dynamic_object_size", _) => Value::unknown(Int::SIZE),
            ("classify_type", _) => Value::unknown(Int::INT),
            ("assume", _) => {
                self.undefined();
                Value::unknown(Kind::Void)
            }
            ("expect" | "expect_with_probability", [value, hints @ ..])
                if !hints.iter().any(has_effects) =>
            {
                let value = self.value(value)?;
                self.convert(value, &Int::LONG.into())?
            }
            (plain, _) if is_ordinary(plain) && !plain.starts_with("expect") => return Ok(None),
            _ => {
                self.refuse(format!("`{name}`"));
                Value::unknown(Kind::Float(None))
            }
        }))
    }
}
