//! Disjoint sets of numbers. Each number starts in a set of its own.

/// A forest whose trees are the sets, united by size.
#[derive(Clone, Debug, Default)]
pub struct Partition {
    parents: Vec<usize>,
    sizes: Vec<usize>,
}

impl Partition {
    /// The member that stands for the set of `member`.
    pub fn find(&self, mut member: usize) -> usize {
        while let Some(&parent) = self.parents.get(member).filter(|&&parent| parent != member) {
            member = parent;
        }
        member
    }

    /// Makes one set of those of `left` and `right`, and tells whether they were two.
    pub fn unite(&mut self, left: usize, right: usize) -> bool {
        self.parents.extend(self.parents.len()..=left.max(right));
        self.sizes.resize(self.parents.len(), 1);
        let mut roots = [self.find(left), self.find(right)];
        roots.sort_by_key(|&root| self.sizes[root]);
        let [small, large] = roots;
        if small != large {
            self.parents[small] = large;
            self.sizes[large] += self.sizes[small];
        }
        small != large
    }
}
