//! Lets a comparison jump over a periodic stretch of the text that an earlier one has read.
//!
//! The same text can match far into the heads or tails of many splits only if the pattern repeats
//! itself at their distance. Within that run the text goes on matching for just as long as it
//! repeats itself too, and where it does so is worth remembering.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::kinds::attractor::blocks::MAX_BLOCK_LEN;
use crate::kinds::attractor::strings::Direction::{self, Backwards, Forwards};
use crate::stop;

/// A shorter pattern is compared quickly anyway.
const MIN_PATTERN_LEN: usize = 512;

/// The periodic stretch of a pattern that lies just past its splits.
pub(super) struct Run {
    period: usize,
    /// The offsets in the pattern whose byte is the same as the one a period before.
    repeats: Range<usize>,
    /// The start and end of stretches of the text where that is known to hold. None touch.
    text_repeats: BTreeMap<usize, usize>,
}

/// A comparison that has matched a whole period, and has more of the run before it.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    direction: Direction,
    /// In the text. The bytes from here on, in that direction, match for as long as they repeat.
    position: usize,
    /// How much of the pattern's run is left.
    left: usize,
}

impl Run {
    pub fn of(pattern: &[u8]) -> Option<Self> {
        if pattern.len() < MIN_PATTERN_LEN {
            return None;
        }
        let first = MAX_BLOCK_LEN.min(pattern.len() / 3);
        let (window, later) = (&pattern[first..2 * first], &pattern[first + 1..]);
        let finder = memchr::memmem::Finder::new(window);
        let period = 1 + stop::chunks(later.len()).find_map(|starts| {
            let end = later.len().min(starts.end + window.len());
            Some(starts.start + finder.find(&later[starts.start..end])?)
        })?;
        let second = first + period;
        let repeats = second - Backwards.shared(&pattern[..first], &pattern[..second])
            ..second + Forwards.shared(&pattern[first..], &pattern[second..]);
        Some(Self { period, repeats, text_repeats: BTreeMap::new() })
    }

    /// How much of the run lies ahead of `offset` in the pattern; 0 outside it.
    pub fn ahead_of(&self, offset: usize) -> usize {
        let has_begun = offset + self.period >= self.repeats.start;
        if has_begun { self.repeats.end.saturating_sub(offset) } else { 0 }
    }

    /// For a comparison that has `matched` bytes behind it, and is at `offset` in the pattern and
    /// `position` in the text. `None` if the run is no help there.
    pub fn enter(
        &self,
        direction: Direction,
        (offset, position): (usize, usize),
        matched: usize,
    ) -> Option<Cursor> {
        // A byte equals the one a period later if that one repeats.
        let shift = if direction == Backwards { self.period } else { 0 };
        let left = reach(direction, &self.repeats, offset + shift);
        let cursor = Cursor { direction, position: position + shift, left };
        (matched >= self.period && left > 0).then_some(cursor)
    }

    /// How many more bytes the comparison is sure to match.
    pub fn jump(&self, Cursor { direction, position, left }: Cursor) -> usize {
        self.stretch_at(position).map_or(0, |known| reach(direction, &known, position).min(left))
    }

    /// Notes that the comparison has read and matched `len` more bytes.
    pub fn learn(&mut self, Cursor { direction, position, left }: Cursor, len: usize) {
        let (start, mut end) = match direction {
            Forwards => (position, position + len.min(left)),
            Backwards => (position - len.min(left), position),
        };
        let start = self.stretch_at(start).map_or(start, |known| known.start);
        while let Some((&touching, &its_end)) = self.text_repeats.range(start..=end).next() {
            self.text_repeats.remove(&touching);
            end = end.max(its_end);
        }
        self.text_repeats.insert(start, end);
    }

    /// The known stretch that holds `position` or ends there.
    fn stretch_at(&self, position: usize) -> Option<Range<usize>> {
        let (&start, &end) = self.text_repeats.range(..=position).next_back()?;
        (position <= end).then_some(start..end)
    }
}

/// How far `stretch` goes on from `at`; 0 outside it.
fn reach(direction: Direction, stretch: &Range<usize>, at: usize) -> usize {
    match direction {
        _ if at < stretch.start || at > stretch.end => 0,
        Forwards => stretch.end - at,
        Backwards => at - stretch.start,
    }
}
