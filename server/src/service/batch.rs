//! Counts a batch of patterns, a chunk at a time.

use std::sync::Arc;

use lzseek_core::Index;
use lzseek_proto::v1;

use super::error::CallError;
use super::pattern;
use super::workers::Job;
use crate::metrics::Metrics;

/// Milliseconds of work: long beside a hand-over between threads, and short to wait behind.
const CHUNK_PATTERNS: usize = 8192;

/// Patterns decoded at a time. These are still in the cache when they are searched for.
const GROUP_PATTERNS: usize = 256;

pub(super) struct Batch {
    index: Index,
    patterns: v1::Patterns,
    counted: usize,
    metrics: Arc<Metrics>,
}

impl Batch {
    pub fn new(index: Index, patterns: v1::Patterns, metrics: Arc<Metrics>) -> Self {
        Self { index, patterns, counted: 0, metrics }
    }
}

impl Job for Batch {
    type Part = Vec<u64>;

    fn next_part(&mut self) -> Result<Vec<u64>, CallError> {
        let end = self.patterns.len().min(self.counted + CHUNK_PATTERNS);
        let mut counts = Vec::with_capacity(end - self.counted);
        for first in (self.counted..end).step_by(GROUP_PATTERNS) {
            let group = self.patterns.decode(first..end.min(first + GROUP_PATTERNS));
            let patterns = pattern::validate_all(&group, first)?;
            self.metrics.patterns_searched(&patterns);
            counts.extend(self.index.count_batch(&patterns));
        }
        self.counted = end;
        Ok(counts)
    }

    fn is_done(&self) -> bool {
        self.counted == self.patterns.len()
    }
}
