//! Patterns in each encoding: validation, encoding and decoding.
//!
//! A [`Pattern`] is a parse that has been checked from end to end, so a search can trust it. It
//! borrows its arrays and never holds the bytes that they expand to. [`Lz77::encode`],
//! [`Lz78::encode`] and [`encode_lz4`] go the other way, from bytes to what a client sends.

use crate::stop;

mod decode;
#[cfg(feature = "index")]
mod derive;
mod encode;
mod error;
mod lz4;
mod lz77;
mod lz78;
#[cfg(feature = "index")]
mod phrases;

pub use encode::{Lz77, Lz78, encode_lz4};
pub use error::PatternError;
pub(crate) use lz77::Lz77Parse;
pub(crate) use lz78::Lz78Parse;
#[cfg(feature = "index")]
pub(crate) use phrases::{GrowingLz77, GrowingLz78, GrowingParser, Phrase};

/// A valid, non-empty byte string to search for, in whichever encoding it came.
#[derive(Clone, Debug)]
pub struct Pattern<'a> {
    parse: Parse<'a>,
    len: u64,
}

#[derive(Clone, Debug)]
pub(crate) enum Parse<'a> {
    Raw(&'a [u8]),
    Lz77(Lz77Parse<'a>),
    Lz78(Lz78Parse<'a>),
}

impl<'a> Pattern<'a> {
    /// The bytes themselves.
    #[inline]
    pub fn raw(bytes: &'a [u8]) -> Result<Self, PatternError> {
        Self::non_empty(Parse::Raw(bytes), bytes.len() as u64)
    }

    /// An LZ77 parse, whose step `i` is `(distances[i], lengths[i])`.
    ///
    /// Distance 0 takes the next `length` bytes of `literals`, which must be used up exactly. Any
    /// other distance copies `length` bytes from that far back, and the copy may overlap itself.
    #[inline]
    pub fn lz77(
        literals: &'a [u8],
        distances: &'a [u32],
        lengths: &'a [u32],
    ) -> Result<Self, PatternError> {
        let (parse, len) = Lz77Parse::validate(literals.into(), distances.into(), lengths.into())?;
        Self::non_empty(Parse::Lz77(parse), len)
    }

    /// An LZ78 parse, whose phrase `i + 1` is phrase `prefixes[i]` followed by `letters[i]`.
    /// Phrase 0 is empty.
    #[inline]
    pub fn lz78(prefixes: &'a [u32], letters: &'a [u8]) -> Result<Self, PatternError> {
        let (parse, len) = Lz78Parse::validate(prefixes, letters)?;
        Self::non_empty(Parse::Lz78(parse), len)
    }

    /// One block of the LZ4 block format, with no frame and no size prefix.
    ///
    /// The block is read as an LZ77 parse, in time and memory linear in its own size.
    pub fn lz4(block: &'a [u8]) -> Result<Self, PatternError> {
        let (parse, len) = lz4::read_block(block)?;
        Self::non_empty(Parse::Lz77(parse), len)
    }

    #[inline]
    fn non_empty(parse: Parse<'a>, len: u64) -> Result<Self, PatternError> {
        if len == 0 { Err(PatternError::Empty) } else { Ok(Self { parse, len }) }
    }

    /// The number of bytes that the pattern expands to. It is at least 1, and may be far more
    /// than fits in memory.
    pub fn expanded_len(&self) -> u64 {
        self.len
    }

    /// Expands the first `limit` bytes of the pattern, or all of it if it is shorter.
    pub fn decode_prefix(&self, limit: usize) -> Vec<u8> {
        let len = self.len.min(limit as u64) as usize;
        match &self.parse {
            Parse::Raw(bytes) => stop::to_vec(&bytes[..len]),
            Parse::Lz77(parse) => decode::expand(parse.steps(), len),
            Parse::Lz78(parse) => decode::expand(parse.steps(), len),
        }
    }

    /// The bytes that the parse spells out. All its others are copies of them.
    pub(crate) fn letters(&self) -> &[u8] {
        match &self.parse {
            Parse::Raw(bytes) => bytes,
            Parse::Lz77(parse) => parse.arrays().0,
            Parse::Lz78(parse) => parse.arrays().1,
        }
    }

    #[cfg(feature = "index")]
    pub(crate) fn parse(&self) -> &Parse<'a> {
        &self.parse
    }
}
