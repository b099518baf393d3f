//! Counts what searches hold against the limit that they share.

use super::error::CallError;
use crate::limits::{Limits, Quota, Quotas, Share};

/// Each search may hold this much uncounted, so that large ones cannot crowd out small ones. The
/// limit on streams bounds the total.
const UNCOUNTED_BYTES: usize = 64 << 10;

/// A share grows by this much at a time.
const STEP_BYTES: usize = 256 << 10;

#[derive(Clone)]
pub(super) struct SearchMemory {
    quota: Quota,
    limit: usize,
}

/// One search's part, which goes back when this is dropped.
pub(super) struct MemoryShare {
    memory: SearchMemory,
    held: usize,
    shares: Vec<Share>,
}

impl SearchMemory {
    pub fn new(limits: &Limits, quotas: &Quotas) -> Self {
        Self { quota: quotas.search_bytes.clone(), limit: limits.search_memory_bytes }
    }

    pub fn empty_share(&self) -> MemoryShare {
        MemoryShare { memory: self.clone(), held: 0, shares: Vec::new() }
    }
}

impl MemoryShare {
    /// The server is busy if others hold what is missing. If the whole limit would not do, trying
    /// again is of no use, and the error says so.
    pub fn grow_to(&mut self, bytes: usize) -> Result<(), CallError> {
        let (needed, limit) = (bytes.saturating_sub(UNCOUNTED_BYTES), self.memory.limit);
        if needed > limit {
            return Err(CallError::SearchTooLarge { limit });
        }
        while self.held < needed {
            let more = STEP_BYTES.min(limit - self.held);
            self.shares.push(self.memory.quota.take(more as u32)?);
            self.held += more;
        }
        Ok(())
    }
}
