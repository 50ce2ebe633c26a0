//! The linear program that compares two chains of loop nests, in the paper's plain encoding.

use std::collections::BTreeMap;

use diffcost::algebra::{Monomial, Polynomial, Rational, Var, collect_terms};
use diffcost::simplex::{Bounds, Column, Program, Row};
use itertools::Itertools;

/// Two programs of `length` nests in a row, each `depth` loops deep. Variable `k` is the input that
/// bounds level `k`, from 1 to `range`, and variable `depth + k` is that level's counter.
#[derive(Clone, Copy)]
pub struct Chain {
    pub length: usize,
    pub depth: usize,
    /// Of the templates and the products. Below `depth` it is too weak, unless `limits_everywhere`.
    pub degree: usize,
    pub range: i64,
    /// Whether the loops' invariants include the inputs' upper limits, which is much harder.
    pub limits_everywhere: bool,
    /// Whether the inner loops of some nests start at the outer counter, and some take two steps.
    pub varied: bool,
}

/// A sum of polynomials, each times a column.
type Template = Vec<(usize, Polynomial)>;

fn variable(index: usize) -> Polynomial {
    Polynomial::from(Var::new(index))
}

fn products(factors: &[Polynomial], degree: usize) -> impl Iterator<Item = Polynomial> {
    let choices = (0..=degree).flat_map(|size| factors.iter().combinations_with_replacement(size));
    choices.map(|choice| {
        choice
            .into_iter()
            .fold(Polynomial::constant(1), |product, factor| &product * factor)
    })
}

fn add_column(program: &mut Program, bounds: Bounds) -> usize {
    program.columns.push(Column {
        cost: Rational::ZERO,
        bounds,
    });
    program.columns.len() - 1
}

impl Chain {
    pub fn program(self) -> Program {
        let mut program = Program::default();
        let threshold = add_column(&mut program, Bounds::FREE);
        program.columns[threshold].cost = Rational::ONE;
        let new = self.version(&mut program, 1, 2);
        let old = self.version(&mut program, -1, 1);
        let gap = [
            (&vec![(threshold, Polynomial::constant(1))], 1),
            (&new, -1),
            (&old, 1),
        ];
        self.entail(&mut program, &self.inputs(true), &gap, 0);
        program
    }

    fn inputs(self, with_limits: bool) -> Vec<Polynomial> {
        let limits = (0..self.depth)
            .filter(|_| with_limits)
            .map(|k| (-&variable(k)).plus(self.range));
        (0..self.depth)
            .map(|k| variable(k).plus(-1))
            .chain(limits)
            .collect()
    }

    /// Adds a potential (`sign` 1) or an anti-potential (-1), and returns its value at the start.
    fn version(self, program: &mut Program, sign: i64, cost: i64) -> Template {
        let counter = |k| variable(self.depth + k);
        let room = |k| &variable(k) - &counter(k);
        let assign = |template: &Template, k, value: Polynomial| -> Template {
            let value = |var: Var| (var.index() == self.depth + k).then_some(&value);
            template
                .iter()
                .map(|(j, p)| (*j, p.substitute(value)))
                .collect()
        };
        let mut rest = Template::new();
        for nest in 0..self.length {
            let head = |k| {
                let live: Vec<_> = (0..=self.depth + k).map(variable).collect();
                products(&live, self.degree)
                    .map(|p| (add_column(program, Bounds::FREE), p))
                    .collect()
            };
            let heads: Vec<Template> = (0..self.depth).map(head).collect();
            let triangular = self.varied && nest % 3 == 0;
            let stride = if self.varied && nest % 2 == 1 { 2 } else { 1 };
            for (k, head) in heads.iter().enumerate() {
                let last = k + 1 == self.depth;
                let mut facts = self.inputs(self.limits_everywhere);
                facts.extend(
                    (0..=k)
                        .map(counter)
                        .chain((0..k).map(|outer| room(outer).plus(-1))),
                );
                let body = match heads.get(k + 1) {
                    Some(inner) if triangular => assign(inner, k + 1, counter(k)),
                    Some(inner) => assign(inner, k + 1, Polynomial::zero()),
                    None => assign(head, k, counter(k).plus(stride)),
                };
                let going = [&facts[..], &[room(k).plus(-1)]].concat();
                self.entail(
                    program,
                    &going,
                    &[(head, sign), (&body, -sign)],
                    if last { sign * cost } else { 0 },
                );
                let after = if k == 0 {
                    rest.clone()
                } else {
                    assign(&heads[k - 1], k - 1, counter(k - 1).plus(1))
                };
                facts.push(-&room(k));
                if !(triangular && k > 0) {
                    facts.push(room(k).plus(if last { stride - 1 } else { 0 }));
                }
                self.entail(program, &facts, &[(head, sign), (&after, -sign)], 0);
            }
            rest = assign(&heads[0], 0, Polynomial::zero());
        }
        rest
    }

    /// Requires that a signed sum of templates is `least` plus products of the facts.
    fn entail(
        self,
        program: &mut Program,
        facts: &[Polynomial],
        sum: &[(&Template, i64)],
        least: i64,
    ) {
        let multipliers = products(facts, self.degree)
            .map(|p| (add_column(program, Bounds::NONNEGATIVE), p))
            .collect();
        let mut rows: BTreeMap<Monomial, Vec<_>> = BTreeMap::new();
        for &(template, sign) in sum.iter().chain(&[(&multipliers, -1)]) {
            for (column, polynomial) in template {
                for (monomial, value) in polynomial.terms() {
                    rows.entry(monomial.clone())
                        .or_default()
                        .push((*column, value * Rational::from(sign)));
                }
            }
        }
        program
            .rows
            .extend(rows.into_iter().map(|(monomial, terms)| Row {
                terms: collect_terms(terms),
                bounds: Bounds::exactly(if monomial.degree() == 0 { least } else { 0 }.into()),
            }));
    }
}
