//! Seeded mutation of the stored certificates. For a longer run, set `DIFFCOST_CASES`, and
//! `DIFFCOST_SEED` for another one.

use std::panic::catch_unwind;

use diffcost::certificate::{from_json, to_json};
use diffcost::checker::check;
use serde_json::{Value, json};

use crate::examples::{Draft, stored};
use crate::setting::setting;

pub fn cases(default: u64) -> u64 {
    setting("DIFFCOST_CASES", default)
}

pub struct Mutator {
    state: u64,
    /// Each stored certificate, with the pointers to all that it holds.
    corpus: Vec<(Draft, Vec<String>)>,
}

fn pointers(value: &Value, at: &str, found: &mut Vec<String>) {
    let children: Vec<_> = match value {
        Value::Array(list) => (0..).map(|i: usize| i.to_string()).zip(list).collect(),
        Value::Object(fields) => fields.keys().cloned().zip(fields.values()).collect(),
        _ => Vec::new(),
    };
    for (key, child) in children {
        let pointer = format!("{at}/{key}");
        pointers(child, &pointer, found);
        found.push(pointer);
    }
}

impl Mutator {
    pub fn seeded() -> Self {
        let with_pointers = |draft: Draft| {
            let mut found = Vec::new();
            pointers(&draft.0, "", &mut found);
            (draft, found)
        };
        Self {
            state: setting("DIFFCOST_SEED", 1),
            corpus: stored().into_iter().map(with_pointers).collect(),
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.state = (self.state.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    /// A stored certificate with one or two changes, most of which keep its shape.
    pub fn mutant(&mut self) -> String {
        let which = self.below(self.corpus.len());
        let mut draft = self.corpus[which].0.clone();
        for _ in 0..1 + self.below(4) / 3 {
            let index = self.below(self.corpus[which].1.len());
            let pointer = self.corpus[which].1[index].clone();
            if let Some(value) = draft.0.pointer_mut(&pointer) {
                self.change(value);
            }
        }
        draft.0.to_string()
    }

    fn change(&mut self, value: &mut Value) {
        let roll = self.below(6);
        match value {
            Value::Bool(flag) => *flag = !*flag,
            Value::Number(index) => {
                let index = index.as_u64().unwrap();
                let (up, down) = (index.wrapping_add(1), index.saturating_sub(1));
                *value = json!([up, up, down, 0, 1 << 32, u64::MAX][roll]);
            }
            Value::String(number) => {
                let n: i64 = number.parse().unwrap_or(1);
                let near = [n + 1, n - 1, -n, 0].map(|n| n.to_string());
                *number = match roll {
                    4 => format!("{}/2", 2 * n - 1),
                    5 => "9".repeat(30),
                    _ => near[roll].clone(),
                };
            }
            Value::Array(list) if !list.is_empty() => {
                let (i, j) = (self.below(list.len()), self.below(list.len()));
                match roll {
                    0 | 1 => drop(list.remove(i)),
                    2 => list.insert(j, list[i].clone()),
                    3 => list.swap(i, j),
                    4 => list[j] = list[i].clone(),
                    _ => list.clear(),
                }
            }
            Value::Array(list) => list.push(match roll {
                0..=2 => json!(roll),
                3 => json!(["1", [0]]),
                4 => json!([["1", []]]),
                _ => json!({}),
            }),
            Value::Object(fields) if !fields.is_empty() => {
                if roll == 0 && fields.contains_key("steps") {
                    fields.insert("dead".to_owned(), json!(true));
                } else {
                    let key = fields.keys().nth(self.below(fields.len())).cloned();
                    fields.remove(&key.unwrap());
                }
            }
            _ => *value = json!({"products": [["1", [roll]]]}),
        }
    }

    fn garble(&mut self, text: String) -> String {
        let mut bytes = text.into_bytes();
        let at = self.below(bytes.len());
        let alphabet = b"[]{}\",:-/\\019e. \0\xff";
        match self.below(3) {
            0 => bytes[at] = alphabet[self.below(alphabet.len())],
            1 => bytes.insert(at, alphabet[self.below(alphabet.len())]),
            _ => drop(bytes.drain(at..bytes.len().min(at + self.below(40)))),
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

#[test]
fn no_mutant_makes_the_reader_or_the_checker_panic() {
    let mut mutator = Mutator::seeded();
    let (mut unreadable, mut rejected, mut accepted) = (0, 0, 0);
    for case in 0..cases(2000) {
        let mut text = mutator.mutant();
        if case % 4 == 0 {
            text = mutator.garble(text);
        }
        let outcome = catch_unwind(|| {
            let certificate = from_json(&text).map_err(|error| error.to_string())?;
            assert_eq!(from_json(&to_json(&certificate)).as_ref(), Ok(&certificate));
            assert!(diffcost::coq::export(&certificate).is_ascii());
            Ok::<_, String>(check(&certificate).map_err(|error| error.to_string()))
        });
        match outcome.unwrap_or_else(|_| panic!("case {case}: {text}")) {
            Err(_) => unreadable += 1,
            Ok(Err(_)) => rejected += 1,
            Ok(Ok(())) => accepted += 1,
        }
    }
    println!("{unreadable} unreadable, {rejected} rejected, {accepted} accepted");
    assert!(unreadable > 0 && accepted > 0 && rejected > accepted);
}
