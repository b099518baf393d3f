//! Counts what the server does, for Prometheus.
//!
//! No label takes its value from a caller. A call finds its series by position, and then only adds
//! to atomic numbers.

mod changes;
mod shards;

use std::sync::OnceLock;
use std::time::Duration;

use lzseek_core::Committed;
use lzseek_engine::{Observer, PatternTotals};
use prometheus::core::Collector;
use prometheus::proto::MetricFamily;
use prometheus::{
    Counter, Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, Opts, Registry,
    Result,
};
use tonic::Code;

use self::changes::ChangeMetrics;
use self::shards::ShardMetrics;
pub(crate) use self::shards::ShardSeries;
use crate::methods::AnyMethod;

/// gRPC's names for its codes, in order of number.
const CODES: [&str; 17] = [
    "OK",
    "CANCELLED",
    "UNKNOWN",
    "INVALID_ARGUMENT",
    "DEADLINE_EXCEEDED",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "FAILED_PRECONDITION",
    "ABORTED",
    "OUT_OF_RANGE",
    "UNIMPLEMENTED",
    "INTERNAL",
    "UNAVAILABLE",
    "DATA_LOSS",
    "UNAUTHENTICATED",
];

const LATENCY_BOUNDS: [f64; 14] =
    [25e-6, 50e-6, 100e-6, 250e-6, 500e-6, 1e-3, 2.5e-3, 5e-3, 0.01, 0.025, 0.1, 0.5, 2.5, 10.0];

pub(crate) struct Metrics {
    registry: Registry,
    calls: IntCounterVec,
    latency: HistogramVec,
    /// One for each method, and a last one for all other paths.
    methods: Vec<MethodSeries>,
    patterns: IntCounter,
    wire_bytes: IntCounter,
    /// Not an integer, which a few enormous patterns would overflow.
    expanded_bytes: Counter,
    pub failed_handshakes: IntCounter,
    pub store_failures: IntCounter,
    changes: ChangeMetrics,
    pub shards: ShardMetrics,
}

/// Each is made when it is first needed, so that a scrape lists only what has happened.
#[derive(Default)]
struct MethodSeries {
    latency: OnceLock<Histogram>,
    calls: [OnceLock<IntCounter>; CODES.len()],
}

impl Metrics {
    pub fn new() -> Result<Self> {
        let registry = Registry::new();
        let counter = |name, help| register(&registry, IntCounter::new(name, help)?);
        let calls = Opts::new("lzseek_calls_total", "Calls that have ended.");
        let latency = HistogramOpts::new("lzseek_call_seconds", "The time that calls took.");
        let latency = latency.buckets(LATENCY_BOUNDS.into());
        let expanded = Opts::new("lzseek_pattern_expanded_bytes_total", "Patterns' lengths.");
        Ok(Self {
            calls: register(&registry, IntCounterVec::new(calls, &["method", "code"])?)?,
            latency: register(&registry, HistogramVec::new(latency, &["method"])?)?,
            methods: (0..=AnyMethod::COUNT).map(|_| MethodSeries::default()).collect(),
            patterns: counter("lzseek_patterns_total", "Patterns searched for.")?,
            wire_bytes: counter("lzseek_pattern_wire_bytes_total", "Patterns' sizes as sent.")?,
            expanded_bytes: register(&registry, Counter::with_opts(expanded)?)?,
            failed_handshakes: counter("lzseek_failed_handshakes_total", "Failed handshakes.")?,
            store_failures: counter(
                "lzseek_store_failures_total",
                "Polls of the object store that failed.",
            )?,
            changes: ChangeMetrics::new(&registry)?,
            shards: ShardMetrics::new(&registry)?,
            registry,
        })
    }

    pub fn gather(&self) -> Vec<MetricFamily> {
        self.registry.gather()
    }

    /// `method` is `None` for a path that is no method.
    pub fn call_ended(&self, method: Option<AnyMethod>, code: Code, took: Duration) {
        let series = &self.methods[method.map_or(AnyMethod::COUNT, AnyMethod::number)];
        let name = || method_name(method);
        let calls = || self.calls.with_label_values(&[name(), code_name(code)]);
        series.calls[code as usize].get_or_init(calls).inc();
        let latency = series.latency.get_or_init(|| self.latency.with_label_values(&[name()]));
        latency.observe(took.as_secs_f64());
    }
}

impl Observer for Metrics {
    fn searched(&self, totals: &PatternTotals) {
        self.patterns.inc_by(totals.patterns);
        self.wire_bytes.inc_by(totals.wire_bytes);
        self.expanded_bytes.inc_by(totals.expanded_bytes);
    }

    fn committed(&self, change: &Committed, text_bytes: u64, took: Duration) {
        self.changes.commit_seconds.observe(took.as_secs_f64());
        self.changes.added.inc_by(change.added + change.replaced);
        self.changes.added_bytes.inc_by(text_bytes);
        self.changes.deleted.inc_by(change.deleted);
    }

    fn merging(&self, is_merging: bool) {
        self.changes.merging.set(is_merging.into());
    }

    fn merged(&self, took: Duration) {
        self.changes.merge_seconds.observe(took.as_secs_f64());
    }

    fn merge_failed(&self) {
        self.changes.failed_merges.inc();
    }
}

pub(crate) fn method_name(method: Option<AnyMethod>) -> &'static str {
    method.map_or("other", AnyMethod::name)
}

pub(crate) fn code_name(code: Code) -> &'static str {
    CODES[code as usize]
}

pub(crate) fn register<M: Collector + Clone + 'static>(
    registry: &Registry,
    metric: M,
) -> Result<M> {
    registry.register(Box::new(metric.clone())).map(|()| metric)
}
