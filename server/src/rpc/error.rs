//! Why a call can fail, and the one place where that becomes a gRPC status.

use std::error::Error as _;
use std::sync::Arc;
use std::time::Duration;

use humantime::format_duration;
use lzseek_engine::{Busy, Error as EngineError, ErrorKind, PastLimit, quoted};
use tonic::metadata::MetadataValue;
use tonic::{Code, Status};

use crate::security::Denied;
use crate::startup::Report;

const RETRY_AFTER_MILLIS: &str = "100";

#[derive(Debug, thiserror::Error)]
pub(crate) enum CallError {
    #[error("{}", in_servers_words(.0))]
    Engine(#[from] EngineError),
    #[error("the server has no method {}", quoted(.path))]
    UnknownMethod { path: String },
    #[error(transparent)]
    Denied(#[from] Denied),
    #[error("the server cannot decompress {}; use gzip, zstd or neither", quoted(.name))]
    UnknownCompression { name: String },
    #[error("the request is larger than the limit of {limit} bytes (--max-request-size)")]
    RequestTooLarge { limit: usize },
    #[error("the call's deadline has passed")]
    DeadlinePassed,
    #[error("the call's deadline is too soon for the server, which is still {0}")]
    StillStarting(Report),
    #[error("the request did not arrive within {} (--receive-timeout)", format_duration(*.0))]
    SlowRequest(Duration),
    #[error("the reply was not read for {} (--send-timeout)", format_duration(*.0))]
    UnreadReply(Duration),
    #[error("the caller has gone")]
    CallerGone,
    #[error("the stream of requests was cancelled or cut before its end")]
    CutShort,
    #[error("a router cannot be the shard of another")]
    NotAShard,
    #[error("a router is read-only; change each shard with `lzseek-server update`")]
    RouterIsReadOnly,
    /// What a router's shards have come to.
    #[error("{}", .0.message())]
    Shards(Box<Status>),
    #[error("the call failed inside the server; its log has the cause")]
    Panicked,
}

impl CallError {
    pub fn malformed(problem: impl ToString) -> Self {
        EngineError::Malformed(problem.to_string()).into()
    }

    fn code(&self) -> Code {
        match self {
            Self::Engine(error) => code_of(error.kind()),
            Self::UnknownMethod { .. } | Self::UnknownCompression { .. } => Code::Unimplemented,
            Self::Denied(Denied::ReadOnlyToken) => Code::PermissionDenied,
            Self::Denied(_) => Code::Unauthenticated,
            Self::RequestTooLarge { .. } => Code::ResourceExhausted,
            Self::DeadlinePassed
            | Self::StillStarting(_)
            | Self::SlowRequest(_)
            | Self::UnreadReply(_) => Code::DeadlineExceeded,
            Self::CallerGone => Code::Cancelled,
            Self::CutShort => Code::Aborted,
            Self::NotAShard | Self::RouterIsReadOnly => Code::FailedPrecondition,
            Self::Shards(status) => status.code(),
            Self::Panicked => Code::Internal,
        }
    }
}

fn code_of(kind: ErrorKind) -> Code {
    match kind {
        ErrorKind::InvalidInput => Code::InvalidArgument,
        ErrorKind::NotFound => Code::NotFound,
        ErrorKind::AlreadyExists => Code::AlreadyExists,
        ErrorKind::OutOfRange => Code::OutOfRange,
        ErrorKind::LimitExceeded | ErrorKind::Busy => Code::ResourceExhausted,
        ErrorKind::Unavailable => Code::Unavailable,
        ErrorKind::FailedPrecondition => Code::FailedPrecondition,
        ErrorKind::Stopped => Code::Cancelled,
        ErrorKind::Internal => Code::Internal,
    }
}

/// A server's caller knows of no folder, and its operator wants the flag that sets a limit.
fn in_servers_words(error: &EngineError) -> String {
    let mut message = error.to_string();
    if let Some(rest) = message.strip_prefix("the data folder") {
        message = format!("the server{rest}");
    }
    match error {
        EngineError::Panicked => return CallError::Panicked.to_string(),
        EngineError::PastLimit(limit) => {
            let before_advice = message.find(';').unwrap_or(message.len());
            message.insert_str(before_advice, &format!(" ({})", flag_of(limit)));
        }
        _ => {}
    }
    message
}

fn flag_of(limit: &PastLimit) -> &'static str {
    match limit {
        PastLimit::BatchPatterns { .. } => "--max-batch-patterns",
        PastLimit::Context { .. } => "--max-context",
        PastLimit::SpansText { .. } => "--max-spans-text",
        PastLimit::GrepRead { .. } => "--max-grep-read",
        PastLimit::SearchMemory { .. } => "--max-search-memory",
        PastLimit::Upload { .. } => "--max-upload-size",
        PastLimit::ChangeMemory { .. } => "--memory",
        PastLimit::Indexes { .. } => "--max-indexes",
    }
}

impl From<Busy> for CallError {
    fn from(busy: Busy) -> Self {
        EngineError::from(busy).into()
    }
}

impl From<prost::DecodeError> for CallError {
    fn from(error: prost::DecodeError) -> Self {
        EngineError::from(error).into()
    }
}

impl From<CallError> for Status {
    fn from(error: CallError) -> Self {
        let mut status = Self::new(error.code(), error.to_string());
        let metadata = status.metadata_mut();
        match &error {
            CallError::Engine(error) if error.kind() == ErrorKind::Busy => {
                let wait = MetadataValue::from_static(RETRY_AFTER_MILLIS);
                metadata.insert(lzseek_proto::RETRY_AFTER_TRAILER, wait);
            }
            CallError::Shards(status) => metadata.clone_from(status.metadata()),
            CallError::UnknownCompression { .. } => {
                let known = MetadataValue::from_static("gzip,zstd,identity");
                metadata.insert("grpc-accept-encoding", known);
            }
            _ => {}
        }
        status.set_source(Arc::new(error));
        status
    }
}

/// tonic, which serves the standard services, says `INTERNAL` only of a request that it cannot
/// decode. That is the caller's fault. A status made from a [`CallError`] is told apart by its source.
pub(crate) fn blame_caller(status: Status) -> Status {
    if status.code() == Code::Internal && status.source().is_none() {
        return CallError::malformed(status.message()).into();
    }
    status
}
