//! What a router sees of its shards.

use lzseek_core::Shard;
use prometheus::{IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry, Result};

use super::register;

pub(crate) struct ShardMetrics {
    replicas: IntGaugeVec,
    ready_replicas: IntGaugeVec,
    failovers: IntCounterVec,
    hedges: IntCounterVec,
}

pub(crate) struct ShardSeries {
    pub replicas: IntGauge,
    pub ready_replicas: IntGauge,
    pub failovers: IntCounter,
    pub hedges: IntCounter,
}

impl ShardMetrics {
    pub(super) fn new(registry: &Registry) -> Result<Self> {
        let gauge =
            |name, help| register(registry, IntGaugeVec::new(Opts::new(name, help), &["shard"])?);
        let counter =
            |name, help| register(registry, IntCounterVec::new(Opts::new(name, help), &["shard"])?);
        Ok(Self {
            replicas: gauge("lzseek_shard_replicas", "The addresses that are known.")?,
            ready_replicas: gauge("lzseek_shard_ready_replicas", "Those that passed a probe.")?,
            failovers: counter("lzseek_shard_failovers_total", "Tries after one that failed.")?,
            hedges: counter("lzseek_shard_hedges_total", "Tries beside one that was slow.")?,
        })
    }

    pub fn of(&self, shard: Shard) -> ShardSeries {
        let label = [shard.number().to_string()];
        ShardSeries {
            replicas: self.replicas.with_label_values(&label),
            ready_replicas: self.ready_replicas.with_label_values(&label),
            failovers: self.failovers.with_label_values(&label),
            hedges: self.hedges.with_label_values(&label),
        }
    }
}
