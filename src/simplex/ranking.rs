//! Ways to order pivot candidates that give the same order on every run.

/// Scrambles a word.
#[inline]
pub fn mix(word: u64) -> u64 {
    let mixed = (word ^ (word >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

/// Keys for some indices, of which the least is known at once: a tournament tree.
pub struct Ranking {
    /// A key in the high half and its index in the low one. The second half of the nodes are the
    /// leaves; any other node `k` is the lesser of nodes `2k` and `2k + 1`.
    nodes: Vec<u64>,
}

const ABSENT: u64 = u64::MAX;

fn index(node: u64) -> Option<usize> {
    (node != ABSENT).then_some(node as u32 as usize)
}

impl Ranking {
    pub fn new(size: usize) -> Self {
        Self {
            nodes: vec![ABSENT; 2 * size.max(1)],
        }
    }

    /// Enters an index with a key, or withdraws it.
    pub fn set(&mut self, index: usize, key: Option<u32>) {
        let mut node = self.nodes.len() / 2 + index;
        let mut least = key.map_or(ABSENT, |key| u64::from(key) << 32 | index as u64);
        while node > 0 && self.nodes[node] != least {
            self.nodes[node] = least;
            least = least.min(self.nodes[node ^ 1]);
            node /= 2;
        }
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.nodes[self.nodes.len() / 2 + index] != ABSENT
    }

    /// The first of the indices with the least key.
    pub fn least(&self) -> Option<usize> {
        index(self.nodes[1])
    }

    /// All indices that are entered, ascending.
    pub fn entered(&self) -> impl Iterator<Item = usize> {
        self.nodes[self.nodes.len() / 2..]
            .iter()
            .filter_map(|&leaf| index(leaf))
    }
}
