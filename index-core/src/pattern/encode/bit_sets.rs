//! LZ77 for short texts: follows every possible source of a phrase at once, one bit for each.
//!
//! A byte costs a shift and a mask of the whole set, whatever the text holds. That is quadratic,
//! but with 64 sources to a word and nothing to build it is the fastest way for short texts.

use std::array;

use super::lz77::Parser;

pub(super) const MAX_LEN: usize = 16 * 64;

/// Parses a whole text of at most [`MAX_LEN`] bytes.
pub(super) fn parse(parser: &mut Parser) {
    if parser.text.len() <= 4 * 64 { parse_with::<4>(parser) } else { parse_with::<16>(parser) }
}

fn parse_with<const WORDS: usize>(parser: &mut Parser) {
    let text = parser.text;
    let mut occurrences = [Positions::<WORDS>::NONE; 256];
    // Where the earlier occurrences of the unfinished phrase, `text[parser.at..at]`, end.
    let mut ends = Positions::NONE;
    for (at, &byte) in text.iter().enumerate() {
        let earlier = &mut occurrences[usize::from(byte)];
        let longer = ends.followed_by(earlier);
        if longer.is_empty() {
            finish_copy(parser, &ends, at);
            ends = *earlier;
            if ends.is_empty() {
                parser.push_phrase(0, 0);
            }
        } else {
            ends = longer;
        }
        earlier.insert(at);
    }
    finish_copy(parser, &ends, text.len());
}

#[inline]
fn finish_copy<const WORDS: usize>(parser: &mut Parser, ends: &Positions<WORDS>, at: usize) {
    if let Some(leftmost_end) = ends.first() {
        let len = at - parser.at;
        parser.push_phrase(leftmost_end + 1 - len, len);
    }
}

#[derive(Clone, Copy)]
struct Positions<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Positions<WORDS> {
    const NONE: Self = Self([0; WORDS]);

    fn insert(&mut self, position: usize) {
        self.0[position / 64] |= 1 << (position % 64);
    }

    fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    fn first(&self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(word * 64 + self.0[word].trailing_zeros() as usize)
    }

    /// The positions of `next` that come right after one of these.
    fn followed_by(&self, next: &Self) -> Self {
        Self(array::from_fn(|word| {
            let carry = if word == 0 { 0 } else { self.0[word - 1] >> 63 };
            (self.0[word] << 1 | carry) & next.0[word]
        }))
    }
}
