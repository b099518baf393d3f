//! How far loading or fetching the indexes has come, for other threads to read.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Counts bytes. Clones share the counts.
#[derive(Clone, Debug, Default)]
pub struct ByteProgress {
    pub(super) done: Arc<AtomicU64>,
    total: Arc<AtomicU64>,
}

impl ByteProgress {
    /// Adds to the bytes that there are to do.
    pub fn expect(&self, bytes: u64) {
        // The sizes come from manifests, which may be damaged.
        let _ =
            self.total.fetch_update(Relaxed, Relaxed, |total| Some(total.saturating_add(bytes)));
    }

    /// Adds to the bytes that are done.
    pub fn advance(&self, bytes: u64) {
        self.done.fetch_add(bytes, Relaxed);
    }

    /// The bytes that are done, and the total, which is never less.
    pub fn bytes(&self) -> (u64, u64) {
        let total = self.total.load(Relaxed);
        (self.done.load(Relaxed).min(total), total)
    }
}
