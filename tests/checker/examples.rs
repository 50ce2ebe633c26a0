//! The stored certificates, which every release must accept, and the means to edit them.
//! Those that are not described below are what `diffcost compare` wrote for the pair of that name.

use std::fs;
use std::path::{Path, PathBuf};

use diffcost::certificate::{Certificate, from_json};
use diffcost::checker::check;
use serde_json::{Value, json};

/// The specification's example: `while (n > 0) n--` pays 1 a round in the old version, 2 in the new.
pub const COUNTDOWN: &str = "countdown";
/// The same on two regions, with piecewise bounds, and a witness by potentials and progress.
pub const POTENTIALS: &str = "potentials";
/// `while (n >= 2) n -= 2` for `n <= 7`: two pieces, a slack, cases and precision.
pub const HALVES: &str = "halves";
/// `while (n != 0) n -= 2`: a quotient, a ghost for `n / 2`, and a dead piece for odd `n`.
pub const PARITY: &str = "parity";
/// A triangular loop nest that pays a choice, with a lexicographic rank and nested repeats.
pub const TRIANGLE: &str = "triangle";
/// Format 2. The new version adds up `0..n`, and then runs `while (sum != 0) sum += 2 * data`.
pub const HANG: &str = "hang";
/// Format 2. Both versions walk one list; the new one then counts `n` down.
pub const WALK: &str = "walk";

/// Format 2. Both versions call a procedure that got dearer by 1, and pay its result; the old one then pays 5.
pub const CALLS: &str = "calls";
/// Format 2. On a list of two nodes the old version pays 1 for each, and the new one three times its value.
pub const LIST: &str = "list";

/// Format 2. `while (n > 1) n /= 2` costs exactly `log2(n)`.
pub const HALVING: &str = "halving";
/// Format 2. A recursion pays 1 a call and returns `2*n`, which its caller pays.
pub const TWICE: &str = "twice";

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The entries of a directory of the project, in order.
pub fn listing(directory: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(in_project(directory)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn stored_paths() -> Vec<PathBuf> {
    ["tests/checker/format1", "tests/checker/format2"]
        .map(listing)
        .concat()
}

pub fn text(name: &str) -> String {
    let paths = stored_paths();
    let path = paths.iter().find(|path| path.file_stem().unwrap() == name);
    fs::read_to_string(path.expect(name)).unwrap()
}

pub fn stored() -> Vec<Draft> {
    let paths = stored_paths();
    let names = paths.iter().map(|path| path.file_stem().unwrap());
    names.map(|name| edit(name.to_str().unwrap())).collect()
}

/// A certificate as JSON, addressed by JSON pointers.
#[derive(Clone)]
pub struct Draft(pub Value);

pub fn edit(name: &str) -> Draft {
    Draft(serde_json::from_str(&text(name)).unwrap())
}

impl Draft {
    fn parent<'a>(&mut self, pointer: &'a str) -> (&mut Value, &'a str) {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        (self.0.pointer_mut(parent).expect(pointer), key)
    }

    /// Sets a field or an element; the index `-` appends.
    pub fn set(mut self, pointer: &str, value: impl Into<Value>) -> Self {
        match self.parent(pointer) {
            (Value::Array(list), "-") => list.push(value.into()),
            (Value::Array(list), index) => list[index.parse::<usize>().unwrap()] = value.into(),
            (object, key) => object[key] = value.into(),
        }
        self
    }

    pub fn remove(mut self, pointer: &str) -> Self {
        match self.parent(pointer) {
            (Value::Array(list), index) => list.remove(index.parse().unwrap()),
            (object, key) => object.as_object_mut().unwrap().remove(key).expect(pointer),
        };
        self
    }

    pub fn read(&self) -> Certificate {
        from_json(&self.0.to_string()).unwrap()
    }
}

/// A polynomial from text such as `x0*x0 + -1/2*x1 + 3`.
pub fn poly(text: &str) -> Value {
    let term = |term: &str| {
        let (variables, numbers): (Vec<_>, Vec<_>) =
            term.split('*').partition(|factor| factor.starts_with('x'));
        let variables: Vec<usize> = variables.iter().map(|v| v[1..].parse().unwrap()).collect();
        json!([numbers.first().unwrap_or(&"1"), variables])
    };
    text.split(" + ").map(term).collect()
}

/// The countdown's threshold alone, where the old version has no way out and its piece is dead.
pub fn old_never_finishes() -> Draft {
    let piece = "/proof/annotations/0/pieces/0";
    edit(COUNTDOWN)
        .set("/claim", json!({"threshold": "-5"}))
        .remove("/problem/systems/0/transitions/1")
        .remove(&format!("{piece}/steps/1"))
        .set(&format!("{piece}/dead"), true)
}

/// The countdown's termination alone, where the new version has no loop and this rank.
pub fn without_a_loop(rank: Value) -> Draft {
    let piece = "/proof/annotations/1/pieces/0";
    edit(COUNTDOWN)
        .set("/claim", json!({"terminates": [false, true]}))
        .remove("/problem/systems/1/transitions/0")
        .remove(&format!("{piece}/steps/0"))
        .set(&format!("{piece}/rank"), rank)
}

/// Valid certificates that use the freedoms which the specification leaves.
pub fn variations() -> Vec<Draft> {
    let new_piece = "/proof/annotations/1/pieces/0";
    vec![
        // Terms may repeat, cancel and come in any order.
        edit(TRIANGLE).set("/claim/limit", poly("2*x0*x0 + x0 + 0 + -1*x0*x0")),
        // The proof of what is not claimed is not read.
        edit(COUNTDOWN)
            .set("/claim", json!({}))
            .set("/proof/threshold", json!([])),
        edit(COUNTDOWN).set("/claim/terminates", json!([false])),
        // A replay may support a witness that states only bounds.
        edit(COUNTDOWN)
            .set("/claim/tight", false)
            .set("/claim/witness/costs", json!(["101", "199"]))
            .set("/claim/witness/replayed", false),
        // A fact may be any polynomial, and a rank may have components that no step uses.
        edit(COUNTDOWN)
            .set("/problem/admitted/0/-", poly("x0*x0 + -4"))
            .set(&format!("{new_piece}/rank/-"), poly("-1/3*x0*x0")),
        // With no admitted input there is nothing to prove.
        edit(COUNTDOWN)
            .set("/problem/admitted", json!([]))
            .set("/claim", json!({"threshold": "-5"}))
            .set("/proof/threshold", json!([])),
        // Neither a step into a dead piece nor an entry to one needs an inequality.
        edit(PARITY)
            .set("/proof/annotations/0/pieces/1/potential", poly("-7"))
            .set("/proof/limit/0/3/step/slack", "5"),
        // The piece beside a dead one needs no potential.
        old_never_finishes().remove(&format!("{new_piece}/potential")),
        // An integer may be written as a fraction.
        edit(COUNTDOWN)
            .set("/claim/threshold", "200/2")
            .set("/claim/witness/input/0", "300/3")
            .set("/problem/systems/1/transitions/0/cost", poly("4/2")),
        // Proofs of termination past the last flag are not read.
        edit(COUNTDOWN).set("/proof/terminates/-", json!([])),
        // A rank may have no component.
        without_a_loop(json!([])),
        // A slack may be negative.
        edit(COUNTDOWN)
            .set("/claim", json!({"threshold": "102"}))
            .set("/proof/threshold/0/0/step/slack", "-2"),
    ]
}

#[test]
fn stored_certificates_are_accepted() {
    assert!(stored().len() >= 8);
    for draft in stored() {
        assert_eq!(check(&draft.read()), Ok(()));
    }
}

#[test]
fn variations_are_accepted() {
    for (index, draft) in variations().iter().enumerate() {
        assert_eq!(check(&draft.read()), Ok(()), "variation {index}");
    }
}

#[test]
fn the_specification_prints_the_stored_example() {
    let specification = fs::read_to_string(in_project("spec/certificate.md")).unwrap();
    let (_, rest) = specification.split_once("```json").unwrap();
    let (example, _) = rest.split_once("```").unwrap();
    assert_eq!(from_json(example), Ok(edit(COUNTDOWN).read()));
}
