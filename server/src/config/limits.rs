//! What callers may ask for.

use std::num::NonZeroUsize;
use std::thread;
use std::time::Duration;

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
    /// The text that one Grep call reads back from an index that stores none. The default is 256 MiB.
    pub grep_read_bytes: u64,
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
            grep_read_bytes: 256 << 20,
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
