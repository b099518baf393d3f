//! Counts what the server does, for Prometheus.
//!
//! No label takes its value from a caller. A call finds its series by position, and then only adds
//! to atomic numbers.

mod changes;
mod endpoint;
mod gauges;
mod shards;

use std::sync::OnceLock;
use std::time::Duration;

use lzseek_core::pattern::Pattern;
use prometheus::core::Collector;
use prometheus::{
    Counter, Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, Opts, Registry,
    Result,
};
use tonic::Code;

use self::changes::ChangeMetrics;
pub(crate) use self::endpoint::serve;
use self::shards::ShardMetrics;
pub(crate) use self::shards::ShardSeries;
use crate::call::Method;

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
    /// One for each of [`Method::ALL`], and a last one for all other paths.
    methods: Vec<MethodSeries>,
    patterns: IntCounter,
    wire_bytes: IntCounter,
    /// Not an integer, which a few enormous patterns would overflow.
    expanded_bytes: Counter,
    pub failed_handshakes: IntCounter,
    pub store_failures: IntCounter,
    pub changes: ChangeMetrics,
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
            methods: (0..=Method::ALL.len()).map(|_| MethodSeries::default()).collect(),
            patterns: counter("lzseek_patterns_total", "Patterns searched for.")?,
            wire_bytes: counter("lzseek_pattern_wire_bytes_total", "Patterns' sizes as sent.")?,
            expanded_bytes: register(&registry, Counter::with_opts(expanded)?)?,
            failed_handshakes: counter("lzseek_failed_handshakes_total", "Failed handshakes.")?,
            store_failures: counter("lzseek_store_failures_total", "Failed looks at the store.")?,
            changes: ChangeMetrics::new(&registry)?,
            shards: ShardMetrics::new(&registry)?,
            registry,
        })
    }

    /// `method` is a position in [`Method::ALL`], or `None` for any other path.
    pub fn call_ended(&self, method: Option<usize>, code: Code, took: Duration) {
        let series = &self.methods[method.unwrap_or(Method::ALL.len())];
        let name = || Method::name(method);
        let calls = || self.calls.with_label_values(&[name(), code_name(code)]);
        series.calls[code as usize].get_or_init(calls).inc();
        let latency = series.latency.get_or_init(|| self.latency.with_label_values(&[name()]));
        latency.observe(took.as_secs_f64());
    }

    pub fn patterns_received(&self, wire_bytes: usize) {
        self.wire_bytes.inc_by(wire_bytes as u64);
    }

    pub fn patterns_searched(&self, patterns: &[Pattern]) {
        self.patterns.inc_by(patterns.len() as u64);
        self.expanded_bytes.inc_by(patterns.iter().map(|p| p.expanded_len() as f64).sum());
    }
}

pub(crate) fn code_name(code: Code) -> &'static str {
    CODES[code as usize]
}

fn register<M: Collector + Clone + 'static>(registry: &Registry, metric: M) -> Result<M> {
    registry.register(Box::new(metric.clone())).map(|()| metric)
}
