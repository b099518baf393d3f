//! Counts changes and merges.

use prometheus::{Histogram, HistogramOpts, IntCounter, IntGauge, Registry, Result};

use super::register;

const SECONDS_BOUNDS: [f64; 10] = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0, 60.0, 300.0, 1800.0];

pub(crate) struct ChangeMetrics {
    pub added: IntCounter,
    pub deleted: IntCounter,
    pub added_bytes: IntCounter,
    pub commit_seconds: Histogram,
    pub merge_seconds: Histogram,
    pub failed_merges: IntCounter,
    pub merging: IntGauge,
}

impl ChangeMetrics {
    pub(super) fn new(registry: &Registry) -> Result<Self> {
        let counter = |name, help| register(registry, IntCounter::new(name, help)?);
        let seconds = |name, help| {
            let options = HistogramOpts::new(name, help).buckets(SECONDS_BOUNDS.into());
            register(registry, Histogram::with_opts(options)?)
        };
        Ok(Self {
            added: counter("lzseek_documents_added_total", "Documents added or replaced.")?,
            deleted: counter("lzseek_documents_deleted_total", "Documents deleted.")?,
            added_bytes: counter("lzseek_added_bytes_total", "The text of committed uploads.")?,
            commit_seconds: seconds("lzseek_commit_seconds", "The time that commits took.")?,
            merge_seconds: seconds("lzseek_merge_seconds", "The time that merges took.")?,
            failed_merges: counter("lzseek_failed_merges_total", "Merges that failed.")?,
            merging: register(registry, IntGauge::new("lzseek_merging", "1 during a merge.")?)?,
        })
    }
}
