//! Integer types, conversions and operators.

use crate::run::{assert_opaque, cost, runs, ticks};

/// The value of `expression` for a parameter `n` of type `ty`.
#[track_caller]
fn value(ty: &str, expression: &str, n: i128) -> i128 {
    cost(
        &ticks(&format!("void f({ty} n) {{ tick({expression}); }}")),
        &[("n", n)],
    )
}

#[test]
fn division_truncates_toward_zero() {
    for n in -9..=9 {
        for by in [-4, -1, 1, 2, 3] {
            assert_eq!(value("int", &format!("n / {by}"), n), n / by);
            assert_eq!(value("int", &format!("n % {by}"), n), n % by);
        }
    }
}

#[test]
fn shifts_and_masks_are_twos_complement() {
    for n in [-200, -9, -1, 0, 5, 77, 255] {
        assert_eq!(value("int", "n >> 2", n), n >> 2);
        assert_eq!(value("int", "n & 7", n), n & 7);
        assert_eq!(value("int", "(n + 7) & ~7", n), (n + 7) & !7);
        assert_eq!(value("int", "n | 12", n), n | 12);
        assert_eq!(value("int", "n ^ 5", n), n ^ 5);
        assert_eq!(value("int", "~n", n), !n);
    }
    assert_eq!(
        value("unsigned char", "n << 24", 200),
        (200 << 24) - (1 << 32)
    );
    assert_eq!(value("unsigned", "n << 31", 3), 1 << 31);
    assert_eq!(value("int", "1 << 31", 0), -(1 << 31));
}

#[test]
fn unsigned_and_narrow_types_wrap() {
    assert_eq!(value("unsigned", "n - 1", 0), 4_294_967_295);
    assert_eq!(value("unsigned", "n + 2", 4_294_967_295), 1);
    assert_eq!(value("unsigned", "n * n", 65_537), 131_073);
    assert_eq!(value("unsigned long", "-n", 5), -5);
    assert_eq!(value("int", "(unsigned char)n", -1000), 24);
    assert_eq!(value("int", "(signed char)n", 200), -56);
    assert_eq!(value("long", "(int)n", (1 << 32) + 3), 3);
    assert_eq!(value("int", "(_Bool)n", 256), 1);
    assert_eq!(value("unsigned char", "n + 1", 255), 256);
}

#[test]
fn comparisons_convert_their_operands() {
    assert_eq!(value("int", "n > 5u", -1), 1);
    assert_eq!(value("long", "n > 5u", -1), 0);
    assert_eq!(value("int", "n < sizeof(int)", -1), 0);
    assert_eq!(value("int", "n == 0xffffffff", -1), 1);
    assert_eq!(value("int", "n == 4294967295", -1), 0);
    assert_eq!(value("int", "1 ? n : 1u", -1), 4_294_967_295);
}

#[test]
fn literals_and_sizes_have_their_values() {
    assert_eq!(
        value("int", r"'a' + '\n' + '\x10' + '\377' + 010 + 0b11", 0),
        97 + 10 + 16 - 1 + 8 + 3
    );
    assert_eq!(
        value("int", r#"sizeof "a\0b" "c" + 10 * strlen("a\0b")"#, 0),
        15
    );
    assert_eq!(
        value(
            "int",
            "sizeof(struct { char a; long b; short c : 3, d : 14; })",
            0
        ),
        24
    );
    assert_eq!(
        value(
            "int",
            "sizeof(int *[3]) + sizeof(int (*)[3]) + sizeof n++ + n",
            1
        ),
        24 + 8 + 4 + 1
    );
    let table = "enum e { A = 3, B, C = B * 2 }; static const int t[] = { 1, 2, 3 }; void f(void) { tick(C + sizeof t / sizeof *t); }";
    assert_eq!(cost(&ticks(table), &[]), 11);
}

#[test]
fn an_enum_without_negative_values_is_unsigned() {
    assert_eq!(
        cost(
            &ticks("enum e { A }; void f(enum e n) { tick(n - 1 > 0); }"),
            &[("n", 0)]
        ),
        1
    );
}

#[test]
fn what_is_not_modelled_is_any_value() {
    let given = [("n", 7), ("m", 2)];
    for (expression, real) in [
        ("n & m", 2),
        ("n >> m", 1),
        ("(int)(n * 0.5)", 3),
        ("n / m", 3),
        ("(int)((__int128)n)", 7),
        ("sizeof(char[m])", 2),
    ] {
        assert_opaque(
            &ticks(&format!("void f(int n, int m) {{ tick({expression}); }}")),
            &given,
            real,
        );
    }
    assert_opaque(&ticks("void f(void) { int unset; tick(unset); }"), &[], 44);
    assert_opaque(
        &ticks("void f(void) { volatile int v = 1, *p = &v; tick(v); }"),
        &[],
        1,
    );
}

#[test]
fn a_remainder_by_a_variable_is_below_it() {
    let found = runs(
        &ticks("void f(int n, int m) { tick(n % m); }"),
        &[("n", 50), ("m", 3)],
    );
    assert_eq!(found.all, [0, 1, 2].into());
}

#[test]
fn repeated_squaring_stays_small() {
    let squares = ticks(&format!(
        "void f(long n) {{ {} tick(n); }}",
        "n = n * n;".repeat(60)
    ));
    assert_eq!(cost(&squares, &[("n", -1)]), 1);
    assert!(
        squares
            .problem
            .systems
            .new
            .transitions
            .iter()
            .all(|step| step.polynomials().all(|p| p.degree() <= 8))
    );
    ticks(&format!(
        "void f(void) {{ long n = 3; {} tick(n); }}",
        "n = n * n;".repeat(60)
    ));
}
