//! `LocateBatchRequest`, whose patterns stay encoded as those of a `CountBatchRequest` do.

use prost::bytes::{Buf, BufMut};
use prost::encoding::{DecodeContext, WireType};
use prost::{DecodeError, Message};

use super::{CountBatchRequest, INDEX, PATTERNS, merge_whole};
use crate::v1::LineContext;

/// Many patterns to locate in one index. On the wire the fields of both parts stand side by side.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LocateBatchRequest {
    /// The index's name and the patterns.
    pub batch: CountBatchRequest,
    /// The other fields.
    pub options: LocateBatchOptions,
}

/// Which hits of a batch to return, and with what.
#[derive(Clone, PartialEq, Eq, Message)]
#[non_exhaustive]
#[allow(missing_docs, reason = "search.proto describes each")]
pub struct LocateBatchOptions {
    #[prost(uint64, tag = "3")]
    pub limit: u64,
    #[prost(uint32, tag = "4")]
    pub context: u32,
    #[prost(string, repeated, tag = "5")]
    pub globs: Vec<String>,
    #[prost(bool, tag = "6")]
    pub ordered: bool,
    #[prost(bool, tag = "7")]
    pub line_numbers: bool,
    #[prost(message, optional, tag = "8")]
    pub lines: Option<LineContext>,
    #[prost(bool, tag = "9")]
    pub both_strands: bool,
}

impl Message for LocateBatchRequest {
    fn encode_raw(&self, buf: &mut impl BufMut) {
        self.batch.encode_raw(buf);
        self.options.encode_raw(buf);
    }

    fn merge(&mut self, buf: impl Buf) -> Result<(), DecodeError> {
        merge_whole(self, |request| &mut request.batch.patterns, buf)
    }

    fn merge_field(
        &mut self,
        tag: u32,
        wire_type: WireType,
        buf: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        match tag {
            INDEX | PATTERNS => self.batch.merge_field(tag, wire_type, buf, context),
            _ => self.options.merge_field(tag, wire_type, buf, context),
        }
    }

    fn encoded_len(&self) -> usize {
        self.batch.encoded_len() + self.options.encoded_len()
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}
