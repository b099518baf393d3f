//! What answers a client's calls: a server over gRPC, or an engine in this process.
//!
//! A backend takes and gives encoded messages, so a new call needs no change here.

pub(crate) mod grpc;
#[cfg(feature = "local")]
pub(crate) mod local;

use std::fmt::Debug;

use bytes::Bytes;
use futures_util::future::BoxFuture;
use futures_util::stream::BoxStream;
use lzseek_proto::Method;
use tokio::time::Instant;

use crate::error::Result;

/// Dropping one of its futures or streams ends that call. The deadline is only passed on: the
/// caller enforces it.
pub(crate) trait Backend: Debug + Send + Sync {
    /// Returns once the request has been accepted.
    fn call(&self, method: Method, request: Bytes, deadline: Option<Instant>) -> Opening<'_>;

    /// Makes an AddDocuments call, which commits when `pieces` ends.
    fn upload(&self, pieces: BoxStream<'static, Bytes>, deadline: Option<Instant>) -> Opening<'_>;

    /// How far a server that is starting has come.
    fn start_progress(&self) -> BoxFuture<'_, Option<String>> {
        Box::pin(async { None })
    }
}

pub(crate) type Opening<'a> = BoxFuture<'a, Result<Replies>>;

/// It is not polled after its end or an error.
pub(crate) type Replies = BoxStream<'static, Result<Bytes>>;
