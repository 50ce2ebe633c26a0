use super::*;
use crate::simplex::{Bounds, Effort, Outcome, solve};

const FREE: &str = "\
* A comment
NAME example
OBJSENSE
  MAX
ROWS
 N gain
 L a
 G b
 E c
 E d
 N note
COLUMNS
 x gain 1.5 a 1
 x b 1e0 note 7
 y gain -.25 c 1
 z gain 1 d 2D-1
RHS
 rhs gain -10 a 4
 rhs b 1 c 2
 d 1/10
RANGES
 range a -3 b 2
 range c -5 d 0.3
BOUNDS
 FR bound x
 UP bound y -1
 LO bound z -inf
ENDATA
";

fn between(lower: Rational, upper: Rational) -> Bounds {
    Bounds {
        lower: Some(lower),
        upper: Some(upper),
    }
}

fn optimum(text: &str) -> Rational {
    let model = read(text).unwrap();
    match solve(&model.program, &mut { Effort::UNLIMITED }) {
        Ok(Outcome::Optimal { value, .. }) => model.optimum(&value),
        other => panic!("{other:?}"),
    }
}

#[test]
fn ranges_bounds_sense_and_constant_have_their_usual_meanings() {
    let program = read(FREE).unwrap().program;
    let ranges: Vec<_> = program.rows.into_iter().map(|row| row.bounds).collect();
    let tenths = [(10, 40), (10, 30), (-30, 20), (1, 4)];
    assert_eq!(
        ranges,
        tenths.map(|(a, b)| between(Rational::new(a, 10), Rational::new(b, 10)))
    );
    // x = 3, y = -3, z = 2.
    assert_eq!(optimum(FREE), Rational::new(69, 4));
}

#[test]
fn layout_does_not_matter() {
    let variants = [
        FREE.replace('\n', "\r\n"),
        FREE.replace('\n', "\r"),
        FREE.replace(' ', "\t"),
        FREE.replace("\n ", "\n"),
        FREE.replace("OBJSENSE\n", "OBJSENSE"),
        FREE.to_lowercase(),
    ];
    for text in variants {
        assert_eq!(read(&text), read(FREE), "{text}");
    }
}

#[test]
fn fixed_names_may_hold_spaces() {
    let text = "\
NAME
ROWS
 N  the cost
 G  row 1
COLUMNS
    col 1     the cost  3              row 1     7.
RHS
              row 1     2
ENDATA";
    assert_eq!(optimum(text), Rational::new(6, 7));
}

#[test]
fn a_bound_of_1e30_is_infinite_only_in_that_notation() {
    let upper = |bound: &str| {
        read(&FREE.replace("y -1", &format!("y {bound}")))
            .unwrap()
            .program
            .columns[1]
            .bounds
            .upper
            .clone()
    };
    assert_eq!(upper("1e+30"), None);
    assert_eq!(upper("1e29"), Some(10_i128.pow(29).into()));
    assert_eq!(
        upper(&10_i128.pow(30).to_string()),
        Some(10_i128.pow(30).into())
    );
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let name = String::from;
    let cases = [
        ("RANGES", "QUADOBJ", 21, Fault::Section(name("QUADOBJ"))),
        ("1.5", "1,5", 13, Fault::Number(name("1,5"))),
        ("1.5", "1/0", 13, Fault::Number(name("1/0"))),
        (
            "1.5",
            "1e999999999",
            13,
            Fault::LongNumber(name("1e999999999")),
        ),
        ("note 7", "e 7", 14, Fault::UnknownRow(name("e"))),
        ("note 7", "a 7", 14, Fault::RepeatedEntry(name("a"))),
        ("N note", "N a", 11, Fault::RepeatedRow(name("a"))),
        ("bound x", "bound w", 25, Fault::UnknownColumn(name("w"))),
        ("rhs b", "other b", 19, Fault::SecondSet(name("other"))),
        ("FR bound", "BV bound", 25, Fault::Integer),
        ("MAX", "MOST", 4, Fault::Expected("MAX or MIN")),
        ("ENDATA\n", "", 27, Fault::Truncated),
    ];
    for (from, to, line, fault) in cases {
        assert_eq!(read(&FREE.replace(from, to)), Err(Error { line, fault }));
    }
}
