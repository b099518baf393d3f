//! Numbers and names as a person reads them.

use std::fmt::Display;
use std::path::Path;
use std::time::Duration;

use indicatif::{HumanBytes, HumanCount};
use lzseek_core::{Committed, IndexInfo};

/// With control characters and invalid bytes escaped.
pub fn path(path: &Path) -> impl Display {
    lzseek_core::printable(path.as_os_str().as_encoded_bytes())
}

/// "1 hit", "1,200 hits".
pub fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(number), if number == 1 { "" } else { "s" })
}

/// In the unit that suits it.
pub fn duration(duration: Duration) -> String {
    match duration.as_micros() {
        micros @ ..1_000 => format!("{micros} µs"),
        ..1_000_000 => format!("{:.1} ms", duration.as_secs_f64() * 1e3),
        _ => format!("{:.1} s", duration.as_secs_f64()),
    }
}

/// "2 new, 1 changed, 0 gone".
pub fn changes(Committed { added, replaced, deleted, .. }: Committed) -> String {
    format!("{added} new, {replaced} changed, {deleted} gone")
}

/// What an index holds, and its size.
pub fn index(info: &IndexInfo) -> String {
    let shard = info.shard.map(|shard| format!("shard {shard}, ")).unwrap_or_default();
    let case = if info.fold_case { ", case folded" } else { "" };
    format!(
        "{shard}{}, {} of text{case}; {} index of {} in {}",
        count(info.documents, "document"),
        HumanBytes(info.text_bytes),
        info.kind,
        HumanBytes(info.index_bytes),
        count(info.segments.into(), "segment"),
    )
}
