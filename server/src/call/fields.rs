//! Refuses a request of very many fields before it is decoded.
//!
//! An empty pattern or glob takes two bytes on the wire and dozens in memory, so the limit on a
//! request's size would not bound what decoding it takes.

use prost::encoding::{WireType, decode_key, decode_varint};

use crate::service::CallError;

/// Well above the patterns and globs that a request for a stream may have.
const MAX_FIELDS: usize = 10_000;

/// A malformed message passes, since decoding it will stop at the same place and say why.
pub(super) fn check(mut message: &[u8]) -> Result<(), CallError> {
    let fields = std::iter::from_fn(|| skip_field(&mut message)).take(MAX_FIELDS + 1).count();
    CallError::check_count("fields", fields, MAX_FIELDS)
}

fn skip_field(message: &mut &[u8]) -> Option<()> {
    let len = match decode_key(message).ok()?.1 {
        WireType::Varint => decode_varint(message).ok().and(Some(0))?,
        WireType::LengthDelimited => decode_varint(message).ok()?.try_into().ok()?,
        WireType::ThirtyTwoBit => 4,
        WireType::SixtyFourBit => 8,
        WireType::StartGroup | WireType::EndGroup => 0,
    };
    message.split_off(..len).map(drop)
}
