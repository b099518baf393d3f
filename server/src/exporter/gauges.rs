//! What the server holds at the moment of a scrape.

use lzseek_engine::IndexStatus;
use prometheus::proto::MetricFamily;
use prometheus::{IntCounter, IntGauge, IntGaugeVec, Opts, Registry, Result};

use crate::log::dropped_lines;
use crate::metrics::register;
use crate::quotas::Quotas;

pub(super) fn measure(quotas: &Quotas, indexes: &[IndexStatus]) -> Result<Vec<MetricFamily>> {
    let gauges = Registry::new();
    measure_quotas(quotas, &gauges)?;
    measure_indexes(indexes, &gauges)?;
    let dropped = IntCounter::new("lzseek_dropped_log_lines_total", "Lines that the log lost.")?;
    register(&gauges, dropped)?.inc_by(dropped_lines());
    Ok(gauges.gather())
}

fn measure_quotas(quotas: &Quotas, gauges: &Registry) -> Result<()> {
    let measured = [
        ("lzseek_connections", "Open connections.", &quotas.connections),
        ("lzseek_streams", "Open streams of answers.", &quotas.streams),
        ("lzseek_request_memory_bytes", "Large requests in progress.", &quotas.request_bytes),
        ("lzseek_search_memory_bytes", "Memory set aside for searches.", &quotas.search_bytes),
        ("lzseek_heavy_searches", "Heavy searches running or queued.", &quotas.heavy_searches),
        ("lzseek_light_searches", "Light searches running or queued.", &quotas.light_searches),
        ("lzseek_changes", "Changes in progress.", &quotas.changes),
        ("lzseek_change_memory_bytes", "What waiting changes hold.", &quotas.change_bytes),
    ];
    for (name, help, quota) in measured {
        register(gauges, IntGauge::new(name, help)?)?.set(quota.used() as i64);
    }
    Ok(())
}

fn measure_indexes(indexes: &[IndexStatus], gauges: &Registry) -> Result<()> {
    let by_index =
        |name, help| register(gauges, IntGaugeVec::new(Opts::new(name, help), &["index"])?);
    let damaged = by_index("lzseek_index_damaged", "1 if the index on disk cannot be served.")?;
    let index_bytes = by_index("lzseek_index_bytes", "The size of the index.")?;
    let text_bytes = by_index("lzseek_index_text_bytes", "The length of its documents.")?;
    let documents = by_index("lzseek_index_documents", "The number of its documents.")?;
    let segments = by_index("lzseek_index_segments", "The number of its segments.")?;
    let writable = by_index("lzseek_index_writable", "1 if this server holds its writer lock.")?;

    for IndexStatus { name, info, is_damaged, is_locked } in indexes {
        let set = |gauge: &IntGaugeVec, value| gauge.with_label_values(&[name]).set(value as i64);
        set(&damaged, u64::from(*is_damaged));
        set(&writable, u64::from(*is_locked));
        if let Some(info) = info {
            set(&index_bytes, info.index_bytes);
            set(&text_bytes, info.text_bytes);
            set(&documents, info.documents);
            set(&segments, info.segments.into());
        }
    }
    Ok(())
}
