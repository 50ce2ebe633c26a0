//! A compiler's flags. Each is modelled, or is known to be harmless, or makes the file unknown.
//!
//! Flags may be a stranger's. All that reaches the user's compiler is a checked macro, an absolute
//! path, or a flag from a list here.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::frontend::c::word_list::is_listed;

/// Flags that are followed by a folder or a header.
const PATHS: [&str; 8] = [
    "-I",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-isysroot",
    "--sysroot",
    "-include",
    "-imacros",
];

/// Flags that only the preprocessor needs: it answers for them with its macros. Here and below,
/// `-fno-x` and `-mno-x` count as `-fx` and `-mx`.
const PASSED: &str = "-O* -std=* -ansi -pthread -undef -trigraphs -nostdinc -fsigned-char \
    -funsigned-char -fshort-wchar -fgnu89-inline -ffreestanding -fhosted -finline -fpic -fPIC \
    -fpie -fPIE -fexceptions -ffast-math -ffinite-math-only -fmath-errno -fopenmp \
    -fstack-protector* -fsanitize=* -fcf-protection* -fdollars-in-identifiers -m32 -m64 -mx32 \
    -march=* -mtune=* -mcpu=* -mcmodel=* -mfpmath=* -mmmx -msse* -mssse3 -mavx* -mbmi* -mfma* \
    -maes -mpclmul -msha -mpopcnt -mlzcnt -mf16c -madx -mcrc32 -mrdrnd -mrdseed -mcx16 -mmovbe \
    -mxsave* -mvaes -mgfni -mgeneral-regs-only -mmacosx-version-min=*";

/// Flags about warnings, debugging, output and linking.
const HARMLESS: &str = "-c -S -E -s -v -w -p -pg -g* -W* -M* -L* -l* -o* -pipe -pedantic* -static* \
    -shared* -rdynamic -pie -no-pie -nostdlib -nostartfiles -nodefaultlibs -save-temps* -xc \
    --coverage --param=* --pedantic* -Qunused-arguments -no-canonical-prefixes -fdiagnostics-* \
    -fcolor-diagnostics -fansi-escape-codes -fmessage-length=* -fmax-errors=* -ferror-limit=* \
    -fvisibility* -fcommon -fbuiltin* -fstrict-aliasing -fdelete-null-pointer-checks -ftrapv \
    -ffunction-sections -fdata-sections -fasynchronous-unwind-tables -funwind-tables -fplt \
    -fsemantic-interposition -flto* -ffat-lto-objects -fuse-ld=* -fuse-linker-plugin -fident \
    -fprofile-* -ftest-coverage -fcoverage-* -fsanitize-* -fstack-clash-protection -fstack-check* \
    -fstack-usage -fdebug-* -ffile-prefix-map=* -fmacro-prefix-map=* -frandom-seed=* -fanalyzer \
    -fexcess-precision=* -ffp-* -ffloat-store -frounding-math -ftrapping-math -fsigned-zeros \
    -ftrivial-auto-var-init=* -fzero-* -fstrict-flex-arrays* -fsigned-bitfields -fvar-tracking* \
    -fcanonical-system-headers -finput-charset=UTF-8 -fexec-charset=UTF-8 -fsyntax-only \
    -frecord-gcc-switches -fmerge-* -ftls-model=* -mred-zone -momit-leaf-frame-pointer \
    -mstackrealign -mbranch-protection=* -mindirect-branch* -mfunction-return=* -mretpoline*";

/// What follows `-f` in the flags of the optimiser's passes.
const PASSES: &str = "inline* unroll-* tree-* vectorize slp-vectorize vect-* omit-frame-pointer \
    optimize-* align-* ipa-* gcse* loop-* peel-loops unswitch-loops split-* jump-tables \
    schedule-* reorder-* crossjumping tracer expensive-optimizations strength-reduce \
    aggressive-loop-optimizations toplevel-reorder keep-inline-functions strict-aliasing fast-math";

/// Harmless flags that take the next word.
const HARMLESS_WITH_WORD: &str = "-o -MF -MT -MQ -MJ -L -l -T -u -z -Xlinker -Xassembler --param \
    --serialize-diagnostics -dumpbase -dumpdir";

/// Programs that take other flags, or compile another language or for another target.
const OTHER_COMPILERS: &str = "cl clang-cl c++ g++ clang++ nvcc emcc sdcc armcc armclang iccarm";

/// What may stand before `-gcc` or `-clang` without being a target.
const WRAPPERS: &str = "musl afl hfuzz llvm";

/// Whether `name` is a level such as `O2`, or what follows `-f` in a flag of the optimiser.
pub(super) fn is_optimisation(name: &str) -> bool {
    let is_pass = |name: &str| is_listed(PASSES, name.trim_start_matches("no-"));
    is_listed("O* 0 1 2 3 s", name) || is_pass(name) || name.strip_prefix('f').is_some_and(is_pass)
}

/// Whether `text` is `NAME`, `NAME=VALUE` or `NAME(PARAMETERS)=VALUE`, on one line.
pub fn is_macro(text: &str) -> bool {
    let name = text.split(['=', '(']).next().unwrap_or_default();
    let is_letter = |c: char| c.is_ascii_alphabetic() || matches!(c, '_' | '$');
    name.starts_with(is_letter)
        && name.chars().all(|c| is_letter(c) || c.is_ascii_digit())
        && !text.contains(['\n', '\r', '\0'])
}

/// A flag for the preprocessor.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Flag {
    Word(String),
    Path(&'static str, PathBuf),
}

/// How one source is compiled, as far as that changes its meaning.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    passed: Vec<Flag>,
    /// `-fwrapv`.
    pub(super) wraps: bool,
    /// `-fshort-enums`.
    pub(super) short_enums: bool,
    /// `-fms-extensions`.
    pub(super) microsoft: bool,
    /// The target, if one is named.
    pub(super) target: Option<String>,
    /// The first flag or compiler that is not understood.
    pub(super) unknown: Option<String>,
}

impl Flags {
    /// Reads a command, the compiler's name first, that runs in the absolute `folder`.
    pub(super) fn of_command(command: &[String], folder: &Path) -> Self {
        let mut flags = Self::default();
        let programs = command.iter().take_while(|word| !word.starts_with('-'));
        programs.for_each(|program| flags.read_compiler(program));
        let mut words = forwarded(command).into_iter();
        while let Some(word) = words.next() {
            if word.starts_with(['-', '@']) && flags.read(word, &mut words, folder).is_none() {
                flags.unknown.get_or_insert(format!("the flag `{word}`"));
            }
        }
        flags
    }

    /// Those of a command that cannot be read, because of `cause`.
    pub(super) fn not_understood(cause: String) -> Self {
        Self {
            unknown: Some(cause),
            ..Self::default()
        }
    }

    /// Notes what a compiler's name says, as `aarch64-linux-gnu-gcc-12` does.
    fn read_compiler(&mut self, program: &str) {
        let name = program.rsplit(['/', '\\']).next().unwrap_or_default();
        let name = name.trim_end_matches(".exe");
        let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || matches!(c, '.' | '-'));
        let (prefix, last) = name.rsplit_once('-').unwrap_or(("", name));
        if is_listed(OTHER_COMPILERS, name) || is_listed(OTHER_COMPILERS, last) {
            self.unknown = Some(format!("the compiler `{name}`"));
        } else if is_listed("cc gcc clang", last) && !prefix.is_empty() {
            self.target = (!is_listed(WRAPPERS, prefix)).then(|| prefix.into());
        }
    }

    /// Takes on one flag, and the word after it if that is its value. Fails if it is unknown.
    fn read<'a>(
        &mut self,
        word: &'a str,
        rest: &mut impl Iterator<Item = &'a str>,
        folder: &Path,
    ) -> Option<()> {
        let mut value = |option: &str| match &word[option.len()..] {
            "" => rest.next(),
            joined if option.starts_with("--") => joined.strip_prefix('='),
            joined => Some(joined),
        };
        let option = |options: &[&'static str]| {
            let mut options = options.iter().copied();
            options.find(|option| word.starts_with(option))
        };
        if let Some(option) = option(&["-D", "-U"]) {
            let text = value(option).filter(|text| is_macro(text))?;
            self.passed.push(Flag::Word(format!("{option}{text}")));
        } else if let Some(option) = option(&PATHS) {
            // `-I-` and `-include-pch` are other flags, and `=` stands for the system's root.
            let path = value(option).filter(|path| !path.starts_with(['-', '=']))?;
            self.passed.push(path_flag(option, path, folder));
        } else if let Some(option) = option(&["--target", "-target", "-arch"]) {
            self.target = Some(value(option)?.into());
        } else if word == "-x" {
            value(word).filter(|&language| language == "c")?;
        } else if is_listed(HARMLESS_WITH_WORD, word) {
            value(word);
        } else {
            self.read_switch(word)?;
        }
        Some(())
    }

    /// Takes on a flag that has no word after it. Fails if it is unknown.
    fn read_switch(&mut self, word: &str) -> Option<()> {
        let word = word.replacen("--std=", "-std=", 1);
        let is_on = !word.starts_with("-fno-") && !word.starts_with("-mno-");
        let name = match is_on {
            true => word.clone(),
            false => word.replacen("no-", "", 1),
        };
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-=+_.,:".contains(c);
        match &*name {
            "-fwrapv" => self.wraps = is_on,
            "-fstrict-overflow" => self.wraps = !is_on,
            "-fshort-enums" => self.short_enums = is_on,
            "-fms-extensions" => self.microsoft = is_on,
            "-fsigned-bitfields" if !is_on => return None,
            _ if is_listed(PASSED, &name) && word.chars().all(is_plain) => {
                self.passed.push(Flag::Word(word));
            }
            _ if is_listed(HARMLESS, &name) => {}
            _ if name.starts_with("-f") && is_listed(PASSES, &name[2..]) => {}
            _ => return None,
        }
        Some(())
    }

    /// These flags after `earlier` ones, which the compiler is given anyway.
    pub(super) fn after(self, earlier: Self) -> Self {
        Self {
            wraps: self.wraps || earlier.wraps,
            short_enums: self.short_enums || earlier.short_enums,
            microsoft: self.microsoft || earlier.microsoft,
            unknown: self.unknown.or(earlier.unknown),
            ..self
        }
    }

    /// The arguments for the preprocessor.
    pub(super) fn arguments(&self) -> impl Iterator<Item = OsString> {
        self.passed.iter().flat_map(|flag| match flag {
            Flag::Word(word) => vec![word.into()],
            Flag::Path(option, path) => vec![option.into(), path.into()],
        })
    }

    /// Whether they can change a text that has no directive.
    pub(super) fn change_plain_text(&self) -> bool {
        let has_word = self.passed.iter().any(|flag| matches!(flag, Flag::Word(_)));
        has_word || self.target.is_some() || self.forced().next().is_some()
    }

    /// The headers that they include, unseen in the source's text.
    pub fn forced(&self) -> impl Iterator<Item = &Path> {
        self.passed.iter().filter_map(|flag| match flag {
            Flag::Path("-include" | "-imacros", path) => Some(path.as_path()),
            _ => None,
        })
    }

    /// The same flags, with each absolute path `moved` to another.
    pub fn with_paths(mut self, moved: impl Fn(&Path) -> PathBuf) -> Self {
        for flag in &mut self.passed {
            if let Flag::Path(_, path) = flag
                && path.is_absolute()
            {
                *path = moved(path);
            }
        }
        self
    }
}

fn path_flag(option: &'static str, path: &str, folder: &Path) -> Flag {
    let is_forced = matches!(option, "-include" | "-imacros");
    // A forced header that is not in the folder is on the search path.
    let is_searched = is_forced && !folder.join(path).exists();
    let start = if is_searched { Path::new(".") } else { folder };
    Flag::Path(option, start.join(path))
}

/// The words of `command`, with those that it hands on to the preprocessor in their place.
fn forwarded(command: &[String]) -> Vec<&str> {
    let words = command.iter().map(String::as_str);
    let words = words.filter(|word| !matches!(*word, "-Xpreprocessor" | "-Xclang"));
    let unpacked = words.flat_map(|word| match word.strip_prefix("-Wp,") {
        Some(list) => list.split(',').collect(),
        None => vec![word],
    });
    unpacked.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(command: &str) -> Flags {
        Flags::of_command(&shlex::split(command).unwrap(), Path::new("/build"))
    }

    fn passed(command: &str) -> Vec<OsString> {
        let flags = read(command);
        assert_eq!(flags.unknown, None);
        flags.arguments().collect()
    }

    #[test]
    fn only_macros_paths_and_listed_flags_are_passed() {
        let command = "ccache gcc -O2 -Wall -o -MD a.c -D X=1 -I@dir -Wp,-UY,-MD,a.d -fno-pie -g3";
        let expected = ["-O2", "-DX=1", "-I", "/build/@dir", "-UY", "-fno-pie"];
        assert_eq!(passed(command), expected);
        assert_eq!(passed("cc -include @x.h"), ["-include", "./@x.h"]);
    }

    #[test]
    fn what_is_not_understood_is_named() {
        for flag in [
            "-D@options",
            "-U@options",
            "-fplugin=x.so",
            "-fpack-struct",
            "-fno-signed-bitfields",
            "-mms-bitfields",
            "-specs=x",
            "-B/tmp",
            "-march=@x",
            "-I-",
            "-xc++",
        ] {
            let flags = read(&format!("cc {flag} -c a.c"));
            assert_eq!(flags.unknown, Some(format!("the flag `{flag}`")));
            assert_eq!(flags.arguments().count(), 0);
        }
        assert!(read("cl.exe /DX a.c").unknown.is_some());
    }

    #[test]
    fn the_last_of_two_opposite_flags_holds() {
        assert!(read("cc -fno-wrapv -fwrapv").wraps);
        assert!(!read("cc -fwrapv -fno-wrapv").wraps);
        assert!(read("cc -fno-strict-overflow").wraps);
    }

    #[test]
    fn a_target_is_read_from_a_flag_or_the_compilers_name() {
        let target = |command| read(command).target;
        assert_eq!(
            target("/opt/arm-none-eabi-gcc-12.2").unwrap(),
            "arm-none-eabi"
        );
        assert_eq!(target("clang-14 -target wasm64").unwrap(), "wasm64");
        assert_eq!(target("clang --target=bpf").unwrap(), "bpf");
        assert_eq!(target("musl-gcc -c my-file.c"), None);
    }
}
