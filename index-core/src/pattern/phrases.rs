//! Parses as strings of phrases, which is how a phrase trie reads them.
//!
//! A pattern's phrases are read off its parse. A trie's are found by a [`GrowingParser`], which
//! follows a string down a tree and gives the phrases that the encoders would.

use std::hint::select_unpredictable;

use memchr::memmem;

use super::{Lz77Parse, Lz78Parse};

/// One letter of the alphabet of all phrases of one scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Phrase(pub u64);

impl Phrase {
    /// An LZ77 literal.
    pub fn literal(letter: u8) -> Self {
        Self(letter.into())
    }

    /// An LZ77 copy.
    pub fn copy(distance: u32, len: u32) -> Self {
        Self(u64::from(distance) << 32 | u64::from(len))
    }

    /// An LZ78 phrase.
    pub fn extension(prefix: u32, letter: u8) -> Self {
        Self(u64::from(prefix) << 32 | u64::from(letter))
    }
}

impl Lz77Parse<'_> {
    /// A step of several literals is as many phrases.
    #[inline(always)]
    pub fn phrases(&self) -> impl Iterator<Item = Phrase> + Clone {
        let (literals, distances, lengths) = self.arrays();
        let lengths = &lengths[..distances.len()];
        let (mut step, mut literal, mut given_of_step) = (0, 0, 0);
        // Literals and copies alternate at random, so the choice must not be a branch.
        std::iter::from_fn(move || {
            let (&distance, &len) = (distances.get(step)?, lengths.get(step)?);
            let is_copy = distance != 0;
            let letter = literals.get(literal).copied().unwrap_or_default();
            literal += usize::from(!is_copy);
            let ends_step = is_copy | (given_of_step + 1 == len);
            step += usize::from(ends_step);
            given_of_step = select_unpredictable(ends_step, 0, given_of_step + 1);
            Some(select_unpredictable(
                is_copy,
                Phrase::copy(distance, len),
                Phrase::literal(letter),
            ))
        })
    }
}

impl Lz78Parse<'_> {
    #[inline(always)]
    pub fn phrases(&self) -> impl Iterator<Item = Phrase> + Clone {
        let (prefixes, letters) = self.arrays();
        prefixes.iter().zip(letters).map(|(&prefix, &letter)| Phrase::extension(prefix, letter))
    }
}

pub(crate) struct ParsedPhrase {
    pub phrase: Phrase,
    /// The length of the string up to the phrase's end.
    pub end: usize,
    /// The phrase reaches the string's end and may go on. The parser gives it again, as long or
    /// longer, once the string has grown.
    pub is_open: bool,
}

/// Parses a string that gets longer from call to call. Clone it where the string branches.
pub(crate) trait GrowingParser: Clone + Default {
    fn next_phrase(&mut self, string: &[u8]) -> Option<ParsedPhrase>;
}

/// The canonical LZ77 parse.
#[derive(Clone, Default)]
pub(crate) struct GrowingLz77 {
    start: usize,
    /// The phrase from `start` is at least `len` long, and that much first occurs at `source`.
    len: usize,
    source: usize,
}

impl GrowingParser for GrowingLz77 {
    fn next_phrase(&mut self, string: &[u8]) -> Option<ParsedPhrase> {
        let &first = string.get(self.start)?;
        while self.start + self.len < string.len() {
            if self.len == 0 || string[self.source + self.len] != string[self.start + self.len] {
                let longer = &string[self.start..=self.start + self.len];
                let earlier = &string[self.source..self.start + self.len];
                let Some(further) = memmem::find(earlier, longer) else { break };
                self.source += further;
            }
            self.len += 1;
        }
        let (phrase, end) = match self.len {
            0 => (Phrase::literal(first), self.start + 1),
            len => (Phrase::copy((self.start - self.source) as u32, len as u32), self.start + len),
        };
        let is_open = self.len > 0 && end == string.len();
        if !is_open {
            *self = Self { start: end, ..Self::default() };
        }
        Some(ParsedPhrase { phrase, end, is_open })
    }
}

/// The greedy LZ78 parse. A phrase is given only once its last letter is there.
#[derive(Clone, Default)]
pub(crate) struct GrowingLz78 {
    start: usize,
    dictionary: Vec<Phrase>,
}

impl GrowingParser for GrowingLz78 {
    fn next_phrase(&mut self, string: &[u8]) -> Option<ParsedPhrase> {
        let mut end = self.start + 1;
        let mut phrase = Phrase::extension(0, *string.get(self.start)?);
        // A phrase comes after the one that it extends, so one pass finds the longest.
        for (number, &known) in (1..).zip(&self.dictionary) {
            if known == phrase {
                phrase = Phrase::extension(number, *string.get(end)?);
                end += 1;
            }
        }
        self.dictionary.push(phrase);
        self.start = end;
        Some(ParsedPhrase { phrase, end, is_open: false })
    }
}
