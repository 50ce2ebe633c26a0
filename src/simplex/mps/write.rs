//! Writing MPS in which every number is an integer, as no reader rounds those on purpose.

use crate::algebra::Rational;
use crate::simplex::{Bounds, Column, Program, Row};

/// The program as free MPS, which is also fixed MPS while its numbers have at most 12 characters.
///
/// The file has the same optimum, and column `j` is named `cj`. Rows are scaled to integers. A
/// fractional bound becomes a row, and an objective with fractions becomes a row that defines one
/// more column.
pub fn write(program: &Program) -> String {
    let Program { columns, rows } = with_integers(program);
    let mut entries = vec![Vec::new(); columns.len()];
    let mut out = String::from("NAME          diffcost\nROWS\n N  cost\n");
    let (mut sides, mut ranges, mut bounds) = (String::new(), String::new(), String::new());
    for (i, row) in rows.iter().enumerate() {
        let name = format!("r{i}");
        let (kind, side) = match (&row.bounds.lower, &row.bounds.upper) {
            (Some(lower), Some(upper)) if lower == upper => ("E", lower),
            (Some(lower), upper) => {
                if let Some(upper) = upper {
                    ranges += &card("", "RANGE", &name, Some(&(upper - lower)));
                }
                ("G", lower)
            }
            (None, Some(upper)) => ("L", upper),
            (None, None) => continue,
        };
        out += &format!(" {kind}  {name}\n");
        if !side.is_zero() {
            sides += &card("", "RHS", &name, Some(side));
        }
        row.terms
            .iter()
            .for_each(|(j, value)| entries[*j].push((i, value)));
    }
    out += "COLUMNS\n";
    for (j, (column, entries)) in columns.iter().zip(entries).enumerate() {
        let name = format!("c{j}");
        if !column.cost.is_zero() || entries.is_empty() {
            out += &card("", &name, "cost", Some(&column.cost));
        }
        for (i, value) in entries {
            out += &card("", &name, &format!("r{i}"), Some(value));
        }
        let mut bound = |kind, value| bounds += &card(kind, "BOUND", &name, value);
        match (&column.bounds.lower, &column.bounds.upper) {
            (None, None) => bound("FR", None),
            (lower, upper) if lower == upper => bound("FX", lower.as_ref()),
            (lower, upper) => {
                match lower {
                    None => bound("MI", None),
                    Some(lower) if !lower.is_zero() => bound("LO", Some(lower)),
                    Some(_) => {}
                }
                if upper.is_some() {
                    bound("UP", upper.as_ref());
                }
            }
        }
    }
    out += &format!("RHS\n{sides}");
    for (header, lines) in [("RANGES", ranges), ("BOUNDS", bounds)] {
        if !lines.is_empty() {
            out += &format!("{header}\n{lines}");
        }
    }
    out + "ENDATA\n"
}

fn card(kind: &str, first: &str, second: &str, value: Option<&Rational>) -> String {
    match value {
        Some(value) => format!(" {kind:2} {first:8}  {second:8}  {value}\n"),
        None => format!(" {kind:2} {first:8}  {second}\n"),
    }
}

/// An equivalent program with only integers, and no lower bound above its upper one.
fn with_integers(program: &Program) -> Program {
    let Program {
        mut columns,
        mut rows,
    } = program.clone();
    let crossed = |bounds: &Bounds| bounds.upper.is_some() && bounds.lower > bounds.upper;
    for (j, Column { bounds, .. }) in columns.iter_mut().enumerate() {
        if crossed(bounds)
            || bounds
                .lower
                .iter()
                .chain(&bounds.upper)
                .any(|bound| !bound.is_integer())
        {
            rows.push(Row {
                terms: vec![(j, Rational::ONE)],
                bounds: std::mem::take(bounds),
            });
        }
    }
    if columns.iter().any(|column| !column.cost.is_integer()) {
        let costs = columns
            .iter_mut()
            .map(|column| std::mem::take(&mut column.cost));
        let terms = costs
            .chain([-Rational::ONE])
            .enumerate()
            .filter(|(_, cost)| !cost.is_zero());
        rows.push(Row {
            terms: terms.collect(),
            bounds: Bounds::exactly(Rational::ZERO),
        });
        columns.push(Column {
            cost: Rational::ONE,
            bounds: Bounds::FREE,
        });
    }
    for i in 0..rows.len() {
        if crossed(&rows[i].bounds) {
            let bounds = Bounds {
                lower: None,
                upper: rows[i].bounds.upper.take(),
            };
            rows.push(Row {
                terms: rows[i].terms.clone(),
                bounds,
            });
        }
    }
    for Row { terms, bounds } in &mut rows {
        let terms = terms.iter_mut().map(|(_, value)| value);
        let numbers: Vec<_> = terms
            .chain(&mut bounds.lower)
            .chain(&mut bounds.upper)
            .collect();
        let scale = numbers
            .iter()
            .fold(Rational::ONE, |gcd, value| gcd.gcd(value))
            .recip();
        numbers.into_iter().for_each(|value| *value *= &scale);
    }
    Program { columns, rows }
}
