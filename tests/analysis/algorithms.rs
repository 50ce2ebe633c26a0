//! Random programs that halve, double, multiply in a test, go through phases, or recurse.

use crate::programs::Expr::{Number, Var};
use crate::programs::Statement::{Assign, Call, If, Tick, While};
use crate::programs::{Expr, Statement, binary, random_block};
use crate::random::Random;

const N: Expr = Var(0);
const M: Expr = Var(1);
const X: Expr = Var(2);
const Y: Expr = Var(3);

/// A payment, and perhaps more.
fn work(dice: &mut Random) -> Vec<Statement> {
    let more = (dice.below(3) == 0).then(|| random_block(dice, 0));
    [Tick(Number(dice.pick(&[1, 2])))]
        .into_iter()
        .chain(more.into_iter().flatten())
        .collect()
}

/// `for (x = start; test; x = next)`.
fn counting(dice: &mut Random, start: Expr, test: Expr, next: Expr) -> Vec<Statement> {
    vec![
        Assign(2, start),
        While(test, [work(dice), vec![Assign(2, next)]].concat()),
    ]
}

fn recursion(dice: &mut Random) -> Vec<Statement> {
    let mut body = work(dice);
    for _ in 0..=dice.below(2) {
        let smaller = binary(dice.pick(&["-", "/"]), N, Number(dice.pick(&[1, 2, 2])));
        body.push(Call(
            2,
            [smaller, binary("+", M, Number(dice.pick(&[0, 0, 1])))],
        ));
        body.push(Assign(3, binary("+", X, Expr::random(dice, 0))));
    }
    body.extend((dice.below(3) == 0).then_some(Tick(X)));
    vec![If(
        Some(binary("<", Number(dice.pick(&[0, 1])), N)),
        body,
        Vec::new(),
    )]
}

pub fn random_algorithm(dice: &mut Random) -> Vec<Statement> {
    let small = Number(dice.pick(&[0, 1, 1, 2]));
    let (rate, below) = (Number(dice.pick(&[2, 2, 3])), dice.pick(&["<", "<="]));
    let next = binary("+", X, Number(1));
    match dice.below(11) {
        0 => counting(dice, N, binary("<", small, X), binary("/", X, rate)),
        1 => counting(
            dice,
            Number(1),
            binary(below, X, N),
            binary("+", binary("*", X, rate), small),
        ),
        2 => counting(dice, small, binary(below, binary("*", X, X), N), next),
        3 => counting(dice, small, binary(below, X, binary("*", N, M)), next),
        4 => counting(
            dice,
            small,
            binary(below, X, binary("<<", Number(1), N)),
            next,
        ),
        5 => {
            let operator = dice.pick(&["/", ">>", "%"]);
            counting(
                dice,
                N,
                binary("<", small, X),
                binary(operator, X, binary("+", M, rate)),
            )
        }
        6 => {
            let euclid = vec![Assign(2, binary("%", N, M)), Assign(0, M), Assign(1, X)];
            vec![While(
                binary("<", Number(0), M),
                [work(dice), euclid].concat(),
            )]
        }
        7 => {
            let phases = vec![
                Assign(0, binary("+", N, M)),
                Assign(1, binary("-", M, rate)),
            ];
            vec![While(
                binary(below, small, N),
                [work(dice), phases].concat(),
            )]
        }
        8 => {
            let mut sieve = counting(dice, Y, binary(below, X, N), binary("+", X, Y));
            sieve.push(Assign(3, binary("+", Y, Number(1))));
            vec![Assign(3, Number(1)), While(binary("<=", Y, N), sieve)]
        }
        _ => recursion(dice),
    }
}
