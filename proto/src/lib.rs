//! The gRPC API of lzseek, generated from its `.proto` files.
//!
//! Most programs want the `lzseek` crate, which wraps this one and encodes patterns.

mod batch;
mod grep;
mod grep_limit;
mod hits;
mod method;

#[doc(hidden)]
pub use grep::{GrepEntry, GrepJoiner, MalformedPart};
#[doc(hidden)]
pub use grep_limit::GrepLimit;
pub use hits::LinesView;
#[doc(hidden)]
pub use hits::{HitColumns, HitPlace, HitView};
/// Shared by lzseek's own crates, and no part of the API: each new call adds to it.
#[doc(hidden)]
pub use method::{Method, Request, Shape};

/// The messages, clients and servers of the `lzseek.v1` package.
#[allow(missing_docs, reason = "generated from the .proto files, which are the reference")]
pub mod v1 {
    pub use crate::batch::{
        CountBatchRequest, Decoded, LocateBatchOptions, LocateBatchRequest, PatternView, Patterns,
    };

    include!(concat!(env!("OUT_DIR"), "/lzseek.v1.rs"));
}

/// The API as an encoded `FileDescriptorSet`, which gRPC reflection serves.
pub const FILE_DESCRIPTOR_SET: &[u8] =
    include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.binpb"));

/// Where a server listens, and a client connects, unless told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";

/// The standard gRPC trailer by which a busy server asks for a retry, in so many milliseconds.
pub const RETRY_AFTER_TRAILER: &str = "grpc-retry-pushback-ms";

/// The header of a health check's reply in which a starting server says how far it has come.
pub const START_PROGRESS_HEADER: &str = "lzseek-start-progress";

/// The largest request that a server takes by default: 16 MiB, with room for the fields around a
/// pattern of that size.
pub const DEFAULT_MAX_REQUEST_BYTES: usize = (16 << 20) + (64 << 10);

/// The most patterns that a server takes in one batch by default.
pub const DEFAULT_MAX_BATCH_PATTERNS: usize = 100_000;

/// The most ranges in one ExtractBatch request.
pub const MAX_BATCH_RANGES: usize = 8192;
