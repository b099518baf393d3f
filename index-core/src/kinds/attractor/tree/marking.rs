//! Marks the blocks near an attractor position, and finds the others within those (§4.1).
//!
//! The paper finds them by hashing. The suffix array is at hand here, so equal stretches are
//! neighbouring rows, and nothing is left to chance. Each level drops the rows that the next cannot
//! use.

use crate::kinds::attractor::positions::Attractor;
use crate::text::{Position, SortedSuffixes};

/// The source of a block that has none.
pub(super) const NOWHERE: u32 = u32::MAX;

/// For each block of `len` bytes, whether an attractor position is less than `len` bytes away.
pub(super) fn mark(attractor: &Attractor, len: usize) -> Vec<bool> {
    let (mut marks, shift) = (vec![false; attractor.text_len.div_ceil(len)], len.ilog2());
    for position in attractor.iter() {
        let last = (position + len - 1).min(attractor.text_len - 1);
        marks[position.saturating_sub(len - 1) >> shift..=last >> shift].fill(true);
    }
    marks
}

/// The sorted suffixes that start in a block of the current level.
pub(super) struct Windows {
    suffixes: SortedSuffixes,
    rows: usize,
}

impl Windows {
    pub fn new(suffixes: SortedSuffixes) -> Self {
        Self { rows: suffixes.starts.len(), suffixes }
    }

    /// For each block of `len` bytes, its leftmost occurrence within marked blocks. Moves on to the
    /// next level.
    pub fn find_sources(&mut self, marks: &[bool], len: usize) -> Vec<u32> {
        let (text_len, shift) = (self.suffixes.starts.len(), len.ilog2());
        let starts = &mut self.suffixes.starts[..self.rows];
        let shared = &mut self.suffixes.shared[..self.rows];
        let mut sources = vec![NOWHERE; marks.len()];
        // What is known of the rows that start with the same `len` bytes as this one.
        let (mut leftmost, mut blocks) = (NOWHERE, Vec::new());
        let (mut kept, mut shared_with_kept) = (0, 0);
        for row in 0..starts.len() {
            let start = starts[row].index();
            let is_marked = marks[start >> shift];
            if is_marked && start + len <= text_len && marks[(start + len - 1) >> shift] {
                leftmost = leftmost.min(start as u32);
            }
            if start & (len - 1) == 0 {
                blocks.push(start >> shift);
            }
            shared_with_kept = shared[row].min(shared_with_kept);
            if shared.get(row + 1).is_none_or(|&shared| (shared as usize) < len) {
                blocks.drain(..).for_each(|block| sources[block] = leftmost);
                leftmost = NOWHERE;
            }
            if is_marked {
                (starts[kept], shared[kept]) = (Position(start as u32), shared_with_kept);
                (kept, shared_with_kept) = (kept + 1, u32::MAX);
            }
        }
        self.rows = kept;
        sources
    }
}
