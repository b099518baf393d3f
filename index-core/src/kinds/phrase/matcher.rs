//! The state of one search: how much of the pattern is found, and where.
//!
//! It only moves forward. A suffix is first compared with the best match so far, which is text
//! against text, and the pattern is read only on a tie. So a whole search reads each phrase once,
//! however many suffixes it tries.

use super::PhraseIndex;
use super::cursor::{Candidate, Cursor, Unread};
use crate::cpu::Pace;
use crate::kinds::SearchStats;
use crate::text::Position;

pub(super) struct Matcher<'a, C, P> {
    pub index: &'a PhraseIndex,
    pub pace: P,
    pub stats: &'a mut SearchStats,
    /// The length of the longest prefix of the pattern found so far.
    pub matched: u32,
    /// An occurrence of that prefix.
    pub anchor: Position,
    /// The letter after that prefix; `None` once the whole pattern has matched.
    pub next_letter: Option<u8>,
    cursor: C,
}

impl<'a, C: Cursor<'a>, P: Pace> Matcher<'a, C, P> {
    #[inline(always)]
    pub fn new(index: &'a PhraseIndex, cursor: C, pace: P, stats: &'a mut SearchStats) -> Self {
        let next_letter = cursor.letter(&[], 0);
        Self { index, pace, stats, matched: 0, anchor: Position(0), next_letter, cursor }
    }

    #[inline(always)]
    pub fn alphabet(&self) -> &'a [u8] {
        self.cursor.alphabet()
    }

    #[inline(always)]
    pub fn unread(&self) -> Option<Unread<'a>> {
        self.cursor.unread(self.matched as usize)
    }

    /// Matches on at `start`, where the matched prefix also occurs, until `limit` bytes in all
    /// have matched. `limit` is no less than `matched`.
    #[inline(always)]
    pub fn advance(&mut self, start: Position, limit: u32) {
        let (lce, bytes) = (&self.index.lce, self.index.text.suffix(start));
        let candidate = Candidate { lce, start, bytes, limit };
        let matched = self.cursor.advance(&candidate, self.matched, &mut self.stats.lce_queries);
        (self.matched, self.anchor) = (matched, start);
        self.next_letter = self.cursor.letter(bytes, matched as usize);
    }

    /// The bytes that the matched prefix shares with the string at `start` of at most `limit`
    /// bytes. The first `known` are known to be shared.
    #[inline(always)]
    pub fn shared_with_matched(&mut self, start: Position, limit: u32, known: u32) -> u32 {
        let limit = limit.min(self.matched);
        self.stats.lce_queries += 1;
        self.index.lce.query(self.anchor, start, known.min(limit), limit)
    }

    /// The same for the whole pattern, with the pattern's letter after what is shared.
    #[inline(always)]
    pub fn shared_with(&mut self, start: Position, limit: u32, known: u32) -> (u32, Option<u8>) {
        let shared = self.shared_with_matched(start, limit, known);
        if shared < self.matched {
            return (shared, Some(self.index.text.byte(self.anchor + shared)));
        }
        // Many ties go no further, and that takes no reading of the pattern.
        if self.next_letter == Some(self.index.text.byte(start + shared)) {
            self.advance(start, limit);
        }
        (self.matched, self.next_letter)
    }
}
