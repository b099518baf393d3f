//! The choices in running a server.

use std::num::NonZeroUsize;
use std::thread;

/// How to serve. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ServeOptions {
    /// Maps the indexes instead of loading them, for an instant start and for indexes larger than
    /// memory. They are served at once and verified in the background, and one that proves damaged
    /// is withdrawn. Searches are slower. The default is to load.
    pub mmap: bool,
    /// What callers may ask for.
    pub limits: Limits,
}

/// What callers may ask for. A request past a limit gets `RESOURCE_EXHAUSTED`, which names it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The size of a request. The default, 16 MiB and 64 KiB, fits a raw pattern of 16 MiB.
    pub request_bytes: usize,
    /// The patterns in one batch. The default is 100,000.
    pub batch_patterns: usize,
    /// The context on each side of a hit. The default is 64 KiB.
    pub context_bytes: u32,
    /// The heavy searches that run at once; others wait their turn. The default is one a core.
    pub heavy_searches: NonZeroUsize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            request_bytes: lzseek_proto::DEFAULT_MAX_REQUEST_BYTES,
            batch_patterns: lzseek_proto::DEFAULT_MAX_BATCH_PATTERNS,
            context_bytes: 64 << 10,
            heavy_searches: thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
        }
    }
}
