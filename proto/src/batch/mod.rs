//! `CountBatchRequest`, written by hand so that its patterns stay encoded until they are needed.
//!
//! Generated code would make three allocations for each LZ77 pattern, which costs about as much as
//! searching for it. It would also turn 16 MiB of empty patterns into 700 MB before anything could
//! count them.

mod decode;
mod locate;

pub use decode::{Decoded, PatternView};
pub use locate::{LocateBatchOptions, LocateBatchRequest};
use prost::bytes::{Buf, BufMut, Bytes};
use prost::encoding::{self, DecodeContext, WireType};
use prost::{DecodeError, Message};

use crate::v1::Pattern;

const INDEX: u32 = 1;
const PATTERNS: u32 = 2;
const PATTERNS_KEY: u8 = (PATTERNS as u8) << 3 | WireType::LengthDelimited as u8;

/// More than a batch usually has. A buffer that can stop its reader gets the chance after so many.
const FIELDS_AT_ONCE: usize = 1 << 17;

/// Many patterns to count in one index.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CountBatchRequest {
    /// The index's name.
    pub index: String,
    /// The patterns.
    pub patterns: Patterns,
}

/// A list of encoded [`Pattern`] messages. Collect it from patterns, and read it with [`Decoded`].
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    /// The fields that hold them, as on the wire. The last ones stay in the buffer that they came in,
    /// since copying a short pattern costs a tenth as much as counting it.
    copied: Vec<u8>,
    shared: Bytes,
    /// Where each field ends, in those two together. A gRPC message is under 4 GiB.
    ends: Vec<u32>,
    wire_bytes: usize,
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
        self.wire_bytes
    }

    /// Adds a message of `len` bytes, which `write` appends.
    fn push(&mut self, len: usize, write: impl FnOnce(&mut Vec<u8>)) {
        self.copy_shared();
        self.copied.push(PATTERNS_KEY);
        encoding::encode_varint(len as u64, &mut self.copied);
        write(&mut self.copied);
        self.ends.push(self.copied.len() as u32);
        self.wire_bytes += len;
    }

    /// Adds the fields of patterns with which `buf` goes on, and says whether there were any.
    fn take_fields(&mut self, buf: &mut impl Buf) -> bool {
        let (start, mut unread) = (self.copied.len() + self.shared.len(), buf.chunk());
        let (whole, before) = (unread.len(), self.len());
        while self.len() - before < FIELDS_AT_ONCE
            && let Some(mut rest) = unread.strip_prefix(&[PATTERNS_KEY])
            && let Some(message) = decode::take_delimited(&mut rest)
        {
            unread = rest;
            self.ends.push((start + whole - unread.len()) as u32);
            self.wire_bytes += message.len();
        }
        let taken = whole - unread.len();
        if taken > 0 {
            self.copy_shared();
            self.shared = buf.copy_to_bytes(taken);
        }
        taken > 0
    }

    fn copy_shared(&mut self) {
        if !self.shared.is_empty() {
            self.copied.extend_from_slice(&std::mem::take(&mut self.shared));
        }
    }

    #[inline]
    fn message(&self, position: usize) -> &[u8] {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        let len = self.ends[position] as usize - start;
        let fields = match start.checked_sub(self.copied.len()) {
            Some(start) => &self.shared[start..],
            None => &self.copied[start..],
        };
        decode::take_delimited(&mut &fields[1..len]).unwrap_or_default()
    }

    fn messages(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|position| self.message(position))
    }
}

impl PartialEq for Patterns {
    fn eq(&self, other: &Self) -> bool {
        self.messages().eq(other.messages())
    }
}

impl Eq for Patterns {}

impl<'a> FromIterator<&'a Pattern> for Patterns {
    fn from_iter<I: IntoIterator<Item = &'a Pattern>>(patterns: I) -> Self {
        let mut list = Self::default();
        for pattern in patterns {
            list.push(pattern.encoded_len(), |out| pattern.encode_raw(out));
        }
        list
    }
}

/// [`Message::merge`] for a request that has `patterns`. Only there is it known that all of `buf`
/// is the one message, so that many fields can be taken together.
fn merge_whole<M: Message>(
    request: &mut M,
    patterns: impl Fn(&mut M) -> &mut Patterns,
    mut buf: impl Buf,
) -> Result<(), DecodeError> {
    while buf.has_remaining() {
        if !patterns(request).take_fields(&mut buf) {
            let (tag, wire_type) = encoding::decode_key(&mut buf)?;
            request.merge_field(tag, wire_type, &mut buf, DecodeContext::default())?;
        }
    }
    Ok(())
}

impl Message for CountBatchRequest {
    fn encode_raw(&self, buf: &mut impl BufMut) {
        if !self.index.is_empty() {
            encoding::string::encode(INDEX, &self.index, buf);
        }
        buf.put_slice(&self.patterns.copied);
        buf.put_slice(&self.patterns.shared);
    }

    fn merge(&mut self, buf: impl Buf) -> Result<(), DecodeError> {
        merge_whole(self, |request| &mut request.patterns, buf)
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
                let mut message = Bytes::new();
                encoding::bytes::merge(wire_type, &mut message, buf, context)?;
                self.patterns.push(message.len(), |out| out.extend_from_slice(&message));
                Ok(())
            }
            _ => encoding::skip_field(wire_type, tag, buf, context),
        }
    }

    fn encoded_len(&self) -> usize {
        let field = |len: usize| 1 + prost::length_delimiter_len(len) + len;
        let index = if self.index.is_empty() { 0 } else { field(self.index.len()) };
        index + self.patterns.copied.len() + self.patterns.shared.len()
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}

#[cfg(test)]
mod tests;
