//! Compiles generated programs, and runs each on the same data, in a process of its own.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::compiler::output_of;

/// How many sets of data there are. In those from `FIRST_OVERLAP` on, the arrays `a` and `b` overlap.
pub const DATA: usize = 16;
pub const FIRST_OVERLAP: usize = 12;
/// A run that pays more is stopped.
const FUEL: i64 = 3000;

/// What the analysis is told of the functions that the harness defines.
pub const PROTOTYPES: &str = "void *memset(void *, int, unsigned long), *memcpy(void *, const void *, unsigned long);
unsigned long strlen(const char *); char *strcpy(char *, const char *); int printf(const char *, ...);
void abort(void); int next(void); void poke(int *); int setjmp(void *); void longjmp(void *, int);";

/// The names that each program has for itself.
const OWN: &str = "node inner box cell counter shared table stops set twice calls scan clear depth grow slow check f poke run \
    hook hooks even odd other bytes guarded each area total find wipe swap bump pair landing leave OTHER_counter OTHER_twice";

const RUNTIME: &str = r#"
#include <setjmp.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
static long paid;
static unsigned state;
static char line[4096];
static int draw(void) { state = state * 1103515245 + 12345; return state >> 16 & 3; }
static void finish(void) { dprintf(1, "%s %ld\n", line, paid); _exit(0); }
static void pay(long amount) { if ((paid += amount) > FUEL) finish(); }
static void note(long value) { sprintf(line + strlen(line), " %ld", value); }
static int next(void) { return draw(); }
static int outside(int x) { return (x + draw()) % 3 == 0; }
static int ignore(const char *format, ...) { return 1; }
static unsigned long length(const char *s) { pay(strlen(s)); return strlen(s); }
#define NODES(p, next) ({ long count = 0; for (typeof(p) walker = p; walker; walker = walker->next) count++; count; })
static char *copy(char *to, const char *from) { pay(strlen(from)); return strcpy(to, from); }
#define ROUND pay(1);
#define abort finish
#define printf ignore
#define memset(to, byte, count) (pay(count), memset(to, byte, count))
#define memcpy(to, from, count) (pay(count), memmove(to, from, count))
#define strcpy copy
#define FIRST_FILE
#define SECOND_FILE
"#;

const SETUP: &str = r#"
static void poke(int *p) { *p = draw(); shared++; }
static void run(int data) {
    static int cells[64], spare;
    static struct node nodes[6];
    static struct box box;
    static char text[16];
    int *a = cells, *b = cells + (data < FIRST_OVERLAP ? 32 : data % 2), n = draw() + draw(), k = draw();
    struct node *list = nodes;
    struct box *s = &box;
    int (*test)(int) = outside;
    for (int i = 0; i < 64; i++) cells[i] = draw();
    for (int i = 0, last = 2 + draw(); i <= last; i++) nodes[i].value = draw(), nodes[i].next = i < last ? &nodes[i + 1] : 0;
    for (int i = 0; i < 4; i++) s->data[i] = draw(), table[i] = draw(), text[i] = draw(), s->name[i] = draw();
    s->len = draw(), s->cap = draw(), s->in.u = draw(), s->in.v = draw(), s->out.u = draw(), s->flag = draw();
    s->cursor = &spare, spare = draw(), counter = draw(), shared = draw();
"#;

/// A program, and the inputs whose values are wanted.
pub struct Subject<'a> {
    pub text: &'a str,
    pub inputs: &'a [String],
}

#[derive(Debug)]
pub struct Run {
    pub input: Vec<i64>,
    pub cost: i64,
}

impl Run {
    pub fn has_finished(&self) -> bool {
        self.cost <= FUEL
    }
}

/// The run of each subject on each set of data, unless it does something undefined.
pub fn runs(subjects: &[Subject]) -> BTreeMap<(usize, usize), Run> {
    let mut source =
        format!("#define FUEL {FUEL}\n#define FIRST_OVERLAP {FIRST_OVERLAP}\n{RUNTIME}");
    for (index, Subject { text, inputs }) in subjects.iter().enumerate() {
        for name in OWN.split(' ') {
            writeln!(source, "#undef {name}\n#define {name} {name}_{index}").unwrap();
        }
        // A static local starts at 0.
        let noted = inputs.iter().map(|input| match input.split_once("::") {
            Some(("lib.c", name)) => format!("note(OTHER_{name});"),
            Some(("f.c", name)) => format!("note({name});"),
            Some(_) => "note(0);".into(),
            None => format!("note({});", input.replace("length(", "NODES(")),
        });
        let call = "f(a, b, n, k, list, s, text, test); finish(); }";
        let text = text.replace("strlen(", "length(");
        let noted = noted.collect::<String>();
        writeln!(
            source,
            "static void poke(int *);\n{text}{SETUP}{noted}\n{call}"
        )
        .unwrap();
    }
    let all = Vec::from_iter((0..subjects.len()).map(|index| format!("run_{index}")));
    source += &format!(
        "static void (*const all[])(int) = {{{}}};
        int main(void) {{
            for (int index = 0; index < {}; index++)
                for (int data = 0; data < {DATA}; data++) {{
                    sprintf(line, \"%d %d\", index, data), state = 77 * data + index / 2;
                    if (fork() == 0) alarm(2), all[index](data);
                    wait(0);
                }}
        }}",
        all.join(", "),
        all.len()
    );

    let flags = [
        "-fno-strict-aliasing",
        "-fsanitize=undefined",
        "-fno-sanitize=alignment",
        "-fsanitize-undefined-trap-on-error",
    ];
    let printed = output_of(&source, &flags);
    let run = |line: &str| {
        let mut numbers = Vec::from_iter(line.split(' ').map(|word| word.parse::<i64>().unwrap()));
        let (cost, input) = (numbers.pop().unwrap(), numbers.split_off(2));
        (
            (numbers[0] as usize, numbers[1] as usize),
            Run { input, cost },
        )
    };
    printed.lines().map(run).collect()
}
