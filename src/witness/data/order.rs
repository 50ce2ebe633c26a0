//! Tells whether a run depends on the order of operands that C may evaluate in any order. Such a run is a real one, but
//! the user's compiler may not make it.

use std::collections::HashMap;

use crate::system::concrete::Hint;

/// The bytes that some operands have used, each with whether it was written.
type Used = HashMap<i128, bool>;

/// The operands of one expression.
struct Group {
    /// How many calls were active at its start.
    depth: usize,
    earlier: Used,
    current: Used,
}

/// The groups that are being evaluated, the innermost last.
#[derive(Default)]
pub struct Order(Vec<Group>);

impl Order {
    pub fn note(&mut self, hint: Hint, depth: usize) {
        match (hint, self.0.last_mut()) {
            (Hint::Operands, _) => self.0.push(Group {
                depth,
                earlier: Used::new(),
                current: Used::new(),
            }),
            (Hint::NextOperand, Some(group)) => {
                for (byte, is_written) in group.current.drain() {
                    *group.earlier.entry(byte).or_default() |= is_written;
                }
            }
            (Hint::OperandsEnd, _) => _ = self.0.pop(),
            _ => {}
        }
    }

    /// A `return` may leave operands in the middle.
    pub fn leave(&mut self, depth: usize) {
        self.0.retain(|group| group.depth < depth);
    }

    /// Fails if an earlier operand has used one of these bytes, and either of the two writes it.
    pub fn access(&mut self, address: i128, count: usize, writes: bool) -> Option<()> {
        for group in &mut self.0 {
            for byte in address..address + count as i128 {
                let earlier = group.earlier.get(&byte);
                if earlier.is_some_and(|&was_written| was_written || writes) {
                    return None;
                }
                *group.current.entry(byte).or_default() |= writes;
            }
        }
        Some(())
    }
}
