//! A queue of indices that holds each at most once.

use std::collections::VecDeque;

pub struct Worklist {
    queue: VecDeque<u32>,
    queued: Vec<bool>,
}

impl Worklist {
    /// A queue of all indices below `size`.
    pub fn full(size: usize) -> Self {
        Self {
            queue: (0..size as u32).collect(),
            queued: vec![true; size],
        }
    }

    #[inline]
    pub fn push(&mut self, index: usize) {
        if !std::mem::replace(&mut self.queued[index], true) {
            self.queue.push_back(index as u32);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let index = self.queue.pop_front()? as usize;
        self.queued[index] = false;
        Some(index)
    }
}
