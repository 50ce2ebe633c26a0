//! Small random programs, their C text, and every run of them.

use std::collections::BTreeSet;
use std::fmt;

use crate::random::Random;

/// The first two are the inputs.
const NAMES: [&str; 4] = ["n", "m", "x", "y"];
/// Exploring stops after this many rounds of one loop, or with this many states.
const MOST_ROUNDS: usize = 60;
const MOST_STATES: usize = 3000;
const MOST_CALLS: usize = 400;
const DEEPEST_CALL: usize = 12;

#[derive(Clone)]
pub enum Expr {
    Number(i64),
    Var(usize),
    Binary(&'static str, Box<[Expr; 2]>),
}

#[derive(Clone)]
pub enum Statement {
    Tick(Expr),
    Assign(usize, Expr),
    /// With no condition, the branch is `nondet()`.
    If(Option<Expr>, Vec<Statement>, Vec<Statement>),
    While(Expr, Vec<Statement>),
    /// Sets a variable to what the whole program returns on these inputs, which is its last variable.
    Call(usize, [Expr; 2]),
}

pub fn binary(operator: &'static str, left: Expr, right: Expr) -> Expr {
    Expr::Binary(operator, Box::new([left, right]))
}

impl Expr {
    pub fn random(dice: &mut Random, depth: usize) -> Self {
        match dice.below(if depth == 0 { 3 } else { 6 }) {
            0 => Self::Number(dice.pick(&[-1, 0, 1, 1, 2, 3])),
            1 | 2 => Self::Var(dice.below(4)),
            3 => binary(
                dice.pick(&["/", "%"]),
                Self::random(dice, depth - 1),
                Self::Number(dice.pick(&[2, 3])),
            ),
            _ => binary(
                dice.pick(&["+", "+", "-", "-", "*"]),
                Self::random(dice, depth - 1),
                Self::random(dice, 0),
            ),
        }
    }

    fn value(&self, vars: &[i64; 4]) -> Option<i64> {
        let (operator, a, b) = match self {
            Self::Number(value) => return Some(*value),
            Self::Var(var) => return Some(vars[*var]),
            Self::Binary(operator, sides) => {
                (*operator, sides[0].value(vars)?, sides[1].value(vars)?)
            }
        };
        let value = match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a.checked_div(b)?,
            "%" => a.checked_rem(b)?,
            "<<" | ">>" if a < 0 || !(0..30).contains(&b) => return None,
            "<<" => a << b,
            ">>" => a >> b,
            "<" => i64::from(a < b),
            "<=" => i64::from(a <= b),
            "==" => i64::from(a == b),
            _ => i64::from(a != b),
        };
        (value.abs() < 1 << 30).then_some(value)
    }
}

pub fn random_block(dice: &mut Random, depth: usize) -> Vec<Statement> {
    let mut block = Vec::new();
    for _ in 0..=dice.below(2) {
        match dice.below(if depth == 0 { 3 } else { 8 }) {
            0 => block.push(Statement::Tick(Expr::Number(dice.pick(&[1, 2, 5])))),
            1 => block.push(Statement::Tick(Expr::random(dice, 1))),
            2 => block.push(Statement::Assign(dice.below(4), Expr::random(dice, 1))),
            3 | 4 => {
                let test = binary(
                    dice.pick(&["<", "<=", "==", "!="]),
                    Expr::random(dice, 1),
                    Expr::random(dice, 0),
                );
                block.push(Statement::If(
                    (dice.below(3) > 0).then_some(test),
                    random_block(dice, depth - 1),
                    random_block(dice, 0),
                ));
            }
            _ => {
                let counter = 2 + depth % 2;
                let mut body = random_block(dice, depth - 1);
                body.push(Statement::Assign(
                    counter,
                    binary(
                        "+",
                        Expr::Var(counter),
                        Expr::Number(dice.pick(&[1, 1, 1, 2, 3])),
                    ),
                ));
                if dice.below(4) > 0 {
                    block.push(Statement::Assign(counter, Expr::random(dice, 0)));
                }
                block.push(Statement::While(
                    binary(
                        dice.pick(&["<", "<", "<=", "!="]),
                        Expr::Var(counter),
                        Expr::Var(dice.below(2)),
                    ),
                    body,
                ));
            }
        }
    }
    block
}

/// Replaces one statement, at any depth.
pub fn revise(block: &mut Vec<Statement>, dice: &mut Random) {
    let position = dice.below(block.len());
    match &mut block[position] {
        Statement::If(_, inner, _) | Statement::While(_, inner) if dice.below(4) > 0 => {
            revise(inner, dice)
        }
        _ => drop(block.splice(position..position + dice.below(2), random_block(dice, 1))),
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => write!(f, "{value}"),
            Self::Var(var) => f.write_str(NAMES[*var]),
            Self::Binary(operator, sides) => write!(f, "({} {operator} {})", sides[0], sides[1]),
        }
    }
}

fn text(block: &[Statement]) -> String {
    let lines = block.iter().map(|statement| match statement {
        Statement::Tick(amount) => format!("tick({amount});\n"),
        Statement::Assign(var, value) => format!("{} = {value};\n", NAMES[*var]),
        Statement::If(test, yes, no) => {
            format!(
                "if ({}) {{\n{}}} else {{\n{}}}\n",
                test.as_ref().map_or("nondet()".into(), Expr::to_string),
                text(yes),
                text(no)
            )
        }
        Statement::Call(var, [n, m]) => format!("{} = f({n}, {m});\n", NAMES[*var]),
        Statement::While(test, body) => format!("while {test} {{\n{}}}\n", text(body)),
    });
    lines.collect()
}

pub fn source(block: &[Statement]) -> String {
    format!(
        "#include \"diffcost.h\"\nint f(int n, int m) {{\nint x = 0, y = 0;\n{}return y;\n}}\n",
        text(block)
    )
}

/// The variables' values, and the cost so far.
type States = BTreeSet<([i64; 4], i64)>;

/// The finishing runs on one input.
#[derive(Default)]
pub struct Runs {
    pub costs: BTreeSet<i64>,
    /// Whether some runs were not followed to their end.
    pub cut_short: bool,
    /// Whether some run was seen to go round for ever.
    pub endless: bool,
    program: Vec<Statement>,
    /// How many calls have been made, and how many have not returned.
    calls: usize,
    depth: usize,
}

impl Runs {
    pub fn new(block: &[Statement], [n, m]: [i64; 2]) -> Self {
        let mut runs = Self {
            program: block.into(),
            ..Self::default()
        };
        runs.costs = runs
            .run(block, States::from([([n, m, 0, 0], 0)]))
            .into_iter()
            .map(|state| state.1)
            .collect();
        runs
    }

    fn keep(
        &mut self,
        states: States,
        change: impl Fn([i64; 4], i64) -> Option<([i64; 4], i64)>,
    ) -> States {
        let changed: Vec<_> = states
            .into_iter()
            .map(|(vars, cost)| change(vars, cost))
            .collect();
        self.cut_short |= changed.len() > MOST_STATES || changed.contains(&None);
        changed.into_iter().flatten().take(MOST_STATES).collect()
    }

    fn branch(&mut self, test: &Expr, states: States) -> (States, States) {
        let states = self.keep(states, |vars, cost| test.value(&vars).map(|_| (vars, cost)));
        states
            .into_iter()
            .partition(|(vars, _)| test.value(vars) != Some(0))
    }

    /// The states after a call that sets `var`.
    fn call(
        &mut self,
        var: usize,
        arguments: &[Expr; 2],
        (mut vars, cost): ([i64; 4], i64),
    ) -> States {
        self.calls += 1;
        let given = arguments[0].value(&vars).zip(arguments[1].value(&vars));
        let Some((n, m)) = given.filter(|_| self.calls <= MOST_CALLS && self.depth < DEEPEST_CALL)
        else {
            self.cut_short = true;
            return States::new();
        };

        self.depth += 1;
        let ends = self.run(&self.program.clone(), States::from([([n, m, 0, 0], cost)]));
        self.depth -= 1;
        let resumed = |(theirs, cost): ([i64; 4], i64)| {
            vars[var] = theirs[3];
            (vars, cost)
        };
        ends.into_iter().map(resumed).collect()
    }

    fn run(&mut self, block: &[Statement], states: States) -> States {
        block
            .iter()
            .fold(states, |states, statement| match statement {
                Statement::Tick(amount) => self.keep(states, |vars, cost| {
                    Some((vars, cost + amount.value(&vars)?))
                }),
                Statement::Assign(var, value) => self.keep(states, |mut vars, cost| {
                    vars[*var] = value.value(&vars)?;
                    Some((vars, cost))
                }),
                Statement::Call(var, arguments) => states
                    .into_iter()
                    .flat_map(|state| self.call(*var, arguments, state))
                    .collect(),
                Statement::If(test, yes, no) => {
                    let (first, second) = match test {
                        Some(test) => self.branch(test, states),
                        None => (states.clone(), states),
                    };
                    &self.run(yes, first) | &self.run(no, second)
                }
                Statement::While(test, body) => {
                    let (mut looping, mut done) = self.branch(test, states);
                    for _ in 0..MOST_ROUNDS {
                        let before: BTreeSet<_> = looping.iter().map(|state| state.0).collect();
                        let next = self.run(body, looping);
                        let (again, out) = self.branch(test, next);
                        self.endless |= !again.is_empty()
                            && again.iter().map(|state| state.0).collect::<BTreeSet<_>>() == before;
                        looping = again;
                        done.extend(out);
                    }
                    self.cut_short |= !looping.is_empty();
                    done
                }
            })
    }
}
