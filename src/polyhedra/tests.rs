//! Polyhedra against their enumerated points.

use itertools::{Itertools, iproduct};
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

use super::Polyhedron;
use crate::algebra::{Affine, Rational, Var};

const VARS: [Var; 3] = [Var(0), Var(1), Var(2)];

#[derive(Clone, Debug)]
struct Form(Affine);

impl Arbitrary for Form {
    fn arbitrary(source: &mut Gen) -> Self {
        let mut pick = |values: &[i64]| Rational::from(*source.choose(values).unwrap());
        let terms = VARS.map(|var| (var, pick(&[-2, -1, -1, 0, 0, 0, 1, 1, 3])));
        Self(Affine::new(terms.into(), pick(&[-2, -1, 0, 0, 1, 2, 3])))
    }
}

/// Random facts inside the cube from -3 to 3, sometimes with an equality.
#[derive(Clone, Debug)]
struct Shape(Vec<Affine>);

impl Arbitrary for Shape {
    fn arbitrary(source: &mut Gen) -> Self {
        let count = *source.choose(&[1, 2, 3, 4]).unwrap();
        let mut facts = (0..count).map(|_| Form::arbitrary(source).0).collect_vec();
        if u8::arbitrary(source) % 4 == 0 {
            facts.push(-&facts[0]);
        }
        facts.extend(
            VARS.into_iter()
                .flat_map(|var| [Affine::from(var).plus(3), (-&Affine::from(var)).plus(3)]),
        );
        Self(facts)
    }
}

impl Shape {
    fn polyhedron(&self) -> Option<Polyhedron> {
        Polyhedron::new(self.0.iter().cloned())
    }

    fn points(&self) -> Vec<Vec<Rational>> {
        grid()
            .filter(|point| {
                self.0
                    .iter()
                    .all(|fact| !fact.evaluate(point).is_negative())
            })
            .collect()
    }
}

fn grid() -> impl Iterator<Item = Vec<Rational>> {
    iproduct!(-4..=4, -4..=4, -4..=4)
        .map(|(x, y, z): (i64, i64, i64)| vec![x.into(), y.into(), z.into()])
}

fn points(polyhedron: Option<&Polyhedron>) -> Vec<Vec<Rational>> {
    grid()
        .filter(|point| polyhedron.is_some_and(|polyhedron| polyhedron.contains(point)))
        .collect()
}

fn holds(property: impl Testable) {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(10, 1))
        .tests(200)
        .quickcheck(property);
}

#[test]
fn the_canonical_form_has_the_same_points_and_no_redundant_fact() {
    fn property(shape: Shape) {
        let polyhedron = shape.polyhedron();
        assert_eq!(points(polyhedron.as_ref()), shape.points());
        assert_eq!(polyhedron, Polyhedron::new(shape.0.iter().rev().cloned()));
        let facts = polyhedron
            .iter()
            .flat_map(Polyhedron::inequalities)
            .cloned()
            .collect_vec();
        for fact in &facts {
            let others = Polyhedron::new(facts.iter().filter(|other| *other != fact).cloned());
            assert!(!others.unwrap().entails(fact));
        }
    }
    holds(property as fn(Shape));
}

#[test]
fn tightening_keeps_just_the_integer_points() {
    fn property(shape: Shape, Form(direction): Form) {
        let tightened = shape
            .polyhedron()
            .and_then(|whole| whole.tighten(&[direction], &mut Vec::new()));
        assert_eq!(points(tightened.as_ref()), shape.points());
        let point = tightened.and_then(|whole| whole.integer_point(&VARS, |_, _| Rational::ONE));
        assert!(point.is_none_or(|point| shape.points().contains(&point)));
    }
    holds(property as fn(Shape, Form));
}

#[test]
fn a_projection_has_the_points_that_extend() {
    fn property(shape: Shape) {
        let Some(whole) = shape.polyhedron() else {
            return;
        };
        let shadow = whole.project(|var| var != Var(1));
        for point in grid().filter(|point| point[1].is_zero()) {
            let fixed = [0, 2].map(|index| Affine::from(VARS[index]).plus(-&point[index]));
            let line = fixed.into_iter().flat_map(|zero| [-&zero, zero]);
            assert_eq!(shadow.contains(&point), whole.meet(line).is_some());
        }
    }
    holds(property as fn(Shape));
}

#[test]
fn an_image_holds_the_image_of_each_point() {
    fn property(shape: Shape, Form(first): Form, Form(second): Form) {
        let Some(whole) = shape.polyhedron() else {
            return;
        };
        let image = whole.image(&[(Var(0), first.clone()), (Var(1), second.clone())], |_| {
            true
        });
        for point in shape.points() {
            assert!(image.contains(&[
                first.evaluate(&point),
                second.evaluate(&point),
                point[2].clone()
            ]));
        }
        assert_eq!(image.minimum(&Var(0).into()), whole.minimum(&first));
    }
    holds(property as fn(Shape, Form, Form));
}

#[test]
fn hull_join_and_widening_include_their_operands() {
    fn property(a: Shape, b: Shape, Form(direction): Form) {
        let (Some(first), Some(second)) = (a.polyhedron(), b.polyhedron()) else {
            return;
        };
        let (hull, join) = (first.hull(&second), first.join(&second));
        let widened = first.widen(&join, std::slice::from_ref(&direction));
        assert!(
            a.points()
                .iter()
                .chain(&b.points())
                .all(|point| hull.contains(point))
        );
        assert!(join.includes(&hull) && widened.includes(&join));
        assert_eq!(
            hull.minimum(&direction),
            first.minimum(&direction).min(second.minimum(&direction))
        );
        assert_eq!(first.includes(&second), hull == first);
        assert_eq!(widened.entails(&direction), join.entails(&direction));
    }
    holds(property as fn(Shape, Shape, Form));
}
