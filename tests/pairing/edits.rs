//! Everyday edits that must cancel, and near ones that must not.

use diffcost::{Comparison, CostModel, Options, Source, Termination, Verdict};

use crate::data::compare;
use crate::examples::threshold;

const HEADER: &str = "struct node { int value, seen; struct node *next; };
struct text { char *bytes; int size, reads; };
typedef struct _IO_FILE FILE; extern FILE *stderr; int fprintf(FILE *, const char *, ...);
unsigned long strlen(const char *); void *malloc(unsigned long); int next(void); void note(const char *);
int snprintf(char *, unsigned long, const char *, ...); void abort(void); int verbose;
";

/// Compares the two versions in `text`, where `«a¦b»` is `a` in the old and `b` in the new.
fn edit_with(text: &str, set: impl FnOnce(&mut Options)) -> Comparison {
    let version = |which: usize| {
        let parts = text
            .split(['«', '»'])
            .map(|part| part.split('¦').nth(which).unwrap_or(part));
        Source::text(
            ["old.c", "new.c"][which],
            format!("{HEADER}{}", parts.collect::<String>()),
        )
    };
    let mut options = Options::default();
    (options.function, options.cost) = (Some("f".into()), Some(CostModel::Loops));
    set(&mut options);
    compare([0, 1].map(version), &options)
}

fn edit(text: &str) -> Comparison {
    edit_with(text, |_| {})
}

#[rustfmt::skip]
const FREE: [&str; 27] = [
    // Other words for the same.
    "void f(struct node *«p¦list») { «while (p) p = p->next;¦for (; list != 0; list = list->next) {}» }",
    "void f(char *s) { «while (*s) s++;¦if (*s) do s++; while (*s);» }",
    "void f(int *a, int n) { «for (int i = 0; i < n && a[i]; i++) {}¦for (int i = 1; i <= n && a[i - 1]; i++) {}» }",
    "void f(int *a, int n) { if (n < 0) return; «for (int i = 0; i < n; i++) if (a[i]) break;¦for (int *p = a; p != a + n; p++) if (*p) break;» }",
    "void f(char *s, char *t, int k) { «if (k) while (*s) s++; else while (*t > 9) t++;¦if (!k) while (*t > 9) t++; else while (*s) s++;» }",
    "«¦static int is_blank(int c) { return c == ' ' || c == 9; }» void f(char *s) { while («*s == ' ' || *s == 9¦is_blank(*s)») s++; }",
    "void f(int *a, int k) { «¦int limit = a[k];» for (int i = 0; a[i] < «a[k]¦limit»; i++) {} }",
    "void f(struct text *t, int n) { t->size = n * n; for (int i = 0; t->bytes[i] < «t->size¦n * n»; i++) {} }",
    "void f(struct text *t) { «t->size = 0; t->reads = 1;¦t->reads = 1; t->size = 0;» while (t->bytes[t->size]) t->size += t->reads; }",
    "void f(char *s) { char «buf¦copy»[9]; snprintf(«buf¦copy», 9, \"%s\", s); for (char *p = «buf¦copy»; *p; p++) {} }",
    "static int look(char *s) { int e = *s & s[1]; «if (e) return e; return 0;¦return e;» } void f(char *s) { while (look(s)) s++; }",
    // Additions that disturb nothing.
    "void f(struct node *p) { for (; p && p->value; p = p->next) { «¦p->seen++;» } }",
    "void f(struct text *t) { for (char *p = t->bytes; *p; p++) { «¦t->reads++;» } }",
    "«¦static long calls, sizes[4];» void f(void) { while (next()) { «¦calls++; sizes[calls & 3]++;» } }",
    "void f(struct node *p) { for (; p; p = p->next) { «¦if (verbose) fprintf(stderr, \"%d\", p->value);» } }",
    "void f(struct node *p) { for (; p; p = p->next) { «¦note(\"step\");» } }",
    "void f(char *s) { «¦char line[20]; snprintf(line, 20, \"%s\", s);» while (*s) s++; }",
    "struct s { «¦int added;» int size; struct s *next; }; void f(struct s *p) { for (; p->size; p = p->next) { «¦p->added = 1;» } }",
    "void f(char *s) { while (*s) { «¦if (*s < 0) abort();» s++; } }",
    "void f(char *s) { «¦unsigned long n = strlen(s);» «for (int i = 0; i < strlen(s); i++) {}¦for (int i = 0; i < n; i++) {}» }",
    // Code that has no bound, or no plain model.
    "static int depth(struct node *p) { while (p->seen) p = p->next; return p->next ? depth(p->next) : 0; } void f(struct node *p) { «¦if (!p) return;» depth(p); }",
    "void f(int (*g)(int)) { for (int i = 0; g(i); i++) { «¦if (i > 9) break;» } }",
    "void f(volatile int *p) { while (*p) {} }",
    "void f(unsigned h, unsigned k) { while (h % k) h = (h ^ h >> k) * h + 1; }",
    "void f(int n) { int *p = malloc(4 * n); for (int i = 0; i < n; i++) p[i] = next(); while (*p) p++; }",
    "void f(int n, ...) { __builtin_va_list l; __builtin_va_start(l, n); while (__builtin_va_arg(l, int)) {} }",
    "int g(int, int); void f(void) { while (g(next(), next())) {} }",
];

#[rustfmt::skip]
const NOT_FREE: [&str; 18] = [
    "void f(void) { while (nondet()) {} }",
    "int f(void) { int random(); while (random()) {} return 0; }",
    "void f(struct node *p) { int *q = &p->seen; «¦*q = 1;» while (p->seen) p = p->next; }",
    "void f(struct node *p) { «¦((char *)p)[0] = 1;» while (p->value) p = p->next; }",
    "void f(void *v) { struct node *p = v; char *c = v; «¦*c = 1;» while (p->value) p = p->next; }",
    "void f(int *a) { int *b = a + 1; «¦*b = 1;» while (*a) a++; }",
    "union u { int i; char c; }; void f(union u *p) { «¦p->c = 1;» while (p->i) p++; }",
    "void f(struct text *t) { char b[4] = {0}; t->bytes = b; «¦b[0] = 1;» for (char *p = t->bytes; *p; p++) {} }",
    "«¦extern int mode;» void f(void) { «¦mode = 1;» while (next()) {} }",
    "int g(int, int); void f(void) { «int a = next(), b = next();¦» for (int i = «g(a, b)¦g(next(), next())»; i > 0; i--) {} }",
    "static int g(int x) { «¦while (x) x = next();» return 0; } int (*const h[])(int) = {g}; void f(int (*p)(int)) { p(1); }",
    "static void stop(char *s) { while (*s) if (*s++ < 0) abort(); } void f(char *s, char *t) { «stop(s);¦» while (*t) t++; }",
    "struct s { «int a, b;¦int b, a;» }; void f(struct s *p) { for (int i = ((int *)p)[0]; i > 0; i--) {} }",
    "struct s { char a«¦, c», b; }; void f(struct s *p) { for (char *q = &p->a; q < &p->b; q++) {} }",
    "static char t[] = «\"a\"¦\"abc\"»; void f(int k) { for (char *p = t + k; *p > 9; p++) {} }",
    "void f(double x) { for (x = «-x¦0 - x»; 1 / x > 0; x++) {} }",
    "void f(double x) { while («x < 9¦!(x >= 9)») x++; }",
    "void f(void) { int a, b; while (a < b) { a++; «¦for (int i = 0; i < 2; i++) {}» } }",
];

#[test]
fn edits_that_add_no_work_cost_nothing() {
    let is_free = |text: &&str| {
        let comparison = edit(text);
        threshold(&comparison) == Some(0) && comparison.termination.relative == Termination::Proved
    };
    let failed = Vec::from_iter(FREE.into_iter().filter(|text| !is_free(text)));
    assert!(failed.is_empty(), "{failed:#?}");
}

#[test]
fn edits_that_may_add_work_are_not_free() {
    let failed = Vec::from_iter(
        NOT_FREE
            .into_iter()
            .filter(|text| threshold(&edit(text)).is_some_and(|bound| bound <= 0)),
    );
    assert!(failed.is_empty(), "{failed:#?}");
}

#[test]
fn a_callee_may_take_the_address_of_a_member_in_any_spelling() {
    for address in [
        "&(*p).value",
        "&(*&p)->value",
        "&(0 + p)->value",
        "&p++->value",
        "&0[p].value",
    ] {
        let comparison = edit(&format!(
            "static int *find(struct node *p, char *s) {{ while (*s > 9) s++; return {address}; }}
            void f(struct node *p, char *s) {{ int *q = find(p, s); *q = «0¦100»; for (int i = 0; i < p->value; i++) {{}} }}"
        ));
        assert!(
            threshold(&comparison).is_none_or(|bound| bound >= 100),
            "{address}: {comparison}"
        );
    }
}

#[test]
fn what_is_left_is_bounded_in_terms_of_memory_and_named() {
    let comparison = edit(
        "void f(struct text *t, struct node *p) {\nwhile (p) p = p->next;\n«¦for (int i = 0; i < t->size; i++) {}\nstrlen(t->bytes);» }",
    );
    let values = Vec::from_iter(comparison.bound.iter().flatten().map(|case| &*case.value));
    assert!(
        values.contains(&"t->size + strlen(t->bytes)"),
        "{comparison}"
    );
    assert_eq!(
        comparison.causes,
        ["the loop at new.c:8", "the call of `strlen` at new.c:9"]
    );
}

#[test]
fn a_callback_that_changed_is_seen_however_it_is_declared_and_called() {
    for (list, parameter, call) in [
        ("void", "int visit(void)", "visit()"),
        ("void", "Visit visit", "(Visit){visit}()"),
        ("Nothing", "Visit visit", "visit()"),
    ] {
        let comparison = edit(&format!(
            "typedef void Nothing; typedef int (*Visit)(void);
            static int slow({list}) {{ «¦for (int i = 0; i < 5; i++) {{}}» return 0; }} Visit hook = slow;
            static void each({parameter}, char *s) {{ for (; *s > 9; s++) {call}; }}
            void f(Visit visit, char *s) {{ each(visit, s); }}"
        ));
        assert!(
            threshold(&comparison).is_none_or(|bound| bound >= 5),
            "{list}, {parameter}, {call}: {comparison}"
        );
    }
}

#[test]
fn strict_passes_an_unchanged_loop_and_no_added_one() {
    let verdict = |text| {
        edit_with(text, |options| {
            (options.strict, options.limit) = (true, Some("0".into()))
        })
        .verdict
    };
    assert_eq!(
        verdict("void f(int k) { «¦if (k) return;» while (next()) {} }"),
        Verdict::Proved
    );
    assert_eq!(
        verdict("void f(int k) { while (next()) { «¦note(\"step\");» } }"),
        Verdict::Unknown
    );

    let free = |text| {
        edit_with(text, |options| {
            (options.strict, options.limit, options.cost) =
                (true, Some("0".into()), Some(CostModel::Ticks))
        })
    };
    assert_eq!(
        free("void f(char *s) { tick(1); «¦while (*s > 9) s += *s & 1;» }").verdict,
        Verdict::Unknown
    );
    let spin = "static void spin(volatile int *p) { while (*p) {} } void f(int *p) { tick(1); «¦spin(p);» }";
    assert_eq!(free(spin).verdict, Verdict::Unknown);
}

#[test]
fn the_published_algorithm_does_not_pair() {
    let text = "void f(struct node *p, struct node *q) { while (p != q) p = p->next; }";
    assert_eq!(
        edit_with(text, |options| options.paper = true).verdict,
        Verdict::Unknown
    );
    let assumptions = edit(text).context.assumptions;
    assert!(
        assumptions
            .iter()
            .any(|assumption| assumption.contains("same data and environment")),
        "{assumptions:?}"
    );
}
