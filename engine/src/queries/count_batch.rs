//! CountBatch, whose patterns stay encoded until their turn.

use std::mem;
use std::sync::Arc;
use std::time::Instant;

use lzseek_proto::v1;

use super::pattern::validate_all;
use super::stream::STEP_TIME;
use crate::catalog::OpenIndex;
use crate::error::Result;
use crate::job::{Context, Cost, Output, Query, Task};

/// The patterns decoded at a time, at first and at most. These are still in the cache when they are
/// searched for, and share the wait for a group's last few searches.
const FIRST_GROUP: usize = 256;
const GROUP_PATTERNS: usize = 1024;

struct Batch {
    index: Arc<OpenIndex>,
    patterns: v1::Patterns,
    counts: Vec<u64>,
    /// The patterns to count next.
    group_size: usize,
    cost: Cost,
}

impl Query for v1::CountBatchRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let Self { index, patterns } = self;
        context.limits().check_batch(patterns.len())?;
        let index = context.index(&index)?;
        let mut cost = Cost::of_searching(&index, patterns.len(), patterns.wire_bytes());
        if cost < Cost::Heavy {
            let all = patterns.decode(0..patterns.len());
            cost = cost.max(Cost::of_expanding(&index, &validate_all(&all, 0)?));
        }
        context.searched.add(&[], patterns.wire_bytes());
        // On a slow kind, a whole group could keep other calls waiting for minutes.
        let group_size = if index.core.info().kind.is_slow() { 1 } else { FIRST_GROUP };
        Ok(Batch { counts: Vec::with_capacity(patterns.len()), index, patterns, group_size, cost })
    }
}

impl Task<v1::CountBatchResponse> for Batch {
    fn cost(&self) -> Cost {
        self.cost
    }

    fn step(&mut self, context: &mut Context) -> Result<Output<v1::CountBatchResponse>> {
        let started = Instant::now();
        let mut group_started = started;
        loop {
            let first = self.counts.len();
            let group = self.patterns.decode(first..first + self.group_size);
            let patterns = validate_all(&group, first)?;
            context.searched.add(&patterns, 0);
            self.counts.extend(self.index.core.count_batch(&patterns));
            if self.counts.len() == self.patterns.len() {
                let counts = mem::take(&mut self.counts);
                return Ok(Output::LastReply(v1::CountBatchResponse { counts }));
            }
            let now = Instant::now();
            let was_quick = now - mem::replace(&mut group_started, now) < STEP_TIME;
            let size = if was_quick { 2 * self.group_size } else { self.group_size / 2 };
            self.group_size = size.clamp(1, GROUP_PATTERNS);
            if now - started >= STEP_TIME {
                return Ok(Output::Nothing);
            }
        }
    }
}
