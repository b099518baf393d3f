//! Decodes many patterns into one shared array of numbers.
//!
//! Protobuf libraries all write a pattern the same way: its fields once each, in order, with the
//! numbers packed. That form is read here. Any other goes to the generated code.

use std::ops::Range;

use prost::{DecodeError, Message};

use super::Patterns;
use crate::v1::Pattern;
use crate::v1::pattern::Encoding;

/// The fields of a [`Pattern`], borrowed. Text counts as raw bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "pattern.proto describes each")]
pub enum PatternView<'a> {
    Raw(&'a [u8]),
    Lz77 { literals: &'a [u8], distances: &'a [u32], lengths: &'a [u32] },
    Lz78 { prefixes: &'a [u32], letters: &'a [u8] },
    Lz4Block(&'a [u8]),
}

impl Pattern {
    /// Its fields, or `None` if it has no encoding.
    pub fn view(&self) -> Option<PatternView<'_>> {
        Some(match self.encoding.as_ref()? {
            Encoding::Raw(bytes) => PatternView::Raw(bytes),
            Encoding::Text(text) => PatternView::Raw(text.as_bytes()),
            Encoding::Lz77(parse) => PatternView::Lz77 {
                literals: &parse.literals,
                distances: &parse.distances,
                lengths: &parse.lengths,
            },
            Encoding::Lz78(parse) => {
                PatternView::Lz78 { prefixes: &parse.prefixes, letters: &parse.letters }
            }
            Encoding::Lz4Block(block) => PatternView::Lz4Block(block),
        })
    }
}

/// Some of a batch's patterns, decoded.
#[derive(Debug)]
pub struct Decoded<'a> {
    numbers: Vec<u32>,
    entries: Vec<Entry<'a>>,
}

/// The ranges are of [`Decoded::numbers`].
#[derive(Debug)]
enum Entry<'a> {
    Bytes(PatternView<'a>),
    Lz77 { literals: &'a [u8], distances: Range<usize>, lengths: Range<usize> },
    Lz78 { prefixes: Range<usize>, letters: &'a [u8] },
    Unusual(Box<Result<Pattern, DecodeError>>),
}

impl Patterns {
    /// Decodes the patterns at `positions`, or as many of them as there are.
    pub fn decode(&self, positions: Range<usize>) -> Decoded<'_> {
        let positions = positions.start..positions.end.min(self.len());
        let mut numbers = Vec::with_capacity(32 * positions.len());
        let decode = |position| {
            let message = self.message(position);
            usual_pattern(message, &mut numbers)
                .unwrap_or_else(|| Entry::Unusual(Box::new(Pattern::decode(message))))
        };
        Decoded { entries: positions.map(decode).collect(), numbers }
    }
}

impl Decoded<'_> {
    /// Each pattern's fields, as [`Pattern::view`] gives them, or why it is not a valid message.
    #[inline]
    pub fn iter(
        &self,
    ) -> impl ExactSizeIterator<Item = Result<Option<PatternView<'_>>, DecodeError>> {
        let numbers = |range: &Range<usize>| &self.numbers[range.clone()];
        self.entries.iter().map(move |entry| match entry {
            Entry::Bytes(view) => Ok(Some(*view)),
            Entry::Lz77 { literals, distances, lengths } => Ok(Some(PatternView::Lz77 {
                literals,
                distances: numbers(distances),
                lengths: numbers(lengths),
            })),
            Entry::Lz78 { prefixes, letters } => {
                Ok(Some(PatternView::Lz78 { prefixes: numbers(prefixes), letters }))
            }
            Entry::Unusual(decoded) => {
                (**decoded).as_ref().map(Pattern::view).map_err(Clone::clone)
            }
        })
    }
}

#[inline]
fn usual_pattern<'a>(message: &'a [u8], numbers: &mut Vec<u32>) -> Option<Entry<'a>> {
    let field = message.first()? >> 3;
    let [body] = fields(message, field)?;
    Some(match field {
        1 => Entry::Bytes(PatternView::Raw(body)),
        2 => Entry::Bytes(PatternView::Raw(str::from_utf8(body).ok()?.as_bytes())),
        3 => {
            let [literals, distances, lengths] = fields(body, 1)?;
            Entry::Lz77 {
                literals,
                distances: unpack(distances, numbers)?,
                lengths: unpack(lengths, numbers)?,
            }
        }
        4 => {
            let [prefixes, letters] = fields(body, 1)?;
            Entry::Lz78 { prefixes: unpack(prefixes, numbers)?, letters }
        }
        5 => Entry::Bytes(PatternView::Lz4Block(body)),
        _ => return None,
    })
}

/// The bodies of a message that is exactly `N` length-delimited fields, numbered from `first` on.
#[inline]
fn fields<const N: usize>(mut message: &[u8], first: u8) -> Option<[&[u8]; N]> {
    let mut bodies = [message; N];
    for (field, body) in (first..).zip(&mut bodies) {
        message = message.strip_prefix(&[field << 3 | 2])?;
        *body = take_delimited(&mut message)?;
    }
    message.is_empty().then_some(bodies)
}

#[inline]
pub(super) fn take_delimited<'a>(unread: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = prost::decode_length_delimiter(&mut *unread).ok()?;
    unread.split_off(..len)
}

/// Appends packed varints to `numbers`, and tells where they are.
#[inline]
fn unpack(mut packed: &[u8], numbers: &mut Vec<u32>) -> Option<Range<usize>> {
    let start = numbers.len();
    if packed.is_ascii() {
        numbers.extend(packed.iter().map(|&byte| u32::from(byte)));
    } else {
        while !packed.is_empty() {
            numbers.push(prost::encoding::decode_varint(&mut packed).ok()? as u32);
        }
    }
    Some(start..numbers.len())
}
