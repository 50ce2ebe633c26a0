//! Small random changes to a recipe. The generator is seeded, so the same question finds the same example.

use super::catalog::{Catalog, Content};
use super::lazy::Knob;
use super::recipe::{END_OF_OBJECT, Pattern, Recipe, SAME_OBJECT, Term};

/// A head, a body or a tail is no longer than this.
const LONGEST_PART: usize = 12;

const POSITION: Term = Term {
    position: 1,
    ..Term::ZERO
};
const OBJECT: Term = Term {
    object: 1,
    ..Term::ZERO
};
const FALLING: Term = Term {
    position: -1,
    ..Term::SIZE
};
pub const TWICE: Term = Term {
    size: 2,
    ..Term::ZERO
};

/// What all integers without a pattern of their own may be. The seeds of a search have one each.
pub const USUAL: [Term; 5] = [
    Term::SIZE,
    Term::ZERO,
    Term::constant(1),
    POSITION.plus(1),
    FALLING,
];
/// What mutations choose from. An entry that is repeated is chosen more often.
const INPUTS: [Term; 8] = [
    Term::ZERO,
    Term::constant(1),
    Term::constant(2),
    Term::constant(-1),
    Term::SIZE,
    Term::SIZE.plus(-1),
    Term::SIZE.plus(1),
    TWICE,
];
const INTEGERS: [Term; 5] = [
    POSITION,
    POSITION.plus(1),
    FALLING,
    OBJECT.plus(1),
    Term::ZERO,
];
const CHARACTERS: &[u8] = b"a 0\nA.";
const POINTERS: [i128; 6] = [0, 0, 1, 1, SAME_OBJECT, END_OF_OBJECT];
const SPANS: [Option<Term>; 7] = [
    None,
    None,
    Some(Term::SIZE),
    Some(Term::SIZE.plus(-1)),
    Some(TWICE),
    Some(Term::constant(1)),
    Some(Term::constant(2)),
];

/// Steele, Lea and Flood's SplitMix64.
#[derive(Default)]
pub struct Random(u64);

impl Random {
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % count.max(1) as u64) as usize
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }

    /// An index below `count`, which is one of the last three half of the time.
    pub fn recent(&mut self, count: usize) -> usize {
        let among = if self.below(2) == 0 {
            count.min(3)
        } else {
            count
        };
        count - 1 - self.below(among)
    }
}

/// A recipe, with what its trial read and what that suggests.
#[derive(Clone)]
pub struct Parent {
    pub recipe: Recipe,
    pub families: Vec<usize>,
    pub suggestions: Vec<(Knob, i128)>,
}

pub struct Mutator<'m> {
    pub random: &'m mut Random,
    pub catalog: &'m Catalog<'m>,
    pub keeps_inputs: bool,
}

impl Mutator<'_> {
    pub fn child(&mut self, parent: &Parent) -> Recipe {
        let mut recipe = parent.recipe.clone();
        for _ in 0..self.random.pick(&[1, 1, 1, 2, 2, 3]) {
            self.mutate(parent, &mut recipe);
        }
        if self.keeps_inputs {
            recipe.inputs.clone_from(&parent.recipe.inputs);
        }
        recipe
    }

    /// Mostly follows a suggestion or varies a pattern; now and then changes an input or the usual term.
    fn mutate(&mut self, parent: &Parent, recipe: &mut Recipe) {
        let (families, inputs) = (parent.families.len(), recipe.inputs.len());
        match self.random.below(20) {
            0..8 if !parent.suggestions.is_empty() => {
                let (knob, value) =
                    parent.suggestions[self.random.recent(parent.suggestions.len())];
                self.follow(recipe, knob, value);
            }
            8 => recipe.usual = self.random.pick(&USUAL),
            choice if inputs > 0 && (families == 0 || choice > 16) => {
                recipe.inputs[self.random.below(inputs)] = self.random.pick(&INPUTS)
            }
            _ if families > 0 => {
                let family = parent.families[self.random.recent(families)];
                let mut pattern = self.catalog.pattern(recipe, family);
                self.vary(&mut pattern, self.catalog.families[family].content);
                recipe.patterns.insert(family, pattern);
            }
            _ => {}
        }
    }

    /// Gives `knob` a value at or beside the one that is suggested.
    fn follow(&mut self, recipe: &mut Recipe, knob: Knob, value: i128) {
        let value = value + self.random.pick(&[0, 0, 0, 0, 1, -1]);
        let term = self
            .random
            .pick(&[Term::ZERO, Term::ZERO, Term::SIZE])
            .plus(value);
        let (family, position) = match knob {
            Knob::Input(index) => return recipe.inputs[index] = term,
            Knob::Cell(family, position) => (family, position as usize),
        };
        let mut pattern = self.catalog.pattern(recipe, family);
        let term = if matches!(self.catalog.families[family].content, Content::Integer(_)) {
            term
        } else {
            Term::constant(value)
        };
        match self.random.below(5) {
            0..2 if position < LONGEST_PART => {
                let terms = (0..=position.max(pattern.head.len().saturating_sub(1)))
                    .map(|index| pattern.term(recipe.size, index as u64, None));
                pattern.head = terms.collect();
                pattern.head[position] = term;
            }
            2 => pattern.tail = vec![term],
            3 => {
                let index = position.saturating_sub(pattern.head.len()) % pattern.body.len();
                pattern.body[index] = term;
            }
            _ => pattern = Pattern::repeating(term, pattern.span),
        }
        recipe.patterns.insert(family, pattern);
    }

    fn term(&mut self, content: Content) -> Term {
        match (content, self.random.below(4)) {
            (Content::Pointer(_), _) => Term::constant(self.random.pick(&POINTERS)),
            (Content::Integer(_), 0 | 1) => self.random.pick(&INPUTS),
            (Content::Integer(_), _) => self.random.pick(&INTEGERS),
            (Content::Character(_), 0) => self.random.pick(&[POSITION, OBJECT]).plus(b'a'.into()),
            (Content::Character(_), 1) => Term::constant(self.random.pick(CHARACTERS).into()),
            (Content::Character(_), _) => {
                Term::constant(i128::from(b' ') + self.random.below(95) as i128)
            }
        }
    }

    /// Changes one part of `pattern`, or its span, or all of it.
    fn vary(&mut self, pattern: &mut Pattern, content: Content) {
        let term = self.term(content);
        match self.random.below(12) {
            0 => pattern.head = vec![term],
            1 if pattern.head.len() < LONGEST_PART => pattern.head.push(term),
            2 => pattern.tail = vec![term],
            3 if pattern.body.len() < LONGEST_PART => pattern.body.push(term),
            4 if !pattern.head.is_empty() => {
                // The head, or its end, becomes what repeats.
                let start = self.random.below(pattern.head.len()) * self.random.below(2);
                pattern.body = pattern.head.split_off(start);
            }
            5 | 6 => pattern.span = self.random.pick(&SPANS),
            7 => *pattern = Pattern::repeating(term, None),
            8 => pattern.body = vec![term],
            _ => *pattern = Pattern::repeating(term, pattern.span),
        }
    }
}
