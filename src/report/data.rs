//! An example's data in words: `s = "aaa"`, `p->next->size = 2`, `the result of next() = {1, 0}`.
//!
//! The certificate may be a stranger's, so only the start of a large example is read.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;

use crate::certificate::{Concrete, Example, Scalar, Shape};
use crate::system::concrete::object_of;
use crate::system::embed::integer;

/// How many statements are made, how many values one lists, and how long a way to an object may be.
const MOST_STATEMENTS: usize = 12;
const MOST_VALUES: usize = 24;
const LONGEST_PATH: usize = 60;

/// The values of an array that are not 0, or the value of a scalar.
#[derive(Default)]
struct Row {
    values: BTreeMap<usize, i128>,
    length: usize,
    scalar: Option<Scalar>,
    /// The element at which pointers point.
    element: usize,
}

/// A row along an object's elements is known by its member; one along an array in an element, also by that element.
type Rows<'a> = BTreeMap<(&'a str, Option<usize>), Row>;

struct Reader<'a> {
    model: &'a Concrete,
    example: &'a Example,
    /// The way to each object that has been found, and those that are still to be described.
    paths: BTreeMap<usize, String>,
    pending: VecDeque<usize>,
}

fn character(value: i128) -> String {
    match value as u8 {
        0 => "\\0".into(),
        b'\'' => "'".into(),
        byte => byte.escape_ascii().to_string(),
    }
}

/// The array and the index of a member such as `.name[3]`.
fn subscripted(member: &str) -> Option<(&str, usize)> {
    let (array, index) = member.strip_suffix(']')?.rsplit_once('[')?;
    Some((array, index.parse().ok()?))
}

/// Whether `statement` gives the value of `input`, as `n = 3` does that of `n`, and `p != NULL` that of `(p != NULL)`.
fn gives(statement: &str, input: &str) -> bool {
    let assigned = statement.split_once(" = ").map(|(name, _)| name);
    assigned == Some(input) || input == format!("({statement})")
}

impl Row {
    fn listed(&self) -> Vec<i128> {
        (0..self.length.min(MOST_VALUES))
            .map(|index| self.values.get(&index).copied().unwrap_or(0))
            .collect()
    }

    fn text(&self, is_array: bool) -> String {
        let values = self.listed();
        let more = if self.length > MOST_VALUES { "…" } else { "" };
        match self.scalar.map(Scalar::bytes) {
            _ if !is_array => values.iter().join(", "),
            Some(1) => format!(
                "\"{}{more}\"",
                String::from_iter(values.into_iter().map(character))
            ),
            _ => format!("{{{}{more}}}", values.iter().join(", ")),
        }
    }
}

impl<'a> Reader<'a> {
    fn object(&self, object: usize) -> (&'a Shape, usize) {
        object_of(self.model, self.example, object)
    }

    fn rows(&self, object: usize) -> Rows<'a> {
        let (shape, _) = self.object(object);
        let fills = self.example.fills.iter();
        let mut rows = Rows::new();
        for fill in fills.filter(|fill| fill.object == object) {
            let member = &shape.members[fill.member];
            let (first, stride) = (integer(&fill.first), integer(&fill.step));

            // The last step tells the length.
            for step in (0..fill.count.min(MOST_VALUES)).chain(fill.count.checked_sub(1)) {
                let element = fill.from.saturating_add(step);
                let (key, index) = match subscripted(&member.name) {
                    Some((array, index)) => ((array, Some(element)), index),
                    None => ((&*member.name, None), element),
                };
                let row = rows.entry(key).or_default();
                row.values.insert(
                    index,
                    stride.saturating_mul(step as i128).saturating_add(first),
                );
                row.length = row.length.max(index.saturating_add(1));
                row.scalar = member.new.map(|(_, scalar)| scalar);
                row.element = fill.element;
            }
        }
        rows
    }

    /// The name of `member` in `object`: in one `element`, or else in each.
    fn name(&self, object: usize, member: &str, element: Option<usize>) -> String {
        let path = &self.paths[&object];
        let index = element.map_or("i".into(), |index| index.to_string());
        let is_single = self.object(object).1 == 1;
        match member.strip_prefix('.') {
            _ if object < self.model.roots.len() => format!("{path}{member}"),
            _ if member.contains("{}") => {
                let call = format!("{}()", path.trim_end_matches("()"));
                member.replace(
                    "{}",
                    &if is_single || element.is_none() {
                        call
                    } else {
                        format!("{call} number {index}")
                    },
                )
            }
            Some(field) if is_single => format!("{path}->{field}"),
            _ if member.is_empty() && element.is_none() => path.clone(),
            _ => format!("{path}[{index}]{member}"),
        }
    }

    /// Notes a pointer called `name`, and says where it points unless the statements about its target will.
    fn point(&mut self, name: String, target: usize, element: usize) -> Option<String> {
        let offset = if element == 0 {
            String::new()
        } else {
            format!(" + {element}")
        };
        if let Some(known) = self.paths.get(&target) {
            return Some(format!("{name} = {known}{offset}"));
        }
        let is_plain = !self.example.fills.iter().any(|fill| fill.object == target);
        let is_last = is_plain || name.len() > LONGEST_PATH;
        self.pending.extend((!is_last).then_some(target));
        self.paths.insert(target, name.clone());
        let is_named_function = name.ends_with("()");
        (is_last && !is_named_function).then(|| format!("{name} != NULL"))
    }

    fn describe(&mut self, object: usize) -> Vec<String> {
        let mut statements = Vec::new();
        for ((member, element), row) in self.rows(object) {
            if row.scalar != Some(Scalar::Pointer) {
                let is_array = element.is_some()
                    || self.object(object).1 > 1
                    || member.is_empty() && object >= self.model.roots.len();
                statements.push(format!(
                    "{} = {}",
                    self.name(object, member, element),
                    row.text(is_array)
                ));
                continue;
            }
            for (&index, &target) in &row.values {
                let name = match element {
                    Some(_) => format!("{}[{index}]", self.name(object, member, element)),
                    None => self.name(object, member, Some(index)),
                };
                statements.extend(self.point(name, target as usize, row.element));
            }
        }
        statements
    }
}

/// What the data of a checked `example` holds besides zeros and the `inputs`.
pub fn statements(model: &Concrete, example: &Example, inputs: &[String]) -> Vec<String> {
    let roots = example
        .fills
        .iter()
        .map(|fill| fill.object)
        .filter(|&object| object < model.roots.len());
    let paths = BTreeMap::from_iter(roots.map(|root| (root, model.roots[root].name.clone())));
    let mut reader = Reader {
        model,
        example,
        pending: paths.keys().copied().collect(),
        paths,
    };

    let is_news = |statement: &String| !inputs.iter().any(|input| gives(statement, input));
    let mut all = Vec::new();
    for _ in 0..MOST_STATEMENTS * LONGEST_PATH {
        match reader.pending.pop_front() {
            Some(object) if all.len() <= MOST_STATEMENTS => {
                all.extend(reader.describe(object).into_iter().filter(is_news));
            }
            _ => break,
        }
    }
    if all.len() > MOST_STATEMENTS || !reader.pending.is_empty() {
        all.truncate(MOST_STATEMENTS);
        all.push("…".into());
    }
    all
}
