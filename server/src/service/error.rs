//! Why a call can fail, and the one place where that becomes a gRPC status.

use lzseek::printable;
use lzseek_core::pattern::PatternError;
use tonic::codegen::http;
use tonic::{Code, Status};

use crate::Limits;
use crate::registry::LookupError;

/// A status travels in a header, and many clients refuse headers past 8 KiB.
const SHOWN_NAME_BYTES: usize = 100;
const SHOWN_NAMES: usize = 5;

#[derive(Debug, thiserror::Error)]
pub(super) enum CallError {
    #[error("the request has no pattern")]
    MissingPattern,
    #[error(transparent)]
    BadPattern(#[from] PatternError),
    #[error(transparent)]
    BadMessage(#[from] prost::DecodeError),
    #[error("patterns[{position}]: {cause}")]
    InBatch { position: usize, cause: Box<CallError> },
    #[error("{}", describe(.0))]
    Lookup(LookupError),
    #[error("the index has no document named {}", quoted(.name))]
    UnknownDocument { name: String },
    #[error("offset {offset} is past the end of {}, which has {size} bytes", quoted(.document))]
    OffsetPastEnd { document: String, offset: u64, size: u64 },
    #[error("the request is larger than the limit of {limit} bytes")]
    RequestTooLarge { limit: usize },
    #[error("the batch has {patterns} patterns, and the limit is {limit}; split it")]
    BatchTooLarge { patterns: usize, limit: usize },
    #[error("a context of {bytes} bytes is past the limit of {limit}")]
    ContextTooLarge { bytes: u32, limit: u32 },
    #[error("a hit in {} does not fit in a message with its name and context", quoted(.document))]
    HitTooLarge { document: String },
    #[error("the server is read-only; change an index with `lzseek-server build`")]
    ReadOnly,
    #[error("the search failed inside the server; its log has the cause")]
    Panicked,
}

impl CallError {
    fn code(&self) -> Code {
        match self {
            Self::InBatch { cause, .. } => cause.code(),
            Self::MissingPattern
            | Self::BadPattern(_)
            | Self::BadMessage(_)
            | Self::Lookup(LookupError::SeveralIndexes { .. }) => Code::InvalidArgument,
            Self::Lookup(LookupError::Unknown { .. } | LookupError::NoIndexes)
            | Self::UnknownDocument { .. } => Code::NotFound,
            Self::Lookup(LookupError::Unavailable { .. }) => Code::Unavailable,
            Self::OffsetPastEnd { .. } => Code::OutOfRange,
            Self::RequestTooLarge { .. }
            | Self::BatchTooLarge { .. }
            | Self::ContextTooLarge { .. }
            | Self::HitTooLarge { .. } => Code::ResourceExhausted,
            Self::ReadOnly => Code::FailedPrecondition,
            Self::Panicked => Code::Internal,
        }
    }
}

impl From<CallError> for Status {
    fn from(error: CallError) -> Self {
        Self::new(error.code(), error.to_string())
    }
}

/// tonic refuses an oversized request itself, with `OUT_OF_RANGE`. This API keeps that code for
/// offsets, and promises `RESOURCE_EXHAUSTED` for limits.
pub(crate) fn name_size_limit<B: Default>(
    reply: http::Response<B>,
    limits: &Limits,
) -> http::Response<B> {
    let is_oversized = reply.extensions().get::<Status>().is_some_and(|status| {
        status.code() == Code::OutOfRange
            && status.message().starts_with("Error, decoded message length too large")
    });
    if is_oversized {
        Status::from(CallError::RequestTooLarge { limit: limits.request_bytes }).into_http()
    } else {
        reply
    }
}

fn describe(error: &LookupError) -> String {
    match error {
        LookupError::Unknown { name } => format!("the server has no index named {}", quoted(name)),
        LookupError::Unavailable { name, cause } => {
            format!("the index {} is unavailable: {cause}", quoted(name))
        }
        LookupError::NoIndexes => "the server has no indexes".to_owned(),
        LookupError::SeveralIndexes { names } => {
            let shown: Vec<_> = names.iter().take(SHOWN_NAMES).map(|name| quoted(name)).collect();
            let more = if names.len() > SHOWN_NAMES { ", ..." } else { "" };
            format!(
                "the server has {} indexes, so name one: {}{more}",
                names.len(),
                shown.join(", ")
            )
        }
    }
}

/// A name in quotes, escaped and shortened.
fn quoted(name: &str) -> String {
    let cut = (0..=SHOWN_NAME_BYTES).rfind(|&at| name.is_char_boundary(at)).unwrap_or(0);
    let more = if cut < name.len() { "..." } else { "" };
    format!("\"{}{more}\"", printable(&name[..cut]))
}
