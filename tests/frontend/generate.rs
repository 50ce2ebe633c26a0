//! Random C functions that always end, never read an unset variable, and stay within their arrays.

use crate::random::Random;

/// What every generated function needs. Compiled with `-DMEASURE`, it counts both costs.
pub const PRELUDE: &str = r"
#ifdef MEASURE
static long long ticks, iterations;
static void tick(long amount) { ticks += amount; }
#define ENTER iterations++;
#define LENGTH(s) (iterations += __builtin_strlen(s), __builtin_strlen(s))
#else
#define ENTER
#define LENGTH(s) strlen(s)
#endif
#define REPEAT(type, v, count) for (type v = 0; v < (count); v++)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
typedef unsigned char u8;
typedef unsigned long u64;
enum colour { RED, GREEN = 5, BLUE };
struct box { unsigned short len; int step; signed char tag; unsigned bits : 3; int row[2]; };
int g;
";

/// The parameters of every generated function.
pub const PARAMETERS: &str = "int a, unsigned b, u8 c, struct box *p, const char *s";

const TYPES: [&str; 12] = [
    "int",
    "int",
    "unsigned",
    "unsigned",
    "u8",
    "signed char",
    "short",
    "unsigned short",
    "long",
    "u64",
    "_Bool",
    "enum colour",
];
const CONSTANTS: [&str; 22] = [
    "0",
    "1",
    "1",
    "2",
    "2",
    "3",
    "4",
    "5",
    "7",
    "-1",
    "-3",
    "2u",
    "3L",
    "5UL",
    "'a'",
    "255",
    "256",
    "0x80000000",
    "65535u",
    "BLUE",
    "sizeof(struct box)",
    "'\\377'",
];
const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

struct Generator {
    random: Random,
    helper: Option<String>,
    /// What may be assigned, and what may only be read.
    places: Vec<String>,
    counters: Vec<String>,
    names: usize,
    in_loop: bool,
    /// Whether values that the model does not track may be used.
    opaque: bool,
}

/// The function `name`, after a helper that it calls.
pub fn function(name: &str, seed: u64) -> String {
    let mut random = Random(seed);
    let (opaque, types) = (random.below(4) == 0, [(); 6].map(|()| random.pick(&TYPES)));
    let places = ["u", "*w", "g"].map(String::from).to_vec();
    let mut generator = Generator {
        random,
        helper: None,
        places,
        counters: Vec::new(),
        names: 0,
        in_loop: false,
        opaque: false,
    };
    let helper = format!(
        "static {} {name}_helper({} u, int *w) {{ {} return {}; }}",
        types[0],
        types[1],
        generator.simple(),
        generator.expression(1)
    );
    let places = [
        "a", "b", "c", "x", "y", "z", "*q", "p->len", "p->step", "p->tag", "own.len", "own.step",
        "g",
    ];
    generator = Generator {
        places: places.map(String::from).to_vec(),
        helper: Some(format!("{name}_helper")),
        opaque,
        ..generator
    };
    let body = [(); 3].map(|()| generator.statement(2)).join("\n  ");
    let last = generator.expression(1);
    format!(
        "{helper}\nvoid {name}({PARAMETERS}) {{\n  {} x = a; {} y = b; int z = c, *q = &z; struct box own = {{ 3, a }}; \
         int cells[8] = {{ 1, 2 }};\n  {body}\n  tick((short)({last}));\n}}\n",
        types[2], types[3]
    )
}

impl Generator {
    fn place(&mut self) -> String {
        format!("({})", self.random.pick(&self.places))
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 {
            return match self.random.below(10) {
                0..=2 => format!("({})", self.random.pick(&CONSTANTS)),
                3 | 4 if !self.counters.is_empty() => self.random.pick(&self.counters),
                5 if self.opaque => self
                    .random
                    .pick(&[
                        "cells[c & 7]",
                        "p->bits",
                        "p->row[1]",
                        "s[0]",
                        "(a & z)",
                        "(b >> (c & 3))",
                    ])
                    .into(),
                _ => self.place(),
            };
        }
        let (first, second) = (self.random.below(depth), self.random.below(depth));
        let (left, right) = (self.expression(first), self.expression(second));
        match self.random.below(16) {
            0..=4 => format!(
                "({left} {} {right})",
                self.random.pick(&["+", "-", "+", "-", "*"])
            ),
            5 | 6 => format!(
                "({left} {} {})",
                self.random.pick(&["/", "%"]),
                self.random.pick(&["2", "3", "4u", "-2", "10L"])
            ),
            7 => format!(
                "({left} {} {})",
                self.random.pick(&[">>", "<<"]),
                self.random.pick(&["0", "1", "3", "24"])
            ),
            8 => format!(
                "({left} {} {})",
                self.random.pick(&["&", "&", "|", "^"]),
                self.random.pick(&["1", "7", "6", "~3", "0xf0", "~0u", "5"])
            ),
            9 | 10 => format!("(({}){left})", self.random.pick(&TYPES)),
            11 => format!("({} {left})", self.random.pick(&["-", "~", "!", "+"])),
            12 => format!("({} ? {left} : {right})", self.condition(depth - 1)),
            13 => format!("MIN({left}, {right})"),
            14 => format!(
                "({} {} {})",
                self.condition(0),
                self.random.pick(&["&", "|", "^", "+"]),
                self.condition(0)
            ),
            _ => left,
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.random.below(if depth == 0 { 1 } else { 6 }) {
            1 | 2 => format!(
                "({} {} {})",
                self.condition(depth - 1),
                self.random.pick(&["&&", "||"]),
                self.condition(depth - 1)
            ),
            3 => self.expression(depth),
            _ => format!(
                "({} {} {})",
                self.expression(depth),
                self.random.pick(&COMPARISONS),
                self.expression(0)
            ),
        }
    }

    fn simple(&mut self) -> String {
        let (place, value) = (self.place(), self.expression(2));
        match (self.random.below(12), self.helper.clone()) {
            (0..=2, _) => format!("tick((int){value});"),
            (3 | 4, _) => format!("{place} {} {value};", self.random.pick(&["+=", "-=", "*="])),
            (5, _) => format!(
                "tick((u8){});",
                self.random
                    .pick(&["#++", "#--", "++#", "--#"])
                    .replace('#', &place)
            ),
            (6, _) => format!(
                "{place} {};",
                self.random
                    .pick(&["/= 2", "%= 3", ">>= 1", "&= 3", "|= 4", "<<= 2"])
            ),
            (7, Some(helper)) => format!(
                "{place} = {helper}({value}, {});",
                self.random
                    .pick(&["&z", "&a", "q", "&p->step", "&own.step", "&g"])
            ),
            (8, Some(_)) if self.opaque => self
                .random
                .pick(&[
                    "q = &a;",
                    "q = &p->step;",
                    "cells[b % 8] = z;",
                    "p->bits = c;",
                    "p->row[c & 1] = 2;",
                ])
                .into(),
            (9, Some(_)) => self
                .random
                .pick(&[
                    "own = *p;",
                    "*p = own;",
                    "tick((long)LENGTH(s));",
                    "{ int *r = cells + 5; r -= c % 4; tick(r - cells); }",
                ])
                .into(),
            _ => format!("{place} = {value};"),
        }
    }

    fn block(&mut self, depth: usize) -> String {
        let statements: Vec<_> = (0..=self.random.below(2))
            .map(|_| self.statement(depth))
            .collect();
        statements.join(" ")
    }

    fn statement(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.simple();
        }
        self.names += 1;
        let (name, test) = (format!("n{}", self.names), self.condition(1));
        match self.random.below(12) {
            0 | 1 => format!(
                "if ({test}) {{ {} }} else {{ {} }}",
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            2 => format!(
                "if ({test} {} {}--) tick(1);",
                self.random.pick(&["&&", "||"]),
                self.place()
            ),
            3 => {
                let arms = [(); 4].map(|()| self.simple() + self.random.pick(&["", " break;"]));
                let [first, second, third, fourth] = arms;
                format!(
                    "switch ({} % 5) {{ case 0: {first} default: {second} case -1: case 2: {third} case 3 ... 4: {fourth} }}",
                    self.expression(1)
                )
            }
            4 => format!(
                "if ({test}) goto {name}; {} {name}:;",
                self.block(depth - 1)
            ),
            5 if self.in_loop => format!(
                "if ({test}) {};",
                self.random.pick(&["break", "continue", "return"])
            ),
            6..=9 => self.repetition(&name, depth),
            _ => self.simple(),
        }
    }

    fn repetition(&mut self, n: &str, depth: usize) -> String {
        let count = self.expression(1);
        let ty = self.random.pick(&["int", "unsigned", "u8", "u64", "short"]);
        let count = format!("((unsigned){count} % 4)");
        let (kind, outer) = (self.random.below(8), self.in_loop);
        self.in_loop |= kind != 7;
        self.counters.push(match kind {
            4 => format!("({n} - cells)"),
            5 => format!("({n} - s)"),
            _ => n.into(),
        });
        let body = self.block(depth - 1);
        self.counters.pop();
        self.in_loop = outer;
        match kind {
            0 => format!("REPEAT({ty}, {n}, {count}) {{ ENTER {body} }}"),
            1 => format!("{{ {ty} {n} = {count}; while ({n}--) {{ ENTER {body} }} }}"),
            2 => format!("{{ {ty} {n} = 0; do {{ ENTER {body} }} while (++{n} < {count}); }}"),
            3 => format!("for (u8 {n} = 253 + {count}; {n} != 1; {n}++) {{ ENTER {body} }}"),
            4 => format!(
                "for (int *{n} = cells, *end = {n} + {count}; {n} != end; ++{n}) {{ ENTER *{n} = 1; {body} }}"
            ),
            5 => format!("for (const char *{n} = s; *{n}; {n}++) {{ ENTER {body} }}"),
            6 => format!(
                "{{ {ty} {n} = 0; u8 byte; while ((byte = s[{n}++]) != 0) {{ ENTER {body} }} }}"
            ),
            _ => format!(
                "{{ {ty} {n} = 0; {n}: {body} if ({n}++ < {count}) {{ ENTER goto {n}; }} }}"
            ),
        }
    }
}
