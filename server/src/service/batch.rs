//! Counts a batch of patterns, a chunk at a time.

use lzseek_core::Index;
use lzseek_proto::v1;

use super::error::CallError;
use super::pattern;
use super::workers::Job;

/// Milliseconds of work: long beside a hand-over between threads, and short to wait behind.
const CHUNK_PATTERNS: usize = 8192;

/// Patterns decoded at a time. These are still in the cache when they are searched for.
const GROUP_PATTERNS: usize = 256;

/// Each search also costs about as much as this many bytes of pattern.
const SEARCH_BYTES: usize = 16;

pub(super) struct Batch {
    index: Index,
    patterns: v1::Patterns,
    counted: usize,
}

impl Batch {
    pub fn new(index: Index, patterns: v1::Patterns) -> Self {
        Self { index, patterns, counted: 0 }
    }

    /// The size of the work.
    pub fn rough_bytes(&self) -> usize {
        self.patterns.wire_bytes() + SEARCH_BYTES * self.patterns.len()
    }
}

impl Job for Batch {
    type Part = Vec<u64>;

    fn next_part(&mut self) -> Result<Vec<u64>, CallError> {
        let end = self.patterns.len().min(self.counted + CHUNK_PATTERNS);
        let mut counts = Vec::with_capacity(end - self.counted);
        for first in (self.counted..end).step_by(GROUP_PATTERNS) {
            let group = self.patterns.decode(first..end.min(first + GROUP_PATTERNS));
            counts.extend(self.index.count_batch(&pattern::validate_all(&group, first)?));
        }
        self.counted = end;
        Ok(counts)
    }

    fn is_done(&self) -> bool {
        self.counted == self.patterns.len()
    }
}
