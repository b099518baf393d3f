//! What callers may ask for, and the count of what they now hold.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::service::CallError;

/// What callers may ask for. A request past a limit gets `RESOURCE_EXHAUSTED`, which names it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The size of a request, before and after any gRPC decompression. The default, 16 MiB and
    /// 64 KiB, fits a raw pattern of 16 MiB.
    pub request_bytes: usize,
    /// The total size of the requests being received or answered. Those of up to 4 KiB are not
    /// counted, so large ones cannot crowd them out. The default is 256 MiB.
    pub request_memory_bytes: usize,
    /// The patterns in one batch. The default is 100,000.
    pub batch_patterns: usize,
    /// The context on each side of a hit. The default is 64 KiB.
    pub context_bytes: u32,
    /// The text of a Spans call, once it is expanded. The default is 16 MiB.
    pub spans_text_bytes: usize,
    /// The total memory in which searches order hits, gather documents and expand texts. The first
    /// 64 KiB of each is not counted. The default is 1 GiB.
    pub search_memory_bytes: usize,
    /// The open connections. The default is 1,024.
    pub connections: usize,
    /// The calls at once on one connection. A client holds back any more. The default is 128.
    pub connection_calls: u32,
    /// The open streams of answers. The default is 1,024.
    pub streams: usize,
    /// The heavy searches that run at once; others wait their turn. The default is one a core.
    pub heavy_searches: NonZeroUsize,
    /// The searches that may wait for a turn. The default is 1,024.
    pub queued_searches: usize,
    /// The size of one upload: each document's text, its name and 256 bytes more. It waits on disk
    /// until it is committed. The default is 1 GiB.
    pub upload_bytes: u64,
    /// The changes that are being received, are waiting or are being committed. The default is 64.
    pub changes: usize,
    /// Callers can create no index once the server has this many. The default is 256.
    pub indexes: usize,
    /// The time for a connection's TLS and HTTP/2 handshakes. The default is 10 seconds.
    pub handshake_timeout: Duration,
    /// A connection with no calls is closed within twice this. The default is 5 minutes.
    pub idle_timeout: Duration,
    /// The time for a request to arrive in full, or each message of an upload. The default is a
    /// minute.
    pub receive_timeout: Duration,
    /// How long a reply may go unread. The default is 10 minutes.
    pub send_timeout: Duration,
    /// How long a stopping server waits for the calls in progress. The default is 8 seconds, which
    /// ends before Docker would kill it.
    pub drain_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            request_bytes: lzseek_proto::DEFAULT_MAX_REQUEST_BYTES,
            request_memory_bytes: 256 << 20,
            batch_patterns: lzseek_proto::DEFAULT_MAX_BATCH_PATTERNS,
            context_bytes: 64 << 10,
            spans_text_bytes: 16 << 20,
            search_memory_bytes: 1 << 30,
            connections: 1024,
            connection_calls: 128,
            streams: 1024,
            heavy_searches: thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            queued_searches: 1024,
            upload_bytes: 1 << 30,
            changes: 64,
            indexes: 256,
            handshake_timeout: Duration::from_secs(10),
            idle_timeout: Duration::from_secs(5 * 60),
            receive_timeout: Duration::from_secs(60),
            send_timeout: Duration::from_secs(10 * 60),
            drain_timeout: Duration::from_secs(8),
        }
    }
}

impl Limits {
    pub(crate) fn check_batch(&self, patterns: usize) -> Result<(), CallError> {
        let limit = self.batch_patterns;
        if patterns > limit { Err(CallError::BatchTooLarge { patterns, limit }) } else { Ok(()) }
    }

    pub(crate) fn check_context(&self, bytes: u32) -> Result<(), CallError> {
        let limit = self.context_bytes;
        if bytes > limit { Err(CallError::ContextTooLarge { bytes, limit }) } else { Ok(()) }
    }
}

/// The limits that all callers share.
pub(crate) struct Quotas {
    pub connections: Quota,
    pub streams: Quota,
    pub request_bytes: Quota,
    pub search_bytes: Quota,
    pub heavy_searches: Quota,
    pub light_searches: Quota,
    pub changes: Quota,
    pub change_bytes: Quota,
}

impl Quotas {
    pub fn new(limits: &Limits, change_bytes: usize) -> Self {
        let searches = limits.heavy_searches.get().saturating_add(limits.queued_searches);
        let running_or_queued = "searches running or queued (--max-queued-searches)";
        Self {
            connections: Quota::new(limits.connections, "connections (--max-connections)"),
            streams: Quota::new(limits.streams, "open streams (--max-streams)"),
            request_bytes: Quota::new(
                limits.request_memory_bytes,
                "bytes of requests (--max-request-memory)",
            ),
            search_bytes: Quota::new(
                limits.search_memory_bytes,
                "bytes for searches (--max-search-memory)",
            ),
            heavy_searches: Quota::new(searches, running_or_queued),
            light_searches: Quota::new(searches, running_or_queued),
            changes: Quota::new(limits.changes, "changes in progress (--max-changes)"),
            change_bytes: Quota::new(change_bytes, "bytes of waiting changes (--memory)"),
        }
    }
}

/// A limited amount of something. Nobody waits for it. Clones share it.
#[derive(Clone)]
pub(crate) struct Quota {
    free: Arc<Semaphore>,
    when_full: Busy,
}

/// Part of a [`Quota`], which gets it back when this is dropped.
pub(crate) type Share = OwnedSemaphorePermit;

/// A refusal that a later try may not meet.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the server is busy, at its limit of {limit} {unit}")]
pub(crate) struct Busy {
    limit: usize,
    unit: &'static str,
}

impl Quota {
    pub fn new(limit: usize, unit: &'static str) -> Self {
        let limit = limit.min(Semaphore::MAX_PERMITS);
        Self { free: Arc::new(Semaphore::new(limit)), when_full: Busy { limit, unit } }
    }

    pub fn take(&self, amount: u32) -> Result<Share, Busy> {
        Arc::clone(&self.free).try_acquire_many_owned(amount).map_err(|_| self.when_full)
    }

    pub fn limit(&self) -> usize {
        self.when_full.limit
    }

    pub fn used(&self) -> usize {
        self.when_full.limit - self.free.available_permits()
    }
}
