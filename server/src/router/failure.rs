//! Why a replica or a shard gave no answer, and what to do about it.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Display;
use std::iter;
use std::net::SocketAddr;

use lzseek::printable;
use lzseek_core::Shard;
use lzseek_proto::RETRY_AFTER_TRAILER;
use tonic::metadata::AsciiMetadataValue;
use tonic::{Code, Status};

use crate::rpc::{CallError, INDEX_HEADER};

/// A status travels in a header, so it tells of only so many replicas, in so many letters each.
const SHOWN_REPLICAS: usize = 3;
const SHOWN_LETTERS: usize = 300;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(super) struct Failure {
    pub cause: Cause,
    code: Code,
    retry_after: Option<AsciiMetadataValue>,
    message: String,
}

/// When all of a shard's replicas fail, the caller gets the status of the last cause among theirs,
/// which gives the most hope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    /// It has no such index.
    Absent,
    /// It holds the wrong data, or does not accept the router.
    Unfit,
    /// It cannot go on with a stream that another began.
    Diverged,
    Down,
    /// The call was cut off. A new connection may do better.
    Broken,
    /// It is too old to know the method. A client then asks in an older way.
    Older,
    Busy,
    /// Every replica would refuse the request, so no other is asked.
    Request,
}

impl Failure {
    pub(super) fn new(cause: Cause, message: impl Display) -> Self {
        let code = match cause {
            Cause::Absent => Code::NotFound,
            Cause::Unfit => Code::FailedPrecondition,
            _ => Code::Unavailable,
        };
        Self { cause, code, retry_after: None, message: message.to_string() }
    }

    /// Of the network, whose outer errors say little.
    pub(super) fn beneath(cause: Cause, error: &(dyn Error + 'static)) -> Self {
        let root = iter::successors(Some(error), |&error| error.source()).last();
        Self::new(cause, root.unwrap_or(error))
    }

    /// Of a reply whose columns do not fit each other.
    pub(super) fn malformed() -> Self {
        Self::new(Cause::Down, "a shard's reply is malformed: its columns disagree")
    }

    /// Of a shard that lacks an index which others have.
    pub(super) fn missing(shard: Shard, why: impl Display) -> Self {
        Self::new(Cause::Down, format!("shard {shard} is missing: {why}"))
    }

    /// Of a shard whose replicas have all failed.
    pub(super) fn of_all(shard: Shard, failures: &BTreeMap<SocketAddr, Self>) -> Option<Self> {
        let chief = failures.values().max_by_key(|failure| failure.cause)?.clone();
        if chief.cause == Cause::Absent {
            return Some(chief);
        }
        let shown = failures.iter().take(SHOWN_REPLICAS).map(|(address, failure)| {
            let words: String = failure.message.chars().take(SHOWN_LETTERS).collect();
            format!("at {address}: {}", printable(&words))
        });
        let more = if failures.len() > SHOWN_REPLICAS { "; ..." } else { "" };
        let message = format!("shard {shard} failed {}{more}", Vec::from_iter(shown).join("; "));
        Some(Self { message, ..chief })
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        if let Some(error) = status.source().filter(|error| !error.is::<CallError>()) {
            return Self::beneath(Cause::Broken, error);
        }
        let retry_after = status.metadata().get(RETRY_AFTER_TRAILER).cloned();
        let has_index = status.metadata().contains_key(INDEX_HEADER);
        let cause = match status.code() {
            Code::ResourceExhausted if retry_after.is_some() => Cause::Busy,
            Code::NotFound if !has_index => Cause::Absent,
            Code::InvalidArgument | Code::NotFound | Code::OutOfRange | Code::ResourceExhausted => {
                Cause::Request
            }
            Code::FailedPrecondition | Code::PermissionDenied | Code::Unauthenticated => {
                Cause::Unfit
            }
            Code::Unimplemented => Cause::Older,
            Code::Unavailable => Cause::Down,
            _ => return Self::new(Cause::Broken, status.message()),
        };
        Self { cause, code: status.code(), retry_after, message: status.message().to_owned() }
    }
}

impl From<lzseek_engine::Error> for Failure {
    fn from(error: lzseek_engine::Error) -> Self {
        Status::from(CallError::from(error)).into()
    }
}

impl From<Failure> for CallError {
    fn from(Failure { code, message, retry_after, .. }: Failure) -> Self {
        let mut status = Status::new(code, message);
        if let Some(wait) = retry_after {
            status.metadata_mut().insert(RETRY_AFTER_TRAILER, wait);
        }
        Self::Shards(Box::new(status))
    }
}

impl From<prost::DecodeError> for Failure {
    fn from(error: prost::DecodeError) -> Self {
        Self::new(Cause::Down, format!("a shard's reply is malformed: {error}"))
    }
}
