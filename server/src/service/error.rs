//! Why a call can fail, and the one place where that becomes a gRPC status.

use std::error::Error as _;
use std::sync::Arc;
use std::time::Duration;

use humantime::format_duration;
use lzseek::printable;
use lzseek_core::Shard;
use lzseek_core::pattern::PatternError;
use lzseek_core::questions::GlobError;
use tonic::metadata::MetadataValue;
use tonic::{Code, Status};

use crate::call::Compression;
use crate::limits::Busy;
use crate::registry::{ChangeError, LookupError};
use crate::router::Failure;
use crate::security::Denied;

/// A status travels in a header, and many clients refuse headers past 8 KiB.
const SHOWN_NAME_BYTES: usize = 100;
const SHOWN_NAMES: usize = 5;

const RETRY_AFTER_MILLIS: &str = "100";

#[derive(Debug, thiserror::Error)]
pub(crate) enum CallError {
    #[error("the server has no method {}", quoted(.path))]
    UnknownMethod { path: String },
    #[error(transparent)]
    Denied(#[from] Denied),
    #[error("the server cannot decompress {}; use gzip, zstd or neither", quoted(.name))]
    UnknownCompression { name: String },
    #[error("the request is malformed: {0}")]
    Malformed(String),
    #[error("the request has no pattern")]
    MissingPattern,
    #[error(transparent)]
    BadPattern(#[from] PatternError),
    #[error(transparent)]
    BadMessage(#[from] prost::DecodeError),
    #[error(transparent)]
    BadGlob(#[from] GlobError),
    #[error("{field}[{position}]: {cause}")]
    InList { field: &'static str, position: usize, cause: Box<CallError> },
    #[error("{}", describe(.0))]
    Lookup(LookupError),
    #[error("the index has no document named {}", quoted(.name))]
    UnknownDocument { name: String },
    #[error("offset {offset} is past the end of {}, which has {size} bytes", quoted(.document))]
    OffsetPastEnd { document: String, offset: u64, size: u64 },
    #[error("the request is larger than the limit of {limit} bytes (--max-request-size)")]
    RequestTooLarge { limit: usize },
    #[error("the batch has {patterns} patterns, and the limit is {limit} (--max-batch-patterns)")]
    BatchTooLarge { patterns: usize, limit: usize },
    #[error("a context of {bytes} bytes is past the limit of {limit} (--max-context)")]
    ContextTooLarge { bytes: u32, limit: u32 },
    #[error("a hit in {} does not fit in a message with its name and context", quoted(.document))]
    HitTooLarge { document: String },
    #[error("the name {} does not fit in a message", quoted(.document))]
    NameTooLarge { document: String },
    #[error("the text expands to {bytes} bytes, and the limit is {limit} (--max-spans-text)")]
    TextTooLarge { bytes: u64, limit: usize },
    #[error(
        "the search needs more than {limit} bytes of memory (--max-search-memory); ask for less"
    )]
    SearchTooLarge { limit: usize },
    #[error("the request has more than {limit} {what}")]
    TooMany { what: &'static str, limit: usize },
    #[error(transparent)]
    Busy(#[from] Busy),
    #[error("the call's deadline has passed")]
    DeadlinePassed,
    #[error("the request did not arrive within {} (--receive-timeout)", format_duration(*.0))]
    SlowRequest(Duration),
    #[error("the reply was not read for {} (--send-timeout)", format_duration(*.0))]
    UnreadReply(Duration),
    #[error("the caller has gone")]
    CallerGone,
    #[error("the stream of requests was cancelled or cut before its end")]
    CutShort,
    #[error(transparent)]
    Change(#[from] ChangeError),
    #[error("the index {} is {found}, but the router expects shard {expected}", quoted(.index))]
    WrongShard { index: String, found: String, expected: Shard },
    #[error("a router cannot be the shard of another")]
    NotAShard,
    #[error("a router is read-only; change each shard with `lzseek-server update`")]
    RouterIsReadOnly,
    #[error(transparent)]
    Shard(#[from] Failure),
    #[error("the call failed inside the server; its log has the cause")]
    Panicked,
}

impl CallError {
    /// Refuses a `count` past a limit that no flag changes.
    pub fn check_count(what: &'static str, count: usize, limit: usize) -> Result<(), Self> {
        if count > limit { Err(Self::TooMany { what, limit }) } else { Ok(()) }
    }

    fn code(&self) -> Code {
        match self {
            Self::InList { cause, .. } => cause.code(),
            Self::UnknownMethod { .. } | Self::UnknownCompression { .. } => Code::Unimplemented,
            Self::Denied(Denied::ReadOnlyToken) => Code::PermissionDenied,
            Self::Denied(_) => Code::Unauthenticated,
            Self::Malformed(_)
            | Self::MissingPattern
            | Self::BadPattern(_)
            | Self::BadMessage(_)
            | Self::BadGlob(_)
            | Self::Lookup(LookupError::SeveralIndexes { .. }) => Code::InvalidArgument,
            Self::Lookup(LookupError::Unknown { .. } | LookupError::NoIndexes)
            | Self::UnknownDocument { .. } => Code::NotFound,
            Self::Lookup(LookupError::Unavailable { .. }) => Code::Unavailable,
            Self::OffsetPastEnd { .. } => Code::OutOfRange,
            Self::RequestTooLarge { .. }
            | Self::BatchTooLarge { .. }
            | Self::ContextTooLarge { .. }
            | Self::HitTooLarge { .. }
            | Self::NameTooLarge { .. }
            | Self::TextTooLarge { .. }
            | Self::SearchTooLarge { .. }
            | Self::TooMany { .. }
            | Self::Busy(_) => Code::ResourceExhausted,
            Self::DeadlinePassed | Self::SlowRequest(_) | Self::UnreadReply(_) => {
                Code::DeadlineExceeded
            }
            Self::CallerGone => Code::Cancelled,
            Self::CutShort => Code::Aborted,
            Self::Change(error) => code_of_change(error),
            Self::WrongShard { .. } | Self::NotAShard | Self::RouterIsReadOnly => {
                Code::FailedPrecondition
            }
            Self::Shard(failure) => failure.code,
            Self::Panicked => Code::Internal,
        }
    }
}

fn code_of_change(error: &ChangeError) -> Code {
    use ChangeError::*;
    match error {
        BadName { .. } | BadKind => Code::InvalidArgument,
        NameTaken { .. } => Code::AlreadyExists,
        TooManyIndexes { .. }
        | UploadTooLarge { .. }
        | DocumentNameTooLong { .. }
        | TooMuchToHold { .. }
        | DiskFull(_) => Code::ResourceExhausted,
        ReadOnly | Sharded(_) | Locked | Displaced | Forbidden(_) => Code::FailedPrecondition,
        Damaged(_) => Code::Unavailable,
        LostSpool(_) | Failed(_) => Code::Internal,
    }
}

impl From<CallError> for Status {
    fn from(error: CallError) -> Self {
        let mut status = Self::new(error.code(), error.to_string());
        match &error {
            CallError::Busy(_) => {
                let wait = MetadataValue::from_static(RETRY_AFTER_MILLIS);
                status.metadata_mut().insert(lzseek_proto::RETRY_AFTER_TRAILER, wait);
            }
            CallError::Shard(Failure { retry_after: Some(wait), .. }) => {
                status.metadata_mut().insert(lzseek_proto::RETRY_AFTER_TRAILER, wait.clone());
            }
            CallError::UnknownCompression { .. } => {
                let known = MetadataValue::from_static(Compression::ACCEPTED);
                status.metadata_mut().insert(Compression::ACCEPT_HEADER, known);
            }
            _ => {}
        }
        status.set_source(Arc::new(error));
        status
    }
}

/// tonic itself says `INTERNAL` only of a request that it cannot decode, which is the caller's
/// fault. A status made from a [`CallError`] is told apart by its source.
pub(crate) fn blame_caller(status: Status) -> Status {
    if status.code() == Code::Internal && status.source().is_none() {
        return CallError::Malformed(status.message().to_owned()).into();
    }
    status
}

fn describe(error: &LookupError) -> String {
    match error {
        LookupError::Unknown { name, names } => {
            format!("the server has no index named {}; it has {}", quoted(name), listed(names))
        }
        LookupError::Unavailable { name, cause } => {
            format!("the index {} is unavailable: {cause}", quoted(name))
        }
        LookupError::NoIndexes => "the server has no indexes".to_owned(),
        LookupError::SeveralIndexes { names } => {
            format!("the server has {} indexes, so name one: {}", names.len(), listed(names))
        }
    }
}

fn listed(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(SHOWN_NAMES).map(|name| quoted(name)).collect();
    let more = if names.len() > SHOWN_NAMES { ", ..." } else { "" };
    if names.is_empty() { "none".to_owned() } else { shown.join(", ") + more }
}

/// A name in quotes, escaped and shortened.
pub(crate) fn quoted(name: &str) -> String {
    let cut = (0..=SHOWN_NAME_BYTES).rfind(|&at| name.is_char_boundary(at)).unwrap_or(0);
    let more = if cut < name.len() { "..." } else { "" };
    format!("\"{}{more}\"", printable(&name[..cut]))
}
