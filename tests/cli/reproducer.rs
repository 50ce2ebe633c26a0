//! Compiled with sanitisers, a reproducer prints the certified costs. So the compiler tests the concrete model.

use serde_json::Value;

use crate::support::{Folder, Run, example_pairs};

const WRITE: &str = "--json --reproducer r.c";

/// The reproducer that `run` wrote makes its witness's runs, or the smaller ones that it names.
#[track_caller]
fn assert_reproduces(folder: &Folder, run: &Run) {
    let witness = &run.json()["witness"];
    assert!(folder.path("r.c").exists(), "{run:?}");
    let printed = folder.reproduce("r.c");
    if run.err.is_empty() {
        let [old, new] = ["old_cost", "new_cost"].map(|field| witness[field].as_str().unwrap());
        assert_eq!(printed, format!("old {old}\nnew {new}\n"));
    } else {
        let costs = printed.trim_end().replace('\n', ", ");
        assert!(
            run.err.contains("shorter") && run.err.contains(&costs),
            "{printed}{run:?}"
        );
    }
}

fn assert_all_reproduce(examples: &str) {
    let mut reproduced = 0;
    let pairs = example_pairs(examples);
    for (name, arguments) in &pairs {
        println!("{name}");
        let folder = Folder::new();
        let run = folder.extended(arguments, WRITE);
        if run.json()["witness"] != Value::Null {
            assert_reproduces(&folder, &run);
            reproduced += 1;
        }
    }
    assert!(reproduced + 3 >= pairs.len(), "{reproduced}");
}

#[test]
fn for_the_papers_pairs() {
    assert_all_reproduce("paper");
    assert_all_reproduce("piecewise");
}

#[test]
fn for_the_pairs_with_data() {
    ["data", "data-traps", "regressions"]
        .into_iter()
        .for_each(assert_all_reproduce);
}

/// A limit of 0 on the edit in `text` is refuted, as the compiler confirms.
#[track_caller]
fn confirm(text: &str, options: &str) {
    println!("{text}");
    let headers = ["ctype", "stdio", "stdlib", "string", "strings"]
        .map(|header| format!("#include <{header}.h>\n"));
    let folder = Folder::with_edit(&format!(
        "#define _GNU_SOURCE\n{}{text}\n",
        headers.concat()
    ));
    let line = format!("compare old.c new.c --function f --limit 0 {WRITE} {options}");
    assert_reproduces(&folder, &folder.line(line.trim_end()).exits(1));
}

/// The new version pays a hash of all that `body` gives to `see`.
#[track_caller]
fn confirm_values(declarations: &str, body: &str) {
    let hash = "static unsigned hash; static void see(long value) { hash = hash * 31 + value; }";
    confirm(
        &format!(
            "{hash}\n{declarations}\nvoid f(void) {{ hash = 0; {body} tick(«0¦1 + hash % 1000003»); }}"
        ),
        "",
    );
}

#[test]
fn for_arithmetic_and_control() {
    confirm_values(
        "",
        "for (int a = -9; a < 9; a++) for (int b = -4; b < 5; b++) { \
        if (b) see(a / b), see(a % b); see(a & b); see(a | b); see(a ^ b); see(a >> (b + 4)); \
        see((unsigned)a << (b + 4)); see((unsigned long)a * b >> 7); see((signed char)(a * 40)); see(a < (unsigned)b); }",
    );
    confirm_values(
        "static int even(int n); static int odd(int n) { return n && even(n - 1); } static int even(int n) { return !n || odd(n - 1); }
        static int (*const both[])(int) = {even, odd}; static int count(void) { static int calls = 4; return calls; }",
        "int i = 0; again: switch (i % 4) { case 0: see(1); case 1: see(both[i & 1](i)); break; default: see(count()); } \
        if (++i < 9) goto again; do see(i); while (--i > 5);",
    );
}

#[test]
fn for_records_and_arrays() {
    confirm_values(
        "struct pair { char tag; long n; short rest[3]; }; union word { unsigned whole; unsigned char part[4]; };
        static const struct pair table[] = {{'a', 1, {2, 3}}, [2] = {.n = -7}};
        static struct pair turned(struct pair own) { own.n = -own.n; return own; }",
        "struct pair a = table[0], b = turned(a); see(a.n); see(b.n); see(b.rest[1]); see(table[2].n); see(table[1].tag); \
        union word w = {0x01020304}; see(w.part[1]); int grid[2][3] = {{1}, {2, 3}}, *p = grid[1]; see(p[1]); see(p + 2 - grid[1]); \
        long *heap = calloc(2, sizeof *heap); heap[1] = 5; heap = realloc(heap, 64); see(heap[0] + heap[1]); free(heap);",
    );
}

#[test]
fn for_the_librarys_functions() {
    let texts = r#"static const char *const texts[] = {"", "a", "ab", "Ab c", "b,ab;ab", " -12 x", "0x1f", "017 8"};
        #define AT(found) ({ const char *at = found; see(at ? at - s : -1); })
        #define SIGN(value) ({ int own = value; see((own > 0) - (own < 0)); })
        "#;
    let each = |body: &str| {
        let pairs = "for (int i = 0; i < 64; i++) { const char *s = texts[i / 8], *t = texts[i % 8]; size_t n = strlen(s);";
        confirm_values(
            texts,
            &format!(
                "{pairs} char to[40] = \"xy\"; {body} for (int k = 0; k < 40; k++) see(to[k]); }}"
            ),
        );
    };
    each(
        "see(strnlen(s, 2)); AT(strchr(s, *t)); AT(strrchr(s, *t)); AT(strchrnul(s, *t)); AT(memchr(s, *t, n)); \
        AT(memrchr(s, *t, n)); AT(strstr(s, t)); AT(strpbrk(s, t)); see(strspn(s, t)); see(strcspn(s, t));",
    );
    each(
        "SIGN(strcmp(s, t)); SIGN(strncmp(s, t, 1)); SIGN(strcasecmp(s, t)); SIGN(strncasecmp(s, t, 2)); SIGN(memcmp(s, t, 1));",
    );
    each(
        "strcat(to, s); strncat(to, t, 2); see(stpcpy(to + 12, t) - to); strncpy(to + 22, s, 3); memmove(to + 1, to, 4); \
        char *copy = strndup(s, 2), *whole = strdup(t); strcpy(to + 26, copy); memcpy(to + 30, whole, 1); memset(to + 33, *s, 2);",
    );
    each(
        "char *end; see(strtol(s, &end, i % 2 * 10)); see(end - s); see(atoi(s)); int a = 7, b = 7; \
        see(sscanf(s, \"%d%n %s\", &a, &b, to)); see(a); see(b); see(sscanf(s, \"b,%c\", to + 20));",
    );
    let classes =
        "alnum alpha blank cntrl digit graph lower print punct space upper xdigit".split(' ');
    let tests = String::from_iter(classes.map(|class| format!("see(!is{class}(c));")));
    confirm_values(
        "",
        &format!("for (int c = -1; c < 256; c++) {{ {tests} see(tolower(c)); see(toupper(c)); }}"),
    );
}

#[test]
fn for_data_of_each_kind() {
    for text in [
        "void f(int *a) { a[a[0] & 3] = 5; if (a[2] == 5 && a[1] == 77) tick(«0¦1»); }",
        "struct s { «¦long added;» char name[8]; int n; }; void f(struct s *p) { for (int i = 0; p->name[i] == 'k'; i++) tick(«0¦p->n»); }",
        "struct tree { struct tree *left, *right; }; int f(struct tree *t) { return t ? f(t->left) + «1¦f(t->right)» : 0; }",
        "struct list { int n; }; struct value { int kind; union { char *text; struct list *list; }; };
        void f(struct value *v) { if (v->kind == 4) for (int i = 0; i < v->list->n; i++) tick(«0¦1»); }",
        "int read_byte(int *to); void f(void) { int c = 0; while (read_byte(&c) > 0) tick(«0¦c == '#'»); }",
        "void f(void) { for (int c; (c = getchar()) != EOF && c;) tick(«0¦c == '\\n'»); }",
        "int limit, cells[4]; void f(void *p) { if (*(long *)p == cells[limit & 3] + 9) { tick(«0¦1»); exit(1); } }",
        "void f(const char *p, const char *end) { while (p < end) if (*p++ == '%') «{}¦memchr(p, 0, end - p);» }",
    ] {
        confirm(text, "");
    }
}

#[test]
fn for_each_way_to_pay() {
    confirm(
        "int cost; void f(int *a) { cost = 0; for (int i = 0; i < 3; i++) { cost += a[i] & 3; cost--; «¦cost++;» } }",
        "",
    );
    confirm(
        "void g(int n) { while (n--) {} } void f(int *a) { «¦g(a[a[0] & 1] & 7);» }",
        "--price g(n)=2*n",
    );
    confirm(
        "void f(char *s) { «¦free(malloc(strlen(s)));» }",
        "--price malloc(n)=n",
    );
    confirm(
        "void f(char *s, char *t) { «¦if (!strcmp(s, t)) atoi(s);» }",
        "",
    );
    confirm(
        "void f(char *s) { «¦again: if (*s++ == 'x') goto again;» }",
        "",
    );
}

#[test]
fn for_several_files() {
    let folder = Folder::with_edit(
        "static int step(void) { return 1; } int skip(char *); int f(char *s) { return «¦skip(s) +» step(); }",
    );
    folder.write("skip.c", "static int step(void) { return 2; } int skip(char *s) { int n = 0; while (s[n] == ' ') n += step(); return n; }");
    let run = folder.line(&format!(
        "compare old.c new.c --with skip.c --limit 3 {WRITE}"
    ));
    assert_reproduces(&folder, &run.exits(1));
}

#[test]
fn a_run_that_is_too_long_is_replaced_by_a_short_one() {
    let folder = Folder::with_edit(
        "void f(int n) { assume(0 <= n && n <= 1000000); for (int i = 0; i < n; i++) for (int j = 0; j < «1¦n»; j++) {} }",
    );
    assert_reproduces(
        &folder,
        &folder
            .line(&format!("compare old.c new.c {WRITE}"))
            .complains("shorter"),
    );
}

#[test]
fn without_a_witness_nothing_is_written() {
    let folder = Folder::with_edit("void f(double x) { while (x > 1) x /= «2¦1.5»; }");
    folder.write("r.c", "kept");
    folder
        .line("compare old.c new.c --reproducer r.c")
        .complains("no witness");
    assert_eq!(folder.read("r.c"), "kept");
    folder
        .line("compare old.c new.c --reproducer new.c")
        .exits(2);
}
