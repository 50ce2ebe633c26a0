//! Random declarations, initialisers and constant expressions, against `cc`.
//!
//! Each case is some declarations and a list of expressions. The compiler prints their values, and
//! each is paid by a function of its own. The model may not know a value, but must not give another.

use std::fmt::Write;
use std::sync::Arc;

use diffcost::certificate::{CostModel, Setting};
use diffcost::frontend::{Source, Unit, translate_unit};
use diffcost::runtime::Deadline;
use itertools::Itertools;

use crate::compiler::output_of;
use crate::random::Random;
use crate::run::{request, runs, seeds};

const INTEGERS: [(&str, usize); 8] = [
    ("char", 8),
    ("unsigned char", 8),
    ("short", 16),
    ("unsigned short", 16),
    ("int", 32),
    ("unsigned", 32),
    ("long", 64),
    ("unsigned long long", 64),
];

const LITERALS: [&str; 16] = [
    "0",
    "1",
    "2",
    "7",
    "-1",
    "-129",
    "255",
    "65536",
    "2147483647",
    "0x80000000",
    "4294967295",
    "1u",
    "3L",
    "0xffffffffffffffff",
    "'a'",
    "'\\377'",
];

/// One case while it is written.
struct Case {
    random: Random,
    /// Makes its names its own.
    prefix: String,
    declarations: String,
    /// The types and the enumerators that are declared so far.
    types: Vec<String>,
    enumerators: Vec<String>,
    /// Statements, and then an expression to evaluate.
    probes: Vec<(String, String)>,
}

impl Case {
    fn name(&mut self, kind: &str) -> String {
        format!(
            "{}_{kind}{}",
            self.prefix,
            self.declarations.len() + self.probes.len()
        )
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.random.below(chances) == 0
    }

    fn probe(&mut self, expression: String) {
        self.probes.push((String::new(), expression));
    }

    fn ty(&mut self) -> String {
        match self.random.below(6) {
            0 | 1 if !self.types.is_empty() => self.random.pick(&self.types),
            2 => self
                .random
                .pick(&["float", "double", "long double", "_Bool", "pointer"])
                .into(),
            _ => self.random.pick(&INTEGERS).0.into(),
        }
    }

    /// A constant expression that is defined: signed operands are small before they are combined.
    fn constant(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return match self.random.below(4) {
                0 if !self.enumerators.is_empty() => self.random.pick(&self.enumerators),
                1 => format!(
                    "{}({})",
                    self.random.pick(&["sizeof", "_Alignof"]),
                    self.ty()
                ),
                _ => format!("({})", self.random.pick(&LITERALS)),
            };
        };
        let [a, b, c] = [(); 3].map(|()| self.constant(depth));
        let operator = self
            .random
            .pick(&["<", ">=", "==", "&", "|", "^", "&&", "||"]);
        match self.random.below(8) {
            0 => format!("(({}){a})", self.random.pick(&INTEGERS).0),
            1 => format!("({a} ? {b} : {c})"),
            2 => format!(
                "(({a} % 1000) {} ({b} % 1000))",
                self.random.pick(&["+", "-", "*"])
            ),
            3 => format!(
                "({a} {} {})",
                self.random.pick(&["/", ">>"]),
                1 + self.random.below(9)
            ),
            4 => format!("({}{a})", self.random.pick(&["~", "!", "+"])),
            5 => format!("sizeof({a} + {b})"),
            _ => format!("({a} {operator} {b})"),
        }
    }

    fn length(&mut self) -> String {
        match self.random.below(8) {
            0 => "(int)2.5".into(),
            1 | 2 => format!("1 + ({} & 3)", self.constant(1)),
            _ => (1 + self.random.below(5)).to_string(),
        }
    }

    fn attribute(&mut self, chances: usize) -> String {
        let alignment = self
            .random
            .pick(&["1", "2", "4", "8", "32", "sizeof(long)"]);
        match self.random.below(3 * chances) {
            0 => "__attribute__((packed))".into(),
            1 => format!("__attribute__((aligned({alignment})))"),
            2 => format!("__attribute__((__packed__, unused, __aligned__({alignment})))"),
            _ => String::new(),
        }
    }

    /// The declaration of a member, and whether it has an offset.
    fn member(&mut self, name: &str) -> (String, bool) {
        let (ty, (integer, bits)) = (self.ty(), self.random.pick(&INTEGERS));
        let (before, after) = (self.attribute(12), self.attribute(8));
        let width = self.random.below(bits + 1);
        match self.random.below(10) {
            0 | 1 if width > 0 => (format!("{integer} {name} : {width} {after};"), false),
            0..=2 => (
                format!("{integer} : {};", width * self.random.below(2)),
                false,
            ),
            3 => (
                format!("{before} {integer} {name}[{}] {after};", self.length()),
                true,
            ),
            4 => (format!("{ty} {before} other_{name} {after}, {name};"), true),
            5 => (
                format!("union {{ {ty} {name}; char other_{name}[3]; }} {after};"),
                true,
            ),
            6 => (format!("_Alignas(32) {integer} {name};"), true),
            7 if self.one_in(3) => (format!("_Atomic {ty} {name};"), true),
            _ => (format!("{before} {ty} {name} {after};"), true),
        }
    }

    fn record(&mut self) {
        let keyword = self.random.pick(&["struct", "struct", "struct", "union"]);
        let (tag, names) = (self.name("r"), ["a", "b", "c", "d", "e"]);
        let names = &names[..1 + self.random.below(names.len())];
        let members = names.iter().map(|name| self.member(name)).collect_vec();
        let body = members.iter().map(|member| &member.0).join(" ");
        let (before, after) = (self.attribute(8), self.attribute(6));
        let mut text = format!("{keyword} {before} {tag} {{ char first; {body} }} {after};\n");
        if self.one_in(5) {
            let most = self.random.pick(&[1, 2, 4, 8]);
            text = format!("#pragma pack(push, {most})\n{text}#pragma pack(pop)\n");
        }
        self.declarations += &text;

        let ty = format!("{keyword} {tag}");
        for (name, _) in names.iter().zip(members).filter(|(_, member)| member.1) {
            self.probe(format!("__builtin_offsetof({ty}, {name})"));
        }
        self.declare_type(ty);
    }

    fn declare_type(&mut self, ty: String) {
        self.probe(format!("sizeof({ty})"));
        self.probe(format!("_Alignof({ty})"));
        self.types.push(ty);
    }

    fn typedef(&mut self) {
        let (name, ty, attribute) = (self.name("t"), self.ty(), self.attribute(1));
        writeln!(self.declarations, "typedef {ty} {name} {attribute};").unwrap();
        self.declare_type(name);
    }

    fn enumeration(&mut self) {
        let tag = self.name("e");
        let packed = self.random.pick(&["", "", "__attribute__((packed))"]);
        let values = [
            "0",
            "-1",
            "200",
            "-200",
            "70000",
            "0x7ffffff0",
            "0x80000000",
            "0x100000000",
        ];
        let [first, second] = [(); 2].map(|()| self.random.pick(&values));
        let body = format!("{tag}_a = {first}, {tag}_b, {tag}_c = {second}");
        writeln!(self.declarations, "enum {packed} {tag} {{ {body} }};").unwrap();

        self.probe(format!("{tag}_a < {tag}_c"));
        self.probe(format!(
            "{tag}_b - 1u > 0 ? sizeof {tag}_b : -sizeof {tag}_c"
        ));
        self.probe(format!("(enum {tag})-1 < 0"));
        self.enumerators
            .extend(["a", "b", "c"].map(|last| format!("{tag}_{last}")));
        self.declare_type(format!("enum {tag}"));
    }

    /// A constant array, whose length an initialiser or an earlier declaration gives.
    fn table(&mut self) {
        let (name, ty) = (self.name("v"), self.random.pick(&INTEGERS).0);
        let item = |this: &mut Self| match this.random.below(8) {
            0 => format!("[{}] = {}", this.random.below(6), this.constant(1)),
            1 => format!("[1 ... {}] = 5", 1 + this.random.below(4)),
            _ => this.constant(1),
        };
        let items = (0..1 + self.random.below(4)).map(|_| item(self)).join(", ");
        if self.one_in(4) {
            writeln!(self.declarations, "extern const {ty} {name}[12];").unwrap();
        }
        writeln!(self.declarations, "const {ty} {name}[] = {{ {items} }};").unwrap();

        self.probe(format!("sizeof {name}"));
        self.probe(format!("{name}[sizeof {name} / sizeof *{name} - 1]"));
        self.probe(format!("sizeof(({ty}[]){{ {items} }})"));
        self.probe(format!("sizeof((struct pair[]){{ {items} }})").replace("[1 ...", "[0 ..."));
    }

    /// A local with an initialiser, or an operand that is not evaluated, whose parts have effects.
    fn effects(&mut self) {
        let parts = ["i", "i++", "i += 2", "3", "j", "j = i", "--j"];
        let [a, b] = [(); 2].map(|()| self.random.pick(&parts));
        let length = self.length();
        let statement = match self.random.below(10) {
            0 | 1 => format!("struct pair p = {{ {a}, {b} }}; i = 100 * i + 10 * p.x + p.y;"),
            2 => format!("struct pair p = {{ .y = {a}, .x = {b} }}; i = 100 * i + 10 * p.x + p.y;"),
            3 => format!("struct pair p = {{ .y = {a}, .y = {b} }}; i = 100 * i + 10 * p.x + p.y;"),
            4 => format!("(void)sizeof((int[]){{ {a}, {b} }});"),
            5 => format!(
                "int m[9][{}]; (void)sizeof m[{a}];",
                self.random.pick(&["j", &length])
            ),
            6 => format!(
                "int m[9][{}]; __typeof__(m[{a}]) row;",
                self.random.pick(&["j", &length])
            ),
            7 => format!(
                "(void)__builtin_constant_p({a}); (void)__builtin_object_size(&i + ({b}), 0);"
            ),
            8 => format!("(void)sizeof(char[{a}]); (void)_Alignof(char[{b}]);"),
            _ => format!(
                "char text[{length}] = {{ 0 }}; struct pair; struct pair *p; struct pair {{ char c[{length}]; }}; i = sizeof text + 10 * sizeof *p;"
            ),
        };
        self.probes.push((
            format!("int i = 1, j = 4; {statement}"),
            "10 * i + j".into(),
        ));
    }

    fn new(seed: u64) -> Self {
        let mut case = Self {
            random: Random(seed),
            prefix: format!("c{seed}"),
            declarations: String::new(),
            types: Vec::new(),
            enumerators: Vec::new(),
            probes: Vec::new(),
        };
        for _ in 0..6 {
            match case.random.below(8) {
                0 => case.typedef(),
                1 => case.enumeration(),
                2 => case.table(),
                3 => case.effects(),
                _ => case.record(),
            }
            let constant = case.constant(2);
            case.probe(constant);
        }
        case
    }
}

/// The declarations of `cases`, and a function for each probe, with the probes' texts.
fn program(cases: &[Case]) -> (String, Vec<String>) {
    let mut text =
        "void tick(long); typedef void *pointer; struct pair { int x, y; };\n".to_string();
    let mut probes = Vec::new();
    for case in cases {
        text += &case.declarations;
        for (statements, expression) in &case.probes {
            let function = format!(
                "void p{}(void) {{ {statements} tick({expression}); }}",
                probes.len()
            );
            writeln!(text, "{function}").unwrap();
            probes.push(format!("{}{function}", case.declarations));
        }
    }
    (text, probes)
}

#[test]
fn sizes_offsets_and_values_are_the_compilers() {
    let (mut total, mut known) = (0, 0);
    for batch in &seeds(200).chunks(100) {
        let (text, probes) = program(&batch.map(Case::new).collect_vec());
        let calls = (0..probes.len())
            .map(|index| format!("p{index}();"))
            .join(" ");
        let main = format!(
            "void tick(long n) {{ __builtin_printf(\"%ld\\n\", n); }} int main(void) {{ {calls} }}"
        );
        let printed = output_of(&format!("{text}{main}"), &[]);

        let source = Source::text("declarations.c", text);
        let unit = Arc::new(Unit::load(&source, &Setting::default(), Deadline::NEVER).unwrap());
        for (index, (probe, real)) in probes.iter().zip_eq(printed.lines()).enumerate() {
            let (real, function) = (real.parse().unwrap(), Some(format!("p{index}")));
            let request = Setting {
                function,
                ..request(CostModel::Ticks)
            };
            total += 1;
            match translate_unit(&unit, &request, Deadline::NEVER) {
                Ok(translation) => {
                    let runs = runs(&translation, &[]);
                    let agrees = runs.exact.iter().all(|&value| value == real)
                        && (runs.all.contains(&real) || runs.sampled);
                    assert!(agrees, "{real} is the value, not {runs:?}, in\n{probe}");
                    known += usize::from(!runs.exact.is_empty());
                }
                Err(error) => assert!(error.is_unknown(), "{error} in\n{probe}"),
            }
        }
    }
    println!("{known} of {total} values are known");
    assert!(total < 1000 || 10 * known >= 8 * total);
}
