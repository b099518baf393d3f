//! A place in a pattern's parse, moved forward by matching the text.
//!
//! Once a prefix of the pattern is found in the text, a copy in the pattern is a copy within the
//! text, and one LCE query matches all of it (Lemma 3.1). So nothing is ever expanded.
//!
//! Ordinary patterns have a phrase every few bytes, so each loop here settles a short phrase with
//! one vector compare. It then moves on by the phrase's length rather than by what agreed, which
//! lets the processor check many phrases at once.

use std::hint::select_unpredictable;

use crate::cpu::{VECTOR, common_prefix, vector_prefix};
use crate::pattern::{Lz77Parse, Lz78Parse};
use crate::stop;
use crate::text::{Lce, Position};

/// What comes next in the pattern. It is never empty.
#[derive(Clone, Copy)]
pub(super) enum Unread<'a> {
    Literals(&'a [u8]),
    Copy { distance: u32, len: u32 },
}

impl Unread<'_> {
    #[inline(always)]
    pub fn len(self) -> u32 {
        match self {
            Self::Literals(bytes) => bytes.len().try_into().unwrap_or(u32::MAX),
            Self::Copy { len, .. } => len,
        }
    }
}

/// A suffix of the text that starts with the pattern's matched prefix.
pub(super) struct Candidate<'a> {
    pub lce: &'a Lce,
    pub start: Position,
    /// The text from `start` on.
    pub bytes: &'a [u8],
    /// No more than this many bytes may match.
    pub limit: u32,
}

impl Candidate<'_> {
    #[inline(always)]
    fn from(&self, offset: usize) -> &[u8] {
        self.bytes.get(offset..).unwrap_or_default()
    }

    /// How many of `wanted` bytes from `at` repeat those from `source`.
    fn repeats(&self, at: usize, source: usize, wanted: usize) -> usize {
        let (here, source) = (self.start + at as u32, self.start + source as u32);
        self.lce.query(here, source, 0, wanted as u32) as usize
    }
}

/// `matched` is always the length of the pattern before the cursor.
pub(super) trait Cursor<'a> {
    /// Matches as far as it can, and returns the new `matched`. Counts the copies that it reads.
    fn advance(&mut self, candidate: &Candidate, matched: u32, copies: &mut u64) -> u32;

    /// Bytes that have every value that the pattern has, and no other.
    fn alphabet(&self) -> &'a [u8];

    /// `None` at the pattern's end.
    fn unread(&self, matched: usize) -> Option<Unread<'a>>;

    /// The letter at the cursor, given a text that starts with what has matched.
    fn letter(&self, text: &[u8], matched: usize) -> Option<u8>;
}

pub(super) struct RawCursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> for RawCursor<'a> {
    #[inline(always)]
    fn advance(&mut self, candidate: &Candidate, matched: u32, _: &mut u64) -> u32 {
        let (at, unread) = (matched as usize, &self.0[matched as usize..]);
        matched
            + common_prefix(unread, candidate.from(at), (candidate.limit - matched) as usize) as u32
    }

    #[inline(always)]
    fn alphabet(&self) -> &'a [u8] {
        self.0
    }

    #[inline(always)]
    fn unread(&self, matched: usize) -> Option<Unread<'a>> {
        (matched < self.0.len()).then(|| Unread::Literals(&self.0[matched..]))
    }

    #[inline(always)]
    fn letter(&self, _: &[u8], matched: usize) -> Option<u8> {
        self.0.get(matched).copied()
    }
}

pub(super) struct Lz77Cursor<'a> {
    /// If they are few, padded with the first, so that a whole vector can be read from each.
    literals: &'a [u8],
    distances: &'a [u32],
    lengths: &'a [u32],
    /// The step at the cursor, how much of it has matched, and the next literal.
    step: usize,
    offset: u32,
    literal: u32,
}

/// Room for the literals of a short pattern, and a vector more.
pub(super) type Padding = [u8; 3 * VECTOR];

impl<'a> Lz77Cursor<'a> {
    #[inline(always)]
    pub fn new(parse: &'a Lz77Parse, padded: &'a mut Padding) -> Self {
        let (mut literals, distances, lengths) = parse.arrays();
        if literals.len() + VECTOR <= padded.len() {
            padded.fill(literals[0]);
            padded[..literals.len()].copy_from_slice(literals);
            literals = padded;
        }
        Self { literals, distances, lengths, step: 0, offset: 0, literal: 0 }
    }

    /// How much of a step agrees, when one vector does not tell.
    #[cold]
    fn long_step(
        &self,
        candidate: &Candidate,
        at: usize,
        source: usize,
        is_copy: bool,
        wanted: usize,
    ) -> usize {
        if is_copy {
            candidate.repeats(at, source, wanted)
        } else {
            common_prefix(&self.literals[source..], candidate.from(at), wanted)
        }
    }
}

// Literals and copies alternate at random, so choosing between them must not be a branch.
impl<'a> Cursor<'a> for Lz77Cursor<'a> {
    fn advance(&mut self, candidate: &Candidate, matched: u32, copies: &mut u64) -> u32 {
        let Self { literals, distances, mut step, mut offset, mut literal, .. } = *self;
        let (text, limit, lengths) =
            (candidate.bytes, candidate.limit, &self.lengths[..distances.len()]);
        let mut at = matched;
        'steps: while step < distances.len() {
            let last = distances.len().min(step + stop::CHUNK);
            while step < last {
                let (is_copy, left) = (distances[step] != 0, lengths[step] - offset);
                let (expected, source) = select_unpredictable(
                    is_copy,
                    (text, at - distances[step]),
                    (literals, literal),
                );
                let seen = vector_prefix(expected, source as usize, text, at as usize);
                *copies += u64::from(is_copy);
                let wanted = left.min(limit - at);
                let agreed = match seen {
                    Some(seen) if (seen < VECTOR) | (wanted as usize <= VECTOR) => {
                        wanted.min(seen as u32)
                    }
                    _ => self.long_step(
                        candidate,
                        at as usize,
                        source as usize,
                        is_copy,
                        wanted as usize,
                    ) as u32,
                };
                if agreed < left {
                    literal += select_unpredictable(is_copy, 0, agreed);
                    (at, offset) = (at + agreed, offset + agreed);
                    break 'steps;
                }
                literal += select_unpredictable(is_copy, 0, left);
                (at, offset, step) = (at + left, 0, step + 1);
            }
            if step < distances.len() {
                stop::check_steps(stop::STEPS_PER_POLL);
            }
        }
        (self.step, self.offset, self.literal) = (step, offset, literal);
        at
    }

    #[inline(always)]
    fn alphabet(&self) -> &'a [u8] {
        self.literals
    }

    #[inline(always)]
    fn unread(&self, _: usize) -> Option<Unread<'a>> {
        let len = self.lengths.get(self.step)? - self.offset;
        Some(match *self.distances.get(self.step)? {
            0 => Unread::Literals(&self.literals[self.literal as usize..][..len as usize]),
            distance => Unread::Copy { distance, len },
        })
    }

    #[inline(always)]
    fn letter(&self, text: &[u8], matched: usize) -> Option<u8> {
        let distance = *self.distances.get(self.step)? as usize;
        let (bytes, at) = select_unpredictable(
            distance != 0,
            (text, matched - distance),
            (self.literals, self.literal as usize),
        );
        Some(bytes.get(at).copied().unwrap_or_default())
    }
}

pub(super) struct Lz78Cursor<'a> {
    parse: &'a Lz78Parse<'a>,
    /// The phrases from the cursor on.
    prefixes: &'a [u32],
    letters: &'a [u8],
    /// How much of the first phrase has matched.
    offset: usize,
}

impl<'a> Lz78Cursor<'a> {
    #[inline(always)]
    pub fn new(parse: &'a Lz78Parse) -> Self {
        let (prefixes, letters) = parse.arrays();
        Self { parse, prefixes, letters, offset: 0 }
    }

    /// Where the rest of the earlier phrase `prefix` is, past `offset`, and its length.
    #[inline(always)]
    fn copy(&self, prefix: u32, offset: usize) -> (usize, usize) {
        let span = self.parse.span(prefix);
        (span.start as usize + offset, (span.end - span.start) as usize - offset)
    }
}

impl<'a> Cursor<'a> for Lz78Cursor<'a> {
    fn advance(&mut self, candidate: &Candidate, matched: u32, copies: &mut u64) -> u32 {
        let (mut at, limit) = (matched as usize, candidate.limit as usize);
        let (mut offset, mut finished) = (self.offset, 0);
        for (&prefix, &letter) in self.prefixes.iter().zip(self.letters) {
            let (source, left) = self.copy(prefix, offset);
            let seen = vector_prefix(candidate.bytes, source, candidate.bytes, at);
            let ends_well = at + left < limit && candidate.bytes.get(at + left) == Some(&letter);
            if seen.is_none_or(|seen| seen < left) || !ends_well {
                let wanted = left.min(limit - at);
                let agreed = match seen {
                    Some(seen) if seen < VECTOR => seen.min(wanted),
                    _ => candidate.repeats(at, source, wanted),
                };
                if agreed < left || !ends_well {
                    (at, offset) = (at + agreed, offset + agreed);
                    *copies += 1;
                    break;
                }
            }
            (at, offset, finished) = (at + left + 1, 0, finished + 1);
            stop::check_turn(finished);
        }
        (self.prefixes, self.letters) = (&self.prefixes[finished..], &self.letters[finished..]);
        self.offset = offset;
        *copies += finished as u64;
        at as u32
    }

    #[inline(always)]
    fn alphabet(&self) -> &'a [u8] {
        self.parse.arrays().1
    }

    #[inline(always)]
    fn unread(&self, matched: usize) -> Option<Unread<'a>> {
        Some(match self.copy(*self.prefixes.first()?, self.offset) {
            (_, 0) => Unread::Literals(&self.letters[..1]),
            (source, len) => Unread::Copy { distance: (matched - source) as u32, len: len as u32 },
        })
    }

    #[inline(always)]
    fn letter(&self, text: &[u8], _: usize) -> Option<u8> {
        let (source, left) = self.copy(*self.prefixes.first()?, self.offset);
        let (bytes, at) = select_unpredictable(left > 0, (text, source), (self.letters, 0));
        Some(bytes.get(at).copied().unwrap_or_default())
    }
}
