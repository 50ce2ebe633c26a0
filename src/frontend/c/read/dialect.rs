//! What the compiler and its flags decide that C leaves open. The preprocessor is asked, by its macros.

use std::collections::HashMap;

use super::flags::Flags;

/// The macros that are asked about.
pub(super) const PROBE: &str = "__SIZEOF_INT__, __SIZEOF_LONG__, __SIZEOF_POINTER__, \
    __SIZEOF_LONG_DOUBLE__, __CHAR_UNSIGNED__, __STDC_VERSION__, __GNUC__, __GNUC_GNU_INLINE__, \
    __x86_64__, __aarch64__, __riscv, __powerpc64__, __s390x__, __loongarch64, __linux__, \
    __APPLE__, __FreeBSD__, __NetBSD__, __OpenBSD__";

/// The parts of a target's name, each with the macro that a compiler for that target defines.
const TARGETS: [(&str, &str); 15] = [
    ("x86_64", "__x86_64__"),
    ("amd64", "__x86_64__"),
    ("aarch64", "__aarch64__"),
    ("arm64", "__aarch64__"),
    ("riscv64", "__riscv"),
    ("powerpc64", "__powerpc64__"),
    ("s390x", "__s390x__"),
    ("loongarch64", "__loongarch64"),
    ("linux", "__linux__"),
    ("apple", "__APPLE__"),
    ("darwin", "__APPLE__"),
    ("macos", "__APPLE__"),
    ("freebsd", "__FreeBSD__"),
    ("netbsd", "__NetBSD__"),
    ("openbsd", "__OpenBSD__"),
];

/// The parts of a target's name that say nothing about its C.
const VENDORS: [&str; 8] = [
    "pc", "unknown", "gnu", "musl", "redhat", "suse", "alpine", "conda",
];

/// The rules of one translation unit.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Dialect {
    pub signed_char: bool,
    /// Signed arithmetic wraps, and so cannot overflow.
    pub wraps: bool,
    /// Every enum is as narrow as can be.
    pub short_enums: bool,
    /// A member that is only a tag or a typedef of a record is an anonymous one.
    pub microsoft: bool,
    /// `inline` has its meaning from before C99.
    pub gnu_inline: bool,
    /// `bool`, `true` and their kin may be keywords.
    pub is_c23: bool,
    /// If one enumerator does not fit `int`, all have the enum's type, as from GCC 13 on.
    pub widens_all_enumerators: bool,
    /// An unnamed bit-field leaves the alignment of its record alone, as on x86-64.
    pub ignores_unnamed_bit_fields: bool,
    /// The size of `long double`, if it is known.
    pub long_double: Option<u64>,
}

impl Dialect {
    /// For a text that needs no preprocessor: this machine's C.
    pub(super) fn native(flags: &Flags) -> Self {
        let is_x86_64 = cfg!(target_arch = "x86_64");
        Self {
            signed_char: std::ffi::c_char::MIN != 0,
            wraps: flags.wraps,
            short_enums: flags.short_enums,
            microsoft: flags.microsoft,
            gnu_inline: false,
            is_c23: false,
            widens_all_enumerators: false,
            ignores_unnamed_bit_fields: is_x86_64,
            long_double: is_x86_64.then_some(16),
        }
    }

    /// From the preprocessor's `answer` to [`PROBE`]; or else the target that has no model.
    pub(super) fn probed(answer: &str, flags: &Flags) -> Result<Self, String> {
        let values = answer.split(',').map(|value| {
            let digits = value.trim().trim_end_matches('L');
            digits.parse::<u64>().ok()
        });
        let macros: HashMap<_, _> = PROBE.split(", ").zip(values).collect();
        let value = |name| macros.get(name).copied().flatten();

        let sizes = ["__SIZEOF_INT__", "__SIZEOF_LONG__", "__SIZEOF_POINTER__"].map(value);
        if sizes != [4, 8, 8].map(Some) {
            return Err("a target other than 32-bit int with 64-bit long and pointers".into());
        }
        let is_the_compilers = |part: &str| {
            let known = TARGETS.iter().find(|(name, _)| part.starts_with(name));
            known.map_or(VENDORS.contains(&part), |&(_, defined)| {
                value(defined).is_some()
            })
        };
        if let Some(target) = &flags.target
            && !target.split('-').all(is_the_compilers)
        {
            return Err(format!(
                "the target `{target}`; setting CC to a compiler for it may help"
            ));
        }

        Ok(Self {
            signed_char: value("__CHAR_UNSIGNED__").is_none(),
            gnu_inline: value("__GNUC_GNU_INLINE__").is_some(),
            is_c23: value("__STDC_VERSION__") > Some(201_710),
            widens_all_enumerators: value("__GNUC__") >= Some(13)
                || value("__STDC_VERSION__") >= Some(202_311),
            ignores_unnamed_bit_fields: value("__x86_64__").is_some(),
            long_double: value("__SIZEOF_LONG_DOUBLE__"),
            ..Self::native(flags)
        })
    }
}
