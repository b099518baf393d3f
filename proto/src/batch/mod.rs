//! `CountBatchRequest`, written by hand so that its patterns stay encoded until they are needed.
//!
//! Generated code would make three allocations for each LZ77 pattern, which costs about as much as
//! searching for it. It would also turn 16 MiB of empty patterns into 700 MB before anything could
//! count them.

mod decode;
mod locate;

pub use decode::{Decoded, PatternView};
pub use locate::{LocateBatchOptions, LocateBatchRequest};
use prost::bytes::{Buf, BufMut};
use prost::encoding::{self, DecodeContext, WireType};
use prost::{DecodeError, Message};

use crate::v1::Pattern;

const INDEX: u32 = 1;
const PATTERNS: u32 = 2;

/// Many patterns to count in one index.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CountBatchRequest {
    /// The index's name.
    pub index: String,
    /// The patterns.
    pub patterns: Patterns,
}

/// A list of encoded [`Pattern`] messages. Collect it from patterns, and read it with [`Decoded`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patterns {
    /// The messages, joined.
    bytes: Vec<u8>,
    /// Where each ends. A gRPC message is under 4 GiB.
    ends: Vec<u32>,
}

impl Patterns {
    /// The number of patterns.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The total size of their messages.
    pub fn wire_bytes(&self) -> usize {
        self.bytes.len()
    }

    fn end_message(&mut self) {
        self.ends.push(self.bytes.len() as u32);
    }

    fn message(&self, position: usize) -> &[u8] {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start as usize..self.ends[position] as usize]
    }

    fn messages(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|position| self.message(position))
    }
}

impl<'a> FromIterator<&'a Pattern> for Patterns {
    fn from_iter<I: IntoIterator<Item = &'a Pattern>>(patterns: I) -> Self {
        let mut list = Self::default();
        for pattern in patterns {
            pattern.encode_raw(&mut list.bytes);
            list.end_message();
        }
        list
    }
}

impl Message for CountBatchRequest {
    fn encode_raw(&self, buf: &mut impl BufMut) {
        if !self.index.is_empty() {
            encoding::string::encode(INDEX, &self.index, buf);
        }
        for message in self.patterns.messages() {
            encoding::encode_key(PATTERNS, WireType::LengthDelimited, buf);
            encoding::encode_varint(message.len() as u64, buf);
            buf.put_slice(message);
        }
    }

    fn merge_field(
        &mut self,
        tag: u32,
        wire_type: WireType,
        buf: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        match tag {
            INDEX => encoding::string::merge(wire_type, &mut self.index, buf, context),
            PATTERNS => {
                let mut unread = buf.chunk();
                if wire_type == WireType::LengthDelimited
                    && let Some(message) = decode::take_delimited(&mut unread)
                {
                    if self.patterns.is_empty() {
                        self.patterns.bytes.reserve(buf.remaining());
                    }
                    self.patterns.bytes.extend_from_slice(message);
                    buf.advance(buf.chunk().len() - unread.len());
                } else {
                    // It is split between buffers, or it is malformed and this gives the error.
                    let mut message = Vec::new();
                    encoding::bytes::merge(wire_type, &mut message, buf, context)?;
                    self.patterns.bytes.extend(message);
                }
                self.patterns.end_message();
                Ok(())
            }
            _ => encoding::skip_field(wire_type, tag, buf, context),
        }
    }

    fn encoded_len(&self) -> usize {
        let field = |len: usize| 1 + prost::length_delimiter_len(len) + len;
        let index = if self.index.is_empty() { 0 } else { field(self.index.len()) };
        index + self.patterns.messages().map(|message| field(message.len())).sum::<usize>()
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}

#[cfg(test)]
mod tests;
