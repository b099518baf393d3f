//! Decodes a request within bounds on memory and time.

use bytes::{Buf, Bytes};
use lzseek_core::stop;
use lzseek_proto::{Method, Shape};
use prost::Message;
use prost::encoding::{WireType, decode_key, decode_varint};

use crate::error::{Error, Result};

/// Well above the patterns and globs that a request for a stream may have.
const MAX_FIELDS: usize = 10_000;

/// The field of a batch's patterns, which stay encoded and have a limit of their own.
const BATCH_PATTERNS: u32 = 2;

/// Decodes a request of this method, or those of its fields that `R` has. See
/// [`Cost::of_decoding`](super::Cost::of_decoding) for how long that takes.
pub fn decode<R: Message + Default>(method: Method, message: Bytes) -> Result<R> {
    if method.shape() == Shape::ServerStream {
        check_fields(&message, (method == Method::LocateBatch).then_some(BATCH_PATTERNS))?;
    }
    Ok(R::decode(Stoppable(message))?)
}

/// A message whose decoding can be stopped. Millions of numbers take tens of milliseconds.
struct Stoppable(Bytes);

impl Buf for Stoppable {
    #[inline]
    fn remaining(&self) -> usize {
        self.0.remaining()
    }

    #[inline]
    fn chunk(&self) -> &[u8] {
        self.0.chunk()
    }

    #[inline]
    fn advance(&mut self, len: usize) {
        stop::check_bytes(len);
        self.0.advance(len);
    }

    fn copy_to_bytes(&mut self, len: usize) -> Bytes {
        stop::check_bytes(len);
        self.0.copy_to_bytes(len)
    }
}

/// An empty pattern or glob takes two bytes on the wire and dozens in memory, so a limit on the
/// request's size would not bound what decoding it takes.
///
/// A malformed message passes, since decoding it will stop at the same place and say why.
fn check_fields(mut message: &[u8], uncounted: Option<u32>) -> Result<()> {
    let fields = std::iter::from_fn(|| skip_field(&mut message));
    let counted = fields.filter(|&field| Some(field) != uncounted).take(MAX_FIELDS + 1);
    Error::check_count("fields", counted.count(), MAX_FIELDS)
}

/// Gives its number.
fn skip_field(message: &mut &[u8]) -> Option<u32> {
    stop::check();
    let (field, wire_type) = decode_key(message).ok()?;
    let len = match wire_type {
        WireType::Varint => decode_varint(message).ok().and(Some(0))?,
        WireType::LengthDelimited => decode_varint(message).ok()?.try_into().ok()?,
        WireType::ThirtyTwoBit => 4,
        WireType::SixtyFourBit => 8,
        WireType::StartGroup | WireType::EndGroup => 0,
    };
    message.split_off(..len).and(Some(field))
}
