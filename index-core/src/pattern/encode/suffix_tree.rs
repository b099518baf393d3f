//! LZ77 for any text in linear time, by one bottom-up walk of its suffix tree.
//!
//! Label each node with the leftmost position below it. Going up from a position's leaf, the first
//! node with another label spells the longest copy that can start there, and its label is that
//! copy's leftmost source. The tree is never built: the walk reads it from the suffix array and the
//! lengths that neighbouring suffixes share, and overwrites both, so it needs 8 bytes a position.

use libsais::{LibsaisError, SuffixArrayConstruction};

use super::PatternError;
use super::lz77::Parser;

/// How many rows are looked up in one go, so that their cache misses overlap.
const BATCH: usize = 256;

pub(super) fn parse_rest(parser: &mut Parser) -> Result<(), PatternError> {
    // The text's length has been checked, which leaves libsais no other way to fail.
    let sources = leftmost_sources(parser.text)
        .map_err(|_| PatternError::OutOfMemory { len: parser.text.len() })?;
    while !parser.is_done() {
        let source = sources[parser.at] as usize;
        let len = if parser.at == 0 { 0 } else { parser.copyable_from(source) };
        parser.push_phrase(source, len);
    }
    Ok(())
}

/// For each position, the leftmost source of its longest copy, or 0 if it has none.
fn leftmost_sources(text: &[u8]) -> Result<Vec<i32>, LibsaisError> {
    let sorted = SuffixArrayConstruction::for_text(text).in_owned_buffer32().single_threaded();
    let (mut rows, by_position, _) =
        sorted.run()?.plcp_construction().single_threaded().run()?.into_parts();
    // libsais compares each suffix with the one before it, and the walk needs the one after.
    rows.reverse();
    let mut walk = Walk { rows, by_position, waiting: 0 };
    let mut shared = [0; BATCH];
    for start in (0..text.len()).step_by(BATCH) {
        let batch = start..text.len().min(start + BATCH);
        for (row, shared) in batch.clone().zip(&mut shared) {
            *shared = walk.shared_with_next(row);
        }
        for (row, shared) in batch.zip(shared) {
            walk.visit_leaf(row, shared);
        }
    }
    Ok(walk.by_position)
}

struct Walk {
    /// The suffix array. Its first `waiting` rows are reused as a stack, which holds the label of
    /// each finished subtree whose parent is not finished.
    rows: Vec<i32>,
    /// How many bytes a position shares with the next leaf or subtree, and in the end its source.
    /// The root's children share 0 bytes, so they are left with source 0.
    by_position: Vec<i32>,
    waiting: usize,
}

impl Walk {
    fn shared_with_next(&self, row: usize) -> i32 {
        self.by_position[self.rows[row] as usize]
    }

    /// Finishes every node that ends with this leaf: those deeper than what it shares with the next.
    fn visit_leaf(&mut self, row: usize, shared: i32) {
        let mut label = self.rows[row];
        while self.waiting > 0 && self.shared_with_next(self.waiting - 1) > shared {
            label = self.finish_node(label);
        }
        self.rows[self.waiting] = label;
        self.by_position[label as usize] = shared;
        self.waiting += 1;
    }

    /// Takes the deepest node's other children off the stack, and returns the node's label.
    fn finish_node(&mut self, last_child: i32) -> i32 {
        let end = self.waiting;
        let depth = self.shared_with_next(end - 1);
        let mut label = last_child;
        while self.waiting > 0 && self.shared_with_next(self.waiting - 1) == depth {
            self.waiting -= 1;
            label = label.min(self.rows[self.waiting]);
        }
        // The leftmost child gets itself as a source, until a node higher up overwrites that.
        self.by_position[last_child as usize] = label;
        for &child in &self.rows[self.waiting..end] {
            self.by_position[child as usize] = label;
        }
        label
    }
}
