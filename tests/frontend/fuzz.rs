//! Mutated programs must be translated into well-formed systems or refused, never with a panic.
//!
//! For a longer run: `DIFFCOST_CASES=200000 DIFFCOST_SEED=5000 cargo test --test frontend fuzz`.

use std::panic::catch_unwind;

use diffcost::certificate::{CostModel, Setting};
use itertools::Itertools;

use crate::generate::function;
use crate::random::Random;
use crate::run::{request, seeds, translate};

/// Stands for the generator's prelude without needing the preprocessor.
const PRELUDE: &str = "typedef unsigned char u8; typedef unsigned long u64; enum colour { RED, GREEN = 5, BLUE }; int g;
struct box { unsigned short len; int step; signed char tag; unsigned bits : 3; int row[2]; }; long MIN(long a, long b) { return a < b ? a : b; }";

const SAMPLES: [&str; 4] = [
    "struct node { struct node *next; union { int i; char c[4]; } u; char name[]; }; static const int table[] = { 1, 2, [5] = 3 };
     int f(struct node *n, int a, ...) { static int calls = 1; for (; n; n = n->next) tick(n->u.i + table[a] + calls++);
     return sizeof table / sizeof *table + __builtin_offsetof(struct node, u.c) + _Alignof(struct node); }",
    "typedef int (*op)(int); static int twice(x) int x; { return 2 * x; } static int apply(op h, int v) { return (*h)(v); } int cost;
     void f(int a, char *s, char *end) { assume(a > 0 && a != 7); char buf[a + 1], t[] = \"a\\tb\"; cost = cost + apply(twice, a) - 1;
     strcpy(buf, s); while (s < end && *s++ != 'x') cost += strlen(t); memset(&a, 0, sizeof a); if (!s) exit(1); tick(a / nondet()); }",
    "struct pair { int a, b; struct { long c; }; }; struct pair swap(struct pair p) { return (struct pair){ .a = p.b, p.a, { 1 } }; }
     void f(struct pair p, volatile int a, double m[][a]) { extern int g; __typeof__(p) q = swap(p); enum { K = sizeof(q) > 8 ? 3 : -1 };
     switch (q.a) { int z; case K: do { z = ({ int t = g; t << 2; }); default: tick(z); } while (--q.b > 0); } tick(m[1][2] + q.c); }",
    "int g[4]; void f(unsigned a, int **p) { int i = 0, *r = &i; top: i++; if (a & 1) goto in; while (a >>= 1) { *r += **p; in: g[1] = i; }
     if (i < 3) goto top; other(&i); tick(i ? g[1] : (a, 0x7fffffffffffffff * a)); __asm__(\"\"); }",
];

const EXTRAS: &str = "( ) [ ] { } * & , ; = ... -> . ? : 0 -1 18446744073709551615u 99999999999999999999999 1.5 '' \"\" L'x' void \
    struct union enum typedef static extern const volatile _Bool __int128 float sizeof goto case default return break cost tick \
    assume nondet strlen memcpy f a __attribute__((packed)) __attribute__((noreturn)) /* é \\";

const CLASSES: [&str; 6] = [
    "int long char short unsigned double void _Bool __int128",
    "a g p q s n r f cost",
    "0 1 2 3 4 7 64 0x7fffffffffffffff 18446744073709551615u 1.5",
    "+ - * / % << >> & | ^ < > == != && ||",
    "= += -= *= /= <<= >>= &=",
    "tick assume strlen exit other memset abs",
];

fn tokens(text: &str) -> Vec<String> {
    let joins = |last: &str, next: char| {
        let is_word = |c: char| c.is_alphanumeric() || "_'\"\\".contains(c);
        let is_operator = |c: char| "+-<>=&|!.".contains(c);
        (last.ends_with(is_word) && is_word(next))
            || (last.ends_with(is_operator) && is_operator(next))
    };
    let mut tokens = vec![String::new()];
    for next in text.chars() {
        match tokens
            .last_mut()
            .filter(|last| joins(last, next) || ("*/%^".contains(&**last) && next == '='))
        {
            Some(last) => last.push(next),
            None => tokens.push(next.into()),
        }
    }
    tokens
        .into_iter()
        .filter(|token| !token.trim().is_empty())
        .collect()
}

fn mutant(seed: u64) -> String {
    let mut random = Random(seed);
    let generated = || {
        let mut texts = (seed..).map(|seed| function("f", seed));
        let text = texts.find(|text| !text.contains("REPEAT")).unwrap();
        PRELUDE.to_string() + &text.replace("ENTER", "").replace("LENGTH", "strlen")
    };
    let mut words = tokens(
        &SAMPLES
            .get(random.below(6))
            .map_or_else(generated, |&sample| sample.into()),
    );
    let extras = EXTRAS.split_whitespace().collect_vec();
    for _ in 0..=random.below(3) {
        let (at, other) = (random.below(words.len()), random.below(words.len()));
        match random.below(12) {
            0 => drop(words.remove(at)),
            1 => words.insert(at, random.pick(&extras).into()),
            2 => words[at] = random.pick(&extras).into(),
            3 => words.swap(at, other),
            // Like for like mostly keeps the syntax, and so reaches the lowering.
            _ => {
                let class = random.pick(&CLASSES).split(' ').collect_vec();
                let alike = words
                    .iter()
                    .positions(|word| class.contains(&&**word))
                    .collect_vec();
                if !alike.is_empty() {
                    words[random.pick(&alike)] = random.pick(&class).into();
                }
            }
        }
    }
    words.join(" ")
}

#[test]
fn the_samples_translate() {
    for sample in SAMPLES {
        translate(&[sample], &request(CostModel::Ticks))
            .unwrap_or_else(|error| panic!("{error}\n{sample}"));
    }
}

#[test]
fn mutants_are_translated_or_refused_with_a_place() {
    let (mut total, mut translated) = (0, 0);
    for seed in seeds(1500) {
        let (text, mut random) = (mutant(seed), Random(!seed));
        let request = Setting {
            assume: random
                .pick(&[None, None, None, Some("a % 3 != 1")])
                .into_iter()
                .map(String::from)
                .collect(),
            prices: random
                .pick(&[None, None, Some("twice(x)=x^2"), Some("other(p)=*p / 2")])
                .into_iter()
                .map(String::from)
                .collect(),
            ..request(random.pick(&[CostModel::Ticks, CostModel::Loops]))
        };
        let outcome = catch_unwind(|| {
            translate(&[&text], &request)
                .map(drop)
                .map_err(|error| error.to_string())
        });
        match outcome.unwrap_or_else(|_| panic!("seed {seed} panics on\n{text}")) {
            Ok(()) => translated += 1,
            Err(message) => assert!(
                message.starts_with("test.c") || message.starts_with("--"),
                "seed {seed}: {message}"
            ),
        }
        total += 1;
    }
    println!("{translated} of {total} mutants were translated");
    assert!(total < 100 || 5 * translated >= total);
}
