//! The table of the C library's functions: what each pays, writes and gives.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::frontend::c::word_list::is_listed;

/// What a function pays under the loop model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pays {
    Nothing,
    /// The argument with this index.
    Count(usize),
    /// The square of that.
    Square(usize),
    /// The lengths of the strings among these arguments, added up.
    Lengths(&'static [usize]),
    /// The length of the shorter of two strings.
    Shorter,
}

/// What is known of a function's result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    Anything,
    /// Any number that is not negative.
    Natural,
    FirstArgument,
    /// What it pays.
    Length,
    /// A number from 0 to what it pays.
    Span,
    /// Null, or a place among the bytes that it pays for, with room there for this.
    Found(Sought),
    /// Whether a character is of a class that the terminator is not of.
    Class,
    /// A character that is the terminator just if the argument is.
    Case,
    /// The absolute value of the argument.
    Magnitude,
    /// Null, or memory that nothing else points to.
    Allocation,
    /// The address of `errno`.
    Errno,
    /// It ends the run.
    Nothing,
    /// It calls the argument with this index no more often than it pays.
    Comparing(usize),
}

/// What a search looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    Byte,
    /// The second argument, which may be the terminator.
    Character,
    /// The string that the second argument is.
    Text,
}

/// The arguments through which a function writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writes {
    Nothing,
    Through(usize),
    /// This one and all after it.
    From(usize),
}

#[derive(Clone, Copy)]
pub struct Behaviour {
    pub pays: Pays,
    /// Whether what it pays is only an upper bound on what it scans.
    pub may_stop_early: bool,
    pub writes: Writes,
    pub gives: Gives,
}

const fn exactly(pays: Pays, writes: Writes, gives: Gives) -> Behaviour {
    Behaviour {
        pays,
        may_stop_early: false,
        writes,
        gives,
    }
}

const fn at_most(pays: Pays, writes: Writes, gives: Gives) -> Behaviour {
    Behaviour {
        pays,
        may_stop_early: true,
        writes,
        gives,
    }
}

const fn free(writes: Writes, gives: Gives) -> Behaviour {
    exactly(Pays::Nothing, writes, gives)
}

/// Functions that change nothing that the program can see.
const QUIET: &str = "printf fprintf vprintf vfprintf puts fputs putchar putc fputc fwrite write perror getchar getc \
    fgetc feof ferror free iscntrl __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc strerror random realloc \
    srand srandom sqrt sqrtf pow powf exp expf log logf log2 log10 sin sinf cos cosf tan atan atan2 fabs fabsf floor \
    floorf ceil ceilf round roundf fmod fmin fmax isnan isinf isinf_sign isfinite signbit nan nanf inf inff huge_val \
    clz clzl clzll ctz ctzl ctzll popcount popcountl popcountll bswap16 bswap32 bswap64 prefetch \
    va_start va_end va_copy";

#[rustfmt::skip]
const TABLE: &[(&str, Behaviour)] = {
    use Gives::{Allocation, Anything, Comparing, FirstArgument, Found, Span};
    use Pays::{Count, Lengths, Shorter, Square};
    use Writes::{From, Nothing, Through};
    const FIRST: Pays = Lengths(&[0]);
    &[
        ("strlen",                              exactly(FIRST, Nothing, Gives::Length)),
        ("strnlen",                             at_most(Count(1), Nothing, Span)),
        ("strchr",                              at_most(FIRST, Nothing, Found(Sought::Character))),
        ("strrchr",                             exactly(FIRST, Nothing, Found(Sought::Character))),
        ("strpbrk",                             at_most(FIRST, Nothing, Found(Sought::Byte))),
        ("strstr strcasestr",                   at_most(FIRST, Nothing, Found(Sought::Text))),
        ("strspn strcspn",                      at_most(FIRST, Nothing, Span)),
        ("strchrnul",                           at_most(FIRST, Nothing, Anything)),
        ("memchr memrchr",                      at_most(Count(2), Nothing, Found(Sought::Byte))),
        ("memmem",                              at_most(Count(1), Nothing, Anything)),
        ("strcmp strcasecmp strcoll",           at_most(Shorter, Nothing, Anything)),
        ("memcmp bcmp strncmp strncasecmp",     at_most(Count(2), Nothing, Anything)),
        ("memcpy memmove memset strncpy",       exactly(Count(2), Through(0), FirstArgument)),
        ("mempcpy stpncpy",                     exactly(Count(2), Through(0), Anything)),
        ("bcopy",                               exactly(Count(2), Through(1), Anything)),
        ("bzero",                               exactly(Count(1), Through(0), Anything)),
        ("strcpy",                              exactly(Lengths(&[1]), Through(0), FirstArgument)),
        ("stpcpy strlcpy",                      exactly(Lengths(&[1]), Through(0), Anything)),
        ("strcat",                              exactly(Lengths(&[0, 1]), Through(0), FirstArgument)),
        ("strncat",                             at_most(Lengths(&[0, 1]), Through(0), FirstArgument)),
        ("strlcat",                             at_most(Lengths(&[0, 1]), Through(0), Anything)),
        ("strdup",                              exactly(FIRST, Nothing, Allocation)),
        ("strndup",                             at_most(Count(1), Nothing, Allocation)),
        ("sscanf",                              exactly(FIRST, From(2), Anything)),
        ("atoi atol atoll atof",                at_most(FIRST, Nothing, Anything)),
        ("strtol strtoul strtoll strtoull strtod", at_most(FIRST, Through(1), Anything)),
        ("qsort",                               at_most(Square(1), Through(0), Comparing(3))),
        ("bsearch",                             at_most(Count(2), Nothing, Comparing(4))),
        ("malloc calloc aligned_alloc alloca",  free(Nothing, Allocation)),
        ("sprintf snprintf vsprintf vsnprintf fread fgets", free(Through(0), Anything)),
        ("read",                                free(Through(1), Anything)),
        ("isalnum isalpha isblank isdigit isgraph islower isprint ispunct isspace isupper isxdigit",
                                                free(Nothing, Gives::Class)),
        ("tolower toupper",                     free(Nothing, Gives::Case)),
        ("abs labs llabs",                      free(Nothing, Gives::Magnitude)),
        ("rand",                                free(Nothing, Gives::Natural)),
        ("__errno_location",                    free(Nothing, Gives::Errno)),
        ("exit _Exit _exit quick_exit abort __assert_fail __assert_rtn trap unreachable longjmp _longjmp siglongjmp",
                                                free(Nothing, Gives::Nothing)),
        (QUIET,                                 free(Nothing, Anything)),
    ]
};

/// Those that the first release took for undefined functions, and those that paid nothing in it.
const UNDEFINED_AT_FIRST: &str = "strcasestr strchrnul memrchr memmem bcmp mempcpy stpncpy bcopy stpcpy strlcpy strlcat sscanf qsort bsearch";
const FREE_AT_FIRST: &str = "ato* strto*";

/// Those that do not set `errno`, besides the functions on strings and memory.
pub const KEEPS_ERRNO: &str = "is* to* __* abs labs llabs rand srand fabs* floor* ceil* clz* ctz* \
    popcount* bswap* va_* alloca prefetch signbit inf* nan* huge_val feof ferror";

pub fn behaviour(name: &str) -> Option<Behaviour> {
    static BY_NAME: LazyLock<HashMap<&str, Behaviour>> = LazyLock::new(|| {
        let rows = TABLE.iter();
        rows.flat_map(|(names, behaviour)| names.split_whitespace().map(|name| (name, *behaviour)))
            .collect()
    });
    BY_NAME.get(name).copied()
}

/// What the first release took `name` to do.
pub fn first_behaviour(name: &str) -> Option<Behaviour> {
    let mut first = behaviour(name).filter(|_| !is_listed(UNDEFINED_AT_FIRST, name))?;
    if is_listed(FREE_AT_FIRST, name) {
        first.pays = Pays::Nothing;
    }
    if matches!(
        first.gives,
        Gives::Span | Gives::Found(_) | Gives::Class | Gives::Case
    ) {
        first.gives = Gives::Anything;
    }
    Some(first)
}

impl Behaviour {
    /// How many arguments a call must have.
    pub fn arguments(self) -> usize {
        let paid = match self.pays {
            Pays::Nothing | Pays::Lengths([]) => 0,
            Pays::Count(index) | Pays::Square(index) | Pays::Lengths(&[.., index]) => index + 1,
            Pays::Shorter => 2,
        };
        let given = match self.gives {
            Gives::Magnitude | Gives::Class | Gives::Case => 1,
            Gives::Found(_) => 2,
            Gives::Comparing(index) => index + 1,
            _ => 0,
        };
        let written = match self.writes {
            Writes::Through(index) => index + 1,
            Writes::Nothing | Writes::From(_) => 0,
        };
        paid.max(given).max(written)
    }

    /// Those of this many `arguments` that it writes through.
    pub fn written(self, arguments: usize) -> Vec<usize> {
        match self.writes {
            Writes::Nothing => Vec::new(),
            Writes::Through(index) => vec![index],
            Writes::From(first) => (first..arguments).collect(),
        }
    }
}

/// Which argument `name` calls, if it sorts or searches.
pub fn comparing(name: &str) -> Option<usize> {
    match behaviour(name)?.gives {
        Gives::Comparing(index) => Some(index),
        _ => None,
    }
}

/// Whether the table says all that `name` does. One that calls back is an undefined function with a price.
pub fn is_known(name: &str) -> bool {
    behaviour(name).is_some() && comparing(name).is_none()
}

pub fn ends_the_run(name: &str) -> bool {
    behaviour(plain_name(name)).is_some_and(|behaviour| behaviour.gives == Gives::Nothing)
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

/// Whether `name` is the function that gives any value that the program may really choose.
pub fn is_free_choice(name: &str) -> bool {
    matches!(name, "nondet" | "__VERIFIER_nondet_int")
}
