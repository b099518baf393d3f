//! Counts a batch of patterns, a chunk at a time.

use lzseek_core::Index;
use lzseek_proto::v1;

use super::error::CallError;
use super::pattern;
use super::workers::{Job, TINY_BYTES};

/// Milliseconds of work: long beside a hand-over between threads, and short to wait behind.
const CHUNK_PATTERNS: usize = 8192;

/// Each search also costs about as much as this many bytes of pattern.
const SEARCH_BYTES: usize = 16;

pub(super) struct Batch {
    index: Index,
    patterns: Vec<v1::Pattern>,
    counted: usize,
}

impl Batch {
    pub fn new(index: Index, patterns: Vec<v1::Pattern>) -> Self {
        Self { index, patterns, counted: 0 }
    }

    /// The size of the work, added up only until it is clearly not tiny.
    pub fn rough_bytes(&self) -> usize {
        let patterns = self.patterns.iter().take(TINY_BYTES / SEARCH_BYTES + 1);
        patterns.map(|wire| SEARCH_BYTES + pattern::rough_bytes(wire)).sum()
    }
}

impl Job for Batch {
    type Part = Vec<u64>;

    fn next_part(&mut self) -> Result<Vec<u64>, CallError> {
        let chunk = self.counted..self.patterns.len().min(self.counted + CHUNK_PATTERNS);
        let patterns = pattern::validate_all(&self.patterns[chunk.clone()], chunk.start)?;
        self.counted = chunk.end;
        Ok(self.index.count_batch(&patterns))
    }

    fn is_done(&self) -> bool {
        self.counted == self.patterns.len()
    }
}
