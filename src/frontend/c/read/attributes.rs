//! Attributes, which the parser never sees. Each is modelled, or is known to be harmless, or makes
//! what it touches unknown.

use std::ops::Range;
use std::sync::OnceLock;

use itertools::Itertools;

use super::flags::{is_listed, is_optimisation};
use super::parse::Parsed;
use super::tokens::{Position, Tokens, is_word};

/// What an attribute or a pragma means to the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Attribute {
    /// The function does not return.
    NoReturn,
    /// The function writes no memory.
    Pure,
    /// The function may return twice, as `setjmp` does.
    ReturnsTwice,
    /// Members have no padding between them, or an enum is as narrow as can be.
    Packed,
    /// The argument is an alignment.
    Aligned,
    /// The layout follows rules that are not modelled.
    OtherLayout,
    /// The name stands for another symbol.
    Alias,
    /// The argument is the name that the linker sees.
    Label,
    /// Another file may replace the definition, or there may be none.
    Weak,
    /// `inline` has its meaning from before C99.
    GnuInline,
    /// The variable may be reached by other means than its name.
    Reachable,
    /// Nothing is known of it.
    Unmodelled,
}

/// One attribute or pragma in the text.
#[derive(Debug)]
pub struct Annotation {
    /// The token that follows it.
    pub at: Position,
    pub attribute: Attribute,
    pub name: Box<str>,
    /// The tokens in its parentheses, with spaces between.
    pub argument: Box<str>,
    /// Whether it is spelt `__attribute__`, which also applies to a closing brace before it.
    pub is_gnu: bool,
    pub(super) parsed: OnceLock<Option<Box<Parsed>>>,
}

/// Attributes that change neither a value, nor a layout, nor which code runs.
const HARMLESS: &str = "access alloc_align alloc_size always_inline annotate artificial \
    assume_aligned availability cdecl cold common constructor counted_by deprecated \
    designated_init destructor diagnose_if disable_tail_calls enum_extensibility error \
    fallthrough fd_arg fd_arg_read fd_arg_write flag_enum flatten format format_arg gcc_struct \
    hot leaf likely malloc maybe_unused minsize ms_abi musttail no_address_safety_analysis \
    no_builtin no_icf no_instrument_function no_profile_instrument_function no_reorder \
    no_sanitize no_sanitize_address no_sanitize_coverage no_sanitize_memory no_sanitize_thread \
    no_sanitize_undefined no_split_stack no_stack_protector no_thread_safety_analysis noclone \
    nocommon nodebug nodiscard noescape noinline noipa nonnull nonnull_if_nonzero nonstring \
    noplt nothrow null_terminated_string_arg optnone regparm reproducible retain returns_nonnull \
    sentinel simd stack_protect symver sysv_abi target target_clones tls_model unavailable \
    uninitialized unlikely unsequenced unused visibility warn_if_not_aligned warn_unused \
    warn_unused_result warning zero_call_used_regs analyzer_noreturn dllexport dllimport";

/// Whether `options`, of the `optimize` attribute or pragma, leave the language as it is.
pub(super) fn only_optimises(options: &str) -> bool {
    let words = options.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let mut words = words.filter(|word| !word.is_empty());
    words.all(|word| is_optimisation(word.trim_start_matches('-')))
}

/// What the attribute `name` means, unless it is harmless. One `in_parentheses` is about a parameter.
fn classify(name: &str, argument: &str, in_parentheses: bool) -> Option<Attribute> {
    Some(match name {
        "noreturn" | "Noreturn" | "pure" | "const" if in_parentheses => return None,
        "noreturn" | "Noreturn" => Attribute::NoReturn,
        "pure" | "const" => Attribute::Pure,
        "returns_twice" => Attribute::ReturnsTwice,
        "packed" => Attribute::Packed,
        "aligned" | "Alignas" => Attribute::Aligned,
        "ms_struct" | "randomize_layout" => Attribute::OtherLayout,
        "alias" | "ifunc" | "weakref" => Attribute::Alias,
        "asm" => Attribute::Label,
        "weak" | "weak_import" => Attribute::Weak,
        "gnu_inline" => Attribute::GnuInline,
        "used" | "section" | "externally_visible" => Attribute::Reachable,
        "optimize" if only_optimises(argument) => return None,
        _ if is_listed(HARMLESS, name) => return None,
        _ => Attribute::Unmodelled,
    })
}

impl Annotation {
    pub(super) fn new(at: Position, attribute: Attribute, name: &str, argument: &str) -> Self {
        Self {
            at,
            attribute,
            name: name.into(),
            argument: argument.into(),
            is_gnu: false,
            parsed: OnceLock::new(),
        }
    }

    /// The symbol that the strings of the argument spell.
    pub(super) fn symbol(&self) -> String {
        self.argument.replace(['"', ' '], "")
    }
}

/// A run of tokens that the parser is not to see.
pub(super) struct Specifier {
    pub end: Position,
    /// The tokens of its list of attributes.
    list: Range<Position>,
    is_gnu: bool,
}

impl Specifier {
    /// The one that starts at `at`, if any does. An `asm` is one only `at_file_scope`.
    pub fn at(tokens: &Tokens, at: Position, at_file_scope: bool) -> Option<Self> {
        let whole = |end| (end, at..end, false);
        let (end, list, is_gnu) = match (tokens.get(at), tokens.get(at + 1)) {
            ("__extension__", _) => (at + 1, at..at, false),
            ("_Noreturn", _) => whole(at + 1),
            ("_Alignas", "(") => whole(tokens.skip(at + 1)),
            ("__asm__" | "__asm" | "asm", "(") if at_file_scope => whole(tokens.skip(at + 1)),
            ("__attribute__" | "__attribute", "(") => {
                let end = tokens.skip(at + 1);
                (end, at + 3..end.saturating_sub(2), true)
            }
            ("[", "[") => {
                let end = tokens.skip(at);
                (end, at + 2..end.saturating_sub(2), false)
            }
            _ => return None,
        };
        Some(Self { end, list, is_gnu })
    }

    /// Those of its attributes that matter, as standing before the token `place`.
    pub fn annotations(
        &self,
        tokens: &Tokens,
        place: Position,
        in_parentheses: bool,
    ) -> Vec<Annotation> {
        let (mut at, mut found) = (self.list.start, Vec::new());
        while at < self.list.end {
            let (word, next) = (tokens.get(at), tokens.get(at + 1));
            let is_name = is_word(word) && next != ":";
            let has_argument = is_name && next == "(";
            let end = tokens.skip(at + usize::from(has_argument));
            let argument = (at + 2..end - 1).map(|at| tokens.get(at)).join(" ");
            let name = word.trim_matches('_');
            if is_name && let Some(attribute) = classify(name, &argument, in_parentheses) {
                found.push(Annotation {
                    is_gnu: self.is_gnu,
                    ..Annotation::new(place, attribute, name, &argument)
                });
            }
            at = end;
        }
        found
    }
}
