//! A certificate's data as terms of the types in `proofs/Syntax.v`.

use crate::certificate::{
    Arrival, Arrive, Block, Builtin, Call, Case, Claim, Combination, Descent, Endless, EndlessRun,
    Entry, Example, Fill, Function, InCase, Inequality, Instruction, JointNode, JointPiece, Law,
    Member, Move, Node, Number, Operation, Operator, Piece, Piecewise, Polynomial, Run, Scalar,
    Shape, Static, Step, System, Take, Transition, Witness,
};

/// Coq's parser recurses on a list, so a longer one is written as several.
const LONGEST_LIST: usize = 200;

pub(super) trait Term {
    /// Appends the term in a form that can be an argument.
    fn write(&self, out: &mut String);
}

/// A term that is already written.
pub(super) struct Verbatim(pub String);

pub(super) fn apply(constructor: &str, arguments: &[&dyn Term]) -> Verbatim {
    let mut out = String::new();
    write_application(&mut out, constructor, arguments);
    Verbatim(out)
}

fn write_application(out: &mut String, constructor: &str, arguments: &[&dyn Term]) {
    out.push('(');
    out.push_str(constructor);
    for argument in arguments {
        out.push(' ');
        argument.write(out);
    }
    out.push(')');
}

fn write_sequence<'a>(
    out: &mut String,
    [open, separator, close]: [&str; 3],
    items: impl IntoIterator<Item = &'a dyn Term>,
) {
    out.push_str(open);
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push_str(separator);
        }
        item.write(out);
    }
    out.push_str(close);
}

impl Term for Verbatim {
    fn write(&self, out: &mut String) {
        out.push_str(&self.0);
    }
}

impl Term for usize {
    fn write(&self, out: &mut String) {
        out.push_str(&self.to_string());
    }
}

impl Term for bool {
    fn write(&self, out: &mut String) {
        out.push_str(if *self { "true" } else { "false" });
    }
}

impl Term for Number {
    fn write(&self, out: &mut String) {
        out.push_str(&format!("({} # {})", self.0.numer(), self.0.denom()));
    }
}

impl Term for Polynomial {
    fn write(&self, out: &mut String) {
        self.0.write(out);
    }
}

impl<T: Term> Term for Option<T> {
    fn write(&self, out: &mut String) {
        match self {
            Some(value) => write_application(out, "Some", &[value]),
            None => out.push_str("None"),
        }
    }
}

impl<T: Term> Term for &[T] {
    fn write(&self, out: &mut String) {
        if self.len() <= LONGEST_LIST {
            write_sequence(out, ["[", "; ", "]"], self.iter().map(|t| t as &dyn Term));
        } else {
            let (left, right) = self.split_at(self.len() / 2);
            write_sequence(out, ["(", "\n ++ ", ")"], [&left as &dyn Term, &right]);
        }
    }
}

impl<T: Term> Term for Vec<T> {
    fn write(&self, out: &mut String) {
        self.as_slice().write(out);
    }
}

impl<A: Term, B: Term> Term for (A, B) {
    fn write(&self, out: &mut String) {
        write_sequence(out, ["(", ", ", ")"], [&self.0 as &dyn Term, &self.1]);
    }
}

impl<A: Term, B: Term, C: Term> Term for (A, B, C) {
    fn write(&self, out: &mut String) {
        let items = [&self.0 as &dyn Term, &self.1, &self.2];
        write_sequence(out, ["(", ", ", ")"], items);
    }
}

/// Writes each struct as its Coq constructor, applied to the listed fields.
macro_rules! records {
    ($($name:ident => $constructor:literal $($field:ident)*;)*) => {$(
        impl Term for $name {
            fn write(&self, out: &mut String) {
                write_application(out, $constructor, &[$(&self.$field),*]);
            }
        }
    )*};
}

records! {
    Transition => "Transition" source target guard updates cost exact enters resumes returns;
    Case => "Case" when value;
    Witness => "Witness" input costs replayed;
    Endless => "Endless" input;
    Claim => "Claim" threshold limit upper lower precision witness tight refuted terminates endless relative_termination examples terms;
    Example => "ExampleData" input costs objects fills;
    Fill => "Row" object member from count first step element;
    Shape => "Shape" sizes members;
    Member => "pair" old new;
    Static => "Static" size constant cells;
    Combination => "Comb" products equalities;
    Arrival => "Arrival" piece ghosts invariant;
    Descent => "Descent" kept falls bounded;
    Step => "Step" to potential anti_potential rank ensures;
    Take => "Enabled" transition choices guard;
    Piece => "Piece" location invariant dead potential anti_potential rank steps progress terms reserve anti_reserve;
    Entry => "Entry" annotation at;
    Inequality => "Inequality" entries slack proof;
    InCase => "InCase" case when;
    Piecewise => "Piecewise" cover cases;
    Block => "Block" call code exits;
    Call => "Call" procedure arguments cost results;
    Arrive => "JointLeaf" to balance rank;
    EndlessRun => "EndlessRun" old way annotation piece ghosts;
}

impl Term for System {
    fn write(&self, out: &mut String) {
        let on_its_own_line = |transition: &Transition| {
            let mut line = "\n  ".to_owned();
            transition.write(&mut line);
            Verbatim(line)
        };
        let transitions: Vec<_> = self.transitions.iter().map(on_its_own_line).collect();
        let (variables, locations) = (self.variables.len(), self.locations.len());
        let fields: &[&dyn Term] = &[&variables, &self.choices, &locations, &transitions];
        write_application(out, "System", fields);
    }
}

impl<Leaf: Term> Term for Node<Leaf> {
    fn write(&self, out: &mut String) {
        match self {
            Self::Split(form) => write_application(out, "Split", &[form]),
            Self::Quotient { dividend, divisor } => {
                write_application(out, "Quotient", &[dividend, divisor]);
            }
            Self::Term(term) => write_application(out, "Names", &[term]),
            Self::Law {
                name,
                values,
                premises,
            } => write_application(out, "Law", &[name, values, premises]),
            Self::Empty(combination) => write_application(out, "Empty", &[combination]),
            Self::Step(leaf) => write_application(out, "Leaf", &[leaf]),
        }
    }
}

impl Term for Builtin {
    fn write(&self, out: &mut String) {
        match self {
            Self::Quotient => out.push_str("Ratio"),
            _ => out.push_str(&format!("{self:?}")),
        }
    }
}

impl Term for Law {
    fn write(&self, out: &mut String) {
        out.push_str(&format!("{self:?}"));
    }
}

impl Term for Run {
    fn write(&self, out: &mut String) {
        match self {
            Self::Replay(moves) => write_application(out, "Replay", &[moves]),
            Self::Potential {
                annotation,
                piece,
                ghosts,
            } => write_application(out, "ByPotential", &[annotation, piece, ghosts]),
        }
    }
}

impl Term for Move {
    fn write(&self, out: &mut String) {
        match self {
            Self::Take {
                transition,
                choices,
            } => write_application(out, "Take", &[transition, choices]),
            Self::Repeat {
                count,
                state,
                cost,
                body,
            } => write_application(out, "Repeat", &[count, state, cost, body]),
        }
    }
}

impl Term for Instruction {
    fn write(&self, out: &mut String) {
        match self {
            Self::Assign(variable, value) => write_application(out, "Assign", &[variable, value]),
            Self::Choose(variable) => write_application(out, "Choose", &[variable]),
            Self::Apply(variable, value) => write_application(out, "Apply", &[variable, value]),
            Self::Equate(application, value) => {
                write_application(out, "Equate", &[application, value])
            }
            Self::Assume(fact) => write_application(out, "Assume", &[fact]),
            Self::Pay(amount) => write_application(out, "Pay", &[amount]),
        }
    }
}

impl Term for JointNode {
    fn write(&self, out: &mut String) {
        match self {
            Self::Old => out.push_str("(Steps Old)"),
            Self::New => out.push_str("(Steps New)"),
            Self::Calls => out.push_str("Calls"),
            Self::Abandon => out.push_str("Abandons"),
            Self::Take(take) => write_application(out, "Follows", &[&**take]),
            Self::Equal(equal) => write_application(
                out,
                "Equal",
                &[&equal.variable, &equal.value, &equal.above, &equal.below],
            ),
            Self::Split(form) => write_application(out, "Splits", &[form]),
            Self::Empty(combination) => write_application(out, "Refutes", &[&**combination]),
            Self::Arrive(leaf) => write_application(out, "Arrives", &[&**leaf]),
        }
    }
}

impl Term for JointPiece {
    fn write(&self, out: &mut String) {
        let ((old, new, difference), ghosts) = (&self.at, self.ghosts.unwrap_or(0));
        let fields: &[&dyn Term] = &[
            old,
            new,
            difference,
            &ghosts,
            &self.dead,
            &self.definitions,
            &self.known,
            &self.invariant,
            &self.rank,
            &self.tree,
        ];
        write_application(out, "JointPiece", fields);
    }
}

impl Term for Function {
    fn write(&self, out: &mut String) {
        apply("@id (list operation)", &[&self.code]).write(out);
    }
}

impl Term for Scalar {
    fn write(&self, out: &mut String) {
        match self {
            Self::Pointer => out.push_str("Pointer"),
            Self::Signed(_) => write_application(out, "Signed", &[&self.bytes()]),
            Self::Unsigned(_) => write_application(out, "Unsigned", &[&self.bytes()]),
        }
    }
}

impl Term for Operator {
    fn write(&self, out: &mut String) {
        out.push_str(match self {
            Self::Quotient => "Quot",
            Self::Shift => "Shift",
            Self::Product => "Product",
            Self::And => "And",
        });
    }
}

impl Term for Operation {
    fn write(&self, out: &mut String) {
        let (constructor, fields): (_, &[&dyn Term]) = match self {
            Self::Assign(v, a) => ("Sets", &[v, a]),
            Self::Compute(v, operator, a, b) => ("Computes", &[v, operator, a, b]),
            Self::Forget(v) => ("Forgets", &[v]),
            Self::Assume(a) => ("Needs", &[a]),
            Self::Pay(a) => ("Spends", &[a]),
            Self::Branch(a, below, at, above) => ("Branches", &[a, below, at, above]),
            Self::Call(v, a, all) => ("Invokes", &[v, a, all]),
            Self::Load(v, scalar, a) => ("Loads", &[v, scalar, a]),
            Self::Store(scalar, a, b) => ("Stores", &[scalar, a, b]),
            Self::Copy(a, b, c) => ("Copies", &[a, b, c]),
            Self::Fill(a, b, c) => ("Fills", &[a, b, c]),
            Self::Within(a, b) => ("Stays", &[a, b]),
            Self::Measure(v, a) => ("Measures", &[v, a]),
            Self::Allocate(v, a, on_heap) => ("Allocates", &[v, a, on_heap]),
            Self::Release(a, on_heap) => ("Releases", &[a, on_heap]),
            Self::Finish => ("Quits", &[]),
        };
        write_application(out, constructor, fields);
    }
}
