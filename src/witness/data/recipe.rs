//! How data is made up: a term for each input, and a pattern for each family of cells.

use std::collections::BTreeMap;

/// An integer that is affine in the recipe's size, a cell's position, and the number of its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    pub constant: i128,
    pub size: i8,
    pub position: i8,
    pub object: i8,
}

impl Term {
    pub const ZERO: Self = Self::constant(0);
    pub const SIZE: Self = Self {
        size: 1,
        ..Self::ZERO
    };

    pub const fn constant(constant: i128) -> Self {
        Self {
            constant,
            size: 0,
            position: 0,
            object: 0,
        }
    }

    pub const fn plus(self, amount: i128) -> Self {
        Self {
            constant: self.constant + amount,
            ..self
        }
    }

    pub fn at(self, size: u64, position: u64, object: u64) -> i128 {
        let times = |factor: i8, value: u64| i128::from(factor) * i128::from(value);
        self.constant
            + times(self.size, size)
            + times(self.position, position)
            + times(self.object, object)
    }
}

/// A head, then a body again and again, and then a tail. After its span, all is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub head: Vec<Term>,
    /// Never empty.
    pub body: Vec<Term>,
    pub tail: Vec<Term>,
    /// Without one the body goes on for ever, and the tail ends at the size.
    pub span: Option<Term>,
}

impl Pattern {
    pub fn repeating(term: Term, span: Option<Term>) -> Self {
        Self {
            head: Vec::new(),
            body: vec![term],
            tail: Vec::new(),
            span,
        }
    }

    /// The term at `position`, if the span is `length` or else the pattern's own.
    pub fn term(&self, size: u64, position: u64, length: Option<u64>) -> Term {
        let evaluated = |span: Term| span.at(size, 0, 0).clamp(0, u32::MAX.into()) as u64;
        let span = length.or(self.span.map(evaluated));
        let left = span.unwrap_or(size).saturating_sub(position) as usize;
        if left == 0 && span.is_some() {
            return Term::ZERO;
        }

        let position = position as usize;
        if position < self.head.len() {
            self.head[position]
        } else if (1..=self.tail.len()).contains(&left) {
            self.tail[self.tail.len() - left]
        } else {
            self.body[(position - self.head.len()) % self.body.len()]
        }
    }
}

/// For a pointer, a term above 0 gives a new object. These give the start and the end of the last one of that shape.
pub const SAME_OBJECT: i128 = -1;
pub const END_OF_OBJECT: i128 = -2;

/// All that decides the inputs and the data of one trial.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recipe {
    pub size: u64,
    pub inputs: Vec<Term>,
    /// By family. The others have their usual patterns.
    pub patterns: BTreeMap<usize, Pattern>,
    /// What the usual pattern for integers repeats.
    pub usual: Term,
}

impl Recipe {
    pub fn new(size: u64, inputs: usize, usual: Term) -> Self {
        Self {
            size,
            inputs: vec![Term::SIZE; inputs],
            patterns: BTreeMap::new(),
            usual,
        }
    }

    /// Every term of the inputs and the patterns.
    pub fn terms(&mut self) -> impl Iterator<Item = &mut Term> {
        let patterns = self.patterns.values_mut();
        let terms = patterns.flat_map(|pattern| {
            pattern
                .head
                .iter_mut()
                .chain(&mut pattern.body)
                .chain(&mut pattern.tail)
        });
        self.inputs.iter_mut().chain(terms)
    }

    pub fn resized(&self, size: u64) -> Self {
        Self {
            size,
            ..self.clone()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_keeps_its_ends_at_every_size() {
        let terms = |all: &[i128]| all.iter().copied().map(Term::constant).collect();
        let pattern = Pattern {
            head: terms(&[9]),
            body: terms(&[1, 2]),
            tail: terms(&[7, 8]),
            span: Some(Term::SIZE),
        };
        let values = |size| {
            Vec::from_iter(
                (0..size + 1).map(|position| pattern.term(size, position, None).constant),
            )
        };
        assert_eq!(values(4), [9, 1, 7, 8, 0]);
        assert_eq!(values(7), [9, 1, 2, 1, 2, 7, 8, 0]);
    }
}
