//! Finds the occurrences that cross an edge between two blocks.
//!
//! A seam is a plain copy of the bytes around an edge. A Knuth-Morris-Pratt scan passes each edge,
//! from the earliest place at which the seam lets an occurrence start. It reads the blocks only
//! when a long pattern matches beyond the seam, and it never reads a byte twice.

use std::ops::Deref;

use memchr::memmem;

use super::Glimpse;
use crate::layout::{Array, SectionWriter, Sections};
use crate::text::Position;
use crate::{Result, stop};

const SECTION: &str = "glimpse.seams";

/// The bytes that a seam holds on each side of its edge.
const REACH: usize = 64;

/// Seams must not overlap.
pub(super) const MIN_BLOCK_LEN: u32 = 2 * REACH as u32;

/// The bytes read from a block at a time.
const CHUNK: usize = 2048;

type Seam = [u8; 2 * REACH];

/// Seam `i` is around the edge before block `i + 1`.
pub(super) struct Seams(Array<Seam>);

impl Seams {
    pub fn write(text: &[u8], block_len: usize, out: &mut SectionWriter) -> Result<()> {
        let seam = |edge: usize| -> Seam {
            std::array::from_fn(|at| text.get(edge - REACH + at).copied().unwrap_or(0))
        };
        out.array(SECTION, &Vec::from_iter((block_len..text.len()).step_by(block_len).map(seam)))
    }

    pub fn open(sections: &Sections, blocks: usize) -> Result<Self> {
        sections.array_of(SECTION, blocks.saturating_sub(1)).map(Self)
    }
}

/// The starts of the occurrences that cross an edge, in order.
pub(super) struct Crossings<G> {
    index: G,
    matcher: Matcher,
    /// The seams taken up so far. The scan is passing the edge of the last.
    seams_begun: usize,
    /// The position of the next byte.
    at: usize,
    /// The text from there, as far as it has been fetched.
    fetched: std::vec::IntoIter<u8>,
}

impl<G: Deref<Target = Glimpse>> Crossings<G> {
    pub fn new(index: G, pattern: &[u8]) -> Self {
        let (matcher, fetched) = (Matcher::new(pattern), Default::default());
        Self { index, matcher, seams_begun: 0, at: 0, fetched }
    }

    /// Skips what text it can before the next edge. `None` if there is no other.
    fn begin_seam(&mut self) -> Option<()> {
        let seam = self.index.seams.0.get(self.seams_begun)?;
        self.seams_begun += 1;
        // An occurrence belongs to the first edge that it crosses.
        let pattern = &self.matcher.pattern;
        let head = &pattern[..self.index.block_len.min(pattern.len() - 1)];
        stop::check_bytes(head.len());
        let most_before = match head.len() > REACH {
            true => memmem::rfind(head, &seam[..REACH]).unwrap_or(0) + REACH,
            false => head.len(),
        };
        let earliest = self.seams_begun * self.index.block_len - most_before;
        if earliest > self.at {
            (self.at, self.matcher.matched, self.fetched) = (earliest, 0, Default::default());
        }
        Some(())
    }

    /// Some of the text from `at`: the rest of a seam, or part of a block short of the next seam.
    fn fetch(&self) -> Vec<u8> {
        let (block_len, shifted) = (self.index.block_len, self.at + REACH);
        let (edge, offset) = (shifted / block_len, shifted % block_len);
        match self.index.seams.0.get(edge.wrapping_sub(1)) {
            Some(seam) if offset < seam.len() => seam[offset..].to_vec(),
            _ => {
                let mut bytes = Vec::new();
                self.index.read(self.at..self.at + CHUNK.min(block_len - offset), &mut bytes);
                bytes
            }
        }
    }

    /// Whether a match at `start` crosses an edge, and no border between documents.
    fn is_crossing(&self, start: usize) -> bool {
        let (len, block_len) = (self.matcher.pattern.len(), self.index.block_len);
        start % block_len + len > block_len
            && self.index.borders.bytes_left(Position(start as u32)) as usize >= len
    }
}

impl<G: Deref<Target = Glimpse>> Iterator for Crossings<G> {
    type Item = Position;

    fn next(&mut self) -> Option<Position> {
        loop {
            while self.at - self.matcher.matched >= self.seams_begun * self.index.block_len {
                self.begin_seam()?;
            }
            if self.fetched.len() == 0 {
                self.fetched = self.fetch().into_iter();
                stop::check_steps(1 + self.fetched.len() / 16);
            }
            let byte = self.fetched.next()?;
            self.at += 1;
            if self.matcher.ends_match(byte) {
                let start = self.at - self.matcher.pattern.len();
                if self.is_crossing(start) {
                    return Some(Position(start as u32));
                }
            }
        }
    }
}

/// Knuth, Morris and Pratt's automaton.
struct Matcher {
    pattern: Vec<u8>,
    /// For each prefix, the length of the longest shorter one that it ends with.
    overlaps: Vec<u32>,
    /// The longest proper prefix that the bytes so far end with.
    matched: usize,
}

impl Matcher {
    fn new(pattern: &[u8]) -> Self {
        let mut matcher = Self { pattern: stop::to_vec(pattern), overlaps: vec![0, 0], matched: 0 };
        matcher.overlaps.reserve_exact(pattern.len());
        for (turn, &byte) in pattern[1..].iter().enumerate() {
            stop::check_turn(turn);
            matcher.advance(byte);
            matcher.overlaps.push(matcher.matched as u32);
        }
        Self { matched: 0, ..matcher }
    }

    fn ends_match(&mut self, byte: u8) -> bool {
        self.advance(byte);
        let is_whole = self.matched == self.pattern.len();
        if is_whole {
            self.matched = self.overlaps[self.matched] as usize;
        }
        is_whole
    }

    fn advance(&mut self, byte: u8) {
        let mut turn = 0;
        while self.matched > 0 && self.pattern[self.matched] != byte {
            stop::check_turn(turn);
            turn += 1;
            self.matched = self.overlaps[self.matched] as usize;
        }
        self.matched += usize::from(self.pattern[self.matched] == byte);
    }
}
