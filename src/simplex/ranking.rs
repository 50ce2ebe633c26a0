//! The floating-point side of pivoting, which only chooses among pivots that are all exactly valid.

/// A number in [1, 2) that depends on nothing but `index`.
pub fn jitter(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    1.0 + (mixed >> 40) as f64 / f64::from(1 << 24)
}

/// The guard against cycling. Ties are broken by a perturbation in floats, which proves nothing;
/// so after a long run of pivots without progress Bland's rule, which cannot cycle, takes over
/// until the objective moves.
pub struct Stall {
    pivots: usize,
    patience: usize,
}

impl Stall {
    pub fn new(patience: usize) -> Self {
        Self {
            pivots: 0,
            patience,
        }
    }

    pub fn note(&mut self, progress: bool) {
        self.pivots = if progress { 0 } else { self.pivots + 1 };
    }

    pub fn needs_bland(&self) -> bool {
        self.pivots >= self.patience
    }
}

/// Scores for indices, of which the highest is found at once: a tournament tree.
pub struct Ranking {
    /// Node `k` has children `2k` and `2k + 1`, and the second half are the leaves.
    nodes: Vec<(f32, u32)>,
}

impl Ranking {
    const ABSENT: f32 = f32::NEG_INFINITY;

    pub fn new(size: usize) -> Self {
        Self {
            nodes: vec![(Self::ABSENT, 0); 2 * size.max(1)],
        }
    }

    /// Enters an index with a score that is not negative, or withdraws it.
    pub fn set(&mut self, index: usize, score: Option<f64>) {
        // The leading bits of a float order it, and unlike its value they cannot be NaN.
        let score = score.map_or(Self::ABSENT, |score| (score.abs().to_bits() >> 40) as f32);
        let mut node = self.nodes.len() / 2 + index;
        let mut best = (score, index as u32);
        while node > 0
            && (self.nodes[node].0 != best.0
                || (self.nodes[node].1 != best.1 && best.0 != Self::ABSENT))
        {
            self.nodes[node] = best;
            let (left, right) = (self.nodes[node & !1], self.nodes[node | 1]);
            best = if right.0 > left.0 { right } else { left };
            node /= 2;
        }
    }

    pub fn best(&self) -> Option<usize> {
        let (score, index) = self.nodes[1];
        (score != Self::ABSENT).then_some(index as usize)
    }

    /// All indices that are entered, ascending.
    pub fn entered(&self) -> impl Iterator<Item = usize> {
        let leaves = self.nodes[self.nodes.len() / 2..].iter();
        leaves
            .filter(|leaf| leaf.0 != Self::ABSENT)
            .map(|leaf| leaf.1 as usize)
    }
}
