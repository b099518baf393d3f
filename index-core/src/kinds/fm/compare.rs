//! Finishes a search by comparing, where the text is stored.
//!
//! A few dozen bytes of a pattern usually leave only a few rows. Locating those and comparing the
//! rest of the pattern with the text before each costs less than a step for every byte that is left.

use super::counter::{Exit, Partial};
use crate::cpu::{AHEAD, common_prefix, prefetch};
use crate::stop;
use crate::text::{Borders, Position, Text};

/// Bounds the comparing at this many passes over the pattern.
const MOST_ROWS: usize = 16;

/// A search that has just come down to a few rows is likely to lose some more in its next steps.
/// So it goes on until it has read a byte for every so many steps that leaving would cost.
const STEPS_PER_BYTE_READ: usize = 2;

pub(super) struct Comparer {
    text: Text,
    borders: Borders,
    steps_per_hit: usize,
}

/// Ends a search whose rows cost less to locate than its unread bytes cost to step through.
#[derive(Clone, Copy)]
pub(super) struct FewRows {
    most: usize,
    steps_per_hit: usize,
}

impl Exit for FewRows {
    #[inline(always)]
    fn is_due(
        self,
        pattern_len: impl FnOnce() -> usize,
        Partial { unread, rows }: Partial,
    ) -> bool {
        let rows = rows.len() as usize;
        let worthwhile = unread.min(STEPS_PER_BYTE_READ * (pattern_len() - unread));
        (rows * self.steps_per_hit <= worthwhile) & (rows <= self.most)
    }
}

impl Comparer {
    pub fn new(text: Text, borders: Borders, steps_per_hit: usize) -> Self {
        Self { text, borders, steps_per_hit }
    }

    /// It leaves no search with over `most` rows.
    pub fn exit(&self, most: usize) -> FewRows {
        FewRows { most: most.min(MOST_ROWS), steps_per_hit: self.steps_per_hit }
    }

    /// `found` has the positions of the rows at which the `searches` of these numbers ended. This
    /// keeps those that the unread bytes come before, and moves each to the start of its pattern.
    pub fn confirm(
        &self,
        patterns: &[&[u8]],
        searches: &[Partial],
        found: &mut Vec<(u32, Position)>,
    ) {
        let head = |number: u32| &patterns[number as usize][..searches[number as usize].unread];
        let mut kept = 0;
        for turn in 0..found.len() + AHEAD {
            if let Some(&(number, end)) = found.get(turn) {
                self.prefetch(end, head(number).len());
            }
            let Some(&(number, end)) = found.get(turn.wrapping_sub(AHEAD)) else { continue };
            if let Some(start) = self.start_of(head(number), end) {
                found[kept] = (number, start);
                kept += 1;
            }
        }
        found.truncate(kept);
    }

    /// Fetches the first lines of the `len` bytes before `end`. The processor follows on from there.
    fn prefetch(&self, end: Position, len: usize) {
        let start = end.index().wrapping_sub(len);
        for offset in (0..len.min(192)).step_by(64).chain(len.min(192).checked_sub(1)) {
            prefetch(self.text.bytes(), start.wrapping_add(offset));
        }
    }

    /// Where `head` starts, if it is the text before `end` and lies in the same document.
    fn start_of(&self, head: &[u8], end: Position) -> Option<Position> {
        if head.is_empty() {
            return Some(end);
        }
        stop::check_bytes(head.len());
        let start = Position(end.index().checked_sub(head.len())? as u32);
        let is_equal = common_prefix(head, self.text.suffix(start), head.len()) == head.len();
        let is_within = || {
            memchr::memchr(self.text.separator(), head).is_none()
                || self.borders.bytes_left(start) as usize >= head.len()
        };
        (is_equal && is_within()).then_some(start)
    }
}
