//! Documents joined into the one text that a kind builds its index from.
//!
//! A separator follows each document. It is a symbol of its own, so no match crosses it, yet it
//! takes one byte: it is stored as the text's rarest byte value, and sorts just before that value.
//! Nearly always that value does not occur at all, and bytes and symbols then order alike.

use super::Position;
use crate::Result;
use crate::layout::Scratch;
use crate::threads::Threads;

/// A segment holds at most this many symbols, separators included.
pub(crate) const MAX_SYMBOLS: usize = i32::MAX as usize;

/// The processor remembers where the small pages of a shorter text are.
const WORTH_HUGE_PAGES: usize = 2 << 20;

enum Bytes {
    AsRead(Vec<u8>),
    OnHugePages(Scratch<u8>),
}

pub(crate) struct Collection {
    bytes: Bytes,
    ends: Vec<Position>,
    separator: u8,
    letter_counts: [usize; 256],
}

impl Collection {
    /// `bytes` holds the documents, each followed by a zero byte whose position is in `ends`.
    pub fn new(mut bytes: Vec<u8>, ends: Vec<Position>) -> Self {
        let mut counts = byte_counts(&bytes);
        counts[0] -= ends.len();
        let separator = (0..=u8::MAX).min_by_key(|&byte| counts[usize::from(byte)]).unwrap_or(0);
        for end in &ends {
            bytes[end.index()] = separator;
        }
        Self { bytes: Bytes::AsRead(bytes), ends, separator, letter_counts: counts }
    }

    /// For a build that reads all over the text, as sorting does. It takes a second copy meanwhile.
    pub fn on_huge_pages(self, threads: &Threads) -> Result<Self> {
        let bytes = self.bytes();
        if bytes.len() < WORTH_HUGE_PAGES {
            return Ok(self);
        }
        let mut copy = Scratch::cleared(bytes.len(), threads)?;
        let part_len = threads.part_len(bytes.len());
        let parts = copy.chunks_mut(part_len).zip(bytes.chunks(part_len));
        threads.for_each(parts, |(to, from)| to.copy_from_slice(from));
        Ok(Self { bytes: Bytes::OnHugePages(copy), ..self })
    }

    #[cfg(test)]
    pub fn of(documents: &[impl AsRef<[u8]>]) -> Self {
        let (mut bytes, mut ends) = (Vec::new(), Vec::new());
        for document in documents {
            bytes.extend_from_slice(document.as_ref());
            ends.push(Position(bytes.len() as u32));
            bytes.push(0);
        }
        Self::new(bytes, ends)
    }

    /// What [`new`](Self::new) was given.
    pub fn into_text_and_ends(self) -> (Vec<u8>, Vec<Position>) {
        let mut bytes = match self.bytes {
            Bytes::AsRead(bytes) => bytes,
            Bytes::OnHugePages(bytes) => bytes.to_vec(),
        };
        self.ends.iter().for_each(|end| bytes[end.index()] = 0);
        (bytes, self.ends)
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match &self.bytes {
            Bytes::AsRead(bytes) => bytes,
            Bytes::OnHugePages(bytes) => bytes,
        }
    }

    /// The position of each document's separator.
    pub fn ends(&self) -> &[Position] {
        &self.ends
    }

    /// The byte that separators are stored as.
    pub fn separator(&self) -> u8 {
        self.separator
    }

    /// Whether no document holds that byte.
    pub fn separator_is_spare(&self) -> bool {
        self.letter_counts[usize::from(self.separator)] == 0
    }

    /// How often the documents hold each byte.
    pub fn letter_counts(&self) -> &[usize; 256] {
        &self.letter_counts
    }

    /// The byte at `position`, or `None` for a separator.
    #[inline]
    pub fn letter(&self, position: Position) -> Option<u8> {
        let byte = self.bytes()[position.index()];
        let is_an_end = || self.separator_is_spare() || self.ends.binary_search(&position).is_ok();
        (byte != self.separator || !is_an_end()).then_some(byte)
    }
}

fn byte_counts(bytes: &[u8]) -> [usize; 256] {
    // Several tables, so that a run of one byte does not wait on one counter.
    let mut tables = [[0; 256]; 4];
    for chunk in bytes.chunks(tables.len()) {
        for (table, &byte) in tables.iter_mut().zip(chunk) {
            table[usize::from(byte)] += 1;
        }
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}
