//! What every service uses: errors and their statuses, gRPC's framing, and the worker pool.

mod error;
mod pool;
pub(crate) mod reply;

pub(crate) use self::error::{CallError, blame_caller};
pub(crate) use self::pool::{Abandoned, Pool};

/// In a router's request: the shard that the index must be, as `I/N`.
pub(crate) const SHARD_HEADER: &str = "lzseek-shard";

/// In the reply to such a request: the `IndexInfo` of the very snapshot that answered.
pub(crate) const INDEX_HEADER: &str = "lzseek-index-bin";
