//! What a task may use, and what it has used.

use std::sync::Arc;

use lzseek_core::Shard;

use super::cores::{BusyCores, Claim};
use crate::catalog::{Catalog, OpenIndex, check_shard};
use crate::error::{PastLimit, Result};
use crate::limits::Limits;
use crate::observer::{Observer, PatternTotals};
use crate::quota::Reservation;

/// Each search may hold this much uncounted, so that large ones cannot crowd out small ones. A
/// server's limit on streams bounds the total.
const UNCOUNTED_BYTES: usize = 64 << 10;

/// A search's memory is reserved this much at a time.
const RESERVED_BYTES: usize = 256 << 10;

/// What is the same for all of an engine's jobs.
pub(crate) struct Resources {
    pub catalog: Catalog,
    pub limits: Limits,
    pub observer: Arc<dyn Observer>,
    pub cores: BusyCores,
}

pub(crate) struct Context {
    resources: Arc<Resources>,
    /// The shard that the caller takes the index for.
    pub expected_shard: Option<Shard>,
    pub(super) index: Option<Arc<OpenIndex>>,
    memory: Option<Reservation>,
    /// Held during a heavy step.
    cores: Option<Claim>,
    /// The patterns that the observer has yet to hear of.
    pub searched: PatternTotals,
}

impl Context {
    pub fn new(resources: Arc<Resources>, expected_shard: Option<Shard>) -> Self {
        Self {
            resources,
            expected_shard,
            index: None,
            memory: None,
            cores: None,
            searched: Default::default(),
        }
    }

    pub fn catalog(&self) -> &Catalog {
        &self.resources.catalog
    }

    pub fn limits(&self) -> &Limits {
        &self.resources.limits
    }

    /// The index to search. A job that is planned again gets the same snapshot.
    pub fn index(&mut self, name: &str) -> Result<Arc<OpenIndex>> {
        if let Some(index) = &self.index {
            return Ok(Arc::clone(index));
        }
        let index = self.catalog().table.get(name)?;
        if let Some(expected) = self.expected_shard {
            check_shard(&index.describe(), expected)?;
        }
        self.index = Some(Arc::clone(&index));
        Ok(index)
    }

    /// Counts a search's memory against the limit for all searches, until the job is dropped.
    ///
    /// The engine is busy if others hold what is missing. If the whole limit would not do, trying
    /// again is of no use, and the error says so.
    pub fn hold_memory(&mut self, bytes: usize) -> Result<()> {
        let Some(needed) = bytes.checked_sub(UNCOUNTED_BYTES) else { return Ok(()) };
        let quota = &self.resources.limits.search_memory;
        let (memory, limit) =
            (self.memory.get_or_insert_with(|| quota.reserve_nothing()), quota.limit());
        if needed > limit {
            return Err(PastLimit::SearchMemory { limit }.into());
        }
        if needed > memory.amount() {
            memory.grow(needed.next_multiple_of(RESERVED_BYTES).min(limit) - memory.amount())?;
        }
        Ok(())
    }

    /// The threads that this step may use: its own, and if it is heavy one for each idle core.
    pub fn threads(&mut self) -> usize {
        self.cores.as_mut().map_or(1, Claim::widen)
    }

    /// Says whether a heavy step is now running.
    pub(super) fn set_busy(&mut self, is_busy: bool) {
        self.cores = is_busy.then(|| self.resources.cores.claim());
    }

    pub(super) fn report_patterns(&mut self) {
        if self.searched.patterns > 0 {
            self.resources.observer.searched(&std::mem::take(&mut self.searched));
        }
    }
}
