//! Pragmas. As with attributes, one that is neither modelled nor known to be harmless makes the
//! function or the declaration at it unknown.

use std::ops::Range;

use super::attributes::{Annotation, Attribute, only_optimises};
use super::words::Position;

/// What `#pragma pack` says of the members of a record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Packing {
    #[default]
    Natural,
    /// None is aligned to more than this many bytes.
    AtMost(u64),
    Unknown,
}

/// The first words of the pragmas that steer warnings, linking, optimisation or other tools.
const HARMLESS: &str = "once, message, warning, region, endregion, mark, comment, ident, STDC, \
    push_macro, pop_macro, unroll, nounroll, ivdep, vector, novector, loop_count, scop, endscop, \
    loopbound, entrypoint, marker, flowrestriction, coverity, CPROVER, omp simd, omp declare simd, \
    GCC diagnostic, GCC visibility, GCC system_header, GCC poison, GCC warning, GCC dependency, \
    GCC unroll, GCC ivdep, GCC novector, GCC push_options, GCC pop_options, GCC reset_options, \
    GCC target, clang diagnostic, clang system_header, clang loop, clang optimize, clang fp, \
    clang assume_nonnull, clang deprecated, clang final, clang module";

/// The first words of the pragmas that change every later layout in a way that is not modelled.
const OTHER_LAYOUT: [&str; 4] = ["ms_struct", "scalar_storage_order", "options", "align"];

/// What the pragmas of a text have said.
#[derive(Debug, Default)]
pub struct Pragmas {
    /// The packing from each of these tokens on.
    packings: Vec<(Position, Packing)>,
    pushed: Vec<Packing>,
    /// From this token on, no layout is known.
    other_layout: Option<Position>,
    /// The attributes that they give to symbols by name.
    pub symbols: Vec<(String, Attribute)>,
}

fn is_harmless(words: &[&str]) -> bool {
    let begins = |known: &str| words.starts_with(&Vec::from_iter(known.split(' ')));
    HARMLESS.split(", ").any(begins)
}

impl Pragmas {
    /// Follows the pragma `text`, which stands before the token `at`. Gives it back if it is unknown.
    pub fn follow(&mut self, text: &str, at: Position) -> Option<Annotation> {
        let words = text.split(|c: char| c.is_whitespace() || "(),=".contains(c));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        match words[..] {
            [] => {}
            ["pack", ref arguments @ ..] => {
                let packing = self.pack(arguments);
                self.packings.push((at, packing));
            }
            ["weak", name] => self.symbols.push((name.into(), Attribute::Weak)),
            ["weak" | "redefine_extname", name, target] => self.symbols.extend([
                (name.into(), Attribute::Alias),
                (target.into(), Attribute::Reachable),
            ]),
            ["GCC", "optimize", ref options @ ..] if only_optimises(&options.join(" ")) => {}
            [first, ..] if OTHER_LAYOUT.contains(&first) => {
                self.other_layout.get_or_insert(at);
            }
            _ if is_harmless(&words) => {}
            _ => {
                let name = format!("#pragma {text}");
                return Some(Annotation::new(at, Attribute::Unmodelled, &name, ""));
            }
        }
        None
    }

    /// The packing after `#pragma pack(arguments)`. Compilers differ on a name there.
    fn pack(&mut self, arguments: &[&str]) -> Packing {
        let current = self
            .packings
            .last()
            .map_or(Packing::Natural, |&(_, packing)| packing);
        let of = |bytes: &str| match bytes.parse() {
            Ok(bytes @ (1 | 2 | 4 | 8 | 16)) => Packing::AtMost(bytes),
            _ => Packing::Unknown,
        };
        match arguments {
            [] => Packing::Natural,
            ["push", rest @ ..] => {
                self.pushed.push(current);
                rest.last().map_or(current, |bytes| of(bytes))
            }
            ["pop"] => self.pushed.pop().unwrap_or(Packing::Unknown),
            [bytes] => of(bytes),
            _ => {
                self.pushed.clear();
                Packing::Unknown
            }
        }
    }

    /// The packing of a record with these tokens. Compilers differ if it changes among them.
    pub fn packing(&self, tokens: Range<Position>) -> Packing {
        let before = |end| self.packings.partition_point(|&(at, _)| at < end);
        let (first, last) = (before(tokens.start + 1), before(tokens.end));
        if first != last || self.other_layout.is_some_and(|at| at < tokens.end) {
            return Packing::Unknown;
        }
        let latest = self.packings[..first].last();
        latest.map_or(Packing::Natural, |&(_, packing)| packing)
    }

    /// Every packing that holds somewhere among these tokens, in order.
    pub fn packings(&self, tokens: Range<Position>) -> impl Iterator<Item = Packing> {
        let first = self.packing(tokens.start..tokens.start + 1);
        let within = move |&&(at, _): &&(Position, Packing)| tokens.start < at && at < tokens.end;
        std::iter::once(first).chain(
            self.packings
                .iter()
                .filter(within)
                .map(|&(_, packing)| packing),
        )
    }
}
