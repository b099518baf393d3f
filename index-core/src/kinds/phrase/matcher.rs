//! Matches a parse against the text without expanding it.
//!
//! Once a prefix of the pattern is found in the text, a copy in the pattern is a copy within the
//! text, and one LCE query matches all of it (Lemma 3.1). The matcher only moves forward: a whole
//! search reads each step of the parse once, however many suffixes it tries.

use super::PhraseIndex;
use crate::cpu::common_prefix;
use crate::kinds::SearchStats;
use crate::pattern::Step;
use crate::text::Position;

/// What comes next in the pattern. It is never empty.
#[derive(Clone, Copy)]
pub(super) enum Unread<'a> {
    Literals(&'a [u8]),
    Copy { distance: u32, len: u32 },
}

impl Unread<'_> {
    pub fn len(self) -> u32 {
        match self {
            Self::Literals(bytes) => bytes.len().try_into().unwrap_or(u32::MAX),
            Self::Copy { len, .. } => len,
        }
    }
}

pub(super) struct Matcher<'a, Steps> {
    pub index: &'a PhraseIndex,
    pub stats: &'a mut SearchStats,
    /// The length of the longest prefix of the pattern found so far.
    pub matched: u32,
    /// An occurrence of that prefix.
    pub anchor: Position,
    /// What is left of the step that the prefix ends in. Empty only at the pattern's end.
    current: Step<'a>,
    later: Steps,
}

impl<'a, Steps: Iterator<Item = Step<'a>>> Matcher<'a, Steps> {
    #[inline(always)]
    pub fn new(index: &'a PhraseIndex, mut steps: Steps, stats: &'a mut SearchStats) -> Self {
        let current = steps.next().unwrap_or_default();
        Self { index, stats, matched: 0, anchor: Position(0), current, later: steps }
    }

    /// `None` once the whole pattern has matched.
    #[inline(always)]
    pub fn unread(&self) -> Option<Unread<'a>> {
        match self.current {
            Step { copied: 0, literals: [], .. } => None,
            Step { copied: 0, literals, .. } => Some(Unread::Literals(literals)),
            // A valid copy reaches back no further than what has matched, so this fits.
            Step { distance, copied, .. } => {
                Some(Unread::Copy { distance: distance as u32, len: copied })
            }
        }
    }

    /// The pattern's letter after the matched prefix.
    #[inline(always)]
    pub fn next_letter(&self) -> Option<u8> {
        Some(match self.unread()? {
            Unread::Literals(bytes) => bytes[0],
            Unread::Copy { distance, .. } => {
                self.index.text.byte(self.anchor + self.matched - distance)
            }
        })
    }

    /// Matches on at `start`, where the matched prefix also occurs, until `limit` bytes in all
    /// have matched. `limit` is no less than `matched`.
    pub fn advance(&mut self, start: Position, limit: u32) {
        let (text, lce) = (&self.index.text, &self.index.lce);
        let (mut matched, mut step) = (self.matched, self.current);
        loop {
            if step.copied > 0 {
                let (here, wanted) = (start + matched, step.copied.min(limit - matched));
                let agreed = lce.query(here, here - step.distance as u32, 0, wanted);
                self.stats.lce_queries += 1;
                matched += agreed;
                step.copied -= agreed;
                if step.copied > 0 {
                    break;
                }
            }
            if !step.literals.is_empty() {
                let wanted = step.literals.len().min((limit - matched) as usize);
                let agreed = common_prefix(step.literals, text.suffix(start + matched), wanted);
                matched += agreed as u32;
                step.literals = &step.literals[agreed..];
                if !step.literals.is_empty() {
                    break;
                }
            }
            let Some(next) = self.later.next() else { break };
            step = next;
        }
        (self.matched, self.anchor, self.current) = (matched, start, step);
    }

    /// The bytes that the pattern shares with the string at `start` of at most `limit` bytes,
    /// `known` of which are known. It reads on in the pattern only if the string holds all of the
    /// matched prefix.
    #[inline(always)]
    pub fn shared_with(&mut self, start: Position, limit: u32, known: u32) -> u32 {
        let shared = self.shared_with_matched(start, limit, known);
        if shared < self.matched || self.unread().is_none() {
            return shared;
        }
        self.advance(start, limit);
        self.matched
    }

    /// Like [`Self::shared_with`], for the matched prefix alone.
    #[inline(always)]
    pub fn shared_with_matched(&mut self, start: Position, limit: u32, known: u32) -> u32 {
        let limit = limit.min(self.matched);
        self.stats.lce_queries += 1;
        self.index.lce.query(self.anchor, start, known.min(limit), limit)
    }

    /// The pattern's letter at `offset <= matched`.
    #[inline(always)]
    pub fn letter(&self, offset: u32) -> Option<u8> {
        if offset < self.matched {
            Some(self.index.text.byte(self.anchor + offset))
        } else {
            self.next_letter()
        }
    }
}
