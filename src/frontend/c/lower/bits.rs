//! Shifts and bitwise operators, in two's complement. With a constant they are exact, through
//! quotients by powers of two; so is `1 << k`. Otherwise the result is opaque, with cheap facts.

use lang_c::ast::BinaryOperator as Binary;

use super::Lowerer;
use super::arithmetic::symbol_name;
use super::convert::wrap_constant;
use crate::algebra::{Interval, Polynomial, Rational, to_i128};
use crate::frontend::c::code::{Op, Test};
use crate::frontend::c::types::Int;

/// The most places at which the bits of a mask may change.
const MAX_EDGES: u32 = 4;

fn constant(value: &Polynomial) -> Option<i128> {
    to_i128(&value.as_constant()?)
}

impl Lowerer<'_> {
    pub(super) fn shift(
        &mut self,
        operator: &Binary,
        value: Polynomial,
        by: &Polynomial,
        int: Int,
    ) -> Polynomial {
        self.require_within(by, Interval::new(0, i128::from(int.bits) - 1));
        if *operator == Binary::ShiftLeft && self.may_overflow(int) {
            self.require_within(&value, Interval::at_least(0));
        }
        let places = constant(by).filter(|by| (0..int.bits.into()).contains(by));
        match (operator, places.map(|by| 1_i128 << by)) {
            (Binary::ShiftRight, Some(power)) => self.floor(&value, power),
            (Binary::ShiftRight, None) => {
                let premises = [value.clone(), by.clone()];
                let premises = &premises[..1 + usize::from(self.is_refined())];
                let facts = |result: &Polynomial, is_halved| {
                    let times = Rational::from(if is_halved { -2 } else { -1 });
                    vec![result.clone(), value.add_scaled(&times, result)]
                };
                self.shrinking(
                    (operator, [&value, by]),
                    int,
                    (premises, by.plus(-1)),
                    facts,
                )
            }
            // Compilers let a constant reach the sign bit, as in `1 << 31`.
            (_, Some(power)) => match constant(&value) {
                Some(value) => Polynomial::constant(wrap_constant(value.wrapping_mul(power), int)),
                None => {
                    let product = self.multiply(value, Polynomial::constant(power));
                    // Bytes are commonly shifted into the sign bit too.
                    match self.bounds(&product) {
                        bounds @ Interval {
                            low: Some(_),
                            high: Some(_),
                        } => self.wrap(product, bounds, int),
                        _ => self.fit(product, int),
                    }
                }
            },
            (_, None) if self.is_refined() && constant(&value) == Some(1) => {
                self.power_of_two(by, int)
            }
            (_, None) => self.unmodelled_operation((operator, [&value, by]), int, int.modelled()),
        }
    }

    /// `1 << exponent`, by a loop that doubles and costs nothing.
    fn power_of_two(&mut self, exponent: &Polynomial, int: Int) -> Polynomial {
        let [head, round, end] = self.labels();
        let range = int.modelled().meet(Interval::at_least(1));
        let (power, places) = (self.temporary(range), self.temporary(Interval::at_least(0)));
        self.emit(Op::Assign(power, Polynomial::constant(1)));
        self.emit(Op::Assign(places, Polynomial::zero()));

        self.program.labels[head.0] = Some("shift".into());
        self.program.shifts.push(head);
        self.emit(Op::Label(head));
        self.branch(
            Test::NotNegative,
            (exponent - &places.into()).plus(-1),
            [round, end],
        );
        self.emit(Op::Label(round));
        self.emit(Op::Assign(power, Polynomial::from(power).scaled(&2.into())));
        self.emit(Op::Assign(places, Polynomial::from(places).plus(1)));
        self.emit(Op::Jump(head));
        self.emit(Op::Label(end));

        self.require_within(&power.into(), int.range());
        power.into()
    }

    /// `&`, `|` or `^` on two values of type `int`.
    pub(super) fn bitwise(
        &mut self,
        operator: &Binary,
        left: Polynomial,
        right: Polynomial,
        int: Int,
    ) -> Polynomial {
        let [a, b] = [&left, &right].map(|side| self.bounds(side).meet(int.range()));
        // No bit is set above the highest that an operand may have.
        let width = |bounds: Interval| {
            bounds
                .high
                .filter(|&high| bounds.low >= Some(0) && high >= 0 && high < i32::MAX.into())
        };
        let ones = width(a)
            .zip(width(b))
            .map(|(a, b)| (1 << (128 - (a | b).leading_zeros())) - 1);
        let range = ones.map_or(int.modelled(), |ones| Interval::new(0, ones));
        let both = match (constant(&left), constant(&right)) {
            (Some(a), Some(b)) => Some(Polynomial::constant(a & b)),
            (_, Some(mask)) => self.mask(&left, mask, int),
            (Some(mask), _) => self.mask(&right, mask, int),
            _ if ones == Some(1) => {
                Some(self.select(left.plus(-1), [right.clone(), Polynomial::zero()], range))
            }
            _ => None,
        };
        let sum = &left + &right;
        match (operator, both) {
            (Binary::BitwiseAnd, Some(both)) => both,
            (Binary::BitwiseOr, Some(both)) => self.ranged(&sum - &both, range),
            (_, Some(both)) => self.ranged(sum.add_scaled(&(-2).into(), &both), range),
            (Binary::BitwiseAnd, None) => {
                let natural = [(&left, a), (&right, b)]
                    .into_iter()
                    .filter(|(_, bounds)| bounds.low >= Some(0));
                let natural: Vec<_> = natural.map(|(side, _)| side).collect();
                let var = self.temporary(range);
                let facts = natural
                    .iter()
                    .flat_map(|&side| [var.into(), side - &var.into()]);
                self.choose_as(
                    var,
                    || symbol_name(operator, int),
                    &[&left, &right],
                    facts.collect(),
                );
                var.into()
            }
            (_, None) => self.unmodelled_operation((operator, [&left, &right]), int, range),
        }
    }

    /// The result, within `range`, of an operation in `int` of which no more is known.
    fn unmodelled_operation(
        &mut self,
        (operator, operands): (&Binary, [&Polynomial; 2]),
        int: Int,
        range: Interval,
    ) -> Polynomial {
        let var = self.temporary(range);
        self.choose_as(var, || symbol_name(operator, int), &operands, Vec::new());
        var.into()
    }

    /// `value & mask`, if the mask has few runs of ones.
    fn mask(&mut self, value: &Polynomial, mask: i128, int: Int) -> Option<Polynomial> {
        // The value has no bits beyond its type, so the mask's top bit may go on for ever.
        let extended = wrap_constant(mask, Int::new(int.bits, true));
        let edges = extended ^ (extended << 1);
        if edges.count_ones() > MAX_EDGES {
            return None;
        }
        // The bits from `place` up are `floor(value / 2^place) * 2^place`.
        let mut result = Polynomial::zero();
        for place in (0..int.bits).filter(|place| edges >> place & 1 == 1) {
            let sign = if extended >> place & 1 == 1 { 1 } else { -1 };
            let upper = self.floor(value, 1 << place);
            result = result.add_scaled(&Rational::from(sign * (1_i128 << place)), &upper);
        }
        Some(if mask >= 0 {
            self.ranged(result, Interval::new(0, mask))
        } else {
            result
        })
    }

    /// The first of `values` if `test` is `>= 0`, else the second. The one chosen is in `range`.
    pub(super) fn select(
        &mut self,
        test: Polynomial,
        values: [Polynomial; 2],
        range: Interval,
    ) -> Polynomial {
        let (result, [yes, no, end]) = (self.temporary(range), self.labels());
        self.branch(Test::NotNegative, test, [yes, no]);
        for (label, value) in [yes, no].into_iter().zip(values) {
            self.emit(Op::Label(label));
            self.emit(Op::Assign(result, value));
            self.emit(Op::Jump(end));
        }
        self.emit(Op::Label(end));
        result.into()
    }
}
