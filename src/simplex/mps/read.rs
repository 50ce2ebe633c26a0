//! Reading MPS. Whatever would change the program's meaning if it were skipped is an error.

use std::collections::HashMap;

use super::fields::{self, Fields, excerpt, number};
use super::{Error, Fault, Model};
use crate::algebra::Rational;
use crate::simplex::{Bounds, Column, Program, Row};

/// Reads free MPS, or failing that fixed MPS.
///
/// The first `N` row is the objective, and its right-hand side is minus the objective's constant.
/// A negative `UP` bound on a column with no stated lower bound makes the lower bound infinite.
pub fn read(text: &str) -> Result<Model, Error> {
    parse(text, fields::free).or_else(|free| {
        parse(text, fields::fixed)
            .map_err(|fixed| if fixed.line > free.line { fixed } else { free })
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
}

struct Constraint {
    /// `N`, `E`, `L` or `G`.
    kind: u8,
    terms: Vec<(usize, Rational)>,
    rhs: Option<Rational>,
    range: Option<Rational>,
}

#[derive(Default)]
struct Reader<'a> {
    maximise: bool,
    rows: Vec<Constraint>,
    row_numbers: HashMap<&'a str, usize>,
    columns: Vec<Column>,
    has_lower: Vec<bool>,
    column_numbers: HashMap<&'a str, usize>,
    /// The last column's name and number.
    column: (&'a str, usize),
    /// The name of this section's set of right-hand sides, ranges or bounds.
    set: Option<&'a str>,
}

fn parse(text: &str, split: fn(&str) -> Fields) -> Result<Model, Error> {
    let mut reader = Reader::default();
    let mut section = Section::Name;
    let mut last = 1;
    for (content, line) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
        last = line;
        if content.starts_with('*') || content.trim_ascii().is_empty() {
            continue;
        }
        let at = |fault| Error { line, fault };
        if !content.starts_with([' ', '\t']) {
            let words = fields::free(content);
            let header = match (words[0].to_ascii_uppercase().as_str(), words.len()) {
                ("ENDATA", _) => return Ok(reader.finish()),
                ("NAME", _) if section == Section::Name => Some(Section::Name),
                ("OBJSENSE", 1) => Some(Section::Sense),
                ("OBJSENSE", 2) => reader
                    .sense(&words[1..])
                    .map(|()| Some(section))
                    .map_err(at)?,
                ("ROWS", 1) => Some(Section::Rows),
                ("COLUMNS", 1) => Some(Section::Columns),
                ("RHS", 1) => Some(Section::Rhs),
                ("RANGES", 1) => Some(Section::Ranges),
                ("BOUNDS", 1) => Some(Section::Bounds),
                // Free MPS need not indent its data.
                (_, count)
                    if section == Section::Sense || (count > 1 && section != Section::Name) =>
                {
                    None
                }
                _ => return Err(at(Fault::Section(excerpt(words[0])))),
            };
            if let Some(header) = header {
                (section, reader.set) = (header, None);
                continue;
            }
        }
        let fields = split(content);
        match section {
            Section::Name => Err(Fault::Expected(
                "a section, such as ROWS, at the start of the line",
            )),
            Section::Sense => reader.sense(&fields),
            Section::Rows => reader.row(&fields),
            Section::Columns => reader.entries(&fields),
            Section::Rhs => reader.sides(&fields, |row| &mut row.rhs),
            Section::Ranges => reader.sides(&fields, |row| &mut row.range),
            Section::Bounds => reader.bound(&fields),
        }
        .map_err(at)?;
    }
    Err(Error {
        line: last,
        fault: Fault::Truncated,
    })
}

impl<'a> Reader<'a> {
    fn sense(&mut self, fields: &[&str]) -> Result<(), Fault> {
        self.maximise = match fields.join(" ").to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" => true,
            "MIN" | "MINIMIZE" => false,
            _ => return Err(Fault::Expected("MAX or MIN")),
        };
        Ok(())
    }

    fn row(&mut self, fields: &[&'a str]) -> Result<(), Fault> {
        let &[kind @ ("N" | "E" | "L" | "G" | "n" | "e" | "l" | "g"), name] = fields else {
            return Err(Fault::Expected("N, E, L or G, and a row's name"));
        };
        if self.row_numbers.insert(name, self.rows.len()).is_some() {
            return Err(Fault::RepeatedRow(excerpt(name)));
        }
        let kind = kind.as_bytes()[0].to_ascii_uppercase();
        self.rows.push(Constraint {
            kind,
            terms: Vec::new(),
            rhs: None,
            range: None,
        });
        Ok(())
    }

    fn named_row(&mut self, name: &str) -> Result<&mut Constraint, Fault> {
        let number = self
            .row_numbers
            .get(name)
            .ok_or_else(|| Fault::UnknownRow(excerpt(name)))?;
        Ok(&mut self.rows[*number])
    }

    fn entries(&mut self, fields: &[&'a str]) -> Result<(), Fault> {
        if fields.contains(&"'MARKER'") {
            return Err(Fault::Integer);
        }
        if !matches!(fields.len(), 3 | 5) {
            return Err(Fault::Expected(
                "a column, then one or two rows with a number each",
            ));
        }
        if fields[0] != self.column.0 {
            let number = self.column_numbers.entry(fields[0]).or_insert_with(|| {
                self.columns.push(Column {
                    cost: Rational::ZERO,
                    bounds: Bounds::NONNEGATIVE,
                });
                self.has_lower.push(false);
                self.columns.len() - 1
            });
            self.column = (fields[0], *number);
        }
        let column = self.column.1;
        for pair in fields[1..].chunks(2) {
            let terms = &mut self.named_row(pair[0])?.terms;
            let Err(place) = terms.binary_search_by_key(&column, |term| term.0) else {
                return Err(Fault::RepeatedEntry(excerpt(pair[0])));
            };
            terms.insert(place, (column, number(pair[1])?));
        }
        Ok(())
    }

    fn in_set(&mut self, name: Option<&&'a str>) -> Result<(), Fault> {
        match name {
            Some(name) if self.set.get_or_insert(name) != name => {
                Err(Fault::SecondSet(excerpt(name)))
            }
            _ => Ok(()),
        }
    }

    fn sides(
        &mut self,
        fields: &[&'a str],
        side: fn(&mut Constraint) -> &mut Option<Rational>,
    ) -> Result<(), Fault> {
        if !(2..=5).contains(&fields.len()) {
            return Err(Fault::Expected(
                "a set, then one or two rows with a number each",
            ));
        }
        let (set, pairs) = fields.split_at(fields.len() % 2);
        self.in_set(set.first())?;
        for pair in pairs.chunks(2) {
            if side(self.named_row(pair[0])?)
                .replace(number(pair[1])?)
                .is_some()
            {
                return Err(Fault::RepeatedEntry(excerpt(pair[0])));
            }
        }
        Ok(())
    }

    fn bound(&mut self, fields: &[&'a str]) -> Result<(), Fault> {
        let kind = fields.first().unwrap_or(&"").to_ascii_uppercase();
        let (set, name, value) = match (kind.as_str(), fields) {
            ("BV" | "LI" | "UI" | "SC", _) => return Err(Fault::Integer),
            ("UP" | "LO" | "FX" | "FR" | "MI" | "PL", [_, set, name, value]) => {
                (Some(set), name, *value)
            }
            ("UP" | "LO" | "FX", [_, name, value]) => (None, name, *value),
            ("FR" | "MI" | "PL", [_, set, name]) => (Some(set), name, ""),
            ("FR" | "MI" | "PL", [_, name]) => (None, name, ""),
            _ => {
                return Err(Fault::Expected(
                    "UP, LO, FX, FR, MI or PL, a set, a column and its bound",
                ));
            }
        };
        self.in_set(set)?;
        let column = *self
            .column_numbers
            .get(name)
            .ok_or_else(|| Fault::UnknownColumn(excerpt(name)))?;
        let bounds = &mut self.columns[column].bounds;
        match kind.as_str() {
            "UP" => {
                bounds.upper = fields::bound(value, true)?;
                if !self.has_lower[column]
                    && bounds.upper.as_ref().is_some_and(Rational::is_negative)
                {
                    bounds.lower = None;
                }
            }
            "LO" => bounds.lower = fields::bound(value, false)?,
            "FX" => *bounds = Bounds::exactly(number(value)?),
            "FR" => *bounds = Bounds::FREE,
            "MI" => bounds.lower = None,
            _ => bounds.upper = None,
        }
        self.has_lower[column] |= !matches!(kind.as_str(), "UP" | "PL");
        Ok(())
    }

    fn finish(mut self) -> Model {
        let mut constant = Rational::ZERO;
        if let Some(objective) = self.rows.iter_mut().find(|row| row.kind == b'N') {
            constant = -objective.rhs.take().unwrap_or_default();
            for (column, cost) in objective.terms.drain(..) {
                self.columns[column].cost = if self.maximise { -cost } else { cost };
            }
        }
        let rows = self
            .rows
            .into_iter()
            .filter(|row| row.kind != b'N')
            .map(Constraint::into_row);
        Model {
            program: Program {
                columns: self.columns,
                rows: rows.collect(),
            },
            maximise: self.maximise,
            constant,
        }
    }
}

impl Constraint {
    fn into_row(mut self) -> Row {
        self.terms.retain(|(_, value)| !value.is_zero());
        let rhs = self.rhs.unwrap_or_default();
        let (lower, upper) = match (self.kind, self.range) {
            (b'L', range) => (range.map(|range| &rhs - range.abs()), Some(rhs)),
            (b'G', range) => (Some(rhs.clone()), range.map(|range| rhs + range.abs())),
            (_, Some(range)) if range.is_negative() => (Some(&rhs + range), Some(rhs)),
            (_, range) => (Some(rhs.clone()), Some(rhs + range.unwrap_or_default())),
        };
        Row {
            terms: self.terms,
            bounds: Bounds { lower, upper },
        }
    }
}
