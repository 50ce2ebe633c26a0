//! What is known of the C library and of compiler built-ins, for those that the file does not define.

use std::rc::Rc;

use super::condition::is_null;
use super::{Data, Lowerer, Result, Value};
use crate::algebra::Polynomial;
use crate::certificate::CostModel;
use crate::frontend::c::code::{Access, Address, MemoryOp, Op, Origin, Stored};
use crate::frontend::c::memory::STRING_LENGTHS;
use crate::frontend::c::types::{Int, Kind, Type};
use crate::system::Interval;

/// What a function pays under the loop model.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pays {
    Nothing,
    /// The argument with this index.
    Count(usize),
    /// The lengths of the strings among these arguments, added up.
    Lengths(&'static [usize]),
    /// The length of the shorter of two strings.
    Shorter,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Gives {
    Anything,
    Natural,
    FirstArgument,
    /// What it pays.
    Length,
    Magnitude,
    Allocation,
    /// It ends the run.
    Nothing,
}

/// The argument through which a function writes, and the one that says how many bytes.
type Writes = Option<(usize, Option<usize>)>;

/// Functions that change nothing that the program can see.
const QUIET: &str = "printf fprintf vprintf vfprintf puts fputs putchar putc fputc fwrite write perror getchar getc \
    fgetc feof ferror free atoi atol atoll atof toupper tolower isalnum isalpha isblank iscntrl isdigit isgraph \
    islower isprint ispunct isspace isupper isxdigit __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc strerror \
    srand srandom sqrt sqrtf pow powf exp expf log logf log2 log10 sin sinf cos cosf tan atan atan2 fabs fabsf floor \
    floorf ceil ceilf round roundf fmod fmin fmax isnan isinf isinf_sign isfinite signbit nan nanf inf inff huge_val \
    clz clzl clzll ctz ctzl ctzll popcount popcountl popcountll bswap16 bswap32 bswap64 constant_p prefetch \
    va_start va_end va_copy";

fn behaviour(name: &str) -> Option<(Pays, Writes, Gives)> {
    use Gives::{Allocation, Anything, FirstArgument};
    use Pays::{Count, Lengths, Nothing};
    Some(match name {
        "strlen" => (Lengths(&[0]), None, Gives::Length),
        "strchr" | "strrchr" | "strstr" | "strpbrk" | "strspn" | "strcspn" => {
            (Lengths(&[0]), None, Anything)
        }
        "strcmp" | "strcasecmp" | "strcoll" => (Pays::Shorter, None, Anything),
        "memcmp" | "memchr" | "strncmp" | "strncasecmp" => (Count(2), None, Anything),
        "strnlen" => (Count(1), None, Anything),
        "memcpy" | "memmove" | "memset" | "strncpy" => {
            (Count(2), Some((0, Some(2))), FirstArgument)
        }
        "bzero" => (Count(1), Some((0, Some(1))), Anything),
        "strcpy" => (Lengths(&[1]), Some((0, None)), FirstArgument),
        "strcat" | "strncat" => (Lengths(&[0, 1]), Some((0, None)), FirstArgument),
        "strdup" => (Lengths(&[0]), None, Allocation),
        "strndup" => (Count(1), None, Allocation),
        "malloc" | "calloc" | "aligned_alloc" | "alloca" | "__errno_location" => {
            (Nothing, None, Allocation)
        }
        "realloc" => (Nothing, None, Anything),
        "sprintf" | "snprintf" | "vsprintf" | "vsnprintf" | "fread" | "fgets" => {
            (Nothing, Some((0, None)), Anything)
        }
        "read" | "strtol" | "strtoul" | "strtoll" | "strtoull" | "strtod" => {
            (Nothing, Some((1, None)), Anything)
        }
        "abs" | "labs" | "llabs" => (Nothing, None, Gives::Magnitude),
        "rand" => (Nothing, None, Gives::Natural),
        "random" => (Nothing, None, Anything),
        "exit" | "_Exit" | "_exit" | "quick_exit" | "abort" | "__assert_fail" | "__assert_rtn"
        | "trap" | "unreachable" | "longjmp" | "_longjmp" | "siglongjmp" => {
            (Nothing, None, Gives::Nothing)
        }
        _ if QUIET.split_whitespace().any(|quiet| quiet == name) => (Nothing, None, Anything),
        _ => return None,
    })
}

/// The function `name`, called without a declaration.
pub(super) fn undeclared(name: &str) -> Value {
    let plain = name.strip_prefix("__builtin_");
    let result: Type = match (
        plain.unwrap_or(name),
        behaviour(plain.unwrap_or(name)).map(|b| b.2),
    ) {
        ("expect" | "labs" | "llabs", _) => Int::LONG.into(),
        (_, Some(Gives::Length)) => Int::SIZE.into(),
        (_, Some(Gives::FirstArgument | Gives::Allocation)) => Type::from(Kind::Void).pointer(),
        // Only the compiler knows a built-in's type.
        (other, _) if plain.is_some() && other != "abs" => Kind::Float(None).into(),
        _ => Int::INT.into(),
    };
    let ty = Type::from(Kind::Function(Rc::new(result), Rc::new([]))).pointer();
    Value {
        ty,
        data: Data::Function(name.into()),
    }
}

impl Lowerer<'_> {
    /// The result of calling `name`, if it is a known function.
    pub(super) fn library_call(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
    ) -> Result<Option<Value>> {
        let plain = name.strip_prefix("__builtin_").unwrap_or(name);
        match (plain.trim_start_matches('_'), arguments) {
            ("expect", [value, _]) if plain != name => return Ok(Some(value.clone())),
            ("setjmp" | "sigsetjmp" | "getcontext" | "vfork", _) => {
                self.emit(Op::Refuse(format!("`{name}`, which returns twice")))
            }
            ("choose_expr", _) if plain != name => self.emit(Op::Refuse(format!("`{name}`"))),
            _ => {}
        }
        let is_builtin_only = matches!(
            plain,
            "trap" | "unreachable" | "prefetch" | "constant_p" | "inf"
        );
        let Some((pays, writes, gives)) =
            behaviour(plain).filter(|_| plain != name || !is_builtin_only)
        else {
            return Ok(None);
        };
        let needed = match (pays, gives) {
            (Pays::Count(index) | Pays::Lengths(&[.., index]), _) => index + 1,
            (Pays::Shorter, _) => 2,
            (_, Gives::Magnitude) => 1,
            _ => writes.map_or(0, |(index, _)| index + 1),
        };
        if arguments.len() < needed {
            return Ok(None);
        }
        if !name.starts_with("__")
            && !self.muted
            && pays == Pays::Nothing
            && gives != Gives::Nothing
        {
            self.emit(Op::Assumes(format!(
                "`{name}` is the C library's, and costs nothing"
            )));
        }
        let amount = self.amount(pays, arguments)?;
        if self.job.model == CostModel::Loops {
            self.pay(amount.clone());
        }
        if let Some((index, count)) = writes.filter(|&(index, _)| !is_null(&arguments[index])) {
            let size = count.and_then(|count| arguments[count].constant()?.try_into().ok());
            let access = Access {
                address: self.address(&arguments[index]),
                ty: None,
                size,
                member: None,
            };
            self.emit_memory(MemoryOp::Store(access, Stored::Unknown));
        }
        Ok(Some(match gives {
            Gives::Anything => Value::unknown(result.clone()),
            Gives::Natural => Value::int(Int::INT, self.opaque(Interval::at_least(0))),
            Gives::FirstArgument => arguments[0].clone(),
            Gives::Length => Value::int(Int::SIZE, amount),
            Gives::Magnitude => {
                let int = result.int().unwrap_or(Int::INT);
                let value = self.integer_as(arguments[0].clone(), int)?;
                Value::int(
                    int,
                    self.select(
                        value.clone(),
                        [value.clone(), -&value],
                        Interval::at_least(0),
                    ),
                )
            }
            Gives::Allocation => Value {
                ty: Type::from(Kind::Void).pointer(),
                data: Data::Pointer(Origin::Fresh.into()),
            },
            Gives::Nothing => {
                self.emit(Op::Jump(Op::END));
                Value::unknown(result.clone())
            }
        }))
    }

    fn amount(&mut self, pays: Pays, arguments: &[Value]) -> Result<Polynomial> {
        let mut length = |index: usize| {
            let address: Address = self.address(&arguments[index]);
            let var = self.temporary(STRING_LENGTHS);
            self.emit_memory(MemoryOp::Length(var, address));
            Polynomial::from(var)
        };
        Ok(match pays {
            Pays::Nothing => Polynomial::zero(),
            Pays::Count(index) => self.integer_as(arguments[index].clone(), Int::SIZE)?,
            Pays::Lengths(indices) => indices
                .iter()
                .fold(Polynomial::zero(), |sum, &index| &sum + &length(index)),
            Pays::Shorter => {
                let [first, second] = [0, 1].map(length);
                self.select(&second - &first, [first, second], STRING_LENGTHS)
            }
        })
    }
}
