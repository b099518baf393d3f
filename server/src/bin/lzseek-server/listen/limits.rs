//! A flag for each limit.

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};
use clap::builder::RangedU64ValueParser;
use humantime::Duration;
use lzseek_engine::commands::Size;
use lzseek_server::Limits;

#[derive(clap::Args)]
#[group(id = "limits")]
#[command(next_help_heading = "Limits")]
pub struct Args {
    /// The size of a request, before and after gRPC decompression
    #[arg(long, env = "LZSEEK_MAX_REQUEST_SIZE", value_name = "SIZE")]
    #[arg(default_value_t = Size(Limits::default().request_bytes as u64))]
    max_request_size: Size,

    /// The total size of the large requests in progress
    #[arg(long, env = "LZSEEK_MAX_REQUEST_MEMORY", value_name = "SIZE")]
    #[arg(default_value_t = Size(Limits::default().request_memory_bytes as u64))]
    max_request_memory: Size,

    /// The patterns in one batch
    #[arg(long, env = "LZSEEK_MAX_BATCH_PATTERNS", value_name = "N")]
    #[arg(default_value_t = Limits::default().batch_patterns, value_parser = positive::<usize>())]
    max_batch_patterns: usize,

    /// The context on each side of a hit
    #[arg(long, env = "LZSEEK_MAX_CONTEXT", value_name = "SIZE")]
    #[arg(default_value_t = Size(Limits::default().context_bytes.into()))]
    max_context: Size,

    /// The text of a Spans call, once it is expanded
    #[arg(long, env = "LZSEEK_MAX_SPANS_TEXT", value_name = "SIZE")]
    #[arg(default_value_t = Size(Limits::default().spans_text_bytes as u64))]
    max_spans_text: Size,

    /// The text that one Grep call reads back from an index that stores none
    #[arg(long, env = "LZSEEK_MAX_GREP_READ", value_name = "SIZE")]
    #[arg(default_value_t = Size(Limits::default().grep_read_bytes))]
    max_grep_read: Size,

    /// The total memory for ordering hits, gathering documents and expanding texts
    #[arg(long, env = "LZSEEK_MAX_SEARCH_MEMORY", value_name = "SIZE")]
    #[arg(default_value_t = Size(Limits::default().search_memory_bytes as u64))]
    max_search_memory: Size,

    /// The open connections
    #[arg(long, env = "LZSEEK_MAX_CONNECTIONS", value_name = "N")]
    #[arg(default_value_t = Limits::default().connections, value_parser = positive::<usize>())]
    max_connections: usize,

    /// The calls at once on one connection
    #[arg(long, env = "LZSEEK_MAX_CONNECTION_CALLS", value_name = "N")]
    #[arg(default_value_t = Limits::default().connection_calls, value_parser = positive::<u32>())]
    max_connection_calls: u32,

    /// The open streams of answers
    #[arg(long, env = "LZSEEK_MAX_STREAMS", value_name = "N")]
    #[arg(default_value_t = Limits::default().streams, value_parser = positive::<usize>())]
    max_streams: usize,

    /// The heavy searches that run at once; by default one a core
    #[arg(long, env = "LZSEEK_MAX_HEAVY_SEARCHES", value_name = "N")]
    #[arg(default_value_t = Limits::default().heavy_searches)]
    max_heavy_searches: NonZeroUsize,

    /// The searches that may wait for a turn
    #[arg(long, env = "LZSEEK_MAX_QUEUED_SEARCHES", value_name = "N")]
    #[arg(default_value_t = Limits::default().queued_searches)]
    max_queued_searches: usize,

    /// The size of one upload: each document's text, its name and 256 bytes more
    #[arg(long, env = "LZSEEK_MAX_UPLOAD_SIZE", value_name = "SIZE")]
    #[arg(default_value_t = Size(Limits::default().upload_bytes))]
    max_upload_size: Size,

    /// The changes that are being received, are waiting or are being committed
    #[arg(long, env = "LZSEEK_MAX_CHANGES", value_name = "N")]
    #[arg(default_value_t = Limits::default().changes, value_parser = positive::<usize>())]
    max_changes: usize,

    /// Callers can create no index once the server has this many
    #[arg(long, env = "LZSEEK_MAX_INDEXES", value_name = "N")]
    #[arg(default_value_t = Limits::default().indexes)]
    max_indexes: usize,

    /// The time for a connection's TLS and HTTP/2 handshakes
    #[arg(long, env = "LZSEEK_HANDSHAKE_TIMEOUT", value_name = "TIME")]
    #[arg(default_value_t = Limits::default().handshake_timeout.into(), value_parser = timeout)]
    handshake_timeout: Duration,

    /// How long a connection may have no calls
    #[arg(long, env = "LZSEEK_IDLE_TIMEOUT", value_name = "TIME")]
    #[arg(default_value_t = Limits::default().idle_timeout.into(), value_parser = timeout)]
    idle_timeout: Duration,

    /// The time for a request to arrive in full, or each message of an upload
    #[arg(long, env = "LZSEEK_RECEIVE_TIMEOUT", value_name = "TIME")]
    #[arg(default_value_t = Limits::default().receive_timeout.into(), value_parser = timeout)]
    receive_timeout: Duration,

    /// How long a reply may go unread
    #[arg(long, env = "LZSEEK_SEND_TIMEOUT", value_name = "TIME")]
    #[arg(default_value_t = Limits::default().send_timeout.into(), value_parser = timeout)]
    send_timeout: Duration,

    /// How long to wait for calls in progress after SIGTERM
    #[arg(long, env = "LZSEEK_DRAIN_TIMEOUT", value_name = "TIME")]
    #[arg(default_value_t = Limits::default().drain_timeout.into())]
    drain_timeout: Duration,
}

impl Args {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.request_bytes = self.max_request_size.0.try_into().unwrap_or(usize::MAX);
        limits.request_memory_bytes = self.max_request_memory.0.try_into().unwrap_or(usize::MAX);
        limits.batch_patterns = self.max_batch_patterns;
        limits.context_bytes = self.max_context.0.try_into().unwrap_or(u32::MAX);
        limits.spans_text_bytes = self.max_spans_text.0.try_into().unwrap_or(usize::MAX);
        limits.grep_read_bytes = self.max_grep_read.0;
        limits.search_memory_bytes = self.max_search_memory.0.try_into().unwrap_or(usize::MAX);
        limits.connections = self.max_connections;
        limits.connection_calls = self.max_connection_calls;
        limits.streams = self.max_streams;
        limits.heavy_searches = self.max_heavy_searches;
        limits.queued_searches = self.max_queued_searches;
        limits.upload_bytes = self.max_upload_size.0;
        limits.changes = self.max_changes;
        limits.indexes = self.max_indexes;
        limits.handshake_timeout = self.handshake_timeout.into();
        limits.idle_timeout = self.idle_timeout.into();
        limits.receive_timeout = self.receive_timeout.into();
        limits.send_timeout = self.send_timeout.into();
        limits.drain_timeout = self.drain_timeout.into();
        limits
    }
}

/// Someone who writes 0 may mean "no limit", and would get a server that refuses everything.
fn positive<T: TryFrom<u64>>() -> RangedU64ValueParser<T> {
    RangedU64ValueParser::new().range(1..)
}

pub fn timeout(text: &str) -> Result<Duration> {
    let time: Duration = text.parse()?;
    ensure!(!time.is_zero(), "give a time above zero, such as 30s or 5m");
    Ok(time)
}
