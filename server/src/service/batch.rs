//! Counts a batch of patterns, a chunk at a time.

use std::sync::Arc;

use lzseek_proto::v1;

use super::cost::Cost;
use super::error::CallError;
use super::pattern;
use super::search::Search;
use super::workers::{Job, Workers};
use crate::limits::Share;
use crate::metrics::Metrics;
use crate::registry::Served;

/// Milliseconds of work: long beside a hand-over between threads, and short to wait behind.
const CHUNK_PATTERNS: usize = 8192;

/// Patterns decoded at a time. These are still in the cache when they are searched for.
const GROUP_PATTERNS: usize = 256;

pub(super) struct Batch {
    served: Arc<Served>,
    patterns: v1::Patterns,
    counted: usize,
    metrics: Arc<Metrics>,
    workers: Workers,
    cost: Cost,
    /// Its place in the queue that `cost` leads to.
    place: Option<Share>,
}

impl Batch {
    pub fn admit(
        search: &Search,
        served: Arc<Served>,
        patterns: v1::Patterns,
        cost: Cost,
    ) -> Result<Self, CallError> {
        let (workers, metrics) = (search.workers.clone(), Arc::clone(&search.metrics));
        let place = workers.admit(cost)?;
        metrics.patterns_received(patterns.wire_bytes());
        Ok(Self { served, patterns, counted: 0, metrics, workers, cost, place })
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
            // A small batch has turned out to be long, so the rest is left to a later, heavy part.
            if self.cost != Cost::Heavy
                && self.cost.with_expansion(&self.served, &patterns) == Cost::Heavy
            {
                (self.cost, self.place) = (Cost::Heavy, self.workers.admit(Cost::Heavy)?);
                break;
            }
            self.metrics.patterns_searched(&patterns);
            counts.extend(self.served.index.count_batch(&patterns));
        }
        self.counted += counts.len();
        Ok(counts)
    }

    fn is_done(&self) -> bool {
        self.counted == self.patterns.len()
    }
}
