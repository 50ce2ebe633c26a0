//! Attributes, which the parser never sees. Each is modelled, or is known to be harmless, or makes
//! what it touches unknown.

use super::flags::is_optimisation;
use super::words::{Position, is_word};
use crate::frontend::c::word_list::is_listed;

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
    /// Its place among the annotations of its text.
    pub(super) number: usize,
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
pub(super) fn classify(name: &str, argument: &str, in_parentheses: bool) -> Option<Attribute> {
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
            number: 0,
        }
    }

    /// The words of the argument, also those in its strings.
    pub(super) fn words(&self) -> impl Iterator<Item = &str> {
        self.argument.split([' ', '"']).filter(|word| is_word(word))
    }

    /// The symbol that the strings of the argument spell.
    pub(super) fn symbol(&self) -> String {
        self.argument.replace(['"', ' '], "")
    }
}
