//! Calls and messages as a router sees them.
//!
//! Each message here has only the fields that a router acts on, under their numbers in
//! search.proto. The rest, patterns and hits above all, pass through still encoded.

use bytes::{BufMut, Bytes};
use http::{Extensions, HeaderMap, Uri};
use prost::Message;
use tokio::time::Instant;
use tonic::Status;

use crate::call::{Deadline, PREFIX_BYTES};
use crate::service::{CallError, SHARD_HEADER};

/// A call to make of the shards.
#[derive(Clone)]
pub(super) struct Call {
    pub path: Uri,
    /// With its gRPC prefix. All the shards are sent this one buffer.
    pub message: Bytes,
    pub deadline: Option<Instant>,
}

impl Call {
    /// Passes a caller's call on, unless the caller is a router too.
    pub fn passed_on(
        path: Uri,
        message: Bytes,
        headers: &HeaderMap,
        extensions: &Extensions,
    ) -> Result<Self, CallError> {
        if headers.contains_key(SHARD_HEADER) {
            return Err(CallError::NotAShard);
        }
        Ok(Self { path, message, deadline: extensions.get().map(|&Deadline(at)| at) })
    }

    pub fn fields<M: Message + Default>(&self) -> Result<M, CallError> {
        Ok(M::decode(&self.message[PREFIX_BYTES..])?)
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| deadline <= Instant::now())
    }

    /// Past the deadline, whatever else has failed has failed for that reason.
    pub fn blame(&self, error: CallError) -> Status {
        if self.is_late() { CallError::DeadlinePassed } else { error }.into()
    }
}

/// Encodes a message behind its gRPC prefix.
pub(super) fn framed(message: &impl Message) -> Bytes {
    let len = message.encoded_len();
    let mut bytes = Vec::with_capacity(PREFIX_BYTES + len);
    bytes.put_u8(0);
    bytes.put_u32(len as u32);
    message.encode(&mut bytes).expect("a vector grows");
    bytes.into()
}

#[derive(Message)]
pub(super) struct BatchRequest {
    /// They are counted, and take no memory.
    #[prost(message, repeated, tag = "2")]
    pub patterns: Vec<Skipped>,
}

#[derive(Message)]
pub(super) struct Skipped {}

#[derive(Message)]
pub(super) struct LocateRequest {
    #[prost(uint64, tag = "3")]
    pub limit: u64,
    #[prost(uint32, tag = "4")]
    pub context: u32,
    #[prost(bool, tag = "6")]
    pub ordered: bool,
    #[prost(message, optional, tag = "8")]
    pub lines: Option<lzseek_proto::v1::LineContext>,
}

#[derive(Message)]
pub(super) struct SpansRequest {
    #[prost(uint32, tag = "4")]
    pub max_hits: u32,
}

#[derive(Message)]
pub(super) struct DocumentsRequest {
    #[prost(uint64, tag = "6")]
    pub limit: u64,
}

/// A message of any stream. Its items are hits, spans or documents, or the one text of an extract.
#[derive(Message)]
pub(super) struct Part {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    pub items: Vec<Bytes>,
    #[prost(bool, tag = "2")]
    pub truncated: bool,
}

/// What puts a `Hit` in order. A `DocumentMatch` reads as one too, and its name alone decides.
#[derive(Message, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    #[prost(bytes = "bytes", tag = "1")]
    name: Bytes,
    #[prost(uint64, tag = "2")]
    offset: u64,
}

#[derive(Message)]
pub(super) struct Span {
    #[prost(uint64, tag = "1")]
    pub start: u64,
    #[prost(uint64, tag = "2")]
    pub length: u64,
    #[prost(uint64, tag = "3")]
    pub count: u64,
    #[prost(bytes = "bytes", repeated, tag = "4")]
    pub hits: Vec<Bytes>,
}
