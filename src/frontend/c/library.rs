//! The table of the C library's functions: what each pays, writes and gives.

use super::read::is_listed;

/// What a function pays under the loop model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pays {
    Nothing,
    /// The argument with this index.
    Count(usize),
    /// The lengths of the strings among these arguments, added up.
    Lengths(&'static [usize]),
    /// The length of the shorter of two strings.
    Shorter,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    Anything,
    Natural,
    FirstArgument,
    /// What it pays.
    Length,
    Magnitude,
    Allocation,
    /// The address of `errno`.
    Errno,
    /// It ends the run.
    Nothing,
}

/// The argument through which a function writes.
pub type Writes = Option<usize>;

/// Functions that change nothing that the program can see.
const QUIET: &str = "printf fprintf vprintf vfprintf puts fputs putchar putc fputc fwrite write perror getchar getc \
    fgetc feof ferror free atoi atol atoll atof toupper tolower isalnum isalpha isblank iscntrl isdigit isgraph \
    islower isprint ispunct isspace isupper isxdigit __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc strerror \
    srand srandom sqrt sqrtf pow powf exp expf log logf log2 log10 sin sinf cos cosf tan atan atan2 fabs fabsf floor \
    floorf ceil ceilf round roundf fmod fmin fmax isnan isinf isinf_sign isfinite signbit nan nanf inf inff huge_val \
    clz clzl clzll ctz ctzl ctzll popcount popcountl popcountll bswap16 bswap32 bswap64 prefetch \
    va_start va_end va_copy";

pub fn behaviour(name: &str) -> Option<(Pays, Writes, Gives)> {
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
        "memcpy" | "memmove" | "memset" | "strncpy" => (Count(2), Some(0), FirstArgument),
        "bzero" => (Count(1), Some(0), Anything),
        "strcpy" => (Lengths(&[1]), Some(0), FirstArgument),
        "strcat" | "strncat" => (Lengths(&[0, 1]), Some(0), FirstArgument),
        "strdup" => (Lengths(&[0]), None, Allocation),
        "strndup" => (Count(1), None, Allocation),
        "malloc" | "calloc" | "aligned_alloc" | "alloca" => (Nothing, None, Allocation),
        "__errno_location" => (Nothing, None, Gives::Errno),
        "realloc" => (Nothing, None, Anything),
        "sprintf" | "snprintf" | "vsprintf" | "vsnprintf" | "fread" | "fgets" => {
            (Nothing, Some(0), Anything)
        }
        "read" | "strtol" | "strtoul" | "strtoll" | "strtoull" | "strtod" => {
            (Nothing, Some(1), Anything)
        }
        "abs" | "labs" | "llabs" => (Nothing, None, Gives::Magnitude),
        "rand" => (Nothing, None, Gives::Natural),
        "random" => (Nothing, None, Anything),
        "exit" | "_Exit" | "_exit" | "quick_exit" | "abort" | "__assert_fail" | "__assert_rtn"
        | "trap" | "unreachable" | "longjmp" | "_longjmp" | "siglongjmp" => {
            (Nothing, None, Gives::Nothing)
        }
        _ if is_listed(QUIET, name) => (Nothing, None, Anything),
        _ => return None,
    })
}

/// Those that do not set `errno`, besides the functions on strings and memory.
pub const KEEPS_ERRNO: &str = "is* to* __* abs labs llabs rand srand fabs* floor* ceil* clz* ctz* \
    popcount* bswap* va_* alloca prefetch signbit inf* nan* huge_val feof ferror";

pub fn is_known(name: &str) -> bool {
    behaviour(name).is_some()
}

pub fn ends_the_run(name: &str) -> bool {
    behaviour(plain_name(name)).is_some_and(|own| own.2 == Gives::Nothing)
}

/// The function of the C library that `name` is, or stands for as `__builtin___memcpy_chk` does.
pub fn plain_name(name: &str) -> &str {
    let Some(plain) = name.strip_prefix("__builtin_") else {
        return name;
    };
    let checked = plain
        .strip_prefix("__")
        .and_then(|rest| rest.strip_suffix("_chk"));
    // The checked `printf`s have their arguments in other places.
    checked
        .filter(|name| !name.ends_with("printf"))
        .unwrap_or(plain)
}
